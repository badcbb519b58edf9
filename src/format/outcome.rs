//! What reading a file comes to: its messages with their places in it, or everything wrong with it.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use prost::Message;
use prost::bytes::Bytes;
use prost_types::FieldMask;
use tonic::Status;
use tonic_types::StatusExt;

use super::options::Options;
use super::text::quoted;
use crate::limits::{FILE_BYTES, IMPORT_MEETINGS, IMPORT_PROBLEMS};
use crate::model::Invalid;
use crate::proto::v1 as pb;

/// The meetings, rooms or users of a file.
#[derive(Debug, Default)]
pub struct Import<T> {
    /// The fields that the file speaks of. An update leaves the others alone.
    pub fields: Vec<&'static str>,
    /// What was ignored, skipped or assumed, for the user to read.
    pub notes: Vec<String>,
    /// What `places.unit` is, for those who name a row.
    pub(super) unit: &'static str,
    /// Encoded, a message takes a seventh of the memory.
    encoded: Vec<u8>,
    /// The bad rows that were left out, if that was asked for.
    pub skipped: Refusal,
    /// How many rows those are.
    skipped_count: usize,
    pub(super) places: Places,
    skips_invalid: bool,
    /// How the row that is being read may be known besides its id.
    pub(super) content_ids: Option<ContentIds>,
    pub(super) unread: pb::ImportSource,
    pub(super) unread_bytes: usize,
    /// How many faults there have been, and in which row the last was.
    pub(super) faults: (usize, u32),
    tallies: BTreeMap<String, usize>,
    problems: Vec<(u32, String)>,
    message: PhantomData<T>,
}

#[derive(Debug)]
pub(super) struct ContentIds {
    /// The row's own, which those of its occurrences start with.
    pub id: String,
    pub has_no_id: bool,
    /// What it was when fewer columns were read.
    pub former: Vec<String>,
}

/// A table's column, and the field that it was taken for, if any.
#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub header: String,
    pub field: Option<&'static str>,
}

/// Why a file cannot be imported.
#[derive(Debug, Default, PartialEq)]
pub struct Refusal {
    /// Each is to follow the file's name.
    lines: Vec<String>,
    /// As far as they were understood.
    pub columns: Vec<Column>,
}

impl<T: Message + Default> Import<T> {
    pub(super) fn new(skips_invalid: bool) -> Self {
        Self { skips_invalid, ..Self::default() }
    }

    pub fn count(&self) -> usize {
        self.places.numbers.len()
    }

    pub fn columns(&self) -> &[Column] {
        &self.places.columns
    }

    /// What the daemon is to know of the source `name`, of which this is the file.
    pub fn source(&self, name: &str, options: &Options, force: bool) -> pb::ImportSource {
        let [start_date, end_date] = [options.from, options.until]
            .map(|date| date.map(|date| date.to_string()).unwrap_or_default());
        pb::ImportSource {
            name: name.to_owned(),
            start_date,
            end_date,
            force,
            ..self.unread.clone()
        }
    }

    pub fn messages(&self) -> impl Iterator<Item = T> {
        let mut encoded = &self.encoded[..];
        std::iter::from_fn(move || T::decode_length_delimited(&mut encoded).ok())
    }

    pub fn into_batches(self) -> (Batches<T>, Places) {
        let mask = FieldMask { paths: self.fields.iter().map(|&field| field.to_owned()).collect() };
        let batches =
            Batches { encoded: self.encoded.into(), mask: Some(mask), message: PhantomData };
        (batches, self.places)
    }

    pub(super) fn add(&mut self, number: u32, message: &T) -> Result<(), Refusal> {
        if self.count() >= IMPORT_MEETINGS || self.encoded.len() > 2 * FILE_BYTES {
            let mebibytes = (2 * FILE_BYTES) >> 20;
            Err(format!(
                "it comes to more than one import's limit of {IMPORT_MEETINGS} entries or {mebibytes} MiB"
            ))?;
        }
        message.encode_length_delimited(&mut self.encoded).map_err(|error| error.to_string())?;
        self.places.numbers.push(number);
        Ok(())
    }

    /// Says what its numbers count.
    pub(super) fn count_in(&mut self, unit: &'static str) {
        (self.unit, self.places.unit) = (unit, unit);
    }

    /// Counts one more of something. In `what`, `#` stands for the count and `(s)` for a plural.
    pub(super) fn tally(&mut self, what: &str) {
        match self.tallies.get_mut(what) {
            Some(count) => *count += 1,
            None => _ = self.tallies.insert(what.to_owned(), 1),
        }
    }

    /// Records a fault and lets reading go on, unless there are too many to list.
    pub(super) fn reject(&mut self, number: u32, fault: &Invalid) -> Result<(), Refusal> {
        self.skipped_count += usize::from(self.faults.0 == 0 || self.faults.1 != number);
        self.faults = (self.faults.0 + 1, number);
        let line = self.places.describe(number, fault);
        if self.problems.len() < IMPORT_PROBLEMS
            && self.problems.last().is_none_or(|last| last.1 != line)
        {
            self.problems.push((number, line));
        }
        if self.problems.len() < IMPORT_PROBLEMS || self.skips_invalid {
            return Ok(());
        }
        self.problems.push((u32::MAX, format!(": stopped reading after {IMPORT_PROBLEMS} errors")));
        Err(self.refusal())
    }

