//! Turns a finished draft into events, a receipt, and rows to be written.

use std::sync::Arc;

use super::draft::{Draft, Edit};
use crate::allocate::RoomIndex;
use crate::book::Receipt;
use crate::limits;
use crate::model::{Details, Event, EventKind, MeetingField};
use crate::store::MeetingRecord;

/// Keeps an event short, whatever was edited.
const DETAIL_CHARS: usize = 500;

impl Draft<'_> {
    /// The receipt, and all the events that the command makes.
    pub(super) fn conclude(&mut self) -> (Receipt, Vec<Event>) {
        for edit in self.edits.iter_mut().filter(|edit| edit.is_visible()) {
            (edit.new.revision, edit.new.update_time) = (self.revision, self.time.instant);
        }
        let events = self.events();
        let created =
            self.edits.iter_mut().filter(|edit| edit.old.is_none() && !edit.new.cancelled);
        for (edit, event) in created.zip(events.iter().filter(|event| event.first)) {
            edit.new.first_event = (event.revision, event.position);
        }
        let mut outcome = std::mem::take(&mut self.outcome);
        outcome.changed = !events.is_empty();
        outcome.revision = self.state.record.revision + u64::from(outcome.changed);
        if !outcome.meeting_ids.is_empty() {
            let occurrences = self
                .edits
                .iter()
                .filter_map(Edit::new_live)
                .filter(|new| !new.details.series_id.is_empty());
            outcome.waiting_dates = occurrences
                .filter(|new| new.room.is_none())
                .map(|new| new.details.span.date())
                .collect();
        }

        let catalog = &self.state.catalog;
        let meetings =
            outcome.meeting_ids.iter().filter_map(|id| self.meeting(id)).map(|mut record| {
                // A retry names a meeting without editing it, and the rest of its batch may move it.
                if let Some(moved) = self.moves.iter().find(|moved| moved.id == record.id) {
                    (record.room, record.edition) = (moved.to.room, moved.to.edition);
                }
                let room = catalog.name(record.room).to_owned();
                self.time.meeting(record, room)
            });
        let receipt = Receipt {
            events: most_telling(&events),
            events_truncated: events.len() > limits::REPLY_EVENTS,
            meetings: meetings.collect(),
            room: outcome.room_key.and_then(|key| catalog.records().get(key).cloned()),
            outcome,
        };
        (receipt, events)
    }

    /// Makes the command part of its group.
    pub(super) fn keep(self, mut events: Vec<Event>) {
        if !events.is_empty() {
            self.state.record.revision = self.revision;
        }
        self.pending.batch.meetings.reserve(self.edits.len());
        for edit in self.edits.into_iter().filter(|edit| edit.old.as_ref() != Some(&edit.new)) {
            self.pending.put_meeting(edit.new);
        }
        for moved in self.moves {
            self.pending.put_placement(moved.id, moved.to);
        }
        let batch = &mut self.pending.batch;
        batch.days.extend(self.state.keep());
        batch.rooms.extend(self.rooms);
        batch.series.extend(self.series.into_iter().map(|series| (series.id.clone(), series)));
        // The longer list keeps its buffer, so an import's events are not copied.
        if batch.events.is_empty() {
            batch.events = events;
        } else {
            batch.events.append(&mut events);
        }
    }

    /// Rooms first, then the meetings that the command is about, then those that made way.
    fn events(&self) -> Vec<Event> {
        let blank = Event {
            revision: self.revision,
            position: 0,
            first: false,
            last: false,
            time: self.time.instant,
            user: self.actor.user.as_str().into(),
            cause: self.cause.as_str().into(),
            kind: EventKind::Edited,
            meeting_id: Arc::default(),
            dates: None,
            old_dates: None,
            from_room: Arc::default(),
            to_room: Arc::default(),
            detail: Box::default(),
        };
        let catalog = &self.state.catalog;
        let mut events =
            Vec::with_capacity(self.notices.len() + self.edits.len() + self.moves.len());
        events.extend(self.notices.iter().map(|notice| Event {
            kind: notice.kind,
            dates: notice.date.map(|date| (date, date)),
            from_room: notice.from_room.as_str().into(),
            to_room: notice.to_room.as_str().into(),
            detail: notice.detail.as_str().into(),
            ..blank.clone()
        }));
        for edit in &self.edits {
            let dates = |record: &MeetingRecord| {
                (record.details.span.date(), record.details.span.last_date())
            };
            let (from, to) = (edit.old_live().and_then(|old| old.room), edit.new.room);
            let event = |kind, from| Event {
                kind,
                first: edit.old.is_none(),
                meeting_id: edit.new.id.clone(),
                dates: Some(dates(&edit.new)),
                old_dates: edit.old_live().map(dates).filter(|&old| old != dates(&edit.new)),
                from_room: catalog.shared_name(from),
                to_room: catalog.shared_name(to),
                ..blank.clone()
            };
            match (edit.old_live(), edit.new_live()) {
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
        events.extend(self.moves.iter().map(|moved| Event {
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
