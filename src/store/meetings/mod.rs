//! The `meetings` table: what the book reads to decide, and what it writes.

mod crowds;
mod entries;
mod ids;
mod owners;
mod pages;
mod record;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

pub use entries::ChangedEntry;
pub use ids::Occurrences;
pub use pages::{DayPosition, ListPosition, MeetingFilter, PendingFilter};
use record::{SELECTED, WRITTEN, state_number};

use super::rows::{rows_of, upsert};
use super::value::values;
use super::{Connection, DaySummary, Placement, Result, SiteKey};
use crate::model::{Date, State};
use crate::rules::MeetingRecord;

impl Connection {
    /// Those of `ids` that exist, in no order.
    pub async fn meetings(&mut self, site: SiteKey, ids: &[&str]) -> Result<Vec<MeetingRecord>> {
        let wanted = self.wanted_from("meetings", &["site"]);
        let sql = format!("WITH wanted (site, id) AS (ROWS) SELECT {SELECTED} FROM {wanted}");
        let wanted = rows_of(ids, move |&id| values![site, id]);
        self.fetch_with_rows(&sql, wanted, MeetingRecord::read).await
    }

    /// Adds `records`. `days` has each of their dates, as it will be.
    pub(super) async fn insert_meetings(
        &mut self,
        site: SiteKey,
        records: &[&MeetingRecord],
        days: &BTreeMap<Date, DaySummary>,
    ) -> Result<()> {
        if self.is_postgres() {
            let sql = self.insert("meetings", &format!("site, id, {WRITTEN}"));
            return self.with_rows(&sql, rows_of(records, move |record| record.write(site))).await;
        }
        let sql = self.insert("meetings", &format!("site, id, {WRITTEN}, by_room"));
        let rows = rows_of(records, move |record| {
            let day = days.get(&record.details.span.date());
            record.write_by_room(site, day.is_none_or(DaySummary::is_crowded))
        });
        self.with_rows(&sql, rows).await
    }

    pub(super) async fn put_meetings(
        &mut self,
        site: SiteKey,
        records: &[&MeetingRecord],
    ) -> Result<()> {
        static SQL: LazyLock<String> = LazyLock::new(|| upsert("meetings", "site, id", WRITTEN));
        // An edit may take it to a crowded day.
        static BY_ROOM: LazyLock<String> = LazyLock::new(|| format!("{}, by_room = 1", *SQL));
        let sql: &str = if self.is_postgres() { &SQL } else { &BY_ROOM };
        self.with_rows(sql, rows_of(records, move |record| record.write(site))).await
    }

    pub(super) async fn put_placements(
        &mut self,
        site: SiteKey,
        moved: &[(&Arc<str>, &Placement)],
    ) -> Result<()> {
        let sql = if self.is_postgres() {
            &format!(
                "WITH wanted (site, id, state, room, edition, timing) AS (ROWS)
                UPDATE meetings SET state = w.state, room = w.room, edition = w.edition, timing = w.timing
                FROM {} WHERE meetings.ctid = m.place",
                self.wanted_from("meetings", &["site"])
            )
        } else {
            // A direct connection runs it for each row. A join would make a temporary table each time.
            "UPDATE meetings SET state = ?3, room = ?4, edition = ?5, timing = ?6 WHERE site = ?1 AND id = ?2"
        };
        let rows = rows_of(moved, move |&(id, placement)| {
            let state = if placement.room.is_some() { State::Placed } else { State::Waiting };
            values![
                site,
                id,
                state_number(state),
                placement.room,
                placement.edition,
                placement.timing as u32
            ]
        });
        self.with_rows(sql, rows).await
    }
}
