//! Times of day and durations, as people and spreadsheets write them.

use unicode_normalization::UnicodeNormalization;

use super::calendar::Duration;
use super::text::quoted;
use super::words::{self, Word};
use crate::model::Minute;

/// No time is written longer, and a cell may be.
const LONGEST_TIME_BYTES: usize = 64;

/// What a file's plain decimals show about the ones that could be read two ways.
#[derive(Debug, Clone, Copy, Default)]
pub struct Decimals {
    /// Some, like `0.375`, can only be fractions of a day. Then `0.25` is 06:00.
    day_fractions: bool,
    /// Some, like `9.3`, are clock times that lost a zero. Then `9.5` is 09:50.
    clock_digits: bool,
}

impl Decimals {
    pub fn observe(&mut self, text: &str) {
        match decimal(text) {
            Some(("0", digits)) => self.day_fractions |= digits.len() != 2 || digits >= "60",
            Some((_, digits)) => {
                self.clock_digits |=
                    ["05", "1", "15", "2", "3", "35", "4", "45", "55"].contains(&digits);
            }
            None => {}
        }
    }

    /// Reads `9:00`, `9.00`, `09:00:00`, `9:00 AM`, `9am`, `9h30`, `0930` or `0.375`.
    pub fn time(self, text: &str) -> Result<Minute, String> {
        let minutes = match decimal(text) {
            Some(("0", _)) if self.day_fractions => {
                number(text).map(|days| (days * 1440.0).round() as u32)
            }
            // Typed as 9.30, and taken by the spreadsheet for a number.
            Some((_, digits)) if digits.len() == 1 && (digits != "5" || self.clock_digits) => {
                clock(&format!("{text}0"))
            }
            None if text == "1" && self.day_fractions => Some(1440),
            _ => clock(text),
        };
        minutes
            .and_then(Minute::new)
            .ok_or_else(|| format!("{} is not a time like 09:30", quoted(text)))
    }

    /// Minutes from `1:30`, `90 min`, `1h 30m`, `1.5 hours`, `PT90M`, or a number of `unit` seconds.
    pub fn duration(self, text: &str, unit: Option<u32>) -> Result<u32, String> {
        let minutes = match (number(text), unit) {
            (Some(count), Some(unit)) => Some(count * f64::from(unit) / 60.0),
            (Some(days), None) if days < 1.0 && (self.day_fractions || text.len() > 5) => {
                Some(days * 1440.0)
            }
            (Some(minutes), None) if minutes.fract() == 0.0 => Some(minutes),
            (Some(_), None) => {
                return Err(format!(
                    "{} has no unit; write 1:30, or use --column hours=HEADER",
                    quoted(text)
                ));
            }
            (None, _) if text.contains(':') || text.starts_with('P') => {
                elapsed(text).map(f64::from)
            }
            (None, _) => with_units(&text.to_lowercase()),
        };
        let minutes = minutes.map(|minutes| minutes.round() as u32).filter(|&minutes| minutes > 0);
        minutes.ok_or_else(|| format!("{} is not a duration like 1:30 or 90 min", quoted(text)))
    }
}

/// Reads `9:00-10:30`, `9 to 5pm` or `2-3pm`.
pub fn time_range(text: &str) -> Option<(Minute, Minute)> {
    words::ranges(text).find_map(|(from, to)| {
        let [start, end] = [from, to].map(|text| Decimals::default().time(text).ok());
        let (start, end) = (start?, end?);
        Some((in_the_afternoon(from, start, to, end).unwrap_or(start), end))
    })
}

/// Whether a time could be on the 12-hour clock, and does not say which half of the day it is in.
pub fn is_bare(text: &str) -> bool {
    let hour = text.split(|c: char| !c.is_ascii_digit()).next().unwrap_or(text);
    !text.contains(|c: char| c.is_ascii_alphabetic())
        && !hour.starts_with('0')
        && hour.parse().is_ok_and(|hour: u8| hour <= 12)
}

