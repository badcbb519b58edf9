//! A series: its rule, its zone, and what its next meeting will be. Its exceptions are noted on its
//! meetings.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use chrono::{TimeDelta, TimeZone};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::Facts;
use crate::allocate::RoomIndex;
use crate::limits::{SERIES_HORIZON_DAYS, SERIES_OCCURRENCES, SERIES_RULES};
use crate::model::recurrence::{Rule, Work};
use crate::model::{Approval, Date, Details, Invalid, Recurrence, Role};

/// A rule and a time zone that make meetings.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Series {
    /// The id of its first occurrence. All of them have it as their `series_id`.
    pub id: String,
    #[serde(flatten)]
    pub pattern: Pattern,
    /// The patterns that it had before changes to "this and following", each with its last date.
    #[serde(default)]
    pub(super) earlier: Vec<(Date, Pattern)>,
    /// What a new occurrence is a copy of. Its span, in the pattern's zone, is where the rule starts.
    pub template: Details,
    /// The rooms that `template` names. These are what counts, so that they follow a renaming.
    #[serde(skip)]
    pub pinned: Option<RoomIndex>,
    #[serde(skip)]
    pub preferred: Option<RoomIndex>,
    /// How many occurrences it has made, which numbers the next.
    pub occurrence_count: u32,
    /// The date that it is filled to, while it has no end.
    pub filled_until: Option<Date>,
    /// The dates that it has made no meeting for, as a clock change skips its time.
    #[serde(default)]
    pub(super) skipped: BTreeSet<Date>,
    /// What the approvers of its room have said to the dates that it has yet to book.
    #[serde(default)]
    pub(super) approval: Approval,
    /// Whether it was an admin who started it, or last asked for more in it. The first release did not say.
    #[serde(default)]
    pub(super) by_admin: Option<bool>,
    /// What its file said when it was last imported, if its rule came from one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) imported: Option<LastImport>,
    /// For such a series, the first of the dates that a person has cancelled for good.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) ended_before: Option<Date>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct LastImport {
    /// That of the template and its zone, or 0.
    pub fingerprint: i64,
    pub rule: Rule,
}

impl LastImport {
    /// For a rule that an import has itself cut short, so that the next one sets it afresh.
    pub fn cut(self) -> Self {
        Self { fingerprint: 0, ..self }
    }
}

/// On which dates a series falls.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pattern {
    pub rule: Rule,
    /// The zone of the rule, if it is not the site's.
    pub time_zone: Option<Tz>,
    /// How many days after the rule's dates the occurrences fall, since they were moved.
    pub shift_days: i32,
}

impl Pattern {
    fn ending_before(&self, date: Date) -> Self {
        let last = date.plus_days(-1 - self.shift_days);
        Self { rule: self.rule.ending_on(last.naive()), ..*self }
    }
}

impl Series {
    /// One that has made no meeting yet.
    pub(super) fn new(id: &str, template: Details, rule: Rule, time_zone: Option<Tz>) -> Self {
        Self {
            id: id.to_owned(),
            pattern: Pattern { rule, time_zone, shift_days: 0 },
            earlier: Vec::new(),
            template: Details { series_id: id.into(), ..template },
            pinned: None,
            preferred: None,
            occurrence_count: 0,
            filled_until: None,
            skipped: BTreeSet::new(),
            approval: Approval::NotNeeded,
            by_admin: None,
            imported: None,
            ended_before: None,
        }
    }

    /// Whether a person has given it other dates than its file did.
    pub(super) fn is_altered(&self) -> bool {
        let is_kept = |last: &LastImport| {
            let mut pattern = Pattern { rule: last.rule.clone(), shift_days: 0, ..self.pattern };
            if let Some(date) = self.ended_before {
                pattern = pattern.ending_before(date);
            }
            pattern == self.pattern
        };
        !self.imported.as_ref().is_some_and(is_kept)
    }

    /// Its owner, if the dates that the daemon books for them have to meet the rules for members.
    pub(super) fn bound_member(&self, facts: &Facts) -> Option<&str> {
        let owner = self.template.owner.as_str();
        let is_member = || facts.users.get(owner).is_some_and(|user| user.role != Role::Admin);
        self.by_admin.map_or_else(is_member, |by_admin| !by_admin).then_some(owner)
    }

    /// How the occurrence of `date` repeats, as clients are told.
    pub fn recurrence(&self, date: Date, site_zone: Tz) -> Recurrence {
        let Pattern { rule, time_zone, shift_days } = self.pattern_on(date);
        let shifted = rule.shifted(*shift_days, date.naive());
        Recurrence {
            shift_days: if shifted.is_some() { 0 } else { *shift_days },
            rule: shifted.unwrap_or_else(|| rule.clone()),
            time_zone: time_zone.unwrap_or(site_zone),
        }
    }

