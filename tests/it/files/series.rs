//! What a calendar says of a series' exceptions and privacy, and what it leaves unsaid.

use super::{import, listed};
use crate::support::Daemon;

const WEEKLY: &str =
    "DTSTART:20410304T090000 DURATION:PT1H RRULE:FREQ=WEEKLY;COUNT=3 SUMMARY:Weekly";

/// Imports events that all have the UID `w`. Spaces divide their lines.
fn import_events(daemon: &Daemon, events: &[&str]) {
    let event =
        |lines: &&str| format!("BEGIN:VEVENT\nUID:w\n{}\nEND:VEVENT\n", lines.replace(' ', "\n"));
    let events: String = events.iter().map(event).collect();
    import(daemon, "meetings", format!("BEGIN:VCALENDAR\nVERSION:2.0\n{events}END:VCALENDAR\n"))
        .ok();
}

#[test]
fn a_changed_occurrence_is_an_exception_in_the_fields_that_it_changes() {
    let daemon = Daemon::start();
    let moved =
        "RECURRENCE-ID:20410311T090000 DTSTART:20410311T150000 DURATION:PT1H SUMMARY:Weekly";
    let renamed = "RECURRENCE-ID:20410318T090000 DTSTART:20410318T090000 DURATION:PT1H SUMMARY:Own";
    import_events(&daemon, &[WEEKLY, moved, renamed]);
    daemon.run("edit w-20410304 --scope all --start 10:00 --end 11:00 --title Sync").ok();
    assert_eq!(
        listed(&daemon, "default", "date start title"),
        ["2041-03-04 10:00 Sync", "2041-03-11 15:00 Sync", "2041-03-18 10:00 Own"]
    );
}

#[test]
fn a_series_that_its_calendar_moves_whole_still_takes_scopes() {
    let daemon = Daemon::start();
    import_events(&daemon, &[WEEKLY]);
    import_events(&daemon, &[&WEEKLY.replace("T09", "T14")]);
    daemon.run("edit w-20410304 --scope all --start 10:00 --end 11:00").ok();
    assert_eq!(listed(&daemon, "default", "start"), ["10:00"; 3]);
}

#[test]
fn a_moved_occurrence_follows_by_its_original_date() {
    let daemon = Daemon::start();
    import_events(
        &daemon,
        &[WEEKLY, "RECURRENCE-ID:20410318T090000 DTSTART:20410305T090000 DURATION:PT1H"],
    );
    daemon.run("cancel w-20410311 --scope following").ok();
    assert_eq!(listed(&daemon, "default", "date"), ["2041-03-04"]);
}

#[test]
fn only_a_calendar_that_says_so_lifts_privacy() {
    let daemon = Daemon::start();
    import_events(&daemon, &["DTSTART:20410304T090000 DURATION:PT1H SUMMARY:Talk"]);
    daemon.run("edit w --private").ok();
    import_events(&daemon, &["DTSTART:20410304T100000 DURATION:PT1H SUMMARY:Talk"]);
    assert_eq!(listed(&daemon, "default", "start private"), ["10:00 true"]);
    import_events(&daemon, &["DTSTART:20410304T110000 DURATION:PT1H SUMMARY:Talk CLASS:PUBLIC"]);
    assert_eq!(listed(&daemon, "default", "start private"), ["11:00 false"]);
}

#[test]
fn a_changed_occurrence_keeps_the_privacy_and_title_that_it_does_not_state() {
    let daemon = Daemon::start();
    let renamed = "RECURRENCE-ID:20410318T090000 DTSTART:20410318T090000 DURATION:PT1H SUMMARY:Own";
    import_events(&daemon, &[&format!("{WEEKLY} CLASS:PRIVATE"), renamed]);
    import_events(
        &daemon,
        &["RECURRENCE-ID:20410311T090000 DTSTART:20410311T150000 DURATION:PT1H"],
    );
    assert_eq!(
        listed(&daemon, "default", "start title private"),
        ["09:00 Own true", "09:00 Weekly true", "15:00 Weekly true"]
    );
}

#[test]
fn a_row_whose_rule_ends_before_it_starts_is_refused() {
    let file = "date,start,end,repeat\n2041-03-04,9:00,10:00,FREQ=WEEKLY;UNTIL=20400304";
    import(&Daemon::start(), "meetings", file).fails(2, "before it starts");
}

#[test]
fn the_new_dates_of_a_private_series_are_private() {
    let daemon = Daemon::start();
    import_events(&daemon, &[WEEKLY]);
    daemon.run("edit w-20410304 --scope all --private").ok();
    import_events(&daemon, &[&WEEKLY.replace("COUNT=3", "COUNT=4")]);
    assert_eq!(listed(&daemon, "default", "private"), ["true"; 4]);
}

#[test]
fn an_import_passes_over_a_date_that_the_series_rule_has_made() {
    let daemon = Daemon::start();
    import_events(&daemon, &[WEEKLY]);
    daemon.run("edit w-20410304 --scope all --repeat FREQ=WEEKLY;COUNT=5").ok();
    daemon.run("cancel w.3").ok();
    import_events(&daemon, &[&WEEKLY.replace("COUNT=3", "COUNT=5")]);
    assert_eq!(listed(&daemon, "default", "id"), ["w-20410304", "w-20410311", "w-20410318", "w.2"]);
}
