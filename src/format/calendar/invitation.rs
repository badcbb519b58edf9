//! Reads a `REQUEST` or a `CANCEL` (RFC 5546) as its attendee does.

use std::collections::HashSet;

use chrono::{DateTime, TimeDelta};
use chrono_tz::Tz;
use percent_encoding::percent_decode_str;

use super::event::{Event, Fault, read_stamp};
use super::lines::{self, Component, Property};
use super::values::Stamp;
use super::zone::Zones;
use crate::format::mail::Address;
use crate::format::outcome::Import;
use crate::limits::{
    INVITATION_ADDRESSES, INVITATION_CHANGES, INVITATION_ID_CHARS, SERIES_OCCURRENCES, SERIES_RULES,
};
use crate::model::invitation::{
    Appointment, Cancellation, Guests, Invitation, Original, Version, is_tag_of,
};
use crate::model::{DEFAULT_SITE, Invalid, Site, Zone};

/// Whom an invitation has to be for.
#[derive(Clone, Copy)]
pub struct Addressee<'a> {
    pub address: &'a Address,
    pub sites: &'a [Site],
}

/// Why a calendar books nothing.
#[derive(Debug, PartialEq, Eq)]
pub enum Unread {
    /// It is no invitation from its sender.
    NotOne(String),
    Malformed(String),
}

impl From<Fault> for Unread {
    fn from((line, Invalid { field, cause }): Fault) -> Self {
        let field = if field.is_empty() { field } else { format!(", {field}") };
        Self::Malformed(format!("line {line} of its calendar{field}: {cause}"))
    }
}

/// Reads the calendar `text`, which the address `sender` sent as a part with this `method`.
pub fn read_invitation(
    text: &str,
    method: &str,
    sender: &str,
    to: Addressee,
) -> Result<Invitation, Unread> {
    let stated = text.lines().find_map(|line| without_prefix(line, "METHOD:"));
    let is_cancel = match &*stated.unwrap_or(method).trim().to_ascii_uppercase() {
        "REQUEST" => false,
        "CANCEL" => true,
        other => return Err(Unread::NotOne(format!("its calendar's METHOD is {other:?}"))),
    };
    let calendar = lines::parse(text).map_err(Unread::Malformed)?;
    let mut invitation = identify(&calendar.events, sender)?;
    let guests: Result<Vec<_>, _> =
        calendar.events.iter().map(|event| to.guests(event, sender)).collect();
    let guests = guests?;
    let site = guests.iter().flatten().next().map_or(DEFAULT_SITE, Guests::site);
    let zone = to.sites.iter().find(|one| one.name == site).map_or(Tz::UTC, |site| site.time_zone);
    let mut zones = Zones::new(&calendar, zone);

    for (event, guests) in calendar.events.iter().zip(guests) {
        let (version, replaces) = (version(event)?, original(event, &mut zones)?);
        let is_called_off = event.value("STATUS").eq_ignore_ascii_case("CANCELLED");
        let mut news = Invitation::default();
        if is_cancel {
            let named = guests.as_ref().map_or(&[][..], |guests| &guests.addresses);
            let mut addresses: Vec<_> = named.iter().map(|one| one.to_lowercase()).collect();
            // Without that status, it takes only those whom it lists off the event.
            if addresses.is_empty() && (is_called_off || guests.is_none()) {
                addresses.push(String::new());
            }
            let cancel = |address| Cancellation { version, replaces, address };
            news.cancellations = addresses.into_iter().map(cancel).collect();
        } else {
            let guests = if is_called_off { Some(Guests::default()) } else { guests };
            let read = Event::read(event, &mut zones, zone, &mut Import::default())?;
            news.appointments.push(appointment(event, read, version, replaces, guests)?);
        }
        invitation.learn(&news);
    }
    if invitation.appointments.is_empty() && invitation.cancellations.is_empty() {
        return Err(Unread::NotOne("it cancels for other attendees only".into()));
    }
    Ok(invitation)
}

