//! From 0.1 to the present format: who migrates, what a kill leaves, and who may write afterwards.

use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::Duration;

use super::data::{check_contents, postgres_copy, sqlite_copy};
use crate::access::users::Users;
use crate::support::proto::v1::Role;
use crate::support::{Cluster, Daemon, Database, Run, Session, command, repository, roomd};

/// The first write in each kind of transaction that 0.1 makes, with values in place.
const OLD_WRITES: [&str; 10] = [
    "UPDATE sites SET revision = CASE WHEN revision = 20 THEN 21 END, settings = settings,
        rooms_revision = 19, last_sequence = 19 WHERE key = 1",
    "INSERT INTO sites (key, name, settings, revision, rooms_revision, pruned_revision, last_sequence)
        VALUES ((SELECT coalesce(max(key), 0) + 1 FROM sites), 'new', '{}', 0, 0, 0, 0)
        ON CONFLICT (name) DO NOTHING",
    "INSERT INTO tokens (hash, name, user_name, role, site, create_time, revoke_time)
        VALUES ((SELECT body FROM job_parts ORDER BY length(body) LIMIT 1), 'new', 'new', 'admin', '', 1, 0)
        ON CONFLICT DO NOTHING",
    "UPDATE tokens SET revoke_time = 1 WHERE name = 'admin' AND revoke_time = 0",
    "INSERT INTO jobs (site, id, name, kind, owner, fingerprint, create_time, cancelling,
        attempt_count, crash_count, state, status, score, run_millis, error, update_time)
        VALUES (1, 'new', 'new', 'exams', '', 0, 1, 0, 0, 0, 1, 0, '', 0, '', 1)
        ON CONFLICT (site, id) DO NOTHING",
    "UPDATE jobs SET attempt_count = 2, crash_count = 0, state = 2, status = 0, score = '',
        run_millis = 0, error = '', update_time = 1
        WHERE site = 1 AND id = 'exams' AND attempt_count = 1 AND state < 3",
    "UPDATE jobs SET cancelling = 1, state = CASE attempt_count WHEN 0 THEN 5 ELSE state END
        WHERE site = 1 AND id = 'exams' AND state < 3",
    "UPDATE sites SET pruned_revision = 5 WHERE key = 1 AND pruned_revision < 5",
    "DELETE FROM events WHERE (site, revision, position) IN (
        SELECT site, revision, position FROM events WHERE site = 1 AND revision <= 5
        ORDER BY revision, position LIMIT 10000)",
    "DELETE FROM requests WHERE time < 99999999999999",
];

fn release() -> PathBuf {
    repository("tests/frozen/0.1")
}

fn on(database: &Database, line: &str) -> Run {
    Run::of(command().args(line.split(' ')).args(["--db", &database.location]))
}

async fn format_of(database: &Database) -> i64 {
    Session::open(&database.location)
        .await
        .number("SELECT max(version) FROM _sqlx_migrations")
        .await
}

async fn old_writes_are_refused(database: Database) {
    let mut old = Session::open(&database.location).await;
    for write in OLD_WRITES {
        old.run(&format!("BEGIN; {write}; ROLLBACK")).await;
    }
    let _daemon = Daemon::start_on(database, |_| {});
    for write in OLD_WRITES {
        let refusal = old.try_run(write).await.expect_err(write).to_string();
        assert!(refusal.contains("roomd 0.2 or later"), "{write}: {refusal}");
    }
}

