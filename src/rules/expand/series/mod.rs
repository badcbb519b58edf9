//! Series: making occurrences from a rule, and ending one.
//!
//! An occurrence is an ordinary meeting that also remembers the date that its rule gave it. Nothing
//! here changes the time, room or state of one that has ended.

mod follow;
mod retiming;
mod update;
mod window;

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use chrono_tz::Tz;

use super::Draft;
use crate::allocate::RoomIndex;
use crate::limits::MEETING_DAYS;
use crate::model::{Approval, Date, Details, Invalid, Role, Span, check_id};
use crate::rules::change::SeriesEdit;
use crate::rules::{Error, MeetingRecord, Reach, Repeat, Result, Scope, Series};

/// Why a series makes meetings.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Making {
    /// It is being submitted, and may lie in the past, as a single meeting may.
    First,
    /// A new rule asks for more dates.
    More,
    /// Its rule had these dates all along.
    Granted,
}

impl Draft<'_> {
    /// Makes a series whose first occurrence has the series' own `id`.
    pub(super) fn start_series(
        &mut self,
        id: &str,
        template: Details,
        repeat: &Repeat,
    ) -> Result<()> {
        self.check_series_id_is_free(id)?;
        let mut series = Series::new(id, template, repeat.rule.clone(), repeat.time_zone);
        let last = self.begin_rule(&mut series)?;
        let mut dates = self.dates_of(&series, series.first_date(), last)?;
        if self.actor.role != Role::Admin {
            // If even the first is too far ahead, the gate says so.
            let first = dates.first().copied();
            self.stop_at_the_window(&mut series, &mut dates)?;
            dates.extend(first);
        }
        self.make_occurrences(&mut series, dates, Making::First)?;
        if self.meeting(id).is_none() {
            return Err(Invalid::new("repeat", "gives no date on which that time exists").into());
        }
        self.put_series(None, series, 0)
    }

    /// Adds the occurrences that have come within the horizon, or as many as one command may.
    pub(super) fn fill_series(&mut self, id: &str) -> Result<()> {
        self.change.cause = format!("fill series {id}");
        let Some(mut series) = self.series(id) else { return Ok(()) };
        let Some(filled_until) = series.filled_until else { return Ok(()) };
        let owner = series.template.owner.as_str();
        if self.facts.users.get(owner).is_some_and(|user| user.disabled) {
            return Ok(());
        }
        self.change.on_behalf_of = Some(owner.into());

        let mut last = series.horizon(self.facts.time.today).max(filled_until);
        let first = filled_until.plus_days(1).max(self.earliest_open_date());
        let mut dates = self.dates_of(&series, first, last)?;
        if let Some(&too_far) = dates.iter().nth(self.budget.copies_of(&series.template)) {
            dates.split_off(&too_far);
            last = too_far.plus_days(-1);
        }
        series.filled_until = Some(last);
        if series.bound_member(self.facts).is_some() {
            self.stop_at_the_window(&mut series, &mut dates)?;
        }
        if series.filled_until == Some(filled_until) {
            return Ok(());
        }
        self.make_occurrences(&mut series, dates, Making::Granted)?;
        self.put_series(Some(series.template.clone()), series, 0)
    }

    /// Cancels the occurrences in scope that have not ended, and ends the rule before them.
    pub(super) fn cancel_series(&mut self, named: &MeetingRecord, scope: Scope) -> Result<()> {
        self.edit(&named.id, Reach::Along)?;
        let mut cancelled = self.occurrences(named, scope);
        cancelled.retain(|record| self.may_cancel(record));
        let first = cancelled.first().map(|record| record.date());
        for id in ids_of(&cancelled) {
            self.withdraw(&id, Reach::Along)?;
        }
        self.stop_invitation();
        let is_own = |series: &Series| self.actor.acts_for(&series.template.owner);
        let Some(mut series) = self.series(&named.details.series_id).filter(is_own) else {
            return Ok(());
        };
        let unfilled = series.filled_until.map(|date| date.plus_days(1));
        // A date that the clocks left out goes too, or it would return when the series next moves.
        let skipped = series.take_skipped((scope == Scope::Following).then(|| named.date()));
        match first.or(unfilled) {
            Some(end) => series.end_before(end),
            None if skipped.is_empty() => return Ok(()),
            None => {}
        }
        self.put_series(Some(series.template.clone()), series, 0)
    }

    /// Answers for the dates that the series of `named` has yet to book, if it asks for `room` on those.
    /// Says whether it does.
    pub(super) fn answer_series(
        &mut self,
        named: &MeetingRecord,
        room: RoomIndex,
        approval: Approval,
    ) -> Result<bool> {
        let asks =
            |series: &Series| (series.pinned, series.approval) == (Some(room), Approval::Pending);
        let Some(mut series) = self.series(&named.details.series_id).filter(asks) else {
            return Ok(false);
        };
        let unfilled = series.filled_until.map(|date| date.plus_days(1));
        match (approval, unfilled) {
            (Approval::Approved, _) => series.approval = approval,
            (_, Some(date)) => series.end_before(date),
            (_, None) => return Ok(false),
        }
        self.put_series(Some(series.template.clone()), series, 0)?;
        Ok(unfilled.is_some())
    }

    /// Whether `record` goes when its series gives up its date.
    fn may_cancel(&self, record: &MeetingRecord) -> bool {
        let is_open = (!record.cancelled || record.skipped) && !self.facts.time.is_over(record);
        is_open && self.may_change(record)
    }

    /// The occurrences that `scope` covers from `named`, whoever owns them, cancelled ones too.
    pub(super) fn occurrences(&self, named: &MeetingRecord, scope: Scope) -> Vec<&MeetingRecord> {
        self.meetings_where(|record| {
            // One that a rule dropped has no place in the order, only a day.
            let follows = record.series_position() >= named.series_position()
                || (record.is_dropped()
                    && record.date() >= named.date().min(named.details.span.date()));
            record.details.series_id == named.details.series_id && (scope == Scope::All || follows)
        })
    }

    /// The rule behind `id`, if it has one, with its rooms under their present names.
    fn series(&self, id: &str) -> Option<Series> {
        let mut series = self.change.series(id, self.facts)?.clone();
        let catalog = &self.facts.catalog;
        let name = |room: Option<_>| catalog.name(room.filter(|&room| !catalog.is_removed(room)));
        series.template.pinned_room = name(series.pinned).into();
        // A request that was never approved leaves no promise behind when its approvers go.
        let has_approvers =
            series.pinned.is_some_and(|room| catalog.keepers(room).needs_approval());
        if series.approval == Approval::Pending && !has_approvers {
            series.template.pinned_room.clear();
            (series.template.confirmed, series.approval) = (false, Approval::NotNeeded);
        }
        series.template.preferred_room = name(series.preferred).into();
        Some(series)
    }

    /// Keeps `series`, whose template was `before`, and whose dates have moved by `shift_days`.
    fn put_series(
        &mut self,
        before: Option<Details>,
        mut series: Series,
        shift_days: i32,
    ) -> Result<()> {
        series.pinned = self.find_room("pinned_room", &series.template.pinned_room)?;
        series.preferred = self.find_room("preferred_room", &series.template.preferred_room)?;
        series.template.fit_window();
        let zone = self.zone_of(series.pattern.time_zone);
        let had_window = before.as_ref().is_some_and(Details::has_window);
        if series.template.has_window() && !had_window && zone != self.facts.site.time_zone {
            let cause = "a series with a window of times must be in the site's zone";
            return Err(Invalid::new("repeat_time_zone", cause).into());
        }
        // The gate compares one and the same occurrence, wherever each rule starts.
        let mut after = series.template.clone();
        if let Some(before) = &before {
            after.span = after.span.on(before.span.date().plus_days(shift_days))?;
        }
        if before.as_ref().is_none_or(|before| after.asks_more_than(before)) {
            series.by_admin = Some(self.actor.role == Role::Admin);
        }
        self.change.series.push(SeriesEdit { before, after, series });
        Ok(())
    }

    fn check_series_id_is_free(&self, id: &str) -> Result<()> {
        match self.facts.series_owner(id) {
            Some(_) => Err(Error::AlreadyExists(format!("there is already a series {id:?}"))),
            None => Ok(()),
        }
    }

    /// Checks the new rule of `series`, and returns the last date to make meetings for.
    fn begin_rule(&self, series: &mut Series) -> Result<Date> {
        let rule = &series.pattern.rule;
        rule.check_start(series.template.span.starts_at(), self.zone_of(series.pattern.time_zone))
            .map_err(|cause| Invalid::new("repeat", cause))?;
        series.filled_until = rule.is_endless().then(|| series.horizon(self.facts.time.today));
        Ok(series.filled_until.unwrap_or(Date::LAST))
    }

    fn dates_of(&mut self, series: &Series, first: Date, last: Date) -> Result<BTreeSet<Date>> {
        Ok(series.dates(first..=last, self.facts.site.time_zone, &mut self.work)?)
    }

    /// A meeting that starts before this date, in any zone, has ended.
    pub(super) fn earliest_open_date(&self) -> Date {
        self.facts.time.today.plus_days(-MEETING_DAYS - 2)
    }

    /// Makes a meeting for each of `dates` that has none, and has had none cancelled.
    fn make_occurrences(
        &mut self,
        series: &mut Series,
        mut dates: BTreeSet<Date>,
        making: Making,
    ) -> Result<()> {
        let zone = series.pattern.time_zone;
        if making != Making::First {
            let taken = self.taken_dates(series)?;
            dates.retain(|date| !taken.contains(date));
            self.note_series_room(&series.id);
        }
        let mut spans = Vec::new();
        for date in dates {
            let local = series.template.span.on(date)?;
            let span = self.to_site(local, zone)?;
            if making != Making::First && self.facts.time.has_ended(span) {
                continue;
            } else if local.check_exists(self.zone_of(zone)).is_ok() {
                spans.push((date, span));
            } else {
                series.skipped.insert(date);
                self.change.outcome.skipped_dates.push(date);
            }
        }
        self.budget.afford(spans.len(), &series.template)?;
        for (date, span) in spans {
            let id = self.next_occurrence_id(series)?;
            let details = Details { span, ..series.template.clone() };
            let granted = (making == Making::Granted).then(|| Box::new(details.clone()));
            let reach = if making == Making::First { Reach::Alone } else { Reach::Along };
            let edit = self.create(id, details, reach)?;
            (edit.after.occurrence, edit.granted) = (Some(date), granted);
        }
        Ok(())
    }

    /// The dates that the occurrences of `series` were made for, and those that they were moved to.
    fn taken_dates(&self, series: &Series) -> Result<HashSet<Date>> {
        let mut taken = HashSet::new();
        for record in self.meetings_where(|record| record.details.series_id == series.id) {
            taken.extend(record.occurrence);
            if !record.cancelled {
                taken.insert(self.to_zone(record.details.span, series.pattern.time_zone)?.date());
            }
        }
        Ok(taken)
    }

    /// `standup`, then `standup.2`, `standup.3` and so on, passing over ids that clients have taken.
    fn next_occurrence_id(&self, series: &mut Series) -> Result<Arc<str>> {
        loop {
            series.occurrence_count += 1;
            let id = match series.occurrence_count {
                1 => series.id.clone(),
                number => format!("{}.{number}", series.id),
            };
            check_id("id", &id)?;
            if self.meeting(&id).is_none() && !self.facts.taken_ids.contains(id.as_str()) {
                return Ok(id.into());
            }
        }
    }

    pub(super) fn note_series_room(&mut self, id: &str) {
        let placed =
            self.meetings_where(|record| record.details.series_id == id && record.room.is_some());
        let latest = placed.last().and_then(|record| record.room);
        self.change.series_rooms.extend(latest.map(|room| (id.to_owned(), room)));
    }

    fn zone_of(&self, own_zone: Option<Tz>) -> Tz {
        own_zone.unwrap_or(self.facts.site.time_zone)
    }

    /// `span`, which is on the site's clock, as a series with `own_zone` sees it.
    fn to_zone(&self, span: Span, own_zone: Option<Tz>) -> Result<Span> {
        Ok(span.converted(self.facts.site.time_zone, self.zone_of(own_zone))?)
    }

    fn to_site(&self, span: Span, own_zone: Option<Tz>) -> Result<Span> {
        Ok(span.converted(self.zone_of(own_zone), self.facts.site.time_zone)?)
    }
}

fn ids_of(records: &[&MeetingRecord]) -> Vec<Arc<str>> {
    records.iter().map(|record| record.id.clone()).collect()
}
