//! Turns: waiting meetings get rooms one after another, and displace nobody.
//!
//! A meeting that may take another time always gets its room this way. Where every place is promised so
//! do all the others, as a freed place goes to the earliest request even if later ones would fill it better.

use std::collections::HashSet;
use std::ops::Range;

use crate::allocate::{self, Admission, Allocation, Promise, Refusal, Request, Search, Work};
use crate::book::problem::Problem;
use crate::rules::Timing;

/// A meeting with a choice of times.
pub(super) struct Chooser {
    /// Its place among the problem's requests.
    pub index: usize,
    /// Best first.
    pub times: Vec<Range<u32>>,
    /// Whether the command is refused unless it gets a room.
    pub is_urgent: bool,
}

/// What has come of the turns.
pub(super) struct Taken {
    pub allocation: Allocation,
    /// The requests that have taken another time.
    pub retimed: Vec<(usize, Range<u32>)>,
}

/// Allocates `problem`, with a turn for each of `choosers`, and if `in_order` for all who waited.
pub(super) fn allocate(
    problem: &Problem,
    change: &allocate::Change,
    choosers: &[Chooser],
    in_order: bool,
    work: &mut Work,
) -> Result<Taken, Refusal> {
    let is_entered = |index: usize| change.entered.binary_search(&index).is_ok();
    let is_flexible = |index: usize| problem.tag(index).timing == Timing::Flexible;
    let mut round =
        Round { problem, requests: problem.requests.to_vec(), change: change.clone(), work };
    round.change.entered.retain(|&index| !is_flexible(index));
    for &index in change.entered.iter().filter(|&&index| is_flexible(index)) {
        round.requests[index].fixed = true;
    }
    let (entered, earlier): (Vec<_>, Vec<_>) =
        choosers.iter().partition(|one| is_entered(one.index));
    let (urgent, latest): (Vec<_>, Vec<_>) = entered.into_iter().partition(|one| one.is_urgent);

    let found = round.solve_unless_idle()?;
    let waiting = if in_order { round.waiting() } else { Vec::new() };
    let admitted: HashSet<usize> = found.moves.iter().map(|&(index, _)| index).collect();
    let mut queue: Vec<Turn> = Vec::new();
    if waiting.iter().any(|index| admitted.contains(index)) {
        let size = round.requests.len() + problem.rooms.list().len();
        let older = waiting.iter().filter(|&&index| !is_entered(index));
        queue.extend(older.take(round.work.searched / size).map(|&index| {
            let search = if admitted.contains(&index) { Search::Full } else { Search::Brief };
            let Request { start, end, .. } = round.requests[index];
            (index, start..end, search)
        }));
    }
    let has_queue = !queue.is_empty();
    if has_queue {
        // What the command itself has to have comes first.
        round.set_fixed(&waiting, true);
        let own = allocate::allocate_briefly(&problem.rooms, &round.requests, &round.change)?;
        own.apply(&mut round.requests);
    } else {
        found.apply(&mut round.requests);
    }
    let mut has_changed = round.give_turns(urgent.iter().flat_map(|one| one.turns(|_| true)));
    has_changed |= round.insist_on(&urgent)?;

    if change.rooms_changed || !change.freed.is_empty() || round.has_moved_any() {
        let (everywhere, freed) = (change.rooms_changed, round.freed_times());
        let is_near = |time: &Range<u32>| {
            everywhere || freed.iter().any(|other| other.start < time.end && time.start < other.end)
        };
        queue.extend(earlier.iter().flat_map(|one| one.turns(is_near)));
        queue.sort_by_key(|&(index, ..)| index);
        has_changed |= round.give_turns(queue.into_iter());
    }
    let mut bound = found.upper_bound;
    if has_queue {
        // Those who got no turn compete by weight, and those who got a room are promised it.
        round.set_fixed(&waiting, false);
        round.promise_the_placed();
        let rest = allocate::allocate(&problem.rooms, &round.requests, &round.change)?;
        rest.apply(&mut round.requests);
        (bound, has_changed) = (rest.upper_bound, false);
    }
    has_changed |= round.give_turns(latest.iter().flat_map(|one| one.turns(|_| true)));
    if has_changed || round.is_idle() {
        bound = round.upper_bound();
    }
    Ok(round.finish(bound))
}

/// A request, a time for it, and how hard to try.
type Turn = (usize, Range<u32>, Search);

impl Chooser {
    /// Others are moved to make room only at the times that are `worth_a_search`.
    fn turns(&self, worth_a_search: impl Fn(&Range<u32>) -> bool) -> impl Iterator<Item = Turn> {
        self.times.iter().map(move |time| {
            (
                self.index,
                time.clone(),
                if worth_a_search(time) { Search::Full } else { Search::None },
            )
        })
    }
}

