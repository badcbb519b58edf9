//! Large imports and exports, and how quickly a file past a limit is refused.

use std::fs;
use std::io::Write;
use std::time::Instant;

use chrono::{Days, NaiveDate};

use super::support::{Daemon, arg};
use super::{Target, medians, report};

fn site_with_file(rows: u64) -> (Daemon, String) {
    let daemon = Daemon::start();
    let file = save_meetings(&daemon, rows);
    (daemon, file)
}

/// Gives `daemon` 100 rooms, and returns the path of a table of 1,000 meetings a day.
pub fn save_meetings(daemon: &Daemon, rows: u64) -> String {
    let rooms: String = (0..100).map(|room| format!("room-{room}\n")).collect();
    timed(daemon, &["import", "rooms", &save(daemon, "rooms.csv", format!("name\n{rooms}"))]);
    let mut random = fastrand::Rng::with_seed(5);
    let mut row = |index: u64| {
        let date = NaiveDate::from_ymd_opt(2040, 1, 1).unwrap() + Days::new(index / 1000);
        let start = 15 * random.u32(32..68);
        let [start, end] = [start, start + 15 * random.u32(1..=8)]
            .map(|time| format!("{}:{:02}", time / 60, time % 60));
        format!("m{index},Meeting {index},{date},{start},{end}\n")
    };
    let rows: String = (0..rows).map(&mut row).collect();
    save(daemon, "meetings.csv", format!("id,title,date,start,end\n{rows}"))
}

fn save(daemon: &Daemon, name: &str, content: impl AsRef<[u8]>) -> String {
    let path = daemon.folder().join(name);
    fs::write(&path, content).unwrap();
    arg(&path).to_owned()
}

fn timed(daemon: &Daemon, args: &[&str]) -> f64 {
    let started = Instant::now();
    daemon.roomd(args).ok();
    started.elapsed().as_secs_f64()
}

pub fn import() {
    let [first, again] = medians(|| {
        let (daemon, file) = site_with_file(100_000);
        [(); 2].map(|()| timed(&daemon, &["import", "meetings", &file]))
    });
    report("import 100,000 rows of CSV", first, "s", Target::AtMost(5.0));
    report("import them again", again, "s", Target::AtMost(5.0));

    let (daemon, file) = site_with_file(100_000);
    timed(&daemon, &["import", "meetings", &file]);
    for format in ["csv", "xlsx", "ics", "json"] {
        let file = save(&daemon, &format!("export.{format}"), "");
        report(
            &format!("export them as {format}"),
            timed(&daemon, &["export", "-o", &file]),
            "s",
            Target::None,
        );
        let seconds = timed(&site_with_file(0).0, &["import", "meetings", &file]);
        report("import that into an empty site", seconds, "s", Target::AtMost(5.0));
    }

    let (daemon, file) = site_with_file(1_000_000);
    report(
        "import 1,000,000 rows of CSV",
        timed(&daemon, &["import", "meetings", &file]),
        "s",
        Target::None,
    );
}

pub fn refusals() {
    let calendar = |events: usize, rule: &str| {
        let event = |uid| {
            format!(
                "BEGIN:VEVENT\nUID:{uid}\nDTSTART:20400101T090000\nDURATION:PT1M\nRRULE:FREQ={rule}\nEND:VEVENT\n"
            )
        };
        format!("BEGIN:VCALENDAR\n{}END:VCALENDAR\n", (0..events).map(event).collect::<String>())
            .into_bytes()
    };
    let repeated = r#"<table><table-row number-rows-repeated="999999999"><table-cell value="1" number-columns-repeated="9999"/></table-row></table>"#;
    let daemon = Daemon::start();
    for (what, file) in [
        ("a rule of 5,000,000 occurrences", calendar(1, "MINUTELY;COUNT=5000000")),
        ("1,000 rules of 10,000 occurrences", calendar(1000, "DAILY;COUNT=10000")),
        ("1,000 rules that never match", calendar(1000, "DAILY;BYMONTH=2;BYMONTHDAY=30;COUNT=2")),
        ("a CSV file of 3,000,000 rows", "2040-01-01,9:00,10:00\n".repeat(3_000_000).into_bytes()),
        ("a sheet that repeats a row a billion times", archive(repeated, 1)),
        ("a workbook that unpacks to 1 GB", archive(&" ".repeat(1000), 1_000_000)),
    ] {
        let file = save(&daemon, "refused", file);
        let started = Instant::now();
        daemon.roomd(&["import", "meetings", &file]).fails(2, "nothing was imported");
        report(
            &format!("refuse {what}"),
            started.elapsed().as_secs_f64(),
            "s",
            Target::AtMost(2.0),
        );
    }
}

fn archive(content: &str, repeats: usize) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    (0..repeats).for_each(|_| archive.write_all(content.as_bytes()).unwrap());
    archive.finish().unwrap().into_inner()
}
