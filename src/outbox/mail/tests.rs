//! What depends on the passing of time, with the meetings and their events made by hand.

use std::collections::HashMap;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};

use super::news::{Change, Kind, Origin, news};
use super::seen::{Seen, Standing};
use super::unripe::hold_back;
use crate::model::*;

const START: DateTime<Utc> = DateTime::UNIX_EPOCH;

fn day(offset: i32) -> Date {
    "2041-03-04".parse::<Date>().unwrap().plus_days(offset)
}

/// A date of kim's series `s`, which is as she last heard.
fn known(offset: i32, standing: Standing) -> Change {
    let [start, end] = ["09:00", "10:00"].map(|time| time.parse().unwrap());
    let details = Details::new(Span::new(day(offset), start, None, end).unwrap());
    let meeting = Meeting {
        id: format!("s.{offset}"),
        details: Details { owner: "kim".into(), series_id: "s".into(), ..details },
        state: State::Placed,
        room: "Oak".into(),
        settled: false,
        promised: false,
        provisional_until: None,
        approval: Approval::NotNeeded,
        attendance: Attendance::Unknown,
        edition: 0,
        etag: 0,
        create_time: START,
        update_time: START,
        rename_time: None,
        series_date: day(offset),
        recurrence: None,
    };
    let calendar_start = (standing == Standing::Placed).then_some(START);
    let is_asked = standing == Standing::Pending;
    let now = Seen { standing, calendar_start, is_asked, ..Seen::of(&meeting, chrono_tz::UTC, 0) };
    let (before, approvers, origin) = (Some(now.clone()), vec!["lee".into()], Origin::default());
    Change {
        meeting,
        before,
        now,
        events: Vec::new(),
        is_past: false,
        is_invited: false,
        origin,
        approvers,
    }
}

/// Made by the daemon, a second after `START` for each revision.
fn event(revision: u64, kind: EventKind, cause: &str) -> Event {
    Event {
        revision,
        position: 0,
        first: cause.starts_with("fill"),
        last: true,
        time: START + TimeDelta::seconds(revision.cast_signed()),
        user: "".into(),
        cause: cause.into(),
        kind,
        meeting_id: "".into(),
        dates: None,
        old_dates: None,
        from_room: "".into(),
        to_room: "".into(),
        detail: "".into(),
    }
}

fn filled(offset: i32, standing: Standing) -> Change {
    let change = known(offset, standing);
    let now = Seen { calendar_start: None, is_asked: false, ..change.now };
    Change {
        before: None,
        now,
        events: vec![event(1, EventKind::Placed, "fill series s")],
        ..change
    }
}

fn told(changes: &[Change]) -> Vec<(String, Kind)> {
    let user =
        |name: &str| User { email: format!("{name}@example.org"), ..User::new(name, Role::Member) };
    let users = HashMap::from(["kim", "lee"].map(|name| (name.to_owned(), user(name))));
    let news = news(changes, &users, day(0));
    news.iter()
        .flat_map(|one| one.items.iter().map(|item| (one.user.name.clone(), item.kind)))
        .collect()
}

#[test]
fn new_dates_of_an_endless_series_are_told_only_when_the_calendar_runs_low() {
    use Standing::{Placed, Waiting};
    assert_eq!(told(&[known(300, Placed), filled(400, Placed)]), []);
    assert_eq!(told(&[known(199, Placed), filled(400, Placed)]), [("kim".into(), Kind::Placed)]);
    assert_eq!(told(&[filled(14, Placed)]), [("kim".into(), Kind::Placed)]);
    assert_eq!(told(&[known(399, Placed), filled(400, Waiting)]), [("kim".into(), Kind::Waits)]);
    assert_eq!(told(&[known(399, Waiting), filled(400, Waiting)]), []);
}

#[test]
fn approvers_hear_of_a_new_date_unless_they_have_yet_to_answer_another() {
    use Standing::Pending;
    assert_eq!(told(&[known(7, Pending), filled(14, Pending)]), []);
    let lapsed = Change { is_past: true, ..known(-7, Pending) };
    assert_eq!(told(&[lapsed, filled(14, Pending)]), [("lee".into(), Kind::Request)]);
}

#[test]
fn an_owner_hears_of_a_release() {
    let mut change = known(0, Standing::Placed);
    (change.now.standing, change.meeting.attendance) = (Standing::Cancelled, Attendance::Missed);
    change.events.push(event(1, EventKind::Cancelled, "release s"));
    assert_eq!(told(&[change]), [("kim".into(), Kind::Released)]);
}

#[test]
fn a_later_change_starts_the_wait_again_but_not_for_ever() {
    let is_held = |revisions: [u64; 2], seconds| {
        let events = revisions.map(|revision| event(revision, EventKind::Moved, "submit x")).into();
        let mut changes =
            vec![known(1, Standing::Placed), Change { events, ..known(2, Standing::Placed) }];
        let (delay, now) = (Duration::from_secs(10), START + TimeDelta::seconds(seconds));
        let held = hold_back(&mut changes, revisions[0], delay, now);
        assert!(held.is_empty() != changes.is_empty(), "a series stays together");
        held.last().and_then(Change::untold).map(|seen| seen.revision)
    };
    assert_eq!(is_held([1, 9], 11), Some(0));
    assert_eq!(is_held([1, 9], 19), None);
    assert_eq!(is_held([1, 29], 31), None);
}
