//! What the allocator needs of meetings, which is no text.

use super::record::{read_span, state_number};
use crate::allocate::{Promise, Request};
use crate::model::{Approval, Date, Span, State};
use crate::rules::{Entry, Tag};
use crate::store::rows::rows_of;
use crate::store::value::{Row, values};
use crate::store::{Connection, Result, SiteKey};

const COLUMNS: &str = "m.id, m.sequence, m.edition, m.timing, m.date, m.start_minute, m.last_date,
    m.end_minute, m.approval, m.attendees, m.features, m.group_names, m.weight,
    m.confirmed, m.pinned_room, m.preferred_room, m.room";

/// A meeting that another replica has changed, as it now stands.
#[derive(Debug)]
pub struct ChangedEntry {
    pub entry: Entry,
    /// The day on which it starts, unless it is cancelled.
    pub date: Option<Date>,
    /// The revision that made it.
    pub first_revision: u64,
}

fn read(row: &mut Row) -> Result<(Entry, Span)> {
    let (id, sequence, edition, timing) = (row.next()?, row.next()?, row.next()?, row.next()?);
    let (span, approval) = (read_span(row)?, row.next()?);
    let request = Request {
        attendees: row.next()?,
        features: row.next()?,
        groups: row.next()?,
        weight: row.next()?,
        promise: Entry::promise(row.next()?, row.next()?, approval),
        preferred_room: row.next()?,
        room: row.next()?,
        ..Entry::request_for(span)
    };
    let (confirmed, is_pending) = (request.promise != Promise::None, approval == Approval::Pending);
    let tag = Tag { id, sequence, edition, timing, confirmed, is_pending };
    Ok((Entry { tag, request }, span))
}

impl Connection {
    /// What `keep` makes of each meeting that starts on `date` and is not cancelled, and of its time,
    /// as it arrives. They come in no order.
    pub async fn map_entries<T>(
        &mut self,
        site: SiteKey,
        date: Date,
        mut keep: impl FnMut(Entry, Span) -> T,
    ) -> Result<Vec<T>> {
        let read = |row: &mut Row| read(row).map(|(entry, span)| keep(entry, span));
        if !matches!(self, Self::SqliteDirect(_)) {
            let sql = format!(
                "SELECT {COLUMNS} FROM meetings m WHERE m.site = ? AND m.date = ? AND m.state < 2
                ORDER BY m.start_minute"
            );
            return self.fetch(&sql, &values![site, date], read).await;
        }
        // In the order of any index, a huge day would take a read from the file for each row.
        let sql =
            "SELECT rowid FROM meetings INDEXED BY meetings_by_start WHERE site = ? AND date = ?";
        let mut rowids: Vec<i64> = self.fetch(sql, &values![site, date], Row::next).await?;
        rowids.sort_unstable();
        let runs: Vec<&[i64]> = rowids.chunk_by(|a, b| a + 1 == *b).collect();
        let sql = format!(
            "SELECT {COLUMNS} FROM meetings m WHERE m.rowid BETWEEN ?1 AND ?2 AND m.state < 2"
        );
        let runs = rows_of(&runs, |run| values![run[0], run[run.len() - 1]]);
        self.fetch_with_rows(&sql, runs, read).await
    }

    /// The meeting of each event after `revision`, up to `limit`. Only PostgreSQL has replicas.
    pub async fn entries_since(
        &mut self,
        site: SiteKey,
        revision: u64,
        limit: usize,
    ) -> Result<Vec<ChangedEntry>> {
        let sql = format!(
            "WITH wanted AS (SELECT site, meeting_id AS id FROM events
                WHERE site = ? AND revision > ? AND meeting_id <> '' ORDER BY revision, position LIMIT ?)
            SELECT {COLUMNS}, m.state, m.first_revision FROM {}",
            self.wanted_from("meetings", &["site"])
        );
        let read = |row: &mut Row| {
            let (entry, span) = read(row)?;
            let is_live = row.next::<u32>()? != state_number(State::Cancelled);
            Ok(ChangedEntry {
                entry,
                date: is_live.then(|| span.date()),
                first_revision: row.next()?,
            })
        };
        self.fetch(&sql, &values![site, revision, limit], read).await
    }
}
