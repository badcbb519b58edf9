//! A form saves what it showed.

use serde_json::{Value, json};

use super::{BOOK, TIME, expect, post};
use crate::support::Daemon;

const OAK: &str = "/sites/default/room?room=Oak";
const EDIT: &str = "/sites/default/meeting/edit?id=m";

/// The etag in the first form of a page.
pub fn etag(page: &str) -> &str {
    page.split_once("name=\"etag\" value=\"").unwrap().1.split('"').next().unwrap()
}

pub fn rooms(daemon: &Daemon) -> Value {
    daemon.run("room list --json").json()["rooms"].take()
}

#[test]
fn a_long_meeting_ends_on_the_day_that_its_form_showed() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("m 09:00-17:00 --end-date 2041-03-06").ok();
    let page = daemon.http_get(EDIT, "");
    let form =
        format!("date=2041-03-03&start=09:00&end=17:00&end_date=2041-03-06&etag={}", etag(&page));
    expect(&post(&daemon, EDIT, "", &form), 303, &[]);
    assert_eq!([daemon.column("date"), daemon.column("endDate")], [["2041-03-03"], ["2041-03-06"]]);
}

#[test]
fn a_rooms_form_does_not_overwrite_a_change_that_it_never_showed() {
    let daemon = Daemon::with_rooms(&["Oak --capacity 4"]);
    let opened = daemon.http_get(OAK, "");
    daemon.run("room edit Oak --capacity 10").ok();
    let form = |page| format!("action=save&name=Oak&capacity=4&features=tv&etag={}", etag(page));
    let refused = post(&daemon, OAK, "", &form(&opened));
    expect(&refused, 400, &["changed this room", "value=\"tv\""]);
    assert_eq!(rooms(&daemon)[0]["capacity"], 10);
    for _ in 0..2 {
        expect(&post(&daemon, OAK, "", &form(&refused)), 303, &[]);
    }
    assert_eq!(rooms(&daemon)[0]["capacity"], 4);
}

#[test]
fn a_rooms_forms_leave_alone_another_room_that_took_its_name() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let opened = daemon.http_get(OAK, "");
    assert_eq!(opened.matches("name=\"etag\"").count(), 3);
    daemon.run("room edit Oak --name Ash").ok();
    daemon.run("room add Oak").ok();
    let before = rooms(&daemon);
    for action in ["remove", "close&date=2041-03-04", "save&name=Oak&capacity=9"] {
        let form = format!("action={action}&etag={}", etag(&opened));
        expect(&post(&daemon, OAK, "", &form), 400, &["changed this room"]);
    }
    assert_eq!(rooms(&daemon), before);
}

#[test]
fn a_meetings_form_keeps_its_rooms_through_a_rename() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("m 09:00-10:00 --pin Oak --prefer Oak").ok();
    let page = daemon.http_get(EDIT, "");
    let mut form = format!("{TIME}&title=New&confirmed=on&etag={}", etag(&page));
    for field in ["pinned_room", "preferred_room", "shown_pinned_room", "shown_preferred_room"] {
        let input = page.split_once(&format!("name=\"{field}\"")).unwrap().1;
        assert!(input.split('>').next().unwrap().contains("value=\"Oak\""), "{field}");
        form += &format!("&{field}=Oak");
    }
    daemon.run("room edit Oak --name Ash").ok();
    daemon.run("room add Oak").ok();
    expect(&post(&daemon, EDIT, "", &form), 303, &[]);
    let saved = ["title", "pinnedRoom", "preferredRoom"].map(|field| daemon.column(field));
    assert_eq!(saved, [["New"], ["Ash"], ["Ash"]]);
}

#[test]
fn a_private_meeting_that_is_saved_for_its_whole_series_hides_the_series() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("m 09:00-10:00 --repeat FREQ=DAILY;COUNT=2").ok();
    daemon.run("edit m --private").ok();
    let form =
        format!("{TIME}&title=m&private=on&scope=all&etag={}", etag(&daemon.http_get(EDIT, "")));
    expect(&post(&daemon, EDIT, "", &form), 303, &[]);
    assert_eq!(daemon.listed()[1]["private"], true);
}

#[test]
fn a_feature_with_a_comma_stays_one_feature() {
    let daemon = Daemon::start();
    daemon.roomd(&["room", "add", "Oak", "--feature", "screen, large"]).ok();
    let features = "features=tv,+Screen,+large";
    expect(&post(&daemon, OAK, "", &format!("action=save&name=Oak&{features}")), 303, &[]);
    expect(&post(&daemon, BOOK, "", &format!("{TIME}&{features}")), 303, &[]);
    for saved in [&rooms(&daemon)[0], &daemon.listed()[0]] {
        assert_eq!(saved["features"], json!(["screen, large", "tv"]));
    }
}

#[test]
fn an_end_of_repeating_is_not_dropped_for_want_of_a_rule() {
    let daemon = Daemon::start();
    let refused = post(&daemon, BOOK, "", &format!("{TIME}&repeat=&until=2041-04-01"));
    expect(&refused, 400, &["how it repeats"]);
}

#[test]
fn a_search_finds_text_in_either_unicode_form() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("Cafe\u{301} 09:00-10:00").ok();
    for query in ["CAF%C3%89", "cafe%CC%81"] {
        let page = daemon.http_get(&format!("/sites/default/days/2041-03-04?q={query}"), "");
        expect(&page, 200, &["meeting tentative found"]);
    }
}
