//! Lists the wall-clock starts that a rule makes, within a counted amount of work.
//!
//! It steps through the rule's periods and tests every day in each. Every day and time examined is
//! charged, so a rule that never matches (30 February) ends as surely as one that always does.
//! calcard's expansion would not do: it limits the results and not the work, and takes no range of dates.

use std::ops::RangeInclusive;

use chrono::{Datelike, Days, NaiveDate, NaiveDateTime, NaiveTime, TimeZone, Timelike};
use chrono_tz::Tz;

use super::{Frequency, Rule, Until};

/// The steps left for expanding rules. All the rules of one file share it.
pub struct Work(usize);

impl Work {
    pub fn new(steps: usize) -> Work {
        Work(steps)
    }

    pub fn charge(&mut self, steps: usize) -> Result<(), String> {
        let left = self.0.checked_sub(steps);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or_else(|| "the rule takes too much work to expand".into())
    }

    pub fn is_spent(&self) -> bool {
        self.0 == 0
    }
}

impl Rule {
    /// Refuses a rule that ends before its `first` start, which is on the clock of `zone`.
    pub fn check_start(&self, first: NaiveDateTime, zone: Tz) -> Result<(), String> {
        let is_over = match self.until {
            Some(Until::Date(last)) => last < first.date(),
            Some(Until::Local(last)) => last < first,
            Some(Until::Utc(last)) => zone.from_utc_datetime(&last).naive_local() < first,
            None => false,
        };
        match self.until.filter(|_| is_over) {
            Some(until) => Err(format!(
                "the rule ends on {}, before it starts at {}",
                until.date(),
                first.format("%F %R")
            )),
            None => Ok(()),
        }
    }

    /// The starts on `dates`, in order. `to_local` converts an `UNTIL` given in UTC.
    ///
    /// `first` is always the first of all, as in RFC 5545. Times that a clock change skips are
    /// included. It is an error if there are more than `limit`.
    pub fn starts_within(
        &self,
        first: NaiveDateTime,
        dates: RangeInclusive<NaiveDate>,
        to_local: impl FnOnce(NaiveDateTime) -> NaiveDateTime,
        limit: usize,
        work: &mut Work,
    ) -> Result<Vec<NaiveDateTime>, String> {
        let end_of = |date: NaiveDate| date.and_hms_opt(23, 59, 59).unwrap_or(first);
        let last = end_of(*dates.end()).min(match self.until {
            Some(Until::Date(date)) => end_of(date),
            Some(Until::Local(time)) => time,
            Some(Until::Utc(time)) => to_local(time),
            None => NaiveDateTime::MAX,
        });
        let rule = self.with_defaults_from(first);
        let times = rule.times_of_day(first);
        work.charge(times.len())?;

        let mut starts = Vec::from_iter(dates.contains(&first.date()).then_some(first));
        let mut left = self.count.map_or(u64::MAX, u64::from) - 1;
        // Without a count, earlier periods have no bearing on later ones.
        let skipped = if self.count.is_none() {
            rule.periods_before(first.date(), *dates.start())
        } else {
            0
        };
        let periods = (skipped..).map_while(|index| rule.period(first.date(), index));
        for (opening, length) in periods.take_while(|period| period.0 <= last.date()) {
            if left == 0 {
                break;
            }
            work.charge(length * (1 + rule.weekdays.len() / 8))?;
            let days: Vec<_> =
                opening.iter_days().take(length).filter(|&day| rule.has_day(day)).collect();
            work.charge(days.len() * times.len() + rule.positions.len())?;
            let candidates =
                days.iter().flat_map(|day| times.iter().map(|&time| day.and_time(time)));
            let chosen =
                rule.choose(candidates.filter(|&start| rule.is_on_beat(first, start)).collect());
            for start in chosen.into_iter().filter(|&start| first < start && start <= last) {
                if left == 0 {
                    break;
                }
                left -= 1;
                starts.extend(dates.contains(&start.date()).then_some(start));
            }
            if starts.len() > limit {
                break;
            }
        }
        if starts.len() > limit {
            return Err(format!("the rule makes more than {limit} occurrences"));
        }
        Ok(starts)
    }

    /// What a rule leaves unsaid about the day comes from its first occurrence.
    fn with_defaults_from(&self, first: NaiveDateTime) -> Rule {
        let mut rule = self.clone();
        if rule.weekdays.is_empty() && rule.month_days.is_empty() && rule.year_days.is_empty() {
            if rule.frequency == Frequency::Weekly || !rule.weeks.is_empty() {
                rule.weekdays.push((0, first.weekday()));
            } else if rule.frequency >= Frequency::Monthly {
                rule.month_days.push(first.day() as i32);
                if rule.frequency == Frequency::Yearly && rule.months.is_empty() {
                    rule.months.push(first.month() as i32);
                }
            }
        }
        rule
    }

