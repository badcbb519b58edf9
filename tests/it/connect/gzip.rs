//! gzip on gRPC, on Connect and on pages.

use prost::Message;
use serde_json::{Value, json};

use super::{Ask, GET_SITE, LIMIT, SUBMIT, WATCH, deflated, framed, inflated, meeting};
use crate::access::add_token;
use crate::support::Daemon;
use crate::support::proto::v1::{GetMeetingRequest, GetMeetingResponse};

const GET_MEETING: &str = "MeetingService/GetMeeting";

fn grpc(method: &str, body: Vec<u8>) -> Ask {
    Ask::post(method, "application/grpc", body).http2(true)
}

/// Books a meeting with a long description, in a compressed request.
async fn submit_long(daemon: &Daemon, id: &str) {
    let mut long = meeting(id);
    long["description"] = "word ".repeat(9_000).trim_end().into();
    let body = deflated(json!({"meeting": long}).to_string().as_bytes());
    let ask = Ask::post(SUBMIT, "application/json", body).header("content-encoding", "gzip");
    let mut reply = ask.send(daemon).await;
    assert_eq!((reply.status, reply.header("content-encoding")), (200, "gzip"));
    let reply: Value = serde_json::from_slice(&inflated(&reply.bytes().await)).unwrap();
    assert_eq!(reply["meeting"]["description"], long["description"]);
}

#[tokio::test]
async fn a_unary_reply_is_compressed_if_it_is_long_and_the_client_wants_that() {
    let daemon = Daemon::start();
    submit_long(&daemon, "a").await;
    for (accepted, used) in
        [("br, GZIP;q=0.5", "gzip"), ("gzip;q=0", ""), ("br", ""), ("identity, gzip", "")]
    {
        let ask = Ask::json(GET_MEETING, json!({"id": "a"})).header("accept-encoding", accepted);
        assert_eq!(ask.send(&daemon).await.header("content-encoding"), used, "{accepted}");
    }
    let short = Ask::json("RoomService/ListRooms", json!({})).header("accept-encoding", "gzip");
    assert_eq!(short.send(&daemon).await.json(200).await["rooms"], json!([]));
}

#[tokio::test]
async fn a_stream_compresses_each_long_message() {
    let daemon = Daemon::start();
    let watch = Ask::post(WATCH, "application/connect+json", framed(1, &deflated(b"{}")));
    let mut watch = watch.header("connect-content-encoding", "gzip").send(&daemon).await;
    assert_eq!(watch.header("connect-content-encoding"), "gzip");
    daemon.run("room add Oak").ok();
    assert_eq!(watch.next_json().await["revision"], "1");
    let meetings: Vec<_> = (0..30).map(|id| meeting(&id.to_string())).collect();
    let batch = Ask::json("MeetingService/BatchSubmitMeetings", json!({"meetings": meetings}));
    batch.send(&daemon).await.json(200).await;
    let (flag, packed) = watch.message().await;
    let message: Value = serde_json::from_slice(&inflated(&packed)).unwrap();
    assert_eq!((flag, message["changes"].as_array().unwrap().len()), (1, 30));
}

#[tokio::test]
async fn grpc_takes_and_sends_gzip() {
    let daemon = Daemon::start();
    submit_long(&daemon, "a").await;
    let request = GetMeetingRequest { id: "a".into(), ..Default::default() }.encode_to_vec();
    let plain = || grpc(GET_MEETING, framed(0, &request));
    let packed =
        || grpc(GET_MEETING, framed(1, &deflated(&request))).header("grpc-encoding", "gzip");
    for (ask, is_compressed) in [
        (plain(), false),
        (plain().header("grpc-accept-encoding", "gzip"), true),
        (plain().header("grpc-accept-encoding", "identity, deflate, gzip"), false),
        (packed().header("grpc-accept-encoding", "identity, deflate, gzip"), true),
        (packed().header("grpc-accept-encoding", "identity"), false),
    ] {
        let mut reply = ask.send(&daemon).await;
        let (flag, message) = reply.message().await;
        assert_eq!(
            (flag == 1, reply.header("grpc-encoding") == "gzip"),
            (is_compressed, is_compressed)
        );
        let message = if is_compressed { inflated(&message) } else { message };
        assert_eq!(GetMeetingResponse::decode(&message[..]).unwrap().meeting.unwrap().id, "a");
        assert!(reply.bytes().await.is_empty() && reply.header("grpc-status") == "0");
    }
    let short = grpc(GET_SITE, framed(0, &[])).header("grpc-accept-encoding", "gzip");
    assert_eq!(short.send(&daemon).await.message().await.0, 0);
}

