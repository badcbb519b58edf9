//! What an organiser has said of one event in their calendar (RFC 5546), whatever the order it came in.
//!
//! A message is an [`Invitation`] that holds a part of this, and [`Invitation::learn`] keeps the
//! latest version of each part. So the same messages always come to the same dates.

mod dates;

use chrono::{DateTime, NaiveDateTime, NaiveTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub use dates::Occasion;

use super::recurrence::Rule;
use super::{DEFAULT_SITE, Text, Zone};

/// It begins with a space, which no published plan's name does.
const ID_PREFIX: &str = " invitation ";

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invitation {
    pub uid: String,
    /// The address that it came from, in lower case.
    pub sender: String,
    /// The value of `ORGANIZER`, which a reply repeats.
    pub organizer: String,
    /// The event itself and each changed date of it, once each.
    pub appointments: Vec<Appointment>,
    pub cancellations: Vec<Cancellation>,
    /// Each [hour](Appointment::hour) that the whole event has had, with the last version that had it.
    pub hours: Vec<(Option<NaiveTime>, Version)>,
}

/// `SEQUENCE`, then `DTSTAMP`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Version {
    pub sequence: u32,
    pub stamp: DateTime<Utc>,
}

/// A `RECURRENCE-ID`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Original {
    /// The start that the series' rule gives, in UTC.
    pub start: NaiveDateTime,
    /// Whether the dates after it are meant too.
    pub carries_on: bool,
}

/// One `VEVENT` of a `REQUEST`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Appointment {
    pub version: Version,
    pub replaces: Option<Original>,
    /// None for a changed date that lists nobody, and so has those of its series.
    pub guests: Option<Guests>,
    pub title: String,
    pub description: Option<Text>,
    /// Whether it is private, by the last version that said.
    pub class: Option<(Version, bool)>,
    pub is_all_day: bool,
    /// Every time below is on its clock.
    pub zone: Zone,
    pub start: NaiveDateTime,
    /// The part of its length that keeps to the clock, and the part that does not.
    pub length: (TimeDelta, TimeDelta),
    pub rules: Vec<Rule>,
    /// More starts, each with its own length if it has one.
    pub additions: Vec<(NaiveDateTime, Option<TimeDelta>)>,
    pub exclusions: Vec<NaiveDateTime>,
}

/// Who is invited.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Guests {
    /// roomd's own addresses among them, as the calendar spells them. None means that no room is wanted.
    pub addresses: Vec<String>,
    /// The sites that those name.
    pub sites: Vec<String>,
    /// The rooms and features that they name.
    pub tags: Vec<String>,
    pub seats: u32,
}

/// One `VEVENT` of a `CANCEL`, for one of roomd's addresses.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cancellation {
    pub version: Version,
    pub replaces: Option<Original>,
    /// In lower case, or empty for all. To swap `rooms+oak@` for `rooms+elm@`, a calendar cancels
    /// the one and invites the other, in either order.
    pub address: String,
}

impl Invitation {
    /// Whether meetings that are published under `name` were booked by invitation.
    pub fn is_id(name: &str) -> bool {
        name.starts_with(ID_PREFIX)
    }

    /// What its meetings are published under. Whoever else uses its UID gets another.
    pub fn id(&self) -> String {
        self.uid_key() + &digest(&self.sender)
    }

    /// How the id of every invitation with its UID begins.
    pub fn uid_key(&self) -> String {
        format!("{ID_PREFIX}{}", digest(&self.uid))
    }

    /// The same event, of which nothing has been said yet.
    pub fn blank(&self) -> Self {
        let Self { uid, sender, organizer, .. } = self;
        Self {
            uid: uid.clone(),
            sender: sender.clone(),
            organizer: organizer.clone(),
            ..Self::default()
        }
    }

    /// The event itself, unless only changed dates of it have come.
    pub fn whole(&self) -> Option<&Appointment> {
        self.appointments.iter().find(|one| one.replaces.is_none())
    }

    /// The sites that it has asked for a room.
    pub fn sites(&self) -> impl Iterator<Item = &str> {
        let guests = self.appointments.iter().filter_map(|one| one.guests.as_ref());
        guests.filter(|guests| !guests.addresses.is_empty()).map(Guests::site)
    }

    /// Takes whatever is later in `news`, and says whether anything was.
    pub fn learn(&mut self, news: &Self) -> bool {
        let before = self.clone();
        for new in &news.appointments {
            match self.appointments.iter_mut().find(|old| old.replaces == new.replaces) {
                Some(old) => {
                    // Only an update that says so makes it public.
                    let class = old.class.max(new.class);
                    *old = Appointment {
                        class,
                        ..if old.version < new.version { new } else { &*old }.clone()
                    };
                }
                None => self.appointments.push(new.clone()),
            }
        }
        let own_hour = news.whole().map(|whole| (whole.hour(), whole.version));
        for (hour, version) in news.hours.iter().copied().chain(own_hour) {
            match self.hours.iter_mut().find(|known| known.0 == hour) {
                Some(known) => known.1 = known.1.max(version),
                None => self.hours.push((hour, version)),
            }
        }
        for new in &news.cancellations {
            let mut known = self.cancellations.iter_mut();
            match known.find(|old| (old.replaces, &old.address) == (new.replaces, &new.address)) {
                Some(old) => old.version = old.version.max(new.version),
                None => self.cancellations.push(new.clone()),
            }
        }
        *self != before
    }

    /// The version of each of its parts. A stale message changes none.
    pub fn versions(&self) -> Vec<Version> {
        let asked = self.appointments.iter().map(|one| one.version);
        asked.chain(self.cancellations.iter().map(|one| one.version)).collect()
    }

    /// Forgets what was said of single dates that lie wholly before `time`.
    pub fn forget_before(&mut self, time: NaiveDateTime) {
        let is_past = |replaces: Option<Original>| {
            replaces.is_some_and(|original| original.start < time && !original.carries_on)
        };
        self.appointments.retain(|one| !(is_past(one.replaces) && one.start < time));
        let moved: Vec<_> = self.appointments.iter().map(|one| one.replaces).collect();
        self.cancellations.retain(|one| !is_past(one.replaces) || moved.contains(&one.replaces));
    }
}

impl Appointment {
    pub fn repeats(&self) -> bool {
        !self.rules.is_empty() || !self.additions.is_empty()
    }

    pub fn is_private(&self) -> bool {
        self.class.is_some_and(|(_, is_private)| is_private)
    }

    /// When its dates start, if it is a series that asks for a room.
    fn hour(&self) -> Option<NaiveTime> {
        let asks = self.guests.as_ref().is_some_and(|guests| !guests.addresses.is_empty());
        (asks && self.repeats()).then_some(self.start.time())
    }

    pub fn is_endless(&self) -> bool {
        self.rules.iter().any(Rule::is_endless)
    }
}

impl Guests {
    pub fn site(&self) -> &str {
        self.sites.first().map_or(DEFAULT_SITE, String::as_str)
    }
}

/// Whether the `tag` of an address means `name`. An address has no space, and no case to rely on.
pub fn is_tag_of(tag: &str, name: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    letters(tag).next().is_some() && letters(tag).eq(letters(name))
}

fn digest(text: &str) -> String {
    Sha256::digest(text).iter().take(12).map(|byte| format!("{byte:02x}")).collect()
}
