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
    old_zone: Tz,
    shift: TimeDelta,
    /// Whether it sets the hours, and not only the date.
    sets_hours: bool,
    /// Whether the meeting that it names is private.
    is_private: bool,
    /// Whether it gives a single meeting its first rule, and is meant for that meeting too.
    is_alone: bool,
}

impl Intent {
    pub(super) fn cancel_series(&mut self, id: &Id, named: &Meeting, scope: Scope) {
        let mut series = self.world.series[id].clone();
        // What a rule has dropped has no place in the order.
        series.tangled |= scope == Scope::Following && !named.holds_its_date();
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
        let is_alone = is_single && (edit.scope == Scope::This || self.world.keeps_up(&named));
        let mut series = self.world.series[&id].clone();
        // The dates that an earlier edit of the batch has added are changed by this one too.
        series.tangled |= self.due.iter().any(|due| due.series == id);
        let change = Change { is_alone, ..self.read_change(&mut series, &named, edit)? };
        if is_alone {
            self.named.insert(id.clone());
            if change.fields.has(Field::Time) && !change.target.span.exists_in(change.zone) {
                return Err("the clocks skip that time");
            }
        }
        let covered = self.in_scope(&id, &series, &named, edit.scope);
        self.doubtful |= self.oversteps(&id, &series, &change, edit);
        self.doubtful |= self.outgrows_a_kept_room(&series, &change);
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
        self.cover_dropped_dates(&id, &named, &change);
        if !change.shift.is_zero() {
            self.give_way(&id, &mut series, &covered);
        }
        let (granted, has_new_rule) = (series.template.map(|it| it.details), edit.repeat.is_some());
        self.change_template(&mut series, &change);
        self.note_who_is_bound(
            &mut series,
            granted.filter(|_| change.shift.is_zero()),
            has_new_rule,
        );
        if has_new_rule
            || !(change.fields & (Fields::PROMISE | Field::Time | Field::Owner)).is_empty()
        {
            let asks = series.template.is_some_and(|new| {
                let is_more = granted.is_some_and(|old| {
                    old.pin != new.details.pin || !old.span.contains(new.details.span)
                });
                is_more && !series.tangled && self.world.asks(self.user, None, &new.details)
            });
            series.asks = if asks { Known::Yes } else { Known::Perhaps };
        }
        self.extended.insert(id.clone());
        let from = from.checked_add_signed(change.shift).unwrap_or(Day::MIN);
        match edit.repeat {
            Some(repeat) => self.change_rule(&id, &mut series, &change.target, repeat, &covered)?,
            None => self.restore_dates(&id, &mut series, from, change.fields.has(Field::Time)),
        }
        self.give_up_far_dates(&mut series, &named.id, &covered);
        self.world.series.insert(id, series);
        Ok(())
    }

    /// Whether a member asks for what only an admin may, though perhaps no occurrence would take it.
    fn oversteps(&self, id: &Id, series: &Series, change: &Change, edit: &Edit) -> bool {
        let plain = Details::new(change.target.span, self.user);
        let asked = plain.taking(change.fields, &change.target);
        let is_shared = self.world.occurrences(id).any(|other| !self.may_change(other));
        let has_promise = self.world.occurrences(id).any(|other| other.details.confirmed);
        let lost_pin = change.target.pin.is_some_and(|pin| self.world.rooms[pin].removed);
        self.user.is_member()
            && (self.world.gain(self.user, None, &asked).is_some()
                || edit.repeat.is_some()
                    && (is_shared && series.template.is_none()
                        || has_promise && (change.sets_hours || lost_pin)))
    }

    /// Whether the series would ask an approver for a room that is too small, though perhaps on no date.
    fn outgrows_a_kept_room(&self, series: &Series, change: &Change) -> bool {
        let needs = change.fields & Fields::of(&[Field::Attendees, Field::Video, Field::Pin]);
        let asked =
            series.template.map_or(change.target, |it| it.details.taking(needs, &change.target));
        let is_short =
            |room| self.world.has_approver(room) && !self.world.rooms[room].can_hold(&asked);
        !needs.is_empty() && asked.pin.is_some_and(is_short)
    }

    /// Leaves `fields` of every occurrence of the series `id` to the daemon.
    pub(super) fn lose_track_of(&mut self, id: &Id, fields: Fields) {
        let all: Vec<_> = self.world.occurrences(id).map(|other| other.id.clone()).collect();
        all.iter().for_each(|other| self.leave_open(other, fields));
        self.world.series.entry(id.clone()).or_default().tangled = true;
    }

    pub(super) fn may_change(&self, meeting: &Meeting) -> bool {
        self.user.acts_for(meeting.details.owner)
    }

