//! How long a large import on one site holds up the writes of another.

use std::time::{Duration, Instant};

use chrono::{Days, NaiveDate};

use crate::files::save_meetings;
use crate::support::proto::v1::{Meeting, SubmitMeetingRequest};
use crate::support::{Api, Cluster, Daemon, Database, meeting};
use crate::{Target, medians, report};

/// The neighbour is an everyday site, and takes little of the processor from the import.
const PAUSE: Duration = Duration::from_millis(10);

pub fn import() {
    let cluster = Cluster::start();
    for (rows, name) in [(100_000, "100,000"), (1_000_000, "1,000,000")] {
        let [postgres, sqlite] = medians(|| {
            [Database::postgres(&cluster.url()), Database::sqlite()]
                .map(|database| longest_booking(database, rows))
        });
        let what = |engine| format!("the longest booking beside {name} rows, {engine}");
        report(&what("PostgreSQL"), postgres, "ms", Target::AtMost(100.0));
        report(&what("SQLite"), sqlite, "ms", Target::None);
    }
}

/// The milliseconds of the slowest booking in one site, while another imports `rows` meetings.
fn longest_booking(database: Database, rows: u64) -> f64 {
    let daemon = Daemon::start_on(database, |_| {});
    let file = save_meetings(&daemon, rows);
    daemon.run("site add next-door").ok();
    daemon.run("room add Oak --site next-door").ok();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let api = runtime.block_on(async { Api::new(&daemon) });
    let book = |number: u64| {
        let date = NaiveDate::from_ymd_opt(2041, 1, 1).unwrap() + Days::new(number / 20);
        let meeting = Some(Meeting {
            date: date.to_string(),
            ..meeting(&format!("m{number}"), "09:00", "10:00")
        });
        let request =
            SubmitMeetingRequest { site: "next-door".into(), meeting, ..Default::default() };
        let started = Instant::now();
        runtime.block_on(api.meetings().submit_meeting(request)).unwrap();
        let milliseconds = started.elapsed().as_secs_f64() * 1e3;
        std::thread::sleep(PAUSE);
        milliseconds
    };
    // The first connects, and starts the site's worker.
    book(0);
    std::thread::scope(|scope| {
        let import = scope.spawn(|| daemon.roomd(&["import", "meetings", &file]).ok());
        (1..).take_while(|_| !import.is_finished()).map(book).fold(0.0, f64::max)
    })
}
