//! What the book does unasked: hears of other replicas, keeps endless series filled, and frees caches.

use std::time::Duration;

use chrono::TimeDelta;

use super::{Action, Book, Command, Result, lock};
use crate::limits;
use crate::model::{Actor, Date};

/// How soon a watcher hears of a change made through another replica. Polling loses nothing when a
/// connection drops, and unlike `NOTIFY` it adds nothing to a commit.
const POLL_PERIOD: Duration = Duration::from_millis(50);
const TIDY_PERIOD: Duration = Duration::from_secs(3_600);
const CACHE_PERIOD: Duration = Duration::from_secs(60);

impl Book {
    /// Runs until it is dropped.
    pub async fn upkeep(self) {
        let tidy = async {
            loop {
                if let Err(error) = self.tidy().await {
                    tracing::warn!(%error, "upkeep failed, and will be tried again");
                }
                tokio::time::sleep(TIDY_PERIOD).await;
            }
        };
        let poll = async {
            while self.store.is_shared() {
                // In an outage watchers just wait: each resumes from its own position.
                let _ = self.poll_feeds().await;
                tokio::time::sleep(POLL_PERIOD).await;
            }
        };
        let free = async {
            loop {
                tokio::time::sleep(CACHE_PERIOD).await;
                self.free_unused_caches();
            }
        };
        tokio::join!(tidy, poll, free);
    }

    fn free_unused_caches(&self) {
        for site in lock(&self.sites).values() {
            if let Some(cache) = site.queue.if_idle(|memory| memory.take_unused(self)) {
                tokio::task::spawn_blocking(|| drop(cache));
            }
        }
    }

    /// Fills every endless series to the horizon, and forgets old request ids.
    pub(super) async fn tidy(&self) -> Result<()> {
        let now = self.clock.now();
        let sites = self.store.read().await?.sites().await?;
        for record in sites {
            let horizon =
                Date::today(now, record.site.time_zone).plus_days(limits::SERIES_HORIZON_DAYS);
            let behind = self.store.read().await?.unfilled_series(record.key, horizon).await?;
            for id in behind {
                let command =
                    Command::new(Actor::anonymous_admin(), Action::FillSeries(id.clone()));
                if let Err(error) = self.execute(&record.site.name, command).await {
                    tracing::warn!(site = record.site.name, series = id, %error, "a series was not filled");
                }
            }
        }
        let mut transaction = self.store.write().await?;
        transaction.delete_requests_before(now - TimeDelta::days(limits::REQUEST_ID_DAYS)).await?;
        Ok(transaction.commit().await?)
    }
}
