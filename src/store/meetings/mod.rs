//! The `meetings` table: what the book reads to decide, and what it writes.

mod ids;
mod pages;
mod record;

use std::sync::{Arc, LazyLock};

pub use ids::Occurrences;
pub use pages::{DayPosition, ListPosition, MeetingFilter};
use record::{SELECTED, WRITTEN, read_span, state_number};

use super::rows::{rows_of, upsert};
use super::value::{Row, values};
use super::{Connection, Placement, Result, SiteKey};
use crate::allocate::Request;
use crate::model::{Date, Span, State};
use crate::rules::{Entry, MeetingRecord, Tag};

impl Connection {
    /// The meetings that start on `date` and are not cancelled, in no order.
    pub async fn entries(&mut self, site: SiteKey, date: Date) -> Result<Vec<Entry>> {
        self.map_entries(site, date, |entry, _| entry).await
    }

    /// What `keep` makes of each of those and its time, as it arrives.
    pub async fn map_entries<T>(
        &mut self,
        site: SiteKey,
        date: Date,
        mut keep: impl FnMut(Entry, Span) -> T,
    ) -> Result<Vec<T>> {
        let sql = "SELECT id, sequence, edition, timing, date, start_minute, last_date, end_minute,
                attendees, features, weight, confirmed, pinned_room, preferred_room, room
            FROM meetings WHERE site = ? AND date = ? AND state < 2 ORDER BY state";
        let read = |row: &mut Row| {
            let tag = Tag {
                id: row.next()?,
                sequence: row.next()?,
                edition: row.next()?,
                timing: row.next()?,
            };
            let span = read_span(row)?;
            let request = Request {
                attendees: row.next()?,
                features: row.next()?,
                weight: row.next()?,
                promise: Entry::promise(row.next()?, row.next()?),
                preferred_room: row.next()?,
                room: row.next()?,
                ..Entry::request_for(span)
            };
            Ok(keep(Entry { tag, request }, span))
        };
        self.fetch(sql, &values![site, date], read).await
    }

    /// Those of `ids` that exist, in no order.
    pub async fn meetings(&mut self, site: SiteKey, ids: &[&str]) -> Result<Vec<MeetingRecord>> {
        let wanted = self.wanted_from("meetings", &["site"]);
        let sql = format!("WITH wanted (site, id) AS (ROWS) SELECT {SELECTED} FROM {wanted}");
        let wanted = rows_of(ids, move |&id| values![site, id]);
        self.fetch_with_rows(&sql, wanted, MeetingRecord::read).await
    }

    pub(super) async fn insert_meetings(
        &mut self,
        site: SiteKey,
        records: &[&MeetingRecord],
    ) -> Result<()> {
        let sql = self.insert("meetings", &format!("site, id, {WRITTEN}"));
        self.with_rows(&sql, rows_of(records, move |record| record.write(site))).await
    }

    pub(super) async fn put_meetings(
        &mut self,
        site: SiteKey,
        records: &[&MeetingRecord],
    ) -> Result<()> {
        static SQL: LazyLock<String> = LazyLock::new(|| upsert("meetings", "site, id", WRITTEN));
        self.with_rows(&SQL, rows_of(records, move |record| record.write(site))).await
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
