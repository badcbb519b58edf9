//! How long the board takes to draw a large day, and that a huge one is paged.

use std::time::Instant;

use super::support::{Daemon, Run, arg, corpus};
use super::{Target, percentile, report};

pub fn render() {
    let daemon = Daemon::start();
    for kind in ["rooms", "meetings"] {
        daemon.roomd(&["import", kind, arg(&corpus(&format!("days/campus/{kind}.csv")))]).ok();
    }
    let (milliseconds, _) = draw(&daemon, daemon.listed()[0]["date"].as_str().unwrap(), 21);
    report("the campus day, 180 rooms", milliseconds, "ms", Target::AtMost(100.0));

    let daemon = Daemon::start();
    let rooms: String = (0..100_000).map(|room| format!("room-{room}\n")).collect();
    let meetings = "2040-01-02,09:00,10:00\n".repeat(100_000);
    for (kind, file) in
        [("rooms", format!("name\n{rooms}")), ("meetings", format!("date,start,end\n{meetings}"))]
    {
        Run::with_stdin(daemon.command().args(["import", kind, "-"]), file.as_bytes()).ok();
    }
    let (milliseconds, bytes) = draw(&daemon, "2040-01-02", 3);
    report("a page of a day of 100,000 rooms and meetings", milliseconds, "ms", Target::None);
    report("its size", bytes as f64 / 1e6, "MB", Target::AtMost(1.0));
}

/// The median time to fetch a day's page, and its size.
fn draw(daemon: &Daemon, date: &str, rounds: usize) -> (f64, usize) {
    let mut bytes = 0;
    let times = (0..rounds).map(|_| {
        let started = Instant::now();
        let response = daemon.http_get(&format!("/sites/default/days/{date}"), "");
        assert!(response.starts_with("HTTP/1.1 200"), "{response}");
        bytes = response.len();
        started.elapsed().as_secs_f64() * 1000.0
    });
    (percentile(times.collect(), 50), bytes)
}
