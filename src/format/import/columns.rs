//! Finds a table's header, and which field each of its columns holds.

use crate::format::outcome::{Import, Refusal};
use crate::format::table::{Origin, Row, Table};
use crate::format::text::{quoted, quoted_list};
use crate::model::Invalid;

/// How far down a table its header may be.
const HEADER_SEARCH_ROWS: usize = 50;
/// The most fields that a schema may have.
const MOST_FIELDS: usize = 25;

/// The columns that one kind of table can have.
pub struct Schema {
    /// `meetings`, `rooms` or `users`.
    pub name: &'static str,
    /// Each field, and other headers for it, the likeliest first, as [`plain`] spells them. Its own
    /// name comes before them all, unless it is among them.
    pub fields: &'static [(&'static str, &'static str)],
    /// Headers that our own exports add, which are ignored without a word.
    pub outputs: &'static str,
    /// Sets of fields. A table must have one from each.
    pub required: &'static [&'static [&'static str]],
}

/// A table's header, understood.
pub struct Columns {
    names: Vec<&'static str>,
    headers: Vec<String>,
    /// For each column, its field's place in `names`.
    fields: Vec<Option<usize>>,
    outputs: &'static str,
    /// How many rows come before the data, the header included.
    leading_rows: usize,
}

/// A row's cells, by field.
pub struct Record<'a> {
    pub number: u32,
    names: &'a [&'static str],
    cells: [&'a str; MOST_FIELDS],
    /// The first cell that has no header above it.
    stray: Option<usize>,
    faults: Vec<Invalid>,
}

impl Columns {
    /// Takes as the header the early row that names the most fields. `chosen` overrides the names.
    pub fn find(
        table: &Table,
        schema: &Schema,
        chosen: &[(String, String)],
    ) -> Result<Self, String> {
        let names: Vec<&str> = schema.fields.iter().map(|field| field.0).collect();
        if let Some((field, _)) = chosen.iter().find(|choice| !names.contains(&choice.0.as_str())) {
            return Err(format!("--column: {} is not one of {}", quoted(field), names.join(", ")));
        }
        let understand = |headers: Vec<String>, leading_rows| {
            let fields = match_fields(&headers, schema, chosen);
            Self { names: names.clone(), headers, fields, outputs: schema.outputs, leading_rows }
        };
        let columns = match &table.origin {
            Origin::Json(keys) if keys.is_empty() => return Ok(understand(Vec::new(), 0)),
            Origin::Json(keys) => understand(keys.clone(), 0),
            _ => {
                let rows = table.rows().take(HEADER_SEARCH_ROWS).zip(1..);
                let candidates = rows.map(|(row, count)| understand(as_headers(row), count));
                let best = candidates.min_by_key(|columns| {
                    // A title that is only the word "Room" loses to the wider header below it.
                    let known = columns.fields.iter().flatten().count();
                    (std::cmp::Reverse(known), columns.headers.len() == 1)
                });
                best.ok_or("there are no rows")?
            }
        };
        columns.check(schema, chosen)?;
        Ok(columns)
    }

    fn check(&self, schema: &Schema, chosen: &[(String, String)]) -> Result<(), String> {
        if let Some((_, header)) =
            chosen.iter().find(|choice| !choice.1.is_empty() && !self.has(&choice.0))
        {
            return Err(format!(
                "no column is headed {}; the headers are {}",
                quoted(header),
                self.list()
            ));
        }
        if let Some(set) =
            schema.required.iter().find(|set| !set.iter().any(|field| self.has(field)))
        {
            return Err(self.missing(set[0]));
        }
        for (_, header) in self.used() {
            if self
                .headers
                .iter()
                .filter(|other| other.trim().eq_ignore_ascii_case(header.trim()))
                .count()
                > 1
            {
                return Err(format!("two columns are headed {}; rename one", quoted(header)));
            }
        }
        Ok(())
    }

    /// Says that no column holds `field`, and how to name one.
    pub fn missing(&self, field: &str) -> String {
        format!(
            "no column gives the {field}; the headers are {}. Name one with --column {field}=HEADER",
            self.list()
        )
    }

    fn list(&self) -> String {
        quoted_list(self.headers.iter().filter(|header| !header.is_empty()))
    }

    pub fn has(&self, field: &str) -> bool {
        self.used().any(|used| used.0 == field)
    }

    /// The header of a column that gives no field, and has one of these wordings.
    pub fn unread(&self, wordings: &[&str]) -> Option<&String> {
        let unread = self.headers.iter().zip(&self.fields).filter(|column| column.1.is_none());
        unread.map(|column| column.0).find(|header| wordings.contains(&plain(header).as_str()))
    }

    fn used(&self) -> impl Iterator<Item = (&'static str, &String)> {
        self.fields
            .iter()
            .zip(&self.headers)
            .filter_map(|(field, header)| Some((self.names[(*field)?], header)))
    }

    /// Tells `import` how to name places in this table, and what of it goes unread.
    pub fn introduce<T>(&self, table: &Table, import: &mut Import<T>) {
        import.unit = if matches!(table.origin, Origin::Json(_)) { "entry" } else { "row" };
        import.headers = self.used().map(|(field, header)| (field, header.clone())).collect();
        let unused = self.headers.iter().zip(&self.fields).filter(|(header, field)| {
            field.is_none()
                && !header.is_empty()
                && !self.outputs.split(' ').any(|output| output == plain(header))
        });
        let ignored = quoted_list(unused.map(|(header, _)| header));
        if !ignored.is_empty() {
            import
                .notes
                .push(format!("ignored columns: {ignored}; --column FIELD=HEADER reads one"));
        }
        if let Some(header) = self
            .leading_rows
            .checked_sub(1)
            .filter(|&above| above > 0)
            .and_then(|above| table.rows().nth(above))
        {
            import.notes.push(format!(
                "took row {} as the header, and ignored what is above it",
                header.number
            ));
        }
    }

