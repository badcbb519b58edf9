//! Imports and published plans.

use std::rc::Rc;

use super::{Flaw, Intent};
use crate::book::tests::simulation::model::*;

/// What a plan decides besides the time.
pub const PLANNED: Fields =
    Fields::of(&[Field::Title, Field::Attendees, Field::Confirmed, Field::Pin]);

impl Intent {
    pub(super) fn import(&mut self, rows: &[Row], columns: Fields) -> Result<(), Flaw> {
        rows.iter().try_for_each(|row| self.import_row(row, rows, columns))
    }

    /// A plan replaces the one before. Once that is under way, only what is still to come changes.
    pub(super) fn publish(&mut self, rows: &[Row]) -> Result<(), Flaw> {
        let earlier: Vec<_> = self.world.all().filter(|old| old.notes.published).cloned().collect();
        let wall = self.world.wall;
        let is_past = |old: &Meeting| old.is_live() && old.details.span.end <= wall;
        let past = || earlier.iter().filter(|old| is_past(old));
        let is_under_way = past().any(|old| !old.may_be_late());
        let is_unclear = !is_under_way && past().any(|old| old.notes.standing == Standing::Unclear);
        for row in rows {
            let old = earlier.iter().find(|old| old.id == row.id);
            let is_past = row.span.end <= wall || old.is_some_and(is_past);
            if is_past && is_under_way {
                continue;
            } else if is_past && is_unclear && !row.span.exists_in(self.world.site.zone) {
                self.doubtful = true;
                continue;
            }
            self.import_returning(old, row, rows)?;
            self.world.get_mut(&row.id).notes.published = true;
            if (is_past && is_unclear) || old.is_some_and(|old| old.notes.absence == Absence::Both)
            {
                self.doubt_return(&row.id);
            }
        }
        for old in earlier.iter().filter(|old| rows.iter().all(|row| row.id != old.id)) {
            if old.is_live() && !(is_past(old) && is_under_way) {
                self.named.insert(old.id.clone());
                self.withdraw(&old.id, Absence::LeftOut);
                if is_past(old) && is_unclear {
                    self.touch(&old.id).presence = true;
                    self.world.get_mut(&old.id).notes.absence = Absence::Both;
                }
            }
        }
        Ok(())
    }

    /// The site follows the file, but for what has ended and what a person has cancelled.
    pub(super) fn sync(&mut self, rows: &[Row]) -> Result<(), Flaw> {
        let (wall, mut present) = (self.world.wall, Vec::new());
        let is_past = |old: &Meeting| old.is_live() && old.details.span.end <= wall;
        for row in rows {
            let mut row = row.clone();
            let has_changed = |old: &Meeting| {
                old.notes
                    .imported
                    .as_deref()
                    .is_none_or(|(_, last)| (last.span, &last.values) != (row.span, &row.values))
            };
            if row.span.end > wall
                && self.world.get(&row.id).is_some_and(|old| is_past(old) && has_changed(old))
            {
                // "A row that moves on from a meeting which has ended makes a new one."
                row.id = format!("{}@{}", row.id, row.span.day()).into();
            }
            present.push(row.id.clone());
            let old = self.world.get(&row.id).cloned();
            if old
                .as_ref()
                .is_some_and(|old| is_past(old) || (!old.is_live() && row.span.end <= wall))
            {
                continue;
            }
            self.import_returning(old.as_ref(), &row, rows)?;
            if old.is_some_and(|old| old.notes.absence == Absence::Both) {
                self.doubt_return(&row.id);
            }
        }
        let is_gone = |old: &&Meeting| {
            old.notes.sourced
                && old.is_live()
                && old.details.span.start > wall
                && !present.contains(&old.id)
        };
        for id in self.world.all().filter(is_gone).map(|old| old.id.clone()).collect::<Vec<_>>() {
            self.named.insert(id.clone());
            self.withdraw(&id, Absence::LeftOut);
        }
        for id in present {
            if self.world.get(&id).is_some() {
                self.world.get_mut(&id).notes.sourced = true;
            }
        }
        Ok(())
    }

    /// Imports `row`, and brings its meeting back if it was only left out.
    fn import_returning(
        &mut self,
        old: Option<&Meeting>,
        row: &Row,
        file: &[Row],
    ) -> Result<(), Flaw> {
        if old.is_some_and(|old| !old.is_live() && old.notes.absence != Absence::Cancelled) {
            let returning = self.world.get_mut(&row.id);
            (returning.state, returning.notes.imported) = (State::Waiting, None);
        }
        self.import_row(row, file, PLANNED)
    }

    fn doubt_return(&mut self, id: &Id) {
        self.leave_open(id, Fields::ALL);
        self.touch(id).presence = true;
        self.world.get_mut(id).notes.imported = None;
        self.doubtful = true;
    }

