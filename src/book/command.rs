//! What can be asked of a site, and what it answers.

use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::optimize::Improvement;
use crate::model::recurrence::Rule;
use crate::model::{
    Actor, Closure, Date, Details, Event, Meeting, MeetingField, MeetingInput, Room, RoomField,
    Site, SiteField,
};
use crate::store::RoomRecord;

/// One all-or-nothing change to a site.
#[derive(Debug)]
pub struct Command {
    pub actor: Actor,
    pub action: Action,
    pub request: Option<RequestId>,
    /// Answer as if it had been applied, and change nothing.
    pub validate_only: bool,
}

impl Command {
    /// `action`, to be applied for `actor`.
    pub fn new(actor: Actor, action: Action) -> Self {
        Self { actor, action, request: None, validate_only: false }
    }
}

/// Makes a command safe to send again.
#[derive(Debug, Clone)]
pub struct RequestId {
    pub id: String,
    /// A digest of the request, which tells a retry from another request under the same id.
    pub fingerprint: i64,
}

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
    /// Creates meetings by id, and changes `fields` of those that differ from their last import.
    ///
    /// With a `publication`, they replace the meetings that were last imported under that name.
    Import {
        meetings: Vec<(String, Details)>,
        fields: Vec<MeetingField>,
        publication: String,
    },
    CreateRoom(Room),
    UpdateRoom {
        name: String,
        room: Room,
        fields: Vec<RoomField>,
        force: bool,
        /// The [`RoomRecord::revision`] that the caller saw.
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
        force: bool,
    },
    CloseRoom {
        name: String,
        closure: Closure,
        force: bool,
    },
    /// Takes the time of `closure` out of the room's closures.
    ReopenRoom {
        name: String,
        closure: Closure,
    },
    UpdateSite {
        site: Site,
        fields: Vec<SiteField>,
    },
    /// Keeps what [`Book::optimize`](super::Book::optimize) found, if it is still a gain.
    Improve(Box<Improvement>),
    /// Fills the series with this id to the horizon.
    FillSeries(String),
}

/// A new meeting or series.
#[derive(Debug, Clone)]
pub struct Submission {
    /// Empty to have one made.
    pub id: String,
    pub details: Details,
    pub repeat: Option<Repeat>,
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
    /// The [`Meeting::revision`] that the caller saw.
    pub etag: Option<u64>,
}

/// The occurrences that a change applies to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    This,
    Following,
    All,
}

/// The answer to a command.
#[derive(Debug, Clone)]
pub struct Receipt {
    pub outcome: Outcome,
    /// The events that it made, or some of them.
    pub events: Vec<Event>,
    pub events_truncated: bool,
    /// The meetings that it named, in order. An import names none.
    pub meetings: Vec<Meeting>,
    /// The room that it named.
    pub room: Option<RoomRecord>,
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
    /// For a series, the dates whose occurrence has no room.
    pub waiting_dates: Vec<Date>,
    /// For a series, the dates left out because a clock change skips the time.
    pub skipped_dates: Vec<Date>,
}

impl Action {
    /// Whether it changes rooms or settings, which the rows of other commands refer to.
    pub(super) fn commits_alone(&self) -> bool {
        !matches!(
            self,
            Self::Submit(_) | Self::Update(_) | Self::Cancel { .. } | Self::Import { .. }
        )
    }

    /// The meetings that it names, to be read together with those of the commands around it.
    pub(super) fn meeting_ids(&self) -> Vec<&str> {
        let mut ids: Vec<&str> = match self {
            Self::Submit(submissions) => {
                submissions.iter().map(|submission| &*submission.id).collect()
            }
            Self::Update(updates) => updates.iter().map(|update| &*update.id).collect(),
            Self::Cancel { id, .. } => vec![id],
            Self::Import { meetings, .. } => meetings.iter().map(|(id, _)| id.as_str()).collect(),
            _ => Vec::new(),
        };
        ids.retain(|id| !id.is_empty() && !id.contains('\0'));
        ids
    }
}
