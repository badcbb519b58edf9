//! Every export reads back as what was written.

use super::*;
use crate::format::import::tests::{berlin, meetings};
use crate::format::import::{read_rooms, read_users};

const SITE: Site = Site { name: "hq", zone: Tz::Europe__Berlin, rooms: &[] };

fn meeting(id: &str, date: &str, start: &str, end: &str) -> pb::Meeting {
    let [id, date, start, end] = [id, date, start, end].map(str::to_owned);
    pb::Meeting { id, date, start, end, weight: 1, ..Default::default() }
}

#[test]
fn meetings_come_back_the_same_from_every_format() {
    let mut written = vec![
        meeting("007", "2026-03-29", "00:00", "24:00"),
        pb::Meeting {
            earliest_start: "02:30".into(),
            latest_end: "24:00".into(),
            ..meeting("gap", "2026-03-29", "09:00", "10:00")
        },
        pb::Meeting {
            latest_end: "11:00".into(),
            ..meeting("later", "2026-03-30", "09:00", "10:00")
        },
        meeting("-a@b", "2026-10-25", "02:15", "02:45"),
        pb::Meeting {
            end_date: "2026-01-06".into(),
            description: "Größe; 会議, \\n ".repeat(20),
            attendees: 1200,
            features: vec!["a, b".into(), r"tv\".into()],
            weight: 3,
            confirmed: true,
            pinned_room: "A, \"big\"".into(),
            preferred_room: "=B".into(),
            owner: "front-desk".into(),
            private: true,
            series_id: "s".into(),
            ..meeting("full", "2026-01-05", "23:00", "01:00")
        },
    ];
    for title in [
        "=1+1",
        "'=1+1",
        "<script>",
        "two\nlines\nEND:VEVENT",
        " padded ",
        "\t1",
        "_x000D_",
        "1.50",
    ] {
        written.push(pb::Meeting {
            title: title.into(),
            ..meeting(&format!("t{}", written.len()), "2026-01-05", "09:00", "10:00")
        });
    }
    for format in [Format::Csv, Format::Xlsx, Format::Ics, Format::Json] {
        assert_eq!(
            meetings(write_meetings(format, &SITE, &written).unwrap(), &berlin()),
            written,
            "{format:?}"
        );
        assert_eq!(
            meetings(write_meetings(format, &SITE, &[]).unwrap(), &berlin()),
            [],
            "{format:?}"
        );
    }
}

#[test]
fn rooms_come_back_the_same_from_every_format() {
    let [weekday, date, start, end, reason] =
        ["mon", "2026-12-24", "08:00", "24:00", "paint | 2 coats"].map(str::to_owned);
    let hall = pb::Room {
        etag: String::new(),
        name: "A, \"big\"".into(),
        capacity: 40,
        features: vec!["tv".into()],
        dates: vec![date.clone()],
        buffer_minutes: 15,
        parts: vec!["-1|a".into()],
        opening_hours: vec![pb::OpeningHours { weekday, start: start.clone(), end: end.clone() }],
        closures: vec![pb::Closure { date, start, end, reason }],
        approvers: vec!["Doe, Jo".into()],
        groups: vec!["=a".into(), "b; c".into()],
        site_opening_hours: Default::default(),
    };
    let named = |name: &str| pb::Room { name: name.into(), ..Default::default() };
    let written = [named("-1|a"), named("name"), hall];
    for format in [Format::Csv, Format::Xlsx, Format::Json] {
        let import = read_rooms(&write_rooms(format, &written).unwrap(), &berlin()).unwrap();
        assert_eq!(import.messages().collect::<Vec<_>>(), written, "{format:?}");
    }
}

#[test]
fn users_come_back_the_same_from_every_format() {
    let user = |name: &str, role: pb::Role, groups: &[&str]| pb::User {
        name: name.into(),
        role: role.into(),
        groups: groups.iter().map(|&group| group.into()).collect(),
        ..Default::default()
    };
    let written = [
        pb::User {
            email: "+kim@example.org".into(),
            mail_choice: pb::MailChoice::Important.into(),
            ..user("=kim", pb::Role::Admin, &["a", "b,c"])
        },
        pb::User { disabled: true, ..user("007", pb::Role::Viewer, &["Sales, EU"]) },
        user("total", pb::Role::Member, &["none"]),
    ];
    for format in [Format::Csv, Format::Xlsx, Format::Json] {
        let import = read_users(&write_users(format, &written).unwrap(), &berlin()).unwrap();
        assert_eq!(import.messages().collect::<Vec<_>>(), written, "{format:?}");
    }
}

#[test]
fn a_request_that_nobody_has_approved_comes_back_silent_about_its_pin() {
    let plain = meeting("a", "2026-01-05", "09:00", "10:00");
    let pinned = pb::Meeting { confirmed: true, pinned_room: "Board".into(), ..plain.clone() };
    let silent =
        pb::Meeting { unstated_fields: vec!["confirmed".into(), "pinned_room".into()], ..plain };
    for format in [Format::Csv, Format::Xlsx, Format::Ics, Format::Json] {
        for (approval, read) in
            [(pb::Approval::Pending, &silent), (pb::Approval::Approved, &pinned)]
        {
            let written = [pb::Meeting { approval: approval.into(), ..pinned.clone() }];
            let file = write_meetings(format, &SITE, &written).unwrap();
            assert_eq!(&meetings(file, &berlin())[0], read, "{format:?}");
        }
    }
}

#[test]
fn a_calendars_window_follows_its_meeting_to_another_clock_as_far_as_the_day_reaches() {
    let (earliest_start, latest_end) = ("05:00".into(), "17:00".into());
    let written = [pb::Meeting {
        earliest_start,
        latest_end,
        ..meeting("a", "2026-01-05", "14:00", "15:00")
    }];
    let file = calendar::write(SITE.name, "", SITE.zone, &written).unwrap();
    let new_york = crate::format::import::Options { zone: Tz::America__New_York, ..berlin() };
    let read = &meetings(&file, &new_york)[0];
    assert_eq!([&read.earliest_start, &read.start, &read.latest_end], ["00:00", "08:00", "11:00"]);
    let dragged = file.replace("DTEND:20260105T14", "DTEND:20260105T20");
    assert_eq!(meetings(dragged, &berlin())[0].latest_end, "");
}

#[test]
fn a_provisional_place_is_tentative_in_a_calendar() {
    let state = pb::MeetingState::Placed.into();
    let placed = pb::Meeting { state, ..meeting("a", "2026-01-05", "09:00", "10:00") };
    let write = |meeting| calendar::write(SITE.name, "", SITE.zone, &[meeting]).unwrap();
    assert!(write(placed.clone()).contains("STATUS:CONFIRMED"));
    let text = write(pb::Meeting { provisional_until: "2026-01-05 08:30".into(), ..placed });
    assert!(
        text.contains("COMMENT:provisional until 2026-01-05 08:30\r\nSTATUS:TENTATIVE"),
        "{text}"
    );
}

#[test]
fn whole_days_at_a_clock_change_are_23_and_25_hours() {
    let days = [
        meeting("a", "2026-03-29", "00:00", "24:00"),
        meeting("b", "2026-10-25", "00:00", "24:00"),
    ];
    let text = calendar::write(SITE.name, "", SITE.zone, &days).unwrap();
    assert!(text.contains("DTSTART:20260328T230000Z\r\nDTEND:20260329T220000Z"));
    assert!(text.contains("DTSTART:20261024T220000Z\r\nDTEND:20261025T230000Z"));
}

#[test]
fn a_calendar_with_no_meetings_still_has_a_component() {
    assert!(calendar::write(SITE.name, "", SITE.zone, &[]).unwrap().contains("BEGIN:VTIMEZONE"));
}
