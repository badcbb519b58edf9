//! When a meeting takes place.

use std::fmt;

use chrono::{NaiveDateTime, TimeDelta, TimeZone};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::time::check_time_order;
use super::{Date, Invalid, MINUTES_PER_DAY, Minute, instant_of};
use crate::limits::MEETING_DAYS;

/// The wall-clock time `[start, end)`, which may run over several days.
///
/// An end at midnight is always held as `24:00` of the day before, so equal times compare equal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    date: Date,
    start: Minute,
    last_date: Date,
    end: Minute,
}

impl Span {
    /// From `start` on `date` to `end` on `end_date`, which defaults to `date`.
    pub fn new(
        date: Date,
        start: Minute,
        end_date: Option<Date>,
        end: Minute,
    ) -> Result<Self, Invalid> {
        let end_date = end_date.unwrap_or(date);
        if start == Minute::END_OF_DAY {
            return Err(Invalid::new(
                "start",
                "24:00 can only be an end; use 00:00 on the next day",
            ));
        }
        if end_date < date {
            return Err(Invalid::new("end_date", format!("{end_date} is before the date, {date}")));
        }
        if end_date == date {
            check_time_order(start, end)?;
        }
        let (last_date, end) = match end {
            Minute::MIDNIGHT => (end_date.plus_days(-1), Minute::END_OF_DAY),
            _ => (end_date, end),
        };
        if last_date.days_since(date) >= MEETING_DAYS {
            let cause =
                format!("{end_date} is past the limit of {MEETING_DAYS} days for one meeting");
            return Err(Invalid::new("end_date", cause));
        }
        Ok(Self { date, start, last_date, end })
    }

    /// The span between two wall-clock times, less their seconds.
    pub fn between(start: NaiveDateTime, end: NaiveDateTime) -> Result<Self, Invalid> {
        let date = Date::new(start.date()).map_err(|cause| Invalid::new("date", cause))?;
        let end_date = Date::new(end.date()).map_err(|cause| Invalid::new("end_date", cause))?;
        Self::new(date, Minute::of(start.time()), Some(end_date), Minute::of(end.time()))
    }

    /// A span as long as this one, from `start`.
    pub fn starting_at(self, start: NaiveDateTime) -> Result<Self, Invalid> {
        Self::between(start, start + TimeDelta::minutes(self.minutes().into()))
    }

    /// The same times, starting on `date`.
    pub fn on(self, date: Date) -> Result<Self, Invalid> {
        self.starting_at(date.at(self.start))
    }

    /// What is left of it from `start` on.
    pub fn starting_no_sooner(self, start: NaiveDateTime) -> Result<Self, Invalid> {
        Self::between(start.max(self.starts_at()), self.ends_at())
    }

    /// The same instants on another zone's clocks.
    pub fn converted(self, from: Tz, to: Tz) -> Result<Self, Invalid> {
        if from == to {
            return Ok(self);
        }
        let wall = |time| instant_of(time, from).with_timezone(&to).naive_local();
        let (start, end) = (wall(self.starts_at()), wall(self.ends_at()));
        // In a repeated hour the end can read earlier than the start; then the length is kept.
        Self::between(start, end).or_else(|_| self.starting_at(start))
    }

    /// Whether all of `other` lies within it.
    pub fn contains(self, other: Self) -> bool {
        self.starts_at() <= other.starts_at() && other.ends_at() <= self.ends_at()
    }

    /// Whether `new` is this time made shorter, or longer on the same days, so that a promise holds for it.
    pub fn is_kept_by(self, new: Self) -> bool {
        let same_days = (new.date, new.last_date) == (self.date, self.last_date);
        self.contains(new) || (new.contains(self) && same_days)
    }

    /// Whether the two share a minute.
    pub fn overlaps(self, other: Self) -> bool {
        self.starts_at() < other.ends_at() && other.starts_at() < self.ends_at()
    }

    /// The day on which it starts.
    pub fn date(self) -> Date {
        self.date
    }

    /// The time at which it starts.
    pub fn start(self) -> Minute {
        self.start
    }

