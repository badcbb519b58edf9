//! Rooms, and which meetings they suit.

use std::collections::BTreeSet;

use chrono::{Datelike, Weekday};

use super::{Day, Details, Meeting, Parties, Span, Stay, Wall, World, at, minutes};

/// A room's place in the order of adding, which it keeps through renaming and removal.
pub type RoomKey = usize;

/// In minutes.
pub const LONGEST_BUFFER: u32 = 30;

/// Open from this minute to midnight, on every weekday but this.
pub type Hours = (u32, Weekday);

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Room {
    pub name: char,
    pub removed: bool,
    pub seats: Option<u32>,
    pub video: bool,
    pub buffer: u32,
    pub parts: BTreeSet<RoomKey>,
    /// The one day on which it exists.
    pub only_on: Option<Day>,
    pub hours: Option<Hours>,
    /// The half hours in which it is closed.
    pub closed: BTreeSet<Wall>,
    pub groups: Parties,
    pub approvers: Parties,
}

/// A room's field as a command gives it.
#[derive(Debug, Clone, PartialEq)]
pub enum RoomValue {
    Name(char),
    Seats(Option<u32>),
    Video(bool),
    Buffer(u32),
    Parts(Vec<char>),
    OnlyOn(Option<Day>),
    Hours(Option<Hours>),
    Closure(Option<Span>),
    Groups(Parties),
    Approvers(Parties),
}

impl Room {
    /// Whether it has the seats and features.
    pub fn can_hold(&self, details: &Details) -> bool {
        self.seats.is_none_or(|seats| details.attendees <= seats) && details.video <= self.video
    }

    fn is_open(&self, span: Span, site_hours: Option<Hours>) -> bool {
        let hours = self.hours.or(site_hours);
        let in_hours = |wall: Wall, (opens, rest_day)| {
            wall.weekday() != rest_day && at(wall.date(), opens) <= wall
        };
        self.closed.range(span.start - minutes(29)..span.end).next().is_none()
            && self.only_on.is_none_or(|day| span.day() == day && span.last_day() == day)
            && hours.is_none_or(|hours| span.half_hours().all(|wall| in_hours(wall, hours)))
    }
}

impl World {
    pub fn live_rooms(&self) -> impl Iterator<Item = RoomKey> {
        (0..self.rooms.len()).filter(|&key| !self.rooms[key].removed)
    }

    pub fn room_named(&self, name: char) -> Result<RoomKey, &'static str> {
        self.live_rooms().find(|&key| self.rooms[key].name == name).ok_or("there is no such room")
    }

    /// Whether `room` is `part`, or is made of it.
    pub fn includes(&self, room: RoomKey, part: RoomKey) -> bool {
        room == part || self.rooms[room].parts.iter().any(|&inner| self.includes(inner, part))
    }

    /// Whether `room` has the seats and features, and it and its parts are open during `span`.
    pub fn suits(&self, room: RoomKey, details: &Details, span: Span) -> bool {
        let mut parts = self.live_rooms().filter(|&part| self.includes(room, part));
        !self.rooms[room].removed
            && self.rooms[room].can_hold(details)
            && parts.all(|part| self.rooms[part].is_open(span, self.site.hours))
    }

    /// Whether a meeting with `details` could simply be given `stay`, with none of `others` moving.
    pub fn is_free<'m>(
        &self,
        stay: Stay,
        details: &Details,
        others: impl IntoIterator<Item = &'m Meeting>,
    ) -> bool {
        let is_allowed =
            details.pin.map_or(self.hands_out(stay.room, details.owner), |pin| pin == stay.room);
        let mut taken = others.into_iter().filter_map(Meeting::stay);
        is_allowed
            && self.suits(stay.room, details, stay.span)
            && taken.all(|other| !self.may_clash(stay, other))
    }

    /// The model forgets the parts and the buffer of a room that is removed.
    pub fn may_clash(&self, stay: Stay, other: Stay) -> bool {
        let is_near =
            stay.span.longer_by(LONGEST_BUFFER).overlaps(other.span.longer_by(LONGEST_BUFFER));
        is_near && (self.rooms[other.room].removed || self.clash(stay, other))
    }

    /// Whether two stays, each with its room's buffer, need the same floor at the same time.
    pub fn clash(&self, a: Stay, b: Stay) -> bool {
        let taken = |stay: Stay| stay.span.longer_by(self.rooms[stay.room].buffer);
        let in_both = |part| self.includes(a.room, part) && self.includes(b.room, part);
        (0..self.rooms.len()).any(in_both) && taken(a).overlaps(taken(b))
    }
}
