//! Tables in which a cell is a meeting, under a header that gives its day, its room or its time.

use super::columns::{Columns, GRID};
use super::contents::Kind;
use super::record::Record;
use super::{cells, headers, moment};
use crate::format::options::Options;
use crate::format::table::{Row, Table, list};
use crate::format::text::quoted;
use crate::format::weekdays::Weekdays;
use crate::format::words::{self, Word};

/// A longer gap between two rows is no slot.
const LONGEST_SLOT_MINUTES: u32 = 4 * 60;

/// What the header of a grid's column gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Weekday(Weekdays),
    Date,
    Time,
    Room,
}

impl Axis {
    pub fn of(header: &str, options: &Options) -> Option<Self> {
        let is_room = || {
            words::split(header).any(|word| words::says(word, Word::Room))
                && words::split(header).nth(1).is_some()
        };
        match Kind::of(header) {
            _ if options.has_room_like(header) => Some(Self::Room),
            Kind::Weekdays => {
                Weekdays::parse(header).filter(|days| !days.has_several()).map(Self::Weekday)
            }
            Kind::Date => Some(Self::Date),
            Kind::Time => Some(Self::Time),
            _ => is_room().then_some(Self::Room),
        }
    }

    pub fn is_like(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }
}

/// For each column of a grid, its axis and the column whose header it goes by.
#[derive(Default)]
pub struct Grid(Vec<Option<(Axis, usize)>>);

impl Grid {
    /// Marks the columns of a grid among those that give no field.
    pub fn find(columns: &mut Columns, options: &Options) -> Self {
        let chosen = options.columns.iter().filter(|choice| choice.0 == GRID);
        let named: Vec<usize> = chosen
            .clone()
            .filter_map(|choice| headers::position(&columns.headers, &choice.1))
            .collect();
        let mut axes: Vec<Option<(Axis, usize)>> = vec![None; columns.headers.len()];
        if chosen.clone().any(|choice| choice.1.is_empty()) {
            return Self::default();
        }
        let is_titled =
            columns.has("title") || options.columns.iter().any(|choice| choice.0 == "title");
        let is_dated = columns.has("date") || columns.has("days");
        for (column, header) in columns.unread() {
            let is_wanted = |axis: &Axis| match axis {
                Axis::Weekday(_) => !columns.has("days") && (is_titled || !is_dated),
                Axis::Date => !is_dated,
                Axis::Time => !is_titled && !columns.has("start"),
                Axis::Room => !is_titled && !columns.has("id"),
            };
            axes[column] = match Axis::of(header, options) {
                axis if named.contains(&column) => Some((axis.unwrap_or(Axis::Room), column)),
                _ if headers::is_chosen(&columns.headers, column, &options.columns) => None,
                // A header may be merged over several columns.
                _ if header.is_empty() => column.checked_sub(1).and_then(|before| axes[before]),
                axis => axis.filter(is_wanted).map(|axis| (axis, column)),
            };
        }
        // A grid has one kind of column. A row of a date, a time and a room is a meeting, and no header.
        let count =
            |kind: &Axis| axes.iter().flatten().filter(|other| other.0.is_like(*kind)).count();
        let kinds = [Axis::Room, Axis::Date, Axis::Weekday(Weekdays::default()), Axis::Time];
        let kind = kinds.into_iter().max_by_key(count).unwrap_or(Axis::Room);
        let has_times = columns
            .headers
            .iter()
            .any(|header| [Kind::Time, Kind::DateAndTime].contains(&Kind::of(header)));
        let is_header = if kind == Axis::Time { is_dated || count(&kind) > 2 } else { !has_times };
        for axis in &mut axes {
            axis.take_if(|(axis, column)| {
                !(named.contains(column) || (is_header && axis.is_like(kind)))
            });
        }
        let found: Vec<(Axis, usize)> = axes.iter().flatten().copied().collect();
        let is_sure = |&(axis, column): &(Axis, usize)| {
            named.contains(&column)
                || (axis == Axis::Room && options.has_room_like(&columns.headers[column]))
        };
        if found.len() < 2 && !found.iter().any(is_sure) {
            return Self::default();
        }
        // Under M, T, W, T, F, S and S, only the place tells the days apart.
        let letters = found.iter().map(|&(_, column)| columns.headers[column].trim());
        if letters.clone().all(|letter| letter.len() == 1)
            && let Some(week) = Weekdays::parse(&letters.collect::<String>())
        {
            let mut days: Vec<_> = week.iter().collect();
            let starts_on_sunday = columns.headers[found[0].1].trim().starts_with(['S', 'U']);
            days.rotate_right(usize::from(starts_on_sunday && week.contains(chrono::Weekday::Sun)));
            for (&(_, column), day) in found.iter().zip(days) {
                axes[column] = Some((Axis::Weekday([day].into_iter().collect()), column));
            }
        }
        for (field, _) in columns.fields.iter_mut().zip(&axes).filter(|(_, axis)| axis.is_some()) {
            *field = Some(GRID);
        }
        Self(axes)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, axis: Axis) -> bool {
        self.0.iter().flatten().any(|own| own.0.is_like(axis))
    }

