//! A table of text, which CSV, workbooks, JSON and conference schedules all become before they are understood.

pub mod frab;
mod json;
pub mod list;
mod ods;
mod xls;
mod xls_text;
mod xlsx;

use std::collections::HashMap;
use std::io::{self, Cursor, Read};

use zip::ZipArchive;

pub use json::read as from_json;

use super::csv;
use crate::limits::{FILE_BYTES, TABLE_CELLS, TABLE_COLUMNS, TABLE_ROWS, WORKBOOK_SHEETS};

/// The cells that are not blank, packed so that a million rows take little more than their text.
#[derive(Default)]
pub struct Table {
    pub origin: Origin,
    text: String,
    /// Each cell's column, and where its text ends.
    cells: Vec<(u32, u32)>,
    /// Each row's number, and its first cell.
    rows: Vec<(u32, u32)>,
    /// The last row's number and the last column of each merged cell, by its first.
    merged: HashMap<(u32, usize), (u32, usize)>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Origin {
    #[default]
    Delimited,
    Sheet(String),
    /// A list of objects, and their keys in the order of the columns.
    Json(Vec<String>),
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// As the user's editor counts it, from 1.
    pub number: u32,
    pub is_delimited: bool,
    text: &'a str,
    start: u32,
    cells: &'a [(u32, u32)],
}

impl<'a> Row<'a> {
    /// The cells that are not blank, each with its column, from 0.
    pub fn cells(self) -> impl Iterator<Item = (usize, &'a str)> {
        self.cells.iter().scan(self.start, move |start, &(column, end)| {
            let text = &self.text[*start as usize..end as usize];
            *start = end;
            Some((column as usize, text))
        })
    }

    /// A cell for each column, up to the last that is not blank.
    pub fn spread(self) -> Vec<&'a str> {
        let mut cells = Vec::new();
        for (column, text) in self.cells() {
            cells.resize(cells.len().max(column + 1), "");
            cells[column] = text;
        }
        cells
    }
}

impl Table {
    pub fn from_delimited(text: &str) -> Result<Table, String> {
        let mut table = Table::default();
        for row in csv::rows(text) {
            let row = row?;
            for (column, cell) in row.cells.iter().enumerate() {
                table.push(row.line, column, cell)?;
            }
        }
        Ok(table)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.rows.iter().enumerate().map(|(index, &(number, first))| {
            let end = self.rows.get(index + 1).map_or(self.cells.len(), |next| next.1 as usize);
            let start = self.cells[..first as usize].last().map_or(0, |cell| cell.1);
            Row {
                number,
                is_delimited: self.origin == Origin::Delimited,
                text: &self.text,
                start,
                cells: &self.cells[first as usize..end],
            }
        })
    }

    /// If this cell is merged with those below it, the number of the last of their rows.
    pub fn merged_down_to(&self, number: u32, column: usize) -> Option<u32> {
        self.merged.get(&(number, column)).map(|last| last.0).filter(|&last| last > number)
    }

    /// If this cell is merged with others, the last of their columns.
    pub fn merged_right_to(&self, number: u32, column: usize) -> Option<usize> {
        self.merged.get(&(number, column)).map(|last| last.1)
    }

    /// Each corner is a row's number and a column.
    fn merge(&mut self, first: (usize, usize), last: (usize, usize)) {
        if let (Ok(top), Ok(bottom)) = (u32::try_from(first.0), u32::try_from(last.0))
            && first != last
        {
            self.merged.insert((top, first.1), (bottom, last.1));
        }
    }

    /// Adds a cell to the last row, or to a new one if `number` differs.
    fn push(&mut self, number: usize, column: usize, text: &str) -> Result<(), String> {
        if text.trim().is_empty() {
            return Ok(());
        }
        let number = u32::try_from(number).unwrap_or(u32::MAX);
        let is_new_row = self.rows.last().is_none_or(|row| row.0 != number);
        self.check_room(is_new_row.into(), 1, text.len())?;
        at_most(column.saturating_add(1), TABLE_COLUMNS, "columns")?;
        if is_new_row {
            self.rows.push((number, self.cells.len() as u32));
        }
        self.text.push_str(text);
        self.cells.push((column as u32, self.text.len() as u32));
        Ok(())
    }

    fn check_room(&self, rows: usize, cells: usize, bytes: usize) -> Result<(), String> {
        at_most(self.rows.len().saturating_add(rows), TABLE_ROWS, "rows")?;
        at_most(self.cells.len().saturating_add(cells), TABLE_CELLS, "cells")?;
        at_most(self.text.len().saturating_add(bytes), FILE_BYTES, "bytes of text")
    }

