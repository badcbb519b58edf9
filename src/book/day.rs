//! The meetings that start on one day, held as the allocator wants them.

use std::collections::HashMap;
use std::sync::Arc;

use crate::allocate::Request;
use crate::model::Date;
use crate::rules::{Catalog, DayTime, Entry, MeetingRecord, Tag, Timing};

/// Puts an entry under a sequence number, or with none takes that number out.
pub(super) type Replacement = (u64, Option<Entry>);

/// What may become of the meetings that were entered after their own end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Late {
    /// They are history like the rest.
    Stay,
    /// The rooms change, so those that wait may get one.
    MayGain,
    /// The command is about their time, so they are allocated like any others.
    MayMove,
}

/// Two parallel lists in the order of submission, so that the allocator borrows one as it is.
#[derive(Debug, Default)]
pub(super) struct Day {
    pub requests: Vec<Request>,
    pub tags: Vec<Tag>,
    /// When the cache last handed it out, as a count of such times.
    pub last_use: u64,
}

impl Day {
    pub fn new(mut entries: Vec<Entry>) -> Self {
        entries.sort_unstable_by_key(|entry| entry.tag.sequence);
        let (requests, tags) = entries.into_iter().map(|entry| (entry.request, entry.tag)).unzip();
        Self { requests, tags, last_use: 0 }
    }

    pub fn position(&self, sequence: u64) -> Option<usize> {
        self.tags.binary_search_by_key(&sequence, |tag| tag.sequence).ok()
    }

    /// Makes the replacements in one pass, however many there are. Returns those that undo them.
    pub fn replace(&mut self, replacements: Vec<Replacement>) -> Vec<Replacement> {
        let mut undo = Vec::with_capacity(replacements.len());
        let (mut removed, mut added) = (Vec::new(), Vec::new());
        for (sequence, entry) in replacements {
            let position = self.position(sequence);
            let old = position
                .map(|at| Entry { tag: self.tags[at].clone(), request: self.requests[at].clone() });
            undo.push((sequence, old));
            match (position, entry) {
                (Some(at), Some(entry)) => {
                    (self.requests[at], self.tags[at]) = (entry.request, entry.tag)
                }
                (Some(at), None) => removed.push(at),
                (None, Some(entry)) => added.push(entry),
                (None, None) => {}
            }
        }
        removed.sort_unstable();
        remove_all(&mut self.requests, &removed);
        remove_all(&mut self.tags, &removed);
        self.add(added);
        undo
    }

    /// Makes this day, `date`, agree with the meetings that have `changed`, on whatever day.
    pub fn refresh(&mut self, date: Date, changed: &HashMap<Arc<str>, MeetingRecord>) {
        let stale = self.tags.iter().filter(|tag| changed.contains_key(&tag.id));
        let mut replacements: HashMap<_, _> = stale.map(|tag| (tag.sequence, None)).collect();
        let here = changed.values().filter(|new| !new.cancelled && new.details.span.date() == date);
        replacements.extend(here.map(|record| (record.sequence, Some(record.entry()))));
        self.replace(replacements.into_iter().collect());
    }

    /// Marks the meetings that the allocator must leave as they are, at `time`.
    pub fn fix_settled(&mut self, time: DayTime, catalog: &Catalog, late: Late) {
        for (request, tag) in self.requests.iter_mut().zip(&self.tags) {
            let stays = late == Late::Stay || (late == Late::MayGain && request.room.is_some());
            request.fixed = time.fixes(request, tag.timing, catalog)
                || (stays && tag.timing == Timing::Late && time.has_passed(request.end));
        }
    }

    fn add(&mut self, mut added: Vec<Entry>) {
        added.sort_unstable_by_key(|entry| entry.tag.sequence);
        // A new meeting goes last; only one that is put back can fall among the others.
        let Some(first) = added.first().map(|entry| entry.tag.sequence) else { return };
        let at = self.tags.partition_point(|tag| tag.sequence < first);
        let later = self.requests.drain(at..).zip(self.tags.drain(at..));
        added.extend(later.map(|(request, tag)| Entry { tag, request }));
        added.sort_by_key(|entry| entry.tag.sequence);
        for entry in added {
            self.requests.push(entry.request);
            self.tags.push(entry.tag);
        }
    }
}

fn remove_all<T>(items: &mut Vec<T>, sorted_positions: &[usize]) {
    match sorted_positions {
        [] => {}
        [only] => drop(items.remove(*only)),
        _ => {
            let (mut positions, mut at) = (sorted_positions.iter().peekable(), 0..);
            items.retain(|_| {
                let here = at.next();
                positions.next_if(|&&position| Some(position) == here).is_none()
            });
        }
    }
}
