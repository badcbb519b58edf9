//! A SQLite file that cannot grow, cannot be written just now, or is not ours to use.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{Connection, SqliteConnection};
use tonic::Code;

use crate::support::{Api, DATE, Daemon, Database, meeting, random_meeting, roomd};

fn serve_sqlite() -> Daemon {
    Daemon::start_on(Database::sqlite(), |_| {})
}

async fn execute(database: &Database, statement: &'static str) -> SqliteConnection {
    let options = SqliteConnectOptions::new().filename(&database.location).create_if_missing(true);
    let mut connection = SqliteConnection::connect_with(&options).await.unwrap();
    sqlx::raw_sql(statement).execute(&mut connection).await.unwrap();
    connection
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn on_a_full_disk_writes_fail_reads_go_on_and_writes_resume() {
    use rustix::process::{Resource, Rlimit, getrlimit, prlimit};

    let mut daemon = serve_sqlite();
    let api = Api::new(&daemon);
    api.add_rooms(3).await;
    let roomy = getrlimit(Resource::Fsize);
    prlimit(Some(daemon.pid()), Resource::Fsize, Rlimit { current: Some(1 << 20), ..roomy })
        .unwrap();

    let mut random = fastrand::Rng::with_seed(1);
    let mut stored = api.day(DATE).await;
    let (refused, status) = loop {
        let mut next = random_meeting(&format!("m{}", stored.meetings.len()), &mut random);
        next.description = "x".repeat(20_000);
        match api.submit(next.clone()).await {
            Ok(_) => stored = api.day(DATE).await,
            Err(status) => break (next, status),
        }
        assert!(stored.meetings.len() < 1_000, "the limit should have been reached");
    };
    assert!(matches!(status.code(), Code::ResourceExhausted | Code::Unavailable), "{status:?}");
    assert!(status.message().contains("disk"), "{status:?}");
    assert_eq!(api.submit(refused.clone()).await.unwrap_err().code(), status.code());
    assert_eq!(api.day(DATE).await, stored);
    assert_eq!(api.get(&refused.id).await.unwrap_err().code(), Code::NotFound);

    prlimit(Some(daemon.pid()), Resource::Fsize, roomy).unwrap();
    assert_eq!(api.submit(refused).await.unwrap().revision, stored.counts.revision + 1);
    let resumed = api.day(DATE).await;
    assert_eq!(resumed.meetings.len(), stored.meetings.len() + 1);
    daemon.restart();
    assert_eq!(Api::new(&daemon).day(DATE).await, resumed);
}

#[tokio::test]
async fn reads_do_not_wait_for_a_write_that_is_held_up() {
    let daemon = serve_sqlite();
    let api = Api::new(&daemon);
    let lock = execute(&daemon.database, "BEGIN IMMEDIATE").await;
    let reads = async {
        for _ in 0..20 {
            assert!(api.day(DATE).await.meetings.is_empty());
        }
        lock.close().await.unwrap();
    };
    let (written, ()) = tokio::join!(api.submit(meeting("m", "09:00", "10:00")), reads);
    written.unwrap();
}

#[tokio::test]
async fn overload_is_refused_rather_than_queued() {
    let daemon = serve_sqlite();
    // While another program holds the write lock, the queue can only fill.
    let mut lock = Some(execute(&daemon.database, "BEGIN IMMEDIATE").await);
    let connections: Vec<_> = (0..40).map(|_| Api::new(&daemon)).collect();
    let submit = async |(number, api): (usize, &Api)| {
        api.submit(meeting(&format!("m{number}"), "09:00", "10:00")).await
    };
    let mut calls: FuturesUnordered<_> =
        connections.iter().cycle().take(2_400).enumerate().map(submit).collect();

    let mut accepted = 0;
    while let Some(outcome) = calls.next().await {
        match outcome {
            Ok(_) => accepted += 1,
            Err(status) => assert_eq!(status.code(), Code::ResourceExhausted, "{status:?}"),
        }
        if let Some(lock) = lock.take() {
            lock.close().await.unwrap();
        }
    }
    assert!((1..2_400).contains(&accepted), "{accepted}");
    assert_eq!(connections[0].day(DATE).await.meetings.len(), accepted);
}

/// A database that a daemon has filled and closed.
async fn used_database() -> std::sync::Arc<Database> {
    let mut daemon = serve_sqlite();
    let mut random = fastrand::Rng::with_seed(1);
    let meetings =
        (0..500).map(|number| random_meeting(&format!("m{number}"), &mut random)).collect();
    Api::new(&daemon).submit_batch(meetings).await.unwrap();
    assert!(daemon.terminate().success());
    execute(&daemon.database, "PRAGMA wal_checkpoint(TRUNCATE)").await.close().await.unwrap();
    daemon.database.clone()
}

/// The files that hold data. SQLite's index of its log, and an empty lock file, hold none.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = files.map(|path| (path.display().to_string(), fs::read(path).unwrap()));
    files.filter(|(name, bytes)| !bytes.is_empty() && !name.ends_with("-shm")).collect()
}

#[track_caller]
fn assert_refused_untouched(database: &Database, words: &str) {
    let before = contents(database.folder());
    let message =
        roomd(&["serve", "--listen", "127.0.0.1:0", "--db", &database.location]).fails(1, words);
    assert!(message.contains(&database.location), "{message}");
    assert!(contents(database.folder()) == before, "the files were changed");
}

#[test]
fn a_file_that_is_no_database_is_refused_untouched() {
    let database = Database::sqlite();
    fs::write(&database.location, "name,capacity\nOak,4\n".repeat(100)).unwrap();
    assert_refused_untouched(&database, "not a");
}

#[tokio::test]
async fn another_programs_database_is_refused_untouched() {
    let database = Database::sqlite();
    execute(&database, "CREATE TABLE recipes (name TEXT)").await.close().await.unwrap();
    assert_refused_untouched(&database, "program");
}

#[tokio::test]
async fn a_corrupt_database_is_refused_untouched() {
    let database = used_database().await;
    let whole = fs::read(&database.location).unwrap();
    let cut_off = whole[..whole.len() / 2].to_vec();
    let overwritten = [&whole[..4096], &vec![0xa5; whole.len() - 4096]].concat();
    for damaged in [cut_off, overwritten] {
        fs::write(&database.location, damaged).unwrap();
        assert_refused_untouched(&database, "corrupt");
    }
}

#[tokio::test]
async fn a_database_from_a_newer_roomd_is_refused_untouched() {
    let database = used_database().await;
    let from_the_future = "UPDATE _sqlx_migrations SET version = 9999 WHERE version = (SELECT max(version) FROM _sqlx_migrations)";
    execute(&database, from_the_future).await.close().await.unwrap();
    assert_refused_untouched(&database, "newer");
}
