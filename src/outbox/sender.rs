//! Runs the sender of one follower under a lease, and keeps how far it has got and how it fares.
//!
//! That is stored once a second and not for each event, as every commit holds up the sites' own. So
//! after a crash the last second is done again.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use chrono::{DateTime, Utc};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::reader::{self, Due};
use crate::limits::{OUTBOX_BACKOFF, OUTBOX_RETRY_AFTER};
use crate::store::{self, Connection, EventPosition, FollowerRecord, Lease, SiteKey, Store};

const SAVE_PERIOD: Duration = Duration::from_secs(1);
/// How soon a follower that has everything hears of a change.
const POLL_PERIOD: Duration = Duration::from_millis(200);
const FIRST_RETRY: Duration = Duration::from_secs(1);

/// What is particular to a kind of follower.
pub trait Sender: Send {
    /// Does some of what is due, and says whether there was any.
    fn round(&mut self, progress: &Progress) -> impl Future<Output = store::Result<bool>> + Send;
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

pub struct Progress {
    store: Store,
    lease: Lease,
    name: String,
    state: Mutex<State>,
}

#[derive(Clone)]
struct State {
    follower: FollowerRecord,
    /// In the sites where it has moved.
    positions: BTreeMap<SiteKey, EventPosition>,
}

impl Progress {
    pub fn new(store: Store, lease: Lease, follower: FollowerRecord) -> Self {
        let name = follower.name.clone();
        let state = Mutex::new(State { follower, positions: BTreeMap::new() });
        Self { store, lease, name, state }
    }

    /// Runs `sender` until `stop`, or until the follower is disabled or the lease lost.
    pub async fn run(self, mut sender: impl Sender, stop: CancellationToken) {
        let mut saved = self.state().clone();
        let send = async {
            stop.run_until_cancelled(self.send(&mut sender)).await;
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
    async fn save(&self, saved: &mut State, ends_lease: bool) -> store::Result<bool> {
        let now = self.state().clone();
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
    async fn send(&self, sender: &mut impl Sender) {
        // The sender before this one may have been asked to wait.
        self.wait_for_retry().await;
        while !self.is_disabled() {
            match sender.round(self).await {
                Ok(true) => {}
                Ok(false) => sleep(POLL_PERIOD).await,
                Err(error) => {
                    self.note_error(error.to_string());
                    sleep(FIRST_RETRY).await;
                }
            }
        }
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// A transaction during which the lease cannot be lost.
    pub async fn write(&self) -> store::Result<Connection> {
        let lost = || store::Error::Other("another replica has taken the sending over".into());
        self.lease.write().await?.ok_or_else(lost)
    }

    /// The next events of `site`, as [`reader::read`] finds them. Any that were pruned are reported.
    pub async fn read(
        &self,
        site: &str,
        reached: Option<EventPosition>,
    ) -> store::Result<Option<Due>> {
        let due = reader::read(&self.store, &self.name, site, reached).await?;
        if let Some(Due { site: key, start, lost: Some(lost), .. }) = &due {
            let (first, last) = (lost.start(), lost.end());
            self.note_error(format!(
                "revisions {first} to {last} of site {site:?} were pruned before they were sent"
            ));
            self.advance(*key, *start);
        }
        Ok(due)
    }

    /// Notes that all before `next` is done with.
    pub fn advance(&self, site: SiteKey, next: EventPosition) {
        self.state().positions.insert(site, next);
    }

    pub fn succeed(&self) {
        metrics::counter!("roomd_outbox_attempts_total", "result" => "delivered").increment(1);
        self.recover();
    }

    /// Notes that the peer answers, whatever it said.
    pub fn recover(&self) {
        let health = &mut self.state().follower.health;
        (health.failure_count, health.retry_time) = (0, None);
    }

    /// Notes a failed attempt that holds up no other.
    pub fn note_refusal(&self, cause: String) {
        metrics::counter!("roomd_outbox_attempts_total", "result" => "failed").increment(1);
        self.note_error(cause);
    }

    /// Notes a failed attempt, and returns when the next is due.
    pub async fn fail(&self, Failure { cause, retry }: Failure) {
        self.note_refusal(cause);
        {
            let health = &mut self.state().follower.health;
            health.failure_count = health.failure_count.saturating_add(1);
            (health.disabled, health.retry_time) = match retry {
                Retry::After(asked) => {
                    (false, Some(Utc::now() + pause(health.failure_count, asked)))
                }
                Retry::Never => (true, None),
            };
        }
        self.wait_for_retry().await;
    }

    async fn wait_for_retry(&self) {
        let retry_time = self.state().follower.health.retry_time;
        if let Some(left) = retry_time.and_then(|time| (time - Utc::now()).to_std().ok()) {
            sleep(left.min(OUTBOX_RETRY_AFTER)).await;
        }
    }

    fn note_error(&self, cause: String) {
        let last_error = &mut self.state().follower.health.last_error;
        // An outage is logged when it starts, and not at each retry.
        let is_repeat = |(time, last): &(DateTime<Utc>, String)| {
            *last == cause && *time + 2 * OUTBOX_BACKOFF > Utc::now()
        };
        if !last_error.as_ref().is_some_and(is_repeat) {
            tracing::warn!(follower = self.name, cause, "cannot send");
        }
        *last_error = Some((Utc::now(), cause));
    }

    pub fn is_disabled(&self) -> bool {
        self.state().follower.health.disabled
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A second, doubled for each failure in a row after the first.
pub fn backoff(failure_count: u32) -> Duration {
    FIRST_RETRY.saturating_mul(2u32.saturating_pow(failure_count.saturating_sub(1)))
}

/// How long to wait after so many failures in a row, of which the last `asked` for a pause.
fn pause(failure_count: u32, asked: Duration) -> Duration {
    backoff(failure_count).min(OUTBOX_BACKOFF).max(asked.min(OUTBOX_RETRY_AFTER))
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
