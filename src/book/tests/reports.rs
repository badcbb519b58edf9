//! Reports on days whose rooms have changed since, on halls, and on clock changes.

use crate::book::Closing;
use chrono_tz::{Europe::Berlin, UTC};
use sqlx::{Connection, SqliteConnection};

use super::office::{FAIR, SLOT, office};
use super::rooms::edit_room;
use super::{TestBook, at, room};
use crate::book::Action;
use crate::model::{Closure, Details, OpeningHours, Room, RoomField};

const NOW: &str = "2041-03-01T00:00:00Z";
const LATER: &str = "2041-03-13T12:00:00Z";
const MONDAY: &str = "2041-03-04";

impl TestBook {
    /// The minutes booked and open in one hour of `date`.
    async fn hour(&self, date: &str, hour: usize) -> (u64, u64) {
        let usage = self.book.usage("", date.parse().ok(), None).await.unwrap();
        (usage.hours[hour].booked_minutes, usage.hours[hour].open_minutes)
    }

    /// "Oak 60/1440": each room's minutes booked and open.
    async fn shares(&self, from: &str, until: &str) -> Vec<String> {
        let usage = self.book.usage("", from.parse().ok(), until.parse().ok()).await.unwrap();
        let rooms = usage.rooms.iter();
        rooms
            .map(|room| format!("{} {}/{}", room.name, room.booked_minutes, room.open_minutes))
            .collect()
    }

    /// Changes the database behind the book's back.
    async fn alter(&self, sql: &'static str) {
        let path = self.folder.path().join("roomd.db");
        let mut file = SqliteConnection::connect(path.to_str().unwrap()).await.unwrap();
        sqlx::query(sql).execute(&mut file).await.unwrap();
    }

    async fn remove(&self, name: &str) {
        self.run(Action::DeleteRoom { name: name.into(), force: false, etag: None }).await.unwrap();
    }
}

fn pinned(room: &str, start: &str, end: &str) -> Details {
    Details { pinned_room: room.into(), ..at(MONDAY, start, end) }
}

fn closure(date: &str, start: &str, end: &str) -> Closure {
    let (start, end) = (start.parse().unwrap(), end.parse().unwrap());
    Closure { date: date.parse().unwrap(), start, end, reason: String::new() }
}

#[tokio::test]
async fn a_past_day_keeps_the_hours_closures_and_seats_that_it_had() {
    let mut test = TestBook::new(UTC, NOW, &[]).await;
    test.run(Action::CreateRoom(Room { capacity: Some(4), ..room("Oak") })).await.unwrap();
    test.submit("m", Details { attendees: 3, ..at(MONDAY, "08:00", "18:00") }).await.unwrap();
    let (name, closure) = ("Oak".to_owned(), closure(MONDAY, "20:00", "24:00"));
    test.run(Action::CloseRooms { closing: Closing::of(name, closure), force: false })
        .await
        .unwrap();

    test.set_time(LATER);
    let (start, end) = ("09:00".parse().unwrap(), "13:00".parse().unwrap());
    let opening_hours = vec![OpeningHours { weekday: chrono::Weekday::Mon, start, end }];
    let changed = Room { opening_hours, capacity: Some(50), ..room("Oak") };
    for field in [RoomField::OpeningHours, RoomField::Closures, RoomField::Capacity] {
        test.run(edit_room("Oak", changed.clone(), field, None)).await.unwrap();
    }
    test.restart().await;
    assert_eq!(test.shares(MONDAY, MONDAY).await, ["Oak 600/1200"]);
    assert_eq!(
        test.book.usage("", MONDAY.parse().ok(), None).await.unwrap().rooms[0].empty_seats,
        1
    );
    // Two whole days, half of the day of the change, and one short Monday.
    assert_eq!(test.shares("2041-03-11", "2041-03-18").await, ["Oak 0/3840"]);
}

#[tokio::test]
async fn a_past_day_is_measured_against_the_rooms_that_it_had() {
    let test = TestBook::new(UTC, NOW, &["Oak", "Idle"]).await;
    test.submit("m", pinned("Oak", "09:00", "10:00")).await.unwrap();
    test.set_time(LATER);
    test.run(Action::CreateRoom(room("Elm"))).await.unwrap();
    assert_eq!(test.hour(MONDAY, 9).await, (60, 120));
    test.remove("Oak").await;
    test.remove("Idle").await;
    assert_eq!(test.hour(MONDAY, 9).await, (60, 120));
    assert_eq!(
        test.shares("2041-03-13", "2041-03-14").await,
        ["Oak 0/720", "Idle 0/720", "Elm 0/2160"]
    );
}

#[tokio::test]
async fn a_day_that_is_entered_afterwards_has_the_rooms_that_its_meetings_could_take() {
    let test = TestBook::new(UTC, LATER, &["Oak"]).await;
    test.submit("first", at("2041-03-05", "09:00", "10:00")).await.unwrap();
    test.run(Action::CreateRoom(room("Elm"))).await.unwrap();
    test.submit("second", at(MONDAY, "09:00", "10:00")).await.unwrap();
    test.run(Action::CreateRoom(room("Yew"))).await.unwrap();
    assert_eq!(test.hour("2041-03-05", 9).await, (60, 60));
    assert_eq!(test.hour(MONDAY, 9).await, (60, 120));
}

