//! Turns a placed change into events, a receipt, and rows to be written.

use std::sync::Arc;

use super::place::{Move, Placed};
use crate::allocate::RoomIndex;
use crate::book::Receipt;
use crate::book::pending::Pending;
use crate::book::state::SiteState;
use crate::limits;
use crate::model::{Actor, Details, Event, EventKind, Meeting, MeetingField};
use crate::rules::{Catalog, Change, Edit, Facts, MeetingRecord, Reach, Series, SiteTime};

/// Keeps an event short, whatever was edited.
const DETAIL_CHARS: usize = 500;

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
        (edit.after.revision, edit.after.update_time) = (facts.revision, facts.time.instant);
    }
    let events = events(change, moves, actor, facts, &state.catalog);
    let created =
        change.edits.iter_mut().filter(|edit| edit.before.is_none() && !edit.after.cancelled);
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
        let Self { placed: Placed { change, moves }, mut events, receipt } = self;
        state.record.revision = receipt.outcome.revision;
        pending.batch.meetings.reserve(change.edits.len());
        for edit in change.edits.into_vec() {
            if edit.before.as_deref() != Some(&edit.after) {
                pending.put_meeting(edit.after);
            }
        }
        for moved in moves {
            pending.put_placement(moved.id, moved.to);
        }
        let batch = &mut pending.batch;
        batch.days.extend(state.keep());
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

/// Rooms first, then the meetings that the command is about, then those that made way.
fn events(
    change: &Change,
    moves: &[Move],
    actor: &Actor,
    facts: &Facts,
    catalog: &Catalog,
) -> Vec<Event> {
    let blank = Event {
        revision: facts.revision,
        position: 0,
        first: false,
        last: false,
        time: facts.time.instant,
        user: actor.user.as_str().into(),
        cause: change.cause.as_str().into(),
        kind: EventKind::Edited,
        meeting_id: Arc::default(),
        dates: None,
        old_dates: None,
        from_room: Arc::default(),
        to_room: Arc::default(),
        detail: Box::default(),
    };
    let mut events = Vec::with_capacity(change.notices.len() + change.edits.len() + moves.len());
    events.extend(change.notices.iter().map(|notice| Event {
        kind: notice.kind,
        dates: notice.date.map(|date| (date, date)),
        from_room: notice.from_room.as_str().into(),
        to_room: notice.to_room.as_str().into(),
        detail: notice.detail.as_str().into(),
        ..blank.clone()
    }));
    for edit in change.edits.iter() {
        let dates =
            |record: &MeetingRecord| (record.details.span.date(), record.details.span.last_date());
        let (from, to) = (edit.live_before().and_then(|old| old.room), edit.after.room);
        let event = |kind, from| Event {
            kind,
            first: edit.before.is_none(),
            meeting_id: edit.after.id.clone(),
            dates: Some(dates(&edit.after)),
            old_dates: edit.live_before().map(dates).filter(|&old| old != dates(&edit.after)),
            from_room: catalog.shared_name(from),
            to_room: catalog.shared_name(to),
            ..blank.clone()
        };
        match (edit.live_before(), edit.live_after()) {
            (None, None) => {}
            (None, Some(_)) => events.push(event(
                if to.is_some() { EventKind::Placed } else { EventKind::Waiting },
                None,
            )),
            (Some(_), None) => events.push(event(EventKind::Cancelled, from)),
            (Some(old), Some(new)) => {
                events.extend((from != to).then(|| event(kind_of_move(from, to), from)));
                if old.details != new.details {
                    events.push(Event {
                        detail: describe_edit(&old.details, &new.details),
                        ..event(EventKind::Edited, to)
                    });
                }
            }
        }
    }
    events.extend(moves.iter().filter(|moved| moved.from != moved.to.room).map(|moved| Event {
        kind: kind_of_move(moved.from, moved.to.room),
        meeting_id: moved.id.clone(),
        dates: Some(moved.dates),
        from_room: catalog.shared_name(moved.from),
        to_room: catalog.shared_name(moved.to.room),
        ..blank.clone()
    }));
    let count = events.len();
    for (position, event) in events.iter_mut().enumerate() {
        (event.position, event.last) = (position as u32, position + 1 == count);
    }
    events
}

/// As many events as a reply lists. If that is not all, bad news comes first, because a dry run has
/// no watch to tell of it.
fn most_telling(events: &[Event]) -> Vec<Event> {
    if events.len() <= limits::REPLY_EVENTS {
        return events.to_vec();
    }
    let rank = |event: &Event| match event.kind {
        EventKind::Displaced => 0,
        EventKind::Waiting => 1,
        _ => 2,
    };
    let ranked = (0..3).flat_map(|wanted| events.iter().filter(move |event| rank(event) == wanted));
    ranked.take(limits::REPLY_EVENTS).cloned().collect()
}

fn kind_of_move(from: Option<RoomIndex>, to: Option<RoomIndex>) -> EventKind {
    match (from, to) {
        (None, _) => EventKind::Placed,
        (Some(_), Some(_)) => EventKind::Moved,
        (Some(_), None) => EventKind::Displaced,
    }
}

/// "title, start 09:00 -> 10:00". Text is named and never quoted, as the meeting may become private.
fn describe_edit(old: &Details, new: &Details) -> Box<str> {
    let value = |field: MeetingField, details| match (field.text(details), field) {
        (text, _) if !text.is_empty() => text,
        (_, MeetingField::Weight) => "1".into(),
        (_, MeetingField::Private | MeetingField::Confirmed) => "no".into(),
        _ => "none".into(),
    };
    let described = old.differences(new).into_iter().map(|field| match field {
        MeetingField::Title | MeetingField::Description => field.name().to_owned(),
        _ => format!("{} {} -> {}", field.name(), value(field, old), value(field, new)),
    });
    described.collect::<Vec<_>>().join(", ").chars().take(DETAIL_CHARS).collect()
}
