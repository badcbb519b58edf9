//! The rooms in which a meeting could be placed without moving any other.

use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::check_unchanged;
use crate::allocate::{self, RoomIndex};
use crate::book::state::SiteState;
use crate::book::{Book, Error, Result};
use crate::limits::{EXPLAINED_MEETINGS, MEETING_DAYS};
use crate::model::{
    Actor, Date, Details, MINUTES_PER_DAY, MeetingInput, Minute, Role, Room, Span, User,
};
use crate::rules::{Catalog, Entry};
use crate::store::{Connection, Version};

/// A room that is free.
#[derive(Debug, Clone, Copy)]
pub struct FreeRoom {
    /// The latest end that the meeting could have there.
    pub until: Minute,
    pub needs_approval: bool,
    rank: Rank,
}

/// A room's seats and index.
type Rank = (u32, usize);

/// Where a list of free rooms goes on.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct FreeCursor {
    version: Version,
    /// When the first page was read, which all pages take for now.
    now: (Date, u32),
    after: Rank,
}

impl Book {
    /// Lists the rooms that are free for `wanted` and open to `reader`, fewest seats first, each
    /// with the cursor that follows it. Returns the time that it looked at.
    pub async fn read_free_rooms(
        &self,
        site: &str,
        mut wanted: MeetingInput,
        reader: &Actor,
        after: Option<FreeCursor>,
        mut take: impl FnMut(&Room, FreeRoom, FreeCursor) -> bool,
    ) -> Result<Span> {
        let permit =
            self.explanations.clone().acquire_owned().await.map_err(|_| Error::Stopping)?;
        let mut snapshot = self.store.snapshot().await?;
        let state = SiteState::load(&mut snapshot, site).await?;
        let (record, time) = (&state.record, self.time_at(&state.record));
        let now = after.map_or((time.today, Minute::of(time.wall().time()).get()), |at| at.now);
        let is_all_day = (wanted.start, wanted.end) == (None, None)
            && wanted.date.is_some_and(|date| date != now.0);
        fill_in_time(&mut wanted, now, time.zone);
        let wanted = wanted.into_details()?;
        let (span, date) = (wanted.span, wanted.span.date());
        span.check_exists(time.zone)?;

        let version = after.map_or(record.version(), |cursor| cursor.version);
        let near = state.summaries.range(date.plus_days(-1)..=date.plus_days(1));
        let changed = near.map(|(_, day)| day.revision).max().unwrap_or(0);
        check_unchanged(&mut snapshot, record, "the free rooms have", version, changed).await?;
        let user = snapshot.user(&reader.user).await?;
        let user =
            User { role: reader.role, ..user.unwrap_or(User::new(&reader.user, reader.role)) };
        let taken_from = taken_from(&mut snapshot, &state, span).await?;
        drop(snapshot);

        let catalog = state.catalog.clone();
        let found = tokio::task::spawn_blocking(move || {
            (free_rooms(&catalog, &taken_from, &wanted, is_all_day, &user, time.zone), permit)
        });
        let failed = |_| Error::Internal("the free rooms could not be worked out".into());
        let (found, _permit) = found.await.map_err(failed)?;
        let rest = found.into_iter().filter(|free| Some(free.rank) > after.map(|at| at.after));
        for free in rest {
            let cursor = FreeCursor { version, now, after: free.rank };
            let room = state.catalog.room(RoomIndex::new(free.rank.1));
            if !room.is_some_and(|room| take(room, free, cursor)) {
                break;
            }
        }
        Ok(span)
    }
}

/// Gives `wanted` the date, start and end that it leaves out.
fn fill_in_time(wanted: &mut MeetingInput, (today, now): (Date, u32), zone: Tz) {
    let date = *wanted.date.get_or_insert(today);
    let moment = wanted.start.or(Minute::new(now).filter(|_| date == today));
    let soonest_end = moment.and_then(|start| {
        let mut ends = (start.get() + 1..=MINUTES_PER_DAY).filter_map(Minute::new);
        ends.find(|&end| may_end_at(date, end, zone))
    });
    wanted.start = moment.or(Some(Minute::MIDNIGHT));
    wanted.end = wanted.end.or(soonest_end).or(Some(Minute::END_OF_DAY));
}

