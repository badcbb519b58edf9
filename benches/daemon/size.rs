//! Time and memory with a huge day, a long history, or watchers that do not read.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Instant;

use crate::support::proto::v1::{
    BatchUpdateMeetingsRequest, Meeting, MeetingUpdate, UpdateMeetingRequest,
};
use chrono::{Days, NaiveDate};

use crate::support::{Api, DATE, Daemon, Database, arg, meeting, random_meeting};
use crate::{Target, percentile, report};

const BIG_DAY_CHANGES: usize = 1_000;

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}

pub fn serve(database: impl Into<Arc<Database>>) -> Daemon {
    Daemon::start_on(database, |_| {})
}

/// A number from one of the daemon's files in `/proc`.
fn kernel_figure(daemon: &Daemon, file: &str, label: &str) -> f64 {
    let text =
        std::fs::read_to_string(format!("/proc/{}/{file}", daemon.pid().as_raw_nonzero())).unwrap();
    text.lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
        .unwrap()
}

pub fn megabytes(daemon: &Daemon, label: &str) -> f64 {
    kernel_figure(daemon, "status", label) * 1024.0 / 1e6
}

/// Runs `roomd import`, and returns the seconds that it took.
pub fn import(daemon: &Daemon, what: &str, csv: &str) -> f64 {
    let file = daemon.folder().join(format!("{what}.csv"));
    std::fs::write(&file, csv).unwrap();
    let started = Instant::now();
    daemon.roomd(&["import", what, arg(&file)]).ok();
    started.elapsed().as_secs_f64()
}

fn rooms_csv(count: usize) -> String {
    (1..=count).fold("name\n".to_owned(), |csv, number| csv + &format!("room-{number}\n"))
}

fn meetings_csv(meetings: impl Iterator<Item = Meeting>) -> String {
    let mut csv = "id,title,date,start,end\n".to_owned();
    for Meeting { id, date, start, end, .. } in meetings {
        writeln!(csv, "{id},Meeting {id},{date},{start},{end}").unwrap();
    }
    csv
}

/// 15 minutes to 5 hours, at any time: ten of these for each room overbook a day.
fn long_meeting(id: &str, random: &mut fastrand::Rng) -> Meeting {
    let time = |minute: u32| format!("{:02}:{:02}", minute / 60, minute % 60);
    let start = random.u32(..1425);
    meeting(id, &time(start), &time((start + random.u32(15..=300)).min(1440)))
}

/// `BIG_DAY_MEETINGS` sets the size of the large day, for a quicker run.
pub fn big_day() {
    let large = std::env::var("BIG_DAY_MEETINGS").map_or(1_000_000, |size| size.parse().unwrap());
    let [small, large] = [10_000, large].map(|size| day_of(size, size == large));
    report("a change to the large day against the small", large / small, "x", Target::AtMost(3.0));
}

/// Imports a day, changes it, and restarts. Returns the milliseconds of the median change.
fn day_of(size: usize, has_targets: bool) -> f64 {
    println!("  {size} meetings in {} rooms", size / 10);
    let at_most = |most| if has_targets { Target::AtMost(most) } else { Target::None };
    let mut daemon = serve(Database::sqlite());
    let mut random = fastrand::Rng::with_seed(1);
    import(&daemon, "rooms", &rooms_csv(size / 10));
    let csv =
        meetings_csv((0..size).map(|number| long_meeting(&format!("m{number}"), &mut random)));
    report("  import", import(&daemon, "meetings", &csv), "s", at_most(10.0));
    report("  peak memory of the import", megabytes(&daemon, "VmHWM:"), "MB", at_most(600.0));

    let written_before = kernel_figure(&daemon, "io", "wchar:");
    let (times_ms, changes) = block_on(change_big_day(&daemon, size, &mut random));
    let written = kernel_figure(&daemon, "io", "wchar:") - written_before;
    let (median_ms, count) = (percentile(times_ms.clone(), 50), BIG_DAY_CHANGES as f64);
    report("  one submit, cancel or edit, median", median_ms, "ms", Target::None);
    report("  one submit, cancel or edit, p99", percentile(times_ms, 99), "ms", at_most(15.0));
    report("  meetings changed by each", changes as f64 / count, "", Target::None);
    report("  bytes written by each", written / 1e3 / count, "kB", Target::None);
    report("  memory held", megabytes(&daemon, "VmRSS:"), "MB", at_most(300.0));

    daemon.restart();
    let started = Instant::now();
    daemon.submit("cold 12:00-12:30").ok();
    let seconds = started.elapsed().as_secs_f64();
    report("  the first change after a restart", seconds, "s", at_most(3.0));
    report("  memory held then", megabytes(&daemon, "VmRSS:"), "MB", at_most(300.0));
    median_ms
}

