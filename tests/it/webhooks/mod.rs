//! Webhooks and the outbox. Every delivery goes to a listener that its test started on loopback.

mod delivery;
mod faults;
pub mod peer;
mod replicas;
mod upkeep;

use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;

use crate::support::proto::v1::Meeting;
use crate::support::{Api, Daemon, Database, meeting};
use peer::Peer;

/// Far longer than anything takes, so that a lost message fails its test and does not hang it.
pub const PATIENCE: Duration = Duration::from_secs(120);

fn serve(database: impl Into<Arc<Database>>) -> Daemon {
    Daemon::start_on(database, |serve| _ = serve.args(["--webhook-allow", "127.0.0.1/32"]))
}

/// A daemon at revision 0 with one webhook, its peer and its secret.
fn hooked() -> (Daemon, Peer, String) {
    let (daemon, peer) = (serve(Database::fresh()), Peer::start());
    let secret = add(&daemon, &peer);
    (daemon, peer, secret)
}

fn add(daemon: &Daemon, peer: &Peer) -> String {
    daemon.roomd(&["webhook", "add", &peer.url]).ok().trim_end().to_owned()
}

/// Makes `count` revisions.
async fn submit_many(daemon: &Daemon, count: usize) {
    let api = Api::new(daemon);
    for first in (0..count).step_by(50) {
        let submits = (first..count.min(first + 50)).map(|number| {
            let date = format!("2041-03-{:02}", 1 + number % 28);
            api.submit(Meeting { date, ..meeting(&format!("m{number}"), "09:00", "10:00") })
        });
        futures_util::future::try_join_all(submits).await.unwrap();
    }
}

/// Waits until the outbox has a follower that is as `wanted`, and returns it.
pub async fn until_follower(daemon: &Daemon, wanted: impl Fn(&Value) -> bool) -> Value {
    let started = std::time::Instant::now();
    loop {
        let outbox = daemon.run("outbox --json").json();
        if let Some(found) = outbox["followers"].as_array().unwrap().iter().find(|one| wanted(one))
        {
            return found.clone();
        }
        assert!(started.elapsed() < PATIENCE, "{outbox:#}");
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

pub fn is_done(follower: &Value) -> bool {
    follower["backlog"] == "0"
}
