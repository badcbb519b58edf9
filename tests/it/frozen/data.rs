//! A released database opens whole, and released commands and routes answer as they did.

use std::fs;
use std::path::Path;

use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, SqliteConnection};

use super::releases;
use crate::support::proto::v1::room_service_client::RoomServiceClient;
use crate::support::proto::v1::{CreateRoomRequest, Room};
use crate::support::{Cluster, Daemon, Database, Run, Session, roomd};

pub fn sqlite_copy(release: &Path) -> Database {
    let database = Database::sqlite();
    fs::write(&database.location, fs::read(release.join("sqlite.db")).unwrap()).unwrap();
    database
}

pub async fn postgres_copy(release: &Path, cluster: &Cluster) -> Database {
    let database = Database::postgres(&cluster.url());
    let dump = fs::read_to_string(release.join("postgres.sql")).unwrap();
    Session::open(&database.location).await.run(&dump).await;
    database
}

#[tokio::test]
async fn every_released_sqlite_file_opens_whole() {
    for release in releases() {
        check_contents(&release, sqlite_copy(&release)).await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn every_released_postgres_database_opens_whole() {
    let cluster = Cluster::start();
    for release in releases() {
        check_contents(&release, postgres_copy(&release, &cluster).await).await;
    }
}

#[tokio::test]
async fn each_record_uses_every_table() {
    for release in releases() {
        let (copy, dump) =
            (sqlite_copy(&release), fs::read_to_string(release.join("postgres.sql")).unwrap());
        let mut file = SqliteConnection::connect(&copy.location).await.unwrap();
        let list = sqlx::query_scalar("SELECT name FROM sqlite_schema WHERE type = 'table'");
        let tables: Vec<String> = list.fetch_all(&mut file).await.unwrap();
        assert_eq!(tables.len(), dump.matches("\nCREATE TABLE ").count());
        for table in tables {
            let count = sqlx::query_scalar(AssertSqlSafe(format!("SELECT count(*) FROM {table}")));
            let rows: i64 = count.fetch_one(&mut file).await.unwrap();
            assert!(rows > 0, "{table} is empty");
            assert_eq!(
                dump.matches(&format!("\nINSERT INTO public.{table} ")).count() as i64,
                rows
            );
        }
    }
}

pub async fn check_contents(release: &Path, database: Database) {
    let contents: Value =
        serde_json::from_slice(&fs::read(release.join("contents.json")).unwrap()).unwrap();
    let token = |name: &str| contents["tokens"][name].as_str().unwrap();
    let daemon = Daemon::start_on(database, |_| {});
    let run = |name: &str, line: &str| {
        let mut command = daemon.command();
        Run::of(command.current_dir(release).env("ROOMD_TOKEN", token(name)).args(line.split(' ')))
    };

    // The writes among them are retries, so they show that stored fingerprints still match.
    for (question, released) in contents["answers"].as_object().unwrap() {
        assert_keeps(released, &run("admin", &format!("{question} --json")).json(), question);
    }
    let authorization = format!("Bearer {}", token("admin"));
    for route in contents["routes"].as_array().unwrap() {
        let header = format!("Authorization: {authorization}\r\n");
        let response = daemon.http_get(route.as_str().unwrap(), &header);
        assert!(response.starts_with("HTTP/1.1 200 "), "{route}: {response}");
    }
    let mut retry = tonic::Request::new(released_request(&contents["request"]));
    retry.metadata_mut().insert("authorization", authorization.parse().unwrap());
    let answered = RoomServiceClient::new(daemon.channel()).create_room(retry).await;
    answered.expect("a remembered request_id should be answered, and not ALREADY_EXISTS");

    run("revoked", "room list --site lab").fails(1, "token");
    run("member", "room add Mine").fails(1, "admin");
    // The series still has its rule, and knows which occurrence was edited apart.
    run("admin", "edit weekly --scope all --start 09:45 --repeat FREQ=WEEKLY;COUNT=4").ok();
    let listed = run("admin", "list --from 2000-01-01 --series weekly --json").json();
    let starts: Vec<_> =
        listed["meetings"].as_array().unwrap().iter().map(|m| &m["start"]).collect();
    assert_eq!(starts, ["09:45", "10:15", "09:45", "09:45"]);
    roomd(&["verify", "--db", &daemon.database.location]).ok();
}

fn released_request(json: &Value) -> CreateRoomRequest {
    let text = |pointer| json.pointer(pointer).unwrap().as_str().unwrap().to_owned();
    let room =
        Room { name: text("/room/name"), dates: vec![text("/room/dates/0")], ..Room::default() };
    CreateRoomRequest { room: Some(room), request_id: text("/request_id"), ..Default::default() }
}

/// `current` has all that `released` had. It may have more fields.
fn assert_keeps(released: &Value, current: &Value, place: &str) {
    match (released, current) {
        (Value::Object(fields), Value::Object(_)) => {
            for (name, value) in fields {
                assert_keeps(value, &current[name], &format!("{place}.{name}"));
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_keeps(old, new, &format!("{place}[{index}]"));
            }
        }
        _ => assert_eq!(current, released, "{place}"),
    }
}