/// Whether no clock change skips `end` on `date`.
fn may_end_at(date: Date, end: Minute, zone: Tz) -> bool {
    Span::new(date, Minute::MIDNIGHT, None, end).is_ok_and(|span| span.check_exists(zone).is_ok())
}

/// For each room, the start of the first meeting there that is not over, with its buffer, when `span`
/// begins. It counts minutes from the midnight before `span`, and keeps nothing else of a meeting.
async fn taken_from(snapshot: &mut Connection, state: &SiteState, span: Span) -> Result<Vec<i64>> {
    let (catalog, date, start) = (&state.catalog, span.date(), i64::from(span.start().get()));
    let midnight_of = |day: Date| i64::from(day.days_since(date)) * i64::from(MINUTES_PER_DAY);
    let buffer = catalog.longest_buffer_minutes;
    // The buffer after a late meeting needs the room on the next morning too.
    let days = date.plus_days(-MEETING_DAYS - 1)..=date.plus_days(i32::from(buffer > 0));
    let days = state.summaries.range(days).filter(|&(&day, summary)| {
        summary.placed_count > 0
            && midnight_of(day) + i64::from(summary.reach_minutes + buffer) > start
    });
    let sizes = days.clone().map(|(_, day)| u64::from(day.meeting_count()));
    if sizes.sum::<u64>() > EXPLAINED_MEETINGS.into() {
        return Err(Error::PastLimit(format!(
            "over {EXPLAINED_MEETINGS} meetings bear on {date}, which is too many to say what is free"
        )));
    }
    let mut taken_from = vec![i64::MAX; catalog.records().len()];
    for day in days.map(|(&day, _)| day).collect::<Vec<_>>() {
        let note = |entry: Entry, _| {
            let (request, midnight) = (entry.request, midnight_of(day));
            let until = i64::from(request.end) + catalog.buffer(request.room).num_minutes();
            if let Some(first) = request.room.and_then(|room| taken_from.get_mut(room.get()))
                && midnight + until > start
            {
                *first = (midnight + i64::from(request.start)).min(*first);
            }
        };
        snapshot.map_entries(state.record.key, day, note).await?;
    }
    Ok(taken_from)
}

/// If it `is_all_day`, each room is wanted only for as long as it is open.
fn free_rooms(
    catalog: &Catalog,
    taken_from: &[i64],
    wanted: &Details,
    is_all_day: bool,
    user: &User,
    zone: Tz,
) -> Vec<FreeRoom> {
    let (date, start, end) =
        (wanted.span.date(), wanted.span.start().get(), wanted.span.end().get());
    let (rooms, is_admin) = (catalog.for_days(date, date), user.role == Role::Admin);
    let if_free = |(position, room): (usize, &allocate::Room)| {
        let (index, seats) = (RoomIndex::new(position), room.capacity.unwrap_or(u32::MAX));
        if seats < wanted.attendees || !room.features.contains_all(&wanted.features) {
            return None;
        }
        let open = room.open.iter().rfind(|open| is_all_day || open.contains(&start))?;
        let (closes, end) = (open.end, if is_all_day { open.end } else { end });
        let taken = rooms.with_rivals(index).filter_map(|room| taken_from.get(room.get())).min()?;
        let latest = (taken - i64::from(room.buffer_minutes)).min(closes.into());
        let mut ends = (end..=u32::try_from(latest).ok()?).rev().filter_map(Minute::new);
        let until = ends.find(|&end| may_end_at(date, end, zone))?;
        let keepers = catalog.keepers(index);
        let needs_approval = keepers.needs_approval() && !is_admin && !keepers.is_approver(user);
        let free = FreeRoom { until, needs_approval, rank: (seats, position) };
        (is_admin || keepers.admits(&user.groups)).then_some(free)
    };
    let mut found: Vec<FreeRoom> = rooms.list().iter().enumerate().filter_map(if_free).collect();
    found.sort_unstable_by_key(|free| free.rank);
    found
}
