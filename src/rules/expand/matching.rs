//! Finds the meetings of a source's rows that have no id, although the rows may have been edited.
//!
//! Such a row comes with an id made from its content, which an edit changes. So rows and meetings are
//! paired by what they still share, the surest likeness first.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use super::Draft;
use super::likeness::Key;
use super::likeness::Likeness::{self, *};
use super::unread::{is_named_unread, may_be_unread};
use crate::rules::{MeetingRecord, Row, Source};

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
    draft: &Draft,
) {
    let facts = draft.facts;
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
    for likeness in
        [Content, TitleAndTime, TitleAndDate, Title, SimilarTitleAndTime, SimilarTitleAndDate]
    {
        if units.is_empty() {
            break;
        }
        let mut candidates = candidates(likeness, stored, &claimed, source, draft);
        units.retain(|unit| {
            let found = unit.positions.iter().find_map(|&position| {
                let row = &rows[position].details;
                let fingerprint = if likeness == Content { row.fingerprint("") } else { 0 };
                let key = likeness.key(row, row.span.date(), fingerprint)?;
                let alike = candidates.get_mut(&(unit.is_series, key))?;
                let mut ids = std::iter::from_fn(|| likeness.take(alike, row)).map(unit_id);
                ids.find(|&id| claimed.insert(id.to_owned()))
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

/// The meetings that are not `claimed`, by whether they stand for a series and by what they would have
/// in common with a row. Cancelled ones come last.
fn candidates<'a>(
    likeness: Likeness,
    stored: &[&'a MeetingRecord],
    claimed: &HashSet<String>,
    source: &Source,
    draft: &Draft,
) -> HashMap<(bool, Key<'a>), VecDeque<&'a MeetingRecord>> {
    let time = draft.facts.time;
    let may_be_meant = |old: &MeetingRecord| {
        let span = old.details.span;
        let is_comparable = || draft.may_read(old) && !may_be_unread(old, source);
        match likeness {
            Content | SeriesAndDate | TitleAndTime => true,
            TitleAndDate => !is_withdrawn(old),
            Title => {
                let is_open = !old.cancelled && !time.has_begun(span) && source.covers(span);
                is_open && !is_named_unread(old, source)
            }
            SimilarTitleAndTime => !is_withdrawn(old) && is_comparable(),
            // What has ended is not cancelled, so a row that is corrected would be there twice.
            SimilarTitleAndDate => !old.cancelled && time.has_ended(span) && is_comparable(),
        }
    };
    let in_order = [false, true]
        .into_iter()
        .flat_map(|cancelled| stored.iter().copied().filter(move |old| old.cancelled == cancelled));
    let mut found: HashMap<_, VecDeque<_>> = HashMap::new();
    let mut namesakes: HashMap<&str, HashSet<&str>> = HashMap::new();
    for old in in_order.filter(|old| !claimed.contains(unit_id(old)) && may_be_meant(old)) {
        let Some(key) = likeness.key(&old.details, old.details.span.date(), old.imported) else {
            continue;
        };
        found.entry((unit_id(old) != &*old.id, key)).or_default().push_back(old);
        if likeness == TitleAndDate && is_named_unread(old, source) {
            namesakes.entry(old.details.title.trim()).or_default().insert(unit_id(old));
        }
    }
    // Where an unread row has the title too, the date must single one out and leave that row another.
    found.retain(|_, alike| {
        let named = alike.front().and_then(|old| namesakes.get(old.details.title.trim()));
        named.is_none_or(|ids| alike.len() == 1 && ids.len() > 1)
    });
    found
}

/// An occurrence is named for its series. A row that only belongs to one has an id of its own.
fn unit_id(old: &MeetingRecord) -> &str {
    let series_id = &*old.details.series_id;
    let is_series = !series_id.is_empty()
        && old.id.strip_prefix(series_id).is_some_and(|rest| rest.starts_with(['-', '.']));
    if is_series { series_id } else { &old.id }
}

/// Whether its source cancelled it, and no person.
pub(super) fn is_withdrawn(old: &MeetingRecord) -> bool {
    old.cancelled && old.imported == 0 && !old.publication.is_empty()
}
