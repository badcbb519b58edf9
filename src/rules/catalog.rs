//! A site's rooms, and what they offer the allocator on given days.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use chrono::{TimeDelta, Weekday};
use sha2::{Digest, Sha256};

use crate::allocate::{self, RoomIndex};
use crate::model::{Date, MINUTES_PER_DAY, Moment, Names, Room, RoomPast, composed};

/// Kinds of day whose rooms are kept ready: a week's, and a few special dates.
const PREPARED_DAYS: usize = 16;

/// A room, which keeps its index for good, through renaming and removal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RoomRecord {
    pub index: RoomIndex,
    pub removed: bool,
    pub room: Room,
    /// The revision of its last change.
    pub revision: u64,
    pub past: RoomPast,
}

impl RoomRecord {
    /// A room that is yet to be stored.
    pub fn new(index: RoomIndex, room: Room) -> Self {
        Self { index, removed: false, room, revision: 0, past: RoomPast::default() }
    }

    /// Changes with each edit. The room itself is in it, as a failover can give a revision out twice.
    pub fn etag(&self) -> u64 {
        let content = serde_json::to_vec(&(self.revision, &self.room)).unwrap_or_default();
        Sha256::digest(content).first_chunk().copied().map_or(0, u64::from_be_bytes)
    }
}

/// All the rooms that a site has had. It never changes: a command that edits rooms makes another.
#[derive(Debug, Default)]
pub struct Catalog {
    /// In the order of their indexes.
    records: Vec<RoomRecord>,
    names: Vec<Arc<str>>,
    by_name: HashMap<Arc<str>, RoomIndex>,
    /// The dates that some room names, as one of its own or in a closure.
    special_dates: HashSet<Date>,
    has_opening_hours: bool,
    pub longest_buffer_minutes: u32,
    /// Whether any room has groups or approvers.
    pub has_keepers: bool,
    /// Every group that has a room.
    pub groups: Names,
    prepared: Mutex<HashMap<DayKind, Arc<allocate::Rooms>>>,
}

/// Days of one kind have the same rooms open at the same times.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum DayKind {
    Any,
    Weekday(Weekday),
    Special(Date),
}

impl Catalog {
    pub fn new(records: Vec<RoomRecord>) -> Self {
        let names = records.iter().map(|record| record.room.name.as_str().into()).collect();
        let mut catalog = Self { names, ..Self::default() };
        for RoomRecord { index, room, .. } in records.iter().filter(|record| !record.removed) {
            catalog.by_name.insert(catalog.shared_name(Some(*index)), *index);
            catalog.special_dates.extend(&room.dates);
            catalog.special_dates.extend(room.closures.iter().map(|closure| closure.date));
            catalog.has_opening_hours |= !room.hours().is_empty();
            catalog.longest_buffer_minutes =
                catalog.longest_buffer_minutes.max(room.buffer_minutes);
            catalog.has_keepers |= !(room.groups.is_empty() && room.approvers.is_empty());
        }
        let rooms = records.iter().filter(|record| !record.removed);
        catalog.groups = rooms.flat_map(|record| record.room.groups.iter()).collect();
        Self { records, ..catalog }
    }

    pub fn records(&self) -> &[RoomRecord] {
        &self.records
    }

    /// The room that is now called `name`.
    pub fn find(&self, name: &str) -> Option<RoomIndex> {
        self.by_name.get(&*composed(name)).copied()
    }

    pub fn room(&self, index: RoomIndex) -> Option<&Room> {
        self.records.get(index.get()).map(|record| &record.room)
    }

    /// `changed`, a room that is added, edited or removed at `moment`, with its new etag and with
    /// this catalog's version of it as its past.
    pub fn revise(&self, mut changed: RoomRecord, moment: Moment) -> RoomRecord {
        match self.records.get(changed.index.get()) {
            Some(old) => {
                let new = (!changed.removed).then_some(&changed.room);
                changed.past.note(&old.room, self.direct_parts(&old.room), new, moment);
            }
            None => changed.past = RoomPast::starting(moment),
        }
        RoomRecord { revision: moment.revision, ..changed }
    }

    /// The name of `room`, or nothing for none.
    pub fn name(&self, room: Option<RoomIndex>) -> &str {
        room.and_then(|index| self.room(index)).map_or("", |room| &room.name)
    }

    /// The same, as one copy for all the events that mention it.
    pub fn shared_name(&self, room: Option<RoomIndex>) -> Arc<str> {
        room.and_then(|index| self.names.get(index.get())).cloned().unwrap_or_default()
    }

    /// The time that `room` stays empty after a meeting.
    pub fn buffer(&self, room: Option<RoomIndex>) -> TimeDelta {
        let room = room.and_then(|index| self.room(index));
        TimeDelta::minutes(room.map_or(0, |room| room.buffer_minutes.into()))
    }

    pub fn is_removed(&self, index: RoomIndex) -> bool {
        self.records.get(index.get()).is_none_or(|record| record.removed)
    }

