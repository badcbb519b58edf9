//! `--between`.

use super::{Office, assert_says};
use crate::support::DATE;

#[test]
fn a_reply_gives_the_time_that_was_chosen_and_says_if_that_is_another() {
    let office = Office::with_rooms(&["Oak"]);
    let first = office.submit("lee", "first 14:00-15:00 --between 13:30-17:00").ok();
    assert_eq!(first, format!("first: placed in Oak, {DATE} 14:00-15:00\n"));
    let expected = format!(
        "second: placed in Oak, {DATE} 15:00-16:00\n\
         it starts at 15:00, not at 14:00: the nearest time with a room in 13:30-17:00\n"
    );
    for flags in ["--dry-run", "", ""] {
        let line = format!("second 14:00-15:00 --between 13:30-17:00 {flags}");
        assert_eq!(office.submit("kim", &line).ok(), expected);
    }
    assert_says(&office.run("kim", "list --mine").ok(), "Oak second 13:30-17:00");
    let cleared = office.run("kim", "edit second --between none --json").json();
    assert_eq!([&cleared["meeting"]["start"], &cleared["meeting"]["latestEnd"]], ["15:00", ""]);
}

#[test]
fn a_waiting_meeting_takes_a_time_from_a_wider_window() {
    let office = Office::with_rooms(&["Oak"]);
    office.submit("lee", "long 13:00-16:00").ok();
    let waiting = office.submit("kim", "short 14:00-15:00 --between 13:00-16:00");
    assert_says(&waiting.stderr, "the first time that opens in 13:00-16:00");
    assert_says(&waiting.ok(), "short: waiting");
    assert_says(&office.run("kim", "edit short --between 1-5pm").ok(), "16:00-17:00");
}

#[test]
fn a_window_that_cannot_be_is_named() {
    let office = Office::with_rooms(&["Oak"]);
    for (window, words) in [
        ("afternoon", "two times such as 13:00-17:00"),
        ("17:00-13:00", "13:00 is not after 17:00"),
        ("14:30-17:00", "earliest_start"),
    ] {
        office.submit("kim", &format!("a 14:00-15:00 --between {window}")).fails(2, words);
    }
    assert!(office.first_column("kim", "list --mine").is_empty());
}
