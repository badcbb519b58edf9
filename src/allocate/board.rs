//! The rooms with their bookings, for asking what is free.

use super::day::{Day, Role};
use super::lines::{Booking, Lines};
use super::{Request, RoomIndex, Rooms};

/// Holds only the meetings that it was given, so that a huge day can be mended in a few rooms.
pub struct Board<'a> {
    rooms: &'a Rooms,
    lines: Lines,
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
        Self { rooms, lines: Lines::new(lines) }
    }

    pub fn of_whole_day(day: &Day<'a>) -> Self {
        Self::new(day, 0..day.meetings.len())
    }

    /// A board from the lines of an earlier one.
    pub fn from_lines(rooms: &'a Rooms, lines: Lines) -> Self {
        Self { rooms, lines }
    }

    pub fn into_lines(self) -> Lines {
        self.lines
    }

    pub fn line(&self, room: RoomIndex) -> &[Booking] {
        self.lines.of(room)
    }

    /// The bookings that keep a meeting at `[start, end)` out of `room`.
    #[inline]
    pub fn clashes(&self, room: RoomIndex, start: u32, end: u32) -> impl Iterator<Item = &Booking> {
        let until = self.rooms.until(room, end);
        self.rooms.with_rivals(room).flat_map(move |room| self.lines.within(room, start, until))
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
        self.best_free_for(&day.requests[meeting], candidates)
    }

    /// The same for a request of no day.
    pub fn best_free_for(&self, request: &Request, candidates: &[RoomIndex]) -> Option<RoomIndex> {
        let may_be_free = self.lines.may_be_free(request.start, request.end);
        let ranked = candidates.iter().filter(may_be_free).filter_map(|&room| {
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
            self.lines.remove(held, |other| other == meeting);
        }
        if let Some(room) = room {
            self.book(day, meeting, room);
        }
        day.set_room(meeting, room);
    }

    /// Records that `meeting` holds `room`, which must be free.
    pub fn book(&mut self, day: &Day, meeting: usize, room: RoomIndex) {
        self.lines.insert(room, booking(day, meeting, room));
    }

    /// Records `booking`, for which `room` must be free.
    pub fn insert(&mut self, room: RoomIndex, booking: Booking) {
        self.lines.insert(room, booking);
    }

    /// Forgets the movable meetings in `rooms`.
    pub fn clear(&mut self, day: &Day, rooms: &[RoomIndex]) {
        for &room in rooms {
            self.lines.remove(room, |meeting| day.meetings[meeting].is_movable());
        }
    }
}

#[inline]
fn booking(day: &Day, meeting: usize, room: RoomIndex) -> Booking {
    let held = &day.meetings[meeting];
    Booking { start: held.start, until: day.rooms.until(room, held.end), meeting }
}
