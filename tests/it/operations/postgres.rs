//! PostgreSQL servers that are not set up as roomd would like, or that stop answering.

use tonic::Code;

use crate::support::proto::v1::planning_service_client::PlanningServiceClient;
use crate::support::proto::v1::{ListJobsRequest, SubmitMeetingRequest};
use crate::support::{Api, Cluster, Daemon, Database, Run, Session, command, meeting, roomd};

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_database_that_cannot_hold_every_character_is_refused() {
    let cluster = Cluster::start();
    let create = "CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0";
    Session::open(&cluster.url()).await.run(create).await;
    let url = format!("{}latin", cluster.url().trim_end_matches("postgres"));
    roomd(&["serve", "--listen", "127.0.0.1:0", "--db", &url]).fails(1, "encoding is LATIN1");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn commits_are_durable_and_take_turns_whatever_the_servers_defaults() {
    let cluster = Cluster::start();
    let defaults = "ALTER ROLE roomd SET synchronous_commit = off;
        ALTER ROLE roomd SET default_transaction_isolation = serializable";
    Session::open(&cluster.url()).await.run(defaults).await;
    let daemon = Daemon::start_on(Database::postgres(&cluster.url()), |_| {});
    // The database itself refuses a row that is written under those defaults.
    let guard = "ALTER TABLE meetings ADD CHECK (current_setting('synchronous_commit') = 'on'
        AND current_setting('transaction_isolation') = 'read committed')";
    Session::open(&daemon.database.location).await.run(guard).await;
    Api::new(&daemon).submit(meeting("kept", "09:00", "10:00")).await.unwrap();
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_longest_user_and_ids_fit_the_indexes() {
    let cluster = Cluster::start();
    let database = Database::postgres(&cluster.url());
    // Four bytes a character, with no pattern to compress.
    let mut random = fastrand::Rng::with_seed(1);
    let mut text =
        |chars| (0..chars).map(|_| random.char('\u{20000}'..'\u{2a000}')).collect::<String>();
    let add = [
        "token",
        "add",
        "long",
        "--role",
        "admin",
        "--user",
        &text(200),
        "--db",
        &database.location,
    ];
    let token = roomd(&add).ok();
    let daemon = Daemon::start_on(database, |_| {});
    let meeting = Some(meeting(&text(400), "09:00", "10:00"));
    let mut request = tonic::Request::new(SubmitMeetingRequest {
        meeting,
        request_id: text(400),
        ..Default::default()
    });
    request
        .metadata_mut()
        .insert("authorization", format!("Bearer {}", token.trim()).parse().unwrap());
    Api::new(&daemon).meetings().submit_meeting(request).await.unwrap();
}

#[tokio::test]
#[ignore = "needs PostgreSQL, and takes a minute"]
async fn a_statement_that_is_never_answered_fails_and_the_site_goes_on() {
    let cluster = Cluster::start();
    let daemon = Daemon::start_on(Database::postgres(&cluster.url()), |_| {});
    let (api, mut holder) = (Api::new(&daemon), Session::open(&daemon.database.location).await);
    holder.run("BEGIN; SELECT * FROM sites FOR UPDATE").await;
    let status = api.submit(meeting("stuck", "09:00", "10:00")).await.unwrap_err();
    assert!(
        status.code() == Code::Unavailable && status.message().contains("no answer"),
        "{status:?}"
    );
    holder.run("ROLLBACK").await;
    assert_eq!(api.submit(meeting("stuck", "09:00", "10:00")).await.unwrap().revision, 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_database_that_is_not_ours_is_left_as_it_is() {
    let cluster = Cluster::start();
    let (url, file) = (cluster.url(), Database::sqlite());
    let mut session = Session::open(&url).await;
    let tables = "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'";
    let backup = format!("backup {}", file.location);
    let tools = [&backup, "verify", "token list", "token revoke kim", "prune --keep-days 1"];
    let run = |line: &str| Run::of(command().args(line.split(' ')).args(["--db", &url]));
    for tool in tools {
        run(tool).fails(1, "no roomd database");
    }
    roomd(&["copy", "--from", &url, "--to", &file.location]).fails(1, "no roomd database");
    assert_eq!(session.number(tables).await, 0);
    assert_eq!(std::fs::read_dir(file.folder()).unwrap().count(), 0);

    let anothers = "CREATE TABLE _sqlx_migrations AS SELECT 1::bigint version, 'x'::bytea checksum";
    session.run(anothers).await;
    for line in tools.into_iter().chain(["serve --listen 127.0.0.1:0"]) {
        run(line).fails(1, "another program");
    }
    assert_eq!(session.number(tables).await, 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_role_that_can_only_read_can_back_up_verify_and_copy() {
    let cluster = Cluster::start();
    let daemon = Daemon::start_on(Database::postgres(&cluster.url()), |_| {});
    daemon.submit("kept 09:00-10:00").ok();
    let reader = "CREATE ROLE reader LOGIN; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
        ALTER ROLE reader SET default_transaction_read_only = on";
    Session::open(&daemon.database.location).await.run(reader).await;
    let (url, backup) = (daemon.database.location.replace("roomd@", "reader@"), Database::sqlite());
    roomd(&["backup", &backup.location, "--db", &url]).ok();
    roomd(&["verify", "--db", &url]).ok();
    roomd(&["token", "list", "--db", &url]).ok();
    roomd(&["copy", "--from", &url, "--to", &Database::sqlite().location]).ok();
    assert_eq!(Daemon::start_on(backup, |_| {}).column("id"), ["kept"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_demand_for_tls_is_never_met_in_the_clear() {
    let cluster = Cluster::start();
    for (query, words) in [
        ("ssl=true", "parameter ssl"),
        ("channel_binding=require", "parameter channel_binding"),
        ("sslmode=require", "does not support TLS"),
    ] {
        let url = format!("{}?{query}", cluster.url());
        roomd(&["serve", "--listen", "127.0.0.1:0", "--db", &url]).fails(1, words);
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_frozen_server_fails_every_command_and_call_and_the_daemon_outlives_it() {
    let cluster = Cluster::start();
    let daemon = Daemon::start_on(Database::postgres(&cluster.url()), |_| {});
    let (api, url, file) = (Api::new(&daemon), &daemon.database.location, Database::sqlite());
    api.submit(meeting("before", "09:00", "10:00")).await.unwrap();

    let frozen = cluster.freeze();
    std::thread::scope(|scope| {
        for words in
            [&["backup", &file.location][..], &["verify"], &["serve", "--listen", "127.0.0.1:0"]]
        {
            let words = [words, &["--db", url]].concat();
            scope.spawn(move || roomd(&words).fails(1, "no answer"));
        }
    });
    let (write, read) =
        tokio::join!(api.submit(meeting("during", "10:00", "11:00")), api.get("before"));
    assert_eq!([write.unwrap_err().code(), read.unwrap_err().code()], [Code::Unavailable; 2]);
    daemon.until_healthy(false).await;
    drop(frozen);
    daemon.until_healthy(true).await;
    assert_eq!(api.submit(meeting("after", "10:00", "11:00")).await.unwrap().revision, 2);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_server_that_freezes_during_a_wait_for_a_migration_fails_the_start() {
    let cluster = Cluster::start();
    let url = cluster.url();
    roomd(&["token", "add", "ops", "--role", "admin", "--db", &url]).ok();
    let mut holder = Session::open(&url).await;
    holder.run("BEGIN; LOCK TABLE _sqlx_migrations").await;
    let serve =
        std::thread::spawn(move || roomd(&["serve", "--listen", "127.0.0.1:0", "--db", &url]));
    holder.until_blocked(1).await;
    let _frozen = cluster.freeze();
    serve.join().unwrap().fails(1, "no answer");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_write_does_not_wait_for_a_readers_connection() {
    let cluster = Cluster::start();
    let daemon = Daemon::start_on(Database::postgres(&cluster.url()), |_| {});
    let (api, mut holder) = (Api::new(&daemon), Session::open(&daemon.database.location).await);
    // No booking reads this table, so it holds up the readers alone.
    holder.run("BEGIN; LOCK TABLE jobs").await;
    let readers: Vec<_> = (0..16)
        .map(|_| {
            let mut jobs = PlanningServiceClient::new(daemon.channel());
            tokio::spawn(async move { jobs.list_jobs(ListJobsRequest::default()).await })
        })
        .collect();
    // Half of them find no connection, and by then the tokens have to be read again.
    let (starved, ..) = futures_util::future::select_all(readers).await;
    assert_eq!(starved.unwrap().unwrap_err().code(), Code::Unavailable);

    daemon.run("site add lab").ok();
    daemon.run("site edit lab --lock-minutes 5").ok();
    daemon.run("room add Oak --site lab").ok();
    api.submit(meeting("first", "09:00", "10:00")).await.unwrap();
    assert!(daemon.is_healthy().await);
}
