//! What a site lets its members book.

use chrono_tz::UTC;
use futures_util::future::join_all;

use super::TestBook;
use super::office::{SLOT, office, refused, submission, update};
use crate::book::Scope::{All, This};
use crate::book::{Action, Command};
use crate::model::{Actor, HouseRules, Role, State, User};

async fn ruled(change: impl FnOnce(&mut HouseRules)) -> TestBook {
    let test = office(UTC, &["Oak", "Elm"]).await;
    test.put_user("kim", &[]).await;
    test.set_site(|site| change(&mut site.house_rules)).await.unwrap();
    test
}

#[tokio::test(flavor = "multi_thread")]
async fn a_member_books_no_further_ahead_by_any_way_and_an_admin_does() {
    let test = ruled(|rules| rules.max_days_ahead = Some(3)).await;
    let (kim, far) = (test.member("kim"), format!("{SLOT} date=2041-03-05"));
    let words = "max_days_ahead is 3";
    kim.submit("m", SLOT).await.unwrap();
    refused(kim.submit("far", &far).await, "book up to 2041-03-04");
    refused(kim.edit("m", This, "date=2041-03-05").await, words);
    refused(kim.edit("m", This, "end_date=2041-03-05").await, words);
    refused(kim.edit("m", All, "repeat=FREQ=DAILY;COUNT=2").await, words);
    refused(kim.import(&[("row", &far)]).await, words);
    refused(kim.submit("endless", &format!("{far} repeat=FREQ=DAILY")).await, words);
    let actor = Actor { user: "kim".into(), role: Role::Member };
    let command = Command::new(actor, Action::Submit(vec![submission("dry", &far)]));
    refused(test.book.execute("", Command { validate_only: true, ..command }).await, words);
    test.admin().submit("far", &format!("{far} owner=kim")).await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-05");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_endless_series_follows_the_window_as_it_moves_and_widens() {
    let mut test = ruled(|rules| rules.max_days_ahead = Some(11)).await;
    test.member("kim").submit("w", &format!("{SLOT} repeat=FREQ=WEEKLY")).await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-11");
    test.set_day("06T23:59");
    test.book.tidy().await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-11");
    test.restart().await;
    test.set_day("07T00:00");
    test.book.tidy().await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-11 03-18");

    // The last would land a day too far, so it is given up until the window gets there.
    test.member("kim").edit("w.2", All, "date=2041-03-12").await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-12");
    test.set_site(|site| site.house_rules.max_days_ahead = Some(19)).await.unwrap();
    test.book.tidy().await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-12 03-19 03-26");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_disabled_users_series_gets_no_new_dates() {
    let test = ruled(|rules| rules.max_days_ahead = Some(4)).await;
    test.member("kim").submit("w", &format!("{SLOT} repeat=FREQ=WEEKLY")).await.unwrap();
    test.set_day("08T00:00");
    for (disabled, dates) in [(true, "03-04"), (false, "03-04 03-11")] {
        let admin = Actor::anonymous_admin();
        test.book.update_user(&admin, "kim", |user| User { disabled, ..user }).await.unwrap();
        test.book.tidy().await.unwrap();
        assert_eq!(test.dates().await, dates);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_date_that_a_rule_refuses_in_its_turn_is_cancelled_with_the_reason() {
    let test = ruled(|rules| {
        (rules.max_days_ahead, rules.weekly_minutes_per_user) = (Some(4), Some(90));
    })
    .await;
    test.member("kim").submit("w", &format!("{SLOT} repeat=FREQ=WEEKLY")).await.unwrap();
    test.admin().submit("given", &format!("{SLOT} date=2041-03-13 owner=kim")).await.unwrap();
    test.set_day("08T00:00");
    test.book.tidy().await.unwrap();
    assert_eq!(test.get("w.2").await.state, State::Cancelled);
    assert!(test.last_word_on("w.2").await.contains("weekly_minutes_per_user is 90"));
    test.set_day("14T00:00");
    test.book.tidy().await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-13 03-18");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_admins_series_for_a_member_is_filled_whatever_the_rules() {
    let test = ruled(|rules| {
        (rules.max_days_ahead, rules.max_meeting_minutes) = (Some(4), Some(30));
    })
    .await;
    test.admin().submit("y", &format!("{SLOT} owner=kim repeat=FREQ=YEARLY")).await.unwrap();
    test.set_time("2042-03-01T00:00:00Z");
    test.book.tidy().await.unwrap();
    assert_eq!(test.place_of("y.3").await, "2043-03-04 09:00-10:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn notice_is_counted_to_the_first_minute_that_is_asked_for() {
    let test = ruled(|rules| rules.min_notice_minutes = Some(60)).await;
    let kim = test.member("kim");
    test.set_time("2041-03-04T08:00:59Z");
    kim.submit("m", SLOT).await.unwrap();
    test.set_day("04T08:01");
    refused(kim.submit("late", SLOT).await, "ask for 2041-03-04 09:01 or later");
    for gain in ["start=08:45", "attendees=9"] {
        refused(kim.edit("m", This, gain).await, "min_notice_minutes is 60");
    }
    kim.edit("m", This, "end=10:30").await.unwrap();
    test.set_day("04T09:45");
    refused(kim.edit("m", This, "end=11:00").await, "from 2041-03-04 10:30");
    kim.edit("m", This, "end=10:00 title=Shorter").await.unwrap();
    kim.cancel("m", This).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_notice_of_nothing_closes_the_past() {
    let test = ruled(|rules| rules.min_notice_minutes = Some(0)).await;
    let kim = test.member("kim");
    kim.weekly("").await;
    test.set_time("2041-03-04T10:30:30Z");
    refused(kim.submit("past", SLOT).await, "min_notice_minutes is 0");
    for rewrite in ["end=09:15", "end=11:00", "date=2041-03-05", "attendees=2"] {
        refused(kim.edit("w", This, rewrite).await, "the past is closed");
    }
    refused(kim.cancel("w", This).await, "the past is closed");
    kim.edit("w", All, "title=Kept private=yes").await.unwrap();
    kim.submit("now", &format!("{SLOT} start=10:30 end=11:00")).await.unwrap();
    kim.cancel("w", All).await.unwrap();
    test.admin().edit("w", This, "end=09:30").await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:00-09:30 Oak", "03-04 10:30-11:00 Oak"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_tightened_rule_cancels_nothing_and_lets_a_meeting_shrink() {
    let test = ruled(|_| {}).await;
    let kim = test.member("kim");
    kim.weekly("end=12:00").await;
    let tight = HouseRules {
        max_days_ahead: Some(0),
        min_notice_minutes: Some(100_000),
        max_meeting_minutes: Some(30),
        weekly_minutes_per_user: Some(30),
    };
    test.set_site(|site| site.house_rules = tight).await.unwrap();
    kim.edit("w", All, "end=11:00 title=Shorter").await.unwrap();
    kim.cancel("w.2", This).await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-18 03-25");

    let only_length = HouseRules { max_meeting_minutes: Some(30), ..HouseRules::default() };
    test.set_site(|site| site.house_rules = only_length).await.unwrap();
    refused(kim.edit("w", This, "end=11:15").await, "ask for 30 minutes or less");
    refused(kim.edit("w", All, "start=13:00 end=15:00").await, "max_meeting_minutes is 30");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_week_counts_waiting_and_ended_meetings_and_its_part_of_a_long_one() {
    let mut test = ruled(|rules| rules.weekly_minutes_per_user = Some(200)).await;
    let night = "date=2041-03-03 start=22:00 end_date=2041-03-04 end=01:00";
    for (id, values) in [("night", night), ("ended", SLOT), ("waits", SLOT)] {
        test.member("kim").submit(id, values).await.unwrap();
    }
    test.admin().submit("first", &format!("{SLOT} weight=9")).await.unwrap();
    assert_eq!(test.get("waits").await.state, State::Waiting);
    test.set_day("05T00:00");
    for _ in 0..2 {
        let (kim, sunday) = (test.member("kim"), format!("{SLOT} date=2041-03-10"));
        refused(
            kim.submit("more", &sunday).await,
            "kim has 180 in the week of 2041-03-04: 20 more",
        );
        test.restart().await;
    }
    let kim = test.member("kim");
    kim.submit("rest", &format!("{SLOT} date=2041-03-10 end=09:20")).await.unwrap();
    kim.submit("next", &format!("{SLOT} date=2041-03-11")).await.unwrap();
    refused(kim.edit("next", This, "date=2041-03-09").await, "0 more minutes");
    test.member("lee").submit("other", &format!("{SLOT} date=2041-03-09")).await.unwrap();

    // A batch is judged as a whole.
    let swap = [("next", "date=2041-03-09 end=09:20"), ("rest", "date=2041-03-12")];
    kim.run(Action::Update(swap.map(|(id, to)| update(id, This, to)).into())).await.unwrap();
    test.admin().edit("ended", This, "owner=lee").await.unwrap();
    kim.edit("next", This, "end=10:20").await.unwrap();
    refused(kim.edit("next", This, "end=10:21").await, "weekly_minutes_per_user is 200");
}

#[tokio::test(flavor = "multi_thread")]
async fn clients_that_race_get_no_more_than_a_week_between_them() {
    let test = ruled(|rules| rules.weekly_minutes_per_user = Some(300)).await;
    let (admin, kim) = (test.admin(), test.member("kim"));
    for monday in ["2041-03-04", "2041-03-11", "2041-03-18"] {
        // The admin's come at the front, and are not yet stored when the week is first counted.
        let submit = async |number: usize| {
            let values = format!("{SLOT} date={monday} owner=kim");
            let desk = if (1..=2).contains(&number) { &admin } else { &kim };
            desk.submit(&format!("{monday}-{number}"), &values).await.is_ok()
        };
        let accepted = join_all((0..40).map(submit)).await;
        assert_eq!(accepted.into_iter().filter(|&is_ok| is_ok).count(), 5);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_under_way_keeps_the_time_that_it_has_used() {
    let test = ruled(|rules| rules.min_notice_minutes = Some(0)).await;
    let kim = test.member("kim");
    kim.weekly("").await;
    test.set_day("04T09:40");
    for rewrite in ["start=09:30", "end=09:39"] {
        refused(kim.edit("w", This, rewrite).await, "is under way");
    }
    kim.edit("w", All, "start=09:30").await.unwrap();
    kim.edit("w", This, "end=09:40").await.unwrap();
    assert_eq!(test.places().await[..2], ["03-04 09:00-09:40 Oak", "03-11 09:30-10:00 Oak"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_that_was_booked_as_a_member_stays_bound_though_its_owner_is_an_admin_elsewhere() {
    let test = ruled(|rules| rules.max_days_ahead = Some(4)).await;
    let admin = Actor::anonymous_admin();
    test.book.update_user(&admin, "kim", |user| User { role: Role::Admin, ..user }).await.unwrap();
    test.member("kim").submit("w", &format!("{SLOT} repeat=FREQ=DAILY")).await.unwrap();
    test.book.tidy().await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-05");
}

#[tokio::test(flavor = "multi_thread")]
async fn dates_that_were_booked_before_the_window_shrank_are_not_given_up_for_an_edit() {
    let test = ruled(|_| {}).await;
    test.member("kim").submit("y", &format!("{SLOT} repeat=FREQ=YEARLY")).await.unwrap();
    test.set_site(|site| site.house_rules.max_days_ahead = Some(7)).await.unwrap();
    refused(test.member("kim").edit("y", All, "end=10:15").await, "max_days_ahead is 7");
    assert_eq!(test.place_of("y.2").await, "2042-03-04 09:00-10:00 Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_part_that_a_move_leaves_behind_counts_towards_the_week() {
    let test = ruled(|rules| rules.weekly_minutes_per_user = Some(400)).await;
    let kim = test.member("kim");
    kim.submit("m", "date=2041-03-04 start=22:00 end_date=2041-03-05 end=04:00").await.unwrap();
    test.set_day("05T01:00");
    refused(
        kim.edit("m", This, "date=2041-03-06").await,
        "40 more minutes would pass, and this adds 180",
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_members_new_rule_binds_a_series_that_an_admin_started() {
    let test = ruled(|rules| rules.max_days_ahead = Some(7)).await;
    test.admin().submit("y", &format!("{SLOT} owner=kim repeat=FREQ=YEARLY")).await.unwrap();
    test.member("kim").edit("y", All, "repeat=FREQ=YEARLY;INTERVAL=2").await.unwrap();
    test.set_time("2042-03-01T00:00:00Z");
    test.book.tidy().await.unwrap();
    assert_eq!(test.dates().await, "03-04");
}
