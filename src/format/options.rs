//! What a reader of meetings, rooms or users is told besides the file.

use std::collections::HashSet;

use chrono_tz::Tz;
use encoding_rs::Encoding;

use super::dates::{DateOrder, Term};
use crate::limits::SERIES_HORIZON_DAYS;
use crate::model::{Date, Span, composed};

#[derive(Debug, Clone)]
pub struct Options {
    /// The site's zone, into which times with another are converted.
    pub zone: Tz,
    pub today: Date,
    /// Only meetings that take time on or after this date are read.
    pub from: Option<Date>,
    /// Only meetings that take time on or before this date are read.
    pub until: Option<Date>,
    /// Fields, each with the header of its column. An empty header means that it has none, and an
    /// empty field that the column is not read.
    pub columns: Vec<(String, String)>,
    pub date_order: Option<DateOrder>,
    pub sheet: Option<String>,
    pub encoding: Option<&'static Encoding>,
    /// The zone of a table's times, where it names none that is known.
    pub time_zone: Option<Tz>,
    /// The names of the site's rooms, if they are known.
    pub rooms: Option<HashSet<String>>,
    /// Whether bad rows are left out, instead of stopping the import.
    pub skips_invalid: bool,
    /// Whether the site is to match the file, so that its rules make true series.
    pub has_source: bool,
}

impl Options {
    /// Reads every date, and works out the rest from the file.
    pub fn new(zone: Tz, today: Date) -> Self {
        Self {
            zone,
            today,
            from: None,
            until: None,
            columns: Vec::new(),
            date_order: None,
            sheet: None,
            encoding: None,
            time_zone: None,
            rooms: None,
            skips_invalid: false,
            has_source: false,
        }
    }

    pub(super) fn term(&self) -> Option<Term> {
        self.from.zip(self.until)
    }

    pub(super) fn has_room(&self, name: &str) -> bool {
        self.rooms.as_ref().is_some_and(|rooms| rooms.contains(&*composed(name.trim())))
    }

    /// The same, but for the case of its letters.
    pub(super) fn has_room_like(&self, name: &str) -> bool {
        self.has_room(name)
            || self.rooms.iter().flatten().any(|room| room.eq_ignore_ascii_case(name.trim()))
    }

    pub(super) fn wants(&self, span: Span) -> bool {
        self.from.is_none_or(|from| from <= span.last_date())
            && self.until.is_none_or(|until| span.date() <= until)
    }

    /// The last date to which a rule with no end is expanded.
    pub(super) fn horizon(&self) -> Date {
        let start = self.from.map_or(self.today, |from| from.max(self.today));
        self.until.unwrap_or(start.plus_days(SERIES_HORIZON_DAYS))
    }
}
