//! Mail through a server that we did not write, read by programs that we did not write.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use super::delivery::submit_for_kim;
use super::with_mail;
use crate::support::{Daemon, Database, Run, repository};
use crate::webhooks::{is_done, until_follower};

/// aiosmtpd, which keeps what it takes in a maildir.
pub struct Aiosmtpd {
    pub address: SocketAddr,
    process: Child,
}

impl Aiosmtpd {
    /// Port 0 takes a free one.
    pub fn start(maildir: &Path, port: u16) -> Self {
        let mut python = script("serve", maildir);
        let mut process = python.arg(port.to_string()).stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next();
        Self { address: line.expect("aiosmtpd should start").unwrap().parse().unwrap(), process }
    }
}

impl Drop for Aiosmtpd {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

pub fn script(action: &str, maildir: &Path) -> Command {
    let mut python = Command::new("python3");
    python.arg(repository("tests/it/mail/peer.py")).arg(action).arg(maildir);
    python
}

/// Each mail as Python reads it, in the order of their ids, with no repeats.
pub fn read(maildir: &Path) -> Vec<Value> {
    serde_json::from_value(Run::of(&mut script("read", maildir)).json()).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs Python's aiosmtpd, icalendar and recurring-ical-events"]
async fn python_reads_odd_text_and_a_series_as_they_were_booked() {
    let database = Database::fresh();
    let maildir = database.folder().join("mail");
    let server = Aiosmtpd::start(&maildir, 0);
    let address = server.address;
    let daemon = Daemon::start_on(database, move |serve| {
        with_mail(serve, address).args(["--time-zone", "America/New_York"]);
    });
    let title = "<b>Zoë</b>; =?utf-8?Q?x?=,\nBcc: eve@example.org";
    daemon.run("user add kim --email kim@example.org").ok();
    daemon.run("room add Oak --capacity 4").ok();
    daemon.run("room add Elm --capacity 8").ok();
    let flags = "--id s --owner kim --date 2041-03-01 --start 09:00 --end 10:00 --repeat FREQ=WEEKLY;COUNT=4";
    daemon.roomd(&[&["submit", title], &*flags.split(' ').collect::<Vec<_>>()].concat()).ok();
    let ids = daemon.column("id");
    daemon.run(&format!("cancel {}", ids[1])).ok();
    daemon.run(&format!("edit {} --date 2041-03-16 --attendees 6", ids[2])).ok();
    until_follower(&daemon, is_done).await;

    let mail = read(&maildir).pop().unwrap();
    let one_line = title.replace('\n', " ");
    assert!(mail["subject"].as_str().unwrap().contains(&one_line), "{mail:#}");
    assert!(mail["html"].as_str().unwrap().contains("&lt;b&gt;Zoë&lt;/b&gt;"), "{mail:#}");
    assert_eq!((&mail["to"], &mail["method"]), (&json!(["kim@example.org"]), &json!("REQUEST")));
    // The clocks go forward on 10 March.
    let dates = json!([
        ["2041-03-01T14:00", "2041-03-01T15:00", "Oak", title],
        ["2041-03-16T13:00", "2041-03-16T14:00", "Elm", title],
        ["2041-03-22T13:00", "2041-03-22T14:00", "Oak", title],
    ]);
    assert_eq!(mail["dates"], dates);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs Python's aiosmtpd, icalendar and recurring-ical-events"]
async fn killing_the_daemon_and_aiosmtpd_in_a_backlog_of_1000_loses_none() {
    let database = Database::fresh();
    let maildir = database.folder().join("mail");
    let server = Aiosmtpd::start(&maildir, 0);
    let address = server.address;
    let pid = rustix::process::Pid::from_child(&server.process);
    let signal = |signal| rustix::process::kill_process(pid, signal).unwrap();
    let mut daemon = Daemon::start_on(database, move |serve| _ = with_mail(serve, address));
    signal(rustix::process::Signal::STOP);
    submit_for_kim(&daemon, 1_000).await;
    signal(rustix::process::Signal::CONT);
    let count = || std::fs::read_dir(maildir.join("new")).unwrap().count();
    until_follower(&daemon, |_| count() > 10).await;
    daemon.kill();
    drop(server);
    assert!(count() < 1_000);

    let _server = Aiosmtpd::start(&maildir, address.port());
    daemon.restart();
    until_follower(&daemon, is_done).await;
    let mut dates: Vec<String> =
        read(&maildir).iter().map(|mail| mail["dates"].to_string()).collect();
    assert_eq!(dates.len(), 1_000);
    dates.sort();
    dates.dedup();
    assert_eq!(dates.len(), 1_000);
}
