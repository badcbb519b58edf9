//! What reading a file comes to: its messages with their places in it, or everything wrong with it.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use prost::Message;
use prost::bytes::Bytes;
use prost_types::FieldMask;
use tonic::Status;
use tonic_types::StatusExt;

use super::text::quoted;
use crate::limits::{FILE_BYTES, IMPORT_MEETINGS, IMPORT_PROBLEMS};
use crate::model::{Details, FieldSet, Invalid, MeetingField, WITHHELD, check_id};
use crate::proto::v1 as pb;

/// The meetings, rooms or users of a file.
#[derive(Debug, Default)]
pub struct Import<T> {
    /// The fields that the file speaks of. An update leaves the others alone.
    pub fields: Vec<&'static str>,
    /// What was ignored, skipped or assumed, for the user to read.
    pub notes: Vec<String>,
    /// Encoded, a message takes a seventh of the memory.
    encoded: Vec<u8>,
    /// The row or line of each message.
    numbers: Vec<u32>,
    /// What those numbers count: `row`, `line` or `entry`.
    pub(super) unit: &'static str,
    /// Fields, each with the header of the column that it came from.
    pub(super) headers: Vec<(&'static str, String)>,
    tallies: BTreeMap<String, usize>,
    problems: Vec<(u32, String)>,
    message: PhantomData<T>,
}

/// Why a file cannot be imported. Each line is to follow the file's name.
#[derive(Debug, PartialEq)]
pub struct Refusal(Vec<String>);

impl<T: Message + Default> Import<T> {
    pub fn count(&self) -> usize {
        self.numbers.len()
    }

    pub fn messages(&self) -> impl Iterator<Item = T> {
        let mut encoded = &self.encoded[..];
        std::iter::from_fn(move || T::decode_length_delimited(&mut encoded).ok())
    }

    pub fn into_batches(self) -> (Batches<T>, Places) {
        let mask = FieldMask { paths: self.fields.iter().map(|&field| field.to_owned()).collect() };
        let batches =
            Batches { encoded: self.encoded.into(), mask: Some(mask), message: PhantomData };
        (batches, Places { numbers: self.numbers, unit: self.unit, headers: self.headers })
    }

    pub(super) fn add(&mut self, number: u32, message: &T) -> Result<(), Refusal> {
        if self.count() >= IMPORT_MEETINGS || self.encoded.len() > 2 * FILE_BYTES {
            let mebibytes = (2 * FILE_BYTES) >> 20;
            Err(format!(
                "it comes to more than one import's limit of {IMPORT_MEETINGS} entries or {mebibytes} MiB"
            ))?;
        }
        message.encode_length_delimited(&mut self.encoded).map_err(|error| error.to_string())?;
        self.numbers.push(number);
        Ok(())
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
        let line = describe(self.unit, number, &self.headers, fault);
        if self.problems.last().is_none_or(|last| last.1 != line) {
            self.problems.push((number, line));
        }
        if self.problems.len() < IMPORT_PROBLEMS {
            return Ok(());
        }
        self.problems.push((u32::MAX, format!(": stopped reading after {IMPORT_PROBLEMS} errors")));
        Err(self.refusal())
    }

    pub(super) fn finish(mut self) -> Result<Self, Refusal> {
        if !self.problems.is_empty() {
            return Err(self.refusal());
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
        Refusal(self.problems.drain(..).map(|problem| problem.1).collect())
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
pub struct Places {
    numbers: Vec<u32>,
    unit: &'static str,
    headers: Vec<(&'static str, String)>,
}

impl Places {
    /// Restates the daemon's complaints about fields such as `meetings[12].end` in the file's terms.
    pub fn locate(&self, status: &Status) -> Option<Refusal> {
        let violations = status.get_details_bad_request()?.field_violations;
        let lines = violations.iter().filter_map(|violation| {
            let (index, field) = violation.field.split_once('[')?.1.split_once(']')?;
            let number = *self.numbers.get(index.parse::<usize>().ok()?)?;
            let fault = Invalid::new(field.trim_start_matches('.'), &violation.description);
            Some(describe(self.unit, number, &self.headers, &fault))
        });
        Some(Refusal(lines.collect())).filter(|refusal| !refusal.0.is_empty())
    }
}

impl Refusal {
    /// A line for each fault, such as `meetings.csv, row 14, column "End": ...`.
    pub fn lines(&self, file: &str) -> Vec<String> {
        self.0.iter().map(|line| format!("{file}{line}")).collect()
    }
}

impl From<String> for Refusal {
    fn from(cause: String) -> Self {
        Self(vec![format!(": {cause}")])
    }
}

fn describe(unit: &str, number: u32, headers: &[(&str, String)], fault: &Invalid) -> String {
    let Invalid { field, cause } = fault;
    let name = field.split(['[', '.']).next().unwrap_or(field);
    match headers.iter().find(|header| header.0 == name) {
        Some((_, header)) => format!(", {unit} {number}, column {}: {cause}", quoted(header)),
        None if field.is_empty() => format!(", {unit} {number}: {cause}"),
        None => format!(", {unit} {number}, {field}: {cause}"),
    }
}

impl Import<pb::Meeting> {
    /// Counts a request that nobody has approved, and gives the fields that its row must not state.
    /// An admin's pin needs no approval, so importing it would approve the request.
    pub(super) fn leave_pin_unstated(&mut self) -> FieldSet {
        self.tally("left out the pin and confirmation of # request(s) that nobody has approved; where the site has the request, they stay");
        [MeetingField::Confirmed, MeetingField::PinnedRoom].into_iter().collect()
    }

    /// `notes` has the fields that only an import takes.
    pub(super) fn add_meeting(
        &mut self,
        number: u32,
        id: String,
        details: Details,
        notes: pb::Meeting,
    ) -> Result<(), Refusal> {
        if let Err(fault) = check_id("id", &id) {
            return self.reject(number, &fault);
        }
        if details.title.trim() == WITHHELD {
            self.tally("the export withheld the text of # private meeting(s); where the site has it, it stays");
        }
        let Details { span, .. } = details;
        let [earliest_start, latest_end] = [MeetingField::EarliestStart, MeetingField::LatestEnd]
            .map(|field| field.text(&details));
        let meeting = pb::Meeting {
            id,
            title: details.title,
            date: span.date().to_string(),
            start: span.start().to_string(),
            end: span.end().to_string(),
            end_date: span.end_date().map(|date| date.to_string()).unwrap_or_default(),
            earliest_start,
            latest_end,
            attendees: details.attendees,
            features: details.features.into(),
            weight: details.weight,
            confirmed: details.confirmed,
            pinned_room: details.pinned_room.into(),
            preferred_room: details.preferred_room.into(),
            description: details.description.into(),
            owner: details.owner.into(),
            private: details.private,
            series_id: details.series_id.into(),
            ..notes
        };
        self.add(number, &meeting)
    }
}
