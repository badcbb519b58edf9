//! Changes with the scope "following" or "all".

use chrono::TimeDelta;
use chrono_tz::Tz;

use super::{Flaw, Intent};
use crate::book::tests::simulation::model::*;

/// An edit, as it applies to each occurrence in its scope.
struct Change {
    fields: Fields,
    /// The new values, with a span on the clocks of `zone`.
    target: Details,
    zone: Tz,
    shift: TimeDelta,
    /// Whether it sets the hours, and not only the date.
    sets_hours: bool,
}

impl Intent {
    pub(super) fn cancel_series(&mut self, id: &Id, named: &Meeting, scope: Scope) {
        let mut series = self.world.series[id].clone();
        for meeting in self.in_scope(id, &series, named, scope) {
            if !self.may_change(&meeting) || self.world.has_ended(meeting.details.span) {
                continue;
            } else if series.tangled && scope == Scope::Following && meeting.id != named.id {
                self.touch(&meeting.id).presence = true;
                self.world.get_mut(&meeting.id).notes.absence = Absence::Both;
            } else {
                self.withdraw(&meeting.id, Absence::Cancelled);
            }
        }
        let user = self.user;
        if let Some(template) = series.template.as_mut().filter(|t| user.acts_for(t.details.owner))
        {
            template.filled_until = None;
            series.skipped.retain(|&date| scope != Scope::All && date < named.notes.date);
        }
        self.world.series.insert(id.clone(), series);
    }

    pub(super) fn edit_series(&mut self, mut named: Meeting, edit: &Edit) -> Result<(), Flaw> {
        let is_single = named.series.is_none();
        let id = named.series.clone().unwrap_or_else(|| self.found_series(&mut named));
        let span = named
            .details
            .with(&edit.values, &self.world)
            .map_or(named.details.span, |new| new.span);
        let has_begun = span.start.min(named.details.span.start) <= self.world.wall;
        if is_single && !edit.values.is_empty() && has_begun {
            // An edit that gives a meeting its first rule may be meant for that one meeting too.
            self.named.insert(id.clone());
            self.leave_open(&id, Fields::ALL);
            self.world.series.entry(id.clone()).or_default().tangled = true;
        }
        let mut series = self.world.series[&id].clone();
        let change = self.read_change(&mut series, &named, edit)?;
        let covered = self.in_scope(&id, &series, &named, edit.scope);
        let from = if edit.scope == Scope::All { Day::MIN } else { named.notes.date };
        self.note_parts(&id, &mut series, &covered, &change, from);
        for meeting in &covered {
            if self.may_change(meeting) {
                self.change_occurrence(&mut series, meeting, &change, meeting.id == named.id);
            }
            if edit.scope == Scope::Following && !meeting.holds_its_date() {
                // What no rule gives any more need not be said to follow anything.
                self.leave_open(&meeting.id, change.fields);
            }
            self.world.get_mut(&meeting.id).notes.date += change.shift;
        }
        if !change.shift.is_zero() {
            self.give_way(&id, &mut series, &covered);
        }
        self.change_template(&mut series, &change);
        self.extended.insert(id.clone());
        let from = from.checked_add_signed(change.shift).unwrap_or(Day::MIN);
        match edit.repeat {
            Some(repeat) => self.change_rule(&id, &mut series, &change.target, repeat, &covered)?,
            None => self.restore_dates(&id, &mut series, from, change.fields.has(Field::Time)),
        }
        self.world.series.insert(id, series);
        Ok(())
    }

    pub(super) fn may_change(&self, meeting: &Meeting) -> bool {
        self.user.acts_for(meeting.details.owner)
    }

    /// Makes a single meeting the first of a series with its id.
    fn found_series(&mut self, meeting: &mut Meeting) -> Id {
        let id = meeting.id.clone();
        let is_taken = self.world.occurrences(&id).next().is_some();
        self.world.series.entry(id.clone()).or_default().tangled |= is_taken;
        (meeting.series, meeting.notes.date) = (Some(id.clone()), meeting.details.span.day());
        self.world.put(meeting.clone());
        id
    }

    /// By the dates that they stand for. In a tangled series, any may follow any other.
    fn in_scope(&self, id: &Id, series: &Series, named: &Meeting, scope: Scope) -> Vec<Meeting> {
        let follows = |meeting: &&Meeting| meeting.notes.date >= named.notes.date;
        let all = self.world.occurrences(id);
        let mut covered: Vec<_> =
            all.filter(|m| scope == Scope::All || series.tangled || follows(m)).cloned().collect();
        covered.sort_by_key(|meeting| meeting.notes.date);
        covered
    }

