//! The `series` table.

use super::rows::{rows_of, upsert};
use super::value::{Row, Value, values};
use super::{Connection, Result, SiteKey};
use crate::model::Date;
use crate::rules::Series;

impl Connection {
    /// The series `ids`, in no order. Meetings that were only imported as a group have none.
    pub async fn series(&mut self, site: SiteKey, ids: &[&str]) -> Result<Vec<Series>> {
        let wanted = self.wanted_from("series", &["site"]);
        let sql = format!(
            "WITH wanted (site, id) AS (ROWS) SELECT m.series, m.pinned_room, m.preferred_room FROM {wanted}"
        );
        let read = |row: &mut Row| {
            let mut series: Series = row.json()?;
            (series.pinned, series.preferred) = (row.next()?, row.next()?);
            Ok(series)
        };
        self.fetch_with_rows(&sql, rows_of(ids, move |&id| values![site, id]), read).await
    }

    /// The ids of the series with no end that are not yet filled to `horizon`.
    pub async fn unfilled_series(&mut self, site: SiteKey, horizon: Date) -> Result<Vec<String>> {
        let sql = "SELECT id FROM series WHERE site = ? AND filled_until <> 0 AND filled_until < ? ORDER BY id";
        self.fetch(sql, &values![site, horizon], Row::next).await
    }

    pub(super) async fn put_series(&mut self, site: SiteKey, series: &[&Series]) -> Result<()> {
        let mut rows = Vec::new();
        for series in series {
            let Series { id, filled_until, pinned, preferred, .. } = series;
            rows.push(values![site, id, *filled_until, *pinned, *preferred, Value::json(series)?]);
        }
        let sql = upsert("series", "site, id", "filled_until, pinned_room, preferred_room, series");
        self.with_rows(&sql, rows.into_iter()).await
    }
}
