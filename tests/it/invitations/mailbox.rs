//! Invitations that arrive in Dovecot.

use std::sync::Arc;

use hyper::Response;
use serde_json::json;

use super::*;
use crate::mail::outside::Aiosmtpd;
use crate::support::{Cluster, Dovecot, repository};
use crate::webhooks::peer::Peer;

fn watch(
    database: impl Into<Arc<Database>>,
    smtp: SocketAddr,
    dovecot: &Dovecot,
    user: &str,
) -> Daemon {
    let url = format!("imap://{user}@127.0.0.1:{}", dovecot.port);
    Daemon::start_on(database, move |serve| {
        with_invitations(serve, smtp)
            .args(["--imap", &url])
            .env("ROOMD_IMAP_PASSWORD", Dovecot::PASSWORD);
    })
}

#[test]
#[ignore = "needs Dovecot, and Python's aiosmtpd and icalendar"]
fn a_series_is_invited_moved_moved_once_more_and_cancelled_through_real_servers() {
    let (dovecot, database) = (Dovecot::start(), Database::fresh());
    let maildir = database.folder().join("mail");
    let smtp = Aiosmtpd::start(&maildir, 0);
    let mut daemon = watch(database, smtp.address, &dovecot, "rooms");
    daemon.run("room add Oak").ok();
    daemon.submit("other 14:00-15:00 --date 2041-03-06").ok();
    let starts_after = |daemon: &Daemon, mail: String| {
        dovecot.deliver(&mail);
        until(|| dovecot.unseen_count() == 0);
        // The mark came after the booking.
        daemon.column("start").join(" ")
    };
    let rule = "RRULE:FREQ=DAILY;COUNT=2|SUMMARY:Zoë\\, a\\; b";
    assert_eq!(starts_after(&daemon, request("a", 0, rule)), "09:00 09:00 14:00");

    daemon.kill();
    dovecot.deliver(&"Not a mail at all.\r\n".repeat(200_000));
    dovecot.deliver(&request("a", 1, &format!("{rule}|DTSTART:@0411:00")));
    daemon.restart();
    assert_eq!(starts_after(&daemon, request("a", 0, rule)), "11:00 11:00 14:00");
    let one = request("a", 2, "RECURRENCE-ID:@0511:00|DTSTART:@0614:00|SUMMARY:");
    assert_eq!(starts_after(&daemon, one), "11:00 14:00 14:00");
    daemon.run("cancel other").ok();
    until(|| daemon.run("outbox --json").json()["followers"][0]["backlog"] == "0");
    assert_eq!(starts_after(&daemon, cancel("a", 3, "")), "");
    until(|| daemon.run("outbox --json").json()["followers"][0]["backlog"] == "0");

    let mut python = Command::new("python3");
    let replies =
        Run::of(python.arg(repository("tests/it/invitations/replies.py")).arg(&maildir)).json();
    let reply = |status, sequence, date| {
        json!([status, "a", sequence, date, "Zoë, a; b", status == "ACCEPTED"])
    };
    let date = "2041-03-05T11:00:00+00:00";
    let all = [
        reply("ACCEPTED", 0, ""),
        reply("ACCEPTED", 1, ""),
        reply("TENTATIVE", 2, date),
        reply("ACCEPTED", 2, date),
    ];
    assert_eq!(replies, json!(all));
    assert!(daemon.terminate().success());
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs Dovecot"]
async fn a_token_opens_the_mailbox_over_tls_and_is_renewed_when_it_is_refused() {
    let (dovecot, server, provider) = (Dovecot::start(), Server::start(), Peer::start());
    provider.answer(|earlier| {
        let token = if earlier == 0 { "revoked" } else { Dovecot::PASSWORD };
        Some(Response::new(json!({"access_token": token, "expires_in": 3_600}).to_string()))
    });
    let settings = [
        ("ROOMD_IMAP", format!("imaps://127.0.0.1:{}/INBOX", dovecot.tls_port)),
        ("SSL_CERT_FILE", dovecot.folder.path().join("cert.pem").display().to_string()),
        ("ROOMD_MAIL_OAUTH_TOKEN_URL", provider.url.clone()),
        ("ROOMD_MAIL_OAUTH_CLIENT_ID", "roomd".into()),
        ("ROOMD_MAIL_OAUTH_CLIENT_SECRET", "x".into()),
    ];
    let address = server.address;
    let daemon = Daemon::start_on(Database::fresh(), move |serve| {
        with_invitations(serve, address).envs(settings.clone());
    });
    dovecot.deliver(&request("a", 0, ""));
    assert_eq!(subjects(&server.until(1)), ["Tentative: a"]);
    assert!(daemon.log().contains("cannot sign in to"));
    assert!(dovecot.log().contains("user=<rooms@example.org>, method=XOAUTH2"));
}

#[test]
#[ignore = "needs PostgreSQL and Dovecot"]
fn one_replica_reads_the_mailbox_and_two_that_get_one_mail_book_and_answer_once() {
    let (cluster, dovecot, server) = (Cluster::start(), Dovecot::start(), Server::start());
    let database = Arc::new(Database::postgres(&cluster.url()));
    let mut first = watch(database.clone(), server.address, &dovecot, "first");
    first.run("room add Oak").ok();
    until(|| dovecot.sign_in_count("first") == 1);
    let second = watch(database, server.address, &dovecot, "second");
    for day in 10..15 {
        let mail = request(
            &format!("m{day}"),
            0,
            &format!("DTSTART:@{day}09:00|RRULE:FREQ=WEEKLY;COUNT=2"),
        );
        std::thread::scope(|scope| {
            scope.spawn(|| deliver(&first, "", &mail).ok());
            scope.spawn(|| deliver(&second, "", &mail).ok());
            dovecot.deliver(&mail);
        });
    }
    until(|| {
        dovecot.unseen_count() == 0
            && second.run("outbox --json").json()["followers"][0]["backlog"] == "0"
    });
    assert_eq!(
        (second.listed().len(), server.take().len(), dovecot.sign_in_count("second")),
        (10, 5, 0)
    );

    first.kill();
    dovecot.deliver(&cancel("m10", 1, ""));
    until(|| dovecot.unseen_count() == 0);
    assert_eq!(second.listed().len(), 8);
}
