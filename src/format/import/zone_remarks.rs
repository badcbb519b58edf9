//! The zone that a line above or below a table gives its times, as in "All times are in UTC".

use chrono_tz::Tz;

use crate::format::table::{Row, Table};
use crate::format::text::quoted;
use crate::format::words::{self, Word};
use crate::format::zones;

/// No such line has more words, and a cell may.
const MOST_WORDS: usize = 40;

/// `title_rows` is how many rows come before the header.
pub fn find(
    table: &Table,
    title_rows: usize,
    notes: &mut Vec<String>,
) -> Result<Option<Tz>, String> {
    let above = table.rows().take(title_rows).flat_map(|row| row.cells()).map(|(_, text)| text);
    let mut found: Option<(&str, Tz)> = None;
    let mut passed_over = None;
    for text in above.chain(table.rows().skip(title_rows).filter_map(alone_in)) {
        let Some((name, zone)) = zone_in(text) else { continue };
        let is_plain = text.contains(&format!("({name})"))
            || name.ends_with(" Time")
            || ["UTC", "GMT"].iter().any(|base| name.starts_with(base));
        // "Printed at 10:00 UTC" says nothing of the table.
        let has_clock = text.as_bytes().windows(2).any(|two| matches!(two, [b'0'..=b'9', b':']));
        if !is_about_times(text) && (has_clock || !is_plain) {
            passed_over = passed_over.or(Some(text));
        } else if let Some((first, _)) = found.filter(|first| first.1 != zone) {
            return Err(format!(
                "{} and {} name different zones; give each row its own in a column headed Time zone, and take those lines out",
                quoted(first),
                quoted(text)
            ));
        } else {
            found = found.or(Some((text, zone)));
        }
    }
    notes.extend(match found {
        Some((text, zone)) => Some(format!(
            "read the times on the clocks of {zone}, going by {}; --time-zone gives another",
            quoted(text)
        )),
        None => passed_over.map(|text| {
            format!("took no zone for the times from {}; --time-zone gives one", quoted(text))
        }),
    });
    Ok(found.map(|(_, zone)| zone))
}

/// The text of a row that does nothing but give the zone.
pub fn alone_in(row: Row<'_>) -> Option<&str> {
    let mut cells = row.cells();
    let (_, text) = cells.next()?;
    (cells.next().is_none() && is_about_times(text) && zone_in(text).is_some()).then_some(text)
}

fn is_about_times(text: &str) -> bool {
    words::split(text).take(MOST_WORDS).any(|word| words::says(word, Word::Times))
}

/// The longest run of words that names a zone.
fn zone_in(text: &str) -> Option<(String, Tz)> {
    let names = text.split([' ', '(', ')', ',']).map(|name| name.trim_end_matches('.'));
    let names: Vec<&str> = names.filter(|name| !name.is_empty()).take(MOST_WORDS).collect();
    let takes_initials = is_about_times(text);
    let runs = (1..=4).rev().flat_map(|length| names.windows(length));
    runs.filter(|run| run.len() == 1 || run.last() == Some(&"Time")).find_map(|run| {
        let name = run.join(" ");
        let is_initials = takes_initials && ["ET", "CT", "MT", "PT"].contains(&&*name);
        let zone = zones::parse(&name).filter(|_| is_initials || zones::is_plainly_one(&name))?;
        Some((name, zone))
    })
}
