//! The daemon under load: a child process, so that its memory and threads are its own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::cli::{Failure, Outcome};

pub struct Daemon {
    pub address: String,
    process: Child,
}

impl Daemon {
    pub fn start(database: &str) -> Outcome<Self> {
        let log = tempfile::NamedTempFile::new()?;
        let mut serve = Command::new(std::env::current_exe()?);
        // Settings meant for a real daemon must not reach this one.
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("ROOMD_"))
        {
            serve.env_remove(name);
        }
        serve.args(["serve", "--listen", "127.0.0.1:0", "--db", database]);
        let process =
            serve.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.reopen()?).spawn()?;

        let mut daemon = Self { address: String::new(), process };
        let lines = daemon
            .process
            .stdout
            .as_mut()
            .into_iter()
            .flat_map(|stdout| BufReader::new(stdout).lines());
        let address = lines.map_while(Result::ok).find_map(|line| {
            Some(line.split_once("listening on ")?.1.split_whitespace().next()?.to_owned())
        });
        daemon.address = address.ok_or_else(|| {
            Failure::failed("the daemon did not start")
                .with_note(std::fs::read_to_string(&log).unwrap_or_default())
        })?;
        Ok(daemon)
    }

    /// The most that has been resident. Only Linux tells.
    pub fn peak_memory_bytes(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).ok()?;
        let kibibytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))?
            .split_whitespace()
            .next()?;
        kibibytes.parse::<u64>().ok()?.checked_mul(1024)
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        // These fail only if it has ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
