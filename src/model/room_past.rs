//! What a room used to be: its names, for the links that carry them, and its layouts, for reports.

use chrono::{DateTime, NaiveDateTime, Utc};
use serde::{Deserialize, Serialize};

use super::{Closure, Date, Room};
use crate::limits::{ROOM_ENTRIES, ROOM_LAYOUTS, ROOM_NAMES};

/// When a command changes a room.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    /// The site's revision that the command makes.
    pub revision: u64,
    pub instant: DateTime<Utc>,
    /// The same on the site's wall clock. None until the site has had a meeting: rooms that are set
    /// up by then have always been so, as the meetings that follow may be last year's.
    pub wall: Option<NaiveDateTime>,
}

/// What is remembered of a room. The default is a room that has always been as it is.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct RoomPast {
    /// The revision that added it.
    pub first_revision: u64,
    /// When it was added, on the site's wall clock.
    pub add_time: Option<NaiveDateTime>,
    /// Its latest renaming.
    pub renaming: Option<(u64, DateTime<Utc>)>,
    /// The names that it gave up, each with the revision at which it first had it.
    names: Vec<(String, u64)>,
    /// Oldest first. Each held from the end of the one before.
    layouts: Vec<Layout>,
}

/// How a room was, up to some time.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    /// On the site's wall clock.
    pub until: NaiveDateTime,
    /// Only its seats and the times at which it was open.
    pub room: Room,
    /// The indexes of its parts, which outlast their names.
    pub parts: Vec<usize>,
}

impl RoomPast {
    /// That of a room which is added at `moment`.
    pub fn starting(moment: Moment) -> Self {
        Self { first_revision: moment.revision, add_time: moment.wall, ..Self::default() }
    }

    /// Notes that `old`, whose parts had the indexes `parts`, becomes `new`, or with none is removed.
    pub fn note(&mut self, old: &Room, parts: Vec<usize>, new: Option<&Room>, moment: Moment) {
        if new.is_some_and(|new| new.name != old.name) {
            if self.names.len() < ROOM_NAMES && self.first_had(&old.name).is_none() {
                self.names.push((old.name.clone(), self.named_at()));
            }
            self.renaming = Some((moment.revision, moment.instant));
        }
        let since = self.layouts.last().map(|layout| layout.until);
        let Some(until) = moment.wall.filter(|&until| since < Some(until)) else { return };
        let room = layout_of(old, since, until);
        if new.is_none_or(|new| new.parts != old.parts || layout_of(new, since, until) != room) {
            self.layouts.push(Layout { until, room, parts });
            self.forget_oldest_layouts();
        }
    }

    /// Its earlier layouts, oldest first. A room that was removed ended with the last of them.
    pub fn layouts(&self) -> &[Layout] {
        &self.layouts
    }

    /// The revision at which it first had `name`, if that is one that it gave up.
    pub fn first_had(&self, name: &str) -> Option<u64> {
        self.names.iter().find(|(former, _)| former == name).map(|&(_, revision)| revision)
    }

    /// Whether it would be remembered to have had `name`, its present one, after a renaming.
    pub fn would_keep(&self, name: &str) -> bool {
        self.names.len() < ROOM_NAMES || self.first_had(name).is_some()
    }

    /// The revision at which it took its present name.
    pub fn named_at(&self) -> u64 {
        self.renaming.map_or(self.first_revision, |(revision, _)| revision)
    }

    fn forget_oldest_layouts(&mut self) {
        let mut entries = 0;
        let fits = |Layout { room, .. }: &&Layout| {
            entries += room.dates.len() + room.opening_hours.len() + room.closures.len();
            // The latest always fits.
            entries <= 3 * ROOM_ENTRIES
        };
        let kept = self.layouts.iter().rev().take(ROOM_LAYOUTS).take_while(fits).count();
        self.layouts.drain(..self.layouts.len() - kept);
    }
}

/// What a report needs of `room` for the time from `since` to `until`. So a closure that is still to
/// come makes no new layout.
fn layout_of(room: &Room, since: Option<NaiveDateTime>, until: NaiveDateTime) -> Room {
    let has_begun = |date: Date| date.naive() <= until.date();
    let is_within =
        |date: Date| has_begun(date) && since.is_none_or(|since| since.date() <= date.naive());
    let mut dates: Vec<Date> = room.dates.iter().copied().filter(|&date| is_within(date)).collect();
    if dates.is_empty() {
        // No dates at all would mean every day.
        dates.extend(room.dates.first());
    }
    let closures = room
        .closures
        .iter()
        .filter(|closure| is_within(closure.date) && closure.date.at(closure.start) < until)
        .map(|closure| Closure { reason: String::new(), ..*closure });
    Room {
        capacity: room.capacity,
        dates,
        opening_hours: room.hours().to_vec(),
        closures: closures.collect(),
        ..Room::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Minute;

    fn on_day(day: i32) -> Moment {
        let wall = "2041-03-01".parse::<Date>().unwrap().plus_days(day).at(Minute::MIDNIGHT);
        Moment { revision: day as u64, instant: wall.and_utc(), wall: Some(wall) }
    }

    #[test]
    fn a_change_that_only_bears_on_the_future_keeps_no_layout() {
        let (start, end) = (Minute::MIDNIGHT, Minute::END_OF_DAY);
        let closure =
            Closure { date: "2041-04-01".parse().unwrap(), start, end, reason: "".into() };
        let closed = Room { closures: vec![closure], ..Room::default() };
        let mut past = RoomPast::default();
        past.note(&Room::default(), Vec::new(), Some(&closed), on_day(1));
        assert_eq!(past.layouts(), []);
        past.note(&closed, Vec::new(), Some(&Room::default()), on_day(40));
        assert_eq!(past.layouts()[0].room, closed);
    }

    #[test]
    fn the_first_names_and_the_latest_layouts_are_kept() {
        let room = |day: i32| Room {
            name: day.to_string(),
            capacity: Some(day as u32),
            ..Room::default()
        };
        let mut past = RoomPast::default();
        for day in 1..1_000 {
            past.note(&room(day - 1), Vec::new(), Some(&room(day)), on_day(day));
        }
        assert_eq!((past.names.len(), past.layouts.len()), (ROOM_NAMES, ROOM_LAYOUTS));
        assert_eq!((past.first_had("0"), past.first_had("7")), (Some(0), Some(7)));
        assert_eq!(past.layouts().last().unwrap().room.capacity, Some(998));
    }
}
