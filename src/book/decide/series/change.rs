//! Changing or cancelling many occurrences of a series at once.
//!
//! Each occurrence remembers the fields that were edited for it alone. A change to the series
//! leaves those as they are, and never brings back an occurrence that someone cancelled.

use chrono_tz::Tz;

use super::new_series;
use crate::book::decide::draft::Draft;
use crate::book::{Error, Repeat, Result, Scope, Update};
use crate::model::recurrence::Rule;
use crate::model::{Details, MeetingField, Series, Span};
use crate::store::MeetingRecord;

const TIME_FIELDS: [MeetingField; 4] =
    [MeetingField::Date, MeetingField::Start, MeetingField::End, MeetingField::EndDate];

impl Draft<'_> {
    /// Cancels the other occurrences in scope, but for those that have already been held.
    pub(in crate::book::decide) async fn cancel_series(
        &mut self,
        anchor: &MeetingRecord,
        scope: Scope,
    ) -> Result<()> {
        for occurrence in self.in_scope(anchor, scope).await? {
            if !occurrence.cancelled && !self.time.was_held(&occurrence) {
                self.withdraw(occurrence)?;
            }
        }
        if let Some(series) =
            self.own_series(&anchor.details.series_id).await?.filter(|s| s.filled_until.is_some())
        {
            self.series.push(Series { filled_until: None, ..series });
        }
        Ok(())
    }

    /// Applies `update` to `anchor` and to the other occurrences in its scope.
    pub(in crate::book::decide) async fn update_series(
        &mut self,
        mut anchor: MeetingRecord,
        update: &Update,
    ) -> Result<()> {
        let mut occurrences = if anchor.details.series_id.is_empty() {
            let details = Details { series_id: anchor.id.to_string(), ..anchor.details.clone() };
            anchor = self.change(anchor, details)?.clone();
            vec![anchor.clone()]
        } else {
            self.in_scope(&anchor, update.scope).await?
        };
        let series = self.own_series(&anchor.details.series_id).await?;
        let given_zone = update.repeat.as_ref().and_then(|repeat| repeat.time_zone);
        let zone = given_zone.or(series.as_ref().and_then(|series| series.time_zone));

        // The times in the update are on the site's clock, unless they came with another zone.
        let mut wanted = Details {
            span: self.in_zone(anchor.details.span, given_zone)?,
            ..anchor.details.clone()
        };
        wanted = update.input.apply(&update.fields, &wanted)?;
        if given_zone.is_none() {
            wanted.span = self.in_zone(wanted.span, zone)?;
        }
        let change = SeriesChange {
            update,
            zone,
            shift_days: wanted
                .span
                .date()
                .days_since(self.in_zone(anchor.details.span, zone)?.date()),
            time: update
                .fields
                .iter()
                .any(|field| TIME_FIELDS[1..].contains(field))
                .then_some(wanted.span),
        };
        for occurrence in &mut occurrences {
            if occurrence.id == anchor.id {
                occurrence.overridden &= !change.bits();
            }
            *occurrence = self.change_occurrence(occurrence.clone(), &change, &anchor.id)?;
        }

        let series = series.map(|series| change.apply_to(series)).transpose()?;
        match &update.repeat {
            Some(repeat) => {
                let template = series.as_ref().map_or(&wanted, |series| &series.template).clone();
                let repeat = Repeat { time_zone: zone, rule: repeat.rule.clone() };
                let count = series.map_or(1, |series| series.occurrence_count);
                self.change_rule(
                    new_series(&anchor.details.series_id, template, &repeat, count),
                    &repeat.rule,
                    occurrences,
                )
                .await
            }
            None => {
                self.series.extend(series);
                Ok(())
            }
        }
    }

    fn change_occurrence(
        &mut self,
        old: MeetingRecord,
        change: &SeriesChange,
        anchor: &str,
    ) -> Result<MeetingRecord> {
        let own = |field: &MeetingField| old.overridden & field.bit() != 0;
        let keeps_time =
            TIME_FIELDS.iter().any(own) || (self.time.was_held(&old) && &*old.id != anchor);
        let occurrence = old.occurrence.map(|date| date.plus_days(change.shift_days));
        let overridden = old.overridden;
        let fields: Vec<_> = change.other_fields().filter(|field| !own(field)).collect();
        let mut details = change.update.input.apply(&fields, &old.details)?;

        let record = if old.cancelled {
            self.annotate(old)
        } else if keeps_time || (change.shift_days == 0 && change.time.is_none()) {
            self.change(old, details)?
        } else {
            let local = self.in_zone(old.details.span, change.zone)?;
            let date = local.date().plus_days(change.shift_days);
            match self.span_on(date, change.time.unwrap_or(local), change.zone)? {
                Some(span) => {
                    details.span = span;
                    self.change(old, details)?
                }
                None => self.withdraw(old)?,
            }
        };
        (record.occurrence, record.overridden) = (occurrence, overridden);
        Ok(record.clone())
    }

    /// Puts `occurrences` under a new rule, which starts where the first of them stood.
    async fn change_rule(
        &mut self,
        mut series: Series,
        rule: &Rule,
        mut occurrences: Vec<MeetingRecord>,
    ) -> Result<()> {
        // Those that an earlier rule dropped are no part of it any more.
        occurrences.retain(|record| !record.cancelled || record.occurrence.is_some());
        let mut rule_dates = Vec::new();
        for record in &occurrences {
            rule_dates.push(
                record
                    .occurrence
                    .unwrap_or(self.in_zone(record.details.span, series.time_zone)?.date()),
            );
        }
        let time = series.template.span;
        series.template.span =
            time.starting_at(rule_dates.first().unwrap_or(&time.date()).at(time.start()))?;
        let mut dates = self.expand(&mut series, rule)?;
        for (record, date) in occurrences.into_iter().zip(rule_dates) {
            let moved_by_hand =
                TIME_FIELDS.iter().any(|field| record.overridden & field.bit() != 0);
            if dates.remove(&date) {
                self.annotate(record).occurrence = Some(date);
            } else if record.cancelled {
                self.annotate(record).occurrence = None;
            } else if !moved_by_hand && !self.time.was_held(&record) {
                self.withdraw(record)?.occurrence = None;
            }
        }
        self.make_occurrences(&mut series, dates).await?;
        self.series.push(series);
        Ok(())
    }

    /// The occurrences that `scope` covers and the actor may change, cancelled ones too.
    async fn in_scope(
        &mut self,
        anchor: &MeetingRecord,
        scope: Scope,
    ) -> Result<Vec<MeetingRecord>> {
        let occurrences = self.pending.occurrences(&anchor.details.series_id).await?;
        self.note_series_room(&occurrences);
        let covered = |record: &MeetingRecord| {
            scope == Scope::All || record.series_position() >= anchor.series_position()
        };
        let allowed = |record: &MeetingRecord| {
            record.id == anchor.id || self.actor.acts_for(&record.details.owner)
        };
        Ok(occurrences
            .iter()
            .filter_map(|record| self.meeting(&record.id))
            .filter(covered)
            .filter(allowed)
            .collect())
    }

    /// The rule behind `id`, if it has one and it is the actor's to change.
    async fn own_series(&mut self, id: &str) -> Result<Option<Series>> {
        let series = match self.series.iter().rfind(|series| series.id == id) {
            Some(series) => Some(series.clone()),
            None => self.pending.series(id).await?,
        };
        if series.as_ref().is_some_and(|series| !self.actor.acts_for(&series.template.owner)) {
            return Err(Error::Denied("only an admin may change someone else's series".into()));
        }
        Ok(series)
    }
}

