//! A meeting or a series in its owner's calendar, which roomd keeps as its organiser (RFC 5546).

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, TimeDelta, Utc};
use chrono_tz::Tz;

use super::writer::Writer;
use crate::format::mail::Calendar;
use crate::limits::SERIES_OCCURRENCES;
use crate::model::instant_of;
use crate::model::recurrence::{Rule, Work};

/// The descriptions of an entry's dates share this, as each date that differs repeats its own.
const DESCRIPTION_BYTES: usize = 200_000;
/// Enough to go through some centuries day by day.
const RULE_STEPS: usize = 1_000_000;

/// What all of an entry's dates have in common.
pub struct Entry<'a> {
    pub uid: String,
    pub sequence: u32,
    pub time: DateTime<Utc>,
    /// Two mail addresses.
    pub organiser: &'a str,
    pub attendee: &'a str,
    /// For a series, its zone, and its rule if it has one.
    pub series: Option<(Tz, Option<&'a Rule>)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Booking<'a> {
    pub id: &'a str,
    /// The date by which its series knows it.
    pub date: NaiveDate,
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    pub content: Content<'a>,
    pub link: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Content<'a> {
    pub title: &'a str,
    pub description: &'a str,
    pub room: &'a str,
    pub private: bool,
}

/// Each booking's id, and the start by which a calendar knows it, wherever it has been moved since.
pub type OriginalStarts<'a> = BTreeMap<&'a str, DateTime<Utc>>;

impl Entry<'_> {
    /// Makes the entry hold `bookings` and no others.
    pub fn request<'a>(&self, bookings: &[Booking<'a>]) -> Option<(Calendar, OriginalStarts<'a>)> {
        let mut out = Writer::begin();
        out.raw("METHOD", "REQUEST");
        let text_bytes = DESCRIPTION_BYTES / bookings.len().max(1);
        let Some((zone, rule)) = self.series else {
            let only = bookings.first()?;
            self.event(&mut out, only, text_bytes, "CONFIRMED", |_| {});
            let calendar = Calendar { method: "REQUEST", text: out.end() };
            return Some((calendar, [(only.id, only.start)].into()));
        };
        let series = Series::of(bookings, zone, rule)?;
        out.zone(zone, series.years());
        self.event(&mut out, &series.usual, text_bytes, "CONFIRMED", |out| {
            series.rule.iter().for_each(|rule| out.raw("RRULE", rule));
            series.added.iter().for_each(|&start| out.wall_time(&zoned("RDATE", zone), start));
            series.gaps.iter().for_each(|&start| out.wall_time(&zoned("EXDATE", zone), start));
        });
        let mut starts = OriginalStarts::new();
        for (&original, booking) in &series.by_original_start {
            let start = instant_of(original, zone);
            starts.insert(booking.id, start);
            let usual = (start, start + (series.usual.end - series.usual.start));
            if ((booking.start, booking.end), booking.content) != (usual, series.usual.content) {
                self.event(&mut out, booking, text_bytes, "CONFIRMED", |out| {
                    out.wall_time(&zoned("RECURRENCE-ID", zone), original);
                });
            }
        }
        Some((Calendar { method: "REQUEST", text: out.end() }, starts))
    }

    /// Takes away the date of a series that has the `original` start, or else the whole entry.
    pub fn cancel(&self, booking: &Booking, original: Option<DateTime<Utc>>) -> Calendar {
        let mut out = Writer::begin();
        out.raw("METHOD", "CANCEL");
        let zone = self.series.map(|(zone, _)| zone);
        let year = booking.start.year();
        let years = original.map_or(year..=year, |at| year.min(at.year())..=year.max(at.year()));
        zone.inspect(|&zone| out.zone(zone, years));
        self.event(&mut out, booking, 0, "CANCELLED", |out| {
            if let Some((zone, original)) = zone.zip(original) {
                let wall = original.with_timezone(&zone).naive_local();
                out.wall_time(&zoned("RECURRENCE-ID", zone), wall);
            }
        });
        Calendar { method: "CANCEL", text: out.end() }
    }

    fn event(
        &self,
        out: &mut Writer,
        Booking { start, end, content, link, .. }: &Booking,
        text_bytes: usize,
        status: &str,
        more: impl FnOnce(&mut Writer),
    ) {
        out.raw("BEGIN", "VEVENT");
        out.text("UID", &self.uid);
        out.raw("SEQUENCE", &self.sequence.to_string());
        out.time("DTSTAMP", self.time);
        for (name, &time) in [("DTSTART", start), ("DTEND", end)] {
            let wall = self.series.map(|(zone, _)| (zone, time.with_timezone(&zone).naive_local()));
            // A wall clock cannot name the second turn of a repeated hour.
            match wall.filter(|&(zone, wall)| instant_of(wall, zone) == time) {
                Some((zone, wall)) => out.wall_time(&zoned(name, zone), wall),
                None => out.time(name, time),
            }
        }
        more(out);
        let description = content.description;
        let description = &description[..description.floor_char_boundary(text_bytes)];
        out.text("SUMMARY", content.title);
        out.text("DESCRIPTION", format!("{description}\n\n{link}").trim_start());
        out.text("LOCATION", content.room);
        out.raw("URL", link);
        out.raw("STATUS", status);
        out.raw("CLASS", if content.private { "PRIVATE" } else { "PUBLIC" });
        out.raw("ORGANIZER;CN=roomd", &format!("mailto:{}", self.organiser));
        // They asked for the room, so there is nothing for them to answer.
        let attendee = "ATTENDEE;ROLE=REQ-PARTICIPANT;PARTSTAT=ACCEPTED;RSVP=FALSE";
        out.raw(attendee, &format!("mailto:{}", self.attendee));
        out.raw("END", "VEVENT");
    }
}

