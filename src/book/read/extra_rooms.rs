//! Finds how many more meetings one, two or three more rooms would have placed.

use std::collections::BTreeSet;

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
    requests: Vec<Request>,
    /// A new room, of any size.
    extra: Room,
}

impl FullDays {
    pub fn add(
        &mut self,
        rooms: &FloorPlan,
        requests: impl ExactSizeIterator<Item = Request> + Clone,
    ) {
        // Having ended, or being in the past, is no bar to what would have been.
        let wish = |request: Request| Request {
            fixed: false,
            promise: Promise::None,
            preferred_room: None,
            ..request
        };
        let waiting: Vec<Request> = requests
            .clone()
            .filter(|request| request.room.is_none())
            .take(TRIED_MEETINGS)
            .map(wish)
            .collect();
        if waiting.is_empty() {
            return;
        }
        let open_rooms = || rooms.iter().filter(|room| !room.open.is_empty());
        let sizes: BTreeSet<u32> = open_rooms().filter_map(|room| room.capacity).collect();
        self.sizes_wanted.extend(waiting.iter().map(|request| {
            let own = Some(request.attendees).filter(|&seats| seats > 0 && !sizes.is_empty());
            sizes.range(request.attendees..).next().copied().or(own)
        }));

        let features: Features =
            waiting.iter().flat_map(|request| request.features.names()).collect();
        let longest_open = open_rooms()
            .max_by_key(|room| room.open.iter().map(ExactSizeIterator::len).sum::<usize>());
        let extra = Room {
            features,
            parts: Vec::new(),
            ..longest_open.cloned().unwrap_or_else(Room::open_all_day)
        };

        let needs =
            |request: Request| request.features.names().iter().map(String::len).sum::<usize>();
        self.entries +=
            requests.len() + rooms.len() + requests.clone().map(needs).sum::<usize>() / ENTRY_BYTES;
        self.days.push(if self.entries <= RESHUFFLED_ENTRIES {
            let keep_or_wish = |request: Request| {
                if request.room.is_some() { request } else { wish(request) }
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
                requests: requests.map(keep_or_wish).collect(),
                extra,
            }
        } else {
            // The new rooms offer every feature, so none need be kept.
            let plain = |request| Request { features: Features::default(), ..request };
            let extra = Room { features: Features::default(), ..extra };
            FullDay { rooms: Vec::new(), requests: waiting.into_iter().map(plain).collect(), extra }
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
            let mut gains = [0; MOST_EXTRA_ROOMS];
            for day in &self.days {
                gains.iter_mut().zip(day.gains(capacity)).for_each(|(total, gain)| *total += gain);
            }
            trials.extend((1..).zip(gains).map(|(room_count, gained_count)| ExtraRooms {
                room_count,
                capacity,
                gained_count,
            }));
        }
        trials
    }
}

impl FullDay {
    /// How many more are placed after each room that is added.
    fn gains(&self, capacity: Option<u32>) -> [u64; MOST_EXTRA_ROOMS] {
        let placed =
            |requests: &[Request]| requests.iter().filter(|request| request.room.is_some()).count();
        let (mut rooms, mut requests, before) =
            (self.rooms.clone(), self.requests.clone(), placed(&self.requests));
        let change = Change { rooms_changed: true, ..Change::default() };
        std::array::from_fn(|_| {
            rooms.push(Room { capacity, ..self.extra.clone() });
            // Every promise is kept already, and a further room takes none away.
            allocate::allocate(&Rooms::new(rooms.clone()), &requests, &change)
                .unwrap_or_default()
                .apply(&mut requests);
            placed(&requests).saturating_sub(before) as u64
        })
    }
}
