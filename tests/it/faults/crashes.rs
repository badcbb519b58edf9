//! `kill -9` and power cuts, at random moments under concurrent writers.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::support::proto::v1::{BatchSubmitMeetingsRequest, CancelMeetingRequest, Meeting};
use chrono::{Days, NaiveDate};
use tokio::sync::mpsc;
use tonic::Status;

use super::disk::Disk;
use crate::support::{Api, DATE, Daemon, Database, Day, most_that_fit, random_meeting, roomd};

const ROOMS: usize = 4;
const WRITERS: u64 = 8;

/// Each changes something, so each raises the revision by exactly one however often it is sent.
#[derive(Debug)]
enum Write {
    /// Safe to retry by its id.
    Submit(Box<Meeting>),
    /// Its meetings have no ids, so only `request_id` makes a retry safe.
    Batch(BatchSubmitMeetingsRequest),
    Cancel(CancelMeetingRequest),
}

impl Write {
    async fn send(&self, api: &Api) -> Result<(), Status> {
        match self {
            Self::Submit(meeting) => api.submit(*meeting.clone()).await.map(drop),
            Self::Batch(request) => {
                api.meetings().batch_submit_meetings(request.clone()).await.map(drop)
            }
            Self::Cancel(request) => api.meetings().cancel_meeting(request.clone()).await.map(drop),
        }
    }

    /// Meetings are known by their titles.
    fn apply(&self, titles: &mut BTreeSet<String>) {
        match self {
            Self::Submit(meeting) => _ = titles.insert(meeting.title.clone()),
            Self::Batch(request) => {
                titles.extend(request.meetings.iter().map(|meeting| meeting.title.clone()))
            }
            Self::Cancel(request) => _ = titles.remove(&request.id),
        }
    }
}

/// Writes until a call fails. Returns the acknowledged writes, and the one in doubt.
async fn write_until_cut_off(
    api: Api,
    date: String,
    seed: u64,
    acks: mpsc::UnboundedSender<()>,
) -> (Vec<Write>, Write) {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut acknowledged, mut cancellable) = (Vec::new(), Vec::new());
    loop {
        let name = format!("w{seed}-{}", acknowledged.len());
        let kind = random.u8(..4);
        let mut meeting =
            |title: &str| Meeting { date: date.clone(), ..random_meeting(title, &mut random) };
        let write = if kind == 0 {
            let meetings = (0..5)
                .map(|part| Meeting { id: String::new(), ..meeting(&format!("{name}-{part}")) })
                .collect();
            Write::Batch(BatchSubmitMeetingsRequest {
                meetings,
                request_id: name,
                ..Default::default()
            })
        } else if let Some(id) = cancellable.pop_if(|_| kind == 1) {
            Write::Cancel(CancelMeetingRequest { id, request_id: name, ..Default::default() })
        } else {
            cancellable.push(name.clone());
            Write::Submit(Box::new(meeting(&name)))
        };
        if let Err(status) = write.send(&api).await {
            assert!(
                std::error::Error::source(&status).is_some(),
                "the daemon refused {write:?}: {status:?}"
            );
            return (acknowledged, write);
        }
        acknowledged.push(write);
        acks.send(()).unwrap();
    }
}

/// The day's titles, once it is seen to be optimal and to hold nothing twice.
fn checked_titles(day: &Day) -> BTreeSet<String> {
    assert_eq!(day.counts.placed_count, most_that_fit(day.meetings.values(), ROOMS));
    assert!(day.counts.optimal);
    let titles: BTreeSet<_> = day.meetings.values().map(|meeting| meeting.title.clone()).collect();
    assert_eq!(titles.len(), day.meetings.len(), "a write was applied twice");
    titles
}

/// Kills `daemon` once a round, and calls `while_down` before it starts again.
async fn crash(mut daemon: Daemon, rounds: u64, while_down: impl Fn()) {
    Api::new(&daemon).add_rooms(ROOMS).await;
    let mut revision = Api::new(&daemon).revision().await;
    let mut random = fastrand::Rng::with_seed(rounds);
    let mut past_days = Vec::new();

    for round in 0..rounds {
        let date = (DATE.parse::<NaiveDate>().unwrap() + Days::new(round)).to_string();
        let (ack, mut acks) = mpsc::unbounded_channel();
        let seeds = round * WRITERS..(round + 1) * WRITERS;
        let writers: Vec<_> = seeds
            .map(|seed| {
                tokio::spawn(write_until_cut_off(
                    Api::new(&daemon),
                    date.clone(),
                    seed,
                    ack.clone(),
                ))
            })
            .collect();
        drop(ack);
        for _ in 0..random.u32(1..100) {
            acks.recv().await.expect("the writers should still be at work");
        }
        // This is not a wait, but a random point within a transaction.
        std::thread::sleep(Duration::from_micros(random.u64(..3_000)));
        daemon.kill();
        let outcomes = futures_util::future::try_join_all(writers).await.unwrap();
        while_down();
        daemon.restart();

        let api = Api::new(&daemon);
        let found = checked_titles(&api.day(&date).await);
        let (mut expected, mut after_retries) = (BTreeSet::new(), BTreeSet::new());
        for (acknowledged, in_doubt) in &outcomes {
            acknowledged.iter().for_each(|write| write.apply(&mut expected));
            // The write in doubt is there whole, or not at all.
            let mut applied = expected.clone();
            in_doubt.apply(&mut applied);
            if expected
                .symmetric_difference(&applied)
                .all(|title| found.contains(title) == applied.contains(title))
            {
                expected = applied;
            }
            acknowledged.iter().chain([in_doubt]).for_each(|write| write.apply(&mut after_retries));
            revision += acknowledged.len() as u64 + 1;
        }
        assert_eq!(found, expected, "round {round}");
        // It reads every day so far, so damage that it does not see at once it sees later.
        if round % 20 == 0 || round == rounds - 1 {
            roomd(&["verify", "--db", &daemon.database.location]).ok();
        }

        for (acknowledged, in_doubt) in &outcomes {
            for write in acknowledged.last().into_iter().chain([in_doubt]) {
                write.send(&api).await.unwrap();
            }
        }
        let day = api.day(&date).await;
        assert_eq!(
            (checked_titles(&day), api.revision().await),
            (after_retries, revision),
            "round {round}"
        );
        past_days.push((date, day.meetings));
    }
    for (date, meetings) in past_days {
        assert_eq!(Api::new(&daemon).day(&date).await.meetings, meetings);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_few_kills_lose_nothing_and_retries_apply_once() {
    crash(Daemon::start(), 5, || {}).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
#[ignore = "a long run"]
async fn two_hundred_kills_lose_nothing_and_retries_apply_once() {
    crash(Daemon::start(), 200, || {}).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
#[ignore = "needs root, to mount a loop image"]
async fn two_hundred_power_cuts_lose_nothing_and_retries_apply_once() {
    let (disk, mut database) = (Disk::new(), Database::sqlite());
    database.location = disk.root().join("roomd.db").display().to_string();
    crash(Daemon::start_on(database, |_| {}), 200, || disk.cut_power()).await;
}
