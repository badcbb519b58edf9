//! Closing many rooms at once, a site's hours, and series that leave dates out.

use chrono::Weekday;
use chrono_tz::UTC;

use super::office::{SLOT, office, refused, submission, update};
use crate::book::Scope::{All, This};
use crate::book::{Action, Closing, Submission, Update};
use crate::model::{Closure, Date, Minute, OpeningHours, Room, RoomField, Site, SiteField};

fn days(first: &str, last: &str, names: Option<&[&str]>) -> Closing {
    let (start, end, reason) = (Minute::MIDNIGHT, Minute::END_OF_DAY, String::new());
    let closure = Closure { date: first.parse().unwrap(), start, end, reason };
    let names = names.map(|names| names.iter().map(ToString::to_string).collect());
    Closing { names, closure, last_date: last.parse().unwrap() }
}

fn mondays(start: &str, end: &str) -> Vec<OpeningHours> {
    vec![OpeningHours {
        weekday: Weekday::Mon,
        start: start.parse().unwrap(),
        end: end.parse().unwrap(),
    }]
}

fn texts(dates: &[Date]) -> Vec<String> {
    dates.iter().map(Date::to_string).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn many_rooms_close_and_reopen_for_many_days_all_or_nothing() {
    let test = office(UTC, &["Oak", "Elm"]).await;
    test.admin().weekly("").await;
    test.admin().edit("w.3", This, "confirmed=yes").await.unwrap();
    let close = |closing| test.run(Action::CloseRooms { closing, force: false });
    refused(close(days("2041-03-05", "2041-03-18", None)).await, "w.3");
    refused(
        close(days("2041-03-04", "2041-03-05", Some(&["Oak", "Ash"]))).await,
        "no room \"Ash\"",
    );
    refused(close(days("2041-03-05", "2041-03-04", None)).await, "until_date");
    assert_eq!(test.book.room("", "Oak").await.unwrap().room.closures, []);

    close(days("2041-03-04", "2041-03-17", None)).await.unwrap();
    test.run(Action::ReopenRooms(days("2041-03-10", "2041-03-12", Some(&["Elm", "Elm"]))))
        .await
        .unwrap();
    let rooms = [test.room_of("w").await, test.room_of("w.2").await, test.room_of("w.3").await];
    assert_eq!(rooms, ["", "Elm", "Oak"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_sites_hours_are_those_of_each_room_without_its_own() {
    let test = office(UTC, &["Oak"]).await;
    test.admin().weekly("confirmed=yes").await;
    test.set_day("05T00:00");
    let late = mondays("12:00", "18:00");
    refused(test.set_site(|site| site.opening_hours = late.clone()).await, "use force");
    let site = Site { opening_hours: late, ..Site::new("default", UTC) };
    test.run(Action::UpdateSite { site, fields: vec![SiteField::OpeningHours], force: true })
        .await
        .unwrap();
    test.run(Action::CreateRoom(Room { name: "Elm".into(), ..Room::default() })).await.unwrap();
    assert_eq!([test.room_of("w").await, test.room_of("w.2").await], ["Oak", ""]);
    for (date, open_minutes) in [("2041-03-04", 24 * 60), ("2041-03-11", 6 * 60)] {
        let usage = test.book.usage("", date.parse().ok(), None).await.unwrap();
        assert_eq!(usage.rooms[0].open_minutes, open_minutes);
    }

    let own =
        Room { name: "Elm".into(), opening_hours: mondays("08:00", "10:00"), ..Room::default() };
    test.admin().edit_room("Elm", RoomField::OpeningHours, own).await.unwrap();
    assert_eq!(test.room_of("w.2").await, "Elm");
    test.admin().submit("m", &format!("{SLOT} date=2041-03-12")).await.unwrap();
    test.set_site(|site| site.opening_hours.clear()).await.unwrap();
    assert_eq!(test.room_of("m").await, "Oak");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_confirmed_series_leaves_out_the_dates_that_cannot_be_had() {
    let test = office(UTC, &["Oak"]).await;
    let admin = test.admin();
    admin.submit("promised", &format!("{SLOT} confirmed=yes")).await.unwrap();
    admin.submit("provisional", &format!("{SLOT} date=2041-03-11")).await.unwrap();
    admin.close("Oak", "2041-03-18", false).await.unwrap();
    let series = |rule: &str| submission("w", &format!("{SLOT} confirmed=yes repeat={rule}"));
    let skipping = |rule| {
        admin.run(Action::Submit(vec![Submission { skips_unavailable: true, ..series(rule) }]))
    };
    refused(admin.run(Action::Submit(vec![series("FREQ=WEEKLY;COUNT=4")])).await, "cannot be had");
    refused(skipping("FREQ=WEEKLY;INTERVAL=2;COUNT=2").await, "any of its dates");

    let receipt = skipping("FREQ=WEEKLY;COUNT=4").await.unwrap();
    assert_eq!(texts(&receipt.outcome.unavailable_dates), ["2041-03-04", "2041-03-18"]);
    assert_eq!(receipt.meetings[0].id, "w.2");
    assert_eq!(skipping("FREQ=WEEKLY;COUNT=4").await.unwrap().meetings[0].id, "w.2");
    assert!(test.last_word_on("w.3").await.contains("left out"));

    let moved = Update { skips_unavailable: true, ..update("w", All, "start=14:00 end=15:00") };
    let receipt = admin.run(Action::Update(vec![moved])).await.unwrap();
    assert_eq!(texts(&receipt.outcome.unavailable_dates), ["2041-03-18"]);
    assert_eq!(test.dates().await, "03-04 03-04 03-11 03-11 03-25");
    assert_eq!(test.place_of("w").await, "03-04 14:00-15:00 Oak");

    // A date that is still not to be had stands in the way of nothing.
    admin.edit("w", All, "end=14:30").await.unwrap();
    assert_eq!(test.place_of("w.3").await, "03-18 14:00-14:30 cancelled");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_says_how_sure_its_place_is() {
    let test = office(UTC, &["Oak"]).await;
    let admin = test.admin();
    admin.submit("unsaid", &format!("{SLOT} date=2041-03-05")).await.unwrap();
    test.set_site(|site| site.promise_minutes = 30).await.unwrap();
    admin.submit("first", &format!("{SLOT} confirmed=yes")).await.unwrap();
    admin.submit("second", SLOT).await.unwrap();
    assert_eq!(test.last_word_on("unsaid").await, "submit unsaid: ");
    assert_eq!(test.last_word_on("first").await, "submit first: for certain");
    admin.cancel("first", This).await.unwrap();
    assert_eq!(
        test.last_word_on("second").await,
        "cancel first: provisional until 2041-03-04 08:30"
    );
}
