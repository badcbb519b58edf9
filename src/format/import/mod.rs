//! People's own files as meetings, rooms and users: all of a file, or a list of what is wrong with it.

pub mod cells;
mod columns;
mod meetings;
mod rooms;
#[cfg(test)]
pub(super) mod tests;
mod users;
mod when;

use encoding_rs::Encoding;

pub use super::dates::DateOrder;
pub(super) use super::meeting::is_unapproved;
pub use super::options::Options;
pub use super::outcome::{Batches, Import, Places, Refusal};

use self::columns::{Columns, Schema};
use super::table::{self, Table, Workbook};
use super::{calendar, text};
use crate::limits::{FILE_BYTES, WORKBOOK_SHEETS};
use crate::proto::v1 as pb;

/// What the daemon could not keep of an import, in words.
pub fn describe_lapses(reply: &pb::ImportMeetingsResponse) -> Vec<String> {
    let more = (reply.lapsed_count as usize).saturating_sub(reply.lapses.len());
    let more = (more > 0).then(|| format!("and so for {more} more"));
    reply.lapses.iter().cloned().chain(more).collect()
}

/// Reads an entry of [`Options::columns`].
pub fn parse_column(text: &str) -> Result<(String, String), String> {
    let (field, header) =
        text.split_once('=').ok_or("expected FIELD=HEADER, as in title=Course")?;
    Ok((field.trim().to_lowercase().replace(['-', ' '], "_"), header.to_owned()))
}

pub fn parse_encoding(name: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as utf-8, windows-1252 or shift_jis".into())
}

/// Reads meetings from a table or a calendar. The format is told by the content.
pub fn read_meetings(bytes: &[u8], options: &Options) -> Result<Import<pb::Meeting>, Refusal> {
    let mut import = Import::default();
    match load(bytes, &meetings::SCHEMA, options, &mut import.notes)? {
        Content::Calendar(text) => calendar::read(&text, options, &mut import)?,
        Content::Table(table, columns) => meetings::read(&table, &columns, options, &mut import)?,
    }
    import.finish()
}

/// Reads rooms from a table. The format is told by the content.
pub fn read_rooms(bytes: &[u8], options: &Options) -> Result<Import<pb::Room>, Refusal> {
    let mut import = Import::default();
    match load(bytes, &rooms::SCHEMA, options, &mut import.notes)? {
        Content::Calendar(_) => Err("a calendar holds meetings, not rooms".to_owned())?,
        Content::Table(table, columns) => rooms::read(&table, &columns, options, &mut import)?,
    }
    import.finish()
}

/// Reads users from a table. The format is told by the content.
pub fn read_users(bytes: &[u8], options: &Options) -> Result<Import<pb::User>, Refusal> {
    let mut import = Import::default();
    match load(bytes, &users::SCHEMA, options, &mut import.notes)? {
        Content::Calendar(_) => Err("a calendar holds meetings, not users".to_owned())?,
        Content::Table(table, columns) => users::read(&table, &columns, &mut import)?,
    }
    import.finish()
}

enum Content {
    Calendar(String),
    Table(Table, Box<Columns>),
}

fn load(
    bytes: &[u8],
    schema: &Schema,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Content, String> {
    if bytes.len() > FILE_BYTES {
        return Err(format!("the file is larger than the limit of {} MiB", FILE_BYTES >> 20));
    }
    if let Some(workbook) = Workbook::open(bytes)? {
        return load_sheet(workbook, schema, options, notes);
    }
    let bytes = calendar::mend_folds(bytes);
    let text = text::decode_as(&bytes, options.encoding)?;
    if let Some(name) = text.guessed {
        notes.push(format!("read the text as {name}; if letters look wrong, use --encoding"));
    }
    // Old programs end a file with Ctrl-Z.
    let text = text.content.trim_end_matches('\u{1a}');
    let table = match text.trim_start() {
        "" => return Err("the file is empty".into()),
        start if calendar::is_calendar(start.as_bytes()) => {
            return Ok(Content::Calendar(text.to_owned()));
        }
        start if is_json(start) => table::from_json(text, schema.name)?,
        start if start.starts_with('<') => {
            return Err("this is HTML or XML; save it as CSV or XLSX".into());
        }
        _ => Table::from_delimited(text)?,
    };
    let columns = Columns::find(&table, schema, &options.columns)?;
    Ok(Content::Table(table, columns.into()))
}

/// A table's title may open with a bracket too, as in `[Draft] Bookings`.
fn is_json(text: &str) -> bool {
    text.starts_with('{')
        || text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', '[', ']']))
}

/// Takes the sheet asked for; or else one named for the schema; or else the first that fits it.
fn load_sheet(
    mut workbook: Workbook,
    schema: &Schema,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Content, String> {
    let all = workbook.sheets.clone();
    if all.len() > WORKBOOK_SHEETS {
        return Err(format!("the workbook is past the limit of {WORKBOOK_SHEETS} sheets"));
    }
    let mut candidates: Vec<&String> = match &options.sheet {
        Some(wanted) => all
            .iter()
            .map(|sheet| &sheet.0)
            .filter(|name| name.to_lowercase() == wanted.to_lowercase())
            .collect(),
        None => all.iter().filter(|sheet| sheet.1).map(|sheet| &sheet.0).collect(),
    };
    candidates.sort_by_key(|name| !name.eq_ignore_ascii_case(schema.name));
    let (mut table, mut first_error) = (Table::default(), None);
    for name in &candidates {
        workbook.read(name, &mut table)?;
        match Columns::find(&table, schema, &options.columns) {
            Ok(columns) => {
                if candidates.len() > 1 {
                    notes.push(format!("read only the sheet {name:?}; --sheet chooses another"));
                }
                return Ok(Content::Table(table, columns.into()));
            }
            Err(cause) => _ = first_error.get_or_insert(format!("in the sheet {name:?}, {cause}")),
        }
    }
    Err(first_error.unwrap_or_else(|| {
        format!(
            "there is no such sheet; the workbook has {}",
            text::quoted_list(all.iter().map(|sheet| &sheet.0))
        )
    }))
}
