//! Sends one follower what it is due, in order and at least once, under a lease.
//!
//! Progress is stored once a second and not for each event, as every commit holds up the sites' own.
//! So after a crash the last second is sent again.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use chrono::{DateTime, Utc};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::reader;
use crate::limits::{OUTBOX_BACKOFF, OUTBOX_RETRY_AFTER};
use crate::store::{self, EventPosition, FollowerRecord, Lease, SiteKey, StampedEvent, Store};

const SAVE_PERIOD: Duration = Duration::from_secs(1);
/// How soon a follower that has everything hears of a change.
const POLL_PERIOD: Duration = Duration::from_millis(200);
const FIRST_RETRY: Duration = Duration::from_secs(1);

/// What is particular to a kind of follower.
pub trait Destination: Send {
    /// Hands over the events of one revision, or of a part of one.
    fn deliver(
        &mut self,
        site: &str,
        events: &[StampedEvent],
    ) -> impl Future<Output = Result<(), Failure>> + Send;
}

/// Why something was not delivered.
pub struct Failure {
    /// One line, for an admin.
    pub cause: String,
    pub retry: Retry,
}

pub enum Retry {
    /// After the usual backoff, or this long if that is longer.
    After(Duration),
    /// Not until an admin enables the follower.
    Never,
}

impl Failure {
    pub fn new(cause: String) -> Self {
        Self { cause, retry: Retry::After(Duration::ZERO) }
    }
}

pub struct Sender {
    store: Store,
    lease: Lease,
    name: String,
    progress: Mutex<Progress>,
}

#[derive(Clone)]
struct Progress {
    follower: FollowerRecord,
    /// In the sites where it has moved.
    positions: BTreeMap<SiteKey, EventPosition>,
}

impl Sender {
    pub fn new(store: Store, lease: Lease, follower: FollowerRecord) -> Self {
        let name = follower.name.clone();
        let progress = Mutex::new(Progress { follower, positions: BTreeMap::new() });
        Self { store, lease, name, progress }
    }

    /// Runs until `stop`, or until the follower is disabled or the lease lost.
    pub async fn run(self, mut destination: impl Destination, stop: CancellationToken) {
        let mut saved = self.progress().clone();
        let send = async {
            stop.run_until_cancelled(self.send(&mut destination)).await;
            stop.cancel();
        };
        let save = async {
            loop {
                let is_last = stop.run_until_cancelled(sleep(SAVE_PERIOD)).await.is_none();
                match self.save(&mut saved, is_last).await {
                    Ok(true) => {}
                    Ok(false) => return stop.cancel(),
                    Err(error) => {
                        tracing::warn!(follower = self.name, %error, "cannot store what was sent");
                    }
                }
                if is_last {
                    return;
                }
            }
        };
        tokio::join!(send, save);
    }

    /// Stores what has changed since `saved`. Says whether the lease was still held.
    async fn save(&self, saved: &mut Progress, ends_lease: bool) -> store::Result<bool> {
        let now = self.progress().clone();
        let mut moved: Vec<_> = now.positions.clone().into_iter().collect();
        moved.retain(|(site, position)| saved.positions.get(site) != Some(position));
        if moved.is_empty() && now.follower.health == saved.follower.health && !ends_lease {
            return Ok(true);
        }
        let Some(mut db) = self.lease.write().await? else { return Ok(false) };
        db.update_follower(&now.follower, &moved).await?;
        if ends_lease {
            self.lease.end(&mut db).await?;
        }
        db.commit().await?;
        *saved = now;
        Ok(true)
    }

    /// Returns when the follower is disabled.
    async fn send(&self, destination: &mut impl Destination) {
        let mut reached = BTreeMap::new();
        // The sender before this one may have been asked to wait.
        self.wait_for_retry().await;
        while !self.is_disabled() {
            match self.send_round(destination, &mut reached).await {
                Ok(true) => {}
                Ok(false) => sleep(POLL_PERIOD).await,
                Err(error) => {
                    self.note_error(error.to_string());
                    sleep(FIRST_RETRY).await;
                }
            }
        }
    }

