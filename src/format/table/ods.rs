//! OpenDocument spreadsheets.
//!
//! A few bytes can repeat a cell a billion times, so each repeat is checked against the limits
//! before it is made. That is why this does not use calamine, which expands whole sheets first.

use std::ops::Range;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Table, at_most, damaged};
use crate::limits::{FILE_BYTES, TABLE_COLUMNS};

/// The text of `content.xml`, and where each sheet lies in it.
pub struct Document {
    xml: String,
    sheets: Vec<(String, Range<usize>)>,
}

impl Document {
    pub fn new(xml: String) -> Result<Self, String> {
        let mut sheets = Vec::new();
        let mut reader = Reader::from_str(&xml);
        loop {
            match reader.read_event().map_err(damaged)? {
                Event::Start(tag) if tag.local_name().as_ref() == "table" => {
                    let span = reader.read_to_end(tag.name()).map_err(damaged)?;
                    let name = attribute(&tag, &["name"])?.unwrap_or_default();
                    sheets.push((name, span.start as usize..span.end as usize));
                }
                Event::Eof => return Ok(Self { xml, sheets }),
                _ => {}
            }
        }
    }

    pub fn sheets(&self) -> Vec<(String, bool)> {
        self.sheets.iter().map(|sheet| (sheet.0.clone(), true)).collect()
    }

    pub fn read(&self, name: &str, table: &mut Table) -> Result<(), String> {
        let sheet = self.sheets.iter().find(|sheet| sheet.0 == name);
        let mut reader =
            Reader::from_str(sheet.and_then(|sheet| self.xml.get(sheet.1.clone())).unwrap_or(""));
        reader.config_mut().expand_empty_elements = true;
        let mut number: usize = 1;
        loop {
            match reader.read_event().map_err(damaged)? {
                Event::Start(tag) if tag.local_name().as_ref() == "table-row" => {
                    let repeats = count(&tag, "number-rows-repeated")?;
                    let cells = row(&mut reader, number, table)?;
                    let width: usize = cells.iter().map(|cell| cell.0.len()).sum();
                    let bytes: usize = cells.iter().map(|cell| cell.0.len() * cell.1.len()).sum();
                    let rows = if cells.is_empty() { 0 } else { repeats };
                    table.check_room(
                        rows,
                        rows.saturating_mul(width),
                        rows.saturating_mul(bytes),
                    )?;
                    for offset in 0..rows {
                        for (columns, text) in &cells {
                            let number = number.saturating_add(offset);
                            columns
                                .clone()
                                .try_for_each(|column| table.push(number, column, text))?;
                        }
                    }
                    number = number.saturating_add(repeats);
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

/// The rest of a row: each text that is not blank, and the columns that it fills. `table` is told
/// of those that are merged.
fn row(
    reader: &mut Reader<&[u8]>,
    number: usize,
    table: &mut Table,
) -> Result<Vec<(Range<usize>, String)>, String> {
    let (mut cells, mut column, mut bytes) = (Vec::new(), 0usize, 0);
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(tag) => {
                let end = column.saturating_add(count(&tag, "number-columns-repeated")?);
                let shown = shown_text(reader)?;
                let value =
                    attribute(&tag, &["date-value", "time-value", "boolean-value", "value"])?;
                let text = value.unwrap_or(shown);
                if !text.trim().is_empty() {
                    bytes += text.len();
                    at_most(end, TABLE_COLUMNS, "columns")?;
                    at_most(bytes, FILE_BYTES, "bytes of text")?;
                    let below = count(&tag, "number-rows-spanned")?.saturating_sub(1);
                    let beside = count(&tag, "number-columns-spanned")?.saturating_sub(1);
                    table.merge(
                        (number, column),
                        (number.saturating_add(below), column.saturating_add(beside)),
                    );
                    cells.push((column..end, text));
                }
                column = end;
            }
            Event::End(_) | Event::Eof => return Ok(cells),
            _ => {}
        }
    }
}

/// The rest of a cell: its paragraphs, without comments or drawings.
fn shown_text(reader: &mut Reader<&[u8]>) -> Result<String, String> {
    /// A run of spaces is stored as a count. A longer one than this is no text of a person's.
    const MOST_SPACES: usize = 64;
    let (mut text, mut depth, mut paragraphs) = (String::new(), 0usize, 0usize);
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(tag) => {
                match tag.local_name().as_ref() {
                    "p" => {
                        text.extend((paragraphs > 0).then_some('\n'));
                        paragraphs += 1;
                    }
                    "s" => text.push_str(&" ".repeat(count(&tag, "c")?.min(MOST_SPACES))),
                    "tab" => text.push('\t'),
                    "line-break" => text.push('\n'),
                    _ if depth == 0 => {
                        reader.read_to_end(tag.name()).map_err(damaged)?;
                        continue;
                    }
                    _ => {}
                }
                depth += 1;
            }
            Event::Text(part) if depth > 0 => text.push_str(&part),
            Event::CData(part) => text.push_str(&part),
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(damaged)? {
                Some(character) => text.push(character),
                None => text
                    .push_str(resolve_xml_entity(&name).ok_or_else(|| damaged("unknown entity"))?),
            },
            Event::End(_) if depth > 0 => depth -= 1,
            Event::End(_) | Event::Eof => return Ok(text),
            _ => {}
        }
        at_most(text.len(), FILE_BYTES, "bytes of text")?;
    }
}

/// The first attribute that has one of `names`, whatever its prefix.
pub fn attribute(tag: &BytesStart, names: &[&str]) -> Result<Option<String>, String> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(damaged)?;
        if names.contains(&attribute.key.local_name().as_ref()) {
            return Ok(Some(
                attribute.normalized_value(XmlVersion::Explicit1_0).map_err(damaged)?.into_owned(),
            ));
        }
    }
    Ok(None)
}

fn count(tag: &BytesStart, name: &str) -> Result<usize, String> {
    attribute(tag, &[name])?.map_or(Ok(1), |text| text.parse().map_err(damaged))
}
