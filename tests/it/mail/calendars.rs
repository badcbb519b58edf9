//! Whatever is done in whatever order, a calendar that follows its mail shows what is booked.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use chrono::{Days, NaiveDate, NaiveDateTime, TimeZone};
use chrono_tz::Europe::Berlin;
use fastrand::Rng;
use serde_json::Value;

use super::outside::{Aiosmtpd, script};
use super::with_mail;
use crate::support::proto::v1::Meeting;
use crate::support::{Api, Daemon, Database, Run, meeting};
use crate::webhooks::{is_done, until_follower};

const ROUNDS: usize = 10;
const COMMANDS: usize = 6;

/// By address and UID: each date's start, end, room and title.
type Calendars = BTreeMap<String, BTreeMap<String, Vec<[String; 4]>>>;

/// Around the clock change of 31 March, and crowded enough that meetings move and wait.
fn command(random: &mut Rng, number: usize, ids: &[String]) -> String {
    let date = NaiveDate::from_ymd_opt(2041, 3, 28).unwrap() + Days::new(random.u64(..6));
    let hour = random.u32(9..11);
    let time = format!("--start {hour}:00 --end {}:30", hour + random.u32(..2));
    let id = random.choice(ids).map_or("none", String::as_str);
    let mut pick = |choices: &[&'static str]| *random.choice(choices).unwrap();
    let (owner, scope) = (pick(&["kim", "lee"]), pick(&["this", "this", "following", "all"]));
    let rule =
        pick(&["DAILY;COUNT=5", "DAILY;INTERVAL=2;COUNT=4", "WEEKLY;BYDAY=MO,FR,SU;COUNT=5"]);
    let submit = format!("submit t{number} --id m{number} --owner {owner} --date {date} {time}");
    let room = pick(&["Oak", "Elm"]);
    match random.u32(..14) {
        0 | 1 => submit,
        2 => format!("{submit} --pin {room}"),
        3..=5 => format!("{submit} --repeat FREQ={rule}"),
        6 => format!("edit {id} --scope {scope} {time}"),
        7 => format!("edit {id} --scope {scope} --date {date}"),
        8 => format!("edit {id} --scope {scope} --title t{number}"),
        9 => format!("edit {id} --scope {scope} --owner {owner}"),
        10 => format!("edit {id} --scope {scope} --repeat FREQ={rule}"),
        11 => format!("edit {id} --scope {scope} --attendees 6"),
        12 => format!("room close {room} --date {date} {time}"),
        _ => format!("cancel {id} --scope {scope}"),
    }
}

fn booked(meetings: &[Value]) -> Calendars {
    let mut calendars = Calendars::new();
    for meeting in meetings.iter().filter(|meeting| meeting["room"] != "") {
        let text = |field: &str| meeting[field].as_str().unwrap().to_owned();
        let [start, end] = ["start", "end"].map(|field| {
            let wall =
                NaiveDateTime::parse_from_str(&(text("date") + &text(field)), "%F%R").unwrap();
            Berlin.from_local_datetime(&wall).unwrap().naive_utc().format("%FT%R").to_string()
        });
        let entry = Some(text("seriesId")).filter(|id| !id.is_empty()).unwrap_or(text("id"));
        let calendar = calendars.entry(text("owner") + "@example.org").or_default();
        let dates = calendar.entry(entry + "@default.example.org").or_default();
        dates.push([start, end, text("room"), text("title")]);
        dates.sort();
    }
    calendars
}

async fn follow(seed: u64) {
    let (database, mut random) = (Database::fresh(), Rng::with_seed(seed));
    let maildir = database.folder().join("mail");
    let (server, is_held) = (Aiosmtpd::start(&maildir, 0), Arc::<AtomicBool>::default());
    let (address, holds) = (server.address, is_held.clone());
    let mut daemon = Daemon::start_on(database, move |serve| {
        let delay = if holds.load(Ordering::Relaxed) { "3600" } else { "0" };
        with_mail(serve, address).args(["--time-zone", "Europe/Berlin", "--mail-delay", delay]);
    });
    let mut trace =
        ["kim", "lee"].map(|name| format!("user add {name} --email {name}@example.org")).to_vec();
    trace.extend(["room add Oak --capacity 4".into(), "room add Elm --capacity 8".into()]);
    trace.iter().for_each(|line| _ = daemon.run(line).ok());
    let [date, owner, repeat, repeat_time_zone] =
        ["2041-03-29", "kim", "FREQ=DAILY;COUNT=5", "Pacific/Honolulu"].map(str::to_owned);
    let abroad =
        Meeting { date, owner, repeat, repeat_time_zone, ..meeting("far", "09:00", "10:00") };
    Api::new(&daemon).submit(abroad).await.unwrap();

    for _ in 0..ROUNDS {
        // Some rounds fall within one delay, and all end in a crash.
        is_held.store(random.bool(), Ordering::Relaxed);
        daemon.restart();
        for _ in 0..COMMANDS {
            let line = command(&mut random, trace.len(), &daemon.column("id"));
            let run = daemon.run(&line);
            assert!(!run.stderr.contains("Usage:"), "{run:#?}");
            trace.push(format!("{line}: exit {:?}", run.code));
        }
        is_held.store(false, Ordering::Relaxed);
        daemon.restart();
        until_follower(&daemon, is_done).await;
        trace.push("all is sent".into());

        let shown = Run::of(&mut script("follow", &maildir)).json();
        let shown: Calendars = serde_json::from_value(shown).unwrap();
        assert_eq!(shown, booked(&daemon.listed()), "seed {seed}: {trace:#?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs Python's aiosmtpd, icalendar and recurring-ical-events"]
async fn calendars_that_follow_their_mail_show_what_is_booked() {
    let seed = std::env::var("ROOMD_SIMULATION_SEED").map_or(1, |seed| seed.parse().unwrap());
    follow(seed).await;
}
