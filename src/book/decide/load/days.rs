//! Fetches the days that a change disturbs, and those that are linked to them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::ZONE_DAYS;
use crate::allocate::{Promise, Request};
use crate::book::pending::{Pending, READ_STEP};
use crate::book::state::SiteState;
use crate::book::window::{Stretch, dates_in, midnight, whole_day};
use crate::book::{Error, Result};
use crate::limits::{COMMAND_REACH, FLEXIBLE_TURNS};
use crate::model::{Actor, Date, Role};
use crate::rules::{Change, Edit, Facts, RoomChange, Tag, Timing};

/// What a change disturbs.
pub(in crate::book::decide) struct Days {
    /// The days that it bears on itself.
    pub dates: BTreeSet<Date>,
    /// Those days, widened to all that has to be allocated with them. No two overlap.
    pub stretches: Vec<Stretch>,
    /// The waiting meetings on those that may take another time if it frees a place, by day.
    pub waiters: BTreeMap<Date, Vec<Arc<str>>>,
}

/// Brings all that `change` can move into the cache of `state`.
pub(in crate::book::decide) async fn days(
    state: &mut SiteState,
    pending: &mut Pending,
    facts: &mut Facts,
    change: &Change,
    actor: &Actor,
) -> Result<Days> {
    let new_buffer = change.rooms.as_ref().map_or(0, |rooms| rooms.catalog.longest_buffer_minutes);
    let buffer = state.catalog.longest_buffer_minutes.max(new_buffer);
    let seeds = seeds(state, change, buffer);
    if actor.role != Role::Admin && !change.is_bulk {
        check_reach(state, change, &seeds)?;
    }

    let mut stretches: Vec<Stretch> = Vec::new();
    for (&date, &end) in &seeds {
        let seed = whole_day(date).start..end;
        let mut stretch = seed.clone();
        if let Some(before) = stretches.pop_if(|before| seed.start < before.end) {
            stretch = before.start..before.end.max(end);
        }
        while let Some(date) = state.widen(&mut stretch, &seed, buffer) {
            state.load_day(pending.writer.connection().await?, date).await?;
        }
        while let Some(before) = stretches.pop_if(|before| stretch.start < before.end) {
            stretch = before.start.min(stretch.start)..before.end.max(stretch.end);
        }
        stretches.push(stretch);
    }

    let waiters = waiters(state, change, &stretches);
    let mut ids: Vec<&str> = waiters.values().flatten().map(AsRef::as_ref).collect();
    if let Some(rooms) = change.rooms.as_ref().filter(|rooms| rooms.force) {
        ids.extend(promised(state, facts, rooms, &stretches));
    }
    for ids in ids.chunks(32 * READ_STEP) {
        let records = pending.meetings(ids).await?;
        facts.meetings.extend(records.into_iter().map(|record| (record.id.clone(), record)));
    }
    Ok(Days { dates: seeds.into_keys().collect(), stretches, waiters })
}

/// Those that wait for a time in their window, or that `change` offers the rest of their own.
fn waiters(
    state: &SiteState,
    change: &Change,
    stretches: &[Stretch],
) -> BTreeMap<Date, Vec<Arc<str>>> {
    let may_free_a_place = |edit: &Edit| {
        let may_displace = edit.after.timing != Timing::Flexible && !change.time.promises_all();
        edit.live_before().is_some_and(|old| old.room.is_some())
            || may_displace
            || edit.after.details.confirmed
    };
    let mut waiters: BTreeMap<Date, Vec<Arc<str>>> = BTreeMap::new();
    if change.rooms.is_none() && change.site.is_none() && !change.edits.iter().any(may_free_a_place)
    {
        return waiters;
    }
    let (today, mut left) = (change.time.today, FLEXIBLE_TURNS);
    for date in stretches.iter().flat_map(dates_in).filter(|&date| date >= today) {
        let (day, offers_the_rest) = (state.day(date), change.offers_the_rest && date == today);
        if !(day.has_flexible() || offers_the_rest) || waiters.contains_key(&date) {
            continue;
        }
        let time = change.time.on(date);
        let chooses = |(_, request, tag): &(usize, &Request, &Tag)| {
            let is_under_way = time.has_passed(request.start) && !time.has_passed(request.end);
            request.room.is_none()
                && !tag.is_pending
                && (tag.timing == Timing::Flexible || (offers_the_rest && is_under_way))
        };
        let ids = day.meetings().filter(chooses).map(|(.., tag)| tag.id.clone());
        let ids: Vec<_> = ids.take(left).collect();
        left -= ids.len();
        waiters.insert(date, ids);
    }
    waiters
}

