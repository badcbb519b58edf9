//! Who is in each room, for the checker. It does not rely on the allocator's index for that.

use std::iter::successors;

use crate::allocate::{Request, RoomIndex};

const NOBODY: u32 = u32::MAX;

/// A linked list of positions for each room.
pub(super) struct Occupants {
    first: Vec<u32>,
    next: Vec<u32>,
}

impl Occupants {
    pub fn new(room_count: usize, requests: &[Request]) -> Self {
        let next = Vec::with_capacity(requests.len() + requests.len() / 8);
        let mut occupants = Self { first: vec![NOBODY; room_count], next };
        for (position, request) in requests.iter().enumerate() {
            occupants.shift(position, None, request.room);
        }
        occupants
    }

    pub fn of(&self, room: RoomIndex) -> impl Iterator<Item = usize> {
        let somebody = |link: Option<&u32>| link.filter(|&&at| at != NOBODY).map(|&at| at as usize);
        successors(somebody(self.first.get(room.get())), move |&at| somebody(self.next.get(at)))
    }

    /// Notes that the meeting at `position` goes `from` one room `to` another.
    pub fn shift(&mut self, position: usize, from: Option<RoomIndex>, to: Option<RoomIndex>) {
        if self.next.len() <= position {
            self.next.resize(position + 1, NOBODY);
        }
        if let Some(room) = from.filter(|room| room.get() < self.first.len()) {
            let (before, after) =
                (self.of(room).take_while(|&at| at != position).last(), self.next[position]);
            *before.map_or(&mut self.first[room.get()], |before| &mut self.next[before]) = after;
        }
        if let Some(first) = to.and_then(|room| self.first.get_mut(room.get())) {
            self.next[position] = std::mem::replace(first, position as u32);
        }
    }
}
