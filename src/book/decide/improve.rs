//! Keeps what a longer search found, if it is still valid and still a gain.

use std::collections::HashMap;

use super::check::{self, Terms};
use super::place::Placer;
use super::running::Holds;
use crate::allocate::{self, Allocation};
use crate::book::Result;
use crate::book::day::Late;
use crate::book::problem::Problem;
use crate::book::window::Window;
use crate::model::EventKind;
use crate::rules::{Improvement, Notice};

impl Placer<'_> {
    pub(super) fn improve(&mut self, window: Window, improvement: Improvement) -> Result<()> {
        let (date, holds, late) = (improvement.date, Holds::default(), Late::MayMove);
        self.state.fix_settled(window, self.change.time, late);
        let before = self.state.summary(date);
        let problem = self.state.problem(window);
        let placed = problem.requests.iter().filter(|request| request.room.is_some());
        let weight: u64 = placed.map(|request| u64::from(request.weight)).sum();

        // Nobody moves for no gain, but a tighter bound is worth keeping.
        let is_worth_keeping = |found: &Allocation| {
            found.placed_weight > weight
                || (window.is_one_day() && found.upper_bound < before.upper_bound)
        };
        let Some(mut allocation) = carry_over(improvement, &problem).filter(is_worth_keeping)
        else {
            self.recount.clear();
            return Ok(());
        };
        if allocation.placed_weight <= weight {
            allocation.moves.clear();
        }
        // The old bound may have counted on meetings staying that this search was free to move.
        if !before.has_late {
            allocation.upper_bound =
                allocation.upper_bound.min(before.upper_bound).max(allocation.placed_weight);
        }
        let terms = Terms { change: &self.change, entered: &[], released: &holds.released, late };
        check::moves(&problem, window, &allocation, &terms)?;
        self.accept(window, &allocation, &holds)?;
        self.count_days();

        let after = self.state.summary(date);
        let detail = format!(
            "weight {} -> {}, bound {} -> {}",
            before.placed_weight, after.placed_weight, before.upper_bound, after.upper_bound
        );
        self.change.notices.push(Notice::new(EventKind::Optimized, Some((date, date)), &detail));
        Ok(())
    }
}

/// What the search found, for the day as it is now. If that has changed, its bound no longer holds,
/// and its plan is only a proposal.
fn carry_over(improvement: Improvement, now: &Problem) -> Option<Allocation> {
    let Improvement { rooms, mut requests, sequences, found, .. } = improvement;
    if rooms == now.rooms && requests == *now.requests {
        return Some(found);
    }
    found.apply(&mut requests);
    let planned: HashMap<u64, _> =
        sequences.into_iter().zip(requests.iter().map(|request| request.room)).collect();
    let proposed = |(index, request): (usize, &allocate::Request)| {
        *planned.get(&now.tag(index).sequence).unwrap_or(&request.room)
    };
    let proposal: Vec<_> = now.requests.iter().enumerate().map(proposed).collect();
    allocate::adopt(&now.rooms, &now.requests, &proposal)
}
