//! Reads problems, plans and the flags of a search.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::cli::{Failure, Outcome};
use crate::format::planning::{self, PlanFile};
use crate::limits;
use crate::plan::{self, AnyPlanner, Invalid, Kind, pb};

#[derive(clap::Args)]
pub struct ProblemFile {
    /// The kind of problem
    pub kind: Kind,
    /// The problem, as JSON, YAML or the kind's own format; - for stdin
    pub file: PathBuf,
}

impl ProblemFile {
    pub fn read(&self) -> Outcome<pb::Problem> {
        planning::read_problem(self.kind, &read_file(&self.file)?).map_err(in_file(&self.file))
    }

    pub fn open(&self, problem: &pb::Problem) -> Outcome<Box<dyn AnyPlanner>> {
        plan::open(problem).map_err(in_file(&self.file))
    }

    pub fn read_plan(&self, problem: &pb::Problem, path: &Path) -> Outcome<PlanFile> {
        planning::read_plan(self.kind, problem, &read_file(path)?).map_err(in_file(path))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub struct SearchFlags {
    /// Stop after this long [default: 10, unless there is a work limit]
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// Stop after this much work, so that a seed gives the same plan anywhere
    #[arg(long, value_name = "N")]
    work_limit: Option<u64>,
    /// Start the random choices from this number
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Search on this many threads [default: all, or 1 under a work limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// For classrooms, greedy or randomized. For timetable, exchange
    #[arg(long)]
    method: Option<String>,
    /// How far from the best room `--method randomized` may choose, from 0 to 1 [default: 0.2]
    #[arg(long, value_name = "A")]
    alpha: Option<f64>,
    /// The share of a gain that a colleague may lose in `--method exchange` [default: 0.1]
    #[arg(long, value_name = "R")]
    risk: Option<f64>,
    /// Change this earlier plan as little as possible
    #[arg(long, value_name = "PLAN")]
    start_from: Option<PathBuf>,
}

impl SearchFlags {
    pub fn options(&self, file: &ProblemFile, problem: &pb::Problem) -> Outcome<pb::Options> {
        let earlier = self.start_from.as_ref().map(|path| file.read_plan(problem, path));
        Ok(pb::Options {
            time_limit_seconds: self.time_limit,
            work_limit: self.work_limit,
            seed: self.seed,
            threads: self.threads.unwrap_or(0),
            method: self.method.clone().unwrap_or_default(),
            alpha: self.alpha,
            risk: self.risk,
            start_from: earlier.transpose()?.map(|file| file.plan),
        })
    }

    /// Names the flag behind an error in the options.
    pub fn blame(error: Invalid) -> Failure {
        let flag = error.place.trim_end_matches("_seconds").replace('_', "-");
        Failure::bad_input(format!("--{flag}: {}", error.cause))
    }
}

/// Reads a file, or stdin for `-`, up to the planners' limit.
pub fn read_file(path: &Path) -> Outcome<Vec<u8>> {
    let read = || -> io::Result<Vec<u8>> {
        let source: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let mut bytes = Vec::new();
        source.take(limits::PLAN_FILE_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > limits::PLAN_FILE_BYTES {
            let limit = limits::PLAN_FILE_BYTES >> 20;
            return Err(io::Error::other(format!("the file is above the limit of {limit} MiB")));
        }
        Ok(bytes)
    };
    read().map_err(|error| Failure::bad_input(format!("{}: {error}", path.display())))
}

pub fn in_file(path: &Path) -> impl Fn(Invalid) -> Failure {
    move |error| {
        let joint = if error.place.is_empty() { ":" } else { "," };
        Failure::bad_input(format!("{}{joint} {error}", path.display()))
    }
}
