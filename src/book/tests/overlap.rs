//! Commands that are decided while the group before them is still being stored.

use std::time::Duration;

use chrono::DateTime;
use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::*;
use crate::book::{Error, RequestId};

const DATE: &str = "2041-03-04";

/// A site of one room, whose commits wait until another program lets go of the file.
struct HeldUp {
    test: TestBook,
    holder: rusqlite::Connection,
    /// How many commands have begun to be decided: each asks the time once.
    begun: watch::Receiver<usize>,
}

type Sent = JoinHandle<Result<Receipt>>;

impl HeldUp {
    async fn new() -> Self {
        let mut test = TestBook::new(chrono_tz::UTC, "2041-03-01T00:00:00Z", &["Oak"]).await;
        test.submit("long", at(DATE, "09:00", "12:00")).await.unwrap();
        // A worker that has yet to rest would keep the old clock.
        test.restart().await;
        // Or each command would first wait for that, and they would not arrive together.
        test.book.open_site("").await.unwrap();
        let (counter, begun) = watch::channel(0);
        let now: DateTime<Utc> = test.now();
        test.book.clock = Clock::new(move || {
            counter.send_modify(|count| *count += 1);
            now
        });
        let holder = rusqlite::Connection::open(test.folder.path().join("roomd.db")).unwrap();
        holder.execute_batch("BEGIN IMMEDIATE").unwrap();
        Self { test, holder, begun }
    }

    /// Sends `commands` at once, and returns when the last of them is being decided.
    async fn send<const N: usize>(&mut self, commands: [Command; N]) -> [Sent; N] {
        let expected = *self.begun.borrow() + N;
        let sent = commands.map(|command| {
            let book = self.test.book.clone();
            tokio::spawn(async move { book.execute("", command).await })
        });
        let begun = self.begun.wait_for(|&count| count >= expected);
        tokio::time::timeout(Duration::from_secs(60), begun).await.unwrap().unwrap();
        sent
    }

    /// A group that takes the room from "long", and then waits to be stored.
    async fn send_first_group(&mut self) -> [Sent; 2] {
        self.send([submit("early", "09:00", "10:00"), submit("late", "11:00", "12:00")]).await
    }
}

fn submit(id: &str, start: &str, end: &str) -> Command {
    let details = Details { weight: 2, ..at(DATE, start, end) };
    let action = Action::Submit(vec![Submission {
        id: id.into(),
        details,
        repeat: None,
        skips_unavailable: false,
    }]);
    let request = Some(RequestId { id: id.into(), fingerprint: 1 });
    Command { request, ..Command::new(Actor::anonymous_admin(), action) }
}

fn retitle(id: &str) -> Command {
    let to = Details { title: "New".into(), ..at(DATE, "09:00", "10:00") };
    let action = Action::Update(vec![update(id, Scope::This, &[MeetingField::Title], to)]);
    Command::new(Actor::anonymous_admin(), action)
}

#[tokio::test]
async fn a_command_sees_the_group_that_is_being_stored_and_is_answered_after_it() {
    let mut site = HeldUp::new().await;
    let [early, late] = site.send_first_group().await;
    let [edit_new] = site.send([retitle("early")]).await;
    let [edit_moved] = site.send([retitle("long")]).await;
    let [retry] = site.send([submit("early", "09:00", "10:00")]).await;
    assert!([&early, &late, &edit_new, &edit_moved, &retry].iter().all(|sent| !sent.is_finished()));
    assert_eq!(site.test.room_of("long").await, "Oak");

    site.holder.execute_batch("COMMIT").unwrap();
    let first_try = early.await.unwrap().unwrap();
    assert_eq!(retry.await.unwrap().unwrap().outcome.revision, first_try.outcome.revision);
    assert_eq!(edit_new.await.unwrap().unwrap().meetings[0].room, "Oak");
    assert_eq!(edit_moved.await.unwrap().unwrap().meetings[0].room, "");
    late.await.unwrap().unwrap();
    site.test.restart().await;
    let stored = site.test.meetings().await;
    let stored: Vec<_> = stored.iter().map(|m| (&*m.id, &*m.details.title, &*m.room)).collect();
    assert_eq!(stored, [("long", "New", ""), ("early", "New", "Oak"), ("late", "", "Oak")]);
}

#[tokio::test]
async fn a_commit_that_fails_takes_along_all_that_was_decided_after_it() {
    let mut site = HeldUp::new().await;
    let mut watch = site.test.book.watch("", None, None).await.unwrap();
    let [early, late] = site.send_first_group().await;
    let [edit] = site.send([retitle("long")]).await;
    let [other] = site.send([submit("other", "14:00", "15:00")]).await;

    let fault = "CREATE TRIGGER fault BEFORE INSERT ON meetings WHEN new.id IN ('early', 'late')
        BEGIN SELECT RAISE(FAIL, 'a bad sector'); END; COMMIT";
    site.holder.execute_batch(fault).unwrap();
    for sent in [early, late, edit, other] {
        let error = sent.await.unwrap().unwrap_err();
        assert!(
            matches!(&error, Error::Store(_)) && error.to_string().contains("sector"),
            "{error}"
        );
    }
    let stored = site.test.meetings().await;
    let stored: Vec<_> = stored.iter().map(|m| (&*m.id, &*m.details.title, &*m.room)).collect();
    assert_eq!(stored, [("long", "", "Oak")]);

    // Neither its request id nor its place in the cache is left.
    let again = site.test.book.execute("", submit("other", "14:00", "15:00")).await.unwrap();
    assert_eq!(again.outcome.revision, watch.after_revision + 1);
    assert_eq!(watch.next().await.unwrap().events, again.events);
    assert_eq!(site.test.room_of("long").await, "Oak");
}
