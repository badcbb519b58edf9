//! Allocation for alike rooms that remembers the day, so that a change costs what it touches.
//!
//! It chooses and seats by the code that [`alike`](super::alike) runs, and gives the same answer.
//! Where that makes a pass over the day, this looks in an index.
//!
//! The requests stay the caller's, and are the truth. A request that changes is taken out of the
//! index at once, and filed again by the next allocation, as is each one that an allocation moves.
//! So it makes no difference whether an answer is applied, dropped or taken back later.

mod gaps;
mod index;
mod ranks;

use std::mem::take;
use std::sync::{Arc, Weak};

pub use gaps::Gaps;
pub use ranks::Ranks;

use super::board::Board;
use super::day::{Day, Meeting, Role, Standing};
use super::lines::Lines;
use super::seat::seat;
use super::selection::{SMALL_DAY, Selection};
use super::shortlist::{MANY_ROOMS, shortlist};
use super::{Allocation, Promise, Request, Rooms};
use index::{Index, UNFILED};

/// What is remembered of one list of requests. A request never changes its position: one that goes
/// leaves a fixed, waiting request in its place, unless it is the last.
pub struct Kept {
    rooms: Weak<Rooms>,
    buffer_minutes: u32,
    index: Index,
    /// The requests that are to be filed. Some may be here twice, or gone.
    loose: Vec<usize>,
    /// The requests that ask for something new since the last allocation.
    added: Vec<usize>,
    /// No choice among the others places more weight.
    bound: Option<u64>,
}

impl Kept {
    /// Nothing, unless the rooms are alike for `requests`.
    pub fn new(rooms: &Arc<Rooms>, requests: &[Request]) -> Option<Self> {
        let buffer_minutes = rooms.common()?.buffer_minutes;
        let minutes = u16::try_from(rooms.closing_time() + buffer_minutes).ok()?;
        let is_alike = requests.iter().all(|request| Role::of(rooms, request).1);
        if !is_alike || rooms.list().iter().any(|room| !room.parts.is_empty()) {
            return None;
        }
        let mut index = Index::default();
        index.lines = Lines::new(vec![Vec::new(); rooms.list().len()]);
        index.gaps = (rooms.open().len() > MANY_ROOMS).then(|| Gaps::new(rooms, minutes));
        index.meetings.reserve(requests.len() + requests.len() / 8);
        let (rooms, loose) = (Arc::downgrade(rooms), (0..requests.len()).collect());
        Some(Self { rooms, buffer_minutes, index, loose, added: Vec::new(), bound: None })
    }

    pub fn is_for(&self, rooms: &Arc<Rooms>) -> bool {
        self.rooms.as_ptr() == Arc::as_ptr(rooms)
    }

    /// How many requests the next allocation has to file.
    pub fn backlog(&self) -> usize {
        self.loose.len()
    }

    /// Must be told of each request that comes, goes or changes in any way but its preferred room.
    pub fn update(&mut self, index: usize, old: Option<&Request>, new: Option<&Request>) {
        if let (Some(old), Some(rooms)) = (old, self.rooms.upgrade()) {
            self.index.unfile(&rooms, index, old.weight);
        }
        self.loose.push(index);
        let is_move = old.zip(new).is_some_and(|(old, new)| {
            // To promise a place that is held leaves the best as good as it was.
            let is_promised = (old.promise, new.promise) == (Promise::None, Promise::Confirmed);
            let promise = if is_promised && new.room.is_some() { old.promise } else { new.promise };
            !old.fixed && *old == Request { room: old.room, promise, ..new.clone() }
        });
        if is_move {
            return;
        }
        // Others may gain more than it weighed from a room that it held by right.
        if old.is_some_and(|old| old.promise != Promise::None || old.fixed && old.room.is_some()) {
            self.bound = None;
        }
        self.added.extend(new.map(|_| index));
    }

    /// What [`allocate`](super::allocate) answers when the requests at `entered` have changed.
    /// The `rooms` must be those that it [is for](Self::is_for).
    ///
    /// It answers nothing if that would be a refusal, if the rooms are no longer alike, if anchored
    /// meetings are in the way of the best choice, or if standing places overlap.
    pub fn allocate(
        &mut self,
        rooms: &Rooms,
        requests: &[Request],
        entered: &[usize],
    ) -> Option<Allocation> {
        let mut touched = Vec::new();
        let filed = self.file_loose(rooms, requests, entered, &mut touched);
        let allocation = filed.and_then(|()| self.choose_and_seat(rooms, requests, &mut touched));
        for &index in &touched {
            self.index.unfile(rooms, index, requests[index].weight);
        }
        self.loose.append(&mut touched);
        self.added.clear();
        self.bound = allocation.as_ref().map(|allocation| allocation.placed_weight);
        allocation
    }

