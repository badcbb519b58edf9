//! A table's rows as rooms.

use std::collections::HashMap;

use super::cells;
use super::columns::{Columns, Schema};
use super::record::Record;
use crate::format::dates::DateOrder;
use crate::format::hours;
use crate::format::options::Options;
use crate::format::outcome::{Import, Refusal};
use crate::format::table::{Table, list};
use crate::format::text::quoted;
use crate::format::times::time_range;
use crate::format::words::{ROOM_HEADERS, plain};
use crate::model::{Closure, Features, Minute, OpeningHours, Room, RoomField};
use crate::proto::v1 as pb;

pub const SCHEMA: Schema = Schema {
    name: "rooms",
    fields: ROOM_HEADERS,
    outputs: "etag siteopeninghours",
    required: &[&["name"]],
};

/// Exchange Online puts a GUID under `Name`. Any other name stays, as rooms are matched by it.
pub fn choose_name(
    table: &Table,
    columns: &mut Columns,
    options: &Options,
    notes: &mut Vec<String>,
) {
    let is_chosen = options
        .columns
        .iter()
        .any(|choice| choice.0 == "name" || plain(&choice.1) == "displayname");
    let shown =
        columns.unread().map(|(at, _)| at).find(|&at| plain(&columns.headers[at]) == "displayname");
    let Some((own, shown)) = columns.position("name").zip(shown).filter(|_| !is_chosen) else {
        return;
    };
    let is_guid = |name: &str| {
        name.split('-').map(str::len).eq([8, 4, 4, 4, 12])
            && name.chars().all(|c| c == '-' || c.is_ascii_hexdigit())
    };
    if columns.records(table).any(|record| is_guid(record.trimmed("name"))) {
        columns.fields.swap(own, shown);
    } else {
        let header = quoted(&columns.headers[shown]);
        notes.push(format!(
            "--column name={header} would name the rooms by that, but renames none that exist"
        ));
    }
}

pub fn read(
    table: &Table,
    columns: &Columns,
    options: &Options,
    import: &mut Import<pb::Room>,
) -> Result<(), Refusal> {
    columns.introduce(table, import);
    import.fields =
        RoomField::ALL.iter().map(|field| field.1).filter(|field| columns.has(field)).collect();
    if !columns.has("capacity") && columns.unread().next().is_some() {
        import.notes.push("no column gives the capacity, so a new room takes a meeting of any size; name one with --column capacity=HEADER".into());
    }
    let dates = columns.records(table).flat_map(|record| {
        let closed = list::split(record.text("closures"))
            .into_iter()
            .map(|entry| first_word(&entry).0.to_owned());
        list::split(record.text("dates")).into_iter().chain(closed)
    });
    let order = options.date_order.map_or_else(|| DateOrder::of(dates), Ok)?;
    let (mut rows_by_name, mut seats) = (HashMap::new(), 0);
    for mut record in columns.records(table) {
        cells::unique_name(&mut record, &mut rows_by_name, import.unit);
        let features = cells::features(&mut record, import);
        match room(&mut record, table, features, order) {
            Some(room) if import.count() > 1 && is_total(&room, seats) => {
                import.tally("skipped # row(s) of totals")
            }
            Some(room) => {
                seats += u64::from(room.capacity.unwrap_or(0));
                import.add(record.number, &room.into())?;
            }
            None => {}
        }
        record.report(table, import)?;
    }
    Ok(())
}

/// Whether this row only adds up the `seats` above it.
fn is_total(room: &Room, seats: u64) -> bool {
    cells::says_total(&room.name) && room.capacity.map(u64::from) == Some(seats)
}

fn room(record: &mut Record, table: &Table, features: Features, order: DateOrder) -> Option<Room> {
    let hours = each(record, "opening_hours", hours::parse);
    let room = Room {
        name: record.trimmed("name").to_owned(),
        capacity: record.parse("capacity", cells::count).filter(|&seats| seats > 0),
        features,
        dates: each(record, "dates", |text| order.read(text)),
        buffer_minutes: record.parse("buffer_minutes", cells::count).unwrap_or(0),
        parts: list::split(record.text("parts")),
        opening_hours: hours.concat(),
        closures: each(record, "closures", |text| closure(text, order)),
        groups: cells::names(record, "groups", table),
        approvers: cells::names(record, "approvers", table),
        site_hours: Vec::new(),
    };
    record.keep(room.checked()).filter(|_| record.is_sound())
}

fn each<T>(record: &mut Record, field: &str, parse: impl Fn(&str) -> Result<T, String>) -> Vec<T> {
    record
        .parse(field, |cell| list::split(cell).iter().map(|text| parse(text)).collect())
        .unwrap_or_default()
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(' ').unwrap_or((text, ""))
}

/// Reads a date, then times unless it is all day, then any reason.
fn closure(text: &str, order: DateOrder) -> Result<Closure, String> {
    let (date, rest) = first_word(text);
    let (times, after) = first_word(rest);
    let ((start, end), reason) = match time_range(times) {
        Some(range) => (range, after),
        None if times.starts_with(|c: char| c.is_ascii_digit()) => {
            return Err(format!("{} is not like \"2026-12-24 12:00-24:00 reason\"", quoted(text)));
        }
        None => ((Minute::MIDNIGHT, Minute::END_OF_DAY), rest),
    };
    Ok(Closure { date: order.read(date)?, start, end, reason: reason.to_owned() })
}

impl From<&OpeningHours> for pb::OpeningHours {
    fn from(hours: &OpeningHours) -> Self {
        Self {
            weekday: hours.weekday.to_string().to_lowercase(),
            start: hours.start.to_string(),
            end: hours.end.to_string(),
        }
    }
}

impl From<Room> for pb::Room {
    fn from(room: Room) -> Self {
        let closures = room.closures.into_iter().map(|closure| pb::Closure {
            date: closure.date.to_string(),
            start: closure.start.to_string(),
            end: closure.end.to_string(),
            reason: closure.reason,
        });
        Self {
            name: room.name,
            capacity: room.capacity.unwrap_or(0),
            features: room.features.into(),
            dates: room.dates.iter().map(ToString::to_string).collect(),
            buffer_minutes: room.buffer_minutes,
            parts: room.parts,
            opening_hours: room.opening_hours.iter().map(Into::into).collect(),
            site_opening_hours: room.site_hours.iter().map(Into::into).collect(),
            closures: closures.collect(),
            groups: room.groups.into(),
            approvers: room.approvers.into(),
            etag: String::new(),
        }
    }
}