    /// What a rule has dropped has no place in the order, only a day, and may take labels by that.
    fn cover_dropped_dates(&mut self, id: &Id, named: &Meeting, change: &Change) {
        let first = named.notes.date.min(named.details.span.day());
        let dropped = self.world.occurrences(id).filter(|other| {
            !other.holds_its_date() && other.details.span.day() >= first && self.may_change(other)
        });
        for other in dropped.map(|other| other.id.clone()).collect::<Vec<_>>() {
            self.leave_open(&other, change.fields & Fields::LABELS);
        }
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
    pub(super) fn in_scope(
        &self,
        id: &Id,
        series: &Series,
        named: &Meeting,
        scope: Scope,
    ) -> Vec<Meeting> {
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
        let (mut span, mut values) = (named.details.span, edit.values.clone());
        let is_time = |value: &Value| value.field() == Field::Time;
        if !self.world.keeps_up(named) && !named.surely_has_own_time() {
            let written = Details { span: span.converted(site, read_in), ..named.details };
            let is_whole = values.iter().filter(|value| is_time(value)).count() == 4;
            if is_whole && written.with(&values, &self.world).is_ok_and(|new| new.span == span) {
                values.retain(|value| !is_time(value));
            }
            if let Some(hours) = self.present_hours(series, named) {
                span = hours.on(named.notes.date).converted(old_zone, site);
            } else if zone != old_zone || values.iter().any(is_time) {
                series.tangled = true;
                if written.with(&values, &self.world).is_err() {
                    // The times may make sense against the hours that the series does have.
                    values.retain(|value| !is_time(value));
                }
            }
        }
        let old = Details { span: span.converted(site, read_in), ..named.details };
        let mut target = old.with(&values, &self.world)?;
        let given_values = if series.tangled { &edit.values } else { &values };
        series.tangled |= read_in != zone && !target.span.exists_in(read_in);
        target.span = target.span.converted(read_in, zone);

        let mut fields: Fields = given_values.iter().map(|value| value.field()).collect();
        let sets_hours = |value: &Value| is_time(value) && !matches!(value, Value::Date(_));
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
        let shift = target.span.day() - span.converted(site, old_zone).day();
        let sets_hours = zone != old_zone || given_values.iter().any(sets_hours);
        let is_private = named.details.private;
        Ok(Change {
            fields,
            target,
            zone,
            old_zone,
            shift,
            sets_hours,
            is_private,
            is_alone: false,
        })
    }

    /// "One that has ended stands for its series as that is now." These are the hours, on the
    /// series' clocks, unless the model has lost track of them.
    fn present_hours(&self, series: &Series, named: &Meeting) -> Option<Span> {
        if series.tangled || named.may_have_own_time() {
            return None;
        }
        let site = self.world.site.zone;
        let later = self.world.occurrences(named.series.as_deref()?).filter(|other| {
            other.notes.date > named.notes.date
                && !other.surely_has_own_time()
                && (self.world.keeps_up(other) || self.open(&other.id).presence)
        });
        match (later.min_by_key(|next| next.notes.date), series.template) {
            (Some(next), _) if next.may_have_own_time() || self.open(&next.id).presence => None,
            (Some(next), _) => Some(next.details.span.converted(site, series.zone.unwrap_or(site))),
            (None, Some(template)) => {
                (!series.split.has(Field::Time)).then_some(template.details.span)
            }
            (None, None) => {
                (named.details.span.day() == named.notes.date).then_some(named.details.span)
            }
        }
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
        let has_ended = !change.is_alone && self.world.has_ended(old.details.span);
        let Notes { own, maybe_own, .. } = old.notes;
        let (own, maybe_own) = if is_named { Default::default() } else { (own, maybe_own) };
        let hides = change.fields.has(Field::Private) && change.target.private;
        let (own, maybe_own) = if hides {
            (own - Field::Private, maybe_own - Field::Private)
        } else if change.is_private && !old.details.private {
            // "One that was made public on its own takes no text from a private one."
            let with_text = |own: Fields| match own.has(Field::Private) {
                true => own | Field::Title | Field::Description,
                false => own,
            };
            (with_text(own), with_text(maybe_own))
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
        if !is_named && old.details.span.start <= self.world.wall {
            // One under way keeps its needs if its room could not meet the new ones.
            open |= fields & Fields::of(&[Field::Attendees, Field::Video]);
        }
        if !old.is_live() && old.notes.absence != Absence::Cancelled && fields.has(Field::Time) {
            // An earlier edit of the batch may have moved it into an hour that the clocks skip.
            let is_touched = self.touched.contains_key(&old.id);
            self.touch(&old.id).presence |= is_touched;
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
        let was = old.details.span.converted(site, change.old_zone);
        let hours = if change.sets_hours { change.target.span } else { was };
        let local = hours.on(was.day() + change.shift);
        let span = local.converted(change.zone, site);
        let began_earlier = old.details.span.day() < self.world.today();
        // Under a notice, a member's meeting that is under way keeps its start.
        let is_closed = self.user.is_member()
            && self.world.rule(HouseRule::Notice).is_some()
            && old.room().is_some()
            && old.details.span.start < self.world.wall
            && span.start != old.details.span.start;
        if change.is_alone {
            self.world.get_mut(&old.id).details.span = span;
        } else if self.world.is_a_rest(old) || is_closed {
            self.leave_open(&old.id, Field::Time.into());
            self.touch(&old.id).presence |= series.tangled;
            series.skewed |= !change.shift.is_zero();
            self.doubtful = true;
        } else if span == old.details.span || (!change.sets_hours && change.shift.is_zero()) {
            // Nothing moves, even if a change of zone has made this a time that the clocks skip.
            self.touch(&old.id).presence |= !local.exists_in(change.zone) || series.tangled;
        } else if self.world.has_ended(span)
            || (began_earlier && span.start != old.details.span.start)
        {
            // Nothing is moved into the past, or out of it.
            self.world.get_mut(&old.id).notes.maybe_own |= Field::Time;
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
            // One whose time may be its own may also have stayed where it was.
            let was_there = |other: &Meeting| {
                let was = covered.iter().find(|was| was.id == other.id);
                was.is_some_and(|was| was.may_have_own_time() && day(was) == day(moved))
            };
            let is_in_the_way = |other: &Meeting| {
                other.id != old.id
                    && other.is_live()
                    && (day(other) == day(moved)
                        || other.details.span.day() == moved.details.span.day()
                        || was_there(other))
            };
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
        if self.world.gain(self.user, Some(&old), &new).is_some() {
            self.doubtful = true;
            new = new.taking(Fields::PROMISE | Field::Weight | Field::Owner, &old);
        }
        template.details = new;
        template.shift += change.shift;
        template.filled_until = template.filled_until.map(|date| date + change.shift);
    }
}
