//! Finds how many more meetings one, two or three more rooms would have placed.

use std::collections::{BTreeSet, HashMap};

use super::floor_plan::FloorPlan;
use crate::allocate::{self, Change, Promise, Request, Room, RoomIndex, Rooms};
use crate::model::Features;

const MOST_EXTRA_ROOMS: usize = 3;
const SIZES_TRIED: usize = 4;
/// The meetings and rooms, over all days, that are allocated again in full for each trial. Beyond
/// them, nobody moves over, and only the waiting meetings try the new rooms.
const RESHUFFLED_ENTRIES: usize = 20_000;

/// A meeting counts once more towards those for each this many bytes of features that it needs.
const ENTRY_BYTES: usize = 256;
pub(super) const RESHUFFLED_BYTES: usize = RESHUFFLED_ENTRIES * ENTRY_BYTES;
/// The waiting meetings of one day that try the new rooms: many more than those could hold.
const TRIED_MEETINGS: usize = 100_000;

/// What `room_count` more rooms of one size would have done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ExtraRooms {
    pub room_count: usize,
    pub capacity: Option<u32>,
    pub gained_count: u64,
}

/// What one day has of a meeting.
#[derive(Clone)]
pub(super) struct Piece {
    pub request: Request,
    /// Set if the meeting has time on other days too.
    pub whole: Option<LongMeeting>,
}

/// A meeting of several days. It counts once, and only if it has a room on each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LongMeeting {
    pub sequence: u64,
    pub is_placed: bool,
    /// Whether it starts within the report's dates.
    pub is_counted: bool,
}

/// The days on which something waits.
#[derive(Default)]
pub(super) struct FullDays {
    days: Vec<FullDay>,
    entries: usize,
    /// For each waiting meeting, the smallest of the site's sizes that seats it, or else its own.
    sizes_wanted: Vec<Option<u32>>,
}

struct FullDay {
    rooms: Vec<Room>,
    pieces: Vec<Piece>,
    /// A new room, of any size.
    extra: Room,
}

impl FullDays {
    pub fn add(&mut self, rooms: &FloorPlan, pieces: impl ExactSizeIterator<Item = Piece> + Clone) {
        // Having ended, or being in the past, is no bar to what would have been.
        let wish = |mut piece: Piece| {
            let Request { fixed, promise, preferred_room, .. } = &mut piece.request;
            (*fixed, *promise, *preferred_room) = (false, Promise::None, None);
            piece
        };
        let waiting: Vec<Piece> = pieces
            .clone()
            .filter(|piece| piece.request.room.is_none())
            .take(TRIED_MEETINGS)
            .map(wish)
            .collect();
        if waiting.is_empty() {
            return;
        }
        let open_rooms = || rooms.iter().filter(|room| !room.open.is_empty());
        let sizes: BTreeSet<u32> = open_rooms().filter_map(|room| room.capacity).collect();
        let counted = waiting.iter().filter(|piece| piece.whole.is_none_or(|long| long.is_counted));
        self.sizes_wanted.extend(counted.map(|Piece { request, .. }| {
            let own = Some(request.attendees).filter(|&seats| seats > 0 && !sizes.is_empty());
            sizes.range(request.attendees..).next().copied().or(own)
        }));

        let features: Features =
            waiting.iter().flat_map(|piece| piece.request.features.names()).collect();
        let longest_open = open_rooms()
            .max_by_key(|room| room.open.iter().map(ExactSizeIterator::len).sum::<usize>());
        let extra = Room {
            features,
            parts: Vec::new(),
            keepers: Vec::new(),
            ..longest_open.cloned().unwrap_or_else(Room::open_all_day)
        };

        let needs =
            |piece: Piece| piece.request.features.names().iter().map(String::len).sum::<usize>();
        self.entries +=
            pieces.len() + rooms.len() + pieces.clone().map(needs).sum::<usize>() / ENTRY_BYTES;
        self.days.push(if self.entries <= RESHUFFLED_ENTRIES {
            let keep_or_wish = |piece: Piece| {
                if piece.request.room.is_some() { piece } else { wish(piece) }
            };
            // The allocator knows a hall by its undivided parts.
            let is_undivided =
                |part: &RoomIndex| rooms.get(part.get()).is_some_and(|part| part.parts.is_empty());
            let for_allocator = |room: &Room| Room {
                parts: room.parts.iter().copied().filter(is_undivided).collect(),
                ..room.clone()
            };
            FullDay {
                rooms: rooms.iter().map(for_allocator).collect(),
                pieces: pieces.map(keep_or_wish).collect(),
                extra,
            }
        } else {
            // The new rooms offer every feature, so none need be kept.
            let plain = |mut piece: Piece| {
                piece.request.features = Features::default();
                piece
            };
            let extra = Room { features: Features::default(), ..extra };
            FullDay { rooms: Vec::new(), pieces: waiting.into_iter().map(plain).collect(), extra }
        });
    }

    /// Tries a few sizes, spread over those that the waiting meetings want.
    pub fn try_extra_rooms(mut self) -> Vec<ExtraRooms> {
        self.sizes_wanted.sort_unstable();
        let wanted = &self.sizes_wanted;
        let quantile = |step: usize| {
            wanted.get((wanted.len() * step).div_ceil(SIZES_TRIED).checked_sub(1)?).copied()
        };
        let sizes: BTreeSet<Option<u32>> = (1..=SIZES_TRIED).filter_map(quantile).collect();

        let mut trials = Vec::new();
        for capacity in sizes {
            let mut gains: [Gain; MOST_EXTRA_ROOMS] = Default::default();
            self.days.iter().for_each(|day| day.try_rooms(capacity, &mut gains));
            trials.extend((1..).zip(gains).map(|(room_count, gain)| ExtraRooms {
                room_count,
                capacity,
                gained_count: gain.count(),
            }));
        }
        trials
    }
}

impl FullDay {
    /// Adds one room after another, and notes in `gains` what each number of them places.
    fn try_rooms(&self, capacity: Option<u32>, gains: &mut [Gain]) {
        let mut rooms = self.rooms.clone();
        let mut requests: Vec<_> = self.pieces.iter().map(|piece| piece.request.clone()).collect();
        let change = Change { rooms_changed: true, ..Change::default() };
        for gain in gains {
            rooms.push(Room { capacity, ..self.extra.clone() });
            // Every promise is kept already, and a further room takes none away.
            allocate::allocate(&Rooms::new(rooms.clone()), &requests, &change)
                .unwrap_or_default()
                .apply(&mut requests);
            for (piece, after) in self.pieces.iter().zip(&requests) {
                gain.note(piece, after.room.is_some());
            }
        }
    }
}

/// How many more meetings some rooms place, over all days.
#[derive(Default)]
struct Gain {
    /// Among the meetings of one day.
    short: i64,
    /// Whether each of the others has had a room on all its days so far.
    long: HashMap<LongMeeting, bool>,
}

impl Gain {
    fn note(&mut self, piece: &Piece, has_room: bool) {
        match piece.whole {
            Some(meeting) => *self.long.entry(meeting).or_insert(true) &= has_room,
            None => self.short += i64::from(has_room) - i64::from(piece.request.room.is_some()),
        }
    }

    fn count(&self) -> u64 {
        let long = self.long.iter().filter(|(meeting, _)| meeting.is_counted);
        let long =
            long.map(|(meeting, &has_room)| i64::from(has_room) - i64::from(meeting.is_placed));
        (self.short + long.sum::<i64>()).try_into().unwrap_or(0)
    }
}
