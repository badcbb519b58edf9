//! Many small writes, beside plain booking tables in PostgreSQL and SQLite.

use std::process::Command;
use std::time::Instant;

use chrono::{Days, NaiveDate};
use prost::Message;
use serde_json::Value;

use crate::frames::{Calls, Timings};
use crate::support::proto::v1::{Meeting, SubmitMeetingRequest};
use crate::support::{Cluster, Daemon, Database, Run, meeting, repository, roomd};
use crate::{Target, medians, percentile, report};

pub const CLIENTS: u32 = 64;
pub const ROOMS: u32 = 28;
const MEETINGS: u32 = 32_000;
const DAY_MEETINGS: u32 = 400;
const ONE_CLIENT_MEETINGS: u32 = 4_000;

pub const SUBMIT: &str = "/roomd.v1.MeetingService/SubmitMeeting";

/// One of `meetings`, drawn as `roomd bench` and the baselines draw theirs.
pub fn draw(number: u32, meetings: u32) -> Meeting {
    let mut random = fastrand::Rng::with_seed(number.into());
    let day = Days::new(random.u32(..meetings / DAY_MEETINGS).into());
    let start = 5 * random.u32(108..=216);
    let [start, end] = [start, start + 5 * random.u32(4..=12)].map(time);
    Meeting {
        title: format!("Meeting m{number}"),
        date: (NaiveDate::from_ymd_opt(2100, 1, 1).unwrap() + day).to_string(),
        ..meeting(&format!("m{number}"), &start, &end)
    }
}

pub fn time(minute: u32) -> String {
    format!("{:02}:{:02}", minute / 60, minute % 60)
}

pub fn request(meeting: Meeting) -> Vec<u8> {
    SubmitMeetingRequest { meeting: Some(meeting), ..Default::default() }.encode_to_vec()
}

/// Every `step`th of `meetings` submits.
fn submits(meetings: u32, first: usize, step: usize) -> Calls {
    let numbers = (0..meetings).skip(first).step_by(step);
    Calls::new(SUBMIT, numbers.map(|number| request(draw(number, meetings))))
}

fn serve(database: Database, replicas: usize) -> Vec<Daemon> {
    serve_with(database, replicas, |_| {})
}

fn serve_with(
    database: Database,
    replicas: usize,
    setup: impl Fn(&mut Command) + Copy + Send + Sync + 'static,
) -> Vec<Daemon> {
    let database = std::sync::Arc::new(database);
    let daemons: Vec<_> =
        (0..replicas).map(|_| Daemon::start_on(database.clone(), setup)).collect();
    for number in 1..=ROOMS {
        daemons[0].run(&format!("room add room-{number}")).ok();
    }
    daemons
}

/// Submits a second, and the cores that sending them takes. The replicas share the clients and the site.
fn rate(database: Database, replicas: usize) -> [f64; 2] {
    let daemons = serve(database, replicas);
    let calls: Vec<Calls> = (0..replicas).map(|first| submits(MEETINGS, first, replicas)).collect();
    let started = Instant::now();
    let used: f64 = std::thread::scope(|scope| {
        let send = |(calls, daemon): (&Calls, &Daemon)| {
            calls.send(&daemon.address, CLIENTS as usize / replicas).processor_time.as_secs_f64()
        };
        let senders = calls.iter().zip(&daemons).map(|pair| scope.spawn(move || send(pair)));
        senders.collect::<Vec<_>>().into_iter().map(|sender| sender.join().unwrap()).sum()
    });
    [MEETINGS.into(), used].map(|amount| amount / started.elapsed().as_secs_f64())
}

fn median_microseconds(timings: Timings) -> f64 {
    percentile(timings.latencies.iter().map(|time| time.as_secs_f64() * 1e6).collect(), 50)
}

/// `roomd bench`, whose clients are ordinary ones, each with a connection of its own.
fn bench(flags: &str) -> Value {
    let line = format!(
        "bench --json --clients {CLIENTS} --meetings {MEETINGS} --day-meetings {DAY_MEETINGS} {flags}"
    );
    let figures = roomd(&line.split_whitespace().collect::<Vec<_>>()).json();
    assert_eq!(figures["submits"]["failed"], 0, "{figures:#}");
    figures
}

