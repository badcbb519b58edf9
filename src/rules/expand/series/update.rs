//! An update to "this and following" or "all": what it means for the series and its rule.

use std::sync::Arc;

use chrono_tz::Tz;

use super::follow::Step;
use super::{Draft, Making, ids_of};
use crate::model::{Date, Details, FieldSet, MeetingField, Span};
use crate::rules::{MeetingRecord, Reach, Repeat, Result, Scope, Series, Update};

/// How an update moves the occurrences in its scope.
pub(super) struct Retiming {
    /// The series' own zone, before and after.
    pub zones: (Option<Tz>, Option<Tz>),
    pub shift_days: i32,
    /// The named occurrence's new time, in the new zone.
    pub wanted: Span,
    /// Whether the others take its start and length, or only move by days.
    pub sets_time: bool,
}

impl Retiming {
    pub fn moves_anything(&self) -> bool {
        self.shift_days != 0 || self.sets_time
    }
}

impl Draft<'_> {
    /// Applies `update` to `named` and to the other occurrences in its scope. A meeting that is in
    /// no series becomes the first of one.
    pub(in crate::rules::expand) fn update_series(
        &mut self,
        mut named: MeetingRecord,
        update: &Update,
    ) -> Result<()> {
        let is_first = named.details.series_id.is_empty();
        if is_first {
            self.check_series_id_is_free(&named.id)?;
            let record = self.edit(&named.id, Reach::Alone)?;
            record.details.series_id = record.id.to_string();
            record.note_date();
            named = record.clone();
        }
        self.edit(&named.id, Reach::Along)?;
        let id = named.details.series_id.clone();
        let (old, own) = (self.series(&id), self.own_series(&id));
        old.iter().try_for_each(|series| self.budget.spend(&series.template))?;
        let (wanted, retiming) = self.interpret(update, &named, old.as_ref())?;
        let in_scope = ids_of(&self.occurrences(&named, update.scope));
        // The dates of a series that is someone else's stay where they are.
        let moves_dates = old.is_none() || own.is_some();
        let step = Step { update, named: &named, retiming: &retiming, is_first, moves_dates };
        self.follow(&in_scope, &step)?;
        self.note_series_room(&id);

        // From which date on the series changes, unless that is its first.
        let from = (update.scope == Scope::Following && !is_first).then(|| named.date());
        let before = old.as_ref().map(|series| series.template.clone());
        let Some(repeat) = &update.repeat else {
            let Some(mut series) = own else { return Ok(()) };
            change_template(&mut series, update, &retiming)?;
            if retiming.shift_days != 0 {
                series.shift(retiming.shift_days, from);
            }
            if retiming.moves_anything() {
                self.make_skipped_dates(
                    &mut series,
                    from.map(|date| date.plus_days(retiming.shift_days)),
                )?;
            }
            return self.put_series(before, series, retiming.shift_days);
        };

        let was_endless = old.as_ref().is_some_and(|series| series.filled_until.is_some());
        let Repeat { rule, .. } = repeat.clone();
        let mut series = match old {
            Some(mut series) => {
                change_template(&mut series, update, &retiming)?;
                let from = from.map(|date| date.min(date.plus_days(retiming.shift_days)));
                series.repeat(rule, retiming.zones.1, from);
                series
            }
            None => {
                let mut series = Series::new(&id, wanted, rule, retiming.zones.1);
                series.occurrence_count = 1;
                series
            }
        };
        self.apply_rule(&mut series, &in_scope)?;
        // To go on for ever is to ask anew.
        let before = before.filter(|_| was_endless || series.filled_until.is_none());
        self.put_series(before, series, retiming.shift_days)
    }

    /// What `update` would make of `named`, with its time in the series' zone, and how that moves
    /// the others.
    fn interpret(
        &self,
        update: &Update,
        named: &MeetingRecord,
        series: Option<&Series>,
    ) -> Result<(Details, Retiming)> {
        let old_zone = series.and_then(|series| series.pattern_on(named.date()).time_zone);
        let given_zone = update.repeat.as_ref().and_then(|repeat| repeat.time_zone);
        let zone = given_zone.or(old_zone);
        let changes_zone = self.zone_of(zone) != self.zone_of(old_zone);
        let fields: FieldSet = update.fields.iter().copied().collect();
        let times = fields & FieldSet::TIME;

        // A new zone alone keeps the series' hour, and not that of an exception.
        let span = match series.filter(|_| changes_zone && times.is_empty() && named.has_own_time())
        {
            Some(series) => self.to_site(series.template.span.on(named.date())?, old_zone)?,
            None => named.details.span,
        };
        // The times in the update are on the site's clock, unless they came with another zone.
        let base = Details { span: self.to_zone(span, given_zone)?, ..named.details.clone() };
        let mut wanted = update.input.apply(&update.fields, &base)?;
        if given_zone.is_none() {
            wanted.span = self.to_zone(wanted.span, zone)?;
        }

        // An occurrence that has ended stayed behind when the series last moved.
        let is_moved = wanted.span.date() != self.to_zone(span, zone)?.date();
        let is_behind = is_moved && self.facts.time.has_ended(span) && !named.has_own_time();
        let old_date = if is_behind { named.date() } else { self.to_zone(span, old_zone)?.date() };
        let retiming = Retiming {
            zones: (old_zone, zone),
            shift_days: wanted.span.date().days_since(old_date),
            wanted: wanted.span,
            sets_time: changes_zone || !(times - MeetingField::Date.into()).is_empty(),
        };
        Ok((wanted, retiming))
    }

    /// Puts the occurrences `in_scope` under the new rule of `series`, which starts at the first.
    fn apply_rule(&mut self, series: &mut Series, in_scope: &[Arc<str>]) -> Result<()> {
        // Those that an earlier rule dropped are no part of it any more.
        let records =
            in_scope.iter().filter_map(|id| self.meeting(id)).filter(|record| !record.is_dropped());
        let members: Vec<_> = records.map(|record| (record.id.clone(), record.date())).collect();
        let member_dates = || members.iter().map(|&(_, date)| date);
        if let Some(first) = member_dates().min() {
            series.template.span = series.template.span.on(first)?;
        }
        let last = self.begin_rule(series)?;
        let last_member = member_dates().max().unwrap_or(last);
        let mut dates = self.dates_of(series, self.earliest_open_date(), last.max(last_member))?;

        for (id, _) in members.iter().filter(|(_, date)| !dates.contains(date)) {
            let is_due = self.meeting(id).is_some_and(|record| {
                self.may_change(record)
                    && (!record.cancelled || record.skipped)
                    && !self.facts.time.has_ended(record.details.span)
            });
            if is_due {
                self.withdraw(id, Reach::Along)?.occurrence = None;
            }
        }
        dates.retain(|&date| date <= last);
        self.make_occurrences(series, dates, Making::More)
    }

    /// Makes the meetings that a clock change left out of `series`, if their time now exists.
    fn make_skipped_dates(&mut self, series: &mut Series, from: Option<Date>) -> Result<()> {
        let first = series.first_date().max(self.earliest_open_date());
        let last = series.filled_until.unwrap_or(Date::LAST);
        let mut dates = self.dates_of(series, from.map_or(first, |from| from.max(first)), last)?;
        let zone = self.zone_of(series.pattern.time_zone);
        dates.retain(|&date| {
            series.template.span.on(date).is_ok_and(|span| span.is_near_a_clock_change(zone))
        });
        self.make_occurrences(series, dates, Making::Granted)
    }
}

/// Makes `series` go on with occurrences like the changed ones.
fn change_template(series: &mut Series, update: &Update, retiming: &Retiming) -> Result<()> {
    let fields = update.fields.iter().copied().collect::<FieldSet>() - FieldSet::TIME;
    series.template = update.input.apply(&fields.to_vec(), &series.template)?;
    if retiming.sets_time {
        series.template.span = retiming.wanted.on(series.template.span.date())?;
    }
    series.pattern.rule = series.pattern.rule.at(series.template.span.starts_at().time());
    Ok(())
}