    /// The meetings of one row. `slots` has the number, start and end of every row.
    pub fn spread<'a>(
        &self,
        mut row: Record<'a>,
        (table, columns): (&'a Table, &'a Columns),
        slots: &[(u32, &'a str, &'a str)],
        rooms: &[&'a str],
        options: &Options,
    ) -> Vec<Record<'a>> {
        let (is_titled, mut records, mut marked) = (columns.has("title"), Vec::new(), Vec::new());
        for (column, text) in row.row.cells().filter(|(_, text)| !list::is_placeholder(text.trim()))
        {
            let Some(&Some((axis, headed))) = self.0.get(column) else { continue };
            let (header, mut record) = (columns.headers[headed].as_str(), row.clone());
            if !is_titled {
                record.set("title", text);
            } else if moment::is_clock(text.trim()) && !columns.has("start") {
                record.set("start", text);
            } else {
                let names_its_day = Weekdays::parse(text).is_some() && text.trim().len() <= 3;
                // Under Friday, F is its letter and not "false".
                let is_friday =
                    text.trim() == "F" && axis == Axis::Weekday(Weekdays::named_by("fri"));
                match (cells::flag(text.trim()), axis) {
                    (Ok(false), _) if !is_friday => continue,
                    (Err(_), _) if !names_its_day => {
                        record.fail::<()>(
                            "",
                            format!(
                                "{} under {} is no time, and not yes or no",
                                quoted(text),
                                quoted(header)
                            ),
                        );
                    }
                    (_, Axis::Weekday(days)) => {
                        marked.extend(days.iter());
                        continue;
                    }
                    _ => {}
                }
            }
            if let Some(room) = rooms.get(column).filter(|room| options.has_room(room)) {
                record.set("preferred_room", room);
            }
            match axis {
                Axis::Weekday(days) => record.weekdays = days,
                Axis::Date => record.set("date", header),
                Axis::Time => {
                    record.set("start", header);
                    let times = self.0.iter().flatten().filter(|own| own.0 == Axis::Time);
                    let slots: Vec<_> = times
                        .map(|&(_, at)| (at as u32, columns.headers[at].as_str(), ""))
                        .collect();
                    let last = table.merged_right_to(row.number, column).unwrap_or(column);
                    stretch(&mut record, &slots, column as u32, last as u32);
                }
                Axis::Room if options.has_room(header) => record.set("preferred_room", header),
                Axis::Room => {}
            }
            if axis != Axis::Time && !is_titled {
                let last = table.merged_down_to(row.number, column).unwrap_or(row.number);
                stretch(&mut record, slots, row.number, last);
            }
            records.push(record);
        }
        if !marked.is_empty() || (is_titled && records.is_empty()) {
            row.weekdays = marked.into_iter().collect();
            records.push(row);
        }
        records
    }
}

/// The second row of a header that has days, and under each of them rooms.
pub fn rooms_below<'a>(table: &'a Table, columns: &Columns, options: &Options) -> Option<Row<'a>> {
    let is_day =
        |header: &String| matches!(Axis::of(header, options), Some(Axis::Weekday(_) | Axis::Date));
    let first = columns.headers.iter().position(is_day).filter(|_| !columns.has("title"))?;
    let is_room = |(column, text): (usize, &str)| {
        column >= first && Axis::of(text, options) == Some(Axis::Room)
    };
    let row = table
        .rows()
        .nth(columns.title_rows + 1)
        .filter(|_| columns.header_rows > 0 && first > 0)?;
    (row.cells().nth(1).is_some() && row.cells().all(is_room)).then_some(row)
}

/// Makes `record` last to the end of the slot `last`. A slot that has only a start lasts until the next.
fn stretch<'a>(record: &mut Record<'a>, slots: &[(u32, &'a str, &'a str)], first: u32, last: u32) {
    let covered =
        slots.partition_point(|slot| slot.0 < first)..slots.partition_point(|slot| slot.0 <= last);
    let Some(&(_, start, end)) = slots.get(covered.clone()).and_then(<[_]>::last) else { return };
    let end = moment::split(start.trim(), true).range().map_or(end, |range| range.1.time);
    if end.is_empty() {
        let step = |at: usize| {
            moment::step(slots.get(at)?.1.trim(), slots.get(at + 1)?.1.trim())
                .filter(|&minutes| minutes <= LONGEST_SLOT_MINUTES)
        };
        record.slot_minutes = covered.map(|at| step(at).or_else(|| step(at.checked_sub(1)?))).sum();
    } else if covered.len() > 1 {
        let own = moment::split(record.trimmed("start"), true);
        if let Some((from, _)) = own.range().filter(|_| own.date.is_empty()) {
            record.set("start", from);
        }
        record.set("end", end);
    }
}