    /// Gives each site that has news one turn, so that a busy one holds up no other. Says whether
    /// any had.
    async fn send_round(
        &self,
        destination: &mut impl Destination,
        reached: &mut BTreeMap<String, EventPosition>,
    ) -> store::Result<bool> {
        let mut sites = self.store.read().await?.site_versions().await?;
        sites.retain(|(site, version)| reached.get(site) != Some(&EventPosition::at_end(*version)));
        for (site, _) in &sites {
            let due = reader::read(&self.store, &self.name, site, reached.get(site).copied());
            let Some(due) = due.await? else { continue };
            if let Some((first, last)) = due.lost.map(|lost| lost.into_inner()) {
                self.note_error(format!(
                    "revisions {first} to {last} of site {site:?} were pruned before they were sent"
                ));
                self.progress().positions.insert(due.site, due.start);
            }
            reached.insert(site.clone(), due.start);
            for events in due.events.split_inclusive(|stamped| stamped.event.last) {
                if !self.attempt(destination, site, events).await {
                    break;
                }
                if let Some(next) = events.last().map(EventPosition::after) {
                    reached.insert(site.clone(), next);
                    self.progress().positions.insert(due.site, next);
                }
            }
            if self.is_disabled() {
                break;
            }
        }
        Ok(!sites.is_empty())
    }

    /// Says whether `events` were delivered. If not, it returns when the next attempt is due.
    async fn attempt(
        &self,
        destination: &mut impl Destination,
        site: &str,
        events: &[StampedEvent],
    ) -> bool {
        let Err(Failure { cause, retry }) = destination.deliver(site, events).await else {
            metrics::counter!("roomd_outbox_attempts_total", "result" => "delivered").increment(1);
            let health = &mut self.progress().follower.health;
            (health.failure_count, health.retry_time) = (0, None);
            return true;
        };
        metrics::counter!("roomd_outbox_attempts_total", "result" => "failed").increment(1);
        self.note_error(cause);
        {
            let health = &mut self.progress().follower.health;
            health.failure_count = health.failure_count.saturating_add(1);
            (health.disabled, health.retry_time) = match retry {
                Retry::After(asked) => {
                    (false, Some(Utc::now() + pause(health.failure_count, asked)))
                }
                Retry::Never => (true, None),
            };
        }
        self.wait_for_retry().await;
        false
    }

    async fn wait_for_retry(&self) {
        let retry_time = self.progress().follower.health.retry_time;
        if let Some(left) = retry_time.and_then(|time| (time - Utc::now()).to_std().ok()) {
            sleep(left.min(OUTBOX_RETRY_AFTER)).await;
        }
    }

    fn note_error(&self, cause: String) {
        let last_error = &mut self.progress().follower.health.last_error;
        // An outage is logged when it starts, and not at each retry.
        let is_repeat = |(time, last): &(DateTime<Utc>, String)| {
            *last == cause && *time + 2 * OUTBOX_BACKOFF > Utc::now()
        };
        if !last_error.as_ref().is_some_and(is_repeat) {
            tracing::warn!(follower = self.name, cause, "cannot send");
        }
        *last_error = Some((Utc::now(), cause));
    }

    fn is_disabled(&self) -> bool {
        self.progress().follower.health.disabled
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How long to wait after so many failures in a row, of which the last `asked` for a pause.
fn pause(failure_count: u32, asked: Duration) -> Duration {
    let doubled = FIRST_RETRY.saturating_mul(2u32.saturating_pow(failure_count.saturating_sub(1)));
    doubled.min(OUTBOX_BACKOFF).max(asked.min(OUTBOX_RETRY_AFTER))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_double_from_a_second_up_to_a_limit() {
        let seconds = [1, 2, 3, 6, 7, u32::MAX].map(|count| pause(count, Duration::ZERO).as_secs());
        assert_eq!(seconds, [1, 2, 4, 32, 60, 60]);
    }

    #[test]
    fn a_follower_may_ask_for_a_longer_pause_but_not_an_endless_one() {
        assert_eq!(pause(1, Duration::from_secs(90)).as_secs(), 90);
        assert_eq!(pause(4, Duration::from_secs(1)).as_secs(), 8);
        assert_eq!(pause(1, Duration::MAX), OUTBOX_RETRY_AFTER);
    }
}
