//! Finds a table's header, and which field each of its columns holds.

use std::collections::HashMap;

pub use super::headers::Schema;
use super::headers::{self, Vocabulary};
use super::record::{MOST_FIELDS, Record};
use super::status;
use crate::format::outcome::{Column, Import, Refusal};
use crate::format::table::{Origin, Row, Table};
use crate::format::text::{quoted, quoted_list};
use crate::format::words::plain;

/// How far down a table its header may be.
pub const HEADER_SEARCH_ROWS: usize = 50;
/// What a column is taken for if each of its cells is a meeting.
pub const GRID: &str = "grid";

/// A table's header, understood.
pub struct Columns {
    pub(super) names: Vec<&'static str>,
    pub(super) headers: Vec<String>,
    /// The field of each column.
    pub(super) fields: Vec<Option<&'static str>>,
    outputs: &'static str,
    /// How many rows come before the header, and how many it has.
    pub(super) title_rows: usize,
    pub(super) header_rows: usize,
}

/// A table, with what it takes to understand a row of it as the header.
pub struct Search<'a> {
    pub table: &'a Table,
    pub schema: &'a Schema,
    pub chosen: &'a [(String, String)],
    pub vocabulary: Vocabulary,
}

impl<'a> Search<'a> {
    pub fn new(
        table: &'a Table,
        schema: &'a Schema,
        chosen: &'a [(String, String)],
    ) -> Result<Self, String> {
        let vocabulary = Vocabulary::of(schema);
        let is_known = |field: &str| {
            field.is_empty()
                || vocabulary.names.contains(&field)
                || (field == GRID && schema.name == "meetings")
        };
        if let Some((field, _)) = chosen.iter().find(|choice| !is_known(&choice.0)) {
            return Err(format!(
                "--column: {} is not one of {}",
                quoted(field),
                vocabulary.names.join(", ")
            ));
        }
        Ok(Self { table, schema, chosen, vocabulary })
    }

    pub fn understand(
        &self,
        headers: Vec<String>,
        title_rows: usize,
        header_rows: usize,
    ) -> Columns {
        let (names, fields) =
            (self.vocabulary.names.clone(), self.vocabulary.assign(&headers, self.chosen));
        Columns { names, headers, fields, outputs: self.schema.outputs, title_rows, header_rows }
    }

    /// Takes as the header the early row that names the most fields, or two rows that name more.
    pub fn likeliest(&self) -> Result<Columns, String> {
        if let Origin::Json(keys) = &self.table.origin {
            return Ok(self.understand(keys.clone(), 0, 0));
        }
        let rows: Vec<Row> = self.table.rows().take(HEADER_SEARCH_ROWS).collect();
        let candidates =
            rows.iter().enumerate().map(|(at, &row)| self.understand(as_headers(row), at, 1));
        // A title that is only the word "Room" loses to the wider header below it.
        let rank = |columns: &Columns| {
            (std::cmp::Reverse(columns.used().count()), columns.headers.len() == 1)
        };
        let best = candidates.min_by_key(rank).ok_or("there are no rows")?;
        let pairs = [best.title_rows.checked_sub(1), Some(best.title_rows)].into_iter().flatten();
        let mut joined =
            pairs.filter_map(|at| self.join(*rows.get(at)?, *rows.get(at + 1)?, at, &best));
        Ok(joined.next().unwrap_or(best))
    }

