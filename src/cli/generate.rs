//! `roomd generate`: makes random problems.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::{Failure, Outcome, output};
use crate::format::message;
use crate::plan::meetings::{Shape, generate};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// A problem for `roomd plan meetings`, in the manner of CSPLib problem 46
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
    /// Write the problem to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(Args { kind: Kind::Meetings(args) }: Args) -> Outcome {
    let Meetings { meetings, people, meetings_per_person, slots, travel, seed, output } = args;
    let shape = Shape { meetings, people, meetings_per_person, slots, travel, seed };
    let generated = generate(&shape).map_err(Failure::bad_input)?;
    let json = message::to_problem_json(&generated.problem) + "\n";
    match output {
        Some(path) => std::fs::write(&path, json)
            .map_err(|error| Failure::failed(format!("{}: {error}", path.display())))?,
        None => output::bytes(json.as_bytes())?,
    }
    output::note(format!("density {:.3}, tightness {:.3}", generated.density, generated.tightness));
    Ok(())
}

fn range(text: &str) -> Result<RangeInclusive<u32>, String> {
    let (least, most) = text.split_once('-').or(text.split_once("..")).unwrap_or((text, text));
    let ends = least.parse().ok().zip(most.parse().ok());
    ends.map(|(least, most)| least..=most).ok_or_else(|| "write a range such as 1-3".into())
}