/// `start` twelve hours on, if the "pm" that only the end has may be meant for both, as in `2-3pm`.
pub fn in_the_afternoon(from: &str, start: Minute, to: &str, end: Minute) -> Option<Minute> {
    let is_bare = !from.starts_with('0') && from.bytes().all(|byte| !byte.is_ascii_alphabetic());
    let later = Minute::new(start.get() + 12 * 60).filter(|&later| later < end)?;
    let says_pm = to.trim_end_matches(['m', 'M', '.']).ends_with(['p', 'P']);
    (is_bare && says_pm).then_some(later)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits on each side of a decimal point or comma.
pub fn decimal(text: &str) -> Option<(&str, &str)> {
    text.split_once(['.', ',']).filter(|(whole, digits)| is_digits(whole) && is_digits(digits))
}

pub fn number(text: &str) -> Option<f64> {
    (is_digits(text) || decimal(text).is_some()).then(|| text.replace(',', ".").parse().ok())?
}

/// Minutes since midnight.
fn clock(text: &str) -> Option<u32> {
    if text.starts_with('P') {
        return elapsed(text);
    }
    let is_two_numbers = |three: &[u8]| matches!(three, [b'0'..=b'9', b' ', b'0'..=b'9']);
    if text.len() > LONGEST_TIME_BYTES || text.as_bytes().windows(3).any(is_two_numbers) {
        return None;
    }
    let text: String = text.nfkc().filter(|c| !c.is_whitespace()).collect();
    let Some(first) = text.find(|c: char| c.is_ascii_digit()) else {
        let named = [("noon", 720), ("midi", 720), ("正午", 720), ("midnight", 0), ("minuit", 0)];
        return named.iter().find(|word| word.0 == words::plain(&text)).map(|word| word.1);
    };
    let (prefix, rest) = text.split_at(first);
    let (digits, suffix) =
        rest.split_at(rest.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1));
    let mut minutes = match (digits.len(), digits.split_once(['時', '时', '点', '點'])) {
        (_, Some((hours, minutes))) => {
            elapsed(&format!("{hours}:{:0>2}", minutes.replace('分', ":")))?
        }
        (1..=2, _) if is_digits(digits) => digits.parse::<u32>().ok()? * 60,
        (3..=4, _) if is_digits(digits) => {
            elapsed(&format!("{}:{}", &digits[..digits.len() - 2], &digits[digits.len() - 2..]))?
        }
        _ => elapsed(digits)?,
    };
    let suffix = suffix.strip_suffix('半').inspect(|_| minutes += 30).unwrap_or(suffix);
    if suffix.contains(|c: char| !c.is_alphabetic() && c != '.' && c != '\'') {
        return None;
    }
    // "90 min" is no time, though "9h30min" is one.
    let counts_minutes = is_digits(digits) && words::unit(suffix).is_some_and(|unit| unit <= 60);
    let is_idle = suffix.trim_matches('.').is_empty()
        || (words::says(suffix, Word::OClock) && !counts_minutes);
    // Only Chinese and Japanese put the half of the day first.
    let half = match prefix {
        "" if is_idle => return Some(minutes),
        "" => suffix,
        _ if is_idle && !prefix.is_ascii() => prefix,
        _ => return None,
    };
    let is_am = words::says(half, Word::Am) || (half == "中午" && (600..720).contains(&minutes));
    match minutes {
        ..780 if is_am => Some(minutes % 720),
        _ if is_am || !words::says(half, Word::Pm) => None,
        ..60 if prefix.is_empty() => None,
        ..780 => Some(minutes % 720 + 720),
        _ => Some(minutes),
    }
}

/// `H:MM`, `H:MM:SS` or an ISO duration, to the nearest minute.
fn elapsed(text: &str) -> Option<u32> {
    if text.starts_with('P') {
        return u32::try_from((Duration::parse(text)?.total().num_seconds() + 30) / 60).ok();
    }
    let mut parts = text.splitn(4, [':', '.', ',', 'h', 'H']);
    let hours: u16 = parts.next().filter(|hours| is_digits(hours))?.parse().ok()?;
    let sixtieths = |part: &str| {
        part.parse::<u32>().ok().filter(|&value| part.len() == 2 && is_digits(part) && value < 60)
    };
    let (minutes, seconds) = (sixtieths(parts.next()?)?, parts.next().map_or(Some(0), sixtieths)?);
    parts
        .next()
        .is_none_or(is_digits)
        .then_some(u32::from(hours) * 60 + minutes + u32::from(seconds >= 30))
}

/// Sums the parts of `1 hour 30 min` or `1h30`.
fn with_units(text: &str) -> Option<f64> {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    let (mut rest, mut total, mut last_unit) = (text, 0.0, 0.0);
    while !rest.is_empty() {
        let (count, after) = rest.split_at(rest.find(|c| !is_numeric(c)).unwrap_or(rest.len()));
        let (word, after) =
            after.split_at(after.find(|c: char| c.is_ascii_digit()).unwrap_or(after.len()));
        last_unit = match word.trim().trim_end_matches(['.', ',']) {
            "" if last_unit == 60.0 => 1.0,
            word => f64::from(words::unit(word)?) / 60.0,
        };
        total += number(count)? * last_unit;
        rest = after;
    }
    Some(total)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(column: &str) -> Result<String, String> {
        let mut decimals = Decimals::default();
        column.split('|').for_each(|text| decimals.observe(text));
        let times: Result<Vec<_>, _> = column
            .split('|')
            .map(|text| decimals.time(text).map(|time| time.to_string()))
            .collect();
        Ok(times?.join(" "))
    }

    #[test]
    fn a_time_is_read_however_it_is_spelled() {
        for text in [
            "9:00",
            "9.00",
            "09:00:00",
            "9:00 AM",
            "9\u{202f}a.m.",
            "9h",
            "9h00",
            "0900",
            "9",
            "0.375",
            "PT09H00M00S",
            "08:59:59.999",
            "9 h 00",
            "9:00 a. m.",
            "上午9:00",
            "9時",
            "午前９時００分",
        ] {
            assert_eq!(times(text).unwrap(), "09:00", "{text}");
        }
        assert_eq!(
            times("12:00 AM|12:30 pm|1pm|24:00|noon").unwrap(),
            "00:00 12:30 13:00 24:00 12:00"
        );
        for text in ["25:00", "9:60", "9:5", "13:00 AM", "9.5", "9.75", "-1", "9:00 CET", "tbd"] {
            assert!(times(text).is_err(), "{text}");
        }
    }

    #[test]
    fn the_rest_of_the_file_says_what_a_decimal_means() {
        assert_eq!(times("0.25|0.375|1").unwrap(), "06:00 09:00 24:00");
        assert_eq!(times("0.25|9.3|9.5|1").unwrap(), "00:25 09:30 09:50 01:00");
    }

    #[test]
    fn a_duration_is_read_however_it_is_spelled() {
        for text in [
            "90",
            "1:30",
            "01:30:00",
            "90 min",
            "1h30",
            "1 hour 30 minutes",
            "1,5 h",
            "PT1H30M",
            "0.0625",
        ] {
            assert_eq!(Decimals::default().duration(text, None), Ok(90), "{text}");
        }
        assert_eq!(Decimals::default().duration("1.5", Some(3600)), Ok(90));
        for text in ["1.5", "0", "-5", "long"] {
            assert!(Decimals::default().duration(text, None).is_err(), "{text}");
        }
    }
}