    /// The times of an edit are on the site's clocks, unless they come with another zone.
    fn read_change(
        &self,
        series: &mut Series,
        named: &Meeting,
        edit: &Edit,
    ) -> Result<Change, Flaw> {
        let site = self.world.site.zone;
        let (given, old_zone) = (edit.repeat.and_then(|r| r.zone), series.zone.unwrap_or(site));
        let (read_in, zone) = (given.unwrap_or(site), given.unwrap_or(old_zone));
        let span = named.details.span;
        let old = Details { span: span.converted(site, read_in), ..named.details };
        let mut values = edit.values.clone();
        if old.with(&values, &self.world).is_err() && self.world.has_ended(span) {
            // The times may make sense against the hours that its series has now.
            values.retain(|value| value.field() != Field::Time);
            series.tangled = true;
        }
        let mut target = old.with(&values, &self.world)?;
        series.tangled |=
            named.notes.was_split && edit.values.iter().any(|value| value.field() == Field::Time);
        // The hours of one that has ended may be those that its series has left behind.
        let has_series_hours = series.template.is_some_and(|template| {
            template.details.span.on(named.notes.date) == span.converted(site, old_zone)
        });
        let is_timed =
            zone != old_zone || edit.values.iter().any(|value| value.field() == Field::Time);
        series.tangled |= is_timed && span.start <= self.world.wall && !has_series_hours;
        series.tangled |= read_in != zone && !target.span.exists_in(read_in);
        target.span = target.span.converted(read_in, zone);

        let mut fields: Fields = edit.values.iter().map(|value| value.field()).collect();
        let sets_hours =
            |value: &Value| value.field() == Field::Time && !matches!(value, Value::Date(_));
        if zone != old_zone {
            // The manual does not say how a series goes on with two zones.
            let mut earlier = self.world.occurrences(named.series.as_deref().unwrap_or_default());
            series.tangled |= earlier
                .any(|other| edit.scope != Scope::All && other.notes.date < named.notes.date)
                || named.may_have_own_time()
                || series.split.has(Field::Time)
                || span.converted(site, zone).day() != named.notes.date;
            fields |= Field::Time;
        }
        series.zone = given.or(series.zone);
        let shift = target.span.day() - span.converted(site, zone).day();
        let sets_hours = zone != old_zone || edit.values.iter().any(sets_hours);
        Ok(Change { fields, target, zone, shift, sets_hours })
    }

    /// Notes what a change does to a series if it reaches only a part of it.
    fn note_parts(
        &mut self,
        id: &Id,
        series: &mut Series,
        covered: &[Meeting],
        change: &Change,
        from: Day,
    ) {
        let dates = self.world.occurrences(id).map(|meeting| meeting.notes.date);
        let earlier = dates.chain(series.skipped.iter().copied()).filter(|&date| date < from).max();
        let is_shared = covered.iter().any(|meeting| !self.may_change(meeting))
            || series.template.is_some_and(|template| !self.user.acts_for(template.details.owner));
        if earlier.is_some() || is_shared {
            series.split |= change.fields;
        }
        if !change.shift.is_zero() {
            let has_ended = |meeting: &Meeting| self.world.has_ended(meeting.details.span);
            series.skewed |= earlier.is_some() || covered.iter().any(has_ended);
            series.tangled |= is_shared || earlier.is_some_and(|date| date >= from + change.shift);
            series
                .skipped
                .iter_mut()
                .filter(|date| **date >= from)
                .for_each(|date| *date += change.shift);
        }
        self.doubtful |= series.tangled && !(change.fields - Fields::LABELS).is_empty();
    }

