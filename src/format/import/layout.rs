//! How a table of meetings is laid out: as a list or a grid, with a header or none, and with its
//! dates in every row, once for a day, or in headings.

use std::collections::HashSet;

use super::columns::{Columns, HEADER_SEARCH_ROWS, Schema, Search, as_headers};
use super::contents::{Contents, Kind};
use super::grid::{Axis, Grid, rooms_below};
use super::record::Record;
use super::{moment, zone_remarks};
use crate::format::dates;
use crate::format::options::Options;
use crate::format::outcome::Refusal;
use crate::format::table::{Origin, Row, Table};
use crate::format::text::{quoted, quoted_list};
use crate::format::weekdays::{Initials, Weekdays};
use crate::format::words::{self, MEETING_HEADERS, Word};

/// A row that starts before the first of these minutes, below one that starts from the second on,
/// is in the same night.
const NIGHT: (u32, u32) = (6 * 60, 18 * 60);

pub const SCHEMA: Schema = Schema {
    name: "meetings",
    fields: MEETING_HEADERS,
    outputs: "settled promised provisionaluntil attendance etag edition createtime updatetime roomrenametime textwithheld seriesrule seriestimezone seriesshiftdays unstatedfields importedoccurrence importedrow",
    required: &[&["date", "start"]],
};

pub struct Layout {
    pub columns: Columns,
    pub grid: Grid,
    /// Whether the header has rooms under its days.
    pub has_rooms_below: bool,
    /// The fields that the first release would not have found.
    pub newer: Vec<&'static str>,
    /// The column that the first release took for the title, if another now is.
    pub former_title: Option<usize>,
    pub notes: Vec<String>,
    /// The column in which a blank means the day of the row above, and whether that is the file's
    /// clear habit.
    given_once: Option<(&'static str, bool)>,
    initials: Initials,
}

impl Layout {
    pub fn find(table: &Table, options: &Options) -> Result<Self, Refusal> {
        let search = Search::new(table, &SCHEMA, &options.columns)?;
        let likeliest = search.likeliest()?;
        // One cell of a meeting may happen to be a header's word, but hardly two.
        let has_header =
            likeliest.used().count() > 1 && (likeliest.has("start") || likeliest.has("date"));
        let refusal = match Self::of(&search, likeliest, options, false) {
            Err(refusal) if !has_header && !matches!(table.origin, Origin::Json(_)) => refusal,
            found => return found,
        };
        let rows = || table.rows().take(HEADER_SEARCH_ROWS).enumerate();
        if let Some((at, row)) = rows().find(|(_, row)| heads_a_grid(*row, options))
            && let Ok(layout) =
                Self::of(&search, search.understand(as_headers(row), at, 1), options, true)
        {
            return Ok(layout);
        }
        // With no header, the first row of several cells is a meeting.
        let is_timed =
            |(_, text): (usize, &str)| [Kind::Time, Kind::DateAndTime].contains(&Kind::of(text));
        match rows().find(|(_, row)| row.cells().nth(1).is_some()) {
            Some((at, row)) if row.cells().any(is_timed) => {
                let width = rows().map(|(_, row)| row.spread().len()).max().unwrap_or(0);
                Self::of(
                    &search,
                    search.understand((0..width).map(letters).collect(), at, 0),
                    options,
                    true,
                )
            }
            _ => Err(refusal),
        }
    }

