//! What has ended is history: a change to many meetings leaves it alone, and it is in nobody's way.

use chrono::Weekday::{Fri, Sat, Sun, Thu, Wed};
use chrono_tz::UTC;

use super::office::{FAIR, SLOT, office, refused};
use crate::book::Scope::{All, Following, This};
use crate::book::{Action, Error};
use crate::model::{Minute, OpeningHours, Room, RoomField};

/// Two of the four Mondays are over.
const LATER: &str = "13T00:00";
const HELD: [&str; 2] = ["03-04 09:00-10:00 Oak", "03-11 09:00-10:00 Oak"];

#[tokio::test(flavor = "multi_thread")]
async fn a_change_to_a_series_leaves_what_has_ended_whichever_occurrence_is_named() {
    for named in ["w", "w.3"] {
        for (values, last) in [
            ("pinned_room=Elm", "03-25 09:00-10:00 Elm"),
            ("start=14:00 end=15:00", "03-25 14:00-15:00 Oak"),
            ("attendees=10", "03-25 09:00-10:00 Elm"),
            ("repeat=FREQ=WEEKLY;BYDAY=MO,TH;UNTIL=20410331", "03-28 09:00-10:00 Oak"),
        ] {
            let test = office(UTC, &["Oak:4", "Elm:20"]).await;
            test.admin().weekly("attendees=3").await;
            test.set_day(LATER);
            test.admin().edit(named, All, &format!("{values} title=New")).await.unwrap();
            let places = test.places().await;
            assert_eq!(
                (&places[..2], places.last().unwrap().as_str()),
                (&HELD.map(String::from)[..], last)
            );
            let first = test.get("w").await.details;
            assert_eq!((&*first.title, first.attendees, first.confirmed), ("New", 3, false));
        }
        let test = office(UTC, &["Oak"]).await;
        test.admin().weekly("").await;
        test.set_day(LATER);
        test.admin().cancel(named, All).await.unwrap();
        assert_eq!(test.places().await, HELD);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_occurrence_that_was_turned_away_stays_so_and_blocks_nothing() {
    let test = office(UTC, &["Oak"]).await;
    let ops = test.admin();
    ops.submit("other", &format!("{SLOT} confirmed=yes")).await.unwrap();
    ops.weekly("").await;
    test.set_day(LATER);
    let receipt = ops.edit("w.3", All, "start=14:00 end=15:00").await.unwrap();
    assert_eq!(receipt.outcome.waiting_dates, []);
    ops.edit("w.3", All, "confirmed=yes").await.unwrap();
    ops.edit("w.3", All, "pinned_room=Oak").await.unwrap();
    ops.cancel("w.3", All).await.unwrap();
    assert_eq!(test.place_of("w").await, "03-04 09:00-10:00 waits");
    refused(ops.edit("w", This, "confirmed=yes").await, "ended while it was waiting");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_is_never_moved_into_the_past() {
    let test = office(UTC, &["Oak"]).await;
    let ops = test.admin();
    ops.submit("d", "date=2041-03-04 start=15:00 end=16:00 repeat=FREQ=DAILY;COUNT=3")
        .await
        .unwrap();
    test.set_day("04T13:00");
    refused(ops.edit("d", All, "date=2000-01-01").await, "never moved into the past");
    ops.edit("d", All, "start=09:00 end=10:00").await.unwrap();
    assert_eq!(
        test.places().await,
        ["03-04 15:00-16:00 Oak", "03-05 09:00-10:00 Oak", "03-06 09:00-10:00 Oak"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn moving_a_series_by_an_occurrence_that_has_ended_can_be_sent_twice() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().weekly("").await;
    test.set_day(LATER);
    for _ in 0..2 {
        test.admin().edit("w", All, "date=2041-03-05").await.unwrap();
        assert_eq!(test.dates().await, "03-04 03-11 03-19 03-26");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn one_past_meeting_can_be_edited_on_purpose_and_last_year_imported() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    let ops = test.admin();
    ops.weekly("").await;
    test.set_day(LATER);
    ops.edit("w", This, "pinned_room=Elm").await.unwrap();
    ops.cancel("w.2", This).await.unwrap();
    ops.import(&[("old", "date=2040-03-05 start=09:00 end=10:00")]).await.unwrap();
    assert_eq!(test.places().await[..2], ["2040-03-05 09:00-10:00 Oak", "03-04 09:00-10:00 Elm"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_was_entered_late_is_history_to_commands_about_the_future() {
    let test = office(UTC, &["Oak:20"]).await;
    let ops = test.admin();
    test.set_day("04T10:30");
    ops.submit("late", &format!("{SLOT} attendees=15 pinned_room=Oak")).await.unwrap();
    ops.submit("early", "date=2041-03-04 start=07:00 end=08:00").await.unwrap();
    ops.submit("long", "date=2041-03-04 start=07:30 end=08:30").await.unwrap();
    let small = Room { capacity: Some(4), ..Room::default() };
    ops.edit_room("Oak", RoomField::Capacity, small).await.unwrap();
    ops.submit("more", "date=2041-03-04 start=05:00 end=06:00").await.unwrap();
    assert_eq!(
        (test.room_of("late").await, test.room_of("early").await),
        ("Oak".into(), "Oak".into())
    );
    assert_eq!(test.places().await.len(), 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_days_that_a_running_meeting_has_used_stay_used() {
    const USED: &str = "03-04 09:00 to 03-06 08:30 Oak";
    for (way_out, rest) in [
        ("close", vec!["03-06 08:30 to 03-07 17:00 waits"]),
        ("cancel", vec![]),
        ("move", vec!["04-01 09:00 to 04-04 17:00 Oak"]),
    ] {
        let mut test = office(UTC, &["Oak"]).await;
        test.admin().submit("fair", &format!("{FAIR} title=Fair")).await.unwrap();
        test.set_day("06T08:30");
        let ops = test.admin();
        let left = match way_out {
            "close" => ops.close("Oak", "2041-03-07", true).await,
            "cancel" => ops.cancel("fair", This).await,
            _ => ops.edit("fair", This, "date=2041-04-01").await,
        };
        left.unwrap();
        test.restart().await;
        assert_eq!(test.places().await, [vec![USED], rest].concat());

        test.admin().edit("fair", This, "private=yes").await.unwrap();
        let used = test.meetings().await.remove(0);
        assert!(
            used.id.starts_with("fair~") && used.details.private && used.details.title == "Fair"
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_time_still_to_come_of_a_running_meeting_is_judged() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    let ops = test.admin();
    ops.submit("fair", &format!("{FAIR} pinned_room=Oak")).await.unwrap();
    ops.submit("other", "date=2041-03-05 start=09:00 end=10:00 pinned_room=Elm").await.unwrap();
    test.set_day("06T00:00");

    ops.close("Oak", "2041-03-05", false).await.unwrap();
    ops.edit("fair", This, "end=18:00").await.unwrap();
    let all_day =
        |weekday| OpeningHours { weekday, start: Minute::MIDNIGHT, end: Minute::END_OF_DAY };
    let hours =
        Room { opening_hours: [Wed, Thu, Fri, Sat, Sun].map(all_day).into(), ..Room::default() };
    ops.edit_room("Oak", RoomField::OpeningHours, hours).await.unwrap();
    assert_eq!(test.place_of("fair").await, "03-04 09:00 to 03-07 18:00 Oak");
    refused(ops.close("Oak", "2041-03-07", false).await, "use force");

    ops.edit("fair", This, "pinned_room=Elm").await.unwrap();
    let places = [
        "03-04 09:00 to 03-05 24:00 Oak",
        "03-05 09:00-10:00 Elm",
        "03-06 00:00 to 03-07 18:00 Elm",
    ];
    assert_eq!(test.places().await, places);
    ops.import(&[("fair", FAIR)]).await.unwrap();
    assert_eq!(test.place_of("fair").await, "03-06 00:00 to 03-07 17:00 Elm");
}

#[tokio::test(flavor = "multi_thread")]
async fn on_its_first_day_a_running_meeting_moves_whole_unless_only_the_rest_can() {
    for forced in [false, true] {
        for (other, places) in [
            ("08:00", vec!["03-04 07:00-08:00 Elm", "03-04 09:00-12:00 Elm"]),
            (
                "10:00",
                vec!["03-04 07:00-10:00 Elm", "03-04 09:00-11:00 Oak", "03-04 11:00-12:00 Elm"],
            ),
        ] {
            let test = office(UTC, &["Oak", "Elm"]).await;
            let ops = test.admin();
            ops.submit("other", &format!("{SLOT} start=07:00 end={other} pinned_room=Elm"))
                .await
                .unwrap();
            ops.submit("m", &format!("{SLOT} end=12:00 preferred_room=Oak")).await.unwrap();
            test.set_day("04T11:00");
            let moved = match forced {
                true => {
                    ops.run(Action::DeleteRoom { name: "Oak".into(), force: true, etag: None })
                        .await
                }
                false => ops.edit("m", This, "pinned_room=Elm").await,
            };
            moved.unwrap();
            assert_eq!(test.places().await, places);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_to_a_series_keeps_the_night_that_is_under_way() {
    let test = office(UTC, &["Oak"]).await;
    let night =
        "date=2041-03-04 start=22:00 end_date=2041-03-05 end=06:00 repeat=FREQ=DAILY;COUNT=2";
    test.admin().submit("n", night).await.unwrap();
    test.set_day("05T02:00");
    test.admin().edit("n.2", All, "start=23:00").await.unwrap();
    assert_eq!(
        test.places().await,
        ["03-04 22:00 to 03-05 06:00 Oak", "03-05 23:00 to 03-06 06:00 Oak"]
    );
    test.admin().cancel("n", Following).await.unwrap();
    assert_eq!(test.places().await, ["03-04 22:00 to 03-05 02:00 Oak"]);
    assert!(matches!(
        test.admin().edit("n", This, "title=x").await,
        Err(Error::Precondition { .. })
    ));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_occurrence_that_has_ended_stands_for_its_series_as_that_is_now() {
    let test = office(UTC, &["Oak"]).await;
    let ops = test.admin();
    ops.weekly("").await;
    test.set_day(LATER);
    ops.edit("w.3", All, "date=2041-03-19 start=14:00 end=15:00").await.unwrap();
    ops.edit("w", All, "end=15:30").await.unwrap();
    ops.edit("w", All, &format!("{SLOT} title=Written_back_as_it_was_read")).await.unwrap();
    assert_eq!(test.place_of("w.4").await, "03-26 14:00-15:30 Oak");
    ops.edit("w", All, "date=2041-03-04").await.unwrap();
    refused(ops.edit("w.3", All, "date=2041-03-12").await, "never moved into the past");
    assert_eq!(test.dates().await, "03-04 03-11 03-18 03-25");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_occurrence_under_way_keeps_what_it_has_when_its_series_outgrows_its_room() {
    let test = office(UTC, &["Oak:4", "Hall:20"]).await;
    test.admin().weekly("attendees=3").await;
    test.set_day("04T09:30");
    refused(test.admin().edit("w", This, "attendees=10").await, "it is settled");
    test.admin().edit("w.2", All, "attendees=10").await.unwrap();
    assert_eq!((test.room_of("w").await, test.room_of("w.2").await), ("Oak".into(), "Hall".into()));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_rest_of_a_night_that_was_split_stays_when_its_series_moves() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    let night =
        "date=2041-03-04 start=22:00 end_date=2041-03-05 end=06:00 repeat=FREQ=DAILY;COUNT=2";
    test.admin().submit("n", &format!("{night} pinned_room=Oak")).await.unwrap();
    test.set_day("05T02:00");
    test.admin().edit("n", All, "pinned_room=Elm").await.unwrap();
    test.admin().edit("n", All, "end=07:00").await.unwrap();
    assert_eq!(
        test.places().await[1..],
        ["03-05 02:00-06:00 Elm", "03-05 22:00 to 03-06 07:00 Elm"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_running_meeting_that_is_moved_by_a_day_leaves_its_first_behind_with_its_labels() {
    let test = office(UTC, &["Oak"]).await;
    test.member("a").submit("fair", &format!("{FAIR} description=Secret")).await.unwrap();
    test.set_day("06T08:00");
    test.member("a").edit("fair", This, "date=2041-03-05").await.unwrap();
    assert_eq!(
        test.places().await,
        ["03-04 09:00 to 03-05 09:00 Oak", "03-05 09:00 to 03-08 17:00 Oak"]
    );
    test.admin().edit("fair", This, "owner=b").await.unwrap();
    test.member("b").edit("fair", This, "description=").await.unwrap();
    let part = test.meetings().await.remove(0).details;
    assert_eq!((&*part.owner, &*part.description), ("b", ""));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_buffer_after_its_own_past_does_not_keep_a_meeting_out() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    let ops = test.admin();
    ops.edit_room("Oak", RoomField::BufferMinutes, Room { buffer_minutes: 15, ..Room::default() })
        .await
        .unwrap();
    ops.submit("fair", &format!("{FAIR} pinned_room=Oak")).await.unwrap();
    test.set_day("06T08:00");
    ops.edit("fair", This, "pinned_room=Elm").await.unwrap();
    ops.edit("fair", This, "pinned_room=Oak").await.unwrap();
    assert_eq!(
        test.places().await,
        ["03-04 09:00 to 03-06 07:45 Oak", "03-06 08:00 to 03-07 17:00 Oak"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_has_waited_for_days_can_be_promised_the_rest() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("other", &format!("{SLOT} confirmed=yes")).await.unwrap();
    test.admin().submit("fair", FAIR).await.unwrap();
    test.set_day("06T00:00");
    test.admin().edit("fair", This, "confirmed=yes").await.unwrap();
    assert_eq!(
        test.places().await[1..],
        ["03-04 09:00 to 03-05 24:00 waits", "03-06 00:00 to 03-07 17:00 Oak"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn hours_that_come_again_in_a_new_zone_keep_their_meetings_in_a_removed_room() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    test.admin().submit("m", &format!("{SLOT} pinned_room=Oak")).await.unwrap();
    test.set_day("04T11:00");
    test.run(Action::DeleteRoom { name: "Oak".into(), force: false, etag: None }).await.unwrap();
    test.set_zone(chrono_tz::America::New_York).await.unwrap();
    test.admin().close("Elm", "2041-03-04", false).await.unwrap();
    assert_eq!(test.places().await, HELD[..1]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_was_split_can_start_earlier_but_not_over_its_own_part() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("fair", FAIR).await.unwrap();
    test.set_day("06T08:00");
    test.admin().edit("fair", This, "date=2041-04-01").await.unwrap();
    test.admin().edit("fair", This, "start=02:00").await.unwrap();
    assert_eq!(test.place_of("fair").await, "04-01 02:00 to 04-04 17:00 Oak");
    test.admin().edit("fair", This, FAIR).await.unwrap();
    assert_eq!(test.place_of("fair").await, "03-06 08:00 to 03-07 17:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_was_split_and_put_off_moves_with_its_series_again() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("fair", FAIR).await.unwrap();
    test.set_day("06T08:00");
    test.admin().edit("fair", This, "date=2041-04-01").await.unwrap();
    test.admin().edit("fair", All, "start=10:00 repeat=FREQ=WEEKLY;COUNT=2").await.unwrap();
    assert_eq!(test.place_of("fair").await, "04-01 10:00 to 04-04 17:00 Oak");
    test.admin().edit("fair.2", All, "start=11:00").await.unwrap();
    assert_eq!(test.place_of("fair").await, "04-01 11:00 to 04-04 17:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_rule_keeps_an_occurrence_that_was_moved_from_a_date_long_past() {
    for (rule, place) in [("DAILY;COUNT=8", "Oak"), ("DAILY;COUNT=7", "cancelled")] {
        let test = office(UTC, &["Oak"]).await;
        test.admin().weekly("").await;
        test.set_time("2041-06-01T00:00:00Z");
        test.admin().edit("w.2", This, "date=2041-06-03").await.unwrap();
        test.admin().edit("w", All, &format!("repeat=FREQ={rule}")).await.unwrap();
        assert_eq!(test.place_of("w.2").await, format!("06-03 09:00-10:00 {place}"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn hours_that_come_again_in_a_new_zone_are_a_new_chance_for_one_that_waited() {
    let test = office(UTC, &[]).await;
    test.admin().submit("m", SLOT).await.unwrap();
    test.set_day("04T11:00");
    test.run(Action::CreateRoom(super::room("Oak"))).await.unwrap();
    assert_eq!(test.room_of("m").await, "");
    test.set_zone(chrono_tz::America::New_York).await.unwrap();
    assert_eq!(test.room_of("m").await, "Oak");
}

/// Entered after its end and pinned to Oak, which is then removed.
async fn late_in_a_removed_room() -> super::TestBook {
    let test = office(UTC, &["Oak", "Elm"]).await;
    test.set_day("05T00:00");
    test.admin().submit("m", &format!("{SLOT} pinned_room=Oak")).await.unwrap();
    test.run(Action::DeleteRoom { name: "Oak".into(), force: true, etag: None }).await.unwrap();
    test
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_in_a_removed_room_can_be_shortened_there() {
    let test = late_in_a_removed_room().await;
    test.admin().edit("m", This, "end=09:30").await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:00-09:30 Oak"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_in_a_removed_room_can_start_a_series_without_its_pin() {
    let test = late_in_a_removed_room().await;
    test.admin().edit("m", All, "repeat=FREQ=WEEKLY;COUNT=2").await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:00-10:00 Oak", "03-11 09:00-10:00 Elm"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_room_is_refused_though_the_whole_series_is_over() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().import(&[("a", &format!("{SLOT} series_id=s"))]).await.unwrap();
    test.set_day(LATER);
    refused(test.admin().edit("a", All, "pinned_room=Ash").await, "no room");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_import_that_hides_a_cancelled_meeting_hides_its_part() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("fair", FAIR).await.unwrap();
    test.set_day("06T08:00");
    test.admin().cancel("fair", This).await.unwrap();
    test.admin().import(&[("fair", &format!("{FAIR} private=yes"))]).await.unwrap();
    let parts = test.meetings().await;
    assert!(matches!(&parts[..], [part] if part.details.private), "{parts:?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_buffer_before_a_meeting_that_has_just_begun_stays_free_when_its_room_changes() {
    let test = office(UTC, &[]).await;
    test.run(Action::CreateRoom(Room { buffer_minutes: 30, ..super::room("Oak") })).await.unwrap();
    test.admin().submit("running", SLOT).await.unwrap();
    test.set_day("04T09:30");
    test.admin().submit("late", &format!("{SLOT} start=08:00 end=09:00")).await.unwrap();
    let room = Room { capacity: Some(9), ..super::room("Oak") };
    test.admin().edit_room("Oak", RoomField::Capacity, room).await.unwrap();
    assert_eq!(test.places().await, ["03-04 08:00-09:00 waits", "03-04 09:00-10:00 Oak"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_occurrence_is_no_double_of_its_own_part() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("fair", &format!("{FAIR} repeat=FREQ=WEEKLY;COUNT=1")).await.unwrap();
    test.set_day("06T08:00");
    test.admin().edit("fair", This, "date=2041-03-18").await.unwrap();
    test.admin().edit("fair", All, "date=2041-03-12").await.unwrap();
    assert_eq!(test.place_of("fair").await, "03-12 09:00 to 03-15 17:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_skipped_date_returns_with_the_hours_of_its_series() {
    let test = office(chrono_tz::Europe::Berlin, &["Oak"]).await;
    let daily = "date=2041-03-29 start=09:00 end=10:00 repeat=FREQ=DAILY;COUNT=3";
    test.admin().submit("d", daily).await.unwrap();
    test.admin().edit("d", This, "start=09:30").await.unwrap();
    test.admin().edit("d.2", All, "start=02:30").await.unwrap();
    test.admin().edit("d", All, "date=2041-04-05").await.unwrap();
    assert_eq!(test.place_of("d.3").await, "04-07 02:30-10:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_skipped_date_does_not_outlive_its_cancelled_series() {
    let test = office(chrono_tz::Europe::Berlin, &["Oak"]).await;
    let daily = "date=2041-03-30 start=02:30 end=03:30 repeat=FREQ=DAILY;COUNT=3";
    test.admin().submit("d", daily).await.unwrap();
    test.set_day("30T12:00");
    test.admin().cancel("d", All).await.unwrap();
    test.admin().edit("d", All, "date=2041-04-05").await.unwrap();
    assert_eq!(test.dates().await, "03-30");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_rule_whose_first_occurrence_lands_on_another_books_no_date_twice() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("d", &format!("{SLOT} repeat=FREQ=DAILY;COUNT=6")).await.unwrap();
    test.admin().edit("d.6", Following, "date=2041-03-07 repeat=FREQ=DAILY;COUNT=4").await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-05 03-06 03-07 03-08 03-09 03-10");
}

#[tokio::test(flavor = "multi_thread")]
async fn hours_that_come_again_keep_a_late_meeting_in_its_removed_room() {
    let test = office(UTC, &["Oak"]).await;
    test.set_day("04T11:00");
    test.admin().submit("m", SLOT).await.unwrap();
    test.run(Action::DeleteRoom { name: "Oak".into(), force: true, etag: None }).await.unwrap();
    test.admin().submit("waiting", &format!("{SLOT} end=18:00")).await.unwrap();
    test.set_zone(chrono_tz::America::New_York).await.unwrap();
    assert_eq!(test.room_of("m").await, "Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_removed_hall_keeps_its_own_parts_when_their_names_pass_to_others() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    let hall = Room { parts: vec!["Oak".into()], ..super::room("Hall") };
    test.run(Action::CreateRoom(hall)).await.unwrap();
    test.admin().submit("whole", &format!("{SLOT} pinned_room=Hall")).await.unwrap();
    test.set_day("05T00:00");
    test.admin().submit("beside", &format!("{SLOT} pinned_room=Elm")).await.unwrap();
    test.run(Action::DeleteRoom { name: "Hall".into(), force: false, etag: None }).await.unwrap();
    for (old, new) in [("Oak", "Ash"), ("Elm", "Oak")] {
        test.admin().edit_room(old, RoomField::Name, super::room(new)).await.unwrap();
    }
    assert_eq!(test.places().await, ["03-04 09:00-10:00 Hall", "03-04 09:00-10:00 Oak"]);
}
