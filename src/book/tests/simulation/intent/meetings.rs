//! Submitting, editing and cancelling one meeting.

use std::rc::Rc;

use super::{Flaw, Intent};
use crate::book::tests::simulation::model::*;

impl Intent {
    pub(super) fn submit(&mut self, new: &Submission) -> Result<(), Flaw> {
        if let Some(old) = self.world.get(&new.id) {
            let first = old.notes.submitted.as_deref().filter(|first| first.1 == *new);
            let (user, _) = first.ok_or("the id is taken")?;
            self.doubtful |= *user != self.user || !user.acts_for(old.details.owner);
            return Ok(());
        }
        let details = Details::new(new.span, self.user).with(&new.values, &self.world)?;
        match new.repeat {
            Some(repeat) => self.start_series(&new.id, details, repeat)?,
            None => self.create(Meeting::new(new.id.clone(), None, details))?,
        }
        self.submissions.push(Rc::new((self.user, new.clone())));
        Ok(())
    }

    pub(super) fn edit(&mut self, edit: &Edit) -> Result<(), Flaw> {
        let mut edit = edit.clone();
        let old = self.world.get(&edit.id).ok_or("there is no such meeting")?;
        // The name that a meeting is read with changes nothing, though a new room may have it too.
        let gone = old.details.pin.map(|pin| &self.world.rooms[pin]).filter(|room| room.removed);
        let count = edit.values.len();
        edit.values.retain(|&value| gone.is_none_or(|room| value != Value::Pin(Some(room.name))));
        if count > edit.values.len() {
            self.doubtful = true;
            if let Some(id) = old.series.clone().filter(|_| edit.scope != Scope::This) {
                self.lose_track_of(&id, Fields::PROMISE);
            }
        }
        // An earlier edit of the batch may have left its time to the daemon, as a tangled series does.
        let series = self.world.meetings[&edit.id].series.clone();
        let is_flexible = self.moves_a_flexible_series(&edit);
        if let Some(id) = series.as_ref().filter(|_| is_flexible) {
            self.lose_track_of(id, Fields::TIMES);
        }
        let spreads_its_time = edit.scope != Scope::This
            && edit.values.iter().any(|value| value.field() == Field::Time);
        if let Some(id) = series
            .as_ref()
            .filter(|_| spreads_its_time && self.open(&edit.id).fields.has(Field::Time))
        {
            self.lose_track_of(id, Field::Time.into());
        }
        self.doubtful |= is_flexible;
        let tangled =
            series.filter(|id| edit.scope != Scope::This && self.world.series[id].tangled);
        let is_unsure = self.open(&edit.id).fields.has(Field::Time) || tangled.is_some();
        let result = self.edit_as_given(&edit);
        let series = self.world.meetings[&edit.id].series.clone();
        if let Some(id) = series.filter(|_| is_flexible) {
            self.lose_track_of(&id, Fields::TIMES);
        }
        match result {
            Err("it ends before it starts" | Window::MISFIT) if is_unsure => {
                self.doubtful = true;
                self.leave_open(&edit.id, Fields::ALL);
                if let Some(id) = tangled {
                    self.lose_track_of(&id, Fields::ALL);
                    self.extended.insert(id);
                }
                Ok(())
            }
            other => other,
        }
    }

    /// The manual does not say what such an edit makes of the times that occurrences have chosen.
    fn moves_a_flexible_series(&self, edit: &Edit) -> bool {
        let named = &self.world.meetings[&edit.id];
        let fields: Fields = edit.values.iter().map(|value| value.field()).collect();
        let has_window = |id: &Id| {
            self.world.series[id].template.is_some_and(|it| it.details.has_window())
                || self.world.occurrences(id).any(|it| it.details.has_window())
        };
        let is_flexible = fields.has(Field::Window)
            || named.details.has_window()
            || named.series.as_ref().is_some_and(has_window);
        let is_scoped = edit.scope != Scope::This && named.series.is_some();
        is_flexible && (edit.repeat.is_some() || is_scoped && !(fields & Fields::TIMES).is_empty())
    }

