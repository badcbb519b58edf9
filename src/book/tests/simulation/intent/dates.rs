//! Which dates a series gains and loses: by its first rule, a new one, new hours, or filling.

use super::{Due, Flaw, Intent};
use crate::book::tests::simulation::model::*;

/// The occurrences that one command may make for one series.
const MOST_OCCURRENCES: usize = 5_000;
/// A series with no end is filled no further ahead than this.
const PERHAPS_FILLED_DAYS: i64 = 402;

impl Intent {
    pub(super) fn start_series(
        &mut self,
        id: &Id,
        details: Details,
        repeat: Repeat,
    ) -> Result<(), Flaw> {
        if self.world.occurrences(id).next().is_some() {
            return Err("the series id is taken");
        }
        if repeat.zone.is_some_and(|zone| zone != self.world.site.zone) && details.has_window() {
            return Err("a flexible series has a zone of its own");
        }
        self.doubtful |= repeat.zone.is_some() && details.has_window();
        let bound = self.user.is_member().into();
        let asks = self.world.asks(self.user, None, &details).into();
        let mut series = Series { zone: repeat.zone, bound, asks, ..Series::default() };
        let template = self.template(&series, details, repeat)?;
        series.template = Some(template);
        self.extended.insert(id.clone());
        for (date, optional) in self.reach(&series, template) {
            self.book(id, &mut series, date, Fields::NONE, optional);
        }
        if series.skipped.contains(&details.span.day()) {
            (series.tangled, self.doubtful) = (true, true);
        }
        self.world.series.insert(id.clone(), series);
        Ok(())
    }

    /// The rule starts at the first of `covered`. Those on its dates stay, and the others go.
    pub(super) fn change_rule(
        &mut self,
        id: &Id,
        series: &mut Series,
        named: &Details,
        repeat: Repeat,
        covered: &[Meeting],
    ) -> Result<(), Flaw> {
        let covered: Vec<_> =
            covered.iter().map(|old| self.world.meetings[&old.id].clone()).collect();
        let first = &covered[0];
        let details = series.template.map_or(*named, |template| template.details);
        series.tangled |= series.skewed
            || series.was_unavailable
            || !first.holds_its_date()
            || !self.may_change(first)
            || !self.user.acts_for(details.owner)
            || series.skipped.iter().any(|&date| date < first.notes.date);
        if series.template.is_none() {
            // One with its own hours does not give them to the rule, which goes on filling.
            series.tangled |=
                repeat.end == End::Never && covered.iter().any(|it| it.may_have_own_time());
            // Any of its occurrences could be the one that the new ones take after.
            for meeting in &covered {
                series.split |= meeting.notes.own | meeting.notes.maybe_own;
                let alike = Details { span: named.span.on(meeting.details.span.day()), ..*named };
                series.split |= meeting.details.differences(&alike);
            }
        }
        let details = Details { span: details.span.on(first.notes.date), ..details };
        if self.user.is_member() && series.bound == Known::No {
            series.bound = Known::Perhaps;
        }
        let template = match self.template(series, details, repeat) {
            Err(_) if series.tangled => {
                self.template(series, details, Repeat { end: End::Count(1), ..repeat })
            }
            other => other,
        }?;
        series.template = Some(template);
        series.skipped.clear();
        let dates = self.reach(series, template);
        for meeting in &covered {
            let is_kept = dates.iter().find(|(date, _)| *date == meeting.notes.date);
            let is_past = self.world.has_ended(meeting.details.span);
            if !meeting.is_live() || !self.may_change(meeting) || is_past {
                continue;
            }
            let is_beyond = template.filled_until.is_some_and(|last| meeting.notes.date > last);
            if series.tangled || is_beyond {
                self.touch(&meeting.id).presence = true;
                self.world.get_mut(&meeting.id).notes.absence = Absence::LeftOut;
            } else if is_kept.is_none() {
                self.withdraw(&meeting.id, Absence::LeftOut);
                self.touch(&meeting.id).fields = Fields::ALL;
                // One that was moved alone may stand on a date that the rule does give.
                self.touch(&meeting.id).presence |= meeting.may_have_own_time();
            }
        }
        self.doubtful |= series.tangled || self.world.gain(self.user, None, &details).is_some();
        for (date, optional) in dates {
            self.add_date(id, series, date, series.split, optional);
        }
        Ok(())
    }

