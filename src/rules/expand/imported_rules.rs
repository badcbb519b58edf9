//! The rules that come with an import's rows, and make true series of them.
//!
//! The rows are the occurrences, so no meeting is made here. As with a row, a rule that is as it was
//! last time changes nothing, whatever a person has done to the series since.

use std::collections::{HashMap, HashSet};

use super::Draft;
use crate::model::{Date, Details, Invalid, Role};
use crate::rules::change::SeriesEdit;
use crate::rules::error::try_each;
use crate::rules::series::LastImport;
use crate::rules::{ImportedRule, Result, Row, Series};

/// How many days of a rule are tried, to refuse one that a series cannot follow.
const TRIAL_DAYS: i32 = 31;

/// A rule that the file has as it had last time.
pub(super) struct UneditedRule {
    /// Whether a person has given the series another since.
    pub is_altered: bool,
    pub filled_until: Option<Date>,
}

impl Draft<'_> {
    /// Makes or renews the series of `rows`. One that is new makes no meetings after `until`.
    pub(super) fn take_rules(&mut self, rows: &[Row], until: Option<Date>) -> Result<()> {
        let ruled =
            rows.iter().enumerate().filter_map(|(at, row)| Some((at, (row, row.rule.as_deref()?))));
        let mut taken = HashSet::new();
        try_each(ruled, |_, (row, rule)| match taken.insert(&*row.details.series_id) {
            true => self.take_rule(row, rule, until),
            false => Err(Invalid::new("series_id", "has a rule in an earlier row").into()),
        })
    }

    fn take_rule(&mut self, row: &Row, rule: &ImportedRule, until: Option<Date>) -> Result<()> {
        let id = &*row.details.series_id;
        let last_import = last_import(row, rule);
        let old = self.facts.series.get(id);
        // To anyone else, a match would confirm a guess at private text.
        let is_own = old.is_some_and(|old| self.actor.acts_for(&old.template.owner));
        if let Some(old) = old.filter(|old| is_own && old.imported.as_ref() == Some(&last_import)) {
            if !old.is_altered()
                && old.filled_until.is_some_and(|old| Some(old) < rule.filled_until)
            {
                self.keep_series(
                    Some(old),
                    Series { filled_until: rule.filled_until, ..old.clone() },
                )?;
            }
            return Ok(());
        }
        if is_own && until.is_some() && old.is_some_and(|old| old.filled_until.is_some()) {
            // Its rule holds past the dates that this import is about.
            return Ok(());
        }

        let mut template = Details { span: rule.first, ..row.details.clone() };
        template.take_withheld();
        template.fit_window();
        if template.owner.is_empty() {
            let owner = old.map_or(self.actor.user.as_str(), |old| &old.template.owner);
            template.owner = owner.into();
        }
        template.private |= old.is_some_and(|old| old.template.private);
        let mut series = Series::new(id, template, rule.repeat.rule.clone(), rule.repeat.time_zone);
        series.pinned = self.find_room("pinned_room", &series.template.pinned_room)?;
        series.preferred = self.find_room("preferred_room", &series.template.preferred_room)?;
        // The series' own id is no meeting's, and stays so.
        series.occurrence_count = old.map_or(1, |old| old.occurrence_count);
        series.by_admin = Some(self.actor.role == Role::Admin);
        series.imported = Some(last_import);
        if series.pattern.rule.is_endless() {
            let first = rule.first.date();
            series.dates(
                first..=first.plus_days(TRIAL_DAYS),
                self.facts.site.time_zone,
                &mut self.work,
            )?;
            series.filled_until = Some(rule.filled_until.unwrap_or(row.details.span.date()));
            if let Some(until) = until {
                series.end_before(until.plus_days(1));
                (series.imported, series.ended_before) =
                    (series.imported.take().map(LastImport::cut), None);
            }
        }
        if let Some(date) = old.and_then(|old| old.ended_before) {
            series.end_before(date);
        }
        self.keep_series(old, series)
    }

    /// Ends the rule of a series that is gone from its source, until the source has it again.
    pub(super) fn end_rule(&mut self, id: &str, first: Date) {
        let is_running = |old: &&Series| {
            old.imported.as_ref().is_some_and(|last| last.fingerprint != 0)
                && self.actor.acts_for(&old.template.owner)
        };
        let Some(old) = self.facts.series.get(id).filter(is_running) else { return };
        let mut series = old.clone();
        series.end_before(first);
        (series.imported, series.ended_before) =
            (old.imported.clone().map(LastImport::cut), old.ended_before);
        let (before, after) = (Some(old.template.clone()), old.template.clone());
        self.change.series.push(SeriesEdit { before, after, series });
    }

    /// The gate compares one and the same occurrence, wherever each rule starts.
    fn keep_series(&mut self, old: Option<&Series>, series: Series) -> Result<()> {
        let mut after = series.template.clone();
        let same_dates =
            old.filter(|old| old.pattern == series.pattern || series.ended_before.is_some());
        if let Some(old) = same_dates {
            after.span = after.span.on(old.template.span.date())?;
        }
        let before = same_dates.map(|old| old.template.clone());
        self.change.series.push(SeriesEdit { before, after, series });
        Ok(())
    }

    pub(super) fn unedited_rules(&self, rows: &[Row]) -> HashMap<String, UneditedRule> {
        let unedited = |row: &Row| {
            let rule = row.rule.as_deref()?;
            let old = self.facts.series.get(&*row.details.series_id)?;
            let is_same = self.actor.acts_for(&old.template.owner)
                && old.imported.as_ref() == Some(&last_import(row, rule));
            let found =
                UneditedRule { is_altered: old.is_altered(), filled_until: rule.filled_until };
            is_same.then(|| (old.id.clone(), found))
        };
        rows.iter().filter_map(unedited).collect()
    }

    /// The ids of the rows that would book a date which a person has taken from its series, by ending
    /// it or giving it another rule.
    pub(super) fn refused_dates(&self, rows: &[Row]) -> HashSet<String> {
        let unedited = self.unedited_rules(rows);
        let is_refused = |row: &&Row| {
            let old = self.facts.series.get(&*row.details.series_id);
            let old = old.filter(|old| old.imported.is_some());
            row.occurrence.zip(old).is_some_and(|(occurrence, old)| {
                let is_booked = self.meeting(&row.id).is_some_and(|old| !old.cancelled);
                !is_booked
                    && (old.ended_before.is_some_and(|end| occurrence.date >= end)
                        || unedited.get(&old.id).is_some_and(|rule| rule.is_altered))
            })
        };
        rows.iter().filter(is_refused).map(|row| row.id.clone()).collect()
    }
}

fn last_import(row: &Row, rule: &ImportedRule) -> LastImport {
    let zone = rule.repeat.time_zone.map_or("", |zone| zone.name());
    let fingerprint = Details { span: rule.first, ..row.details.clone() }.fingerprint(zone);
    LastImport { fingerprint, rule: rule.repeat.rule.clone() }
}
