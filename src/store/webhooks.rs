//! The `webhooks` table.

use chrono::{DateTime, Utc};

use super::value::{Row, values};
use super::{Connection, Result};

/// It has no `Debug`, so that its secret cannot reach a log.
#[derive(Clone)]
pub struct WebhookRecord {
    pub id: String,
    /// Its name in the outbox.
    pub follower: String,
    pub url: String,
    pub secret: Vec<u8>,
    pub create_time: DateTime<Utc>,
    /// Its follower is.
    pub disabled: bool,
}

impl Connection {
    /// By id.
    pub async fn webhooks(&mut self) -> Result<Vec<WebhookRecord>> {
        let sql = "SELECT id, follower, url, secret, create_time, disabled
            FROM webhooks JOIN followers ON name = follower ORDER BY id";
        let read = |row: &mut Row| {
            Ok(WebhookRecord {
                id: row.next()?,
                follower: row.next()?,
                url: row.next()?,
                secret: row.next()?,
                create_time: row.next()?,
                disabled: row.next()?,
            })
        };
        self.fetch(sql, &[], read).await
    }

    /// Adds it, and its follower.
    pub async fn insert_webhook(&mut self, webhook: &WebhookRecord) -> Result<()> {
        if self.is_postgres() {
            // Replicas take turns, so that each counts the others' webhooks against the limit.
            self.execute("SELECT pg_advisory_xact_lock(hashtext('roomd webhooks'))", &[]).await?;
        }
        let WebhookRecord { id, follower, url, secret, create_time, .. } = webhook;
        let sql =
            "INSERT INTO webhooks (id, follower, url, secret, create_time) VALUES (?, ?, ?, ?, ?)";
        self.execute(sql, &values![id, follower, url, secret.clone(), *create_time]).await?;
        self.insert_follower(follower).await
    }

    /// Deletes it, and its follower.
    pub async fn delete_webhook(&mut self, webhook: &WebhookRecord) -> Result<()> {
        self.execute("DELETE FROM webhooks WHERE id = ?", &values![&webhook.id]).await?;
        self.delete_follower(&webhook.follower).await
    }
}
