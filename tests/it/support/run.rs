//! Running a program to its end, and asserting how it ended.

use std::io::Write;
use std::process::{Command, Output, Stdio};

/// The binary under test, deaf to the developer's own `ROOMD_*` settings.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_roomd"));
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("ROOMD_"))
    {
        command.env_remove(name);
    }
    command
}

pub fn roomd(args: &[&str]) -> Run {
    Run::of(command().args(args))
}

pub fn roomd_with_stdin(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    Run::with_stdin(command().args(args), input.as_ref())
}

#[derive(Debug)]
#[must_use = "say how it should have ended"]
pub struct Run {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        Self::with_stdin(command, b"")
    }

    pub fn with_stdin(command: &mut Command, input: &[u8]) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child =
            command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let mut stdin = child.stdin.take().unwrap();
        let Output { status, stdout, stderr } = std::thread::scope(|scope| {
            // A program that refuses its input may stop reading it.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: status.code(), stdout: text(&stdout), stderr: text(&stderr) }
    }

    /// Asserts success, and returns stdout.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self.stdout
    }

    /// Asserts success, and returns stdout as JSON.
    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).expect("stdout should be JSON")
    }

    /// Asserts the exit code and that stderr has `words` in it, and returns stderr.
    #[track_caller]
    pub fn fails(self, code: i32, words: &str) -> String {
        assert!(
            self.code == Some(code) && self.stderr.contains(words),
            "expected exit {code} and {words:?}: {self:#?}"
        );
        self.stderr
    }
}
