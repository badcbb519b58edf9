//! All that one command asks for, before any room is allocated.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{
    Booking, Budget, Catalog, Edits, Facts, Improvement, Outcome, RoomRecord, Series, SiteTime,
};
use crate::allocate::RoomIndex;
use crate::model::{Actor, Date, Details, EventKind, Role, Site};

/// What a command comes to.
#[derive(Debug)]
pub struct Change {
    /// The command in a few words, for history.
    pub cause: String,
    pub edits: Edits,
    pub series: Vec<SeriesEdit>,
    /// An invitation, as it will be stored.
    pub booking: Option<Booking>,
    /// Whether the edits are made for an invitation. They then take nobody's place.
    pub by_invitation: bool,
    pub rooms: Option<RoomChange>,
    pub site: Option<Site>,
    /// A better allocation that a search has found.
    pub improvement: Option<Box<Improvement>>,
    /// The owner for whom the daemon acts, when nobody sent the command.
    pub on_behalf_of: Option<String>,
    /// The room for which it approves or declines requests.
    pub answers_for: Option<RoomIndex>,
    /// Whether a series leaves out the dates that cannot be promised.
    pub skips_unavailable: bool,
    /// Whether a waiting meeting that is under way may take a room for the rest of its time.
    pub offers_the_rest: bool,
    /// The room that each series has, for its other occurrences to prefer.
    pub series_rooms: HashMap<String, RoomIndex>,
    pub notices: Vec<Notice>,
    pub outcome: Outcome,
    /// The time on the site's clock, once its settings have changed.
    pub time: SiteTime,
    pub last_sequence: u64,
    /// Whether it may take as long as it needs.
    pub is_bulk: bool,
}

/// A change to a series, which decides what the meetings that it is yet to make will be.
#[derive(Debug)]
pub struct SeriesEdit {
    /// What its next meeting would have been, or none if the change is as good as a new series.
    pub before: Option<Details>,
    /// What that meeting will be.
    pub after: Details,
    pub series: Series,
}

/// A change to a site's rooms.
#[derive(Debug)]
pub struct RoomChange {
    pub catalog: Arc<Catalog>,
    pub records: Vec<RoomRecord>,
    /// The first and last day that it bears on, if not all.
    pub dates: Option<(Date, Date)>,
    /// Whether it adds rooms, changes more of one than its name, or removes any.
    pub adds: bool,
    pub alters: bool,
    pub removes: bool,
    /// The rooms that it alters or removes, and those that share space with them.
    pub affected: HashSet<RoomIndex>,
    /// Whether promises may be broken rather than the command refused.
    pub force: bool,
}

/// An event that is about a room, a day or the site.
#[derive(Debug)]
pub struct Notice {
    pub kind: EventKind,
    pub dates: Option<(Date, Date)>,
    pub from_room: String,
    pub to_room: String,
    pub detail: String,
}

impl Notice {
    /// One that is about no room.
    pub fn new(kind: EventKind, dates: Option<(Date, Date)>, detail: &str) -> Self {
        Self {
            kind,
            dates,
            from_room: String::new(),
            to_room: String::new(),
            detail: detail.into(),
        }
    }
}

impl Change {
    /// One that changes nothing yet.
    pub(super) fn new(facts: &Facts, budget: Budget) -> Self {
        Self {
            cause: String::new(),
            edits: Edits::default(),
            series: Vec::new(),
            booking: None,
            by_invitation: false,
            rooms: None,
            site: None,
            improvement: None,
            on_behalf_of: None,
            answers_for: None,
            skips_unavailable: false,
            offers_the_rest: false,
            series_rooms: HashMap::new(),
            notices: Vec::new(),
            outcome: Outcome::default(),
            time: facts.time,
            last_sequence: facts.last_sequence,
            is_bulk: !budget.is_limited(),
        }
    }

    /// The series `id` as this change leaves it.
    pub fn series<'a>(&'a self, id: &str, facts: &'a Facts) -> Option<&'a Series> {
        let edited = self.series.iter().rev().map(|edit| &edit.series).find(|s| s.id == id);
        edited.or(facts.series.get(id))
    }

    /// The member whom the house rules bind in it, if `actor` sends it.
    pub fn bound_member<'a>(&'a self, actor: &'a Actor, facts: &Facts) -> Option<&'a str> {
        match &self.on_behalf_of {
            Some(owner) if self.by_invitation => Some(owner),
            Some(_) => self.series.first().and_then(|edit| edit.series.bound_member(facts)),
            None if self.answers_for.is_some() => None,
            None => (actor.role != Role::Admin).then_some(&actor.user),
        }
    }

    pub fn is_forced(&self) -> bool {
        self.rooms.as_ref().is_some_and(|rooms| rooms.force)
    }

    pub(super) fn next_sequence(&mut self) -> u64 {
        self.last_sequence += 1;
        self.last_sequence
    }
}
