//! Unary calls, and their errors.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use prost::Message;
use serde_json::json;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};

use super::{Ask, GET_DAY, GET_SITE, LIMIT, SUBMIT, WATCH, meeting};
use crate::support::proto::v1::{GetAllocationRequest, GetAllocationResponse};
use crate::support::{DATE, Daemon, arg};

#[tokio::test]
async fn a_meeting_is_booked_changed_and_read_over_both_versions_of_http() {
    for uses_http2 in [false, true] {
        let daemon = Daemon::with_rooms(&["Oak"]);
        let call = async |method: &str, message| {
            Ask::json(method, message).http2(uses_http2).send(&daemon).await.json(200).await
        };
        let tried = call(SUBMIT, json!({"meeting": meeting("a"), "validate_only": true})).await;
        assert_eq!(tried["meeting"]["state"], "MEETING_STATE_PLACED");
        call(SUBMIT, json!({"meeting": meeting("b"), "validateOnly": false, "site": null})).await;
        let edit = json!({"meeting": {"id": "b", "title": "会議 \"<b>\""}, "updateMask": "title"});
        call("MeetingService/UpdateMeeting", edit).await;

        let day = call(GET_DAY, json!({"date": DATE})).await;
        assert_eq!(day["rooms"][0]["meetings"], json!(daemon.listed()));
        assert_eq!(day["rooms"][0]["meetings"][0]["title"], "会議 \"<b>\"");
        assert_eq!((&day["revision"], &day["waitingCount"]), (&json!("3"), &json!(0)));

        let request = GetAllocationRequest { date: DATE.into(), ..Default::default() };
        let binary = Ask::post(GET_DAY, "application/proto", request.encode_to_vec());
        let mut reply = binary.http2(uses_http2).send(&daemon).await;
        assert_eq!((reply.status, reply.header("content-type")), (200, "application/proto"));
        assert_eq!(
            GetAllocationResponse::decode(&reply.bytes().await[..]).unwrap().placed_count,
            1
        );
    }
}

#[tokio::test]
async fn calls_work_over_tls() {
    let made = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    let both = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&both, made.cert.pem() + &made.signing_key.serialize_pem()).unwrap();
    let daemon =
        Daemon::start_with(&["--tls-cert", arg(both.path()), "--tls-key", arg(both.path())]);
    #[expect(deprecated, reason = "the daemon is built with ring alone")]
    let provider = Arc::new(crypto::ring::default_provider());
    let mut roots = RootCertStore::empty();
    roots.add(made.cert.der().clone()).unwrap();
    for protocol in ["http/1.1", "h2"] {
        let mut config = ClientConfig::builder_with_provider(provider.clone())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots.clone())
            .with_no_client_auth();
        config.alpn_protocols = vec![protocol.into()];
        let socket = TcpStream::connect(&daemon.address).await.unwrap();
        let socket =
            TlsConnector::from(Arc::new(config)).connect("localhost".try_into().unwrap(), socket);
        let ask = Ask::json(GET_SITE, json!({})).http2(protocol == "h2");
        let reply = ask.send_on(socket.await.unwrap(), &daemon.address).await;
        assert_eq!(reply.json(200).await["site"]["name"], "default");
    }
}

#[tokio::test]
async fn every_method_in_the_descriptors_is_served_and_counted() {
    let daemon = Daemon::start();
    let pool = prost_reflect::DescriptorPool::decode(roomd::proto::DESCRIPTORS).unwrap();
    for service in pool.services() {
        for method in service.methods() {
            let path = format!("/{}/{}", service.full_name(), method.name());
            let odd = json!({"noSuchField": 1});
            let error = match method.is_client_streaming() || method.is_server_streaming() {
                true => Ask::stream(&path, &[odd]).send(&daemon).await.end().await,
                false => Ask::json(&path, odd).send(&daemon).await.json(400).await,
            };
            assert!(
                error["message"].as_str().unwrap().starts_with("noSuchField: "),
                "{path}: {error}"
            );
        }
    }
    let health = Ask::json("/grpc.health.v1.Health/Check", json!({})).send(&daemon).await;
    assert_eq!(health.json(200).await["status"], "SERVING");
    let counted = r#"{method="roomd.v1.SiteService/GetSite",code="INVALID_ARGUMENT"} 1"#;
    assert!(daemon.http_get("/metrics", "").contains(counted));
}

