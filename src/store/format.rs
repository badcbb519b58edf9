//! Which format a database has: the number of its last migration.

use sqlx::migrate::Migrator;

use super::value::Row;
use super::{Connection, Error, Opener, Result};

pub(super) const FORMAT: &str = "SELECT coalesce(max(version), 0) FROM _sqlx_migrations";

/// The format that `migrator` leads to.
pub(super) fn latest(migrator: &Migrator) -> i64 {
    migrator.iter().map(|migration| migration.version).max().unwrap_or(0)
}

impl Opener {
    /// Whether it runs migrations on a database of the format `found`, which is 0 for an empty one.
    pub(super) fn migrates(self, found: i64, migrator: &Migrator) -> Result<bool> {
        match self {
            Self::Daemon => Ok(found < latest(migrator)),
            Self::Guest if found == 0 => Err(Error::Refused(
                "there is no roomd database here: it has none of its tables".into(),
            )),
            Self::Tool | Self::Guest => Ok(found == 0),
        }
    }
}

impl Connection {
    /// The format, having refused a database that is another program's or too new. It writes nothing.
    pub(super) async fn inspect(&mut self, migrator: &Migrator) -> Result<i64> {
        let has_ledger = if self.is_postgres() {
            "SELECT 1 WHERE to_regclass('_sqlx_migrations') IS NOT NULL"
        } else {
            "SELECT 1 FROM sqlite_schema WHERE name = '_sqlx_migrations'"
        };
        if self.fetch_optional(has_ledger, &[], |_| Ok(())).await?.is_none() {
            return Ok(0);
        }
        let sql = "SELECT version, checksum FROM _sqlx_migrations ORDER BY version";
        let applied: Vec<(i64, Vec<u8>)> =
            self.fetch(sql, &[], |row| Ok((row.next()?, row.next()?))).await?;
        let ours = applied.iter().zip(migrator.iter());
        let ours = ours.take_while(|(row, ours)| row.0 == ours.version && row.1 == *ours.checksum);
        let found = applied.last().map_or(0, |row| row.0);
        match ours.count() {
            count if count == applied.len() => Ok(found),
            0 => Err(Error::another_programs()),
            _ if found > latest(migrator) => Err(Error::Refused(format!(
                "the database has format {found}, from a newer roomd: upgrade roomd to open it"
            ))),
            _ => Err(Error::Refused(
                "the database was migrated by a build of roomd that was never released".into(),
            )),
        }
    }

    /// Fails unless the database still has the format that it was `opened` at. A newer roomd may
    /// have migrated it since, or a failover lost its migration.
    pub(super) async fn check_format(&mut self, opened: i64) -> Result<()> {
        let found: i64 = self.fetch_optional(FORMAT, &[], Row::next).await?.unwrap_or(0);
        let advice = match found.cmp(&opened) {
            std::cmp::Ordering::Equal => return Ok(()),
            std::cmp::Ordering::Greater => "a newer roomd has migrated it, so upgrade roomd",
            std::cmp::Ordering::Less => "restart roomd to migrate it again",
        };
        Err(Error::Unavailable(format!("its format is now {found}, and not {opened}: {advice}")))
    }
}
