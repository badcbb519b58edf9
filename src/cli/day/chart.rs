//! The drawing of a day: a line for each room, and time from left to right.
//!
//! ```text
//!          09:00       10:00       11:00
//! Oak (4)  [Standup───][Design review───]
//! Elm (10) ░░░░░░░░░░░░·     [*Board────]
//! ```

use std::collections::HashMap;
use std::ops::Range;

use chrono::{Datelike, NaiveDate};
use clap::builder::styling::{Ansi256Color, AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use crate::cli::{describe, output};
use crate::proto::v1::{GetAllocationResponse, Meeting, Room};

const DAY_MINUTES: usize = 24 * 60;
const EMPTY_DAY_HOURS: Range<usize> = 8..18;
const LONGEST_LABEL: usize = 28;
const CLOSED: char = '░';
const CONFIRMED: &str = "*";

#[derive(Clone, Copy)]
pub struct Canvas {
    pub columns: usize,
    pub colour: bool,
}

/// Draws `day`. `rooms` supplies capacities and closures.
pub fn draw(
    date: NaiveDate,
    day: &GetAllocationResponse,
    rooms: &[Room],
    canvas: Canvas,
) -> String {
    let by_name: HashMap<&str, &Room> =
        rooms.iter().map(|room| (room.name.as_str(), room)).collect();
    let label = |name: &str| match by_name.get(name) {
        Some(room) if room.capacity > 0 => format!("{} ({})", output::safe(name), room.capacity),
        _ => output::safe(name).into_owned(),
    };
    let label_columns =
        day.rooms.iter().map(|row| label(&row.room).width()).max().unwrap_or(0).min(LONGEST_LABEL);

    let placed = || day.rooms.iter().flat_map(|row| &row.meetings);
    let spans = || placed().map(|meeting| minutes_on(&day.date, meeting));
    let hours = match (spans().map(|span| span.start).min(), spans().map(|span| span.end).max()) {
        (Some(start), Some(end)) if start < end => start / 60..end.div_ceil(60),
        _ => EMPTY_DAY_HOURS,
    };
    let hour_columns =
        (canvas.columns.saturating_sub(label_columns + 2) / hours.len()).clamp(2, 60);
    let chart = Chart { date, date_text: &day.date, hours, hour_columns, colour: canvas.colour };

    let mut drawing = format!("{}  {}\n", fit("", label_columns, ' '), chart.axis().trim_end());
    let mut any_closed = false;
    for row in &day.rooms {
        let closed = by_name
            .get(row.room.as_str())
            .map(|room| chart.closed_columns(room))
            .unwrap_or_default();
        any_closed |= closed.contains(&true);
        let line = chart.row(&row.meetings, &closed);
        drawing +=
            &format!("{}  {}\n", fit(&label(&row.room), label_columns, ' '), line.trim_end());
    }

    let keys = [
        (placed().any(is_confirmed), format!("{CONFIRMED} confirmed")),
        (any_closed, format!("{CLOSED} closed")),
    ];
    let keys: Vec<String> =
        keys.into_iter().filter_map(|(used, key)| used.then_some(key)).collect();
    if !keys.is_empty() {
        drawing +=
            &format!("{}  {}\n", fit("", label_columns, ' '), chart.faint(&keys.join("   ")));
    }
    drawing
}

struct Chart<'a> {
    date: NaiveDate,
    date_text: &'a str,
    hours: Range<usize>,
    hour_columns: usize,
    colour: bool,
}

impl Chart<'_> {
    fn columns(&self) -> usize {
        self.hours.len() * self.hour_columns
    }

    fn column_of(&self, minute: usize) -> usize {
        (minute.saturating_sub(self.hours.start * 60) * self.hour_columns + 30) / 60
    }

    /// The hours, as many as have room for `09:00` and a space.
    fn axis(&self) -> String {
        let step = 6_usize.div_ceil(self.hour_columns);
        self.hours
            .clone()
            .step_by(step)
            .map(|hour| fit(&format!("{hour:02}:00"), step * self.hour_columns, ' '))
            .collect()
    }

    /// For each column, whether the room is closed in the middle of it.
    fn closed_columns(&self, room: &Room) -> Vec<bool> {
        let weekday = self.date.weekday().to_string().to_lowercase();
        let open = room.opening_hours.iter().filter(|hours| hours.weekday == weekday);
        let open: Vec<_> = open.map(|hours| minutes(&hours.start, &hours.end)).collect();
        let shut = room.closures.iter().filter(|closure| closure.date == self.date_text);
        let shut: Vec<_> = shut.map(|closure| minutes(&closure.start, &closure.end)).collect();
        let middles = (0..self.columns())
            .map(|column| self.hours.start * 60 + (column * 60 + 30) / self.hour_columns);
        let within =
            |spans: &[Range<usize>], minute| spans.iter().any(|span| span.contains(&minute));
        middles
            .map(|minute| {
                within(&shut, minute) || !(room.opening_hours.is_empty() || within(&open, minute))
            })
            .collect()
    }

    fn row(&self, meetings: &[Meeting], closed: &[bool]) -> String {
        let mut line = String::new();
        let mut drawn = 0;
        for (index, meeting) in meetings.iter().enumerate() {
            let span = minutes_on(self.date_text, meeting);
            let start = self.column_of(span.start).min(self.columns() - 1);
            let end = self.column_of(span.end).max(start + 1);
            // Meetings too short for a column each share one, so that those after them stay in place.
            let start = start.max(drawn);
            if start < end {
                line += &self.gap(drawn..start, closed);
                line += &self.block(meeting, end - start, index % 2 == 1);
                drawn = end;
            }
        }
        line + &self.gap(drawn..self.columns(), closed)
    }

    fn gap(&self, columns: Range<usize>, closed: &[bool]) -> String {
        let cell = |column| match closed.get(column) {
            Some(true) => CLOSED,
            _ if column % self.hour_columns == 0 => '·',
            _ => ' ',
        };
        self.faint(&columns.map(cell).collect::<String>())
    }

    /// In colour, touching meetings are told apart by `shaded`; without it, by brackets.
    fn block(&self, meeting: &Meeting, columns: usize, shaded: bool) -> String {
        let name =
            Some(describe::title(meeting)).filter(|title| !title.is_empty()).unwrap_or(&meeting.id);
        let text =
            format!("{}{}", if is_confirmed(meeting) { CONFIRMED } else { "" }, output::safe(name));
        if self.colour {
            let background = match (is_confirmed(meeting), shaded) {
                (true, false) => 29,
                (true, true) => 22,
                (false, false) => 25,
                (false, true) => 31,
            };
            let style = AnsiColor::BrightWhite.on(Ansi256Color(background));
            return format!("{style}▏{}{style:#}", fit(&text, columns - 1, ' '));
        }
        match columns {
            1 => "|".to_owned(),
            _ => format!("[{}]", fit(&text, columns - 2, '─')),
        }
    }

    fn faint(&self, text: &str) -> String {
        let style = if self.colour { Style::new().dimmed() } else { Style::new() };
        format!("{style}{text}{style:#}")
    }
}

