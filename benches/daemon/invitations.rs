//! How soon a booking follows the arrival of its invitation in Dovecot.

use std::net::TcpListener;
use std::time::Instant;

use crate::support::invitation::request;
use crate::support::{Daemon, Database, Dovecot};
use crate::{Target, percentile, report};

const MAILS: u32 = 20;

pub fn arrival() {
    // It takes the answers' connection and never speaks, which must hold up no booking.
    let smtp = TcpListener::bind("127.0.0.1:0").unwrap();
    let dovecot = Dovecot::start();
    let flags = format!(
        "--smtp smtp://{} --imap imap://127.0.0.1:{} --public-url https://rooms.example.org \
         --mail-from rooms@example.org --mail-domain example.org --mail-trust mx.example.org",
        smtp.local_addr().unwrap(),
        dovecot.port
    );
    let daemon = Daemon::start_on(Database::fresh(), move |serve| {
        serve.args(flags.split(' ')).env("ROOMD_IMAP_PASSWORD", Dovecot::PASSWORD);
    });
    for number in 0..2 * MAILS {
        daemon.run(&format!("room add room-{number}")).ok();
    }
    for (what, rule) in [("a meeting", ""), ("an endless weekly series", "RRULE:FREQ=WEEKLY")] {
        let mut watcher = daemon.watch(&["2041-03-04"]);
        let seconds = |number| {
            let started = Instant::now();
            dovecot.deliver(&request(&format!("{what} {number}"), 0, rule));
            while !watcher.line().contains("room-") {}
            started.elapsed().as_secs_f64()
        };
        let all: Vec<f64> = (0..MAILS).map(seconds).collect();
        report(&format!("{what}, median"), percentile(all.clone(), 50), "s", Target::None);
        report(
            &format!("{what}, slowest of {MAILS}"),
            percentile(all, 100),
            "s",
            Target::AtMost(2.0),
        );
    }
}
