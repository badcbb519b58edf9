//! Corrects and completes what the headers say of a table of meetings, by what its columns hold.

use super::columns::{Columns, GRID, Search};
use super::{headers, moment, repeats, status};
use crate::format::table::list;
use crate::format::weekdays::Weekdays;
use crate::format::words::{self, Word};
use crate::format::{dates, zones};

/// How many cells of a column are looked at.
const SAMPLE_CELLS: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Date,
    Time,
    DateAndTime,
    Weekdays,
    Other,
}

impl Kind {
    pub fn of(text: &str) -> Self {
        let parts = moment::split(text.trim(), true);
        let has_date = !parts.date.is_empty()
            && !parts.date.starts_with("1899")
            && !parts.date.starts_with("1900");
        // A workbook gives every date a midnight.
        let has_time = moment::is_clock(parts.time) || (has_date && !parts.time.is_empty());
        match (has_date, has_time && !(has_date && ["00:00", "00:00:00"].contains(&parts.time))) {
            (true, false) if Weekdays::parse(parts.date).is_some() => Self::Weekdays,
            (true, false) => Self::Date,
            (true, true) => Self::DateAndTime,
            (false, true) => Self::Time,
            (false, false) => Self::Other,
        }
    }
}

/// The first cells of each column.
pub struct Contents<'a> {
    pub(super) search: &'a Search<'a>,
    pub(super) samples: Vec<Vec<&'a str>>,
    /// Whether its rows give weekdays in place of single dates. [`Self::refine`] finds that out.
    pub(super) is_weekly: bool,
}

impl<'a> Contents<'a> {
    pub fn of(search: &'a Search<'a>, columns: &Columns) -> Self {
        let mut samples = vec![Vec::new(); columns.headers.len()];
        for row in search.table.rows().skip(columns.title_rows + columns.header_rows) {
            // A cell alone in its row is a heading.
            for (column, text) in row
                .cells()
                .filter(|_| samples.len() == 1 || row.cells().nth(1).is_some())
                .collect::<Vec<_>>()
            {
                let sample = samples.get_mut(column).filter(|sample| sample.len() < SAMPLE_CELLS);
                if let Some(sample) = sample.filter(|_| {
                    text != columns.headers[column] && !list::is_placeholder(text.trim())
                }) {
                    sample.push(text.trim());
                }
            }
        }
        Self { search, samples, is_weekly: false }
    }

    /// What most of a column's cells are.
    pub fn kind(&self, column: usize) -> Kind {
        let kinds: Vec<Kind> = self.samples[column].iter().map(|text| Kind::of(text)).collect();
        let count = |kind| kinds.iter().filter(|&&other| other == kind).count();
        let dated = count(Kind::Date) + count(Kind::DateAndTime);
        if 2 * dated > kinds.len() {
            return if count(Kind::DateAndTime) > 0 { Kind::DateAndTime } else { Kind::Date };
        }
        [Kind::Time, Kind::Weekdays]
            .into_iter()
            .find(|&kind| 2 * count(kind) > kinds.len())
            .unwrap_or(Kind::Other)
    }

    pub(super) fn all(&self, column: usize, is: impl Fn(&str) -> bool) -> bool {
        !self.samples[column].is_empty() && self.samples[column].iter().all(|text| is(text))
    }

    /// A few rows of a timetable are to be announced.
    pub(super) fn all_but_a_few(&self, column: usize, is: fn(&str) -> bool) -> bool {
        2 * self.samples[column].iter().filter(|text| is(text)).count() > self.samples[column].len()
    }

    pub(super) fn is_open(&self, columns: &Columns, field: &str) -> bool {
        !columns.has(field) && !self.search.chosen.iter().any(|choice| choice.0 == field)
    }

