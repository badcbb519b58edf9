//! What can be asked of a site, and what comes of it.

use std::sync::Arc;

use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::Source;
use crate::allocate::{Allocation, Request, Rooms};
use crate::model::invitation::Invitation;
use crate::model::recurrence::Rule;
use crate::model::{
    Closure, Date, Details, FieldSet, Invalid, MeetingField, MeetingInput, Room, RoomField, Site,
    SiteField, Span,
};

/// What a command does. The caller has checked that the actor's role allows its kind.
///
/// `force` goes ahead even if a promise to a meeting has to be broken.
#[derive(Debug)]
pub enum Action {
    Submit(Vec<Submission>),
    /// Judged as a whole, so two pinned meetings can swap rooms.
    Update(Vec<Update>),
    Cancel {
        id: String,
        scope: Scope,
        etag: Option<u64>,
    },
    /// An approver's answer to the pending requests in `scope`.
    Answer {
        id: String,
        scope: Scope,
        etag: Option<u64>,
        answer: Answer,
    },
    CheckIn(String),
    /// Moves the end of a meeting that is under way to now.
    End(String),
    /// Cancels those of these meetings that still have this edition, and have missed their check-in.
    Release(Vec<(String, u32)>),
    /// Brings the groups of the meetings that have not ended in step with their owners'.
    Regroup,
    /// Creates meetings by id, and changes `fields` of those that differ from their last import.
    Import {
        meetings: Vec<Row>,
        fields: Vec<MeetingField>,
    },
    /// An import that also cancels those of the source's meetings whose rows are gone.
    ImportSource {
        source: Box<Source>,
        meetings: Vec<Row>,
        fields: Vec<MeetingField>,
    },
    /// An import whose meetings replace those that were last published under `name`.
    Publish {
        name: String,
        meetings: Vec<Row>,
        fields: Vec<MeetingField>,
        /// Even if the two have nothing in common.
        replace: bool,
    },
    CreateRoom(Room),
    UpdateRoom {
        name: String,
        room: Room,
        fields: Vec<RoomField>,
        force: bool,
        /// The room's etag that the caller saw.
        etag: Option<u64>,
    },
    DeleteRoom {
        name: String,
        force: bool,
        etag: Option<u64>,
    },
    /// Creates rooms by name, and changes `fields` of those that exist.
    ImportRooms {
        rooms: Vec<Room>,
        fields: Vec<RoomField>,
        /// More fields, which change only where a row has a value for them.
        fields_if_set: Vec<RoomField>,
        force: bool,
    },
    CloseRooms {
        closing: Closing,
        force: bool,
    },
    /// Takes that time out of the rooms' closures.
    ReopenRooms(Closing),
    UpdateSite {
        site: Site,
        fields: Vec<SiteField>,
        force: bool,
    },
    /// Keeps what a longer search found, if it is still a gain.
    Improve(Box<Improvement>),
    /// Fills the series with this id to the horizon.
    FillSeries(String),
    /// Books what an organiser asks for, with this news on top of what they have said before.
    Invite(Box<Invitation>),
    /// Fills the invitation with this id as far as its site allows.
    FillInvitation(String),
    /// Confirms those of these invited meetings that have got a room by waiting.
    Accept(Vec<String>),
}

/// A new meeting or series.
#[derive(Debug, Clone)]
pub struct Submission {
    /// Empty to have one made.
    pub id: String,
    pub details: Details,
    pub repeat: Option<Repeat>,
    /// Whether a series leaves out the dates that cannot be promised.
    pub skips_unavailable: bool,
}

/// What an approver says.
#[derive(Debug, Clone)]
pub enum Answer {
    Approve { skips_unavailable: bool },
    Decline { reason: String },
}

/// Some rooms, and the same hours on each of some days.
#[derive(Debug, Clone)]
pub struct Closing {
    /// None means every room.
    pub names: Option<Vec<String>>,
    /// That of the first day.
    pub closure: Closure,
    pub last_date: Date,
}

impl Closing {
    /// One room, on one day.
    #[cfg(test)]
    pub fn of(name: String, closure: Closure) -> Self {
        Self { names: Some(vec![name]), last_date: closure.date, closure }
    }
}

/// One meeting of an import.
#[derive(Debug, Clone)]
pub struct Row {
    /// Empty to have one made.
    pub id: String,
    pub details: Details,
    /// The fields that its file says nothing of, though it does for other rows.
    pub unstated: FieldSet,
    pub occurrence: Option<Occurrence>,
    /// Whether its id was made from its content.
    pub has_no_id: bool,
    /// What that would have been, had fewer columns been read.
    pub former_ids: Box<[String]>,
    /// The rule of its series, which one of the series' rows has.
    pub rule: Option<Box<ImportedRule>>,
}

