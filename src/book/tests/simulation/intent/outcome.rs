//! The world after a command: what the daemon says, with the model's notes carried over.

use std::rc::Rc;

use super::check_in::disturb_sightings;
use super::{Due, Intent};
use crate::book::tests::simulation::model::*;

impl Intent {
    /// `reading` must hold all that differs from `before`, and every meeting that is touched.
    pub fn outcome(&self, before: &World, reading: Reading) -> World {
        let mut after = self.world.clone();
        if let Some((site, rooms)) = reading.settings {
            (after.site, after.rooms) = (site, Rc::new(rooms));
            after.wind();
        }
        let was_read = |id: &Id| reading.meetings.iter().any(|meeting| meeting.id == *id);
        for id in self.touched.keys().filter(|id| before.get(id).is_none() && !was_read(id)) {
            after.meetings.remove(id);
        }
        let new_parts = reading.meetings.iter().filter(|meeting| before.get(&meeting.id).is_none());
        let split: Vec<Id> = new_parts.filter_map(Meeting::part_of).map(Id::from).collect();
        for mut meeting in reading.meetings {
            let (old, wanted) = (before.get(&meeting.id), self.world.get(&meeting.id));
            if old
                .zip(wanted)
                .is_some_and(|(old, wanted)| old.reads_as(&meeting) && wanted.reads_as(old))
            {
                continue;
            }
            meeting.notes = wanted.map(|wanted| wanted.notes.clone()).unwrap_or_default();
            if self.is_new_date(before, &meeting) {
                self.note_new_date(&mut meeting);
                meeting.notes.seeks = meeting.details.has_window().into();
            } else if !meeting.is_live() && meeting.part_of().is_none() {
                self.note_left_out(wanted, &mut meeting, &mut after);
            }
            if old.is_none_or(|old| {
                (old.details, old.is_live()) != (meeting.details, meeting.is_live())
            }) {
                meeting.notes.made_by = old.map_or(after.commands, |old| old.notes.made_by);
                meeting.notes.changed_by = after.commands;
            }
            if let Some(wanted) = wanted.filter(|_| meeting.room().is_some()) {
                if meeting.details.has_window() && wanted.details.span != meeting.details.span {
                    meeting.notes.chose_from = Some(wanted.details.span);
                }
                // A time that it took by itself may count as its own.
                meeting.notes.maybe_own |=
                    wanted.details.differences(&meeting.details) & Fields::TIMES;
            }
            if let Some(first) = self.submissions.iter().find(|first| first.1.id == meeting.id) {
                meeting.notes.submitted = Some(first.clone());
            }
            // A new zone unsettles nothing, though it may give a meeting other hours.
            if before.site.zone == after.site.zone || !old.is_some_and(Meeting::may_be_settled) {
                meeting.notes.standing = standing(old, &meeting, &after);
            }
            meeting.notes.promised &= meeting.room().is_some()
                && old.is_some_and(|old| {
                    before.site.zone != after.site.zone
                        || is_its_time(old.details.span, meeting.details.span)
                });
            if split.contains(&meeting.id) {
                meeting.notes.was_split = true;
                meeting.notes.maybe_own |= Field::Time;
            }
            if let Some(series) = &meeting.series {
                after.series.entry(series.clone()).or_default();
            }
            after.put(meeting);
        }
        for due in &self.due {
            let is_out = |it: &Meeting| it.notes.date == due.date && !it.holds_its_date();
            let is_still_out = after.occurrences(&due.series).any(is_out);
            let series = after.series.get_mut(&due.series).filter(|it| it.was_unavailable);
            if let Some(series) =
                series.filter(|it| is_still_out && !it.skipped.contains(&due.date))
            {
                series.skipped.push(due.date);
            }
        }
        after.settle();
        disturb_sightings(before, &mut after);
        after
    }

    /// Whether a series has made `meeting`, or brought it back.
    pub fn is_new_date(&self, before: &World, meeting: &Meeting) -> bool {
        meeting.is_live()
            && meeting.part_of().is_none()
            && !before.get(&meeting.id).is_some_and(Meeting::is_live)
            && !self.named.contains(&meeting.id)
    }

    /// The date that a new occurrence answers.
    pub fn due_for(&self, meeting: &Meeting) -> Option<&Due> {
        let (id, span) = (meeting.series.as_ref()?, meeting.details.span);
        let day = self.world.day_in(self.world.series.get(id)?, span);
        let returning = self.world.get(&meeting.id).filter(|old| old.may_have_own_time());
        let find = |is_it: &dyn Fn(&Due) -> bool| {
            self.due.iter().find(|due| due.series == *id && is_it(due))
        };
        find(&|due| {
            returning.is_some_and(|old| old.notes.date == due.date && old.details.span == span)
        })
        .or_else(|| find(&|due| due.details.span == span))
        .or_else(|| find(&|due| due.date == day))
    }

    /// Notes a date that was wanted, and is cancelled: it could not be promised, or broke a rule.
    fn note_left_out(&self, wanted: Option<&Meeting>, meeting: &mut Meeting, after: &mut World) {
        if wanted.is_none() {
            self.note_new_date(meeting);
            meeting.notes.absence = Absence::Both;
        }
        let series = meeting.series.as_ref().and_then(|id| after.series.get_mut(id));
        if let Some(series) = series.filter(|_| self.skips && wanted.is_none_or(Meeting::is_live)) {
            // One that could not be approved is as good as declined.
            let is_declined = meeting.approval == Approval::Declined;
            meeting.notes.absence = if is_declined { Absence::Both } else { Absence::LeftOut };
            series.was_unavailable = true;
            series.skipped.push(meeting.notes.date);
        }
    }

    fn note_new_date(&self, meeting: &mut Meeting) {
        let notes = &mut meeting.notes;
        (notes.maybe_own, notes.own) = (notes.maybe_own | notes.own, Fields::NONE);
        notes.absence = Absence::Cancelled;
        meeting.notes.date =
            self.due_for(meeting).map_or(meeting.details.span.day(), |due| due.date);
    }
}

/// "If its new time overlaps the old, it stays in its room. Any other time, or a pin to another
/// room, enters it afresh."
fn standing(old: Option<&Meeting>, new: &Meeting, world: &World) -> Standing {
    let span = new.details.span;
    if new.part_of().is_some() {
        return if new.room().is_some() { Standing::Settled } else { Standing::Movable };
    }
    let afresh = if world.has_ended(span) { Standing::Late } else { Standing::Movable };
    let Some(old) = old.filter(|old| old.is_live() && old.details.span.overlaps(span)) else {
        return afresh;
    };
    let (same_time, same_room) = (old.details.span == span, old.room() == new.room());
    match new.notes.standing {
        _ if !new.is_live() => Standing::Movable,
        Standing::Unclear => Standing::Unclear,
        Standing::Settled if same_room && (same_time || world.locks(span)) => Standing::Settled,
        Standing::Settled if world.locks(span) && afresh == Standing::Movable => afresh,
        Standing::Settled => Standing::Unclear,
        Standing::Movable if same_time && !same_room && afresh == Standing::Late => {
            Standing::Unclear
        }
        unchanged if same_time => unchanged,
        _ => afresh,
    }
}

/// "If it is only made shorter, or longer on the same days."
fn is_its_time(old: Span, new: Span) -> bool {
    old.contains(new)
        || new.contains(old) && (old.day(), old.last_day()) == (new.day(), new.last_day())
}
