//! The outbox on PostgreSQL, through the loss of a replica and of the server.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::peer::{Peer, status};
use super::{add, is_done, serve, submit_many, until_follower};
use crate::support::{Cluster, Database};

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn one_replica_sends_and_another_takes_over_within_30_seconds() {
    let (cluster, peer) = (Cluster::start(), Peer::start());
    let database = Arc::new(Database::postgres(&cluster.url()));
    let mut first = serve(database.clone());
    add(&first, &peer);
    first.run("room add Oak").ok();
    peer.until(1).await;

    let second = serve(database);
    peer.answer(|earlier| if earlier == 100 { None } else { status(200) });
    submit_many(&second, 199).await;
    peer.until(101).await;
    until_follower(&second, |follower| follower["backlog"] == "100").await;
    assert_eq!(peer.deliveries().len(), 101, "only one replica sends");

    first.kill();
    let killed = Instant::now();
    assert!(peer.until(102).await[101].time - killed < Duration::from_secs(30));
    until_follower(&second, is_done).await;
    assert_eq!((peer.revisions(), peer.deliveries().len()), (Vec::from_iter(1..=200), 201));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_revision_that_a_failover_gives_out_again_is_sent_under_a_new_id() {
    let (cluster, peer) = (Cluster::start(), Peer::start());
    let daemon = serve(Database::postgres(&cluster.url()));
    add(&daemon, &peer);
    daemon.run("room add Oak").ok();
    until_follower(&daemon, is_done).await;
    cluster.take_standby();
    daemon.run("room add Lost").ok();
    daemon.run("room add Gone").ok();
    peer.until(3).await;

    cluster.fail_over();
    daemon.until_answering();
    for room in ["Ash", "Elm", "Fir"] {
        daemon.run(&format!("room add {room}")).ok();
    }
    until_follower(&daemon, is_done).await;
    assert_eq!(peer.revisions(), [1, 2, 3, 2, 3, 4]);
    assert!(peer.deliveries()[3].body.contains("Ash"));
}
