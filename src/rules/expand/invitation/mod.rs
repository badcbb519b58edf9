//! Bringing the meetings of an invitation in step with what its organiser has said.
//!
//! Each date is an ordinary meeting, published under the invitation's id. Nothing here changes the
//! time, room or state of one that has ended.

mod asked;
mod dates;

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{NaiveDateTime, TimeDelta};

use super::Draft;
use crate::limits::{INVITATION_CHANGES, MEETING_DAYS, SERIES_HORIZON_DAYS};
use crate::model::invitation::Invitation;
use crate::model::{Date, Details, Invalid};
use crate::rules::{Asked, Booking, Error, MeetingRecord, Reach, Result};
use asked::{asked, wall};

impl Draft<'_> {
    /// Learns `news`, and books what the invitation then asks for. A new one is the actor's.
    pub(super) fn invite(&mut self, news: &Invitation) -> Result<()> {
        self.change.cause = "invitation".into();
        let mut booking = self.facts.booking.clone().unwrap_or_else(|| Booking {
            invitation: news.blank(),
            owner: self.actor.user.clone(),
            ..Booking::default()
        });
        let whole = |booking: &Booking| {
            booking.invitation.whole().map(|whole| (whole.version.sequence, whole.is_private()))
        };
        let before = whole(&booking).unwrap_or_default();
        if !booking.invitation.learn(news) {
            return Ok(());
        }
        let after = whole(&booking).unwrap_or_default();
        booking.stopped_at.take_if(|_| before.0 < after.0);
        if after.1 && !before.1 {
            self.hide(&booking)?;
        }
        self.book_dates(booking)
    }

    /// Books the dates of an endless series that have come within reach.
    pub(super) fn fill_invitation(&mut self) -> Result<()> {
        self.change.cause = "fill invitation".into();
        let is_due = |booking: &&Booking| {
            booking.filled_until.is_some_and(|date| date < self.last_date(booking))
                && !self.facts.users.get(&booking.owner).is_some_and(|user| user.disabled)
        };
        self.facts
            .booking
            .as_ref()
            .filter(is_due)
            .map_or(Ok(()), |due| self.book_dates(due.clone()))
    }

    /// Confirms those of the invited meetings `ids` that have got a room by waiting.
    pub(super) fn accept(&mut self, ids: &[String]) -> Result<()> {
        (self.change.cause, self.change.by_invitation) = ("accept invitation".into(), true);
        for id in ids {
            let is_due = |record: &MeetingRecord| {
                Invitation::is_id(&record.publication)
                    && record.room.is_some()
                    && !self.facts.time.is_over(record)
            };
            if self.meeting(id).is_some_and(is_due) {
                self.edit(id, Reach::Alone)?.details.confirmed = true;
            }
        }
        Ok(())
    }

    /// Has the invitation of a series that is cancelled in roomd book no further dates.
    pub(super) fn stop_invitation(&mut self) {
        let is_own = |booking: &&Booking| self.actor.acts_for(&booking.owner);
        if let Some(booking) = self.facts.booking.as_ref().filter(is_own)
            && let stopped_at @ Some(_) = booking.filled_until
        {
            self.change.booking =
                Some(Booking { filled_until: None, stopped_at, ..booking.clone() });
        }
    }

    /// One date left in the open would give the text of all away.
    fn hide(&mut self, booking: &Booking) -> Result<()> {
        let id = booking.invitation.id();
        let public = self.meetings_where(|one| {
            *one.publication == id && !one.details.private && *one.details.owner == booking.owner
        });
        for old in public.into_iter().cloned().collect::<Vec<_>>() {
            self.set(&old.id, Details { private: true, ..old.details }, Reach::Along)?;
        }
        Ok(())
    }

    /// How far the series of `booking` is booked, if it has no end.
    fn last_date(&self, booking: &Booking) -> Date {
        let start = booking.invitation.whole().and_then(|whole| Date::new(whole.start.date()).ok());
        let today = self.facts.time.today;
        let horizon = today.max(start.unwrap_or(today)).plus_days(SERIES_HORIZON_DAYS);
        let allowed = horizon.min(self.facts.last_bookable_date().unwrap_or(Date::LAST));
        booking.stopped_at.unwrap_or(allowed.max(booking.filled_until.unwrap_or(allowed)))
    }

    fn book_dates(&mut self, mut booking: Booking) -> Result<()> {
        let (time, id) = (self.facts.time, Arc::<str>::from(booking.invitation.id()));
        booking
            .invitation
            .forget_before(time.wall() - TimeDelta::days(2 * i64::from(MEETING_DAYS)));
        let Invitation { appointments, cancellations, .. } = &booking.invitation;
        if appointments.len() + cancellations.len() > INVITATION_CHANGES {
            return Err(Error::PastLimit(format!(
                "at most {INVITATION_CHANGES} dates of a series may be changed one by one"
            )));
        }
        booking.read_tags(&self.facts.catalog);
        let wanted = self.wanted_dates(&mut booking)?;
        if !booking.series_id.is_empty() {
            self.note_series_room(&booking.series_id);
        }

        let mut earlier = Earlier::new(std::mem::take(&mut booking.dates));
        let mut before: Vec<_> = wanted.iter().map(|(new, _)| earlier.take_same(new)).collect();
        for ((new, _), old) in wanted.iter().zip(&mut before).filter(|(_, old)| old.is_none()) {
            *old = earlier.take_same_day(new, |start| wall(start, time.zone));
        }
        for old in earlier.into_rest().filter(|old| !time.has_ended(old.span)) {
            self.give_up(&old, &booking.owner)?;
        }
        for ((mut new, text), old) in wanted.into_iter().zip(before) {
            let needs_a_meeting = match &old {
                Some(old) => self.follow_date(old, &mut new, &text, &mut booking)?,
                None => new.refusal.is_empty(),
            };
            if needs_a_meeting {
                self.book_date(&mut new, text, &mut booking, &id)?;
            }
            booking.dates.push(new);
        }
        self.change.on_behalf_of = Some(booking.owner.clone());
        (self.change.booking, self.change.by_invitation) = (Some(booking), true);
        Ok(())
    }

    /// The dates in this site that have not ended, as far ahead as it may be booked.
    fn wanted_dates(&mut self, booking: &mut Booking) -> Result<Vec<(Asked, Details)>> {
        let (time, site) = (self.facts.time, &self.facts.site.name);
        let endless = booking.invitation.standing().filter(|(whole, _)| whole.is_endless());
        let last = if endless.is_some() { self.last_date(booking) } else { Date::LAST };
        let goes_on = endless.is_some_and(|(_, guests)| guests.site() == site);
        booking.filled_until = (goes_on && booking.stopped_at.is_none()).then_some(last);

        // Two zones' clocks differ by less than two days.
        let days = self.earliest_open_date().naive()..=last.plus_days(2).naive();
        let occasions = booking.invitation.occasions(days, &mut self.work);
        let mut wanted = Vec::new();
        for occasion in occasions.map_err(|cause| Invalid::new("RRULE", cause))? {
            let (new, text) =
                asked(&occasion, booking.invitation.whole(), &booking.tags, time.zone)?;
            let was_near = new.is_exception
                && new.original.is_some_and(|start| wall(start, time.zone).date() <= last.naive());
            let is_near = new.span.last_date() <= last || was_near;
            if occasion.guests.site() == site && is_near && !time.has_ended(new.span) {
                self.budget.afford(wanted.len() + 1, &text)?;
                wanted.push((new, text));
            }
        }
        Ok(wanted)
    }
}