    /// The rows of data. Copies of the header, as at the top of each printed page, are left out.
    pub fn records<'a>(&'a self, table: &'a Table) -> impl Iterator<Item = Record<'a>> + Clone {
        let is_header = |row: &Row| {
            let same = |(column, text): (usize, &str)| {
                self.headers.get(column).is_some_and(|header| header == text)
            };
            row.cells().all(same) && row.cells().count() > 1
        };
        // A date whose cell is merged down is that of each row beside it: its field, text and last row.
        let mut merged = (0, "", 0);
        table.rows().skip(self.leading_rows).filter(move |row| !is_header(row)).map(move |row| {
            let mut record = Record {
                number: row.number,
                names: &self.names,
                cells: [""; MOST_FIELDS],
                stray: None,
                faults: Vec::new(),
            };
            if row.number <= merged.2 {
                record.cells[merged.0] = merged.1;
            }
            for (column, text) in row.cells() {
                match self.fields.get(column) {
                    Some(&Some(field)) => {
                        record.cells[field] = text;
                        if let Some(last) = table.merged_down_to(row.number, column)
                            && self.names[field] == "date"
                        {
                            merged = (field, text, last);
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

impl<'a> Record<'a> {
    /// The cell exactly as it is; empty if there is none.
    #[inline]
    pub fn text(&self, field: &str) -> &'a str {
        self.names.iter().position(|name| *name == field).map_or("", |index| self.cells[index])
    }

    pub fn trimmed(&self, field: &str) -> &'a str {
        self.text(field).trim()
    }

    /// The cell's value. `None` if it is blank, or if it is bad, which is remembered.
    pub fn parse<T>(
        &mut self,
        field: &str,
        parse: impl FnOnce(&'a str) -> Result<T, String>,
    ) -> Option<T> {
        let text = Some(self.trimmed(field)).filter(|text| !text.is_empty())?;
        self.keep(parse(text).map_err(|cause| Invalid::new(field, cause)))
    }

    /// The value, or else `None` with the fault remembered.
    pub fn keep<T>(&mut self, result: Result<T, Invalid>) -> Option<T> {
        result.map_err(|fault| self.faults.push(fault)).ok()
    }

    pub fn is_sound(&self) -> bool {
        self.faults.is_empty()
    }

    /// Hands the faults to `import`.
    pub fn report<T: prost::Message + Default>(
        &self,
        table: &Table,
        import: &mut Import<T>,
    ) -> Result<(), Refusal> {
        match self.stray {
            // In a sheet it is a remark in the margin. In text, the cells before it may have slid.
            Some(column) if table.origin == Origin::Delimited => {
                let cause = format!(
                    "cell {} has no header; put quotes around a cell that holds the delimiter",
                    column + 1
                );
                return import.reject(self.number, &Invalid::new("", cause));
            }
            Some(_) => import.tally("ignored cells to the right of the header in # row(s)"),
            None => {}
        }
        self.faults.iter().try_for_each(|fault| import.reject(self.number, fault))
    }
}

/// A row as headers. No header is long, and a long cell would be slow to compare.
fn as_headers(row: Row) -> Vec<String> {
    row.spread().iter().map(|text| text.chars().take(200).collect()).collect()
}

fn match_fields(
    headers: &[String],
    schema: &Schema,
    chosen: &[(String, String)],
) -> Vec<Option<usize>> {
    let whole: Vec<String> = headers.iter().map(|header| plain(header)).collect();
    // "Start (local time)" is the start, but "Duration (hours)" is first tried whole.
    let short: Vec<String> =
        headers.iter().map(|header| plain(header.split(['(', '[']).next().unwrap_or(""))).collect();
    let mut fields = vec![None; headers.len()];
    let choice =
        |name: &str| chosen.iter().rfind(|choice| choice.0 == name).map(|choice| choice.1.trim());
    for (field, (name, _)) in schema.fields.iter().enumerate() {
        let Some(wanted) = choice(name).filter(|wanted| !wanted.is_empty()) else { continue };
        let exact = headers.iter().position(|header| header.trim() == wanted);
        if let Some(column) = exact.or_else(|| {
            whole.iter().position(|header| !header.is_empty() && *header == plain(wanted))
        }) {
            fields[column] = Some(field);
        }
    }
    for spellings in [&whole, &short] {
        for (field, (name, others)) in schema.fields.iter().enumerate() {
            if choice(name).is_some() || fields.contains(&Some(field)) {
                continue;
            }
            let own = plain(name);
            let others = others.split_whitespace();
            let first = Some(own.as_str()).filter(|&own| !others.clone().any(|other| other == own));
            let mut wordings = first.into_iter().chain(others);
            let is_free_with =
                |column: usize, wording| fields[column].is_none() && spellings[column] == wording;
            if let Some(column) = wordings.find_map(|wording| {
                (0..headers.len()).find(|&column| is_free_with(column, wording))
            }) {
                fields[column] = Some(field);
            }
        }
    }
    fields
}

/// Only the letters and digits, in lower case: `Start Date`, `start_date` and `startDate` agree.
fn plain(header: &str) -> String {
    header.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
