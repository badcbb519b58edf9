//! Series: making occurrences from a rule, and changing many of them at once.
//!
//! An occurrence is an ordinary meeting that also remembers the date that its rule gave it, and the
//! fields that were edited for it alone. A change to the series leaves those fields as they are,
//! and never brings back an occurrence that someone cancelled.

use std::collections::BTreeSet;
use std::sync::Arc;

use chrono::TimeDelta;
use chrono_tz::Tz;

use super::draft::Draft;
use crate::book::{Error, Repeat, Result, Scope, Update};
use crate::format::recurrence::Rule;
use crate::limits;
use crate::model::{Date, Details, Invalid, MeetingField, Series, Span, check_id, instant_of};
use crate::store::MeetingRecord;

const TIME_FIELDS: [MeetingField; 4] =
    [MeetingField::Date, MeetingField::Start, MeetingField::End, MeetingField::EndDate];

impl Draft<'_> {
    /// Makes a series whose first occurrence has the series' own `id`.
    pub(super) async fn start_series(
        &mut self,
        id: &str,
        template: Details,
        repeat: &Repeat,
        submitted: i64,
    ) -> Result<()> {
        if !self.pending.occurrences(id).await?.is_empty() {
            return Err(Error::AlreadyExists(format!("there is already a series {id:?}")));
        }
        let mut series = new_series(id, template, repeat, 0);
        let dates = self.expand(&mut series, &repeat.rule)?;
        self.make_occurrences(&mut series, dates).await?;
        let first = self
            .meeting(id)
            .ok_or_else(|| Invalid::new("repeat", "gives no date on which that time exists"))?;
        self.annotate(first).submitted = submitted;
        self.series.push(series);
        Ok(())
    }

    /// Adds the occurrences that have come within the horizon.
    pub(super) async fn fill_series(&mut self, id: &str) -> Result<()> {
        self.cause = format!("fill series {id}");
        // Nobody is there to be refused, so an occurrence that cannot be confirmed just asks.
        self.force = true;
        let Some(mut series) = self.pending.series(id).await? else { return Ok(()) };
        let Some(filled_until) = series.filled_until else { return Ok(()) };
        for room in [&mut series.template.pinned_room, &mut series.template.preferred_room] {
            if self.state.catalog.find(room).is_none() {
                room.clear();
            }
        }
        let occurrences = self.pending.occurrences(id).await?;
        self.note_series_room(&occurrences);
        let rule = Rule::parse(&series.rule).map_err(Error::Internal)?;
        let dates = self.rule_dates(&series, &rule, self.horizon(&series), usize::MAX)?;
        series.filled_until = Some(self.horizon(&series).max(filled_until));
        self.make_occurrences(
            &mut series,
            dates.into_iter().filter(|&date| date > filled_until).collect(),
        )
        .await?;
        self.series.push(series);
        Ok(())
    }

    /// Cancels the other occurrences in scope, but for those that have already been held.
    pub(super) async fn cancel_series(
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
    pub(super) async fn update_series(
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

    /// The dates of a new rule: all of them, or those up to the horizon if it has no end.
    fn expand(&self, series: &mut Series, rule: &Rule) -> Result<BTreeSet<Date>> {
        series.filled_until = rule.is_endless().then(|| self.horizon(series));
        let forever =
            series.template.span.date().plus_days(366 * (limits::LAST_YEAR - limits::FIRST_YEAR));
        self.rule_dates(
            series,
            rule,
            series.filled_until.unwrap_or(forever),
            limits::SERIES_OCCURRENCES,
        )
    }

    fn rule_dates(
        &self,
        series: &Series,
        rule: &Rule,
        until: Date,
        limit: usize,
    ) -> Result<BTreeSet<Date>> {
        let invalid = |cause: String| Invalid::new("repeat", cause);
        let (first, zone) =
            (series.template.span, series.time_zone.unwrap_or(self.state.record.site.time_zone));
        let until = until.plus_days(-series.shift_days).naive();
        let mut dates = BTreeSet::new();
        for start in rule.starts(first.starts_at(), zone, until, limit).map_err(invalid)? {
            let date = Date::new((start + TimeDelta::days(series.shift_days.into())).date())
                .map_err(invalid)?;
            if start.time() != first.starts_at().time() || !dates.insert(date) {
                return Err(invalid(
                    "a series has one occurrence a day at most, at the meeting's own time".into(),
                )
                .into());
            }
        }
        Ok(dates)
    }

    fn horizon(&self, series: &Series) -> Date {
        self.time.today.max(series.template.span.date()).plus_days(limits::SERIES_HORIZON_DAYS)
    }

    async fn make_occurrences(&mut self, series: &mut Series, dates: BTreeSet<Date>) -> Result<()> {
        for date in dates {
            if let Some(span) = self.span_on(date, series.template.span, series.time_zone)? {
                let id = self.next_occurrence_id(series).await?;
                self.create(id, Details { span, ..series.template.clone() })?.occurrence =
                    Some(date);
            }
        }
        Ok(())
    }

    /// `standup`, then `standup.2`, `standup.3` and so on, passing over ids that clients have taken.
    async fn next_occurrence_id(&mut self, series: &mut Series) -> Result<Arc<str>> {
        loop {
            series.occurrence_count += 1;
            let id = match series.occurrence_count {
                1 => series.id.clone(),
                number => format!("{}.{number}", series.id),
            };
            check_id("id", &id)?;
            self.pending.read_meetings(&[&id]).await?;
            if self.meeting(&id).is_none() {
                return Ok(id.into());
            }
        }
    }

    /// The site's time for `time` on `date` in `zone`. A time that the clocks skip is reported.
    fn span_on(&mut self, date: Date, time: Span, zone: Option<Tz>) -> Result<Option<Span>> {
        let site_zone = self.state.record.site.time_zone;
        let local = time.starting_at(date.at(time.start()))?;
        if local.check_exists(zone.unwrap_or(site_zone)).is_err() {
            self.outcome.skipped_dates.push(date);
            return Ok(None);
        }
        Ok(Some(zone.map_or(Ok(local), |zone| convert(local, zone, site_zone))?))
    }

    /// `span` as the clocks of `zone` show it.
    fn in_zone(&self, span: Span, zone: Option<Tz>) -> Result<Span> {
        Ok(zone.map_or(Ok(span), |zone| convert(span, self.state.record.site.time_zone, zone))?)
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

    fn note_series_room(&mut self, occurrences: &[MeetingRecord]) {
        let latest = occurrences
            .iter()
            .rev()
            .find_map(|record| Some((record.details.series_id.clone(), record.room?)));
        self.series_rooms.extend(latest);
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

fn new_series(id: &str, template: Details, repeat: &Repeat, occurrence_count: u32) -> Series {
    Series {
        id: id.to_owned(),
        rule: repeat.rule.to_string(),
        time_zone: repeat.time_zone,
        template: Details { series_id: id.to_owned(), ..template },
        occurrence_count,
        filled_until: None,
        shift_days: 0,
    }
}

/// The same instants on another zone's clocks.
fn convert(span: Span, from: Tz, to: Tz) -> std::result::Result<Span, Invalid> {
    let wall = |time| instant_of(time, from).with_timezone(&to).naive_local();
    let (start, end) = (wall(span.starts_at()), wall(span.ends_at()));
    // In a repeated hour the end can read earlier than the start; then the length is kept.
    Span::between(start, end).or_else(|_| span.starting_at(start))
}
