//! How often a row repeats, in words: `Weekly`, `every 2 weeks` or `every Monday and Wednesday`.

use crate::format::table::list;
use crate::format::weekdays::Weekdays;
use crate::format::words::{self, Word};

#[derive(Clone, Copy, PartialEq)]
pub enum Frequency {
    Once,
    /// It repeats, but does not say how.
    Unsaid,
    Every {
        period: &'static str,
        interval: u32,
        weekdays: Weekdays,
    },
}

impl Frequency {
    pub fn parse(text: &str) -> Option<Self> {
        /// No frequency has more words, and a cell may.
        const MOST_WORDS: usize = 16;
        if text.is_empty()
            || list::is_placeholder(text)
            || words::says(text, Word::Once)
            || words::says(text, Word::No)
        {
            return Some(Self::Once);
        } else if words::says(text, Word::Yes)
            || ["recurring", "repeating", "series"].contains(&&*words::plain(text))
        {
            return Some(Self::Unsaid);
        } else if let Some((period, interval)) = period(text) {
            return Some(Self::Every { period, interval, weekdays: Weekdays::default() });
        }
        let (mut found, mut times) = (None, 1);
        let mut rest = text;
        for word in words::split(text).take(MOST_WORDS) {
            if let Some(period) = period(word).filter(|_| found.is_none()) {
                found = Some(period);
            } else if let Some(number) =
                word.parse::<u8>().ok().filter(|_| found.is_none() && times == 1)
            {
                times = number.into();
            } else if words::says(word, Word::Other) && found.is_none() {
                times = 2;
            } else if !(words::says(word, Word::Every)
                || (words::says(word, Word::Filler) && Weekdays::named_by(word).is_empty()))
            {
                break;
            }
            rest = rest.split_once(word).map_or("", |(_, after)| after);
        }
        let weekdays = if words::split(rest).next().is_some() {
            Weekdays::parse(rest)?
        } else {
            Weekdays::default()
        };
        let (period, interval) = match found {
            Some(("WEEKLY", interval)) => ("WEEKLY", interval),
            Some(found) if weekdays.is_empty() => found,
            // "Every second Tuesday" may be that of each month.
            None if !weekdays.is_empty() && (times == 1 || text.contains("other")) => ("WEEKLY", 1),
            _ => return None,
        };
        // "2 weeks" may be how long it goes on.
        let says_every = words::split(text).any(|word| words::says(word, Word::Every));
        (times == 1 || (times > 1 && says_every)).then_some(Self::Every {
            period,
            interval: interval * times,
            weekdays,
        })
    }
}

fn period(text: &str) -> Option<(&'static str, u32)> {
    words::meanings(text).iter().find_map(|word| {
        if let Word::Period(period, interval) = word { Some((*period, *interval)) } else { None }
    })
}

/// The remark of a title such as "Algebra (odd weeks)" or "Lab (weeks 1-5)".
pub fn weeks_in(title: &str) -> Option<&str> {
    let mut remarks = title.split(['(', '[', '（']).skip(1);
    remarks.find_map(|rest| {
        let remark = rest.split([')', ']', '）']).next()?;
        let has = |meaning| words::split(remark).any(|word| words::says(word, meaning));
        let starts_with_weeks =
            words::split(remark).next().is_some_and(|word| period(word) == Some(("WEEKLY", 1)));
        let is_pattern = words::says(remark, Word::Parity)
            || (has(Word::Parity) && has(Word::Period("WEEKLY", 1)))
            || (starts_with_weeks && remark.contains(char::is_numeric));
        is_pattern.then_some(remark)
    })
}

pub fn is_rule(text: &str) -> bool {
    text.contains('=')
}

/// Whether a cell says how often, whatever its column is called.
pub fn is_frequency(text: &str) -> bool {
    words::says(text, Word::Once) || says_more_than_once(text)
}

pub fn says_more_than_once(text: &str) -> bool {
    let is_adverb = || {
        period(text).is_some()
            && words::unit(text).is_none()
            && !words::says(text, Word::Counter)
            && text.len() > 4
    };
    let says_every =
        || words::split(text).next().is_some_and(|word| words::says(word, Word::Every));
    text.starts_with("FREQ=")
        || text.starts_with("RRULE:")
        || is_adverb()
        || (says_every() && Frequency::parse(text).is_some())
}
