//! Recurrence rules (RRULE, RFC 5545 section 3.3.10): reading and writing them.

mod change;
mod expand;
mod words;

use std::fmt;
use std::ops::RangeInclusive;

use chrono::{NaiveDate, NaiveDateTime, Weekday};
use serde::{Deserialize, Serialize};

pub use expand::Work;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Frequency {
    Minutely,
    Hourly,
    Daily,
    Weekly,
    Monthly,
    Yearly,
}

const FREQUENCIES: [(&str, Frequency); 6] = [
    ("MINUTELY", Frequency::Minutely),
    ("HOURLY", Frequency::Hourly),
    ("DAILY", Frequency::Daily),
    ("WEEKLY", Frequency::Weekly),
    ("MONTHLY", Frequency::Monthly),
    ("YEARLY", Frequency::Yearly),
];

const WEEKDAYS: [(&str, Weekday); 7] = [
    ("MO", Weekday::Mon),
    ("TU", Weekday::Tue),
    ("WE", Weekday::Wed),
    ("TH", Weekday::Thu),
    ("FR", Weekday::Fri),
    ("SA", Weekday::Sat),
    ("SU", Weekday::Sun),
];

/// The last moment at which an occurrence may start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Until {
    Date(NaiveDate),
    Local(NaiveDateTime),
    Utc(NaiveDateTime),
}

/// A valid rule. Its lists are sorted, and a negative position counts from the end.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Rule {
    frequency: Frequency,
    interval: u32,
    count: Option<u32>,
    until: Option<Until>,
    week_start: Weekday,
    /// Each with its position in the month or year, or 0 for all of them.
    weekdays: Vec<(i32, Weekday)>,
    months: Vec<i32>,
    weeks: Vec<i32>,
    year_days: Vec<i32>,
    month_days: Vec<i32>,
    hours: Vec<i32>,
    minutes: Vec<i32>,
    positions: Vec<i32>,
}

impl Rule {
    /// Reads a rule such as `FREQ=WEEKLY;BYDAY=MO,WE;COUNT=10`, with or without `RRULE:`.
    pub fn parse(text: &str) -> Result<Rule, String> {
        let text = text.trim().to_ascii_uppercase();
        let mut parts: Vec<(&str, &str)> = Vec::new();
        for part in
            text.trim_start_matches("RRULE:").split(';').filter(|part| !part.trim().is_empty())
        {
            let (name, value) = part.split_once('=').ok_or(EXAMPLE)?;
            parts.push((name.trim(), value.trim()));
        }
        let mut take = |name: &str| {
            let index = parts.iter().position(|part| part.0 == name)?;
            Some(parts.remove(index))
        };
        let rule = Rule {
            frequency: named(take("FREQ").ok_or(EXAMPLE)?, &FREQUENCIES)?,
            interval: take("INTERVAL").map_or(Ok(1), positive)?,
            count: take("COUNT").map(positive).transpose()?,
            until: take("UNTIL").map(|part| until(part.1)).transpose()?,
            week_start: take("WKST").map_or(Ok(Weekday::Mon), |part| named(part, &WEEKDAYS))?,
            weekdays: take("BYDAY").map_or(Ok(Vec::new()), |part| weekdays(part.1))?,
            months: numbers(take("BYMONTH"), 1..=12)?,
            weeks: numbers(take("BYWEEKNO"), -53..=53)?,
            year_days: numbers(take("BYYEARDAY"), -366..=366)?,
            month_days: numbers(take("BYMONTHDAY"), -31..=31)?,
            hours: numbers(take("BYHOUR"), 0..=23)?,
            minutes: numbers(take("BYMINUTE"), 0..=59)?,
            positions: numbers(take("BYSETPOS"), -366..=366)?,
        };
        if numbers(take("BYSECOND"), 0..=60)?.len() > 1 {
            return Err("BYSECOND can have only one value, as meetings are to the minute".into());
        }
        parts.retain(|&part| !part.0.starts_with("X-") && part != ("RSCALE", "GREGORIAN"));
        if let Some((name, _)) = parts.first() {
            return Err(format!("{name:.20?} is repeated, or is not a part of a rule"));
        }
        if rule.frequency < Frequency::Monthly && rule.weekdays.iter().any(|day| day.0 != 0) {
            return Err("a numbered BYDAY, such as 2MO, needs FREQ=MONTHLY or FREQ=YEARLY".into());
        }
        Ok(rule)
    }

    /// Whether it has neither `COUNT` nor `UNTIL`.
    pub fn is_endless(&self) -> bool {
        self.count.is_none() && self.until.is_none()
    }

    pub fn may_repeat_within_a_day(&self) -> bool {
        self.frequency < Frequency::Daily || self.hours.len() > 1 || self.minutes.len() > 1
    }
}

const EXAMPLE: &str = "expected a rule such as FREQ=WEEKLY;BYDAY=MO,WE;COUNT=10";

fn named<T: Copy>((name, value): (&str, &str), choices: &[(&str, T)]) -> Result<T, String> {
    choices.iter().find(|choice| choice.0 == value).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        format!("{name} must be one of {}", names.join(", "))
    })
}

