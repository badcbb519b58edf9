//! The `followers` and `follower_positions` tables: how far the outbox has got with each.
//!
//! A position is stored only if it lies in this database's own history, so a failover takes it back
//! together with the events, and it needs no stamp.

use chrono::{DateTime, Utc};

use super::value::{Row, values};
use super::{Connection, Result, SiteKey, StampedEvent, Version};

/// The last revision of the site `s` that the follower with the position `p` will never need again.
const DONE: &str = "CASE WHEN coalesce(p.revision, 1) > s.pruned_revision
    THEN coalesce(p.revision, 1) - 1 ELSE s.pruned_revision END";

#[derive(Debug, Clone)]
pub struct FollowerRecord {
    pub name: String,
    /// Rises each time that it is enabled.
    pub edition: i64,
    pub health: FollowerHealth,
}

/// How sending to a follower has gone.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FollowerHealth {
    pub disabled: bool,
    /// Since the last success.
    pub failure_count: u32,
    pub last_error: Option<(DateTime<Utc>, String)>,
    pub retry_time: Option<DateTime<Utc>>,
}

/// The next event that a follower is due in a site.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EventPosition {
    pub revision: u64,
    pub position: u32,
    /// The [stamp](Version) of the event before it.
    pub prior_stamp: i64,
}

impl EventPosition {
    pub fn of(StampedEvent { prior_stamp, event, .. }: &StampedEvent) -> Self {
        Self { revision: event.revision, position: event.position, prior_stamp: *prior_stamp }
    }

    pub fn after(StampedEvent { stamp, event, .. }: &StampedEvent) -> Self {
        if event.last {
            Self::at_end(Version { revision: event.revision, stamp: *stamp })
        } else {
            Self { revision: event.revision, position: event.position + 1, prior_stamp: *stamp }
        }
    }

    /// Where a follower is when it has all of a site at `version`.
    pub fn at_end(version: Version) -> Self {
        Self { revision: version.revision + 1, position: 0, prior_stamp: version.stamp }
    }
}

fn read(row: &mut Row) -> Result<FollowerRecord> {
    let time = |row: &mut Row| {
        row.next::<DateTime<Utc>>().map(|time| (time != DateTime::UNIX_EPOCH).then_some(time))
    };
    let (name, edition) = (row.next()?, row.next()?);
    let health = FollowerHealth {
        disabled: row.next()?,
        failure_count: row.next()?,
        last_error: time(row)?.zip(Some(row.next()?)),
        retry_time: time(row)?,
    };
    Ok(FollowerRecord { name, edition, health })
}

const COLUMNS: &str = "name, edition, disabled, failure_count, error_time, last_error, retry_time";

impl Connection {
    /// By name.
    pub async fn followers(&mut self) -> Result<Vec<FollowerRecord>> {
        self.fetch(&format!("SELECT {COLUMNS} FROM followers ORDER BY name"), &[], read).await
    }

