//! Measures the text of an .xls workbook before it is read.
//!
//! A cell of 14 bytes can name a shared string of 65,535 characters, and calamine copies that for
//! each cell before any limit applies.

use std::io::{Cursor, Read};

/// The types of the records that matter, from [MS-XLS] 2.3.
const END: usize = 0x0A;
const CONTINUE: usize = 0x3C;
const SHEET: usize = 0x85;
const STRINGS: usize = 0xFC;
const STRING_CELL: usize = 0xFD;
const BEGIN: usize = 0x809;

/// Whether its cells share more than `most` characters. What is damaged is left for calamine to name.
pub fn has_more_than(most: usize, bytes: &[u8]) -> bool {
    let Some(stream) = workbook_stream(bytes) else { return false };
    let (mut lengths, mut sheets) = (Vec::new(), Vec::new());
    let mut globals = records(&stream).take_while(|record| record.0 != END).peekable();
    while let Some((kind, data)) = globals.next() {
        if kind == SHEET {
            sheets.extend(data.get(..4).map(number));
        } else if kind == STRINGS {
            let more = std::iter::from_fn(|| Some(globals.next_if(|next| next.0 == CONTINUE)?.1));
            let mut strings = Strings {
                part: data.get(8..).unwrap_or_default(),
                more: more.collect::<Vec<_>>().into_iter(),
            };
            lengths = std::iter::from_fn(|| strings.next_length()).collect();
        }
    }
    // Sheets may overlap, so each record counts for something.
    let mut sizes = sheets.into_iter().flat_map(|start| {
        let mut depth = 0;
        let is_inside = move |record: &(usize, &[u8])| {
            depth += i32::from(record.0 == BEGIN) - i32::from(record.0 == END);
            depth > 0 || record.0 != END
        };
        records(stream.get(start..).unwrap_or_default()).take_while(is_inside)
    });
    let mut total = 0;
    sizes.any(|(kind, data)| {
        let shared = data.get(6..10).filter(|_| kind == STRING_CELL).map(number);
        total += 4 + shared
            .map_or(data.len(), |index| lengths.get(index).copied().unwrap_or(u16::MAX.into()));
        total > most
    })
}

fn workbook_stream(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    let stream = file.open_stream("Workbook").or_else(|_| file.open_stream("Book")).ok()?;
    let mut content = Vec::new();
    stream.take(bytes.len() as u64).read_to_end(&mut content).ok()?;
    Some(content)
}

/// Each record's type and data.
fn records(mut rest: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    std::iter::from_fn(move || {
        let (head, after) = rest.split_at_checked(4)?;
        let data;
        (data, rest) = after.split_at_checked(number(&head[2..]))?;
        Some((number(&head[..2]), data))
    })
}

fn number(little_endian: &[u8]) -> usize {
    little_endian.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// The table of shared strings, which goes on from one record to the next.
struct Strings<'a> {
    part: &'a [u8],
    more: std::vec::IntoIter<&'a [u8]>,
}

impl Strings<'_> {
    fn next_length(&mut self) -> Option<usize> {
        while self.part.is_empty() {
            self.part = self.more.next()?;
        }
        let (length, mut flags) = (self.read(2)?, self.read(1)?);
        let runs = if flags & 8 == 0 { 0 } else { self.read(2)? };
        let mut extra = 4 * runs + if flags & 4 == 0 { 0 } else { self.read(4)? };
        let mut left = length;
        loop {
            let width = 1 + (flags & 1);
            let count = left.min(self.part.len() / width);
            (self.part, left) = (&self.part[count * width..], left - count);
            if left == 0 {
                break;
            }
            // Each record says afresh how wide its characters are.
            self.part = self.more.next()?;
            flags = self.read(1)?;
        }
        while extra > self.part.len() {
            extra -= self.part.len();
            self.part = self.more.next()?;
        }
        self.part = &self.part[extra..];
        Some(length)
    }

    fn read(&mut self, bytes: usize) -> Option<usize> {
        let digits;
        (digits, self.part) = self.part.split_at_checked(bytes)?;
        Some(number(digits))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_string_counts_for_each_cell_that_names_it() {
        let bytes =
            std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/files/tables/old.xls"))
                .unwrap();
        assert!(has_more_than(100, &bytes) && !has_more_than(bytes.len(), &bytes));
        let parts: Vec<&[u8]> = vec![b"\x01c\0d\0\x01\0\0e"];
        let mut strings = Strings { part: b"\x04\0\0ab", more: parts.into_iter() };
        assert_eq!([(); 3].map(|()| strings.next_length()), [Some(4), Some(1), None]);
    }
}