    /// With `is_unnamed`, the headers need not say where the dates and times are.
    fn of(
        search: &Search,
        mut columns: Columns,
        options: &Options,
        is_unnamed: bool,
    ) -> Result<Self, Refusal> {
        let has_no_header = is_unnamed && columns.header_rows == 0;
        if has_no_header {
            // A letter is no wording, whatever it spells.
            let is_chosen = |field: &&str| options.columns.iter().any(|choice| choice.0 == *field);
            columns.fields.iter_mut().for_each(|field| *field = field.filter(is_chosen));
        }
        let rooms = rooms_below(search.table, &columns, options);
        if let Some(rooms) = rooms {
            let width = columns.headers.len().max(rooms.spread().len());
            columns.headers.resize(width, String::new());
            columns.fields.resize(width, None);
            columns.header_rows = 2;
        }
        let mut contents = Contents::of(search, &columns);
        let corner =
            columns.headers.first().filter(|corner| heading_day(corner).is_some()).cloned();
        contents.infer(&mut columns, false, |header| {
            header.is_empty()
                || (is_unnamed
                    && Some(header) == corner.as_deref()
                    && contents.kind(0) == Kind::Time)
        });
        let grid = if has_no_header { Grid::default() } else { Grid::find(&mut columns, options) };
        contents.refine(&mut columns, grid.has(Axis::Weekday(Weekdays::default())));
        if is_unnamed || (!grid.is_empty() && !columns.has("start") && !columns.has("title")) {
            contents.infer(&mut columns, has_no_header, |_| true);
        }
        let columns = search.check(columns)?;
        let has_times = columns
            .position("date")
            .is_some_and(|column| contents.kind(column) == Kind::DateAndTime);
        if !has_times
            && grid.is_empty()
            && !columns.headers.is_empty()
            && ["start", "end", "end_date", "duration", "minutes", "hours"]
                .iter()
                .all(|field| !columns.has(field))
        {
            return Err(columns.refuse(columns.missing("start")));
        }
        let is_newer = |(_, header): &(&str, &String)| {
            search.vocabulary.look_up(header).is_none_or(|wording| wording.is_newer)
        };
        let newer: Vec<_> = columns.used().filter(is_newer).map(|(field, _)| field).collect();
        let former_title = columns
            .unread()
            .filter_map(|(column, header)| Some((search.vocabulary.look_up(header)?, column)))
            .filter(|(wording, _)| wording.field == "title" && !wording.is_newer)
            .min()
            .map(|(_, column)| column);
        let notes = contents.doubts(&columns).map_err(|cause| columns.refuse(cause))?;
        let given_once = given_once(search.table, &columns);
        let initials = columns.position("days").map_or(Initials::English, |column| {
            Initials::of(&columns.headers[column], &contents.samples[column])
        });
        let layout = Self {
            columns,
            grid,
            has_rooms_below: rooms.is_some(),
            newer,
            former_title,
            notes,
            given_once,
            initials,
        };
        layout.check_for_grid(search.table, &contents.free(&layout.columns), options)?;
        Ok(layout)
    }

    /// Refuses a table with no titles, whose unread columns look like rooms that the site lacks.
    fn check_for_grid(
        &self,
        table: &Table,
        free: &[usize],
        options: &Options,
    ) -> Result<(), Refusal> {
        let columns = &self.columns;
        let is_settled = ["title", "id"].iter().any(|field| columns.has(field))
            || options
                .columns
                .iter()
                .any(|choice| choice.0 == "title" || choice == &("grid".into(), String::new()));
        let free: Vec<usize> = free
            .iter()
            .copied()
            .filter(|&column| !words::is_location(&columns.headers[column]))
            .collect();
        // In a list, one of them has something in every row.
        let rows = || {
            table
                .rows()
                .skip(columns.title_rows + columns.header_rows)
                .take(HEADER_SEARCH_ROWS)
                .filter(|row| row.cells().nth(1).is_some())
        };
        let is_full = |&column: &usize| rows().all(|row| row.cells().any(|cell| cell.0 == column));
        let is_doubtful = match self.grid.has(Axis::Room) {
            true => !free.is_empty(),
            false => self.grid.is_empty() && free.len() > 1 && !free.iter().any(is_full),
        };
        if is_settled || !is_doubtful {
            return Ok(());
        }
        let first = quoted(&columns.headers[free[0]]);
        Err(columns.refuse(format!(
            "each cell under {} may be a meeting in that room; for each column, add --column grid={first} if so, \
             and --column title={first} or --column ={first} if not",
            quoted_list(free.iter().map(|&column| &columns.headers[column]))
        )))
    }

