//! Pages of meetings, for clients. Each resumes from a position, so none costs more than its size.

use serde::{Deserialize, Serialize};

use super::record::{SELECTED, state_number};
use crate::allocate::RoomIndex;
use crate::model::{Date, Minute, composed};
use crate::rules::MeetingRecord;
use crate::store::parts::parts;
use crate::store::value::{Row, Value, values};
use crate::store::{Connection, Result, SiteKey};

/// Which meetings to list. What is empty lets every meeting through.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct MeetingFilter {
    /// Meetings that take time on or after this date.
    pub from: Option<Date>,
    /// Meetings that take time on or before this date.
    pub until: Option<Date>,
    /// Meetings in a room of this name.
    pub room: String,
    /// Meetings in this room, whatever it is called.
    pub room_index: Option<RoomIndex>,
    pub series_id: String,
    pub owner: String,
    pub show_cancelled: bool,
    pub pending: Option<PendingFilter>,
}

/// Requests that wait for approval.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PendingFilter {
    /// They end after this.
    pub now: (Date, Minute),
    /// They ask for one of these rooms; with none, for any.
    pub rooms: Option<Vec<RoomIndex>>,
}

/// A place in a list of meetings: date, start and sequence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ListPosition(Date, u32, u64);

/// A place in a day, which lists each room's meetings by start, and then those that wait.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DayPosition {
    pub waiting: bool,
    /// The room's index, counted from 1; 0 for none.
    pub room: usize,
    /// The start, counted from 1; 0 for a meeting that began on an earlier day.
    pub start: u32,
    /// 0 stands for the room itself, ahead of its meetings.
    pub sequence: u64,
}

impl MeetingRecord {
    /// Its place in a list.
    pub fn list_position(&self) -> ListPosition {
        ListPosition(self.details.span.date(), self.details.span.start().get(), self.sequence)
    }

    /// Its place in the day `date`.
    pub fn day_position(&self, date: Date) -> DayPosition {
        let span = self.details.span;
        DayPosition {
            waiting: state_number(self.state()) > 0,
            room: self.room.map_or(0, |room| room.get() + 1),
            start: if span.date() < date { 0 } else { span.start().get() + 1 },
            sequence: self.sequence,
        }
    }
}

const ROOM_NAME: &str =
    "coalesce((SELECT r.name FROM rooms r WHERE r.site = m.site AND r.key = m.room), '')";

/// The bytes of a meeting's longer texts. Neither database reads a text to tell its length.
const BYTES: &str = "CAST(octet_length(m.description) + octet_length(m.title)
    + octet_length(m.features) + octet_length(m.id) AS BIGINT)";

/// Some of a day's meetings, which follow one another.
#[derive(Debug, Clone, Copy)]
pub struct DayPart {
    /// How many of them start on that day.
    own: usize,
    /// How many began on an earlier one.
    earlier: usize,
}

/// All of a query but its columns and its limit.
struct Rows {
    sql: String,
    values: Vec<Value>,
}

fn read_with_room(row: &mut Row) -> Result<(MeetingRecord, String)> {
    Ok((MeetingRecord::read(row)?, row.next()?))
}

impl Connection {
    /// One meeting, and the name of its room.
    pub async fn meeting(
        &mut self,
        site: SiteKey,
        id: &str,
    ) -> Result<Option<(MeetingRecord, String)>> {
        let sql = format!(
            "SELECT {SELECTED}, {ROOM_NAME} FROM meetings m
            WHERE m.site = ? AND m.id BETWEEN ? AND ? ORDER BY m.id"
        );
        self.fetch_optional(&sql, &values![site, id, id], read_with_room).await
    }

    /// Up to `limit` meetings after the position `after`, each with the name of its room.
    pub async fn list_meetings(
        &mut self,
        site: SiteKey,
        filter: &MeetingFilter,
        after: Option<ListPosition>,
        limit: usize,
    ) -> Result<Vec<(MeetingRecord, String)>> {
        let rows = self.listed(site, filter, after).await?;
        self.select(&format!("{SELECTED}, {ROOM_NAME}"), &rows, limit, read_with_room).await
    }

    /// How many of those to [list](Self::list_meetings) at a time, to keep each part small.
    pub async fn list_parts(
        &mut self,
        site: SiteKey,
        filter: &MeetingFilter,
        after: Option<ListPosition>,
        limit: usize,
    ) -> Result<Vec<usize>> {
        let rows = self.listed(site, filter, after).await?;
        Ok(parts(self.select(BYTES, &rows, limit, Row::next).await?))
    }

    /// The meetings of `part`, which follows the position `after` in the day `date`, each with the
    /// name of its room.
    pub async fn day_meetings(
        &mut self,
        site: SiteKey,
        date: Date,
        after: DayPosition,
        part: DayPart,
    ) -> Result<Vec<(MeetingRecord, String)>> {
        let (columns, mut found) = (format!("{SELECTED}, {ROOM_NAME}"), Vec::new());
        let sources = self.of_day(site, date, after).await?;
        for (rows, count) in sources.iter().zip([part.own, part.earlier]) {
            found.extend(self.select(&columns, rows, count, read_with_room).await?);
        }
        found.sort_by_key(|(record, _)| record.day_position(date));
        Ok(found)
    }

