//! A meeting: what the daemon says of it, and what the model remembers.

use std::fmt;
use std::rc::Rc;

use super::{Day, Details, Field, Fields, Parties, RoomKey, Row, Span, Submission, User};

pub type Id = Rc<str>;

#[derive(Clone, PartialEq)]
pub struct Meeting {
    pub id: Id,
    pub series: Option<Id>,
    pub details: Details,
    pub state: State,
    pub approval: Approval,
    pub attendance: Attendance,

    pub notes: Notes,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Placed(RoomKey),
    Waiting,
    Cancelled,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Approval {
    NotNeeded,
    Pending,
    Approved,
    Declined,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Attendance {
    Unknown,
    CheckedIn,
    Missed,
}

/// Whether something is so, by the manual.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Known {
    #[default]
    No,
    Perhaps,
    Yes,
}

impl From<bool> for Known {
    fn from(is_so: bool) -> Self {
        if is_so { Self::Yes } else { Self::No }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stay {
    pub room: RoomKey,
    pub span: Span,
}

/// What the model has worked out from the commands and the clock. None of it is read from the daemon.
#[derive(Clone, Default, PartialEq)]
pub struct Notes {
    pub standing: Standing,
    /// Whether it has held a room, for this time, within the site's promise time.
    pub promised: bool,
    /// Why it is cancelled, if it is.
    pub absence: Absence,
    /// The date that it stands for in its series, on the series' clocks.
    pub date: Day,
    /// The fields that were changed for this occurrence alone.
    pub own: Fields,
    /// The fields of which the manual does not say whether they are its own.
    pub maybe_own: Fields,
    pub submitted: Option<Rc<(User, Submission)>>,
    pub imported: Option<Rc<(User, Row)>>,
    pub published: bool,
    pub sourced: bool,
    /// Whether it has lost its start to a part.
    pub was_split: bool,
    /// Whether it is flexible, and has yet to find a time.
    pub seeks: Known,
    /// The groups that its owner has left while it was sure of its place.
    pub former_groups: Parties,
    /// The time that it asked for, if it took another.
    pub chose_from: Option<Span>,
    /// The numbers of the commands that made it, and that last changed what it asks for.
    pub made_by: u32,
    pub changed_by: u32,
}

/// What the passing of time has done to a meeting.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Standing {
    #[default]
    Movable,
    Settled,
    /// It was entered after its own end, and is allocated like any other.
    Late,
    /// The manual leaves it open, as for a settled meeting that is put off by an hour.
    Unclear,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Absence {
    /// A person cancelled it, so it stays cancelled.
    #[default]
    Cancelled,
    /// A rule, a plan or the clocks left it out, so it comes back with them.
    LeftOut,
    /// It was left out, and then cancelled as well.
    Both,
}

impl Meeting {
    pub fn new(id: Id, series: Option<Id>, details: Details) -> Self {
        let seeks = details.has_window().into();
        let notes = Notes { date: details.span.day(), seeks, ..Notes::default() };
        let (approval, attendance) = (Approval::NotNeeded, Attendance::Unknown);
        Self { id, series, details, state: State::Waiting, approval, attendance, notes }
    }

    pub fn is_live(&self) -> bool {
        self.state != State::Cancelled
    }

    /// Whether it waits for an approver's answer.
    pub fn is_pending(&self) -> bool {
        self.is_live() && self.approval == Approval::Pending
    }

    /// Whether it waits for any room, at the time that it has.
    pub fn simply_waits(&self) -> bool {
        self.state == State::Waiting && !self.is_pending() && self.notes.seeks == Known::No
    }

    pub fn room(&self) -> Option<RoomKey> {
        if let State::Placed(room) = self.state { Some(room) } else { None }
    }

    pub fn stay(&self) -> Option<Stay> {
        self.room().map(|room| Stay { room, span: self.details.span })
    }

    /// The id of the meeting that had used this time, and was then split.
    pub fn part_of(&self) -> Option<&str> {
        self.id.rsplit_once('~').map(|(whole, _)| whole)
    }

    pub fn is_settled(&self) -> bool {
        self.notes.standing == Standing::Settled
    }

    pub fn may_be_settled(&self) -> bool {
        self.room().is_some()
            && matches!(self.notes.standing, Standing::Settled | Standing::Unclear)
    }

    /// Whether the allocator may still move it when it has ended.
    pub fn may_be_late(&self) -> bool {
        matches!(self.notes.standing, Standing::Late | Standing::Unclear)
    }

    /// Whether, if it is settled, it must stay in its room when it is given `details`.
    pub fn stays_with(&self, details: &Details) -> bool {
        self.details.span.overlaps(details.span)
            && details.pin.is_none_or(|pin| self.room() == Some(pin))
    }

    /// Whether its series must not book its date again.
    pub fn holds_its_date(&self) -> bool {
        self.is_live() || self.notes.absence == Absence::Cancelled
    }

    pub fn may_have_own_time(&self) -> bool {
        (self.notes.own | self.notes.maybe_own).has(Field::Time)
    }

    pub fn surely_has_own_time(&self) -> bool {
        (self.notes.own - self.notes.maybe_own).has(Field::Time)
    }

    /// The weight that it adds to the total.
    pub fn placed_weight(&self) -> u32 {
        self.room().map_or(0, |_| self.details.weight)
    }

    /// Whether the daemon says the same of both.
    pub fn reads_as(&self, other: &Self) -> bool {
        (&self.series, self.details, self.state) == (&other.series, other.details, other.state)
            && (self.approval, self.attendance) == (other.approval, other.attendance)
    }
}

impl fmt::Display for Meeting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { span, owner, weight, confirmed, pin, .. } = self.details;
        write!(
            f,
            "{} ({span:?}, {owner:?}'s, {:?}, {:?}",
            self.id, self.state, self.notes.standing
        )?;
        if weight > 1 {
            write!(f, ", weight {weight}")?;
        }
        if self.details.has_window() {
            write!(f, ", within {:?}", self.details.window.around(span))?;
        }
        if self.approval != Approval::NotNeeded {
            write!(f, ", {:?}", self.approval)?;
        }
        match (pin, confirmed) {
            (Some(room), _) => write!(f, ", pinned to {room})"),
            (None, true) => write!(f, ", confirmed)"),
            (None, false) => write!(f, ")"),
        }
    }
}
