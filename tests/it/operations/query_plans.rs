//! Each lookup uses the index that was made for it, whatever PostgreSQL believes about the tables.

use std::fmt::Write;

use crate::access::add_token;
use crate::support::{Cluster, Daemon, Database, Session, arg};

/// Far fewer than the site has of anything, and more than one day has.
const ROWS_PASSED_OVER: u32 = 150;

/// Makes each kind of lookup once, among meetings that `round` names and dates.
fn look_things_up(daemon: &Daemon, round: u32) {
    let (id, date) = (format!("x{round}"), format!("2041-03-0{round}"));
    let room = format!("Oak{round}");
    daemon.run(&format!("room add {room} --capacity 9")).ok();
    let wants = format!("--date {date} --attendees 9 --owner u7");
    daemon
        .submit(&format!("{id} 20:00-21:00 {wants} --prefer {room} --repeat FREQ=DAILY;COUNT=2"))
        .ok();
    daemon
        .submit(&format!("{id}-night 20:00-06:00 {wants} --end-date 2041-03-09 --pin {room}"))
        .ok();
    for line in [
        format!("edit {id} --title Changed --scope all"),
        format!("explain {id}"),
        format!("history {id}"),
        format!("day {date}"),
        format!("free --date {date} --start 20:30"),
        format!("user add {id} --group art"),
        format!("list --from {date} --until {date}"),
        format!("list --from 2000-01-01 --series {id}"),
        format!("room edit {room} --capacity 10"),
        format!("cancel {id}-night"),
        format!("cancel {id} --scope all"),
    ] {
        daemon.run(&line).ok();
    }
}

fn import(daemon: &Daemon, kind: &str, table: String) {
    let file = daemon.folder().join("table.csv");
    std::fs::write(&file, table).unwrap();
    daemon.roomd(&["import", kind, arg(&file)]).ok();
}

/// A thousand meetings, forty a day, on days before those that are looked up.
fn import_meetings(daemon: &Daemon, prefix: &str) {
    let mut table = "id,title,date,start,end\n".to_owned();
    for number in 0..1_000 {
        writeln!(table, "{prefix}{number},Title,2041-02-{:02},09:00,10:00", 1 + number % 25)
            .unwrap();
    }
    import(daemon, "meetings", table);
}

/// `mislead` runs while the tables are nearly empty.
async fn no_lookup_scans_the_site(plans: &str, mislead: &str) {
    let cluster = Cluster::start();
    let settings = format!(
        "ALTER ROLE roomd SET plan_cache_mode = {plans};
        ALTER ROLE roomd SET session_preload_libraries = auto_explain;
        ALTER ROLE roomd SET auto_explain.log_min_duration = 0;
        ALTER ROLE roomd SET auto_explain.log_analyze = on;
        ALTER ROLE roomd SET auto_explain.log_timing = off"
    );
    let mut server = Session::open(&cluster.url()).await;
    server.run(&settings).await;
    server.run("ALTER SYSTEM SET autovacuum = off").await;
    server.run("SELECT pg_reload_conf()").await;
    let mut daemon = Daemon::start_on(Database::postgres(&cluster.url()), |_| {});
    let mut database = Session::open(&daemon.database.location).await;
    look_things_up(&daemon, 1);
    database.run(mislead).await;
    look_things_up(&daemon, 2);

    let rooms = (0..500).map(|number| format!("room-{number},4\n"));
    import(&daemon, "rooms", format!("name,capacity\n{}", rooms.collect::<String>()));
    let users = (0..500).map(|number| format!("u{number}\n"));
    import(&daemon, "users", format!("name\n{}", users.collect::<String>()));
    import_meetings(&daemon, "a");
    import_meetings(&daemon, "b");
    look_things_up(&daemon, 3);
    // With nothing cached, it has to read its days.
    daemon.restart();
    let secret = add_token(&daemon, "u8 --role admin");
    daemon.run(&format!("cancel a999 --token {secret}")).ok();

    let log = cluster.log();
    let plans = log.split("Query Text: ").skip(1);
    // Neither the server's settings nor the hourly look for a group's room is a lookup.
    let is_lookup = |plan: &&str| !plan.contains("pg_settings") && !plan.contains("room LIKE");
    let plans: Vec<&str> = plans.filter(is_lookup).collect();
    assert!(plans.len() > 100, "{log}");
    let passes_over_rows = |plan: &&&str| {
        let counts =
            plan.lines().filter_map(|line| line.split_once("Rows Removed by ")?.1.split_once(": "));
        counts.map(|(_, count)| count.parse().unwrap()).any(|count: u32| count > ROWS_PASSED_OVER)
    };
    let scans: Vec<&str> = plans.iter().filter(passes_over_rows).copied().collect();
    assert!(scans.is_empty(), "{}", scans.join("\n"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn plans_that_were_made_without_statistics_stay_good() {
    no_lookup_scans_the_site("force_generic_plan", "").await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn plans_that_were_made_for_tiny_tables_stay_good() {
    no_lookup_scans_the_site("force_generic_plan", "ANALYZE").await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn plans_are_good_for_a_site_that_the_statistics_do_not_know() {
    let elsewhere = |shift| {
        ["meetings", "events", "rooms"]
            .map(|table| format!("UPDATE {table} SET site = site {shift};"))
            .concat()
    };
    let mislead = format!("{} ANALYZE; {}", elsewhere("+ 1"), elsewhere("- 1"));
    no_lookup_scans_the_site("force_custom_plan", &mislead).await;
}
