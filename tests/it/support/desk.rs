//! A daemon worked from the command line, in the few words that a booking scenario needs.

use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStderr, ChildStdout, Stdio};

use serde_json::Value;

use super::{DATE, Daemon, Run};

impl Daemon {
    /// Starts a daemon, and runs `room add` with each of `rooms`: `["Oak", "Elm --capacity 4"]`.
    pub fn with_rooms(rooms: &[&str]) -> Self {
        let daemon = Self::start();
        for room in rooms {
            daemon.run(&format!("room add {room}")).ok();
        }
        daemon
    }

    /// Submits `"standup 09:00-09:15 --confirm"`: an id, times, and flags. The date defaults to [`DATE`].
    pub fn submit(&self, line: &str) -> Run {
        let words: Vec<&str> = line.split_whitespace().collect();
        let (id, (start, end), flags) = (words[0], words[1].split_once('-').unwrap(), &words[2..]);
        let date: &[&str] = if flags.contains(&"--date") { &[] } else { &["--date", DATE] };
        self.roomd(
            &[&["submit", id, "--id", id, "--start", start, "--end", end], date, flags].concat(),
        )
    }

    /// Every meeting that is not cancelled, as protobuf JSON, by date and start.
    pub fn listed(&self) -> Vec<Value> {
        self.run("list --from 2000-01-01 --json").json()["meetings"].as_array().unwrap().clone()
    }

    /// One field of each of [`Self::listed`].
    pub fn column(&self, field: &str) -> Vec<String> {
        self.listed().iter().map(|meeting| meeting[field].as_str().unwrap().to_owned()).collect()
    }

    /// The room that a meeting holds, which is empty if it waits.
    #[track_caller]
    pub fn room_of(&self, id: &str) -> String {
        let meeting = self
            .listed()
            .into_iter()
            .find(|meeting| meeting["id"] == id)
            .expect("the meeting should exist");
        meeting["room"].as_str().unwrap().to_owned()
    }

    /// Runs `roomd watch`, and waits until the watch is in place.
    pub fn watch(&self, args: &[&str]) -> Watcher {
        let mut command = self.command();
        let mut process = command
            .arg("watch")
            .args(args)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let stdout = BufReader::new(process.stdout.take().unwrap()).lines();
        let mut stderr = BufReader::new(process.stderr.take().unwrap()).lines();
        let first = stderr.next().unwrap().unwrap();
        assert!(first.starts_with("watching"), "{first}");
        Watcher { process, stdout, _stderr: stderr }
    }
}

pub struct Watcher {
    process: Child,
    stdout: Lines<BufReader<ChildStdout>>,
    _stderr: Lines<BufReader<ChildStderr>>,
}

impl Watcher {
    /// Waits for the next line of output.
    pub fn line(&mut self) -> String {
        self.stdout.next().expect("the watch should go on").unwrap()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}