    fn change_occurrence(
        &mut self,
        series: &mut Series,
        old: &Meeting,
        change: &Change,
        is_named: bool,
    ) {
        let has_ended = self.world.has_ended(old.details.span);
        let Notes { own, maybe_own, .. } = old.notes;
        let (own, maybe_own) = if is_named { Default::default() } else { (own, maybe_own) };
        let hides = change.fields.has(Field::Private) && change.target.private;
        let (own, maybe_own) = if hides {
            (own - Field::Private, maybe_own - Field::Private)
        } else {
            (own, maybe_own)
        };
        let mut fields = change.fields - own;
        let mut open = if series.tangled && !is_named {
            change.fields - (own - maybe_own)
        } else {
            change.fields & maybe_own
        };
        // A pin is a confirmation too, so neither changes quite alone.
        let has_own_promise = !((own | maybe_own | open) & Fields::PROMISE).is_empty();
        if has_own_promise && !(change.fields & Fields::PROMISE).is_empty() {
            open |= Fields::PROMISE;
        }
        if old.details.span.start <= self.world.wall {
            // One under way keeps its needs if its room could not meet the new ones.
            open |= fields & Fields::of(&[Field::Attendees, Field::Video]);
        }
        if !old.is_live() || has_ended {
            // It need not follow the series, unless into privacy.
            let hides = if hides { (fields - open) & Field::Private } else { Fields::NONE };
            let may_follow = if old.is_live() { Fields::LABELS } else { Fields::ALL };
            (fields, open) = (hides, ((fields | open) & may_follow) - hides);
            if !old.is_live() && !(open & Fields::PROMISE).is_empty() {
                open |= Fields::PROMISE;
            }
        }
        self.touch(&old.id).fields |= open;
        let meeting = self.world.get_mut(&old.id);
        meeting.details = old.details.taking(fields - Field::Time, &change.target);
        if is_named {
            // One that was moved alone keeps its day, and so may still be an exception.
            let unsure = meeting.notes.own & change.fields & (Fields::PROMISE | Field::Time);
            meeting.notes.maybe_own |=
                if has_ended { meeting.notes.own & change.fields } else { unsure };
            meeting.notes.own = meeting.notes.own - change.fields;
        }
        if fields.has(Field::Time) || (open.has(Field::Time) && old.is_live()) {
            self.move_occurrence(series, old, change, open.has(Field::Time));
        }
    }

    fn move_occurrence(
        &mut self,
        series: &mut Series,
        old: &Meeting,
        change: &Change,
        is_open: bool,
    ) {
        let site = self.world.site.zone;
        let was = old.details.span.converted(site, change.zone);
        let hours = if change.sets_hours { change.target.span } else { was };
        let local = hours.on(was.day() + change.shift);
        let span = local.converted(change.zone, site);
        if local == was {
            // Nothing moves, even if a change of zone has made this a time that the clocks skip.
            self.touch(&old.id).presence |= !local.exists_in(change.zone) || series.tangled;
        } else if self.world.has_ended(span) || old.details.span.day() < self.world.today() {
            // Nothing is moved into the past, or out of it.
            self.leave_open(&old.id, Field::Time.into());
            self.touch(&old.id).presence |= series.tangled;
            series.skewed |= !change.shift.is_zero();
            self.doubtful = true;
        } else if is_open && !local.exists_in(change.zone) {
            self.leave_open(&old.id, Field::Time.into());
            self.touch(&old.id).presence = true;
            self.world.get_mut(&old.id).notes.absence = Absence::Both;
            self.doubtful = true;
        } else if local.exists_in(change.zone) {
            self.touch(&old.id).presence |= series.tangled;
            self.world.get_mut(&old.id).details.span = span;
        } else {
            self.withdraw(&old.id, Absence::LeftOut);
            self.touch(&old.id).fields = Fields::ALL;
            series.skipped.push(old.notes.date + change.shift);
        }
    }

    /// An occurrence that is moved onto the day of one which stays is cancelled.
    fn give_way(&mut self, id: &Id, series: &mut Series, covered: &[Meeting]) {
        for old in covered {
            let day = |meeting: &Meeting| self.world.day_in(series, meeting.details.span);
            let moved = &self.world.meetings[&old.id];
            let is_in_the_way =
                |other: &Meeting| other.id != old.id && other.is_live() && day(other) == day(moved);
            if moved.is_live()
                && moved.details.span != old.details.span
                && self.world.occurrences(id).any(is_in_the_way)
            {
                self.touch(&old.id).presence = true;
                self.world.get_mut(&old.id).notes.absence = Absence::Both;
                series.skewed = true;
            }
        }
    }

    /// A member changes only a template of their own, and gains nothing by it.
    fn change_template(&mut self, series: &mut Series, change: &Change) {
        let Some(template) = &mut series.template else { return };
        let old = template.details;
        if !self.user.acts_for(old.owner) {
            return;
        }
        let mut new = old.taking(change.fields - Field::Time, &change.target);
        if change.sets_hours {
            new.span = change.target.span.on(old.span.day());
        }
        let moves = !change.shift.is_zero() || !new.fits_within(&old);
        self.doubtful |= self.user.is_member() && moves && (old.confirmed || old.weight > 1);
        if self.world.site.gain(self.user, Some(&old), &new).is_some() {
            self.doubtful = true;
            new = new.taking(Fields::PROMISE | Field::Weight | Field::Owner, &old);
        }
        template.details = new;
        template.shift += change.shift;
        template.filled_until = template.filled_until.map(|date| date + change.shift);
    }
}
