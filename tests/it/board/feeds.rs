//! Feeds, as rooms are renamed, removed and replaced.

use base64::Engine;
use sha2::{Digest, Sha256};

use super::{expect, sign_in};
use crate::access::add_token;
use crate::support::Daemon;

/// The link that a room's week offers.
fn link(daemon: &Daemon, room: &str, headers: &str) -> String {
    let page = daemon.http_get(&format!("/sites/default/week?room={room}"), headers);
    let rest = page.split_once("id=\"feed\" href=\"").unwrap().1;
    rest.split('"').next().unwrap().replace("&amp;", "&")
}

fn property(feed: &str, name: &str) -> Vec<String> {
    feed.lines().filter_map(|line| line.strip_prefix(name)).map(str::to_owned).collect()
}

#[test]
fn a_link_goes_on_showing_its_own_room() {
    for has_tokens in [false, true] {
        let daemon = Daemon::with_rooms(&["Oak"]);
        let (mut headers, mut token) = (String::new(), String::new());
        if has_tokens {
            headers = sign_in(&daemon, "desk", "viewer");
            token = format!("--token {}", add_token(&daemon, "boss --role admin"));
        }
        let mut links = Vec::new();
        let changes = ["room edit Oak --name Ash", "room remove Oak", "room edit Oak --name Yew"];
        for (number, change) in changes.iter().enumerate() {
            daemon
                .submit(&format!("m{number} 09:00-10:00 --date 2001-03-05 --pin Oak {token}"))
                .ok();
            links.push(link(&daemon, "Oak", &headers));
            daemon.run(&format!("{change} {token}")).ok();
            daemon.run(&format!("room add Oak {token}")).ok();
        }
        let feeds: Vec<String> = links.iter().map(|link| daemon.http_get(link, "")).collect();
        for ((number, feed), name) in feeds.iter().enumerate().zip(["Ash", "Oak", "Yew"]) {
            assert_eq!(property(feed, "SUMMARY:"), [format!("m{number}")], "{}", links[number]);
            assert_eq!(property(feed, "X-WR-CALNAME:"), [name]);
        }
        let other = daemon.http_get(&links[1].replace("number=2", "number=9"), "");
        expect(&other, if has_tokens { 401 } else { 404 }, &[]);
    }
}

#[test]
fn a_key_of_the_first_release_follows_its_room() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("m 09:00-10:00").ok();
    let token = add_token(&daemon, "boss --role admin");
    let key =
        Sha256::new_with_prefix("roomd feed\0default\0Oak\0").chain_update(Sha256::digest(&token));
    let key = base64::engine::general_purpose::URL_SAFE_NO_PAD.encode(key.finalize());
    for line in ["room edit Oak --name Ash", "room add Oak"] {
        daemon.run(&format!("{line} --token {token}")).ok();
        let feed = daemon.http_get(&format!("/sites/default/calendar.ics?room=Oak&key={key}"), "");
        expect(&feed, 200, &["SUMMARY:m", "LOCATION:Ash"]);
    }
}

#[test]
fn a_rename_raises_the_sequence_which_never_falls() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("m 09:00-10:00").ok();
    let stamps = ["room add Elm", "room edit Oak --name Ash", "room remove Ash"].map(|line| {
        daemon.run(line).ok();
        let feed = daemon.http_get("/sites/default/calendar.ics", "");
        let export = daemon.run("export --format ics").ok();
        let [sequence, time] = ["SEQUENCE:", "DTSTAMP:"].map(|name| property(&feed, name).concat());
        assert!(export.contains(&format!("SEQUENCE:{sequence}\r")) && export.contains(&time));
        (sequence, time)
    });
    assert_eq!(stamps.each_ref().map(|stamp| &stamp.0), ["0", "1", "2"]);
    assert!(stamps.is_sorted_by_key(|stamp| &stamp.1), "{stamps:?}");
}

#[test]
fn a_new_zone_of_the_site_raises_the_sequence_of_the_events_that_it_moves() {
    let mut daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("m 09:00-10:00").ok();
    for (flag, expected) in [
        ("--time-zone Asia/Tokyo", ["20410304T000000Z", "1"]),
        ("--lock-minutes 5", ["20410304T000000Z", "1"]),
        ("--time-zone Europe/Berlin", ["20410304T080000Z", "2"]),
    ] {
        daemon.run(&format!("site edit default {flag}")).ok();
        daemon.restart();
        let feed = daemon.http_get("/sites/default/calendar.ics", "");
        assert_eq!(["DTSTART:", "SEQUENCE:"].map(|name| property(&feed, name).concat()), expected);
    }
}
