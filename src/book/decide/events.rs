//! The events that tell of a change.

use std::sync::Arc;

use chrono::NaiveDateTime;

use super::accept::Move;
use crate::allocate::RoomIndex;
use crate::limits;
use crate::model::{Actor, Approval, Attendance, Event, EventKind, MeetingField, wall_text};
use crate::rules::{Catalog, Change, Facts, MeetingRecord, SiteTime, Timing};

/// Keeps an event short, whatever was edited.
const DETAIL_CHARS: usize = 500;

/// Rooms first, then the meetings that the command is about, then those that made way.
pub(super) fn events(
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
        dates: notice.dates,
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
        let MeetingRecord { details, timing, .. } = &*edit.after;
        let standing = |kind, from| {
            let detail = match to {
                Some(_) => {
                    certainty(change.time, *timing, details.span.starts_at(), details.confirmed)
                }
                None => why_it_waits(&edit.after),
            };
            Event { detail, ..event(kind, from) }
        };
        match (edit.live_before(), edit.live_after()) {
            (None, None) if edit.reason.is_empty() => {}
            (_, None) => {
                events.push(Event {
                    detail: edit.reason.as_str().into(),
                    ..event(EventKind::Cancelled, from)
                });
            }
            (None, Some(_)) => events.push(standing(
                if to.is_some() { EventKind::Placed } else { EventKind::Waiting },
                None,
            )),
            (Some(old), Some(new)) => {
                events.extend((from != to).then(|| standing(kind_of_move(from, to), from)));
                if edit.is_visible() {
                    let detail = describe_edit(old, new);
                    events.push(Event { detail, ..event(EventKind::Edited, to) });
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
        detail: match moved.to.room {
            Some(_) => certainty(change.time, moved.to.timing, moved.start, moved.is_confirmed),
            None => Box::default(),
        },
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
pub(super) fn most_telling(events: &[Event]) -> Vec<Event> {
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

/// How sure a place from `start` is, in a site that promises places.
fn certainty(time: SiteTime, timing: Timing, start: NaiveDateTime, is_confirmed: bool) -> Box<str> {
    match time.provisional_until(timing, start).filter(|_| !is_confirmed) {
        Some(until) => format!("provisional until {}", wall_text(until)).into(),
        None if time.promises_any() && timing != Timing::Late => "for certain".into(),
        None => Box::default(),
    }
}

fn why_it_waits(record: &MeetingRecord) -> Box<str> {
    if record.approval == Approval::Pending {
        format!("waits for approval of {}", record.details.pinned_room).into()
    } else if record.timing == Timing::Flexible {
        let (earliest, latest) = record.details.window();
        format!("waits for any time between {earliest} and {latest}").into()
    } else {
        Box::default()
    }
}

/// "title, start 09:00 -> 10:00". Text is named and never quoted, as the meeting may become private.
fn describe_edit(before: &MeetingRecord, after: &MeetingRecord) -> Box<str> {
    let (old, new) = (&before.details, &after.details);
    let value = |field: MeetingField, details| match (field.text(details), field) {
        (text, _) if !text.is_empty() => text,
        (_, MeetingField::Weight) => "1".into(),
        (_, MeetingField::Private | MeetingField::Confirmed) => "no".into(),
        _ => "none".into(),
    };
    let described = old.differences(new).to_vec().into_iter().map(|field| match field {
        MeetingField::Title | MeetingField::Description => field.name().to_owned(),
        _ => format!("{} {} -> {}", field.name(), value(field, old), value(field, new)),
    });
    let approval = match after.approval {
        Approval::Pending => "asks for approval",
        Approval::Approved => "approved",
        Approval::NotNeeded | Approval::Declined => "",
    };
    let attendance =
        if after.attendance == Attendance::CheckedIn { "checked in" } else { "check-in undone" };
    let news = [
        (approval, before.approval != after.approval && !approval.is_empty()),
        (attendance, before.attendance != after.attendance),
    ];
    let news = news.into_iter().filter(|&(_, is_news)| is_news).map(|(words, _)| words.to_owned());
    described.chain(news).collect::<Vec<_>>().join(", ").chars().take(DETAIL_CHARS).collect()
}
