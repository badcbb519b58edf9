//! The dates for which an invitation asks for a room.
//!
//! Each date has a `SEQUENCE` of its own, so a date and its series are compared by `DTSTAMP`. What was
//! said of one date holds until the series is cancelled, or no longer has that start.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Utc};

use super::{Appointment, Cancellation, Guests, Invitation, Original, Version};
use crate::limits::SERIES_OCCURRENCES;
use crate::model::recurrence::Work;

/// One date of an invitation. Its times are in UTC.
#[derive(Debug)]
pub struct Occasion<'a> {
    /// Its `RECURRENCE-ID`, if it is part of a series.
    pub original: Option<NaiveDateTime>,
    pub start: NaiveDateTime,
    pub end: NaiveDateTime,
    /// What it is a date of: the whole event, or a change to that.
    pub appointment: &'a Appointment,
    pub guests: &'a Guests,
    /// Whether a clock change skips the time that its rule gives.
    pub is_skipped: bool,
}

impl Invitation {
    /// The whole event and its guests, if it asks for a room and has not been cancelled.
    pub fn standing(&self) -> Option<(&Appointment, &Guests)> {
        let whole = self.whole()?;
        let guests = whole.guests.as_ref()?;
        let later = self.whole_cancellations().filter(|one| one.version >= whole.version);
        stays_invited(guests, later).then_some((whole, guests))
    }

    /// Those that a rule puts on `days`, and all that were changed one by one, in order.
    pub fn occasions(
        &self,
        days: RangeInclusive<NaiveDate>,
        work: &mut Work,
    ) -> Result<Vec<Occasion<'_>>, String> {
        let series = self.standing().map(|(whole, _)| whole);
        let mut changes: Vec<_> =
            self.appointments.iter().filter_map(|one| Some((one.replaces?, one))).collect();
        changes.retain(|(_, change)| {
            let addresses = change.guests.as_ref().map_or(&[][..], |guests| &guests.addresses);
            !self.has_begun_anew(change.version, addresses)
        });
        changes.sort_by_key(|(_, change)| by_time(change.version));
        let (mut changed, mut onward) = (BTreeMap::new(), BTreeMap::new());
        for (original, change) in changes {
            if let Some(start) = date_meant(series, original, change.version, work)? {
                changed.insert(start, change);
                if original.carries_on {
                    onward.split_off(&start);
                    onward.insert(start, change);
                }
            }
        }
        let mut cancelled = Vec::new();
        for one in &self.cancellations {
            let addresses =
                if one.address.is_empty() { &[] } else { std::slice::from_ref(&one.address) };
            let holds = |_: &Original| !self.has_begun_anew(one.version, addresses);
            let Some(original) = one.replaces.filter(holds) else { continue };
            let start = date_meant(series, original, one.version, work)?;
            cancelled.extend(start.map(|start| (Original { start, ..original }, one)));
        }

        let mut occasions = BTreeMap::new();
        if let Some(whole) = series {
            let shift = |(from, change): (&NaiveDateTime, &&Appointment)| {
                change.start - change.zone.wall(*from)
            };
            let reach = onward.iter().map(shift).max().unwrap_or_default().max(TimeDelta::zero());
            for (wall, length) in whole.starts(*days.start() - reach..=*days.end(), work)? {
                let original = whole.zone.utc(wall);
                let occasion = match onward.range(..=original).next_back() {
                    Some(later) => (*later.1, later.1.zone.wall(original) + shift(later), None),
                    None => (whole, wall, length),
                };
                occasions.insert(original, occasion);
            }
        }
        occasions
            .extend(changed.into_iter().map(|(at, change)| (at, (change, change.start, None))));

