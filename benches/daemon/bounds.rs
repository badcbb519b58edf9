//! The heaviest calls that a member can make: how long each holds its site, and at what memory.

use std::time::Instant;

use chrono::{Days, NaiveDate};
use tonic::{Request, Status};

use crate::size::{block_on, import, megabytes, serve};
use crate::support::proto::v1::*;
use crate::support::{Api, DATE, Daemon, Database, meeting, random_meeting, roomd};
use crate::{Target, percentile, report};

const ROOMS: u32 = 60;
/// Nearly as many as one call of a member may reach.
const BUSY_DAYS: u64 = 280;
const DAY_MEETINGS: usize = 500;

pub fn heaviest_calls() {
    let office = Office::busy();
    let rule = |rule: &str, meeting| Meeting { repeat: rule.into(), ..meeting };
    let long_text =
        |chars| Meeting { description: "x".repeat(chars), ..meeting("", "09:00", "10:00") };
    let later = |days, meeting| Meeting { date: day(days), ..meeting };
    let month = |first| Meeting {
        end_date: day(first + 30),
        ..later(first, meeting("", "09:00", "10:00"))
    };
    let mut random = fastrand::Rng::with_seed(2);
    let mut crowd = |day_of: fn(u64) -> u64| {
        (0..1_000).map(|n| later(day_of(n), sized("", &mut random))).collect()
    };

    let calls: [(&str, Vec<Meeting>); 10] = [
        ("50 series of 5,000", vec![rule("FREQ=DAILY;COUNT=5000", long_text(0)); 50]),
        (
            "20 series of 5,000 with 50 kB each",
            vec![rule("FREQ=DAILY;COUNT=5000", long_text(50_000)); 20],
        ),
        (
            "2 series of 5,000 with 3 kB each",
            vec![rule("FREQ=DAILY;COUNT=5000", later(500, long_text(3_300))); 2],
        ),
        (
            "a series over 280 overbooked days",
            vec![rule("FREQ=DAILY;COUNT=280", meeting("", "09:00", "17:00"))],
        ),
        ("1,000 meetings on 280 such days", crowd(|n| n % BUSY_DAYS)),
        ("35 such series", vec![rule("FREQ=DAILY;COUNT=280", meeting("", "11:00", "12:00")); 35]),
        (
            "30 weekly series of a year",
            vec![rule("FREQ=WEEKLY;COUNT=52", meeting("", "14:00", "15:00")); 30],
        ),
        ("1,000 meetings on one overbooked day", crowd(|_| 7)),
        (
            "2 daily series of 5,000 month-long meetings",
            vec![rule("FREQ=DAILY;COUNT=5000", month(6_000)); 2],
        ),
        (
            "1,000 series of 10 month-long meetings",
            vec![rule("FREQ=DAILY;COUNT=10", month(12_000)); 1_000],
        ),
    ];
    for (what, meetings) in calls {
        let request = office.signed(BatchSubmitMeetingsRequest { meetings, ..Default::default() });
        office
            .time(what, async |api| api.meetings().batch_submit_meetings(request).await.map(drop));
    }

    let series = Meeting {
        id: "s".into(),
        ..rule("FREQ=DAILY;COUNT=5000", later(13_000, long_text(6_000)))
    };
    let request =
        office.signed(SubmitMeetingRequest { meeting: Some(series), ..Default::default() });
    office.time("a series of 5,000 with 6 kB each", async |api| {
        api.meetings().submit_meeting(request).await.map(drop)
    });
    let moved = Meeting { id: "s".into(), date: day(13_001), ..Meeting::default() };
    let request = office.signed(UpdateMeetingRequest {
        meeting: Some(moved),
        scope: Scope::All.into(),
        ..Default::default()
    });
    office.time("moving all of it", async |api| {
        api.meetings().update_meeting(request).await.map(drop)
    });
    report("peak memory", megabytes(&office.daemon, "VmHWM:"), "MB", Target::AtMost(500.0));
}

pub fn beside_nights() {
    let office = Office::busy();
    let mut random = fastrand::Rng::with_seed(3);
    let mut booking = |first_day: u64| {
        let times = (0..100).map(|n| {
            let meeting = Some(Meeting { date: day(first_day + n % 10), ..sized("", &mut random) });
            let request = office.signed(SubmitMeetingRequest { meeting, ..Default::default() });
            office.seconds(async |api| api.meetings().submit_meeting(request).await.map(drop)).0
                * 1e3
        });
        percentile(times.collect(), 50)
    };
    let nights = Meeting {
        end_date: day(1),
        repeat: "FREQ=DAILY;COUNT=140".into(),
        ..meeting("n", "22:00", "06:00")
    };
    let request =
        office.signed(SubmitMeetingRequest { meeting: Some(nights), ..Default::default() });
    office.seconds(async |api| api.meetings().submit_meeting(request).await.map(drop)).1.unwrap();
    let (alone, beside) = (booking(200), booking(70));
    report("a daytime booking, median", alone, "ms", Target::None);
    report("beside a nightly series", beside, "ms", Target::None);
    report("  ratio", beside / alone, "x", Target::AtMost(1.5));
}

/// A site whose mixed rooms are overbooked every day, and a member of it.
struct Office {
    daemon: Daemon,
    token: String,
}

impl Office {
    fn busy() -> Self {
        let mut daemon = serve(Database::sqlite());
        let rooms = (1..=ROOMS).map(|n| format!("room-{n},{}\n", 2 + n % 12 * 2));
        import(&daemon, "rooms", &rooms.fold("name,capacity\n".to_owned(), |csv, row| csv + &row));
        let mut random = fastrand::Rng::with_seed(1);
        let mut csv = "id,date,start,end,attendees\n".to_owned();
        for date in (0..BUSY_DAYS).map(day) {
            for number in 0..DAY_MEETINGS {
                let Meeting { start, end, attendees, .. } = sized("", &mut random);
                csv += &format!("{date}-{number},{date},{start},{end},{attendees}\n");
            }
        }
        import(&daemon, "meetings", &csv);
        let token = roomd(&[
            "token",
            "add",
            "member",
            "--role",
            "member",
            "--db",
            &daemon.database.location,
        ])
        .ok();
        // The import's memory is not the member's.
        daemon.restart();
        Self { daemon, token: format!("Bearer {}", token.trim()) }
    }

    fn signed<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        request.metadata_mut().insert("authorization", self.token.parse().unwrap());
        request
    }

    fn seconds(
        &self,
        call: impl AsyncFnOnce(Api) -> Result<(), Status>,
    ) -> (f64, Result<(), Status>) {
        block_on(async {
            let started = Instant::now();
            let result = call(Api::new(&self.daemon)).await;
            (started.elapsed().as_secs_f64(), result)
        })
    }

    fn time(&self, what: &str, call: impl AsyncFnOnce(Api) -> Result<(), Status>) {
        let (seconds, result) = self.seconds(call);
        let refusal = result.inspect_err(|status| {
            assert_eq!(status.code(), tonic::Code::ResourceExhausted, "{status}")
        });
        let what = if refusal.is_ok() { what.to_owned() } else { format!("{what}: refused") };
        report(&what, seconds, "s", Target::AtMost(2.0));
    }
}

fn day(days: u64) -> String {
    (DATE.parse::<NaiveDate>().unwrap() + Days::new(days)).to_string()
}

fn sized(id: &str, random: &mut fastrand::Rng) -> Meeting {
    Meeting { attendees: random.u32(1..=22), ..random_meeting(id, random) }
}
