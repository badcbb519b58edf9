//! Importing meetings, and publishing a plan, which is an import that replaces the one before.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Draft;
use super::known_series::KnownSeries;
use super::own_edits::with_window;
use crate::model::{Details, FieldSet, Invalid, MeetingField, MeetingInput, Role, check_id};
use crate::rules::error::try_each;
use crate::rules::{Error, MeetingRecord, Occurrence, Reach, Result, Row, Timing};

/// What holds for every row of one import.
pub(super) struct Import {
    pub fields: FieldSet,
    /// The plan that it publishes or the source that it comes from, if there is one.
    pub publication: Arc<str>,
    /// Once a plan is under way, publishing it again rewrites only what is still to come.
    pub keeps_the_past: bool,
    /// Whether a date keeps what a person has edited in it alone, though its row changes.
    pub spares_own_edits: bool,
    /// The ids of the rows that are to change nothing.
    pub passed_over: HashSet<String>,
    pub series: HashMap<String, KnownSeries>,
}

impl Draft<'_> {
    pub(super) fn import(&mut self, rows: Vec<Row>, fields: &[MeetingField]) -> Result<()> {
        self.change.cause = "import".into();
        let import =
            Import { passed_over: self.refused_dates(&rows), ..self.begin_import(&rows, fields) };
        self.take_rules(&rows, None)?;
        self.import_rows(rows, &import)?;
        self.list_changes();
        Ok(())
    }

    pub(super) fn publish(
        &mut self,
        name: &str,
        rows: Vec<Row>,
        fields: &[MeetingField],
        replace: bool,
    ) -> Result<()> {
        self.change.cause = format!("publish {name}");
        let time = self.facts.time;
        let earlier = self.meetings_where(|record| &*record.publication == name);
        // Two unrelated plans easily get one name. A new version of a plan has some of its bookings.
        let is_earlier =
            |row: &Row| self.meeting(&row.id).is_some_and(|old| &*old.publication == name);
        if !replace && earlier.iter().any(|old| !old.cancelled) && !rows.iter().any(is_earlier) {
            return Err(Error::Precondition(format!(
                "the plan that is published as {name:?} has no booking in common with this one: \
                 give `replace` to cancel it, or another `name`"
            )));
        }
        let has_ended = |old: &MeetingRecord| !old.cancelled && time.has_ended(old.details.span);
        let keeps_the_past = earlier.iter().any(|old| has_ended(old) && old.timing != Timing::Late);
        let replaced =
            earlier.iter().filter(|old| !(old.cancelled || keeps_the_past && has_ended(old)));
        let replaced: Vec<_> = replaced.map(|old| old.id.clone()).collect();

        let import =
            Import { publication: name.into(), keeps_the_past, ..self.begin_import(&rows, fields) };
        let unedited = self.import_rows(rows, &import)?;
        for id in replaced {
            if !unedited.contains(&id) && self.change.edits.of(&id).is_none() {
                // With no last import, it comes back if a later version of the plan has it again.
                self.withdraw(&id, Reach::Alone)?.imported = 0;
                self.change.outcome.cancelled_count += 1;
            }
        }
        Ok(())
    }

    pub(super) fn begin_import(&self, rows: &[Row], fields: &[MeetingField]) -> Import {
        // A row is always a whole span.
        let fields = fields.iter().copied().collect::<FieldSet>() | FieldSet::TIME;
        let series = self.known_series(rows);
        Import {
            fields,
            publication: Arc::default(),
            keeps_the_past: false,
            spares_own_edits: false,
            passed_over: HashSet::new(),
            series,
        }
    }

    /// Returns the ids of the rows that made no edit.
    pub(super) fn import_rows(
        &mut self,
        rows: Vec<Row>,
        import: &Import,
    ) -> Result<HashSet<Arc<str>>> {
        self.change.edits.reserve(rows.len());
        // Rows that made an edit are known by that, which saves a large import a second set.
        let mut unedited = HashSet::new();
        try_each(rows.into_iter().enumerate(), |_, mut row| {
            let id =
                if row.id.is_empty() { self.make_id() } else { std::mem::take(&mut row.id).into() };
            let is_listed = |draft: &Self| {
                draft.change.edits.of(&id).is_some_and(|edit| edit.reach == Reach::Alone)
            };
            if is_listed(self) || unedited.contains(&id) {
                return Err(Invalid::new("id", format!("{id:?} comes more than once")).into());
            }
            let result = self.import_row(&id, row, import);
            if !is_listed(self) {
                unedited.insert(id);
            }
            result
        })?;
        Ok(unedited)
    }

    fn import_row(&mut self, id: &Arc<str>, mut row: Row, import: &Import) -> Result<()> {
        check_id("id", id)?;
        row.unstated |= row.details.take_withheld().into_iter().collect();
        if row.details.owner.is_empty() && self.actor.role != Role::Admin {
            row.details.owner = self.actor.user.as_str().into();
        }
        let time = self.facts.time;
        let old = self.meeting(id);
        let is_past = time.has_ended(row.details.span)
            || old.is_some_and(|old| !old.cancelled && time.has_ended(old.details.span));
        if (import.keeps_the_past && is_past) || import.passed_over.contains(&**id) {
            self.change.outcome.unchanged_count += 1;
            return Ok(());
        }
        match old.cloned() {
            None => self.import_new(id, row, import),
            Some(old) if import.publication.is_empty() || old.publication == import.publication => {
                self.import_over(&old, row, import)
            }
            Some(_) => Err(Error::AlreadyExists(format!(
                "there is already a meeting {id:?}, which is not part of this plan or source"
            ))),
        }
    }

    fn import_new(&mut self, id: &Arc<str>, mut row: Row, import: &Import) -> Result<()> {
        // Where the meeting will differ from its row, the next import is compared with the row.
        let gains_owner = row.details.owner.is_empty() && !self.actor.user.is_empty();
        let series = import.series.get(&*row.details.series_id);
        let fingerprint = (gains_owner || series.is_some()).then(|| row.details.fingerprint(""));
        if let Some(series) = series {
            let date = row.occurrence.map_or(row.details.span.date(), |occurrence| occurrence.date);
            let series_id = &row.details.series_id;
            let is_own =
                self.facts.series_owner(series_id).is_some_and(|owner| self.actor.acts_for(owner));
            if is_own && series.dates.contains(&date) {
                // A calendar or a plan means the occurrence that is there, but a table means one more.
                if row.occurrence.is_none() && import.publication.is_empty() {
                    let cause =
                        format!("the rule of {series_id:?} has made a meeting for {date} already");
                    return Err(Invalid::new("series_id", cause).into());
                }
                self.change.outcome.unchanged_count += 1;
                return Ok(());
            }
            let states_privacy = (import.fields - row.unstated).contains(MeetingField::Private);
            row.details.private |= series.is_private && !states_privacy;
        }
        let record = &mut self.create(id.clone(), row.details, Reach::Alone)?.after;
        record.imported = fingerprint.unwrap_or(record.submitted);
        record.publication = import.publication.clone();
        if let Some(occurrence) = row.occurrence.filter(|_| !record.details.series_id.is_empty()) {
            (record.occurrence, record.overridden) = (Some(occurrence.date), occurrence.own);
        }
        record.note_date();
        self.change.outcome.created_count += 1;
        Ok(())
    }

    fn import_over(&mut self, old: &MeetingRecord, row: Row, import: &Import) -> Result<()> {
        // To anyone else, a match would confirm a guess at private text.
        let is_as_imported = self.actor.acts_for(&row.details.owner)
            && row.details.has_fingerprint("", old.imported);
        let returns = !import.publication.is_empty() && old.imported == 0;
        let (occurrence, fields) = (row.occurrence, self.stated_fields(old, &row, import));
        if is_as_imported || (old.cancelled && !returns) {
            let hides =
                !is_as_imported && row.details.private && fields.contains(MeetingField::Private);
            if hides && self.may_change(old) {
                self.set(&old.id, Details { private: true, ..old.details.clone() }, Reach::Along)?;
            }
            return self
                .leave_unchanged(old, occurrence.filter(|_| row.details.span == old.details.span));
        }
        let spared = match import.spares_own_edits {
            true => self.spare_own_edits(old, &row, fields),
            false => FieldSet::default(),
        };
        let (fields, fingerprint) = (fields - with_window(spared), row.details.fingerprint(""));
        let mut new = MeetingInput::from(row.details).apply(&fields.to_vec(), &old.details)?;
        // A row still has the time that it asked for, which is no wish to leave the one that it got.
        let asked = old.asked_start.map(|start| old.details.span.date().at(start));
        let taken = Details { span: old.details.span, ..new.clone() };
        if asked.is_some_and(|start| old.details.span.starting_at(start) == Ok(new.span))
            && taken.has_window()
            && taken.check_window().is_ok()
        {
            new = taken;
        }
        new.fit_window();
        let is_readable = !old.details.private || self.may_change(old);
        if is_readable && !old.cancelled && new == old.details {
            if self.may_change(old) {
                self.edit(&old.id, Reach::Note)?.imported = fingerprint;
            }
            return self.leave_unchanged(old, occurrence);
        }

        if old.cancelled {
            self.restore(&old.id, Reach::Alone)?;
            self.change.outcome.created_count += 1;
        } else {
            self.change.outcome.updated_count += 1;
        }
        if import.publication.is_empty() {
            self.warn_of_overwriting(old, &new);
        }
        let changed = new.differences(&old.details);
        self.edit(&old.id, Reach::Alone)?.note_date();
        let record = self.set(&old.id, new, Reach::Alone)?;
        record.imported = fingerprint;
        if changed.contains(MeetingField::SeriesId) {
            (record.occurrence, record.overridden) = (None, spared);
        } else if let Some(occurrence) = occurrence {
            record.overridden = (record.overridden - changed) | occurrence.own;
        } else if !old.details.series_id.is_empty() {
            let series = import.series.get(&*old.details.series_id);
            record.overridden |=
                changed - series.map(|series| series.changed_throughout).unwrap_or_default();
        }
        if !record.details.series_id.is_empty() {
            record.occurrence = occurrence.map(|occurrence| occurrence.date).or(record.occurrence);
        }
        Ok(())
    }

    /// Counts a row that changes nothing. It may yet say where its meeting stands in its series.
    fn leave_unchanged(
        &mut self,
        old: &MeetingRecord,
        occurrence: Option<Occurrence>,
    ) -> Result<()> {
        self.change.outcome.unchanged_count += 1;
        let is_news = |Occurrence { date, own }: &Occurrence| {
            !old.cancelled && (old.occurrence != Some(*date) || !(*own - old.overridden).is_empty())
        };
        if let Some(Occurrence { date, own }) = occurrence.filter(is_news)
            && self.may_change(old)
        {
            let record = self.edit(&old.id, Reach::Note)?;
            (record.occurrence, record.overridden) = (Some(date), record.overridden | own);
        }
        Ok(())
    }

    /// The fields of `old` that `row` has something to say about.
    fn stated_fields(&self, old: &MeetingRecord, row: &Row, import: &Import) -> FieldSet {
        let Details { title, description, owner, series_id, private, .. } = &row.details;
        let is_private = old.details.private || *private;
        // An export by someone else has no private text, whatever it has in its place.
        let lacks_text = is_private && title.is_empty() && !old.details.title.is_empty();
        let is_owners = old.details.owner == self.actor.user;
        let unstated = [
            (MeetingField::Owner, owner.is_empty()),
            (MeetingField::SeriesId, series_id.is_empty()),
            (MeetingField::Title, lacks_text),
            (
                MeetingField::Description,
                description.is_empty()
                    && (lacks_text || is_private && title.is_empty() && !is_owners),
            ),
            (MeetingField::Private, lacks_text && !private),
        ];
        let unstated = unstated.into_iter().filter_map(|(field, is)| is.then_some(field));
        import.fields - row.unstated - unstated.collect()
    }
}
