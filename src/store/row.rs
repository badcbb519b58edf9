//! One row of a result, whichever driver it came from.

use std::ops::Range;

use rusqlite::types::ValueRef;
use serde::de::DeserializeOwned;
use sqlx::Row as _;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;

use super::Result;
use super::value::{FromColumn, corrupt};

/// One row of a result, read from left to right.
pub struct Row {
    cells: Cells,
    column: usize,
}

enum Cells {
    Sqlite(SqliteRow),
    Postgres(PgRow),
    Direct(Copied),
}

/// The cells of a direct connection's row, in buffers that serve for every row.
#[derive(Default)]
struct Copied {
    cells: Vec<Cell>,
    bytes: Vec<u8>,
}

pub(super) enum Cell {
    Int(i64),
    Bytes(Range<usize>),
}

/// A type that all three drivers can read from a cell.
pub(super) trait Stored<'r>:
    Sized
    + sqlx::Decode<'r, sqlx::Sqlite>
    + sqlx::Type<sqlx::Sqlite>
    + sqlx::Decode<'r, sqlx::Postgres>
    + sqlx::Type<sqlx::Postgres>
{
    fn from_copy(cell: &Cell, bytes: &'r [u8]) -> Option<Self>;
}

impl Stored<'_> for i64 {
    fn from_copy(cell: &Cell, _: &[u8]) -> Option<Self> {
        if let Cell::Int(number) = cell { Some(*number) } else { None }
    }
}

impl<'r> Stored<'r> for &'r [u8] {
    fn from_copy(cell: &Cell, bytes: &'r [u8]) -> Option<Self> {
        if let Cell::Bytes(range) = cell { bytes.get(range.clone()) } else { None }
    }
}

impl<'r> Stored<'r> for &'r str {
    fn from_copy(cell: &Cell, bytes: &'r [u8]) -> Option<Self> {
        str::from_utf8(Stored::from_copy(cell, bytes)?).ok()
    }
}

impl From<SqliteRow> for Row {
    fn from(row: SqliteRow) -> Self {
        Self { cells: Cells::Sqlite(row), column: 0 }
    }
}

impl From<PgRow> for Row {
    fn from(row: PgRow) -> Self {
        Self { cells: Cells::Postgres(row), column: 0 }
    }
}

impl Row {
    /// An empty row, to [`refill`](Self::refill).
    pub(super) fn reusable() -> Self {
        Self { cells: Cells::Direct(Copied::default()), column: 0 }
    }

    /// Becomes a copy of `row`.
    pub(super) fn refill(&mut self, row: &rusqlite::Row) -> Result<()> {
        let Cells::Direct(Copied { cells, bytes }) = &mut self.cells else {
            *self = Self::reusable();
            return self.refill(row);
        };
        self.column = 0;
        cells.clear();
        bytes.clear();
        for column in 0..row.as_ref().column_count() {
            cells.push(match row.get_ref(column)? {
                ValueRef::Integer(number) => Cell::Int(number),
                ValueRef::Text(more) | ValueRef::Blob(more) => {
                    bytes.extend_from_slice(more);
                    Cell::Bytes(bytes.len() - more.len()..bytes.len())
                }
                other => return Err(corrupt(format!("a column holds {other:?}"))),
            });
        }
        Ok(())
    }

    /// The next column.
    pub fn next<T: FromColumn>(&mut self) -> Result<T> {
        T::read(self)
    }

    /// The next column, which holds JSON.
    pub fn json<T: DeserializeOwned>(&mut self) -> Result<T> {
        serde_json::from_str(self.cell()?).map_err(corrupt)
    }

    pub(super) fn cell<'r, T: Stored<'r>>(&'r mut self) -> Result<T> {
        let column = self.column;
        self.column += 1;
        match &self.cells {
            Cells::Sqlite(row) => Ok(row.try_get(column)?),
            Cells::Postgres(row) => Ok(row.try_get(column)?),
            Cells::Direct(Copied { cells, bytes }) => {
                let found = cells.get(column).and_then(|cell| T::from_copy(cell, bytes));
                found.ok_or_else(|| corrupt(format!("column {column} has the wrong type")))
            }
        }
    }
}
