//! From a mail's bytes to its bookings and its queued answers, on a clock that the tests set.

mod answers;
mod booking;
mod corpus;
#[path = "../../../tests/it/support/invitation.rs"]
pub mod invitation;
mod ordering;
mod reading;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use mail_parser::MessageParser;
use tempfile::TempDir;

use super::{Delivery, Inbox, Policy, Settings};
use crate::book::{Action, Book, Clock, Command, Scope, Submission};
use crate::model::{Actor, Details, Meeting, Room, Site, SiteField, Span, State};
use crate::outbox::mail::login::{Account, Security};
use crate::outbox::mail::smtp::Server;
use crate::outbox::mail::{Mail, MailSettings};
use crate::store::{MeetingFilter, Opener, Store};
use invitation::{cancel, event, mail, request};

/// An office on UTC, on 1 March 2041. Its mail is queued and never sent.
struct Office {
    inbox: Inbox,
    now: Arc<Mutex<DateTime<Utc>>>,
    _folder: TempDir,
}

/// A queued mail.
#[derive(Debug)]
struct Sent {
    subject: String,
    text: String,
    /// Unfolded. Empty if there is none.
    calendar: String,
}

impl Sent {
    fn value(&self, name: &str) -> &str {
        let line = self.calendar.lines().find_map(|line| line.strip_prefix(name));
        line.map_or("", |rest| &rest[1..])
    }
}

fn policy() -> Policy {
    let (address, trust) =
        ("rooms@example.org".parse().unwrap(), "mx.example.org".parse().unwrap());
    Policy { address, domains: vec!["example.org".into()], trust }
}

fn room(name: &str, capacity: u32) -> Room {
    Room { name: name.into(), capacity: Some(capacity), ..Room::default() }
}

impl Office {
    async fn with(rooms: &[Room]) -> Self {
        let folder = TempDir::new().unwrap();
        let now = Arc::new(Mutex::new("2041-03-01T00:00:00Z".parse().unwrap()));
        let file = folder.path().join("roomd.db");
        let store = Store::open(file.to_str().unwrap(), Opener::Daemon).await.unwrap();
        let time = now.clone();
        let book =
            Book::open(store, Tz::UTC, Clock::new(move || *time.lock().unwrap())).await.unwrap();
        let account =
            Account { host: "127.0.0.1".into(), port: 0, security: Security::Plain, login: None };
        let sending = MailSettings {
            server: Server(account),
            tokens: None,
            from: policy().address,
            public_url: "https://rooms.example.org".parse().unwrap(),
            delay: Duration::ZERO,
        };
        let settings = Settings { policy: policy(), mailbox: None };
        let inbox = Inbox::new(book.clone(), Mail::new(book, sending), settings);
        let office = Self { inbox, now, _folder: folder };
        for room in rooms {
            office.run(Action::CreateRoom(room.clone())).await;
        }
        office
    }

    async fn with_oak() -> Self {
        Self::with(&[room("Oak", 4)]).await
    }

    /// To a time in March 2041, such as `04T09:30`.
    fn set_time(&self, day_and_time: &str) {
        *self.now.lock().unwrap() = format!("2041-03-{day_and_time}:00Z").parse().unwrap();
    }

    async fn deliver(&self, mail: impl AsRef<[u8]>) -> Delivery {
        self.inbox.deliver(mail.as_ref().to_vec()).await.unwrap()
    }

    async fn apply(&self, mail: String) {
        assert_eq!(self.deliver(mail).await, Delivery::Applied);
    }

    /// Runs an admin's command, and then answers as the mail follower would.
    async fn run(&self, action: Action) {
        self.inbox.book.execute("", Command::new(Actor::anonymous_admin(), action)).await.unwrap();
        let bookings =
            self.inbox.book.store().read().await.unwrap().bookings_under(" ").await.unwrap();
        for (_, booking) in bookings {
            self.inbox.mail.answer("default", &booking.invitation.id()).await.unwrap();
        }
    }

    async fn set_site(&self, change: impl FnOnce(&mut Site)) {
        let mut site = self.inbox.book.site("").await.unwrap().site;
        change(&mut site);
        let fields = SiteField::ALL.map(|(field, _)| field).to_vec();
        self.run(Action::UpdateSite { site, fields, force: false }).await;
    }

    /// An unconfirmed meeting, called `id`, on a day of March.
    async fn submit(&self, id: &str, day: u32, start: &str, end: &str) {
        let date = format!("2041-03-{day:02}").parse().unwrap();
        let span = Span::new(date, start.parse().unwrap(), None, end.parse().unwrap()).unwrap();
        let details = Details { title: id.into(), ..Details::new(span) };
        let submission =
            Submission { id: id.into(), details, repeat: None, skips_unavailable: false };
        self.run(Action::Submit(vec![submission])).await;
    }

    async fn cancel(&self, id: &str, scope: Scope) {
        self.run(Action::Cancel { id: id.into(), scope, etag: None }).await;
    }

    async fn meetings_in(&self, site: &str) -> Vec<Meeting> {
        let book = &self.inbox.book;
        assert_eq!(book.verify(site).await.unwrap().1, []);
        let (_, listed) =
            book.meetings(site, &MeetingFilter::default(), None, 5_000).await.unwrap();
        listed.into_iter().map(|(meeting, _)| meeting).collect()
    }

    async fn meetings(&self) -> Vec<Meeting> {
        self.meetings_in("").await
    }

    /// Each meeting that is not cancelled, such as `title 03-04 09:00-10:00 Oak`.
    async fn places(&self) -> Vec<String> {
        let place = |Meeting { details, state, room, .. }: &Meeting| {
            let room = if *state == State::Placed { room } else { "waits" };
            format!("{} {} {room}", details.title, details.span).replace("2041-", "")
        };
        self.meetings().await.iter().map(place).collect()
    }

    /// Takes the queued mails, whose subjects have to begin with `subjects`.
    async fn expect<const N: usize>(&self, subjects: [&str; N]) -> [Sent; N] {
        let sent = self.sent().await;
        let are_so = sent.iter().zip(subjects).all(|(one, start)| one.subject.starts_with(start));
        assert!(are_so && sent.len() == N, "expected {subjects:#?}, and got {sent:#?}");
        sent.try_into().unwrap()
    }

    async fn sent(&self) -> Vec<Sent> {
        let (mut db, mut sent) = (self.inbox.book.store().write().await.unwrap(), Vec::new());
        for queued in db.due_mail(Utc::now(), 1_000).await.unwrap() {
            db.delete_mail(&queued.id).await.unwrap();
            assert_eq!(queued.recipient, "ana@example.org");
            let message = MessageParser::new().parse(&queued.message).unwrap();
            let mut texts = message.parts.iter().filter_map(|part| part.text_contents());
            let calendar =
                texts.find(|text| text.starts_with("BEGIN:VCALENDAR")).unwrap_or_default();
            sent.push(Sent {
                subject: message.subject().unwrap().into(),
                text: message.body_text(0).unwrap().into(),
                calendar: calendar.replace("\r\n ", ""),
            });
        }
        db.commit().await.unwrap();
        sent
    }
}