/// An update, as it applies to every occurrence in its scope.
struct SeriesChange<'u> {
    update: &'u Update,
    zone: Option<Tz>,
    shift_days: i32,
    /// The new start and length, in the series' zone.
    time: Option<Span>,
}

impl SeriesChange<'_> {
    fn other_fields(&self) -> impl Iterator<Item = MeetingField> {
        self.update.fields.iter().copied().filter(|field| !TIME_FIELDS.contains(field))
    }

    /// The fields that it sets, as bits. The four of time go together.
    fn bits(&self) -> u32 {
        let time = TIME_FIELDS.into_iter().filter(|_| self.shift_days != 0 || self.time.is_some());
        self.other_fields().chain(time).fold(0, |bits, field| bits | field.bit())
    }

    /// The series that goes on making occurrences like the changed ones.
    fn apply_to(&self, mut series: Series) -> Result<Series> {
        series.template =
            self.update.input.apply(&self.other_fields().collect::<Vec<_>>(), &series.template)?;
        if let Some(time) = self.time {
            series.template.span =
                time.starting_at(series.template.span.date().at(time.start()))?;
        }
        series.shift_days += self.shift_days;
        series.filled_until = series.filled_until.map(|date| date.plus_days(self.shift_days));
        Ok(series)
    }
}
