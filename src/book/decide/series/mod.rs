//! Series: making occurrences from a rule.
//!
//! An occurrence is an ordinary meeting that also remembers the date that its rule gave it.

mod change;

use std::collections::BTreeSet;
use std::sync::Arc;

use chrono::TimeDelta;
use chrono_tz::Tz;

use super::draft::Draft;
use crate::book::{Error, Repeat, Result};
use crate::limits;
use crate::model::recurrence::Rule;
use crate::model::{Date, Details, Invalid, Series, Span, check_id, instant_of};
use crate::store::MeetingRecord;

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

    fn note_series_room(&mut self, occurrences: &[MeetingRecord]) {
        let latest = occurrences
            .iter()
            .rev()
            .find_map(|record| Some((record.details.series_id.clone(), record.room?)));
        self.series_rooms.extend(latest);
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