    pub(super) fn finish(mut self) -> Result<Self, Refusal> {
        // With no good row at all, it is the file that was misread.
        if !self.problems.is_empty() && (!self.skips_invalid || self.count() == 0) {
            return Err(self.refusal());
        }
        self.skipped = self.refusal();
        if self.skipped_count > 0 {
            self.tallies.insert(
                format!(
                    "skipped # invalid {}(s)",
                    self.unit.replace("entry", "row").replace("line", "event")
                ),
                self.skipped_count,
            );
        }
        for (what, count) in std::mem::take(&mut self.tallies) {
            self.notes.push(
                what.replacen('#', &count.to_string(), 1)
                    .replace("(s)", if count == 1 { "" } else { "s" }),
            );
        }
        Ok(self)
    }

    fn refusal(&mut self) -> Refusal {
        self.problems.sort_by_key(|problem| problem.0);
        let lines = self.problems.drain(..).map(|problem| problem.1).collect();
        Refusal { lines, columns: self.places.columns.clone() }
    }
}

/// What each request of an import carries. The first has the mask, and is sent even if it is empty.
pub struct Batches<T> {
    encoded: Bytes,
    mask: Option<FieldMask>,
    message: PhantomData<fn() -> T>,
}

impl<T: Message + Default> Iterator for Batches<T> {
    type Item = (Vec<T>, Option<FieldMask>);

    fn next(&mut self) -> Option<Self::Item> {
        /// With one more meeting of the largest size, a request is still well under gRPC's 4 MiB.
        const BATCH_BYTES: usize = 256 * 1024;
        let (mut batch, left_after) = (Vec::new(), self.encoded.len().saturating_sub(BATCH_BYTES));
        while self.encoded.len() > left_after
            && let Ok(message) = T::decode_length_delimited(&mut self.encoded)
        {
            batch.push(message);
        }
        (!batch.is_empty() || self.mask.is_some()).then(|| (batch, self.mask.take()))
    }
}

/// Where in its file each message of an import came from.
#[derive(Debug, Default)]
pub struct Places {
    /// The row or line of each message.
    numbers: Vec<u32>,
    /// What those numbers count: `row`, `line` or `entry`.
    pub(super) unit: &'static str,
    pub(super) columns: Vec<Column>,
    /// The files of an archive, each with the number of the lines before it.
    pub(super) parts: Vec<(u32, String)>,
}

impl Places {
    /// Restates the daemon's complaints about fields such as `meetings[12].end` in the file's terms.
    pub fn locate(&self, status: &Status) -> Option<Refusal> {
        let violations = status.get_details_bad_request()?.field_violations;
        let lines = violations.iter().filter_map(|violation| {
            let (index, field) = violation.field.split_once('[')?.1.split_once(']')?;
            let number = *self.numbers.get(index.parse::<usize>().ok()?)?;
            let fault = Invalid::new(field.trim_start_matches('.'), &violation.description);
            Some(self.describe(number, &fault))
        });
        let refusal = Refusal { lines: lines.collect(), columns: self.columns.clone() };
        Some(refusal).filter(|refusal| !refusal.lines.is_empty())
    }

    pub(super) fn header(&self, field: &str) -> Option<&str> {
        self.columns.iter().find(|column| column.field == Some(field)).map(|column| &*column.header)
    }

    fn describe(&self, number: u32, Invalid { field, cause }: &Invalid) -> String {
        let place = match self.parts.iter().rfind(|part| part.0 < number) {
            Some((before, name)) => {
                format!(", {}, {} {}", quoted(name), self.unit, number - before)
            }
            None => format!(", {} {number}", self.unit),
        };
        match self.header(field.split(['[', '.']).next().unwrap_or(field)) {
            Some(header) => format!("{place}, column {}: {cause}", quoted(header)),
            None if field.is_empty() => format!("{place}: {cause}"),
            None => format!("{place}, {field}: {cause}"),
        }
    }
}

impl Refusal {
    /// A line for each fault, such as `meetings.csv, row 14, column "End": ...`.
    pub fn lines(&self, file: &str) -> Vec<String> {
        self.lines.iter().map(|line| format!("{file}{line}")).collect()
    }

    pub(super) fn in_sheet(self, name: &str) -> Self {
        let lines = self
            .lines
            .iter()
            .map(|line| line.replacen(": ", &format!(": in the sheet {name:?}, "), 1));
        Self { lines: lines.collect(), ..self }
    }

    pub(super) fn with_columns(self, columns: Vec<Column>) -> Self {
        Self { columns, ..self }
    }
}

impl From<String> for Refusal {
    fn from(cause: String) -> Self {
        Self { lines: vec![format!(": {cause}")], columns: Vec::new() }
    }
}
