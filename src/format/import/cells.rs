//! Counts, flags, names and features, as people type them.

use std::borrow::Cow;
use std::collections::HashMap;

use super::record::Record;
use crate::format::outcome::Import;
use crate::format::table::{Origin, Table, list};
use crate::format::text::quoted;
use crate::format::words::{self, Word};
use crate::model::{Features, Invalid, Names};

/// A whole number, such as `12`, `12.0`, `1,200`, `1 200` or `1.2E+03`.
pub fn count(text: &str) -> Result<u32, String> {
    if let Ok(number) = text.parse() {
        return Ok(number);
    }
    let is_count = |number: &f64| number.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(number);
    if let Some(number) = text.parse().ok().filter(is_count).filter(|_| text.contains(['e', 'E'])) {
        return Ok(number as u32);
    }
    let whole = [".0", ".00", ",0", ",00"]
        .iter()
        .find_map(|zeros| text.strip_suffix(zeros))
        .unwrap_or(text);
    // `1.000` may be one or a thousand. Any other group of three can only be thousands, in a count.
    if let Some(digits) = whole.strip_suffix(".000").filter(|digits| digits.parse::<u16>().is_ok())
    {
        return Err(format!(
            "{} may be {digits} or {digits}000; write it without the point",
            quoted(text)
        ));
    }
    let groups: Vec<&str> =
        whole.splitn(5, [',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let grouped = matches!(&groups[..], [first, rest @ ..]
        if rest.is_empty() || ((1..=3).contains(&first.len()) && !first.starts_with('0') && rest.iter().all(|group| group.len() == 3)));
    let number = groups.concat().parse().ok().filter(|_| grouped);
    number.ok_or_else(|| format!("{} is not a whole number from 0 to {}", quoted(text), u32::MAX))
}

pub fn flag(text: &str) -> Result<bool, String> {
    match text {
        "✓" | "✔" => Ok(true),
        "-" => Ok(false),
        _ if text.starts_with(['-', '+', '.']) || text.ends_with('?') => {
            Err(format!("{} is not yes or no", quoted(text)))
        }
        _ if words::says(text, Word::Yes) => Ok(true),
        _ if words::says(text, Word::No) => Ok(false),
        _ => Err(format!("{} is not yes or no", quoted(text))),
    }
}

/// Whether this is the label of a row that adds up the others.
pub fn says_total(text: &str) -> bool {
    words::says(text, Word::Total)
}

/// Under our own header only `|` divides features, so that an export comes back the same. Under
/// any other, such as "Equipment", a person wrote the list, and commas divide it too.
pub fn features<T: prost::Message + Default>(
    record: &mut Record,
    import: &mut Import<T>,
) -> Features {
    const DIVIDERS: [char; 2] = [',', ';'];
    let mut text = Cow::Borrowed(record.text("features"));
    if text.contains(DIVIDERS) {
        if import.places.header("features") == Some("features") {
            import.tally(
                "in # row(s) a feature's name has a comma or semicolon; under \"features\" only | divides them",
            );
        } else {
            text = text.replace(DIVIDERS, "|").into();
        }
    }
    let parse = |_| Features::new(list::split(&text)).map_err(|fault| fault.cause);
    record.parse("features", parse).unwrap_or_default()
}

/// Groups or approvers. Commas, semicolons and line breaks divide them too, in a cell with no `|`.
pub fn names(record: &mut Record, field: &str, table: &Table) -> Names {
    let parse = |text: &str| {
        let names = match text.contains('|') || matches!(table.origin, Origin::Json(_)) {
            true => list::split(text),
            false if list::is_placeholder(text) => Vec::new(),
            false => list::split(&text.replace(list::LOOSE_DIVIDERS, "|")),
        };
        Names::new(field, &names).map_err(|fault| fault.cause)
    };
    record.parse(field, parse).unwrap_or_default()
}

/// The row's name, which no earlier row may have. `unit` is what the rows are called.
pub fn unique_name<'a>(
    record: &mut Record<'a>,
    rows_by_name: &mut HashMap<&'a str, u32>,
    unit: &str,
) -> &'a str {
    let name = record.trimmed("name");
    // A damaged sheet may give two rows one number, so numbers cannot tell them apart.
    let earlier = rows_by_name.get(name).copied();
    rows_by_name.entry(name).or_insert(record.number);
    if let Some(first) = earlier.filter(|_| !name.is_empty()) {
        let cause = format!("{} is also the name in {unit} {first}", quoted(name));
        record.keep::<()>(Err(Invalid::new("name", cause)));
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_may_be_grouped_but_not_fractional() {
        for text in ["1200", "1200.0", "1,200", "1.200", "1 200", "1,200.00", "1.2E+03"] {
            assert_eq!(count(text), Ok(1200), "{text}");
        }
        for text in ["1.5", "1,20", "-1", "1.000", "0.500", "12 seats", "99999999999"] {
            assert!(count(text).is_err(), "{text}");
        }
    }
}
