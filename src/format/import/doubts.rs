//! Columns that give no field, but may change what a row means.

use super::columns::Columns;
use super::contents::{Contents, Kind};
use super::{moment, repeats, status};
use crate::format::dates;
use crate::format::text::quoted;
use crate::format::words::{self, Word};

impl Contents<'_> {
    /// Refuses a table that would be misread without such a column. Otherwise gives notes on those
    /// that are more likely about something else.
    pub fn doubts(&self, columns: &Columns) -> Result<Vec<String>, String> {
        let (mut notes, mut term) = (Vec::new(), Vec::new());
        for column in self.free(columns) {
            let (header, sample) = (&columns.headers[column], &self.samples[column]);
            let name = quoted(header);
            let field = |text: &str| Some(self.search.vocabulary.look_up(text)?.field);
            let unnumbered = header.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ');
            if self.gives_halves(columns, column) {
                return Err(format!(
                    "{name} says am or pm apart from the times; write it in their cells, or if they are on the 24-hour clock, add --column ={name}"
                ));
            } else if unnumbered != header.trim_end()
                && field(unnumbered) == Some("start")
                && self.kind(column) == Kind::Time
            {
                return Err(format!(
                    "{name} gives rows a second time; give each time a row, or to leave those out, add --column ={name}"
                ));
            } else if self.is_weekly && self.kind(column) == Kind::Date {
                let is_range = self.all(column, |text| dates::split_range(text).is_some());
                let by_word = words::split(header).find_map(|word| match field(word)? {
                    "start" => Some("date"),
                    "end" => Some("end_date"),
                    _ => None,
                });
                let is_wanted = |field: &&str| {
                    self.is_open(columns, field)
                        && (!columns.has("date")
                            || (*field == "end_date" && !self.has_term(columns)))
                };
                let wanted = if is_range { Some("date") } else { by_word };
                term.extend(wanted.filter(is_wanted).map(|field| (field, name)));
            } else if let Some(text) = sample.iter().find(|text| status::is_off(text))
                && self.all(column, |text| words::split(text).count() <= 2)
            {
                notes.push(format!(
                    "booked rows that have {} under {name}; if that is the meeting's status, add --column status={name}",
                    quoted(text)
                ));
            } else if let Some(text) = sample.iter().find(|text| words::says(text, Word::Secret)) {
                notes.push(format!(
                    "{} under {name} makes no meeting private; only yes in a column headed Private does",
                    quoted(text)
                ));
            } else if self.says_how_often(column) && self.is_open(columns, "repeat") {
                notes.push(format!(
                    "read each row as one meeting; if {name} says how often it repeats, add --column repeat={name}"
                ));
            }
        }
        if term.is_empty() {
            return Ok(notes);
        }
        let flags = |is_read: bool| {
            let flag = |(field, name): &(&str, String)| {
                format!("--column {}={name}", if is_read { *field } else { "" })
            };
            term.iter().map(flag).collect::<Vec<_>>().join(" ")
        };
        Err(format!(
            "the dates under {} may be each row's term; add {} if so, and {} if not",
            term[0].1,
            flags(true),
            flags(false)
        ))
    }

    /// Whether it has "am" and "pm" for starts that need them.
    fn gives_halves(&self, columns: &Columns, column: usize) -> bool {
        let is_pm = |text: &str| text.len() > 1 && words::says(text, Word::Pm);
        let lacks_half = |text: &str| {
            !moment::split(text, true).time.contains(char::is_alphabetic)
                && moment::start_minute(text).is_none_or(|minute| minute < 13 * 60)
        };
        self.all(column, |text| is_pm(text) || words::says(text, Word::Am))
            && self.samples[column].iter().any(|text| is_pm(text))
            && columns.position("start").is_some_and(|start| self.all(start, lacks_half))
    }

    pub(super) fn says_how_often(&self, column: usize) -> bool {
        self.all(column, repeats::is_frequency)
            && self.samples[column].iter().any(|text| repeats::says_more_than_once(text))
    }

    /// Whether its rows have first and last dates.
    pub(super) fn has_term(&self, columns: &Columns) -> bool {
        let has_ranges = |at| self.all(at, |text| dates::split_range(text).is_some());
        ["end_date", "repeat_until", "repeat_count"].iter().any(|field| columns.has(field))
            || columns.position("date").is_some_and(has_ranges)
    }

    /// Whether a header, but for such a word at one end, is empty or names the meeting. "Event status"
    /// does, and "Catering status" does not.
    pub(super) fn is_of_the_meeting(&self, header: &str, is_word: &dyn Fn(&str) -> bool) -> bool {
        let parts = words::split(header).filter(|word| !words::says(word, Word::Filler));
        let header: String = parts.collect();
        let names_it = |text: &str| {
            text.is_empty()
                || words::says(text, Word::Booking)
                || self.search.vocabulary.look_up(text).is_some_and(|found| found.field == "title")
        };
        header.char_indices().map(|(at, _)| header.split_at(at)).any(|(left, right)| {
            (is_word(right) && names_it(left)) || (is_word(left) && names_it(right))
        })
    }
}