fn is_confirmed(meeting: &Meeting) -> bool {
    meeting.confirmed || !meeting.pinned_room.is_empty()
}

/// The part of a meeting that falls on `date`. Dates written this way sort as text.
fn minutes_on(date: &str, meeting: &Meeting) -> Range<usize> {
    let start = if meeting.date.as_str() < date { "" } else { &meeting.start };
    let end = if meeting.end_date.as_str() > date { "" } else { &meeting.end };
    minutes(start, end)
}

/// Minutes since midnight. An empty time is that end of the day.
fn minutes(start: &str, end: &str) -> Range<usize> {
    let minute = |time: &str| {
        let (hour, minute) = time.split_once(':')?;
        Some(usize::from(hour.parse::<u8>().ok()?) * 60 + usize::from(minute.parse::<u8>().ok()?))
    };
    minute(start).unwrap_or(0)..minute(end).unwrap_or(DAY_MINUTES)
}

/// `text` cut or filled to exactly `columns` of a terminal.
fn fit(text: &str, columns: usize, filler: char) -> String {
    let mut fitted = text.to_owned();
    if text.width() > columns {
        let ellipsis = if columns > 3 { "…" } else { "" };
        let cuts = text.char_indices().map(|(index, _)| &text[..index]);
        let kept = cuts
            .take_while(|cut| cut.width() + ellipsis.width() <= columns)
            .last()
            .unwrap_or_default();
        fitted = format!("{kept}{ellipsis}");
    }
    let missing = columns.saturating_sub(fitted.width());
    fitted.extend(std::iter::repeat_n(filler, missing));
    fitted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proto::v1::{Closure, RoomAllocation};

    const DATE: &str = "2031-03-04";

    fn meeting(title: &str, start: &str, end: &str) -> Meeting {
        Meeting {
            title: title.into(),
            date: DATE.into(),
            start: start.into(),
            end: end.into(),
            ..Meeting::default()
        }
    }

    fn drawn(meetings: Vec<Meeting>, closures: Vec<Closure>, columns: usize) -> String {
        let rooms = vec![RoomAllocation { room: "Oak".into(), meetings }];
        let day = GetAllocationResponse { date: DATE.into(), rooms, ..Default::default() };
        let room = Room { name: "Oak".into(), closures, ..Room::default() };
        draw(DATE.parse().unwrap(), &day, &[room], Canvas { columns, colour: false })
    }

    #[test]
    fn meetings_and_closures_line_up_with_the_hours() {
        let board = Meeting { confirmed: true, ..meeting("Board", "11:00", "12:00") };
        let meetings = vec![meeting("Quarterly planning", "09:00", "10:00"), board];
        let closure = Closure {
            date: DATE.into(),
            start: "10:30".into(),
            end: "11:00".into(),
            ..Default::default()
        };
        let expected = [
            "     09:00       10:00       11:00",
            "Oak  [Quarterly…]·     ░░░░░░[*Board────]",
            "     * confirmed   ░ closed",
        ];
        assert_eq!(drawn(meetings, vec![closure], 41).lines().collect::<Vec<_>>(), expected);
    }

    #[test]
    fn a_meeting_from_yesterday_starts_at_midnight() {
        let night = Meeting {
            date: "2031-03-03".into(),
            end_date: DATE.into(),
            ..meeting("Night", "23:00", "01:00")
        };
        assert_eq!(drawn(vec![night], vec![], 15), "     00:00\nOak  [Night───]\n");
    }

    #[test]
    fn wide_letters_and_tiny_meetings_never_pass_the_edge() {
        let time = |minute: usize| format!("{:02}:{:02}", minute / 60, minute % 60);
        for length in [1, 7, 45, 120] {
            let meetings: Vec<_> = (0..DAY_MINUTES / length)
                .map(|n| meeting("会議室の予約", &time(n * length), &time((n + 1) * length)))
                .collect();
            for columns in [53, 80, 200] {
                let drawing = drawn(meetings.clone(), vec![], columns);
                assert!(drawing.lines().all(|line| line.width() <= columns), "{drawing}");
            }
        }
    }
}
