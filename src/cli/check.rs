//! `roomd check`: scores a plan, and lists each hard rule that it breaks.

use std::path::PathBuf;

use super::planning::{ProblemFile, draw, in_file};
use super::{Failure, Outcome, output};
use crate::plan::number;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemFile,
    /// The plan, as CSV, XLSX, JSON or the kind's own format; - for stdin
    plan: PathBuf,
    /// How to write the report
    #[arg(long, default_value = "table", value_parser = ["table", "json"])]
    format: String,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let problem = args.problem.read()?;
    let planner = args.problem.open(&problem)?;
    let file = args.problem.read_plan(&problem, &args.plan)?;
    let report = planner.check(&file.plan);
    let mut report = report.map_err(|error| in_file(&args.plan)(file.locate(error)))?;
    report.tables.extend(file.choices);
    let printed = if args.json || args.format == "json" {
        output::json(&report)
    } else {
        output::bytes(draw(&report.to_tables()).as_bytes())
    };
    // A closed pipe must not turn a broken plan into exit 0.
    match report.breach_count {
        0 => printed.map(|()| output::note(format!("valid: score {}", number(report.score)))),
        1 => Err(Failure::failed("the plan breaks a hard rule")),
        count => Err(Failure::failed(format!("the plan breaks hard rules in {count} places"))),
    }
}
