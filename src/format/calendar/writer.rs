//! Writes the lines of a calendar.

use std::ops::RangeInclusive;

use chrono::{DateTime, NaiveDateTime, Utc};
use chrono_tz::Tz;

use super::observances::observances;

/// RFC 5545's longest line, in bytes.
const LINE_BYTES: usize = 75;

pub struct Writer(String);

impl Writer {
    pub fn begin() -> Self {
        let mut out = Self(String::new());
        out.raw("BEGIN", "VCALENDAR");
        out.raw("VERSION", "2.0");
        out.raw("PRODID", concat!("-//roomd//roomd ", env!("CARGO_PKG_VERSION"), "//EN"));
        out
    }

    pub fn end(mut self) -> String {
        self.raw("END", "VCALENDAR");
        self.0
    }

    /// Defines `zone`, for times in `years`.
    pub fn zone(&mut self, zone: Tz, years: RangeInclusive<i32>) {
        self.raw("BEGIN", "VTIMEZONE");
        self.raw("TZID", zone.name());
        for observance in observances(zone, years) {
            let kind = if observance.to > observance.from { "DAYLIGHT" } else { "STANDARD" };
            self.raw("BEGIN", kind);
            self.wall_time("DTSTART", observance.start);
            for (name, seconds) in
                [("TZOFFSETFROM", observance.from), ("TZOFFSETTO", observance.to)]
            {
                let (sign, minutes) = (if seconds < 0 { '-' } else { '+' }, seconds.abs() / 60);
                self.raw(name, &format!("{sign}{:02}{:02}", minutes / 60, minutes % 60));
            }
            observance.rule.inspect(|rule| self.raw("RRULE", rule));
            self.raw("END", kind);
        }
        self.raw("END", "VTIMEZONE");
    }

    pub fn wall_time(&mut self, name: &str, time: NaiveDateTime) {
        self.raw(name, &time.format("%Y%m%dT%H%M%S").to_string());
    }

    pub fn time(&mut self, name: &str, instant: DateTime<Utc>) {
        self.raw(name, &instant.format("%Y%m%dT%H%M%SZ").to_string());
    }

    /// Writes a user's text, if there is any, so that it cannot end its line or start another.
    pub fn text(&mut self, name: &str, text: &str) {
        let mut escaped = String::with_capacity(text.len());
        for character in text.replace("\r\n", "\n").chars() {
            match character {
                '\\' | ';' | ',' => escaped.extend(['\\', character]),
                '\n' | '\r' => escaped.push_str("\\n"),
                // The format has no way to write these.
                _ if character.is_control() && character != '\t' => {
                    escaped.push(char::REPLACEMENT_CHARACTER)
                }
                _ => escaped.push(character),
            }
        }
        if !escaped.is_empty() {
            self.raw(name, &escaped);
        }
    }

    /// Writes a line that holds no user's text. `name` may have parameters.
    pub fn raw(&mut self, name: &str, value: &str) {
        let line = [name, ":", value].concat();
        let (mut rest, mut room) = (line.as_str(), LINE_BYTES);
        while rest.len() > room {
            let part;
            (part, rest) = rest.split_at(rest.floor_char_boundary(room));
            self.0.extend([part, "\r\n "]);
            room = LINE_BYTES - 1;
        }
        self.0.extend([rest, "\r\n"]);
    }
}
