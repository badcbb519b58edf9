//! The `days` table, which sums up each day so that no read has to.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::rows::upsert;
use super::value::{END_OF_TIME, Row, Value, values};
use super::{Connection, Result, SiteKey};
use crate::model::Date;

/// A day in figures. The default is a day that no meeting has touched.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct DaySummary {
    /// The revision at which one of its meetings, or its bound, last changed.
    pub revision: u64,
    pub placed_count: u32,
    pub waiting_count: u32,
    pub placed_weight: u64,
    pub upper_bound: u64,
    /// No meeting that starts on it ends later than this many minutes after it begins.
    pub reach_minutes: u32,
    /// Whether a meeting was entered after its end, so that the day can change though it is past.
    pub has_late: bool,
}

impl DaySummary {
    pub fn meeting_count(&self) -> u32 {
        self.placed_count + self.waiting_count
    }

    /// Whether it is proved that no allocation places more weight.
    pub fn is_optimal(&self) -> bool {
        self.placed_weight >= self.upper_bound
    }
}

const COLUMNS: &str =
    "revision, placed_count, waiting_count, placed_weight, upper_bound, reach_minutes, has_late";

fn read(row: &mut Row) -> Result<DaySummary> {
    Ok(DaySummary {
        revision: row.next()?,
        placed_count: row.next()?,
        waiting_count: row.next()?,
        placed_weight: row.next()?,
        upper_bound: row.next()?,
        reach_minutes: row.next()?,
        has_late: row.next()?,
    })
}

impl Connection {
    /// One day.
    pub async fn day(&mut self, site: SiteKey, date: Date) -> Result<DaySummary> {
        let sql = format!("SELECT {COLUMNS} FROM days WHERE site = ? AND date = ?");
        Ok(self.fetch_optional(&sql, &values![site, date], read).await?.unwrap_or_default())
    }

    /// The days that have changed since `revision`: all of them, if that is 0.
    pub async fn days_since(
        &mut self,
        site: SiteKey,
        revision: u64,
    ) -> Result<BTreeMap<Date, DaySummary>> {
        let sql = format!("SELECT date, {COLUMNS} FROM days WHERE site = ? AND revision > ?");
        let days =
            self.fetch(&sql, &values![site, revision], |row| Ok((row.next()?, read(row)?))).await?;
        Ok(days.into_iter().collect())
    }

    /// The revision at which a day from `from` to `until` last changed.
    pub async fn days_revision(
        &mut self,
        site: SiteKey,
        from: Option<Date>,
        until: Option<Date>,
    ) -> Result<u64> {
        let sql = "SELECT coalesce(max(revision), 0) FROM days WHERE site = ? AND date >= ? AND date <= ?";
        let until = until.map_or(END_OF_TIME.into(), Value::from);
        Ok(self.fetch_optional(sql, &values![site, from, until], Row::next).await?.unwrap_or(0))
    }

    pub(super) async fn put_days(
        &mut self,
        site: SiteKey,
        days: &BTreeMap<Date, DaySummary>,
    ) -> Result<()> {
        static SQL: LazyLock<String> = LazyLock::new(|| upsert("days", "site, date", COLUMNS));
        let rows: Vec<_> = days
            .iter()
            .map(|(&date, day)| {
                values![
                    site,
                    date,
                    day.revision,
                    day.placed_count,
                    day.waiting_count,
                    day.placed_weight,
                    day.upper_bound,
                    day.reach_minutes,
                    day.has_late,
                ]
            })
            .collect();
        self.with_rows(&SQL, rows.into_iter()).await
    }
}
