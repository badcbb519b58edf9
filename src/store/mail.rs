//! The `mail_seen` and `mail_queue` tables.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use super::rows::{rows_of, upsert};
use super::value::{Row, values};
use super::{Connection, Result, SiteKey};
use crate::model::Date;

/// A mail that is written, and that the mail server has yet to take.
#[derive(Debug, Clone)]
pub struct QueuedMail {
    /// Its Message-ID.
    pub id: String,
    pub recipient: String,
    pub message: Vec<u8>,
    pub create_time: DateTime<Utc>,
    /// How often its recipient was put off.
    pub failure_count: u32,
}

impl Connection {
    /// What was last heard of those of the meetings `ids` that were heard of: an id, and JSON.
    pub async fn seen(&mut self, site: SiteKey, ids: &[&str]) -> Result<Vec<(String, String)>> {
        let wanted = self.wanted_from("mail_seen", &["site"]);
        let sql = format!("WITH wanted (site, id) AS (ROWS) SELECT m.id, m.seen FROM {wanted}");
        let read = |row: &mut Row| Ok((row.next()?, row.next()?));
        self.fetch_with_rows(&sql, rows_of(ids, move |&id| values![site, id]), read).await
    }

    /// Every meeting that was heard of.
    pub async fn seen_ids(&mut self, site: SiteKey) -> Result<Vec<Arc<str>>> {
        self.fetch("SELECT id FROM mail_seen WHERE site = ? ORDER BY id", &values![site], Row::next)
            .await
    }

    /// Each has a meeting's id, the last date on which it is needed, and JSON.
    pub async fn put_seen(&mut self, site: SiteKey, seen: &[(String, Date, String)]) -> Result<()> {
        let rows = rows_of(seen, move |(id, last_date, seen)| values![site, id, *last_date, seen]);
        self.with_rows(&upsert("mail_seen", "site, id", "last_date, seen"), rows).await
    }

    pub async fn forget_seen_before(&mut self, date: Date) -> Result<()> {
        self.execute("DELETE FROM mail_seen WHERE last_date < ?", &values![date]).await.map(drop)
    }

    /// A mail whose id is there already is left out.
    pub async fn queue_mail(&mut self, mails: &[QueuedMail]) -> Result<()> {
        let sql = "INSERT INTO mail_queue (id, recipient, message, create_time, failure_count, retry_time)
            ROWS ON CONFLICT (id) DO NOTHING";
        let rows = rows_of(mails, |mail| {
            let QueuedMail { id, recipient, message, create_time, failure_count } = mail;
            values![id, recipient, message.clone(), *create_time, *failure_count, 0i64]
        });
        self.with_rows(sql, rows).await
    }

    /// The oldest mails of the recipients who have not been put off beyond `now`.
    pub async fn due_mail(&mut self, now: DateTime<Utc>, limit: usize) -> Result<Vec<QueuedMail>> {
        let sql = "SELECT id, recipient, message, create_time, failure_count FROM mail_queue
            WHERE recipient NOT IN (SELECT recipient FROM mail_queue WHERE retry_time > ?)
            ORDER BY create_time, id LIMIT ?";
        let read = |row: &mut Row| {
            Ok(QueuedMail {
                id: row.next()?,
                recipient: row.next()?,
                message: row.next()?,
                create_time: row.next()?,
                failure_count: row.next()?,
            })
        };
        self.fetch(sql, &values![now, limit], read).await
    }

    /// Holds the mail `id` back until `time`, and with it all that go to its recipient.
    pub async fn put_mail_off(&mut self, id: &str, time: DateTime<Utc>) -> Result<()> {
        let sql =
            "UPDATE mail_queue SET failure_count = failure_count + 1, retry_time = ? WHERE id = ?";
        self.execute(sql, &values![time, id]).await.map(drop)
    }

    pub async fn delete_mail(&mut self, id: &str) -> Result<()> {
        self.execute("DELETE FROM mail_queue WHERE id = ?", &values![id]).await.map(drop)
    }

    pub async fn queued_mail_count(&mut self) -> Result<u64> {
        let count = self.fetch_optional("SELECT count(*) FROM mail_queue", &[], Row::next);
        Ok(count.await?.unwrap_or(0))
    }
}