    fn import_row(&mut self, row: &Row, file: &[Row], columns: Fields) -> Result<(), Flaw> {
        let given = Details::new(row.span, self.user).with(&row.values, &self.world)?;
        match self.world.get(&row.id).cloned() {
            None => self.import_new(row, file, given)?,
            Some(old) if !self.may_change(&old) => {
                self.doubtful = true;
                return Ok(());
            }
            Some(old) if !old.is_live() => {
                self.leave_open(&row.id, Field::Private.into());
                return Ok(());
            }
            Some(old) => self.import_over(&old, row, given, columns)?,
        }
        self.world.get_mut(&row.id).notes.imported = Some(Rc::new((self.user, row.clone())));
        Ok(())
    }

    fn import_new(&mut self, row: &Row, file: &[Row], details: Details) -> Result<(), Flaw> {
        let mut meeting = Meeting::new(row.id.clone(), row.series.clone(), details);
        if let Some(id) = &row.series {
            let is_foreign = |other: &Meeting| file.iter().all(|row| row.id != other.id);
            let joins = self.world.occurrences(id).any(is_foreign);
            // A calendar's row for a date that a rule has made is passed over, and a table's refused.
            let date = row.occurrence.map_or(row.span.day(), |(date, _)| date);
            if let Some(series) = self.world.series.get(id).filter(|it| it.template.is_some()) {
                let made = self.world.occurrences(id).find(|other| other.notes.date == date);
                let (is_sure, is_possible) = match made {
                    _ if series.tangled => (false, true),
                    Some(other) => (other.is_live(), true),
                    None => (false, false),
                };
                if is_sure && row.occurrence.is_none() {
                    return Err("the rule has made a meeting for that date");
                }
                self.touch(&row.id).presence |= is_possible && row.occurrence.is_some();
                self.doubtful |= is_possible;
            }
            if self.world.occurrences(id).any(|other| other.details.private) {
                // A new date may take the privacy of its series.
                self.touch(&row.id).fields |= Field::Private;
                meeting.notes.maybe_own |= Field::Private;
            }
            self.doubtful |=
                self.user.is_member() && self.world.occurrences(id).any(|m| !self.may_change(m));
            let series = self.world.series.entry(id.clone()).or_default();
            self.doubtful |=
                series.template.is_some_and(|it| !self.user.acts_for(it.details.owner));
            series.tangled |= joins || series.template.is_some();
            if let Some((date, own)) = row.occurrence {
                (meeting.notes.date, meeting.notes.own) = (date, own);
            }
        }
        self.create(meeting)
    }

    /// A row that is as it was last time changes nothing. Any other sets the file's columns.
    fn import_over(
        &mut self,
        old: &Meeting,
        row: &Row,
        mut given: Details,
        columns: Fields,
    ) -> Result<(), Flaw> {
        let last = old.notes.imported.as_deref();
        let is_as_last_time = last.is_some_and(|(user, last)| last == row && *user == self.user);
        if is_as_last_time && self.user.acts_for(given.owner) {
            return Ok(());
        }
        let name = |pin: Option<RoomKey>| pin.map(|pin| self.world.rooms[pin].name);
        if name(given.pin) == name(old.details.pin) {
            given.pin = old.details.pin;
        }
        // "A file with the time that it asked for is imported again: it keeps the time that it got."
        let is_time_asked_for = old.notes.chose_from == Some(row.span);
        if is_time_asked_for && given.window == old.details.window {
            given.span = old.details.span;
        } else if is_time_asked_for {
            self.leave_open(&row.id, Fields::TIMES);
        }
        let names_owner =
            self.user.is_member() || row.values.iter().any(|v| v.field() == Field::Owner);
        let columns = if names_owner { columns } else { columns - Field::Owner };
        let details = old.details.taking(columns | Field::Time, &given).with_fitting_window();
        let changed = old.details.differences(&details);
        self.change_alone(old, details)?;
        if last.is_some_and(|(_, last)| {
            last.span == row.span && last.values.first() == row.values.first()
        }) || (last.is_none() && old.notes.published)
        {
            // The same row from someone else, or one that may or may not have been taken before.
            if last.is_none_or(|(user, _)| *user != self.user) {
                self.leave_open(&row.id, changed);
            }
        }
        if (old.details.private || given.private) && given.description == 0 {
            // A blank may be text that an export withheld.
            self.leave_open(&row.id, changed & Field::Description);
        }
        if let Some((date, own)) = row.occurrence {
            // The file knows its exceptions, but not those that were made here since.
            let notes = &mut self.world.get_mut(&row.id).notes;
            notes.maybe_own |= (notes.own | own) - (own & changed);
            if notes.date != date
                && let Some(id) = &old.series
            {
                self.world.series.entry(id.clone()).or_default().tangled = true;
            }
        }
        Ok(())
    }
}
