//! Answers invitations, at once and whatever mail their organisers have chosen.
//!
//! The inbox asks for this after each message, and the mail follower after each event of an invited
//! meeting. The letters are stored together with what they tell, so whoever comes second finds nothing
//! to say. `due` and `letters` are pure.

mod due;
mod letters;

use std::collections::{BTreeSet, HashMap};

use super::Mail;
use super::seen::Seen;
use super::words::Context;
use crate::allocate::RoomIndex;
use crate::book::{self, Action, Command};
use crate::format::calendar::Status;
use crate::format::mail::Address;
use crate::model::invitation::Invitation;
use crate::model::{Actor, EventKind, Meeting, State};
use crate::outbox::sender::Progress;
use crate::rules::{Booking, Catalog};
use crate::store::{self, Error, EventPosition, SiteRecord, Version};
use due::{Due, Fate, Told, fates};
use letters::Answering;

/// No site has this key.
const NO_SITE: store::SiteKey = 0;

/// A message that has changed nothing.
pub enum Refused<'a> {
    /// With its subject.
    Unreadable(&'a str),
    /// With whether an earlier version of it has dates.
    Unbooked(&'a Invitation, bool),
}

/// An invitation and its meetings, as of one moment.
struct Loaded {
    site: SiteRecord,
    booking: Booking,
    /// What has been told, as it is stored.
    told: Option<String>,
    meetings: HashMap<String, Meeting>,
    /// Why each meeting was cancelled, by id.
    endings: HashMap<String, String>,
}

impl Mail {
    /// Queues whatever the organiser of the invitation `id` has yet to hear.
    pub async fn answer(&self, site: &str, id: &str) -> book::Result<()> {
        let mut accepted = Vec::new();
        while let Some(loaded) = self.load(site, id).await? {
            let now = self.book.time_at(&loaded.site).wall();
            let fates = fates(&loaded.booking, &loaded.meetings, now);
            let meetings = fates.iter().filter_map(|fate| fate.meeting);
            let unpromised =
                meetings.filter(|one| one.state == State::Placed && !one.details.confirmed);
            let ids: Vec<String> = unpromised.map(|meeting| meeting.id.clone()).collect();
            // Accepting one may make way for another.
            if !ids.is_empty() && ids != accepted {
                let command = Command::new(Actor::anonymous_admin(), Action::Accept(ids.clone()));
                self.book.execute(site, command).await?;
                accepted = ids;
            } else if self.tell(&loaded, &fates).await? {
                break;
            }
        }
        Ok(())
    }

    /// Says why the message with this `digest` has changed nothing, unless that has been said.
    pub async fn refuse(
        &self,
        digest: &str,
        to: &Address,
        what: Refused<'_>,
        why: &str,
    ) -> store::Result<()> {
        let letter = match what {
            Refused::Unreadable(subject) => letters::unreadable(subject, why),
            Refused::Unbooked(news, is_booked) => {
                letters::refusal(news, is_booked, why, self.book.now())
            }
        };
        let mut db = self.book.store().write().await?;
        if db.put_answers(NO_SITE, digest, None, "{}").await? {
            db.queue_mail(&[self.seal(&letter, to)]).await?;
        }
        db.commit().await
    }

    /// Answers for the events of `site` from `reached`, or from the follower's stored position: up to
    /// `version`, or the revision `told` if that is later.
    pub(super) async fn answer_events(
        &self,
        progress: &Progress,
        site: &str,
        version: Version,
        told: Option<u64>,
        reached: &mut Option<EventPosition>,
    ) -> store::Result<()> {
        let goal = version.revision.max(told.unwrap_or(0));
        if *reached == Some(EventPosition::at_end(version)) && goal == version.revision {
            return Ok(());
        } else if !self.book.store().read().await?.has_invitations().await? {
            *reached = Some(EventPosition::at_end(version));
            return Ok(());
        }
        while let Some(read) = progress.read(site, *reached).await? {
            let Some(last) = read.events.last() else {
                *reached = Some(read.start);
                break;
            };
            let ids = read.events.iter().map(|stamped| &*stamped.event.meeting_id);
            let ids = Vec::from_iter(ids.filter(|id| !id.is_empty()).collect::<BTreeSet<_>>());
            let records = self.book.store().read().await?.meetings(read.site, &ids).await?;
            let invitations = records.into_iter().map(|record| record.publication);
            for id in invitations.filter(|id| Invitation::is_id(id)).collect::<BTreeSet<_>>() {
                match self.answer(site, &id).await {
                    Ok(()) => {}
                    Err(error) if error.is_passing() => {
                        return Err(Error::Other(error.to_string()));
                    }
                    Err(error) => {
                        progress.note_refusal(format!("an invitation goes unanswered: {error}"))
                    }
                }
            }
            *reached = Some(EventPosition::after(last));
            if last.event.last && last.event.revision >= goal {
                break;
            }
        }
        Ok(())
    }

    async fn load(&self, site: &str, id: &str) -> store::Result<Option<Loaded>> {
        let mut db = self.book.store().snapshot().await?;
        let Some(site) = db.site(site).await? else { return Ok(None) };
        let Some(booking) = db.booking(site.key, id).await? else { return Ok(None) };
        let ids: Vec<&str> = booking.dates.iter().map(|asked| &*asked.meeting_id).collect();
        let (records, told) = (db.meetings(site.key, &ids).await?, db.answers(site.key, id).await?);
        let cancelled: Vec<_> =
            records.iter().filter(|one| one.cancelled).map(|one| (one, 0)).collect();
        let events = db.histories(site.key, &cancelled).await?.into_iter();
        let endings = events.filter(|event| event.kind == EventKind::Cancelled).map(|event| {
            let by =
                if event.user.is_empty() { String::new() } else { format!(" by {}", event.user) };
            let why = if event.detail.is_empty() {
                format!("cancelled{by}")
            } else {
                event.detail.into()
            };
            (event.meeting_id.to_string(), why)
        });
        let endings = endings.collect();
        let catalog = Catalog::new(db.rooms(site.key, RoomIndex::new(0), usize::MAX).await?);
        let time = self.book.time_at(&site);
        let meetings = records.into_iter().map(|record| {
            let room = catalog.name(record.room).to_owned();
            (record.id.to_string(), time.meeting(record, room))
        });
        Ok(Some(Loaded { meetings: meetings.collect(), site, booking, told, endings }))
    }

    /// Says whether it is done. It is not if someone else has answered since `loaded` was read.
    async fn tell(&self, loaded: &Loaded, fates: &[Fate<'_>]) -> store::Result<bool> {
        let Loaded { site: record, booking, endings, .. } = loaded;
        let (site, zone) = (&record.site.name, record.site.time_zone);
        let corrupt =
            |error: serde_json::Error| Error::Corrupt(format!("what was answered: {error}"));
        let told = loaded.told.as_deref().map(serde_json::from_str::<Told>);
        let mut told = told.transpose().map_err(corrupt)?.unwrap_or_default();
        let due = told.catch_up(booking, site, fates);
        let covered = if due.whole.is_some() {
            fates.to_vec()
        } else {
            [&due.replied[..], &due.listed].concat()
        };
        if due.whole.is_none() && covered.is_empty() {
            return Ok(true);
        }

        let mut explanations = HashMap::new();
        for meeting in to_explain(&due, fates) {
            // The answer is worth more than its explanation.
            match self.book.explain_loss(site, &meeting.id).await {
                Ok(found) => _ = explanations.insert(meeting.id.clone(), found),
                Err(error) => tracing::debug!(%error, "an answer goes without its explanation"),
            }
        }
        let (from, public_url) = (&self.settings.from, &self.settings.public_url);
        let context = Context { site, from, public_url, time: self.book.now(), explanations };
        let letters = Answering { context, booking, fates, zone, endings }.letters(&due, &mut told);
        let to: Address = booking.invitation.sender.parse().map_err(Error::Corrupt)?;
        let queued: Vec<_> = letters.iter().map(|letter| self.seal(letter, &to)).collect();

        // Plain mail then tells of a move from the room that these name.
        let mut seen = Vec::new();
        for meeting in
            covered.iter().filter_map(|fate| fate.meeting).filter(|one| one.state == State::Placed)
        {
            let json = serde_json::to_string(&Seen::of(meeting, zone, record.revision))
                .map_err(corrupt)?;
            seen.push((meeting.id.clone(), meeting.details.span.last_date(), json));
        }
        let (id, told) = (booking.invitation.id(), serde_json::to_string(&told).map_err(corrupt)?);
        let mut db = self.book.store().write().await?;
        if !db.put_answers(record.key, &id, loaded.told.as_deref(), &told).await? {
            return Ok(false);
        }
        db.put_seen(record.key, &seen).await?;
        db.queue_mail(&queued).await?;
        db.commit().await.map(|()| true)
    }
}

/// The waiting meetings that the letters suggest other times for.
fn to_explain<'a>(due: &Due<'a>, fates: &[Fate<'a>]) -> Vec<&'a Meeting> {
    let first =
        fates.iter().find(|fate| fate.status != Status::Accepted).filter(|_| due.whole.is_some());
    let others =
        due.replied.iter().filter(|fate| first.is_none_or(|first| first.asked != fate.asked));
    let meetings = first.into_iter().chain(others).filter_map(|fate| fate.meeting);
    meetings.filter(|meeting| meeting.state == State::Waiting).collect()
}
