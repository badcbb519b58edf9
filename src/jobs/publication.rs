//! Turns a plan's bookings into meetings and series, with ids that a later plan will give again.

use std::collections::HashMap;

use sha2::{Digest, Sha256};

use super::dates::{Dates, Term};
use crate::limits;
use crate::model::{Date, Details, Invalid, Minute, Span, check_id};
use crate::plan::Booking;

/// The meetings, by id, that publishing under `name` imports. Rooms that the plan chose are pinned.
pub fn meetings(
    name: &str,
    bookings: &[Booking],
    term: Term,
) -> Result<Vec<(String, Details)>, Invalid> {
    let mut meetings = Vec::new();
    for (booking, id) in bookings.iter().zip(ids(name, bookings)) {
        let dates = term.dates(&booking.day)?;
        for &date in dates.all() {
            let (id, series_id) = match dates {
                Dates::Once(_) => (id.clone(), String::new()),
                Dates::Weekly(_) => (format!("{id}:{date}"), id.clone()),
            };
            let details = details(booking, date, series_id)
                .map_err(|error| Invalid::new("problem", format!("{}: {error}", booking.key)))?;
            meetings.push((id, details));
        }
        if meetings.len() > limits::PUBLISHED_MEETINGS {
            let cause =
                format!("that is above the limit of {} bookings", limits::PUBLISHED_MEETINGS);
            return Err(Invalid::new("until_date", cause));
        }
    }
    Ok(meetings)
}

fn details(booking: &Booking, date: Date, series_id: String) -> Result<Details, Invalid> {
    let minute = |minutes: u16| Minute::new(minutes.into()).unwrap_or(Minute::END_OF_DAY);
    let details = Details {
        title: booking.title.chars().take(limits::TITLE_CHARS).collect(),
        attendees: booking.attendees,
        pinned_room: booking.room.clone().unwrap_or_default().into(),
        series_id: series_id.into(),
        ..Details::new(Span::new(date, minute(booking.start), None, minute(booking.end))?)
    };
    details.checked()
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
        // An occurrence adds its date.
        if check_id("id", &format!("{id}:0000-00-00")).is_ok() && id.trim() == id {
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
        let made = meetings("p", &bookings, term).unwrap();
        let ids: Vec<_> = made.iter().map(|(id, details)| (&**id, &*details.series_id)).collect();
        assert_eq!(ids, [("p:a:2031-03-05", "p:a"), ("p:a:2031-03-12", "p:a"), ("p:b", "")]);
        assert!(made.iter().all(|(_, details)| details.confirmed && details.pinned_room == "A"));
        assert_eq!(meetings("p", &bookings, Term::default()).unwrap_err().field, "from_date");
        assert!(meetings("p", &[booking("a", "day 1", "A")], term).is_err());
    }
}