fn name_of<T: PartialEq>(value: T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

fn positive((name, value): (&str, &str)) -> Result<u32, String> {
    let number = value.parse().ok().filter(|&number| number > 0);
    number.ok_or_else(|| format!("{name} must be a whole number from 1 to {}", u32::MAX))
}

fn numbers(part: Option<(&str, &str)>, range: RangeInclusive<i32>) -> Result<Vec<i32>, String> {
    let Some((name, list)) = part else { return Ok(Vec::new()) };
    let (low, high) = (*range.start(), *range.end());
    let allowed = |number: &i32| range.contains(number) && (low >= 0 || *number != 0);
    let parsed = list.split(',').map(|item| item.trim().parse().ok().filter(allowed));
    let mut numbers: Vec<i32> = parsed.collect::<Option<_>>().ok_or_else(|| match low {
        0.. => format!("{name} takes numbers from {low} to {high}"),
        _ => format!("{name} takes numbers from 1 to {high}, or from -1 to {low}"),
    })?;
    numbers.sort_unstable();
    numbers.dedup();
    Ok(numbers)
}

fn weekdays(list: &str) -> Result<Vec<(i32, Weekday)>, String> {
    let mut days = Vec::new();
    for item in list.split(',').map(str::trim) {
        let name = item.trim_start_matches(|c: char| c.is_ascii_digit() || c == '+' || c == '-');
        let position = item.strip_suffix(name).filter(|position| !position.is_empty());
        let position = numbers(position.map(|position| ("BYDAY", position)), -53..=53)?;
        days.push((position.first().copied().unwrap_or(0), named(("BYDAY", name), &WEEKDAYS)?));
    }
    days.sort_unstable_by_key(|day| (day.0, day.1.num_days_from_monday()));
    days.dedup();
    Ok(days)
}

fn until(value: &str) -> Result<Until, String> {
    let value = value.replace(['-', ':', '+'], "");
    let moment = |text| NaiveDateTime::parse_from_str(text, "%Y%m%dT%H%M%S");
    let until = match value.strip_suffix('Z') {
        Some(utc) => moment(utc).map(Until::Utc),
        None if value.contains('T') => moment(&value).map(Until::Local),
        None => NaiveDate::parse_from_str(&value, "%Y%m%d").map(Until::Date),
    };
    until.map_err(|_| "UNTIL must be like 20261231 or 20261231T170000Z".into())
}

impl TryFrom<String> for Rule {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::parse(&text)
    }
}

impl From<Rule> for String {
    fn from(rule: Rule) -> Self {
        rule.to_string()
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FREQ={}", name_of(self.frequency, &FREQUENCIES))?;
        if self.interval > 1 {
            write!(f, ";INTERVAL={}", self.interval)?;
        }
        let weekdays = self.weekdays.iter().map(|&(position, day)| match position {
            0 => name_of(day, &WEEKDAYS).to_owned(),
            _ => format!("{position}{}", name_of(day, &WEEKDAYS)),
        });
        let texts = |list: &[i32]| list.iter().map(i32::to_string).collect::<Vec<_>>();
        for (name, list) in [
            ("BYMONTH", texts(&self.months)),
            ("BYWEEKNO", texts(&self.weeks)),
            ("BYYEARDAY", texts(&self.year_days)),
            ("BYMONTHDAY", texts(&self.month_days)),
            ("BYDAY", weekdays.collect()),
            ("BYHOUR", texts(&self.hours)),
            ("BYMINUTE", texts(&self.minutes)),
            ("BYSETPOS", texts(&self.positions)),
        ] {
            if !list.is_empty() {
                write!(f, ";{name}={}", list.join(","))?;
            }
        }
        if self.week_start != Weekday::Mon {
            write!(f, ";WKST={}", name_of(self.week_start, &WEEKDAYS))?;
        }
        if let Some(count) = self.count {
            write!(f, ";COUNT={count}")?;
        }
        match self.until {
            Some(Until::Date(date)) => write!(f, ";UNTIL={}", date.format("%Y%m%d")),
            Some(Until::Local(time)) => write!(f, ";UNTIL={}", time.format("%Y%m%dT%H%M%S")),
            Some(Until::Utc(time)) => write!(f, ";UNTIL={}", time.format("%Y%m%dT%H%M%SZ")),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_is_written_in_one_form() {
        let rule = Rule::parse("rrule:until=2026-12-31;byday=-1fr, +2mo;freq=monthly;interval=1;")
            .unwrap();
        assert_eq!(rule.to_string(), "FREQ=MONTHLY;BYDAY=-1FR,2MO;UNTIL=20261231");
        assert_eq!(Rule::parse(&rule.to_string()).unwrap(), rule);
    }

    #[test]
    fn a_bad_rule_names_its_part() {
        for (rule, part) in [
            ("weekly", "FREQ="),
            ("FREQ=SECONDLY", "FREQ"),
            ("FREQ=DAILY;INTERVAL=0", "INTERVAL"),
            ("FREQ=DAILY;COUNT=1;COUNT=2", "COUNT"),
            ("FREQ=DAILY;BYMONTHDAY=0", "BYMONTHDAY"),
            ("FREQ=WEEKLY;BYDAY=2MO", "BYDAY"),
            ("FREQ=DAILY;UNTIL=20260230", "UNTIL"),
        ] {
            assert!(Rule::parse(rule).unwrap_err().contains(part), "{rule}");
        }
    }
}
