//! The meetings that may take another time: flexible ones, and those that wait while they are under way.

use std::collections::BTreeSet;
use std::ops::Range;

use chrono::TimeDelta;

use super::place::Placer;
use super::turns::Chooser;
use crate::book::problem::Problem;
use crate::book::window::{Window, stretch_of};
use crate::book::{Error, Result};
use crate::model::{Approval, FieldSet, Minute, Span};
use crate::rules::{Edit, Freedom, MeetingRecord, Reach, Timing};

impl Placer<'_> {
    /// Whether `window` may have a place to give to those that wait, in their order.
    pub(super) fn serves_the_queue(&self, window: Window) -> bool {
        let mut freed = self.disturbance.freed.range(window.first..=window.last);
        self.change.time.promises_all()
            && window.dates().any(|date| self.state.summary(date).waiting_count > 0)
            && (self.change.rooms.is_some() || freed.any(|(_, places)| !places.is_empty()))
    }

    /// The meetings of `window` that may have a choice of times: edited ones, and others that wait.
    pub(super) fn may_choose(&self, window: Window) -> impl Iterator<Item = &MeetingRecord> {
        let edited = self.disturbance.entered(window).map(|at| &*self.change.edits[at].after);
        let others = self.waiters.range(window.first..=window.last).flat_map(|(_, ids)| ids);
        let others = others.filter_map(|id| match self.change.edits.of(id) {
            Some(edit) if edit.disturbs() => None,
            Some(edit) => Some(&*edit.after),
            None => self.facts.meetings.get(id).map(AsRef::as_ref),
        });
        let edited = edited.filter(|record| record.timing == Timing::Flexible);
        edited
            .chain(others)
            .filter(|record| !record.cancelled && record.approval != Approval::Pending)
    }

    /// The same with their times, in the order of submission.
    pub(super) fn choosers(&self, window: Window, problem: &Problem) -> Vec<Chooser> {
        let buffer = i64::from(self.state.catalog.longest_buffer_minutes);
        let chooser = |record: &MeetingRecord| {
            let index = problem.index_of(record.sequence)?;
            let spans = match record.timing {
                Timing::Flexible => self.change.time.open_times(&record.details),
                _ => self.rests_of(record),
            };
            let stretches = spans.into_iter().map(stretch_of);
            let within = stretches.filter(|time| window.covers(&(time.start..time.end + buffer)));
            let times = within.map(|time| window.offset(time.start)..window.offset(time.end));
            let is_urgent = record.details.confirmed
                || self.change.edits.of(&record.id).is_some_and(|edit| edit.keeps_a_place);
            Some(Chooser { index, times: times.collect(), is_urgent })
        };
        let mut choosers: Vec<_> = self.may_choose(window).filter_map(chooser).collect();
        choosers.sort_unstable_by_key(|chooser| chooser.index);
        choosers
    }

    /// What is left of a meeting under way, from each moment at which a room that was given up is free.
    fn rests_of(&self, record: &MeetingRecord) -> Vec<Span> {
        let (time, span) = (self.change.time, record.details.span);
        let ended =
            self.change.edits.iter().filter_map(Edit::live_after).filter(|one| one.room.is_some());
        let free =
            ended.map(|one| one.details.span.ends_at() + self.state.catalog.buffer(one.room));
        let starts: BTreeSet<_> = free.chain([time.minute()]).collect();
        let rests =
            starts.range(time.minute()..).filter_map(|&start| span.starting_no_sooner(start).ok());
        rests
            .filter(|rest| rest.date() == span.date() && rest.check_exists(time.zone).is_ok())
            .collect()
    }

    /// Gives each of these requests of `window` the time that it has taken.
    pub(super) fn retime(&mut self, window: Window, retimed: &[(usize, Range<u32>)]) -> Result<()> {
        let problem = self.state.problem(window);
        let ids: Vec<_> = retimed.iter().map(|(index, _)| problem.tag(*index).id.clone()).collect();
        let wall =
            |minute: u32| window.first.at(Minute::MIDNIGHT) + TimeDelta::minutes(minute.into());
        for (id, (_, time)) in ids.iter().zip(retimed) {
            let span = Span::between(wall(time.start), wall(time.end))?;
            let unread =
                || Error::Internal(format!("meeting {id:?} is retimed without having been read"));
            let at = self.open_edit(id, Reach::Alone).ok_or_else(unread)?;
            self.amend(at, |placer| {
                let edit = &mut placer.change.edits[at];
                let (record, was) = (&mut edit.after, edit.before.as_deref());
                let asked = std::mem::replace(&mut record.details.span, span).start();
                if record.timing == Timing::Flexible {
                    record.asked_start = Some(asked);
                } else if let Some(was) = was.filter(|was| !was.details.series_id.is_empty()) {
                    (record.occurrence, record.overridden) =
                        (Some(was.date()), was.overridden | FieldSet::TIME);
                }
                edit.freedom = Freedom::Free;
                None
            })?;
        }
        Ok(())
    }
}
