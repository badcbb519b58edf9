//! Gives rooms to waiting requests one at a time, each at a time of the caller's choosing, so that
//! nobody loses a place.

use std::ops::Range;

use super::board::Board;
use super::lines::{Booking, Lines};
use super::{Change, Promise, Request, RoomIndex, Rooms, allocate, allocate_briefly};

/// A full search of a small day costs as much as a pass over this many requests.
const FULL_SEARCH_WORK: usize = 2_000;

/// What is left of one command's budget.
#[derive(Debug, Clone, Copy)]
pub struct Work {
    /// For searches, each of which costs the requests and rooms that it has.
    pub searched: usize,
    /// For rooms that are merely looked at.
    pub rooms: usize,
}

/// How hard to try, if no room is simply free.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Search {
    None,
    /// Exact in alike rooms.
    Brief,
    Full,
}

/// A valid allocation, which is being added to.
pub struct Admission<'a> {
    rooms: &'a Rooms,
    /// Those that have a room are confirmed, and the others fixed.
    requests: Vec<Request>,
    board: Board<'a>,
    work: &'a mut Work,
}

impl<'a> Admission<'a> {
    pub fn new(rooms: &'a Rooms, requests: &[Request], work: &'a mut Work) -> Self {
        let guarded = |request: &Request| match (request.room, request.promise) {
            (None, _) => Request { fixed: true, ..request.clone() },
            (_, Promise::None) => Request { promise: Promise::Confirmed, ..request.clone() },
            _ => request.clone(),
        };
        let requests: Vec<_> = requests.iter().map(guarded).collect();
        Self { board: board_of(rooms, &requests), rooms, requests, work }
    }

    /// Gives the waiting request `index` a room for `time`, and says whether it could.
    pub fn admit(&mut self, index: usize, time: Range<u32>, search: Search) -> bool {
        let Some(left) = self.work.rooms.checked_sub(self.rooms.open().len()) else { return false };
        self.work.rooms = left;
        let waiting = self.requests[index].clone();
        let promise =
            if waiting.promise == Promise::Confirmed { Promise::None } else { waiting.promise };
        self.requests[index] =
            Request { start: time.start, end: time.end, promise, fixed: false, ..waiting.clone() };

        let is_admitted = self.take_a_free_room(index) || self.make_room(index, search);
        if !is_admitted {
            self.requests[index] = waiting;
        } else if promise == Promise::None {
            self.requests[index].promise = Promise::Confirmed;
        }
        is_admitted
    }

    /// Gives `requests` the rooms and times that have come of it.
    pub fn finish(self, requests: &mut [Request]) {
        for (request, new) in requests.iter_mut().zip(self.requests) {
            (request.room, request.start, request.end) = (new.room, new.start, new.end);
            request.fixed &= new.fixed;
        }
    }

    fn take_a_free_room(&mut self, index: usize) -> bool {
        let request = &self.requests[index];
        let free = match request.promise {
            Promise::Pinned(pin) => Some(pin).filter(|&pin| {
                self.rooms.fits(pin, request)
                    && self.board.clearance(pin, request.start, request.end).is_some()
            }),
            _ => self.board.best_free_for(request, self.rooms.open()),
        };
        let Some(room) = free else { return false };
        self.board.insert(room, booking(self.rooms, request, index, room));
        self.requests[index].room = free;
        true
    }

    fn make_room(&mut self, index: usize, search: Search) -> bool {
        let size = self.requests.len() + self.rooms.list().len();
        let cost = if search == Search::Full { size.max(FULL_SEARCH_WORK) } else { size };
        if search == Search::None || self.work.searched < cost || !self.may_fit(index) {
            return false;
        }
        self.work.searched -= cost;
        let change = Change { entered: vec![index], ..Change::default() };
        let solve = if search == Search::Full { allocate } else { allocate_briefly };
        let found = solve(self.rooms, &self.requests, &change).unwrap_or_default();
        if !found.moves.iter().any(|&(moved, room)| moved == index && room.is_some()) {
            return false;
        }
        found.apply(&mut self.requests);
        self.board = board_of(self.rooms, &self.requests);
        true
    }

    /// False only if no room could take the request, or if at some moment of it every room is taken.
    fn may_fit(&self, index: usize) -> bool {
        let (request, rooms) = (&self.requests[index], self.rooms);
        if let Promise::Pinned(pin) = request.promise {
            return rooms.fits(pin, request);
        }
        if !rooms.seating(request).iter().any(|class| class.offer.fits(request)) {
            return false;
        }
        let mut steps = Vec::new();
        for &room in rooms.open() {
            for held in self.board.line(room).iter().filter(|held| request.start < held.until) {
                if held.start < request.end {
                    steps.extend([(held.start.max(request.start), 1), (held.until, -1)]);
                }
            }
        }
        steps.sort_unstable();
        let mut idle = rooms.open().len() as i64;
        steps.into_iter().all(|(_, taken)| {
            idle -= taken;
            idle > 0
        })
    }
}

fn board_of<'a>(rooms: &'a Rooms, requests: &[Request]) -> Board<'a> {
    let mut lines = vec![Vec::new(); rooms.list().len()];
    for (index, request) in requests.iter().enumerate() {
        if let Some((room, line)) =
            request.room.and_then(|room| Some((room, lines.get_mut(room.get())?)))
        {
            line.push(booking(rooms, request, index, room));
        }
    }
    Board::from_lines(rooms, Lines::new(lines))
}

fn booking(rooms: &Rooms, request: &Request, meeting: usize, room: RoomIndex) -> Booking {
    Booking { start: request.start, until: rooms.until(room, request.end), meeting }
}