fn zoned(name: &str, zone: Tz) -> String {
    format!("{name};TZID={}", zone.name())
}

/// Bookings as a rule with exceptions. It ends with the last of them, so that a calendar never shows
/// a room that is not held.
struct Series<'b, 'a> {
    /// The first date, with the time and content that most dates have.
    usual: Booking<'a>,
    rule: Option<String>,
    /// The starts that the rule does not make, and those that it should not.
    added: Vec<NaiveDateTime>,
    gaps: Vec<NaiveDateTime>,
    by_original_start: BTreeMap<NaiveDateTime, &'b Booking<'a>>,
}

impl<'b, 'a> Series<'b, 'a> {
    fn of(bookings: &'b [Booking<'a>], zone: Tz, rule: Option<&Rule>) -> Option<Self> {
        let wall = |booking: &Booking| booking.start.with_timezone(&zone).naive_local();
        let times = bookings.iter().map(|one| (wall(one).time(), one.end - one.start));
        let (time, length): (_, TimeDelta) = commonest(times)?;
        let content = commonest(bookings.iter().map(|one| one.content))?;

        // Of two on one date, one is what the other used before it left a room, or a second session.
        let mut by_original_start = BTreeMap::new();
        let mut in_order: Vec<_> = bookings.iter().collect();
        in_order.sort_by_key(|one| (wall(one).time() != time, one.start));
        for booking in in_order {
            let usual = booking.date.and_time(time);
            let start = if by_original_start.contains_key(&usual) { wall(booking) } else { usual };
            by_original_start.insert(start, booking);
        }
        let on_time = by_original_start.keys().filter(|start| start.time() == time);
        let on_time: BTreeSet<_> = on_time.copied().collect();
        let (&first, &last) = (on_time.first()?, on_time.last()?);

        let weekdays = on_time.iter().map(|start| start.weekday().to_string()[..2].to_owned());
        let weekly = format!("FREQ=WEEKLY;BYDAY={}", Vec::from_iter(weekdays).join(","));
        let rules = rule.cloned().into_iter().chain(Rule::parse(&weekly));
        let covering = rules.map(Rule::without_end).find_map(|rule| {
            let (dates, work) = (first.date()..=last.date(), &mut Work::new(RULE_STEPS));
            let made = rule.starts_within(first, dates, |utc| utc, 7 * SERIES_OCCURRENCES, work);
            Some((rule, BTreeSet::from_iter(made.ok()?))).filter(|one| on_time.is_subset(&one.1))
        });
        let (rule, made) = covering.unzip();
        let made = made.unwrap_or_else(|| [first].into());
        let until = instant_of(last, zone).format("%Y%m%dT%H%M%SZ");
        let (start, earliest) = (instant_of(first, zone), *by_original_start.get(&first)?);
        Some(Self {
            usual: Booking { start, end: start + length, content, ..earliest.clone() },
            rule: rule.map(|rule| format!("{rule};UNTIL={until}")),
            added: by_original_start.keys().filter(|at| !made.contains(at)).copied().collect(),
            gaps: made.difference(&on_time).copied().collect(),
            by_original_start,
        })
    }

    fn years(&self) -> std::ops::RangeInclusive<i32> {
        let years = self.by_original_start.iter();
        let years = years.flat_map(|(at, one)| [at.year(), one.start.year(), one.end.year()]);
        years.clone().min().unwrap_or_default()..=years.max().unwrap_or_default()
    }
}

/// Of equally common ones, the least.
fn commonest<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0) += 1);
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(item, _)| item)
}