/// An invitation that says nothing yet, if `events` are one event of the `sender`'s own.
fn identify(events: &[Component], sender: &str) -> Result<Invitation, Unread> {
    let malformed = |cause: &str| Unread::Malformed(cause.into());
    let first = events.first().ok_or(Unread::NotOne("its calendar has no event".into()))?;
    let organizers = || events.iter().flat_map(|event| event.all("ORGANIZER"));
    let organizer = organizers().next().map_or("", Property::value).to_owned();
    if !organizers().all(|one| addresses(one).any(|address| address.to_lowercase() == sender)) {
        return Err(Unread::NotOne("its sender is not the organiser".into()));
    }
    let uid = first.text("UID").trim().to_owned();
    for (name, text) in [("UID", &uid), ("ORGANIZER", &organizer)] {
        if text.is_empty() {
            return Err(malformed(&format!("its event has no {name}")));
        } else if text.chars().count() > INVITATION_ID_CHARS || text.contains(char::is_control) {
            return Err(malformed(&format!(
                "its {name} has a control character, or more than {INVITATION_ID_CHARS} characters"
            )));
        }
    }
    if events.iter().any(|event| event.text("UID").trim() != uid) {
        return Err(malformed("it holds several events: send each by itself"));
    } else if events.len() > INVITATION_CHANGES {
        return Err(malformed(&format!(
            "it is past the limit of {INVITATION_CHANGES} changed dates"
        )));
    }
    Ok(Invitation { uid, sender: sender.into(), organizer, ..Invitation::default() })
}

impl Addressee<'_> {
    /// The tags after roomd's own mailbox, if `address` is that: `oak+video` or nothing.
    pub fn tags_in<'t>(&self, address: &'t str) -> Option<&'t str> {
        let (mailbox, domain) = address.rsplit_once('@')?;
        let (own_mailbox, own_domain) = self.address.as_str().rsplit_once('@')?;
        let rest = without_prefix(mailbox, own_mailbox)?;
        let tags = if rest.is_empty() { rest } else { rest.strip_prefix('+')? };
        domain.eq_ignore_ascii_case(own_domain).then_some(tags)
    }

    /// None if `event` lists nobody.
    fn guests(&self, event: &Component, organiser: &str) -> Result<Option<Guests>, Fault> {
        let (mut guests, mut people) = (Guests::default(), HashSet::from([organiser.to_owned()]));
        for attendee in event.all("ATTENDEE") {
            let is_own =
                |text: &String| self.tags_in(text).is_some() && text.parse::<Address>().is_ok();
            if let Some(own) = addresses(attendee).find(is_own) {
                self.add(own, &mut guests);
            } else if takes_a_seat(attendee) {
                let mut spellings = addresses(attendee).map(|address| address.to_lowercase());
                people.insert(spellings.next_back().unwrap_or_else(|| attendee.value().into()));
            }
            if guests.addresses.len().max(guests.tags.len()) > INVITATION_ADDRESSES {
                let cause =
                    format!("is past the limit of {INVITATION_ADDRESSES} addresses or tags");
                return Err((attendee.line, Invalid::new("ATTENDEE", cause)));
            }
        }
        guests.seats = people.len() as u32;
        Ok(event.get("ATTENDEE").map(|_| guests))
    }

    fn add(&self, address: String, guests: &mut Guests) {
        let put = |list: &mut Vec<String>, new: &str| {
            if !list.iter().any(|old| old.eq_ignore_ascii_case(new)) {
                list.push(new.into());
            }
        };
        let tags = self.tags_in(&address).unwrap_or_default().split('+');
        for tag in tags.filter(|tag| !tag.is_empty()) {
            let names = || self.sites.iter().map(|site| &site.name);
            let site =
                names().find(|&name| name == tag).or(names().find(|name| is_tag_of(tag, name)));
            match site {
                Some(site) => put(&mut guests.sites, site),
                None => put(&mut guests.tags, &tag.to_lowercase()),
            }
        }
        put(&mut guests.addresses, &address);
    }
}

