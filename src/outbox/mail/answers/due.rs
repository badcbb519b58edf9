//! Which answers an organiser is due: where each date stands, against what they have been told.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use chrono::{DateTime, NaiveDateTime, SubsecRound, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use crate::format::calendar::Status;
use crate::limits::INVITATION_REPLIES;
use crate::model::invitation::{Appointment, Version};
use crate::model::{Meeting, State};
use crate::rules::{Asked, Booking};

/// What the organiser has heard.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Told {
    /// The last `DTSTAMP`.
    stamp: DateTime<Utc>,
    whole: Option<(Version, Status)>,
    /// The dates that they have heard of one by one, by their original starts.
    dates: BTreeMap<NaiveDateTime, ToldDate>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct ToldDate {
    version: Version,
    status: Status,
    /// Whether their calendar has heard too. Otherwise it was only listed.
    is_replied: bool,
}

/// Where one date stands.
#[derive(Debug, Clone, Copy)]
pub struct Fate<'a> {
    pub asked: &'a Asked,
    pub meeting: Option<&'a Meeting>,
    pub status: Status,
}

#[derive(Debug, Default)]
pub struct Due<'a> {
    /// The answer for the event as a whole.
    pub whole: Option<Status>,
    /// The dates that get a reply of their own, and those that are only listed.
    pub replied: Vec<Fate<'a>>,
    pub listed: Vec<Fate<'a>>,
}

/// The dates of `booking` that have not ended at `now`, on the site's clock.
pub fn fates<'a>(
    booking: &'a Booking,
    meetings: &'a HashMap<String, Meeting>,
    now: NaiveDateTime,
) -> Vec<Fate<'a>> {
    let fate = |asked: &'a Asked| {
        let meeting = meetings.get(&asked.meeting_id);
        let rest = asked.span.starting_no_sooner(now).ok()?;
        let status = match meeting.filter(|meeting| meeting.state != State::Cancelled) {
            None => Status::Declined,
            Some(meeting) if meeting.details.span.ends_at() <= now => return None,
            Some(Meeting { state, details, .. }) => {
                let is_short = details.attendees < asked.seats
                    || !details.features.contains_all(&asked.features);
                let is_promised = *state == State::Placed
                    && details.confirmed
                    && details.span.contains(rest)
                    && (asked.refusal.is_empty() || !is_short);
                if is_promised { Status::Accepted } else { Status::Tentative }
            }
        };
        Some(Fate { asked, meeting, status })
    };
    booking.dates.iter().filter_map(fate).collect()
}

impl Told {
    /// Finds what is due in `site`, and takes it as told.
    pub fn catch_up<'a>(&mut self, booking: &Booking, site: &str, fates: &[Fate<'a>]) -> Due<'a> {
        let mut due = Due::default();
        let standing = booking.invitation.standing().filter(|(_, guests)| guests.site() == site);
        if let Some((whole, _)) = standing {
            due.whole = self.whole_due(whole, booking.filled_until.is_some(), fates);
            let is_rescheduled =
                self.whole.is_none_or(|(old, _)| old.sequence != whole.version.sequence);
            if due.whole.is_some() && is_rescheduled {
                // Their calendar has then forgotten the answers for plain dates.
                let is_plain = |fate: &&Fate| !fate.asked.is_exception;
                for start in fates.iter().filter(is_plain).filter_map(|fate| fate.asked.original) {
                    self.dates.remove(&start);
                }
            }
            // Another answer stands for the dates that were only listed, and lists them again.
            if due.whole.is_some_and(|status| self.whole.is_none_or(|(_, old)| old != status)) {
                self.dates.retain(|_, told| told.is_replied);
            }
            self.whole = due.whole.map(|status| (whole.version, status)).or(self.whole);
        }

        let mut news: Vec<_> =
            fates.iter().filter(|fate| self.status_of(fate) != Some(fate.status)).collect();
        news.sort_by_key(|fate| fate.status == Status::Accepted);
        let mut replies_left = INVITATION_REPLIES;
        for &fate in news {
            let Some(start) = fate.asked.original else { continue };
            // What their calendar shows for a date has to be put right, however many there are.
            let was_replied = self.dates.get(&start).is_some_and(|told| told.is_replied);
            let is_replied = was_replied || replies_left > 0;
            replies_left -= usize::from(is_replied && !was_replied);
            let (version, status) = (fate.asked.version, fate.status);
            self.dates.insert(start, ToldDate { version, status, is_replied });
            if is_replied { &mut due.replied } else { &mut due.listed }.push(fate);
        }
        let starts: BTreeSet<_> = booking.dates.iter().map(|asked| asked.original).collect();
        self.dates.retain(|&start, _| starts.contains(&Some(start)));
        due
    }

    /// A `DTSTAMP` that is later than any before, as a calendar drops a reply whose stamp is not.
    pub fn next_stamp(&mut self, now: DateTime<Utc>) -> DateTime<Utc> {
        self.stamp = now.trunc_subsecs(0).max(self.stamp + TimeDelta::seconds(1));
        self.stamp
    }

    /// A series is accepted if any date is, and its other dates are then answered for.
    fn whole_due(&self, whole: &Appointment, goes_on: bool, fates: &[Fate]) -> Option<Status> {
        let version = whole.version;
        let best = fates.iter().map(|fate| fate.status).min();
        let status = match (best, self.whole) {
            (Some(best), _) => best,
            (None, _) if goes_on => Status::Tentative,
            (None, None) => Status::Declined,
            (None, Some((old, _))) if old.sequence < version.sequence && !whole.repeats() => {
                Status::Declined
            }
            // It has taken place.
            (None, Some(_)) => return None,
        };
        let is_wrong =
            |fate: &Fate| !fate.asked.is_exception && self.status_of(fate) != Some(fate.status);
        let is_told = |told: (Version, Status)| {
            told.0 == version && (told.1 == status || !fates.iter().any(is_wrong))
        };
        (!self.whole.is_some_and(is_told)).then_some(status)
    }

    fn status_of(&self, Fate { asked, .. }: &Fate) -> Option<Status> {
        let own = asked.original.and_then(|start| self.dates.get(&start));
        match asked.is_exception {
            true => own.filter(|own| own.version == asked.version).map(|own| own.status),
            false => own.map(|own| own.status).or(self.whole.map(|(_, status)| status)),
        }
    }
}
