//! Mail. Every letter goes to a server that its test started on loopback.

mod calendars;
mod delivery;
mod flooding;
mod news;
pub mod outside;
mod series;
pub mod server;
mod sign_in;

use std::net::SocketAddr;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::house_rules::Office;
use crate::support::{Daemon, Database};
use crate::webhooks::PATIENCE;
use server::{Mail, Server};

pub fn with_mail(serve: &mut Command, server: SocketAddr) -> &mut Command {
    serve.env("ROOMD_SMTP", format!("smtp://{server}")).env("ROOMD_MAIL_DELAY", "0");
    serve.args(["--mail-from", "rooms@example.org", "--public-url", "https://rooms.example.org"])
}

/// An office in Berlin whose members `kim` and `lee` have addresses.
struct Mailroom {
    office: Office,
    server: Server,
    delay: Arc<AtomicU32>,
}

impl Mailroom {
    fn with_rooms(rooms: &[&str]) -> Self {
        let (server, delay) = (Server::start(), Arc::<AtomicU32>::default());
        let (address, seconds) = (server.address, delay.clone());
        let daemon = Daemon::start_on(Database::fresh(), move |serve| {
            let seconds = seconds.load(Ordering::Relaxed).to_string();
            with_mail(serve, address).args([
                "--time-zone",
                "Europe/Berlin",
                "--mail-delay",
                &seconds,
            ]);
        });
        Self { office: addressed(Office::on(daemon, rooms)), server, delay }
    }

    fn run(&self, user: &str, line: &str) {
        self.office.run(user, line).ok();
    }

    fn submit(&self, user: &str, line: &str) {
        self.office.submit(user, line).ok();
    }

    fn restart_with_delay(&mut self, seconds: u32) {
        self.delay.store(seconds, Ordering::Relaxed);
        assert!(self.office.daemon.terminate().success());
        self.office.daemon.restart();
    }

    /// Lets all that `commands` do fall within one delay.
    fn at_once(&mut self, commands: impl FnOnce(&Self)) {
        self.restart_with_delay(3_600);
        commands(self);
        self.restart_with_delay(0);
    }

    /// All that has been sent since this was last asked, once nothing more is due.
    fn mails(&self) -> Vec<Mail> {
        until_mail(&self.office, |mail| mail["backlog"] == "0");
        self.server.take()
    }

    #[track_caller]
    fn expect<const N: usize>(&self, subjects: [&str; N]) -> [Mail; N] {
        let mails = self.mails();
        let heard =
            |mail: &Mail| format!("{}: {}", mail.to.replace("@example.org", ""), mail.subject);
        let heard: Vec<String> = mails.iter().map(heard).collect();
        let is_expected = heard.len() == N
            && heard.iter().zip(subjects).all(|(one, start)| one.starts_with(start));
        assert!(is_expected, "expected {subjects:#?}, and heard {heard:#?}");
        mails.try_into().unwrap()
    }
}

fn addressed(office: Office) -> Office {
    for user in ["kim", "lee"] {
        office.run("boss", &format!("user edit {user} --email {user}@example.org")).ok();
    }
    office
}

/// Waits until the outbox shows mail as `wanted`, and returns how it stands.
fn until_mail(office: &Office, wanted: impl Fn(&Value) -> bool) -> Value {
    let started = Instant::now();
    loop {
        let mail = office.run("boss", "outbox --json").json()["followers"][0].take();
        if wanted(&mail) {
            return mail;
        }
        assert!(started.elapsed() < PATIENCE, "{mail:#}");
        std::thread::sleep(Duration::from_millis(100));
    }
}