    fn edit_as_given(&mut self, edit: &Edit) -> Result<(), Flaw> {
        let meeting = self.find(&edit.id, edit.fresh_etag)?;
        match (&meeting.series, edit.scope, edit.repeat) {
            (Some(id), Scope::Following | Scope::All, _) if !meeting.is_live() => {
                let series = self.world.series.get_mut(id).expect("it has an occurrence");
                if !matches!((&edit.values[..], edit.repeat), ([Value::Private(_)], None)) {
                    // Only a date that the clocks left out can be asked for again.
                    if meeting.notes.absence == Absence::Cancelled {
                        return Err("it is cancelled");
                    }
                    self.doubtful = true;
                }
                series.tangled |= !meeting.holds_its_date() || self.doubtful;
                self.edit_series(meeting, edit)
            }
            _ if !meeting.is_live() => self.edit_cancelled(&meeting, edit),
            (Some(_), Scope::This, Some(_)) => Err("a rule needs a scope"),
            (None, _, None) | (_, Scope::This, None) => {
                let details = meeting.details.with(&edit.values, &self.world)?;
                self.change_alone(&meeting, details)
            }
            _ => self.edit_series(meeting, edit),
        }
    }

    pub(super) fn cancel(&mut self, id: &Id, scope: Scope, etag: Option<bool>) -> Result<(), Flaw> {
        let meeting = self.find(id, etag)?;
        match &meeting.series {
            Some(series) if scope != Scope::This => self.cancel_series(series, &meeting, scope),
            _ => {
                self.named.insert(id.clone());
                self.withdraw(id, Absence::Cancelled);
            }
        }
        Ok(())
    }

    pub(super) fn create(&mut self, meeting: Meeting) -> Result<(), Flaw> {
        self.check_exists(meeting.details.span)?;
        self.named.insert(meeting.id.clone());
        self.touch(&meeting.id);
        self.world.put(meeting);
        Ok(())
    }

    /// What changes becomes the meeting's own, whatever happens to its series later.
    pub(super) fn change_alone(&mut self, old: &Meeting, details: Details) -> Result<(), Flaw> {
        if details.span != old.details.span {
            self.check_exists(details.span)?;
        }
        let is_first_edit = self.named.insert(old.id.clone());
        // "It is moved, or made longer while it waits."
        let (was, is) = (old.details.span, details.span);
        let is_moved = !(was.contains(is) || old.room().is_some() && is.contains(was));
        let is_wider = !old.details.window.around(was).contains(details.window.around(is));
        let seeks = if !is_moved && (old.room().is_some() || !is_wider) {
            old.notes.seeks
        } else if is_first_edit && !(old.may_be_settled() && old.stays_with(&details)) {
            Known::Yes
        } else {
            Known::Perhaps
        };
        let in_zone = old.series.as_ref().is_some_and(|id| self.world.series[id].zone.is_some());
        self.doubtful |= in_zone && details.has_window();
        let unknown = self.touch(&old.id).fields;
        // A preference for a room that is gone is the same as none.
        let is_gone = old.details.preferred.is_some_and(|room| self.world.rooms[room].removed);
        let unknown = if is_gone && details.preferred.is_none() {
            unknown | Field::Preferred
        } else {
            unknown
        };
        let meeting = self.world.get_mut(&old.id);
        meeting.details = details;
        meeting.notes.chose_from.take_if(|_| was != is);
        meeting.notes.seeks = if details.has_window() { seeks } else { Known::No };
        if meeting.series.is_some() {
            let changed = old.details.differences(&details) - unknown;
            meeting.notes.own |= changed;
            meeting.notes.maybe_own = meeting.notes.maybe_own - changed;
        }
        Ok(())
    }

    /// "A cancelled meeting takes only a change of `private`."
    fn edit_cancelled(&mut self, old: &Meeting, edit: &Edit) -> Result<(), Flaw> {
        let details = old.details.with(&edit.values, &self.world)?;
        if edit.repeat.is_some() || !(old.details.differences(&details) - Field::Private).is_empty()
        {
            return Err("it is cancelled");
        }
        self.doubtful |= !matches!(edit.values[..], [Value::Private(_)]);
        self.change_alone(old, details)
    }

    fn check_exists(&self, span: Span) -> Result<(), Flaw> {
        span.exists_in(self.world.site.zone).then_some(()).ok_or("the clocks skip that time")
    }

    /// A batch is judged as a whole, so what counts is whose it was before.
    pub(super) fn find(&self, id: &str, fresh_etag: Option<bool>) -> Result<Meeting, Flaw> {
        let meeting = self.world.get(id).ok_or("there is no such meeting")?;
        if fresh_etag == Some(false) {
            return Err("the etag is stale");
        } else if !self.user.acts_for(meeting.details.owner) && !self.named.contains(id) {
            return Err("it is someone else's");
        }
        Ok(meeting.clone())
    }
}
