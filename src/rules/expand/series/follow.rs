//! How each occurrence follows an update to its series.
//!
//! It keeps what was edited for it alone. One that has ended or been cancelled takes only the
//! series' text, privacy and owner.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Draft;
use super::retiming::Retiming;
use crate::model::{Date, Details, FieldSet, Invalid, MeetingField, Role, Span};
use crate::rules::{Error, MeetingRecord, Reach, Result, Update};

/// An update, as it applies to every occurrence in its scope.
pub(super) struct Step<'a> {
    pub update: &'a Update,
    pub named: &'a MeetingRecord,
    pub retiming: &'a Retiming,
    /// Whether the named meeting is only now becoming a series, and so is edited for itself.
    pub is_alone: bool,
    /// Whether the dates by which the series knows its occurrences move with them. Those of someone
    /// else's series do not.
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
        let wanted = self.to_site(step.retiming.wanted, step.retiming.zones.1)?;
        // Today's may stay behind as the others take an earlier hour, but a new day is for all.
        let is_void =
            step.retiming.names_time && (moved.is_empty() || step.retiming.shift_days != 0);
        if is_void
            && !step.is_alone
            && self.keeps_up(step.named)
            && self.facts.time.has_ended(wanted)
        {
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
        let is_closed = !step.is_alone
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
        if !is_named && self.is_under_way_in_too_small_a_room(old, &details) {
            (details.attendees, details.features) =
                (old.details.attendees, old.details.features.clone());
        }

        let keeps_time =
            is_closed || !(own & FieldSet::TIME).is_empty() || !step.retiming.moves_anything();
        let time = if keeps_time { Time::Stays } else { self.new_time(old, step)? };
        if let Time::Moves(span) = time {
            details.span = span;
        }
        let moves = details.span != old.details.span;
        let local_date = self.to_zone(old.details.span, step.retiming.zones.0)?.date();
        let record = self.set(&old.id, details, Reach::Along)?;
        // One that is not on the date that its series knows it by is an exception.
        let stays_behind =
            !keeps_time && matches!(time, Time::Stays) && step.retiming.shift_days != 0;
        let was_elsewhere = is_named && old.has_own_time() && old.date() != local_date;
        record.overridden = if stays_behind || was_elsewhere { own | FieldSet::TIME } else { own };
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

    /// Whether `old` has begun, and would stay in a room that cannot offer what `new` needs.
    fn is_under_way_in_too_small_a_room(&self, old: &MeetingRecord, new: &Details) -> bool {
        let stays = self.facts.time.has_begun(old.details.span)
            && new.pinned_room == old.details.pinned_room;
        let room = old.room.filter(|_| stays).and_then(|room| self.facts.catalog.room(room));
        room.is_some_and(|room| !room.suits(new.attendees, &new.features))
    }

    fn new_time(&self, old: &MeetingRecord, step: &Step) -> Result<Time> {
        let Retiming { zones: (old_zone, zone), shift_days, wanted, sets_time, .. } =
            *step.retiming;
        let was = self.to_zone(old.details.span, old_zone)?;
        // One that was skipped has lost its hours, and those of the named one may be an exception's.
        let series = self.change.series(&old.details.series_id, self.facts);
        let usual = series.filter(|_| !sets_time && step.named.has_own_time());
        let local = match old.skipped {
            true => usual
                .map_or(wanted, |series| series.template.span)
                .on(old.date().plus_days(shift_days))?,
            false => step.retiming.hours_of(was)?.on(was.date().plus_days(shift_days))?,
        };
        let span = self.to_site(local, zone)?;
        let time = self.facts.time;
        // The days that a running meeting has used stay used.
        let began_earlier = old.details.span.date() < time.today || self.goes_on_from_a_part(old);
        let loses_days =
            !old.cancelled && began_earlier && span.starts_at() != old.details.span.starts_at();
        let is_past_closed = self.actor.role != Role::Admin
            && self.facts.site.house_rules.min_notice_minutes.is_some();
        Ok(if step.is_alone {
            local.check_exists(self.zone_of(zone))?;
            Time::Moves(span)
        } else if loses_days || time.has_ended(span) || (is_past_closed && time.rewrites(old, span))
        {
            Time::Stays
        } else if local.check_exists(self.zone_of(zone)).is_err() {
            Time::Skipped(local.date())
        } else {
            Time::Moves(span)
        })
    }

    /// Cancels each of the `moved` occurrences that has landed on one which stayed.
    fn drop_doubles(&mut self, series_id: &str, moved: &HashSet<Arc<str>>) -> Result<()> {
        let all = self.meetings_where(|record| record.details.series_id == series_id);
        // What was split off an occurrence is no occurrence itself.
        let parts: HashSet<&str> =
            all.iter().flat_map(|record| record.earlier_parts.lines()).collect();
        let live =
            all.into_iter().filter(|record| !record.cancelled && !parts.contains(&*record.id));
        let (moved, stayed): (Vec<_>, Vec<_>) = live.partition(|record| moved.contains(&record.id));
        let spans = stayed.iter().map(|record| (record.details.span.date(), record.details.span));
        let spans: HashMap<Date, Span> = spans.collect();
        // A calendar may have several a day, but a rule gives a date to one.
        let has_rule = self.change.series(series_id, self.facts).is_some();
        let dates: HashSet<Date> =
            stayed.iter().filter(|_| has_rule).map(|record| record.date()).collect();
        let doubles = moved.into_iter().filter(|record| {
            let span = record.details.span;
            dates.contains(&record.date())
                || spans.get(&span.date()).is_some_and(|other| other.overlaps(span))
        });
        for id in doubles.map(|record| record.id.clone()).collect::<Vec<_>>() {
            self.withdraw(&id, Reach::Along)?.occurrence = None;
        }
        Ok(())
    }
}

impl Step<'_> {
    /// The fields that it sets. The four of time go together.
    fn named_fields(&self) -> FieldSet {
        let fields = self.update.field_set();
        let names_time = self.retiming.moves_anything() && self.retiming.names_time;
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
        // A pin confirms, and withdrawing a confirmation unpins, so the others keep both or neither.
        if old.id == self.named.id {
            return fields - own;
        } else if own.contains(PinnedRoom) && !old.details.pinned_room.is_empty() {
            own |= Confirmed.into();
        } else if own.contains(Confirmed) && !old.details.confirmed {
            own |= PinnedRoom.into();
        }
        fields - own
    }
}