    /// The last day that it touches.
    pub fn last_date(self) -> Date {
        self.last_date
    }

    /// The last day that it touches, if that is not the first.
    pub fn end_date(self) -> Option<Date> {
        (self.last_date != self.date).then_some(self.last_date)
    }

    /// The time at which it ends, on its last day.
    pub fn end(self) -> Minute {
        self.end
    }

    /// Its start on the wall clock.
    pub fn starts_at(self) -> NaiveDateTime {
        self.date.at(self.start)
    }

    /// Its end on the wall clock.
    pub fn ends_at(self) -> NaiveDateTime {
        self.last_date.at(self.end)
    }

    /// Its length on the wall clock.
    pub fn minutes(self) -> u32 {
        let midnights = self.last_date.days_since(self.date).unsigned_abs();
        midnights * MINUTES_PER_DAY + self.end.get() - self.start.get()
    }

    /// The Monday of each week that it touches, and its minutes in that week.
    pub fn minutes_by_week(self) -> impl Iterator<Item = (Date, i64)> {
        self.date.monday().through(self.last_date).step_by(7).map(move |monday| {
            let [first, next] = [0, 7].map(|days| monday.plus_days(days).at(Minute::MIDNIGHT));
            (monday, (self.ends_at().min(next) - self.starts_at().max(first)).num_minutes())
        })
    }

    /// Refuses a start or end that a clock change in `zone` skips.
    ///
    /// A meeting may end at the moment of the jump, and a day always begins at `00:00`.
    pub fn check_exists(self, zone: Tz) -> Result<(), Invalid> {
        let skipped = |wall| zone.from_local_datetime(&wall).earliest().is_none();
        let (start, end) = (self.starts_at(), self.ends_at());
        let (field, date, time) = if skipped(start) && self.start != Minute::MIDNIGHT {
            ("start", self.date, self.start)
        } else if skipped(end) && skipped(end - TimeDelta::minutes(1)) {
            ("end", self.last_date, self.end)
        } else {
            return Ok(());
        };
        let cause = format!("{time} does not exist on {date} in {zone}: a clock change skips it");
        Err(Invalid::new(field, cause))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { date, start, end, .. } = self;
        match self.end_date() {
            None => write!(f, "{date} {start}-{end}"),
            Some(end_date) => write!(f, "{date} {start} to {end_date} {end}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use chrono_tz::Europe::Berlin;

    use super::*;

    fn span(date: &str, start: &str, end_date: &str, end: &str) -> Result<Span, Invalid> {
        Span::new(
            date.parse().unwrap(),
            start.parse().unwrap(),
            end_date.parse().ok(),
            end.parse().unwrap(),
        )
    }

    #[test]
    fn an_end_at_midnight_belongs_to_the_day_before() {
        let late = span("2031-03-04", "22:00", "2031-03-05", "00:00").unwrap();
        assert_eq!(late, span("2031-03-04", "22:00", "", "24:00").unwrap());
        assert_eq!((late.end_date(), late.minutes()), (None, 120));
    }

    #[test]
    fn a_bad_span_names_its_field() {
        let field = |span: Result<Span, Invalid>| span.unwrap_err().field;
        assert_eq!(field(span("2031-03-04", "10:00", "", "10:00")), "end");
        assert_eq!(field(span("2031-03-04", "24:00", "2031-03-05", "01:00")), "start");
        assert_eq!(field(span("2031-03-04", "10:00", "2031-03-03", "11:00")), "end_date");
        assert_eq!(field(span("2031-03-04", "10:00", "2031-04-04", "11:00")), "end_date");
    }

    #[test]
    fn a_time_that_the_clocks_skip_is_refused() {
        let exists = |start, end| span("2026-03-29", start, "", end).unwrap().check_exists(Berlin);
        assert_eq!(exists("02:30", "04:00").unwrap_err().field, "start");
        assert_eq!(exists("01:00", "02:30").unwrap_err().field, "end");
        assert_eq!(exists("01:00", "02:00"), Ok(()));
        assert_eq!(exists("00:00", "24:00"), Ok(()));
    }
}
