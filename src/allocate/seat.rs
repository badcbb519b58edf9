//! Gives rooms to meetings that are known to fit by count, moving few of the others.

use super::RoomIndex;
use super::board::Board;
use super::day::Day;
use super::sweep::sweep;

/// Above this many newcomers, one sweep seats them all.
const BATCH: usize = 64;
/// The longest chain of moves that is searched for.
const MOST_MOVES: usize = 4;
/// Rooms looked at in the search for one chain.
const CHAIN_WORK: usize = 3_000;
/// The same for all the chains of one call. After that a sweep is the cheaper way.
const TOTAL_WORK: usize = 4 * CHAIN_WORK;

/// Seats `newcomers` in `rooms`, each of which fits them and all who are there. Only anchored
/// meetings can make it fail, and then nothing has changed.
pub fn seat(day: &mut Day, board: &mut Board, rooms: &[RoomIndex], newcomers: &[usize]) -> bool {
    let mut chain = Chain::new(day, board, rooms);
    let mut homeless = newcomers.to_vec();
    if homeless.len() <= BATCH {
        homeless.sort_by_key(|&meeting| chain.day.requests[meeting].preferred_room.is_none());
        let mut work = 0;
        homeless.retain(|&meeting| {
            let seated = chain.seat(meeting, if work < TOTAL_WORK { MOST_MOVES } else { 0 });
            work += chain.work;
            !seated
        });
    } else {
        let mut is_candidate = vec![false; chain.day.rooms.list().len()];
        rooms.iter().for_each(|room| is_candidate[room.get()] = true);
        homeless.retain(|&meeting| {
            let request = &chain.day.requests[meeting];
            let free = request.preferred_room.filter(|&room| {
                is_candidate.get(room.get()) == Some(&true)
                    && chain.board.clearance(room, request.start, request.end).is_some()
            });
            free.inspect(|&room| chain.assign(meeting, Some(room))).is_none()
        });
    }
    let seated = homeless.is_empty() || sweep(chain.day, chain.board, rooms, &homeless);
    if !seated {
        chain.undo_to(0);
    }
    seated
}

/// A search for the shortest chain of moves that makes room for a meeting.
pub struct Chain<'a, 'day, 'board> {
    day: &'a mut Day<'day>,
    board: &'a mut Board<'board>,
    rooms: &'a [RoomIndex],
    /// Each step taken: a meeting, and the room it had.
    steps: Vec<(usize, Option<RoomIndex>)>,
    /// Where the steps of the chain being searched for begin.
    first_step: usize,
    /// Meetings that found no room within so many moves. They seldom would by another route.
    dead_ends: Vec<(usize, usize)>,
    work: usize,
}

impl<'a, 'day, 'board> Chain<'a, 'day, 'board> {
    pub fn new(
        day: &'a mut Day<'day>,
        board: &'a mut Board<'board>,
        rooms: &'a [RoomIndex],
    ) -> Self {
        Self { day, board, rooms, steps: Vec::new(), first_step: 0, dead_ends: Vec::new(), work: 0 }
    }

    /// Seats `meeting` by moving at most `most_moves` others, or changes nothing.
    pub fn seat(&mut self, meeting: usize, most_moves: usize) -> bool {
        (self.first_step, self.work) = (self.steps.len(), 0);
        self.dead_ends.clear();
        (0..=most_moves).any(|moves| self.seat_within(meeting, moves).is_some())
    }

    /// Moves `meeting` to its preferred room, if those in the way are `willing` and find free rooms.
    pub fn honour_preference(&mut self, meeting: usize, willing: impl Fn(usize) -> bool) {
        let request = &self.day.requests[meeting];
        let Some(room) = request.preferred_room.filter(|&room| self.day.rooms.fits(room, request))
        else {
            return;
        };
        let mark = self.steps.len();
        self.assign(meeting, None);
        let clashes = self.board.clashes(room, request.start, request.end);
        let evicted: Vec<_> = clashes.map(|booking| booking.meeting).collect();
        let mut honoured = evicted.iter().all(|&other| {
            willing(other)
                && self.day.requests[other].preferred_room != self.day.meetings[other].room
        });
        if honoured {
            evicted.iter().for_each(|&other| self.assign(other, None));
            self.assign(meeting, Some(room));
            self.dead_ends.clear();
            honoured = evicted.iter().all(|&other| self.seat_within(other, 0).is_some());
        }
        if !honoured {
            self.undo_to(mark);
        }
    }

    /// Returns how many of `moves` are left.
    fn seat_within(&mut self, meeting: usize, moves: usize) -> Option<usize> {
        if self.is_dead_end(meeting, moves) {
            return None;
        }
        self.work += self.rooms.len();
        if let Some(room) = self.board.best_free(self.day, meeting, self.rooms) {
            self.assign(meeting, Some(room));
            return Some(moves);
        }
        let request = &self.day.requests[meeting];
        let mut evicted = Vec::new();
        for &room in self.rooms {
            if moves == 0 || self.work > CHAIN_WORK {
                break;
            }
            if !self.day.rooms.fits(room, request) {
                continue;
            }
            evicted.clear();
            let clashes = self.board.clashes(room, request.start, request.end);
            clashes.for_each(|booking| evicted.push(booking.meeting));
            if evicted.len() > moves || !evicted.iter().all(|&other| self.may_move(other)) {
                continue;
            }
            let (mark, spare) = (self.steps.len(), moves - evicted.len());
            if evicted.first().is_some_and(|&first| self.is_stuck(first, room, spare)) {
                continue;
            }
            evicted.iter().for_each(|&other| self.assign(other, None));
            self.assign(meeting, Some(room));
            let left = evicted.iter().try_fold(spare, |left, &other| self.seat_within(other, left));
            if left.is_some() {
                return left;
            }
            self.undo_to(mark);
        }
        self.dead_ends.push((meeting, moves));
        None
    }

    fn is_dead_end(&self, meeting: usize, moves: usize) -> bool {
        self.dead_ends.iter().any(|&(dead, tried)| dead == meeting && tried >= moves)
    }

    /// Whether `meeting` is sure to find no other `room` within `moves`. Most are, and this tells so
    /// without evicting them.
    fn is_stuck(&mut self, meeting: usize, room: RoomIndex, moves: usize) -> bool {
        if self.is_dead_end(meeting, moves) {
            return true;
        }
        let is_stuck = moves == 0
            && self.day.rooms.rivals(room).is_empty()
            && self.board.best_free(self.day, meeting, self.rooms).is_none();
        if is_stuck {
            self.work += self.rooms.len();
            self.dead_ends.push((meeting, 0));
        }
        is_stuck
    }

    fn may_move(&self, meeting: usize) -> bool {
        self.day.meetings[meeting].is_movable()
            && self.steps[self.first_step..].iter().all(|step| step.0 != meeting)
    }

    fn assign(&mut self, meeting: usize, room: Option<RoomIndex>) {
        self.steps.push((meeting, self.day.meetings[meeting].room));
        self.board.assign(self.day, meeting, room);
    }

    fn undo_to(&mut self, mark: usize) {
        for (meeting, room) in self.steps.drain(mark..).rev() {
            self.board.assign(self.day, meeting, room);
        }
    }
}
