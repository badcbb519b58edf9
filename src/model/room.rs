//! A room, and when it is open.

use std::ops::Range;

use chrono::Weekday;
use serde::{Deserialize, Serialize};

use super::invalid::check_at_most;
use super::time::check_time_order;
use super::{
    Date, Features, Invalid, MINUTES_PER_DAY, Minute, Names, check_name, check_text, composed,
};
use crate::limits;

/// A room as its site describes it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Room {
    /// Unique in its site.
    pub name: String,
    /// Its seats; none means any size.
    pub capacity: Option<u32>,
    /// What it offers.
    pub features: Features,
    /// The only dates on which it exists; none means every day.
    pub dates: Vec<Date>,
    /// How long it stays empty after each meeting.
    pub buffer_minutes: u32,
    /// The names of the rooms that it is made of.
    pub parts: Vec<String>,
    /// When it is open each week; none means the site's hours.
    pub opening_hours: Vec<OpeningHours>,
    /// A copy of the site's hours, so that a room says by itself when it is open. None means always.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub site_hours: Vec<OpeningHours>,
    /// When it is closed in spite of those hours.
    pub closures: Vec<Closure>,
    /// The groups whose meetings get it; none means anyone's.
    #[serde(skip_serializing_if = "Names::is_empty")]
    pub groups: Names,
    /// The users and groups who give it out; none means the allocator.
    #[serde(skip_serializing_if = "Names::is_empty")]
    pub approvers: Names,
}

/// A time at which a room is open each week.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpeningHours {
    pub weekday: Weekday,
    pub start: Minute,
    pub end: Minute,
}

/// A time at which a room is closed, and why.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Closure {
    pub date: Date,
    pub start: Minute,
    pub end: Minute,
    pub reason: String,
}

/// A field of a room that an update or import can name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RoomField {
    Name,
    Capacity,
    Features,
    Dates,
    BufferMinutes,
    Parts,
    OpeningHours,
    Closures,
    Groups,
    Approvers,
}

impl RoomField {
    /// Each field, with its name in the API.
    pub const ALL: [(Self, &str); 10] = [
        (Self::Name, "name"),
        (Self::Capacity, "capacity"),
        (Self::Features, "features"),
        (Self::Dates, "dates"),
        (Self::BufferMinutes, "buffer_minutes"),
        (Self::Parts, "parts"),
        (Self::OpeningHours, "opening_hours"),
        (Self::Closures, "closures"),
        (Self::Groups, "groups"),
        (Self::Approvers, "approvers"),
    ];

    /// Whether a client of the first release knows it, and so means it by `*`.
    pub fn is_in_first_release(self) -> bool {
        (self as u32) < Self::Groups as u32
    }
}

impl Room {
    /// Refuses a bad field, and puts the lists in order so that equal rooms compare equal.
    pub fn checked(mut self) -> Result<Self, Invalid> {
        for name in self.parts.iter_mut().chain([&mut self.name]) {
            *name = composed(name).into_owned();
        }
        check_name("name", &self.name)?;
        check_at_most("capacity", self.capacity.unwrap_or(0), limits::SEATS)?;
        check_at_most("buffer_minutes", self.buffer_minutes, limits::BUFFER_MINUTES)?;
        check_at_most("parts", self.parts.len(), limits::ROOM_PARTS)?;
        check_at_most("dates", self.dates.len(), limits::ROOM_ENTRIES)?;
        check_at_most("closures", self.closures.len(), limits::ROOM_ENTRIES)?;
        self.opening_hours = checked_hours(self.opening_hours, limits::ROOM_ENTRIES)?;
        for (index, closure) in self.closures.iter().enumerate() {
            closure.check().map_err(|e| e.within(&format!("closures[{index}]")))?;
        }
        self.dates.sort();
        self.dates.dedup();
        self.parts.sort();
        self.parts.dedup();
        self.closures.sort();
        self.closures.dedup();
        Ok(self)
    }

