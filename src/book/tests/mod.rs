//! Tests of the book that need to set the clock. They use real database files.

mod bounds;
mod check_in;
mod everyday;
mod flexible;
mod history;
mod house_rules;
mod keepers;
mod members;
mod office;
mod overlap;
mod promises;
mod recurrence;
mod reports;
mod rooms;
mod series;
mod simulation;
mod sources;
mod time;

use std::sync::{Arc, Mutex};

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use tempfile::TempDir;

use super::{Action, Book, Clock, Command, Receipt, Result, Scope, Submission, Update};
use crate::model::{Actor, Details, Meeting, MeetingField, Room, Span};
use crate::store::{MeetingFilter, Opener, Store};

/// A book in a temporary folder, whose clock moves only when it is told to.
struct TestBook {
    book: Book,
    now: Arc<Mutex<DateTime<Utc>>>,
    folder: TempDir,
}

impl TestBook {
    async fn new(zone: Tz, now: &str, rooms: &[&str]) -> Self {
        let (folder, now) = (TempDir::new().unwrap(), Arc::new(Mutex::new(now.parse().unwrap())));
        let test = Self { book: open(&folder, zone, &now).await, now, folder };
        for name in rooms {
            test.run(Action::CreateRoom(room(name))).await.unwrap();
        }
        test
    }

    /// Opens the file again, as a daemon in another time zone would.
    async fn restart(&mut self) {
        self.book.close().await;
        self.book.store().close().await;
        self.book = open(&self.folder, chrono_tz::Pacific::Auckland, &self.now).await;
    }

    fn now(&self) -> DateTime<Utc> {
        *self.now.lock().unwrap()
    }

    fn set_time(&self, now: &str) {
        *self.now.lock().unwrap() = now.parse().unwrap();
    }

    async fn run(&self, action: Action) -> Result<Receipt> {
        self.book.execute("", Command::new(Actor::anonymous_admin(), action)).await
    }

    async fn submit(&self, id: &str, details: Details) -> Result<Receipt> {
        self.run(Action::Submit(vec![Submission {
            id: id.into(),
            details,
            repeat: None,
            skips_unavailable: false,
        }]))
        .await
    }

    async fn edit(
        &self,
        id: &str,
        scope: Scope,
        fields: &[MeetingField],
        to: Details,
    ) -> Result<Receipt> {
        self.run(Action::Update(vec![update(id, scope, fields, to)])).await
    }

    async fn cancel(&self, id: &str, scope: Scope) -> Result<Receipt> {
        self.run(Action::Cancel { id: id.into(), scope, etag: None }).await
    }

    async fn room_of(&self, id: &str) -> String {
        self.book.meeting("", id).await.unwrap().room
    }

    /// Every meeting that is not cancelled, by start.
    async fn meetings(&self) -> Vec<Meeting> {
        let (_, listed) =
            self.book.meetings("", &MeetingFilter::default(), None, 100_000).await.unwrap();
        listed.into_iter().map(|(meeting, _)| meeting).collect()
    }
}

async fn open(folder: &TempDir, zone: Tz, now: &Arc<Mutex<DateTime<Utc>>>) -> Book {
    let path = folder.path().join("roomd.db");
    let store = Store::open(path.to_str().unwrap(), Opener::Tool).await.unwrap();
    let now = now.clone();
    Book::open(store, zone, Clock::new(move || *now.lock().unwrap())).await.unwrap()
}

fn room(name: &str) -> Room {
    Room { name: name.into(), ..Room::default() }
}

fn at(date: &str, start: &str, end: &str) -> Details {
    Details::new(
        Span::new(date.parse().unwrap(), start.parse().unwrap(), None, end.parse().unwrap())
            .unwrap(),
    )
}

fn update(id: &str, scope: Scope, fields: &[MeetingField], to: Details) -> Update {
    Update {
        id: id.into(),
        input: to.into(),
        fields: fields.to_vec(),
        repeat: None,
        scope,
        etag: None,
        skips_unavailable: false,
    }
}
