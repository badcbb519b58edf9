//! One row's cells by field, and what is wrong with them.

use crate::format::outcome::{Import, Refusal};
use crate::format::table::{Origin, Row, Table};
use crate::format::weekdays::Weekdays;
use crate::format::words::MEETING_HEADERS;
use crate::model::Invalid;

/// No schema has more fields than that of meetings.
pub const MOST_FIELDS: usize = MEETING_HEADERS.len();

#[derive(Clone)]
pub struct Record<'a> {
    pub number: u32,
    pub row: Row<'a>,
    names: &'a [&'static str],
    pub(super) cells: [&'a str; MOST_FIELDS],
    /// The first cell that has no header above it.
    pub stray: Option<usize>,
    /// In a grid, the days of its columns, and the minutes of its rows if they give no end.
    pub weekdays: Weekdays,
    pub slot_minutes: Option<u32>,
    /// Whether its day is that of the rows above, and its time in the night that follows them.
    pub is_after_midnight: bool,
    faults: Vec<Invalid>,
    /// What was assumed in reading it, as [`Import::tally`] takes it.
    remarks: Vec<&'static str>,
}

impl<'a> Record<'a> {
    pub fn new(row: Row<'a>, names: &'a [&'static str]) -> Self {
        Self {
            number: row.number,
            row,
            names,
            cells: [""; MOST_FIELDS],
            stray: None,
            weekdays: Weekdays::default(),
            slot_minutes: None,
            is_after_midnight: false,
            faults: Vec::new(),
            remarks: Vec::new(),
        }
    }

    /// The cell exactly as it is; empty if there is none.
    #[inline]
    pub fn text(&self, field: &str) -> &'a str {
        self.names.iter().position(|name| *name == field).map_or("", |index| self.cells[index])
    }

    pub fn trimmed(&self, field: &str) -> &'a str {
        self.text(field).trim()
    }

    /// Whether its own row has that cell, and no heading or row above.
    pub fn is_own(&self, field: &str) -> bool {
        let text = self.text(field);
        self.row.cells().any(|(_, own)| std::ptr::eq(own, text))
    }

    pub fn set(&mut self, field: &str, text: &'a str) {
        if let Some(index) = self.names.iter().position(|name| *name == field) {
            self.cells[index] = text;
        }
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

    /// Remembers a fault, and gives `None`.
    pub fn fail<T>(&mut self, field: &str, cause: impl Into<String>) -> Option<T> {
        self.keep(Err(Invalid::new(field, cause)))
    }

    pub fn remark(&mut self, what: &'static str) {
        if !self.remarks.contains(&what) {
            self.remarks.push(what);
        }
    }

    pub fn is_sound(&self) -> bool {
        self.faults.is_empty() && !self.has_slid()
    }

    /// In a sheet, a cell with no header is a remark in the margin. In text, those before it may have slid.
    pub fn has_slid(&self) -> bool {
        self.stray.is_some() && self.row.is_delimited
    }

    /// Hands the faults and remarks to `import`.
    pub fn report<T: prost::Message + Default>(
        &self,
        table: &Table,
        import: &mut Import<T>,
    ) -> Result<(), Refusal> {
        match self.stray {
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
        self.remarks.iter().filter(|_| self.faults.is_empty()).for_each(|what| import.tally(what));
        self.faults.iter().try_for_each(|fault| import.reject(self.number, fault))
    }
}
