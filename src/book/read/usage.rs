//! Sums up how a site's rooms are used over a range of dates.

use std::collections::HashMap;

use super::extra_rooms::{ExtraRooms, FullDays, LongMeeting, Piece, RESHUFFLED_BYTES};
use super::floor_plan::{DayKind, FloorHistory, FloorPlan};
use super::tally::{Booking, DayLength, minutes_on};
use crate::allocate::Request;
use crate::book::state::SiteState;
use crate::book::{Book, Error, Result};
use crate::limits;
use crate::model::{Date, Features, Invalid, MINUTES_PER_DAY, Span, check_date_order};
use crate::rules::{Entry, SiteTime};
use crate::store::Connection;

/// Floor plans that are kept for the days to come: a week's, and a special date's.
const KEPT_PLANS: usize = 8;

/// What a report holds of a meeting.
struct Counted {
    sequence: u64,
    span: Span,
    request: Request,
}

/// A range of dates in figures.
#[derive(Debug, Clone)]
pub struct Usage {
    pub from: Date,
    pub until: Date,
    pub waiting_count: u64,
    pub no_show_count: u64,
    /// The length of the placed meetings, each counted once.
    pub booked_minutes: u64,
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
        let state = SiteState::load(&mut snapshot, site).await?;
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
        let (waiting_count, booked_minutes, extra_rooms) = (0, 0, Vec::new());
        let no_show_count = snapshot.no_show_count(state.record.key, from, until).await?;
        let mut usage = Usage {
            from,
            until,
            waiting_count,
            no_show_count,
            booked_minutes,
            rooms,
            hours,
            extra_rooms,
        };
        let mut full_days = FullDays::default();
        let history = FloorHistory::new(&state.catalog);
        // Most days share their plan with many others, so each is counted once, times its days.
        let mut plans: HashMap<DayKind, (FloorPlan, u64)> = HashMap::new();
        // Only the meetings that touch the day at hand are held.
        let mut meetings = Vec::new();
        for date in from.plus_days(-limits::MEETING_DAYS).through(from.plus_days(-1)) {
            let minutes_before = from.days_since(date).unsigned_abs() * MINUTES_PER_DAY;
            if state.summary(date).reach_minutes > minutes_before {
                meetings.extend(starting_on(&mut snapshot, &state, date, time).await?);
                meetings.retain(|meeting| meeting.span.last_date() >= from);
            }
        }
        for date in from.through(until) {
            let kind = history.kind(date, state.summary(date));
            let (plan, days) = plans.entry(kind).or_insert_with(|| (history.plan(date, kind), 0));
            let length = DayLength::of(date, state.record.site.time_zone);
            if length.is_usual() {
                *days += 1;
            } else {
                usage.count_open(plan, &length, 1);
            }

            let mut today = starting_on(&mut snapshot, &state, date, time).await?;
            usage.count_meetings(plan, today.iter().map(|meeting| &meeting.request));
            today.splice(..0, meetings);
            let bookings =
                today.iter().map(|one| Booking { room: one.request.room, span: one.span });
            usage.count_bookings(date, plan, &length, bookings);
            let within = today.iter().map(|meeting| {
                let minutes = minutes_on(meeting.span, date);
                let request =
                    Request { start: minutes.start, end: minutes.end, ..meeting.request.clone() };
                let whole = meeting.span.end_date().map(|_| LongMeeting {
                    sequence: meeting.sequence,
                    is_placed: request.room.is_some(),
                    is_counted: meeting.span.date() >= from,
                });
                Piece { request, whole }
            });
            full_days.add(plan, within);
            today.retain(|meeting| meeting.span.last_date() > date);
            today.shrink_to_fit();
            meetings = today;

            if plans.len() >= KEPT_PLANS || date == until {
                for (_, (plan, days)) in plans.drain() {
                    usage.count_open(&plan, &DayLength::default(), days);
                }
            }
        }
        usage.rooms.retain(|room| room.open_minutes + room.placed_count > 0);
        Ok((usage, full_days))
    }
}

/// The meetings that start on `date` and are not cancelled, in the order of submission. One that waits
/// for approval is left out, as no further room would help it.
async fn starting_on(
    snapshot: &mut Connection,
    state: &SiteState,
    date: Date,
    time: SiteTime,
) -> Result<Vec<Counted>> {
    let summary = state.summary(date);
    if summary.meeting_count() == 0 {
        return Ok(Vec::new());
    }
    let (time, mut feature_bytes) = (time.on(date), 0);
    let counted = |Entry { tag, mut request }, span| {
        request.fixed = time.fixes(&request, tag.timing, &state.catalog);
        // Features matter only to a day that is small enough to be allocated again.
        if feature_bytes > RESHUFFLED_BYTES {
            request.features = Features::default();
        }
        feature_bytes += request.features.names().iter().map(String::len).sum::<usize>();
        (!tag.is_pending).then_some(Counted { sequence: tag.sequence, span, request })
    };
    let meetings = snapshot.map_entries(state.record.key, date, counted).await?;
    let mut meetings: Vec<_> = meetings.into_iter().flatten().collect();
    meetings.sort_unstable_by_key(|meeting| meeting.sequence);
    Ok(meetings)
}

fn check_range(state: &SiteState, from: Date, until: Date) -> std::result::Result<(), Invalid> {
    check_date_order(Some(from), Some(until))?;
    let days = state.summaries.range(from..=until);
    let meetings: usize = days.map(|(_, day)| day.meeting_count() as usize).sum();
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
    fn count_meetings<'a>(
        &mut self,
        plan: &FloorPlan,
        requests: impl Iterator<Item = &'a Request>,
    ) {
        for request in requests {
            let index = request.room.map(|room| room.get());
            let found = index.and_then(|index| self.rooms.get_mut(index).zip(plan.get(index)));
            let Some((usage, room)) = found else {
                self.waiting_count += 1;
                continue;
            };
            usage.placed_count += 1;
            if let (Some(seats), 1..) = (room.capacity, request.attendees) {
                usage.empty_seats += u64::from(seats.saturating_sub(request.attendees));
            }
        }
    }
}
