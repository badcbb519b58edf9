//! Where among many rooms the long gaps are.

use std::cmp::Reverse;
use std::ops::Range;

use crate::allocate::board::Board;
use crate::allocate::{RoomIndex, Rooms};

/// Rooms that are summed up together.
const BLOCK: usize = 64;

/// For each block of the open rooms, and each minute, how long some room of the block stays idle.
pub struct Gaps {
    minutes: usize,
    /// Block by block: the latest end of a gap that has begun by each minute.
    idle_until: Vec<u16>,
    /// The blocks whose rooms have changed since they were summed up.
    stale: Vec<usize>,
    is_stale: Vec<bool>,
}

impl Gaps {
    /// No meeting needs a room from `minutes` on.
    pub fn new(rooms: &Rooms, minutes: u16) -> Self {
        let (blocks, minutes) = (rooms.open().len().div_ceil(BLOCK), usize::from(minutes));
        let (stale, is_stale) = ((0..blocks).collect(), vec![true; blocks]);
        Self { minutes, idle_until: vec![0; blocks * minutes], stale, is_stale }
    }

    /// Notes that the bookings of `room` have changed.
    pub fn touch(&mut self, rooms: &Rooms, room: RoomIndex) {
        if self.stale.len() == self.is_stale.len() {
            return;
        }
        let Some(class) = rooms.class_of(room) else { return };
        let positions = rooms.classes()[class].positions.clone();
        let before = rooms.open()[positions.clone()].partition_point(|&other| other < room);
        let block = (positions.start + before) / BLOCK;
        if !std::mem::replace(&mut self.is_stale[block], true) {
            self.stale.push(block);
        }
    }

    /// Sums up again the blocks that have been touched.
    pub fn refresh(&mut self, rooms: &Rooms, board: &Board) {
        for block in self.stale.drain(..) {
            self.is_stale[block] = false;
            let idle_until = &mut self.idle_until[block * self.minutes..][..self.minutes];
            idle_until.fill(0);
            let mut add = |from: u32, until: u32| {
                if let Some(latest) = idle_until.get_mut(from as usize) {
                    *latest = (*latest).max(until.try_into().unwrap_or(u16::MAX));
                }
            };
            for &room in rooms_of(rooms, block) {
                let mut from = 0;
                for booking in board.line(room) {
                    add(from, booking.start);
                    from = booking.until;
                }
                add(from, u32::MAX);
            }
            let mut latest = 0;
            for until in idle_until {
                latest = latest.max(*until);
                *until = latest;
            }
        }
    }

    /// Rooms among which are the first `count` that stay idle longest into `wanted`, leaving out the
    /// blocks that have been `seen`. Their blocks are added to those.
    pub fn longest<'a>(
        &self,
        rooms: &'a Rooms,
        wanted: Range<u32>,
        count: usize,
        seen: &mut Vec<usize>,
    ) -> impl Iterator<Item = RoomIndex> + use<'a> {
        let mut best: Vec<(Reverse<u32>, usize)> = Vec::with_capacity(count + 1);
        let mut to_beat = wanted.start;
        let column = self.idle_until.iter().skip(wanted.start as usize).step_by(self.minutes);
        for (block, &until) in column.enumerate() {
            let until = wanted.end.min(until.into());
            if until > to_beat && !seen.contains(&block) {
                let found = (Reverse(until), block);
                best.insert(best.partition_point(|other| *other < found), found);
                best.truncate(count);
                to_beat = best.get(count - 1).map_or(to_beat, |(Reverse(until), _)| *until);
                if to_beat == wanted.end {
                    break;
                }
            }
        }
        seen.extend(best.iter().map(|&(_, block)| block));
        best.into_iter().flat_map(|(_, block)| rooms_of(rooms, block)).copied()
    }
}

fn rooms_of(rooms: &Rooms, block: usize) -> &[RoomIndex] {
    rooms.open().chunks(BLOCK).nth(block).unwrap_or_default()
}
