//! Turns a placed change into events, a receipt, and rows to be written.

use super::events::{events, most_telling};
use super::place::Placed;
use crate::book::Receipt;
use crate::book::pending::Pending;
use crate::book::state::SiteState;
use crate::limits;
use crate::model::{Actor, Event, Meeting};
use crate::rules::{Edit, Facts, MeetingRecord, Reach, Series, SiteTime};

/// All that a command does, ready to be kept or dropped.
pub(super) struct Decision {
    placed: Placed,
    events: Vec<Event>,
    receipt: Receipt,
}

pub(super) fn conclude(
    mut placed: Placed,
    actor: &Actor,
    facts: &Facts,
    state: &SiteState,
) -> Decision {
    let Placed { change, moves } = &mut placed;
    for edit in change.edits.iter_mut().filter(|edit| edit.is_visible()) {
        (edit.after.etag, edit.after.update_time) = (facts.etag(), facts.time.instant);
    }
    let events = events(change, moves, actor, facts, &state.catalog);
    let has_an_event = |edit: &Edit| !edit.after.cancelled || !edit.reason.is_empty();
    let created =
        change.edits.iter_mut().filter(|edit| edit.before.is_none() && has_an_event(edit));
    for (edit, event) in created.zip(events.iter().filter(|event| event.first)) {
        edit.after.first_event = (event.revision, event.position);
    }

    let mut outcome = std::mem::take(&mut change.outcome);
    outcome.changed = !events.is_empty();
    outcome.revision = state.record.revision + u64::from(outcome.changed);
    if !outcome.meeting_ids.is_empty() {
        // A date that has passed is no news, unless the command asked for it.
        let is_news = |edit: &&Edit| {
            edit.reach == Reach::Alone || !facts.time.has_ended(edit.after.details.span)
        };
        let edited = change.edits.iter().filter(is_news).filter_map(Edit::live_after);
        let waiting =
            edited.filter(|after| after.room.is_none() && !after.details.series_id.is_empty());
        outcome.waiting_dates = waiting.map(|after| after.details.span.date()).collect();
    }
    if let [first] = &mut outcome.meeting_ids[..]
        && change.edits.of(first).is_some_and(|edit| edit.before.is_none() && edit.after.skipped)
        && let Some(booked) = change.edits.iter().find_map(Edit::live_after)
    {
        *first = booked.id.to_string();
    }
    let meeting = |id: &String| {
        let edited = change.edits.of(id).map(|edit| &*edit.after);
        let mut record = edited.or(facts.meetings.get(id.as_str()).map(AsRef::as_ref))?.clone();
        // A retry names a meeting without editing it, and the rest of its batch may move it.
        if let Some(moved) = moves.iter().rfind(|moved| edited.is_none() && moved.id == record.id) {
            moved.to.apply(&mut record);
        }
        Some(shown(&record, change.series(&record.details.series_id, facts), change.time, state))
    };
    let receipt = Receipt {
        events: most_telling(&events),
        events_truncated: events.len() > limits::REPLY_EVENTS,
        meetings: outcome.meeting_ids.iter().filter_map(meeting).collect(),
        room: outcome.room_key.and_then(|key| state.catalog.records().get(key).cloned()),
        outcome,
    };
    Decision { placed, events, receipt }
}

/// `record` as a reply shows it.
pub(super) fn shown(
    record: &MeetingRecord,
    series: Option<&Series>,
    time: SiteTime,
    state: &SiteState,
) -> Meeting {
    let recurrence =
        series.map(|series| series.recurrence(record.date(), state.record.site.time_zone));
    Meeting {
        recurrence,
        ..time.meeting(record.clone(), state.catalog.name(record.room).to_owned())
    }
}

impl Decision {
    /// The answer to a command that `state` has taken back.
    pub fn into_dry_run(mut self, state: &SiteState) -> Receipt {
        self.receipt.outcome.revision = state.record.revision;
        self.receipt
    }

    /// Makes the command part of its group.
    pub fn keep(self, state: &mut SiteState, pending: &mut Pending) -> Receipt {
        let Self { placed: Placed { mut change, moves }, mut events, receipt } = self;
        if let Some(mut booking) = change.booking.take() {
            booking.note_refusals(&change.edits);
            pending.batch.bookings.push(booking);
        }
        state.record.revision = receipt.outcome.revision;
        state.count_weeks(&change, pending);
        let (days, edits) = (state.keep(), change.edits.into_vec().into_iter());
        let changed = edits.filter(|edit| edit.before.as_deref() != Some(&edit.after));
        match change.is_bulk {
            true => pending.batch.bulk_meetings = changed.map(|edit| edit.after).collect(),
            false => changed.for_each(|edit| pending.put_meeting(edit.after)),
        }
        for moved in moves {
            pending.put_placement(moved.id, moved.to);
        }
        let batch = &mut pending.batch;
        batch.days.extend(days);
        batch.rooms.extend(change.rooms.into_iter().flat_map(|rooms| rooms.records));
        batch
            .series
            .extend(change.series.into_iter().map(|edit| (edit.series.id.clone(), edit.series)));
        // The longer list keeps its buffer, so an import's events are not copied.
        if batch.events.is_empty() {
            batch.events = events;
        } else {
            batch.events.append(&mut events);
        }
        receipt
    }
}
