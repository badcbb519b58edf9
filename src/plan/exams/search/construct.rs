//! Finds a first plan by guided ejection search (Nagata and Bräysy, 2009).
//!
//! A block that is left out takes the slot where it throws out the least weight. Its own weight
//! grows each time it has to be placed, so the hard blocks end up staying and the easy ones move.

use fastrand::Rng;

use super::State;
use crate::plan::exams::problem::Seating;
use crate::solver::anneal::{Cost, Search};

/// The first weight of a block that the start had placed, against 1 for one that it had not.
const SETTLED_WEIGHT: u64 = 4;

#[derive(Clone)]
pub struct Construct<'a> {
    state: State<'a>,
    /// The next block to place is the last.
    waiting: Vec<usize>,
    weights: Vec<u64>,
}

impl<'a> Construct<'a> {
    /// Sets out to place those of `blocks` that `state` has not.
    pub fn new(state: State<'a>, blocks: &[usize]) -> Self {
        let mut waiting = blocks.to_vec();
        waiting.retain(|&block| state.slot_of[block].is_none());
        waiting.sort_by_cached_key(|&block| {
            let block = &state.model.blocks.all[block];
            (u64::from(block.degree()) + block.seats) * 1000 / block.slots.len().max(1) as u64
        });
        let weight = |slot: &Option<usize>| if slot.is_some() { SETTLED_WEIGHT } else { 1 };
        Self { weights: state.slot_of.iter().map(weight).collect(), state, waiting }
    }

    /// Seats a block in a slot, uncommitted, and returns the weight of the blocks `ejected` for it.
    /// Gives up once that passes `limit`.
    fn make_way(
        &mut self,
        block: usize,
        slot: usize,
        mut rng: Rng,
        limit: u64,
        ejected: &mut Vec<usize>,
    ) -> Option<u64> {
        let blocks = &self.state.model.blocks;
        let weigh = |ejected: &mut Vec<usize>| {
            ejected.sort_unstable();
            ejected.dedup();
            Some(ejected.iter().map(|&other| self.weights[other]).sum()).filter(|&sum| sum <= limit)
        };
        ejected.clear();
        ejected.extend(self.state.in_the_way(block, slot));
        weigh(ejected)?;

        let rooms = &mut self.state.rooms;
        for &other in ejected.iter() {
            blocks.all[other].exams.iter().for_each(|&exam| rooms.unseat(exam));
        }
        let mut evicted = Vec::new();
        for &exam in &blocks.all[block].exams {
            if !rooms.seat(exam, slot) && !rooms.force(exam, slot, &mut rng, &mut evicted) {
                return None;
            }
        }
        for exam in evicted {
            let other = blocks.of_exam[exam];
            if !ejected.contains(&other) && !rooms.seat(exam, slot) {
                if other == block {
                    return None;
                }
                blocks.all[other].exams.iter().for_each(|&exam| rooms.unseat(exam));
                ejected.push(other);
            }
        }
        weigh(ejected)
    }
}

impl Search for Construct<'_> {
    type Solution = Vec<Seating>;

    fn try_move(&mut self, rng: &mut Rng, _allowance: i64) -> Option<Cost> {
        let block = self.waiting.pop()?;
        self.weights[block] += 1;
        let mut ejected = Vec::new();
        let mut best = None;
        let mut least = (u64::MAX, 0, 0);
        for &slot in &self.state.model.blocks.all[block].slots {
            let seed = rng.u64(..);
            let weight = self.make_way(block, slot, Rng::with_seed(seed), least.0, &mut ejected);
            self.state.rooms.roll_back();
            let Some(weight) = weight else { continue };
            // The cost breaks ties only while nothing is ejected: after that it would lead in circles.
            let cost = self.state.slot_cost(block, slot).filter(|_| weight == 0);
            let rank = (weight, cost.unwrap_or_default(), seed);
            if rank < least {
                (best, least) = (Some((slot, seed)), rank);
            }
        }
        let made = best.filter(|&(slot, seed)| {
            self.make_way(block, slot, Rng::with_seed(seed), u64::MAX, &mut ejected).is_some()
        });
        let Some((slot, _)) = made else {
            self.state.rooms.roll_back();
            self.waiting.insert(0, block);
            return None;
        };
        self.state.rooms.commit();
        ejected.iter().for_each(|&other| self.state.set_slot(other, None));
        self.state.set_slot(block, Some(slot));
        // Now and then they go to the back, so that an impossible few cannot keep the rest out.
        let at = if rng.u32(..16) == 0 { 0 } else { self.waiting.len() };
        self.waiting.splice(at..at, ejected.iter().copied());
        Some(Cost { hard: ejected.len() as i64 - 1, soft: 0 })
    }

    fn recompute(&self) -> Cost {
        Cost { hard: self.waiting.len() as i64, soft: 0 }
    }

    fn solution(&self) -> Vec<Seating> {
        self.state.seatings()
    }
}
