//! Turns a plan's bookings into meetings and series, with ids that a later plan will give again.

use std::collections::HashMap;

use sha2::{Digest, Sha256};

use super::dates::{Dates, Term};
use crate::limits;
use crate::model::{Details, Invalid, Minute, Span, check_id};
use crate::plan::Booking;

/// One meeting, or with a rule a weekly series of them.
#[derive(Debug)]
pub struct Entry {
    pub id: String,
    pub details: Details,
    pub rule: Option<String>,
}

/// What publishing `bookings` under `name` submits. Rooms that the plan chose are pinned.
pub fn entries(name: &str, bookings: &[Booking], term: Term) -> Result<Vec<Entry>, Invalid> {
    let mut entries = Vec::new();
    for (booking, id) in bookings.iter().zip(ids(name, bookings)) {
        let dates = term.dates(&booking.day)?;
        let (Some(&first), Some(last)) = (dates.all().first(), dates.all().last()) else { continue };
        let blame = |error: Invalid| Invalid::new("problem", format!("{}: {error}", booking.key));
        let minute = |minutes: u16| Minute::new(minutes.into()).unwrap_or(Minute::END_OF_DAY);
        let span = Span::new(first, minute(booking.start), None, minute(booking.end));
        let details = Details {
            title: booking.title.chars().take(limits::TITLE_CHARS).collect(),
            attendees: booking.attendees,
            features: booking.features.clone().into(),
            pinned_room: booking.room.clone().unwrap_or_default(),
            ..Details::new(span.map_err(blame)?)
        };
        let rule = matches!(dates, Dates::Weekly(_))
            .then(|| format!("FREQ=WEEKLY;UNTIL={}T235959", last.naive().format("%Y%m%d")));
        entries.push(Entry { id, details: details.checked().map_err(blame)?, rule });
    }
    Ok(entries)
}

/// Each id says no more than it must to be unique: the key, then the time, then the room. So an
/// exam that moves is the same meeting, and a lesson that moves leaves its course's others alone.
fn ids(name: &str, bookings: &[Booking]) -> Vec<String> {
    let forms = bookings.iter().map(|Booking { key, day, start, room, .. }| {
        let short = format!("{name}:{key}");
        let timed = format!("{short}:{day}:{:02}{:02}", start / 60, start % 60);
        let full = format!("{timed}:{}", room.as_deref().unwrap_or_default());
        [short, timed, full]
    });
    let forms: Vec<_> = forms.collect();
    let mut uses: HashMap<&str, usize> = HashMap::new();
    forms.iter().flatten().for_each(|form| *uses.entry(form).or_default() += 1);
    let mut twins: HashMap<&str, usize> = HashMap::new();
    let ids = forms.iter().map(|forms @ [.., full]| {
        let unique = forms.iter().find(|form| uses[form.as_str()] == 1).cloned();
        let id = unique.unwrap_or_else(|| {
            format!("{full}#{}", twins.entry(full).and_modify(|count| *count += 1).or_insert(1))
        });
        if check_id("id", &id).is_ok() {
            return id;
        }
        let digest = Sha256::digest(&id);
        digest.iter().take(12).fold(format!("{name}:"), |id, byte| format!("{id}{byte:02x}"))
    });
    ids.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn booking(key: &str, day: &str, room: &str) -> Booking {
        let (key, day, room) = (key.into(), day.into(), Some(room.into()));
        Booking { key, day, start: 540, end: 600, room, ..Booking::default() }
    }

    #[test]
    fn ids_are_as_short_as_they_can_be_and_always_valid() {
        let bookings = [
            ("art", "mon", "A"),
            ("maths", "mon", "A"),
            ("maths", "tue", "A"),
            ("maths", "tue", "B"),
            ("maths", "tue", "B"),
            ("line\nbreak", "mon", "A"),
        ];
        let ids = ids("p", &bookings.map(|(key, day, room)| booking(key, day, room)));
        assert_eq!(ids[..3], ["p:art", "p:maths:mon:0900", "p:maths:tue:0900:A"]);
        assert_eq!(ids[3..5], ["p:maths:tue:0900:B#1", "p:maths:tue:0900:B#2"]);
        assert!(check_id("id", &ids[5]).is_ok());
    }

    #[test]
    fn a_weekday_becomes_a_series_within_the_term() {
        let bookings = [booking("a", "Wed", "A"), booking("b", "2031-01-02", "A")];
        let term = Term::parse("2031-03-03", "2031-03-18").unwrap();
        let made = entries("p", &bookings, term).unwrap();
        assert_eq!(made[0].details.span.date().to_string(), "2031-03-05");
        assert_eq!(made[0].rule.as_deref(), Some("FREQ=WEEKLY;UNTIL=20310312T235959"));
        assert!(made[1].rule.is_none() && made[1].details.confirmed);
        assert_eq!(entries("p", &bookings, Term::default()).unwrap_err().field, "from_date");
        assert!(entries("p", &[booking("a", "day 1", "A")], term).is_err());
    }
}
