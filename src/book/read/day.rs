//! A page of one day: each room with its meetings, and then the waiting list.

use serde::{Deserialize, Serialize};

use super::{as_meetings, check_unchanged, each_room, site_record};
use crate::book::{Book, Result};
use crate::model::{Date, Meeting};
use crate::store::{DayPosition, DaySummary, RoomRecord, Version};

/// Where a day goes on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct DayCursor(Version, Date, DayPosition);

/// What all the pages of a day share.
#[derive(Debug, Clone)]
pub struct DayHeading {
    pub date: Date,
    /// The site's revision that every page shows.
    pub revision: u64,
    /// The whole day in figures.
    pub summary: DaySummary,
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
    /// Lists the rows of `date`, or of today. `take` must want no more than `limit`.
    pub async fn read_day(
        &self,
        site: &str,
        date: Option<Date>,
        after: Option<DayCursor>,
        limit: usize,
        mut take: impl FnMut(DayRow) -> bool,
    ) -> Result<DayHeading> {
        let mut snapshot = self.store.snapshot().await?;
        let site = site_record(&mut snapshot, site).await?;
        let time = self.time_at(&site);
        let start = DayCursor(site.version(), date.unwrap_or(time.today), DayPosition::default());
        let DayCursor(version, cursor_date, mut after) = after.unwrap_or(start);
        if date.is_some_and(|date| date != cursor_date) {
            return Err(crate::model::Invalid::new("page_token", "belongs to another date").into());
        }
        let date = cursor_date;
        let summary = snapshot.day(site.key, date).await?;
        check_unchanged(&mut snapshot, &site, "the day has", version, summary.revision).await?;

        let heading = DayHeading { date, revision: version.revision, summary };
        let row =
            |room, meeting, at| DayRow { room, meeting, cursor: DayCursor(version, date, at) };

        let mut rooms = Vec::new();
        if !after.waiting {
            let note = |RoomRecord { index, removed, room, .. }| {
                if !removed && room.exists_on(date) {
                    rooms.push((
                        DayPosition { room: index.get() + 1, ..Default::default() },
                        room.name,
                    ));
                }
                rooms.len() < limit
            };
            each_room(&mut snapshot, site.key, after.room, limit, note).await?;
        }
        let mut rooms = rooms.into_iter().peekable();
        for part in snapshot.day_parts(site.key, date, after, limit).await? {
            let records = snapshot.day_meetings(site.key, date, after, part).await?;
            let positions: Vec<_> =
                records.iter().map(|(record, _)| record.day_position(date)).collect();
            for (meeting, position) in
                as_meetings(&mut snapshot, &site, time, records).await?.into_iter().zip(positions)
            {
                after = position;
                // A room has a row of its own only if it has no meeting to stand for it.
                while let Some((at, name)) = rooms.next_if(|(at, _)| *at < after) {
                    if at.room != after.room && !take(row(name, None, at)) {
                        return Ok(heading);
                    }
                }
                if !take(row(meeting.room.clone(), Some(meeting), after)) {
                    return Ok(heading);
                }
            }
        }
        _ = rooms.all(|(at, name)| take(row(name, None, at)));
        Ok(heading)
    }
}
