//! What a reader of meetings, rooms or users is told besides the file.

use chrono_tz::Tz;
use encoding_rs::Encoding;

use super::dates::DateOrder;
use crate::limits::SERIES_HORIZON_DAYS;
use crate::model::{Date, Span};

#[derive(Debug, Clone)]
pub struct Options {
    /// The site's zone, into which times with another are converted.
    pub zone: Tz,
    pub today: Date,
    /// Only meetings that take time on or after this date are read.
    pub from: Option<Date>,
    /// Only meetings that take time on or before this date are read.
    pub until: Option<Date>,
    /// Fields, each with the header of its column. An empty header means that it has none.
    pub columns: Vec<(String, String)>,
    pub date_order: Option<DateOrder>,
    pub sheet: Option<String>,
    pub encoding: Option<&'static Encoding>,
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
        }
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
