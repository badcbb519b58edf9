//! Checking in, ending early, and the release of those who never came.

use chrono_tz::UTC;

use super::TestBook;
use super::office::{SLOT, office, refused};
use crate::book::Action;
use crate::book::Scope::This;
use crate::book::no_shows::Vigil;
use crate::model::{Attendance, Room, RoomField, State};

async fn with_check_in(rooms: &[&str]) -> TestBook {
    let test = office(UTC, rooms).await;
    test.put_user("kim", &[]).await;
    test.set_site(|site| site.check_in_minutes = Some(10)).await.unwrap();
    test
}

/// Has a daemon look at the site at each of these times on 4 March.
async fn look(test: &TestBook, vigil: &mut Vigil, times: &[&str]) {
    for time in times {
        test.set_day(&format!("04T{time}"));
        test.book.release_no_shows(vigil).await.unwrap();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn only_a_members_meeting_with_no_check_in_is_released_and_only_that_date() {
    let test = with_check_in(&["A", "B", "C"]).await;
    let (kim, vigil) = (test.member("kim"), &mut Vigil::default());
    test.admin().weekly("owner=kim pinned_room=A").await;
    kim.submit("came", SLOT).await.unwrap();
    test.admin().submit("admins", SLOT).await.unwrap();
    test.set_day("04T08:44");
    refused(kim.run(Action::CheckIn("came".into())).await, "from 2041-03-04 08:45");
    test.set_day("04T08:45");
    refused(test.member("lee").run(Action::CheckIn("came".into())).await, "someone else's");
    kim.run(Action::CheckIn("came".into())).await.unwrap();

    look(&test, vigil, &["08:50", "09:00", "09:09"]).await;
    assert_eq!(test.room_of("w").await, "A");
    look(&test, vigil, &["09:10", "09:30"]).await;
    assert_eq!(test.get("w").await.attendance, Attendance::Missed);
    assert_eq!(test.last_word_on("w").await, "release w: released: no check-in within 10 min");
    assert_eq!(test.dates().await, "03-04 03-04 03-11 03-18 03-25");
    refused(kim.run(Action::CheckIn("w".into())).await, "was released");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_daemon_that_was_down_gives_everyone_their_minutes() {
    let mut test = with_check_in(&["A"]).await;
    test.member("kim").submit("m", SLOT).await.unwrap();
    look(&test, &mut Vigil::default(), &["09:00"]).await;
    test.restart().await;
    let vigil = &mut Vigil::default();
    look(&test, vigil, &["09:20", "09:29"]).await;
    assert_eq!(test.get("m").await.state, State::Placed);
    look(&test, vigil, &["09:30"]).await;
    assert_eq!(test.get("m").await.state, State::Cancelled);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_release_that_comes_late_or_twice_does_nothing() {
    let test = with_check_in(&["A"]).await;
    test.member("kim").submit("m", SLOT).await.unwrap();
    test.set_day("04T09:10");
    let release = |edition| test.run(Action::Release(vec![("m".into(), edition)]));
    test.member("kim").edit("m", This, "end=10:30").await.unwrap();
    assert!(!release(0).await.unwrap().outcome.changed);
    test.member("kim").run(Action::CheckIn("m".into())).await.unwrap();
    assert!(!release(1).await.unwrap().outcome.changed);
    test.member("kim").edit("m", This, "start=14:00 end=15:00").await.unwrap();
    assert_eq!(test.get("m").await.attendance, Attendance::Unknown);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_waiting_meeting_takes_the_rest_and_gets_its_own_minutes_to_check_in() {
    let test = with_check_in(&["A"]).await;
    let (kim, vigil) = (test.member("kim"), &mut Vigil::default());
    test.admin().submit("before", &format!("{SLOT} start=08:00 end=09:00")).await.unwrap();
    kim.submit("absent", SLOT).await.unwrap();
    kim.submit("waits", &format!("{SLOT} start=08:30")).await.unwrap();
    look(&test, vigil, &["09:00", "09:10", "09:11", "09:20"]).await;
    assert_eq!(test.places().await, ["03-04 08:00-09:00 A", "03-04 09:10-10:00 A"]);
    let usage = test.book.usage("", None, None).await.unwrap();
    assert_eq!((usage.booked_minutes, usage.no_show_count, usage.waiting_count), (110, 1, 0));
    look(&test, vigil, &["09:21"]).await;
    assert_eq!(test.book.usage("", None, None).await.unwrap().no_show_count, 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_no_show_from_the_night_before_leaves_no_used_time() {
    let test = with_check_in(&["A"]).await;
    let night = "date=2041-03-03 start=23:55 end_date=2041-03-04 end=02:00";
    test.member("kim").submit("m", night).await.unwrap();
    look(&test, &mut Vigil::default(), &["00:00", "00:10"]).await;
    assert_eq!(test.places().await, [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn ending_frees_the_room_from_now_or_after_its_buffer() {
    let test = office(UTC, &["A"]).await;
    let room = Room { name: "A".into(), buffer_minutes: 5, ..Room::default() };
    test.admin().edit_room("A", RoomField::BufferMinutes, room).await.unwrap();
    test.set_site(|site| site.house_rules.min_notice_minutes = Some(0)).await.unwrap();
    let kim = test.member("kim");
    kim.weekly("").await;
    test.member("lee").submit("waits", SLOT).await.unwrap();
    refused(kim.run(Action::End("w".into())).await, "has not begun");
    test.set_time("2041-03-04T09:20:40Z");
    refused(kim.run(Action::End("waits".into())).await, "has no room");
    refused(test.member("lee").run(Action::End("w".into())).await, "someone else's");
    for changed in [true, false] {
        assert_eq!(kim.run(Action::End("w".into())).await.unwrap().outcome.changed, changed);
    }
    let places = ["03-04 09:00-09:20 A", "03-04 09:25-10:00 A", "03-11 09:00-10:00 A"];
    assert_eq!(test.places().await[..3], places);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_has_gone_on_for_days_keeps_them_when_it_is_released() {
    let test = with_check_in(&["A"]).await;
    test.member("kim")
        .submit("m", &format!("{SLOT} date=2041-03-02 end_date=2041-03-05"))
        .await
        .unwrap();
    look(&test, &mut Vigil::default(), &["12:00", "12:10"]).await;
    assert_eq!(test.places().await, ["03-02 09:00 to 03-04 12:10 A"]);
}
