//! Clients race for one room through two replicas while things fail, and a checker searches for one
//! order of all their calls that explains every answer and respects real time.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use porcupine_rs::{Model, Operation, check_operations};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tonic::{Code, Status};

use crate::support::proto::v1::*;
use crate::support::{Api, Cluster, Daemon, Database, Session, meeting, roomd};

const CLIENTS: usize = 6;
const DATES: [&str; 2] = ["2041-03-04", "2041-03-05"];
const CALLS_BETWEEN_FAULTS: usize = 150;
const RETRY_PAUSE: Duration = Duration::from_millis(20);
/// Each fails late, so that the commands after it have been decided by then.
const FAIL_SOME_COMMITS: &str = "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN PERFORM pg_sleep(0.02); RAISE serialization_failure; END';
    CREATE CONSTRAINT TRIGGER fail AFTER UPDATE ON sites INITIALLY DEFERRED
        FOR EACH ROW WHEN (random() < 0.3) EXECUTE FUNCTION fail()";

/// The hours of each meeting that holds the room on one day, by id.
type Held = BTreeMap<String, Range<u32>>;

#[derive(Debug, Clone)]
enum Request {
    /// Submits a confirmed meeting.
    Book(String, Range<u32>),
    Move(String, Range<u32>),
    Cancel(String),
    Read,
}

#[derive(Debug, Clone, PartialEq)]
enum Answer {
    Done,
    Refused,
    Day(Held),
}

#[derive(Debug, Clone)]
struct Call {
    date: &'static str,
    request: Request,
    answer: Answer,
}

/// One room on one day, as a single clerk would keep it.
#[derive(Debug, Clone)]
struct Clerk;

impl Model for Clerk {
    type State = Held;
    type Op = Call;
    type Metadata = ();

    fn partition_operations(history: &[Operation<Self>]) -> Vec<Vec<Operation<Self>>> {
        let on = |date| history.iter().filter(|call| call.op.date == date).cloned().collect();
        DATES.map(on).into()
    }

    fn init() -> Held {
        Held::new()
    }

    fn step(before: &Held, call: &Call) -> (bool, Held) {
        let mut held = before.clone();
        let answer = match &call.request {
            Request::Read => Answer::Day(held.clone()),
            Request::Cancel(id) => {
                held.remove(id);
                Answer::Done
            }
            Request::Move(id, _) if !held.contains_key(id) => Answer::Refused,
            Request::Book(id, hours) | Request::Move(id, hours) => {
                held.insert(id.clone(), hours.clone());
                if has_overlap(&held) { Answer::Refused } else { Answer::Done }
            }
        };
        (answer == call.answer, if answer == Answer::Done { held } else { before.clone() })
    }
}

fn has_overlap(held: &Held) -> bool {
    let mut hours: Vec<_> = held.values().collect();
    hours.sort_by_key(|hours| hours.start);
    hours.windows(2).any(|pair| pair[0].end > pair[1].start)
}

type History = Vec<Operation<Clerk>>;

/// Sends `request` once. `request_id` makes it safe to send again.
async fn send(
    api: &Api,
    date: &str,
    request: Request,
    request_id: String,
) -> Result<Answer, Status> {
    let confirmed = |id: &str, hours: Range<u32>| {
        let [start, end] = [hours.start, hours.end].map(|hour| format!("{hour:02}:00"));
        Some(Meeting { date: date.into(), confirmed: true, ..meeting(id, &start, &end) })
    };
    let written = match request {
        Request::Book(id, hours) => {
            let meeting = confirmed(&id, hours);
            let request = SubmitMeetingRequest { meeting, request_id, ..Default::default() };
            api.meetings().submit_meeting(request).await.map(drop)
        }
        Request::Move(id, hours) => {
            let meeting = confirmed(&id, hours);
            let request = UpdateMeetingRequest { meeting, request_id, ..Default::default() };
            api.meetings().update_meeting(request).await.map(drop)
        }
        Request::Cancel(id) => {
            let request = CancelMeetingRequest { id, request_id, ..Default::default() };
            api.meetings().cancel_meeting(request).await.map(drop)
        }
        Request::Read => {
            let request = GetAllocationRequest { date: date.into(), ..Default::default() };
            let day = api.allocations().get_allocation(request).await?.into_inner();
            assert_eq!(day.waiting, [], "a confirmed meeting lost its room");
            let hour = |time: &str| time[..2].parse().unwrap();
            let placed = day.rooms.into_iter().flat_map(|room| room.meetings);
            return Ok(Answer::Day(placed.map(|m| (m.id, hour(&m.start)..hour(&m.end))).collect()));
        }
    };
    match written {
        Ok(()) => Ok(Answer::Done),
        Err(status) if matches!(status.code(), Code::FailedPrecondition | Code::NotFound) => {
            Ok(Answer::Refused)
        }
        Err(status) => Err(status),
    }
}

