//! Booking by calendar invitation: the attendee's side of iMIP (RFC 6047).
//!
//! A mail comes by a call, or from the `mailbox`. `read` makes a trusted invitation of it, which goes
//! to the book as one command for each site that it concerns. The outbox answers it.

mod imap;
mod mailbox;
mod mime;
mod read;
#[cfg(test)]
pub mod tests;
mod trust;

use std::collections::BTreeSet;
use std::sync::Arc;

use sha2::{Digest, Sha256};
use tokio::sync::Semaphore;

pub use imap::Mailbox;
pub use read::{Policy, Reading};
pub use trust::Trust;

use crate::book::{Action, Book, Command, Error, Result};
use crate::format::mail::Address;
use crate::limits::{INBOX_READERS, REASON_CHARS};
use crate::model::invitation::Invitation;
use crate::model::{Actor, DEFAULT_SITE, Role};
use crate::outbox::mail::Mail;
use crate::outbox::mail::answers::Refused;

#[derive(Clone)]
pub struct Settings {
    pub policy: Policy,
    pub mailbox: Option<Mailbox>,
}

/// Invitations, when they are on. Clones share them.
#[derive(Clone)]
pub struct Inbox {
    book: Book,
    mail: Mail,
    settings: Arc<Settings>,
    readers: Arc<Semaphore>,
}

/// What became of a mail. In no case is there any use in delivering it again.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Delivery {
    /// It was the latest word on its event.
    Applied,
    /// It has come before, or a later version has.
    Stale,
    /// With the reason. Its sender hears nothing.
    Ignored(String),
    /// With the reason, which its sender is mailed.
    Refused(String),
}

/// What the sites know of one UID.
struct Known {
    /// All that its sender has said to any of them.
    invitation: Invitation,
    sites: BTreeSet<String>,
    /// The senders who have dates under it.
    organisers: BTreeSet<String>,
}

impl Inbox {
    pub fn new(book: Book, mail: Mail, settings: Settings) -> Self {
        let readers = Arc::new(Semaphore::new(INBOX_READERS));
        Self { book, mail, settings: Arc::new(settings), readers }
    }

    /// Returns once what `message` books, and its answer, are on disk. After an error, it is to be
    /// delivered again.
    pub async fn deliver(&self, message: Vec<u8>) -> Result<Delivery> {
        let permit = self.readers.clone().acquire_owned().await.map_err(|_| Error::Stopping)?;
        let sites: Vec<_> =
            self.book.sites().await?.into_iter().map(|status| status.site).collect();
        let settings = self.settings.clone();
        let read = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            (settings.policy.read(&message, &sites), Sha256::digest(&message))
        });
        let broken = |_| (Reading::Ignored("reading it broke off".into()), Default::default());
        let (reading, digest) = read.await.unwrap_or_else(broken);
        let digest: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
        let delivery = match reading {
            Reading::Ignored(why) => Delivery::Ignored(format!("{why:.REASON_CHARS$}")),
            Reading::Unreadable { sender, subject, why } => {
                self.refuse(&digest, &sender, Refused::Unreadable(&subject), why).await?
            }
            Reading::Invitation(sender, news) => match self.apply(&news).await {
                Ok(delivery) => delivery,
                Err(error) if error.is_passing() => return Err(error),
                Err(error) => {
                    let is_booked = self.known(&news).await?.organisers.contains(&news.sender);
                    self.refuse(
                        &digest,
                        &sender,
                        Refused::Unbooked(&news, is_booked),
                        error.to_string(),
                    )
                    .await?
                }
            },
        };
        let result = match &delivery {
            Delivery::Applied => "applied",
            Delivery::Stale => {
                tracing::info!("an invitation has come before, or a later version of it has");
                "stale"
            }
            Delivery::Ignored(reason) => {
                tracing::info!(reason, "a mail is ignored");
                "ignored"
            }
            Delivery::Refused(_) => "refused",
        };
        metrics::counter!("roomd_inbox_mails_total", "result" => result).increment(1);
        Ok(delivery)
    }

    async fn refuse(
        &self,
        digest: &str,
        to: &Address,
        what: Refused<'_>,
        why: String,
    ) -> Result<Delivery> {
        let why = format!("{why:.REASON_CHARS$}");
        tracing::info!(sender = to.as_str(), reason = why, "an invitation is refused");
        self.mail.refuse(digest, to, what, &why).await?;
        Ok(Delivery::Refused(why))
    }

    /// Tells each site that has heard of the invitation, or that it now names, all that any knows. It
    /// looks again afterwards, as another replica may have told another site at the same time.
    async fn apply(&self, news: &Invitation) -> Result<Delivery> {
        let ignored = |why: &str| Ok(Delivery::Ignored(format!("from {}: {why}", news.sender)));
        let Known { mut invitation, mut sites, organisers } = self.known(news).await?;
        if !organisers.is_empty() && !organisers.contains(&news.sender) {
            return ignored("someone else has booked this event");
        }
        let user = self.book.member_by_address(&news.sender).await?;
        if user.access() < Some(Role::Member) {
            return ignored(&format!("the user {:?} is disabled, or a viewer", user.name));
        }
        let actor = Actor { user: user.name, role: Role::Member };
        let is_for_others = news.cancellations.is_empty()
            && invitation.sites().chain(news.sites()).next().is_none();
        let versions = invitation.versions();
        invitation.learn(news);
        let is_news = invitation.versions() != versions;
        loop {
            sites.extend(invitation.sites().map(str::to_owned));
            // What takes a room away is remembered too, in case what asks for it comes later.
            sites.extend(sites.is_empty().then(|| DEFAULT_SITE.to_owned()));
            for site in &sites {
                let action = Action::Invite(Box::new(invitation.clone()));
                self.book.execute(site, Command::new(actor.clone(), action)).await?;
            }
            let known = self.known(news).await?;
            if !invitation.learn(&known.invitation) && known.sites.is_subset(&sites) {
                break;
            }
            sites.extend(known.sites);
        }
        for site in &sites {
            self.mail.answer(site, &news.id()).await?;
        }
        match (is_for_others, is_news) {
            (true, true) => ignored("roomd is not among its attendees"),
            (false, true) => Ok(Delivery::Applied),
            (_, false) => Ok(Delivery::Stale),
        }
    }

    async fn known(&self, news: &Invitation) -> Result<Known> {
        let mut db = self.book.store().snapshot().await?;
        let (bookings, sites) = (db.bookings_under(&news.uid_key()).await?, db.sites().await?);
        let mut known =
            Known { invitation: news.blank(), sites: BTreeSet::new(), organisers: BTreeSet::new() };
        for (key, booking) in bookings {
            if booking.invitation.sender == news.sender {
                known.invitation.learn(&booking.invitation);
                let site = sites.iter().find(|site| site.key == key);
                known.sites.extend(site.map(|site| site.site.name.clone()));
            }
            let has_dates = booking.dates.iter().any(|asked| !asked.meeting_id.is_empty());
            known.organisers.extend(has_dates.then_some(booking.invitation.sender));
        }
        Ok(known)
    }
}
