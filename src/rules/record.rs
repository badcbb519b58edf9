//! A meeting with all that is remembered about it.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use crate::allocate::{Promise, Request, RoomIndex};
use crate::limits::ID_CHARS;
use crate::model::{
    Approval, Attendance, Date, Details, FieldSet, Minute, Names, Span, State, Text,
};

/// A meeting, with all that the book has to remember about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MeetingRecord {
    pub id: Arc<str>,
    /// The order of submission, renewed when it asks for time that it did not have.
    pub sequence: u64,
    pub cancelled: bool,
    pub room: Option<RoomIndex>,
    pub timing: Timing,
    pub edition: u32,
    /// The rooms that `details` names. These are what is stored, so that they follow a renaming.
    pub pinned: Option<RoomIndex>,
    pub preferred: Option<RoomIndex>,
    pub details: Details,
    pub approval: Approval,
    pub attendance: Attendance,
    /// The groups whose rooms it may get: those of its owner that the site's rooms name.
    pub groups: Names,
    /// The start that it asked for, if it has taken another in its window.
    pub asked_start: Option<Minute>,
    /// The date that its series' rule gave it, in the series' zone, while the rule still does.
    pub occurrence: Option<Date>,
    /// The fields that were edited apart from its series.
    pub overridden: FieldSet,
    /// It is cancelled only because a clock change skips its series' time on its date.
    pub skipped: bool,
    /// The meetings that hold the time which it used before it left a room, an id a line.
    pub earlier_parts: Text,
    /// The published plan that it belongs to, or the id of the invitation that booked it.
    pub publication: Arc<str>,
    /// The fingerprint of what was first submitted.
    pub submitted: i64,
    /// The fingerprint of what was last imported, or 0.
    pub imported: i64,
    /// Changes with each edit. It is random, as a failover can give one revision to two edits.
    pub etag: u64,
    /// The revision and position of its first event. Kept here, that needs no index, which saves
    /// each new meeting a write to a page of its own.
    pub first_event: (u64, u32),
    pub create_time: DateTime<Utc>,
    pub update_time: DateTime<Utc>,
    /// The store counts these itself, and writing the record leaves them as they are.
    pub renames: Renames,
}

/// How often, and when last, a room was renamed while a meeting was in it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Renames {
    pub count: u32,
    pub time: DateTime<Utc>,
}

/// How the passing of time bears on a meeting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// It was entered before its end, and settles by the site's clock.
    InTime,
    /// It was entered after its end, and never settles.
    Late,
    /// It is settled for good, whatever the site's clock says.
    Settled,
    /// Like `InTime`, but its place is promised whatever the site's settings say.
    Promised,
    /// It has yet to find a time in its window, and is `InTime` from then on.
    Flexible,
}

/// What the day cache holds of a meeting: all that the allocator needs, and no text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    pub tag: Tag,
    /// Its times count from the midnight before its start.
    pub request: Request,
}

/// The part of an [`Entry`] that the allocator does not see.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tag {
    pub id: Arc<str>,
    pub sequence: u64,
    pub edition: u32,
    pub timing: Timing,
    /// Whether its request's promise is its own. Any other comes and goes with the time.
    pub confirmed: bool,
    /// Whether it waits for approval, and so for no room.
    pub is_pending: bool,
}

impl Tag {
    /// Whether it is for the book, and not the allocator, to say when it gets a room.
    pub fn is_held_back(&self) -> bool {
        self.is_pending || self.timing == Timing::Flexible
    }
}

impl MeetingRecord {
    /// Where it stands.
    pub fn state(&self) -> State {
        match (self.cancelled, self.room) {
            (true, _) => State::Cancelled,
            (false, Some(_)) => State::Placed,
            (false, None) => State::Waiting,
        }
    }

    /// Its place in its series, which it keeps when it alone is moved.
    pub fn series_position(&self) -> (Date, Span) {
        (self.date(), self.details.span)
    }

    /// The date by which its series knows it.
    pub fn date(&self) -> Date {
        self.occurrence.unwrap_or(self.details.span.date())
    }

    /// Makes its series know it by its present date, unless it does by another.
    pub(super) fn note_date(&mut self) {
        if !self.cancelled && !self.details.series_id.is_empty() {
            self.occurrence = Some(self.date());
        }
    }

    /// Whether a new rule has left it out of its series.
    pub(super) fn is_dropped(&self) -> bool {
        self.cancelled && self.occurrence.is_none()
    }

    /// Whether its time was edited apart from its series.
    pub(super) fn has_own_time(&self) -> bool {
        !(self.overridden & FieldSet::TIME).is_empty()
    }

    /// The id of a part that is split off it.
    pub(super) fn part_id(&self, ending: &str) -> Arc<str> {
        let id: String = self.id.chars().take(ID_CHARS - ending.len() - 1).collect();
        format!("{id}~{ending}").into()
    }

    /// What the day cache holds of it.
    pub fn entry(&self) -> Entry {
        let Details { span, attendees, weight, confirmed, .. } = self.details;
        let promise = Entry::promise(confirmed, self.pinned, self.approval);
        Entry {
            tag: Tag {
                id: self.id.clone(),
                sequence: self.sequence,
                edition: self.edition,
                timing: self.timing,
                confirmed: promise != Promise::None,
                is_pending: self.approval == Approval::Pending,
            },
            request: Request {
                attendees,
                features: self.details.features.clone(),
                groups: self.groups.clone(),
                weight,
                promise,
                preferred_room: self.preferred,
                room: self.room,
                ..Entry::request_for(span)
            },
        }
    }

    /// Takes its pin away, and with it whatever the room's approvers have said.
    pub fn unpin(&mut self) {
        (self.pinned, self.approval) = (None, Approval::NotNeeded);
        self.details.pinned_room.clear();
    }
}

impl Entry {
    pub fn request_for(span: Span) -> Request {
        Request::new(span.start().get(), span.start().get() + span.minutes())
    }

    pub fn promise(confirmed: bool, pinned: Option<RoomIndex>, approval: Approval) -> Promise {
        match pinned {
            _ if approval == Approval::Pending => Promise::None,
            Some(room) => Promise::Pinned(room),
            None if confirmed => Promise::Confirmed,
            None => Promise::None,
        }
    }
}
