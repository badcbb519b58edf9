//! Excel workbooks, a cell at a time. Their dates and times become ISO text.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{
    DataRef, Dimensions, ExcelDateTime, Reader as _, Sheet, SheetType, SheetVisible, Xlsx,
};

use super::{Table, damaged};

pub struct Reader<'a>(Xlsx<Cursor<&'a [u8]>>);

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, String> {
        guarded(|| Xlsx::new(Cursor::new(bytes)).map(Self).map_err(damaged))
    }

    pub fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.0.sheets_metadata())
    }

    pub fn read(&mut self, name: &str, table: &mut Table) -> Result<(), String> {
        guarded(|| {
            merge(self.0.merge_cells_by_sheet_name(name).map_err(damaged)?, table);
            let mut cells = self.0.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                let (row, column) = cell.get_position();
                let mut push = |text: &str| table.push(row as usize + 1, column as usize, text);
                match cell.get_value() {
                    DataRef::Empty => Ok(()),
                    DataRef::SharedString(text) => push(text),
                    DataRef::String(text)
                    | DataRef::DateTimeIso(text)
                    | DataRef::DurationIso(text) => push(text),
                    DataRef::Int(number) => push(&number.to_string()),
                    DataRef::Float(number) => push(&number.to_string()),
                    DataRef::Bool(flag) => push(&flag.to_string()),
                    DataRef::DateTime(moment) => push(&iso(moment)),
                    DataRef::Error(error) => push(&error.to_string()),
                }?;
            }
            Ok(())
        })
    }
}

/// The names of the sheets that have cells, each with whether it is visible.
pub fn worksheets(sheets: &[Sheet]) -> Vec<(String, bool)> {
    let sheets = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
}

pub fn merge(areas: Vec<Dimensions>, table: &mut Table) {
    for Dimensions { start, end } in areas {
        let [first, last] = [start, end].map(|(row, column)| (row as usize + 1, column as usize));
        table.merge(first, last);
    }
}

/// Turns a panic in the library, which indexes by numbers from the file, into an error.
pub fn guarded<T>(read: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("its parts disagree")))
}

pub fn iso(moment: &ExcelDateTime) -> String {
    const LAST_DAY: f64 = 2_957_003.0;
    let days = moment.as_f64();
    if !(0.0..LAST_DAY).contains(&days) {
        return days.to_string();
    }
    // Times are fractions of a day, and sums of them fall a hair short of the minute.
    let minutes = |days: f64| (days * 1440.0).round() as u64;
    let clock = |minutes: u64| format!("{:02}:{:02}", minutes / 60, minutes % 60);
    if moment.is_duration() || days < 2.0 {
        return clock(minutes(days));
    }
    let (year, month, day, hour, ..) = moment.to_ymd_hms_milli();
    // At the very end of a day the library has already rounded up to the next.
    let time = if hour == 0 { minutes(days.fract()) % 1440 } else { minutes(days.fract()) };
    format!("{year:04}-{month:02}-{day:02} {}", clock(time))
}
