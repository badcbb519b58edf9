//! `roomd generate`: makes planning problems.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::planning::{ProblemFile, deliver};
use super::{Failure, Outcome, check, output};
use crate::format::{message, planning};
use crate::plan::meetings::{Shape, generate};
use crate::plan::{Kind, duties, pb};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    source: Source,
    /// Write the problem to this file, as JSON or YAML if its name ends so
    #[arg(short, long, value_name = "FILE", global = true)]
    output: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Source {
    /// A small problem of any kind, as YAML to edit
    Example {
        /// The kind of problem
        kind: Kind,
    },
    /// The invigilation that a plan of exams needs, as YAML to add teachers to
    Duties {
        /// The exams problem; - for stdin
        file: PathBuf,
        /// Its plan; - for stdin
        plan: PathBuf,
    },
    /// A random meetings problem, in the manner of CSPLib problem 46
    Meetings(Meetings),
}

#[derive(clap::Args)]
struct Meetings {
    /// How many meetings
    #[arg(long, value_name = "N", default_value_t = 20)]
    meetings: usize,
    /// How many people
    #[arg(long, value_name = "N", default_value_t = 9)]
    people: usize,
    /// How many meetings each person attends
    #[arg(long, value_name = "N", default_value_t = 4)]
    meetings_per_person: usize,
    /// How many slots the day has
    #[arg(long, value_name = "N", default_value_t = 12)]
    slots: usize,
    /// The slots of travel between two meetings
    #[arg(long, value_name = "MIN-MAX", default_value = "1-2", value_parser = range)]
    travel: RangeInclusive<u32>,
    /// The same seed gives the same problem
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

pub fn run(args: Args) -> Outcome {
    let extension = args
        .output
        .as_ref()
        .and_then(|path| path.extension())
        .map(|name| name.to_string_lossy().to_lowercase());
    let wants_json = match extension.as_deref() {
        Some("json") => Some(true),
        Some("yaml" | "yml") => Some(false),
        Some(
            other @ ("csv" | "tsv" | "xlsx" | "xls" | "ods" | "xml" | "ics" | "toml" | "ini"
            | "html" | "pdf"),
        ) => {
            return Err(Failure::bad_input(format!(
                "a problem cannot be written as .{other}; name the file .yaml or .json"
            )));
        }
        _ => None,
    };
    let (kind, mut problem, is_json) = match args.source {
        Source::Example { kind } => (kind, kind.example().to_owned(), false),
        Source::Duties { file, plan } => {
            let files = check::Files { problem: ProblemFile { kind: Kind::Exams, file }, plan };
            (Kind::Duties, duties_of_exams(&files)?, false)
        }
        Source::Meetings(meetings) => (Kind::Meetings, random_meetings(meetings)?, true),
    };
    if wants_json == Some(!is_json) {
        let read = planning::read_problem(kind, problem.as_bytes()).map_err(Failure::failed)?;
        problem = message::respell_problem(&read, !is_json);
    }
    deliver(args.output.as_deref(), problem.as_bytes())
}

fn duties_of_exams(files: &check::Files) -> Outcome<String> {
    let (problem, file) = files.read()?;
    if !files.check(&problem, &file)?.is_valid() {
        output::note("note: the plan breaks hard rules; `roomd check exams` lists them");
    }
    let (Some(pb::problem::Kind::Exams(exams)), Some(pb::plan::Kind::Exams(plan))) =
        (&problem.kind, &file.plan.kind)
    else {
        return Err(Failure::bad_input("give an exams problem and its plan"));
    };
    let teachers = "\
# List the teachers. Nobody watches an exam that is among their subjects.
teachers:
#  - {id: NAME, subjects: [EXAM], past_load: MINUTES, unavailable: [SLOT]}
";
    Ok(message::to_problem_yaml(&duties::of_exams(exams, plan)) + teachers)
}

fn random_meetings(args: Meetings) -> Outcome<String> {
    let Meetings { meetings, people, meetings_per_person, slots, travel, seed } = args;
    let shape = Shape { meetings, people, meetings_per_person, slots, travel, seed };
    let generated = generate(&shape).map_err(Failure::bad_input)?;
    output::note(format!("density {:.3}, tightness {:.3}", generated.density, generated.tightness));
    Ok(message::to_problem_json(&generated.problem) + "\n")
}

fn range(text: &str) -> Result<RangeInclusive<u32>, String> {
    let (least, most) = text.split_once('-').or(text.split_once("..")).unwrap_or((text, text));
    let ends = least.parse().ok().zip(most.parse().ok());
    ends.map(|(least, most)| least..=most).ok_or_else(|| "write a range such as 1-3".into())
}