    /// The columns of which nothing is made yet, and the user has said nothing.
    pub fn free(&self, columns: &Columns) -> Vec<usize> {
        let unread = columns.unread().map(|(column, _)| column).filter(|&column| {
            !self.samples[column].is_empty() && !columns.is_output(&columns.headers[column])
        });
        unread
            .filter(|&column| !headers::is_chosen(&columns.headers, column, self.search.chosen))
            .collect()
    }

    pub fn refine(&mut self, columns: &mut Columns, has_weekday_grid: bool) {
        let is_dates = |column| self.kind(column) == Kind::Date;
        // "Day" is as often the date.
        if let Some(column) = columns.position("days").filter(|_| self.is_open(columns, "date"))
            && !self.search.chosen.iter().any(|choice| choice.0 == "days")
            && self.samples[column]
                .iter()
                .any(|text| dates::has_year(moment::split(text, false).date).is_some())
        {
            columns.fields[column] = Some("date");
        }
        // "From" and "To" may be dates, and Outlook in French heads both a date and a time "Début".
        for (time, date) in [("start", "date"), ("end", "end_date"), ("end", "repeat_until")] {
            let says = |column: &usize| {
                self.search
                    .vocabulary
                    .look_up(&columns.headers[*column])
                    .is_some_and(|wording| wording.field == time)
            };
            let mut others: Vec<usize> = self.free(columns).into_iter().filter(says).collect();
            let own = columns
                .position(time)
                .filter(|_| !self.search.chosen.iter().any(|choice| choice.0 == time));
            let has_other_time = !others.is_empty() || (time == "end" && columns.has("date"));
            let found = own
                .filter(|_| has_other_time)
                .into_iter()
                .chain(others.clone())
                .find(|&column| is_dates(column));
            if let Some(column) = found.filter(|_| self.is_open(columns, date)) {
                columns.fields[column] = Some(date);
                others.retain(|&other| other != column);
                if let Some(&other) = others.first().filter(|_| own == Some(column)) {
                    columns.fields[other] = Some(time);
                }
            }
        }
        for column in self.free(columns) {
            columns.fields[column] =
                self.by_ending(columns, column).or_else(|| self.by_words(columns, column));
        }
        self.find_repeats(columns, has_weekday_grid);
    }

