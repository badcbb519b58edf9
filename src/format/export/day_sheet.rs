//! The sheet to print: rooms across, time down, and each meeting a box.
//!
//! A row is the time between two moments at which something starts or ends, so no meeting is
//! rounded. Each day starts a page, and a day with many rooms takes several.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use rust_xlsxwriter::{Color, Format, FormatAlign, FormatBorder, Worksheet, XlsxError};

use super::Site;
use crate::format::floor::minutes_on;
use crate::format::meeting::span_of;
use crate::format::standing;
use crate::model::Date;
use crate::proto::v1 as pb;

const ROOMS_PER_PAGE: usize = 8;
/// Excel's limit. Past it, pages break where they will.
const MOST_PAGE_BREAKS: usize = 1023;
/// The height that a page's rows share, in points.
const PAGE_HEIGHT: f64 = 520.0;

/// The part of a meeting that falls on one day.
struct Piece<'a> {
    meeting: &'a pb::Meeting,
    minutes: Range<u32>,
}

pub fn draw(site: &Site, meetings: &[pb::Meeting]) -> Result<Worksheet, String> {
    let mut days: BTreeMap<Date, Vec<Piece>> = BTreeMap::new();
    for meeting in meetings {
        let span = span_of(meeting)?;
        for date in span.date().through(span.last_date()) {
            days.entry(date)
                .or_default()
                .push(Piece { meeting, minutes: minutes_on(meeting, date) });
        }
    }
    let mut pages = Pages { sheet: Worksheet::new(), row: 0, starts: Vec::new() };
    let order: HashMap<&str, usize> =
        site.rooms.iter().map(|room| room.name.as_str()).zip(0..).collect();
    for (date, mut pieces) in days {
        // A room that has since been removed comes last.
        pieces.sort_by_key(|piece| {
            let room = piece.meeting.room.as_str();
            (order.get(room).copied().unwrap_or(usize::MAX), room, piece.minutes.start)
        });
        let (waiting, placed): (Vec<_>, Vec<_>) =
            pieces.into_iter().partition(|piece| piece.meeting.room.is_empty());
        let rooms: Vec<&[Piece]> =
            placed.chunk_by(|a, b| a.meeting.room == b.meeting.room).collect();
        let heading = format!("{}, {}", date.naive().format("%A %-d %B %Y"), site.name);
        rooms
            .chunks(ROOMS_PER_PAGE)
            .try_for_each(|rooms| pages.grid(&heading, rooms))
            .map_err(failed)?;
        pages.waiting_list(&heading, &waiting, rooms.is_empty()).map_err(failed)?;
    }
    pages.finish().map_err(failed)
}

struct Pages {
    sheet: Worksheet,
    /// The first row not yet used.
    row: u32,
    starts: Vec<u32>,
}

impl Pages {
    fn start_page(&mut self, heading: &str) -> Result<(), XlsxError> {
        self.starts.push(self.row);
        self.line(heading, &Format::new().set_bold().set_font_size(14))
    }

    fn line(&mut self, text: &str, format: &Format) -> Result<(), XlsxError> {
        self.sheet.write_string_with_format(self.row, 0, text, format)?;
        self.row += 1;
        Ok(())
    }

    fn grid(&mut self, heading: &str, rooms: &[&[Piece]]) -> Result<(), XlsxError> {
        let boxed = Format::new()
            .set_border(FormatBorder::Thin)
            .set_text_wrap()
            .set_align(FormatAlign::Top);
        let header = boxed.clone().set_bold().set_align(FormatAlign::Center);
        let filled = boxed.set_font_size(9).set_background_color(Color::RGB(0xE8_EF_F8));
        let label = Format::new()
            .set_border_top(FormatBorder::Hair)
            .set_align(FormatAlign::Top)
            .set_font_size(9);
        self.start_page(heading)?;

        let mut times: Vec<u32> = rooms
            .iter()
            .copied()
            .flatten()
            .flat_map(|piece| [piece.minutes.start, piece.minutes.end])
            .collect();
        times.sort_unstable();
        times.dedup();
        let (header_row, first_row) = (self.row, self.row + 1);
        let row_of = |minute: u32| first_row + times.partition_point(|&time| time < minute) as u32;
        let whole = f64::from(times.last().unwrap_or(&0) - times.first().unwrap_or(&0));
        for (index, &time) in times.iter().enumerate() {
            let minutes = f64::from(times.get(index + 1).map_or(0, |next| next - time));
            self.sheet.write_string_with_format(row_of(time), 0, clock(time), &label)?;
            self.sheet
                .set_row_height(row_of(time), (PAGE_HEIGHT * minutes / whole).clamp(12.0, 72.0))?;
        }
        for (pieces, column) in rooms.iter().zip(1..) {
            self.sheet.write_string_with_format(
                header_row,
                column,
                &pieces[0].meeting.room,
                &header,
            )?;
            let mut free_row = first_row;
            for piece in *pieces {
                // A removed room and a later one can share a name, and so seem to overlap.
                let (top, bottom) =
                    (row_of(piece.minutes.start).max(free_row), row_of(piece.minutes.end) - 1);
                if top < bottom {
                    self.sheet.merge_range(
                        top,
                        column,
                        bottom,
                        column,
                        &piece.caption(),
                        &filled,
                    )?;
                } else if top == bottom {
                    self.sheet.write_string_with_format(top, column, piece.caption(), &filled)?;
                }
                free_row = free_row.max(bottom + 1);
            }
        }
        self.row = first_row + times.len() as u32 + 1;
        Ok(())
    }

    fn waiting_list(
        &mut self,
        heading: &str,
        waiting: &[Piece],
        needs_page: bool,
    ) -> Result<(), XlsxError> {
        if waiting.is_empty() {
            return Ok(());
        }
        if needs_page {
            self.start_page(heading)?;
        }
        self.line("Waiting for a room", &Format::new().set_bold())?;
        waiting.iter().try_for_each(|piece| self.line(&piece.caption(), &Format::new()))?;
        self.row += 1;
        Ok(())
    }

    fn finish(mut self) -> Result<Worksheet, XlsxError> {
        let breaks: Vec<u32> = self.starts.into_iter().skip(1).take(MOST_PAGE_BREAKS).collect();
        self.sheet.set_name("Rooms by time")?.set_landscape().set_screen_gridlines(false);
        // A fixed scale, because Excel drops page breaks when it is told to fit the width.
        self.sheet
            .set_print_scale(75)
            .set_margins(0.4, 0.4, 0.4, 0.5, 0.2, 0.2)
            .set_footer("&CPage &P of &N");
        self.sheet.set_page_breaks(&breaks)?.set_column_width(0, 6)?;
        self.sheet.set_column_range_width(1, ROOMS_PER_PAGE as u16, 20)?;
        Ok(self.sheet)
    }
}

impl Piece<'_> {
    /// A sheet on a wall is public, so it never shows a private meeting's title.
    fn caption(&self) -> String {
        let title = if self.meeting.private { "(private)" } else { &self.meeting.title };
        let caveat =
            standing::caveat(self.meeting).map(|words| format!(" ({words})")).unwrap_or_default();
        format!("{}–{} {title}{caveat}", clock(self.minutes.start), clock(self.minutes.end))
    }
}

fn clock(minute: u32) -> String {
    format!("{:02}:{:02}", minute / 60, minute % 60)
}

pub fn failed(error: XlsxError) -> String {
    format!("the workbook cannot be written: {error}")
}
