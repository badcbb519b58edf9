//! Model values to messages.

use std::time::SystemTime;

use chrono::{DateTime, Utc};
use prost_types::Timestamp;

use super::page::Space;
use crate::book::{Lapse, Receipt, SiteStatus, Suggestion};
use crate::model::{
    Actor, Approval, Attendance, Date, Event, EventKind, Meeting, MeetingField, State, wall_text,
};
use crate::proto::v1::{self as wire, ChangeKind, MeetingState, SiteEventKind};
use crate::store::RoomRecord;

/// The reply to a write: the fields given, its revision, and as many of its changes as then fit.
macro_rules! reply {
    ($receipt:expr, $message:ident { $($field:ident $(: $value:expr)?),* }) => {{
        let mut reply = $message {
            $($field $(: $value)?,)*
            revision: $receipt.outcome.revision,
            changes: Vec::new(),
            changes_truncated: false,
        };
        (reply.changes, reply.changes_truncated) = $crate::grpc::encode::changes(&$receipt, &reply);
        reply
    }};
}
pub(super) use reply;

/// The changes that fit beside the rest of `reply`, and whether any are missing.
pub fn changes(receipt: &Receipt, reply: &impl prost::Message) -> (Vec<wire::Change>, bool) {
    let mut space = Space::for_reply();
    space.take(reply);
    let mut fits = true;
    let changes = receipt.events.iter().filter_map(change).take_while(|change| {
        fits = space.take(change);
        fits
    });
    (changes.collect(), !fits || receipt.events_truncated)
}

pub fn timestamp(time: DateTime<Utc>) -> Timestamp {
    SystemTime::from(time).into()
}

/// An absent date is an empty string.
pub fn optional_date(date: Option<Date>) -> String {
    date.map(|date| date.to_string()).unwrap_or_default()
}

pub fn dates(dates: &[Date]) -> Vec<String> {
    dates.iter().map(Date::to_string).collect()
}

pub fn site(SiteStatus { site, revision, today }: SiteStatus) -> wire::Site {
    wire::Site {
        name: site.name,
        time_zone: site.time_zone.name().to_owned(),
        lock_minutes: Some(site.lock_minutes),
        members_may_confirm: Some(site.members_may_confirm),
        members_may_pin: Some(site.members_may_pin),
        promise_minutes: Some(site.promise_minutes),
        max_days_ahead: site.house_rules.max_days_ahead,
        min_notice_minutes: site.house_rules.min_notice_minutes,
        max_meeting_minutes: site.house_rules.max_meeting_minutes,
        weekly_minutes_per_user: site.house_rules.weekly_minutes_per_user,
        check_in_minutes: site.check_in_minutes,
        opening_hours: site.opening_hours.iter().map(Into::into).collect(),
        revision,
        today: today.to_string(),
    }
}

pub fn room(record: RoomRecord) -> wire::Room {
    wire::Room { etag: record.etag().to_string(), ..record.room.into() }
}

/// A meeting as `reader` may see it. Every meeting that leaves the daemon passes through here.
pub fn meeting(meeting: Meeting, reader: &Actor) -> wire::Meeting {
    let (details, recurrence) = (meeting.details, meeting.recurrence.as_ref());
    let hidden = details.private && !reader.acts_for(&details.owner);
    let [earliest_start, latest_end] =
        [MeetingField::EarliestStart, MeetingField::LatestEnd].map(|field| field.text(&details));
    let (title, description) =
        if hidden { Default::default() } else { (details.title, details.description.into()) };
    let state = match meeting.state {
        State::Placed => MeetingState::Placed,
        State::Waiting => MeetingState::Waiting,
        State::Cancelled => MeetingState::Cancelled,
    };
    let approval = match meeting.approval {
        Approval::NotNeeded => wire::Approval::Unspecified,
        Approval::Pending => wire::Approval::Pending,
        Approval::Approved => wire::Approval::Approved,
        Approval::Declined => wire::Approval::Declined,
    };
    let attendance = match meeting.attendance {
        Attendance::Unknown => wire::Attendance::Unspecified,
        Attendance::CheckedIn => wire::Attendance::CheckedIn,
        Attendance::Missed => wire::Attendance::Missed,
    };
    wire::Meeting {
        id: meeting.id,
        earliest_start,
        latest_end,
        approval: approval.into(),
        attendance: attendance.into(),
        title,
        description,
        date: details.span.date().to_string(),
        start: details.span.start().to_string(),
        end: details.span.end().to_string(),
        end_date: optional_date(details.span.end_date()),
        attendees: details.attendees,
        features: details.features.into(),
        weight: details.weight,
        confirmed: details.confirmed,
        pinned_room: details.pinned_room.into(),
        preferred_room: details.preferred_room.into(),
        owner: details.owner.into(),
        private: details.private,
        repeat: String::new(),
        repeat_time_zone: String::new(),
        series_id: details.series_id.into(),
        state: state.into(),
        room: meeting.room,
        settled: meeting.settled,
        promised: meeting.promised,
        provisional_until: meeting.provisional_until.map(wall_text).unwrap_or_default(),
        etag: meeting.etag.to_string(),
        edition: meeting.edition,
        create_time: Some(timestamp(meeting.create_time)),
        update_time: Some(timestamp(meeting.update_time)),
        room_rename_time: meeting.rename_time.map(timestamp),
        text_withheld: hidden,
        series_rule: recurrence.map(|series| series.rule.to_string()).unwrap_or_default(),
        series_time_zone: recurrence.map_or("", |series| series.time_zone.name()).to_owned(),
        series_shift_days: recurrence.map_or(0, |series| series.shift_days),
        unstated_fields: Vec::new(),
        imported_occurrence: None,
        imported_row: None,
    }
}

