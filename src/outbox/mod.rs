//! Sends the events to those who follow them.
//!
//! A follower is a position in each site's events, so a change does no work for it. `sender` and
//! `reader` serve both kinds of follower, which are `mail` and `webhook`.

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

pub use sender::backoff;
pub use settings::Settings;
pub use webhook::{Network, Webhooks};

use crate::book::Book;
use crate::store::{self, FollowerRecord, Leases, Store};
use mail::Mail;
use sender::Progress;

/// How often the database is asked for followers that are new, changed or left without a sender.
const ROUND: Duration = Duration::from_secs(1);

/// Every follower's sending. Clones share it.
#[derive(Clone)]
pub struct Outbox {
    store: Store,
    webhooks: Webhooks,
    mail: Option<Mail>,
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
    /// The data of webhooks is made by `encode`.
    pub fn new(book: Book, settings: Settings, encode: webhook::Encode) -> Self {
        let (store, allowed) = (book.store().clone(), settings.webhook_networks);
        let changes = Arc::<Notify>::default();
        let webhooks = Webhooks::new(store.clone(), changes.clone(), allowed, encode);
        let mail = settings.mail.map(|settings| Mail::new(book, settings));
        Self { store, webhooks, mail, changes }
    }

    pub fn webhooks(&self) -> &Webhooks {
        &self.webhooks
    }

    /// `None` if it is off.
    pub fn mail(&self) -> Option<&Mail> {
        self.mail.as_ref()
    }

    /// Turns mail on or off, as the settings say. It comes before the first change is taken.
    pub async fn prepare(&self) -> store::Result<()> {
        mail::switch(&self.store, self.mail.is_some()).await
    }

    /// Each follower, with the number of revisions that it is due. Mail counts its written letters too.
    pub async fn followers(&self) -> store::Result<Vec<(FollowerRecord, u64)>> {
        let read = async {
            let mut db = self.store.read_reserved().await?;
            let mut followers = db.followers_with_backlogs().await?;
            if let Some(mail) = followers.iter_mut().find(|(one, _)| one.name == mail::FOLLOWER) {
                mail.1 += db.queued_mail_count().await?;
            }
            Ok(followers)
        };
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
        if self.mail.is_some() && !wanted.iter().any(|follower| follower.name == mail::FOLLOWER) {
            // A replica without mail has started while nobody was sending.
            self.prepare().await?;
        }
        let can_send = |name: &str| name != mail::FOLLOWER || self.mail.is_some();
        wanted.retain(|follower| !follower.health.disabled && can_send(&follower.name));
        running.retain(|name, sender| {
            if !wanted.iter().any(|one| one.name == *name && one.edition == sender.edition) {
                sender.stop.cancel();
            }
            !sender.task.is_finished()
        });
        wanted.retain(|follower| !running.contains_key(&follower.name));
        for FollowerRecord { name, .. } in wanted {
            let leases = Leases::new(self.store.clone());
            let Some(lease) = leases.take(lease_name(&name)).await? else { continue };
            // Read again, as the last holder may have written since. An unused lease lapses.
            let followers = self.store.read().await?.followers().await?;
            let Some(follower) = followers.into_iter().find(|follower| follower.name == name)
            else {
                continue;
            };
            let (edition, stop) = (follower.edition, shutdown.child_token());
            let progress = Progress::new(self.store.clone(), lease, follower);
            let task = match (&self.mail, self.webhooks.endpoint(&name).await?) {
                (_, Some(endpoint)) => tokio::spawn(progress.run(endpoint, stop.clone())),
                (Some(mail), None) if name == mail::FOLLOWER => {
                    tokio::spawn(progress.run(mail.sender(), stop.clone()))
                }
                _ => continue,
            };
            running.insert(name, Running { edition, stop, task });
        }
        Ok(())
    }
}

fn lease_name(follower: &str) -> String {
    format!("outbox/{follower}")
}
