//! Booking by calendar invitation, through the daemon. `src/inbox/tests` has the cases that need a clock.

mod mailbox;

use std::net::SocketAddr;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::access::add_token;
use crate::house_rules::Office;
use crate::mail::server::{Mail, Server};
use crate::mail::with_mail;
use crate::support::invitation::{cancel, request};
use crate::support::{Daemon, Database, Run, command};
use crate::webhooks::PATIENCE;

fn with_invitations(serve: &mut Command, smtp: SocketAddr) -> &mut Command {
    with_mail(serve, smtp).args(["--mail-domain", "Example.org", "--mail-trust", "mx.example.org"])
}

fn serve(server: &Server, delay: &'static str) -> Daemon {
    let address = server.address;
    Daemon::start_on(Database::fresh(), move |serve| {
        with_invitations(serve, address).args(["--mail-delay", delay]);
    })
}

fn deliver(daemon: &Daemon, token: &str, mail: &str) -> Run {
    Run::with_stdin(daemon.command().args(["mail", "deliver", "--token", token]), mail.as_bytes())
}

#[track_caller]
fn until(is_so: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < PATIENCE);
        std::thread::sleep(Duration::from_millis(50));
    }
}

fn subjects(mails: &[Mail]) -> Vec<&str> {
    mails.iter().map(|mail| mail.subject.split(", Mon").next().unwrap()).collect()
}

#[test]
fn a_mail_server_gets_the_exit_codes_that_it_expects() {
    let server = Server::start();
    let mut daemon = serve(&server, "0");
    let [courier, member, local] =
        ["mx --deliver-mail", "kim --role member", "boss --role admin --site default"]
            .map(|line| add_token(&daemon, line));
    let mail = request("a", 0, "");
    for token in ["", &member, &local] {
        deliver(&daemon, token, &mail).fails(77, "token");
    }
    daemon.roomd(&["list", "--token", &courier]).fails(1, "");
    assert_eq!(deliver(&daemon, &courier, &mail).ok(), "applied\n");
    assert!(deliver(&daemon, &courier, &mail).ok().starts_with("unchanged"));
    assert!(
        deliver(&daemon, &courier, &(mail.clone() + &"x".repeat(9 << 20)))
            .ok()
            .starts_with("refused")
    );
    let ignored = deliver(&daemon, &courier, &mail.replace("<ana@", "<ben@")).ok();
    assert_eq!(ignored, "ignored: from ben@example.org: its sender is not the organiser\n");
    assert!(daemon.log().contains("its sender is not the organiser"));
    assert_eq!(subjects(&server.until(2)), ["Tentative: a", "Not booked: Invitation"]);

    daemon.kill();
    deliver(&daemon, &courier, &mail).fails(75, "cannot reach");
    deliver(&Daemon::start(), "", &mail).fails(78, "--mail-domain");
}

#[test]
fn an_answer_waits_for_no_delay_and_survives_a_crash() {
    let mut server = Server::start();
    let mut daemon = serve(&server, "3600");
    daemon.run("room add Oak").ok();
    daemon.run("user add ana --email ana@example.org --mail nothing").ok();
    daemon.submit("first 09:00-10:00 --date 2041-03-04").ok();
    server.kill();
    deliver(&daemon, "", &request("a", 0, "")).ok();
    daemon.run("cancel first").ok();
    daemon.restart();
    server.resume();
    server.until(2);
    assert!(deliver(&daemon, "", &request("a", 0, "")).ok().starts_with("unchanged"));
    daemon.run(&format!("cancel {}", daemon.column("id")[0])).ok();
    assert_eq!(subjects(&server.until(3)), ["Tentative: a", "Accepted: a", "Declined: a"]);
}

#[test]
fn a_later_move_is_plain_mail_and_an_approver_hears_no_private_title() {
    let server = Server::start();
    let rooms = ["Oak --capacity 4", "Elm --capacity 8", "Hall --approver kim"];
    let office = Office::on(serve(&server, "0"), &rooms);
    office.run("boss", "user edit kim --email kim@example.org").ok();
    let deliver =
        |mail: String| office.run_with_stdin("boss", "mail deliver", mail.as_bytes()).ok();
    let sent = || {
        until(|| office.run("boss", "outbox --json").json()["followers"][0]["backlog"] == "0");
        server.take()
    };
    deliver(request("a", 0, ""));
    assert_eq!(subjects(&sent()), ["Accepted: a"]);
    office.submit("boss", "other 09:00-10:00 --date 2041-03-04 --pin Oak").ok();
    let moved = sent();
    assert_eq!(subjects(&moved), ["Moved to Elm: a"]);
    assert!(!moved[0].raw.contains("text/calendar") && moved[0].attachments.is_empty());

    deliver(request(
        "a",
        1,
        "SUMMARY:Layoffs|CLASS:PRIVATE|ATTENDEE:mailto:rooms+hall@example.org",
    ));
    let mut asked = sent();
    asked.sort_by(|a, b| a.to.cmp(&b.to));
    assert_eq!(
        subjects(&asked),
        ["Tentative: Layoffs", "Approval needed for Hall: A private meeting"]
    );
    assert!(
        !asked[1].raw.contains("Layoffs") && !office.run("kim", "list").ok().contains("Layoffs")
    );
    assert!(!office.daemon.log().contains("Layoffs"));
    deliver(cancel("a", 2, "ATTENDEE:mailto:rooms+hall@example.org"));
    assert!(sent().is_empty());
}

#[test]
fn bad_settings_name_their_cause() {
    let on = "--mail-domain example.org --mail-trust mx";
    for (flags, cause) in [
        ("--mail-domain example.org".into(), "--mail-trust"),
        ("--mail-domain @example.org --mail-trust mx".into(), "expected a domain"),
        ("--imap imap://127.0.0.1".into(), "--mail-domain"),
        (format!("{on} --imap imap://127.0.0.1/INBOX"), "ROOMD_IMAP_PASSWORD"),
        (format!("{on} --imap imap://bot:hunter2@127.0.0.1"), "password in a URL"),
    ] {
        let mut serve = command();
        serve.args(["serve", "--demo", "--listen", "127.0.0.1:0"]).args(flags.split(' '));
        let run = Run::of(with_mail(&mut serve, ([127, 0, 0, 1], 0).into()));
        assert!(!run.fails(2, cause).contains("hunter2"));
    }
}