        let occasions =
            occasions.into_iter().filter_map(|(original, (appointment, wall, length))| {
                let is_change = appointment.replaces.is_some();
                let guests = appointment.guests.as_ref().or_else(|| series?.guests.as_ref())?;
                let reaching = cancelled.iter().filter(|(from, one)| {
                    (from.start == original || (from.carries_on && from.start < original))
                        && (!is_change || one.version >= appointment.version)
                });
                let is_invited = stays_invited(guests, reaching.map(|(_, one)| *one))
                    && (series.is_some() || self.outlives_its_series(appointment, guests));
                let (on_the_clock, exact) =
                    length.map_or(appointment.length, |own| (own, TimeDelta::zero()));
                is_invited.then(|| Occasion {
                    original: (is_change || appointment.repeats()).then_some(original),
                    start: appointment.zone.utc(wall),
                    end: appointment.zone.utc(wall + on_the_clock) + exact,
                    appointment,
                    guests,
                    is_skipped: appointment.repeats()
                        && appointment.zone.skips(wall)
                        && wall.time() != NaiveTime::MIN,
                })
            });
        Ok(occasions.collect())
    }

    /// Whether the series that stands has been cancelled, or had another hour, since `version` of one of its
    /// dates was sent to `addresses`. None means all.
    fn has_begun_anew(&self, version: Version, addresses: &[String]) -> bool {
        let Some((whole, _)) = self.standing() else { return false };
        let is_later = |other| by_time(other) > by_time(version);
        let reaches = |one: &Cancellation| {
            one.address.is_empty() || addresses.iter().all(|own| own.to_lowercase() == one.address)
        };
        self.hours
            .iter()
            .any(|&(hour, last)| is_later(last) && (hour.is_none() || hour != whole.hour()))
            || self.whole_cancellations().any(|one| is_later(one.version) && reaches(one))
    }

    /// Whether a single date was asked for after the series was taken away, or without it.
    fn outlives_its_series(&self, change: &Appointment, guests: &Guests) -> bool {
        let stamp = change.version.stamp;
        let left_out = self
            .whole()
            .filter(|whole| whole.guests.as_ref().is_none_or(|guests| guests.addresses.is_empty()));
        left_out.is_none_or(|whole| whole.version.stamp <= stamp)
            && stays_invited(
                guests,
                self.whole_cancellations().filter(|one| one.version.stamp >= stamp),
            )
    }

    fn whole_cancellations(&self) -> impl Iterator<Item = &Cancellation> + Clone {
        self.cancellations.iter().filter(|one| one.replaces.is_none())
    }
}

impl Appointment {
    /// Its starts on `days`, each with its own length if it has one. One that does not repeat has its
    /// start whatever the days.
    fn starts(
        &self,
        days: RangeInclusive<NaiveDate>,
        work: &mut Work,
    ) -> Result<BTreeMap<NaiveDateTime, Option<TimeDelta>>, String> {
        let mut starts = BTreeMap::from([(self.start, None)]);
        if !self.repeats() {
            return Ok(starts);
        }
        for rule in &self.rules {
            let to_local = |utc| self.zone.wall(utc);
            let most = SERIES_OCCURRENCES.saturating_sub(starts.len() - 1);
            let made = rule.starts_within(self.start, days.clone(), to_local, most, work)?;
            starts.extend(made.into_iter().map(|start| (start, None)));
        }
        work.charge(self.additions.len() + self.exclusions.len())?;
        starts.extend(self.additions.iter().copied());
        self.exclusions.iter().for_each(|start| _ = starts.remove(start));

        starts.retain(|&start, _| days.contains(&start.date()));
        Ok(starts)
    }
}

/// The start of the date of `series` that a message about `original` means, unless a later version of
/// the series has done away with it.
fn date_meant(
    series: Option<&Appointment>,
    original: Original,
    version: Version,
    work: &mut Work,
) -> Result<Option<NaiveDateTime>, String> {
    let Some(whole) = series else { return Ok(Some(original.start)) };
    let day = whole.zone.wall(original.start).date();
    let starts = whole.starts(day..=day, work)?.into_keys().filter(|wall| wall.date() == day);
    let starts: Vec<_> = starts.map(|wall| whole.zone.utc(wall)).collect();
    Ok(match (&starts[..], by_time(version).cmp(&by_time(whole.version))) {
        _ if starts.contains(&original.start) => Some(original.start),
        (_, std::cmp::Ordering::Less) => None,
        // Exchange sometimes gives the date with another time.
        (&[only], _) => Some(only),
        // The version of the series that has this date is still on its way.
        (_, order) => order.is_gt().then_some(original.start),
    })
}

fn by_time(version: Version) -> (DateTime<Utc>, u32) {
    (version.stamp, version.sequence)
}

/// Whether some address of roomd's among `guests` is left by `cancellations`.
fn stays_invited<'a>(
    guests: &Guests,
    cancellations: impl Iterator<Item = &'a Cancellation> + Clone,
) -> bool {
    guests.addresses.iter().map(|address| address.to_lowercase()).any(|address| {
        !cancellations.clone().any(|one| one.address.is_empty() || one.address == address)
    })
}
