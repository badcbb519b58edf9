//! A request for a time, and what became of it.

use chrono::{DateTime, NaiveDateTime, Utc};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::invalid::check_at_most;
use super::recurrence::Rule;
use super::{
    Date, Features, Invalid, Minute, Span, Text, check_id, check_name, check_text, composed,
};
use crate::limits;

/// What a file has in place of a title or description that its reader was not shown.
pub const WITHHELD: &str = "[private text withheld]";
/// What ends a title or description that a feed had no space for.
pub const SHORTENED: &str = "… [shortened]";

/// What a client says about a meeting. An empty string means none.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Details {
    /// What it is called.
    pub title: String,
    /// Anything more about it.
    pub description: Text,
    /// The name of the user whose meeting it is.
    pub owner: Text,
    /// Whether its text is hidden from all but the owner and admins.
    pub private: bool,
    /// When it takes place.
    pub span: Span,
    /// The seats that it needs.
    pub attendees: u32,
    /// What its room must offer.
    pub features: Features,
    /// What placing it is worth; at least 1.
    pub weight: u32,
    /// Whether it must never lose its place. True of every pinned meeting.
    pub confirmed: bool,
    /// The name of the one room that it must be in.
    pub pinned_room: Text,
    /// The name of the room that it would like.
    pub preferred_room: Text,
    /// The series that it is an occurrence of.
    pub series_id: Text,
    /// How early on its date it could start instead, and how late it could end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub earliest_start: Option<Minute>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latest_end: Option<Minute>,
}

impl Details {
    /// An untitled, unconfirmed meeting of weight 1 that fits any room.
    pub fn new(span: Span) -> Self {
        Self {
            title: String::new(),
            description: Text::default(),
            owner: Text::default(),
            private: false,
            span,
            attendees: 0,
            features: Features::default(),
            weight: 1,
            confirmed: false,
            pinned_room: Text::default(),
            preferred_room: Text::default(),
            series_id: Text::default(),
            earliest_start: None,
            latest_end: None,
        }
    }

    /// Whether it needs time, seats or features that `other` does not.
    pub fn needs_more_than(&self, other: &Self) -> bool {
        !other.span.contains(self.span)
            || self.attendees > other.attendees
            || !other.features.contains_all(&self.features)
    }

    /// Whether it needs more than `other`, or wants a promise or a choice of time that that does not.
    pub fn asks_more_than(&self, other: &Self) -> bool {
        self.needs_more_than(other)
            || (self.confirmed && !other.confirmed)
            || (!self.pinned_room.is_empty() && self.pinned_room != other.pinned_room)
            || self.has_wider_window_than(other)
    }

    /// The size of the text that a client can make long.
    pub fn text_bytes(&self) -> usize {
        self.title.len()
            + self.description.len()
            + self.features.iter().map(str::len).sum::<usize>()
    }

    /// Refuses a bad field, gives weight 0 its default of 1, and confirms a pinned meeting.
    pub fn checked(mut self) -> Result<Self, Invalid> {
        check_text("title", &self.title, limits::TITLE_CHARS)?;
        check_text("description", &self.description, limits::DESCRIPTION_CHARS)?;
        check_at_most("attendees", self.attendees, limits::SEATS)?;
        check_at_most("weight", self.weight, limits::WEIGHT)?;
        for room in [&mut self.pinned_room, &mut self.preferred_room] {
            *room = composed(room).as_ref().into();
        }
        let names = [
            ("owner", &self.owner),
            ("pinned_room", &self.pinned_room),
            ("preferred_room", &self.preferred_room),
        ];
        for (field, name) in names.into_iter().filter(|(_, name)| !name.is_empty()) {
            check_name(field, name)?;
        }
        if !self.series_id.is_empty() {
            check_id("series_id", &self.series_id)?;
        }
        self.weight = self.weight.max(1);
        self.confirmed |= !self.pinned_room.is_empty();
        Ok(self)
    }
}

/// Where a meeting stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// It holds a room.
    Placed,
    /// It gets a room as soon as a change allows it.
    Waiting,
    /// It is kept for its history only.
    Cancelled,
}

/// What the approvers of a room have said to a meeting that is pinned to it. The order is stored.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Approval {
    #[default]
    NotNeeded,
    /// It waits for their answer, and holds nothing.
    Pending,
    Approved,
    Declined,
}

/// Whether a meeting is known to take place. The order is stored.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Attendance {
    #[default]
    Unknown,
    CheckedIn,
    /// Nobody checked in, so it was released.
    Missed,
}

/// A meeting as clients see it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Meeting {
    /// Unique in its site.
    pub id: String,
    /// What was asked for.
    pub details: Details,
    /// Where it stands.
    pub state: State,
    /// The name of its room; empty unless it is placed.
    pub room: String,
    /// Whether the allocator will never move it again.
    pub settled: bool,
    /// Whether it will never lose its place.
    pub promised: bool,
    /// When it will be promised, if it has a place that the site promises in time.
    pub provisional_until: Option<NaiveDateTime>,
    pub approval: Approval,
    pub attendance: Attendance,
    /// Rises each time that its time, its room or that room's name changes.
    pub edition: u32,
    /// Changes with each edit. A move by the allocator is no edit.
    pub etag: u64,
    /// When it was submitted.
    pub create_time: DateTime<Utc>,
    /// When it was last edited.
    pub update_time: DateTime<Utc>,
    /// When a room was last renamed while it was in it.
    pub rename_time: Option<DateTime<Utc>>,
    /// The date by which its series knows it.
    pub series_date: Date,
    /// How its series repeats, if it has a rule.
    pub recurrence: Option<Recurrence>,
}

/// How the series of a meeting repeats.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Recurrence {
    pub rule: Rule,
    pub time_zone: Tz,
    /// How many days after the rule's dates the occurrences fall, where no rule can say so.
    pub shift_days: i32,
}
