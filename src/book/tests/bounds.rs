//! One command's work is limited as a whole, and reaches no further than it has to.

use chrono_tz::UTC;

use super::office::{SLOT, office, refused, submission, update};
use crate::book::Scope::{All, Following, This};
use crate::book::state::SiteState;
use crate::book::{Action, Row};
use crate::limits::{COMMAND_MEETINGS, COMMAND_REACH, DESCRIPTION_CHARS};
use crate::model::{Date, Details, Room, RoomField};
use crate::rules::SiteTime;

const NIGHT: &str = "date=2041-03-04 start=22:00 end_date=2041-03-05 end=06:00";

fn many(count: usize, values: &str) -> Action {
    Action::Submit(
        (0..count).map(|n| submission(&format!("s{n}"), &format!("{SLOT} {values}"))).collect(),
    )
}

#[tokio::test(flavor = "multi_thread")]
async fn the_meetings_and_text_of_one_command_are_limited_in_all() {
    let test = office(UTC, &["Oak"]).await;
    let (a, limit) = (test.member("a"), format!("at most {COMMAND_MEETINGS} meetings"));
    let long = format!("description={}", "x".repeat(DESCRIPTION_CHARS));
    refused(a.run(many(50, "repeat=FREQ=DAILY;COUNT=5000")).await, &limit);
    refused(a.run(many(1, &format!("repeat=FREQ=DAILY;COUNT=5000 {long}"))).await, &limit);
    assert_eq!(test.meetings().await, []);

    a.run(many(30, "repeat=FREQ=WEEKLY;COUNT=52")).await.unwrap();
    a.submit("d", &format!("{SLOT} repeat=FREQ=DAILY;COUNT=2000")).await.unwrap();
    refused(a.edit("d", All, &long).await, &limit);
    // A series that has grown past the limit in steps can be hidden and given up in steps.
    a.edit("d.1501", Following, &long).await.unwrap();
    a.cancel("d.1501", Following).await.unwrap();
    a.run(Action::Update((1001..=1500).map(|n| update(&format!("d.{n}"), This, &long)).collect()))
        .await
        .unwrap();
    refused(a.edit("d", All, "private=yes").await, "in parts");
    for id in ["d.1501", "d"] {
        a.edit(id, Following, "private=yes").await.unwrap();
    }
    a.cancel("d", All).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_member_changes_no_more_days_at_once_than_can_be_allocated_in_time() {
    let test = office(UTC, &[]).await;
    let rooms = (0..32 * COMMAND_REACH / 4_000).map(|n| super::room(&format!("r{n}"))).collect();
    test.run(Action::ImportRooms {
        rooms,
        fields: Vec::new(),
        force: false,
        fields_if_set: Default::default(),
    })
    .await
    .unwrap();
    refused(test.member("a").run(many(1, "repeat=FREQ=DAILY;COUNT=5000")).await, "fewer days");
    test.member("a").run(many(1, "repeat=FREQ=DAILY;COUNT=50")).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_chain_of_nights_longer_than_any_window_is_placed_whole() {
    // The second has no pause at all, as a buffer follows each meeting.
    for (end, buffer_minutes) in [("06:00", 0), ("22:00", 10)] {
        let test = office(UTC, &["A", "B", "C"]).await;
        let buffered = Room { buffer_minutes, ..Room::default() };
        test.admin().edit_room("A", RoomField::BufferMinutes, buffered).await.unwrap();
        test.admin()
            .submit("board", &format!("{SLOT} date=2045-12-01 weight=1000000"))
            .await
            .unwrap();
        test.member("a")
            .submit("n", &format!("{NIGHT} end={end} repeat=FREQ=DAILY;COUNT=1826"))
            .await
            .unwrap();
        test.run(Action::DeleteRoom { name: "B".into(), force: false, etag: None }).await.unwrap();
        let meetings = test.meetings().await;
        let waiting: Vec<_> =
            meetings.iter().filter(|meeting| meeting.room.is_empty()).map(|m| &m.id).collect();
        assert_eq!((meetings.len(), waiting), (1827, vec![]));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_daytime_booking_is_allocated_with_its_own_day_and_the_nights_beside_it() {
    let test = office(UTC, &["A", "B"]).await;
    test.admin().submit("n", &format!("{NIGHT} repeat=FREQ=DAILY;COUNT=100")).await.unwrap();
    let first: Date = "2041-03-04".parse().unwrap();
    let slot = submission("", SLOT).details.span;
    let row =
        |day| Row::new(format!("m{day}"), Details::new(slot.on(first.plus_days(day)).unwrap()));
    test.run(Action::Import { meetings: (0..100).map(row).collect(), fields: Vec::new() })
        .await
        .unwrap();

    let mut connection = test.book.store().read().await.unwrap();
    let mut state = SiteState::load(&mut connection, "").await.unwrap();
    let time = SiteTime::new(test.now(), &state.record.site);
    let window = state.load_window(&mut connection, first.plus_days(50), time).await.unwrap();
    let problem = state.problem(window);
    assert_eq!(problem.ids(&[0, 1, 2, 3]), ["n.50", "n.51", "m50"]);
}
