//! When a row's meeting takes place, from whichever date, time and duration columns it has.

use std::borrow::Cow;

use chrono::{FixedOffset, NaiveDateTime, TimeDelta, TimeZone};
use chrono_tz::Tz;

use super::Options;
use super::columns::{Columns, Record};
use crate::format::dates::DateOrder;
use crate::format::table::list;
use crate::format::text::quoted;
use crate::format::times::{Decimals, decimal, in_the_afternoon, number, split_range};
use crate::model::{Date, Invalid, Minute, Span};

/// The columns that can give a length, each with the minutes in its unit.
const LENGTHS: [(&str, Option<u32>); 3] =
    [("duration", None), ("minutes", Some(1)), ("hours", Some(60))];

/// How one file writes its dates and times.
pub struct Habits {
    order: DateOrder,
    decimals: Decimals,
    zone: Tz,
}

/// What one cell says. A cell in any of the four columns may hold a date, a time or both.
#[derive(Clone, Copy, Default)]
struct Moment {
    date: Option<Date>,
    time: Option<Minute>,
    offset: Option<FixedOffset>,
}

impl Habits {
    /// Looks through all the rows, and refuses a file that leaves room for a wrong guess.
    pub fn of<'a>(
        records: impl Iterator<Item = Record<'a>>,
        columns: &Columns,
        options: &Options,
    ) -> Result<Self, String> {
        let mut decimals = Decimals::default();
        let (mut rows, mut has_dates, mut has_starts, mut has_ends) = (0, false, false, false);
        let mut longest_duration: Option<f64> = None;
        let mut dates = records.flat_map(|record| {
            let cells = cells(&record).map(|(field, text)| split(field, text));
            rows += 1;
            has_dates |= cells[..2].iter().any(|cell| !cell.0.is_empty());
            has_starts |= !cells[0].1.is_empty();
            has_ends |= cells[2..].iter().any(|cell| !cell.1.is_empty());
            cells.iter().for_each(|cell| decimals.observe(&cell.1));
            decimals.observe(record.trimmed("earliest_start"));
            decimals.observe(record.trimmed("latest_end"));
            if let Some(text) = Some(record.trimmed("duration")).filter(|text| !text.is_empty()) {
                let count = number(text).filter(|count| count.fract() == 0.0).unwrap_or(f64::MAX);
                longest_duration =
                    Some(longest_duration.map_or(count, |longest| longest.max(count)));
            }
            cells.map(|cell| cell.0).into_iter().filter(|date| !date.is_empty() && !is_plain(date))
        });
        let order = options.date_order.map_or_else(|| DateOrder::of(&mut dates), Ok)?;
        dates.for_each(drop);

        let has_lengths = LENGTHS.iter().any(|length| columns.has(length.0));
        for (field, is_given) in
            [("date", has_dates), ("start", has_starts), ("end", has_ends || has_lengths)]
        {
            if rows > 0 && !is_given && !columns.has(field) {
                return Err(columns.missing(field));
            }
        }
        if !has_ends && longest_duration.is_some_and(|longest| (1.0..10.0).contains(&longest)) {
            return Err("the durations may be hours or minutes; add --column hours=HEADER or --column minutes=HEADER".into());
        }
        Ok(Self { order, decimals, zone: options.zone })
    }

    /// The row's span, or `None` with the reasons left in `record`.
    pub fn span(&self, record: &mut Record) -> Option<Span> {
        let cells = cells(record);
        let [date, start, end_date, end] = cells.map(|(field, text)| {
            record.keep(self.moment(field, text).map_err(|cause| Invalid::new(field, cause)))
        });
        let (mut start, end) = (start?.or(date?), end?.or(end_date?));
        if let Some((first, last)) = start.time.zip(end.time)
            && end.date.is_none_or(|date| Some(date) == start.date)
            && let from = split("start", cells[1].1).1
            && let Some(later) = in_the_afternoon(&from, first, &split("end", cells[3].1).1, last)
        {
            // Within one cell, that is how a range is written. Across two it would be a guess.
            if !record.trimmed("end").is_empty() {
                let cause = format!("{} may be {first} or {later}; add am or pm", quoted(&from));
                return record.keep(Err(Invalid::new("start", cause)));
            }
            start.time = Some(later);
        }
        let mut length = None;
        for (field, unit) in LENGTHS.into_iter().filter(|_| end.time.is_none()) {
            if !record.trimmed(field).is_empty() {
                length = Some(
                    length.unwrap_or(0)
                        + i64::from(
                            record.parse(field, |text| self.decimals.duration(text, unit))?,
                        ),
                );
            }
        }
        record.keep(self.join(start, end, length))
    }

    /// The earliest start and the latest end of a row whose meeting takes `span`.
    pub fn window(&self, record: &mut Record, span: Span) -> [Option<Minute>; 2] {
        ["earliest_start", "latest_end"].map(|field| {
            if list::is_placeholder(record.trimmed(field)) {
                return None;
            }
            record.parse(field, |text| {
                let Moment { date, time, offset } = self.moment(field, text)?;
                let time =
                    time.ok_or_else(|| format!("{} is not a time like 09:30", quoted(text)))?;
                let is_bare_midnight =
                    time == Minute::MIDNIGHT && date.is_none_or(|date| date == span.date());
                let time = if is_bare_midnight && field == "latest_end" {
                    Minute::END_OF_DAY
                } else {
                    time
                };
                let moment = self.on_site_clock(date.unwrap_or(span.date()).at(time), offset);
                let minutes = (moment - span.date().at(Minute::MIDNIGHT)).num_minutes();
                let minute = u32::try_from(minutes).ok().and_then(Minute::new);
                minute.ok_or_else(|| format!("{} is not on the meeting's date", quoted(text)))
            })
        })
    }

    fn moment(&self, field: &str, text: &str) -> Result<Moment, String> {
        if text.is_empty() {
            return Ok(Moment::default());
        } else if is_plain(text) && field.ends_with("date") {
            if let Ok(date) = text.parse() {
                return Ok(Moment { date: Some(date), ..Moment::default() });
            }
        } else if is_plain(text)
            && let Ok(time) = text.parse()
        {
            return Ok(Moment { time: Some(time), ..Moment::default() });
        }
        let (date, time) = split(field, text);
        let (time, offset) = split_offset(&time)
            .ok_or_else(|| format!("{} has a bad offset from UTC", quoted(text)))?;
        // A time that has been through a spreadsheet may sit on that program's day zero.
        let is_day_zero = !field.ends_with("date")
            && ["1899", "1900", "1904"]
                .iter()
                .any(|year| date.split(['-', '/', '.']).any(|part| part == *year));
        let date = (!date.is_empty() && !is_day_zero).then(|| self.order.read(date)).transpose()?;
        let time = (!time.is_empty()).then(|| self.decimals.time(time)).transpose()?;
        Ok(Moment { date, time, offset })
    }

    fn join(&self, start: Moment, end: Moment, length: Option<i64>) -> Result<Span, Invalid> {
        let required = |field| Invalid::new(field, "is empty, but every meeting needs one");
        let date = start.date.ok_or_else(|| required("date"))?;
        let time = start.time.ok_or_else(|| required("start"))?;
        let starts_at = self.on_site_clock(date.at(time), start.offset);
        let Some(end_time) = end.time else {
            let length = TimeDelta::minutes(length.ok_or_else(|| required("end"))?);
            return Span::between(starts_at, starts_at + length);
        };
        // "22:00 to 00:00" ends at the midnight that follows.
        let ends_the_day = end_time == Minute::MIDNIGHT
            && time != end_time
            && end.date.is_none_or(|end| end == date);
        let end_time = if ends_the_day { Minute::END_OF_DAY } else { end_time };
        match end.offset.or(start.offset) {
            None => Span::new(date, time, end.date, end_time),
            offset => Span::between(
                starts_at,
                self.on_site_clock(end.date.unwrap_or(date).at(end_time), offset),
            ),
        }
    }

    fn on_site_clock(&self, time: NaiveDateTime, offset: Option<FixedOffset>) -> NaiveDateTime {
        offset.map_or(time, |offset| self.zone.from_utc_datetime(&(time - offset)).naive_local())
    }
}

