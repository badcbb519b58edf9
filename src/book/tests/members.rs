//! A member's edit gains nothing that a new request could not, and private text stays private.

use chrono_tz::Europe::Berlin;
use chrono_tz::UTC;

use super::office::{SLOT, office, refused, update};
use crate::book::Action;
use crate::book::Scope::{All, Following, This};

const ADMIN_ONLY: &str = "only an admin";

#[tokio::test(flavor = "multi_thread")]
async fn what_a_series_is_yet_to_make_passes_the_gate_too() {
    let test = office(Berlin, &["Oak"]).await;
    let (a, last) = (test.member("a"), "s.401");
    a.submit("s", &format!("{SLOT} repeat=FREQ=DAILY")).await.unwrap();
    // The clocks skip this time, so no meeting is left to be judged.
    for gain in ["weight=1000000", "pinned_room=Oak", "confirmed=yes", "owner=b"] {
        let values = format!("date=2043-03-29 start=02:15 end=02:45 {gain}");
        refused(a.edit(last, Following, &values).await, ADMIN_ONLY);
    }
    for gain in ["weight=1000000", "pinned_room=Oak", "confirmed=yes"] {
        test.admin().edit(last, This, gain).await.unwrap();
        refused(a.edit(last, Following, gain).await, ADMIN_ONLY);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_member_may_rename_and_shorten_a_series_that_an_admin_favoured_but_not_extend_it() {
    for favour in ["weight=9", "confirmed=yes", "pinned_room=Oak"] {
        let test = office(UTC, &["Oak"]).await;
        let a = test.member("a");
        a.weekly("").await;
        test.admin().edit("w", All, favour).await.unwrap();
        for more in ["FREQ=WEEKLY;COUNT=5", "FREQ=YEARLY;INTERVAL=2"] {
            refused(a.edit("w", All, &format!("repeat={more}")).await, ADMIN_ONLY);
        }
        a.edit("w", All, "title=New end=09:30").await.unwrap();
        a.edit("w", All, "repeat=FREQ=WEEKLY;COUNT=2").await.unwrap();
        assert_eq!(test.places().await, ["03-04 09:00-09:30 Oak", "03-11 09:00-09:30 Oak"]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_promise_shrinks_freely_and_grows_only_by_what_is_free_or_its_weight_wins() {
    let test = office(UTC, &["Oak:4", "Hall:20"]).await;
    let (ops, a) = (test.admin(), test.member("a"));
    a.submit("k", &format!("{SLOT} attendees=3")).await.unwrap();
    test.member("b").submit("big", &format!("{SLOT} attendees=15")).await.unwrap();
    ops.edit("k", This, "confirmed=yes").await.unwrap();

    a.edit("k", This, "end=09:30").await.unwrap();
    a.edit("k", This, "end=11:00 attendees=4").await.unwrap();
    refused(a.edit("k", This, "start=12:00 end=13:00").await, ADMIN_ONLY);
    refused(a.edit("k", This, "attendees=15").await, "would displace big");
    refused(a.import(&[("k", &format!("{SLOT} attendees=15"))]).await, "would displace big");
    assert_eq!(test.room_of("big").await, "Hall");

    ops.edit("k", This, "weight=2").await.unwrap();
    a.edit("k", This, "attendees=15").await.unwrap();
    assert_eq!(test.room_of("k").await, "Hall");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_settled_meeting_grows_into_free_time_and_no_further() {
    let test = office(UTC, &["Oak"]).await;
    let a = test.member("a");
    test.set_day("04T12:00");
    a.submit("mine", "date=2041-03-04 start=00:00 end=20:00").await.unwrap();
    test.admin()
        .submit("board", "date=2041-03-04 start=22:00 end=23:00 weight=1000000")
        .await
        .unwrap();
    refused(a.edit("mine", This, "end=23:00").await, "would displace board");
    a.edit("mine", This, "end=22:00").await.unwrap();
    assert_eq!(test.places().await, ["03-04 00:00-22:00 Oak", "03-04 22:00-23:00 Oak"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_to_a_shared_series_applies_to_the_callers_own_occurrences() {
    let test = office(UTC, &["Oak"]).await;
    let a = test.member("a");
    a.weekly("").await;
    test.admin().edit("w.3", Following, "owner=b").await.unwrap();
    refused(a.edit("w.3", All, "title=Mine").await, ADMIN_ONLY);
    refused(a.edit("w", All, "repeat=FREQ=WEEKLY;COUNT=9").await, "someone else's series");
    a.edit("w", All, "date=2041-03-05").await.unwrap();
    assert_eq!(test.dates().await, "03-05 03-12 03-18 03-25");
    a.cancel("w", All).await.unwrap();
    assert_eq!(test.dates().await, "03-18 03-25");
}

#[tokio::test(flavor = "multi_thread")]
async fn nobody_joins_or_claims_anothers_series() {
    let test = office(UTC, &["Oak"]).await;
    let (a, b) = (test.member("a"), test.member("b"));
    let in_series = |id: &str| format!("{SLOT} series_id={id}");
    a.import(&[
        ("k1", &in_series("team")),
        ("k2", &format!("{} date=2041-03-11", in_series("team"))),
    ])
    .await
    .unwrap();
    a.submit("single", SLOT).await.unwrap();
    b.submit("l1", SLOT).await.unwrap();
    for (id, series) in [("l1", "team"), ("l2", "team"), ("l2", "single")] {
        refused(b.import(&[(id, &in_series(series))]).await, "someone else's series");
    }
    refused(
        b.submit("team", &format!("{SLOT} repeat=FREQ=DAILY;COUNT=3")).await,
        "already a series",
    );
    b.submit("team", SLOT).await.unwrap();
    refused(b.edit("team", All, "repeat=FREQ=DAILY;COUNT=3").await, "already a series");

    // Even once an admin has put one of theirs in it.
    test.admin().import(&[("l1", &in_series("team"))]).await.unwrap();
    refused(b.edit("l1", All, "repeat=FREQ=DAILY;COUNT=3").await, "someone else's series");
    a.edit("k1", All, "title=Ours").await.unwrap();
    a.import(&[("k3", &in_series("team"))]).await.unwrap();
    a.cancel("k1", All).await.unwrap();
    assert_eq!(test.meetings().await.len(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn making_a_series_private_covers_every_occurrence() {
    let test = office(UTC, &["Oak"]).await;
    let a = test.member("a");
    a.weekly("title=Secret").await;
    a.edit("w.3", This, "private=yes").await.unwrap();
    a.edit("w.3", This, "private=no").await.unwrap();
    a.cancel("w.2", This).await.unwrap();
    a.edit("w", All, "repeat=FREQ=WEEKLY;COUNT=3").await.unwrap();
    test.set_day("05T00:00");
    a.edit("w.3", All, "private=yes").await.unwrap();
    for id in ["w", "w.2", "w.3", "w.4"] {
        assert!(test.get(id).await.details.private, "{id}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_right_guess_at_private_text_is_answered_as_a_wrong_one() {
    let test = office(UTC, &["Oak"]).await;
    let (a, b) = (test.member("a"), test.member("b"));
    let with = |title: &str| format!("{SLOT} owner=a private=yes title={title}");
    a.submit("submitted", &with("Merger")).await.unwrap();
    a.import(&[("imported", &with("Merger"))]).await.unwrap();
    // What was once private can be guessed at no more than what still is.
    a.import(&[("reworded", &with("Merger"))]).await.unwrap();
    a.edit("reworded", This, "title=Lunch private=no").await.unwrap();
    for id in ["submitted", "imported", "reworded"] {
        let mut answers = Vec::new();
        for guess in [with("Merger"), with("Picnic")] {
            answers.push((
                b.submit(id, &guess).await.unwrap_err(),
                b.import(&[(id, &guess)]).await.unwrap_err(),
            ));
        }
        assert_eq!(answers[0], answers[1]);
    }
    assert!(!a.submit("submitted", &with("Merger")).await.unwrap().outcome.changed);
    assert!(!a.import(&[("imported", &with("Merger"))]).await.unwrap().outcome.changed);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_import_without_the_private_text_neither_erases_nor_exposes_it() {
    let test = office(UTC, &["Oak"]).await;
    test.member("a")
        .submit("p", &format!("{SLOT} private=yes title=Appraisal description=Notes"))
        .await
        .unwrap();
    for private in ["yes", "no"] {
        test.admin()
            .import(&[("p", &format!("{SLOT} end=11:00 title= description= private={private}"))])
            .await
            .unwrap();
        let details = test.get("p").await.details;
        assert_eq!(
            (&*details.title, &*details.description, details.private),
            ("Appraisal", "Notes", true)
        );
    }
    test.member("a")
        .import(&[("p", &format!("{SLOT} title=Appraisal description= private=yes"))])
        .await
        .unwrap();
    assert_eq!(test.get("p").await.details.description, "");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_import_that_makes_meetings_private_covers_those_that_were_cancelled() {
    let test = office(UTC, &["Oak"]).await;
    let a = test.member("a");
    a.import(&[("m", &format!("{SLOT} title=Secret private=no"))]).await.unwrap();
    a.cancel("m", This).await.unwrap();
    a.import(&[("m", &format!("{SLOT} title=Secret private=yes"))]).await.unwrap();
    assert!(test.get("m").await.details.private);
    assert_eq!(test.meetings().await, []);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_weight_cannot_be_spread_to_more_dates_or_taken_out_of_the_past() {
    let test = office(UTC, &["Oak"]).await;
    let a = test.member("a");
    test.admin().submit("y", &format!("{SLOT} owner=a weight=9 repeat=FREQ=WEEKLY")).await.unwrap();
    // Each date that the new rule makes at once asks for no weight, but those to be filled would.
    let mut updates = vec![update("y", All, "repeat=FREQ=WEEKLY;BYDAY=MO,TU")];
    updates.extend((59..=116).map(|number| update(&format!("y.{number}"), This, "weight=1")));
    refused(a.run(Action::Update(updates)).await, "set a weight");
    a.edit("y", All, "repeat=FREQ=WEEKLY;INTERVAL=2").await.unwrap();

    test.set_day("05T00:00");
    refused(a.edit("y", This, "date=2041-04-02").await, "weighted meeting that has ended");
    a.edit("y", This, "date=2041-04-02 weight=1").await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_that_gives_time_back_keeps_its_place_against_the_rest_of_its_batch() {
    let test = office(UTC, &["Oak"]).await;
    let a = test.member("a");
    a.submit("short", SLOT).await.unwrap();
    a.submit("other", &format!("{SLOT} date=2041-03-05")).await.unwrap();
    let updates =
        vec![update("other", This, "date=2041-03-04"), update("short", This, "end=09:30")];
    a.run(Action::Update(updates)).await.unwrap();
    assert_eq!(test.room_of("short").await, "Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_promise_is_not_blamed_for_a_place_that_the_rest_of_its_batch_gives_up() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().submit("k", &format!("{SLOT} owner=a confirmed=yes")).await.unwrap();
    test.member("a").submit("m", &format!("{SLOT} start=11:00 end=12:00")).await.unwrap();
    let updates = vec![update("k", This, "attendees=4"), update("m", This, "start=09:30")];
    test.member("a").run(Action::Update(updates)).await.unwrap();
    assert_eq!(test.places().await, ["03-04 09:00-10:00 Oak", "03-04 09:30-12:00 waits"]);
}
