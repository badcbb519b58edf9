//! When a row's meeting takes place, from whichever date, time and duration columns it has.

use chrono_tz::Tz;

use super::ends::{Ends, Moment, NOON, ROUNDING};
use super::habits::{Cells, Habits, LENGTHS, is_midnight};
use super::moment::{self, Parts, Zoned};
use super::record::Record;
use crate::format::table::list;
use crate::format::text::quoted;
use crate::format::times::{in_the_afternoon, is_bare, number};
use crate::format::{dates, zones};
use crate::model::{Date, Invalid, Minute, Span};

/// In a file that goes on from 12 to 1, an hour before this is in the afternoon.
const MORNING: u32 = 7 * 60;
/// The longest meeting that is taken to pass noon, where its end is before its start.
const LONGEST_DAY: u32 = 10 * 60;

impl Habits<'_> {
    /// `None` leaves the reasons in `record`.
    pub fn ends<'r>(&self, record: &mut Record<'r>, cells: Cells<'r>) -> Option<Ends<'r>> {
        if moment::has_several_ranges(record.text("start")) {
            return record.fail("start", "has several times; give each a row");
        }
        let (mut date, mut end_date, range) =
            (cells.date, cells.end_date, dates::split_range(cells.date.date));
        for (parts, is_idle) in [&mut date, &mut end_date].into_iter().zip(self.has_idle_midnights)
        {
            parts.time = if is_idle && is_midnight(parts.time) { "" } else { parts.time };
        }
        date.date = if range.is_some() { "" } else { date.date };
        let fields = [
            ("date", date),
            ("start", cells.start),
            ("end_date", end_date),
            (if cells.is_range { "start" } else { "end" }, cells.end),
        ];
        let [date, start, end_date, end] = fields.map(|(field, parts)| {
            if dates::has_unknown_word(parts.date) {
                record.remark("passed over an unknown word before the date in # row(s), as if it were a weekday");
            }
            record.keep(self.moment(field, parts).map_err(|cause| Invalid::new(field, cause)))
        });
        let (date, start) = (date?, start?);
        if date.date.zip(start.date).is_some_and(|(one, other)| one != other) {
            record.remark("went by the start in # row(s) whose date is another");
        }
        let (mut start, mut end) = (start.or(date), end?.or(end_date?));
        if let Some(range) = range {
            let term = self.order.read_range(range, self.options.term());
            let (first, last) = record.keep(term.map_err(|cause| Invalid::new("date", cause)))?;
            (start.date, end.date) = (Some(first), Some(last));
        }
        if !cells.days.is_empty() && moment::before_room(record.trimmed("start")).is_some() {
            record.remark("passed over the room after the time in # row(s)");
        }
        if record.is_after_midnight {
            let Some(date) = start.date.filter(|_| range.is_none() && !self.has_days_column) else {
                return record.fail("start", "comes after midnight; give the row its own day");
            };
            end.date = end.date.map(|last| last.max(date.plus_days(1)));
            start.date = Some(date.plus_days(1));
            record.remark("put # row(s) that come after midnight on the next day");
        }
        self.settle_halves(record, &mut start, &mut end, cells.is_range)?;
        if let Some(other) =
            cells.other_end.and_then(|other| self.moment("start", other).ok()?.time)
            && end.time.is_some_and(|end| end.get() % NOON != other.get() % NOON)
        {
            return record.fail(
                "end",
                format!(
                    "{} is not the end of {}",
                    quoted(end.text),
                    quoted(record.trimmed("start"))
                ),
            );
        }

        let column = record.parse("time_zone", |name| {
            self.zone(name)
                .map(Some)
                .or_else(|cause| list::is_placeholder(name).then_some(None).ok_or(cause))
        });
        let stated = [
            start.zone,
            end.zone.filter(|_| start.offset.is_none()),
            self.zones[0],
            self.zones[1],
            column.flatten(),
            self.usual_zone,
        ];
        let zone = stated.into_iter().flatten().next().unwrap_or(self.options.zone);
        end.zone = end.zone.or(self.zones[1].filter(|_| start.zone.is_none()));
        let length = match end.time {
            // Beside an end, a length is only a check.
            Some(_) if LENGTHS.iter().all(|field| record.trimmed(field).is_empty()) => None,
            Some(_) => self.length(&mut record.clone()).flatten(),
            None => self.length(record)?,
        };
        Some(Ends { start, end, is_date_range: range.is_some(), zone, length })
    }

    fn zone(&self, name: &str) -> Result<Tz, String> {
        let home = self.options.time_zone;
        let found = zones::parse_at(name, home.unwrap_or(self.options.zone), self.options.today);
        found.or(home.filter(|_| zones::looks_like_one(name))).ok_or_else(|| {
            match zones::looks_like_one(name) {
                true => {
                    format!("{} is no zone, or several; say which with --time-zone", quoted(name))
                }
                false => format!("{} is not a time zone like Europe/London", quoted(name)),
            }
        })
    }

    fn moment<'r>(
        &self,
        field: &str,
        Parts { date, time, .. }: Parts<'r>,
    ) -> Result<Moment<'r>, String> {
        // A time that has been through a spreadsheet may sit on that program's day zero.
        let is_day_zero = || {
            !field.ends_with("date")
                && date.split(['-', '/', '.']).any(|part| ["1899", "1900", "1904"].contains(&part))
        };
        let date = match date {
            "" => None,
            _ if is_day_zero() => None,
            _ => Some(self.date(date)?),
        };
        if time.is_empty() {
            return Ok(Moment { date, ..Moment::default() });
        } else if let Some(minute) =
            moment::has_shape(time, "00:00").then(|| time.parse().ok()).flatten()
        {
            return Ok(Moment { date, time: Some(minute), text: time, ..Moment::default() });
        } else if let Some(days) =
            time.strip_prefix(['.', ',']).and_then(|digits| number(&format!("0.{digits}")))
        {
            return Ok(Moment {
                date,
                time: Minute::new((days * 1440.0).round() as u32),
                ..Moment::default()
            });
        }
        let Zoned { time: text, offset, zone } = moment::split_zone(time).ok_or_else(|| {
            format!("{} is not a time like 09:30, or has a bad offset from UTC", quoted(time))
        })?;
        let zone = (!zone.is_empty()).then(|| self.zone(zone)).transpose()?;
        Ok(Moment { date, time: Some(self.decimals.time(text)?), text, offset, zone })
    }

    pub fn date(&self, text: &str) -> Result<Date, String> {
        let plain = moment::has_shape(text, "0000-00-00").then(|| text.parse().ok()).flatten();
        plain.map_or_else(|| self.order.read_in(text, self.options.term()), Ok)
    }

    /// Moves to the afternoon the times that do not say so, where nothing else makes sense.
    fn settle_halves(
        &self,
        record: &mut Record,
        start: &mut Moment,
        end: &mut Moment,
        is_range: bool,
    ) -> Option<()> {
        const AFTERNOON: &str =
            "read times with no am or pm as in the afternoon in # row(s), as they go on past 12";
        let Some(mut first) = start.time else { return Some(()) };
        let later = |time: Minute| Minute::new(time.get() + NOON);
        let is_one_day = end.date.is_none() || end.date == start.date || self.has_days_column;
        if let Some(later) = end
            .time
            .filter(|_| is_one_day)
            .and_then(|last| in_the_afternoon(start.text, first, end.text, last))
        {
            // Within one cell, that is how a range is written. Across two it would be a guess.
            if !is_range {
                return record.fail(
                    "start",
                    format!("{} may be {first} or {later}; add am or pm", quoted(start.text)),
                );
            }
            first = later;
        } else if self.has_bare_afternoons
            && is_bare(start.text)
            && (60..MORNING).contains(&first.get())
        {
            first = later(first)?;
            record.remark(AFTERNOON);
        }
        start.time = Some(first);
        let says_half = start.text.starts_with(char::is_alphabetic)
            || start.text.contains(['p', 'P', 'a', 'A']);
        if let Some(last) = end.time.filter(|&last| last < first && is_one_day && is_bare(end.text))
            && let Some(last) =
                later(last).filter(|&last| first < last && last.get() - first.get() <= LONGEST_DAY)
            && (!self.has_24_hours || says_half || (is_range && is_bare(start.text)))
        {
            end.time = Some(last);
            record.remark(AFTERNOON);
        }
        Some(())
    }

    /// Several lengths are one said twice, or else its hours and its minutes.
    fn length(&self, record: &mut Record) -> Option<Option<u32>> {
        let mut minutes = [None; 3];
        let given = LENGTHS.iter().filter(|field| !record.trimmed(field).is_empty()).count();
        for ((field, unit), minutes) in LENGTHS.into_iter().zip(self.units).zip(&mut minutes) {
            let text = record.trimmed(field);
            if !text.is_empty() && (given == 1 || number(text) != Some(0.0)) {
                *minutes = Some(record.parse(field, |text| self.decimals.duration(text, unit))?);
            }
        }
        let mut all = minutes.into_iter().flatten();
        match (minutes, all.next()) {
            (_, None) => {
                record.slot_minutes.inspect(|_| {
                    record.remark("made # meeting(s) last until the grid's next time")
                });
                Some(record.slot_minutes)
            }
            (_, Some(first))
                if all.all(|other| other.abs_diff(first) <= ROUNDING)
                    && !matches!(minutes, [None, Some(57..60), Some(60)] if self.has_split_length) =>
            {
                Some(Some(first))
            }
            ([None, Some(minutes @ ..60), Some(hours)], _)
                if hours % 60 == 0 && self.has_split_length =>
            {
                Some(Some(hours + minutes))
            }
            _ => {
                let field = if minutes[2].is_some() { "hours" } else { "minutes" };
                record.fail(
                    field,
                    format!(
                        "the row's lengths disagree; to leave this one out, add --column {field}="
                    ),
                )
            }
        }
    }

    /// The earliest start and the latest end of a row whose meeting takes `span`. Its times are on
    /// the clocks of the first of `zones`, and `span` on those of the second.
    pub fn window(&self, record: &mut Record, span: Span, zones: (Tz, Tz)) -> [Option<Minute>; 2] {
        ["earliest_start", "latest_end"].map(|field| {
            if list::is_placeholder(record.trimmed(field)) {
                return None;
            }
            record.parse(field, |text| {
                let moment = self.moment(field, moment::split(text, true))?;
                let Moment { date, time, .. } = moment;
                let time =
                    time.ok_or_else(|| format!("{} is not a time like 09:30", quoted(text)))?;
                let is_bare_midnight =
                    time == Minute::MIDNIGHT && date.is_none_or(|date| date == span.date());
                let time = if is_bare_midnight && field == "latest_end" {
                    Minute::END_OF_DAY
                } else {
                    time
                };
                let moment = Moment { zone: moment.zone.or(Some(zones.0)), ..moment };
                let wall = moment.on_clock(date.unwrap_or(span.date()).at(time), zones.1);
                let minutes = (wall - span.date().at(Minute::MIDNIGHT)).num_minutes();
                let minute = u32::try_from(minutes).ok().and_then(Minute::new);
                minute.ok_or_else(|| format!("{} is not on the meeting's date", quoted(text)))
            })
        })
    }
}
