//! People's own files as meetings, rooms and users: all of a file, or a list of what is wrong with it.

pub mod cells;
mod columns;
mod contents;
mod doubts;
mod ends;
mod grid;
mod habits;
mod headers;
mod layout;
mod meetings;
mod moment;
mod record;
mod repeats;
mod report;
mod rooms;
mod row_ids;
mod schedule;
mod status;
mod terms;
#[cfg(test)]
pub(super) mod tests;
mod users;
mod when;
mod zone_remarks;

use encoding_rs::Encoding;

pub use self::report::{describe_changes, describe_columns, describe_lapses, describe_meeting};
pub use super::dates::DateOrder;
pub use super::options::Options;
pub use super::outcome::{Batches, Column, Import, Places, Refusal};

use self::columns::{Columns, GRID, Schema};
use self::layout::Layout;
use super::table::{self, Opened, Table, Workbook};
use super::{calendar, text};
use crate::limits::{FILE_BYTES, WORKBOOK_SHEETS};
use crate::proto::v1 as pb;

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

/// The fields that a column of `meetings`, `rooms` or `users` can be taken for.
pub fn fields_of(things: &str) -> Vec<&'static str> {
    let schema = [&layout::SCHEMA, &rooms::SCHEMA, &users::SCHEMA]
        .into_iter()
        .find(|schema| schema.name == things);
    let fields = schema.into_iter().flat_map(|schema| schema.fields).map(|field| field.0);
    fields.chain((things == layout::SCHEMA.name).then_some(GRID)).collect()
}

/// Reads meetings from a table, a calendar or a conference's schedule. The format is told by the content.
pub fn read_meetings(bytes: &[u8], options: &Options) -> Result<Import<pb::Meeting>, Refusal> {
    let mut import = Import::new(options.skips_invalid);
    match load(bytes, &layout::SCHEMA, options, &mut import.notes, &|table| {
        Layout::find(table, options)
    })? {
        Content::Calendar(text, parts) => {
            import.places.parts = parts;
            calendar::read(&text, options, &mut import)?
        }
        Content::Table(table, layout) => meetings::read(&table, &layout, options, &mut import)?,
    }
    import.finish()
}

/// Reads rooms from a table. The format is told by the content.
pub fn read_rooms(bytes: &[u8], options: &Options) -> Result<Import<pb::Room>, Refusal> {
    let mut import = Import::new(options.skips_invalid);
    let (table, mut columns) = load_list(bytes, &rooms::SCHEMA, options, &mut import.notes)?;
    rooms::choose_name(&table, &mut columns, options, &mut import.notes);
    rooms::read(&table, &columns, options, &mut import)?;
    import.finish()
}

/// Reads users from a table. The format is told by the content.
pub fn read_users(bytes: &[u8], options: &Options) -> Result<Import<pb::User>, Refusal> {
    let mut import = Import::new(options.skips_invalid);
    let (table, columns) = load_list(bytes, &users::SCHEMA, options, &mut import.notes)?;
    users::read(&table, &columns, &mut import)?;
    import.finish()
}

enum Content<L> {
    /// With the files of its archive, each after the number of the lines before it.
    Calendar(String, Vec<(u32, String)>),
    Table(Table, L),
}

/// What makes out a table's columns.
type Finder<'a, L> = &'a dyn Fn(&Table) -> Result<L, Refusal>;