#[derive(Clone)]
struct Recorder {
    replicas: [Api; 2],
    began: Instant,
    history: watch::Sender<History>,
}

impl Recorder {
    /// Asks the replicas in turn until one answers, so a call's outcome is never unknown, and one
    /// that was applied twice shows.
    async fn call(&self, client: usize, date: &'static str, request: Request) -> Answer {
        let now = || self.began.elapsed().as_nanos() as i64;
        let (call_time, mut replica) = (now(), client % 2);
        let answer = loop {
            let request_id = format!("{client}-{call_time}");
            match send(&self.replicas[replica], date, request.clone(), request_id).await {
                Ok(answer) => break answer,
                // An error that has a source is the connection's, and not the daemon's.
                Err(status) => assert!(
                    status.code() == Code::Unavailable
                        || std::error::Error::source(&status).is_some(),
                    "{request:?}: {status:?}"
                ),
            }
            // Each replica keeps one client, who goes on while the rest wait for a frozen one.
            if client >= 2 {
                replica = 1 - replica;
            }
            tokio::time::sleep(RETRY_PAUSE).await;
        };
        let op = Call { date, request, answer: answer.clone() };
        let (client_id, return_time) = (Some(client as u32), now());
        let operation = Operation { client_id, call_time, return_time, op, metadata: None };
        self.history.send_modify(|history| history.push(operation));
        answer
    }

    async fn act(self, client: usize, stop: watch::Receiver<bool>) {
        let mut random = fastrand::Rng::with_seed(client as u64);
        let mut seen = [Held::new(), Held::new()];
        for number in (0..).take_while(|_| !*stop.borrow()) {
            let (day, start) = (random.usize(..DATES.len()), random.u32(8..16));
            let hours = start..start + random.u32(1..=2);
            let request = match (random.usize(..8), random.choice(seen[day].keys()).cloned()) {
                (0..=2, _) => Request::Book(format!("m{client}-{number}"), hours),
                (3, Some(id)) => Request::Move(id, hours),
                (4 | 5, Some(id)) => Request::Cancel(id),
                _ => Request::Read,
            };
            if let Answer::Day(held) = self.call(client, DATES[day], request).await {
                seen[day] = held;
            }
        }
    }
}

/// Two replicas, with clients at work on them.
struct Trial {
    replicas: [Daemon; 2],
    recorder: Recorder,
    clients: JoinSet<()>,
    stop: watch::Sender<bool>,
}

impl Trial {
    async fn start(cluster: &Cluster) -> Self {
        let database = Arc::new(Database::postgres(&cluster.url()));
        let replicas = [(); 2].map(|()| Daemon::start_on(database.clone(), |_| {}));
        let apis = replicas.each_ref().map(Api::new);
        apis[0].add_rooms(1).await;
        let recorder =
            Recorder { replicas: apis, began: Instant::now(), history: Default::default() };
        let stop = watch::Sender::new(false);
        let clients =
            (0..CLIENTS).map(|client| recorder.clone().act(client, stop.subscribe())).collect();
        let mut trial = Self { replicas, recorder, clients, stop };
        trial.go_on().await;
        trial
    }

    async fn go_on(&mut self) {
        let mut history = self.recorder.history.subscribe();
        let goal = history.borrow().len() + CALLS_BETWEEN_FAULTS;
        tokio::select! {
            _ = history.wait_for(|history| history.len() >= goal) => {}
            ended = self.clients.join_next() => panic!("a client failed: {ended:?}"),
        }
    }

