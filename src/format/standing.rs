//! Where a meeting stands, in the words that every listing, drawing and file uses.

use crate::proto::v1::{Approval, Attendance, Meeting, MeetingState};

/// Whether it holds nothing until an approver answers, though it reads as confirmed and pinned.
pub fn awaits_approval(meeting: &Meeting) -> bool {
    meeting.approval() == Approval::Pending && meeting.state() != MeetingState::Cancelled
}

/// Whether it is sure of its place through the site's promise time alone.
pub fn is_promised_by_site(meeting: &Meeting) -> bool {
    meeting.promised && !meeting.settled && !meeting.confirmed
}

/// The strongest words that are true of a meeting.
pub fn state(meeting: &Meeting) -> String {
    let words = match meeting.state() {
        _ if awaits_approval(meeting) => {
            return format!("waiting for approval of {}", meeting.pinned_room);
        }
        MeetingState::Cancelled if meeting.approval() == Approval::Declined => {
            "cancelled (declined)"
        }
        MeetingState::Cancelled if meeting.attendance() == Attendance::Missed => {
            "cancelled (no-show)"
        }
        MeetingState::Cancelled => "cancelled",
        MeetingState::Waiting | MeetingState::Unspecified => "waiting",
        MeetingState::Placed if !meeting.pinned_room.is_empty() => "pinned",
        MeetingState::Placed if meeting.confirmed => "confirmed",
        MeetingState::Placed => "placed",
    };
    words.to_owned()
}

/// `provisional until 2026-12-21 08:30`, if its place is.
pub fn provisional(meeting: &Meeting) -> Option<String> {
    let until = &meeting.provisional_until;
    (!until.is_empty()).then(|| format!("provisional until {until}"))
}

/// Why nobody should count on a meeting yet, where its state alone does not say.
pub fn caveat(meeting: &Meeting) -> Option<String> {
    provisional(meeting).or_else(|| awaits_approval(meeting).then(|| state(meeting)))
}

/// `13:00-17:00`, if it may take another time than the one that it asks for.
pub fn window(meeting: &Meeting) -> Option<String> {
    let Meeting { earliest_start, latest_end, start, end, .. } = meeting;
    let earliest = if earliest_start.is_empty() { start } else { earliest_start };
    let latest = if latest_end.is_empty() { end } else { latest_end };
    (!earliest_start.is_empty() || !latest_end.is_empty()).then(|| format!("{earliest}-{latest}"))
}
