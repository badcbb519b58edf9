//! Importing meetings, and publishing a plan, which is an import that replaces the one before.

use std::collections::HashSet;
use std::sync::Arc;

use super::draft::Draft;
use crate::book::error::Violations;
use crate::book::{Error, Result};
use crate::model::{Details, Invalid, MeetingField, MeetingInput, Role, check_id};
use crate::store::MeetingRecord;

impl Draft<'_> {
    pub(super) async fn import(
        &mut self,
        meetings: Vec<(String, Details)>,
        fields: &[MeetingField],
        publication: &str,
    ) -> Result<()> {
        self.cause =
            if publication.is_empty() { "import".into() } else { format!("publish {publication}") };
        let mut earlier = Vec::new();
        if !publication.is_empty() {
            earlier = self.pending.published(publication).await?;
        }
        // Once a plan is under way, publishing it again rewrites only what is still to come.
        let under_way = earlier.iter().any(|record| self.time.was_held(record));
        let publication: Arc<str> = publication.into();
        let mut violations = Violations::default();
        self.edit_of.reserve(meetings.len());
        // Rows that made an edit are in `edit_of`, and these are the rest.
        let mut unedited: HashSet<Arc<str>> = HashSet::new();
        for (position, (id, details)) in meetings.into_iter().enumerate() {
            let id = if id.is_empty() { self.make_id() } else { id.into() };
            let is_past = || {
                self.time.has_ended(details.span)
                    || self.meeting(&id).is_some_and(|old| self.time.was_held(&old))
            };
            let edits_before = self.edits.len();
            let result = if self.edit_of.contains_key(&id) || unedited.contains(&id) {
                Err(Invalid::new("id", format!("{id:?} comes more than once")).into())
            } else if under_way && is_past() {
                self.outcome.unchanged_count += 1;
                Ok(())
            } else {
                self.import_one(id.clone(), details, fields, &publication)
            };
            if self.edits.len() == edits_before {
                unedited.insert(id);
            }
            violations.note(position, result)?;
        }
        violations.finish()?;

        for record in earlier {
            let listed = self.edit_of.contains_key(&record.id) || unedited.contains(&record.id);
            if !record.cancelled && !listed && !self.time.was_held(&record) {
                // With no last import, it comes back if a later version of the plan has it again.
                self.withdraw(record)?.imported = 0;
                self.outcome.cancelled_count += 1;
            }
        }
        Ok(())
    }

    fn import_one(
        &mut self,
        id: Arc<str>,
        mut details: Details,
        fields: &[MeetingField],
        publication: &Arc<str>,
    ) -> Result<()> {
        check_id("id", &id)?;
        let withheld = details.take_withheld();
        if details.owner.is_empty() && self.actor.role != Role::Admin {
            details.owner.clone_from(&self.actor.user);
        }
        let Some(old) = self.meeting(&id) else {
            let unowned = details.owner.is_empty() && !self.actor.user.is_empty();
            let fingerprint = unowned.then(|| details.fingerprint(""));
            let record = self.create(id, details)?;
            record.imported = fingerprint.unwrap_or(record.submitted);
            record.publication = publication.clone();
            self.outcome.created_count += 1;
            return Ok(());
        };
        if !publication.is_empty() && old.publication != *publication {
            return Err(Error::AlreadyExists(format!(
                "there is already a meeting {id:?}, which is not part of this plan"
            )));
        }
        let fingerprint = details.fingerprint("");
        let returns = !publication.is_empty() && old.imported == 0;
        if old.imported == fingerprint || (old.cancelled && !returns) {
            self.outcome.unchanged_count += 1;
            return Ok(());
        }
        let new = self.imported_over(&old, details, fields, &withheld)?;
        if !old.cancelled && new == old.details {
            self.outcome.unchanged_count += 1;
            if self.actor.acts_for(&old.details.owner) {
                self.annotate(old).imported = fingerprint;
            }
            return Ok(());
        }
        *(if old.cancelled {
            &mut self.outcome.created_count
        } else {
            &mut self.outcome.updated_count
        }) += 1;
        self.change(old, new)?.imported = fingerprint;
        Ok(())
    }

    /// `old` with the columns that the file has.
    fn imported_over(
        &self,
        old: &MeetingRecord,
        row: Details,
        fields: &[MeetingField],
        withheld: &[MeetingField],
    ) -> Result<Details> {
        let mut fields = fields.to_vec();
        fields.retain(|field| !withheld.contains(field));
        // A row is always a whole span, and a blank owner takes nobody's meeting away.
        fields.extend([
            MeetingField::Date,
            MeetingField::Start,
            MeetingField::End,
            MeetingField::EndDate,
        ]);
        if row.owner.is_empty() {
            fields.retain(|&field| field != MeetingField::Owner);
        }
        if old.details.private && !self.actor.acts_for(&old.details.owner) {
            // Comparing the text would let anyone test a guess at it.
            return Err(Error::Denied("only an admin may change someone else's meeting".into()));
        }
        Ok(MeetingInput::from(row).apply(&fields, &old.details)?)
    }
}
