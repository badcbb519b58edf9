//! `roomd check-in` and `roomd end`. The office's clock is between 12:00 and 13:00, or just past.

use super::{Office, assert_says};

#[test]
fn the_owner_checks_in_to_a_meeting_that_is_near() {
    let office = Office::with_rooms(&["Oak"]);
    office.run("boss", "site edit --check-in-minutes 10").ok();
    office.submit("kim", "now 11:00-15:00 --date today").ok();
    office.submit("kim", "later 16:00-17:00 --date today").ok();
    office.run("kim", "check-in later").fails(1, "15");
    office.run("lee", "check-in now").fails(1, "someone else");
    assert_says(&office.run("kim", "check-in now --dry-run").ok(), "checked in");
    assert!(!office.run("kim", "list").ok().contains("checked in"));
    let mut watcher = office.daemon.watch(&["--token", &office.tokens["lee"]]);
    assert_says(&office.run("kim", "check-in now").ok(), "11:00-15:00, checked in");
    assert_says(&watcher.line(), "edited, in Oak, checked in");
    assert_says(&office.run("lee", "list").ok(), "placed, checked in");
    let again = office.run("boss", "check-in now --json").json();
    assert_eq!(again["meeting"]["attendance"], "ATTENDANCE_CHECKED_IN");
    assert_says(&office.run("kim", "export").ok(), ",checked_in");
}

#[test]
fn ending_a_meeting_gives_its_room_to_one_that_waits() {
    let office = Office::with_rooms(&["Oak"]);
    office.submit("kim", "now 11:00-15:00 --date today").ok();
    office.submit("lee", "next 14:00-16:00 --date today").ok();
    office.run("lee", "end now").fails(1, "someone else");
    office.run("lee", "end next").fails(1, "next");
    office.run("kim", "end now --dry-run").ok();
    assert_says(&office.run("kim", "list").ok(), "11:00-15:00");
    let ended = office.run("kim", "end now").ok();
    assert!(!ended.contains("15:00"), "{ended}");
    assert_says(&ended, "placed in Oak, 2");
    assert_says(&office.run("lee", "list --mine").ok(), "14:00-16:00 placed Oak");
    let again = office.run("boss", "end now --json").json();
    assert_eq!(again["changes"].as_array().unwrap().len(), 0);
}

#[test]
#[ignore = "waits for a real minute to pass"]
fn a_no_show_says_so_and_is_counted() {
    let office = Office::with_rooms(&["Oak"]);
    office.run("boss", "site edit --check-in-minutes 1").ok();
    office.submit("kim", "absent 11:00-15:00 --date today").ok();
    let mut watcher = office.daemon.watch(&["--token", &office.tokens["lee"]]);
    assert_says(&watcher.line(), "cancelled, freeing Oak (released");
    assert_says(&office.run("kim", "list --cancelled").ok(), "cancelled (no-show)");
    assert_says(&office.run("boss", "report").ok(), "left empty, 1 no-show");
}