    /// Leaves a sheet's rows behind. Its cells stay, so the limits hold for a whole workbook.
    fn start_sheet(&mut self, name: &str) {
        self.origin = Origin::Sheet(name.to_owned());
        self.rows.clear();
        self.merged.clear();
    }
}

fn at_most(count: usize, limit: usize, things: &str) -> Result<(), String> {
    if count > limit {
        Err(format!("the table is past the limit of {limit} {things}"))
    } else {
        Ok(())
    }
}

/// An XLSX, XLS or ODS file.
pub struct Workbook<'a> {
    /// Its sheets' names, each with whether it is visible.
    pub sheets: Vec<(String, bool)>,
    source: Source<'a>,
}

enum Source<'a> {
    Xlsx(Box<xlsx::Reader<'a>>),
    Xls(Box<xls::Reader<'a>>),
    Ods(ods::Document),
}

pub enum Opened<'a> {
    Workbook(Workbook<'a>),
    /// The names and bytes of the calendars in an archive, as Google's export is.
    Calendars(Vec<(String, Vec<u8>)>),
    /// No archive.
    Other,
}

pub fn open(bytes: &[u8]) -> Result<Opened<'_>, String> {
    let workbook = |sheets, source| Ok(Opened::Workbook(Workbook { sheets, source }));
    if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        let reader = xls::Reader::new(bytes)?;
        return workbook(reader.sheets(), Source::Xls(Box::new(reader)));
    } else if !bytes.starts_with(b"PK\x03\x04") {
        return Ok(Opened::Other);
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    check_unpacked_size(&mut archive)?;
    if let Ok(content) = archive.by_name("content.xml") {
        let document = ods::Document::new(io::read_to_string(content).map_err(damaged)?)?;
        return workbook(document.sheets(), Source::Ods(document));
    }
    let calendars = calendars(&mut archive)?;
    if !calendars.is_empty() {
        return Ok(Opened::Calendars(calendars));
    }
    let reader = xlsx::Reader::new(bytes)?;
    workbook(reader.sheets(), Source::Xlsx(Box::new(reader)))
}

fn calendars(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<Vec<(String, Vec<u8>)>, String> {
    let mut found = Vec::new();
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(damaged)?;
        let name = entry.name().map_err(damaged)?.to_string();
        // macOS adds a hidden twin of each file.
        if name.to_lowercase().ends_with(".ics") && !name.starts_with("__MACOSX/") {
            if found.len() == WORKBOOK_SHEETS {
                return Err(format!(
                    "the archive is past the limit of {WORKBOOK_SHEETS} calendars"
                ));
            }
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes).map_err(damaged)?;
            found.push((name, bytes));
        }
    }
    Ok(found)
}

impl Workbook<'_> {
    /// Makes `table` the sheet called `name`.
    pub fn read(&mut self, name: &str, table: &mut Table) -> Result<(), String> {
        table.start_sheet(name);
        match &mut self.source {
            Source::Xlsx(reader) => reader.read(name, table),
            Source::Xls(reader) => reader.read(name, table),
            Source::Ods(document) => document.read(name, table),
        }
    }
}

/// An archive can understate its size, so this unpacks it and counts.
fn check_unpacked_size(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<(), String> {
    let too_large = || {
        format!(
            "the workbook unpacks to more than the limit of {} MiB; save it as CSV",
            FILE_BYTES >> 20
        )
    };
    let mut room = FILE_BYTES as u64;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        if entry.size() > room {
            return Err(too_large());
        }
        let size = io::copy(&mut entry.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("this is not a sound XLSX or ODS workbook: {cause}")
}

/// The rows of a workbook's first sheet, for readers that take CSV too.
pub fn first_sheet(bytes: &[u8]) -> Result<Vec<csv::Row<'static>>, String> {
    let Opened::Workbook(mut workbook) = open(bytes)? else {
        return Err(damaged("it has no sheets"));
    };
    let name = workbook.sheets.first().ok_or("the workbook has no sheets")?.0.clone();
    let mut table = Table::default();
    workbook.read(&name, &mut table)?;
    let mut cells = 0;
    let rows = table.rows().map(|row| {
        let texts = row.spread();
        cells += texts.len();
        at_most(cells, TABLE_CELLS, "cells")?;
        Ok(csv::Row {
            line: row.number as usize,
            cells: texts.iter().map(|text| text.trim().to_owned().into()).collect(),
        })
    });
    rows.collect()
}
