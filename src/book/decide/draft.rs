//! What one command is about to change, and the rules that hold for any change to a meeting.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use chrono::{DateTime, Utc};

use crate::allocate::RoomIndex;
use crate::book::clock::SiteTime;
use crate::book::day::is_fixed;
use crate::book::pending::Pending;
use crate::book::state::SiteState;
use crate::book::{Error, Outcome, Result};
use crate::model::{Actor, Date, Details, EventKind, Invalid, Role, Series};
use crate::store::{MeetingRecord, Placement, RoomRecord};

/// One command in the making. `state` is changed in place, under its journal; the rest waits here.
pub(super) struct Draft<'a> {
    pub state: &'a mut SiteState,
    pub pending: &'a mut Pending,
    pub actor: &'a Actor,
    pub time: SiteTime,
    /// The revision that it makes if it changes anything.
    pub revision: u64,
    /// The command in a few words, for history.
    pub cause: String,
    pub outcome: Outcome,
    /// Whether promises may be broken rather than the command refused.
    pub force: bool,

    pub edits: Vec<Edit>,
    pub edit_of: HashMap<Arc<str>, usize>,
    /// What the allocator did to meetings that have no edit.
    pub moves: Vec<Move>,
    pub series: Vec<Series>,
    /// The room that each series has, for its other occurrences to prefer.
    pub series_rooms: HashMap<String, RoomIndex>,
    pub rooms: Vec<RoomRecord>,
    /// The days that a change to the rooms bears on.
    pub room_dates: BTreeSet<Date>,
    pub notices: Vec<Notice>,
}

/// A meeting before and after the command.
pub(super) struct Edit {
    pub old: Option<Box<MeetingRecord>>,
    pub new: Box<MeetingRecord>,
    pub freedom: Freedom,
}

/// What the allocator may do with an edited meeting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Freedom {
    /// Anything that its promise allows.
    Free,
    /// It is settled and asks for more, so it gets that in its own room or not at all.
    Held,
    /// Nothing: it is settled, or has ended while waiting.
    Fixed,
}

pub(super) struct Move {
    pub id: Arc<str>,
    pub dates: (Date, Date),
    pub from: Option<RoomIndex>,
    pub to: Placement,
}

/// An event that is about a room, a day or the site.
pub(super) struct Notice {
    pub kind: EventKind,
    pub date: Option<Date>,
    pub from_room: String,
    pub to_room: String,
    pub detail: String,
}

impl Edit {
    /// The meeting as it was, if it took part in allocation.
    pub fn old_live(&self) -> Option<&MeetingRecord> {
        self.old.as_deref().filter(|old| !old.cancelled)
    }

    /// The meeting as it will be, if it takes part in allocation.
    pub fn new_live(&self) -> Option<&MeetingRecord> {
        Some(&*self.new).filter(|new| !new.cancelled)
    }

    /// Whether clients can tell the difference. If not, only the book's own notes have changed.
    pub fn is_visible(&self) -> bool {
        self.old.as_ref().is_none_or(|old| {
            old.details != self.new.details || old.cancelled != self.new.cancelled
        })
    }
}

impl<'a> Draft<'a> {
    pub fn new(
        state: &'a mut SiteState,
        pending: &'a mut Pending,
        actor: &'a Actor,
        now: DateTime<Utc>,
    ) -> Self {
        Self {
            time: SiteTime::new(now, &state.record.site),
            revision: state.record.revision + 1,
            state,
            pending,
            actor,
            cause: String::new(),
            outcome: Outcome::default(),
            force: false,
            edits: Vec::new(),
            edit_of: HashMap::new(),
            moves: Vec::new(),
            series: Vec::new(),
            series_rooms: HashMap::new(),
            rooms: Vec::new(),
            room_dates: BTreeSet::new(),
            notices: Vec::new(),
        }
    }

    /// The meeting `id` with this command's edits so far, if it exists and has been read.
    pub fn meeting(&self, id: &str) -> Option<MeetingRecord> {
        let edited = self.edit_of.get(id).map(|&at| MeetingRecord::clone(&self.edits[at].new));
        edited.or_else(|| self.pending.meeting(id))
    }

    /// Adds a meeting, and returns it for the caller to make its own notes on.
    pub fn create(&mut self, id: Arc<str>, mut details: Details) -> Result<&mut MeetingRecord> {
        if details.owner.is_empty() {
            details.owner.clone_from(&self.actor.user);
        }
        self.authorize(None, &details)?;
        details.span.check_exists(self.state.record.site.time_zone)?;
        let record = MeetingRecord {
            id,
            sequence: self.next_sequence(),
            cancelled: false,
            room: None,
            timing: self.time.timing_of(details.span),
            edition: 0,
            pinned: self.find_room("pinned_room", &details.pinned_room)?,
            preferred: self.find_room("preferred_room", &details.preferred_room)?,
            occurrence: None,
            overridden: 0,
            publication: Arc::default(),
            submitted: details.fingerprint(""),
            imported: 0,
            revision: self.revision,
            first_event: (0, 0),
            create_time: self.time.instant,
            update_time: self.time.instant,
            renames: Default::default(),
            details,
        };
        Ok(self.put(None, record, Freedom::Free))
    }

