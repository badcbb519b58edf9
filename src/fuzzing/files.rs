//! People's files. What is read from one must come back the same from each of our exports.

use std::io::{Cursor, Write};

use chrono_tz::Tz;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::format::export::{self, Format, Site};
use crate::format::import::{Import, Options, Refusal, read_meetings, read_rooms, read_users};
use crate::proto::v1 as pb;

const ZONE: Tz = Tz::Europe__Berlin;
/// A series makes thousands of meetings that differ in nothing but their dates.
const MOST_EXPORTED: usize = 8;

/// All of a workbook but its sheet. Styles 1 and 2 are a date and a duration.
const XLSX_PARTS: [(&str, &str); 5] = [
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="w" Target="xl/workbook.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets><sheet name="A" sheetId="1" r:id="a"/></sheets></workbook>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="a" Target="worksheets/a.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#,
    ),
    (
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs></styleSheet>"#,
    ),
    (
        "xl/sharedStrings.xml",
        "<sst><si><t>date</t></si><si><t>start</t></si><si><t>end</t></si><si><t>name</t></si></sst>",
    ),
];

/// Text in any encoding, as CSV or a JSON table: its rows, its header and its cells.
pub fn table(input: &[u8]) {
    import(input, &[Format::Csv, Format::Json]);
}

/// iCalendar: its lines, values, time zones and events, and their expansion.
pub fn calendar(input: &[u8]) {
    import(input, &[Format::Ics]);
}

/// The XML of an XLSX sheet or of an ODS document. It is packed here, as a changed archive would
/// only fail its checksum.
pub fn workbook(input: &[u8]) {
    let mut parts = XLSX_PARTS.map(|(name, xml)| (name, xml.as_bytes())).to_vec();
    parts.push(("xl/worksheets/a.xml", input));
    import(&archive(&parts), &[Format::Xlsx]);
    import(&archive(&[("content.xml", input)]), &[Format::Xlsx]);
}

fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, stored).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Reads `file` as meetings, rooms and users, and takes what it holds through each of `formats`.
pub(super) fn import(file: &[u8], formats: &[Format]) {
    let options = Options::new(ZONE, "2026-01-01".parse().unwrap());
    let meetings = first_of(read_meetings(file, &options));
    let rooms = first_of(read_rooms(file, &options));
    let users = first_of(read_users(file, &options));
    for &format in formats {
        if !meetings.is_empty() {
            let site = Site { name: "hq", zone: ZONE, rooms: &[] };
            let written = export::write_meetings(format, &site, &meetings).unwrap();
            let again = read_meetings(&written, &options).unwrap();
            let kept = |meeting| kept_by(format, meeting);
            let expected: Vec<_> = meetings.iter().cloned().map(kept).collect();
            assert_eq!(again.messages().map(kept).collect::<Vec<_>>(), expected, "{format:?}");
        }
        if !rooms.is_empty() && format != Format::Ics {
            let again = read_rooms(&export::write_rooms(format, &rooms).unwrap(), &options);
            assert_eq!(again.unwrap().messages().collect::<Vec<_>>(), rooms, "{format:?}");
        }
        if !users.is_empty() && format != Format::Ics {
            let again = read_users(&export::write_users(format, &users).unwrap(), &options);
            assert_eq!(again.unwrap().messages().collect::<Vec<_>>(), users, "{format:?}");
        }
    }
}

fn first_of<T: prost::Message + Default>(read: Result<Import<T>, Refusal>) -> Vec<T> {
    match read {
        Ok(import) => import.messages().take(MOST_EXPORTED).collect(),
        Err(refusal) => {
            assert!(!refusal.lines("file").is_empty(), "a refusal must say why");
            Vec::new()
        }
    }
}

/// A meeting less what `format` cannot hold: iCalendar has no way to write control characters.
fn kept_by(format: Format, mut meeting: pb::Meeting) -> pb::Meeting {
    // These say how the file put it, and are no part of the meeting.
    (meeting.unstated_fields, meeting.imported_occurrence) = (Vec::new(), None);
    if format == Format::Ics {
        for text in [&mut meeting.title, &mut meeting.description] {
            text.retain(|letter| !letter.is_control() && letter != char::REPLACEMENT_CHARACTER);
        }
    }
    meeting
}
