//! Watches, downloads and imports.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use prost::Message;
use serde_json::{Value, json};

use super::{Ask, GET_SITE, WATCH, framed, meeting};
use crate::support::proto::v1::{JobContent, WatchAllocationResponse};
use crate::support::{Daemon, repository};

const IMPORT: &str = "MeetingService/ImportMeetings";

#[tokio::test]
async fn a_watch_follows_changes_holds_no_place_and_ends_when_the_daemon_stops() {
    for uses_http2 in [false, true] {
        let mut daemon = Daemon::start_with(&["--max-calls=1"]);
        let mut text = Ask::stream(WATCH, &[json!({})]).http2(uses_http2).send(&daemon).await;
        assert_eq!(text.header("content-type"), "application/connect+json");
        assert_eq!(text.header("roomd-revision"), "0");
        let binary = Ask::post(WATCH, "application/connect+proto", framed(0, &[]));
        let mut binary = binary.http2(uses_http2).send(&daemon).await;
        for id in ["a", "b"] {
            daemon.submit(&format!("{id} 09:00-10:00")).ok();
            assert_eq!(text.next_json().await["changes"][0]["meetingId"], id);
            let message = WatchAllocationResponse::decode(&binary.message().await.1[..]).unwrap();
            assert_eq!(message.changes[0].meeting_id, id);
        }
        let stopped = tokio::task::spawn_blocking(move || daemon.terminate());
        assert_eq!(text.end().await["code"], "unavailable");
        assert_eq!(binary.end().await["code"], "unavailable");
        assert!(stopped.await.unwrap().success());
    }
}

#[tokio::test]
async fn a_streams_error_comes_in_its_last_message() {
    let daemon = Daemon::start();
    let raw = |body: Vec<u8>| Ask::post(WATCH, "application/connect+json", body);
    for (ask, code) in [
        (Ask::stream(WATCH, &[json!({"afterRevision": "99"})]), "out_of_range"),
        (Ask::stream(WATCH, &[json!({})]).header("connect-timeout-ms", "200"), "deadline_exceeded"),
        (raw(vec![]), "invalid_argument"),
        (raw(br#"{"date": "2041-03-04"}"#.into()), "invalid_argument"),
        (raw(framed(0, b"{}")[..6].into()), "invalid_argument"),
        (raw(framed(1, b"{}")), "invalid_argument"),
        (raw(vec![0, 255, 255, 255, 255]), "resource_exhausted"),
    ] {
        assert_eq!(ask.send(&daemon).await.end().await["code"], code);
    }
}

#[tokio::test]
async fn a_job_is_started_watched_and_downloaded() {
    let daemon = Daemon::start();
    let yaml = std::fs::read_to_string(repository("examples/lineup.yaml")).unwrap();
    let lineup: Value = serde_saphyr::from_str(&yaml).unwrap();
    let start =
        Ask::json("PlanningService/StartJob", json!({"id": "j", "problem": {"lineup": lineup}}));
    start.send(&daemon).await.json(200).await;

    let job = [json!({"id": "j"})];
    let mut watch = Ask::stream("PlanningService/WatchJob", &job).send(&daemon).await;
    while watch.next_json().await["job"]["state"] != "JOB_STATE_DONE" {}
    assert_eq!(watch.end().await, Value::Null);

    let mut download = Ask::stream("PlanningService/DownloadJob", &job).send(&daemon).await;
    let data = STANDARD.decode(download.next_json().await["data"].as_str().unwrap()).unwrap();
    assert!(JobContent::decode(&data[..]).unwrap().solution.is_some());
    assert_eq!(download.end().await, Value::Null);
}

#[tokio::test]
async fn an_import_is_applied_whole_or_not_at_all() {
    let daemon = Daemon::start();
    let rows = |id| json!({"meetings": [meeting(id)]});
    let spoilt = Ask::stream(IMPORT, &[rows("x"), json!({"meetings": 1})]).send(&daemon).await;
    assert_eq!(spoilt.end().await["code"], "invalid_argument");

    // A whole message, and then the connection closes before the body has ended.
    let message = framed(0, rows("y").to_string().as_bytes());
    let mut socket = TcpStream::connect(&daemon.address).unwrap();
    let head = format!(
        "POST /roomd.v1.{IMPORT} HTTP/1.1\r\nHost: localhost\r\n\
         Content-Type: application/connect+json\r\nContent-Length: 9999\r\n\r\n"
    );
    socket.write_all(&[head.as_bytes(), &message].concat()).unwrap();
    socket.shutdown(Shutdown::Write).unwrap();
    socket.read_to_end(&mut Vec::new()).ok();

    for (uses_http2, ids) in [(false, ["a", "b"]), (true, ["c", "d"])] {
        let mut reply = Ask::stream(IMPORT, &ids.map(rows)).http2(uses_http2).send(&daemon).await;
        assert_eq!(reply.next_json().await["createdCount"], 2);
        assert_eq!(reply.end().await, Value::Null);
    }
    assert_eq!(daemon.column("id"), ["a", "b", "c", "d"]);
}

#[tokio::test]
async fn a_call_takes_a_place_before_its_body_is_read() {
    let daemon = Daemon::start_with(&["--max-calls=1"]);
    let mut slow = TcpStream::connect(&daemon.address).unwrap();
    let head = format!(
        "POST /roomd.v1.{GET_SITE} HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n\
         Content-Type: application/json\r\nContent-Length: 2\r\nConnection: close\r\n\r\n"
    );
    slow.write_all(head.as_bytes()).unwrap();
    slow.peek(&mut [0]).unwrap();
    Ask::json(GET_SITE, json!({})).send(&daemon).await.error(429, "resource_exhausted").await;
    slow.write_all(b"{}").unwrap();
    let mut answer = String::new();
    slow.read_to_string(&mut answer).unwrap();
    assert!(answer.contains("HTTP/1.1 200"), "{answer}");
}