    /// Up to `limit` of the meetings that touch `date`, after the position `after`, in small parts.
    pub async fn day_parts(
        &mut self,
        site: SiteKey,
        date: Date,
        after: DayPosition,
        limit: usize,
    ) -> Result<Vec<DayPart>> {
        let mut found = Vec::new();
        let sources = self.of_day(site, date, after).await?;
        for (rows, start) in sources.iter().zip(["m.start_minute + 1", "0"]) {
            let columns = format!("m.state, m.room, CAST({start} AS BIGINT), m.sequence, {BYTES}");
            let read = |row: &mut Row| {
                let (waiting, room) = (row.next()?, row.next::<u32>()? as usize);
                let position =
                    DayPosition { waiting, room, start: row.next()?, sequence: row.next()? };
                Ok((position, row.next::<u64>()?))
            };
            found.extend(self.select(&columns, rows, limit, read).await?);
        }
        found.sort();
        found.truncate(limit);
        let mut positions = found.iter().map(|(position, _)| position);
        let part = |count| {
            let earlier = positions.by_ref().take(count).filter(|at| at.start == 0).count();
            DayPart { own: count - earlier, earlier }
        };
        Ok(parts(found.iter().map(|&(_, bytes)| bytes)).into_iter().map(part).collect())
    }

    async fn select<T>(
        &mut self,
        columns: &str,
        rows: &Rows,
        limit: usize,
        read: impl FnMut(&mut Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        if limit == 0 {
            return Ok(Vec::new());
        }
        let values = [&rows.values[..], &values![limit]].concat();
        self.fetch(&format!("SELECT {columns} {} LIMIT ?", rows.sql), &values, read).await
    }

    async fn listed(
        &mut self,
        site: SiteKey,
        filter: &MeetingFilter,
        after: Option<ListPosition>,
    ) -> Result<Rows> {
        let (source, mut values) = match filter.series_id.as_str() {
            "" => (format!("meetings m {}", self.indexed_by("meetings_by_start")), Vec::new()),
            id => (self.series_members("?", "?"), values![site, id, id].to_vec()),
        };
        let mut sql = format!("FROM {source} WHERE m.site = ?");
        values.push(site.into());
        let mut narrow = |condition: &str, bound: &[_]| {
            sql.extend([" AND ", condition]);
            values.extend_from_slice(bound);
        };
        let mut earliest = None;
        if let Some(from) = filter.from {
            narrow("m.last_date >= ?", &values![from]);
            earliest = Some(ListPosition(self.earliest_start_reaching(site, from).await?, 0, 0));
        }
        if let Some(ListPosition(date, start, sequence)) = after.max(earliest) {
            narrow(
                "(m.date, m.start_minute, m.sequence) > (?, ?, ?)",
                &values![date, start, sequence],
            );
        }
        if let Some(until) = filter.until {
            narrow("m.date <= ?", &values![until]);
        }
        if !filter.room.is_empty() {
            narrow(
                "m.room IN (SELECT key FROM rooms WHERE site = ? AND name = ?)",
                &values![site, &*composed(&filter.room)],
            );
        }
        if filter.room_index.is_some() {
            narrow("m.room = ?", &values![filter.room_index]);
        }
        if !filter.owner.is_empty() {
            narrow("m.owner = ?", &values![&*composed(&filter.owner)]);
        }
        if let Some(PendingFilter { now: (today, now), rooms }) = &filter.pending {
            // One that has yet to find a time lasts as long as its window.
            narrow(
                "m.state = 1 AND m.approval = 1 AND m.last_date >= ? AND (m.last_date > ?
                    OR m.end_minute > ? OR (m.timing = 4 AND m.latest_end - 1 > ?))",
                &values![*today, *today, *now, *now],
            );
            if let Some(rooms) = rooms {
                let keys: String =
                    rooms.iter().map(|room| format!(", {}", room.get() + 1)).collect();
                narrow(&format!("m.pinned_room IN (0{keys})"), &[]);
            }
        }
        if !filter.show_cancelled {
            narrow("m.state < 2", &[]);
        }
        sql.push_str(" ORDER BY m.date, m.start_minute, m.sequence");
        Ok(Rows { sql, values })
    }

    /// The meetings after the position `after` that start on `date`, and those that began earlier.
    async fn of_day(&mut self, site: SiteKey, date: Date, after: DayPosition) -> Result<[Rows; 2]> {
        let (day, start) = (self.day_by_room(site, date).await?, i64::from(after.start) - 1);
        let position = values![after.waiting, after.room, start, after.sequence];
        let own = format!(
            "FROM {day}
                AND (m.state, m.room, m.start_minute, m.sequence) > (?, ?, ?, ?) AND m.state < 2
            ORDER BY m.state, m.room, m.start_minute, m.sequence"
        );
        let earlier = format!(
            "{} AND (m.state, m.room, -1, m.sequence) > (?, ?, ?, ?) AND m.state < 2
            ORDER BY m.state, m.room, m.sequence",
            self.reaching_from_earlier_days()
        );
        Ok([
            Rows { sql: own, values: [&values![site, date][..], &position].concat() },
            Rows { sql: earlier, values: [reaching(site, date), position].concat() },
        ])
    }

    /// The first date on which a meeting starts that is still under way on `date`.
    async fn earliest_start_reaching(&mut self, site: SiteKey, date: Date) -> Result<Date> {
        let sql = format!("SELECT coalesce(min(m.date), 0) {}", self.reaching_from_earlier_days());
        let earliest =
            self.fetch_optional(&sql, &reaching(site, date), Row::next::<Option<Date>>).await?;
        Ok(earliest.flatten().unwrap_or(date))
    }

    pub(super) fn reaching_from_earlier_days(&self) -> String {
        let index = self.indexed_by("meetings_overnight");
        format!(
            "FROM (SELECT * FROM meetings {index}
                WHERE site = ? AND last_date > date AND last_date >= ? AND last_date < ?
                ORDER BY last_date) m
            WHERE m.date < ?"
        )
    }
}

pub(super) fn reaching(site: SiteKey, date: Date) -> [Value; 4] {
    values![site, date, date.plus_days(crate::limits::MEETING_DAYS), date]
}
