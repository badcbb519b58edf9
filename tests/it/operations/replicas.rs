//! Two daemons on one PostgreSQL database.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use crate::support::proto::v1::*;
use futures_util::future::join_all;
use tokio::sync::watch;
use tonic::{Code, Status};

use crate::access::users;
use crate::support::{
    Api, Cluster, DATE, Daemon, Database, Session, meeting, most_that_fit, random_meeting, roomd,
};

const PASSWORD: &str = "hunter2";
const RETRY_PAUSE: Duration = Duration::from_millis(20);

/// Starts both at once, so that they also race to create the tables.
pub fn replicas(cluster: &Cluster) -> [Daemon; 2] {
    let url = cluster.url().replace("roomd@", &format!("roomd:{PASSWORD}@"));
    let database = Arc::new(Database::postgres(&url));
    let start =
        || Daemon::start_on(database.clone(), |serve| _ = serve.args(["--log-level", "debug"]));
    std::thread::scope(|scope| {
        [scope.spawn(start), scope.spawn(start)].map(|thread| thread.join().unwrap())
    })
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn of_32_clients_that_confirm_one_hour_on_two_replicas_exactly_one_wins() {
    let cluster = Cluster::start();
    let daemons = replicas(&cluster);
    let clients: Vec<Api> = daemons.iter().cycle().take(32).map(Api::new).collect();
    clients[0].add_rooms(1).await;
    let mut watches = [clients[0].watch(None).await, clients[1].watch(None).await];

    for round in 0..48 {
        let (date, hour) = (format!("2041-03-0{}", 4 + round / 24), round % 24);
        let confirm = async |(number, api): (usize, &Api)| {
            let times = meeting(
                &format!("{round}-{number}"),
                &format!("{hour:02}:00"),
                &format!("{:02}:00", hour + 1),
            );
            api.submit(Meeting { date: date.clone(), confirmed: true, ..times }).await
        };
        let (won, lost): (Vec<_>, Vec<_>) = join_all(clients.iter().enumerate().map(confirm))
            .await
            .into_iter()
            .partition(Result::is_ok);
        assert_eq!(won.len(), 1, "round {round}: {lost:?}");
        let winner = won[0].clone().unwrap().meeting.unwrap();
        for status in lost.into_iter().map(Result::unwrap_err) {
            assert!(
                status.code() == Code::FailedPrecondition && status.message().contains(&winner.id),
                "{status:?}"
            );
        }
        for (api, watch) in clients.iter().zip(&mut watches) {
            assert_eq!(api.get(&winner.id).await.unwrap(), winner);
            let heard = watch.message().await.unwrap().unwrap();
            assert_eq!((heard.revision, &heard.changes[0].meeting_id), (round + 2, &winner.id));
        }
    }
}

/// Submits until `stop`, sending each meeting to one replica after the other until it is acknowledged.
async fn write(name: usize, apis: [Api; 2], stop: watch::Receiver<bool>) -> Vec<String> {
    let (mut random, mut acknowledged) = (fastrand::Rng::with_seed(name as u64), Vec::new());
    while !*stop.borrow() {
        let next = random_meeting(&format!("{name}-{}", acknowledged.len()), &mut random);
        while apis[random.usize(..2)].submit(next.clone()).await.is_err() {
            tokio::time::sleep(RETRY_PAUSE).await;
        }
        acknowledged.push(next.id);
    }
    acknowledged
}

/// Follows the site on whichever replica answers, and publishes the last revision that came whole.
async fn follow(apis: [Api; 2], seen: watch::Sender<u64>) {
    let resume = async |api: &Api| -> Result<(), Status> {
        let request =
            WatchAllocationRequest { after_revision: Some(*seen.borrow()), ..Default::default() };
        let mut stream = api.allocations().watch_allocation(request).await?.into_inner();
        while let Some(message) = stream.message().await? {
            assert_eq!(message.revision, *seen.borrow() + 1, "a gap or a repeat");
            if !message.continued {
                seen.send_replace(message.revision);
            }
        }
        Ok(())
    };
    for api in apis.iter().cycle() {
        resume(api).await.ok();
        tokio::time::sleep(RETRY_PAUSE).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn losing_a_replica_and_then_the_database_loses_no_change_and_leaves_no_gap() {
    let cluster = Cluster::start();
    let [mut doomed, survivor] = replicas(&cluster);
    let apis = [Api::new(&doomed), Api::new(&survivor)];
    let api = &apis[1];
    api.add_rooms(5).await;
    let (stop, stopped) = watch::channel(false);
    let (sender, mut seen) = watch::channel(0);
    let follower = tokio::spawn(follow(apis.clone(), sender));
    let writers: Vec<_> =
        (0..8).map(|name| tokio::spawn(write(name, apis.clone(), stopped.clone()))).collect();
    let mut progress = async |revisions| {
        let goal = api.revision().await + revisions;
        seen.wait_for(|&revision| revision >= goal)
            .await
            .map(drop)
            .expect("the watch should go on");
    };

    progress(50).await;
    doomed.kill();
    progress(50).await;
    cluster.crash();
    let (write, read) =
        tokio::join!(api.submit(meeting("refused", "09:00", "10:00")), api.get("0-0"));
    assert_eq!([write.unwrap_err().code(), read.unwrap_err().code()], [Code::Unavailable; 2]);
    survivor.until_healthy(false).await;
    cluster.resume();
    survivor.until_healthy(true).await;
    progress(50).await;

    stop.send_replace(true);
    let acknowledged: BTreeSet<String> =
        join_all(writers).await.into_iter().flat_map(Result::unwrap).collect();
    progress(0).await;
    follower.abort();
    let day = api.day(DATE).await;
    assert!(day.meetings.keys().eq(&acknowledged));
    assert_eq!(day.counts.revision, acknowledged.len() as u64 + 1, "each should be applied once");
    assert_eq!(day.counts.placed_count, most_that_fit(day.meetings.values(), 5));
    roomd(&["verify", "--db", &survivor.database.location]).ok();
    assert!(survivor.log().contains("not serving") && !survivor.log().contains(PASSWORD));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn replicas_that_take_turns_decide_as_one_daemon_does() {
    let cluster = Cluster::start();
    let (pair, single) = (replicas(&cluster), Daemon::start_on(Database::sqlite(), |_| {}));
    let (pair, single) = (pair.each_ref().map(Api::new), Api::new(&single));
    pair[0].add_rooms(3).await;
    single.add_rooms(3).await;
    let (mut random, dates) = (fastrand::Rng::with_seed(1), [DATE, "2041-03-05"]);
    for step in 0..400 {
        let id = format!("m{}", random.usize(..80));
        let next =
            Meeting { date: dates[random.usize(..2)].into(), ..random_meeting(&id, &mut random) };
        let cancels = random.usize(..12) == 0;
        let change = async |api: &Api| {
            let outcome = if api.get(&id).await.is_err() {
                api.submit(next.clone()).await.map(|reply| reply.changes)
            } else if cancels {
                api.cancel(&id).await.map(|reply| reply.changes)
            } else {
                let request =
                    UpdateMeetingRequest { meeting: Some(next.clone()), ..Default::default() };
                api.meetings().update_meeting(request).await.map(|reply| reply.into_inner().changes)
            };
            outcome.map_err(|status| status.code())
        };
        assert_eq!(change(&pair[random.usize(..2)]).await, change(&single).await, "step {step}");
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_prune_while_a_replica_catches_up_hides_no_booking_from_it() {
    let cluster = Cluster::start();
    let daemons = replicas(&cluster);
    let [behind, other] = daemons.each_ref().map(Api::new);
    let confirmed = |id| Meeting { confirmed: true, ..meeting(id, "09:00", "10:00") };
    behind.add_rooms(1).await;
    behind.submit(meeting("early", "07:00", "08:00")).await.unwrap();
    other.submit(confirmed("first")).await.unwrap();

    let location = &daemons[0].database.location;
    let mut holder = Session::open(location).await;
    holder.run("BEGIN; LOCK TABLE days").await;
    let prune = async {
        holder.until_blocked(1).await;
        roomd(&["prune", "--db", location, "--keep-days", "0"]).ok();
        holder.run("COMMIT").await;
    };
    let (second, ()) = tokio::join!(behind.submit(confirmed("second")), prune);
    assert_eq!(second.unwrap_err().code(), Code::FailedPrecondition);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn changes_to_users_take_turns_and_hold_on_the_other_replica() {
    let cluster = Cluster::start();
    let [one, other] = replicas(&cluster);
    one.run("room add Oak").ok();
    users::updates_at_once_keep_each_others_fields([&one, &other]).await;
    users::a_loss_of_access_holds_when_the_call_returns(&one, &other).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn new_groups_reach_the_site_though_their_caller_has_hung_up() {
    let cluster = Cluster::start();
    let [one, other] = replicas(&cluster);
    one.run("room add Studio --group art").ok();
    one.submit("sketch 09:00-10:00 --owner kim").ok();
    let mut watch = Api::new(&other).watch(None).await;

    let mut holder = Session::open(&one.database.location).await;
    holder.run("BEGIN; LOCK TABLE users IN SHARE MODE").await;
    let mut caller = one.command().args(["user", "add", "kim", "--group", "art"]).spawn().unwrap();
    holder.until_blocked(1).await;
    caller.kill().unwrap();
    caller.wait().unwrap();
    while !one.log().contains("CANCELLED") {
        tokio::time::sleep(RETRY_PAUSE).await;
    }
    holder.run("ROLLBACK").await;
    assert_eq!(watch.message().await.unwrap().unwrap().changes[0].meeting_id, "sketch");
    assert_eq!(other.room_of("sketch"), "Studio");
}
