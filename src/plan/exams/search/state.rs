//! A plan under search, which may leave blocks out but breaks no other hard rule.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use fastrand::Rng;

use super::rooms::Rooms;
use super::{Blocks, Costs};
use crate::plan::exams::problem::{Exams, Seating};

/// What every thread reads and none changes.
pub struct Model<'a> {
    pub problem: &'a Exams,
    pub blocks: Blocks,
    pub costs: Costs,
    pub every_room: Vec<usize>,
    /// Each room and each group with its seats, most first.
    places: Vec<(u64, Vec<usize>)>,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Exams, blocks: Blocks, earlier_plan: &[Seating]) -> Self {
        let every_room: Vec<_> = (0..problem.rooms.len()).collect();
        let places =
            every_room.iter().map(|&room| vec![room]).chain(problem.groups.iter().cloned());
        let mut places: Vec<_> = places.map(|rooms| (problem.capacity(&rooms), rooms)).collect();
        places.sort_by_key(|&(seats, _)| Reverse(seats));
        Self {
            problem,
            costs: Costs::new(problem, &blocks, earlier_plan),
            blocks,
            every_room,
            places,
        }
    }

    /// A room or group that is large enough for an exam, or all the rooms if it is to be split.
    pub fn random_place(&self, exam: usize, rng: &mut Rng) -> Option<&[usize]> {
        if self.problem.may_split(exam) {
            return Some(&self.every_room);
        }
        let size = u64::from(self.problem.exams[exam].size());
        let enough = self.places.partition_point(|&(seats, _)| seats >= size);
        rng.choice(&self.places[..enough]).map(|(_, rooms)| rooms.as_slice())
    }

    /// Whether seatings that an exam once had would still be one whole, lawful sitting.
    fn is_whole(&self, exam: usize, rows: &[Seating]) -> bool {
        let rooms: BTreeSet<_> = rows.iter().map(|row| row.room).collect();
        let holds_all = |group: &Vec<usize>| rooms.iter().all(|room| group.contains(room));
        let seats: u64 = rows.iter().map(|row| u64::from(row.seats)).sum();
        seats == u64::from(self.problem.exams[exam].size())
            && rooms.len() == rows.len()
            && (rows.len() == 1
                || self.problem.may_split(exam)
                || self.problem.groups.iter().any(holds_all))
    }
}

#[derive(Clone)]
pub struct State<'a> {
    pub model: &'a Model<'a>,
    /// By block.
    pub slot_of: Vec<Option<usize>>,
    pub rooms: Rooms<'a>,
    /// By block and slot: the students that the block shares with those in the slot.
    shared: Vec<u32>,
    /// By slot: a bit for each block in it.
    members: Vec<Vec<u64>>,
}

impl<'a> State<'a> {
    /// Takes from `plan` every block that can sit exactly as it does there.
    pub fn new(model: &'a Model<'a>, plan: &[Seating]) -> Self {
        let (blocks, slots) = (model.blocks.all.len(), model.problem.slots.len());
        let mut state = Self {
            model,
            slot_of: vec![None; blocks],
            rooms: Rooms::new(model),
            shared: vec![0; blocks * slots],
            members: vec![vec![0; blocks.div_ceil(64)]; slots],
        };
        let mut rows_of = vec![Vec::new(); model.problem.exams.len()];
        plan.iter().for_each(|&row| rows_of[row.exam].push(row));
        for (index, block) in model.blocks.all.iter().enumerate() {
            let mut rows = block.exams.iter().flat_map(|&exam| &rows_of[exam]);
            let Some(&Seating { slot, .. }) = rows.clone().next() else { continue };
            let is_whole =
                |&exam: &usize| !rows_of[exam].is_empty() && model.is_whole(exam, &rows_of[exam]);
            if model.costs.own(index, slot).is_some()
                && state.in_the_way(index, slot).next().is_none()
                && block.exams.iter().all(is_whole)
                && rows.all(|&row| row.slot == slot && state.rooms.add(row))
            {
                state.rooms.commit();
                state.set_slot(index, Some(slot));
            }
            state.rooms.roll_back();
        }
        state
    }

    /// Moves a block in time. Its rooms are the caller's business.
    pub fn set_slot(&mut self, block: usize, slot: Option<usize>) {
        let (slots, neighbours) = (self.members.len(), &self.model.blocks.all[block].neighbours);
        let old = std::mem::replace(&mut self.slot_of[block], slot);
        for (slot, sign) in [(old, -1), (slot, 1)] {
            let Some(slot) = slot else { continue };
            self.members[slot][block / 64] ^= 1 << (block % 64);
            for &(other, students) in neighbours {
                let shared = &mut self.shared[other as usize * slots + slot];
                *shared = shared.wrapping_add_signed(sign * students as i32);
            }
        }
    }

    /// The students that a block shares with each slot.
    pub fn shared(&self, block: usize) -> &[u32] {
        &self.shared[block * self.members.len()..][..self.members.len()]
    }

    /// What a block would pay for a slot if no other moved, or `None` if it may not go there.
    pub fn slot_cost(&self, block: usize, slot: usize) -> Option<i64> {
        let costs = &self.model.costs;
        Some(costs.own(block, slot)? + costs.crowding(self.shared(block), slot))
    }

    pub fn members(&self, slot: usize) -> impl Iterator<Item = usize> + Clone {
        set_bits(self.members[slot].iter().copied())
    }

    /// The blocks in a slot that may not be there together with `block`.
    pub fn clashes(&self, block: usize, slot: usize) -> impl Iterator<Item = usize> {
        let conflicts = &self.model.blocks.all[block].conflicts;
        set_bits(self.members[slot].iter().zip(conflicts).map(|(a, b)| a & b))
    }

    /// The blocks that would clash with `block` in a slot, or be out of order with it.
    pub fn in_the_way(&self, block: usize, slot: usize) -> impl Iterator<Item = usize> {
        let details = &self.model.blocks.all[block];
        let too_late =
            details.earlier.iter().filter(move |&&other| self.slot_of[other] > Some(slot));
        let too_early = details
            .later
            .iter()
            .filter(move |&&other| self.slot_of[other].is_some_and(|at| at < slot));
        self.clashes(block, slot).chain(too_late.chain(too_early).copied())
    }

    pub fn seatings(&self) -> Vec<Seating> {
        self.rooms.seatings.concat()
    }

    /// The cost of the blocks placed, from their slots and seatings alone.
    pub fn recompute(&self) -> i64 {
        let Model { blocks, costs, .. } = self.model;
        let mut rooms = Rooms::new(self.model);
        for seating in self.seatings() {
            rooms.add(seating);
        }
        let mut cost = rooms.cost;
        for (index, block) in blocks.all.iter().enumerate() {
            let Some(slot) = self.slot_of[index] else { continue };
            cost += costs.own(index, slot).unwrap_or_default();
            for &(other, students) in block.neighbours.iter().take_while(|n| (n.0 as usize) < index)
            {
                let nearness =
                    self.slot_of[other as usize].map_or(0, |at| costs.nearness(slot, at));
                cost += i64::from(students) * nearness;
            }
        }
        cost
    }
}

fn set_bits(words: impl Iterator<Item = u64> + Clone) -> impl Iterator<Item = usize> + Clone {
    words.enumerate().flat_map(|(index, mut word)| {
        std::iter::from_fn(move || {
            let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
            word &= word - 1;
            Some(index * 64 + bit)
        })
    })
}
