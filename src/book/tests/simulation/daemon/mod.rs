//! The daemon, spoken to in the model's terms. Nothing outside this folder knows any of its types.

mod database;
mod decode;
mod encode;
pub mod invitations;
mod together;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use fastrand::Rng;
use tokio::sync::watch;

use super::model::*;
use crate::allocate::RoomIndex;
use crate::book::no_shows::Vigil;
use crate::book::{self, Book, Clock, Watch};
use crate::model::{self as real, DEFAULT_SITE};
use crate::store::{Connection, MeetingFilter, MeetingRecord, SiteRecord};
use database::Database;

pub struct Daemon {
    pub database: Database,
    now: Arc<Mutex<DateTime<Utc>>>,
    clock: Clock,
    /// Counts the readings of the clock. A command takes one as it begins to be decided.
    begun: watch::Sender<usize>,
    running: Running,
    /// Picks the replica for each command.
    rng: Rng,
    /// What the watcher has heard of.
    revision: u64,
    etags: HashMap<Id, u64>,
    /// All that the watcher has been told, in the daemon's own form.
    pub history: Vec<real::Event>,
}

/// What a restart replaces.
struct Running {
    replicas: Vec<Book>,
    /// The model reads what is on disk, through a connection of its own.
    reader: Connection,
    site: SiteRecord,
    watch: Watch,
    vigil: Vigil,
}

impl Running {
    async fn start(database: &Database, zone: Tz, clock: &Clock, revision: u64) -> Self {
        let mut replicas = Vec::new();
        for store in database.open().await {
            replicas.push(Book::open(store, zone, clock.clone()).await.unwrap());
        }
        let mut reader = replicas[0].store().read().await.unwrap();
        let site = reader.site(DEFAULT_SITE).await.unwrap().unwrap();
        let watch = replicas[0].watch("", None, Some(revision)).await.unwrap();
        Self { replicas, reader, site, watch, vigil: Vigil::default() }
    }

    async fn stop(self) {
        drop(self.reader);
        for book in self.replicas {
            book.close().await;
            book.store().close().await;
        }
    }
}

impl Daemon {
    pub async fn start(now: DateTime<Utc>, zone: Tz) -> Self {
        let (database, now) = (Database::create().await, Arc::new(Mutex::new(now)));
        let begun = watch::Sender::new(0);
        let (time, counter) = (now.clone(), begun.clone());
        let clock = Clock::new(move || {
            counter.send_modify(|count| *count += 1);
            *time.lock().unwrap()
        });
        let running = Running::start(&database, zone, &clock, 0).await;
        for user in [User::Ops, User::Ann, User::Bob] {
            put_user(&running.replicas[0], encode::user(user, &Parties::new())).await;
        }
        let (rng, (etags, history)) = (Rng::with_seed(0), Default::default());
        Self { database, now, clock, begun, running, rng, revision: 0, etags, history }
    }

    /// Starts again, as a daemon in another time zone would.
    pub async fn restart(self) -> Self {
        self.running.stop().await;
        let zone = chrono_tz::Pacific::Auckland;
        Self {
            running: Running::start(&self.database, zone, &self.clock, self.revision).await,
            ..self
        }
    }

    pub async fn stop(self) {
        self.running.stop().await;
        self.database.remove().await;
    }

    pub fn set_time(&self, now: DateTime<Utc>) {
        *self.now.lock().unwrap() = now;
    }

    fn encode(&self, command: &Command) -> book::Command {
        let action = encode::action(&command.action, &self.etags);
        let request =
            command.request_id.map(|id| book::RequestId { id: id.to_string(), fingerprint: 0 });
        book::Command {
            actor: encode::actor(command.user),
            action,
            request,
            validate_only: command.dry_run,
        }
    }

    /// Returns the answer, and what a watcher has been told by then.
    pub async fn send(&mut self, command: &Command) -> (Answer, Vec<Event>) {
        let (book, actor) =
            (self.rng.choice(&self.running.replicas).unwrap(), encode::actor(command.user));
        let result = match &command.action {
            Action::Fill => book.tidy().await.map(|()| None),
            Action::Release => book.release_no_shows(&mut self.running.vigil).await.map(|()| None),
            Action::SetGroups(user, groups) => {
                put_user(book, encode::user(*user, groups)).await;
                book.execute("", book::Command::new(actor, book::Action::Regroup)).await.map(Some)
            }
            Action::Optimize(day) => {
                let search =
                    book.optimize("", actor, Some(encode::date(*day)), Duration::from_millis(2));
                search.await.map(|found| Some(found.receipt))
            }
            _ => book.execute("", self.encode(command)).await.map(Some),
        };
        let events = match &result {
            Ok(Some(receipt)) => self.watch_until(receipt.outcome.revision).await,
            Ok(None) => self.catch_up().await,
            Err(_) => Vec::new(),
        };
        (decode::answer(result), events)
    }

    /// What a watcher is told beyond what the answers have led it to expect.
    pub async fn catch_up(&mut self) -> Vec<Event> {
        let site = self.running.reader.site(DEFAULT_SITE).await.unwrap().unwrap();
        self.watch_until(site.revision).await
    }

    /// What the daemon's own checker finds.
    pub async fn verify(&self) -> Vec<String> {
        let (_, faults) = self.running.replicas[0].verify("").await.unwrap();
        faults.into_iter().map(|(date, fault)| format!("{date}: {fault}")).collect()
    }

    pub async fn settings(&mut self) -> (Site, Vec<Room>) {
        let reader = &mut self.running.reader;
        let site = reader.site(DEFAULT_SITE).await.unwrap().unwrap();
        decode::settings(
            site.site,
            &reader.rooms(site.key, RoomIndex::new(0), 1_000).await.unwrap(),
        )
    }

    /// Those of `ids` that exist.
    pub async fn meetings(&mut self, ids: &[&str]) -> Vec<Meeting> {
        let records = self.running.reader.meetings(self.running.site.key, ids).await.unwrap();
        records.iter().map(|record| self.meeting(record)).collect()
    }

    pub async fn all_meetings(&mut self) -> Vec<Meeting> {
        let Running { reader, site, .. } = &mut self.running;
        let filter = MeetingFilter { show_cancelled: true, ..MeetingFilter::default() };
        let records = reader.list_meetings(site.key, &filter, None, 100_000).await.unwrap();
        records.iter().map(|(record, _)| self.meeting(record)).collect()
    }

    fn meeting(&mut self, record: &MeetingRecord) -> Meeting {
        let meeting = decode::meeting(record);
        self.etags.insert(meeting.id.clone(), record.etag);
        meeting
    }

    async fn watch_until(&mut self, revision: u64) -> Vec<Event> {
        let Running { replicas, watch, .. } = &mut self.running;
        if replicas.len() > 1 {
            // Nothing polls for the other's changes here, so the watcher connects again.
            let book = self.rng.choice(&*replicas).unwrap();
            *watch = book.watch("", None, Some(self.revision)).await.unwrap();
        }
        let mut events = Vec::new();
        while self.revision < revision {
            let next = watch.next().await.unwrap();
            assert_eq!(next.revision, self.revision + 1, "a watcher missed a revision");
            self.revision += u64::from(!next.continued);
            events.extend(next.events);
        }
        self.history.extend(events.iter().map(decode::without_chance));
        events.iter().map(decode::event).collect()
    }
}

async fn put_user(book: &Book, user: real::User) {
    let mut transaction = book.store().write().await.unwrap();
    transaction.put_users(&[&user]).await.unwrap();
    transaction.commit().await.unwrap();
}