#[tokio::test]
async fn an_unknown_encoding_or_broken_gzip_gets_the_protocols_error() {
    let daemon = Daemon::start();
    let unary = |name| Ask::json(GET_SITE, json!({})).header("content-encoding", name);
    assert!(unary("br").send(&daemon).await.error(501, "unimplemented").await.contains("gzip"));
    unary("gzip").send(&daemon).await.error(400, "invalid_argument").await;
    let stream = Ask::stream(WATCH, &[json!({})]).header("connect-content-encoding", "br");
    assert_eq!(stream.send(&daemon).await.end().await["code"], "unimplemented");
    for (name, code) in [("snappy", "12"), ("gzip", "13")] {
        let reply =
            grpc(GET_SITE, framed(1, b"x")).header("grpc-encoding", name).send(&daemon).await;
        assert_eq!(
            (reply.header("grpc-status"), reply.header("grpc-accept-encoding")),
            (code, "gzip,identity")
        );
    }
}

#[tokio::test]
async fn the_limits_hold_after_inflating() {
    let daemon = Daemon::start();
    let unary = |body: Vec<u8>| {
        Ask::post(GET_SITE, "application/json", body).header("content-encoding", "gzip")
    };
    let full = deflated(format!("{{}}{}", " ".repeat(LIMIT - 2)).as_bytes());
    assert_eq!(unary(full.clone()).send(&daemon).await.status, 200);
    let over = [full.clone(), deflated(b" ")].concat();
    unary(over).send(&daemon).await.error(429, "resource_exhausted").await;

    // Two gigabytes, and then a fault that only inflating them would find.
    let huge = [full.repeat(500), b"no gzip at all".into()].concat();
    unary(huge.clone()).send(&daemon).await.error(429, "resource_exhausted").await;
    let empty_meetings = deflated(&[0x12, 0].repeat(1_000_000));
    for (method, packed, words) in [
        (GET_SITE, &huge, "4%20MiB"),
        ("/grpc.health.v1.Health/Check", &full, "16%20KiB"),
        ("MeetingService/BatchSubmitMeetings", &empty_meetings, "many%20elements"),
    ] {
        let reply =
            grpc(method, framed(1, packed)).header("grpc-encoding", "gzip").send(&daemon).await;
        assert_eq!(reply.header("grpc-status"), "8");
        assert!(reply.header("grpc-message").contains(words), "{:?}", reply.headers);
    }
}

#[tokio::test]
async fn pages_are_compressed_unless_they_may_hold_secrets_or_are_streams() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    submit_long(&daemon, "a").await;
    let get = |path: &str| Ask::get(path).header("accept-encoding", "gzip");
    for path in ["/sites/default/rooms", "/assets/board.css", "/sites/default/calendar.ics"] {
        let (mut plain, mut packed) =
            (Ask::get(path).send(&daemon).await, get(path).send(&daemon).await);
        assert_eq!(
            (plain.header("vary"), packed.header("content-encoding")),
            ("accept-encoding", "gzip"),
            "{path}"
        );
        assert_eq!(inflated(&packed.bytes().await).len(), plain.bytes().await.len());
    }
    let events = get("/sites/default/events").send(&daemon).await;
    assert_eq!((events.status, events.header("content-encoding")), (200, ""));

    let secret = add_token(&daemon, "kim --role admin");
    for (name, value) in
        [("cookie", format!("roomd_token={secret}")), ("authorization", format!("Bearer {secret}"))]
    {
        for (path, encoding) in [("/sites/default/rooms", ""), ("/assets/board.css", "gzip")] {
            let reply = get(path).header(name, &value).send(&daemon).await;
            assert_eq!((reply.status, reply.header("content-encoding")), (200, encoding));
        }
    }
}
