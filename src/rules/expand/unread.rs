//! The meetings that may be those of rows which could not be read. An import leaves them alone.

use std::collections::HashSet;

use super::Draft;
use super::likeness::are_similar;
use crate::rules::{MeetingRecord, Row, Source};

/// With more pairs of titles than this to compare, any meeting is taken for such a row's.
const COMPARED_PAIRS: usize = 1_000_000;

impl Draft<'_> {
    /// `source`, with the titles too that its unread rows may have had last time.
    pub(super) fn with_former_titles(
        &self,
        source: &Source,
        rows: &[Row],
        stored: &[&MeetingRecord],
    ) -> Source {
        let mut widened = source.clone();
        if source.unread_titles.is_empty() {
            return widened;
        }
        let read: HashSet<_> =
            rows.iter().map(|row| (row.details.title.trim(), row.details.span)).collect();
        let left: HashSet<&str> =
            (stored.iter().filter(|old| !old.cancelled && self.may_read(old)))
                .map(|old| (old.details.title.trim(), old.details.span))
                .filter_map(|key| (!read.contains(&key)).then_some(key.0))
                .collect();
        let unknown: Vec<&String> =
            source.unread_titles.iter().filter(|title| !left.contains(title.as_str())).collect();
        if left.len().saturating_mul(unknown.len()) > COMPARED_PAIRS {
            widened.cancels_nothing = true;
        } else {
            let former =
                left.into_iter().filter(|old| unknown.iter().any(|new| are_similar(old, new)));
            widened.unread_titles.extend(former.map(String::from));
        }
        widened
    }

    /// Comparing any other's title with a row's would confirm a guess at private text.
    pub(super) fn may_read(&self, old: &MeetingRecord) -> bool {
        !old.details.private || self.may_change(old)
    }
}

/// Whether `old` may be the meeting of a row that could not be read.
pub(super) fn may_be_unread(old: &MeetingRecord, source: &Source) -> bool {
    source.cancels_nothing || is_named_unread(old, source)
}

/// Whether such a row has its id or its title.
pub(super) fn is_named_unread(old: &MeetingRecord, source: &Source) -> bool {
    let first_id = old.id.rsplit_once('@').map_or("", |(id, _)| id);
    [&*old.id, first_id, &old.details.series_id].iter().any(|&id| source.unread_ids.contains(id))
        || source.unread_titles.contains(old.details.title.trim())
}
