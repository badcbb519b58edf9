//! Faults that users of other booking systems have reported: midnight, clock changes and series.

use crate::support::{Api, DATE, Daemon};

fn berlin() -> Daemon {
    let daemon = Daemon::start_with(&["--time-zone", "Europe/Berlin"]);
    daemon.run("room add Oak").ok();
    daemon
}

/// The UTC start and end of each meeting in an exported calendar.
fn instants(daemon: &Daemon) -> Vec<String> {
    let calendar = daemon.run("export --from 2026-01-01 --until 2041-12-31 --format ics").ok();
    let times = calendar
        .lines()
        .filter_map(|line| line.strip_prefix("DTSTART:").or(line.strip_prefix("DTEND:")));
    times.map(str::to_owned).collect()
}

#[tokio::test]
async fn a_meeting_past_midnight_clashes_and_shows_on_both_days() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("night 23:00-01:00 --end-date 2041-03-05").ok();
    daemon.submit("small-hours 00:30-01:30 --date 2041-03-05").ok();
    let api = Api::new(&daemon);
    assert_eq!(api.day(DATE).await.rooms(), [("night", "Oak")].into());
    assert_eq!(api.day("2041-03-05").await.rooms(), [("night", "Oak"), ("small-hours", "")].into());
    daemon.run("cancel night").ok();
    assert_eq!(daemon.room_of("small-hours"), "Oak");
}

#[test]
fn a_time_that_the_clocks_skip_is_refused() {
    let daemon = berlin();
    daemon.submit("ghost 02:30-04:00 --date 2026-03-29").fails(2, "does not exist");
    assert!(daemon.listed().is_empty());
}

#[test]
fn a_time_that_comes_twice_means_the_first() {
    let daemon = berlin();
    daemon.submit("twice 02:30-04:00 --date 2026-10-25").ok();
    assert_eq!(instants(&daemon), ["20261025T003000Z", "20261025T030000Z"]);
}

#[test]
fn a_series_leaves_out_and_reports_a_skipped_time() {
    let daemon = berlin();
    let reply = daemon
        .submit("backup 02:30-03:30 --date 2026-03-28 --repeat FREQ=DAILY;UNTIL=20260330T235959Z")
        .ok();
    assert!(reply.contains("skip that time, on 2026-03-29"), "{reply}");
    assert_eq!(daemon.column("date"), ["2026-03-28", "2026-03-30"]);
}

#[test]
fn whole_days_at_the_clock_changes_last_23_and_25_hours() {
    let daemon = berlin();
    daemon.submit("short 00:00-24:00 --date 2026-03-29").ok();
    daemon.submit("long 00:00-24:00 --date 2026-10-25").ok();
    assert_eq!(
        instants(&daemon),
        ["20260328T230000Z", "20260329T220000Z", "20261024T220000Z", "20261025T230000Z"]
    );
}

#[test]
fn a_weekly_meeting_keeps_its_hour_across_a_clock_change() {
    let daemon = berlin();
    daemon.submit("weekly 09:00-10:00 --date 2026-03-23 --repeat FREQ=WEEKLY;COUNT=2").ok();
    assert_eq!(daemon.column("start"), ["09:00", "09:00"]);
    assert_eq!(
        instants(&daemon),
        ["20260323T080000Z", "20260323T090000Z", "20260330T070000Z", "20260330T080000Z"]
    );
}

#[test]
fn no_meeting_shifts_when_the_daemon_restarts_in_another_zone() {
    let daemon = berlin();
    daemon.submit("review 09:00-10:00").ok();
    let (before, database) = ((daemon.listed(), instants(&daemon)), daemon.database.clone());
    drop(daemon);
    let daemon = Daemon::start_on(database, |serve| _ = serve.env("TZ", "Pacific/Auckland"));
    assert_eq!((daemon.listed(), instants(&daemon)), before);
}

#[test]
fn renaming_a_series_revives_no_cancelled_occurrence() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("sync 09:00-10:00 --repeat FREQ=WEEKLY;COUNT=5").ok();
    let ids = daemon.column("id");
    daemon.roomd(&["cancel", &ids[2]]).ok();
    daemon.submit("other 09:00-10:00 --date 2041-03-18").ok();
    daemon.roomd(&["edit", &ids[0], "--title", "Catch-up", "--scope", "all"]).ok();
    assert_eq!(daemon.column("title"), ["Catch-up", "Catch-up", "other", "Catch-up", "Catch-up"]);
    assert_eq!(daemon.column("room"), ["Oak"; 5]);
}

#[test]
fn moving_a_series_from_september_on_leaves_earlier_dates() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("board 09:00-10:00 --date 2041-07-01 --repeat FREQ=MONTHLY;COUNT=4").ok();
    let september = &daemon.column("id")[2];
    daemon
        .roomd(&["edit", september, "--start", "14:00", "--end", "15:00", "--scope", "following"])
        .ok();
    assert_eq!(daemon.column("date"), ["2041-07-01", "2041-08-01", "2041-09-01", "2041-10-01"]);
    assert_eq!(daemon.column("start"), ["09:00", "09:00", "14:00", "14:00"]);
}

#[test]
fn months_without_a_fifth_monday_are_skipped() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon
        .submit("rare 09:00-10:00 --date 2041-04-29 --repeat FREQ=MONTHLY;BYDAY=5MO;COUNT=3")
        .ok();
    assert_eq!(daemon.column("date"), ["2041-04-29", "2041-07-29", "2041-09-30"]);
}

#[test]
fn a_series_says_which_dates_wait_and_keeps_to_one_room() {
    let daemon = Daemon::with_rooms(&["Oak", "Elm"]);
    daemon.submit("one 09:00-10:00 --date 2041-03-06 --confirm").ok();
    daemon.submit("two 09:00-10:00 --date 2041-03-06 --confirm").ok();
    let reply = daemon.submit("daily 09:30-10:00 --repeat FREQ=DAILY;COUNT=4").ok();
    assert!(reply.ends_with("waiting on 2041-03-06\n"), "{reply}");
    let rooms = daemon.column("room");
    assert!(!rooms[0].is_empty() && rooms[0] == rooms[1] && rooms[0] == rooms[5], "{rooms:?}");
}
