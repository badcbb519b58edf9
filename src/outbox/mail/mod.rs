//! Mail: the follower that tells people what became of their meetings.
//!
//! `due` finds the commands whose delay is over, and `gather` loads the meetings that they touched.
//! `news` compares each with what its owner has `seen`, and `letters` puts that into `words`. The
//! letters are stored together with what they tell, so events that are read twice make no second
//! letter. `post` hands them to the server. `seen`, `news`, `letters` and `words` are pure.

pub mod answers;
mod due;
mod gather;
mod letters;
pub mod login;
mod news;
mod post;
mod seen;
pub mod smtp;
#[cfg(test)]
mod tests;
mod unripe;
mod words;
mod write;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};

use super::lease_name;
use super::sender::{Progress, Sender};
use crate::book::Book;
use crate::format::mail::{Address, Envelope, Letter};
use crate::model::{Date, PublicUrl};
use crate::store::mail::QueuedMail;
use crate::store::{self, EventPosition, Leases, Store};
use due::Schedule;
use post::Post;
use smtp::Server;

pub(super) const FOLLOWER: &str = "mail";

#[derive(Clone)]
pub struct MailSettings {
    pub server: Server,
    /// They serve the mailbox too, even if the server takes a password.
    pub tokens: Option<Arc<login::Tokens>>,
    pub from: Address,
    pub public_url: PublicUrl,
    /// How long a change waits for another that would undo it.
    pub delay: Duration,
}

/// Mail, when it is on. Clones share it.
#[derive(Clone)]
pub struct Mail {
    book: Book,
    settings: Arc<MailSettings>,
}

impl Mail {
    pub fn new(book: Book, settings: MailSettings) -> Self {
        Self { book, settings: Arc::new(settings) }
    }

    /// Sends a mail at once, past the queue. Returns the server's answer, or why it took none.
    pub async fn test(&self, to: &Address) -> Result<String, String> {
        let mut letter = Letter { subject: "A test from roomd".into(), ..Letter::default() };
        letter.say("roomd can send you mail.");
        letter.link("Open the board", format!("{}/", self.settings.public_url));
        let (mail, MailSettings { server, from, .. }) = (self.seal(&letter, to), &*self.settings);
        let mut session = server.connect(from).await?;
        let answer = session.send(from, &mail.recipient, &mail.message).await;
        session.close().await;
        answer.map_err(|refusal| refusal.cause)
    }

    /// `letter` as it is sent, under an id that every attempt will carry.
    pub fn seal(&self, letter: &Letter, to: &Address) -> QueuedMail {
        let (from, time) = (&self.settings.from, Utc::now());
        let order = time.timestamp_nanos_opt().unwrap_or_default();
        let id = format!("{order:016x}.{:016x}@{}", fastrand::u64(..), from.domain());
        let message = letter.to_bytes(Envelope { id: &id, from, to, time });
        QueuedMail {
            id,
            recipient: to.as_str().into(),
            message,
            create_time: time,
            failure_count: 0,
        }
    }

    pub(super) fn sender(&self) -> MailSender {
        let (post, schedules) = (Post::default(), HashMap::new());
        MailSender {
            mail: self.clone(),
            post,
            schedules,
            answered: HashMap::new(),
            tidied: DateTime::UNIX_EPOCH,
        }
    }
}

/// Turning mail on starts it at the present. Turning it off forgets its place, so that it holds up
/// no pruning, unless a replica is sending it.
pub(super) async fn switch(store: &Store, is_on: bool) -> store::Result<()> {
    let followers = store.read().await?.followers_with_backlogs().await?;
    let backlog = followers.iter().find(|(one, _)| one.name == FOLLOWER).map(|found| found.1);
    if is_on == backlog.is_some() {
        return Ok(());
    }
    if !is_on
        && store.is_shared()
        && Leases::new(store.clone()).is_taken(&lease_name(FOLLOWER)).await?
    {
        tracing::warn!("another replica has mail on: give every replica the same --smtp");
        return Ok(());
    }
    let mut db = store.write().await?;
    if is_on {
        db.insert_follower(FOLLOWER).await?;
    } else {
        tracing::warn!(unmailed_revisions = backlog, "mail is now off, as there is no --smtp");
        db.delete_follower(FOLLOWER).await?;
    }
    db.commit().await
}

pub(super) struct MailSender {
    mail: Mail,
    post: Post,
    /// By the name of the site.
    schedules: HashMap<String, Schedule>,
    /// How far the events of each site have been looked through for invitations.
    answered: HashMap<String, Option<EventPosition>>,
    tidied: DateTime<Utc>,
}

impl Sender for MailSender {
    async fn round(&mut self, progress: &Progress) -> store::Result<bool> {
        // Nothing is written while mail waits, so after an outage only the net change is sent.
        if self.post.send_due(&self.mail.settings, progress).await? {
            return Ok(true);
        }
        let (mut has_worked, now) = (false, self.mail.book.now());
        let sites = progress.store().read().await?.site_versions().await?;
        for (site, version) in sites {
            let schedule = self.schedules.entry(site.clone()).or_default();
            let due = schedule.due(&self.mail, progress, &site, version).await?;
            // Answers wait for no delay. They come between, so the stored position never passes one.
            let answered = self.answered.entry(site.clone()).or_default();
            let last = due.as_ref().and_then(|due| due.commands.keys().last()).copied();
            self.mail.answer_events(progress, &site, version, last, answered).await?;
            let Some(due) = due else { continue };
            write::write(&self.mail, progress, &site, &due).await?;
            schedule.finish(progress, due);
            has_worked = true;
        }
        if now > self.tidied + TimeDelta::days(1) {
            let mut db = progress.write().await?;
            // Two days, as each site has its own today.
            db.forget_seen_before(Date::today(now, chrono_tz::UTC).plus_days(-2)).await?;
            db.commit().await?;
            self.tidied = now;
        }
        Ok(has_worked)
    }
}