fn number(figures: &Value, pointer: &str) -> f64 {
    figures
        .pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {pointer} in {figures:#}"))
}

fn sqlite_baseline() -> Value {
    let (script, database) = (repository("benches/daemon/sqlite_insert.py"), Database::sqlite());
    Run::of(
        Command::new("python3")
            .arg(script)
            .args([&database.location, &ONE_CLIENT_MEETINGS.to_string()]),
    )
    .json()
}

fn postgres_baseline_rate() -> f64 {
    let cluster = Cluster::start();
    let run = |program: &str, flags: &str, script: &str| {
        let mut program = Cluster::program(program);
        Run::of(
            program.args(flags.split(' ')).arg("--file").arg(repository(script)).arg(cluster.url()),
        )
        .ok()
    };
    run("psql", "--no-psqlrc --set=ON_ERROR_STOP=1", "benches/daemon/postgres_schema.sql");
    let (each, days) = (MEETINGS / CLIENTS, MEETINGS / DAY_MEETINGS);
    let flags = format!(
        "--no-vacuum --protocol=prepared --client={CLIENTS} --transactions={each} --define=days={days}"
    );
    let printed = run("pgbench", &flags, "benches/daemon/postgres_book.sql");
    let rate = printed
        .lines()
        .find_map(|line| line.strip_prefix("tps = ")?.split(' ').next()?.parse().ok());
    rate.expect("pgbench should print its rate")
}

pub fn throughput() {
    let [ours, sender, postgres, ordinary] = medians(|| {
        let [ours, sender] = rate(Database::sqlite(), 1);
        [ours, sender, postgres_baseline_rate(), number(&bench(""), "/submits_per_second")]
    });
    report("roomd, 64 calls in flight", ours, "/s", Target::None);
    report("  the source of that load", sender, "cores", Target::AtMost(0.1));
    report("PostgreSQL, first free room, 64 clients", postgres, "/s", Target::None);
    report("roomd against PostgreSQL", ours / postgres, "x", Target::AtLeast(2.5));
    report("roomd bench, 64 ordinary clients on the same cores", ordinary, "/s", Target::None);
}

pub fn latency() {
    let empty = (0..ONE_CLIENT_MEETINGS).map(|_| Vec::new());
    let calls =
        [submits(ONE_CLIENT_MEETINGS, 0, 1), Calls::new("/grpc.health.v1.Health/Check", empty)];
    let [ours, empty, sqlite] = medians(|| {
        let daemons = serve(Database::sqlite(), 1);
        let [ours, empty] =
            calls.each_ref().map(|calls| median_microseconds(calls.send(&daemons[0].address, 1)));
        [ours, empty, number(&sqlite_baseline(), "/p50_ms") * 1e3]
    });
    report("roomd, one client, median", ours, "us", Target::None);
    report("an empty call, median", empty, "us", Target::None);
    report("SQLite, one durable insert, median", sqlite, "us", Target::None);
    report("roomd against those two together", ours / (empty + sqlite), "x", Target::AtMost(1.7));
}

pub fn reads() {
    let [idle, loaded] = medians(|| {
        let figures = bench("--reader");
        assert_eq!(figures["loaded_reads"]["failed"], 0);
        [number(&figures, "/idle_reads/p99_ms"), number(&figures, "/loaded_reads/p99_ms")]
    });
    report("a page of 100 meetings, idle, p99", idle, "ms", Target::None);
    report("the same with 64 writers, p99", loaded, "ms", Target::None);
    report("loaded against idle", loaded / idle, "x", Target::AtMost(5.0));
}

pub fn outbox() {
    // Bound and not listening, so that it refuses every connection.
    let peer = tokio::net::TcpSocket::new_v4().unwrap();
    peer.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = peer.local_addr().unwrap();
    // With no delay, mail is due at once. With one, each event is looked at for a meeting that starts soon.
    let rate_with = |mail_delay: Option<&'static str>| {
        let daemons = serve_with(Database::sqlite(), 1, move |serve| {
            serve.args(["--webhook-allow", "127.0.0.1", "--public-url", "http://127.0.0.1"]);
            if let Some(delay) = mail_delay {
                serve.args(["--mail-from", "rooms@example.org", "--mail-delay", delay]);
                serve.args(["--smtp", &format!("smtp://{address}")]);
            }
        });
        daemons[0].run("user add kim --email kim@example.org").ok();
        if mail_delay.is_some() {
            daemons[0].run(&format!("webhook add http://{address}/")).ok();
        }
        let owned = |number| request(Meeting { owner: "kim".into(), ..draw(number, MEETINGS) });
        let (calls, started) = (Calls::new(SUBMIT, (0..MEETINGS).map(owned)), Instant::now());
        calls.send(&daemons[0].address, CLIENTS as usize);
        f64::from(MEETINGS) / started.elapsed().as_secs_f64()
    };
    let [neither, waiting, due] = medians(|| [None, Some("120"), Some("0")].map(rate_with));
    report("with neither mail nor a webhook, 64 calls in flight", neither, "/s", Target::None);
    report("with both, and their peers down", waiting / neither, "x", Target::AtLeast(0.9));
    report("the same, with no mail delay", due / neither, "x", Target::AtLeast(0.9));
}

pub fn replicas() {
    let cluster = Cluster::start();
    let on_postgres = |replicas| rate(Database::postgres(&cluster.url()), replicas)[0];
    let [sqlite, one, two] =
        medians(|| [rate(Database::sqlite(), 1)[0], on_postgres(1), on_postgres(2)]);
    report("on SQLite, 64 calls in flight", sqlite, "/s", Target::None);
    report("on PostgreSQL, one replica", one, "/s", Target::None);
    report("two replicas that share a site", two, "/s", Target::None);
    report("one replica against SQLite", one / sqlite, "x", Target::AtLeast(0.5));
    report("two replicas against one", two / one, "x", Target::AtLeast(0.9));
}
