//! A series is its rule, its zone and its exceptions.

use chrono_tz::Europe::{Berlin, London};
use chrono_tz::UTC;

use super::TestBook;
use super::office::{SLOT, office, refused};
use crate::book::Action;
use crate::book::Scope::{All, Following, This};
use crate::model::{Room, RoomField, Site, SiteField};

impl TestBook {
    async fn rule_of(&self, id: &str) -> String {
        let recurrence = self.get(id).await.recurrence.unwrap();
        format!("{} {}", recurrence.rule, recurrence.time_zone)
    }

    async fn rename(&self, old: &str, new: &str) {
        let room = Room { name: new.into(), ..Room::default() };
        self.admin().edit_room(old, RoomField::Name, room).await.unwrap();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn filling_a_series_breaks_no_promise() {
    for (rooms, board, filled) in [
        (&["Oak"][..], "confirmed=yes", ("", false)),
        (&["Oak", "Elm"], "pinned_room=Oak", ("Elm", true)),
    ] {
        let test = office(UTC, rooms).await;
        let ops = test.admin();
        ops.submit("w", &format!("{SLOT} owner=a pinned_room=Oak repeat=FREQ=WEEKLY"))
            .await
            .unwrap();
        ops.submit("board", &format!("{SLOT} date=2042-05-05 {board}")).await.unwrap();
        test.set_time("2041-04-15T00:00:00Z");
        test.book.tidy().await.unwrap();
        let (board, yielded) = (test.get("board").await, test.get("w.62").await);
        assert_eq!((&*board.room, board.details.confirmed), ("Oak", true));
        assert_eq!((&*yielded.room, yielded.details.confirmed), filled);
        assert_eq!(test.get("w.63").await.details.pinned_room, "Oak");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_fill_after_a_long_stop_books_nothing_in_the_past() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("d", &format!("{SLOT} repeat=FREQ=DAILY")).await.unwrap();
    test.set_time("2071-01-01T12:00:00Z");
    test.book.tidy().await.unwrap();
    assert_eq!(test.place_of("d.402").await, "2071-01-02 09:00-10:00 Oak");
    assert_eq!(test.meetings().await.len(), 801);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_follows_its_room_through_renaming_and_removal() {
    let mut test = office(UTC, &["Oak"]).await;
    test.admin().weekly("pinned_room=Oak").await;
    test.rename("Oak", "Ash").await;
    test.run(Action::CreateRoom(super::room("Oak"))).await.unwrap();
    test.restart().await;
    test.admin().edit("w", All, "repeat=FREQ=WEEKLY;COUNT=5").await.unwrap();
    assert_eq!(test.get("w.5").await.details.pinned_room, "Ash");

    test.run(Action::DeleteRoom { name: "Ash".into(), force: true, etag: None }).await.unwrap();
    test.admin().edit("w", All, "repeat=FREQ=WEEKLY;COUNT=6").await.unwrap();
    for id in ["w.5", "w.6"] {
        let meeting = test.get(id).await;
        assert_eq!(
            (&*meeting.room, &*meeting.details.pinned_room, meeting.details.confirmed),
            ("Oak", "", true)
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_date_that_a_person_cancelled_stays_so_and_one_that_a_rule_dropped_returns() {
    let test = office(UTC, &["Oak"]).await;
    let ops = test.admin();
    ops.weekly("").await;
    ops.cancel("w.3", This).await.unwrap();
    ops.edit("w.4", This, "start=11:00 end=12:00").await.unwrap();
    ops.edit("w", All, "repeat=FREQ=WEEKLY;COUNT=2").await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-11");
    ops.edit("w", All, "repeat=FREQ=WEEKLY;COUNT=4").await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-11 03-25");
}

#[tokio::test(flavor = "multi_thread")]
async fn no_date_is_booked_twice() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    let a = test.member("a");
    a.weekly("").await;
    a.edit("w.2", This, "date=2041-03-14").await.unwrap();
    test.admin().edit("w.3", This, "owner=b").await.unwrap();
    a.edit("w", All, "repeat=FREQ=WEEKLY;BYDAY=MO,TH;COUNT=6").await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-07 03-14 03-18 03-21");

    let test = office(UTC, &["Oak", "Elm"]).await;
    test.admin().weekly("").await;
    test.admin().edit("w.3", Following, "date=2041-03-11 start=14:00 end=15:00").await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-11 03-18");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rule_that_ends_before_it_starts_is_refused() {
    let test = office(UTC, &["Oak"]).await;
    let slip = "repeat=FREQ=WEEKLY;UNTIL=20400304";
    refused(test.admin().submit("x", &format!("{SLOT} {slip}")).await, "before it starts");
    test.admin().weekly("").await;
    refused(test.admin().edit("w", All, slip).await, "before it starts");
    assert_eq!(test.meetings().await.len(), 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_row_that_changes_one_occurrence_makes_an_exception_and_rows_that_change_all_do_not() {
    let test = office(UTC, &["Oak"]).await;
    let ops = test.admin();
    ops.weekly("").await;
    let row = |day: u32, hour: u32| {
        format!("date=2041-03-{day:02} start={hour}:00 end={hour}:30 title=All")
    };
    let rows = [("w", row(4, 9)), ("w.2", row(11, 15)), ("w.3", row(18, 17)), ("w.4", row(25, 9))];
    ops.import(&rows.each_ref().map(|(id, row)| (*id, row.as_str()))[1..3]).await.unwrap();
    ops.edit("w", All, "start=10:00 end=11:00 title=Sync").await.unwrap();
    assert_eq!(
        test.places().await[..3],
        ["03-04 10:00-11:00 Oak", "03-11 15:00-15:30 Oak", "03-18 17:00-17:30 Oak"]
    );
    assert_eq!(test.get("w.2").await.details.title, "All");

    ops.import(&rows.each_ref().map(|(id, row)| (*id, row.as_str()))).await.unwrap();
    ops.edit("w", All, "start=12:00 end=13:00 title=Last").await.unwrap();
    assert_eq!(
        (&*test.place_of("w.4").await, &*test.get("w.4").await.details.title),
        ("03-25 12:00-13:00 Oak", "Last")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_that_takes_another_zone_keeps_its_instant_and_then_that_zones_hour() {
    let test = office(Berlin, &["Oak"]).await;
    test.admin()
        .submit("s", &format!("{SLOT} start=15:00 end=16:00 repeat=FREQ=WEEKLY;COUNT=2"))
        .await
        .unwrap();
    test.admin().edit("s", All, "repeat=FREQ=WEEKLY;COUNT=6 zone=America/New_York").await.unwrap();
    let starts: Vec<_> = test.places().await.iter().map(|place| place[6..11].to_owned()).collect();
    assert_eq!(starts, ["15:00", "14:00", "14:00", "14:00", "15:00", "15:00"]);
    assert_eq!(test.rule_of("s.2").await, "FREQ=WEEKLY;COUNT=6 America/New_York");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_with_its_own_zone_keeps_its_hour_when_the_site_changes_zone() {
    let test = office(Berlin, &["Oak"]).await;
    test.admin()
        .submit("s", &format!("{SLOT} zone=America/New_York repeat=FREQ=WEEKLY"))
        .await
        .unwrap();
    test.admin().weekly("").await;
    test.set_day("05T00:00");
    test.run(Action::UpdateSite {
        site: Site::new("default", London),
        fields: vec![SiteField::TimeZone],
        force: false,
    })
    .await
    .unwrap();
    test.set_time("2041-06-01T00:00:00Z");
    test.book.tidy().await.unwrap();
    for (id, time) in [("s", "15:00"), ("s.14", "14:00"), ("s.66", "14:00"), ("w.4", "09:00")] {
        assert_eq!(test.get(id).await.details.span.start().to_string(), time, "{id}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_date_that_only_the_clocks_left_out_returns_when_its_time_exists() {
    let (skipped, usual) = ("start=02:30 end=03:30", "start=04:00 end=05:00");
    for first in [usual, skipped] {
        let mut test = office(Berlin, &["Oak"]).await;
        test.admin()
            .submit("n", &format!("date=2041-03-30 {first} repeat=FREQ=DAILY;COUNT=3"))
            .await
            .unwrap();
        let receipt = test.admin().edit("n", All, skipped).await.unwrap();
        assert_eq!(receipt.outcome.skipped_dates, ["2041-03-31".parse().unwrap()]);
        assert_eq!(test.dates().await, "03-30 04-01");
        test.restart().await;
        test.admin().edit("n", All, usual).await.unwrap();
        assert_eq!(test.places().await[1..], ["03-31 04:00-05:00 Oak", "04-01 04:00-05:00 Oak"]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_occurrence_tells_the_rule_that_holds_around_it() {
    let test = office(UTC, &["Oak"]).await;
    let ops = test.admin();
    let receipt = ops.submit("w", &format!("{SLOT} repeat=FREQ=WEEKLY;BYDAY=MO")).await.unwrap();
    assert_eq!(receipt.meetings[0].recurrence, test.get("w").await.recurrence);
    ops.edit("w.3", Following, "date=2041-03-19").await.unwrap();
    ops.edit("w.5", Following, "repeat=FREQ=WEEKLY;INTERVAL=2").await.unwrap();
    ops.cancel("w.9", Following).await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-11 03-19 03-26 04-02 04-16");
    assert_eq!(test.rule_of("w.2").await, "FREQ=WEEKLY;BYDAY=MO;UNTIL=20410317 UTC");
    assert_eq!(test.rule_of("w.4").await, "FREQ=WEEKLY;BYDAY=TU;UNTIL=20410401 UTC");
    assert_eq!(test.rule_of("w.7").await, "FREQ=WEEKLY;INTERVAL=2;UNTIL=20410429 UTC");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rule_that_names_its_hour_goes_on_at_a_new_one() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("w", &format!("{SLOT} repeat=FREQ=WEEKLY;BYHOUR=9")).await.unwrap();
    test.admin().edit("w", All, "start=11:00 end=12:00").await.unwrap();
    test.set_time("2041-04-15T00:00:00Z");
    test.book.tidy().await.unwrap();
    assert_eq!(test.place_of("w.62").await, "2042-05-05 11:00-12:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn new_dates_lack_a_promise_that_force_took_from_all_the_others() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().weekly("pinned_room=Oak").await;
    test.run(Action::DeleteRoom { name: "Oak".into(), force: true, etag: None }).await.unwrap();
    test.admin().edit("w", All, "repeat=FREQ=WEEKLY;COUNT=6").await.unwrap();
    assert!(test.meetings().await.iter().all(|meeting| !meeting.details.confirmed));
    assert_eq!(test.place_of("w.6").await, "04-08 09:00-10:00 waits");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_skipped_occurrence_can_be_named_to_take_the_edit_back() {
    let test = office(Berlin, &["Oak"]).await;
    let rule = "repeat=FREQ=DAILY;UNTIL=20410401T020000Z";
    test.admin()
        .submit("n", &format!("date=2041-03-31 start=04:00 end=05:00 {rule}"))
        .await
        .unwrap();
    test.admin().edit("n", All, "start=02:30 end=03:30").await.unwrap();
    test.admin().edit("n", All, "start=06:00 end=07:00").await.unwrap();
    assert_eq!(test.places().await, ["03-31 06:00-07:00 Oak", "04-01 06:00-07:00 Oak"]);
    assert_eq!(test.rule_of("n").await, "FREQ=DAILY;UNTIL=20410401 Europe/Berlin");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_named_occurrence_takes_a_change_whatever_it_had_of_its_own() {
    let test = office(UTC, &["Oak"]).await;
    let ops = test.admin();
    ops.weekly("").await;
    for id in ["w.2", "w.3"] {
        ops.edit(id, This, "pinned_room=Oak").await.unwrap();
    }
    ops.edit("w.2", All, "confirmed=no").await.unwrap();
    assert!(!test.get("w.2").await.details.confirmed && test.get("w.3").await.details.confirmed);

    test.set_day("05T00:00");
    ops.edit("w", This, "date=2041-03-06").await.unwrap();
    ops.edit("w", All, "repeat=FREQ=WEEKLY;COUNT=2").await.unwrap();
    assert_eq!(test.dates().await, "03-06 03-11");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_row_for_a_date_that_the_rule_has_made_is_refused() {
    let test = office(UTC, &["Oak"]).await;
    test.member("a").weekly("").await;
    let row = format!("{SLOT} series_id=w");
    refused(test.member("a").import(&[("x", &row)]).await, "already");
    refused(test.member("b").import(&[("x", &row)]).await, "someone else's series");
}

#[tokio::test(flavor = "multi_thread")]
async fn new_hours_cancel_nothing_even_where_an_exception_shares_the_day() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    test.admin().weekly("").await;
    test.admin().edit("w.2", This, "date=2041-03-18").await.unwrap();
    test.admin().edit("w", All, "end=11:00").await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-18 03-18 03-25");
}