impl Moment {
    /// Fills in from a date column what a time column leaves out.
    fn or(self, date_cell: Self) -> Self {
        let (time, offset) = if self.time.is_some() {
            (self.time, self.offset)
        } else {
            (date_cell.time, date_cell.offset)
        };
        Self { date: self.date.or(date_cell.date), time, offset }
    }
}

/// The four cells. With no end of its own, a start such as `9:00-10:30` gives both times.
fn cells<'a>(record: &Record<'a>) -> [(&'static str, &'a str); 4] {
    let mut cells =
        ["date", "start", "end_date", "end"].map(|field| (field, record.trimmed(field)));
    let (start, end) = (cells[1].1, cells[3].1);
    if end.is_empty() && !start.contains('T') {
        // The last dash may be a date's, as in "2026-03-05 9:00" or "5-Mar-26".
        let is_time = |text: &str| Decimals::default().time(split("start", text).1.trim()).is_ok();
        if let Some((from, to)) =
            split_range(start).filter(|(from, to)| is_time(from) && is_time(to))
        {
            (cells[1].1, cells[3].1) = (from, to);
        }
    }
    cells
}

/// Whether a cell is shaped like `2026-12-21` or `09:30`. Most are, and they need no guesswork.
fn is_plain(text: &str) -> bool {
    let has_shape = |shape: &str| {
        let fits = |(byte, mark): (u8, u8)| byte == mark || mark == b'0' && byte.is_ascii_digit();
        text.len() == shape.len() && text.bytes().zip(shape.bytes()).all(fits)
    };
    has_shape("0000-00-00") || has_shape("00:00")
}

