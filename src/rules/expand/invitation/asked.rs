//! What each date of an invitation asks of one site.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{NaiveDateTime, TimeZone};
use chrono_tz::Tz;
use sha2::{Digest, Sha256};

use crate::limits::{FEATURES, MEETING_DAYS};
use crate::model::invitation::{Appointment, Occasion, is_tag_of};
use crate::model::{Date, Details, Features, Invalid, Minute, Span, wall_clock};
use crate::rules::booking::Wish;
use crate::rules::{Asked, Booking, Catalog};

impl Booking {
    /// Finds what its new tags mean: a room, or else a feature. A name that is spelt exactly so comes first.
    pub(super) fn read_tags(&mut self, catalog: &Catalog) {
        let guests = self.invitation.appointments.iter().filter_map(|one| one.guests.as_ref());
        let used: BTreeSet<&String> = guests.flat_map(|guests| &guests.tags).collect();
        let rooms = || catalog.records().iter().filter(|record| !record.removed);
        let mut known = std::mem::take(&mut self.tags);
        // Each may take a look at every room.
        for tag in used.into_iter().take(FEATURES) {
            let find = |is_it: &dyn Fn(&str) -> bool| {
                let room = rooms().find(|record| is_it(&record.room.name));
                room.map(|record| Wish::Room(record.index.get())).or_else(|| {
                    let mut features = rooms().flat_map(|record| record.room.features.iter());
                    features.find(|name| is_it(name)).map(|name| Wish::Feature(name.into()))
                })
            };
            let wish = known
                .remove(tag)
                .or_else(|| find(&|name| name.eq_ignore_ascii_case(tag)))
                .or_else(|| find(&|name| is_tag_of(tag, name)));
            self.tags.extend(wish.map(|wish| (tag.clone(), wish)));
        }
    }
}

/// `occasion` as a date with no meeting yet, and the text that its meeting would have.
pub(super) fn asked(
    occasion: &Occasion,
    whole: Option<&Appointment>,
    tags: &BTreeMap<String, Wish>,
    zone: Tz,
) -> Result<(Asked, Details), Invalid> {
    let Occasion { original, appointment, guests, .. } = *occasion;
    let (mut rooms, mut features, mut refusal) = (BTreeSet::new(), Vec::new(), String::new());
    for tag in &guests.tags {
        match tags.get(tag) {
            Some(Wish::Room(key)) => _ = rooms.insert(*key),
            Some(Wish::Feature(name)) => features.push(name),
            None => {
                refusal =
                    format!("{tag:?} is no site, nor a room or feature of {:?}", guests.site());
            }
        }
    }
    if occasion.is_skipped {
        refusal = "a clock change skips its time on this date".into();
    } else if rooms.len() > 1 || guests.sites.len() > 1 {
        refusal = "one invitation books one room: send another for the second".into();
    }
    let span = match span_of(occasion, zone) {
        Ok(span) => span,
        Err(why) => {
            refusal = why;
            let day = wall(occasion.start, zone).date();
            let day = Date::new(day).map_err(|cause| Invalid::new("DTSTART", cause))?;
            Span::new(day, Minute::MIDNIGHT, None, Minute::END_OF_DAY)?
        }
    };

    // Outlook leaves out of a changed date what it shares with its series.
    let versions = || [Some(appointment), whole].into_iter().flatten();
    let title = versions().map(|one| &one.title).find(|title| !title.is_empty());
    let text = Details {
        title: title.cloned().unwrap_or_default(),
        description: versions().find_map(|one| one.description.clone()).unwrap_or_default(),
        ..Details::new(span)
    };
    let asked = Asked {
        original,
        version: appointment.version,
        is_exception: appointment
            .replaces
            .is_some_and(|own| !own.carries_on || Some(own.start) == original),
        addresses: guests.addresses.clone(),
        span,
        seats: guests.seats,
        features: Features::from_iter(features),
        room: rooms.first().copied(),
        private: versions().any(|one| one.is_private()),
        text: (fingerprint(&text.title), fingerprint(&text.description)),
        meeting_id: String::new(),
        refusal,
    };
    Ok((asked, text))
}

pub(super) fn wall(utc: NaiveDateTime, zone: Tz) -> NaiveDateTime {
    zone.from_utc_datetime(&utc).naive_local()
}

fn span_of(occasion: &Occasion, zone: Tz) -> Result<Span, String> {
    let length = occasion.end - occasion.start;
    if occasion.appointment.is_all_day {
        return Err("it lasts all day: give it the hours for which you need a room".into());
    } else if length.num_minutes() < 1 {
        return Err("it does not end after it starts".into());
    } else if length.num_days() >= MEETING_DAYS.into() {
        return Err(format!("it is longer than the limit of {MEETING_DAYS} days"));
    }
    let (start, mut end) = (wall(occasion.start, zone), wall(occasion.end, zone));
    if end <= start {
        // The clocks go back while it runs, so it holds the room to the end of that hour.
        end = wall_clock(occasion.end.and_utc(), zone);
    }
    Span::between(start, end).map_err(|invalid| invalid.cause)
}

fn fingerprint(text: &str) -> i64 {
    Sha256::digest(text).first_chunk().copied().map_or(0, i64::from_be_bytes)
}
