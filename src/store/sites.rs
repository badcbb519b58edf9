//! The `sites` table.

use serde::{Deserialize, Serialize};

use super::format::FORMAT;
use super::value::{Row, Value, values};
use super::{Connection, Error, Result};
use crate::model::Site;

/// The number by which the other tables refer to a site.
pub type SiteKey = i64;

/// One state of a site. A failover can lose commits, after which their revisions are given out
/// again, so whatever is kept outside the database is known by this and never by a revision alone.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    pub revision: u64,
    /// Drawn at random by the commit that made the revision.
    pub stamp: i64,
}

/// A site and its counters.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SiteRecord {
    pub key: SiteKey,
    pub site: Site,
    pub revision: u64,
    /// See [`Version`].
    pub stamp: i64,
    /// The revision at which its rooms or settings last changed.
    pub rooms_revision: u64,
    /// Events up to this revision have been deleted.
    pub pruned_revision: u64,
    /// The sequence number of the latest submission.
    pub last_sequence: u64,
}

impl SiteRecord {
    pub fn version(&self) -> Version {
        Version { revision: self.revision, stamp: self.stamp }
    }

    /// Draws the stamp of its revision, if that is later than the one at `base`.
    pub fn stamp_after(&mut self, base: Version) -> Result<()> {
        if self.revision != base.revision {
            self.stamp = new_stamp()?;
        }
        Ok(())
    }
}

/// The system's randomness, as replicas that are clones of one machine must not draw alike.
fn new_stamp() -> Result<i64> {
    let bits = getrandom::u64().map_err(|error| Error::Other(format!("no random number: {error}")));
    bits.map(u64::cast_signed)
}

const SELECT: &str = "SELECT key, settings, revision, stamp, rooms_revision, pruned_revision, last_sequence FROM sites";

fn read(row: &mut Row) -> Result<SiteRecord> {
    Ok(SiteRecord {
        key: row.next()?,
        site: row.json()?,
        revision: row.next()?,
        stamp: row.next()?,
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

    /// Every site's key and settings, by name. A database of any format has these.
    pub async fn site_settings(&mut self) -> Result<Vec<(SiteKey, Site)>> {
        let sql = "SELECT key, settings FROM sites ORDER BY name";
        self.fetch(sql, &[], |row| Ok((row.next()?, row.json()?))).await
    }

    /// The version that `site` had at `revision`, unless that is yet to come or has been pruned.
    pub async fn version_at(
        &mut self,
        site: &SiteRecord,
        revision: u64,
    ) -> Result<Option<Version>> {
        if revision >= site.revision {
            return Ok((revision == site.revision).then(|| site.version()));
        }
        let sql = "SELECT prior_stamp FROM events WHERE site = ? AND revision = ? AND position = 0";
        let stamp = self.fetch_optional(sql, &values![site.key, revision + 1], Row::next).await?;
        Ok(stamp.map(|stamp| Version { revision, stamp }))
    }

    /// Whether `site` is known to be at `version`, or to have come from it.
    pub async fn has_had(&mut self, site: &SiteRecord, version: Version) -> Result<bool> {
        Ok(self.version_at(site, version.revision).await? == Some(version))
    }

    /// Adds `site` at revision 0, unless its name is taken. Says whether it did.
    pub async fn insert_site(&mut self, site: &Site) -> Result<bool> {
        if self.is_postgres() {
            // Two replicas must not pick the same key. No row is locked, so writers go on.
            self.execute("SELECT pg_advisory_xact_lock(hashtext('roomd sites'))", &[]).await?;
        }
        let sql = "INSERT INTO sites (key, name, settings, stamp, revision, rooms_revision, pruned_revision, last_sequence)
            VALUES ((SELECT coalesce(max(key), 0) + 1 FROM sites), ?, ?, ?, 0, 0, 0, 0)
            ON CONFLICT (name) DO NOTHING";
        Ok(self.execute(sql, &values![&site.name, Value::json(site)?, new_stamp()?]).await? == 1)
    }

    /// The site called `name`. It fails unless the database still has `format`.
    pub(super) async fn site_in_format(
        &mut self,
        name: &str,
        format: i64,
    ) -> Result<Option<SiteRecord>> {
        let sql = format!("{SELECT} WHERE name = ? AND ({FORMAT}) = ?");
        let found = self.fetch_optional(&sql, &values![name, format], read).await?;
        if found.is_none() {
            self.check_format(format).await?;
        }
        Ok(found)
    }

    /// Stores `record`, and fails unless the site is still at `base` and the database at `format`.
    pub(super) async fn update_site(
        &mut self,
        record: &SiteRecord,
        base: Version,
        format: i64,
    ) -> Result<()> {
        // Anything else gives a null, which the table refuses, so that even a script stops here.
        let sql = &format!(
            "UPDATE sites SET revision = CASE WHEN revision = ? AND stamp = ? AND ({FORMAT}) = ? THEN ? END,
            stamp = ?, settings = ?, rooms_revision = ?, last_sequence = ? WHERE key = ?"
        );
        let values = values![
            base.revision,
            base.stamp,
            format,
            record.revision,
            record.stamp,
            Value::json(&record.site)?,
            record.rooms_revision,
            record.last_sequence,
            record.key,
        ];
        match self.script() {
            Some(script) => script.add(sql, &values),
            None => self.execute(sql, &values).await.map(drop),
        }
    }
}
