//! Places that the site promises unasked, from some time before their start.

use chrono_tz::UTC;

use super::TestBook;
use super::office::{SLOT, office, refused};
use crate::book::Action;
use crate::book::Scope::{All, This};
use crate::model::Site;

async fn promise(test: &TestBook, promise_minutes: u32) {
    test.set_site(|site| site.promise_minutes = promise_minutes).await.unwrap();
}

async fn promising(promise_minutes: u32, rooms: &[&str]) -> TestBook {
    let test = office(UTC, rooms).await;
    promise(&test, promise_minutes).await;
    test
}

/// Submits a meeting on the day of [`SLOT`], and returns its room.
async fn book(test: &TestBook, id: &str, values: &str) -> String {
    test.admin().submit(id, &format!("{SLOT} {values}")).await.unwrap();
    test.room_of(id).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_place_is_provisional_until_its_promise_time_and_then_outlasts_any_weight() {
    let mut test = promising(60, &["Oak"]).await;
    book(&test, "first", "").await;
    let until = test.get("first").await.provisional_until;
    assert_eq!(until.unwrap().to_string(), "2041-03-04 08:00:00");
    test.set_day("04T07:59");
    assert!(!test.get("first").await.promised);
    assert_eq!(book(&test, "second", "weight=2").await, "Oak");

    test.set_day("04T08:00");
    test.restart().await;
    let second = test.get("second").await;
    assert_eq!((second.promised, second.provisional_until), (true, None));
    assert_eq!(book(&test, "third", "weight=9").await, "");
    refused(test.admin().submit("sure", &format!("{SLOT} confirmed=yes")).await, "second");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_promised_meeting_still_changes_room_for_a_newcomer() {
    let test = promising(Site::ALWAYS, &["Small:2", "Large:9"]).await;
    assert_eq!(book(&test, "pair", "preferred_room=Large").await, "Large");
    assert_eq!(book(&test, "crowd", "attendees=9").await, "Large");
    assert_eq!(test.room_of("pair").await, "Small");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_edit_that_would_cost_a_promised_place_is_refused_and_takes_nobody_elses() {
    let test = promising(60, &["Oak"]).await;
    test.member("ann").submit("mine", SLOT).await.unwrap();
    book(&test, "noon", "start=12:00 end=13:00").await;
    test.set_day("04T08:30");
    for desk in [test.member("ann"), test.admin()] {
        refused(desk.edit("mine", This, "start=12:00 end=13:00").await, "would have to wait");
        refused(desk.edit("mine", This, "end=12:30").await, "displace noon");
    }
    test.member("ann").edit("mine", This, "start=14:00 end=15:00").await.unwrap();
    assert_eq!(test.places().await, ["03-04 12:00-13:00 Oak", "03-04 14:00-15:00 Oak"]);
    assert!(!test.get("mine").await.promised);
}

#[tokio::test(flavor = "multi_thread")]
async fn moving_into_the_promise_time_wins_no_place() {
    let test = promising(60, &["Oak"]).await;
    book(&test, "held", "start=09:30").await;
    book(&test, "later", "start=15:00 end=16:00").await;
    test.set_day("04T08:00");
    test.admin().edit("later", This, "start=09:00 end=10:00").await.unwrap();
    assert_eq!([test.room_of("held").await, test.room_of("later").await], ["Oak", ""]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_cannot_move_if_one_promised_occurrence_would_have_to_wait() {
    let test = promising(Site::ALWAYS, &["Oak"]).await;
    test.member("ann").weekly("").await;
    book(&test, "other", "date=2041-03-18 start=11:00 end=12:00").await;
    refused(test.member("ann").edit("w", All, "start=11:00 end=12:00").await, "2041-03-18");
}

#[tokio::test(flavor = "multi_thread")]
async fn neither_a_lower_setting_nor_a_later_start_takes_a_promise_back() {
    let mut test = promising(Site::ALWAYS, &["Oak"]).await;
    book(&test, "before", "").await;
    promise(&test, 0).await;
    book(&test, "after", "start=11:00 end=12:00").await;
    test.admin().edit("before", This, "start=09:30").await.unwrap();
    test.admin().edit("before", This, "end=10:30").await.unwrap();
    test.restart().await;
    assert_eq!(book(&test, "rival", "weight=9").await, "");
    assert_eq!(book(&test, "winner", "start=11:00 end=12:00 weight=9").await, "Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn closing_the_only_room_of_a_promised_meeting_needs_force() {
    let test = promising(Site::ALWAYS, &["Oak"]).await;
    book(&test, "m", "").await;
    refused(test.admin().close("Oak", "2041-03-04", false).await, "use force");
    test.admin().close("Oak", "2041-03-04", true).await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:00-10:00 waits"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn with_always_a_freed_place_goes_to_the_earliest_request_that_it_suits() {
    for is_a_new_room in [false, true] {
        let test = promising(Site::ALWAYS, &["Oak:4"]).await;
        book(&test, "holder", "end=11:00").await;
        book(&test, "too-large", "attendees=9").await;
        book(&test, "earliest", "end=11:00").await;
        book(&test, "short", "weight=5").await;
        book(&test, "next", "start=10:00 end=11:00").await;
        if is_a_new_room {
            let room = crate::model::Room { capacity: Some(4), ..super::room("Elm") };
            test.run(Action::CreateRoom(room)).await.unwrap();
        } else {
            test.admin().cancel("holder", This).await.unwrap();
        }
        let placed = test.meetings().await.into_iter().filter(|meeting| meeting.promised);
        assert_eq!(placed.map(|meeting| meeting.id).next_back().unwrap(), "earliest");
        assert_eq!([test.room_of("short").await, test.room_of("next").await], ["", ""]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_place_that_is_freed_by_a_move_goes_to_the_earliest_too() {
    let test = promising(Site::ALWAYS, &["Small:2", "Large:9"]).await;
    book(&test, "pinned", "pinned_room=Small").await;
    book(&test, "pair", "end=12:00").await;
    book(&test, "earliest", "start=10:00 end=12:00 attendees=9").await;
    book(&test, "heavy", "start=11:00 end=12:00 attendees=9 weight=5").await;
    test.admin().cancel("pinned", This).await.unwrap();
    assert_eq!([test.room_of("earliest").await, test.room_of("heavy").await], ["Large", ""]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_zone_takes_no_promise_from_a_series_with_a_zone_of_its_own() {
    let test = promising(Site::ALWAYS, &["Oak"]).await;
    test.admin().weekly("zone=UTC").await;
    promise(&test, 60).await;
    test.set_zone(chrono_tz::Europe::Berlin).await.unwrap();
    assert_eq!(book(&test, "rival", "start=10:00 end=11:00 weight=2").await, "");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_rest_of_a_promised_night_that_is_forced_out_displaces_a_provisional_meeting() {
    let test = promising(60, &["Oak"]).await;
    book(&test, "night", "date=2041-03-03 start=20:00 end_date=2041-03-04 end=12:00").await;
    test.run(Action::CreateRoom(super::room("Elm"))).await.unwrap();
    test.set_day("04T07:00");
    assert_eq!(book(&test, "later", "weight=2").await, "Elm");
    test.admin().close("Oak", "2041-03-04", true).await.unwrap();
    assert_eq!([test.room_of("night").await, test.room_of("later").await], ["Elm", ""]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_promised_meeting_that_moves_does_not_beat_a_heavier_row_of_the_same_import() {
    let test = promising(60, &["Oak"]).await;
    book(&test, "light", "").await;
    book(&test, "heavy", "start=15:00 end=16:00 weight=9").await;
    test.set_day("04T08:30");
    let [light, heavy] = ["16:00", "16:30"].map(|end| format!("{SLOT} start=15:00 end={end}"));
    refused(
        test.admin().import(&[("light", &light), ("heavy", &heavy)]).await,
        "would have to wait",
    );
}
