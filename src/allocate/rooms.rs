//! The rooms of one window, sorted into classes that no meeting can tell apart.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Promise, Request, Room, RoomIndex};
use crate::limits::ALLOCATION_WINDOW_MINUTES;
use crate::model::{Features, Names};

/// The rooms of one window of time, prepared for allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rooms {
    list: Vec<Room>,
    /// Fewest seats first, then fewest features.
    classes: Vec<Class>,
    /// For each room, its class. One that is never open has none.
    class_of: Vec<Option<u32>>,
    /// The rooms that are ever open, class by class.
    open: Vec<RoomIndex>,
    /// What the rooms offer that only a pin can have. They are in no class, so the others may still be alike.
    set_aside: BTreeMap<RoomIndex, Offer>,
    /// For each room, the others that share a part with it. Empty if there are no halls.
    rivals: Vec<Vec<RoomIndex>>,
    /// What every open room offers, if they have one buffer and share no parts.
    common: Option<Offer>,
    closing_time: u32,
}

/// Interchangeable rooms. A room that shares a part with an open one is a class of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Class {
    pub offer: Offer,
    /// Where its rooms are in [`Rooms::open`].
    pub positions: Range<usize>,
}

/// All that decides whether a meeting fits an empty room.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Offer {
    pub seats: u32,
    feature_count: usize,
    pub features: Features,
    keepers: Vec<Names>,
    pub buffer_minutes: u32,
    /// In order, and not touching.
    pub hours: Vec<(u32, u32)>,
}

impl Offer {
    fn of(room: &Room) -> Self {
        let clipped = |hours: &Range<u32>| (hours.start, hours.end.min(ALLOCATION_WINDOW_MINUTES));
        let mut hours: Vec<_> = room.open.iter().map(clipped).filter(|(a, b)| a < b).collect();
        merge(&mut hours);
        Self {
            seats: room.capacity.unwrap_or(u32::MAX),
            feature_count: room.features.iter().count(),
            features: room.features.clone(),
            keepers: room.keepers.clone(),
            buffer_minutes: room.buffer_minutes.min(ALLOCATION_WINDOW_MINUTES),
            hours,
        }
    }

    /// Whether it has the seats and the features, and is not kept for others.
    #[inline]
    pub fn suits(&self, request: &Request) -> bool {
        request.attendees <= self.seats
            && (request.features.is_empty() || self.features.contains_all(&request.features))
            && (self.keepers.is_empty() || admits(&self.keepers, request))
    }

    #[inline]
    pub fn is_open(&self, start: u32, end: u32) -> bool {
        start < end && self.hours.iter().any(|&(opens, closes)| opens <= start && end <= closes)
    }

    #[inline]
    pub fn fits(&self, request: &Request) -> bool {
        self.suits(request) && self.is_open(request.start, request.end)
    }

    /// What both offer, if their buffers agree.
    fn shared_with(self, other: &Self) -> Option<Self> {
        let mut hours = Vec::new();
        for mine in &self.hours {
            let first = other.hours.partition_point(|theirs| theirs.1 <= mine.0);
            let theirs = other.hours[first..].iter().take_while(|theirs| theirs.0 < mine.1);
            hours.extend(theirs.map(|theirs| (mine.0.max(theirs.0), mine.1.min(theirs.1))));
        }
        let both = self.features.iter().filter(|name| other.features.iter().any(|n| n == *name));
        let names: Vec<&str> = both.collect();
        let mut keepers = self.keepers.clone();
        keepers.extend(other.keepers.iter().filter(|one| !self.keepers.contains(one)).cloned());
        // Rooms with many different keepers are not alike, and this must not grow with them.
        if keepers.len() > 1 {
            keepers = vec![Names::default()];
        }
        (self.buffer_minutes == other.buffer_minutes).then(|| Self {
            seats: self.seats.min(other.seats),
            feature_count: names.len(),
            features: Features::from_iter(names),
            keepers,
            buffer_minutes: self.buffer_minutes,
            hours,
        })
    }
}

