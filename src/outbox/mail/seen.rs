//! What the owner of a meeting last heard of it.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::model::{Approval, Date, Details, Event, EventKind, Meeting, Span, State};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Standing {
    Placed,
    Waiting,
    /// It waits for approval.
    Pending,
    Cancelled,
}

/// It is stored as JSON, so a new field needs a default.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seen {
    pub owner: String,
    /// The id of its series, or else its own. Each is one entry in a calendar.
    pub entry: String,
    pub standing: Standing,
    /// The one that it holds, or asks approval for.
    pub room: String,
    pub span: Span,
    pub zone: Tz,
    /// The date by which its series knows it.
    pub series_date: Date,
    /// Digests: of the text that a calendar shows, and of all its details.
    pub text: u64,
    pub details: u64,
    /// The site's, at the time.
    pub revision: u64,
    /// The start by which its owner's calendar knows it, if it is in there.
    pub calendar_start: Option<DateTime<Utc>>,
    /// Of the last calendar that was sent about it, or 0.
    pub sequence: u32,
    /// Whether approvers have been told of the request that it makes.
    pub is_asked: bool,
}

impl Seen {
    /// `meeting` as it is, if nothing had ever been sent.
    pub fn of(meeting: &Meeting, zone: Tz, revision: u64) -> Self {
        let Meeting { details, .. } = meeting;
        let Details { title, description, private, series_id, .. } = details;
        let (standing, room) = match meeting.state {
            State::Cancelled => (Standing::Cancelled, ""),
            State::Placed => (Standing::Placed, meeting.room.as_str()),
            _ if meeting.approval == Approval::Pending => {
                (Standing::Pending, &*details.pinned_room)
            }
            State::Waiting => (Standing::Waiting, ""),
        };
        Self {
            owner: details.owner.to_string(),
            entry: entry_of(&meeting.id, series_id).into(),
            standing,
            room: room.into(),
            span: details.span,
            zone,
            series_date: meeting.series_date,
            text: digest(&(title, description, private)),
            details: digest(details),
            revision,
            calendar_start: None,
            sequence: 0,
            is_asked: false,
        }
    }

    /// What it was before `events`, for a meeting that no mail has looked at yet. `None` if it was not.
    pub fn before(&self, id: &str, events: &[Event]) -> Option<Self> {
        let Some(first) = events.first() else { return Some(self.clone()) };
        if first.first {
            return None;
        }
        let edits = net_edits(events);
        let old = |field| edits.get(field).map(|&(old, _)| if old == "none" { "" } else { old });
        let is_pending = edits.contains_key("approved")
            || self.standing == Standing::Pending
            || events.iter().any(|event| event.detail.starts_with("declined"));
        let (standing, room) = match &*first.from_room {
            "" if is_pending && !edits.contains_key("asks") => (Standing::Pending, &*self.room),
            "" => (Standing::Waiting, ""),
            room => (Standing::Placed, room),
        };
        let any = |fields: &[&str]| u64::from(fields.iter().any(|field| edits.contains_key(field)));
        let is_edited = edits.keys().any(|word| !["checked", "check-in"].contains(word));
        Some(Self {
            owner: old("owner").unwrap_or(&self.owner).into(),
            entry: old("series_id").map_or(&*self.entry, |series| entry_of(id, series)).into(),
            standing,
            room: room.into(),
            span: span_before(self.span, events),
            text: self.text ^ any(&["title", "description", "private"]),
            details: self.details ^ u64::from(is_edited),
            ..self.clone()
        })
    }

    /// Takes over from `before` what has been sent, as far as that still holds.
    pub fn follow(&mut self, before: &Self) {
        let stays =
            |standing| self.standing == standing && before.is_with(&self.owner, &self.entry);
        (self.calendar_start, self.is_asked) = (
            before.calendar_start.filter(|_| stays(Standing::Placed)),
            before.is_asked && stays(Standing::Pending),
        );
        self.sequence = before.sequence;
    }

    /// Whether both are one person's, in one entry of their calendar.
    pub fn is_with(&self, owner: &str, entry: &str) -> bool {
        self.owner == owner && self.entry == entry
    }
}

pub fn entry_of<'a>(id: &'a str, series_id: &'a str) -> &'a str {
    if series_id.is_empty() { id } else { series_id }
}

/// The time of a meeting before `events` left it at `span`.
pub fn span_before(span: Span, events: &[Event]) -> Span {
    let edits = net_edits(events);
    let old = |field| edits.get(field).map(|&(old, _)| old);
    let date = old("date").and_then(|date| date.parse().ok()).unwrap_or(span.date());
    let [start, end] = [("start", span.start()), ("end", span.end())]
        .map(|(field, now)| old(field).and_then(|time| time.parse().ok()).unwrap_or(now));
    let end_date = old("end_date").map_or(span.end_date(), |date| date.parse().ok());
    Span::new(date, start, end_date, end).unwrap_or(span)
}

/// Each field that `events` have left changed, with its first value and its last. An edit's detail is
/// like `title, start 09:00 -> 10:00, approved`, and a part with no values goes by its first word.
pub fn net_edits(events: &[Event]) -> BTreeMap<&str, (&str, &str)> {
    let edited = events.iter().filter(|event| event.kind == EventKind::Edited);
    let mut edits: BTreeMap<_, (&str, &str)> = BTreeMap::new();
    for part in edited.flat_map(|event| event.detail.split(", ")).filter(|part| !part.is_empty()) {
        let (field, values) = part.split_once(' ').unwrap_or((part, ""));
        let (old, new) = values.split_once(" -> ").unwrap_or(("", "changed"));
        edits.entry(field).or_insert((old, new)).1 = new;
    }
    edits.retain(|_, (old, new)| old != new);
    edits
}

fn digest(value: &impl Serialize) -> u64 {
    let digest = Sha256::digest(serde_json::to_vec(value).unwrap_or_default());
    digest.first_chunk().copied().map_or(0, u64::from_be_bytes)
}
