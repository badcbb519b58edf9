//! `roomd bench` beside plain booking tables in PostgreSQL and SQLite.

use std::process::Command;

use serde_json::Value;

use crate::support::{Cluster, Database, Run, repository, roomd};
use crate::{Target, medians, report};

const CLIENTS: u32 = 64;
const MEETINGS: u32 = 32_000;
const DAY_MEETINGS: u32 = 400;
const ONE_CLIENT_MEETINGS: u32 = 4_000;

fn bench(clients: u32, meetings: u32, flags: &[&str]) -> Value {
    let line = format!(
        "bench --json --clients {clients} --meetings {meetings} --day-meetings {DAY_MEETINGS}"
    );
    let figures = roomd(&line.split(' ').chain(flags.iter().copied()).collect::<Vec<_>>()).json();
    assert_eq!(figures["submits"]["failed"], 0, "{figures:#}");
    figures
}

fn number(figures: &Value, pointer: &str) -> f64 {
    figures
        .pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {pointer} in {figures:#}"))
}

fn rate(flags: &[&str]) -> f64 {
    number(&bench(CLIENTS, MEETINGS, flags), "/submits_per_second")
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
    let [ours, p99_ms, memory, postgres, sqlite] = medians(|| {
        let figures = bench(CLIENTS, MEETINGS, &[]);
        let [ours, p99_ms, memory] =
            ["/submits_per_second", "/submits/p99_ms", "/peak_memory_bytes"]
                .map(|pointer| number(&figures, pointer));
        [ours, p99_ms, memory, postgres_baseline_rate(), number(&sqlite_baseline(), "/per_second")]
    });
    report("roomd, 64 clients", ours, "/s", Target::None);
    report("  p99", p99_ms, "ms", Target::None);
    report("  peak memory", memory / 1e6, "MB", Target::None);
    report("PostgreSQL, first free room, 64 clients", postgres, "/s", Target::None);
    report("SQLite, one durable insert a transaction", sqlite, "/s", Target::None);
    report("roomd against PostgreSQL", ours / postgres, "x", Target::AtLeast(1.5));
    report("roomd against SQLite", ours / sqlite, "x", Target::AtLeast(2.0));
}

pub fn latency() {
    let [ours, sqlite] = medians(|| {
        [
            number(&bench(1, ONE_CLIENT_MEETINGS, &[]), "/submits/p50_ms"),
            number(&sqlite_baseline(), "/p50_ms"),
        ]
    });
    report("roomd, one client, median", ours * 1e3, "us", Target::None);
    report("SQLite, one durable insert, median", sqlite * 1e3, "us", Target::None);
    report("roomd against SQLite", ours / sqlite, "x", Target::AtMost(3.0));
}

pub fn reads() {
    let [idle, loaded] = medians(|| {
        let figures = bench(CLIENTS, MEETINGS, &["--reader"]);
        assert_eq!(figures["loaded_reads"]["failed"], 0);
        [number(&figures, "/idle_reads/p99_ms"), number(&figures, "/loaded_reads/p99_ms")]
    });
    report("a page of 100 meetings, idle, p99", idle, "ms", Target::None);
    report("the same with 64 writers, p99", loaded, "ms", Target::None);
    report("loaded against idle", loaded / idle, "x", Target::AtMost(5.0));
}

pub fn replicas() {
    let cluster = Cluster::start();
    let on_postgres = |replicas: &str, sites: &str| {
        let database = Database::postgres(&cluster.url());
        rate(&["--db", &database.location, "--replicas", replicas, "--sites", sites])
    };
    let [sqlite, one, two, apart] = medians(|| {
        [rate(&[]), on_postgres("1", "1"), on_postgres("2", "1"), on_postgres("2", "2")]
    });
    report("on SQLite, 64 clients", sqlite, "/s", Target::None);
    report("on PostgreSQL, one replica", one, "/s", Target::None);
    report("two replicas that share a site", two, "/s", Target::None);
    report("two replicas with a site each", apart, "/s", Target::None);
    report("one replica against SQLite", one / sqlite, "x", Target::AtLeast(0.5));
}
