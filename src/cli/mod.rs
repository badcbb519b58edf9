//! The command line. Each command is a file with an `Args` and a `run`.

mod check;
mod completions;
mod failure;
mod generate;
mod output;
mod plan;
mod planning;
mod table;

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
    /// Plan a timetable, an exam period, visits or shifts; needs no daemon
    Plan(plan::Args),
    /// Score a plan, and list each rule that it breaks; needs no daemon
    Check(check::Args),
    /// Make a random planning problem
    Generate(generate::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Plan(args) => plan::run(args),
            Self::Check(args) => check::run(args),
            Self::Generate(args) => generate::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    match Command::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}

/// Runs a command that talks to a daemon or a database. The others start no runtime.
fn block_on<T>(command: impl Future<Output = Outcome<T>>) -> Outcome<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(command);
    // Dropping the runtime would wait for a name lookup that has already timed out.
    runtime.shutdown_background();
    outcome
}