/// The dates that were asked for before, by their original starts.
struct Earlier(BTreeMap<Option<NaiveDateTime>, Asked>);

impl Earlier {
    fn new(dates: Vec<Asked>) -> Self {
        Self(dates.into_iter().map(|asked| (asked.original, asked)).collect())
    }

    fn take_same(&mut self, new: &Asked) -> Option<Asked> {
        self.0.remove(&new.original)
    }

    /// When a series changes its hour, or an event begins or ceases to repeat, each date keeps its meeting.
    fn take_same_day(
        &mut self,
        new: &Asked,
        wall: impl Fn(NaiveDateTime) -> NaiveDateTime,
    ) -> Option<Asked> {
        let is_on_its_day = |old: &&Asked| old.span.date() == new.span.date();
        let Some(start) = new.original else {
            let same = self.0.values().find(is_on_its_day)?.original;
            return self.0.remove(&same);
        };
        if self.0.get(&None).filter(is_on_its_day).is_some() {
            return self.0.remove(&None);
        }
        let day = TimeDelta::days(1);
        let mut near = self.0.range(Some(start - day)..Some(start + day)).filter_map(|old| *old.0);
        let same = near.find(|&old| wall(old).date() == wall(start).date())?;
        self.0.remove(&Some(same))
    }

    fn into_rest(self) -> impl Iterator<Item = Asked> {
        self.0.into_values()
    }
}
