//! Finds the meetings of a source's rows that have no id, although the rows may have been edited.
//!
//! Such a row comes with an id made from its content, which an edit changes. So rows and meetings are
//! paired by what they still share, the surest likeness first.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use crate::model::{Date, Details, Span};
use crate::rules::{Facts, MeetingRecord, Row, Source};

#[derive(Clone, Copy, PartialEq)]
enum Likeness {
    Content,
    TitleAndTime,
    TitleAndDate,
    Title,
    Time,
}

/// What a row and a meeting have in common if they are alike.
#[derive(Default, PartialEq, Eq, Hash)]
struct Key<'a> {
    fingerprint: i64,
    title: &'a str,
    date: Option<Date>,
    span: Option<Span>,
}

/// The rows of one series, or a row alone, with the id that they came under.
struct Unit {
    id: String,
    is_series: bool,
    positions: Vec<usize>,
}

/// Gives `rows` that have no id of their own those of the `stored` meetings that they stand for.
pub(super) fn assign_ids(
    rows: &mut [Row],
    stored: &[&MeetingRecord],
    source: &Source,
    facts: &Facts,
) {
    if stored.is_empty() {
        return;
    }
    let (mut units, mut series) = (Vec::new(), BTreeMap::<&str, Vec<usize>>::new());
    let mut claimed: HashSet<String> = HashSet::new();
    for (position, row) in rows.iter().enumerate() {
        match (row.has_no_id, row.occurrence) {
            (true, None) => {
                units.push(Unit { id: row.id.clone(), is_series: false, positions: vec![position] })
            }
            (true, Some(_)) => series.entry(&row.details.series_id).or_default().push(position),
            (false, None) => _ = claimed.insert(row.id.clone()),
            (false, Some(_)) => claimed.extend([row.id.clone(), row.details.series_id.to_string()]),
        }
    }
    let stored_series: HashSet<&str> = stored.iter().map(|old| &*old.details.series_id).collect();
    for (id, positions) in series {
        if stored_series.contains(id) {
            claimed.insert(id.to_owned());
        } else {
            units.push(Unit { id: id.to_owned(), is_series: true, positions });
        }
    }

    let mut renamed = Vec::new();
    use Likeness::*;
    for likeness in [Content, TitleAndTime, TitleAndDate, Title, Time] {
        if units.is_empty() {
            break;
        }
        let mut candidates = candidates(likeness, stored, source, facts);
        units.retain(|unit| {
            let found = unit.positions.iter().find_map(|&position| {
                let row = &rows[position].details;
                let fingerprint = if likeness == Content { row.fingerprint("") } else { 0 };
                let alike =
                    candidates.get_mut(&(unit.is_series, likeness.key(row, fingerprint)?))?;
                std::iter::from_fn(|| alike.pop_front()).find(|&id| claimed.insert(id.to_owned()))
            });
            renamed.extend(found.map(|id| (unit.positions.clone(), unit.id.len(), id.to_owned())));
            found.is_none()
        });
    }
    // Its own id may have stayed with a meeting that it stands for no more.
    for (unit, number) in units.into_iter().zip(0..) {
        let holder = facts.meetings.get(&*unit.id);
        if claimed.contains(&unit.id) || holder.is_some_and(|old| !is_withdrawn(old)) {
            let id = format!("{}-{}", unit.id, facts.random_letters(number));
            renamed.push((unit.positions, unit.id.len(), id));
        }
    }
    for (positions, old_length, id) in renamed {
        for position in positions {
            let row = &mut rows[position];
            row.id = format!("{id}{}", row.id.get(old_length..).unwrap_or_default());
            if row.occurrence.is_some() {
                row.details.series_id = id.as_str().into();
            }
        }
    }
}

/// The ids of meetings, and of series, by what they would have in common with a row. Cancelled ones
/// come last.
fn candidates<'a>(
    likeness: Likeness,
    stored: &[&'a MeetingRecord],
    source: &Source,
    facts: &Facts,
) -> HashMap<(bool, Key<'a>), VecDeque<&'a str>> {
    let is_open = |old: &MeetingRecord| {
        !facts.time.has_ended(old.details.span) && source.covers(old.details.span)
    };
    let may_be_meant = |old: &&&MeetingRecord| match likeness {
        Likeness::Content | Likeness::TitleAndTime => true,
        Likeness::TitleAndDate => !is_withdrawn(old),
        Likeness::Title | Likeness::Time => !old.cancelled && is_open(old),
    };
    let in_order = [false, true]
        .into_iter()
        .flat_map(|cancelled| stored.iter().filter(move |old| old.cancelled == cancelled));
    let mut found: HashMap<_, VecDeque<_>> = HashMap::new();
    for old in in_order.filter(may_be_meant) {
        let Some(key) = likeness.key(&old.details, old.imported) else { continue };
        let series_id = &*old.details.series_id;
        // An occurrence is named for its series. A row that only belongs to one has an id of its own.
        let is_series = !series_id.is_empty()
            && old.id.strip_prefix(series_id).is_some_and(|rest| rest.starts_with(['-', '.']));
        found.entry((is_series, key)).or_default().push_back(if is_series {
            series_id
        } else {
            &*old.id
        });
    }
    found
}

/// Whether its source cancelled it, and no person.
fn is_withdrawn(old: &MeetingRecord) -> bool {
    old.cancelled && old.imported == 0 && !old.publication.is_empty()
}

impl Likeness {
    fn key(self, details: &Details, fingerprint: i64) -> Option<Key<'_>> {
        let (title, span) = (details.title.trim(), details.span);
        Some(match self {
            Self::Content => Key { fingerprint, ..Key::default() },
            Self::TitleAndTime => Key { title, span: Some(span), ..Key::default() },
            Self::TitleAndDate => Key { title, date: Some(span.date()), ..Key::default() },
            Self::Title if title.is_empty() => return None,
            Self::Title => Key { title, ..Key::default() },
            Self::Time => Key { span: Some(span), ..Key::default() },
        })
    }
}
