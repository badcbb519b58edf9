//! Finds the ids of the meetings that a command can touch, so that it can count them before it reads.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::model::Date;
use crate::store::rows::rows_of;
use crate::store::value::{Row, values};
use crate::store::{Connection, Result, SiteKey};

/// Which occurrences of a series are wanted.
#[derive(Debug, Clone, Copy)]
pub enum Occurrences {
    /// Those that were made for this date or a later one, or have been moved there.
    From(Date),
    /// Those of them that are not private.
    PublicFrom(Date),
    /// Those that were made for `first` or later, start on `starting` or later, and may yet be held.
    Open { first: Date, starting: Date },
}

impl Connection {
    /// The meetings of one series, as the table `m`. `site` and `id` are SQL, and `id` comes twice.
    pub(super) fn series_members(&self, site: &str, id: &str) -> String {
        let index = self.indexed_by("meetings_by_series");
        format!(
            "(SELECT * FROM meetings {index}
                WHERE site = {site} AND series_id BETWEEN {id} AND {id} AND series_id <> ''
                ORDER BY series_id) m"
        )
    }

    /// Up to `limit` occurrences of a series, in no order.
    pub async fn occurrences(
        &mut self,
        site: SiteKey,
        series_id: &str,
        wanted: Occurrences,
        limit: usize,
    ) -> Result<Vec<Arc<str>>> {
        let (condition, first, second) = match wanted {
            Occurrences::From(first) => ("(occurrence >= ? OR date >= ?)", first, first),
            Occurrences::PublicFrom(first) => {
                ("(occurrence >= ? OR date >= ?) AND private = 0", first, first)
            }
            Occurrences::Open { first, starting } => (
                "(occurrence >= ? OR occurrence = 0) AND date >= ? AND (state < 2 OR skipped = 1)",
                first,
                starting,
            ),
        };
        let members = self.series_members("?", "?");
        let sql = format!("SELECT id FROM {members} WHERE {condition} LIMIT ?");
        self.fetch(&sql, &values![site, series_id, series_id, first, second, limit], Row::next)
            .await
    }

    /// Every meeting of the series `series_ids`, in no order.
    pub async fn members(&mut self, site: SiteKey, series_ids: &[&str]) -> Result<Vec<Arc<str>>> {
        let index = self.indexed_by("meetings_by_series");
        let sql = format!(
            "WITH wanted (site, id) AS (ROWS) SELECT m.id FROM wanted w CROSS JOIN meetings m {index}
            WHERE m.site = w.site AND m.series_id = w.id AND m.series_id <> ''"
        );
        self.fetch_with_rows(&sql, rows_of(series_ids, move |&id| values![site, id]), Row::next)
            .await
    }

    /// The meetings of a published plan, cancelled ones too, in no order.
    pub async fn published(&mut self, site: SiteKey, publication: &str) -> Result<Vec<Arc<str>>> {
        // The comparison with '' lets the partial index be used.
        let sql = "SELECT id FROM meetings WHERE site = ? AND publication BETWEEN ? AND ?
            AND publication <> '' ORDER BY publication";
        self.fetch(sql, &values![site, publication, publication], Row::next).await
    }

    /// Up to `limit` ids that are `id`, a dot, a digit and perhaps more.
    pub async fn numbered_ids(
        &mut self,
        site: SiteKey,
        id: &str,
        limit: usize,
    ) -> Result<Vec<Arc<str>>> {
        let sql =
            "SELECT id FROM meetings WHERE site = ? AND id >= ? AND id < ? ORDER BY id LIMIT ?";
        self.fetch(sql, &values![site, format!("{id}.0"), format!("{id}.:"), limit], Row::next)
            .await
    }

    /// The meetings that start on `dates` and hold a room.
    pub async fn placed_ids(
        &mut self,
        site: SiteKey,
        dates: RangeInclusive<Date>,
    ) -> Result<Vec<Arc<str>>> {
        let sql = "SELECT id FROM meetings WHERE site = ? AND date >= ? AND date <= ? AND state = 0 ORDER BY date";
        self.fetch(sql, &values![site, *dates.start(), *dates.end()], Row::next).await
    }

    /// The meetings from `today` on that wait for approval.
    pub async fn pending_ids(&mut self, site: SiteKey, today: Date) -> Result<Vec<Arc<str>>> {
        let mut ids = Vec::new();
        let condition = ("m.state = 1 AND m.approval = 1", &[][..]);
        let note = |row: &mut Row| row.next().map(|id| ids.push(id));
        self.each_touching(site, (today, Date::LAST), "m.id", condition, note).await?;
        Ok(ids)
    }

    /// The series that have a meeting on `date` or later.
    pub async fn series_ids_since(&mut self, site: SiteKey, date: Date) -> Result<Vec<Arc<str>>> {
        let sql = "SELECT DISTINCT series_id FROM meetings WHERE site = ? AND date >= ? AND series_id <> ''";
        self.fetch(sql, &values![site, date], Row::next).await
    }

    /// Each of `series_ids` that some meeting carries, with the owner of the first that did.
    pub async fn first_owners(
        &mut self,
        site: SiteKey,
        series_ids: &[&str],
    ) -> Result<Vec<(String, String)>> {
        let members = self.series_members("w.site", "w.id");
        let sql = format!(
            "WITH wanted (site, id) AS (ROWS)
            SELECT w.id, (SELECT m.owner FROM {members} ORDER BY m.first_revision, m.first_position LIMIT 1)
            FROM wanted w WHERE EXISTS (SELECT 1 FROM {members})"
        );
        let wanted = rows_of(series_ids, move |&id| values![site, id]);
        self.fetch_with_rows(&sql, wanted, |row| Ok((row.next()?, row.next()?))).await
    }
}
