//! Searches longer on a copy of a day, so that writers go on meanwhile.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::state::SiteState;
use super::{Action, Book, Command, Error, Receipt, Result};
use crate::allocate;
use crate::limits;
use crate::model::{Actor, Date};
use crate::rules::{Improvement, SiteTime};
use crate::store::DaySummary;

/// A day before and after a search.
#[derive(Debug, Clone)]
pub struct Optimized {
    pub date: Date,
    pub before: DaySummary,
    pub after: DaySummary,
    pub receipt: Receipt,
}

impl Book {
    /// Searches `date`, or today, for up to `time_limit`, and keeps any gain that is still valid.
    pub async fn optimize(
        &self,
        site: &str,
        actor: Actor,
        date: Option<Date>,
        time_limit: Duration,
    ) -> Result<Optimized> {
        let permit = self.searches.clone().try_acquire_owned().map_err(|_| {
            Error::Overloaded(format!(
                "the limit of {} searches at once is reached",
                limits::OPTIMIZE_SEARCHES
            ))
        })?;
        let started = Instant::now();
        let mut snapshot = self.store.snapshot().await?;
        let mut state = SiteState::load(&mut snapshot, site).await?;
        let time = SiteTime::new(self.clock.now(), &state.record.site);
        let date = date.unwrap_or(time.today);
        let window = state.load_window(&mut snapshot, date, time).await?;
        drop(snapshot);
        let (key, before) = (state.record.key, state.summary(date));

        // The search sees this go when the caller hangs up.
        let wanted = Arc::new(());
        let (caller, searches) = (Arc::downgrade(&wanted), self.searches.clone());
        let search = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            let keep_going = || {
                started.elapsed() < time_limit && caller.strong_count() > 0 && !searches.is_closed()
            };
            let problem = state.problem(window);
            let found = allocate::optimize(
                &problem.rooms,
                &problem.requests,
                fastrand::u64(..),
                keep_going,
            );
            let sequences =
                (0..problem.requests.len()).map(|index| problem.tag(index).sequence).collect();
            Improvement {
                date,
                rooms: problem.rooms,
                requests: problem.requests.into_owned(),
                sequences,
                found,
            }
        });
        let improvement =
            search.await.map_err(|error| Error::Internal(format!("the search failed: {error}")))?;
        drop(wanted);

        let receipt =
            self.execute(site, Command::new(actor, Action::Improve(Box::new(improvement)))).await?;
        let after = self.store.read().await?.day(key, date).await?;
        Ok(Optimized { date, before, after, receipt })
    }
}
