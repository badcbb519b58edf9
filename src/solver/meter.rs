//! Counts the work of a search that runs several engines against one budget.

use std::cell::Cell;

use super::anneal::{Annealer, Best, OnBest, Schedule, Search};
use super::budget::Budget;

/// A unit of work is an annealing move. Other engines count what takes about as long.
pub struct Meter<'a> {
    budget: Budget<'a>,
    work: Cell<u64>,
}

impl<'a> Meter<'a> {
    pub fn new(budget: Budget<'a>) -> Self {
        Self { budget, work: Cell::new(0) }
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// The share of the budget spent, from 0 to 1.
    pub fn spent(&self) -> f64 {
        self.budget.spent(self.work())
    }

    /// Records `work`, and says whether there is budget left.
    pub fn spend(&self, work: u64) -> bool {
        self.spend_until(1.0, work)
    }

    /// Records `work`, and says whether less than `share` of the budget is spent.
    pub fn spend_until(&self, share: f64, work: u64) -> bool {
        self.work.set(self.work().saturating_add(work));
        self.spent() < share
    }

    /// Runs one cooling of `moves` moves on each thread, or a faster one if the budget is short.
    pub fn anneal<S: Search>(
        &self,
        start: &S,
        schedule: Schedule,
        moves: u64,
        seed: u64,
        threads: usize,
        on_best: OnBest<S::Solution>,
    ) -> Best<S::Solution> {
        let budget = self.budget;
        let left = budget.work_limit().map_or(u64::MAX, |limit| limit.saturating_sub(self.work()));
        let began = budget.spent(0);
        let time_used =
            || if began < 1.0 { (budget.spent(0) - began) / (1.0 - began) } else { 1.0 };
        let part = Budget::new(Some(moves.min(left)), &time_used);
        let mut annealer = Annealer::new(seed.wrapping_add(self.work()), threads, part);
        let best = annealer.run(start, schedule, on_best);
        self.spend(annealer.moves().div_ceil(threads.max(1) as u64).max(1));
        best
    }
}