    /// Like [`followers`](Self::followers), each with the number of revisions that it is due.
    pub async fn followers_with_backlogs(&mut self) -> Result<Vec<(FollowerRecord, u64)>> {
        let sql = format!(
            "SELECT {COLUMNS}, (SELECT CAST(coalesce(sum(s.revision - {DONE}), 0) AS BIGINT)
                FROM sites s LEFT JOIN follower_positions p ON p.follower = f.name AND p.site = s.key)
            FROM followers f ORDER BY name"
        );
        self.fetch(&sql, &[], |row| Ok((read(row)?, row.next()?))).await
    }

    /// The follower that is furthest behind in `site`, and the last revision that it is done with.
    pub(super) async fn slowest_follower(
        &mut self,
        site: SiteKey,
    ) -> Result<Option<(String, u64)>> {
        let sql = format!(
            "SELECT f.name, {DONE} FROM followers f JOIN sites s ON s.key = ?
            LEFT JOIN follower_positions p ON p.follower = f.name AND p.site = s.key"
        );
        let all = self.fetch(&sql, &values![site], |row| Ok((row.next()?, row.next()?))).await?;
        Ok(all.into_iter().min_by_key(|&(_, done)| done))
    }

    /// Adds a follower that is due whatever happens from now on, unless there is one of that name.
    pub async fn insert_follower(&mut self, name: &str) -> Result<()> {
        let sql = format!(
            "INSERT INTO followers ({COLUMNS}) VALUES (?, 0, 0, 0, 0, '', 0) ON CONFLICT (name) DO NOTHING"
        );
        if self.execute(&sql, &values![name]).await? == 0 {
            return Ok(());
        }
        let sql = "INSERT INTO follower_positions (follower, site, revision, position)
            SELECT ?, key, revision + 1, 0 FROM sites";
        self.execute(sql, &values![name]).await.map(drop)
    }

    pub async fn delete_follower(&mut self, name: &str) -> Result<()> {
        self.execute("DELETE FROM followers WHERE name = ?", &values![name]).await?;
        let sql = "DELETE FROM follower_positions WHERE follower = ?";
        self.execute(sql, &values![name]).await.map(drop)
    }

    /// Has it tried at once, whether it was disabled or waiting.
    pub async fn enable_follower(&mut self, name: &str) -> Result<()> {
        let sql = "UPDATE followers SET edition = edition + 1, disabled = 0, failure_count = 0,
            retry_time = 0 WHERE name = ?";
        self.execute(sql, &values![name]).await.map(drop)
    }

    /// Stores its positions, and its health unless it has been enabled since that was read.
    pub async fn update_follower(
        &mut self,
        FollowerRecord { name, edition, health }: &FollowerRecord,
        positions: &[(SiteKey, EventPosition)],
    ) -> Result<()> {
        // This locks its row, so that it is not deleted before its positions are written.
        let sql = "UPDATE followers SET edition = edition WHERE name = ?";
        if self.execute(sql, &values![name]).await? == 0 {
            return Ok(());
        }
        let (error_time, error) = health.last_error.clone().unwrap_or_default();
        let sql = "UPDATE followers SET disabled = ?, failure_count = ?, error_time = ?,
            last_error = ?, retry_time = ? WHERE name = ? AND edition = ?";
        let (failures, retry_time) = (health.failure_count, health.retry_time.unwrap_or_default());
        let values =
            values![health.disabled, failures, error_time, error, retry_time, name, *edition];
        self.execute(sql, &values).await?;

        let sql = "INSERT INTO follower_positions (follower, site, revision, position)
            SELECT ?, site, revision, position FROM (
                SELECT site, revision, position, prior_stamp FROM events
                    WHERE site = ? AND revision = ? AND position = ?
                UNION ALL SELECT key, revision + 1, 0, stamp FROM sites WHERE key = ?) known
            WHERE revision = ? AND position = ? AND prior_stamp = ?
            ON CONFLICT (follower, site) DO UPDATE
                SET revision = excluded.revision, position = excluded.position";
        for &(site, EventPosition { revision, position, prior_stamp }) in positions {
            let values =
                values![name, site, revision, position, site, revision, position, prior_stamp];
            self.execute(sql, &values).await?;
        }
        Ok(())
    }

    /// The stored revision and position of the next event that `follower` is due in `site`.
    pub async fn follower_position(&mut self, follower: &str, site: SiteKey) -> Result<(u64, u32)> {
        let sql =
            "SELECT revision, position FROM follower_positions WHERE follower = ? AND site = ?";
        let read = |row: &mut Row| Ok((row.next()?, row.next()?));
        Ok(self.fetch_optional(sql, &values![follower, site], read).await?.unwrap_or((1, 0)))
    }

    /// Each site's name and version. It is polled, so it leaves their settings unread.
    pub async fn site_versions(&mut self) -> Result<Vec<(String, Version)>> {
        let read = |row: &mut Row| {
            Ok((row.next()?, Version { revision: row.next()?, stamp: row.next()? }))
        };
        self.fetch("SELECT name, revision, stamp FROM sites ORDER BY name", &[], read).await
    }
}