/// Each day that `change` bears on, with the minute to which it does.
fn seeds(state: &SiteState, change: &Change, buffer: u32) -> BTreeMap<Date, i64> {
    let mut seeds = BTreeMap::new();
    let mut add = |date: Date, end: i64| {
        let until = seeds.entry(date).or_insert(whole_day(date).end);
        *until = end.max(*until);
    };
    for edit in change.edits.iter().filter(|edit| edit.disturbs()) {
        for record in [edit.live_before(), edit.live_after()].into_iter().flatten() {
            let (span, (_, latest_end)) = (record.details.span, record.details.window());
            let end = midnight(span.last_date()) + i64::from(latest_end.get() + buffer);
            span.date().through(span.last_date()).for_each(|date| add(date, end));
        }
    }
    if let Some(RoomChange { dates, adds, alters, removes, .. }) = change.rooms {
        for (&date, day) in &state.summaries {
            // A past day can change only through meetings entered late, and keeps a room that is removed.
            let can_change = date >= change.time.today || (day.has_late && (adds || alters));
            let has_reason =
                (day.waiting_count > 0 && adds) || (day.meeting_count() > 0 && (alters || removes));
            if can_change
                && has_reason
                && dates.is_none_or(|(first, last)| (first..=last).contains(&date))
            {
                add(date, i64::MIN);
            }
        }
    }
    if change.site.as_ref().is_some_and(|new| new.time_zone != state.record.site.time_zone) {
        // Hours that come again are a new chance for those that waited through them.
        let dates = change.time.today.through(change.time.today.plus_days(ZONE_DAYS));
        let waiting = dates.filter(|&date| state.summary(date).waiting_count > 0);
        waiting.for_each(|date| add(date, i64::MIN));
    }
    change.improvement.iter().for_each(|improvement| add(improvement.date, i64::MIN));
    seeds
}

/// Refuses a change whose days hold too much to be allocated while others wait.
fn check_reach(state: &SiteState, change: &Change, seeds: &BTreeMap<Date, i64>) -> Result<()> {
    // A meeting may have to be read, and a room only looked at.
    let rooms = state.catalog.records().len() / 32;
    let size = |&date: &Date| {
        let day = state.summary(date);
        day.meeting_count() as usize + rooms
    };
    let reach: usize = seeds.keys().map(size).sum();
    let is_least = seeds.len() <= 2 || matches!(&*change.edits, [only] if !only.needs_more());
    if reach > COMMAND_REACH && !is_least {
        return Err(Error::PastLimit(format!(
            "the {} days that this would change hold more than the limit of {COMMAND_REACH} \
             meetings for one command of a member: take fewer days at once",
            seeds.len()
        )));
    }
    Ok(())
}

/// The meetings whose promise a forced change of `rooms` may have to break.
fn promised<'s>(
    state: &'s SiteState,
    facts: &Facts,
    rooms: &RoomChange,
    stretches: &[Stretch],
) -> Vec<&'s str> {
    let mut ids = Vec::new();
    for date in stretches.iter().flat_map(dates_in).collect::<BTreeSet<_>>() {
        let (day, time) = (state.day(date), facts.time.on(date));
        for (request, tag) in day.requests().iter().zip(day.tags()) {
            let is_affected = request.room.is_some_and(|room| rooms.affected.contains(&room));
            let is_at_risk = match request.promise {
                _ if !tag.confirmed => is_affected && time.has_passed(request.start),
                Promise::Pinned(_) => is_affected,
                _ => true,
            };
            if is_at_risk && !time.has_passed(request.end) {
                ids.push(&*tag.id);
            }
        }
    }
    ids
}
