//! An update to "this and following" or "all": what it means for the series and its rule.

use std::sync::Arc;

use super::follow::Step;
use super::retiming::Retiming;
use super::{Draft, Making, ids_of};
use crate::model::{Date, Details, FieldSet, MeetingField, Role};
use crate::rules::{MeetingRecord, Reach, Repeat, Result, Scope, Series, Update};

impl Draft<'_> {
    /// Applies `update` to `named` and to the other occurrences in its scope. A meeting that is in
    /// no series becomes the first of one.
    pub(in crate::rules::expand) fn update_series(
        &mut self,
        mut named: MeetingRecord,
        update: &Update,
    ) -> Result<()> {
        let is_first = named.details.series_id.is_empty();
        let is_alone = is_first && (update.scope == Scope::This || self.keeps_up(&named));
        if is_first {
            self.check_series_id_is_free(&named.id)?;
            let record =
                self.edit(&named.id, if is_alone { Reach::Alone } else { Reach::Along })?;
            record.details.series_id = record.id.as_ref().into();
            record.note_date();
            named = record.clone();
        }
        self.edit(&named.id, Reach::Along)?;
        self.check_rooms_exist(update, &named.details)?;
        let old = self.series(&named.details.series_id);
        old.iter().try_for_each(|series| self.budget.spend(&series.template))?;
        let is_own = old.as_ref().is_none_or(|series| self.actor.acts_for(&series.template.owner));

        let retiming = self.retiming(update, &named, old.as_ref())?;
        let timed = Details {
            span: self.to_site(retiming.wanted, retiming.zones.1)?,
            ..named.details.clone()
        };
        let window = (update.field_set() & FieldSet::WINDOW).to_vec();
        update.check_window(&named.details, &update.input.apply(&window, &timed)?)?;
        let in_scope = ids_of(&self.occurrences(&named, update.scope));
        let step =
            Step { update, named: &named, retiming: &retiming, is_alone, moves_dates: is_own };
        self.follow(&in_scope, &step)?;
        let given_up = match old.as_ref().filter(|_| is_own) {
            Some(old) => self.give_up_beyond_the_window(old, &named)?,
            None => None,
        };
        self.note_series_room(&named.details.series_id);

        // From which date on the series changes, unless that is its first.
        let from = (update.scope == Scope::Following && !is_first).then(|| named.date());
        match (&update.repeat, old) {
            (Some(repeat), old) => self.change_rule(old, repeat, from, &in_scope, &step),
            (None, Some(old)) if is_own => self.keep_rule(old, from, given_up, &step),
            (None, _) => Ok(()),
        }
    }

    /// A wrong name is refused even if no occurrence is left to take it.
    fn check_rooms_exist(&self, update: &Update, named: &Details) -> Result<()> {
        for (field, name) in [
            (MeetingField::PinnedRoom, &update.input.pinned_room),
            (MeetingField::PreferredRoom, &update.input.preferred_room),
        ] {
            if update.fields.contains(&field) && *name != field.text(named) {
                self.find_room(field.name(), name)?;
            }
        }
        Ok(())
    }

    /// Makes the series go on with occurrences like the changed ones, and fill again from `given_up`.
    fn keep_rule(
        &mut self,
        old: Series,
        from: Option<Date>,
        given_up: Option<Date>,
        step: &Step,
    ) -> Result<()> {
        let Retiming { shift_days, zones: (zone, _), .. } = *step.retiming;
        let mut series = Series { template: changed_template(&old.template, step)?, ..old.clone() };
        let (was, is) = (old.template.span.starts_at(), series.template.span.starts_at());
        series.pattern.rule = old.pattern.rule.retimed(was.time(), is.time(), self.zone_of(zone));
        if step.retiming.moves_anything() {
            let skipped =
                series.take_skipped(from).into_iter().map(|date| date.plus_days(shift_days));
            series.shift(shift_days, from);
            self.make_occurrences(&mut series, skipped.collect(), Making::Granted)?;
        }
        if let Some(date) = given_up {
            series.filled_until = series.filled_until.min(Some(date.plus_days(-1)));
        }
        self.put_series(Some(old.template), series, shift_days)
    }

    /// Puts the occurrences `in_scope` under a new rule, which starts at the first of them.
    fn change_rule(
        &mut self,
        old: Option<Series>,
        repeat: &Repeat,
        from: Option<Date>,
        in_scope: &[Arc<str>],
        step: &Step,
    ) -> Result<()> {
        let Retiming { shift_days, zones: (_, zone), wanted, .. } = *step.retiming;
        let mut series = match &old {
            Some(old) => {
                let mut series =
                    Series { template: changed_template(&old.template, step)?, ..old.clone() };
                series.take_skipped(from);
                let from = from.map(|date| date.min(date.plus_days(shift_days)));
                series.repeat(repeat.rule.clone(), zone, from);
                series
            }
            None => {
                let mut like = Details { span: wanted, ..step.named.details.clone() };
                if step.named.pinned.is_some_and(|room| self.facts.catalog.is_removed(room)) {
                    like.pinned_room.clear();
                }
                let template = changed_template(&like, step)?;
                let mut series =
                    Series::new(&step.named.details.series_id, template, repeat.rule.clone(), zone);
                series.occurrence_count = 1;
                series
            }
        };
        // Those that an earlier rule dropped are no part of it any more.
        let records = in_scope.iter().filter_map(|id| self.meeting(id));
        let members: Vec<&MeetingRecord> = records.filter(|record| !record.is_dropped()).collect();
        self.drop_broken_promises(&mut series.template, &members);
        let members: Vec<_> =
            members.iter().map(|record| (record.id.clone(), record.date())).collect();
        let member_dates = || members.iter().map(|&(_, date)| date);
        // There is none if all have landed on occurrences that stay.
        let first = member_dates().min().unwrap_or(wanted.date());
        series.template.span = series.template.span.on(first)?;
        let last = self.begin_rule(&mut series)?;
        let last_member = member_dates().max().unwrap_or(last);
        let mut dates = self.dates_of(&series, self.earliest_open_date(), last.max(last_member))?;

        for (id, date) in members.iter().filter(|(_, date)| !dates.contains(date)) {
            // One that is still to come may have been moved from a date long past.
            if self.meeting(id).is_some_and(|record| self.may_cancel(record))
                && (*date >= self.earliest_open_date()
                    || self.dates_of(&series, *date, *date)?.is_empty())
            {
                self.withdraw(id, Reach::Along)?.occurrence = None;
            }
        }
        dates.retain(|&date| date <= last);
        // Dates that are yet to be filled cannot be judged one by one, so more of them is a new series.
        let asks_anew = match (&old, series.filled_until) {
            (Some(old), Some(_)) if old.filled_until.is_some() => {
                let first = self.facts.time.today.max(series.first_date().plus_days(1));
                let had =
                    self.dates_of(old, first.plus_days(-shift_days), last.plus_days(-shift_days))?;
                dates.range(first..).any(|date| !had.contains(&date.plus_days(-shift_days)))
            }
            (_, filled_until) => filled_until.is_some(),
        };
        series.by_admin = Some(self.actor.role == Role::Admin);
        if self.actor.role != Role::Admin {
            self.stop_at_the_window(&mut series, &mut dates)?;
        }
        self.make_occurrences(&mut series, dates, Making::More)?;
        self.put_series(old.filter(|_| !asks_anew).map(|old| old.template), series, shift_days)
    }

    /// Takes from `template` a promise that force has taken from all the `members` that had it.
    fn drop_broken_promises(&self, template: &mut Details, members: &[&MeetingRecord]) {
        let promise: FieldSet =
            [MeetingField::Confirmed, MeetingField::PinnedRoom].into_iter().collect();
        let followers = || {
            let follows = |record: &&&MeetingRecord| {
                (record.overridden & promise).is_empty() && self.keeps_up(record)
            };
            members.iter().filter(follows).map(|record| &record.details)
        };
        if followers().next().is_some() && followers().all(|details| details.pinned_room.is_empty())
        {
            template.pinned_room.clear();
            template.confirmed &= followers().any(|details| details.confirmed);
        }
    }
}

fn changed_template(old: &Details, step: &Step) -> Result<Details> {
    let fields = step.update.field_set() - FieldSet::TIME;
    let mut template = step.update.input.apply(&fields.to_vec(), old)?;
    if step.retiming.sets_time {
        template.span = step.retiming.hours_of(old.span)?.on(old.span.date())?;
    }
    Ok(template)
}
