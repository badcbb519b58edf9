//! Excel's workbooks from before 2007. The library reads all of one at once, within a limit of cells.

use std::io::Cursor;

use calamine::{Data, Reader as _, Xls, XlsOptions};

use super::xlsx::{guarded, iso, merge, worksheets};
use super::{Table, xls_text};
use crate::limits::{FILE_BYTES, XLS_BYTES, XLS_CELLS};

pub struct Reader<'a>(Xls<Cursor<&'a [u8]>>);

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, String> {
        if bytes.len() > XLS_BYTES {
            return Err(format!(
                "the .xls workbook is larger than the limit of {} MiB; save it as XLSX",
                XLS_BYTES >> 20
            ));
        }
        if xls_text::has_more_than(FILE_BYTES, bytes) {
            return Err(format!(
                "the workbook's text is past the limit of {} MiB",
                FILE_BYTES >> 20
            ));
        }
        let mut options = XlsOptions::default();
        options.max_cells = XLS_CELLS;
        guarded(|| Xls::new_with_options(Cursor::new(bytes), options).map(Self).map_err(unreadable))
    }

    pub fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.0.sheets_metadata())
    }

    pub fn read(&mut self, name: &str, table: &mut Table) -> Result<(), String> {
        guarded(|| {
            merge(self.0.merge_cells_by_sheet_name(name).map_err(unreadable)?, table);
            let cells = self.0.worksheet_range(name).map_err(unreadable)?;
            let (top, left) = cells.start().unwrap_or_default();
            cells.used_cells().try_for_each(|(row, column, value)| {
                let text = match value {
                    Data::DateTime(moment) => iso(moment),
                    other => other.to_string(),
                };
                table.push(top as usize + row + 1, left as usize + column, &text)
            })
        })
    }
}

/// A workbook of any age that has a password comes in the same container.
fn unreadable(cause: impl std::fmt::Display) -> String {
    format!("this is no sound .xls workbook, or has a password: {cause}; save it as plain XLSX")
}
