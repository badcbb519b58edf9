//! The command line. Each command is a file with an `Args` and a `run`.

mod account;
mod approve;
mod attend;
mod backup;
mod bench;
mod cancel;
mod check;
mod completions;
mod confirm;
mod copy;
mod database;
mod dates;
pub(crate) mod day;
mod decline;
mod describe;
mod edit;
mod explain;
mod export;
mod failure;
mod flags;
mod free;
mod generate;
mod history;
mod import;
mod inbox_flags;
mod job;
mod list;
mod mail;
mod mail_flags;
mod man;
mod meeting_flags;
mod optimize;
mod outbox;
mod output;
mod pages;
mod plan;
mod planning;
mod proto;
mod prune;
mod remote;
mod reply;
mod report;
mod room;
mod serve;
mod sign_in_flags;
mod site;
mod solve;
mod status;
mod submit;
mod table;
mod token;
mod user;
mod verify;
mod watch;
mod webhook;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

use failure::{Failure, Outcome};

/// Keeps as many of a day's meetings as the rooms can hold.
#[derive(Parser)]
#[command(
    name = "roomd",
    version,
    max_term_width = 100,
    after_help = "New here? Try `roomd serve --demo`."
)]
enum Command {
    /// Run the daemon
    Serve(serve::Args),
    /// Add, list and edit sites
    Site(site::Args),
    /// Add, list, edit, remove, close and reopen rooms
    Room(room::Args),
    /// Add, list, edit, disable and enable users
    User(user::Args),
    /// Show who you are, and make and revoke your own tokens
    Account(account::Args),
    /// List the rooms that are free now, or at another time
    Free(free::Args),
    /// Ask for a room at a time
    Submit(submit::Args),
    /// Change a meeting
    Edit(edit::Args),
    /// Give up a meeting
    Cancel(cancel::Args),
    /// Have a meeting's place promised
    Confirm(confirm::Args),
    /// Give a request the room that it needs approval for
    Approve(approve::Args),
    /// Turn down a request that needs approval
    Decline(decline::Args),
    /// Say that a meeting is taking place, so that it keeps its room
    CheckIn(attend::Args),
    /// End a meeting now, and free its room
    End(attend::Args),
    /// Say why a meeting waits, and at what times it would get a room
    Explain(explain::Args),
    /// Show what has happened to a meeting
    History(history::Args),
    /// Draw a day's rooms against time
    Day(day::Args),
    /// List meetings with their ids
    List(list::Args),
    /// Print changes as they happen
    Watch(watch::Args),
    /// Search longer for a better allocation of a day
    Optimize(optimize::Args),
    /// Read rooms, meetings or users from a spreadsheet or a calendar
    Import(import::Args),
    /// Write meetings, rooms or users as CSV, XLSX, iCalendar or JSON
    Export(export::Args),
    /// Show how the rooms are used, and what more of them would bring
    Report(report::Args),
    /// Place the most meetings in alike rooms, from a contest file; needs no daemon
    Solve(solve::Args),
    /// Plan a timetable, an exam period, visits or shifts; needs no daemon
    Plan(plan::Args),
    /// Score a plan, and list each rule that it breaks; needs no daemon
    Check(check::Args),
    /// Plan in the daemon, and publish plans as bookings
    Job(job::Args),
    /// Make a planning problem: an example to edit, or a random one
    Generate(generate::Args),
    /// Add, list, remove and test the URLs that are told of every change
    Webhook(webhook::Args),
    /// Test the daemon's mail, or hand it an invitation
    Mail(mail::Args),
    /// Show what is yet to be mailed or sent to each webhook, and the last error
    Outbox(outbox::Args),
    /// Add, list and revoke access tokens, on the database
    Token(token::Args),
    /// Copy the database to a file, while the daemon runs
    Backup(backup::Args),
    /// Check every stored day against the rules
    Verify(verify::Args),
    /// Delete old events from the database
    Prune(prune::Args),
    /// Move a deployment to another database
    Copy(copy::Args),
    /// Measure a daemon of its own under load
    Bench(bench::Args),
    /// Write the API's .proto files, to generate a client from
    Proto(proto::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
    /// Write manual pages
    Man(man::Args),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Serve(args) => serve::run(args),
            Self::Site(args) => block_on(site::run(args)),
            Self::Room(args) => block_on(room::run(args)),
            Self::Account(args) => block_on(account::run(args)),
            Self::User(args) => block_on(user::run(args)),
            Self::Free(args) => block_on(free::run(args)),
            Self::Submit(args) => block_on(submit::run(args)),
            Self::Edit(args) => block_on(edit::run(args)),
            Self::Cancel(args) => block_on(cancel::run(args)),
            Self::Confirm(args) => block_on(confirm::run(args)),
            Self::Approve(args) => block_on(approve::run(args)),
            Self::Decline(args) => block_on(decline::run(args)),
            Self::CheckIn(args) => block_on(attend::check_in(args)),
            Self::End(args) => block_on(attend::end(args)),
            Self::Explain(args) => block_on(explain::run(args)),
            Self::History(args) => block_on(history::run(args)),
            Self::Day(args) => block_on(day::run(args)),
            Self::List(args) => block_on(list::run(args)),
            Self::Watch(args) => block_on(watch::run(args)),
            Self::Optimize(args) => block_on(optimize::run(args)),
            Self::Import(args) => import::run(args),
            Self::Export(args) => export::run(args),
            Self::Report(args) => block_on(report::run(args)),
            Self::Solve(args) => solve::run(args),
            Self::Plan(args) => plan::run(args),
            Self::Check(args) => check::run(args),
            Self::Job(args) => block_on(job::run(args)),
            Self::Generate(args) => generate::run(args),
            Self::Webhook(args) => block_on(webhook::run(args)),
            Self::Mail(args) => block_on(mail::run(args)),
            Self::Outbox(args) => block_on(outbox::run(args)),
            Self::Token(args) => block_on(token::run(args)),
            Self::Backup(args) => block_on(backup::run(args)),
            Self::Verify(args) => block_on(verify::run(args)),
            Self::Prune(args) => block_on(prune::run(args)),
            Self::Copy(args) => block_on(copy::run(args)),
            Self::Bench(args) => block_on(bench::run(args)),
            Self::Proto(args) => proto::run(args),
            Self::Completions(args) => completions::run(args),
            Self::Man(args) => man::run(args),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    match Command::parse_from(command_first(std::env::args_os().collect())).run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}

/// Turns `roomd --site lab day` into `roomd day --site lab`.
///
/// Declaring the connection flags at the top would put them in the help of commands that ignore them.
fn command_first(mut args: Vec<OsString>) -> Vec<OsString> {
    let connection = <remote::Remote as clap::Args>::augment_args(clap::Command::default());
    let mut position = 1;
    while let Some(word) = args.get(position).and_then(|word| word.to_str()?.strip_prefix("--")) {
        let (name, joined) = word.split_once('=').map_or((word, false), |(name, _)| (name, true));
        let Some(flag) = connection.get_arguments().find(|flag| flag.get_long() == Some(name))
        else {
            return args;
        };
        position += if flag.get_action().takes_values() && !joined { 2 } else { 1 };
    }
    if let Some(flags_and_command) = args.get_mut(1..=position) {
        flags_and_command.rotate_right(1);
    }
    args
}

/// Runs a command that talks to a daemon or a database. The others start no runtime.
fn block_on<T>(command: impl Future<Output = Outcome<T>>) -> Outcome<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(command);
    // Dropping the runtime would wait for a name lookup that has already timed out.
    runtime.shutdown_background();
    outcome
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn no_command_declares_clashing_flags() {
        Command::command().debug_assert();
    }

    #[test]
    fn connection_flags_may_come_before_the_command() {
        let words = |line: &str| line.split(' ').map(OsString::from).collect::<Vec<_>>();
        let moved = command_first(words("roomd --json --site day --server=h:1 room list"));
        assert_eq!(moved, words("roomd room --json --site day --server=h:1 list"));
        for line in ["roomd", "roomd --help", "roomd --site", "roomd day --json"] {
            assert_eq!(command_first(words(line)), words(line));
        }
    }
}
