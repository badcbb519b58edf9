//! `roomd report`.

use serde_json::json;

use crate::support::{DATE, Daemon, arg, corpus};

#[test]
fn a_report_counts_use_and_what_more_rooms_would_place() {
    let daemon = Daemon::start();
    daemon.run("room add Oak --capacity 4 --opening-hours 08:00-18:00").ok();
    daemon.run("room add Elm --capacity 10 --opening-hours 08:00-18:00").ok();
    for (id, attendees) in [("a", 3), ("b", 8), ("c", 2), ("d", 9), ("e", 9)] {
        daemon
            .run(&format!(
                "submit {id} --date {DATE} --start 09:00 --end 10:30 --attendees {attendees}"
            ))
            .ok();
    }

    let usage = daemon.run(&format!("report --from {DATE} --until {DATE} --json")).json();
    assert_eq!(
        [&usage["placedCount"], &usage["waitingCount"], &usage["emptySeats"]],
        ["2", "3", "3"]
    );
    let oak = json!({
        "room": "Oak", "capacity": 4, "placedCount": "1", "bookedMinutes": "90", "openMinutes": "600", "emptySeats": "1"
    });
    assert_eq!(usage["rooms"][0], oak);
    let ten =
        json!({"hour": 10, "bookedMinutes": "60", "openMinutes": "120", "waitingMinutes": "90"});
    assert_eq!(usage["hours"][10], ten);

    let printed = daemon.run(&format!("report --from {DATE}")).ok();
    let rows: Vec<Vec<&str>> =
        printed.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[rows.len() - 2..], [["4", "1", "1", "1"], ["10", "1", "2", "3"]], "{printed}");
}

#[test]
fn a_range_that_is_backwards_or_too_long_is_refused() {
    let daemon = Daemon::start();
    daemon.run("report --from 2031-03-04 --until 2031-03-03").fails(2, "before the first date");
    daemon.run("report --from 2031-03-04 --until 2041-03-04").fails(2, "at most 1100 days");
}

#[test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn one_more_room_places_what_the_report_said() {
    let daemon = Daemon::start();
    for kind in ["rooms", "meetings"] {
        daemon.roomd(&["import", kind, arg(&corpus(&format!("days/fosdem-2020/{kind}.csv")))]).ok();
    }
    let report = || daemon.run("report --from 2020-02-01 --until 2020-02-02 --json").json();
    let number = |value: &serde_json::Value| value.as_str().unwrap().parse::<u64>().unwrap();
    let before = report();
    assert_eq!(number(&before["placedCount"]), 416 + 426);
    daemon.run("room add extra").ok();
    assert_eq!(
        number(&report()["placedCount"]),
        416 + 426 + number(&before["extraRooms"][0]["gainedCount"])
    );
}

#[test]
fn a_meeting_that_reaches_into_the_range_shows_its_hours() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("night 22:00-06:00 --date 2041-03-31 --end-date 2041-04-01").ok();
    let printed = daemon.run("report --from 2041-04-01 --until 2041-04-30").ok();
    assert!(printed.contains("6:00") && printed.contains("05:00"), "{printed}");
    let page = daemon.http_get("/sites/default/usage?from=2041-04-01&until=2041-04-30", "");
    assert!(page.contains("<dt>Hours booked</dt><dd>6.0</dd>"), "{page}");
}