    /// Files every request, and takes away the places that the `entered` ones cannot keep, or need.
    /// Those that stand otherwise than their request says, or are yet to get a promise, are `touched`.
    fn file_loose(
        &mut self,
        rooms: &Rooms,
        requests: &[Request],
        entered: &[usize],
        touched: &mut Vec<usize>,
    ) -> Option<()> {
        // As in `standing`, a pin has the first claim to a room, and then a confirmation.
        let role = |index: usize| Role::of(rooms, &requests[index]).0;
        let mut entered: Vec<_> = entered.iter().map(|&index| (role(index), index)).collect();
        entered.retain(|&(_, index)| !requests[index].fixed);
        entered.sort_unstable();
        entered.dedup();
        for &(_, index) in &entered {
            self.index.unfile(rooms, index, requests[index].weight);
        }
        touched.extend(entered.iter().map(|&(_, index)| index));
        touched.sort_unstable();

        self.index.meetings.resize(requests.len(), UNFILED);
        self.loose.retain(|index| *index < requests.len() && touched.binary_search(index).is_err());
        while let Some(&index) = self.loose.last() {
            if self.index.meetings[index].role == Role::Out {
                self.file_standing(rooms, index, &requests[index], touched)?;
            }
            self.loose.pop();
        }
        self.loose.shrink_to(64);
        entered
            .into_iter()
            .try_for_each(|(_, index)| self.file_entered(rooms, index, requests, touched))
    }

    /// Files a request whose place has to be valid.
    fn file_standing(
        &mut self,
        rooms: &Rooms,
        index: usize,
        request: &Request,
        touched: &mut Vec<usize>,
    ) -> Option<()> {
        let meeting = meeting(rooms, request)?;
        let is_valid = meeting.room == request.room
            && meeting.room.is_none_or(|room| {
                let exists = room.get() < rooms.list().len();
                (request.fixed && exists || rooms.fits(room, request))
                    && self.index.clash(rooms, room, request).is_none()
            });
        if !is_valid {
            return None;
        }
        self.index.file(rooms, index, meeting, request.weight);
        if meeting.is_waiting() && meeting.role == Role::Confirmed {
            touched.push(index);
        }
        Some(())
    }

    fn file_entered(
        &mut self,
        rooms: &Rooms,
        index: usize,
        requests: &[Request],
        touched: &mut Vec<usize>,
    ) -> Option<()> {
        let (request, lost) = (&requests[index], |meeting| Meeting {
            room: None,
            standing: Standing::Lost,
            ..meeting
        });
        let mut meeting = meeting(rooms, request)?;
        while let Some(room) = meeting.room {
            let clash = self.index.clash(rooms, room, request);
            match clash.map(|other| (other, self.index.meetings[other])) {
                None if rooms.fits(room, request) => break,
                _ if meeting.is_movable() => meeting = lost(meeting),
                Some((index, other)) if other.is_movable() => {
                    self.index.unfile(rooms, index, requests[index].weight);
                    self.index.file(rooms, index, lost(other), requests[index].weight);
                    touched.push(index);
                }
                _ => return None,
            }
        }
        self.index.file(rooms, index, meeting, request.weight);
        Some(())
    }

