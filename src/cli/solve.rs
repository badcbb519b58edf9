//! `roomd solve`: the greedy core on a file in the contest format.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use super::{Failure, Outcome, output};
use crate::allocate::greedy::greedy;
use crate::format::contest::{self, Reader};

/// Answers are held back up to this size, so that a mistake in an ordinary file prints none.
const HELD_BYTES: usize = 32 << 20;

#[derive(clap::Args)]
#[command(after_help = "\
Input: the number of days; then for each day the numbers of rooms and of meetings, and a line
`hh:mm hh:mm` for each meeting.
Output for each day: the number placed, a line for each room used with its meetings' numbers
(from 1, in input order), and an empty line.")]
pub struct Args {
    /// The file to read; standard input if it is left out or is `-`
    file: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let file = args.file.filter(|path| path.as_os_str() != "-");
    let name = file.as_ref().map_or("standard input".into(), |path| path.display().to_string());
    let bad_input = |error: contest::Error| {
        let separator = if matches!(error, contest::Error::Invalid { .. }) { "," } else { ":" };
        Failure::bad_input(format_args!("{name}{separator} {error}"))
    };
    let reader = match file {
        Some(path) => File::open(path).map_err(Into::into).and_then(Reader::new),
        None => Reader::new(io::stdin().lock()),
    };
    let mut reader = reader.map_err(bad_input)?;
    let mut answers = Vec::new();
    while let Some(day) = reader.next_day().map_err(bad_input)? {
        let seats = greedy(day.room_count, &day.spans);
        drop(day);
        contest::write_day(&seats, &mut answers);
        if answers.len() > HELD_BYTES {
            output::bytes(&answers)?;
            answers.clear();
        }
    }
    output::bytes(&answers)
}