#[tokio::test]
async fn bad_json_is_refused_with_its_place() {
    let daemon = Daemon::start();
    let deep = format!(r#"{{"meetings": {}"#, "[".repeat(100_000));
    for (body, place, cause) in [
        ("", "body", "{}"),
        ("null", "body", "expected an object"),
        ("{} {}", "body", "trailing characters"),
        ("{\n'site': 1}", "body", "line 2"),
        (r#"{"meetings": [{}, {"titel": "a"}]}"#, "meetings[1].titel", r#"did you mean "title""#),
        (r#"{"meetings": [{"title": 5}]}"#, "meetings[0].title", "expected a string"),
        (r#"{"meetings": [{"attendees": -1}]}"#, "meetings[0].attendees", "out of range"),
        (r#"{"meetings": [{"features": "tv"}]}"#, "meetings[0].features", "expected a list"),
        (r#"{"meetings": [{"state": "GONE"}]}"#, "meetings[0].state", "GONE"),
        (r#"{"meetings": [null]}"#, "meetings[0]", "expected an object"),
        (r#"{"meetings": {}}"#, "meetings", "expected a list"),
        (r#"{"requestId": "a", "request_id": "b"}"#, "request_id", "twice"),
        (deep.as_str(), "meetings[0]", "expected an object"),
    ] {
        let ask =
            Ask::post("MeetingService/BatchSubmitMeetings", "application/json", body.to_owned());
        let message = ask.send(&daemon).await.error(400, "invalid_argument").await;
        assert!(message.starts_with(&format!("{place}: ")) && message.contains(cause), "{message}");
    }
    let binary = Ask::post(GET_SITE, "application/proto", vec![0xff]).send(&daemon).await;
    binary.error(400, "invalid_argument").await;
}

#[tokio::test]
async fn errors_have_their_status_code_and_details() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("first 09:00-10:00 --confirm").ok();
    for (method, message, status, code) in [
        ("MeetingService/GetMeeting", json!({"id": "none"}), 404, "not_found"),
        ("RoomService/CreateRoom", json!({"room": {"name": "Oak"}}), 409, "already_exists"),
        ("RoomService/DeleteRoom", json!({"name": "Oak"}), 400, "failed_precondition"),
    ] {
        Ask::json(method, message).send(&daemon).await.error(status, code).await;
    }

    let error = Ask::json(GET_DAY, json!({"date": "soon"})).send(&daemon).await.json(400).await;
    let details = error["details"].as_array().unwrap();
    let detail = |name: &str| details.iter().find(|detail| detail["type"] == name).unwrap();
    assert_eq!(detail("google.rpc.ErrorInfo")["debug"]["reason"], "BAD_INPUT");
    let value = STANDARD_NO_PAD.decode(detail("google.rpc.BadRequest")["value"].as_str().unwrap());
    let faults = tonic_types::pb::BadRequest::decode(&value.unwrap()[..]).unwrap();
    assert_eq!(faults.field_violations[0].field, "date");
}

#[tokio::test]
async fn the_protocols_headers_are_heeded() {
    let daemon = Daemon::start();
    let with = async |name, value: &str| {
        Ask::json(GET_SITE, json!({})).header(name, value).send(&daemon).await
    };
    with("content-type", "Application/JSON; charset=utf-8").await.json(200).await;
    with("connect-protocol-version", "1").await.json(200).await;
    with("connect-protocol-version", "2").await.error(400, "invalid_argument").await;
    with("connect-timeout-ms", "9999999999").await.json(200).await;
    with("connect-timeout-ms", "0").await.error(504, "deadline_exceeded").await;
    with("connect-timeout-ms", "5s").await.error(400, "invalid_argument").await;
}

#[tokio::test]
async fn what_is_no_call_is_told_why() {
    let daemon = Daemon::start();
    for method in ["SiteService/Nothing", "NoService/GetSite"] {
        Ask::json(method, json!({})).send(&daemon).await.error(404, "unimplemented").await;
    }
    for (method, sent, taken) in [
        (GET_SITE, "application/xml", "application/json"),
        (GET_SITE, "application/connect+json", "application/json"),
        (WATCH, "application/json", "application/connect+json"),
    ] {
        let reply = Ask::post(method, sent, "{}").send(&daemon).await;
        assert!(reply.status == 415 && reply.header("accept-post").contains(taken), "{sent}");
    }
    let get = Ask::get("/roomd.v1.SiteService/GetSite").header("content-type", "application/json");
    assert_eq!(get.send(&daemon).await.status, 405);
}

#[tokio::test]
async fn json_is_held_to_the_limits_on_size_and_memory() {
    let daemon = Daemon::start();
    let padded = |bytes: usize| format!("{{}}{}", " ".repeat(bytes - 2));
    for uses_http2 in [false, true] {
        let ask = |bytes| Ask::post(GET_SITE, "application/json", padded(bytes)).http2(uses_http2);
        ask(LIMIT).send(&daemon).await.json(200).await;
        let message = ask(LIMIT + 1).send(&daemon).await.error(429, "resource_exhausted").await;
        assert!(message.contains("4 MiB"), "{message}");
    }
    let empties = format!(r#"{{"meetings": [{}{{}}]}}"#, "{},".repeat(400_000));
    let heavy = Ask::post("MeetingService/BatchSubmitMeetings", "application/json", empties);
    let message = heavy.send(&daemon).await.error(429, "resource_exhausted").await;
    assert!(message.contains("so many elements"), "{message}");
}
