//! The few kinds of rule that are drawn, expanded day by day, and what a series should hold.

use std::fmt;

use chrono::{Datelike, Weekday};
use chrono_tz::Tz;

use super::{Day, Details, Fields, Known};

#[derive(Clone, Copy, PartialEq)]
pub struct Repeat {
    pub frequency: Frequency,
    pub interval: i64,
    pub end: End,
    pub zone: Option<Tz>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Frequency {
    Daily,
    Weekly,
    WeeklyOn([Weekday; 2]),
    Monthly,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Count(usize),
    Until(Day),
    Never,
}

impl Repeat {
    /// Its dates in order. `first` is always one of them.
    pub fn dates(self, first: Day) -> impl Iterator<Item = Day> {
        let (count, last) = match self.end {
            End::Count(count) => (count, Day::MAX),
            End::Until(last) => (usize::MAX, last),
            End::Never => (usize::MAX, Day::MAX),
        };
        let all = first.iter_days().take_while(move |&day| day <= last);
        all.filter(move |&day| day == first || self.falls_on(first, day)).take(count)
    }

    fn falls_on(self, first: Day, day: Day) -> bool {
        let days = || (day - first).num_days();
        let weeks = || (days() + i64::from(first.weekday().num_days_from_monday())) / 7;
        let month = |day: Day| i64::from(day.year()) * 12 + i64::from(day.month());
        let is_due = |periods: i64| periods % self.interval == 0;
        match self.frequency {
            Frequency::Daily => is_due(days()),
            Frequency::Weekly => day.weekday() == first.weekday() && is_due(weeks()),
            Frequency::WeeklyOn(weekdays) => weekdays.contains(&day.weekday()) && is_due(weeks()),
            Frequency::Monthly => day.day() == first.day() && is_due(month(day) - month(first)),
        }
    }

    /// As RFC 5545 writes it.
    pub fn rule(self) -> String {
        let name = |weekday: Weekday| weekday.to_string()[..2].to_uppercase();
        let frequency = match self.frequency {
            Frequency::Daily => "DAILY".into(),
            Frequency::Weekly => "WEEKLY".into(),
            Frequency::WeeklyOn(weekdays) => {
                format!("WEEKLY;BYDAY={}", weekdays.map(name).join(","))
            }
            Frequency::Monthly => "MONTHLY".into(),
        };
        let end = match self.end {
            End::Count(count) => format!(";COUNT={count}"),
            End::Until(last) => format!(";UNTIL={}", last.format("%Y%m%d")),
            End::Never => String::new(),
        };
        format!("FREQ={frequency};INTERVAL={}{end}", self.interval)
    }
}

impl fmt::Debug for Repeat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.rule())?;
        self.zone.map_or(Ok(()), |zone| write!(f, " in {zone}"))
    }
}

/// A series, less its exceptions, which are in the notes on its occurrences.
#[derive(Clone, Default)]
pub struct Series {
    /// An imported group has none.
    pub template: Option<Template>,
    /// The zone of its dates and its template, if it is not the site's.
    pub zone: Option<Tz>,
    /// The dates that only the clocks left out.
    pub skipped: Vec<Day>,
    /// Whether it has left out a date that could not be promised.
    pub was_unavailable: bool,
    /// The fields that were changed for only a part of it.
    pub split: Fields,
    /// Whether only a part of it was moved to other dates.
    pub skewed: bool,
    /// Whether the manual no longer says which date each occurrence stands for. From then on its
    /// dates are not predicted, though every other rule still holds for it.
    pub tangled: bool,
    /// Whether the house rules bind the dates that it has yet to book.
    pub bound: Known,
    /// Whether those dates will be requests, if their room has an approver.
    pub asks: Known,
}

/// What makes a series' new occurrences.
#[derive(Clone, Copy)]
pub struct Template {
    pub repeat: Repeat,
    /// Its span is where the rule starts.
    pub details: Details,
    /// How far the series has been moved since it got its rule.
    pub shift: chrono::TimeDelta,
    /// The date that it is surely filled to, for as long as it has no end.
    pub filled_until: Option<Day>,
}

impl Template {
    pub fn dates(self) -> impl Iterator<Item = Day> {
        self.repeat.dates(self.details.span.day()).map(move |day| day + self.shift)
    }
}