/// What makes a true series of imported occurrences.
#[derive(Debug, Clone)]
pub struct ImportedRule {
    pub repeat: Repeat,
    /// Where the rule starts, in its zone.
    pub first: Span,
    /// How far the rows go, if it has no end.
    pub filled_until: Option<Date>,
}

/// Where a row stands in a series that its file describes.
#[derive(Debug, Clone, Copy)]
pub struct Occurrence {
    /// The date that the series' rule gave it.
    pub date: Date,
    /// The fields in which it is an exception.
    pub own: FieldSet,
}

impl Row {
    pub fn new(id: String, details: Details) -> Self {
        Self {
            id,
            details,
            unstated: FieldSet::default(),
            occurrence: None,
            has_no_id: false,
            former_ids: Box::default(),
            rule: None,
        }
    }
}

/// How a meeting repeats.
#[derive(Debug, Clone)]
pub struct Repeat {
    pub rule: Rule,
    /// The zone of the rule and of the times that come with it, if it is not the site's.
    pub time_zone: Option<Tz>,
}

/// A change to a meeting, or to part of its series.
#[derive(Debug, Clone)]
pub struct Update {
    pub id: String,
    pub input: MeetingInput,
    pub fields: Vec<MeetingField>,
    /// A new rule, from the first occurrence in scope on.
    pub repeat: Option<Repeat>,
    pub scope: Scope,
    /// The meeting's etag that the caller saw.
    pub etag: Option<u64>,
    /// Whether a series leaves out the dates that cannot be promised.
    pub skips_unavailable: bool,
}

impl Update {
    /// The fields that it names.
    pub fn field_set(&self) -> FieldSet {
        self.fields.iter().copied().collect()
    }

    /// Refuses a window that it gives to `old`, if that does not hold the time of `new`. One that it only
    /// sends back as it was read is left behind when the meeting moves.
    pub(super) fn check_window(&self, old: &Details, new: &Details) -> Result<(), Invalid> {
        let is_new = !(new.differences(old) & self.field_set() & FieldSet::WINDOW).is_empty();
        if is_new { new.check_window() } else { Ok(()) }
    }

    /// Whether it is about a series, and not just the meeting that it names.
    pub fn is_for_series(&self) -> bool {
        self.scope != Scope::This || self.repeat.is_some()
    }
}

/// The occurrences that a change applies to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    This,
    Following,
    All,
}

/// What a search found, and what it took for granted.
#[derive(Debug)]
pub struct Improvement {
    pub date: Date,
    pub rooms: Arc<Rooms>,
    pub requests: Vec<Request>,
    /// The sequence number of each request.
    pub sequences: Vec<u64>,
    pub found: Allocation,
}

/// What a command did. It is stored under a `request_id`, to answer a retry.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Outcome {
    /// The site's revision after it.
    pub revision: u64,
    /// Whether it changed anything.
    pub changed: bool,
    pub meeting_ids: Vec<String>,
    pub room_key: Option<usize>,
    /// For an import, how many meetings or rooms it treated in each way.
    pub created_count: u32,
    pub updated_count: u32,
    pub unchanged_count: u32,
    pub cancelled_count: u32,
    /// For an import of meetings, the first of those that it treated in each way, in words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub created: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub updated: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cancelled: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Whether it cancels most of a source.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub needs_force: bool,
    /// For a series, the dates whose occurrence has no room.
    pub waiting_dates: Vec<Date>,
    /// For a series, the dates left out because a clock change skips the time.
    pub skipped_dates: Vec<Date>,
    /// For a series, the dates left out because they could not be promised.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unavailable_dates: Vec<Date>,
}

impl Action {
    /// Whether it is an import or an admin's change to a whole site, whose size only the site limits.
    pub fn is_bulk(&self) -> bool {
        !matches!(
            self,
            Self::Submit(_)
                | Self::Update(_)
                | Self::Cancel { .. }
                | Self::Answer { .. }
                | Self::CheckIn(_)
                | Self::End(_)
                | Self::Release(_)
                | Self::FillSeries(_)
                | Self::Invite(_)
                | Self::FillInvitation(_)
                | Self::Accept(_)
        )
    }

    /// The meetings that it names, and that its reply shows.
    pub fn meeting_ids(&self) -> Vec<&str> {
        let mut ids: Vec<&str> = match self {
            Self::Submit(submissions) => {
                submissions.iter().map(|submission| &*submission.id).collect()
            }
            Self::Update(updates) => updates.iter().map(|update| &*update.id).collect(),
            Self::Cancel { id, .. }
            | Self::Answer { id, .. }
            | Self::CheckIn(id)
            | Self::End(id) => vec![id],
            _ => Vec::new(),
        };
        ids.retain(|id| !id.is_empty());
        ids
    }
}
