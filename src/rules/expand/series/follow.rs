//! How each occurrence follows an update to its series.
//!
//! It keeps what was edited for it alone. One that has ended or been cancelled takes only the
//! series' text, privacy and owner.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Draft;
use super::update::Retiming;
use crate::model::{Date, FieldSet, Invalid, MeetingField, Span};
use crate::rules::{Error, MeetingRecord, Reach, Result, Update};

/// An update, as it applies to every occurrence in its scope.
pub(super) struct Step<'a> {
    pub update: &'a Update,
    pub named: &'a MeetingRecord,
    pub retiming: &'a Retiming,
    /// Whether the named meeting is only now becoming a series, and so is edited for itself.
    pub is_first: bool,
    /// Whether the dates by which the series knows its occurrences move with them.
    pub moves_dates: bool,
}

/// What becomes of an occurrence's time.
enum Time {
    Stays,
    Moves(Span),
    /// The clocks skip it on this date.
    Skipped(Date),
}

impl Draft<'_> {
    pub(super) fn follow(&mut self, in_scope: &[Arc<str>], step: &Step) -> Result<()> {
        let mut moved = HashSet::new();
        for id in in_scope {
            let old = self.meeting(id).ok_or_else(|| Error::no_meeting(id))?.clone();
            if step.moves_dates && step.retiming.shift_days != 0 && !old.is_dropped() {
                self.edit(id, Reach::Note)?.occurrence =
                    Some(old.date().plus_days(step.retiming.shift_days));
            }
            if !self.may_change(&old) {
                self.budget.spend(&old.details)?;
            } else if self.follow_one(&old, step)? {
                moved.insert(id.clone());
            }
        }
        let (time, span) = (self.facts.time, step.named.details.span);
        let wanted = self.to_site(step.retiming.wanted, step.retiming.zones.1)?;
        if moved.is_empty() && time.has_ended(wanted) && !time.has_ended(span) {
            let cause = format!("{wanted} has passed, and a series is never moved into the past");
            return Err(Invalid::new("date", cause).into());
        }
        if step.retiming.shift_days != 0 {
            self.drop_doubles(&step.named.details.series_id, &moved)?;
        }
        Ok(())
    }

    /// Returns whether its time has changed.
    fn follow_one(&mut self, old: &MeetingRecord, step: &Step) -> Result<bool> {
        let is_named = old.id == step.named.id;
        let is_closed = !step.is_first
            && ((old.cancelled && !old.skipped) || self.facts.time.has_ended(old.details.span));
        let mut own = old.overridden;
        if is_named && !is_closed {
            own = own - step.named_fields();
        } else if is_named {
            own = own - (step.named_fields() & FieldSet::LABELS);
        }
        let mut fields = step.fields_for(old, own);
        if is_closed {
            fields = fields & FieldSet::LABELS;
        }
        let mut details = step.update.input.apply(&fields.to_vec(), &old.details)?;

        let keeps_time =
            is_closed || !(own & FieldSet::TIME).is_empty() || !step.retiming.moves_anything();
        let time = if keeps_time { Time::Stays } else { self.new_time(old, step)? };
        if let Time::Moves(span) = time {
            details.span = span;
        }
        let moves = details.span != old.details.span;
        let record = self.set(&old.id, details, Reach::Along)?;
        // It is still an exception if it is not on the date that its rule gave it.
        let is_elsewhere =
            step.named.occurrence.is_some_and(|date| date != old.details.span.date());
        record.overridden =
            if is_elsewhere { own | (old.overridden & FieldSet::TIME) } else { own };
        match time {
            Time::Moves(_) if old.skipped => self.restore(&old.id, Reach::Along)?,
            Time::Skipped(date) => {
                self.withdraw(&old.id, Reach::Along)?.skipped = true;
                self.change.outcome.skipped_dates.push(date);
            }
            _ => {}
        }
        Ok(moves)
    }

    fn new_time(&self, old: &MeetingRecord, step: &Step) -> Result<Time> {
        let Retiming { zones: (old_zone, zone), shift_days, wanted, sets_time } = *step.retiming;
        let was = self.to_zone(old.details.span, old_zone)?;
        let local = match old.skipped {
            true => wanted.on(old.date().plus_days(shift_days))?,
            false => if sets_time { wanted } else { was }.on(was.date().plus_days(shift_days))?,
        };
        let span = self.to_site(local, zone)?;
        let time = self.facts.time;
        // The days that a running meeting has used stay used.
        let loses_days = !old.cancelled
            && old.details.span.date() < time.today
            && span.starts_at() != old.details.span.starts_at();
        Ok(if step.is_first {
            local.check_exists(self.zone_of(zone))?;
            Time::Moves(span)
        } else if loses_days || time.has_ended(span) {
            Time::Stays
        } else if local.check_exists(self.zone_of(zone)).is_err() {
            Time::Skipped(local.date())
        } else {
            Time::Moves(span)
        })
    }

    /// Cancels each of the `moved` occurrences that has landed on one which stayed.
    fn drop_doubles(&mut self, series_id: &str, moved: &HashSet<Arc<str>>) -> Result<()> {
        let live = self
            .meetings_where(|record| record.details.series_id == series_id && !record.cancelled);
        let (moved, stayed): (Vec<_>, Vec<_>) =
            live.into_iter().partition(|record| moved.contains(&record.id));
        let mut taken: HashMap<Date, Span> = HashMap::new();
        taken.extend(stayed.iter().map(|record| (record.details.span.date(), record.details.span)));
        let is_double =
            |span: Span| taken.get(&span.date()).is_some_and(|other| other.overlaps(span));
        let doubles = moved.into_iter().filter(|record| is_double(record.details.span));
        for id in doubles.map(|record| record.id.clone()).collect::<Vec<_>>() {
            self.withdraw(&id, Reach::Along)?.occurrence = None;
        }
        Ok(())
    }
}

impl Step<'_> {
    /// The fields that it sets. The four of time go together.
    fn named_fields(&self) -> FieldSet {
        let fields: FieldSet = self.update.fields.iter().copied().collect();
        let names_time = self.retiming.moves_anything() && !(fields & FieldSet::TIME).is_empty();
        if names_time { fields | FieldSet::TIME } else { fields - FieldSet::TIME }
    }

    /// Those besides time that it sets in `old`, which has the fields `own` for itself.
    fn fields_for(&self, old: &MeetingRecord, mut own: FieldSet) -> FieldSet {
        use MeetingField::{Confirmed, Description, PinnedRoom, Private, Title};
        let fields = self.named_fields() - FieldSet::TIME;
        if fields.contains(Private) && self.update.input.private {
            // One occurrence left in the open would give the text of all away.
            own = own - Private.into();
        } else if own.contains(Private) && !old.details.private && self.named.details.private {
            own |= [Title, Description].into_iter().collect();
        }
        // A pin confirms, and withdrawing a confirmation unpins.
        if own.contains(PinnedRoom) && !old.details.pinned_room.is_empty() {
            own |= Confirmed.into();
        } else if own.contains(Confirmed) && !old.details.confirmed {
            own |= PinnedRoom.into();
        }
        fields - own
    }
}