/// The event as a change, if it is about a meeting.
pub fn change(event: &Event) -> Option<wire::Change> {
    let kind = match event.kind {
        EventKind::Placed => ChangeKind::Placed,
        EventKind::Waiting => ChangeKind::Waiting,
        EventKind::Moved => ChangeKind::Moved,
        EventKind::Displaced => ChangeKind::Displaced,
        EventKind::Edited => ChangeKind::Edited,
        EventKind::Cancelled => ChangeKind::Cancelled,
        _ => return None,
    };
    Some(wire::Change {
        meeting_id: event.meeting_id.to_string(),
        date: optional_date(event.dates.map(|(first, _)| first)),
        kind: kind.into(),
        from_room: event.from_room.to_string(),
        to_room: event.to_room.to_string(),
        detail: event.detail.to_string(),
        previous_date: optional_date(event.old_dates.map(|(first, _)| first)),
    })
}

/// The event as a site event, if it is not about a meeting.
pub fn site_event(event: &Event) -> Option<wire::SiteEvent> {
    let Event { cause, detail, from_room, to_room, .. } = event;
    let one_day = event.dates.filter(|(first, last)| first == last);
    let date = optional_date(one_day.map(|(date, _)| date));
    let is_renamed = event.kind == EventKind::RoomUpdated && from_room != to_room;
    // One command can change many rooms, so its cause does not always name the event's.
    let (kind, detail) = match event.kind {
        EventKind::RoomCreated => (SiteEventKind::RoomCreated, format!("add room {to_room}")),
        EventKind::RoomDeleted => (SiteEventKind::RoomDeleted, format!("remove room {from_room}")),
        EventKind::RoomUpdated if let Some((first, last)) = event.dates => {
            let verb = cause.split(' ').next().unwrap_or_default();
            let days = if first == last {
                format!("on {first}")
            } else {
                format!("from {first} to {last}")
            };
            (SiteEventKind::RoomUpdated, format!("{verb} room {to_room} {days}"))
        }
        EventKind::RoomUpdated if is_renamed => {
            (SiteEventKind::RoomUpdated, format!("edit room {from_room}, now {to_room}: {detail}"))
        }
        EventKind::RoomUpdated => {
            (SiteEventKind::RoomUpdated, format!("edit room {to_room}: {detail}"))
        }
        EventKind::SiteUpdated => (SiteEventKind::SiteUpdated, format!("{cause}: {detail}")),
        EventKind::Optimized => (SiteEventKind::Optimized, format!("{cause}: {detail}")),
        _ => return None,
    };
    Some(wire::SiteEvent {
        kind: kind.into(),
        room: if to_room.is_empty() { from_room } else { to_room }.to_string(),
        previous_room: if is_renamed { from_room.to_string() } else { String::new() },
        date,
        detail,
    })
}

/// A revision, or a part of one, as watches and webhooks tell of it.
pub fn watch_message(
    revision: u64,
    events: &[Event],
    continued: bool,
) -> wire::WatchAllocationResponse {
    let changes = events.iter().filter_map(change).collect();
    let site_events = events.iter().filter_map(site_event).collect();
    wire::WatchAllocationResponse { revision, changes, continued, site_events }
}

pub fn history_entry(event: &Event) -> wire::HistoryEntry {
    wire::HistoryEntry {
        revision: event.revision,
        change_time: Some(timestamp(event.time)),
        user: event.user.to_string(),
        cause: event.cause.to_string(),
        change: change(event),
        detail: event.detail.to_string(),
    }
}

pub fn lapse(Lapse { id, pinned_room, confirmation }: &Lapse) -> String {
    let lost = match (pinned_room.is_empty(), confirmation) {
        (true, _) => "its confirmation, as no room can hold it".to_owned(),
        (false, true) => {
            format!("its pin to {pinned_room:?} or its confirmation, which no room can keep")
        }
        (false, false) => format!("its pin, as there is no room {pinned_room:?}"),
    };
    format!("meeting {id:?} is over, and is imported without {lost}")
}

pub fn suggestion(Suggestion { span, room }: Suggestion) -> wire::Suggestion {
    wire::Suggestion {
        date: span.date().to_string(),
        start: span.start().to_string(),
        end: span.end().to_string(),
        end_date: optional_date(span.end_date()),
        room,
    }
}
