//! Rooms, and which meetings they suit.

use std::collections::BTreeSet;

use chrono::{Datelike, Weekday};

use super::{Day, Details, Span, Stay, Wall, World, at, minutes};

/// A room's place in the order of adding, which it keeps through renaming and removal.
pub type RoomKey = usize;

/// In minutes.
pub const LONGEST_BUFFER: u32 = 30;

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
    /// It is open from this minute to midnight, on every weekday but this.
    pub hours: Option<(u32, Weekday)>,
    /// The half hours in which it is closed.
    pub closed: BTreeSet<Wall>,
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
    Hours(Option<(u32, Weekday)>),
    Closure(Option<Span>),
}

impl Room {
    fn is_open(&self, span: Span) -> bool {
        let in_hours = |wall: Wall, (opens, rest_day)| {
            wall.weekday() != rest_day && at(wall.date(), opens) <= wall
        };
        self.closed.range(span.start - minutes(29)..span.end).next().is_none()
            && self.only_on.is_none_or(|day| span.day() == day && span.last_day() == day)
            && self.hours.is_none_or(|hours| span.half_hours().all(|wall| in_hours(wall, hours)))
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
        let Room { removed, seats, video, .. } = self.rooms[room];
        let mut parts = self.live_rooms().filter(|&part| self.includes(room, part));
        !removed
            && seats.is_none_or(|seats| details.attendees <= seats)
            && details.video <= video
            && parts.all(|part| self.rooms[part].is_open(span))
    }

    /// Whether two stays, each with its room's buffer, need the same floor at the same time.
    pub fn clash(&self, a: Stay, b: Stay) -> bool {
        let taken = |stay: Stay| stay.span.longer_by(self.rooms[stay.room].buffer);
        let in_both = |part| self.includes(a.room, part) && self.includes(b.room, part);
        (0..self.rooms.len()).any(in_both) && taken(a).overlaps(taken(b))
    }
}