/// Apple gives an opaque address as the value, and the person's as `EMAIL`.
fn addresses(person: &Property) -> impl DoubleEndedIterator<Item = String> {
    let value = without_prefix(person.value(), "mailto:");
    let value = value.map(|text| percent_decode_str(text).decode_utf8_lossy().into_owned());
    value.into_iter().chain(person.parameter("EMAIL").map(str::to_owned))
}

fn takes_a_seat(attendee: &Property) -> bool {
    let is =
        |name, word: &str| attendee.parameter(name).is_some_and(|is| is.eq_ignore_ascii_case(word));
    !(is("CUTYPE", "ROOM") || is("CUTYPE", "RESOURCE") || is("ROLE", "NON-PARTICIPANT"))
}

fn without_prefix<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

fn version(event: &Component) -> Result<Version, Fault> {
    let mut version = Version { sequence: 0, stamp: DateTime::UNIX_EPOCH };
    let fault = |property: &Property, cause| (property.line, Invalid::new(property.name(), cause));
    if let Some(sequence) = event.get("SEQUENCE") {
        let number = sequence.value().parse();
        version.sequence = number.map_err(|_| fault(sequence, "is not a whole number".into()))?;
    }
    if let Some(stamp) = event.get("DTSTAMP") {
        let read = Stamp::parse(stamp.value(), &Zone::UTC).map_err(|cause| fault(stamp, cause))?;
        version.stamp = read.wall.and_utc();
    }
    Ok(version)
}

fn original(event: &Component, zones: &mut Zones) -> Result<Option<Original>, Fault> {
    let range = event.get("RECURRENCE-ID").and_then(|id| id.parameter("RANGE"));
    let carries_on = range.is_some_and(|range| range.eq_ignore_ascii_case("THISANDFUTURE"));
    Ok(read_stamp(event, "RECURRENCE-ID", zones)?.map(|Stamp { wall, zone, is_date }| {
        // The noon of a bare date is on that date in its series' zone too.
        let wall = if is_date { wall + TimeDelta::hours(12) } else { wall };
        Original { start: zone.utc(wall), carries_on }
    }))
}

fn appointment(
    component: &Component,
    mut event: Event,
    version: Version,
    replaces: Option<Original>,
    guests: Option<Guests>,
) -> Result<Appointment, Fault> {
    if event.rules.len() > SERIES_RULES
        || event.additions.len() + event.exclusions.len() > SERIES_OCCURRENCES
    {
        let cause =
            format!("it has over {SERIES_RULES} rules, or lists over {SERIES_OCCURRENCES} dates");
        return Err((event.line, Invalid::new("", cause)));
    }
    if replaces.is_some() {
        (event.rules, event.additions, event.exclusions) = Default::default();
    }
    let (Stamp { wall: start, zone, .. }, length) = (&event.start, event.length);
    let wall = |stamp: &Stamp| match stamp.is_date {
        true => stamp.wall.date().and_time(start.time()),
        false => stamp.wall_in(zone),
    };
    let (kept_zone, kept_start, length) = if event.repeats() || event.carries_on {
        (zone.around(*start), *start, (length.on_the_clock, length.exact))
    } else {
        let end = zone.utc(*start + length.on_the_clock) + length.exact;
        (Zone::UTC, zone.utc(*start), (TimeDelta::zero(), end - zone.utc(*start)))
    };
    let additions = event.additions.iter().map(|(at, own)| (wall(at), own.map(|own| own.total())));
    Ok(Appointment {
        version,
        replaces,
        guests,
        description: component.get("DESCRIPTION").map(|_| event.content.description.trim().into()),
        class: component.get("CLASS").map(|_| (version, event.content.private)),
        is_all_day: event.is_all_day,
        zone: kept_zone,
        start: kept_start,
        length,
        additions: additions.collect(),
        exclusions: event.exclusions.iter().map(wall).collect(),
        title: event.content.title,
        rules: event.rules,
    })
}
