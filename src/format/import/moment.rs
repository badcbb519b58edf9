//! Parts a cell into its date and its time, and a time into its ends and its zone.

use chrono::FixedOffset;

use crate::format::times::{Decimals, decimal};
use crate::format::weekdays::Weekdays;
use crate::format::words::{self, Word};
use crate::format::{dates, zones};

/// Two dates with their times are shorter, and a cell may be longer.
const LONGEST_BYTES: usize = 200;

/// Either may be empty.
#[derive(Clone, Copy, Default)]
pub struct Parts<'a> {
    /// A date, a range of them, or weekdays.
    pub date: &'a str,
    /// A time or a range, with any zone. A point and digits are Excel's fraction of a day.
    pub time: &'a str,
    /// Whether it is in ISO's form, in which a dash after the time starts an offset.
    pub is_iso: bool,
}

/// What cannot be made out is left where `is_time_column` says that it belongs.
pub fn split(text: &str, is_time_column: bool) -> Parts<'_> {
    let parts = |date, time| Parts { date, time, is_iso: false };
    let whole = if is_time_column { parts("", text) } else { parts(text, "") };
    if text.is_empty() || text.len() > LONGEST_BYTES || has_shape(text, "00:00") {
        return whole;
    } else if has_shape(text, "0000-00-00") {
        return parts(text, "");
    } else if has_shape(text, "0000-00-00 00:00") {
        return parts(&text[..10], &text[11..]);
    }
    if let Some(pattern) = before_room(text).filter(|_| is_time_column) {
        return split(pattern, true);
    }
    if let Some((word, times)) = text.split_once(' ').filter(|_| is_time_column)
        && words::says(word, Word::Since)
        && is_clock(times)
    {
        return parts("", times);
    }
    // Excel's own form: days since 1900, and the time as a fraction.
    if decimal(text).is_some_and(|parts| parts.0.len() == 5) {
        return parts(&text[..5], &text[5..]);
    } else if has_shape(text, "00000") {
        return parts(text, if is_time_column { "00:00" } else { "" });
    }
    let bytes = text.as_bytes();
    let is_iso = |at: usize| {
        at >= 8
            && bytes[at - 1].is_ascii_digit()
            && bytes.get(at + 1).is_some_and(u8::is_ascii_digit)
    };
    if let Some(at) = text.find('T').filter(|&at| is_iso(at)) {
        return Parts { is_iso: true, ..parts(&text[..at], &text[at + 1..]) };
    } else if is_time_column && is_times(text) {
        return whole;
    } else if dates::has_year(text).is_some() {
        return parts(text, "");
    }
    let cuts = || {
        let marks = text.match_indices(|c: char| c.is_whitespace() || "日)）".contains(c));
        marks
            .map(|(at, mark)| text.split_at(at + mark.len()))
            .map(|(left, right)| (trim(left), trim(right)))
    };
    let is_dated = |text: &str| dates::has_year(text) == Some(true);
    let is_undated =
        |text: &str| dates::has_year(text).is_some() || Weekdays::parse(text).is_some();
    let is_any = |text: &str| is_undated(text) || dates::split_range(text).is_some();
    // In "4 March 10 - 11am" the 10 is no year.
    let is_cut_in_range = |left: &str| {
        text.strip_prefix(left).unwrap_or_default().trim_start().starts_with(['-', '–'])
            && !left.contains(['/', '.', ','])
            && left.len() < 11
            && !has_shape(left, "0000-00-00")
    };
    let found = cuts()
        .find(|(left, right)| starts_with_time(right) && is_dated(left) && !is_cut_in_range(left));
    let found =
        found.or_else(|| cuts().find(|(left, right)| starts_with_time(right) && is_any(left)));
    let swapped = || {
        cuts()
            .find(|(left, right)| is_clock(left) && is_undated(right))
            .map(|(time, date)| (date, time))
    };
    match found.or_else(swapped) {
        Some((date, time)) => parts(date, time),
        None if is_any(text) => parts(text, ""),
        None => whole,
    }
}

/// The days and times of Workday's `Mon/Wed | 9:00 AM - 9:50 AM | Oak`.
pub fn before_room(text: &str) -> Option<&str> {
    let (pattern, room) = text.rsplit_once('|')?;
    let (days, times) = pattern.split_once('|')?;
    let is_room = !room.contains([':', '\n']) && zones::parse(room).is_none();
    (is_room && Weekdays::parse(days).is_some() && is_clock(times.trim())).then(|| pattern.trim())
}

/// Whether a cell has a range of times on each of several lines.
pub fn has_several_ranges(text: &str) -> bool {
    text.contains('\n')
        && text.lines().filter(|line| split(line.trim(), true).range().is_some()).nth(1).is_some()
}

