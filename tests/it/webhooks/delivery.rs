//! What an endpoint is sent, and the commands that manage it.

use std::process::Command;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper::Response;
use ring::hmac;
use serde_json::{Value, json};
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;

use super::peer::{Peer, status};
use super::{add, hooked, is_done, serve, until_follower};
use crate::access::add_token;
use crate::support::{Api, Daemon, Database, Run, meeting, repository};

#[tokio::test(flavor = "multi_thread")]
async fn an_endpoint_gets_signed_watch_messages_from_now_on_and_from_every_site() {
    let (daemon, peer) = (serve(Database::fresh()), Peer::start());
    daemon.run("room add Oak").ok();
    let secret = add(&daemon, &peer);
    let mut watch = daemon.watch(&["--json", "--all", "--after-revision", "1"]);
    daemon.run("submit Takeover --private --date 2041-03-04 --start 09:00 --end 10:00").ok();
    peer.until(1).await;
    daemon.run("site add lab").ok();
    daemon.run("room add Elm --site lab").ok();
    let deliveries = peer.until(2).await;

    let [first, second] = [0, 1].map(|index| deliveries[index].json());
    assert_eq!([&first["type"], &first["site"]], ["allocation.changed", "default"]);
    assert_eq!(first["data"], serde_json::from_str::<Value>(&watch.line()).unwrap());
    chrono::DateTime::parse_from_rfc3339(first["timestamp"].as_str().unwrap()).unwrap();
    assert_eq!([&second["site"], &second["data"]["siteEvents"][0]["room"]], ["lab", "Elm"]);
    assert_eq!(deliveries[0].from, deliveries[1].from, "the connection is kept");

    let key = STANDARD.decode(secret.strip_prefix("whsec_").unwrap()).unwrap();
    for delivery in &deliveries {
        let (id, headers, body) = (delivery.id(), &delivery.headers, &delivery.body);
        assert_eq!([&delivery.path, &headers["content-type"]], ["/hook?key=1", "application/json"]);
        assert!(!id.contains('.') && !body.contains("Takeover"));
        let signed = format!("{id}.{}.{body}", headers["webhook-timestamp"]);
        let signature = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &key), signed.as_bytes());
        assert_eq!(headers["webhook-signature"], format!("v1,{}", STANDARD.encode(signature)));
    }
    until_follower(&daemon, is_done).await;
    assert_eq!(peer.deliveries().len(), 2);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs Python with standardwebhooks"]