    fn times_of_day(&self, first: NaiveDateTime) -> Vec<NaiveTime> {
        let values = |listed: &[i32], unit, all: u32, own| match listed {
            [] if self.frequency <= unit => (0..all).collect(),
            [] => vec![own],
            _ => listed.iter().map(|value| value.unsigned_abs()).collect::<Vec<_>>(),
        };
        let hours = values(&self.hours, Frequency::Hourly, 24, first.hour());
        let minutes = values(&self.minutes, Frequency::Minutely, 60, first.minute());
        let pairs =
            hours.iter().flat_map(|&hour| minutes.iter().map(move |&minute| (hour, minute)));
        pairs
            .filter_map(|(hour, minute)| NaiveTime::from_hms_opt(hour, minute, first.second()))
            .collect()
    }

    /// The first day and the length of a period. Rules finer than daily go a day at a time.
    fn period(&self, first: NaiveDate, index: u64) -> Option<(NaiveDate, usize)> {
        let units = index.checked_mul(self.interval.into())?;
        let months_on = |date: NaiveDate, months: u64| {
            date.checked_add_months(chrono::Months::new(months.try_into().ok()?))
        };
        Some(match self.frequency {
            Frequency::Minutely | Frequency::Hourly => {
                (first.checked_add_days(Days::new(index))?, 1)
            }
            Frequency::Daily => (first.checked_add_days(Days::new(units))?, 1),
            Frequency::Weekly => {
                let week = first.week(self.week_start).checked_first_day()?;
                (week.checked_add_days(Days::new(units.checked_mul(7)?))?, 7)
            }
            Frequency::Monthly => {
                let month = months_on(first.with_day(1)?, units)?;
                (month, month.num_days_in_month().into())
            }
            Frequency::Yearly => {
                let year = months_on(first.with_ordinal(1)?, units.checked_mul(12)?)?;
                (year, days_in_year(year) as usize)
            }
        })
    }

    /// A number of periods that surely end before `date`.
    fn periods_before(&self, first: NaiveDate, date: NaiveDate) -> u64 {
        let interval = u64::from(self.interval);
        let longest = match self.frequency {
            Frequency::Minutely | Frequency::Hourly => 1,
            Frequency::Daily => interval,
            Frequency::Weekly => 7 * interval,
            Frequency::Monthly => 31 * interval,
            Frequency::Yearly => 366 * interval,
        };
        u64::try_from((date - first).num_days()).unwrap_or(0) / longest
    }

    fn has_day(&self, day: NaiveDate) -> bool {
        let in_month = (day.day() as i32, i32::from(day.num_days_in_month()));
        let in_year = (day.ordinal() as i32, days_in_year(day));
        let by_month = self.frequency == Frequency::Monthly || !self.months.is_empty();
        let (number, total) = if by_month { in_month } else { in_year };
        let positions = [0, (number + 6) / 7, -((total - number) / 7 + 1)];
        let is_today = |(position, weekday): &(i32, _)| {
            day.weekday() == *weekday && positions.contains(position)
        };
        lists(&self.months, (day.month() as i32, 12))
            && lists(&self.month_days, in_month)
            && lists(&self.year_days, in_year)
            && (self.weekdays.is_empty() || self.weekdays.iter().any(is_today))
            && (self.weeks.is_empty()
                || self.week_of(day).is_some_and(|week| lists(&self.weeks, week)))
    }

    /// A week's number, and how many its year has. It belongs to the year of its fourth day.
    fn week_of(&self, day: NaiveDate) -> Option<(i32, i32)> {
        let fourth =
            day.week(self.week_start).checked_first_day()?.checked_add_days(Days::new(3))?;
        let ordinal = fourth.ordinal() as i32;
        let number = (ordinal + 6) / 7;
        Some((number, number + (days_in_year(fourth) - ordinal) / 7))
    }

    /// Whether `start` is a whole number of intervals on, for rules finer than daily.
    fn is_on_beat(&self, first: NaiveDateTime, start: NaiveDateTime) -> bool {
        self.frequency >= Frequency::Daily
            || (self.beat(start) - self.beat(first)) % i64::from(self.interval) == 0
    }