/// Submits, cancels and edits by turns. Returns the milliseconds of each call, and the changes in all.
async fn change_big_day(
    daemon: &Daemon,
    size: usize,
    random: &mut fastrand::Rng,
) -> (Vec<f64>, usize) {
    let api = Api::new(daemon);
    let (mut times_ms, mut changes) = (Vec::new(), 0);
    for step in 0..BIG_DAY_CHANGES {
        let started = Instant::now();
        let old = format!("m{}", step * size / BIG_DAY_CHANGES);
        let listed = match step % 3 {
            0 => api.submit(long_meeting(&format!("new{step}"), random)).await.unwrap().changes,
            1 => api.cancel(&old).await.unwrap().changes,
            _ => {
                let meeting = Some(long_meeting(&old, random));
                let edit = UpdateMeetingRequest { meeting, ..Default::default() };
                api.meetings().update_meeting(edit).await.unwrap().into_inner().changes
            }
        };
        changes += listed.len();
        times_ms.push(started.elapsed().as_secs_f64() * 1e3);
    }
    (times_ms, changes)
}

pub fn start_up() {
    let databases = [0, 10].map(|years| {
        let mut daemon = serve(Database::sqlite());
        import(&daemon, "rooms", &rooms_csv(28));
        let mut random = fastrand::Rng::with_seed(1);
        for year in 2015..2015 + years {
            let first = NaiveDate::from_ymd_opt(year, 1, 1).unwrap();
            let meetings = (0..365 * 400).map(|number| Meeting {
                date: (first + Days::new(number / 400)).to_string(),
                ..random_meeting(&format!("m{year}-{number}"), &mut random)
            });
            import(&daemon, "meetings", &meetings_csv(meetings));
        }
        assert!(daemon.terminate().success());
        daemon.database.clone()
    });
    let time_to_first_write = |database: &Arc<Database>, round: u32| {
        let started = Instant::now();
        let mut daemon = serve(database.clone());
        block_on(async {
            Api::new(&daemon)
                .submit(meeting(&format!("first{round}"), "09:00", "10:00"))
                .await
                .unwrap()
        });
        let milliseconds = started.elapsed().as_secs_f64() * 1e3;
        daemon.terminate();
        milliseconds
    };
    let rounds = (0..21).map(|round| {
        (time_to_first_write(&databases[0], round), time_to_first_write(&databases[1], round))
    });
    let (empty, full): (Vec<_>, Vec<_>) = rounds.unzip();
    let (empty, full) = (percentile(empty, 50), percentile(full, 50));
    report("from launch to the first write, no history", empty, "ms", Target::None);
    report("with ten years of 400 meetings a day", full, "ms", Target::None);
    report("ten years against none", full / empty, "x", Target::AtMost(2.0));
}

/// Bounded means that a second flood of events costs the stalled watchers nothing more than the first.
pub fn stalled_watchers() {
    let daemon = serve(Database::sqlite());
    block_on(async {
        let mut stalled = Vec::new();
        for _ in 0..20 {
            stalled.push(Api::new(&daemon).watch(None).await);
        }
        let api = Api::new(&daemon);
        let crowd = (0..1_000).map(|number| meeting(&format!("{number:0200}"), "11:00", "12:00"));
        api.submit_batch(crowd.clone().collect()).await.unwrap();
        for flood in 1..=3 {
            // The same meetings are renamed over and over, so that only the events pile up.
            for round in 0..100 {
                let renamed =
                    crowd.clone().map(|meeting| Meeting { title: round.to_string(), ..meeting });
                let requests = renamed
                    .map(|meeting| MeetingUpdate { meeting: Some(meeting), ..Default::default() });
                let batch = BatchUpdateMeetingsRequest {
                    requests: requests.collect(),
                    ..Default::default()
                };
                api.meetings().batch_update_meetings(batch).await.unwrap();
            }
            let what = format!("memory with 20 of them {} MB behind", flood * 20);
            report(&what, megabytes(&daemon, "VmRSS:"), "MB", Target::None);
        }
    });
}

/// The memory of each read, among 10,000 meetings with the longest descriptions.
pub fn long_text() {
    let mut daemon = serve(Database::sqlite());
    import(&daemon, "rooms", &rooms_csv(10));
    let notes = "x".repeat(50_000);
    for part in 0..10 {
        let row = |row| format!("m{part}-{row},{DATE},{}:{:02},1,{notes}\n", row / 60, row % 60);
        let rows: String = (0..1_000).map(row).collect();
        import(&daemon, "meetings", &format!("id,date,start,minutes,notes\n{rows}"));
    }
    for (name, page) in [
        ("the day's page", format!("days/{DATE}")),
        ("a room's week", format!("week?room=room-1&date={DATE}")),
        ("the feed", "calendar.ics".into()),
        ("a report", format!("usage?from={DATE}&until={DATE}")),
    ] {
        daemon.restart();
        assert!(daemon.http_get(&format!("/sites/default/{page}"), "").starts_with("HTTP/1.1 200"));
        report(name, megabytes(&daemon, "VmHWM:"), "MB", Target::AtMost(500.0));
    }
}
