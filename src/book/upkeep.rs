//! What the book does unasked: hears of other replicas, keeps endless series filled, releases no-shows,
//! and frees caches.

use std::collections::HashMap;
use std::time::Duration;

use chrono::TimeDelta;

use super::{Action, Book, Command, Result, lock};
use crate::limits;
use crate::model::{Actor, Date};
use crate::store::SiteRecord;

/// How soon a watcher hears of a change made through another replica. Polling loses nothing when a
/// connection drops, and unlike `NOTIFY` it adds nothing to a commit.
const POLL_PERIOD: Duration = Duration::from_millis(50);
const TIDY_PERIOD: Duration = Duration::from_secs(3_600);
/// How soon a series follows the booking window, when that moves at midnight or is widened.
const WINDOW_PERIOD: Duration = Duration::from_secs(2);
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
        let follow = async {
            let mut windows = HashMap::new();
            loop {
                tokio::time::sleep(WINDOW_PERIOD).await;
                // In an outage this just waits, and the hourly round reports it.
                let _ = self.follow_windows(&mut windows).await;
            }
        };
        tokio::join!(tidy, poll, free, follow, self.keep_vigil());
    }

    /// Fills the series of each site whose last bookable date is not as in `windows`.
    async fn follow_windows(&self, windows: &mut HashMap<String, Date>) -> Result<()> {
        let sites = self.store.read().await?.sites().await?;
        for record in sites {
            let (name, today) =
                (&record.site.name, Date::today(self.clock.now(), record.site.time_zone));
            let last = record
                .site
                .house_rules
                .max_days_ahead
                .map(|days| today.plus_days(days.cast_signed()));
            if windows.get(name).copied() != last {
                self.fill_series(&record).await?;
                windows.remove(name);
                windows.extend(last.map(|last| (name.clone(), last)));
            }
        }
        Ok(())
    }

    fn free_unused_caches(&self) {
        for site in lock(&self.sites).values() {
            if let Some(cache) = site.queue.if_idle(|memory| memory.take_unused(self)) {
                tokio::task::spawn_blocking(|| drop(cache));
            }
        }
    }

    async fn fill_series(&self, record: &SiteRecord) -> Result<()> {
        let today = Date::today(self.clock.now(), record.site.time_zone);
        let horizon = today.plus_days(limits::SERIES_HORIZON_DAYS);
        let behind = self.store.read().await?.unfilled_series(record.key, horizon).await?;
        for id in behind {
            let command = Command::new(Actor::anonymous_admin(), Action::FillSeries(id.clone()));
            if let Err(error) = self.execute(&record.site.name, command).await {
                tracing::warn!(site = record.site.name, series = id, %error, "a series was not filled");
            }
        }
        Ok(())
    }

    /// Fills every endless series to the horizon, finishes any change of groups that a crash cut short,
    /// and forgets old request ids.
    pub(super) async fn tidy(&self) -> Result<()> {
        let now = self.clock.now();
        let sites = self.store.read().await?.sites().await?;
        for record in sites {
            self.fill_series(&record).await?;
            if self.store.read().await?.has_group_rooms(record.key).await? {
                let command = Command::new(Actor::anonymous_admin(), Action::Regroup);
                if let Err(error) = self.execute(&record.site.name, command).await {
                    tracing::warn!(site = record.site.name, %error, "meetings did not get their groups");
                }
            }
        }
        let mut transaction = self.store.write().await?;
        transaction.delete_requests_before(now - TimeDelta::days(limits::REQUEST_ID_DAYS)).await?;
        Ok(transaction.commit().await?)
    }
}
