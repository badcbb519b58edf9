//! Where a meeting stands, in words.
//!
//! A request that waits for approval reads as confirmed and pinned, so its state is asked first.

use std::ops::Range;

use chrono::{NaiveDateTime, TimeDelta};

use super::visit::Visit;
use crate::format::standing::{self, awaits_approval};
use crate::model::{Date, Minute};
use crate::proto::v1::{self as pb, Approval, Attendance, MeetingState};

/// The class that it is drawn with.
pub fn class(visit: &Visit, meeting: &pb::Meeting) -> &'static str {
    match meeting.state() {
        MeetingState::Cancelled => "cancelled",
        MeetingState::Waiting => "waiting",
        _ if !meeting.pinned_room.is_empty() => "pinned",
        _ if meeting.confirmed => "confirmed",
        // What has ended is never `promised`, though nothing can take its place away.
        _ if meeting.promised || has_ended(visit, meeting) => "promised",
        _ => "tentative",
    }
}

/// Such as "provisional until Mon 4 Mar 08:30", or "pinned, checked in".
pub fn brief(visit: &Visit, meeting: &pb::Meeting) -> String {
    let words = match class(visit, meeting) {
        "cancelled" if meeting.approval() == Approval::Declined => "declined".to_owned(),
        "cancelled" if meeting.attendance() == Attendance::Missed => "no-show".to_owned(),
        "waiting" if awaits_approval(meeting) => {
            format!("waits for approval to use {}", meeting.pinned_room)
        }
        "pinned" if meeting.approval() == Approval::Approved => "approved".to_owned(),
        "promised" if has_ended(visit, meeting) => "ended".to_owned(),
        "promised" => "certain".to_owned(),
        "tentative" => provisional(visit, meeting),
        class => class.to_owned(),
    };
    if is_checked_in(meeting) { words + ", checked in" } else { words }
}

/// The same in sentences, with what it means.
pub fn in_full(visit: &Visit, meeting: &pb::Meeting) -> String {
    let room = &meeting.room;
    let words = match class(visit, meeting) {
        "cancelled" if meeting.approval() == Approval::Declined => "Declined.".to_owned(),
        "cancelled" if meeting.attendance() == Attendance::Missed => {
            "A no-show: nobody checked in, so its room was released.".to_owned()
        }
        "cancelled" => "Cancelled.".to_owned(),
        "waiting" if awaits_approval(meeting) => {
            format!("Waits for approval to use {}. Until then it has no room.", meeting.pinned_room)
        }
        "waiting" => "Waiting. It gets a room as soon as a change allows it.".to_owned(),
        _ if has_ended(visit, meeting) => format!("It was in {room}, and has ended."),
        "pinned" if meeting.approval() == Approval::Approved => {
            format!("Approved. It has {room} for certain.")
        }
        "pinned" => format!("Pinned to {room}, which it has for certain."),
        _ if meeting.settled => format!("In {room} for certain, where it stays."),
        "confirmed" => {
            format!("Confirmed, in {room}. It keeps its place, though it may change room.")
        }
        "promised" => format!("In {room}. It has a place for certain, though it may change room."),
        _ => format!(
            "In {room}, {}. Before then it may be moved, or have to wait.",
            provisional(visit, meeting)
        ),
    };
    if is_checked_in(meeting) { words + " Checked in." } else { words }
}

/// Such as "provisional until Mon 4 Mar 08:30". Where the site promises nothing, that is when it settles.
pub fn provisional(visit: &Visit, meeting: &pb::Meeting) -> String {
    let promised = NaiveDateTime::parse_from_str(&meeting.provisional_until, "%Y-%m-%d %H:%M").ok();
    let lock = TimeDelta::minutes(visit.site.lock_minutes().into());
    match promised.or_else(|| Some(span(meeting)?.start - lock)) {
        Some(until) => format!("provisional until {}", until.format("%a %-d %b %H:%M")),
        None => "provisional".to_owned(),
    }
}

fn is_checked_in(meeting: &pb::Meeting) -> bool {
    meeting.state() == MeetingState::Placed && meeting.attendance() == Attendance::CheckedIn
}

/// When it takes place, on the site's wall clock.
pub fn span(meeting: &pb::Meeting) -> Option<Range<NaiveDateTime>> {
    let at =
        |date: &str, time: &str| Some(date.parse::<Date>().ok()?.at(time.parse::<Minute>().ok()?));
    let last_date = if meeting.end_date.is_empty() { &meeting.date } else { &meeting.end_date };
    Some(at(&meeting.date, &meeting.start)?..at(last_date, &meeting.end)?)
}

pub fn has_ended(visit: &Visit, meeting: &pb::Meeting) -> bool {
    span(meeting).is_some_and(|span| span.end <= visit.now())
}

/// Such as "13:00–17:00". Empty if it has no window.
pub fn window(meeting: &pb::Meeting) -> String {
    standing::window(meeting).unwrap_or_default().replace('-', "–")
}
