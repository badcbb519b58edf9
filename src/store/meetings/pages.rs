//! Pages of meetings, for clients. Each resumes from a position, so none costs more than its size.

use serde::{Deserialize, Serialize};

use super::record::{SELECTED, state_number};
use crate::model::{Date, composed};
use crate::rules::MeetingRecord;
use crate::store::value::{Row, values};
use crate::store::{Connection, Result, SiteKey};

/// Which meetings to list. What is empty lets every meeting through.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct MeetingFilter {
    /// Meetings that take time on or after this date.
    pub from: Option<Date>,
    /// Meetings that take time on or before this date.
    pub until: Option<Date>,
    pub room: String,
    pub series_id: String,
    pub owner: String,
    pub show_cancelled: bool,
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
        let sql =
            format!("SELECT {SELECTED}, {ROOM_NAME} FROM meetings m WHERE m.site = ? AND m.id = ?");
        self.fetch_optional(&sql, &values![site, id], read_with_room).await
    }

    /// Up to `limit` meetings after the position `after`, each with the name of its room.
    pub async fn list_meetings(
        &mut self,
        site: SiteKey,
        filter: &MeetingFilter,
        after: Option<ListPosition>,
        limit: usize,
    ) -> Result<Vec<(MeetingRecord, String)>> {
        let index =
            if filter.series_id.is_empty() { "meetings_by_start" } else { "meetings_by_series" };
        let index = self.indexed_by(index);
        let mut sql =
            format!("SELECT {SELECTED}, {ROOM_NAME} FROM meetings m {index} WHERE m.site = ?");
        let mut values = values![site].to_vec();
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
        if !filter.series_id.is_empty() {
            narrow("m.series_id = ? AND m.series_id <> ''", &values![&filter.series_id]);
        }
        if !filter.owner.is_empty() {
            narrow("m.owner = ?", &values![&filter.owner]);
        }
        if !filter.show_cancelled {
            narrow("m.state < 2", &[]);
        }
        sql.push_str(" ORDER BY m.date, m.start_minute, m.sequence LIMIT ?");
        values.push(limit.into());
        self.fetch(&sql, &values, read_with_room).await
    }

    /// Up to `limit` of the meetings that touch `date`, after the position `after`.
    pub async fn day_meetings(
        &mut self,
        site: SiteKey,
        date: Date,
        after: DayPosition,
        limit: usize,
    ) -> Result<Vec<MeetingRecord>> {
        let index = self.indexed_by("meetings_by_room");
        let sql = format!(
            "SELECT {SELECTED} FROM meetings m {index}
            WHERE m.site = ? AND m.date = ? AND (m.state, m.room, m.start_minute, m.sequence) > (?, ?, ?, ?)
                AND m.state < 2
            ORDER BY m.state, m.room, m.start_minute, m.sequence LIMIT ?"
        );
        let start = i64::from(after.start) - 1;
        let bound = values![site, date, after.waiting, after.room, start, after.sequence, limit];
        let mut found = self.fetch(&sql, &bound, MeetingRecord::read).await?;

        let sql = format!("SELECT {SELECTED} {}", self.reaching_from_earlier_days());
        let earlier = self.fetch(&sql, &reaching(site, date), MeetingRecord::read).await?;
        found.extend(
            earlier
                .into_iter()
                .filter(|record| !record.cancelled && record.day_position(date) > after),
        );
        found.sort_by_key(|record| record.day_position(date));
        found.truncate(limit);
        Ok(found)
    }

    /// The first date on which a meeting starts that is still under way on `date`.
    async fn earliest_start_reaching(&mut self, site: SiteKey, date: Date) -> Result<Date> {
        let sql = format!("SELECT coalesce(min(m.date), 0) {}", self.reaching_from_earlier_days());
        let earliest =
            self.fetch_optional(&sql, &reaching(site, date), Row::next::<Option<Date>>).await?;
        Ok(earliest.flatten().unwrap_or(date))
    }

    fn reaching_from_earlier_days(&self) -> String {
        let index = self.indexed_by("meetings_overnight");
        // The addition keeps PostgreSQL from scanning all earlier dates by another index.
        format!(
            "FROM meetings m {index} WHERE m.site = ? AND m.last_date > m.date
                AND m.last_date >= ? AND m.last_date < ? AND m.date + 0 < ?"
        )
    }
}

fn reaching(site: SiteKey, date: Date) -> [crate::store::value::Value; 4] {
    values![site, date, date.plus_days(crate::limits::MEETING_DAYS), date]
}
