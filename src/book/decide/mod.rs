//! Decides one command: edits a draft, reallocates the days it touches, and records the result.

mod draft;
mod import;
mod improve;
mod meetings;
mod reallocate;
mod record;
mod rooms;
mod series;
mod site;

use chrono::{DateTime, Utc};

use super::clock::SiteTime;
use super::pending::Pending;
use super::state::SiteState;
use super::{Action, Command, Error, Outcome, Receipt, RequestId, Result};
use crate::limits;
use crate::model::{Event, Invalid, check_id};
use crate::store::RequestRecord;
use draft::Draft;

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

    state.begin();
    let base_revision = state.record.revision;
    let mut draft = Draft::new(state, pending, &actor, now);
    if let Err(error) = draft.decide(action).await {
        state.roll_back();
        return Err(error);
    }
    let (mut receipt, events) = draft.conclude();
    if validate_only {
        state.roll_back();
        receipt.outcome.revision = base_revision;
        return Ok(receipt);
    }
    draft.keep(events);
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

impl Draft<'_> {
    async fn decide(&mut self, action: Action) -> Result<()> {
        match action {
            Action::Submit(submissions) => self.submit(submissions).await,
            Action::Update(updates) => self.update(updates).await,
            Action::Cancel { id, scope, etag } => self.cancel(&id, scope, etag).await,
            Action::Import { meetings, fields, publication } => {
                self.import(meetings, &fields, &publication).await
            }
            Action::CreateRoom(room) => self.create_room(room),
            Action::UpdateRoom { name, room, fields, force, etag } => {
                self.update_room(&name, &room, &fields, force, etag).await
            }
            Action::DeleteRoom { name, force, etag } => self.delete_room(&name, force, etag),
            Action::ImportRooms { rooms, fields, force } => {
                self.import_rooms(rooms, &fields, force)
            }
            Action::CloseRoom { name, closure, force } => self.close_room(&name, closure, force),
            Action::ReopenRoom { name, closure } => self.reopen_room(&name, &closure),
            Action::UpdateSite { site, fields } => self.update_site(&site, &fields).await,
            Action::Improve(improvement) => return self.improve(*improvement).await,
            Action::FillSeries(id) => self.fill_series(&id).await,
        }?;
        self.reallocate().await
    }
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
    let ids: Vec<&str> = outcome.meeting_ids.iter().map(String::as_str).collect();
    pending.read_meetings(&ids).await?;
    let time = SiteTime::new(now, &state.record.site);
    let meetings = ids.iter().filter_map(|id| pending.meeting(id)).map(|record| {
        let room = state.catalog.name(record.room).to_owned();
        time.meeting(record, room)
    });
    Ok(Receipt {
        meetings: meetings.collect(),
        room: outcome.room_key.and_then(|key| state.catalog.records().get(key).cloned()),
        events_truncated: outcome.changed && !events.last().is_some_and(|event| event.last),
        events,
        outcome,
    })
}
