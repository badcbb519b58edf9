//! Endpoints that refuse, hang or die, and a daemon that is killed.

use std::time::Duration;

use hyper::Response;

use super::peer::{Peer, status};
use super::{add, hooked, is_done, submit_many, until_follower};

#[tokio::test(flavor = "multi_thread")]
async fn killing_the_daemon_and_the_peer_in_a_backlog_of_1000_loses_none() {
    let (mut daemon, mut peer, _) = hooked();
    peer.kill().await;
    submit_many(&daemon, 1_000).await;
    until_follower(&daemon, |follower| follower["backlog"] == "1000").await;

    peer.answer(|earlier| if [300, 650].contains(&earlier) { None } else { status(200) });
    peer.resume();
    daemon.roomd(&["webhook", "enable", &peer.url]).ok();
    peer.until(301).await;
    daemon.restart();
    peer.until(651).await;
    daemon.kill();
    peer.kill().await;
    daemon.restart();
    let is_halfway = |follower: &serde_json::Value| follower["failureCount"] != 0;
    assert!(!is_done(&until_follower(&daemon, is_halfway).await));
    peer.resume();

    until_follower(&daemon, is_done).await;
    assert_eq!(peer.revisions(), Vec::from_iter(1..=1_000));
    assert!(peer.deliveries().len() >= 1_002, "those that got no answer are sent again");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_message_is_retried_when_asked_and_no_redirect_is_followed() {
    let ((daemon, peer, _), elsewhere) = (hooked(), Peer::start());
    let location = elsewhere.url.clone();
    peer.answer(move |earlier| {
        let answer = match earlier {
            0 => Response::builder().status(307).header("location", &location),
            1 => Response::builder().status(429).header("retry-after", "3"),
            _ => Response::builder(),
        };
        answer.body(String::new()).ok()
    });
    submit_many(&daemon, 2).await;
    let tries = peer.until(4).await;
    assert_eq!(tries.iter().map(|one| one.revision()).collect::<Vec<_>>(), [1, 1, 1, 2]);
    assert_eq!(peer.revisions(), [1, 2]);
    assert!(tries[1].time - tries[0].time >= Duration::from_millis(990));
    assert!(tries[2].time - tries[1].time >= Duration::from_millis(2_990));
    assert_ne!(tries[0].headers["webhook-timestamp"], tries[2].headers["webhook-timestamp"]);
    assert!(elsewhere.deliveries().is_empty());

    let follower = until_follower(&daemon, is_done).await;
    assert_eq!(follower["failureCount"], 0);
    assert_eq!(follower["lastError"], "it answered 429 Too Many Requests");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_endpoint_that_is_gone_keeps_its_backlog_until_it_is_enabled() {
    let (mut daemon, peer, _) = hooked();
    peer.answer(|earlier| status(if earlier == 1 { 410 } else { 200 }));
    submit_many(&daemon, 3).await;
    until_follower(&daemon, |follower| follower["disabled"] == true).await;
    daemon.restart();
    daemon.run("room add Oak").ok();
    let shown = daemon.run("outbox").ok();
    assert!(
        shown.contains(" 3 ") && shown.contains("disabled") && shown.contains("410"),
        "{shown}"
    );
    assert_eq!(peer.deliveries().len(), 2);

    daemon.roomd(&["webhook", "enable", &peer.url]).ok();
    until_follower(&daemon, is_done).await;
    assert_eq!((peer.revisions(), peer.deliveries().len()), (vec![1, 2, 3, 4], 5));
}

#[tokio::test(flavor = "multi_thread")]
async fn dead_and_silent_endpoints_hold_up_no_other_and_show_in_the_metrics() {
    let ((daemon, silent, _), mut dead, live) = (hooked(), Peer::start(), Peer::start());
    silent.answer(|_| None);
    dead.kill().await;
    add(&daemon, &dead);
    add(&daemon, &live);
    submit_many(&daemon, 20).await;
    live.until(20).await;
    assert_eq!(silent.until(1).await.len(), 1, "it is still on its first attempt");

    let failing = until_follower(&daemon, |follower| follower["failureCount"] != 0).await;
    assert!(failing["lastError"].as_str().unwrap().contains("cannot connect"), "{failing}");
    let (metrics, label) = (daemon.http_get("/metrics", ""), &failing["name"]);
    assert!(
        metrics.contains(&format!("roomd_outbox_backlog{{follower={label}}} 20\n")),
        "{metrics}"
    );
    let failures = format!("roomd_outbox_failures{{follower={label}}} ");
    assert!(metrics.contains(&failures) && !metrics.contains(&format!("{failures}0")), "{metrics}");
}
