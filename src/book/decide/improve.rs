//! Keeps what a longer search found, if it is still valid and still a gain.

use std::collections::HashMap;

use super::draft::{Draft, Notice};
use crate::allocate::{self, Allocation};
use crate::book::Result;
use crate::book::optimize::Improvement;
use crate::book::window::Problem;
use crate::model::EventKind;

impl Draft<'_> {
    pub(super) async fn improve(&mut self, improvement: Improvement) -> Result<()> {
        let date = improvement.date;
        self.cause = format!("optimize {date}");
        let window = self.state.window(date);
        self.load(window).await?;
        let before = self.state.summary(date);
        let problem = self.state.problem(window);
        let placed = problem.requests.iter().filter(|request| request.room.is_some());
        let weight: u64 = placed.map(|request| u64::from(request.weight)).sum();

        let Some(mut allocation) = carry_over(improvement, &problem) else { return Ok(()) };
        if allocation.placed_weight <= weight {
            // Nobody moves for no gain, but a tighter bound is worth keeping.
            if !window.is_one_day() || allocation.upper_bound >= before.upper_bound {
                return Ok(());
            }
            allocation.moves.clear();
        }
        allocation.upper_bound = allocation.upper_bound.min(before.upper_bound);
        self.accept(window, &allocation, [date].into(), Vec::new())?;

        let after = self.state.summary(date);
        let detail = format!(
            "weight {} -> {}, bound {} -> {}",
            before.placed_weight, after.placed_weight, before.upper_bound, after.upper_bound
        );
        let (from_room, to_room) = (String::new(), String::new());
        self.notices.push(Notice {
            kind: EventKind::Optimized,
            date: Some(date),
            from_room,
            to_room,
            detail,
        });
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