/// A cell's date and its time, either of which may be empty.
fn split<'a>(field: &str, text: &'a str) -> (&'a str, Cow<'a, str>) {
    let is_time_column = !field.ends_with("date");
    let whole = || if is_time_column { ("", text.into()) } else { (text, "".into()) };
    if text.is_empty() || is_plain(text) {
        return whole();
    }
    // Excel's own form: days since 1900, and the time as a fraction.
    if let Some((days, digits)) = decimal(text).filter(|parts| parts.0.len() == 5) {
        let minutes =
            number(&format!("0.{digits}")).map_or(0, |days| (days * 1440.0).round() as u32);
        return (days, format!("{}:{:02}", minutes / 60, minutes % 60).into());
    }
    if text.len() == 5 && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return (text, if is_time_column { "0:00" } else { "" }.into());
    }
    let bytes = text.as_bytes();
    let is_iso = |at: usize| {
        at >= 8
            && bytes[at - 1].is_ascii_digit()
            && bytes.get(at + 1).is_some_and(u8::is_ascii_digit)
    };
    if let Some(at) = text.find('T').filter(|&at| is_iso(at)) {
        return (&text[..at], text[at + 1..].into());
    }
    // Otherwise the time is what follows a whole date, which has three parts or eight digits.
    let is_whole_date = |date: &str| {
        date.split(|c: char| !c.is_alphanumeric() || !c.is_ascii())
            .filter(|part| !part.is_empty())
            .count()
            >= 3
            && date.bytes().filter(u8::is_ascii_digit).count() >= 3
            && !date.contains(':')
    };
    let spaces = text.rmatch_indices(' ').map(|(at, _)| at).take(4);
    let mut cuts = spaces.filter(|&at| bytes.get(at + 1).is_some_and(u8::is_ascii_digit));
    if let Some(at) =
        cuts.find(|&at| is_whole_date(&text[..at]) && text[at..].trim().parse::<u16>().is_err())
    {
        return (
            text[..at].trim_end_matches(" at").trim_end_matches([',', ' ']),
            text[at + 1..].into(),
        );
    }
    whole()
}

/// Parts `09:00Z` or `09:00+01:00` into the time and its offset.
fn split_offset(text: &str) -> Option<(&str, Option<FixedOffset>)> {
    if let Some(time) = ["Z", "UTC", "GMT"].iter().find_map(|mark| text.strip_suffix(mark)) {
        return Some((time.trim_end(), FixedOffset::east_opt(0)));
    }
    match text.find(['+', '-']).filter(|&at| text[..at].contains(':')) {
        Some(at) if text.len() == at + 3 => {
            Some((text[..at].trim_end(), Some(format!("{}:00", &text[at..]).parse().ok()?)))
        }
        Some(at) => Some((text[..at].trim_end(), Some(text[at..].parse().ok()?))),
        None => Some((text, None)),
    }
}
