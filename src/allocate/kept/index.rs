//! The meetings of a day in alike rooms, filed in each of the ways in which they are looked up.

use std::collections::BTreeMap;

use super::{Gaps, Ranks};
use crate::allocate::day::{Meeting, Role, Standing};
use crate::allocate::lines::{Booking, Lines};
use crate::allocate::{Request, RoomIndex, Rooms};

/// What stands for a meeting that is not filed.
pub const UNFILED: Meeting =
    Meeting { start: 0, end: 0, room: None, role: Role::Out, standing: Standing::Waited };

#[derive(Default)]
pub struct Index {
    pub meetings: Vec<Meeting>,
    pub lines: Lines,
    /// Only for a large day.
    pub ranks: Option<Ranks>,
    /// Only for many rooms.
    pub gaps: Option<Gaps>,
    /// The meetings that are not out, and the anchored ones among them.
    pub count: usize,
    pub anchor_count: usize,
    pub placed_weight: u64,
    /// No movable meeting that was ever filed starts before this, or ends after that.
    pub span: Option<(u32, u32)>,
    /// How many movable meetings have each weight. Confirmed ones count under 0.
    weights: BTreeMap<u32, usize>,
}

impl Index {
    /// Whether every movable meeting is optional, and all weigh the same.
    pub fn is_plain(&self) -> bool {
        self.weights.len() == 1 && !self.weights.contains_key(&0)
    }

    /// The first meeting that keeps `request` out of `room`.
    pub fn clash(&self, rooms: &Rooms, room: RoomIndex, request: &Request) -> Option<usize> {
        rooms.list().get(room.get())?;
        let clashes = self.lines.within(room, request.start, rooms.until(room, request.end));
        clashes.first().map(|booking| booking.meeting)
    }

    /// Files a meeting that is not filed. Its room, if it has one, must be free.
    pub fn file(&mut self, rooms: &Rooms, index: usize, meeting: Meeting, weight: u32) {
        let Meeting { start, end, room, role, .. } = meeting;
        if role == Role::Out {
            return;
        }
        self.meetings[index] = meeting;
        self.count += 1;
        if let Some(room) = room {
            self.placed_weight += u64::from(weight);
            let booking = Booking { start, until: rooms.until(room, end), meeting: index };
            self.lines.insert(room, booking);
            self.touch(rooms, room);
        }
        if role == Role::Anchored {
            self.anchor_count += 1;
        } else {
            *self.weights.entry(weight_class(role, weight)).or_default() += 1;
            let (first, last) = self.span.unwrap_or((start, end));
            self.span = Some((first.min(start), last.max(end)));
        }
        if let Some(ranks) = &mut self.ranks {
            ranks.insert(rooms, index, &meeting, weight);
        }
    }

    /// Takes a meeting out, if it is filed. `weight` is the one that it was filed with.
    ///
    /// An allocation may have changed its room since, on its line and in `meetings`. Its standing
    /// then tells how it is ranked.
    pub fn unfile(&mut self, rooms: &Rooms, index: usize, weight: u32) {
        let filed = self.meetings.get_mut(index).filter(|meeting| meeting.role != Role::Out);
        let Some(meeting) = filed.map(|meeting| std::mem::replace(meeting, UNFILED)) else {
            return;
        };
        self.count -= 1;
        if let Some(room) = meeting.room {
            self.placed_weight -= u64::from(weight);
            self.lines.remove(room, |other| other == index);
            self.touch(rooms, room);
        }
        let class = weight_class(meeting.role, weight);
        match self.weights.get_mut(&class) {
            _ if meeting.role == Role::Anchored => self.anchor_count -= 1,
            Some(count @ 2..) => *count -= 1,
            _ => _ = self.weights.remove(&class),
        }
        if let Some(ranks) = &mut self.ranks {
            let any_room = meeting.room.or(rooms.open().first().copied());
            let room = any_room.filter(|_| meeting.standing == Standing::Held);
            ranks.remove(rooms, index, &Meeting { room, ..meeting }, weight);
        }
    }

    /// Notes that the bookings of `room` have changed.
    pub fn touch(&mut self, rooms: &Rooms, room: RoomIndex) {
        if let Some(gaps) = &mut self.gaps {
            gaps.touch(rooms, room);
        }
    }
}

fn weight_class(role: Role, weight: u32) -> u32 {
    if role == Role::Confirmed { 0 } else { weight }
}