    /// Gives `old` new details, which bring it back if it was cancelled.
    pub fn change(&mut self, old: MeetingRecord, details: Details) -> Result<&mut MeetingRecord> {
        self.authorize(Some(&old.details), &details)?;
        let mut new = MeetingRecord { cancelled: false, details, ..old.clone() };
        if new.details.pinned_room != old.details.pinned_room {
            new.pinned = self.find_room("pinned_room", &new.details.pinned_room)?;
        }
        if new.details.preferred_room != old.details.preferred_room {
            new.preferred = self.find_room("preferred_room", &new.details.preferred_room)?;
        }
        let freedom = self.freedom(&old, &new)?;
        if new.details.span != old.details.span || old.cancelled {
            new.details.span.check_exists(self.state.record.site.time_zone)?;
            new.sequence = self.next_sequence();
            if freedom == Freedom::Free {
                new.timing = self.time.timing_of(new.details.span);
            }
        }
        Ok(self.put(Some(old), new, freedom))
    }

    /// Cancels `old`.
    pub fn withdraw(&mut self, old: MeetingRecord) -> Result<&mut MeetingRecord> {
        self.authorize(Some(&old.details), &old.details)?;
        let new = MeetingRecord { cancelled: true, room: None, ..old.clone() };
        Ok(self.put(Some(old), new, Freedom::Free))
    }

    /// Returns `old` for the caller to change the book's own notes on.
    pub fn annotate(&mut self, old: MeetingRecord) -> &mut MeetingRecord {
        match self.edit_of.get(&old.id) {
            Some(&at) => &mut self.edits[at].new,
            None => self.put(Some(old.clone()), old, Freedom::Free),
        }
    }

    /// An id that no other made here has, and that no client would choose by chance.
    pub fn make_id(&self) -> Arc<str> {
        const LETTERS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
        let random: String = (0..6).map(|_| char::from(LETTERS[fastrand::usize(..32)])).collect();
        format!("m{}-{random}", self.state.record.last_sequence + 1).into()
    }

    /// Notes that the day `date` has changed, for those who are paging through it.
    pub fn touch(&mut self, date: Date) {
        let mut summary = self.state.summary(date);
        if summary.revision != self.revision {
            summary.revision = self.revision;
            self.state.set_summary(date, summary);
        }
    }

    fn put(
        &mut self,
        old: Option<MeetingRecord>,
        new: MeetingRecord,
        freedom: Freedom,
    ) -> &mut MeetingRecord {
        let at = *self.edit_of.entry(new.id.clone()).or_insert(self.edits.len());
        match self.edits.get_mut(at) {
            // An earlier edit in the same command has the true old state, and may have set it free.
            Some(edit) => {
                *edit.new = new;
                if freedom != Freedom::Fixed {
                    edit.freedom = freedom;
                }
            }
            None => self.edits.push(Edit { old: old.map(Box::new), new: Box::new(new), freedom }),
        }
        &mut self.edits[at].new
    }

    fn freedom(&self, old: &MeetingRecord, new: &MeetingRecord) -> Result<Freedom> {
        let (was, is) = (&old.details, &new.details);
        let time = self.time.on(was.span.date());
        if old.cancelled || !is_fixed(&old.entry().request, old.timing, time, &self.state.catalog) {
            return Ok(Freedom::Free);
        }
        if old.room.is_none() {
            return match (is.span == was.span, is.confirmed && !was.confirmed) {
                (false, _) => Ok(Freedom::Free),
                (true, false) => Ok(Freedom::Fixed),
                (true, true) => Err(Error::precondition(format!(
                    "meeting {:?} ended while it was waiting",
                    old.id
                ))),
            };
        }
        let overlaps =
            is.span.starts_at() < was.span.ends_at() && was.span.starts_at() < is.span.ends_at();
        let still_settled = self.time.is_settled(new) || is.span == was.span;
        if !overlaps || !still_settled || new.pinned.is_some_and(|room| Some(room) != old.room) {
            return Ok(Freedom::Free);
        }
        let asks_for_more = is.span.starts_at() < was.span.starts_at()
            || is.span.ends_at() > was.span.ends_at()
            || is.attendees > was.attendees
            || !was.features.contains_all(&is.features);
        Ok(if asks_for_more { Freedom::Held } else { Freedom::Fixed })
    }

    /// Holds a member to their own meetings, and to the promises that the site lets members ask for.
    fn authorize(&self, old: Option<&Details>, new: &Details) -> Result<()> {
        if self.actor.role == Role::Admin {
            return Ok(());
        }
        let site = &self.state.record.site;
        let moved = old.is_none_or(|old| old.span != new.span);
        let pins = !new.pinned_room.is_empty()
            && (moved || old.is_some_and(|old| old.pinned_room != new.pinned_room));
        let confirms = new.confirmed && (moved || old.is_some_and(|old| !old.confirmed));
        let forbidden = if old.is_some_and(|old| !self.actor.acts_for(&old.owner)) {
            "change someone else's meeting"
        } else if !self.actor.acts_for(&new.owner) {
            "give a meeting another owner"
        } else if new.weight != old.map_or(1, |old| old.weight) {
            "set a weight"
        } else if pins && !site.members_may_pin {
            "pin a meeting in this site, or move one that stays pinned"
        } else if confirms && !pins && !site.members_may_confirm {
            "confirm a meeting in this site, or move one that stays confirmed"
        } else {
            return Ok(());
        };
        Err(Error::Denied(format!("only an admin may {forbidden}")))
    }

    fn find_room(&self, field: &str, name: &str) -> Result<Option<RoomIndex>> {
        match self.state.catalog.find(name) {
            None if !name.is_empty() => {
                Err(Invalid::new(field, format!("there is no room {name:?}")).into())
            }
            found => Ok(found),
        }
    }

    fn next_sequence(&mut self) -> u64 {
        self.state.record.last_sequence += 1;
        self.state.record.last_sequence
    }
}
