//! Looking after a database: checking it, and pruning its events.

use std::time::Duration;

use chrono::{DateTime, Utc};

use super::postgres::within;
use super::value::{Row, values};
use super::{Result, SiteKey, Store};

/// Events deleted in one transaction, which a daemon's writes have to wait behind.
const PRUNED_AT_ONCE: usize = 10_000;
/// As long as SQLite's busy handler ever sleeps, so a waiting daemon gets its turn.
const PAUSE: Duration = Duration::from_millis(100);
/// How long a server may take over a trivial query before it counts as gone.
const SILENCE: Duration = Duration::from_secs(3);

/// The first format that has an outbox.
const OUTBOX_FORMAT: i64 = 2;

/// What pruning a site came to.
pub struct Pruned {
    pub event_count: u64,
    /// The follower that is furthest behind, and how many of the old revisions it has not been sent.
    pub unsent: Option<(String, u64)>,
}

impl Store {
    /// Runs a trivial `query`, but gives up on a server that does not answer. A file that is slow
    /// is only busy.
    pub async fn promptly<T>(&self, query: impl Future<Output = Result<T>>) -> Result<T> {
        if self.is_shared() { within(SILENCE, query).await } else { query.await }
    }

    /// Commits a write that leaves everything as it was, to learn whether writing works.
    pub async fn probe_write(&self) -> Result<()> {
        let mut transaction = self.write().await?;
        let sql = "INSERT INTO requests (site, user_name, id, fingerprint, time, outcome)
            VALUES (0, '', '', 0, 0, '')";
        transaction.execute(sql, &[]).await?;
        transaction.execute("DELETE FROM requests WHERE site = 0", &[]).await?;
        transaction.commit().await
    }

    /// The damage that SQLite finds in its file. PostgreSQL looks after its own.
    pub async fn damage(&self) -> Result<Vec<String>> {
        let mut connection = self.read().await?;
        if connection.is_postgres() {
            return Ok(Vec::new());
        }
        let mut findings: Vec<String> =
            connection.fetch("PRAGMA integrity_check", &[], Row::next).await?;
        findings.retain(|finding| finding != "ok");
        Ok(findings)
    }

    /// Deletes the site's revisions that were made before `time`. Those that a follower is still due
    /// stay, unless it `drops_unsent`.
    pub async fn prune_events(
        &self,
        site: SiteKey,
        time: DateTime<Utc>,
        drops_unsent: bool,
    ) -> Result<Pruned> {
        let sql = "SELECT coalesce(
                (SELECT revision - 1 FROM events WHERE site = ? AND time >= ? ORDER BY revision LIMIT 1),
                revision)
            FROM sites WHERE key = ?";
        let mut cut = self
            .read()
            .await?
            .fetch_optional(sql, &values![site, time, site], Row::next::<u64>)
            .await?
            .unwrap_or(0);
        // A follower that is added after this starts beyond the cut.
        let mut unsent = None;
        if self.format >= OUTBOX_FORMAT
            && let Some((follower, done)) = self.read().await?.slowest_follower(site).await?
            && done < cut
        {
            unsent = Some((follower, cut - done));
            if !drops_unsent {
                cut = done;
            }
        }

        // The cut is published first, so that no new watch starts among events that are going.
        let mut transaction = self.write().await?;
        let sql = "UPDATE sites SET pruned_revision = ? WHERE key = ? AND pruned_revision < ?";
        transaction.execute(sql, &values![cut, site, cut]).await?;
        transaction.commit().await?;

        let sql = "DELETE FROM events WHERE (site, revision, position) IN (
            SELECT site, revision, position FROM events WHERE site = ? AND revision <= ?
            ORDER BY revision, position LIMIT ?)";
        let mut total = 0;
        loop {
            let mut transaction = self.write().await?;
            let deleted = transaction.execute(sql, &values![site, cut, PRUNED_AT_ONCE]).await?;
            transaction.commit().await?;
            total += deleted;
            if deleted < PRUNED_AT_ONCE as u64 {
                return Ok(Pruned { event_count: total, unsent });
            }
            tokio::time::sleep(PAUSE).await;
        }
    }
}
