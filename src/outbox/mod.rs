//! Sends the events to those who follow them.
//!
//! A follower is a position in each site's events, so a change does no work for it. `sender` and
//! `reader` serve any kind of follower. A kind, such as `webhook`, only delivers.

pub mod mail;
mod reader;
mod sender;
mod settings;
mod webhook;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Notify;
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

pub use settings::Settings;
pub use webhook::{Network, Webhooks};

use crate::book::Book;
use crate::store::{self, FollowerRecord, Leases, Store};
use sender::Sender;

/// How often the database is asked for followers that are new, changed or left without a sender.
const ROUND: Duration = Duration::from_secs(1);

/// Every follower's sending. Clones share it.
#[derive(Clone)]
pub struct Outbox {
    store: Store,
    webhooks: Webhooks,
    /// Fires when this daemon changes a follower.
    changes: Arc<Notify>,
}

/// A sender in this daemon.
struct Running {
    edition: i64,
    stop: CancellationToken,
    task: JoinHandle<()>,
}

impl Outbox {
    /// Webhooks may go to public addresses, and to those `allowed`. Their data is made by `encode`.
    pub fn new(book: Book, settings: Settings, encode: webhook::Encode) -> Self {
        let (store, allowed) = (book.store().clone(), settings.webhook_networks);
        let changes = Arc::<Notify>::default();
        let webhooks = Webhooks::new(store.clone(), changes.clone(), allowed, encode);
        Self { store, webhooks, changes }
    }

    pub fn webhooks(&self) -> &Webhooks {
        &self.webhooks
    }

    /// Registers what the settings ask for. It comes before the first change is taken.
    pub async fn prepare(&self) -> store::Result<()> {
        Ok(())
    }

    /// Each follower, with the number of revisions that it is due.
    pub async fn followers(&self) -> store::Result<Vec<(FollowerRecord, u64)>> {
        let read = async { self.store.read_reserved().await?.followers_with_backlogs().await };
        self.store.promptly(read).await
    }

    /// Sends until `shutdown`, and then stores how far it got and leaves the rest to other replicas.
    pub async fn work(self, shutdown: CancellationToken) {
        let mut running = HashMap::new();
        let rounds = async {
            loop {
                if let Err(error) = self.round(&mut running, &shutdown).await {
                    tracing::debug!(%error, "cannot look for the outbox's followers");
                }
                let _ = timeout(ROUND, self.changes.notified()).await;
            }
        };
        shutdown.run_until_cancelled(rounds).await;
        for sender in running.into_values() {
            let _ = sender.task.await;
        }
    }

    /// Stops the senders that are out of date, and starts one for each follower that has none.
    async fn round(
        &self,
        running: &mut HashMap<String, Running>,
        shutdown: &CancellationToken,
    ) -> store::Result<()> {
        let mut wanted = self.store.read().await?.followers().await?;
        wanted.retain(|follower| !follower.health.disabled);
        running.retain(|name, sender| {
            if !wanted.iter().any(|one| one.name == *name && one.edition == sender.edition) {
                sender.stop.cancel();
            }
            !sender.task.is_finished()
        });
        wanted.retain(|follower| !running.contains_key(&follower.name));
        for FollowerRecord { name, .. } in wanted {
            let leases = Leases::new(self.store.clone());
            let Some(lease) = leases.take(format!("outbox/{name}")).await? else { continue };
            // Read again, as the last holder may have written since. An unused lease lapses.
            let followers = self.store.read().await?.followers().await?;
            let follower = followers.into_iter().find(|follower| follower.name == name);
            let Some((follower, endpoint)) = follower.zip(self.webhooks.endpoint(&name).await?)
            else {
                continue;
            };
            let (edition, stop) = (follower.edition, shutdown.child_token());
            let sender = Sender::new(self.store.clone(), lease, follower);
            let task = tokio::spawn(sender.run(endpoint, stop.clone()));
            running.insert(name, Running { edition, stop, task });
        }
        Ok(())
    }
}
