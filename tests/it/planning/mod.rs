//! The planners: on the command line, and as jobs whose plans are published.

mod commands;
mod corpus;
mod itc2007;
mod jobs;
mod leases;
mod publishing;
mod timetable;

use std::path::Path;

use crate::support::{arg, repository, roomd};

/// The text of a file in `examples/`.
fn example(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("examples/{name}"))).unwrap()
}

fn generated(flags: &str) -> String {
    roomd(&["generate", "meetings"].into_iter().chain(flags.split(' ')).collect::<Vec<_>>()).ok()
}

/// Too crowded to place in full, and too large to prove anything about.
fn endless_problem() -> String {
    generated("--meetings 160 --people 140").replacen('{', r#"{"allow_unscheduled": true,"#, 1)
}

fn checked_score(kind: &str, problem: &Path, plan: &Path) -> f64 {
    roomd(&["check", kind, arg(problem), arg(plan), "--json"]).json()["score"].as_f64().unwrap()
}