    /// Lends the index to the allocator as a day and its board, and takes it back.
    fn choose_and_seat(
        &mut self,
        rooms: &Rooms,
        requests: &[Request],
        touched: &mut Vec<usize>,
    ) -> Option<Allocation> {
        let index = &mut self.index;
        if index.count <= SMALL_DAY {
            index.ranks = None;
        } else if index.ranks.is_none() {
            let weighted = index.meetings.iter().zip(requests).map(|(m, r)| (*m, r.weight));
            index.ranks = Some(Ranks::new(rooms, self.buffer_minutes, weighted));
        }
        let span = if index.ranks.is_some() { Some((0, rooms.closing_time())) } else { index.span };
        let mut day = Day {
            rooms,
            requests,
            anchors: Vec::new(),
            has_anchors: index.anchor_count > 0,
            count: index.count,
            is_alike: true,
            is_plain: index.is_plain(),
            span: span.unwrap_or_default(),
            placed_weight: index.placed_weight,
            meetings: take(&mut index.meetings),
            touched: take(touched),
        };
        let mut board = Board::from_lines(rooms, take(&mut index.lines));
        let is_seated =
            self.bound.is_some_and(|bound| add_to_best(&mut day, &mut board, &self.added, bound))
                || exchange(&mut day, &mut board, index, self.buffer_minutes);

        let moved = day.changed().into_iter();
        let moves: Vec<_> = moved.map(|index| (index, day.meetings[index].room)).collect();
        let Day { meetings, placed_weight, touched: all_touched, .. } = day;
        (index.meetings, index.lines) = (meetings, board.into_lines());
        (index.placed_weight, *touched) = (placed_weight, all_touched);
        for room in moves.iter().filter_map(|&(moved, _)| requests[moved].room) {
            index.touch(rooms, room);
        }
        is_seated.then_some(Allocation { moves, placed_weight, upper_bound: placed_weight })
    }
}

/// `request` in the room that it holds or is pinned to, unless it makes the rooms differ or has
/// a promise that none can keep.
fn meeting(rooms: &Rooms, request: &Request) -> Option<Meeting> {
    let (role, true) = Role::of(rooms, request) else { return None };
    let room = match (role, request.promise) {
        _ if request.fixed => request.room,
        (Role::Out, Promise::None) => None,
        (Role::Out, _) => return None,
        (_, Promise::Pinned(pin)) => Some(pin),
        _ => request.room,
    };
    let standing = if room.is_some() { Standing::Held } else { Standing::Waited };
    Some(Meeting { start: request.start, end: request.end, room, role, standing })
}

/// The usual change: the others place as much as their `bound`, and one that is `added`, if any, has
/// its room or finds a free one. Says whether that is so.
fn add_to_best(day: &mut Day, board: &mut Board, added: &[usize], bound: u64) -> bool {
    let newcomer = match *added {
        [] => None,
        [index] => day.meetings.get(index).map(|meeting| (index, *meeting)),
        _ => return false,
    };
    let placed = newcomer.filter(|(_, meeting)| meeting.room.is_some());
    let is_broken = |&index: &usize| {
        let meeting = &day.meetings[index];
        meeting.is_waiting() && meeting.role == Role::Confirmed && !added.contains(&index)
    };
    if day.placed_weight - placed.map_or(0, |(index, _)| day.weight(index)) != bound
        || day.touched.iter().any(is_broken)
    {
        return false;
    }
    let Some((index, _)) = newcomer.filter(|(_, meeting)| meeting.is_waiting()) else {
        return true;
    };
    let all = day.rooms.open();
    let free = (all.len() <= MANY_ROOMS).then(|| board.best_free(day, index, all)).flatten();
    free.inspect(|_| board.assign(day, index, free)).is_some()
}

/// Makes the best choice and seats it, as `alike` does. Says whether that could be done.
fn exchange(day: &mut Day, board: &mut Board, index: &mut Index, buffer_minutes: u32) -> bool {
    let selection = match &index.ranks {
        Some(ranks) => {
            let mut urgent = day.touched.clone();
            urgent.retain(|&index| day.meetings[index].is_waiting());
            Selection::ranked(day, ranks, urgent)
        }
        None => {
            if day.has_anchors {
                day.anchors = day.select(|meeting| meeting.role == Role::Anchored);
            }
            Selection::standing(day, buffer_minutes)
        }
    };
    let selection = selection.best();
    if !selection.broken_promises().is_empty() {
        return false;
    }
    let (admitted, displaced) = selection.changes();
    for meeting in displaced {
        day.meetings[meeting].room.into_iter().for_each(|room| index.touch(day.rooms, room));
        board.assign(day, meeting, None);
    }
    if admitted.is_empty() {
        return true;
    }
    let few = index.gaps.as_mut().and_then(|gaps| {
        gaps.refresh(day.rooms, board);
        shortlist(day, &admitted, buffer_minutes, Some((gaps, board)))
    });
    few.is_some_and(|few| seat(day, board, &few, &admitted))
        || seat(day, board, day.rooms.open(), &admitted)
}