    /// Numbers the hours or minutes. For coarser rules, all of a period is one beat.
    fn beat(&self, time: NaiveDateTime) -> i64 {
        match self.frequency {
            Frequency::Minutely => time.and_utc().timestamp().div_euclid(60),
            Frequency::Hourly => time.and_utc().timestamp().div_euclid(3600),
            _ => 0,
        }
    }

    /// Applies `BYSETPOS`.
    fn choose(&self, candidates: Vec<NaiveDateTime>) -> Vec<NaiveDateTime> {
        if self.positions.is_empty() {
            return candidates;
        }
        let sets = candidates.chunk_by(|&a, &b| self.beat(a) == self.beat(b));
        let chosen = sets.flat_map(|set| {
            set.iter()
                .zip(1..)
                .filter(|&(_, number)| lists(&self.positions, (number, set.len() as i32)))
        });
        chosen.map(|(&start, _)| start).collect()
    }
}

/// Whether `list` is empty, or has this `number` of `total`, counted from either end.
fn lists(list: &[i32], (number, total): (i32, i32)) -> bool {
    list.is_empty() || [number, number - total - 1].iter().any(|n| list.binary_search(n).is_ok())
}

fn days_in_year(date: NaiveDate) -> i32 {
    365 + i32::from(date.leap_year())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn starts(rule: &str, first: &str) -> Result<String, String> {
        let first: NaiveDateTime = format!("{first}:00").parse().unwrap();
        let to_local =
            |utc: NaiveDateTime| Tz::Europe__Berlin.from_utc_datetime(&utc).naive_local();
        let (dates, mut work) =
            (first.date()..=NaiveDate::MAX, Work::new(crate::limits::RECURRENCE_STEPS));
        let starts = Rule::parse(rule)?.starts_within(first, dates, to_local, 1000, &mut work)?;
        let show = |start: &NaiveDateTime| {
            start.format(if start.time() == first.time() { "%y-%m-%d" } else { "%R" })
        };
        Ok(starts.iter().map(|start| show(start).to_string()).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn rules_give_the_dates_of_the_standard() {
        for (rule, first, expected) in [
            (
                "WEEKLY;INTERVAL=2;COUNT=4;BYDAY=TU,SU;WKST=MO",
                "1997-08-05",
                "97-08-10 97-08-19 97-08-24",
            ),
            (
                "WEEKLY;INTERVAL=2;COUNT=4;BYDAY=TU,SU;WKST=SU",
                "1997-08-05",
                "97-08-17 97-08-19 97-08-31",
            ),
            ("MONTHLY;COUNT=3;BYDAY=-2MO", "1997-09-22", "97-10-20 97-11-17"),
            ("MONTHLY;COUNT=3;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-2", "1997-09-29", "97-10-30 97-11-27"),
            ("YEARLY;COUNT=3;BYWEEKNO=20;BYDAY=MO", "1997-05-12", "98-05-11 99-05-17"),
            ("YEARLY;COUNT=3;BYDAY=20MO", "1997-05-19", "98-05-18 99-05-17"),
            (
                "YEARLY;INTERVAL=3;COUNT=4;BYYEARDAY=1,100,200",
                "1997-01-01",
                "97-04-10 97-07-19 00-01-01",
            ),
            ("MINUTELY;INTERVAL=90;COUNT=4", "1997-09-02", "10:30 12:00 13:30"),
        ] {
            let found = starts(&format!("FREQ={rule}"), &format!("{first}T09:00")).unwrap();
            assert_eq!(found, format!("{} {expected}", &first[2..]), "{rule}");
        }
    }

    #[test]
    fn months_without_the_day_are_skipped() {
        let fifth_mondays = starts("FREQ=MONTHLY;BYDAY=5MO;COUNT=3", "2026-03-30T09:00");
        assert_eq!(fifth_mondays.unwrap(), "26-03-30 26-06-29 26-08-31");
        assert_eq!(
            starts("FREQ=MONTHLY;COUNT=2", "2026-01-31T09:00").unwrap(),
            "26-01-31 26-03-31"
        );
    }

    #[test]
    fn starts_keep_to_the_wall_clock_and_until_is_converted_to_it() {
        let found = starts("FREQ=DAILY;UNTIL=20260330T003000Z", "2026-03-28T02:30");
        assert_eq!(found.unwrap(), "26-03-28 26-03-29 26-03-30");
    }

    #[test]
    fn rules_that_make_too_many_or_never_match_are_refused() {
        assert!(
            starts("FREQ=MINUTELY", "2026-01-01T09:00").unwrap_err().contains("more than 1000")
        );
        let never = starts("FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30", "2026-01-01T09:00");
        assert!(never.unwrap_err().contains("too much work"));
    }
}
