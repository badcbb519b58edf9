//! Rows in aligned columns, safe to show in a terminal.

use std::fmt::{self, Display};

use unicode_width::UnicodeWidthStr;

use super::{Outcome, output};

pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(header);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.rows
            .push(cells.into_iter().map(|cell| output::safe(cell.as_ref()).into_owned()).collect());
    }

    /// Drops the columns that have nothing under their header, unless there are no rows at all.
    pub fn without_empty_columns(self) -> Self {
        if self.rows.len() > 1 { self.without_empty_columns_after(0) } else { self }
    }

    /// Keeps the first `kept` columns, and of the others those with something under their header.
    pub fn without_empty_columns_after(mut self, kept: usize) -> Self {
        if let [header, body @ ..] = self.rows.as_slice() {
            let is_used = |column| {
                body.iter().any(|row| row.get(column).is_some_and(|cell: &String| !cell.is_empty()))
            };
            let used: Vec<bool> =
                (0..header.len()).map(|column| column < kept || is_used(column)).collect();
            for row in &mut self.rows {
                let mut used = used.iter();
                row.retain(|_| used.next() != Some(&false));
            }
        }
        self
    }

    pub fn print(&self) -> Outcome {
        output::bytes(self.to_string().as_bytes())
    }
}

impl Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut widths: Vec<usize> = Vec::new();
        for row in &self.rows {
            widths.resize(widths.len().max(row.len()), 0);
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.width().max(*width);
            }
        }
        for row in &self.rows {
            let padded = row
                .iter()
                .zip(&widths)
                .map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.width()));
            writeln!(out, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_and_line_breaks_keep_the_columns_straight() {
        let mut table = Table::new(["ROOM", "SEATS"]);
        table.row(["会議室", "4"]);
        table.row(["a\nb", ""]);
        assert_eq!(table.to_string(), "ROOM    SEATS\n会議室  4\na\\nb\n");
    }
}
