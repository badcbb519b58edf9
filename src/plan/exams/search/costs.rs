//! The rules' prices as integer tables.
//!
//! Three ranks share one integer: changes to an earlier plan, then the score, then 1 for each room
//! that an exam uses beyond its first.

use std::ops::Range;

use super::Blocks;
use crate::plan::exams::problem::{Exams, Seating};

/// The most that a scaled score can be. It leaves room for every exam to pay for a change.
const SCORE_CEILING: f64 = 1e12;

/// Students mind a new time more than a new room.
const ROOM_CHANGES_PER_SLOT_CHANGE: i64 = 4;

pub struct Costs {
    /// Units of cost for each point of score.
    pub scale: f64,
    /// The cheapest thing that the score charges for.
    pub smallest: i64,
    /// The price of a changed room: more than any score.
    pub change: i64,
    pub mixed_duration: i64,
    pub room: Vec<i64>,
    /// For each exam, its seatings in the earlier plan.
    pub earlier: Vec<Vec<Seating>>,
    slot_count: usize,
    /// By block and slot; negative where the block may not go.
    own: Vec<i64>,
    /// By two slots, for each student with an exam in both.
    nearness: Vec<i64>,
    /// For each slot, those whose nearness may be above 0.
    reach: Vec<Range<usize>>,
}

impl Costs {
    pub fn new(problem: &Exams, blocks: &Blocks, earlier_plan: &[Seating]) -> Self {
        let (weights, slot_count) = (&problem.weights, problem.slots.len());
        let worst = worst_score(problem).max(1.0);
        let scale = 10f64.powi((SCORE_CEILING / worst).log10().floor() as i32);
        let scaled = |score: f64| (score * scale).round() as i64;
        let change = scaled(worst) + problem.exams.len() as i64;
        let mut earlier = vec![Vec::new(); problem.exams.len()];
        earlier_plan.iter().for_each(|&row| earlier[row.exam].push(row));

        let mut own = vec![-1; blocks.all.len() * slot_count];
        for (index, block) in blocks.all.iter().enumerate() {
            for &slot in &block.slots {
                let cost = |&exam: &usize| {
                    let moved = earlier[exam].first().is_some_and(|row| row.slot != slot);
                    scaled(own_score(problem, exam, slot))
                        + i64::from(moved) * ROOM_CHANGES_PER_SLOT_CHANGE * change
                };
                own[index * slot_count + slot] = block.exams.iter().map(cost).sum();
            }
        }

        let (mut nearness, mut reach) = (Vec::new(), Vec::new());
        for a in 0..slot_count {
            let row: Vec<_> = (0..slot_count).map(|b| scaled(near_score(problem, a, b))).collect();
            let first = row.iter().position(|&cost| cost > 0).unwrap_or(0);
            reach.push(first..row.iter().rposition(|&cost| cost > 0).map_or(0, |last| last + 1));
            nearness.extend(row);
        }

        let room: Vec<_> = problem.rooms.iter().map(|room| scaled(room.penalty)).collect();
        let others = [weights.earliness * 0.1, weights.mixed_durations, weights.front_load];
        let others = others.iter().chain(&problem.slot_penalties).map(|&score| scaled(score));
        let prices = others.chain(nearness.iter().chain(&room).copied());
        Self {
            scale,
            smallest: prices.filter(|&price| price > 0).min().unwrap_or(1),
            change,
            mixed_duration: scaled(weights.mixed_durations),
            room,
            earlier,
            slot_count,
            own,
            nearness,
            reach,
        }
    }

    /// What a block pays for a slot whatever the others do, or `None` if it may not go there.
    pub fn own(&self, block: usize, slot: usize) -> Option<i64> {
        Some(self.own[block * self.slot_count + slot]).filter(|&cost| cost >= 0)
    }

    pub fn nearness(&self, a: usize, b: usize) -> i64 {
        self.nearness[a * self.slot_count + b]
    }

    /// What a block pays in `slot`, given the students that it shares with each slot.
    pub fn crowding(&self, shared: &[u32], slot: usize) -> i64 {
        let reach = self.reach[slot].clone();
        let prices = &self.nearness[slot * self.slot_count..][reach.clone()];
        prices
            .iter()
            .zip(&shared[reach])
            .map(|(price, &students)| price * i64::from(students))
            .sum()
    }

    /// What an exam pays for using a room, whoever else is in it.
    pub fn room_use(&self, exam: usize, room: usize) -> i64 {
        let earlier = &self.earlier[exam];
        let moved = !earlier.is_empty() && earlier.iter().all(|row| row.room != room);
        self.room[room] + i64::from(moved) * self.change
    }

    /// The score within a cost.
    pub fn score(&self, cost: i64) -> f64 {
        (cost % self.change) as f64 / self.scale
    }
}

/// An exam's earliness, slot penalty and front load in a slot.
pub fn own_score(problem: &Exams, exam: usize, slot: usize) -> f64 {
    let exam = &problem.exams[exam];
    let late = exam.large && slot >= problem.late_from;
    (f64::from(exam.priority).powi(2) + 1.0) * earliness(problem, slot)
        + problem.slot_penalties[slot]
        + if late { problem.weights.front_load } else { 0.0 }
}

/// What a slot costs an exam of priority 0.
pub fn earliness(problem: &Exams, slot: usize) -> f64 {
    let day = problem.slots[slot].day;
    problem.weights.earliness * (100.0 * (day + 1) as f64 + 0.1 * (slot + 1) as f64)
}

fn near_score(problem: &Exams, a: usize, b: usize) -> f64 {
    let weights = &problem.weights;
    let in_day = match a.abs_diff(b) {
        0 => return 0.0,
        _ if problem.slots[a].day != problem.slots[b].day => 0.0,
        1 => weights.two_in_a_row,
        _ => weights.two_in_a_day,
    };
    in_day + if a.abs_diff(b) <= problem.spread_slots { weights.spread } else { 0.0 }
}

/// No plan scores more than this.
fn worst_score(problem: &Exams) -> f64 {
    let weights = &problem.weights;
    let pairs: usize = problem.enrolments.iter().map(|exams| exams.len().pow(2) / 2).sum();
    let near = weights.two_in_a_row + weights.two_in_a_day + weights.spread;
    let rooms: f64 = problem.rooms.iter().map(|room| room.penalty + weights.mixed_durations).sum();
    let own =
        |exam| (0..problem.slots.len()).map(|s| own_score(problem, exam, s)).fold(0.0, f64::max);
    (pairs + 1) as f64 * near + (0..problem.exams.len()).map(|exam| own(exam) + rooms).sum::<f64>()
}