/// Takes off the commas, dashes and words such as "at" that join a date to a time.
fn trim(text: &str) -> &str {
    let text = text.trim_matches(|c: char| c.is_whitespace() || ",-–@|".contains(c));
    let joins = |word: &str| ["at", "um", "à", "às", "las", "de", "from", "von"].contains(&word);
    text.split_once(' ').filter(|(word, _)| joins(word)).map_or(text, |(_, rest)| rest.trim_start())
}

/// Whether a cell has `shape`, in which `0` is any digit. Most are plain, and need no guesswork.
pub fn has_shape(text: &str, shape: &str) -> bool {
    let fits = |(byte, mark): (u8, u8)| byte == mark || mark == b'0' && byte.is_ascii_digit();
    text.len() == shape.len() && text.bytes().zip(shape.bytes()).all(fits)
}

fn is_time(text: &str) -> bool {
    has_shape(text, "00:00")
        || split_zone(text).is_some_and(|zoned| Decimals::default().time(zoned.time).is_ok())
}

fn is_times(text: &str) -> bool {
    is_time(text) || words::ranges(text).any(|(from, to)| is_time(from) && is_time(to))
}

/// Whether it is a time or a range, and could not as well be a number.
pub fn is_clock(text: &str) -> bool {
    !text.bytes().all(|byte| byte.is_ascii_digit()) && is_times(text)
}

/// A time that is out of range is one too, so that the error is about that.
fn starts_with_time(text: &str) -> bool {
    let hour = text.split_once(':').map(|(hour, _)| hour);
    hour.is_some_and(|hour| hour.len() <= 2 && hour.parse::<u8>().is_ok()) || is_clock(text)
}

impl<'a> Parts<'a> {
    /// The two ends of its time, if that is a range. The second may have a date of its own.
    pub fn range(&self) -> Option<(&'a str, Parts<'a>)> {
        if has_shape(self.time, "00:00") || self.time.len() > LONGEST_BYTES {
            return None;
        }
        let interval = self.time.split_once('/').filter(|_| self.is_iso);
        words::ranges(self.time).chain(interval).find_map(|(from, to)| {
            let to = split(to, true);
            // Programs write an offset after the seconds, and people write no seconds in only one end.
            let has_seconds = |time: &str| time.matches(':').count() > 1;
            let is_offset = to.date.is_empty()
                && interval.is_none()
                && (self.is_iso || (has_seconds(from) && !has_seconds(to.time)));
            (!is_offset && is_time(from) && is_time(to.time)).then_some((from, to))
        })
    }
}

/// A time, and what follows it to say on which clock.
pub struct Zoned<'a> {
    pub time: &'a str,
    pub offset: Option<FixedOffset>,
    pub zone: &'a str,
}

/// Parts `09:00Z`, `09:00+01:00` or `9am CET`. `None` if it has a bad offset.
pub fn split_zone(text: &str) -> Option<Zoned<'_>> {
    let zoned = |time: &'_ str, offset, zone| {
        Some(Zoned { time: &text[..time.trim_end().len()], offset, zone })
    };
    if let Some(time) = ["Z", "UTC", "GMT"]
        .iter()
        .find_map(|mark| text.strip_suffix(mark))
        .filter(|time| !time.ends_with(['E', 'S']))
    {
        return zoned(time, FixedOffset::east_opt(0), "");
    }
    for (at, _) in text.match_indices([' ', '(']).take(4) {
        let name = text[at..].trim_matches([' ', '(', ')']);
        // "ct" may be either "c.t." or "CT".
        let is_name = name.starts_with(char::is_alphabetic)
            && !words::says(name, Word::OClock)
            && name != "ct";
        if zones::is_academic(name) {
            return zoned(&text[..at], None, "");
        } else if is_name && (zones::parse(name).is_some() || zones::looks_like_one(name)) {
            return zoned(&text[..at], None, name);
        }
    }
    match text.find(['+', '-']).filter(|&at| text[..at].contains(':')) {
        Some(at) if text.len() == at + 3 => {
            zoned(&text[..at], Some(format!("{}:00", &text[at..]).parse().ok()?), "")
        }
        Some(at) if text.len() <= at + 6 => zoned(&text[..at], Some(text[at..].parse().ok()?), ""),
        Some(_) => None,
        None => zoned(text, None, ""),
    }
}

/// The minute of the day at which a time or a range starts, as it is written.
pub fn start_minute(text: &str) -> Option<u32> {
    let parts = split(text, true);
    let time = split_zone(parts.range().map_or(parts.time, |range| range.0))?.time;
    Decimals::default().time(time).ok().map(|time| time.get())
}

/// The minutes from one slot of a day to the next, if `later` can be that. After noon the clock may start again.
pub fn step(earlier: &str, later: &str) -> Option<u32> {
    let (earlier, later) = (start_minute(earlier)?, start_minute(later)?);
    let passes_noon = (10 * 60..13 * 60).contains(&earlier) && (60..5 * 60).contains(&later);
    (if passes_noon { later + 12 * 60 } else { later })
        .checked_sub(earlier)
        .filter(|&minutes| minutes > 0)
}