    /// A record for each meeting, with the day that its heading or the row above gives it.
    pub fn records<'a>(
        &'a self,
        table: &'a Table,
        options: &'a Options,
    ) -> Box<dyn Iterator<Item = Record<'a>> + 'a> {
        let columns = &self.columns;
        let is_dated = columns.has("date") || columns.has("days");
        let above =
            table.rows().take(columns.title_rows + columns.header_rows).filter(|_| !is_dated);
        let mut heading = above.filter_map(|row| self.heading(row)).last().unwrap_or("");
        let (mut day, mut time, mut is_night) = ("", "", false);
        let mut title = "";
        let is_spanish = self.initials == Initials::Spanish;
        let rows = columns.records(table).filter_map(move |mut record| {
            if zone_remarks::alone_in(record.row).is_some() {
                return None;
            }
            let is_undated = |record: &Record| {
                ["date", "days"].iter().all(|field| record.trimmed(field).is_empty())
            };
            let start = record.trimmed("start");
            let is_bare = !is_dated
                && ["title", "end", "duration"]
                    .iter()
                    .all(|field| record.trimmed(field).is_empty());
            let in_start = || (is_bare && self.grid.is_empty()).then(|| heading_day(start))?;
            if let Some(text) = self
                .heading(record.row)
                .or_else(in_start)
                .filter(|_| start.is_empty() || record.is_own("start"))
            {
                (heading, day, time, is_night) = (text, "", "", false);
                return None;
            } else if let (Some((_, text)), None) =
                (record.row.cells().next(), record.row.cells().nth(1))
                && Kind::of(text) == Kind::Other
                && (text.contains(char::is_numeric) || is_about_a_day(text))
            {
                // A heading that cannot be read must not leave its rows to another day.
                (heading, day) = (if is_about_a_day(text) { text } else { "" }, "");
            }
            is_night = !record.is_own("date")
                && !record.is_own("days")
                && start.get(..10).is_none_or(|date| !moment::has_shape(date, "0000-00-00"))
                && (is_night || moment::start_minute(time) >= Some(NIGHT.1))
                && moment::start_minute(start).is_some_and(|minute| minute < NIGHT.0)
                && moment::split(start, true).date.is_empty()
                && !start.contains(['p', 'P']);
            record.is_after_midnight = is_night;
            match self.given_once {
                Some((field, _)) if !record.trimmed(field).is_empty() => {
                    (day, heading) = (record.trimmed(field), "")
                }
                Some((field, is_habit))
                    if !day.is_empty()
                        && (is_habit || is_night || moment::step(time, start).is_some()) =>
                {
                    record.set(field, day);
                    record.remark("gave # row(s) with no day that of the row above");
                }
                _ if is_undated(&record)
                    && !heading.is_empty()
                    && moment::split(start, true).date.is_empty() =>
                {
                    record.set("date", heading);
                    record.remark("gave # row(s) the day of the heading above");
                }
                _ => {}
            }
            let days = if self.initials == Initials::English { "" } else { record.trimmed("days") };
            if let Some(weekdays) = Weekdays::parse_spanish(days).filter(|_| is_spanish) {
                record.weekdays = weekdays;
                record
                    .remark("read the days of # row(s) as Spanish initials, in which M is Tuesday");
            } else if words::split(days).any(|word| word.eq_ignore_ascii_case("m")) {
                record.fail::<()>("days", "M may be either of two days; write more of its name");
            }
            if !title.is_empty() && self.is_another_pattern(&record) {
                record.set("title", title);
                record.remark("gave # weekly row(s) with no title that of the row above");
            }
            (time, title) = (start, record.text("title"));
            Some(record)
        });
        if self.grid.is_empty() {
            return Box::new(rows);
        }
        let slot =
            |record: Record<'a>| (record.number, record.text("start"), record.trimmed("end"));
        let slots: Vec<_> = columns.records(table).map(slot).collect();
        let rooms = rooms_below(table, columns, options).map(Row::spread).unwrap_or_default();
        Box::new(
            rows.flat_map(move |row| {
                self.grid.spread(row, (table, columns), &slots, &rooms, options)
            }),
        )
    }

