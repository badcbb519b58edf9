//! Users, house rules, keepers, flexible times and check-in, as an admin and members type them.

mod check_in;
mod closures;
mod files;
mod flexible;
mod keepers;
mod limits;
mod users;

use std::collections::HashMap;

use chrono::{Timelike, Utc};

use crate::access::add_token;
use crate::support::{DATE, Daemon, Run};

/// A daemon with the admin `boss` and the members `kim` and `lee`. It is about noon on its clock.
pub struct Office {
    pub daemon: Daemon,
    tokens: HashMap<&'static str, String>,
}

impl Office {
    fn with_rooms(rooms: &[&str]) -> Self {
        let zone = format!("Etc/GMT{:+}", Utc::now().hour().cast_signed() - 12);
        Self::on(Daemon::start_with(&["--time-zone", &zone]), rooms)
    }

    pub fn on(daemon: Daemon, rooms: &[&str]) -> Self {
        let tokens = [("boss", "admin"), ("kim", "member"), ("lee", "member")]
            .map(|(name, role)| (name, add_token(&daemon, &format!("{name} --role {role}"))));
        let office = Self { daemon, tokens: tokens.into() };
        for room in rooms {
            office.run("boss", &format!("room add {room}")).ok();
        }
        office
    }

    /// Runs a command with `user`'s token. An argument with spaces, or an empty one, goes in single quotes.
    pub fn run(&self, user: &str, line: &str) -> Run {
        self.run_with_stdin(user, line, b"")
    }

    pub fn run_with_stdin(&self, user: &str, line: &str, input: &[u8]) -> Run {
        let mut command = self.daemon.command();
        for (index, part) in line.split('\'').enumerate() {
            if index % 2 == 1 {
                command.arg(part);
            } else {
                command.args(part.split_whitespace());
            }
        }
        Run::with_stdin(command.env("ROOMD_TOKEN", &self.tokens[user]), input)
    }

    /// As [`Daemon::submit`].
    pub fn submit(&self, user: &str, line: &str) -> Run {
        let (id, rest) = line.split_once(' ').unwrap();
        let date = if rest.contains("--date") { String::new() } else { format!("--date {DATE}") };
        let rest = rest.replacen('-', " --end ", 1);
        self.run(user, &format!("submit {id} --id {id} {date} --start {rest}"))
    }

    /// The first word of each line of a table, under its header.
    fn first_column(&self, user: &str, line: &str) -> Vec<String> {
        let table = self.run(user, line).ok();
        table.lines().skip(1).map(|row| row.split(' ').next().unwrap().to_owned()).collect()
    }
}

#[track_caller]
pub fn assert_says(text: &str, words: &str) {
    let plain = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(plain.contains(words), "expected {words:?} in:\n{text}");
}
