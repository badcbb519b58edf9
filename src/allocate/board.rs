//! Each room's bookings in time order, for asking what is free.

use super::day::{Day, Role};
use super::{RoomIndex, Rooms};

/// A meeting's hold on a room, its buffer included.
#[derive(Clone, Copy, Debug)]
pub struct Booking {
    pub start: u32,
    pub until: u32,
    pub meeting: usize,
}

/// Holds only the meetings that it was given, so that a huge day can be mended in a few rooms.
pub struct Board<'a> {
    rooms: &'a Rooms,
    /// For each room; in order, and disjoint.
    lines: Vec<Vec<Booking>>,
}

impl<'a> Board<'a> {
    /// Books those of `meetings` that have a room. Only anchored ones may overlap.
    pub fn new(day: &Day<'a>, meetings: impl IntoIterator<Item = usize>) -> Self {
        let rooms = day.rooms;
        let mut lines: Vec<Vec<Booking>> = vec![Vec::new(); rooms.list().len()];
        let usual = (day.meetings.len() / lines.len().max(1) + 4).min(64);
        for meeting in meetings {
            let Some(room) = day.meetings[meeting].room else { continue };
            let Some(line) = lines.get_mut(room.get()) else { continue };
            if line.is_empty() {
                line.reserve(usual);
            }
            line.push(booking(day, meeting, room));
        }
        for line in lines.iter_mut().filter(|line| !line.is_empty()) {
            line.sort_unstable_by_key(|booking| booking.start);
            let mut busy_until = 0;
            line.retain_mut(|booking| {
                booking.start = booking.start.max(busy_until);
                let adds_time = booking.start < booking.until;
                busy_until = if adds_time { booking.until } else { busy_until };
                adds_time
            });
        }
        Self { rooms, lines }
    }

    pub fn of_whole_day(day: &Day<'a>) -> Self {
        Self::new(day, 0..day.meetings.len())
    }

    /// A board from the lines of an earlier one.
    pub fn from_lines(rooms: &'a Rooms, lines: Vec<Vec<Booking>>) -> Self {
        Self { rooms, lines }
    }

    pub fn into_lines(self) -> Vec<Vec<Booking>> {
        self.lines
    }

    pub fn line(&self, room: RoomIndex) -> &[Booking] {
        &self.lines[room.get()]
    }

    /// The bookings that keep a meeting at `[start, end)` out of `room`.
    #[inline]
    pub fn clashes(&self, room: RoomIndex, start: u32, end: u32) -> impl Iterator<Item = &Booking> {
        let until = self.rooms.until(room, end);
        self.rooms.with_rivals(room).flat_map(move |room| clashing(self.line(room), start, until))
    }

    /// Whether an anchored meeting keeps one at `[start, end)` out of `room`.
    pub fn is_anchored(&self, day: &Day, room: RoomIndex, start: u32, end: u32) -> bool {
        day.has_anchors
            && self
                .clashes(room, start, end)
                .any(|b| day.meetings[b.meeting].role == Role::Anchored)
    }

    /// If `room` is free for `[start, end)`, the idle minutes that would be left on the nearer side.
    #[inline]
    pub fn clearance(&self, room: RoomIndex, start: u32, end: u32) -> Option<u32> {
        let until = self.rooms.until(room, end);
        let mut nearest = u32::MAX;
        for room in self.rooms.with_rivals(room) {
            let line = self.line(room);
            let next = line.partition_point(|booking| booking.until <= start);
            if let Some(after) = line.get(next) {
                nearest = nearest.min(after.start.checked_sub(until)?);
            }
            if let Some(before) = line[..next].last() {
                nearest = nearest.min(start - before.until);
            }
        }
        Some(nearest)
    }

    /// The best free room of `candidates`: the preferred one, else the smallest, else the one that
    /// the meeting fills most snugly, which keeps long gaps for long meetings.
    pub fn best_free(
        &self,
        day: &Day,
        meeting: usize,
        candidates: &[RoomIndex],
    ) -> Option<RoomIndex> {
        let request = &day.requests[meeting];
        let ranked = candidates.iter().filter_map(|&room| {
            let class = self.rooms.class_of(room)?;
            let offer = &self.rooms.classes()[class].offer;
            if request.attendees > offer.seats {
                return None;
            }
            let clearance = self.clearance(room, request.start, request.end)?;
            let rank = (Some(room) != request.preferred_room, class, clearance, room);
            offer.fits(request).then_some(rank)
        });
        ranked.min().map(|(.., room)| room)
    }

    /// Takes `meeting` out of its room, if it has one, and puts it in `room`, which must be free.
    pub fn assign(&mut self, day: &mut Day, meeting: usize, room: Option<RoomIndex>) {
        if let Some(held) = day.meetings[meeting].room {
            self.lines[held.get()].retain(|booking| booking.meeting != meeting);
        }
        if let Some(room) = room {
            self.book(day, meeting, room);
        }
        day.set_room(meeting, room);
    }

    /// Records that `meeting` holds `room`, which must be free.
    pub fn book(&mut self, day: &Day, meeting: usize, room: RoomIndex) {
        let booking = booking(day, meeting, room);
        let line = &mut self.lines[room.get()];
        line.insert(line.partition_point(|other| other.start < booking.start), booking);
    }

    /// Forgets the movable meetings in `rooms`.
    pub fn clear(&mut self, day: &Day, rooms: &[RoomIndex]) {
        for room in rooms {
            self.lines[room.get()].retain(|booking| !day.meetings[booking.meeting].is_movable());
        }
    }
}

#[inline]
fn booking(day: &Day, meeting: usize, room: RoomIndex) -> Booking {
    let held = &day.meetings[meeting];
    Booking { start: held.start, until: day.rooms.until(room, held.end), meeting }
}

/// The bookings of `line` that reach into `[start, until)`.
#[inline]
pub fn clashing(line: &[Booking], start: u32, until: u32) -> impl Iterator<Item = &Booking> {
    let first = line.partition_point(|booking| booking.until <= start);
    line[first..].iter().take_while(move |booking| booking.start < until)
}