    /// The history ends with a read of each day on each replica.
    async fn finish(self) -> History {
        self.stop.send_replace(true);
        self.clients.join_all().await;
        for date in DATES {
            self.recorder.call(0, date, Request::Read).await;
            self.recorder.call(1, date, Request::Read).await;
        }
        roomd(&["verify", "--db", &self.replicas[0].database.location]).ok();
        self.recorder.history.send_replace(History::new())
    }
}

fn days_read(history: &History) -> impl Iterator<Item = &Held> {
    history.iter().filter_map(|call| match &call.op.answer {
        Answer::Day(held) => Some(held),
        _ => None,
    })
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn calls_are_linearizable_through_kills_failed_commits_a_frozen_database_and_a_failover() {
    let cluster = Cluster::start();
    cluster.start_synchronous_standby().await;
    let mut trial = Trial::start(&cluster).await;
    for replica in [0, 1, 0, 1] {
        trial.replicas[replica].restart_in_place();
        trial.go_on().await;
    }
    let mut database = Session::open(&trial.replicas[0].database.location).await;
    database.run(FAIL_SOME_COMMITS).await;
    trial.go_on().await;
    database.run("DROP FUNCTION fail CASCADE").await;
    drop(database);
    let frozen = cluster.freeze();
    trial.replicas[0].until_healthy(false).await;
    // What it had sent arrives after its death.
    trial.replicas[1].kill();
    drop(frozen);
    trial.replicas[1].restart_in_place();
    trial.go_on().await;
    cluster.fail_over();
    trial.go_on().await;

    let mut history = trial.finish().await;
    for answer in [Answer::Done, Answer::Refused] {
        assert!(history.iter().filter(|call| call.op.answer == answer).count() > 100);
    }
    assert!(check_operations(&history), "{history:#?}");

    let seen = days_read(&history).flat_map(Held::keys).last().unwrap().clone();
    let is_its_booking =
        |call: &Operation<Clerk>| matches!(&call.op.request, Request::Book(id, _) if *id == seen);
    let booking = history.iter().position(is_its_booking).unwrap();
    history[booking].op.answer = Answer::Refused;
    assert!(!check_operations(&history), "a meeting was read that was said to be refused");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn failovers_that_lose_commits_never_leave_two_meetings_in_the_room() {
    let cluster = Cluster::start();
    let mut trial = Trial::start(&cluster).await;
    for sleeper in [0, 1, 0] {
        cluster.take_standby();
        trial.go_on().await;
        // It wakes with the old server's days in memory, once the new one has passed their revision.
        trial.replicas[sleeper].freeze();
        cluster.fail_over();
        for _ in 0..3 {
            trial.go_on().await;
        }
        trial.replicas[sleeper].thaw();
        trial.go_on().await;
    }
    let history = trial.finish().await;
    assert_eq!(days_read(&history).find(|held| has_overlap(held)), None);
    assert!(!check_operations(&history), "the failovers should have lost something");
}

#[test]
fn the_checker_rejects_a_double_booking_a_stale_read_and_a_needless_refusal() {
    let book = |id: &str, answer| (Request::Book(id.into(), 9..10), answer);
    let read = |ids: &[&str]| {
        (Request::Read, Answer::Day(ids.iter().map(|&id| (id.into(), 9..10)).collect()))
    };
    // The second call begins at `time`, and the first lasts from 0 to 10.
    let passes = |second, time: i64| {
        let calls = [(book("a", Answer::Done), 0), (second, time)];
        check_operations::<Clerk>(&calls.map(|((request, answer), call_time)| Operation {
            client_id: None,
            call_time,
            return_time: call_time + 10,
            op: Call { date: DATES[0], request, answer },
            metadata: None,
        }))
    };
    assert!(
        passes(book("b", Answer::Refused), 5) && passes(read(&[]), 5) && passes(read(&["a"]), 20)
    );
    assert!(!passes(book("b", Answer::Done), 5));
    assert!(!passes(read(&[]), 20));
    assert!(!passes(book("b", Answer::Refused), -20));
}
