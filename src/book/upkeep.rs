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
const FOLLOW_PERIOD: Duration = Duration::from_secs(2);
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
            let mut seen = HashMap::new();
            loop {
                // In an outage this just waits, and the hourly round reports it.
                let _ = self.follow_changes(&mut seen).await;
                tokio::time::sleep(FOLLOW_PERIOD).await;
            }
        };
        tokio::join!(tidy, poll, free, follow, self.keep_vigil());
    }

    fn free_unused_caches(&self) {
        for site in lock(&self.sites).values() {
            if let Some(cache) = site.queue.if_idle(|memory| memory.take_unused(self)) {
                tokio::task::spawn_blocking(|| drop(cache));
            }
        }
    }

    /// Tends each site whose rooms, settings or last bookable date are not as they were `seen`.
    async fn follow_changes(&self, seen: &mut HashMap<String, (u64, Option<Date>)>) -> Result<()> {
        let sites = self.store.read().await?.sites().await?;
        for record in sites {
            let today = Date::today(self.clock.now(), record.site.time_zone);
            let now =
                (record.rooms_revision, record.site.house_rules.max_days_ahead.map(|_| today));
            if seen.get(&record.site.name).is_some_and(|&before| before != now) {
                self.tend(&record).await?;
            }
            seen.insert(record.site.name, now);
        }
        Ok(())
    }

    /// Fills its endless series, and brings its meetings' groups in step: a crash may have cut a change of
    /// those short.
    async fn tend(&self, record: &SiteRecord) -> Result<()> {
        let today = Date::today(self.clock.now(), record.site.time_zone);
        let horizon = today.plus_days(limits::SERIES_HORIZON_DAYS);
        let behind = self.store.read().await?.unfilled_series(record.key, horizon).await?;
        for id in behind {
            let command = Command::new(Actor::anonymous_admin(), Action::FillSeries(id.clone()));
            if let Err(error) = self.execute(&record.site.name, command).await {
                tracing::warn!(site = record.site.name, series = id, %error, "a series was not filled");
            }
        }
        let days = record.site.house_rules.max_days_ahead;
        let horizon = days.map_or(horizon, |days| horizon.min(today.plus_days(days.cast_signed())));
        let behind = self.store.read().await?.unfilled_invitations(record.key, horizon).await?;
        for id in behind {
            let command = Command::new(Actor::anonymous_admin(), Action::FillInvitation(id));
            if let Err(error) = self.execute(&record.site.name, command).await {
                tracing::warn!(site = record.site.name, %error, "an invitation was not filled");
            }
        }
        if self.store.read().await?.has_group_rooms(record.key).await? {
            let command = Command::new(Actor::anonymous_admin(), Action::Regroup);
            if let Err(error) = self.execute(&record.site.name, command).await {
                tracing::warn!(site = record.site.name, %error, "meetings did not get their groups");
            }
        }
        Ok(())
    }

    /// Tends every site, and forgets old request ids.
    pub async fn tidy(&self) -> Result<()> {
        let now = self.clock.now();
        let sites = self.store.read().await?.sites().await?;
        for record in sites {
            self.tend(&record).await?;
        }
        let mut transaction = self.store.write().await?;
        transaction.delete_requests_before(now - TimeDelta::days(limits::REQUEST_ID_DAYS)).await?;
        Ok(transaction.commit().await?)
    }
}
