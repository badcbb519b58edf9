//! Rooms that are kept for a group, or that an approver gives out.

use chrono_tz::UTC;

use super::TestBook;
use super::office::{Desk, SLOT, office, refused};
use crate::book::Scope::{self, All, This};
use crate::book::{Action, Answer, Closing, Receipt, Result};
use crate::model::{Actor, Approval, Role, Room, RoomField, Site};
use crate::store::MeetingFilter;

const APPROVE: Answer = Answer::Approve { skips_unavailable: false };
const ASK: &str = "date=2041-03-04 start=09:00 end=10:00 pinned_room=Board";

fn kept_for(group: &str) -> Room {
    Room { name: "Lab".into(), groups: [group].into_iter().collect(), ..Room::default() }
}

/// A site whose room Board is given out by the group of the user `keeper`.
async fn with_approver(rooms: &[&str]) -> TestBook {
    let test = office(UTC, rooms).await;
    let approvers = ["facilities"].into_iter().collect();
    let room = Room { name: "Board".into(), capacity: Some(10), approvers, ..Room::default() };
    test.run(Action::CreateRoom(room)).await.unwrap();
    test.put_user("keeper", &["facilities"]).await;
    test.put_user("kim", &[]).await;
    test
}

async fn answer(desk: Desk<'_>, id: &str, scope: Scope, answer: Answer) -> Result<Receipt> {
    desk.run(Action::Answer { id: id.into(), scope, etag: None, answer }).await
}

