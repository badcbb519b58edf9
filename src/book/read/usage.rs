//! Sums up how a site's rooms are used over a range of dates.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::extra_rooms::{ExtraRooms, FullDays};
use crate::allocate::{Request, Rooms};
use crate::book::state::SiteState;
use crate::book::{Book, Error, Result};
use crate::limits;
use crate::model::{Date, Invalid, check_date_order};

/// A range of dates in figures.
#[derive(Debug, Clone)]
pub struct Usage {
    pub from: Date,
    pub until: Date,
    pub waiting_count: u64,
    /// The rooms that were open or used.
    pub rooms: Vec<RoomUsage>,
    pub hours: [HourUsage; 24],
    pub extra_rooms: Vec<ExtraRooms>,
}

#[derive(Debug, Clone, Default)]
pub struct RoomUsage {
    pub name: String,
    pub capacity: Option<u32>,
    pub placed_count: u64,
    pub booked_minutes: u64,
    pub open_minutes: u64,
    pub empty_seats: u64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct HourUsage {
    pub booked_minutes: u64,
    pub open_minutes: u64,
    pub waiting_minutes: u64,
}

impl Book {
    /// Reports on the dates from `from`, or today, to `until`, or that same day.
    pub async fn usage(
        &self,
        site: &str,
        from: Option<Date>,
        until: Option<Date>,
    ) -> Result<Usage> {
        let permit = self.reports.clone().acquire_owned().await.map_err(|_| Error::Stopping)?;
        let (book, site, runtime) =
            (self.clone(), site.to_owned(), tokio::runtime::Handle::current());
        let report = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            let (usage, full_days) = runtime.block_on(book.tally(&site, from, until))?;
            Ok(Usage { extra_rooms: full_days.try_extra_rooms(), ..usage })
        });
        report.await.map_err(|error| Error::Internal(format!("the report failed: {error}")))?
    }

    async fn tally(
        &self,
        site: &str,
        from: Option<Date>,
        until: Option<Date>,
    ) -> Result<(Usage, FullDays)> {
        let mut snapshot = self.store.snapshot().await?;
        let mut state = SiteState::load(&mut snapshot, site).await?;
        let time = self.time_at(&state.record);
        let from = from.unwrap_or(time.today);
        let until = until.unwrap_or(from);
        check_range(&state, from, until)?;

        let rooms = state.catalog.records().iter().map(|record| RoomUsage {
            name: record.room.name.clone(),
            capacity: record.room.capacity,
            ..RoomUsage::default()
        });
        let (rooms, hours) = (rooms.collect(), Default::default());
        let mut usage =
            Usage { from, until, waiting_count: 0, rooms, hours, extra_rooms: Vec::new() };
        let mut full_days = FullDays::default();
        // Most days share their rooms with many others, so each set is counted once, times its days.
        let mut open_days: BTreeMap<usize, (Arc<Rooms>, u64)> = BTreeMap::new();
        for date in from.through(until) {
            state.load_window(&mut snapshot, date, time).await?;
            let (rooms, within) = (state.catalog.for_days(date, date), state.requests_within(date));
            usage.count_meetings(&state.day(date).requests);
            usage.count_minutes(&within);
            full_days.add(&rooms, &within);
            open_days.entry(Arc::as_ptr(&rooms).addr()).or_insert((rooms, 0)).1 += 1;
            if open_days.len() > 7 || date == until {
                std::mem::take(&mut open_days)
                    .values()
                    .for_each(|(rooms, days)| usage.count_open(rooms, *days));
            }
        }
        usage.rooms.retain(|room| room.open_minutes + room.booked_minutes > 0);
        Ok((usage, full_days))
    }
}

fn check_range(state: &SiteState, from: Date, until: Date) -> std::result::Result<(), Invalid> {
    check_date_order(Some(from), Some(until))?;
    let days = state.summaries.range(from..=until);
    let meetings: usize =
        days.map(|(_, day)| (day.placed_count + day.waiting_count) as usize).sum();
    if until.days_since(from) >= limits::REPORT_DAYS || meetings > limits::REPORT_MEETINGS {
        let (days, meetings) = (limits::REPORT_DAYS, limits::REPORT_MEETINGS);
        return Err(Invalid::new(
            "until_date",
            format!("a report covers at most {days} days and {meetings} meetings"),
        ));
    }
    Ok(())
}

impl Usage {
    fn count_meetings(&mut self, requests: &[Request]) {
        for request in requests {
            let Some(room) = request.room.and_then(|room| self.rooms.get_mut(room.get())) else {
                self.waiting_count += 1;
                continue;
            };
            room.placed_count += 1;
            if let (Some(seats), 1..) = (room.capacity, request.attendees) {
                room.empty_seats += u64::from(seats.saturating_sub(request.attendees));
            }
        }
    }

    fn count_minutes(&mut self, requests: &[Request]) {
        for request in requests {
            let room = request.room.and_then(|room| self.rooms.get_mut(room.get()));
            for (hour, minutes) in by_hour(&mut self.hours, request.start..request.end) {
                *(if room.is_some() {
                    &mut hour.booked_minutes
                } else {
                    &mut hour.waiting_minutes
                }) += minutes;
            }
            if let Some(room) = room {
                room.booked_minutes += u64::from(request.end - request.start);
            }
        }
    }

    fn count_open(&mut self, rooms: &Rooms, days: u64) {
        for (usage, room) in self.rooms.iter_mut().zip(rooms.list()) {
            for open in &room.open {
                usage.open_minutes += days * u64::from(open.end - open.start);
                by_hour(&mut self.hours, open.clone())
                    .for_each(|(hour, minutes)| hour.open_minutes += days * minutes);
            }
        }
    }
}

/// Each hour that `minutes` touches, and how many of them fall in it.
fn by_hour(
    hours: &mut [HourUsage],
    minutes: Range<u32>,
) -> impl Iterator<Item = (&mut HourUsage, u64)> {
    let touched = (0u32..).zip(hours).skip(minutes.start as usize / 60);
    touched.map_while(move |(number, hour)| {
        let (start, end) = (minutes.start.max(number * 60), minutes.end.min(number * 60 + 60));
        (start < end).then(|| (hour, u64::from(end - start)))
    })
}
