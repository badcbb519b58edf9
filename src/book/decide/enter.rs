//! Puts edits into the cached days, and notes what the allocator has to look at.

use std::collections::{BTreeMap, BTreeSet};

use super::place::Placer;
use crate::allocate::RoomIndex;
use crate::book::window::{Stretch, Window, stretch_of};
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

impl Disturbance {
    /// The edits whose meetings are up for allocation in `window`.
    pub fn entered(&self, window: Window) -> impl Iterator<Item = usize> + use<'_> {
        self.entered.range(window.first..=window.last).flat_map(|(_, edits)| edits).copied()
    }
}

/// What is to change in the cached days: a day, a sequence number, and the edit whose meeting goes
/// there, if any does.
#[derive(Default)]
struct Replacements(Vec<(Date, u64, Option<u32>)>);

impl Replacements {
    fn add(&mut self, old: Option<&MeetingRecord>, new: &Edit, at: usize) {
        let key = |record: &MeetingRecord| (record.details.span.date(), record.sequence);
        let (old, new) = (old.map(key), new.live_after().map(key));
        self.0.extend(old.filter(|_| old != new).map(|(date, sequence)| (date, sequence, None)));
        self.0.extend(new.map(|(date, sequence)| (date, sequence, Some(at as u32))));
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
            replacements.add(before, edit, at);
            if let Some(MeetingRecord { details, room, .. }) = before {
                let freed = room.map(|room| (room, stretch_of(details.span)));
                self.disturbance.freed.entry(details.span.date()).or_default().extend(freed);
                if edit.is_visible() && before.is_some_and(|old| self.facts.time.is_over(old)) {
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
        replacements.add(Some(&old), edit, at);
        added
            .into_iter()
            .for_each(|added| replacements.add(None, &self.change.edits[added], added));
        let span = old.details.span;
        for date in span.date().through(span.last_date()) {
            self.recount.insert(date);
        }
        self.replace(replacements)
    }

    fn replace(&mut self, Replacements(mut all): Replacements) -> Result<()> {
        all.sort_unstable();
        for replacements in all.chunk_by(|a, b| a.0 == b.0) {
            let (date, edits) = (replacements[0].0, &self.change.edits);
            let (mut summary, mut late_until) = (self.state.summary(date), 0);
            let mut entry = |edit: &Edit| {
                let mut entry = edit.after.entry();
                entry.request.fixed = edit.freedom == Freedom::Fixed;
                summary.reach_minutes = summary.reach_minutes.max(entry.request.end);
                if entry.tag.timing == Timing::Late {
                    late_until = late_until.max(entry.request.end);
                }
                entry
            };
            let entries = replacements
                .iter()
                .map(|&(_, sequence, at)| (sequence, at.map(|at| entry(&edits[at as usize]))));
            self.state.replace_entries(date, entries)?;
            self.state.set_summary(date, summary);
            for date in
                (0..late_until.div_ceil(MINUTES_PER_DAY)).map(|days| date.plus_days(days as i32))
            {
                self.state
                    .set_summary(date, DaySummary { has_late: true, ..self.state.summary(date) });
            }
            if self.state.day(date).count().meetings > limits::DAY_MEETINGS {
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
