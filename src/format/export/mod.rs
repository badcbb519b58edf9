//! Meetings, rooms and users as files that other programs open, and that import reads back.

mod day_sheet;
#[cfg(test)]
mod tests;
mod workbook;

use chrono_tz::Tz;
use prost_reflect::SerializeOptions;

use super::meeting::enum_word;
pub use super::meeting::mark_withheld;
use super::table::list;
use super::{calendar, csv, hours, message, role};
use crate::proto::v1 as pb;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Csv,
    Xlsx,
    Ics,
    Json,
}

/// What an export of meetings says about their site.
pub struct Site<'a> {
    pub name: &'a str,
    pub zone: Tz,
    pub rooms: &'a [pb::Room],
}

/// A cell. Only XLSX tells the kinds apart.
enum Value {
    Text(String),
    /// Zero is written as a blank.
    Count(u32),
}

type Column<T> = (&'static str, fn(&T) -> Value);

const MEETING_COLUMNS: &[Column<pb::Meeting>] = &[
    ("id", |meeting| text(&meeting.id)),
    ("title", |meeting| text(&meeting.title)),
    ("date", |meeting| text(&meeting.date)),
    ("start", |meeting| text(&meeting.start)),
    ("end", |meeting| text(&meeting.end)),
    ("attendees", |meeting| Value::Count(meeting.attendees)),
    ("features", |meeting| Value::Text(list::join(&meeting.features))),
    ("weight", |meeting| Value::Count(meeting.weight)),
    ("end_date", |meeting| text(&meeting.end_date)),
    ("confirmed", |meeting| flag(meeting.confirmed)),
    ("pinned_room", |meeting| text(&meeting.pinned_room)),
    ("preferred_room", |meeting| text(&meeting.preferred_room)),
    ("description", |meeting| text(&meeting.description)),
    ("owner", |meeting| text(&meeting.owner)),
    ("private", |meeting| flag(meeting.private)),
    ("series_id", |meeting| text(&meeting.series_id)),
    ("state", |meeting| word(meeting.state().as_str_name(), "MEETING_STATE_")),
    ("room", |meeting| text(&meeting.room)),
    ("promised", |meeting| flag(meeting.promised)),
    ("provisional_until", |meeting| text(&meeting.provisional_until)),
    ("earliest_start", |meeting| text(&meeting.earliest_start)),
    ("latest_end", |meeting| text(&meeting.latest_end)),
    ("approval", |meeting| word(meeting.approval().as_str_name(), "APPROVAL_")),
    ("attendance", |meeting| word(meeting.attendance().as_str_name(), "ATTENDANCE_")),
];

const ROOM_COLUMNS: &[Column<pb::Room>] = &[
    ("name", |room| text(&room.name)),
    ("capacity", |room| Value::Count(room.capacity)),
    ("features", |room| Value::Text(list::join(&room.features))),
    ("dates", |room| Value::Text(list::join(&room.dates))),
    ("buffer_minutes", |room| Value::Count(room.buffer_minutes)),
    ("parts", |room| Value::Text(list::join(&room.parts))),
    ("opening_hours", |room| Value::Text(list::join(hours::describe(&room.opening_hours)))),
    ("closures", |room| {
        let entry = |closed: &pb::Closure| {
            format!("{} {}-{} {}", closed.date, closed.start, closed.end, closed.reason)
        };
        Value::Text(list::join(
            room.closures.iter().map(|closed| entry(closed).trim_end().to_owned()),
        ))
    }),
    ("groups", |room| Value::Text(list::join_names(&room.groups))),
    ("approvers", |room| Value::Text(list::join_names(&room.approvers))),
];

const USER_COLUMNS: &[Column<pb::User>] = &[
    ("name", |user| text(&user.name)),
    ("email", |user| text(&user.email)),
    ("role", |user| text(role::name(user.role()))),
    ("groups", |user| Value::Text(list::join_names(&user.groups))),
    ("disabled", |user| flag(user.disabled)),
    ("mail_choice", |user| text(role::mail_choice_name(user.mail_choice()))),
];

pub fn write_meetings(
    format: Format,
    site: &Site,
    meetings: &[pb::Meeting],
) -> Result<Vec<u8>, String> {
    match format {
        Format::Csv => Ok(delimited(MEETING_COLUMNS, meetings)),
        Format::Xlsx => workbook::of_meetings(site, meetings),
        Format::Ics => calendar::write(site.name, "", site.zone, meetings).map(String::into_bytes),
        Format::Json => json("meetings", meetings),
    }
}

pub fn write_rooms(format: Format, rooms: &[pb::Room]) -> Result<Vec<u8>, String> {
    write_list(format, "Rooms", ROOM_COLUMNS, rooms)
}

pub fn write_users(format: Format, users: &[pb::User]) -> Result<Vec<u8>, String> {
    write_list(format, "Users", USER_COLUMNS, users)
}

fn write_list<T: prost::Name>(
    format: Format,
    sheet: &str,
    columns: &[Column<T>],
    items: &[T],
) -> Result<Vec<u8>, String> {
    let things = sheet.to_lowercase();
    match format {
        Format::Csv => Ok(delimited(columns, items)),
        Format::Xlsx => workbook::of_list(sheet, columns, items),
        Format::Ics => Err(format!("a calendar cannot hold {things}; use csv, xlsx or json")),
        Format::Json => json(&things, items),
    }
}

fn word(name: &str, prefix: &str) -> Value {
    Value::Text(enum_word(name, prefix).to_lowercase())
}

fn text(text: &str) -> Value {
    Value::Text(text.to_owned())
}

fn flag(is_set: bool) -> Value {
    text(if is_set { "yes" } else { "" })
}

impl Value {
    fn into_text(self) -> String {
        match self {
            Self::Text(text) => text,
            Self::Count(0) => String::new(),
            Self::Count(count) => count.to_string(),
        }
    }
}

fn delimited<T>(columns: &[Column<T>], items: &[T]) -> Vec<u8> {
    let mut writer = csv::Writer::default();
    writer.row(columns.iter().map(|column| column.0));
    for item in items {
        writer.row(columns.iter().map(|column| column.1(item).into_text()));
    }
    writer.finish().into_bytes()
}

/// Protobuf JSON, a message to a line. Empty fields are written too, so that an import clears them.
fn json<T: prost::Name>(key: &str, items: &[T]) -> Result<Vec<u8>, String> {
    let options = SerializeOptions::new().skip_default_fields(false);
    let mut out = format!("{{\"{key}\": [").into_bytes();
    for (index, item) in items.iter().enumerate() {
        out.extend(if index == 0 { "\n  " } else { ",\n  " }.bytes());
        message::reflect(item)
            .serialize_with_options(&mut serde_json::Serializer::new(&mut out), &options)
            .map_err(|error| error.to_string())?;
    }
    out.extend(b"\n]}\n");
    Ok(out)
}
