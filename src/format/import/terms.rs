//! Whether a table is a weekly timetable, and which columns then say in which weeks its rows meet.

use super::columns::Columns;
use super::contents::{Contents, Kind, is_weekly_time};
use super::{headers, repeats};
use crate::format::weekdays::Weekdays;
use crate::format::words::{self, Word};
use crate::format::{dates, times};

impl Contents<'_> {
    pub(super) fn find_repeats(&mut self, columns: &mut Columns, has_weekday_grid: bool) {
        // A radio station's "Frequency" is no rule.
        if let Some(column) = columns.position("repeat")
            && !headers::is_chosen(&columns.headers, column, self.search.chosen)
            && self.all(column, |text| times::decimal(text).is_some_and(|parts| parts.0.len() > 1))
        {
            columns.fields[column] = None;
        }
        let holds = |field, is: &dyn Fn(usize) -> bool| columns.position(field).is_some_and(is);
        let has_weekdays = has_weekday_grid
            || columns.has("days")
            || holds("start", &|at| self.all_but_a_few(at, is_weekly_time));
        let has_dates = holds("start", &|at| {
            self.kind(at) == Kind::DateAndTime && !self.all_but_a_few(at, is_weekly_time)
        });
        let has_single_days = columns.has("date")
            && !self.has_term(columns)
            && !holds("days", &|at| {
                let has_several =
                    |text: &&str| Weekdays::parse(text).is_some_and(Weekdays::has_several);
                self.samples[at].iter().any(has_several)
            });
        self.is_weekly = has_weekdays && !has_dates && !has_single_days;
        self.refine_repeats(columns);
    }

    /// Finds the term, the weeks and the frequency of rows that repeat, whatever their headers. In a
    /// list of single meetings, such columns are about something else.
    fn refine_repeats(&self, columns: &mut Columns) {
        let is_range = |text: &str| dates::split_range(text).is_some();
        let mut ranges = self.free(columns);
        ranges.extend(columns.position("duration"));
        ranges.retain(|&column| self.is_weekly && self.all_but_a_few(column, is_range));
        if let [column] = ranges[..]
            && self.is_open(columns, "date")
        {
            columns.fields[column] = Some("date");
        }
        let has_end = columns.has("repeat_until") || columns.has("repeat_count");
        let names = |text: &str, field: &str| {
            self.search.vocabulary.look_up(text).is_some_and(|wording| wording.field == field)
        };
        let is_parity = |text: &&str| {
            words::split(text).count() <= 2
                && words::split(text).any(|word| words::says(word, Word::Parity))
        };
        for column in self.free(columns) {
            let (header, sample) = (&columns.headers[column], &self.samples[column]);
            let has_numbers = || sample.iter().any(|text| text.contains(char::is_numeric));
            let is_meant = self.is_weekly
                || has_end
                || sample.iter().any(|text| repeats::is_rule(text))
                || self.is_of_the_meeting(header, &|word| names(word, "repeat"));
            let field = if is_meant && self.says_how_often(column) {
                "repeat"
            } else if self.is_weekly
                && (sample.iter().any(is_parity)
                    || (words::split(header).next().is_some_and(|word| names(word, "weeks"))
                        && has_numbers()))
            {
                "weeks"
            } else {
                continue;
            };
            columns.fields[column] = Some(field).filter(|field| self.is_open(columns, field));
        }
    }
}