    /// The header that "Start" makes above "Date" and "Time", if that says more than `single`.
    fn join(&self, upper: Row, lower: Row, title_rows: usize, single: &Columns) -> Option<Columns> {
        let is_remarks = lower.cells().all(|(_, text)| text.starts_with(['(', '[']));
        let has_values =
            |row: Row| row.cells().any(|(_, text)| text.starts_with(|c: char| c.is_ascii_digit()));
        let (above, below) = (as_headers(upper), as_headers(lower));
        let is_spanned = |(column, _): (usize, &str)| {
            above
                .get(column)
                .is_none_or(|text| text.is_empty() || (column > 0 && *text == above[column - 1]))
        };
        let has_gaps =
            lower.cells().any(is_spanned) || lower.cells().count() < upper.cells().count();
        if has_values(upper)
            || has_values(lower)
            || !(has_gaps || is_remarks || single.lacks(self.schema).is_some())
        {
            return None;
        }
        let mut spanning = "";
        let join = |column: usize| {
            let [own, below] =
                [&above, &below].map(|row| row.get(column).map_or("", String::as_str));
            spanning = if own.is_empty() && !below.is_empty() { spanning } else { own };
            let both = format!("{spanning} {below}").trim().to_owned();
            let readings =
                [both.clone(), format!("{below} {spanning}"), below.to_owned(), own.to_owned()];
            readings
                .into_iter()
                .find(|header| self.vocabulary.look_up(header).is_some())
                .unwrap_or(both)
        };
        let joined =
            self.understand((0..above.len().max(below.len())).map(join).collect(), title_rows, 2);
        let needed = single.used().count() + usize::from(!is_remarks);
        (joined.used().count() >= needed).then_some(joined)
    }

    /// Refuses `columns` if they lack what the schema or the user asks for.
    pub fn check(&self, columns: Columns) -> Result<Columns, Refusal> {
        let is_empty_list = columns.headers.is_empty();
        let absent = self.chosen.iter().find(|(_, header)| {
            !header.is_empty() && headers::position(&columns.headers, header).is_none()
        });
        let twice = || {
            let unread = columns
                .unread()
                .filter(|&(at, _)| !headers::is_chosen(&columns.headers, at, self.chosen));
            let unread: Vec<&str> = unread.map(|(_, header)| header.trim()).collect();
            let is_chosen = |field: &str| self.chosen.iter().any(|choice| choice.0 == field);
            let mut used = columns
                .used()
                .filter(|used| used.0 != GRID && !used.1.is_empty() && !is_chosen(used.0));
            used.find(|(_, header)| {
                unread.iter().any(|other| other.eq_ignore_ascii_case(header.trim()))
            })
        };
        let cause = if is_empty_list {
            return Ok(columns);
        } else if let Some((_, header)) = absent {
            format!("no column is headed {}; the headers are {}", quoted(header), columns.list())
        } else if let Some(field) = columns.lacks(self.schema) {
            columns.missing(field)
        } else if let Some((field, header)) = twice() {
            let second = quoted(&format!("{} #2", header.trim()));
            format!(
                "two columns are headed {0}; choose one with --column {field}={0} or --column {field}={second}",
                quoted(header)
            )
        } else {
            return Ok(columns);
        };
        Err(columns.refuse(cause))
    }
}

impl Columns {
    /// `chosen` overrides the names.
    pub fn find(
        table: &Table,
        schema: &Schema,
        chosen: &[(String, String)],
    ) -> Result<Self, Refusal> {
        let search = Search::new(table, schema, chosen)?;
        search.check(search.likeliest()?)
    }