    /// The indexes of the rooms that `room` names as its parts.
    pub fn direct_parts(&self, room: &Room) -> Vec<usize> {
        room.parts.iter().filter_map(|part| Some(self.find(part)?.get())).collect()
    }

    /// The parts of `room`, their parts in turn, and so on.
    pub fn all_parts(&self, room: &Room) -> BTreeSet<RoomIndex> {
        let mut found = BTreeSet::new();
        let mut names: Vec<&String> = room.parts.iter().collect();
        while let Some(name) = names.pop() {
            if let Some(part) = self.find(name).filter(|&part| found.insert(part)) {
                names.extend(self.room(part).into_iter().flat_map(|part| &part.parts));
            }
        }
        found
    }

    /// `rooms`, their parts, and the halls that have any of those as a part.
    pub fn sharing_space(&self, rooms: &[RoomIndex]) -> HashSet<RoomIndex> {
        let parts =
            rooms.iter().filter_map(|&room| self.room(room)).flat_map(|room| self.all_parts(room));
        let spaces: HashSet<RoomIndex> = parts.chain(rooms.iter().copied()).collect();
        let shares = |hall: &&RoomRecord| {
            self.all_parts(&hall.room).iter().any(|part| spaces.contains(part))
        };
        let halls = self.records.iter().filter(shares).map(|hall| hall.index);
        halls.chain(spaces.iter().copied()).collect()
    }

    /// The room that is a part of the most others, and of how many.
    pub fn most_shared_part(&self) -> Option<(RoomIndex, usize)> {
        let mut halls: BTreeMap<RoomIndex, usize> = BTreeMap::new();
        for record in self.records.iter().filter(|record| !record.removed) {
            self.all_parts(&record.room)
                .into_iter()
                .for_each(|part| *halls.entry(part).or_default() += 1);
        }
        halls.into_iter().max_by_key(|&(_, count)| count)
    }

    /// The rooms from `first` to `last`, in minutes after `first` begins.
    pub fn for_days(&self, first: Date, last: Date) -> Arc<allocate::Rooms> {
        let prepare = || {
            let rooms = self.records.iter().map(|record| self.describe(record, first, last));
            Arc::new(allocate::Rooms::new(rooms.collect()))
        };
        if first != last {
            return prepare();
        }
        let kind = match (self.special_dates.contains(&first), self.has_opening_hours) {
            (true, _) => DayKind::Special(first),
            (false, true) => DayKind::Weekday(first.weekday()),
            (false, false) => DayKind::Any,
        };
        let mut prepared = self.prepared.lock().unwrap_or_else(PoisonError::into_inner);
        if prepared.len() >= PREPARED_DAYS && !prepared.contains_key(&kind) {
            prepared.clear();
        }
        prepared.entry(kind).or_insert_with(prepare).clone()
    }

    /// All the parts of a room. One that was removed has those that it had, whatever their names now.
    fn floor_of(&self, record: &RoomRecord) -> BTreeSet<RoomIndex> {
        let Some(last) = record.past.layouts().last().filter(|_| record.removed) else {
            return self.all_parts(&record.room);
        };
        let direct = last.parts.iter().copied().map(RoomIndex::new);
        let nested = direct.clone().filter_map(|part| self.room(part));
        direct.chain(nested.flat_map(|part| self.all_parts(part))).collect()
    }

    fn describe(&self, record: &RoomRecord, first: Date, last: Date) -> allocate::Room {
        let room = &record.room;
        let parts = self.floor_of(record);
        let mut open: Vec<Range<u32>> = Vec::new();
        for (day, date) in (0u32..).zip(first.through(last)).filter(|_| !record.removed) {
            // A hall is open only while all of its parts are.
            let part_rooms = parts.iter().filter_map(|&part| self.room(part));
            let minutes = part_rooms
                .fold(room.open_on(date), |open, part| shared(&open, &part.open_on(date)));
            let midnight = day * MINUTES_PER_DAY;
            for range in minutes {
                match open.last_mut() {
                    Some(before) if before.end == midnight + range.start => {
                        before.end = midnight + range.end
                    }
                    _ => open.push(midnight + range.start..midnight + range.end),
                }
            }
        }
        let is_undivided =
            |part: &RoomIndex| self.room(*part).is_some_and(|part| part.parts.is_empty());
        // A room that has been removed offers nothing, where one that is closed might be waited for.
        let offers = Some(room).filter(|_| !record.removed);
        allocate::Room {
            capacity: offers.map_or(Some(0), |room| room.capacity),
            features: offers.map(|room| room.features.clone()).unwrap_or_default(),
            buffer_minutes: room.buffer_minutes,
            open,
            parts: parts.into_iter().filter(is_undivided).collect(),
            keepers: self.keepers(record.index).for_allocator(),
        }
    }
}

/// The minutes that are in both.
pub fn shared(these: &[Range<u32>], those: &[Range<u32>]) -> Vec<Range<u32>> {
    let pairs = these.iter().flat_map(|this| those.iter().map(move |that| (this, that)));
    pairs
        .map(|(a, b)| a.start.max(b.start)..a.end.min(b.end))
        .filter(|range| !range.is_empty())
        .collect()
}
