//! Dates and minutes on a site's wall clock, and the instants that they stand for.

use std::fmt;
use std::str::FromStr;

use chrono::{
    DateTime, Datelike, LocalResult, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone,
    Timelike, Utc, Weekday,
};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::invalid::{Invalid, excerpt};
use crate::limits::{FIRST_YEAR, LAST_YEAR};

/// The minutes on a wall clock's day, whatever a clock change does to its true length.
pub const MINUTES_PER_DAY: u32 = 24 * 60;

/// A calendar date, written `2026-12-21`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Date(NaiveDate);

impl Date {
    /// The first date that is supported.
    pub const FIRST: Self = Self(NaiveDate::from_ymd_opt(FIRST_YEAR, 1, 1).expect("a date"));
    /// The last.
    pub const LAST: Self = Self(NaiveDate::from_ymd_opt(LAST_YEAR, 12, 31).expect("a date"));

    /// Accepts a date within the supported years.
    pub fn new(date: NaiveDate) -> Result<Self, String> {
        if (FIRST_YEAR..=LAST_YEAR).contains(&date.year()) {
            Ok(Self(date))
        } else {
            Err(format!("{date} is outside the years {FIRST_YEAR} to {LAST_YEAR}"))
        }
    }

    /// The date in `zone` at the instant `now`.
    pub fn today(now: DateTime<Utc>, zone: Tz) -> Self {
        Self(now.with_timezone(&zone).date_naive())
    }

    /// The same date, for chrono.
    pub fn naive(self) -> NaiveDate {
        self.0
    }

    /// The day of the week.
    pub fn weekday(self) -> Weekday {
        self.0.weekday()
    }

    /// The date `days` later, or earlier if negative. It stays put beyond chrono's range.
    #[must_use]
    pub fn plus_days(self, days: i32) -> Self {
        self.0.checked_add_signed(TimeDelta::days(days.into())).map_or(self, Self)
    }

    /// The Monday on which its week begins.
    #[must_use]
    pub fn monday(self) -> Self {
        self.plus_days(-(self.weekday().num_days_from_monday() as i32))
    }

    /// How many days this date lies after `earlier`.
    pub fn days_since(self, earlier: Self) -> i32 {
        self.0.num_days_from_ce() - earlier.0.num_days_from_ce()
    }

    /// Each date from this one to `last`, inclusive.
    pub fn through(self, last: Self) -> impl DoubleEndedIterator<Item = Self> {
        (0..=last.days_since(self)).map(move |days| self.plus_days(days))
    }

    /// The wall-clock time `minute` on this date; `24:00` is the next midnight.
    pub fn at(self, minute: Minute) -> NaiveDateTime {
        self.0.and_time(NaiveTime::MIN) + TimeDelta::minutes(minute.0.into())
    }
}

impl FromStr for Date {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split_once('-').and_then(|(year, rest)| {
            let (month, day) = rest.split_once('-')?;
            Some((digits(year, 4, 4)?, digits(month, 2, 2)?, digits(day, 2, 2)?))
        });
        let Some((year, month, day)) = parts else {
            return Err(format!("{} is not a date like 2026-12-21", excerpt(text)));
        };
        NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())
            .ok_or_else(|| format!("{text} is not a day in the calendar"))
            .and_then(Self::new)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A time of day from `00:00` to `24:00`, to the minute.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Minute(u16);

impl Minute {
    /// `00:00`.
    pub const MIDNIGHT: Self = Self(0);
    /// `24:00`.
    pub const END_OF_DAY: Self = Self(MINUTES_PER_DAY as u16);

    /// The time `minutes` after midnight, if the day has it.
    pub fn new(minutes: u32) -> Option<Self> {
        (minutes <= MINUTES_PER_DAY).then_some(Self(minutes as u16))
    }

    /// The minute that `time` falls in.
    pub fn of(time: NaiveTime) -> Self {
        Self((time.hour() * 60 + time.minute()) as u16)
    }

    /// Minutes since midnight.
    pub fn get(self) -> u32 {
        self.0.into()
    }
}

impl FromStr for Minute {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text
            .split_once(':')
            .and_then(|(hour, minute)| Some((digits(hour, 1, 2)?, digits(minute, 2, 2)?)));
        let Some((hour, minute)) = parts else {
            return Err(format!("{} is not a time like 09:30", excerpt(text)));
        };
        Self::new((hour * 60 + minute).into())
            .filter(|_| minute < 60)
            .ok_or_else(|| format!("{text} is not a time from 00:00 to 24:00"))
    }
}

