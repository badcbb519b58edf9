//! Meetings and changes in words, the same in every command.

use super::{Outcome, output};
use crate::proto::v1::{Change, ChangeKind, Meeting, MeetingState};

/// A reply's changes beyond these are only counted.
const CHANGES_SHOWN: usize = 20;

/// `09:00-10:30`, with the end's date if that is another.
pub fn time(meeting: &Meeting) -> String {
    span(&meeting.date, &meeting.start, &meeting.end_date, &meeting.end)
}

pub fn span(date: &str, start: &str, end_date: &str, end: &str) -> String {
    if end_date.is_empty() || end_date == date {
        format!("{start}-{end}")
    } else {
        format!("{start} to {end_date} {end}")
    }
}

pub fn title(meeting: &Meeting) -> &str {
    if meeting.title.is_empty() && meeting.private { "(private)" } else { &meeting.title }
}

/// The strongest word that is true of a meeting.
pub fn state(meeting: &Meeting) -> &'static str {
    match meeting.state() {
        MeetingState::Cancelled => "cancelled",
        MeetingState::Waiting | MeetingState::Unspecified => "waiting",
        MeetingState::Placed if !meeting.pinned_room.is_empty() => "pinned",
        MeetingState::Placed if meeting.confirmed => "confirmed",
        MeetingState::Placed => "placed",
    }
}

/// How sure a meeting is of a place that nobody has confirmed, if the site's promise time says.
pub fn certainty(meeting: &Meeting) -> Option<String> {
    match meeting.provisional_until.as_str() {
        "" => (meeting.promised && !meeting.confirmed && !meeting.settled)
            .then(|| "for certain".to_owned()),
        time => Some(format!("provisional until {time}")),
    }
}

/// `standup: placed in Oak, 2026-12-21 09:00-09:15, for certain`.
pub fn meeting(meeting: &Meeting) -> String {
    let room =
        if meeting.room.is_empty() { String::new() } else { format!(" in {}", meeting.room) };
    let certainty = certainty(meeting).map(|words| format!(", {words}")).unwrap_or_default();
    let (state, time) = (state(meeting), time(meeting));
    format!("{}: {state}{room}, {} {time}{certainty}", meeting.id, meeting.date)
}

/// `moved from Oak to Elm`.
pub fn change(change: &Change) -> String {
    let Change { from_room: from, to_room: to, .. } = change;
    match change.kind() {
        ChangeKind::Placed => format!("placed in {to}"),
        ChangeKind::Waiting => "waiting".to_owned(),
        ChangeKind::Moved => format!("moved from {from} to {to}"),
        ChangeKind::Displaced => format!("displaced from {from}, now waiting"),
        ChangeKind::Cancelled if from.is_empty() => "cancelled".to_owned(),
        ChangeKind::Cancelled => format!("cancelled, freeing {from}"),
        ChangeKind::Edited | ChangeKind::Unspecified if to.is_empty() => {
            "edited, waiting".to_owned()
        }
        ChangeKind::Edited | ChangeKind::Unspecified => format!("edited, in {to}"),
    }
}

/// How good a day's weight is known to be.
pub fn bound(optimal: bool, upper_bound: u64) -> String {
    if optimal { "optimal".to_owned() } else { format!("at most {upper_bound} possible") }
}

/// Prints what a command did, and under it what that did to meetings.
pub fn print_result<'a>(
    headline: &str,
    changes: impl IntoIterator<Item = &'a Change>,
    truncated: bool,
) -> Outcome {
    output::line(output::safe(headline))?;
    let mut changes = changes.into_iter();
    for shown in changes.by_ref().take(CHANGES_SHOWN) {
        output::line(output::safe(&format!(
            "  {} ({}): {}",
            shown.meeting_id,
            shown.date,
            change(shown)
        )))?;
    }
    match (changes.count(), truncated) {
        (0, false) => Ok(()),
        (more, false) => output::line(format_args!("  and {more} more")),
        (more, true) => output::line(format_args!("  and over {more} more")),
    }
}

/// Prints where a meeting now stands, and what the command did to the others.
pub fn print_meeting(subject: Option<&Meeting>, changes: &[Change], truncated: bool) -> Outcome {
    let subject = subject.cloned().unwrap_or_default();
    print_result(
        &meeting(&subject),
        changes.iter().filter(|change| change.meeting_id != subject.id),
        truncated,
    )
}

/// Prints the dates on which a series has no room, or no such time.
pub fn print_series_gaps(waiting_dates: &[String], skipped_dates: &[String]) -> Outcome {
    for (what, dates) in [
        ("waiting on", waiting_dates),
        ("left out, as the clocks skip that time, on", skipped_dates),
    ] {
        if !dates.is_empty() {
            output::line(output::safe(&format!("{what} {}", dates.join(", "))))?;
        }
    }
    Ok(())
}

/// A number for a table, where zero means that none was given.
pub fn unless_zero(number: u32) -> String {
    if number == 0 { String::new() } else { number.to_string() }
}
