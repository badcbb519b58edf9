//! XLSX exports. Text goes in string cells, so none of it can run as a formula.

use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::day_sheet::{self, failed};
use super::{Column, MEETING_COLUMNS, Site, Value};
use crate::limits::WORKBOOK_MEETINGS;
use crate::proto::v1 as pb;

/// A list of the meetings, and then their days laid out for printing.
pub fn of_meetings(site: &Site, meetings: &[pb::Meeting]) -> Result<Vec<u8>, String> {
    if meetings.len() > WORKBOOK_MEETINGS {
        return Err(format!(
            "a workbook takes at most {WORKBOOK_MEETINGS} meetings; export fewer dates, or use csv"
        ));
    }
    let list = list("Meetings", MEETING_COLUMNS, meetings)?;
    save([list, day_sheet::draw(site, meetings)?])
}

pub fn of_list<T>(name: &str, columns: &[Column<T>], items: &[T]) -> Result<Vec<u8>, String> {
    save([list(name, columns, items)?])
}

fn save(sheets: impl IntoIterator<Item = Worksheet>) -> Result<Vec<u8>, String> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().map_err(failed)
}

fn list<T>(name: &str, columns: &[Column<T>], items: &[T]) -> Result<Worksheet, String> {
    const WIDEST: usize = 50;
    let mut sheet = Worksheet::new();
    sheet.set_name(name).and_then(|sheet| sheet.set_freeze_panes(1, 0)).map_err(failed)?;
    sheet.autofilter(0, 0, items.len() as u32, columns.len() as u16 - 1).map_err(failed)?;
    for (&(header, value), column) in columns.iter().zip(0..) {
        sheet
            .write_string_with_format(0, column, header, &Format::new().set_bold())
            .map_err(failed)?;
        let mut width = header.len() + 2;
        for (item, row) in items.iter().zip(1..) {
            let written = match value(item) {
                Value::Count(0) => continue,
                Value::Count(count) => sheet.write_number(row, column, count),
                Value::Text(text) => {
                    width = width.max(text.chars().take(WIDEST).count());
                    sheet.write_string(row, column, text)
                }
            };
            written.map_err(|error| {
                format!(
                    "the {header} of {:?} does not fit a cell ({error}); use csv",
                    columns[0].1(item).into_text()
                )
            })?;
        }
        sheet.set_column_width(column, width as f64 + 2.0).map_err(failed)?;
    }
    Ok(sheet)
}
