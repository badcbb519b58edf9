//! Dates as people write them, and the order of day and month that a whole file shows.

use std::str::FromStr;

use chrono::{Days, NaiveDate, Weekday};

use super::text::quoted;
use crate::model::Date;

/// How to read a date such as 01/02/03.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

const ORDERS: [(DateOrder, &str); 3] =
    [(DateOrder::Dmy, "dmy"), (DateOrder::Mdy, "mdy"), (DateOrder::Ymd, "ymd")];

/// How each month's name begins, in English, German, French and Spanish.
const MONTHS: [&str; 12] = [
    "jan jän ene",
    "feb fév fev",
    "mar mär mrz",
    "apr avr abr",
    "may mai",
    "jun juin",
    "jul juil",
    "aug aoû aou ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez déc dic",
];

impl FromStr for DateOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let order = ORDERS.iter().find(|order| order.1.eq_ignore_ascii_case(text));
        order.map(|order| order.0).ok_or_else(|| "expected dmy, mdy or ymd".into())
    }
}

impl DateOrder {
    /// The order that makes sense of the most of `dates`, unless another does as well and differs.
    pub fn of<S: AsRef<str>>(dates: impl Iterator<Item = S>) -> Result<Self, String> {
        let mut misses = [0usize; 3];
        // For each pair of orders, the first date on which they disagree.
        let mut disputes: [Option<(String, [Option<NaiveDate>; 3])>; 3] = Default::default();
        for text in dates {
            let text = text.as_ref();
            let Some(Written::Unordered(numbers)) = Written::parse(text) else { continue };
            let mut readings = ORDERS.map(|order| order.0.arrange(numbers));
            // A two-digit year comes first only as a short ISO date, or when the user says so.
            readings[2] = readings[2].filter(|_| text.contains('-'));
            for order in 0..3 {
                misses[order] += usize::from(readings[order].is_none());
                if readings[order] != readings[(order + 1) % 3] {
                    disputes[order].get_or_insert_with(|| (text.to_owned(), readings));
                }
            }
        }
        let best = (0..3).min_by_key(|&order| misses[order]).unwrap_or(0);
        for (order, dispute) in disputes.iter().enumerate() {
            let pair = [order, (order + 1) % 3];
            let Some((text, readings)) = dispute
                .as_ref()
                .filter(|_| pair.iter().all(|&order| misses[order] == misses[best]))
            else {
                continue;
            };
            let [one, other] = pair.map(|order| match readings[order] {
                Some(date) => {
                    format!("--date-order {} (it is {})", ORDERS[order].1, date.format("%-d %B %Y"))
                }
                None => format!("--date-order {}", ORDERS[order].1),
            });
            return Err(format!(
                "the file's dates do not settle how to read {}; add {one} or {other}",
                quoted(text)
            ));
        }
        Ok(ORDERS[best].0)
    }

    pub fn read(self, text: &str) -> Result<Date, String> {
        let (date, manner) = match Written::parse(text) {
            None => return Err(format!("{} is not a date like 2026-12-21", quoted(text))),
            Some(Written::Certain(date)) => (date, ""),
            Some(Written::Unordered(numbers)) => {
                let manners = [
                    ", read as day, month, year",
                    ", read as month, day, year",
                    ", read as year, month, day",
                ];
                (self.arrange(numbers), manners[self as usize])
            }
        };
        Date::new(
            date.ok_or_else(|| format!("{} is not a day in the calendar{manner}", quoted(text)))?,
        )
    }

    fn arrange(self, [first, second, third]: [u32; 3]) -> Option<NaiveDate> {
        match self {
            Self::Dmy => date(third, second, first),
            Self::Mdy => date(third, first, second),
            Self::Ymd => date(first, second, third),
        }
    }
}

enum Written {
    /// There is one way to read it, which may give no real day.
    Certain(Option<NaiveDate>),
    Unordered([u32; 3]),
}

impl Written {
    fn parse(text: &str) -> Option<Self> {
        let (mut numbers, mut month) = (Vec::with_capacity(3), None);
        for run in text.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty()).take(4) {
            numbers.push((run.parse::<u32>().ok()?, run.len()));
        }
        for word in text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()) {
            let word = word.to_lowercase();
            let is_filler = ["st", "nd", "rd", "th", "of", "de", "er", "年", "月", "日"]
                .contains(&word.as_str());
            match MONTHS
                .iter()
                .position(|names| names.split(' ').any(|name| word.starts_with(name)))
            {
                // The last one counts, as "mardi" and "martes" begin like March.
                Some(index) => month = Some(index as u32 + 1),
                None if is_filler || word.parse::<Weekday>().is_ok() => {}
                // A weekday in another language.
                None if text.to_lowercase().starts_with(&word) => {}
                None => return None,
            }
        }
        Some(match (&numbers[..], month) {
            (&[(year, 4), (month, 1..=2), (day, 1..=2)], _) => {
                Self::Certain(date(year, month, day))
            }
            (&[(a, 1..=2), (b, 1..=2), (year, 2 | 4)], _) => Self::Unordered([a, b, year]),
            (&[(year, 4), (day, 1..=2)] | &[(day, 1..=2), (year, 2 | 4)], Some(month)) => {
                Self::Certain(date(year, month, day))
            }
            (&[(all, 8)], None) => Self::Certain(date(all / 10_000, all / 100 % 100, all % 100)),
            // Excel's own count of days, left bare when a cell loses its format.
            (&[(days, 5)], None) if text.len() == 5 => {
                Self::Certain(date(1899, 12, 30)?.checked_add_days(Days::new(days.into())))
            }
            _ => return None,
        })
    }
}

/// Two-digit years are 1970 to 2069.
fn date(year: u32, month: u32, day: u32) -> Option<NaiveDate> {
    let century = match year {
        0..70 => 2000,
        70..100 => 1900,
        _ => 0,
    };
    NaiveDate::from_ymd_opt(i32::try_from(year).ok()? + century, month, day)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_however_it_is_spelled() {
        for text in [
            "2026-03-05",
            "2026/3/5",
            "20260305",
            "5.3.2026",
            "05/03/26",
            "5-Mar-26",
            "Thursday, March 5th, 2026",
            "Do, 5. März 2026",
            "2026年3月5日",
            "46086",
        ] {
            assert_eq!(DateOrder::Dmy.read(text).unwrap().to_string(), "2026-03-05", "{text}");
        }
        for text in ["2026-02-30", "5 March", "5/3", "soon", "5/3/2026 or later", "5/3/202"] {
            assert!(DateOrder::Dmy.read(text).is_err(), "{text}");
        }
    }

    #[test]
    fn one_telling_date_settles_the_order_of_all() {
        let order = |dates: &str| DateOrder::of(dates.split(' '));
        assert_eq!(order("01/02/2026 13/02/2026"), Ok(DateOrder::Dmy));
        assert_eq!(order("01/02/26 2/13/26"), Ok(DateOrder::Mdy));
        assert!(order("02/02/2026 2026-03-04").is_ok());
        for unsettled in ["01/02/2026 02/02/2026", "13/02/2026 02/13/2026", "26-12-21"] {
            assert!(order(unsettled).unwrap_err().contains("--date-order"), "{unsettled}");
        }
    }
}