    fn lacks(&self, schema: &Schema) -> Option<&'static str> {
        let is_given = |set: &&&[&str]| self.has(GRID) || set.iter().any(|field| self.has(field));
        schema.required.iter().find(|set| !is_given(set)).map(|set| set[0])
    }

    /// Says that no column holds `field`, and how to name one.
    pub fn missing(&self, field: &str) -> String {
        format!(
            "no column gives the {field}; the headers are {}. Name one with --column {field}=HEADER",
            self.list()
        )
    }

    pub fn refuse(&self, cause: String) -> Refusal {
        Refusal::from(cause).with_columns(self.meanings())
    }

    fn list(&self) -> String {
        quoted_list(self.headers.iter().filter(|header| !header.is_empty()))
    }

    pub fn has(&self, field: &str) -> bool {
        self.fields.contains(&Some(field))
    }

    pub fn position(&self, field: &str) -> Option<usize> {
        self.fields.iter().position(|other| *other == Some(field))
    }

    pub fn header(&self, field: &str) -> Option<&str> {
        self.position(field).map(|column| &*self.headers[column])
    }

    /// The columns that give no field, each with its header.
    pub fn unread(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        let headers = self.headers.iter().map(String::as_str).enumerate();
        headers.filter(|(column, _)| self.fields[*column].is_none())
    }

    pub fn used(&self) -> impl Iterator<Item = (&'static str, &String)> {
        self.fields
            .iter()
            .zip(&self.headers)
            .filter_map(|(field, header)| Some(((*field)?, header)))
    }

    /// Whether our own exports add this column.
    pub fn is_output(&self, header: &str) -> bool {
        let header = plain(header);
        !header.is_empty() && self.outputs.split(' ').any(|output| output == header)
    }

    /// Each column under the name by which the user can choose it.
    fn meanings(&self) -> Vec<Column> {
        let mut copies = HashMap::new();
        let named = self
            .headers
            .iter()
            .zip(&self.fields)
            .filter(|column| !column.0.is_empty() || column.1.is_some());
        let meaning = |(header, &field): (&String, _)| {
            let header = match *copies
                .entry(header.trim().to_owned())
                .and_modify(|copy| *copy += 1)
                .or_insert(1)
            {
                1 => header.trim().to_owned(),
                copy => format!("{} #{copy}", header.trim()),
            };
            Column { header, field }
        };
        named.map(meaning).collect()
    }

    /// Tells `import` how to name places in this table, and what of it goes unread.
    pub fn introduce<T: prost::Message + Default>(&self, table: &Table, import: &mut Import<T>) {
        import.count_in(if matches!(table.origin, Origin::Json(_)) { "entry" } else { "row" });
        import.places.columns = self.meanings();
        let unread = self.unread().map(|(_, header)| header);
        let ignored =
            quoted_list(unread.filter(|header| !header.is_empty() && !self.is_output(header)));
        if !ignored.is_empty() {
            import
                .notes
                .push(format!("ignored columns: {ignored}; --column FIELD=HEADER reads one"));
        }
        let first = table.rows().nth(self.title_rows).map_or(0, |row| row.number);
        import.notes.extend(match (self.title_rows, self.header_rows) {
            (_, 0) if matches!(table.origin, Origin::Json(_)) => None,
            (_, 0) => Some("found no header, so went by what the columns hold; --column FIELD=LETTER corrects that".into()),
            (0, 1) => None,
            (_, 1) => Some(format!("took row {first} as the header, and read no row above it")),
            _ => Some(format!("took row {first} and the next as the header")),
        });
    }

    /// The rows of data. Copies of the header, as at the top of each printed page, are left out.
    pub fn records<'a>(&'a self, table: &'a Table) -> impl Iterator<Item = Record<'a>> {
        let header: Vec<Row> = table.rows().skip(self.title_rows).take(self.header_rows).collect();
        let is_header = move |row: &Row| {
            header.iter().any(|header| row.cells().eq(header.cells()))
                && row.cells().nth(1).is_some()
        };
        let index = |field: &Option<&str>| self.names.iter().position(|name| Some(*name) == *field);
        let indices: Vec<Option<usize>> = self.fields.iter().map(index).collect();
        // A cell that is merged down holds for each row beside it: its text, and its last row.
        let mut merged = [("", 0); MOST_FIELDS];
        let rows = table
            .rows()
            .skip(self.title_rows + self.header_rows)
            .filter(move |row| !is_header(row));
        rows.map(move |row| {
            let mut record = Record::new(row, &self.names);
            for (cell, &(text, last)) in record.cells.iter_mut().zip(&merged) {
                *cell = if row.number <= last { text } else { "" };
            }
            for (column, text) in row.cells() {
                match indices.get(column) {
                    // Of several statuses, one that calls the meeting off counts.
                    Some(&Some(field))
                        if self.names[field] == "status" && status::is_off(record.cells[field]) => {
                    }
                    Some(&Some(field)) => {
                        record.cells[field] = text;
                        let last = table.merged_down_to(row.number, column);
                        if let Some(last) =
                            last.filter(|_| !["id", "name"].contains(&self.names[field]))
                        {
                            merged[field] = (text, last);
                        }
                    }
                    Some(None) => {}
                    None => record.stray = record.stray.or(Some(column)),
                }
            }
            record
        })
    }
}

/// A row as headers. No header is long, and a long cell would be slow to compare.
pub fn as_headers(row: Row) -> Vec<String> {
    row.spread().iter().map(|text| text.chars().take(200).collect()).collect()
}