/// A copy of a problem's requests, as they stand between turns.
struct Round<'a> {
    problem: &'a Problem<'a>,
    requests: Vec<Request>,
    /// What the command has changed, less its flexible meetings.
    change: allocate::Change,
    work: &'a mut Work,
}

impl Round<'_> {
    fn is_idle(&self) -> bool {
        self.change == allocate::Change::default()
    }

    fn solve_unless_idle(&self) -> Result<Allocation, Refusal> {
        if self.is_idle() {
            return Ok(Allocation::default());
        }
        allocate::allocate(&self.problem.rooms, &self.requests, &self.change)
    }

    /// Those that the allocator may place or leave waiting.
    fn waiting(&self) -> Vec<usize> {
        let is_waiting = |&index: &usize| {
            let Request { room, fixed, promise, .. } = self.requests[index];
            (room, fixed, promise) == (None, false, Promise::None)
                && self.problem.tag(index).timing != Timing::Late
        };
        (0..self.problem.meeting_count).filter(is_waiting).collect()
    }

    fn set_fixed(&mut self, indexes: &[usize], fixed: bool) {
        indexes.iter().for_each(|&index| self.requests[index].fixed = fixed);
    }

    /// Takes `turns` in order, but no more for one that has a room. Says whether any got one.
    fn give_turns(&mut self, turns: impl Iterator<Item = Turn>) -> bool {
        let mut turns = turns.filter(|&(index, ..)| self.requests[index].room.is_none()).peekable();
        if turns.peek().is_none() {
            return false;
        }
        let mut admission = Admission::new(&self.problem.rooms, &self.requests, self.work);
        let mut latest = None;
        for (index, time, search) in turns {
            if latest != Some(index) && admission.admit(index, time, search) {
                latest = Some(index);
            }
        }
        admission.finish(&mut self.requests);
        latest.is_some()
    }

    /// Allocates the confirmed among `choosers` that found no free time, at the time that they asked for.
    fn insist_on(&mut self, choosers: &[&Chooser]) -> Result<bool, Refusal> {
        let insists = |&index: &usize| {
            self.requests[index].room.is_none() && self.problem.tag(index).confirmed
        };
        let entered: Vec<usize> = choosers.iter().map(|one| one.index).filter(insists).collect();
        if entered.is_empty() {
            return Ok(false);
        }
        self.set_fixed(&entered, false);
        let change = allocate::Change { entered, ..Default::default() };
        allocate::allocate(&self.problem.rooms, &self.requests, &change)?.apply(&mut self.requests);
        Ok(true)
    }

    fn promise_the_placed(&mut self) {
        for (new, old) in self.requests.iter_mut().zip(&*self.problem.requests) {
            if (old.room, new.promise) == (None, Promise::None) && new.room.is_some() {
                new.promise = Promise::Confirmed;
            }
        }
    }

    /// The requests that have left their rooms.
    fn moved(&self) -> impl Iterator<Item = &Request> {
        let pairs = self.problem.requests.iter().zip(&self.requests);
        pairs.filter(|(old, new)| old.room.is_some() && old.room != new.room).map(|(old, _)| old)
    }

    fn has_moved_any(&self) -> bool {
        self.moved().next().is_some()
    }

    /// The times at which a room has come free, if only a few have. Otherwise, all time.
    fn freed_times(&self) -> Vec<Range<u32>> {
        const FEW: usize = 64;
        let given_up = self.change.freed.iter().map(|&(room, start, end)| (Some(room), start, end));
        let left = self.moved().map(|old| (old.room, old.start, old.end));
        let rooms = &self.problem.rooms;
        let times = given_up.chain(left).filter_map(|(room, start, end)| {
            Some(start.saturating_sub(rooms.until(room?, 0))..rooms.until(room?, end))
        });
        let times: Vec<_> = times.take(FEW + 1).collect();
        if times.len() > FEW { std::iter::once(0..u32::MAX).collect() } else { times }
    }

    fn upper_bound(&self) -> u64 {
        if self.requests.iter().all(|request| request.room.is_some() || request.fixed) {
            return self.placed_weight();
        }
        allocate::upper_bound(&self.problem.rooms, &self.requests)
    }

    fn placed_weight(&self) -> u64 {
        let placed = self.requests.iter().filter(|request| request.room.is_some());
        placed.map(|request| u64::from(request.weight)).sum()
    }

    fn finish(self, upper_bound: u64) -> Taken {
        let (mut moves, mut retimed) = (Vec::new(), Vec::new());
        for (index, (new, old)) in self.requests.iter().zip(&*self.problem.requests).enumerate() {
            moves.extend((new.room != old.room).then_some((index, new.room)));
            if new.room.is_some() && new.start != old.start {
                retimed.push((index, new.start..new.end));
            }
        }
        let allocation = Allocation { moves, placed_weight: self.placed_weight(), upper_bound };
        Taken { allocation, retimed }
    }
}
