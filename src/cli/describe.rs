//! Meetings and changes in words, the same in every command.

use super::remote::Client;
use super::{Outcome, output};
use crate::format::standing;
use crate::proto::v1::{Approval, Attendance, Change, ChangeKind, Meeting, MeetingState};

/// A reply's changes beyond these are only counted.
const CHANGES_SHOWN: usize = 20;
/// What a line tells of an edit's detail. The fields that it changed are left to the history.
const NEWS_OF_AN_EDIT: [&str; 4] =
    ["asks for approval", "approved", "checked in", "check-in undone"];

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

/// How one site's meetings are put into words.
#[derive(Clone, Copy)]
pub struct Wording {
    /// Only a site that promises places calls a settled one certain, and no meeting tells whether it does.
    settled_is_certain: bool,
}

impl Wording {
    /// Asks about the site only if one of `meetings` needs it. That is no reason to fail a command.
    pub async fn of(client: &Client, meetings: impl IntoIterator<Item = &Meeting>) -> Self {
        let settled_is_certain = meetings.into_iter().any(is_only_settled)
            && client.site_settings().await.is_ok_and(|site| site.promise_minutes() > 0);
        Self { settled_is_certain }
    }

    /// `placed, for certain`.
    pub fn state(self, meeting: &Meeting) -> String {
        standing::state(meeting) + &self.remarks(meeting)
    }

    /// `standup: placed in Oak, 2026-12-21 09:00-09:15, for certain`.
    pub fn meeting(self, meeting: &Meeting) -> String {
        let room =
            if meeting.room.is_empty() { String::new() } else { format!(" in {}", meeting.room) };
        let (state, time) = (standing::state(meeting), time(meeting));
        format!("{}: {state}{room}, {} {time}{}", meeting.id, meeting.date, self.remarks(meeting))
    }

    /// What else is true of a meeting that has a place, each after a comma.
    fn remarks(self, meeting: &Meeting) -> String {
        if meeting.state() != MeetingState::Placed {
            return String::new();
        }
        let is_certain = standing::is_promised_by_site(meeting)
            || (self.settled_is_certain && is_only_settled(meeting));
        let provisional = standing::provisional(meeting);
        let remarks = [
            provisional.as_deref().or(is_certain.then_some("for certain")),
            (meeting.approval() == Approval::Approved).then_some("approved"),
            (meeting.attendance() == Attendance::CheckedIn).then_some("checked in"),
        ];
        remarks.into_iter().flatten().flat_map(|remark| [", ", remark]).collect()
    }
}

fn is_only_settled(meeting: &Meeting) -> bool {
    meeting.promised && meeting.settled && !meeting.confirmed
}

/// `review (2026-12-21): placed in Oak, for certain`.
pub fn change_line(change: &Change) -> String {
    format!("{} ({}): {}", change.meeting_id, change.date, self::change(change))
}

/// `moved from Oak to Elm`, and the daemon's detail.
fn change(change: &Change) -> String {
    let Change { detail, from_room, .. } = change;
    match change.kind() {
        _ if detail.is_empty() => kind(change),
        // The detail says what it waits for.
        ChangeKind::Waiting => detail.clone(),
        ChangeKind::Displaced => format!("displaced from {from_room}, {detail}"),
        ChangeKind::Cancelled => format!("{} ({detail})", kind(change)),
        ChangeKind::Edited | ChangeKind::Unspecified => {
            let news = detail.split(", ").filter(|part| NEWS_OF_AN_EDIT.contains(part));
            news.fold(kind(change), |line, part| line + ", " + part)
        }
        ChangeKind::Placed | ChangeKind::Moved => format!("{}, {detail}", kind(change)),
    }
}

/// `moved from Oak to Elm`.
pub fn kind(change: &Change) -> String {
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
        output::line(format_args!("  {}", output::safe(&change_line(shown))))?;
    }
    match (changes.count(), truncated) {
        (0, false) => Ok(()),
        (more, false) => output::line(format_args!("  and {more} more")),
        (more, true) => output::line(format_args!("  and over {more} more")),
    }
}

/// A number for a table, where zero means that none was given.
pub fn unless_zero(number: u32) -> String {
    if number == 0 { String::new() } else { number.to_string() }
}
