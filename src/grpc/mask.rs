//! Which fields an update names.

use prost_types::FieldMask;

use crate::model::{Invalid, MeetingField, RoomField, SiteField};
use crate::proto::v1 as wire;

/// A meeting's fields that no write sets. A mask may name them, so that one serves for reading too.
pub const FIXED_IN_MEETING: [&str; 20] = [
    "id",
    "etag",
    "state",
    "room",
    "settled",
    "promised",
    "provisional_until",
    "approval",
    "attendance",
    "edition",
    "create_time",
    "update_time",
    "room_rename_time",
    "text_withheld",
    "series_rule",
    "series_time_zone",
    "series_shift_days",
    "unstated_fields",
    "imported_occurrence",
    "imported_row",
];
/// The same for a site.
const FIXED_IN_SITE: [&str; 3] = ["name", "revision", "today"];

/// The fields that `mask` names among `known`, or for an empty mask those for which `implied`
/// holds. Paths in `ignored` are allowed, and mean nothing.
pub fn fields<F: Copy + PartialEq>(
    mask: Option<&FieldMask>,
    known: &[(F, &str)],
    ignored: &[&str],
    implied: impl Fn(F) -> bool,
) -> Result<Vec<F>, Invalid> {
    let paths = mask.map_or(&[][..], |mask| &mask.paths);
    let is_known = |path: &str| {
        path == "*" || ignored.contains(&path) || known.iter().any(|(_, name)| *name == path)
    };
    if let Some(path) = paths.iter().find(|path| !is_known(path)) {
        let names: Vec<&str> = known.iter().map(|(_, name)| *name).collect();
        let cause = format!(
            "\"{path:.40}\" is not a field that can be changed; those are {}",
            names.join(", ")
        );
        return Err(Invalid::new("update_mask", cause));
    }
    let is_named = |&&(field, name): &&(F, &str)| match paths {
        [] => implied(field),
        _ => paths.iter().any(|path| path == name || path == "*"),
    };
    Ok(known.iter().filter(is_named).map(|(field, _)| *field).collect())
}

/// Whether `mask` has this very path. A client may not know the newer fields, so only that clears one.
pub fn spells(mask: Option<&FieldMask>, name: &str) -> bool {
    mask.is_some_and(|mask| mask.paths.iter().any(|path| path == name))
}

/// The settings that an update changes.
pub fn site_fields(mask: Option<&FieldMask>, site: &wire::Site) -> Result<Vec<SiteField>, Invalid> {
    let is_set = |field| is_set_in_site(site, field);
    let mut named = fields(mask, &SiteField::ALL, &FIXED_IN_SITE, is_set)?;
    let is_spelled = |field| spells(mask, SiteField::ALL[field as usize].1);
    named.retain(|&field| field.is_in_first_release() || is_set(field) || is_spelled(field));
    Ok(named)
}

fn is_set_in_site(site: &wire::Site, field: SiteField) -> bool {
    match field {
        SiteField::TimeZone => !site.time_zone.is_empty(),
        SiteField::LockMinutes => site.lock_minutes.is_some(),
        SiteField::MembersMayConfirm => site.members_may_confirm.is_some(),
        SiteField::MembersMayPin => site.members_may_pin.is_some(),
        SiteField::PromiseMinutes => site.promise_minutes.is_some(),
        SiteField::MaxDaysAhead => site.max_days_ahead.is_some(),
        SiteField::MinNoticeMinutes => site.min_notice_minutes.is_some(),
        SiteField::MaxMeetingMinutes => site.max_meeting_minutes.is_some(),
        SiteField::WeeklyMinutesPerUser => site.weekly_minutes_per_user.is_some(),
        SiteField::CheckInMinutes => site.check_in_minutes.is_some(),
        SiteField::OpeningHours => !site.opening_hours.is_empty(),
    }
}

pub fn is_set_in_room(room: &wire::Room, field: RoomField) -> bool {
    match field {
        RoomField::Name => !room.name.is_empty(),
        RoomField::Capacity => room.capacity != 0,
        RoomField::Features => !room.features.is_empty(),
        RoomField::Dates => !room.dates.is_empty(),
        RoomField::BufferMinutes => room.buffer_minutes != 0,
        RoomField::Parts => !room.parts.is_empty(),
        RoomField::OpeningHours => !room.opening_hours.is_empty(),
        RoomField::Closures => !room.closures.is_empty(),
        RoomField::Groups => !room.groups.is_empty(),
        RoomField::Approvers => !room.approvers.is_empty(),
    }
}

pub fn is_set_in_meeting(meeting: &wire::Meeting, field: MeetingField) -> bool {
    match field {
        MeetingField::Title => !meeting.title.is_empty(),
        MeetingField::Description => !meeting.description.is_empty(),
        MeetingField::Owner => !meeting.owner.is_empty(),
        MeetingField::Private => meeting.private,
        MeetingField::Date => !meeting.date.is_empty(),
        MeetingField::Start => !meeting.start.is_empty(),
        MeetingField::End => !meeting.end.is_empty(),
        MeetingField::EndDate => !meeting.end_date.is_empty(),
        MeetingField::Attendees => meeting.attendees != 0,
        MeetingField::Features => !meeting.features.is_empty(),
        MeetingField::Weight => meeting.weight != 0,
        MeetingField::Confirmed => meeting.confirmed,
        MeetingField::PinnedRoom => !meeting.pinned_room.is_empty(),
        MeetingField::PreferredRoom => !meeting.preferred_room.is_empty(),
        MeetingField::SeriesId => !meeting.series_id.is_empty(),
        MeetingField::EarliestStart => !meeting.earliest_start.is_empty(),
        MeetingField::LatestEnd => !meeting.latest_end.is_empty(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(paths: &[&str]) -> Result<Vec<SiteField>, Invalid> {
        let mask = FieldMask { paths: paths.iter().map(|&path| path.to_owned()).collect() };
        fields(Some(&mask), &SiteField::ALL, &FIXED_IN_SITE, |field| field == SiteField::TimeZone)
    }

    #[test]
    fn an_empty_mask_names_what_is_set_and_a_star_everything() {
        assert_eq!(named(&[]), Ok(vec![SiteField::TimeZone]));
        assert_eq!(named(&["*"]).unwrap().len(), SiteField::ALL.len());
        assert_eq!(named(&["name", "revision", "lock_minutes"]), Ok(vec![SiteField::LockMinutes]));
    }

    #[test]
    fn an_unknown_path_is_refused_with_the_known_ones() {
        let cause = named(&["colour"]).unwrap_err().cause;
        assert!(cause.contains("\"colour\"") && cause.contains("lock_minutes"), "{cause}");
    }
}
