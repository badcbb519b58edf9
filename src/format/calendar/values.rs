//! iCalendar's dates, times and durations.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use crate::model::Zone;

/// A time on some zone's wall clock, or a whole date.
#[derive(Clone)]
pub struct Stamp {
    pub wall: NaiveDateTime,
    pub zone: Zone,
    pub is_date: bool,
}

impl Stamp {
    /// Reads `20261221`, `20261221T093000` or `20261221T093000Z`. The last is in UTC, not `zone`.
    pub fn parse(text: &str, zone: &Zone) -> Result<Self, String> {
        let parse = || {
            let plain = text.trim().replace(['-', ':'], "").to_ascii_uppercase();
            let (plain, zone) =
                plain.strip_suffix('Z').map_or((&*plain, zone.clone()), |utc| (utc, Zone::UTC));
            let (date, time) = plain.split_once('T').unwrap_or((plain, ""));
            let digits = |text: &str| text.parse::<u32>().ok().filter(|_| !text.starts_with('+'));
            let day = digits(date).filter(|_| date.len() == 8)?;
            let clock = match time.len() {
                0 => 0,
                4 => digits(time)? * 100,
                6 => digits(time)?,
                _ => return None,
            };
            let date = NaiveDate::from_ymd_opt((day / 10_000) as i32, day / 100 % 100, day % 100)?;
            let wall = date.and_time(NaiveTime::from_hms_opt(
                clock / 10_000,
                clock / 100 % 100,
                (clock % 100).min(59),
            )?);
            Some(Self { wall, zone, is_date: time.is_empty() })
        };
        parse().ok_or_else(|| {
            format!(
                "{:?} is not a time like 20261221T093000",
                text.chars().take(40).collect::<String>()
            )
        })
    }

    /// This time on the wall clock of `zone`. A date is the same everywhere.
    pub fn wall_in(&self, zone: &Zone) -> NaiveDateTime {
        if self.is_date || self.zone.is(zone) {
            self.wall
        } else {
            zone.wall(self.zone.utc(self.wall))
        }
    }
}

/// A length of time, part of which keeps to the wall clock over a clock change.
#[derive(Clone, Copy, Default)]
pub struct Duration {
    pub on_the_clock: TimeDelta,
    pub exact: TimeDelta,
}

impl Duration {
    /// Reads `PT1H30M`, `P1DT12H` or `-P1W`.
    pub fn parse(text: &str) -> Option<Self> {
        const LONGEST_SECONDS: f64 = 1e10;
        let sign = if text.starts_with('-') { -1 } else { 1 };
        let text = text
            .trim_start_matches(['+', '-'])
            .strip_prefix('P')
            .filter(|rest| !rest.is_empty())?;
        let (days, time) = text.split_once('T').unwrap_or((text, ""));
        let sum = |mut text: &str, units: &[(char, f64)]| {
            let mut seconds = 0.0;
            for &(letter, unit) in units {
                if let Some((count, rest)) = text.split_once(letter) {
                    seconds += unit * count.parse::<f64>().ok().filter(|&count| count >= 0.0)?;
                    text = rest;
                }
            }
            (text.is_empty() && seconds < LONGEST_SECONDS)
                .then(|| TimeDelta::seconds(sign * seconds.round() as i64))
        };
        let on_the_clock = sum(days, &[('W', 604_800.0), ('D', 86_400.0)])?;
        Some(Self { on_the_clock, exact: sum(time, &[('H', 3600.0), ('M', 60.0), ('S', 1.0)])? })
    }

    /// From `start` to `end`. Within one zone, 09:00 to 17:00 stays so on every day that it repeats.
    pub fn between(start: &Stamp, end: &Stamp) -> Self {
        if end.is_date || start.zone.is(&end.zone) {
            Self { on_the_clock: end.wall - start.wall, ..Self::default() }
        } else {
            Self { exact: end.zone.utc(end.wall) - start.zone.utc(start.wall), ..Self::default() }
        }
    }

    pub fn total(self) -> TimeDelta {
        self.on_the_clock + self.exact
    }
}