    /// Whether a weekly row is blank up to its days, as Banner's are for a course's further times.
    fn is_another_pattern(&self, record: &Record) -> bool {
        let first = record.row.cells().next().map(|cell| cell.0);
        let date = record.trimmed("date");
        first == self.columns.position("days")
            && self.columns.position("title").is_some_and(|title| Some(title) < first)
            && !self.columns.has("private")
            && (date.is_empty() || dates::split_range(date).is_some())
            && moment::split(record.trimmed("start"), true).date.is_empty()
    }

    /// The day that a row gives those below it, if it has nothing else but copies of the headers.
    fn heading<'a>(&self, row: Row<'a>) -> Option<&'a str> {
        let mut cells = row.cells();
        let (_, first) = cells.next()?;
        let is_idle = |(column, text): (usize, &str)| {
            text == first || self.columns.headers.get(column).is_some_and(|header| header == text)
        };
        (self.columns.headers.len() > 1
            && !self.grid.has(Axis::Date)
            && !self.grid.has(Axis::Time)
            && cells.all(is_idle))
        .then(|| heading_day(first))?
    }
}

/// The day in a heading, which may have a theme beside it.
fn heading_day(text: &str) -> Option<&str> {
    let sides = [" - ", " – ", " — ", ": "].into_iter().filter_map(|mark| text.split_once(mark));
    let is_day = |text: &&str| {
        Kind::of(text) == Kind::Date
            || (Kind::of(text) == Kind::Weekdays
                && words::split(text).all(|word| !words::meanings(word).is_empty()))
    };
    let mut days = [text]
        .into_iter()
        .chain(sides.flat_map(|(left, right)| [left, right]))
        .map(str::trim)
        .filter(is_day);
    days.clone()
        .find(|day| Kind::of(day) == Kind::Date)
        .or_else(|| days.next().filter(|_| !text.contains(char::is_numeric)))
}

/// As "Day 2", "Friday morning" and "Date to be announced" are, and "Lunch" is not.
fn is_about_a_day(heading: &str) -> bool {
    words::split(heading).take(8).any(|word| {
        word.eq_ignore_ascii_case("date")
            || words::says(word, Word::Undecided)
            || (words::says(word, Word::Counter) && heading.contains(char::is_numeric))
            || (word.len() > 4 && !Weekdays::named_by(word).is_empty())
    })
}

/// Whether all but the first cells of `row` are days, or times, or rooms.
fn heads_a_grid(row: Row, options: &Options) -> bool {
    let axes: Vec<_> =
        row.cells().filter(|cell| cell.0 > 0).map(|(_, text)| Axis::of(text, options)).collect();
    let axes = axes.strip_prefix(&[None]).unwrap_or(&axes);
    // Two times are as likely a meeting's start and end.
    let least = if axes.first() == Some(&Some(Axis::Time)) { 3 } else { 2 };
    axes.len() >= least
        && axes
            .iter()
            .all(|axis| axis.zip(axes[0]).is_some_and(|(axis, first)| axis.is_like(first)))
}

/// A file that writes a day in two rows running leaves none blank on purpose.
fn given_once(table: &Table, columns: &Columns) -> Option<(&'static str, bool)> {
    let comes_first = |field: &&str| {
        *field == "date" || columns.position(field) < columns.position("start").or(Some(1))
    };
    let field =
        ["date", "days"].into_iter().find(|field| columns.has(field)).filter(comes_first)?;
    let (mut days, mut written, mut blanks, mut last) = (HashSet::new(), 0, 0, "");
    for record in columns.records(table).filter(|record| record.row.cells().nth(1).is_some()) {
        let day = record.trimmed(field);
        if day.is_empty() {
            blanks += 1;
        } else if day == last {
            return None;
        } else {
            written += 1;
            days.insert(day);
        }
        last = day;
    }
    (blanks > 0 && (days.len() == written || blanks >= written))
        .then_some((field, blanks >= written && blanks > 1))
}

/// What a spreadsheet calls a column.
fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    (column / 26).checked_sub(1).map(letters).unwrap_or_default() + &last.to_string()
}
