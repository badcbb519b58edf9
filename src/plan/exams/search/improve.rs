//! The moves between complete plans.
//!
//! A move is scored in time first, from the table of shared students, which rejects most of them
//! in a few reads. Only one that passes is given rooms.

use fastrand::Rng;

use super::State;
use crate::plan::exams::problem::Seating;
use crate::solver::anneal::{Cost, Search};

/// The most blocks that one kick sends elsewhere.
const MOST_KICKED: usize = 3;

/// Long chains are slow to score and seldom gain, so most moves give up beyond this many blocks.
const SHORT_CHAIN: usize = 3;

/// A block's part in a move.
#[derive(Clone, Copy)]
struct Shift {
    block: usize,
    from: usize,
    to: usize,
}

#[derive(Clone)]
pub struct Improve<'a> {
    state: State<'a>,
    /// The blocks that have a slot. There is at least one.
    placed: Vec<usize>,
    /// The move being built, and by block the slot that it is going to.
    shifts: Vec<Shift>,
    going_to: Vec<Option<usize>>,
    /// Seatings to make, each with the room that the exam had.
    pending: Vec<Seating>,
    evicted: Vec<usize>,
}

impl<'a> Improve<'a> {
    /// `None` if no block is placed.
    pub fn new(state: State<'a>) -> Option<Self> {
        let blocks = state.slot_of.len();
        let placed: Vec<_> = (0..blocks).filter(|&block| state.slot_of[block].is_some()).collect();
        (!placed.is_empty()).then(|| Self {
            state,
            placed,
            shifts: Vec::new(),
            going_to: vec![None; blocks],
            pending: Vec::new(),
            evicted: Vec::new(),
        })
    }

    /// How much a random block's cost differs between its slot and a random other.
    pub fn sample_step(&self, rng: &mut Rng) -> Option<i64> {
        let Shift { block, from, to } = self.random_shift(rng)?;
        Some((self.state.slot_cost(block, to)? - self.state.slot_cost(block, from)?).abs())
    }

    fn random_shift(&self, rng: &mut Rng) -> Option<Shift> {
        let block = self.placed[rng.u32(..self.placed.len() as u32) as usize];
        let to = rng.u32(..self.state.model.problem.slots.len() as u32) as usize;
        Some(Shift { block, from: self.state.slot_of[block]?, to })
    }

    fn push(&mut self, shift: Shift) {
        if self.going_to[shift.block].replace(shift.to).is_none() {
            self.shifts.push(shift);
        }
    }

    /// Extends shifts, all between the same two slots, to whole Kempe chains: whatever a block
    /// would clash with goes the other way. Returns the change in the cost of slots.
    fn exchange<const N: usize>(&mut self, seeds: [Shift; N], longest: usize) -> Option<i64> {
        seeds.into_iter().for_each(|seed| self.push(seed));
        let mut next = 0;
        while let Some(&Shift { block, from, to }) = self.shifts.get(next) {
            next += 1;
            self.state.model.costs.own(block, to)?;
            self.state.clashes(block, to).for_each(|other| {
                if self.going_to[other].replace(from).is_none() {
                    self.shifts.push(Shift { block: other, from: to, to: from });
                }
            });
            if self.shifts.len() > longest {
                return None;
            }
        }
        let seats = |shift: &Shift| self.state.model.blocks.all[shift.block].seats;
        let Shift { from, to, .. } = *self.shifts.first()?;
        let entering = |slot| self.shifts.iter().filter(|s| s.to == slot).map(seats).sum::<u64>();
        let (there, back, free) = (entering(to), entering(from), &self.state.rooms.free_seats);
        if there > back + free[to] || back > there + free[from] {
            return None;
        }
        let change = |&Shift { block, from, to }| {
            // Its neighbours in `to` change places with it, so they stay as near as they were.
            let kept =
                i64::from(self.state.shared(block)[to]) * self.state.model.costs.nearness(from, to);
            Some(self.state.slot_cost(block, to)? - self.state.slot_cost(block, from)? + kept)
        };
        self.shifts.iter().map(change).sum()
    }

    /// Moves a block, and sends the few that it clashes with each to its own best free slot.
    fn kick(&mut self, shift: Shift, allowance: i64, rng: &mut Rng) -> Option<i64> {
        let Shift { block, from, to } = shift;
        let model = self.state.model;
        let mut change = self.state.slot_cost(block, to)? - self.state.slot_cost(block, from)?;
        self.push(shift);
        let kicked = |block| Shift { block, from: to, to };
        self.shifts.extend(self.state.clashes(block, to).take(MOST_KICKED + 1).map(kicked));
        if self.shifts.len() == 1 {
            // Nothing clashes, so make room instead.
            let other = self.random_member(to, rng)?;
            self.shifts.push(kicked(other));
        }
        let saving = |shift: &Shift| self.state.slot_cost(shift.block, to).unwrap_or_default();
        if self.shifts.len() > MOST_KICKED + 1
            || change - self.shifts[1..].iter().map(saving).sum::<i64>() > allowance
        {
            return None;
        }
        // The kicked blocks were in one slot, so they share no students with each other.
        for index in 1..self.shifts.len() {
            let other = self.shifts[index].block;
            let (details, shared) = (&model.blocks.all[other], self.state.shared(other));
            let students = i64::from(details.shared_with(block));
            let cost_in = |slot| {
                let moved = model.costs.nearness(slot, to) - model.costs.nearness(slot, from);
                Some(self.state.slot_cost(other, slot)? + students * moved)
            };
            let free = details.slots.iter().copied().filter(|&slot| {
                shared[slot] == 0
                    && slot != to
                    && self.state.rooms.free_seats[slot] >= details.seats
            });
            let (cost, slot) = free.filter_map(|slot| Some((cost_in(slot)?, slot))).min()?;
            if self.state.clashes(other, slot).any(|clash| clash != block) {
                return None;
            }
            change += cost - cost_in(to)?;
            self.shifts[index].to = slot;
            self.going_to[other] = Some(slot);
        }
        Some(change)
    }

