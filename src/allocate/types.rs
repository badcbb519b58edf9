//! What the allocator is given, and what it answers.

use std::fmt;
use std::num::NonZeroU32;
use std::ops::Range;

use crate::model::{Features, MINUTES_PER_DAY, Names};

/// A room's position in the list given to [`Rooms::new`](super::Rooms::new).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RoomIndex(NonZeroU32);

impl RoomIndex {
    /// The room at `position`, counted from 0.
    pub fn new(position: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(u32::try_from(position).unwrap_or(u32::MAX)))
    }

    /// The position, counted from 0.
    #[inline]
    pub fn get(self) -> usize {
        self.0.get() as usize - 1
    }

    /// 0 for no room, else the position plus 1: an index for tables that costs no branch.
    #[inline]
    pub(super) fn slot(room: Option<Self>) -> usize {
        room.map_or(0, |room| room.0.get()) as usize
    }
}

impl fmt::Debug for RoomIndex {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "room {}", self.get())
    }
}

/// A room as it is during the window of time being allocated.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Room {
    /// `None` seats any number.
    pub capacity: Option<u32>,
    /// What it offers.
    pub features: Features,
    /// Kept free after each meeting. It may run past closing time.
    pub buffer_minutes: u32,
    /// A meeting must lie inside these minutes. Ranges that touch or overlap count as one.
    pub open: Vec<Range<u32>>,
    /// The undivided rooms that make up this hall. It blocks them, and any hall that shares one.
    pub parts: Vec<RoomIndex>,
    /// A request that is not pinned needs a group from each of these.
    pub(crate) keepers: Vec<Names>,
}

impl Room {
    /// A room for any number, open from minute 0 to minute 1,440. The default one is never open.
    pub fn open_all_day() -> Self {
        Self { open: std::iter::once(0..MINUTES_PER_DAY).collect(), ..Self::default() }
    }
}

/// What a meeting has been promised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Promise {
    /// It may wait.
    #[default]
    None,
    /// It holds some room.
    Confirmed,
    /// It holds this room.
    Pinned(RoomIndex),
}

/// A meeting's request for `[start, end)`, in minutes from the window's first midnight.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// Its first minute.
    pub start: u32,
    /// The minute after its last, so touching meetings share a room.
    pub end: u32,
    /// The seats that it needs.
    pub attendees: u32,
    /// What placing it is worth.
    pub weight: u32,
    /// What its room must offer.
    pub features: Features,
    /// Whether it may wait, or change room.
    pub promise: Promise,
    /// The room to use when that costs nothing.
    pub preferred_room: Option<RoomIndex>,
    /// The room that it holds in the standing allocation.
    pub room: Option<RoomIndex>,
    /// It stays as it stands, placed or waiting, whether or not it fits.
    pub fixed: bool,
    /// The groups whose rooms it may get.
    pub(crate) groups: Names,
}

impl Request {
    /// A waiting request of weight 1 that any open room can take.
    pub fn new(start: u32, end: u32) -> Self {
        Self { start, end, weight: 1, ..Self::default() }
    }
}

/// What has happened since the standing allocation was made.
///
/// It tells the allocator where to look. The default is right when no request holds a room yet.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// New or edited requests. Their standing room may be invalid now, and yields to the others.
    pub entered: Vec<usize>,
    /// The room, start and end of each placement that was cancelled or edited.
    pub freed: Vec<(RoomIndex, u32, u32)>,
    /// Rooms were added, edited or removed, so any standing room may be invalid.
    pub rooms_changed: bool,
}

/// An allocation, as its difference from the standing one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allocation {
    /// Each request whose room differs from [`Request::room`], in order, with its new room.
    pub moves: Vec<(usize, Option<RoomIndex>)>,
    /// The weight of all placed requests, fixed ones included.
    pub placed_weight: u64,
    /// No valid allocation places more weight.
    pub upper_bound: u64,
}

impl Allocation {
    /// Whether the placed weight is proved to be the greatest possible.
    pub fn is_optimal(&self) -> bool {
        self.placed_weight == self.upper_bound
    }

    /// Makes this the standing allocation of the requests that it was computed for.
    pub fn apply(&self, requests: &mut [Request]) {
        for &(index, room) in &self.moves {
            if let Some(request) = requests.get_mut(index) {
                request.room = room;
            }
        }
    }
}

/// No allocation was found that keeps every promise.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no room for the promised requests {unplaced:?}; in the way: {blocking:?}")]
#[non_exhaustive]
pub struct Refusal {
    /// The promised requests that got no room.
    pub unplaced: Vec<usize>,
    /// Promised or fixed requests in their way.
    pub blocking: Vec<usize>,
    /// True if no such allocation exists; false if the search ran out of budget.
    pub proved: bool,
}

/// Why a request waits, and when it would not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// Why it has no room.
    pub reason: Reason,
    /// The nearest times at which it would be placed without displacing anyone, nearest first.
    pub suggestions: Vec<Suggestion>,
}

/// Why a request has no room.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It has one.
    Placed(RoomIndex),
    /// No room is ever open in the window.
    NoRooms,
    /// No room seats it.
    #[non_exhaustive]
    TooLarge {
        /// The seats of the largest room.
        largest_capacity: u32,
    },
    /// No room that seats it has all its features.
    LacksFeatures,
    /// Every room that suits it is kept for others.
    Kept,
    /// Every room that suits it is closed for some of its time.
    Closed,
    /// For a while, every room that it could use is taken.
    #[non_exhaustive]
    Full {
        /// The first such minute.
        start: u32,
        /// The minute after the last.
        end: u32,
        /// The requests that hold the rooms then.
        blocking: Vec<usize>,
    },
    /// Some suitable room is free at every moment, but none throughout.
    #[non_exhaustive]
    Fragmented {
        /// The requests that hold those rooms.
        blocking: Vec<usize>,
    },
    /// A suitable room is free, but the request is fixed as waiting.
    Fixed,
}

/// A time at which a request would be placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestion {
    /// Its first minute.
    pub start: u32,
    /// The minute after its last.
    pub end: u32,
    /// The room that it would get.
    pub room: RoomIndex,
}
