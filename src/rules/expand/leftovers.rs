//! The rows with no id that have found no meeting, and the meetings that no row has found.
//!
//! A series is matched as a whole. Where a file splits or joins series, the dates that change hands
//! are paired here one by one, so that each keeps what a person has made of it.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;

use super::Draft;
use super::likeness::Likeness::*;
use super::matching::is_withdrawn;
use super::unread::may_be_unread;
use crate::rules::{MeetingRecord, Result, Row, Source};

impl Draft<'_> {
    pub(super) fn pair_leftovers(
        &mut self,
        rows: &mut [Row],
        stored: &[&MeetingRecord],
        source: &Source,
        publication: &Arc<str>,
    ) -> Result<()> {
        let mut left = without_row(rows, stored);
        left.sort_by_key(|old| old.cancelled);
        for likeness in [SeriesAndDate, TitleAndTime, TitleAndDate, SimilarTitleAndTime] {
            let may_be_meant = |old: &MeetingRecord| match likeness {
                SeriesAndDate => true,
                _ if is_withdrawn(old) || !self.may_read(old) => false,
                TitleAndTime => true,
                _ => old.cancelled || !may_be_unread(old, source),
            };
            let mut candidates: HashMap<_, VecDeque<_>> = HashMap::new();
            for &old in left.iter().filter(|old| may_be_meant(old)) {
                if let Some(key) = likeness.key(&old.details, old.date(), 0) {
                    candidates.entry(key).or_default().push_back(old);
                }
            }
            let mut pairs = Vec::new();
            for (position, row) in rows.iter().enumerate().filter(|(_, row)| self.is_left(row)) {
                let date = row.occurrence.map_or(row.details.span.date(), |place| place.date);
                let key = likeness.key(&row.details, date, 0);
                let key = key.filter(|_| likeness != SeriesAndDate || row.occurrence.is_some());
                let alike = key.and_then(|key| candidates.get_mut(&key));
                let found = alike.and_then(|alike| likeness.take(alike, &row.details));
                pairs.extend(found.map(|old| (position, old)));
            }
            let taken: HashSet<&str> = pairs.iter().map(|(_, old)| &*old.id).collect();
            left.retain(|old| !taken.contains(&*old.id));
            for (position, old) in pairs {
                self.give_meeting(&mut rows[position], old, publication)?;
            }
        }
        Ok(())
    }

    /// Names the meetings that are out of this import's reach, and that a new row may stand for.
    pub(super) fn warn_of_doubles(
        &mut self,
        rows: &[Row],
        stored: &[&MeetingRecord],
        source: &Source,
    ) {
        let time = self.facts.time;
        let (mut outside, mut ended) = (HashMap::new(), HashMap::new());
        for old in without_row(rows, stored) {
            let span = old.details.span;
            if old.cancelled || !self.may_read(old) {
                continue;
            } else if time.has_ended(span) {
                ended.insert(span.date(), old);
            } else if !source.covers(span) {
                outside.entry(old.details.title.trim()).or_insert(old);
            }
        }
        for row in rows {
            let new = &row.details;
            let (old, why) = match time.has_ended(new.span) {
                _ if !self.is_left(row) => continue,
                true => (ended.remove(&new.span.date()), "has ended"),
                false => (outside.remove(new.title.trim()), "is outside the dates of this import"),
            };
            let is_apart = |old: &&MeetingRecord| {
                new.series_id.is_empty() || old.details.series_id != new.series_id
            };
            if let Some(old) = old.filter(is_apart) {
                self.warn(format!(
                    "meeting {:?} stays at {}, which {why}; if the new row at {} was its row, it is now booked twice",
                    old.id, old.details.span, new.span
                ));
            }
        }
    }

    fn is_left(&self, row: &Row) -> bool {
        row.has_no_id && !self.facts.meetings.contains_key(&*row.id)
    }
}

fn without_row<'a>(rows: &[Row], stored: &[&'a MeetingRecord]) -> Vec<&'a MeetingRecord> {
    if stored.is_empty() {
        return Vec::new();
    }
    let present: HashSet<&str> = rows.iter().map(|row| &*row.id).collect();
    let has_row = |id: &str| {
        present.contains(id) || id.rsplit_once('@').is_some_and(|(id, _)| present.contains(id))
    };
    stored.iter().copied().filter(|old| !has_row(&old.id)).collect()
}
