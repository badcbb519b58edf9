//! Servers that refuse or die, a daemon that is killed, and a second replica.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::server::Server;
use super::{Mailroom, addressed, until_mail, with_mail};
use crate::house_rules::{Office, assert_says};
use crate::support::proto::v1::Meeting;
use crate::support::{Api, Cluster, Daemon, Database, meeting};
use crate::webhooks::{is_done, until_follower};

/// Makes `count` revisions, each of which is a mail to `kim`. The daemon must have no tokens.
pub async fn submit_for_kim(daemon: &Daemon, count: usize) {
    daemon.run("user add kim --email kim@example.org").ok();
    daemon.run("room add Oak").ok();
    let api = Api::new(daemon);
    for first in (0..count).step_by(50) {
        let submits = (first..count.min(first + 50)).map(|number| {
            let date = format!("{}-03-{:02}", 2041 + number / 25, 1 + number % 25);
            let one = meeting(&format!("m{number}"), "09:00", "10:00");
            api.submit(Meeting { date, owner: "kim".into(), ..one })
        });
        futures_util::future::try_join_all(submits).await.unwrap();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn killing_the_daemon_and_the_server_in_a_backlog_of_1000_loses_none() {
    let mut server = Server::start();
    let address = server.address;
    let mut daemon =
        Daemon::start_on(Database::fresh(), move |serve| _ = with_mail(serve, address));
    server.answer(|line| [".300", ".650"].contains(&line).then_some(""));
    submit_for_kim(&daemon, 1_000).await;
    server.until(301);
    daemon.restart();
    server.until(651);
    daemon.kill();
    server.kill();
    daemon.restart();
    let failing = until_follower(&daemon, |mail| mail["failureCount"] != 0).await;
    assert!(failing["lastError"].as_str().unwrap().contains("cannot connect"), "{failing}");
    assert!(!daemon.http_get("/metrics", "").contains("roomd_outbox_backlog{follower=\"mail\"} 0"));
    server.resume();

    until_follower(&daemon, is_done).await;
    assert!(server.until(0).len() >= 1_002, "those that got no answer are sent again");
    let mails = server.take();
    let entries = BTreeSet::from_iter(mails.iter().map(|mail| mail.value("UID")));
    assert_eq!((mails.len(), entries.len()), (1_000, 1_000));
}

#[test]
fn an_address_that_is_refused_holds_up_no_other() {
    let room = Mailroom::with_rooms(&["Oak"]);
    room.run("boss", "user edit boss --email gone@example.org");
    room.server.answer(|line| match line {
        "RCPT gone@example.org" => Some("550 5.1.1 no such user"),
        "RCPT kim@example.org" => Some("452 4.2.2 mailbox full"),
        _ => None,
    });
    room.submit("boss", "a 08:00-09:00");
    let refused = until_mail(&room.office, |mail| mail["backlog"] == "0");
    let cause = "a mail to gone@example.org is given up: it answered 550 5.1.1 no such user";
    assert_eq!(refused["lastError"], cause);

    room.submit("kim", "b 09:00-10:00");
    room.submit("kim", "c 10:00-11:00");
    room.submit("lee", "d 11:00-12:00");
    assert_eq!(room.server.until(1)[0].to, "lee@example.org");
    until_mail(&room.office, |mail| mail["backlog"] == "2");
    assert_says(&room.office.run("boss", "outbox").ok(), "is put off: it answered 452");
    room.server.answer(|_| None);
    room.expect(["lee: Booked in Oak: d", "kim: Booked in Oak: b", "kim: Booked in Oak: c"]);
}

#[test]
fn a_mail_that_is_spam_or_that_ends_the_connection_holds_up_no_other() {
    let room = Mailroom::with_rooms(&["Oak"]);
    room.server.answer(|line| match line {
        "RCPT lee@example.org" => Some("421 4.3.0 closing"),
        ".0" => Some("554 5.7.1 rejected as spam"),
        _ => None,
    });
    room.submit("lee", "a 08:00-09:00");
    room.submit("kim", "b 09:00-10:00");
    room.submit("kim", "c 10:00-11:00");
    room.server.until(2);
    room.server.answer(|_| None);
    room.expect(["kim: Booked in Oak: b", "kim: Booked in Oak: c", "lee: Booked in Oak: a"]);
}

#[test]
fn pruning_keeps_what_is_yet_to_be_mailed() {
    let mut room = Mailroom::with_rooms(&["Oak"]);
    room.at_once(|room| {
        room.submit("kim", "a 09:00-10:00");
        let database = &room.office.daemon.database.location;
        let pruned =
            room.office.daemon.roomd(&["prune", "--before", "2100-01-01", "--db", database]);
        assert_says(&pruned.stderr, "that mail has not been sent");
    });
    room.expect(["kim: Booked"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn one_replica_sends_and_another_takes_over_within_30_seconds() {
    let (cluster, server) = (Cluster::start(), Server::start());
    let (database, address) = (Arc::new(Database::postgres(&cluster.url())), server.address);
    let serve = || Daemon::start_on(database.clone(), move |serve| _ = with_mail(serve, address));
    let mut office = addressed(Office::on(serve(), &["Oak"]));
    office.submit("kim", "a 09:00-10:00").ok();
    server.until(1);

    let mut first = std::mem::replace(&mut office.daemon, serve());
    let _without_mail = Daemon::start_on(database.clone(), |_| {});
    office.submit("kim", "b 10:00-11:00").ok();
    until_mail(&office, |mail| mail["backlog"] == "0");
    first.kill();
    let killed = Instant::now();
    office.run("boss", "cancel a").ok();
    server.until(3);
    assert!(killed.elapsed() < Duration::from_secs(30));
    until_mail(&office, |mail| mail["backlog"] == "0");
    let methods: Vec<_> =
        server.until(3).iter().map(|mail| mail.value("METHOD").to_owned()).collect();
    assert_eq!(methods, ["REQUEST", "REQUEST", "CANCEL"]);
}
