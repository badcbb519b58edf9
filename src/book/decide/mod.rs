//! Decides one command. Every command, and the daemon's own work, takes the way of [`run`].
//!
//! Only [`load`] reads the database. The steps after it are plain functions of what it has read.

mod accept;
mod check;
mod concede;
mod enter;
mod events;
mod improve;
mod load;
mod place;
mod record;
mod retime;
mod running;
mod turns;

use chrono::{DateTime, Utc};

use super::pending::Pending;
use super::state::SiteState;
use super::threads::leave_caller;
use super::window::dates_in;
use super::{Command, Error, Outcome, Receipt, RequestId, Result};
use crate::limits;
use crate::model::{Event, Invalid, check_id};
use crate::rules::{expand, permit};
use crate::store::RequestRecord;

/// Allocating more meetings than this may take long.
const BRIEF_MEETINGS: u32 = 2_000;

/// Applies `command` to `state` and `pending`, or leaves both as they were.
pub(super) async fn run(
    state: &mut SiteState,
    pending: &mut Pending,
    command: Command,
    now: DateTime<Utc>,
) -> Result<Receipt> {
    let Command { actor, action, request, validate_only } = command;
    if let Some(request) = &request {
        check_id("request_id", &request.id)?;
        if let Some(outcome) = earlier_outcome(pending, &actor.user, request)? {
            return repeat_receipt(state, pending, outcome, now).await;
        }
    }

    let mut facts = load::facts(state, pending, &actor, &action, now).await?;
    let change = expand(action, &actor, &facts)?;
    load::weeks(state, pending, &mut facts, &change, &actor).await?;
    let change = permit(change, &actor, &facts)?;
    // Which days a series falls on is known only now.
    let days = load::days(state, pending, &mut facts, change.change(), &actor).await?;
    if meetings_in(&days, state) > BRIEF_MEETINGS {
        leave_caller().await;
    }

    state.begin();
    let placed = place::place(state, change, &facts, days).inspect_err(|_| state.roll_back())?;
    let decision = record::conclude(placed, &actor, &facts, state);
    // An import's old rows go before its new ones are gathered.
    drop(facts);
    if validate_only {
        state.roll_back();
        return Ok(decision.into_dry_run(state));
    }
    let receipt = decision.keep(state, pending);
    if let Some(RequestId { id, fingerprint }) = request {
        let outcome = serde_json::to_string(&receipt.outcome).unwrap_or_default();
        pending.batch.requests.push(RequestRecord {
            user: actor.user,
            id,
            fingerprint,
            time: now,
            outcome,
        });
    }
    Ok(receipt)
}

fn meetings_in(days: &load::Days, state: &SiteState) -> u32 {
    let summaries = days.stretches.iter().flat_map(dates_in).map(|date| state.summary(date));
    summaries.fold(0, |sum, day| sum.saturating_add(day.meeting_count()))
}

/// What this request did when it was first sent, if it was.
fn earlier_outcome(pending: &Pending, user: &str, request: &RequestId) -> Result<Option<Outcome>> {
    let Some(earlier) = pending.request(user, &request.id) else { return Ok(None) };
    if earlier.fingerprint != request.fingerprint {
        return Err(Invalid::new("request_id", "was already used for a different request").into());
    }
    let unreadable = |error: serde_json::Error| {
        Error::Internal(format!("a stored outcome is unreadable: {error}"))
    };
    serde_json::from_str(&earlier.outcome).map(Some).map_err(unreadable)
}

/// Answers a retry with what the first try changed, and the meetings and room as they are now.
async fn repeat_receipt(
    state: &SiteState,
    pending: &mut Pending,
    outcome: Outcome,
    now: DateTime<Utc>,
) -> Result<Receipt> {
    let mut events = Vec::new();
    if outcome.changed {
        let connection = pending.writer.connection().await?;
        events = connection
            .events(state.record.key, (outcome.revision, 0), limits::REPLY_EVENTS)
            .await?;
        let is_its_own = |event: &Event| event.revision == outcome.revision;
        events.retain(is_its_own);
        events.extend(pending.batch.events.iter().filter(|event| is_its_own(event)).cloned());
        events.truncate(limits::REPLY_EVENTS);
    }
    let facts = load::named(state, pending, &outcome.meeting_ids, now).await?;
    let records = outcome.meeting_ids.iter().filter_map(|id| facts.meetings.get(id.as_str()));
    let meetings = records.map(|record| {
        record::shown(record, facts.series.get(&*record.details.series_id), facts.time, state)
    });
    Ok(Receipt {
        meetings: meetings.collect(),
        room: outcome.room_key.and_then(|key| state.catalog.records().get(key).cloned()),
        events_truncated: outcome.changed && !events.last().is_some_and(|event| event.last),
        events,
        outcome,
    })
}