    /// The field of a column such as "Exam End Time", if it holds what that says.
    fn by_ending(&self, columns: &Columns, column: usize) -> Option<&'static str> {
        let field = self.search.vocabulary.look_up_ending(&columns.headers[column])?;
        let has_moments =
            |field| columns.position(field).is_some_and(|at| self.kind(at) == Kind::DateAndTime);
        let has_length = ["duration", "minutes", "hours"].iter().any(|field| columns.has(field));
        let is_only = |kind| {
            let says_the_same = |other: &usize| {
                self.search.vocabulary.look_up_ending(&columns.headers[*other]) == Some(field)
            };
            self.free(columns)
                .into_iter()
                .filter(says_the_same)
                .filter(|&other| self.kind(other) == kind)
                .count()
                == 1
        };
        let is_wanted = match field {
            "status" => return self.is_status(columns, column).then_some(field),
            _ if !self.is_open(columns, field) => false,
            "time_zone" => self.all(column, |text| zones::parse(text).is_some()),
            "repeat" => {
                let is_word = |word: &str| {
                    self.search.vocabulary.look_up(word).is_some_and(|found| found.field == field)
                };
                self.is_of_the_meeting(&columns.headers[column], &is_word)
                    && self.all(column, |text| repeats::Frequency::parse(text).is_some())
            }
            "weeks" => true,
            "date" => self.kind(column) == Kind::Date && !has_moments("start"),
            "end_date" => self.kind(column) == Kind::Date && columns.has("days"),
            "days" => self.kind(column) == Kind::Weekdays,
            "start" => {
                [Kind::Time, Kind::DateAndTime].contains(&self.kind(column)) && !has_moments("date")
            }
            "end" => {
                !has_moments("end_date")
                    && (self.kind(column) == Kind::Time
                        || (self.kind(column) == Kind::DateAndTime && !has_length))
            }
            _ => false,
        };
        (is_wanted && is_only(self.kind(column))).then_some(field)
    }

    fn is_status(&self, columns: &Columns, column: usize) -> bool {
        let (name, _) = headers::split_remark(&columns.headers[column]);
        let is_wanted = !self.search.chosen.iter().any(|choice| choice.0 == "status")
            && self.is_of_the_meeting(name, &|word| words::says(word, Word::Status));
        is_wanted && self.samples[column].iter().any(|text| status::takes_place(text).is_some())
    }

    /// The field of a column that changes what a row means, whatever its header.
    fn by_words(&self, columns: &Columns, column: usize) -> Option<&'static str> {
        let (header, sample) = (&columns.headers[column], &self.samples[column]);
        let says_status =
            self.search.vocabulary.look_up(header).is_some_and(|wording| wording.field == "status")
                || (words::split(header).skip(1).any(|word| words::says(word, Word::Status))
                    && self.is_status(columns, column));
        let is_short_status =
            |text: &str| words::split(text).count() <= 2 && status::takes_place(text).is_some();
        let has_term = !columns.has("date") || self.has_term(columns);
        let field = if words::is_location(header) {
            return None;
        } else if says_status
            || (self.all(column, is_short_status) && sample.iter().any(|text| status::is_off(text)))
        {
            return self.is_status(columns, column).then_some("status");
        } else if words::says(header, Word::Sensitivity)
            && self.all(column, |text| status::is_private(text).is_some())
        {
            "private"
        } else if self.all(column, zones::is_plainly_one) {
            "time_zone"
        } else if !columns.has("days") && self.all_but_a_few(column, is_weekly_time) {
            "start"
        } else if self.says_how_often(column)
            && !sample
                .iter()
                .all(|text| has_term && text.contains(' ') && Weekdays::parse(text).is_some())
        {
            return None;
        } else if has_term
            && self.all(column, |text| Weekdays::parse(text).is_some())
            && sample.iter().any(|text| text.len() > 1 && *text != sample[0])
        {
            "days"
        } else if !columns.has(GRID) && self.holds_titles(header, column) {
            "title"
        } else {
            return None;
        };
        self.is_open(columns, field).then_some(field)
    }

    /// Whether it has text, under a header of several words for a title, as "Titre du cours" is.
    fn holds_titles(&self, header: &str, column: usize) -> bool {
        let mut parts = words::split(header).filter(|word| !words::says(word, Word::Filler));
        let is_title =
            |word| self.search.vocabulary.look_up(word).is_some_and(|found| found.field == "title");
        parts.clone().count() > 1
            && parts.all(is_title)
            && self.kind(column) == Kind::Other
            && self.all_but_a_few(column, |text| text.contains(char::is_alphabetic))
    }

    /// Gives the dates and times of columns whose headers say nothing their fields, in order. With
    /// `takes_title`, the first column of other text is the title.
    pub fn infer(&self, columns: &mut Columns, takes_title: bool, is_meant: impl Fn(&str) -> bool) {
        for column in self
            .free(columns)
            .into_iter()
            .filter(|&column| is_meant(&columns.headers[column]))
            .collect::<Vec<_>>()
        {
            let is_text =
                || self.samples[column].iter().any(|text| text.contains(char::is_alphabetic));
            let fields: &[&'static str] = match self.kind(column) {
                Kind::Date => &["date", "end_date"],
                Kind::Time | Kind::DateAndTime => &["start", "end"],
                Kind::Weekdays => &["days"],
                Kind::Other if takes_title && is_text() => &["title"],
                Kind::Other => &[],
            };
            columns.fields[column] =
                fields.iter().copied().find(|field| self.is_open(columns, field));
        }
    }
}

/// As `MWF 9:00-9:50` is.
pub fn is_weekly_time(text: &str) -> bool {
    let parts = moment::split(text, true);
    Weekdays::parse(parts.date).is_some() && parts.range().is_some()
}
