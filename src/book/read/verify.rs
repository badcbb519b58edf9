//! Checks every stored day of a site against the rules.

use crate::allocate::{self, Request, Violation};
use crate::book::state::SiteState;
use crate::book::{Book, Result};
use crate::limits;
use crate::model::Date;

impl Book {
    /// Returns how many days `site` has, and what is wrong with any of them.
    pub async fn verify(&self, site: &str) -> Result<(usize, Vec<(Date, String)>)> {
        let mut snapshot = self.store.snapshot().await?;
        let mut state = SiteState::load(&mut snapshot, site).await?;
        let time = self.time_at(&state.record);
        let mut faults = Vec::new();
        let dates: Vec<Date> = state.summaries.keys().copied().collect();
        for &date in &dates {
            // A day that claims to be empty is read all the same.
            state.load_day(&mut snapshot, date).await?;
            let window = state.load_window(&mut snapshot, date, time).await?;
            let problem = state.problem(window);
            if let Err(violation) = allocate::check(&problem.rooms, &problem.requests) {
                faults.push((date, problem.describe(&violation)));
            }
            if let Some(violation) = overlap_among_fixed(&problem.requests) {
                faults.push((date, problem.describe(&violation)));
            }
            let stored = state.summary(date);
            let counted = state.summarize(date, Some(stored.upper_bound));
            let figures = |day: crate::store::DaySummary| {
                (day.placed_count, day.waiting_count, day.placed_weight)
            };
            if figures(stored) != figures(counted) {
                let (stored, counted) = (figures(stored), figures(counted));
                faults.push((date, format!("its placed, waiting and weight are stored as {stored:?}, but are {counted:?}")));
            } else if stored.upper_bound < stored.placed_weight {
                faults.push((date, "its upper bound is below the weight that it places".into()));
            }
            state.evict(state.cached_entries().saturating_sub(limits::CACHED_ENTRIES / 4));
        }
        Ok((dates.len(), faults))
    }
}

/// Two settled meetings in one room at once. Buffers and halls may have changed since they were held,
/// so the allocator's check lets them be.
fn overlap_among_fixed(requests: &[Request]) -> Option<Violation> {
    let mut held: Vec<usize> = (0..requests.len())
        .filter(|&at| requests[at].fixed && requests[at].room.is_some())
        .collect();
    held.sort_unstable_by_key(|&at| (requests[at].room, requests[at].start));
    held.iter().zip(held.iter().skip(1)).find_map(|(&first, &second)| {
        let (earlier, later) = (&requests[first], &requests[second]);
        (earlier.room == later.room && later.start < earlier.end)
            .then_some(Violation::Overlap(first, second))
    })
}
