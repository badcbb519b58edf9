//! A failover that loses commits, so that revision numbers are given out a second time.

use std::sync::Arc;

use tonic::Code;

use crate::access::add_token;
use crate::support::proto::v1::room_service_client::RoomServiceClient;
use crate::support::proto::v1::*;
use crate::support::{Api, Cluster, DATE, Daemon, Database, meeting, roomd};

/// Two replicas that outlive their server.
struct Pair {
    a: Daemon,
    b: Daemon,
    cluster: Cluster,
}

impl Pair {
    /// With one room, Oak.
    fn start() -> Self {
        let cluster = Cluster::start();
        let database = Arc::new(Database::postgres(&cluster.url()));
        let [a, b] = [(); 2].map(|()| Daemon::start_on(database.clone(), |_| {}));
        a.run("room add Oak").ok();
        Self { a, b, cluster }
    }

    /// Loses what `lost` commits. Replica A sleeps through that, and through what B does `instead`.
    async fn lose<T>(
        &self,
        lost: impl AsyncFnOnce(&Daemon) -> T,
        instead: impl FnOnce(&Daemon),
    ) -> T {
        self.cluster.take_standby();
        let outcome = lost(&self.a).await;
        self.a.freeze();
        self.cluster.fail_over();
        self.b.until_answering();
        instead(&self.b);
        self.a.thaw();
        self.a.until_answering();
        outcome
    }

