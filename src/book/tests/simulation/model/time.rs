//! Time on a wall clock, to the minute.

use std::fmt;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone, Timelike, Utc};
use chrono_tz::Tz;

pub type Day = NaiveDate;
pub type Wall = NaiveDateTime;

pub fn minutes(count: u32) -> TimeDelta {
    TimeDelta::minutes(count.into())
}

pub fn days(count: i64) -> TimeDelta {
    TimeDelta::days(count)
}

pub fn at(day: Day, minute: u32) -> Wall {
    day.and_time(NaiveTime::MIN) + minutes(minute)
}

/// When `zone` first shows `wall`, or jumps past it.
fn instant(wall: Wall, zone: Tz) -> DateTime<Utc> {
    let first = zone.from_local_datetime(&wall).earliest();
    first.map_or_else(|| instant(wall + minutes(1), zone), |first| first.to_utc())
}

/// The last minute that has come by `now`. One that comes twice counts from the first time.
pub fn reached(now: DateTime<Utc>, zone: Tz) -> Wall {
    let mut wall = now.with_timezone(&zone).naive_local();
    while instant(wall + minutes(1), zone) <= now {
        wall += minutes(1);
    }
    wall
}

/// The time `[start, end)`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub start: Wall,
    pub end: Wall,
}

impl Span {
    pub fn new(day: Day, minute: u32, length: u32) -> Self {
        Self { start: at(day, minute), end: at(day, minute + length) }
    }

    pub fn day(self) -> Day {
        self.start.date()
    }

    pub fn last_day(self) -> Day {
        (self.end - minutes(1)).date()
    }

    pub fn start_minute(self) -> u32 {
        self.start.num_seconds_from_midnight() / 60
    }

    /// On its last day, so up to 24:00.
    pub fn end_minute(self) -> u32 {
        (self.end - minutes(1)).num_seconds_from_midnight() / 60 + 1
    }

    /// In minutes.
    pub fn length(self) -> u32 {
        (self.end - self.start).num_minutes().max(0) as u32
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    pub fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    pub fn longer_by(self, length: u32) -> Self {
        Self { end: self.end + minutes(length), ..self }
    }

    /// What is left of it from `wall` on.
    pub fn since(self, wall: Wall) -> Option<Self> {
        (wall < self.end).then_some(Self { start: self.start.max(wall), ..self })
    }

    /// What of it lies before `wall`.
    pub fn before(self, wall: Wall) -> Option<Self> {
        (self.start < wall).then_some(Self { end: self.end.min(wall), ..self })
    }

    /// The same hours, starting on `day`.
    pub fn on(self, day: Day) -> Self {
        let shift = day - self.day();
        Self { start: self.start + shift, end: self.end + shift }
    }

    /// The start of each half hour that it touches.
    pub fn half_hours(self) -> impl Iterator<Item = Wall> {
        let first = at(self.day(), self.start_minute() / 30 * 30);
        (0..).map(move |n| first + minutes(30 * n)).take_while(move |&wall| wall < self.end)
    }

    /// Whether the clocks skip neither its start nor its end. It may end as they jump.
    pub fn exists_in(self, zone: Tz) -> bool {
        let exists = |wall| zone.from_local_datetime(&wall).earliest().is_some();
        exists(self.start) && (exists(self.end) || exists(self.end - minutes(1)))
    }

    /// The same instants on other clocks. Where a repeated hour would leave nothing, the same length.
    pub fn converted(self, from: Tz, to: Tz) -> Self {
        if from == to {
            return self;
        }
        let convert = |wall| instant(wall, from).with_timezone(&to).naive_local();
        let (start, end) = (convert(self.start), convert(self.end));
        Self { start, end: if start < end { end } else { start + (self.end - self.start) } }
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = if self.end.date() == self.day() { "-%H:%M" } else { " to %m-%d %H:%M" };
        write!(f, "{}{}", self.start.format("%F %H:%M"), self.end.format(end))
    }
}
