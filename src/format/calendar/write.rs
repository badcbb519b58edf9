//! Meetings as iCalendar events. Times are in UTC, which every program reads alike.

use chrono::DateTime;
use chrono_tz::Tz;

use super::writer::Writer;
use crate::format::meeting::{enum_word, span_of};
use crate::format::standing;
use crate::format::table::list;
use crate::model::{Minute, instant_of};
use crate::proto::v1 as pb;

/// A calendar with an event for each meeting, whose times are on the wall clock of `zone`.
///
/// It is named for `room`, or for `site` if that is empty.
pub fn write(site: &str, room: &str, zone: Tz, meetings: &[pb::Meeting]) -> Result<String, String> {
    write_with_remark(site, room, zone, meetings, "")
}

/// The same, with `remark` as the calendar's description.
pub(super) fn write_with_remark(
    site: &str,
    room: &str,
    zone: Tz,
    meetings: &[pb::Meeting],
    remark: &str,
) -> Result<String, String> {
    let mut out = Writer::begin();
    out.text("X-WR-CALNAME", if room.is_empty() { site } else { room });
    out.text("X-WR-CALDESC", remark);
    out.text("X-WR-TIMEZONE", zone.name());
    // RFC 5545 wants at least one component in a calendar. This one does no harm.
    if meetings.is_empty() {
        out.zone(Tz::UTC, 1970..=1970);
    }
    for meeting in meetings {
        let span = span_of(meeting)?;
        let changes = meeting.update_time.iter().chain(&meeting.room_rename_time);
        let changed = changes.filter_map(|time| DateTime::from_timestamp(time.seconds, 0)).max();
        out.raw("BEGIN", "VEVENT");
        out.text("UID", &format!("{}@{site}.roomd", meeting.id));
        out.time("DTSTAMP", changed.unwrap_or_default());
        out.time("DTSTART", instant_of(span.starts_at(), zone));
        out.time("DTEND", instant_of(span.ends_at(), zone));
        out.raw("SEQUENCE", &meeting.edition.to_string());
        out.text("SUMMARY", &meeting.title);
        out.text("DESCRIPTION", &meeting.description);
        out.text("LOCATION", &meeting.room);
        let caveat = standing::caveat(meeting);
        out.text("COMMENT", caveat.as_deref().unwrap_or(""));
        out.raw(
            "STATUS",
            match meeting.state() {
                _ if caveat.is_some() => "TENTATIVE",
                pb::MeetingState::Placed => "CONFIRMED",
                pb::MeetingState::Cancelled => "CANCELLED",
                pb::MeetingState::Waiting | pb::MeetingState::Unspecified => "TENTATIVE",
            },
        );
        out.text("CLASS", if meeting.private { "PRIVATE" } else { "" });
        let above = |number: u32, default| {
            if number > default { number.to_string() } else { String::new() }
        };
        out.text("X-ROOMD-ID", &meeting.id);
        out.text("X-ROOMD-ATTENDEES", &above(meeting.attendees, 0));
        out.text("X-ROOMD-FEATURES", &list::join(&meeting.features));
        out.text("X-ROOMD-WEIGHT", &above(meeting.weight, 1));
        out.text("X-ROOMD-CONFIRMED", if meeting.confirmed { "TRUE" } else { "" });
        out.text("X-ROOMD-PINNED-ROOM", &meeting.pinned_room);
        out.text("X-ROOMD-PREFERRED-ROOM", &meeting.preferred_room);
        out.text("X-ROOMD-OWNER", &meeting.owner);
        out.text("X-ROOMD-SERIES-ID", &meeting.series_id);
        let window = [
            ("X-ROOMD-EARLIEST-START", &meeting.earliest_start),
            ("X-ROOMD-LATEST-END", &meeting.latest_end),
        ];
        // These are on the calendar's own clock, as a window may open at a time that the clocks skip.
        for (name, time) in window.into_iter().filter(|(_, time)| !time.is_empty()) {
            let moment = span.date().at(time.parse::<Minute>()?);
            out.wall_time(name, moment);
        }
        out.text("X-ROOMD-APPROVAL", enum_word(meeting.approval().as_str_name(), "APPROVAL_"));
        out.text(
            "X-ROOMD-ATTENDANCE",
            enum_word(meeting.attendance().as_str_name(), "ATTENDANCE_"),
        );
        out.raw("END", "VEVENT");
    }
    Ok(out.end())
}