impl Rooms {
    /// Prepares `list` for allocation. A [`RoomIndex`] is a position in it.
    pub fn new(list: Vec<Room>) -> Self {
        let offers: Vec<Offer> = list.iter().map(Offer::of).collect();
        let is_open: Vec<bool> = offers.iter().map(|offer| !offer.hours.is_empty()).collect();
        let mut rooms = Self { class_of: vec![None; list.len()], list, ..Self::default() };
        rooms.rivals = rooms.find_rivals();

        let mut groups: BTreeMap<_, Vec<RoomIndex>> = BTreeMap::new();
        for (position, offer) in offers.into_iter().enumerate().filter(|&(at, _)| is_open[at]) {
            let room = RoomIndex::new(position);
            if offer.keepers.iter().any(Names::is_empty) && rooms.rivals(room).is_empty() {
                rooms.closing_time = rooms.closing_time.max(offer.hours.last().map_or(0, |h| h.1));
                rooms.set_aside.insert(room, offer);
                continue;
            }
            let linked = rooms.rivals(room).iter().any(|rival| is_open[rival.get()]);
            groups.entry((offer, linked.then_some(room))).or_default().push(room);
        }
        if groups.keys().all(|(_, linked)| linked.is_none()) {
            let mut offers = groups.keys().map(|(offer, _)| offer);
            rooms.common =
                offers.next().and_then(|first| offers.try_fold(first.clone(), Offer::shared_with));
        }
        for ((offer, _), members) in groups {
            for room in &members {
                rooms.class_of[room.get()] = Some(rooms.classes.len() as u32);
            }
            rooms.closing_time = rooms.closing_time.max(offer.hours.last().map_or(0, |h| h.1));
            let positions = rooms.open.len()..rooms.open.len() + members.len();
            rooms.open.extend(members);
            rooms.classes.push(Class { offer, positions });
        }
        rooms
    }

    /// The rooms as they were given.
    pub fn list(&self) -> &[Room] {
        &self.list
    }

    pub(super) fn classes(&self) -> &[Class] {
        &self.classes
    }

    pub(crate) fn open(&self) -> &[RoomIndex] {
        &self.open
    }

    pub(super) fn common(&self) -> Option<&Offer> {
        self.common.as_ref()
    }

    pub(super) fn is_any_open(&self) -> bool {
        !(self.classes.is_empty() && self.set_aside.is_empty())
    }

    /// When the last room closes.
    pub(super) fn closing_time(&self) -> u32 {
        self.closing_time
    }

    #[inline]
    pub(super) fn class_of(&self, room: RoomIndex) -> Option<usize> {
        self.class_of.get(room.get()).copied().flatten().map(|class| class as usize)
    }

    #[inline]
    pub(crate) fn fits(&self, room: RoomIndex, request: &Request) -> bool {
        match self.class_of(room) {
            Some(class) => self.classes[class].offer.fits(request),
            None => self.set_aside.get(&room).is_some_and(|offer| offer.fits(request)),
        }
    }

    /// The classes with seats enough for `request`.
    pub(super) fn seating(&self, request: &Request) -> &[Class] {
        &self.classes[self.classes.partition_point(|class| class.offer.seats < request.attendees)..]
    }

    /// When `room` is free again after a meeting that ends at `end`.
    #[inline]
    pub(crate) fn until(&self, room: RoomIndex, end: u32) -> u32 {
        let buffer_minutes = self.list.get(room.get()).map_or(0, |room| room.buffer_minutes);
        end.saturating_add(buffer_minutes.min(ALLOCATION_WINDOW_MINUTES))
    }

    #[inline]
    pub(super) fn rivals(&self, room: RoomIndex) -> &[RoomIndex] {
        self.rivals.get(room.get()).map_or(&[], Vec::as_slice)
    }

    /// `room`, and the rooms that cannot be used at the same time.
    #[inline]
    pub(crate) fn with_rivals(&self, room: RoomIndex) -> impl Iterator<Item = RoomIndex> {
        std::iter::once(room).chain(self.rivals(room).iter().copied())
    }

    /// The floor that `room` takes up: itself and its parts.
    pub(super) fn spaces(&self, room: RoomIndex) -> Vec<RoomIndex> {
        let parts = self.list[room.get()].parts.iter().filter(|part| part.get() < self.list.len());
        let mut spaces: Vec<_> = parts.copied().chain([room]).collect();
        spaces.sort_unstable();
        spaces.dedup();
        spaces
    }

    fn find_rivals(&self) -> Vec<Vec<RoomIndex>> {
        if self.list.iter().all(|room| room.parts.is_empty()) {
            return Vec::new();
        }
        let all = || (0..self.list.len()).map(RoomIndex::new);
        let mut users = vec![Vec::new(); self.list.len()];
        for room in all() {
            self.spaces(room).iter().for_each(|space| users[space.get()].push(room));
        }
        let rivals_of = |room| {
            let sharing = self.spaces(room).into_iter().flat_map(|space| &users[space.get()]);
            let mut rivals: Vec<_> = sharing.copied().filter(|&other| other != room).collect();
            rivals.sort_unstable();
            rivals.dedup();
            rivals
        };
        all().map(rivals_of).collect()
    }
}

/// Whether a room with `keepers` takes `request`.
pub(super) fn admits(keepers: &[Names], request: &Request) -> bool {
    matches!(request.promise, Promise::Pinned(_))
        || keepers.iter().all(|groups| groups.meets(&request.groups))
}

/// Sorts `spans`, and joins those that touch or overlap.
pub(super) fn merge(spans: &mut Vec<(u32, u32)>) {
    spans.sort_unstable();
    spans.dedup_by(|later, earlier| {
        let joins = later.0 <= earlier.1;
        earlier.1 = if joins { earlier.1.max(later.1) } else { earlier.1 };
        joins
    });
}
