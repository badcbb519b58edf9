//! What the passing of time settles, and what it does not.

use crate::book::Closing;
use chrono_tz::Africa::Johannesburg;
use chrono_tz::UTC;

use super::office::{SLOT, office, refused};
use super::{TestBook, at, room};
use crate::book::{Action, Error, Row, Scope};
use crate::model::{Closure, Details, MeetingField, Minute, Site, SiteField, Span};

const DAY: &str = "2031-03-04";

fn heavy(start: &str, end: &str) -> Details {
    Details { weight: 9, ..at(DAY, start, end) }
}

async fn set_lock(test: &TestBook, lock_minutes: u32) {
    let site = Site { lock_minutes, ..Site::new("default", UTC) };
    test.run(Action::UpdateSite { site, fields: vec![SiteField::LockMinutes], force: false })
        .await
        .unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_walk_in_is_not_moved_once_it_is_placed() {
    let test = TestBook::new(UTC, "2031-03-04T10:02:00Z", &["A"]).await;
    let receipt = test.submit("walk-in", at(DAY, "10:00", "11:00")).await.unwrap();
    assert!(receipt.meetings[0].settled);
    test.submit("board", heavy("10:30", "11:30")).await.unwrap();
    assert_eq!(
        (test.room_of("walk-in").await, test.room_of("board").await),
        ("A".into(), String::new())
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_starts_by_the_sites_clock() {
    let mut test = TestBook::new(Johannesburg, "2031-03-04T07:00:00Z", &["A"]).await;
    test.restart().await;
    test.submit("ten", at(DAY, "10:00", "11:00")).await.unwrap();
    test.submit("board", heavy("10:00", "11:00")).await.unwrap();
    assert_eq!(test.room_of("board").await, "A", "it is 09:00, so 10:00 has not started");

    test.set_time("2031-03-04T08:00:00Z");
    test.submit("later", Details { weight: 99, ..at(DAY, "10:30", "11:00") }).await.unwrap();
    assert_eq!(test.room_of("board").await, "A");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_stays_settled_when_the_lock_time_shrinks() {
    let mut test = TestBook::new(UTC, "2031-03-04T09:30:00Z", &["A"]).await;
    set_lock(&test, 60).await;
    test.submit("locked", at(DAY, "10:00", "11:00")).await.unwrap();
    set_lock(&test, 0).await;
    test.restart().await;
    test.submit("board", heavy("10:00", "11:00")).await.unwrap();
    assert_eq!(test.room_of("locked").await, "A");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_ends_while_waiting_stays_so_unless_it_was_entered_late() {
    let test = TestBook::new(UTC, "2031-03-04T08:00:00Z", &[]).await;
    test.submit("missed", at(DAY, "09:00", "10:00")).await.unwrap();
    test.set_time("2031-03-05T08:00:00Z");
    test.submit("late", at(DAY, "09:00", "10:00")).await.unwrap();
    test.run(Action::CreateRoom(room("A"))).await.unwrap();
    test.run(Action::CreateRoom(room("B"))).await.unwrap();
    assert_eq!(
        (test.room_of("missed").await, test.room_of("late").await),
        (String::new(), "A".into())
    );
    assert_eq!(
        test.book.explain("", "missed").await.unwrap().reason,
        "it ended while it was waiting"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_under_way_grows_only_in_its_own_room() {
    let test = TestBook::new(UTC, "2031-03-04T08:00:00Z", &["A", "B"]).await;
    test.submit("running", Details { preferred_room: "A".into(), ..at(DAY, "09:00", "10:00") })
        .await
        .unwrap();
    let next = Details { pinned_room: "A".into(), confirmed: true, ..at(DAY, "10:30", "11:00") };
    test.submit("next", next).await.unwrap();
    test.set_time("2031-03-04T09:50:00Z");

    let until =
        |end| test.edit("running", Scope::This, &[MeetingField::End], at(DAY, "09:00", end));
    assert_eq!(until("10:30").await.unwrap().meetings[0].room, "A");
    let Err(Error::Precondition { meeting_ids, .. }) = until("11:00").await else {
        panic!("not refused")
    };
    assert_eq!(meeting_ids, ["next"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn closing_a_room_on_a_meeting_under_way_needs_force() {
    let test = TestBook::new(UTC, "2031-03-04T09:30:00Z", &["A", "B"]).await;
    test.submit("running", Details { preferred_room: "A".into(), ..at(DAY, "09:00", "10:00") })
        .await
        .unwrap();
    let closure = Closure {
        date: DAY.parse().unwrap(),
        start: Minute::MIDNIGHT,
        end: Minute::END_OF_DAY,
        reason: "leak".into(),
    };
    let close = |force| {
        test.run(Action::CloseRooms { closing: Closing::of("A".into(), closure.clone()), force })
    };
    assert!(
        matches!(close(false).await, Err(Error::Precondition { meeting_ids, .. }) if meeting_ids == ["running"])
    );
    close(true).await.unwrap();
    assert_eq!(test.room_of("running").await, "B");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_has_ended_keeps_a_room_that_is_removed() {
    let test = TestBook::new(UTC, "2031-03-04T08:00:00Z", &["A"]).await;
    test.submit("morning", at(DAY, "09:00", "10:00")).await.unwrap();
    test.submit("evening", at(DAY, "18:00", "19:00")).await.unwrap();
    test.set_time("2031-03-04T12:00:00Z");
    test.run(Action::DeleteRoom { name: "A".into(), force: false, etag: None }).await.unwrap();
    let mut rows = Vec::new();
    let take = |row: crate::book::DayRow| {
        rows.push(format!("{} {}", row.room, row.meeting.unwrap().id));
        true
    };
    test.book.read_day("", None, None, 10, take).await.unwrap();
    assert_eq!(rows, ["A morning", " evening"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_buffer_runs_past_midnight() {
    let test = TestBook::new(UTC, "2031-03-01T00:00:00Z", &[]).await;
    test.run(Action::CreateRoom(crate::model::Room { buffer_minutes: 15, ..room("A") }))
        .await
        .unwrap();
    test.submit("late", at(DAY, "23:00", "24:00")).await.unwrap();
    assert_eq!(
        test.submit("soon", at("2031-03-05", "00:10", "01:00")).await.unwrap().meetings[0].room,
        ""
    );
    test.cancel("late", Scope::This).await.unwrap();
    assert_eq!(test.room_of("soon").await, "A");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_in_a_long_chain_of_nights_respects_every_link() {
    let test = TestBook::new(UTC, "2031-01-01T00:00:00Z", &["A"]).await;
    let night = |number: i32, start: &str, end: &str| {
        let date = DAY.parse::<crate::model::Date>().unwrap().plus_days(number);
        Details::new(
            Span::new(date, start.parse().unwrap(), Some(date.plus_days(1)), end.parse().unwrap())
                .unwrap(),
        )
    };
    let meetings = (0..200)
        .map(|number| Row::new(format!("night-{number}"), night(number, "22:00", "06:00")))
        .collect();
    test.run(Action::Import { meetings, fields: Vec::new() }).await.unwrap();
    test.submit("long", Details { weight: 3, ..night(100, "05:00", "05:00") }).await.unwrap();

    let waiting = test.meetings().await.into_iter().filter(|meeting| meeting.room.is_empty());
    assert_eq!(waiting.map(|meeting| meeting.id).collect::<Vec<_>>(), ["night-99", "night-100"]);
    assert_eq!(test.book.verify("").await.unwrap().1, []);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_settled_occurrence_keeps_its_room_when_a_new_zone_gives_it_other_hours() {
    let test = office(UTC, &["Oak"]).await;
    set_lock(&test, 60).await;
    test.admin().weekly("zone=Europe/London").await;
    let rival = format!("{SLOT} start=11:45 end=12:30 weight=9 confirmed=yes");
    test.admin().submit("rival", &rival).await.unwrap();
    test.set_day("04T08:30");
    refused(test.set_zone(Johannesburg).await, "promised to");

    test.admin().edit("rival", Scope::This, "confirmed=no").await.unwrap();
    test.set_zone(Johannesburg).await.unwrap();
    assert_eq!(test.place_of("w").await, "03-04 11:00-12:00 Oak");
    assert_eq!(test.room_of("rival").await, "");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_day_that_a_long_meeting_only_passes_over_is_not_taken_for_empty() {
    let mut test = office(UTC, &["Oak", "Elm"]).await;
    let morning = |day, more| format!("date=2041-03-0{day} start=09:00 end=10:00 {more}");
    for (id, values) in [
        ("long", morning(2, "end_date=2041-03-04 pinned_room=Oak")),
        ("between", morning(3, "confirmed=yes")),
        ("night", morning(4, "start=22:00 end_date=2041-03-05")),
        ("heavy", morning(5, "weight=5")),
    ] {
        test.admin().submit(id, &values).await.unwrap();
    }
    test.restart().await;
    test.admin().submit("heavier", &morning(5, "weight=6")).await.unwrap();
    assert_eq!(test.room_of("night").await, "");
    refused(test.admin().submit("rival", &morning(3, "confirmed=yes")).await, "between");
}