    fn random_member(&self, slot: usize, rng: &mut Rng) -> Option<usize> {
        let mut members = self.state.members(slot);
        members.nth(rng.usize(..members.clone().count().max(1)))
    }

    fn keeps_order(&self) -> bool {
        let slot = |block: usize| self.going_to[block].or(self.state.slot_of[block]);
        self.shifts.iter().all(|&Shift { block, to, .. }| {
            let block = &self.state.model.blocks.all[block];
            block.earlier.iter().all(|&other| slot(other) < Some(to))
                && block.later.iter().all(|&other| slot(other).is_none_or(|at| at > to))
        })
    }

    /// Finds rooms for the shifts, uncommitted, unless that must cost more than `allowance`.
    fn seat_shifts(&mut self, allowance: i64, rng: &mut Rng) -> bool {
        let (model, rooms) = (self.state.model, &mut self.state.rooms);
        let exams = |shift: &Shift| &model.blocks.all[shift.block].exams;
        let refund: i64 = self.shifts.iter().flat_map(exams).map(|&exam| rooms.refund(exam)).sum();
        if refund + allowance < 0 {
            return false;
        }
        let ceiling = rooms.cost + allowance;
        self.shifts.sort_unstable_by_key(|shift| shift.block);
        self.pending.clear();
        for shift in &self.shifts {
            for &exam in exams(shift) {
                let seats = model.problem.exams[exam].size();
                let moved = |&old| Seating { slot: shift.to, seats, ..old };
                self.pending.extend(rooms.seatings[exam].first().map(moved));
                rooms.unseat(exam);
            }
        }
        // Many exams that move together were packed well together.
        let keep_rooms = self.pending.len() > 4 && rng.bool();
        if keep_rooms {
            self.pending.retain(|&seating| !rooms.add(seating));
        }
        for index in 0..self.pending.len() {
            let Seating { exam, slot, seats, .. } = self.pending[index];
            let seated = self.state.rooms.seat(exam, slot)
                || (self.state.rooms.free_seats[slot] >= seats.into()
                    && self.force(exam, slot, rng));
            if !seated || self.state.rooms.cost > ceiling {
                return false;
            }
        }
        true
    }

    /// Seats an exam in a random place, and those that it evicts in the best left in that slot.
    fn force(&mut self, exam: usize, slot: usize, rng: &mut Rng) -> bool {
        let rooms = &mut self.state.rooms;
        self.evicted.clear();
        rooms.force(exam, slot, rng, &mut self.evicted)
            && self.evicted.iter().all(|&other| rooms.seat(other, slot))
    }

    fn change_room(&mut self, block: usize, slot: usize, rng: &mut Rng) -> bool {
        rng.choice(&self.state.model.blocks.all[block].exams).is_some_and(|&exam| {
            self.state.rooms.unseat(exam);
            self.force(exam, slot, rng)
        })
    }

    fn swap_slots(&mut self, a: usize, b: usize) -> Option<i64> {
        for (from, to) in [(a, b), (b, a)] {
            for block in self.state.members(from) {
                self.going_to[block] = Some(to);
                self.shifts.push(Shift { block, from, to });
            }
        }
        self.exchange([], usize::MAX)
    }

    /// Builds a random move and finds it rooms. Returns the change in the cost of slots.
    fn propose(&mut self, rng: &mut Rng, allowance: i64) -> Option<i64> {
        let shift @ Shift { block, from, to } = self.random_shift(rng)?;
        let change = match if from == to { 0 } else { rng.u32(..1000) } {
            0..100 => return self.change_room(block, from, rng).then_some(0),
            100..150 => self.kick(shift, allowance, rng)?,
            150..250 => self.exchange([shift], usize::MAX)?,
            250..400 => {
                let back = Shift { block: self.random_member(to, rng)?, from: to, to: from };
                self.exchange([shift, back], SHORT_CHAIN)?
            }
            400..402 => self.swap_slots(from, to)?,
            402..550 => self.exchange([shift], SHORT_CHAIN)?,
            // The rest are plain moves, which one read rules out when students clash.
            _ if self.state.shared(block)[to] > 0 => return None,
            _ => self.exchange([shift], 1)?,
        };
        (self.keeps_order() && self.seat_shifts(allowance - change, rng)).then_some(change)
    }
}

impl Search for Improve<'_> {
    type Solution = Vec<Seating>;

    fn try_move(&mut self, rng: &mut Rng, allowance: i64) -> Option<Cost> {
        let rooms_before = self.state.rooms.cost;
        let change =
            self.propose(rng, allowance).map(|slots| slots + self.state.rooms.cost - rooms_before);
        let change = change.filter(|&change| change <= allowance);
        match change {
            Some(_) => self.state.rooms.commit(),
            None => self.state.rooms.roll_back(),
        }
        for Shift { block, to, .. } in self.shifts.drain(..) {
            self.going_to[block] = None;
            if change.is_some() {
                self.state.set_slot(block, Some(to));
            }
        }
        change.map(|soft| Cost { hard: 0, soft })
    }

    fn recompute(&self) -> Cost {
        Cost { hard: 0, soft: self.state.recompute() }
    }

    fn solution(&self) -> Vec<Seating> {
        self.state.seatings()
    }
}
