//! Takes a date apart into its numbers and words. Every part must have a place, or it is no date.

use std::borrow::Cow;

use chrono::{Datelike, Days, NaiveDate};
use unicode_normalization::UnicodeNormalization;

use super::weekdays::Weekdays;
use super::words::{self, Word};

/// No date is written longer, and a cell may be.
const LONGEST_BYTES: usize = 120;

pub struct Written {
    pub form: Form,
    /// What its weekday may be, if it names one.
    weekdays: Weekdays,
    /// Its first word may be a weekday in yet another language.
    pub has_unknown_word: bool,
}

#[derive(Clone, Copy)]
pub enum Form {
    /// There is one way to read it, which may give no real day.
    Certain(Option<NaiveDate>),
    Unordered([u32; 3]),
    Yearless {
        month: u32,
        day: u32,
    },
    UnorderedYearless([u32; 2]),
}

/// A run of digits or of letters, and the marks that follow it.
#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    marks: &'a str,
}

impl Written {
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > LONGEST_BYTES || !text.contains(char::is_numeric) {
            return None;
        }
        let text: Cow<str> =
            if text.is_ascii() { text.into() } else { text.nfkc().collect::<String>().into() };
        let tokens = tokens(&text);
        without_counter(&tokens).and_then(|rest| Self::of(&rest)).or_else(|| Self::of(&tokens))
    }

    /// Whether `date` falls on the weekday that it names, if it names one.
    pub fn fits(&self, date: NaiveDate) -> bool {
        self.weekdays.is_empty() || self.weekdays.contains(date.weekday())
    }

    fn of(tokens: &[Token]) -> Option<Self> {
        let (mut numbers, mut months) = (Vec::with_capacity(3), Vec::new());
        let (mut weekdays, mut has_unknown_word, mut is_marked) =
            (Weekdays::default(), false, false);
        let era = tokens.first().and_then(Token::era);
        for (at, token) in tokens.iter().enumerate().skip(era.is_some().into()) {
            let follows_number =
                at > 0 && tokens[at - 1].is_number() && tokens[at - 1].marks.trim().is_empty();
            let named = || Weekdays::named_by(token.text);
            if token.is_number() {
                numbers.push((token.text.parse::<u32>().ok()?, token.text.len(), token.marks));
            } else if follows_number && ["年", "月", "日", "号"].contains(&token.text) {
                is_marked = true;
            } else if let Some(month) = month(token.text, named().is_empty()) {
                months.push((month, numbers.len(), named()));
            } else if words::says(token.text, Word::Filler)
                && (follows_number || named().is_empty())
            {
            } else if !named().is_empty() && weekdays.is_empty() {
                weekdays = named();
            } else if at == 0 {
                has_unknown_word = !words::says(token.text, Word::Counter);
            } else {
                return None;
            }
        }
        if let Some(era) = era {
            let year = numbers.first_mut().filter(|year| year.1 <= 3)?;
            (year.0, year.1) = (year.0 + era, 4);
        }
        // "mar" is a Tuesday too, where something else gives the month.
        if months.len() + numbers.len() > 3 || months.len() > 1 {
            let at = months.iter().position(|month| !month.2.is_empty())?;
            weekdays = months.remove(at).2;
        }
        // A dash that divides only some of the numbers makes a range of them.
        let is_joined = |marks: &str| marks.contains(['-', '–', '—', '~', '&', '+']);
        let form = match (&numbers[..], &months[..]) {
            (&[(.., one), (.., other), _], []) if is_joined(one) != is_joined(other) => {
                return None;
            }
            (&[(year, 4, _), (month, 1..=2, _), (day, 1..=2, _)], []) => {
                Form::Certain(date(year, month, day))
            }
            (&[(year, 2, _), (month, 1..=2, _), (day, 1..=2, _)], []) if is_marked => {
                Form::Certain(date(year, month, day))
            }
            (&[(_, _, ":"), ..], _) => return None,
            (&[(a, 1..=2, _), (b, 1..=2, _), (year, 2 | 4, _)], []) => {
                Form::Unordered([a, b, year])
            }
            (
                &[(year, 4, _), (day, 1..=2, _)] | &[(day, 1..=2, _), (year, 4, _)],
                &[(month, ..)],
            ) => Form::Certain(date(year, month, day)),
            (&[(day, 1..=2, marks), (year, 2, _)], &[(month, before, _)])
                if before == 1
                    || (before == 0
                        && (!is_joined(marks) || tokens.iter().any(Token::is_dashed_word))) =>
            {
                Form::Certain(date(year, month, day))
            }
            (&[(day, 1..=2, _)], &[(month, ..)]) => Form::Yearless { month, day },
            (&[(month, 1..=2, _), (day, 1..=2, _)], []) if is_marked => {
                Form::Yearless { month, day }
            }
            (&[(a, 1..=2, between), (b, 1..=2, after)], [])
                if between == "/" || (between.trim() == "." && after.starts_with('.')) =>
            {
                Form::UnorderedYearless([a, b])
            }
            (&[(all, 8, _)], []) => Form::Certain(date(all / 10_000, all / 100 % 100, all % 100)),
            // Excel's own count of days, left bare when a cell loses its format.
            (&[(days, 5, "")], []) if tokens.len() == 1 => {
                Form::Certain(date(1899, 12, 30)?.checked_add_days(Days::new(days.into())))
            }
            _ => return None,
        };
        Some(Self { form, weekdays, has_unknown_word })
    }
}