    fn verify(&self) {
        roomd(&["verify", "--db", &self.a.database.location]).ok();
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_replica_does_not_promise_a_room_that_was_taken_under_a_revision_it_knew() {
    let pair = Pair::start();
    // B stops short of A's revision, reaches it, and passes it.
    for (day, more) in [(4, 0), (5, 1), (6, 2)] {
        let slot = format!("09:00-10:00 --confirm --date 2041-03-0{day}");
        let lost = async |a: &Daemon| {
            a.submit(&format!("lost{day} 14:00-15:00 --date 2041-03-0{day}")).ok();
            a.submit(&format!("gone{day} 15:00-16:00 --date 2041-03-0{day}")).ok();
        };
        let instead = |b: &Daemon| {
            b.submit(&format!("x{day} {slot}")).ok();
            (0..more).for_each(|n| {
                drop(b.submit(&format!("o{day}{n} 09:00-10:00 --date 2041-04-01")).ok())
            });
        };
        pair.lose(lost, instead).await;
        pair.a.submit(&format!("y{day} {slot}")).fails(1, &format!("x{day}"));
        pair.a.submit(&format!("z{day} 14:00-16:00 --confirm --date 2041-03-0{day}")).ok();
    }
    pair.verify();
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_replica_forgets_a_room_and_a_site_whose_creation_was_lost() {
    let pair = Pair::start();
    let lost = async |a: &Daemon| {
        a.run("room add Elm").ok();
        a.run("site add lost").ok();
        a.run("room add Ash --site lost").ok();
    };
    let instead = |b: &Daemon| {
        b.submit("x 09:00-10:00 --confirm").ok();
        b.submit("other 11:00-12:00").ok();
        // It takes the lost site's key, and reaches its revision.
        b.run("site add found").ok();
        b.run("room add Yew --site found").ok();
    };
    pair.lose(lost, instead).await;
    pair.a.submit("y 09:00-10:00 --confirm").fails(1, "x");
    pair.a.submit("z 09:00-10:00 --site lost").fails(2, "no site");
    pair.a.run("room list --site lost").fails(2, "no site");

    pair.b.run("site add lost").ok();
    pair.b.run("room add Fir --site lost").ok();
    assert!(pair.a.submit("z 09:00-10:00 --site lost").ok().contains("Fir"));
    assert!(pair.a.submit("z 09:00-10:00 --site found").ok().contains("Yew"));
    pair.verify();
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_watch_gets_the_true_events_or_is_told_to_start_again() {
    let pair = Pair::start();
    let api = Api::new(&pair.a);
    let mut open = api.watch(None).await;
    let lost = async |a: &Daemon| {
        a.submit("lost 09:00-10:00").ok();
        assert_eq!(open.message().await.unwrap().unwrap().changes[0].meeting_id, "lost");
    };
    pair.lose(lost, |b| drop(b.submit("real 09:00-10:00").ok())).await;

    let mut new = api.watch(Some(1)).await;
    assert_eq!(new.message().await.unwrap().unwrap().changes[0].meeting_id, "real");
    pair.a.submit("next 10:00-11:00").ok();
    assert_eq!(new.message().await.unwrap().unwrap().changes[0].meeting_id, "next");
    // The outage itself ends it if it caught the check of its token.
    let status = open.message().await.unwrap_err();
    assert!(matches!(status.code(), Code::OutOfRange | Code::Unavailable), "{status:?}");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_lost_token_is_refused_and_the_one_that_took_its_place_is_taken() {
    let pair = Pair::start();
    let list = |secret: &str| pair.a.run(&format!("room list --token {secret}"));
    let add = async |a: &Daemon| {
        let secret = add_token(a, "lost --role admin");
        list(&secret).ok();
        secret
    };
    let mut real = String::new();
    let lost = pair.lose(add, |b| real = add_token(b, "real --role admin")).await;
    list(&lost).fails(1, "token is unknown");
    list(&real).ok();
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn losing_the_only_token_does_not_open_the_daemon_to_all() {
    let pair = Pair::start();
    let add = async |a: &Daemon| {
        add_token(a, "lost --role admin");
        a.run("room list").fails(1, "needs a token");
    };
    pair.lose(add, |_| {}).await;
    pair.a.run("room list").fails(1, "needs a token");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_page_token_from_a_lost_state_is_stale() {
    let pair = Pair::start();
    let api = Api::new(&pair.a);
    api.submit(meeting("kept", "11:00", "12:00")).await.unwrap();
    let list = async |page_token| {
        let request = ListMeetingsRequest { page_size: 1, page_token, ..Default::default() };
        Ok(api.meetings().list_meetings(request).await?.into_inner().next_page_token)
    };
    let day = async |page_token| {
        let date = DATE.into();
        let request = GetAllocationRequest { date, page_size: 1, page_token, ..Default::default() };
        Ok(api.allocations().get_allocation(request).await?.into_inner().next_page_token)
    };
    let lost = async |a: &Daemon| -> tonic::Result<_> {
        a.submit("lost 09:00-10:00").ok();
        Ok((list(String::new()).await?, day(String::new()).await?))
    };
    let tokens = pair.lose(lost, |b| drop(b.submit("real 08:00-09:00").ok())).await.unwrap();
    let next_pages: [tonic::Result<String>; 2] = [list(tokens.0).await, day(tokens.1).await];
    assert_eq!(next_pages.map(|page| page.unwrap_err().code()), [Code::Aborted; 2]);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn an_etag_of_a_lost_edit_does_not_overwrite_the_edit_that_took_its_revision() {
    let pair = Pair::start();
    let (api, mut rooms) = (Api::new(&pair.a), RoomServiceClient::new(pair.a.channel()));
    pair.a.submit("m 09:00-10:00").ok();
    let edit = |daemon: &Daemon, seats: u32| {
        daemon.run(&format!("room edit Oak --capacity {seats}")).ok();
        daemon.run(&format!("edit m --attendees {seats}")).ok();
    };
    let lost = async |a: &Daemon| {
        edit(a, 4);
        let room = rooms.get_room(GetRoomRequest { name: "Oak".into(), ..Default::default() });
        (api.get("m").await.ok(), room.await.unwrap().into_inner().room)
    };
    let (meeting, room) = pair.lose(lost, |b| edit(b, 8)).await;

    let update = UpdateMeetingRequest { meeting, ..Default::default() };
    assert_eq!(api.meetings().update_meeting(update).await.unwrap_err().code(), Code::Aborted);
    let update = UpdateRoomRequest { room, ..Default::default() };
    assert_eq!(rooms.update_room(update).await.unwrap_err().code(), Code::Aborted);
}
