//! A page of one day: each room with its meetings, and then the waiting list.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{check_unchanged, rooms_where, site_record};
use crate::allocate::RoomIndex;
use crate::book::{Book, Result};
use crate::model::{Date, Meeting};
use crate::store::{DayPosition, DaySummary, MeetingRecord, RoomRecord, Version};

/// Where a day goes on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct DayCursor(Version, Date, DayPosition);

/// Part of a day.
#[derive(Debug, Clone)]
pub struct DayPage {
    pub date: Date,
    /// The site's revision that every page shows.
    pub revision: u64,
    /// The whole day in figures.
    pub summary: DaySummary,
    pub rows: Vec<DayRow>,
}

/// A meeting in a room, a room with no meetings, or a waiting meeting, whose `room` is empty.
#[derive(Debug, Clone)]
pub struct DayRow {
    pub room: String,
    pub meeting: Option<Meeting>,
    /// The cursor that follows it.
    pub cursor: DayCursor,
}

impl Book {
    /// Up to `limit` rows of `date`, or of today.
    pub async fn day(
        &self,
        site: &str,
        date: Option<Date>,
        after: Option<DayCursor>,
        limit: usize,
    ) -> Result<DayPage> {
        let mut snapshot = self.store.snapshot().await?;
        let site = site_record(&mut snapshot, site).await?;
        let time = self.time_at(&site);
        let start = DayCursor(site.version(), date.unwrap_or(time.today), DayPosition::default());
        let DayCursor(version, cursor_date, after) = after.unwrap_or(start);
        if date.is_some_and(|date| date != cursor_date) {
            return Err(crate::model::Invalid::new("page_token", "belongs to another date").into());
        }
        let date = cursor_date;
        let summary = snapshot.day(site.key, date).await?;
        check_unchanged(&mut snapshot, &site, "the day has", version, summary.revision).await?;

        let meetings = snapshot.day_meetings(site.key, date, after, limit).await?;
        let mut rows: BTreeMap<DayPosition, Option<MeetingRecord>> =
            meetings.into_iter().map(|record| (record.day_position(date), Some(record))).collect();
        let mut names = BTreeMap::new();
        if !after.waiting {
            let in_use: std::collections::HashSet<usize> =
                rows.keys().map(|position| position.room).collect();
            let key = |record: &RoomRecord| record.index.get() + 1;
            // The room that the page before ended in is needed for its name only.
            let wanted = |record: &RoomRecord| {
                in_use.contains(&key(record))
                    || (key(record) > after.room && !record.removed && record.room.exists_on(date))
            };
            let first = after.room.saturating_sub(1);
            for record in rooms_where(&mut snapshot, site.key, first, limit, wanted).await? {
                if !in_use.contains(&key(&record)) {
                    rows.insert(DayPosition { room: key(&record), ..DayPosition::default() }, None);
                }
                names.insert(record.index, record.room.name);
            }
        }

        let row = |(position, record): (DayPosition, Option<MeetingRecord>)| {
            let name =
                position.room.checked_sub(1).and_then(|index| names.get(&RoomIndex::new(index)));
            let room = name.cloned().unwrap_or_default();
            let meeting = record.map(|record| time.meeting(record, room.clone()));
            DayRow { room, meeting, cursor: DayCursor(version, date, position) }
        };
        let mut rows: Vec<DayRow> = rows.into_iter().take(limit).map(row).collect();
        let meetings = rows.iter_mut().filter_map(|row| row.meeting.as_mut());
        super::add_recurrences(&mut snapshot, &site, meetings).await?;
        Ok(DayPage { date, revision: version.revision, summary, rows })
    }
}
