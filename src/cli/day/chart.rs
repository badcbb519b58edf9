//! The drawing of a day: a line for each room, and time from left to right.
//!
//! ```text
//!          09:00       10:00       11:00
//! Oak (4)  [Standup───][Design review───]
//! Elm (10) ░░░░░░░░░░░░·     [*Board────]
//! ```

use std::ops::Range;

use clap::builder::styling::{Ansi256Color, AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use crate::cli::{describe, output};
use crate::format::floor::{self, Floor};
use crate::format::standing::{self, is_promised_by_site};
use crate::model::Date;
use crate::proto::v1::{GetAllocationResponse, Meeting};

const EMPTY_DAY_HOURS: Range<usize> = 8..18;
const LONGEST_LABEL: usize = 28;
const CLOSED: char = '░';
const BLOCKED: char = '╌';
const CONFIRMED: &str = "*";
const PROMISED: &str = "+";
pub const PROVISIONAL: &str = "?";

#[derive(Clone, Copy)]
pub struct Canvas {
    pub columns: usize,
    pub colour: bool,
}

pub fn draw(date: Date, day: &GetAllocationResponse, floor: &Floor, canvas: Canvas) -> String {
    let label = |name: &str| match floor.room(name).and_then(|room| room.capacity) {
        Some(capacity) => format!("{} ({capacity})", output::safe(name)),
        None => output::safe(name).into_owned(),
    };
    let label_columns =
        day.rooms.iter().map(|row| label(&row.room).width()).max().unwrap_or(0).min(LONGEST_LABEL);

    let placed = || day.rooms.iter().flat_map(|row| &row.meetings);
    let spans = || placed().map(|meeting| minutes_on(date, meeting));
    let hours = match (spans().map(|span| span.start).min(), spans().map(|span| span.end).max()) {
        (Some(start), Some(end)) if start < end => start / 60..end.div_ceil(60),
        _ => EMPTY_DAY_HOURS,
    };
    let hour_columns =
        (canvas.columns.saturating_sub(label_columns + 2) / hours.len()).clamp(2, 60);
    let chart = Chart { date, hours, hour_columns, colour: canvas.colour };

    let mut drawing = format!("{}  {}\n", fit("", label_columns, ' '), chart.axis().trim_end());
    let (mut any_closed, mut any_blocked) = (false, false);
    for row in &day.rooms {
        let marks = chart.marks(floor, &row.room);
        any_closed |= marks.contains(&CLOSED);
        any_blocked |= marks.contains(&BLOCKED);
        let line = chart.row(&row.meetings, &marks);
        drawing +=
            &format!("{}  {}\n", fit(&label(&row.room), label_columns, ' '), line.trim_end());
    }

    let keys = [
        (placed().any(is_confirmed), format!("{CONFIRMED} confirmed")),
        (placed().any(is_promised_by_site), format!("{PROMISED} sure of a place")),
        (any_closed, format!("{CLOSED} closed")),
        (any_blocked, format!("{BLOCKED} its hall or a part is in use")),
    ];
    let keys: Vec<String> =
        keys.into_iter().filter_map(|(used, key)| used.then_some(key)).collect();
    if !keys.is_empty() {
        drawing +=
            &format!("{}  {}\n", fit("", label_columns, ' '), chart.faint(&keys.join("   ")));
    }
    drawing
}

struct Chart {
    date: Date,
    hours: Range<usize>,
    hour_columns: usize,
    colour: bool,
}

impl Chart {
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

    /// For each column, what to draw if no meeting is there, by the minute in the middle of it.
    fn marks(&self, floor: &Floor, room: &str) -> Vec<char> {
        let (closed, blocked) = (floor.closed(room, self.date), floor.blocked(room, self.date));
        let mark = |column: usize| {
            let minute = (self.hours.start * 60 + (column * 60 + 30) / self.hour_columns) as u32;
            if closed.iter().any(|closed| closed.0.contains(&minute)) {
                CLOSED
            } else if blocked.iter().any(|blocked| blocked.contains(&minute)) {
                BLOCKED
            } else if column.is_multiple_of(self.hour_columns) {
                '·'
            } else {
                ' '
            }
        };
        (0..self.columns()).map(mark).collect()
    }

    fn row(&self, meetings: &[Meeting], marks: &[char]) -> String {
        let mut line = String::new();
        let mut drawn = 0;
        for (index, meeting) in meetings.iter().enumerate() {
            let span = minutes_on(self.date, meeting);
            let start = self.column_of(span.start).min(self.columns() - 1);
            let end = self.column_of(span.end).max(start + 1);
            // Meetings too short for a column each share one, so that those after them stay in place.
            let start = start.max(drawn);
            if start < end {
                line += &self.gap(drawn..start, marks);
                line += &self.block(meeting, end - start, index % 2 == 1);
                drawn = end;
            }
        }
        line + &self.gap(drawn..self.columns(), marks)
    }

    fn gap(&self, columns: Range<usize>, marks: &[char]) -> String {
        self.faint(&columns.filter_map(|column| marks.get(column)).collect::<String>())
    }

    /// In colour, touching meetings are told apart by `shaded`; without it, by brackets.
    fn block(&self, meeting: &Meeting, columns: usize, shaded: bool) -> String {
        let name =
            Some(describe::title(meeting)).filter(|title| !title.is_empty()).unwrap_or(&meeting.id);
        let text = format!("{}{}", sign(meeting), output::safe(name));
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

/// What has settled is told by the hour, and needs no sign.
fn sign(meeting: &Meeting) -> &'static str {
    if is_confirmed(meeting) {
        CONFIRMED
    } else if is_promised_by_site(meeting) {
        PROMISED
    } else if standing::provisional(meeting).is_some() {
        PROVISIONAL
    } else {
        ""
    }
}

fn is_confirmed(meeting: &Meeting) -> bool {
    meeting.confirmed || !meeting.pinned_room.is_empty()
}

fn minutes_on(date: Date, meeting: &Meeting) -> Range<usize> {
    let minutes = floor::minutes_on(meeting, date);
    minutes.start as usize..minutes.end as usize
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
    use crate::proto::v1::{Closure, Room, RoomAllocation};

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
        let mut floor = Floor::default();
        floor.add_room(crate::grpc::decode_room(room).unwrap());
        draw(DATE.parse().unwrap(), &day, &floor, Canvas { columns, colour: false })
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
            let meetings: Vec<_> = (0..24 * 60 / length)
                .map(|n| meeting("会議室の予約", &time(n * length), &time((n + 1) * length)))
                .collect();
            for columns in [53, 80, 200] {
                let drawing = drawn(meetings.clone(), vec![], columns);
                assert!(drawing.lines().all(|line| line.width() <= columns), "{drawing}");
            }
        }
    }
}