impl fmt::Display for Minute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0 / 60, self.0 % 60)
    }
}

/// A time on the wall clock, such as `2026-12-21 09:30`.
pub fn wall_text(wall: NaiveDateTime) -> String {
    format!("{} {}", wall.date(), Minute::of(wall.time()))
}

/// Accepts the dates from `from` to `until`, both included. Either end may be left open.
pub fn check_date_order(from: Option<Date>, until: Option<Date>) -> Result<(), Invalid> {
    match from.zip(until) {
        Some((from, until)) if until < from => {
            Err(Invalid::new("until_date", format!("{until} is before the first date, {from}")))
        }
        _ => Ok(()),
    }
}

/// Accepts the minutes `[start, end)` of one day, if there are any.
pub(super) fn check_time_order(start: Minute, end: Minute) -> Result<(), Invalid> {
    if end <= start {
        return Err(Invalid::new("end", format!("{end} is not after the start, {start}")));
    }
    Ok(())
}

/// Reads a number of `fewest` to `most` digits, without the sign that `parse` would allow.
fn digits(text: &str, fewest: usize, most: usize) -> Option<u16> {
    let plain = (fewest..=most).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_digit());
    plain.then(|| text.parse().ok()).flatten()
}

/// The instant at which `zone`'s clocks first show `wall`, or for a time that a clock change
/// skips, the instant at which they jump past it.
pub fn instant_of(wall: NaiveDateTime, zone: Tz) -> DateTime<Utc> {
    zone.from_local_datetime(&wall)
        .earliest()
        .or_else(|| chrono_tz::GapInfo::new(&wall, &zone)?.end)
        .map_or_else(|| wall.and_utc(), |instant| instant.to_utc())
}

/// The latest time that `zone`'s clocks have shown by `instant`.
///
/// It stands still through a repeated hour, so a meeting that has started never un-starts.
pub fn wall_reached(instant: DateTime<Utc>, zone: Tz) -> NaiveDateTime {
    let shown = instant.with_timezone(&zone).naive_local();
    shown.max(wall_clock(instant, zone) - TimeDelta::seconds(1))
}

/// What `zone`'s clocks show at `instant`, or in a repeated hour what they will when it is over.
pub fn wall_clock(instant: DateTime<Utc>, zone: Tz) -> NaiveDateTime {
    let mut wall = instant.with_timezone(&zone).naive_local();
    while matches!(zone.from_local_datetime(&wall), LocalResult::Ambiguous(first, _) if first < instant)
    {
        wall = Date(wall.date()).at(Minute::of(wall.time())) + TimeDelta::minutes(1);
    }
    wall
}

#[cfg(test)]
mod tests {
    use chrono_tz::Europe::Berlin;

    use super::*;

    #[test]
    fn only_real_dates_and_times_are_read() {
        assert_eq!("2028-02-29".parse::<Date>().unwrap().to_string(), "2028-02-29");
        for bad in ["2026-02-30", "2026-2-3", "26-02-03", "+026-02-03", "0001-01-01", ""] {
            assert!(bad.parse::<Date>().is_err(), "{bad}");
        }
        assert_eq!("9:05".parse::<Minute>().unwrap().to_string(), "09:05");
        assert_eq!("24:00".parse(), Ok(Minute::END_OF_DAY));
        for bad in ["25:00", "24:01", "09:60", "9", "9:5", "+9:00", "09:00:00", ""] {
            assert!(bad.parse::<Minute>().is_err(), "{bad}");
        }
    }

    #[test]
    fn a_repeated_time_is_the_first_and_a_skipped_one_is_the_jump() {
        let instant = |wall: &str| instant_of(wall.parse().unwrap(), Berlin).to_string();
        assert_eq!(instant("2026-10-25T02:30:00"), "2026-10-25 00:30:00 UTC");
        assert_eq!(instant("2026-03-29T02:30:00"), "2026-03-29 01:00:00 UTC");
    }

    #[test]
    fn the_wall_clock_stands_still_through_a_repeated_hour() {
        let wall = |instant: &str| wall_clock(instant.parse().unwrap(), Berlin).to_string();
        assert_eq!(wall("2026-10-25T00:45:10Z"), "2026-10-25 02:45:10");
        assert_eq!(wall("2026-10-25T01:15:10Z"), "2026-10-25 03:00:00");
        assert_eq!(wall("2026-10-25T02:15:10Z"), "2026-10-25 03:15:10");
        let reached = wall_reached("2026-10-25T01:15:10Z".parse().unwrap(), Berlin);
        assert_eq!(reached.to_string(), "2026-10-25 02:59:59");
    }
}