    pub(super) fn pattern_on(&self, date: Date) -> &Pattern {
        let earlier = self.earlier.iter().find(|(last, _)| date <= *last);
        earlier.map_or(&self.pattern, |(_, pattern)| pattern)
    }

    /// Whether any of its dates is in a zone other than the site's.
    pub fn has_had_own_zone(&self) -> bool {
        let mut patterns = self.earlier.iter().map(|(_, pattern)| pattern).chain([&self.pattern]);
        patterns.any(|pattern| pattern.time_zone.is_some())
    }

    /// The first date of its present pattern.
    pub(super) fn first_date(&self) -> Date {
        let first = self.template.span.date().plus_days(self.pattern.shift_days);
        self.earlier.last().map_or(first, |(last, _)| first.max(last.plus_days(1)))
    }

    /// How far it is kept filled, if it has no end.
    pub(super) fn horizon(&self, today: Date) -> Date {
        let start = self.template.span.date().plus_days(self.pattern.shift_days);
        today.max(start).plus_days(SERIES_HORIZON_DAYS).min(Date::LAST)
    }

    /// Those of its present pattern's dates that lie in `dates`.
    pub(super) fn dates(
        &self,
        dates: RangeInclusive<Date>,
        site_zone: Tz,
        work: &mut Work,
    ) -> Result<BTreeSet<Date>, Invalid> {
        let invalid = |cause: String| Invalid::new("repeat", cause);
        let Pattern { rule, time_zone, shift_days } = &self.pattern;
        let (first, zone) = (self.template.span.starts_at(), time_zone.unwrap_or(site_zone));
        let unshifted = |date: &Date| date.plus_days(-shift_days).naive();
        let range = unshifted(dates.start())..=unshifted(dates.end());
        let to_local = |utc| zone.from_utc_datetime(&utc).naive_local();
        let starts = rule.starts_within(first, range, to_local, SERIES_OCCURRENCES, work);
        let mut found = BTreeSet::new();
        for start in starts.map_err(invalid)? {
            let date = (start + TimeDelta::days((*shift_days).into())).date();
            if start.time() != first.time() || !found.insert(Date::new(date).map_err(invalid)?) {
                let cause = "a series has one occurrence a day at most, at the meeting's own time";
                return Err(invalid(cause.into()));
            }
        }
        Ok(found)
    }

    /// Forgets its skipped dates and returns them: all, or those from `first` on.
    pub(super) fn take_skipped(&mut self, first: Option<Date>) -> BTreeSet<Date> {
        self.skipped.split_off(&first.unwrap_or(Date::FIRST))
    }

    /// Moves its dates by `days`: all of them, or those from `first` on.
    pub(super) fn shift(&mut self, days: i32, first: Option<Date>) {
        if let Some(first) = first.filter(|_| days != 0) {
            self.divide_at(first);
        }
        let moved = self.earlier.iter_mut().filter(|(last, _)| first <= Some(*last));
        for (last, pattern) in moved {
            (*last, pattern.shift_days) = (last.plus_days(days), pattern.shift_days + days);
        }
        // A move to earlier dates takes those over from the pattern before.
        if let Some(first) = first.filter(|_| days < 0) {
            let before = self.earlier.iter_mut().filter(|(last, _)| *last == first.plus_days(-1));
            before.for_each(|(last, _)| *last = last.plus_days(days));
        }
        self.pattern.shift_days += days;
        self.filled_until = self.filled_until.map(|date| date.plus_days(days));
    }

    /// Gives it a new pattern: throughout, or from `first` on.
    pub(super) fn repeat(&mut self, rule: Rule, time_zone: Option<Tz>, first: Option<Date>) {
        if let Some(first) = first {
            self.divide_at(first);
        }
        self.earlier.retain(|(last, _)| Some(*last) < first);
        self.pattern = Pattern { rule, time_zone, shift_days: 0 };
        self.ended_before = None;
    }

    /// Makes it end with the day before `date`.
    pub(super) fn end_before(&mut self, date: Date) {
        self.pattern = self.pattern.ending_before(date);
        for (_, pattern) in self.earlier.iter_mut().filter(|(last, _)| date <= *last) {
            *pattern = pattern.ending_before(date);
        }
        self.filled_until = None;
        self.take_skipped(Some(date));
        if self.imported.is_some() {
            self.ended_before = Some(self.ended_before.map_or(date, |earlier| earlier.min(date)));
        }
    }

    /// Lets the dates before `date` keep the pattern that they have.
    fn divide_at(&mut self, date: Date) {
        let last = date.plus_days(-1);
        let Err(at) = self.earlier.binary_search_by_key(&last, |(last, _)| *last) else { return };
        self.earlier.insert(at, (last, self.pattern_on(last).ending_before(date)));
        if self.earlier.len() > SERIES_RULES {
            self.earlier.remove(0);
        }
    }
}
