//! The rooms that a site had on a date: when each was open, and what it was made of.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use chrono::{NaiveDateTime, Weekday};

use crate::allocate;
use crate::model::{Date, MINUTES_PER_DAY, Minute, Room};
use crate::rules::{Catalog, RoomRecord, shared};
use crate::store::DaySummary;

/// A site's rooms through time.
pub(super) struct FloorHistory<'c> {
    catalog: &'c Catalog,
    /// The dates on which a room was added, changed or removed.
    changes: BTreeSet<Date>,
    /// Those, and the dates that a room names or named, as one of its own or in a closure.
    special_dates: HashSet<Date>,
    /// The revisions that added rooms, but for those that the site began with.
    additions: BTreeSet<u64>,
}

/// Days of one kind have the same floor plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct DayKind {
    weekday: Weekday,
    special_date: Option<Date>,
    last_change: Option<Date>,
    /// Meetings that are entered after their end are given the rooms of that time. So such a day has
    /// the rooms added up to this revision, though it came before them.
    rooms_until: u64,
}

/// The rooms of one day, by index. Their `parts` are all that they cover, other halls included.
pub(super) type FloorPlan = Vec<allocate::Room>;

impl<'c> FloorHistory<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        let (mut changes, mut special_dates) = (BTreeSet::new(), HashSet::new());
        let mut additions = BTreeSet::new();
        for RoomRecord { room, past, .. } in catalog.records() {
            additions.extend(past.add_time.map(|_| past.first_revision));
            let times = past.layouts().iter().map(|layout| layout.until).chain(past.add_time);
            changes.extend(times.filter_map(|time| Date::new(time.date()).ok()));
            for room in past.layouts().iter().map(|layout| &layout.room).chain([room]) {
                special_dates.extend(&room.dates);
                special_dates.extend(room.closures.iter().map(|closure| closure.date));
            }
        }
        special_dates.extend(&changes);
        Self { catalog, changes, special_dates, additions }
    }

    pub fn kind(&self, date: Date, day: DaySummary) -> DayKind {
        let added = self.additions.range(..=day.revision).next_back().filter(|_| day.has_late);
        DayKind {
            weekday: date.weekday(),
            special_date: Some(date).filter(|date| self.special_dates.contains(date)),
            last_change: self.changes.range(..=date).next_back().copied(),
            rooms_until: added.copied().unwrap_or(0),
        }
    }

    /// The plan of `date`, which is of the kind `kind`.
    pub fn plan(&self, date: Date, kind: DayKind) -> FloorPlan {
        let alone: FloorPlan = (self.catalog.records().iter())
            .map(|record| self.room_alone(record, date, kind.rooms_until))
            .collect();
        let with_parts = |room: &allocate::Room| {
            let (mut parts, mut left) = (BTreeSet::new(), room.parts.clone());
            let mut open = room.open.clone();
            while let Some(index) = left.pop() {
                if let Some(part) = alone.get(index.get()).filter(|_| parts.insert(index)) {
                    // A hall is open only while all of its parts are.
                    open = shared(&open, &part.open);
                    left.extend(&part.parts);
                }
            }
            allocate::Room { open, parts: parts.into_iter().collect(), ..room.clone() }
        };
        alone.iter().map(with_parts).collect()
    }

    /// The room with its own hours and its direct parts.
    fn room_alone(&self, record: &RoomRecord, date: Date, rooms_until: u64) -> allocate::Room {
        let minute = |time: NaiveDateTime| {
            let minutes = (time - date.at(Minute::MIDNIGHT)).num_minutes();
            minutes.clamp(0, MINUTES_PER_DAY.into()) as u32
        };
        let mut found = allocate::Room {
            capacity: record.room.capacity,
            features: record.room.features.clone(),
            buffer_minutes: record.room.buffer_minutes,
            keepers: self.catalog.keepers(record.index).for_allocator(),
            ..allocate::Room::default()
        };
        let mut hold = |room: &Room, parts: &[usize], minutes: Range<u32>| {
            if !minutes.is_empty() {
                found.capacity = room.capacity;
                found.open.extend(shared(&room.open_on(date), &[minutes]));
                found.parts.extend(parts.iter().copied().map(allocate::RoomIndex::new));
            }
        };
        let parts = self.catalog.direct_parts(&record.room);
        let layouts = record.past.layouts();
        let mut start = record.past.add_time.map_or(0, minute);
        if record.past.first_revision <= rooms_until {
            match layouts.last().filter(|_| record.removed) {
                Some(last) => hold(&last.room, &last.parts, 0..start),
                None => hold(&record.room, &parts, 0..start),
            }
        }
        for layout in layouts {
            hold(&layout.room, &layout.parts, start..minute(layout.until));
            start = start.max(minute(layout.until));
        }
        if !record.removed {
            hold(&record.room, &parts, start..MINUTES_PER_DAY);
        }
        found
    }
}
