//! Which news goes in which letter, and the calendar that goes with it.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};

use super::news::{Change, News};
use super::seen::{Seen, Standing};
use super::words::Context;
use crate::format::calendar::{Booking, Content, Entry, OriginalStarts};
use crate::format::mail::{Address, Calendar};
use crate::limits::MAIL_BURST;
use crate::model::instant_of;

/// A sequence counts seconds from here, so it rises even after a restore has taken the stored one back.
const SEQUENCE_EPOCH: i64 = 1_767_225_600;

/// Each is one person's. Several pieces of news make a list, which cannot update a calendar by itself.
pub fn sort_into_letters(news: Vec<News>) -> Vec<Vec<News>> {
    let mut by_command = BTreeMap::new();
    for one in news {
        let origin = one.items.iter().map(|item| item.change.origin).min().unwrap_or_default();
        by_command.entry((origin, &one.user.name)).or_insert_with(Vec::new).push(one);
    }
    let mut letters = Vec::new();
    for ((origin, _), news) in by_command {
        // An entry that a calendar has had gets a mail of its own, as only that updates it.
        let is_listed = |one: &News| origin.is_bulk || !one.has_had_calendar();
        let (mut listed, mut single): (Vec<_>, Vec<_>) = news.into_iter().partition(is_listed);
        if !origin.is_bulk && listed.len() <= MAIL_BURST {
            single.append(&mut listed);
        }
        letters.extend(single.into_iter().map(|one| vec![one]));
        letters.extend((!listed.is_empty()).then_some(listed));
    }
    letters
}

impl<'a> News<'a> {
    pub fn has_had_calendar(&self) -> bool {
        self.members.iter().any(|change| change.now.sequence > 0)
    }

    /// Higher than that of any calendar that was sent for the entry.
    pub fn next_sequence(&self, time: DateTime<Utc>) -> u32 {
        let last = self.members.iter().map(|change| change.now.sequence).max().unwrap_or(0);
        u32::try_from(time.timestamp() - SEQUENCE_EPOCH).unwrap_or(0).max(last.saturating_add(1))
    }

    fn holds_room(&self, change: &Change) -> bool {
        change.now.is_with(&self.user.name, self.entry) && change.now.standing == Standing::Placed
    }

    /// What brings the reader's calendar up to date, if the news bears on it, and what that puts there.
    pub fn calendar(
        &self,
        context: &Context,
        to: &Address,
    ) -> Option<(Calendar, OriginalStarts<'a>)> {
        let (kept, lost): (Vec<&Change>, Vec<_>) = (self.items.iter().map(|item| item.change))
            .filter(|change| self.holds_room(change) || self.held(change).is_some())
            .partition(|change| self.holds_room(change));
        let some = kept.first().or(lost.first())?;
        let is_series = self.members.iter().any(|change| {
            change.meeting.id != self.entry || *change.meeting.details.series_id == *self.entry
        });
        let ours = self.members.iter().rev().filter(|change| change.now.entry == self.entry);
        let recurrence = ours.filter_map(|change| change.meeting.recurrence.as_ref()).next();
        let zone = recurrence.map_or(some.now.zone, |recurrence| recurrence.time_zone);
        let entry = Entry {
            uid: format!("{}@{}.{}", self.entry, context.site, context.from.domain()),
            sequence: self.next_sequence(context.time),
            time: context.time,
            organiser: context.from.as_str(),
            attendee: to.as_str(),
            series: is_series.then_some((zone, recurrence.map(|recurrence| &recurrence.rule))),
        };
        let booking = |change: &'a Change, seen: &'a Seen| self.booking(context, change, seen);
        let placed = self.members.iter().filter(|change| self.holds_room(change));
        let bookings: Vec<_> = placed.map(|change| booking(change, &change.now)).collect();
        let mut lost = lost.into_iter().filter_map(|change| Some((change, self.held(change)?)));
        match (lost.next(), lost.next()) {
            (Some((change, seen)), _) if bookings.is_empty() => {
                Some((entry.cancel(&booking(change, seen), None), OriginalStarts::new()))
            }
            // Outlook takes only one date in a cancellation, so more than one are a new request.
            (Some((change, seen)), None) if kept.is_empty() && seen.calendar_start.is_some() => {
                Some((
                    entry.cancel(&booking(change, seen), seen.calendar_start),
                    OriginalStarts::new(),
                ))
            }
            _ => entry.request(&bookings),
        }
    }

    /// What the reader knew of `change`, if they knew it to have a room.
    fn held(&self, change: &'a Change) -> Option<&'a Seen> {
        let known = change.known_in(&self.user.name, self.entry);
        known.filter(|seen| seen.standing == Standing::Placed)
    }

    fn booking(&self, context: &Context, change: &'a Change, seen: &'a Seen) -> Booking<'a> {
        let details = &change.meeting.details;
        let description = if change.is_open_to(self.user) { &*details.description } else { "" };
        Booking {
            id: &change.meeting.id,
            date: seen.series_date.naive(),
            start: instant_of(seen.span.starts_at(), seen.zone),
            end: instant_of(seen.span.ends_at(), seen.zone),
            content: Content {
                title: change.title_for(self.user),
                description,
                room: &seen.room,
                private: details.private,
            },
            link: context.meeting_link(&change.meeting.id),
        }
    }
}