#[tokio::test]
async fn a_0_1_tool_that_has_the_file_open_cannot_write_once_it_is_migrated() {
    old_writes_are_refused(sqlite_copy(&release())).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_0_1_replica_that_is_still_running_cannot_write_once_the_database_is_migrated() {
    let cluster = Cluster::start();
    old_writes_are_refused(postgres_copy(&release(), &cluster).await).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_role_that_could_back_up_before_the_migration_still_can() {
    let cluster = Cluster::start();
    let database = postgres_copy(&release(), &cluster).await;
    let reader = "CREATE ROLE reader LOGIN; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader";
    Session::open(&database.location).await.run(reader).await;
    let (url, backup) = (database.location.replace("roomd@", "reader@"), Database::sqlite());
    let _daemon = Daemon::start_on(database, |_| {});
    roomd(&["backup", &backup.location, "--db", &url]).ok();
}

async fn tools_leave_the_format(database: Database) {
    let (backup, copy) = (Database::sqlite(), Database::sqlite());
    assert!(on(&database, "verify").ok().contains("sites: 2"));
    on(&database, &format!("backup {}", backup.location)).ok();
    roomd(&["copy", "--from", &database.location, "--to", &copy.location]).ok();
    roomd(&["copy", "--from", &copy.location, "--to", &database.location]).fails(1, "not empty");
    on(&database, "token add kim --role member --site lab").ok();
    on(&database, "token revoke kim").ok();
    assert!(on(&database, "token list").ok().contains("kim"));
    assert!(on(&database, "prune --keep-days 0").ok().contains("lab: pruned"));

    assert_eq!([format_of(&database).await, format_of(&backup).await], [1, 1]);
    check_contents(&release(), backup).await;
    check_contents(&release(), copy).await;
}

#[tokio::test]
async fn tools_work_on_an_older_file_and_do_not_migrate_it() {
    tools_leave_the_format(sqlite_copy(&release())).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn tools_work_on_an_older_postgres_database_and_do_not_migrate_it() {
    let cluster = Cluster::start();
    tools_leave_the_format(postgres_copy(&release(), &cluster).await).await;
}

async fn each_token_keeps_its_access(database: Database) {
    let add = |line: &str| on(&database, &format!("token add {line}")).ok().trim_end().to_owned();
    let ops = add("ops --role admin");
    let screen = add("screen --role viewer --user Zo\u{eb}");
    let lab = add("lab --role admin --site lab --user later");
    let phone = add("phone --role member --user kim");
    for revoked in ["lost --role admin --user kim", "left --role member --user lee"] {
        add(revoked);
        on(&database, &format!("token revoke {}", &revoked[..4])).ok();
    }
    let decompose = "UPDATE tokens SET user_name = 'Zoe\u{308}' WHERE name = 'lab'";
    Session::open(&database.location).await.run(decompose).await;

    let daemon = Daemon::start_on(database, |_| {});
    let users = Users::new(&daemon, &ops);
    for (name, role) in [("Zo\u{eb}", Role::Admin), ("kim", Role::Member), ("lee", Role::Member)] {
        assert_eq!(users.get(name).await.unwrap().role(), role, "{name}");
    }
    daemon.run(&format!("room add New --site lab --token {lab}")).ok();
    daemon.run(&format!("room list --token {lab}")).fails(1, "only");
    daemon.submit(&format!("a 09:00-10:00 --token {screen}")).fails(1, "role member");
    daemon.submit(&format!("a 09:00-10:00 --token {phone}")).ok();
    daemon.run(&format!("room add New --token {phone}")).fails(1, "role admin");
}

#[tokio::test]
async fn the_tokens_in_an_older_file_get_users_and_keep_their_access() {
    each_token_keeps_its_access(sqlite_copy(&release())).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_tokens_in_an_older_postgres_database_get_users_and_keep_their_access() {
    let cluster = Cluster::start();
    each_token_keeps_its_access(postgres_copy(&release(), &cluster).await).await;
}

fn begin_serving(database: &Database) -> Child {
    let mut serve = command();
    serve.args(["serve", "--listen", "127.0.0.1:0", "--db", &database.location]);
    serve.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

async fn kill_and_find_unchanged(mut serve: Child, database: &Database) {
    serve.kill().unwrap();
    serve.wait().unwrap();
    assert_eq!(format_of(database).await, 1);
    let mut old = Session::open(&database.location).await;
    old.run(&format!("BEGIN; {}; ROLLBACK", OLD_WRITES[0])).await;
}

/// Gives the migration's last step, which follows all its SQL, a row to rewrite.
const DECOMPOSE: &str = "UPDATE tokens SET user_name = 'Zoe\u{308}' WHERE name = 'revoked'";

#[tokio::test]
async fn a_file_whose_migration_is_killed_half_way_migrates_whole_the_next_time() {
    let database = sqlite_copy(&release());
    let mut session = Session::open(&database.location).await;
    session.run(DECOMPOSE).await;
    // It writes more than the cache holds, so that the log grows, and then never ends.
    let stall = "CREATE TRIGGER stall AFTER UPDATE ON tokens BEGIN
        INSERT INTO job_parts (site, id, part, body) VALUES (0, '', 0, zeroblob(80000000));
        SELECT count(*) FROM events a, events b, events c, events d, events e, events f, events g;
        END";
    session.run(stall).await;
    let serve = begin_serving(&database);
    let log = format!("{}-wal", database.location);
    while std::fs::metadata(&log).map_or(0, |log| log.len()) < 4 << 20 {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    kill_and_find_unchanged(serve, &database).await;
    session.run("DROP TRIGGER stall").await;
    check_contents(&release(), database).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_postgres_database_whose_migration_is_killed_half_way_migrates_whole_the_next_time() {
    let cluster = Cluster::start();
    let database = postgres_copy(&release(), &cluster).await;
    let mut holder = Session::open(&database.location).await;
    holder.run(DECOMPOSE).await;
    holder.run("BEGIN; SELECT * FROM tokens FOR UPDATE").await;
    let mut serve = begin_serving(&database);
    holder.until_blocked(1).await;
    serve.kill().unwrap();
    holder.run("ROLLBACK").await;
    kill_and_find_unchanged(serve, &database).await;
    check_contents(&release(), database).await;
}

#[tokio::test]
async fn a_daemon_stops_writing_once_a_newer_roomd_has_migrated_its_database() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("before 09:00-10:00").ok();
    let later =
        "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
        SELECT 9999, 'later', success, checksum, 0 FROM _sqlx_migrations WHERE version = 1";
    Session::open(&daemon.database.location).await.run(later).await;

    let problem = repository("examples/shifts.yaml");
    daemon.submit("after 10:00-11:00").fails(1, "upgrade roomd");
    daemon.submit("many 10:00-11:00 --repeat FREQ=DAILY;COUNT=1000").fails(1, "upgrade roomd");
    daemon.run("site add lab").fails(1, "upgrade roomd");
    daemon.run(&format!("job start shifts {}", problem.display())).fails(1, "upgrade roomd");
    on(&daemon.database, "token add kim --role admin").fails(1, "upgrade roomd");
    daemon.until_healthy(false).await;
    assert_eq!(daemon.column("id"), ["before"]);
}

/// 0.1 left a series that has an end with the name that its room once had.
async fn a_series_finds_its_renamed_room(database: Database) {
    let stale = r#"UPDATE series SET series = replace(series, '"preferred_room":""', '"preferred_room":"Old"');
        UPDATE meetings SET preferred_room = 3 WHERE series_id = 'weekly';
        DELETE FROM tokens"#;
    Session::open(&database.location).await.run(stale).await;
    let daemon = Daemon::start_on(database, |_| {});
    for (series, rule, room) in
        [("weekly", "FREQ=WEEKLY;COUNT=4", "Hall"), ("yearly", "FREQ=YEARLY;COUNT=3", "")]
    {
        daemon.run(&format!("edit {series} --scope all --repeat {rule}")).ok();
        let listed = daemon.run(&format!("list --from 2000-01-01 --series {series} --json")).json();
        let last = listed["meetings"].as_array().unwrap().last().unwrap();
        assert_eq!((&last["preferredRoom"], &last["seriesRule"]), (&room.into(), &rule.into()));
    }
}

#[tokio::test]
async fn a_series_in_an_older_file_finds_its_renamed_room() {
    a_series_finds_its_renamed_room(sqlite_copy(&release())).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_series_in_an_older_postgres_database_finds_its_renamed_room() {
    let cluster = Cluster::start();
    a_series_finds_its_renamed_room(postgres_copy(&release(), &cluster).await).await;
}

#[tokio::test]
async fn a_series_that_0_1_ended_and_made_private_is_whole_in_both() {
    let database = sqlite_copy(&release());
    let ended = r#"UPDATE series SET filled_until = 0, series = replace(
            replace(series, '"2342-04-08"', 'null'), '"private":false', '"private":true') WHERE id = 'yearly';
        UPDATE meetings SET state = 2, room = 0 WHERE id = 'yearly.2';
        DELETE FROM tokens"#;
    Session::open(&database.location).await.run(ended).await;
    let daemon = Daemon::start_on(database, |_| {});
    daemon.run("edit yearly --scope all --start 16:00 --end 17:00").ok();
    let listed = daemon.run("list --from 2000-01-01 --series yearly --cancelled --json").json();
    assert_eq!(listed["meetings"][0]["seriesRule"], "FREQ=YEARLY;UNTIL=23410304");
    assert_eq!(listed["meetings"][1]["private"], true);
}
