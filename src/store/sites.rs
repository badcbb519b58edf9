//! The `sites` table.

use super::value::{Row, Value, values};
use super::{Connection, Result};
use crate::model::Site;

/// The number by which the other tables refer to a site.
pub type SiteKey = i64;

/// A site and its counters.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SiteRecord {
    pub key: SiteKey,
    pub site: Site,
    pub revision: u64,
    /// The revision at which its rooms or settings last changed.
    pub rooms_revision: u64,
    /// Events up to this revision have been deleted.
    pub pruned_revision: u64,
    /// The sequence number of the latest submission.
    pub last_sequence: u64,
}

const SELECT: &str =
    "SELECT key, settings, revision, rooms_revision, pruned_revision, last_sequence FROM sites";

fn read(row: &mut Row) -> Result<SiteRecord> {
    Ok(SiteRecord {
        key: row.next()?,
        site: row.json()?,
        revision: row.next()?,
        rooms_revision: row.next()?,
        pruned_revision: row.next()?,
        last_sequence: row.next()?,
    })
}

impl Connection {
    /// The site called `name`.
    pub async fn site(&mut self, name: &str) -> Result<Option<SiteRecord>> {
        self.fetch_optional(&format!("{SELECT} WHERE name = ?"), &values![name], read).await
    }

    /// Every site, by name.
    pub async fn sites(&mut self) -> Result<Vec<SiteRecord>> {
        self.fetch(&format!("{SELECT} ORDER BY name"), &[], read).await
    }

    /// Adds `site` at revision 0, unless its name is taken. Says whether it did.
    pub async fn insert_site(&mut self, site: &Site) -> Result<bool> {
        if self.is_postgres() {
            // Two replicas must not pick the same key. No row is locked, so writers go on.
            self.execute("SELECT pg_advisory_xact_lock(hashtext('roomd sites'))", &[]).await?;
        }
        let sql = "INSERT INTO sites (key, name, settings, revision, rooms_revision, pruned_revision, last_sequence)
            VALUES ((SELECT coalesce(max(key), 0) + 1 FROM sites), ?, ?, 0, 0, 0, 0)
            ON CONFLICT (name) DO NOTHING";
        Ok(self.execute(sql, &values![&site.name, Value::json(site)?]).await? == 1)
    }

    /// Waits until no other replica is writing to the site, and keeps them off until this
    /// transaction ends. Returns its revision.
    pub(super) async fn lock_site(&mut self, key: SiteKey) -> Result<Option<u64>> {
        let sql = "SELECT revision FROM sites WHERE key = ? FOR UPDATE";
        self.fetch_optional(sql, &values![key], Row::next).await
    }

    /// Stores `record`, and fails unless the site is still at `base_revision`.
    pub(super) async fn update_site(
        &mut self,
        record: &SiteRecord,
        base_revision: u64,
    ) -> Result<()> {
        // Any other revision gives a null, which the table refuses, so that even a script stops here.
        let sql = "UPDATE sites SET revision = CASE WHEN revision = ? THEN ? END,
            settings = ?, rooms_revision = ?, last_sequence = ? WHERE key = ?";
        let values = values![
            base_revision,
            record.revision,
            Value::json(&record.site)?,
            record.rooms_revision,
            record.last_sequence,
            record.key,
        ];
        match self.script() {
            Some(script) => script.add(sql, values),
            None => _ = self.execute(sql, &values).await?,
        }
        Ok(())
    }
}