impl Token<'_> {
    fn is_number(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    /// The year before the era that it names. An `R` with a space after it is a Thursday.
    fn era(&self) -> Option<u32> {
        let meanings = words::meanings(self.text).iter();
        meanings
            .filter(|_| self.marks.is_empty() || !self.text.is_ascii())
            .find_map(|word| if let Word::Era(year) = word { Some(*year) } else { None })
    }

    /// As the month is in `Mar-05-26`.
    fn is_dashed_word(&self) -> bool {
        !self.is_number() && self.marks == "-"
    }
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let is_part = |c: char| c.is_ascii_digit() || c.is_alphabetic();
    let (mut tokens, mut rest) =
        (Vec::<Token>::with_capacity(6), text.trim_start_matches(|c| !is_part(c)));
    while let Some(first) = rest.chars().next() {
        // With no spaces, the unit of one number runs into the word after it.
        let is_unit = "年月日号天".contains(first)
            && !rest.starts_with("日目")
            && tokens.last().is_some_and(|last| last.is_number() && last.marks.is_empty());
        let end = match first.is_ascii_digit() {
            true => rest.find(|c: char| !c.is_ascii_digit()),
            false if is_unit => Some(first.len_utf8()),
            false => rest.find(|c: char| !c.is_alphabetic()),
        };
        let (text, after) = rest.split_at(end.unwrap_or(rest.len()));
        let marks;
        (marks, rest) = after.split_at(after.find(is_part).unwrap_or(after.len()));
        tokens.push(Token { text, marks });
    }
    tokens
}

/// `tokens` less the "Day 2" among them, if there is one.
fn without_counter<'a>(tokens: &[Token<'a>]) -> Option<Vec<Token<'a>>> {
    let is_counter = |token: &Token| !token.is_number() && words::says(token.text, Word::Counter);
    let at = tokens.iter().position(is_counter)?;
    let counted = match tokens[at].text {
        "日目" => at.checked_sub(1)?..at + 1,
        "第" => at..at + 3,
        _ => at..at + 2,
    };
    tokens.get(counted.clone())?.iter().any(Token::is_number).then_some(())?;
    Some([&tokens[..counted.start], &tokens[counted.end..]].concat())
}

/// The month that `word` names. If `may_be_foreign`, one that only begins like a known one will do.
fn month(word: &str, may_be_foreign: bool) -> Option<u32> {
    let named = |word: &str| {
        words::meanings(word)
            .iter()
            .find_map(|word| if let Word::Month(month) = word { Some(*month) } else { None })
    };
    let is_foreign = may_be_foreign && words::meanings(word).is_empty();
    named(word).or_else(|| named(word.get(..3).filter(|_| is_foreign)?))
}

/// Two-digit years are 1970 to 2069.
pub fn date(year: u32, month: u32, day: u32) -> Option<NaiveDate> {
    let century = match year {
        0..70 => 2000,
        70..100 => 1900,
        _ => 0,
    };
    NaiveDate::from_ymd_opt(i32::try_from(year).ok()? + century, month, day)
}
