//! Dates as people write them, and the order of day and month that a whole file shows.

use std::str::FromStr;

use chrono::{Datelike, NaiveDate};

use super::text::quoted;
use super::words;
use super::written_date::{Form, Written, date};
use crate::model::Date;

/// The first and last of the dates that a file is about.
pub type Term = (Date, Date);

/// A year in which every day and month is a date.
const LEAP_YEAR: u32 = 2028;

/// How to read a date such as 01/02/03.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

const ORDERS: [(DateOrder, &str); 3] =
    [(DateOrder::Dmy, "dmy"), (DateOrder::Mdy, "mdy"), (DateOrder::Ymd, "ymd")];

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
            let Some(written) = Written::parse(text) else { continue };
            let (numbers, has_year) = match written.form {
                Form::Unordered(numbers) => (numbers, true),
                Form::UnorderedYearless([first, second]) => ([first, second, LEAP_YEAR], false),
                _ => continue,
            };
            let fits = |date: &NaiveDate| !has_year || written.fits(*date);
            let mut readings = ORDERS.map(|order| order.0.arrange(numbers).filter(fits));
            // A two-digit year comes first only as a short ISO date, or when the user says so.
            readings[2] = readings[2].filter(|_| has_year && text.contains('-'));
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
                    let form = if has_year(text) == Some(true) { "%-d %B %Y" } else { "%-d %B" };
                    format!("--date-order {} (it is {})", ORDERS[order].1, date.format(form))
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
        self.read_in(text, None)
    }

    /// A date with no year takes the one that puts it in `term`, or nearest to that.
    pub fn read_in(self, text: &str, term: Option<Term>) -> Result<Date, String> {
        let Some(written) = Written::parse(text) else {
            return Err(match is_range(text) {
                true => format!(
                    "{} is a range of days; give each day a row, or add a column of weekdays",
                    quoted(text)
                ),
                false => format!("{} is not a date like 2026-12-21", quoted(text)),
            });
        };
        let in_term = |month, day| {
            nearest(month, day, &written, term).map_err(|cause| format!("{} {cause}", quoted(text)))
        };
        let (date, manner) = match written.form {
            Form::Certain(date) => (date, ""),
            Form::Unordered(numbers) => {
                let manners = [
                    ", read as day, month, year",
                    ", read as month, day, year",
                    ", read as year, month, day",
                ];
                (self.arrange(numbers), manners[self as usize])
            }
            Form::Yearless { month, day } => (in_term(month, day)?, ""),
            Form::UnorderedYearless([day, month]) if self == Self::Dmy => {
                (in_term(month, day)?, ", read as day, month")
            }
            Form::UnorderedYearless([month, day]) => (in_term(month, day)?, ", read as month, day"),
        };
        let date =
            date.ok_or_else(|| format!("{} is not a day in the calendar{manner}", quoted(text)))?;
        if !written.fits(date) {
            return Err(disagreement(text, date));
        }
        Date::new(date)
    }

    /// Reads the two ends that [`split_range`] gave. The first may leave its year to the last.
    pub fn read_range(
        self,
        (first, last): (&str, &str),
        term: Option<Term>,
    ) -> Result<Term, String> {
        let last = self.read_in(last, term)?;
        let first = self.read_in(first, Some((last.plus_days(-364), last)))?;
        Ok((first, last))
    }

    fn arrange(self, [first, second, third]: [u32; 3]) -> Option<NaiveDate> {
        match self {
            Self::Dmy => date(third, second, first),
            Self::Mdy => date(third, first, second),
            Self::Ymd => date(first, second, third),
        }
    }
}

/// Whether a date has its year. `None` if `text` is no date.
pub fn has_year(text: &str) -> Option<bool> {
    Written::parse(text)
        .map(|written| matches!(written.form, Form::Certain(_) | Form::Unordered(_)))
}

/// Whether a date starts with a word that is none of those known.
pub fn has_unknown_word(text: &str) -> bool {
    text.starts_with(char::is_alphabetic)
        && Written::parse(text).is_some_and(|written| written.has_unknown_word)
}

/// The two dates of `4 March - 15 June 2030`.
pub fn split_range(text: &str) -> Option<(&str, &str)> {
    let is_pair =
        |(first, last): &(&str, &str)| has_year(first).is_some() && has_year(last).is_some();
    has_year(text).is_none().then(|| words::ranges(text).find(is_pair))?
}

pub fn disagreement(text: &str, date: NaiveDate) -> String {
    format!(
        "in {} the weekday and the date disagree: {date} is a {}",
        quoted(text),
        date.format("%A")
    )
}

/// Also takes `5-6 March` and `March 5-6`, whose ends are no dates by themselves.
fn is_range(text: &str) -> bool {
    let is_day = |end: &str| end.starts_with(|c: char| c.is_ascii_digit());
    words::ranges(text).any(|(first, last)| {
        (is_day(first) && has_year(last).is_some()) || (has_year(first).is_some() && is_day(last))
    })
}

fn nearest(
    month: u32,
    day: u32,
    written: &Written,
    term: Option<Term>,
) -> Result<Option<NaiveDate>, &'static str> {
    let (from, until) =
        term.ok_or("has no year; give the first and last dates with --from and --until")?;
    let (from, until) = (from.naive(), until.naive());
    let years = (from.year() - 1..=until.year() + 1).map(i32::unsigned_abs);
    let mut dates: Vec<NaiveDate> = years.filter_map(|year| date(year, month, day)).collect();
    let rank = |date: &NaiveDate| {
        ((from - *date).max(*date - until).num_days().max(0), !written.fits(*date))
    };
    dates.sort_by_key(rank);
    match &dates[..] {
        [one, other, ..] if rank(one) == (0, false) && rank(other) == (0, false) => {
            Err("has no year, and comes more than once between --from and --until")
        }
        dates => Ok(dates.first().copied()),
    }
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
            "Day 3 (Thursday, 5-March-2026)",
            "jueves, 5 de marzo de 2026",
            "quinta-feira, 5 de março de 2026",
            "jeu. 5 mars 2026",
            "2026年3月5日（木）",
            "２０２６年３月５日星期四",
        ] {
            assert_eq!(DateOrder::Dmy.read(text).unwrap().to_string(), "2026-03-05", "{text}");
        }
        for text in [
            "2026-02-30",
            "5 March",
            "5/3",
            "soon",
            "5/3/2026 or later",
            "5/3/202",
            "5-6 March 2026",
            "March 15-16",
            "15-16 March",
            "Fri 5 March 2026",
        ] {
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
