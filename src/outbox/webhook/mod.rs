//! Webhooks: followers that get each revision as a signed POST.

mod client;
mod guard;
mod message;

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::Utc;
use tokio::sync::Notify;

pub use guard::Network;
pub use message::Encode;

use super::sender::{Failure, Progress, Sender};
use crate::book::{Error, Result};
use crate::limits::WEBHOOKS;
use crate::model::{Invalid, check_id};
use crate::store::{self, EventPosition, StampedEvent, Store, WebhookRecord};
use client::{Answer, Client, Connector};
use message::Message;

/// The endpoints. Clones share them.
#[derive(Clone)]
pub struct Webhooks {
    store: Store,
    changes: Arc<Notify>,
    connector: Arc<Connector>,
    encode: Encode,
}

impl Webhooks {
    pub(super) fn new(
        store: Store,
        changes: Arc<Notify>,
        allowed: Vec<Network>,
        encode: Encode,
    ) -> Self {
        Self { store, changes, connector: Arc::new(Connector::new(allowed)), encode }
    }

    /// Adds an endpoint, and returns it with its secret as a verifier takes it.
    pub async fn create(&self, url: &str) -> Result<(WebhookRecord, String)> {
        let url = client::parse_url(url)?;
        self.connector.resolve(&url).await.map_err(|cause| Invalid::new("url", cause))?;
        let id = format!("{:012x}", u64::from_be_bytes(random()?) >> 16);
        let webhook = WebhookRecord {
            follower: format!("webhook/{id}"),
            id,
            url: url.into(),
            secret: random::<32>()?.into(),
            create_time: Utc::now(),
            disabled: false,
        };
        let mut db = self.store.write().await?;
        db.insert_webhook(&webhook).await?;
        if db.webhooks().await?.len() > WEBHOOKS {
            return Err(Error::PastLimit(format!("a database holds at most {WEBHOOKS} webhooks")));
        }
        db.commit().await?;
        self.changes.notify_one();
        Ok((self.get(&webhook.id).await?, message::secret_text(&webhook.secret)))
    }

    /// By id.
    pub async fn list(&self) -> store::Result<Vec<WebhookRecord>> {
        self.store.read_reserved().await?.webhooks().await
    }

    pub async fn delete(&self, id: &str) -> Result<()> {
        let webhook = self.get(id).await?;
        let mut db = self.store.write().await?;
        db.delete_webhook(&webhook).await?;
        db.commit().await?;
        self.changes.notify_one();
        Ok(())
    }

    pub async fn enable(&self, id: &str) -> Result<WebhookRecord> {
        let webhook = self.get(id).await?;
        let mut db = self.store.write().await?;
        db.enable_follower(&webhook.follower).await?;
        db.commit().await?;
        self.changes.notify_one();
        Ok(WebhookRecord { disabled: false, ..webhook })
    }

    /// Sends a message that tells of no change. Returns the answer, or why there was none.
    pub async fn test(&self, id: &str) -> Result<std::result::Result<Answer, String>> {
        let message = Message::test(id, u64::from_be_bytes(random()?), Utc::now());
        Ok(self.open(self.get(id).await?).post(&message).await)
    }

    /// The endpoint behind `follower`, if that is a webhook.
    pub(super) async fn endpoint(&self, follower: &str) -> store::Result<Option<Endpoint>> {
        let found = self.list().await?.into_iter().find(|webhook| webhook.follower == follower);
        Ok(found.map(|webhook| self.open(webhook)))
    }

    fn open(&self, webhook: WebhookRecord) -> Endpoint {
        let client = Client::new(self.connector.clone());
        Endpoint { webhook, client, encode: self.encode, reached: BTreeMap::new() }
    }

    async fn get(&self, id: &str) -> Result<WebhookRecord> {
        check_id("id", id)?;
        let found = self.list().await?.into_iter().find(|webhook| webhook.id == id);
        found.ok_or_else(|| Error::NotFound(format!("there is no webhook {id:?}")))
    }
}

/// One webhook, and the connection to it.
pub(super) struct Endpoint {
    webhook: WebhookRecord,
    client: Client,
    encode: Encode,
    /// By the name of the site.
    reached: BTreeMap<String, EventPosition>,
}

impl Endpoint {
    async fn post(&mut self, message: &Message) -> std::result::Result<Answer, String> {
        let headers = message.headers(&self.webhook.secret, Utc::now());
        self.client.post(&self.webhook.url, &headers, &message.body).await
    }

    /// Hands over the events of one revision, or of a part of one.
    async fn deliver(
        &mut self,
        site: &str,
        events: &[StampedEvent],
    ) -> std::result::Result<(), Failure> {
        let Some(message) = Message::change(&self.webhook.id, site, events, self.encode) else {
            return Ok(());
        };
        self.post(&message).await.map_err(Failure::new)?.failure().map_or(Ok(()), Err)
    }
}

impl Sender for Endpoint {
    /// Gives each site that has news one turn, so that a busy one holds up no other.
    async fn round(&mut self, progress: &Progress) -> store::Result<bool> {
        let mut sites = progress.store().read().await?.site_versions().await?;
        sites.retain(|(site, at)| self.reached.get(site) != Some(&EventPosition::at_end(*at)));
        for (site, _) in &sites {
            let Some(due) = progress.read(site, self.reached.get(site).copied()).await? else {
                continue;
            };
            self.reached.insert(site.clone(), due.start);
            for events in due.events.split_inclusive(|stamped| stamped.event.last) {
                if let Err(failure) = self.deliver(site, events).await {
                    progress.fail(failure).await;
                    break;
                }
                progress.succeed();
                if let Some(next) = events.last().map(EventPosition::after) {
                    self.reached.insert(site.clone(), next);
                    progress.advance(due.site, next);
                }
            }
            if progress.is_disabled() {
                break;
            }
        }
        Ok(!sites.is_empty())
    }
}

fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::Internal(format!("no random number: {error}")))?;
    Ok(bytes)
}
