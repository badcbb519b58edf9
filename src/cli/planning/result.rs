//! Writes a solution, and ends with the exit code that its status calls for.

use std::fs;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use super::draw;
use crate::cli::{Failure, Outcome, output};
use crate::format::planning::{self, Format};
use crate::plan::{AnyPlanner, Kind, Status, number, pb};

/// Lines of a conflict that are printed. JSON has them all.
const CONFLICTS_SHOWN: usize = 30;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// How to write the plan [default: by the extension of --output, or else table]
    #[arg(long)]
    format: Option<Format>,
    /// Write the plan to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl OutputFlags {
    pub fn is_given(&self) -> bool {
        self.format.is_some() || self.has_file()
    }

    pub fn has_file(&self) -> bool {
        self.output.is_some()
    }

    fn format(&self) -> Format {
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        self.format.or(extension.and_then(Format::of_extension)).unwrap_or(Format::Table)
    }

    /// Refuses what would otherwise fail only after the search.
    pub fn check(&self, kind: Kind) -> Outcome {
        if !self.format().suits(kind) {
            let kind = kind.name();
            return Err(Failure::bad_input(format!(
                "--format: a {kind} plan cannot be written so"
            )));
        }
        match &self.output {
            None if self.format() == Format::Xlsx && io::stdout().is_terminal() => {
                Err(Failure::bad_input("--format xlsx needs a file: add -o FILE"))
            }
            Some(path) if path.is_dir() || !path.with_file_name(".").is_dir() => {
                Err(Failure::bad_input(format!("-o: {} cannot be a file", path.display())))
            }
            _ => Ok(()),
        }
    }

    pub fn present(
        &self,
        problem: &pb::Problem,
        planner: &dyn AnyPlanner,
        solution: &pb::Solution,
    ) -> Outcome {
        solution.notes.iter().for_each(|note| output::note(format_args!("note: {note}")));
        let is_json_to_stdout = self.format() == Format::Json && self.output.is_none();
        if is_json_to_stdout {
            output::json(solution)?;
        }
        // With no plan, an earlier one in the output file is left as it is.
        let Some(plan) = &solution.plan else { return Err(no_plan(solution)) };
        if !is_json_to_stdout {
            let written = planning::write(self.format(), problem, planner, solution, plan);
            let bytes = match written.map_err(Failure::bad_input)? {
                Some(bytes) => bytes,
                None => {
                    let mut tables = planner.lay_out(plan).map_err(Failure::failed)?;
                    tables.extend(solution.tables.iter().cloned());
                    tables.extend(solution.report.iter().flat_map(pb::Report::to_tables));
                    draw(&tables).into_bytes()
                }
            };
            self.deliver(&bytes)?;
        }
        output::note(summary(solution));
        Ok(())
    }

    fn deliver(&self, bytes: &[u8]) -> Outcome {
        match &self.output {
            Some(path) => fs::write(path, bytes)
                .map_err(|error| Failure::failed(format!("{}: {error}", path.display()))),
            None if io::stdout().is_terminal() => String::from_utf8_lossy(bytes)
                .lines()
                .try_for_each(|line| output::line(output::safe(line))),
            None => output::bytes(bytes),
        }
    }
}

/// "FEASIBLE: score 12, bound 10, after 3.0 s and 9000 steps (3000 a second)".
fn summary(solution: &pb::Solution) -> String {
    let pb::Solution { work, seconds, .. } = *solution;
    let status = solution.status().word();
    let mut text = format!("{status}: score {}", number(solution.score()));
    if let Some(bound) = solution.bound.filter(|_| solution.status() != Status::Optimal) {
        text += &format!(", bound {}", number(bound));
    }
    text += &format!(", after {seconds:.2} s");
    if work > 0 && seconds >= 0.1 {
        text += &format!(" and {work} steps ({:.0} a second)", work as f64 / seconds);
    }
    text
}

pub fn no_plan(solution: &pb::Solution) -> Failure {
    let failure = match solution.status() {
        Status::Infeasible => Failure::impossible("INFEASIBLE: no plan can meet the hard rules"),
        _ => Failure::out_of_time(
            "UNKNOWN: no plan that meets the hard rules was found; a higher limit may find one",
        ),
    };
    let shown = solution.conflicts.iter().take(CONFLICTS_SHOWN);
    let failure =
        shown.fold(failure, |failure, line| failure.with_note(format!("  {}", output::safe(line))));
    match solution.conflicts.len().saturating_sub(CONFLICTS_SHOWN) {
        0 => failure,
        more => failure.with_note(format!("  and {more} more")),
    }
}
