//! Time zones as a table names them: `Europe/London`, `Eastern Standard Time`, `CET` or `UTC+2`.

use chrono::{Datelike, NaiveDate, TimeZone};
use chrono_tz::Tz;

use super::words::{self, Word};
use crate::model::Date;

/// Places that keep an offset of no whole number of hours all year, each with that in minutes.
const ODD_OFFSETS: [(i32, Tz); 5] = [
    (270, Tz::Asia__Kabul),
    (330, Tz::Asia__Kolkata),
    (345, Tz::Asia__Kathmandu),
    (390, Tz::Asia__Yangon),
    (570, Tz::Australia__Darwin),
];

/// The zone that `name` means wherever it is written.
pub fn parse(name: &str) -> Option<Tz> {
    let name = name.trim();
    if let Some(zone) = by_offset(name) {
        return zone;
    } else if is_academic(name) {
        return None;
    }
    let short = words::meanings(name)
        .iter()
        .find_map(|word| if let Word::Zone(zone) = word { Some(*zone) } else { None });
    // The library also takes numbers and short words for zones, which in a table they seldom are.
    let long = || match name.parse() {
        Ok(calcard::common::timezone::Tz::Tz(zone)) => Some(zone),
        _ => None,
    };
    let is_long = name.contains('/')
        || name.ends_with(" Time")
        || name.starts_with("(UTC")
        || name.starts_with("(GMT");
    short.or_else(|| is_long.then(|| name.parse().ok().or_else(long)).flatten())
}

/// The same, but letters that `home` goes by in the year of `today` mean that zone.
pub fn parse_at(name: &str, home: Tz, today: Date) -> Option<Tz> {
    let goes_by = |month| {
        let noon = NaiveDate::from_ymd_opt(today.naive().year(), month, 1)
            .and_then(|day| day.and_hms_opt(12, 0, 0));
        noon.is_some_and(|noon| home.offset_from_utc_datetime(&noon).to_string() == name.trim())
    };
    match parse(name) {
        Some(Tz::UTC) => Some(Tz::UTC),
        known => (looks_like_one(name.trim()) && [1, 7].into_iter().any(goes_by))
            .then_some(home)
            .or(known),
    }
}

/// Whether `text` names a zone, and could hardly be a word for something else.
pub fn is_plainly_one(text: &str) -> bool {
    let is_plain = text.contains('/')
        || text.ends_with(" Time")
        || ["UTC", "GMT", "utc"].iter().any(|base| text.starts_with(base))
        || (looks_like_one(text) && text != "WEST");
    is_plain && parse(text).is_some()
}

/// Whether `text` is a German university's mark of a lecture that does or does not start a quarter
/// of an hour into its slot. It is not Central Time.
pub fn is_academic(text: &str) -> bool {
    ["c.t", "c. t", "s.t", "s. t"].contains(&text.trim_end_matches('.'))
}

/// Whether `text` is shaped like the letters of a zone, known or not.
pub fn looks_like_one(text: &str) -> bool {
    (3..=4).contains(&text.len())
        && text.ends_with('T')
        && text.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// `None` unless it is shaped like `UTC+2` or `-05:00`.
fn by_offset(name: &str) -> Option<Option<Tz>> {
    let offset = ["UTC", "GMT", "utc", "gmt"]
        .iter()
        .find_map(|base| name.strip_prefix(base))
        .unwrap_or(name)
        .trim();
    let sign = if offset.starts_with('+') { 1 } else { -1 };
    let digits = offset.strip_prefix(['+', '-', '−'])?.trim();
    let split =
        digits.split_once(':').or_else(|| digits.split_at_checked(2).filter(|_| digits.len() == 4));
    let (hours, minutes) = split.unwrap_or((digits, "0"));
    let (hours, minutes) =
        (i32::from(hours.parse::<u8>().ok()?), i32::from(minutes.parse::<u8>().ok()?));
    Some(match minutes {
        // These zones have their signs the other way round.
        0 => format!("Etc/GMT{:+}", -sign * hours).parse().ok(),
        _ => ODD_OFFSETS.iter().find(|odd| odd.0 == sign * (hours * 60 + minutes)).map(|odd| odd.1),
    })
}
