//! Meetings that may take another time in a window.

use chrono_tz::{Europe::Berlin, UTC};

use super::TestBook;
use super::office::{SLOT, office, refused};
use crate::book::Scope::{All, This};
use crate::model::Site;

/// From nine to ten, or at any time from eight to noon.
const LOOSE: &str = "date=2041-03-04 start=09:00 end=10:00 earliest_start=08:00 latest_end=12:00";

/// One room, in which `blocks` are taken.
async fn taken(blocks: &[(&str, &str, &str)]) -> TestBook {
    let test = office(UTC, &["Oak"]).await;
    for (id, start, end) in blocks {
        test.admin().submit(id, &format!("{SLOT} start={start} end={end}")).await.unwrap();
    }
    test
}

#[tokio::test(flavor = "multi_thread")]
async fn it_takes_the_nearest_free_start_and_a_retry_finds_it_there() {
    let test = taken(&[("a", "08:30", "09:20")]).await;
    let kim = test.member("kim");
    for _ in 0..2 {
        let receipt = kim.submit("m", LOOSE).await.unwrap();
        assert_eq!(receipt.meetings[0].details.span.to_string(), "2041-03-04 09:30-10:30");
    }
    refused(kim.submit("m", &format!("{LOOSE} latest_end=13:00")).await, "other content");
    test.admin().cancel("a", This).await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:30-10:30 Oak"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_as_near_it_takes_the_earlier() {
    let test = taken(&[("a", "09:00", "10:00")]).await;
    test.member("kim").submit("m", LOOSE).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 08:00-09:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn others_change_rooms_for_it_before_it_changes_time() {
    let test = office(UTC, &["Small:4", "Large:10"]).await;
    test.admin().submit("few", &format!("{SLOT} attendees=2 preferred_room=Large")).await.unwrap();
    test.member("kim").submit("many", &format!("{LOOSE} attendees=8")).await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:00-10:00 Small", "03-04 09:00-10:00 Large"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn with_no_time_it_waits_whatever_its_weight_and_takes_the_first_that_opens() {
    let mut test = taken(&[("a", "08:00", "10:30"), ("b", "10:30", "12:00")]).await;
    test.admin().submit("m", &format!("{LOOSE} weight=9")).await.unwrap();
    test.admin().submit("other", &format!("{SLOT} start=14:00 end=15:00")).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 09:00-10:00 waits");
    assert!(test.book.explain("", "m").await.unwrap().reason.contains("between 08:00 and 12:00"));

    // The time that it asked for has passed, and so has the start of the place that comes free.
    test.restart().await;
    test.set_day("04T10:40");
    test.admin().cancel("b", This).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 10:45-11:45 Oak");
    assert_eq!(test.last_word_on("m").await, "cancel b: start 09:00 -> 10:45, end 10:00 -> 11:45");
    assert_eq!(test.places().await.len(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn once_placed_its_time_stays_though_it_loses_its_place() {
    let test = taken(&[]).await;
    test.member("kim").submit("m", LOOSE).await.unwrap();
    test.admin().submit("heavy", &format!("{SLOT} weight=5")).await.unwrap();
    test.admin().submit("brief", &format!("{SLOT} start=11:00 end=11:15")).await.unwrap();
    test.admin().cancel("brief", This).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 09:00-10:00 waits");
    test.member("kim").edit("m", This, "latest_end=13:00").await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 08:00-09:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_move_chooses_again_or_leaves_the_window_behind() {
    let test = taken(&[("a", "10:45", "12:00")]).await;
    let kim = test.member("kim");
    kim.submit("m", LOOSE).await.unwrap();
    kim.edit("m", This, "start=10:30 end=11:30").await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 09:45-10:45 Oak");
    refused(kim.edit("m", This, "earliest_start=10:00").await, "earliest_start: 10:00 is after");
    kim.edit("m", This, "start=14:00 end=15:00 earliest_start=08:00").await.unwrap();
    assert!(!test.get("m").await.details.has_window());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_confirmed_one_displaces_only_if_no_time_is_free() {
    let test = taken(&[("a", "08:00", "11:00")]).await;
    let confirmed = format!("{LOOSE} confirmed=yes");
    for (id, place) in [("free", "11:00-12:00 Oak"), ("insists", "09:00-10:00 Oak")] {
        test.admin().submit(id, &confirmed).await.unwrap();
        assert_eq!(test.place_of(id).await, format!("03-04 {place}"));
    }
    assert_eq!(test.place_of("a").await, "03-04 08:00-11:00 waits");
}

#[tokio::test(flavor = "multi_thread")]
async fn with_every_place_promised_the_earliest_request_has_the_first_turn() {
    let rigid = "start=10:00 end=11:00";
    for (first, second) in [(LOOSE, rigid), (rigid, LOOSE)] {
        let test =
            taken(&[("a", "08:00", "10:00"), ("b", "10:00", "11:00"), ("c", "11:00", "12:00")])
                .await;
        test.set_site(|site| site.promise_minutes = Site::ALWAYS).await.unwrap();
        test.admin().submit("first", &format!("{SLOT} {first}")).await.unwrap();
        test.admin().submit("second", &format!("{SLOT} {second} weight=5")).await.unwrap();
        test.admin().cancel("b", This).await.unwrap();
        assert_eq!(test.place_of("first").await, "03-04 10:00-11:00 Oak");
        assert_eq!(test.room_of("second").await, "");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_window_never_reaches_inside_the_notice_or_the_past() {
    let test = taken(&[("a", "09:00", "10:30")]).await;
    test.set_site(|site| site.house_rules.min_notice_minutes = Some(60)).await.unwrap();
    test.set_day("04T07:30");
    test.member("kim").submit("m", LOOSE).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 10:30-11:30 Oak");
    test.set_day("04T08:01");
    test.admin().submit("late", LOOSE).await.unwrap();
    assert_eq!(test.room_of("late").await, "");
}

#[tokio::test(flavor = "multi_thread")]
async fn each_date_of_a_series_chooses_for_itself_and_goes_with_the_series() {
    let test = taken(&[("a", "08:00", "12:00")]).await;
    test.admin().submit("b", &format!("{SLOT} date=2041-03-11 start=08:00")).await.unwrap();
    let kim = test.member("kim");
    kim.submit("w", &format!("{LOOSE} repeat=FREQ=WEEKLY;COUNT=3")).await.unwrap();
    assert_eq!(test.place_of("w.2").await, "03-11 10:00-11:00 Oak");
    assert_eq!(test.place_of("w.3").await, "03-18 09:00-10:00 Oak");
    // The first could still take a later time, so it is not yet history.
    test.set_day("04T10:15");
    kim.cancel("w", All).await.unwrap();
    assert_eq!(test.place_of("w").await, "03-04 09:00-10:00 cancelled");
    let abroad = format!("{LOOSE} date=2041-04-01 repeat=FREQ=DAILY;COUNT=2");
    refused(
        kim.submit("abroad", &format!("{abroad} zone=Atlantic/Reykjavik")).await,
        "site's zone",
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_row_that_is_imported_again_keeps_the_time_that_it_got() {
    let test = taken(&[("a", "08:00", "10:00")]).await;
    test.admin().import(&[("m", &format!("{LOOSE} title=Old"))]).await.unwrap();
    test.admin().cancel("a", This).await.unwrap();
    test.admin().import(&[("m", &format!("{LOOSE} title=New"))]).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 10:00-11:00 Oak");
    assert_eq!(test.get("m").await.details.title, "New");
}

#[tokio::test(flavor = "multi_thread")]
async fn no_start_is_taken_that_a_clock_change_skips() {
    let test = office(Berlin, &["Oak"]).await;
    let night = "date=2041-03-31 start=01:00 end=02:00";
    test.admin().submit("a", night).await.unwrap();
    test.admin().submit("m", &format!("{night} latest_end=05:00")).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-31 03:00-04:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_that_gets_shorter_keeps_the_start_of_each_date() {
    let test = taken(&[("a", "08:00", "10:00")]).await;
    let kim = test.member("kim");
    kim.submit("w", &format!("{LOOSE} repeat=FREQ=WEEKLY;COUNT=2")).await.unwrap();
    kim.edit("w", All, "end=10:45").await.unwrap();
    assert_eq!(test.places().await[1..], ["03-04 10:00-10:45 Oak", "03-11 09:00-09:45 Oak"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_window_that_is_given_to_a_placed_meeting_keeps_the_notice_too() {
    let test = taken(&[]).await;
    test.set_site(|site| site.house_rules.min_notice_minutes = Some(60)).await.unwrap();
    test.set_day("04T07:45");
    test.member("kim").submit("m", SLOT).await.unwrap();
    test.member("kim").edit("m", This, "earliest_start=07:45").await.unwrap();
    assert_eq!(test.get("m").await.details.window().0.to_string(), "08:45");
}

#[tokio::test(flavor = "multi_thread")]
async fn it_takes_a_time_that_a_change_on_a_linked_day_has_freed() {
    let test = taken(&[]).await;
    let long = "date=2041-03-04 start=08:50 end_date=2041-03-06 end=12:00";
    test.admin().submit("long", long).await.unwrap();
    test.member("kim").submit("m", LOOSE).await.unwrap();
    test.admin().submit("brief", &format!("{SLOT} start=09:45 end=12:00")).await.unwrap();
    assert_eq!([test.room_of("m").await, test.room_of("brief").await], ["", ""]);
    test.admin().submit("heavy", &format!("{SLOT} date=2041-03-05 weight=5")).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 08:45-09:45 Oak");
}
