//! A plan as an XLSX workbook: a sheet for each table, set up for printing.

use std::collections::HashSet;

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use crate::plan::Table;

const WIDEST_COLUMN: usize = 50;
const LONGEST_CELL: usize = 32_767;

pub fn write(tables: &[Table]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    // Excel keeps this name for itself.
    let mut names = HashSet::from(["history".to_owned()]);
    for (index, table) in tables.iter().enumerate() {
        let sheet = workbook.add_worksheet().set_name(sheet_name(&table.title, &mut names))?;
        // The first sheet is read back, so it opens with its header.
        fill(sheet, table, if index == 0 { 0 } else { 2 })?;
    }
    workbook.save_to_buffer()
}

fn fill(sheet: &mut Worksheet, table: &Table, header_row: u32) -> Result<(), XlsxError> {
    // The text format keeps an id such as 007 whole when someone types over it.
    let body = Format::new().set_num_format("@").set_border(FormatBorder::Thin);
    let body = body.set_text_wrap().set_align(FormatAlign::Top);
    let header = body.clone().set_bold().set_background_color(0xE7_EC_F2);
    if header_row > 0 {
        let title = Format::new().set_bold().set_font_size(14);
        sheet.write_string_with_format(0, 0, fitted(&table.title), &title)?;
    }
    let mut widths = vec![8; table.columns.len()];
    let rows = [&table.columns].into_iter().chain(table.rows.iter().map(|row| &row.cells));
    for (row, cells) in (header_row..).zip(rows) {
        let format = if row == header_row { &header } else { &body };
        for ((column, cell), width) in (0..=u16::MAX).zip(cells).zip(&mut widths) {
            sheet.write_string_with_format(row, column, fitted(cell), format)?;
            *width = cell.lines().map(str::width).fold(*width, usize::max).min(WIDEST_COLUMN);
        }
    }
    for (column, width) in (0..=u16::MAX).zip(widths) {
        sheet.set_column_width(column, width as f64 + 2.0)?;
    }
    sheet.set_freeze_panes(header_row + 1, 1)?.set_repeat_rows(header_row, header_row)?;
    sheet.set_landscape().set_print_fit_to_pages(1, 0);
    Ok(())
}

fn fitted(text: &str) -> &str {
    &text[..text.floor_char_boundary(LONGEST_CELL)]
}

/// A name that Excel accepts: short, without its reserved characters, and unlike those `taken`.
fn sheet_name(title: &str, taken: &mut HashSet<String>) -> String {
    let plain = title.replace(|c: char| c.is_control() || "[]:*?/\\'".contains(c), " ");
    let mut units = 0;
    let fits = |character: &char| {
        units += character.len_utf16();
        units <= 24
    };
    let stem: String = plain.trim().chars().take_while(fits).collect();
    let mut name = if stem.is_empty() { "Sheet".to_owned() } else { stem.clone() };
    let mut number = 1;
    while !taken.insert(name.to_lowercase()) {
        number += 1;
        name = format!("{stem} {number}");
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_titles_make_sheets() {
        let long = "会🎉".repeat(30);
        let titles = ["a/b", "A:B", "", "'", "History", &long, &long];
        assert!(write(&titles.map(|title| Table::new(title, ["=1+1"]))).is_ok());
    }
}