#[tokio::test]
async fn time_that_was_booked_counts_as_open() {
    let test = TestBook::new(UTC, NOW, &["Oak"]).await;
    test.submit("m", at(MONDAY, "08:00", "18:00")).await.unwrap();
    test.set_time(LATER);
    let (name, closure) = ("Oak".to_owned(), closure(MONDAY, "00:00", "17:00"));
    test.run(Action::CloseRooms { closing: Closing::of(name, closure), force: false })
        .await
        .unwrap();
    // As if the first release had stored the room, with no past.
    test.alter("UPDATE rooms SET past = '{}'").await;
    assert_eq!(test.shares(MONDAY, MONDAY).await, ["Oak 600/960"]);
    assert_eq!(test.hour(MONDAY, 9).await, (60, 60));
}

#[tokio::test]
async fn the_floor_of_a_hall_is_counted_once_even_after_the_hall_is_gone() {
    let test = TestBook::new(UTC, NOW, &["A", "B"]).await;
    let hall = Room { parts: vec!["A".into(), "B".into()], ..room("Hall") };
    test.run(Action::CreateRoom(hall)).await.unwrap();
    test.submit("whole", pinned("Hall", "09:00", "10:00")).await.unwrap();
    test.submit("a", pinned("A", "10:00", "12:00")).await.unwrap();
    test.submit("b", pinned("B", "10:00", "11:00")).await.unwrap();
    let check = async || {
        let hours =
            [test.hour(MONDAY, 9).await, test.hour(MONDAY, 10).await, test.hour(MONDAY, 11).await];
        assert_eq!(hours, [(120, 120), (120, 120), (60, 120)]);
        assert_eq!(test.shares(MONDAY, MONDAY).await[1..], ["B 120/1440", "Hall 60/1440"]);
        assert_eq!(
            test.book.usage("", MONDAY.parse().ok(), None).await.unwrap().booked_minutes,
            240
        );
    };
    check().await;
    test.set_time(LATER);
    test.remove("Hall").await;
    test.run(edit_room("A", room("Annex"), RoomField::Name, None)).await.unwrap();
    check().await;
}

#[tokio::test]
async fn a_report_counts_the_time_that_passes_when_the_clocks_change() {
    let test = TestBook::new(Berlin, NOW, &["Oak"]).await;
    for (date, share, two_o_clock) in
        [("2041-03-31", "Oak 120/1380", (0, 0)), ("2041-10-27", "Oak 240/1500", (120, 120))]
    {
        test.submit(date, at(date, "01:00", "04:00")).await.unwrap();
        assert_eq!(test.shares(date, date).await, [share]);
        assert_eq!(test.hour(date, 2).await, two_o_clock);
    }
}

#[tokio::test]
async fn a_day_too_large_to_explain_is_said_to_be() {
    let test = TestBook::new(UTC, NOW, &[]).await;
    test.submit("m", at(MONDAY, "09:00", "10:00")).await.unwrap();
    assert_eq!(test.book.explain("", "m").await.unwrap().reason, "the site has no rooms");
    test.alter("UPDATE days SET waiting_count = 500001").await;
    assert!(test.book.explain("", "m").await.unwrap().reason.contains("too many to say why"));
}

#[tokio::test]
async fn more_rooms_gain_a_long_meeting_once_and_only_if_they_hold_all_of_it() {
    let test = office(UTC, &["Oak"]).await;
    let gains = async |from: &str| {
        let usage = test.book.usage("", from.parse().ok(), "2041-03-08".parse().ok()).await;
        usage.unwrap().extra_rooms.iter().map(|trial| trial.gained_count).collect::<Vec<_>>()
    };
    test.admin().submit("held", &format!("{FAIR} confirmed=yes")).await.unwrap();
    test.admin().submit("fair", FAIR).await.unwrap();
    assert_eq!(gains(MONDAY).await, [1, 1, 1]);
    assert_eq!(gains("2041-03-05").await, [0; 0]);
    test.admin().submit("heavy", &format!("{SLOT} date=2041-03-06 weight=5")).await.unwrap();
    assert_eq!(gains(MONDAY).await, [1, 2, 2]);
}

#[tokio::test]
async fn a_meeting_under_way_is_explained_by_the_time_that_is_left() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("over", &format!("{SLOT} confirmed=yes")).await.unwrap();
    test.admin().submit("next", &format!("{SLOT} date=2041-03-07 confirmed=yes")).await.unwrap();
    test.admin().submit("fair", FAIR).await.unwrap();
    test.set_day("06T08:00");
    assert_eq!(test.book.explain("", "fair").await.unwrap().blocking_meeting_ids, ["next"]);

    test.admin().cancel("next", crate::book::Scope::This).await.unwrap();
    let explanation = test.book.explain("", "fair").await.unwrap();
    assert!(explanation.reason.contains("Oak is free for the rest"), "{explanation:?}");
    let rest = explanation.suggestions[0].span;
    assert_eq!(rest.to_string(), "2041-03-06 08:00 to 2041-03-07 17:00");
}
