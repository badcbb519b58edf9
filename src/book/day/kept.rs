//! What a day in alike rooms remembers from one change to the next.

use std::sync::Arc;

use super::Day;
use super::occupants::Occupants;
use crate::allocate::{self, Allocation, Kept, Request, RoomIndex, Rooms, Violation};

/// A change of more meetings than this is no reason to start keeping a day.
const FEW_ENTRIES: usize = 64;

pub(super) struct KeptDay {
    allocator: Kept,
    occupants: Occupants,
}

impl KeptDay {
    /// Notes a change to the request at `position`, and returns how many are waiting to be filed.
    pub fn update(
        &mut self,
        position: usize,
        old: Option<&Request>,
        new: Option<&Request>,
    ) -> usize {
        self.allocator.update(position, old, new);
        self.occupants.shift(position, old.and_then(|old| old.room), new.and_then(|new| new.room));
        self.allocator.backlog()
    }
}

impl Day {
    /// Allocates this day, which stands alone, at the cost of what has changed. Without an answer,
    /// it has to be allocated in full.
    ///
    /// Each of `entered` is a position, and a room to prefer this once.
    pub fn allocate(
        &mut self,
        rooms: &Arc<Rooms>,
        entered: &[(usize, Option<RoomIndex>)],
    ) -> Option<Allocation> {
        self.kept.take_if(|kept| !kept.allocator.is_for(rooms));
        // The cache counts meetings, so what it holds for each room must be in proportion to them.
        let room_count = rooms.list().len();
        if self.kept.is_none()
            && entered.len() <= FEW_ENTRIES
            && room_count <= 32 + 4 * self.count.meetings
        {
            let allocator = Kept::new(rooms, &self.requests)?;
            let occupants = Occupants::new(room_count, &self.requests);
            self.kept = Some(Box::new(KeptDay { allocator, occupants }));
        }
        let kept = self.kept.as_mut()?;
        let (mut positions, mut own) = (Vec::with_capacity(entered.len()), Vec::new());
        for &(position, room) in entered {
            positions.push(position);
            own.extend(
                room.map(|room| (position, self.requests[position].preferred_room.replace(room))),
            );
        }
        let allocation = kept.allocator.allocate(rooms, &self.requests, &positions);
        own.into_iter().for_each(|(position, room)| self.requests[position].preferred_room = room);
        allocation
    }

    /// Checks every hard rule for the meetings at `changed`, and for all that share a room with one.
    pub fn check(&self, rooms: &Rooms, mut changed: Vec<usize>) -> Result<(), Violation> {
        // A day with halls is never kept, so rooms share no space here.
        let Some(kept) = &self.kept else { return allocate::check(rooms, &self.requests) };
        let mut held: Vec<_> = changed.iter().filter_map(|&at| self.requests[at].room).collect();
        held.sort_unstable();
        held.dedup();
        changed.reserve(16 * held.len());
        changed.extend(held.into_iter().flat_map(|room| kept.occupants.of(room)));
        changed.sort_unstable();
        changed.dedup();
        allocate::check_among(rooms, &self.requests, changed.into_iter())
    }
}