async fn queue_of(test: &TestBook, user: &str) -> Vec<String> {
    let actor = Actor { user: user.into(), role: Role::Member };
    let pending = Some(test.book.to_approve("", &actor).await.unwrap());
    let filter = MeetingFilter { pending, ..MeetingFilter::default() };
    let listed = test.book.meetings("", &filter, None, 100).await.unwrap().1;
    listed.into_iter().map(|(meeting, _)| meeting.id).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_groups_meetings_get_its_room_and_joining_gets_it_at_once() {
    let mut test = office(UTC, &[]).await;
    test.set_site(|site| site.members_may_pin = true).await.unwrap();
    let kim = test.put_user("kim", &["design"]).await;
    kim.submit("early", &format!("{SLOT} date=2041-03-05")).await.unwrap();
    test.run(Action::CreateRoom(kept_for("design"))).await.unwrap();
    assert_eq!(test.room_of("early").await, "Lab");

    let lee = test.put_user("lee", &["sales"]).await;
    lee.submit("m", &format!("{SLOT} preferred_room=Lab")).await.unwrap();
    assert_eq!(test.room_of("m").await, "");
    assert!(test.book.explain("", "m").await.unwrap().reason.contains("kept for a group"));
    refused(lee.edit("m", This, "pinned_room=Lab").await, "kept for a group");
    test.restart().await;
    test.put_user("lee", &["sales", "design"]).await;
    assert_eq!(test.places().await, ["03-04 09:00-10:00 Lab", "03-05 09:00-10:00 Lab"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_who_leaves_the_group_keeps_what_they_are_sure_of_and_gains_no_more() {
    let test = office(UTC, &[]).await;
    test.run(Action::CreateRoom(kept_for("design"))).await.unwrap();
    let kim = test.put_user("kim", &["design"]).await;
    test.set_site(|site| site.promise_minutes = 20 * 24 * 60).await.unwrap();
    kim.weekly("").await;
    kim.submit("waits", SLOT).await.unwrap();
    test.put_user("kim", &[]).await;
    kim.edit("w.2", This, "end=09:30").await.unwrap();
    refused(kim.edit("w.2", This, "end=10:30").await, "cannot be had");
    assert_eq!([test.room_of("w.2").await, test.room_of("w.4").await], ["Lab", ""]);
    test.admin().close("Lab", "2041-03-18", true).await.unwrap();
    let closure = test.book.room("", "Lab").await.unwrap().room.closures.remove(0);
    test.run(Action::ReopenRooms(Closing::of("Lab".into(), closure))).await.unwrap();
    assert_eq!(test.room_of("w.3").await, "");
    test.set_day("04T09:10");
    refused(kim.edit("w", This, "end=11:00").await, "kept for a group");
    kim.cancel("w", This).await.unwrap();
    assert_eq!(test.room_of("waits").await, "");
    assert_eq!(test.places().await.len(), 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_room_that_gets_a_group_is_left_by_others_and_keeps_its_hall_too() {
    let test = office(UTC, &["Lab"]).await;
    let hall = Room { name: "Hall".into(), parts: vec!["Lab".into()], ..Room::default() };
    test.run(Action::CreateRoom(hall)).await.unwrap();
    test.put_user("kim", &["design"])
        .await
        .submit("in", &format!("{SLOT} date=2041-03-05"))
        .await
        .unwrap();
    test.put_user("lee", &[]).await.submit("out", SLOT).await.unwrap();
    test.admin()
        .submit("pinned", &format!("{SLOT} date=2041-03-06 pinned_room=Lab"))
        .await
        .unwrap();
    test.admin().edit_room("Lab", RoomField::Groups, kept_for("design")).await.unwrap();
    let places = ["03-04 09:00-10:00 waits", "03-05 09:00-10:00 Lab", "03-06 09:00-10:00 Lab"];
    assert_eq!(test.places().await, places);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_holds_nothing_until_an_approver_answers() {
    let mut test = with_approver(&[]).await;
    test.member("kim").submit("plain", SLOT).await.unwrap();
    for id in ["first", "second"] {
        let asked = test.member("kim").submit(id, ASK).await.unwrap().meetings.remove(0);
        assert_eq!((asked.approval, asked.promised), (Approval::Pending, false));
    }
    refused(test.member("kim").edit("first", This, "attendees=11").await, "lacks the seats");
    test.restart().await;
    test.admin().edit("first", This, "title=Seen end=10:15").await.unwrap();
    assert_eq!(test.places().await.iter().filter(|place| place.ends_with("waits")).count(), 3);
    assert_eq!(queue_of(&test, "keeper").await, ["second", "first"]);
    assert_eq!(queue_of(&test, "kim").await, [""; 0]);

    refused(answer(test.member("kim"), "second", This, APPROVE).await, "only an approver");
    refused(
        answer(test.member("keeper"), "plain", This, APPROVE).await,
        "no room that needs approval",
    );
    for changed in [true, false] {
        let approved = answer(test.member("keeper"), "second", This, APPROVE).await.unwrap();
        assert_eq!((&*approved.meetings[0].room, approved.outcome.changed), ("Board", changed));
    }
    refused(answer(test.member("keeper"), "first", This, APPROVE).await, "in the way: second");
    refused(test.member("keeper").edit("first", This, "title=Mine").await, "someone else's");
    let decline = Answer::Decline { reason: "It is taken".into() };
    answer(test.member("keeper"), "first", This, decline.clone()).await.unwrap();
    assert_eq!(test.last_word_on("first").await, "decline first: declined: It is taken");
    refused(answer(test.admin(), "first", This, APPROVE).await, "has been declined");
    refused(answer(test.admin(), "second", This, decline).await, "has been approved");
}

#[tokio::test(flavor = "multi_thread")]
async fn more_time_asks_again_even_where_places_are_promised_and_used_time_stays() {
    let test = with_approver(&[]).await;
    test.set_site(|site| site.promise_minutes = Site::ALWAYS).await.unwrap();
    let kim = test.member("kim");
    kim.submit("m", ASK).await.unwrap();
    for (edit, room) in
        [("end=09:45 attendees=3", "Board"), ("end=10:00", ""), ("start=09:30 end=10:30", "")]
    {
        answer(test.member("keeper"), "m", This, APPROVE).await.unwrap();
        assert_eq!(kim.edit("m", This, edit).await.unwrap().meetings[0].room, room, "{edit}");
    }
    answer(test.member("keeper"), "m", This, APPROVE).await.unwrap();
    test.set_day("04T10:00");
    kim.edit("m", This, "end=11:00").await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:30-10:00 Board", "03-04 10:00-11:00 waits"]);
    test.set_day("04T10:05");
    answer(test.member("keeper"), "m", This, APPROVE).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 10:00-11:00 Board");
}

#[tokio::test(flavor = "multi_thread")]
async fn asking_gains_no_confirmation_elsewhere() {
    let test = with_approver(&["Oak"]).await;
    let kim = test.member("kim");
    kim.submit("m", ASK).await.unwrap();
    refused(kim.edit("m", This, "pinned_room=Oak").await, "only an admin may pin");
    kim.edit("m", This, "pinned_room=").await.unwrap();
    for (id, date) in [("y", "2041-03-05"), ("z", "2041-03-06")] {
        kim.submit(id, &format!("{ASK} date={date} repeat=FREQ=YEARLY")).await.unwrap();
    }
    kim.edit("y", All, "pinned_room=").await.unwrap();
    test.run(Action::DeleteRoom { name: "Board".into(), force: false, etag: None }).await.unwrap();
    test.set_time("2042-03-01T00:00:00Z");
    test.book.tidy().await.unwrap();
    let meetings = test.meetings().await;
    assert_eq!(meetings.len(), 7);
    for meeting in meetings {
        assert_eq!((&*meeting.room, meeting.details.confirmed), ("Oak", false), "{}", meeting.id);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_answer_for_a_series_holds_for_the_dates_that_it_has_yet_to_book() {
    let test = with_approver(&[]).await;
    test.set_site(|site| site.house_rules.max_days_ahead = Some(12)).await.unwrap();
    for (id, date) in [("yes", "2041-03-04"), ("no", "2041-03-05"), ("open", "2041-03-06")] {
        let series = format!("{ASK} date={date} repeat=FREQ=WEEKLY");
        test.member("kim").submit(id, &series).await.unwrap();
    }
    answer(test.member("keeper"), "yes", All, APPROVE).await.unwrap();
    answer(test.member("keeper"), "no", All, Answer::Decline { reason: "No".into() })
        .await
        .unwrap();
    answer(test.member("keeper"), "open", This, APPROVE).await.unwrap();
    test.set_day("08T00:00");
    test.book.tidy().await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-06 03-11 03-13 03-18 03-20");
    assert_eq!(queue_of(&test, "keeper").await, ["open.2", "open.3"]);
    test.member("kim").edit("yes.2", All, "end=10:30").await.unwrap();
    assert_eq!(queue_of(&test, "keeper").await, ["yes.2", "open.2", "yes.3", "open.3"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_flexible_request_chooses_its_time_when_it_is_approved() {
    let test = with_approver(&[]).await;
    test.member("keeper").submit("own", ASK).await.unwrap();
    test.member("kim").submit("m", &format!("{ASK} latest_end=12:00")).await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:00-10:00 Board", "03-04 09:00-10:00 waits"]);
    test.set_day("04T10:10");
    assert_eq!(queue_of(&test, "keeper").await, ["m"]);
    answer(test.member("keeper"), "m", This, APPROVE).await.unwrap();
    assert_eq!(test.place_of("m").await, "03-04 10:15-11:15 Board");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_outlives_its_rooms_approvers_as_an_ordinary_one() {
    let test = with_approver(&["Oak"]).await;
    test.member("kim").submit("m", ASK).await.unwrap();
    test.admin().edit_room("Board", RoomField::Approvers, Room::default()).await.unwrap();
    let meeting = test.get("m").await;
    assert_eq!((&*meeting.room, meeting.approval), ("Board", Approval::NotNeeded));
    assert!(!meeting.details.confirmed);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_that_ended_unanswered_is_history_to_all_but_an_admin() {
    let test = with_approver(&["Oak"]).await;
    test.member("kim").submit("m", ASK).await.unwrap();
    test.set_day("04T10:00");
    let decline = Answer::Decline { reason: "Too late".into() };
    refused(answer(test.member("keeper"), "m", This, decline.clone()).await, "ended while");
    refused(test.admin().edit("m", This, "pinned_room=Oak").await, "ended while");
    answer(test.admin(), "m", This, decline).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_that_has_ended_can_be_unpinned_and_is_ordinary_if_it_outlives_its_room() {
    let test = with_approver(&["Oak"]).await;
    let kim = test.member("kim");
    kim.submit("unpinned", ASK).await.unwrap();
    kim.submit("moved", ASK).await.unwrap();
    test.set_day("04T10:00");
    kim.edit("unpinned", This, "pinned_room=").await.unwrap();
    test.run(Action::DeleteRoom { name: "Board".into(), force: false, etag: None }).await.unwrap();
    kim.edit("moved", This, "date=2041-03-05").await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:00-10:00 waits", "03-05 09:00-10:00 Oak"]);
    assert!(test.meetings().await.iter().all(|meeting| !meeting.details.confirmed));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_settled_before_its_room_got_keepers_can_be_shortened_there() {
    let test = office(UTC, &["Lab"]).await;
    test.set_site(|site| site.promise_minutes = Site::ALWAYS).await.unwrap();
    let kim = test.put_user("kim", &[]).await;
    kim.submit("m", SLOT).await.unwrap();
    test.set_day("04T09:00");
    test.admin().edit_room("Lab", RoomField::Groups, kept_for("design")).await.unwrap();
    kim.edit("m", This, "start=09:30").await.unwrap();
    kim.submit("other", &format!("{SLOT} start=11:00 end=12:00")).await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:30-10:00 Lab", "03-04 11:00-12:00 waits"]);
}