fn load_list(
    bytes: &[u8],
    schema: &Schema,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(Table, Columns), Refusal> {
    match load(bytes, schema, options, notes, &|table| {
        Columns::find(table, schema, &options.columns)
    })? {
        Content::Calendar(..) => {
            Err(format!("a calendar holds meetings, not {}", schema.name).into())
        }
        Content::Table(table, columns) => Ok((table, columns)),
    }
}

fn load<L>(
    bytes: &[u8],
    schema: &Schema,
    options: &Options,
    notes: &mut Vec<String>,
    find: Finder<L>,
) -> Result<Content<L>, Refusal> {
    if bytes.len() > FILE_BYTES {
        Err(format!("the file is larger than the limit of {} MiB", FILE_BYTES >> 20))?;
    }
    match table::open(bytes)? {
        Opened::Workbook(workbook) => return load_sheet(workbook, schema, options, notes, find),
        Opened::Calendars(files) => return Ok(load_calendars(files, options, notes)?),
        Opened::Other => {}
    }
    let text = decode(bytes, options, notes)?;
    let table = match text.trim_start() {
        "" => Err("the file is empty".to_owned())?,
        start if calendar::is_calendar(start.as_bytes()) => {
            return Ok(Content::Calendar(text, Vec::new()));
        }
        start if is_json(start) => match table::frab::from_json(&text)? {
            Some(table) => table,
            None => table::from_json(&text, schema.name)?,
        },
        start if start.starts_with('<') => table::frab::from_xml(start)?,
        _ => Table::from_delimited(&text)?,
    };
    let layout = find(&table)?;
    Ok(Content::Table(table, layout))
}

fn decode(bytes: &[u8], options: &Options, notes: &mut Vec<String>) -> Result<String, String> {
    let bytes = calendar::mend_folds(bytes);
    let text = text::decode_as(&bytes, options.encoding)?;
    if let Some(name) = text.guessed {
        notes.push(format!("read the text as {name}; if letters look wrong, use --encoding"));
    }
    // Old programs end a file with Ctrl-Z.
    Ok(text.content.trim_end_matches('\u{1a}').to_owned())
}

/// A table's title may open with a bracket too, as in `[Draft] Bookings`.
fn is_json(text: &str) -> bool {
    text.starts_with('{')
        || text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', '[', ']']))
}

/// Joins the calendars of an archive, so that an event which several have is one meeting.
fn load_calendars<L>(
    files: Vec<(String, Vec<u8>)>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Content<L>, String> {
    let (mut all, mut parts, mut lines, mut zones) = (String::new(), Vec::new(), 0, Vec::new());
    for (name, bytes) in files {
        let text = decode(&bytes, options, notes)
            .map_err(|cause| format!("in {}, {cause}", text::quoted(&name)))?;
        if !calendar::is_calendar(text.trim_start().as_bytes()) {
            return Err(format!("{} is no calendar", text::quoted(&name)));
        }
        zones.push(text.lines().find(|line| line.starts_with("X-WR-TIMEZONE")).map(str::to_owned));
        parts.push((u32::try_from(lines).unwrap_or(u32::MAX), name));
        lines += text::count_line_ends(text.trim_end()) + 1;
        all.extend([text.trim_end(), "\n"]);
    }
    let is_floating = |line: &str| {
        line.strip_prefix("DTSTART:")
            .is_some_and(|time| time.contains('T') && !time.trim_end().ends_with('Z'))
    };
    let mut events =
        all.split("BEGIN:VEVENT").skip(1).filter_map(|event| event.split("END:VEVENT").next());
    if zones.iter().any(|zone| *zone != zones[0])
        && events.any(|event| event.lines().any(is_floating))
    {
        return Err("its calendars are in different zones, and have times with none; unpack it, and import each".into());
    }
    notes.push(format!(
        "read the calendars {}",
        text::quoted_list(parts.iter().map(|part| &part.1))
    ));
    Ok(Content::Calendar(all, parts))
}

/// Takes the sheet asked for; or else one named for the schema; or else the first that fits it.
fn load_sheet<L>(
    mut workbook: Workbook,
    schema: &Schema,
    options: &Options,
    notes: &mut Vec<String>,
    find: Finder<L>,
) -> Result<Content<L>, Refusal> {
    let all = workbook.sheets.clone();
    if all.len() > WORKBOOK_SHEETS {
        Err(format!("the workbook is past the limit of {WORKBOOK_SHEETS} sheets"))?;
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
    let (mut table, mut first_refusal) = (Table::default(), None);
    for name in &candidates {
        workbook.read(name, &mut table)?;
        match find(&table) {
            Ok(layout) => {
                if candidates.len() > 1 {
                    notes.push(format!("read only the sheet {name:?}; --sheet chooses another, which needs a source of its own if this has one"));
                }
                return Ok(Content::Table(table, layout));
            }
            Err(refusal) => _ = first_refusal.get_or_insert(refusal.in_sheet(name)),
        }
    }
    Err(first_refusal.unwrap_or_else(|| {
        format!(
            "there is no such sheet; the workbook has {}",
            text::quoted_list(all.iter().map(|sheet| &sheet.0))
        )
        .into()
    }))
}