    /// Takes one field from `other`.
    pub fn copy_field(&mut self, field: RoomField, other: &Self) {
        match field {
            RoomField::Name => self.name.clone_from(&other.name),
            RoomField::Capacity => self.capacity = other.capacity,
            RoomField::Features => self.features.clone_from(&other.features),
            RoomField::Dates => self.dates.clone_from(&other.dates),
            RoomField::BufferMinutes => self.buffer_minutes = other.buffer_minutes,
            RoomField::Parts => self.parts.clone_from(&other.parts),
            RoomField::OpeningHours => self.opening_hours.clone_from(&other.opening_hours),
            RoomField::Closures => self.closures.clone_from(&other.closures),
            RoomField::Groups => self.groups.clone_from(&other.groups),
            RoomField::Approvers => self.approvers.clone_from(&other.approvers),
        }
    }

    pub fn differs_in(&self, field: RoomField, other: &Self) -> bool {
        let [this, that] = [self, other].map(|room| {
            let mut only = Self::default();
            only.copy_field(field, room);
            only
        });
        this != that
    }

    /// When it is open each week, by its own hours or the site's; none means always.
    pub fn hours(&self) -> &[OpeningHours] {
        if self.opening_hours.is_empty() { &self.site_hours } else { &self.opening_hours }
    }

    /// Whether it has the seats and the features.
    pub fn suits(&self, attendees: u32, features: &Features) -> bool {
        self.capacity.is_none_or(|seats| attendees <= seats) && self.features.contains_all(features)
    }

    /// Whether it exists on `date`, open or not.
    pub fn exists_on(&self, date: Date) -> bool {
        self.dates.is_empty() || self.dates.contains(&date)
    }

    /// The minutes of `date` in which it is open, in order, with none touching.
    pub fn open_on(&self, date: Date) -> Vec<Range<u32>> {
        let mut open: Vec<Range<u32>> = Vec::new();
        if !self.exists_on(date) {
            return open;
        }
        if self.hours().is_empty() {
            open.push(0..MINUTES_PER_DAY);
        }
        for hours in self.hours().iter().filter(|hours| hours.weekday == date.weekday()) {
            match open.last_mut() {
                Some(last) if hours.start.get() <= last.end => {
                    last.end = last.end.max(hours.end.get())
                }
                _ => open.push(hours.start.get()..hours.end.get()),
            }
        }
        for closure in self.closures.iter().filter(|closure| closure.date == date) {
            open = closure.cut_from(&open);
        }
        open
    }
}

/// Refuses an empty time or more than `most`, and puts them in order.
pub(super) fn checked_hours(
    mut hours: Vec<OpeningHours>,
    most: usize,
) -> Result<Vec<OpeningHours>, Invalid> {
    check_at_most("opening_hours", hours.len(), most)?;
    for (index, OpeningHours { start, end, .. }) in hours.iter().enumerate() {
        check_time_order(*start, *end).map_err(|e| e.within(&format!("opening_hours[{index}]")))?;
    }
    hours.sort_by_key(|hours| (hours.weekday.num_days_from_monday(), hours.start, hours.end));
    hours.dedup();
    Ok(hours)
}

impl Closure {
    /// Refuses an empty time or too long a reason.
    pub fn check(&self) -> Result<(), Invalid> {
        check_time_order(self.start, self.end)?;
        check_text("reason", &self.reason, limits::TITLE_CHARS)
    }

    /// What is left of `minutes` outside this closure.
    pub fn cut_from(&self, minutes: &[Range<u32>]) -> Vec<Range<u32>> {
        let (start, end) = (self.start.get(), self.end.get());
        minutes
            .iter()
            .flat_map(|range| [range.start..range.end.min(start), range.start.max(end)..range.end])
            .filter(|range| !range.is_empty())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn touching_hours_join_and_closures_cut_them() {
        let hour = |hour: u32| Minute::new(hour * 60).unwrap();
        let hours =
            |start, end| OpeningHours { weekday: Weekday::Tue, start: hour(start), end: hour(end) };
        let tuesday: Date = "2031-03-04".parse().unwrap();
        let room = Room {
            name: "A".into(),
            opening_hours: vec![hours(12, 18), hours(8, 12)],
            closures: vec![Closure {
                date: tuesday,
                start: hour(9),
                end: hour(10),
                reason: "paint".into(),
            }],
            ..Room::default()
        };
        let room = room.checked().unwrap();
        assert_eq!(room.open_on(tuesday), [480..540, 600..1080]);
        assert_eq!(room.open_on(tuesday.plus_days(1)), []);
    }
}
