//! A job stays with a worker that is alive, and not for longer than a day.

use std::time::Duration;

use super::endless_problem;
use super::jobs::{file, start_endless, until};
use crate::support::{Cluster, Daemon, Database, Session};

/// Longer than a lease lasts.
const OUTAGE: Duration = Duration::from_secs(14);

/// Runs `sql` on the daemon's database, and keeps the connection for `held`.
fn execute(daemon: &Daemon, sql: &str, held: Duration) {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let mut session = Session::open(&daemon.database.location).await;
        // The jobs are guarded against writers other than roomd.
        let unguard = match session {
            Session::Postgres(_) => "SET roomd.checks_format = on",
            Session::Sqlite(_) => "DROP TRIGGER refuse_old_roomd_update_jobs",
        };
        session.run(unguard).await;
        session.run(sql).await;
        tokio::time::sleep(held).await;
    });
}

/// Lets the job `a` go on for long enough that others would have taken it, and cancels it.
fn assert_never_taken_over(daemon: &Daemon) {
    until(daemon, "a", |job| job.elapsed_seconds > OUTAGE.as_secs_f64() + 4.0);
    daemon.run("job cancel a").ok();
    assert_eq!(daemon.run("job list --json").json()["jobs"][0]["attemptCount"], 1);
}

#[test]
#[ignore = "waits out a lease"]
fn a_job_stays_with_its_worker_while_a_long_write_holds_sqlite() {
    let daemon = Daemon::start_on(Database::sqlite(), |_| {});
    start_endless(&daemon, "a");
    until(&daemon, "a", |job| job.attempt_count == 1);
    execute(&daemon, "BEGIN IMMEDIATE", OUTAGE);
    assert_never_taken_over(&daemon);
}

/// Two replicas, of which the first runs the job `a`.
fn replicas(cluster: &Cluster) -> [Daemon; 2] {
    let first = Daemon::start_on(Database::postgres(&cluster.url()), |_| {});
    start_endless(&first, "a");
    until(&first, "a", |job| job.attempt_count == 1);
    let second = Daemon::start_on(first.database.clone(), |_| {});
    [first, second]
}

#[test]
#[ignore = "needs PostgreSQL's programs"]
fn a_job_stays_with_its_replica_while_postgres_takes_no_writes() {
    let cluster = Cluster::start();
    let [_first, second] = replicas(&cluster);
    execute(&second, "BEGIN; LOCK jobs, leases IN EXCLUSIVE MODE", OUTAGE);
    assert_never_taken_over(&second);
}

#[test]
#[ignore = "needs PostgreSQL's programs"]
fn a_replica_that_wakes_to_find_its_job_gone_leaves_it_alone() {
    let cluster = Cluster::start();
    let [mut first, second] = replicas(&cluster);
    first.freeze();
    // It may have frozen while it held a lock, which the server would take minutes to end.
    let end_locks = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE state = 'idle in transaction'";
    execute(&second, end_locks, Duration::ZERO);
    until(&second, "a", |job| job.attempt_count == 2);
    first.thaw();
    assert!(first.terminate().success());
    let job = &second.run("job list --json").json()["jobs"][0];
    assert_eq!((&job["state"], &job["attemptCount"]), (&"JOB_STATE_RUNNING".into(), &2.into()));
}

#[test]
fn a_job_ends_after_a_day_in_all_whatever_its_options() {
    let mut daemon = Daemon::start();
    let problem = file(&daemon, "endless.json", &endless_problem());
    let earlier = daemon.folder().join("earlier.csv").display().to_string();
    daemon.roomd(&["plan", "meetings", &problem, "--work-limit=1000", "-o", &earlier]).ok();
    let start = |flags: &[&str]| {
        daemon.roomd(&[&["job", "start", "meetings", &problem], flags].concat()).ok()
    };
    start(&["--id=a", "--work-limit=1000000000000000000"]);
    // After a restart, a replan starts its own time limit again.
    start(&["--id=b", "--time-limit=86400", "--start-from", &earlier]);
    let before = until(&daemon, "a", |job| job.score.is_some());
    until(&daemon, "b", |job| job.attempt_count == 1);
    assert!(daemon.terminate().success());
    execute(&daemon, "UPDATE jobs SET run_millis = 86399900", Duration::ZERO);
    daemon.restart();

    for id in ["a", "b"] {
        let reply = daemon.run(&format!("job watch {id} --json")).json();
        assert_eq!(reply["job"]["state"], "JOB_STATE_DONE");
        assert!(reply["solution"]["notes"].to_string().contains("86400 seconds"), "{reply}");
    }
    assert!(daemon.run("job get a --json").json()["solution"]["score"].as_f64() >= before.score);
}
