//! What the times in an update to one occurrence mean for the rest of its series.

use chrono_tz::Tz;

use super::Draft;
use crate::model::{Details, FieldSet, MeetingField, MeetingInput, Span};
use crate::rules::{MeetingRecord, Result, Series, Update};

/// How an update moves the occurrences in its scope.
pub(super) struct Retiming {
    /// The series' own zone, before and after.
    pub zones: (Option<Tz>, Option<Tz>),
    pub shift_days: i32,
    /// The named occurrence's new time, in the new zone.
    pub wanted: Span,
    /// Whether the others take its start and length, or only move by days.
    pub sets_time: bool,
    /// Whether they take only its length, as each of a flexible series has a start of its own.
    pub keeps_starts: bool,
    /// Whether the update names a time, and not just a zone.
    pub names_time: bool,
}

impl Retiming {
    /// The hours of an occurrence that had those of `old`.
    pub fn hours_of(&self, old: Span) -> Result<Span> {
        Ok(match (self.sets_time, self.keeps_starts) {
            (false, _) => old,
            (true, false) => self.wanted,
            (true, true) => self.wanted.starting_at(old.starts_at())?,
        })
    }

    pub fn moves_anything(&self) -> bool {
        self.shift_days != 0 || self.sets_time
    }
}

impl Draft<'_> {
    pub(super) fn retiming(
        &self,
        update: &Update,
        named: &MeetingRecord,
        series: Option<&Series>,
    ) -> Result<Retiming> {
        let old_zone = series.and_then(|series| series.pattern.time_zone);
        let given_zone = update.repeat.as_ref().and_then(|repeat| repeat.time_zone);
        let zone = given_zone.or(old_zone);
        let changes_zone = self.zone_of(zone) != self.zone_of(old_zone);
        let mut times = update.field_set() & FieldSet::TIME;

        // One that no longer moves with its series stands for where the series is now.
        let is_behind = !named.has_own_time() && !self.keeps_up(named);
        if is_behind && repeats_its_time(&update.input, times, named.details.span) {
            times = FieldSet::default();
        }
        let stands_for_series = is_behind || (named.has_own_time() && times.is_empty());
        let span = match stands_for_series {
            true => self.usual_time(named, series, old_zone)?,
            false => named.details.span,
        };

        // The times in the update are on the site's clock, unless they came with another zone.
        let base = Details::new(self.to_zone(span, given_zone)?);
        let mut wanted = update.input.apply(&times.to_vec(), &base)?.span;
        if given_zone.is_none() {
            wanted = self.to_zone(wanted, zone)?;
        }
        Ok(Retiming {
            zones: (old_zone, zone),
            shift_days: wanted.date().days_since(self.to_zone(span, old_zone)?.date()),
            wanted,
            sets_time: changes_zone || !(times - MeetingField::Date.into()).is_empty(),
            keeps_starts: named.details.has_window()
                && !changes_zone
                && wanted.start() == span.start(),
            names_time: !times.is_empty(),
        })
    }

    /// Whether `record` is still whole and to come, so that it moves when its series does.
    pub(super) fn keeps_up(&self, record: &MeetingRecord) -> bool {
        !record.cancelled
            && !self.goes_on_from_a_part(record)
            && !self.facts.time.has_ended(record.details.span)
    }

    /// Whether `record` is the rest of a meeting that was split, and has not been put off since.
    pub(super) fn goes_on_from_a_part(&self, record: &MeetingRecord) -> bool {
        !record.earlier_parts.is_empty() && self.facts.time.has_begun(record.details.span)
    }

    /// The time that the series of `named` would give its date now, on the site's clock.
    fn usual_time(
        &self,
        named: &MeetingRecord,
        series: Option<&Series>,
        zone: Option<Tz>,
    ) -> Result<Span> {
        let next = self.meetings_where(|record| {
            record.details.series_id == named.details.series_id
                && record.date() > named.date()
                && !record.has_own_time()
                && self.keeps_up(record)
        });
        let usual = match (next.first(), series) {
            (Some(next), _) => self.to_zone(next.details.span, zone)?,
            (None, Some(series)) => series.template.span,
            (None, None) => return Ok(named.details.span),
        };
        self.to_site(usual.on(named.date())?, zone)
    }
}

/// Whether `input` only sends back the whole of `span`, as a client does that writes what it read.
fn repeats_its_time(input: &MeetingInput, times: FieldSet, span: Span) -> bool {
    let is_whole = (FieldSet::TIME - times - MeetingField::EndDate.into()).is_empty();
    is_whole && input.apply(&times.to_vec(), &Details::new(span)).is_ok_and(|new| new.span == span)
}