    /// A date that only the clocks left out returns when its time exists. Other gaps may be filled.
    pub(super) fn restore_dates(
        &mut self,
        id: &Id,
        series: &mut Series,
        from: Day,
        is_moved: bool,
    ) {
        if !is_moved {
            return;
        }
        let Some(template) = series.template else {
            series.tangled |= !series.skipped.is_empty();
            return;
        };
        let is_sure = self.user.acts_for(template.details.owner) && !series.split.has(Field::Time);
        for date in series.skipped.clone().into_iter().filter(|&date| date >= from) {
            let is_filled = template.filled_until.is_none_or(|last| date <= last);
            // One that could not be promised is on record, and is history once it has ended.
            let is_history =
                |it: &Meeting| it.notes.date == date && self.world.has_ended(it.details.span);
            let is_sure = is_sure && !self.world.occurrences(id).any(is_history);
            series.skipped.retain(|&other| other != date);
            self.add_date(id, series, date, series.split, !(is_sure && is_filled));
            if !is_sure {
                // With other hours than the template's, it may be there or not.
                series.tangled = true;
            }
        }
    }

    pub(super) fn fill(&mut self) {
        for (id, mut series) in self.world.series.clone() {
            let Some(template) = series.template else { continue };
            if series.tangled {
                self.extended.insert(id.clone());
            }
            let Some(filled_until) = template.filled_until else { continue };
            self.extended.insert(id.clone());
            let last = filled_until.max(self.horizon(&series, &template.details));
            let template = Template { filled_until: Some(last), ..template };
            series.template = Some(template);
            for (date, optional) in self.reach(&series, template) {
                if date > filled_until {
                    self.add_date(&id, &mut series, date, Fields::NONE, optional);
                }
            }
            self.world.series.insert(id, series);
        }
    }

    fn template(
        &self,
        series: &Series,
        details: Details,
        repeat: Repeat,
    ) -> Result<Template, Flaw> {
        let filled_until = match repeat.end {
            End::Count(count) if count > MOST_OCCURRENCES => {
                return Err("it makes too many meetings");
            }
            End::Until(last) if last < details.span.day() => {
                return Err("the rule ends before it starts");
            }
            End::Never => Some(self.horizon(series, &details)),
            _ => None,
        };
        Ok(Template { repeat, details, shift: days(0), filled_until })
    }

    /// The dates that a template reaches by now, each with whether it may be left for later.
    fn reach(&self, series: &Series, template: Template) -> Vec<(Day, bool)> {
        let start =
            self.world.today().max(template.details.span.day() + template.shift.max(days(0)));
        let last_open = self.world.last_open_day().filter(|_| series.bound == Known::Yes);
        let furthest = match (template.filled_until, last_open) {
            (None, _) => Day::MAX,
            (Some(_), Some(last)) => last.max(template.details.span.day()) + days(2),
            (Some(_), None) => start + days(PERHAPS_FILLED_DAYS),
        };
        let dates = template.dates().take_while(|&date| date <= furthest);
        dates.map(|date| (date, template.filled_until.is_some_and(|last| date > last))).collect()
    }

    /// Books `date` in a series that exists, unless it is taken, cancelled or past.
    fn add_date(
        &mut self,
        id: &Id,
        series: &mut Series,
        date: Day,
        mut open: Fields,
        mut optional: bool,
    ) {
        let Some(template) = series.template else { return };
        for other in self.world.occurrences(id) {
            let is_unsure = self.open(&other.id).presence;
            if other.notes.date == date {
                if other.holds_its_date() && !is_unsure {
                    return;
                }
                open |= other.notes.own | other.notes.maybe_own;
                optional |=
                    is_unsure || other.notes.absence == Absence::Both || !self.may_change(other);
                optional |= other.may_have_own_time();
            } else if other.may_have_own_time() || other.is_live() && series.skewed {
                optional |= self.world.day_in(series, other.details.span) == date;
            }
        }
        let site = self.world.site.zone;
        let span = template.details.span.on(date).converted(series.zone.unwrap_or(site), site);
        if open.has(Field::Time) || !self.world.has_ended(span) {
            // A new date gives up a promise that it cannot have, or that its owner may not ask for.
            open |= Fields::PROMISE;
            if template.details.owner.is_member() && self.user != User::Ops {
                open |= Field::Weight;
            }
            let is_near = date <= self.world.today() + days(1) || !span.exists_in(site);
            self.book(id, series, date, open, optional || (open.has(Field::Time) && is_near));
        }
    }

    fn book(&mut self, id: &Id, series: &mut Series, date: Day, open: Fields, mut optional: bool) {
        let Some(Template { details, .. }) = series.template else { return };
        let site = self.world.site.zone;
        let (zone, local) = (series.zone.unwrap_or(site), details.span.on(date));
        if !local.exists_in(zone) {
            series.skipped.push(date);
            optional = true;
            if !open.has(Field::Time) {
                return;
            }
        }
        let details = Details { span: local.converted(zone, site), ..details };
        self.due.push(Due { series: id.clone(), date, details, open, optional });
    }
}
