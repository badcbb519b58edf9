//! The `series` table.

use super::rows::upsert;
use super::value::{END_OF_TIME, Row, Value, values};
use super::{Connection, Result, SiteKey};
use crate::model::{Date, Series};

impl Connection {
    /// The series `id`. Meetings that were only imported as a group have none.
    pub async fn series(&mut self, site: SiteKey, id: &str) -> Result<Option<Series>> {
        let sql = "SELECT series FROM series WHERE site = ? AND id = ?";
        self.fetch_optional(sql, &values![site, id], Row::json).await
    }

    /// The series with no end, or only those not yet filled to `horizon`.
    pub async fn endless_series(
        &mut self,
        site: SiteKey,
        horizon: Option<Date>,
    ) -> Result<Vec<Series>> {
        let sql = "SELECT series FROM series WHERE site = ? AND filled_until <> 0 AND filled_until < ? ORDER BY id";
        let horizon = horizon.map_or(END_OF_TIME.into(), Value::from);
        self.fetch(sql, &values![site, horizon], Row::json).await
    }

    pub(super) async fn put_series(&mut self, site: SiteKey, series: &[&Series]) -> Result<()> {
        let mut rows = Vec::new();
        for series in series {
            rows.push(values![site, &series.id, series.filled_until, Value::json(series)?]);
        }
        self.with_rows(&upsert("series", "site, id", "filled_until, series"), rows.into_iter())
            .await
            .map(drop)
    }
}