async fn the_specifications_own_verifier_accepts_each_message() {
    let (daemon, peer, secret) = hooked();
    daemon.roomd(&["webhook", "test", &peer.url]).ok();
    daemon.roomd(&["room", "add", "Café \"会議\""]).ok();
    daemon.submit("a 09:00-10:00").ok();
    let messages = peer.until(3).await.into_iter();
    let messages: Value =
        messages.map(|one| json!({"headers": one.headers, "body": one.body})).collect();
    let input = json!({"secret": secret, "messages": messages}).to_string();
    let mut python = Command::new("python3");
    let types =
        Run::with_stdin(python.arg(repository("tests/it/webhooks/verify.py")), input.as_bytes());
    assert_eq!(types.ok(), "webhook.test\nallocation.changed\nallocation.changed\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_large_revision_comes_in_parts_that_keep_their_ids_across_a_restart() {
    let (mut daemon, peer, _) = hooked();
    peer.answer(|earlier| if earlier == 1 { None } else { status(200) });
    let meetings = (0..600).map(|number| meeting(&format!("m{number}"), "09:00", "10:00"));
    Api::new(&daemon).submit_batch(meetings.collect()).await.unwrap();
    peer.until(2).await;
    assert!(daemon.terminate().success());
    daemon.restart();
    until_follower(&daemon, is_done).await;

    let shape =
        |data: &Value| (data["changes"].as_array().unwrap().len(), data["continued"] == true);
    let parts: Vec<_> = peer.deliveries().iter().map(|part| shape(&part.json()["data"])).collect();
    assert_eq!(parts, [(256, true), (256, true), (256, true), (88, false)]);
    assert_eq!(peer.revisions(), [1, 1, 1]);
}

#[tokio::test(flavor = "multi_thread")]
async fn webhooks_are_listed_without_secrets_tested_and_removed() {
    let (daemon, peer, secret) = hooked();
    let listed = daemon.run("webhook list --json").json();
    let id = listed["webhooks"][0]["id"].as_str().unwrap();
    for text in [listed.to_string(), daemon.run("webhook list").ok()] {
        assert!(text.contains(&peer.url) && !text.contains(&secret[6..]), "{text}");
    }

    let test = format!("webhook test {id}");
    peer.answer(|_| Some(Response::new("thanks\u{1b}[2J".into())));
    assert_eq!(daemon.run(&test).ok(), "delivered: it answered 200\nthanks\\u{1b}[2J\n");
    peer.answer(|_| Response::builder().status(410).body("go\0away ".repeat(100_000)).ok());
    daemon.run(&test).fails(1, "410 Gone: go away");
    let reply: Value = serde_json::from_str(&daemon.run(&format!("{test} --json")).stdout).unwrap();
    assert_eq!(reply["statusCode"], 410);
    assert_eq!(reply["body"].as_str().unwrap().len(), 4096);
    assert_eq!(daemon.run("webhook list --json").json(), listed);

    daemon.roomd(&["webhook", "remove", &peer.url]).ok();
    daemon.run(&test).fails(2, "there is no webhook");
    assert_eq!(daemon.run("outbox --json").json(), json!({"followers": []}));
    assert!(!daemon.http_get("/metrics", "").contains(id));
    daemon.run("webhook add rooms").fails(2, "expected a URL");
}

#[tokio::test(flavor = "multi_thread")]
async fn only_an_admin_of_every_site_sees_or_manages_them() {
    let (daemon, peer, _) = hooked();
    let admin = add_token(&daemon, "ops --role admin");
    let listed = daemon.run(&format!("webhook list --json --token {admin}")).json();
    let id = listed["webhooks"][0]["id"].as_str().unwrap();
    let mut lines =
        vec!["outbox".into(), "webhook list".into(), format!("webhook add {}", peer.url)];
    lines.extend(["test", "enable", "remove"].map(|verb| format!("webhook {verb} {id}")));
    for (token, words) in
        [("kim --role member", "admin"), ("lab --role admin --site default", "only")]
    {
        let token = add_token(&daemon, token);
        for line in &lines {
            daemon.run(&format!("{line} --token {token}")).fails(1, words);
        }
    }
    for line in &lines {
        daemon.run(&format!("{line} --token {admin}")).ok();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn https_goes_only_to_a_certificate_that_the_system_trusts() {
    let [(trusted, root), (stranger, _)] = [(); 2].map(|()| {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = PrivateKeyDer::try_from(made.signing_key.serialize_der()).unwrap();
        #[allow(deprecated, reason = "the daemon uses ring too")]
        let config = ServerConfig::builder().with_no_client_auth();
        let config = config.with_single_cert(vec![made.cert.der().clone()], key).unwrap();
        (Peer::start_with(Some(Arc::new(config).into())), made.cert.pem())
    });
    let database = Database::fresh();
    let roots = database.folder().join("roots.pem");
    std::fs::write(&roots, root).unwrap();
    let daemon = Daemon::start_on(database, move |serve| {
        serve.env("SSL_CERT_FILE", &roots).env("ROOMD_WEBHOOK_ALLOW", "::1,127.0.0.1");
    });
    add(&daemon, &trusted);
    add(&daemon, &stranger);
    daemon.run("room add Oak").ok();
    assert_eq!(trusted.until(1).await[0].revision(), 1);
    daemon.roomd(&["webhook", "test", &stranger.url]).fails(1, "certificate");
    assert!(stranger.deliveries().is_empty());
}
