//! How a command ends early: a message for stderr, and an exit code.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use super::output;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub struct Failure {
    exit_code: u8,
    /// Printed after `error: `. It may have several lines.
    message: String,
}

impl Failure {
    /// The command failed or was refused.
    pub fn failed(message: impl Display) -> Self {
        Self { exit_code: 1, message: message.to_string() }
    }

    /// A flag or a file is wrong.
    pub fn bad_input(message: impl Display) -> Self {
        Self { exit_code: 2, message: message.to_string() }
    }

    /// Planning proved that there is no plan.
    pub fn impossible(message: impl Display) -> Self {
        Self { exit_code: 3, message: message.to_string() }
    }

    /// Planning found no plan within its budget.
    pub fn out_of_time(message: impl Display) -> Self {
        Self { exit_code: 4, message: message.to_string() }
    }

    /// The same, for a caller that has exit codes of its own.
    pub fn with_exit_code(self, exit_code: u8) -> Self {
        Self { exit_code, ..self }
    }

    /// Adds a line of advice or consequence, such as "nothing was imported".
    pub fn with_note(self, note: impl Display) -> Self {
        Self { message: format!("{}\n{note}", self.message), ..self }
    }

    pub fn report(self) -> ExitCode {
        if self.exit_code != 0 {
            output::note(format_args!("error: {}", self.message));
        }
        ExitCode::from(self.exit_code)
    }
}

/// For writes to stdout. A reader that has seen enough, as in `roomd day | head`, is no failure.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self { exit_code: 0, message: String::new() },
            _ => Self::failed(error),
        }
    }
}
