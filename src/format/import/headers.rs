//! Which field a header names, and what its remark says, as in `Start (UTC)`.

use std::collections::HashMap;

use crate::format::words::{self, Word, plain};
use crate::format::zones;

/// The fields whose header may end in a zone or a unit, with no brackets around it.
const TIMED: [&str; 5] = ["date", "start", "end", "end_date", "duration"];

/// The columns that one kind of table can have.
pub struct Schema {
    /// `meetings`, `rooms` or `users`.
    pub name: &'static str,
    /// Each field, and other headers for it, the likeliest first. Its own name comes before them
    /// all, unless it is among them. A `+` marks one that the first release did not know.
    pub fields: &'static [(&'static str, &'static str)],
    /// Headers that our own exports add, which are ignored without a word.
    pub outputs: &'static str,
    /// Sets of fields. A table must have one from each.
    pub required: &'static [&'static [&'static str]],
}

/// A schema's headers, ready to be looked up.
pub struct Vocabulary {
    pub names: Vec<&'static str>,
    wordings: HashMap<String, Wording>,
}

/// Of two headers for one field, the lesser is taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wording {
    /// Whether only a part of the header is known.
    is_partial: bool,
    rank: usize,
    pub field: &'static str,
    pub is_newer: bool,
}

impl Vocabulary {
    pub fn of(schema: &Schema) -> Self {
        let mut wordings = HashMap::new();
        for &(field, others) in schema.fields {
            let others = others.split_whitespace();
            let own = Some(field).filter(|own| !others.clone().any(|other| other == *own));
            for (rank, word) in own.into_iter().chain(others).enumerate() {
                let wording =
                    Wording { is_partial: false, rank, field, is_newer: word.starts_with('+') };
                wordings.entry(plain(word)).or_insert(wording);
            }
        }
        Self { names: schema.fields.iter().map(|field| field.0).collect(), wordings }
    }

    /// "Start (local time)" is the start, but "Duration (hours)" is first tried whole.
    pub fn look_up(&self, header: &str) -> Option<Wording> {
        let whole = |text: &str| self.wordings.get(&plain(text)).copied();
        let remarked = || {
            let (name, remark) = split_remark(header);
            let fits = |wording: &Wording| match header.contains(['(', '[', '（']) {
                true => {
                    !words::says(remark, Word::Area)
                        && !words::split(remark).any(|word| words::says(word, Word::Area))
                }
                false => TIMED.contains(&wording.field),
            };
            whole(name).filter(fits)
        };
        // One thing in two languages, as in "Datum / Date".
        let twice = || {
            let (one, other) = header.split_once(['/', '\n'])?;
            let (one, other) = (whole(one)?, whole(other)?);
            let is_range = (one.field, other.field) == ("start", "end");
            (one.field == other.field || is_range).then_some(Wording { is_newer: true, ..one })
        };
        whole(header).or_else(|| Some(Wording { is_partial: true, ..remarked().or_else(twice)? }))
    }

    /// What the last words of a header name, as in "Exam End Time".
    pub fn look_up_ending(&self, header: &str) -> Option<&'static str> {
        let (name, _) = split_remark(header);
        word_starts(name)
            .find_map(|at| self.wordings.get(&plain(&name[at..])))
            .map(|wording| wording.field)
    }

    /// The field of each column. `chosen` has fields with their headers, and overrides the wordings.
    pub fn assign(
        &self,
        headers: &[String],
        chosen: &[(String, String)],
    ) -> Vec<Option<&'static str>> {
        let mut fields = vec![None; headers.len()];
        let choice = |name: &str| chosen.iter().rfind(|choice| choice.0 == name);
        for name in &self.names {
            let wanted = choice(name).map(|choice| choice.1.as_str());
            if let Some(column) = wanted.and_then(|wanted| position(headers, wanted)) {
                fields[column] = Some(*name);
            }
        }
        let is_free = |&(column, _): &(usize, &String)| !is_chosen(headers, column, chosen);
        let known = headers.iter().enumerate().filter(|(_, header)| !header.is_empty());
        let known = known.filter_map(|column| Some((self.look_up(column.1)?, column)));
        let mut known: Vec<_> = known
            .filter(|(_, column)| is_free(column))
            .map(|(wording, column)| (wording, column.0))
            .collect();
        known.sort_unstable();
        let mut taken = Vec::new();
        for (Wording { field, .. }, column) in known {
            if choice(field).is_none() && !taken.contains(&field) {
                taken.push(field);
                fields[column] = Some(field);
            }
        }
        fields
    }
}

/// The column that the user means by `wanted`. Of two with one header, the second is `Start #2`.
pub fn position(headers: &[String], wanted: &str) -> Option<usize> {
    let (wanted, loosely) = (wanted.trim(), plain(wanted));
    let exact = |name: &str, copy: usize| {
        (0..headers.len()).filter(|&at| headers[at].trim() == name).nth(copy)
    };
    let numbered = || {
        let (name, copy) = wanted.rsplit_once(" #")?;
        exact(name, copy.parse::<usize>().ok()?.checked_sub(1)?)
    };
    let loose =
        || headers.iter().position(|header| !loosely.is_empty() && plain(header) == loosely);
    (!wanted.is_empty()).then(|| exact(wanted, 0).or_else(numbered).or_else(loose))?
}

/// Whether the user has said what this column is, or that it is nothing.
pub fn is_chosen(headers: &[String], column: usize, chosen: &[(String, String)]) -> bool {
    chosen.iter().any(|choice| position(headers, &choice.1) == Some(column))
}

/// A header's name, and what it has in brackets or else a zone or unit that it ends with.
pub fn split_remark(header: &str) -> (&str, &str) {
    if let Some((name, remark)) = header.split_once(['(', '[', '（']) {
        return (name, remark.trim().trim_end_matches([')', ']', '）']).trim());
    }
    if let Some((zone, name)) =
        header.split_once([' ', '_']).filter(|(zone, _)| zones::is_plainly_one(zone))
    {
        return (name, zone);
    }
    let says_something =
        |&at: &usize| zones::parse(&header[at..]).is_some() || words::unit(&header[at..]).is_some();
    let Some(at) = word_starts(header).find(says_something) else { return (header, "") };
    let name = header[..at].trim_end_matches([' ', '_']);
    (
        [" in", "_in", "In"].iter().find_map(|word| name.strip_suffix(word)).unwrap_or(name),
        header[at..].trim(),
    )
}

/// Where each word but the first begins, in `snake_case` and `camelCase` too.
fn word_starts(header: &str) -> impl Iterator<Item = usize> {
    let pairs = header.chars().zip(header.char_indices().skip(1));
    let starts = pairs.filter(|&(before, (_, c))| {
        c.is_alphanumeric()
            && (!before.is_alphanumeric() || (before.is_lowercase() && c.is_uppercase()))
    });
    starts.map(|(_, (at, _))| at).take(8)
}
