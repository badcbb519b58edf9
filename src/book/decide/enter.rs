//! Puts edits into the cached days, and notes what the allocator has to look at.

use std::collections::{BTreeMap, BTreeSet};

use super::place::Placer;
use crate::allocate::RoomIndex;
use crate::book::day::Replacement;
use crate::book::window::{Stretch, stretch_of};
use crate::book::{Error, Result};
use crate::limits;
use crate::model::{Date, MINUTES_PER_DAY};
use crate::rules::{Edit, Freedom, MeetingRecord, Timing};
use crate::store::DaySummary;

/// The edits that bear on allocation, under the day on which each meeting starts.
#[derive(Default)]
pub(super) struct Disturbance {
    /// Positions among the edits.
    pub entered: BTreeMap<Date, Vec<usize>>,
    /// The places that were given up.
    pub freed: BTreeMap<Date, Vec<(RoomIndex, Stretch)>>,
    /// The days on which the command is about a meeting that has ended.
    pub past: BTreeSet<Date>,
}

/// What is to change in each cached day.
#[derive(Default)]
struct Replacements(BTreeMap<Date, Vec<Replacement>>);

impl Replacements {
    fn add(&mut self, old: Option<&MeetingRecord>, new: &Edit) {
        let key = |record: &MeetingRecord| (record.details.span.date(), record.sequence);
        if let Some((date, sequence)) =
            old.map(key).filter(|&old| Some(old) != new.live_after().map(key))
        {
            self.0.entry(date).or_default().push((sequence, None));
        }
        if let Some(record) = new.live_after() {
            let mut entry = record.entry();
            entry.request.fixed = new.freedom == Freedom::Fixed;
            self.0.entry(key(record).0).or_default().push((record.sequence, Some(entry)));
        }
    }
}

impl Placer<'_> {
    /// Enters every edit of the command.
    pub(super) fn enter_edits(&mut self) -> Result<()> {
        let mut replacements = Replacements::default();
        let mut visible_dates = BTreeSet::new();
        for (at, edit) in self.change.edits.iter_mut().enumerate() {
            edit.after.edition = edit.edition();
            let (before, after) = (edit.live_before(), edit.live_after());
            if edit.is_visible() {
                let spans = before.iter().chain(&after).map(|record| record.details.span);
                visible_dates.extend(spans.flat_map(|span| span.date().through(span.last_date())));
            }
            if !edit.disturbs() {
                continue;
            }
            replacements.add(before, edit);
            if let Some(MeetingRecord { details, room, .. }) = before {
                let freed = room.map(|room| (room, stretch_of(details.span)));
                self.disturbance.freed.entry(details.span.date()).or_default().extend(freed);
                if edit.is_visible() && self.facts.time.has_ended(details.span) {
                    self.disturbance.past.insert(details.span.date());
                }
            }
            if let Some(after) = after.filter(|_| edit.freedom != Freedom::Fixed) {
                let date = after.details.span.date();
                self.disturbance.entered.entry(date).or_default().push(at);
                if after.timing == Timing::Late {
                    self.disturbance.past.insert(date);
                }
            }
        }
        visible_dates.into_iter().for_each(|date| self.touch(date));
        self.replace(replacements)
    }

    /// Changes edit `at` after it has been entered, and with it any that `amend` adds and returns.
    pub(super) fn amend(
        &mut self,
        at: usize,
        amend: impl FnOnce(&mut Self) -> Option<usize>,
    ) -> Result<()> {
        let old = MeetingRecord::clone(&self.change.edits[at].after);
        let added = amend(self);
        let mut replacements = Replacements::default();
        let edit = &mut self.change.edits[at];
        edit.after.edition = edit.edition();
        replacements.add(Some(&old), edit);
        added.into_iter().for_each(|added| replacements.add(None, &self.change.edits[added]));
        let span = old.details.span;
        for date in span.date().through(span.last_date()) {
            self.recount.insert(date);
        }
        self.replace(replacements)
    }

    fn replace(&mut self, replacements: Replacements) -> Result<()> {
        for (date, replacements) in replacements.0 {
            let (mut summary, mut late_until) = (self.state.summary(date), 0);
            for entry in replacements.iter().filter_map(|(_, entry)| entry.as_ref()) {
                summary.reach_minutes = summary.reach_minutes.max(entry.request.end);
                if entry.tag.timing == Timing::Late {
                    late_until = late_until.max(entry.request.end);
                }
            }
            self.state.set_summary(date, summary);
            for date in
                (0..late_until.div_ceil(MINUTES_PER_DAY)).map(|days| date.plus_days(days as i32))
            {
                self.state
                    .set_summary(date, DaySummary { has_late: true, ..self.state.summary(date) });
            }
            self.state.replace_entries(date, replacements);
            if self.state.day(date).tags.len() > limits::DAY_MEETINGS {
                return Err(Error::PastLimit(format!(
                    "{date} would pass the limit of {} meetings a day",
                    limits::DAY_MEETINGS
                )));
            }
        }
        Ok(())
    }

    /// Notes that the day `date` has changed, for those who are paging through it.
    pub(super) fn touch(&mut self, date: Date) {
        let revision = self.facts.revision;
        self.state.set_summary(date, DaySummary { revision, ..self.state.summary(date) });
    }
}
