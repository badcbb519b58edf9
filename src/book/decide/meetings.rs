//! Submitting, updating and cancelling meetings.

use super::draft::Draft;
use crate::book::error::Violations;
use crate::book::{Error, Result, Scope, Submission, Update};
use crate::model::{Invalid, MeetingField, check_id};
use crate::store::MeetingRecord;

impl Draft<'_> {
    pub(super) async fn submit(&mut self, submissions: Vec<Submission>) -> Result<()> {
        let mut violations = Violations::default();
        for (position, submission) in submissions.into_iter().enumerate() {
            violations.note(position, self.submit_one(submission).await)?;
        }
        self.name_cause("submit");
        violations.finish()
    }

    pub(super) async fn update(&mut self, updates: Vec<Update>) -> Result<()> {
        let mut violations = Violations::default();
        for (position, update) in updates.into_iter().enumerate() {
            violations.note(position, self.update_one(update).await)?;
        }
        self.name_cause("edit");
        violations.finish()
    }

    pub(super) async fn cancel(&mut self, id: &str, scope: Scope, etag: Option<u64>) -> Result<()> {
        let meeting = self.named_meeting(id, etag)?;
        self.name_cause("cancel");
        self.withdraw(meeting.clone())?;
        if scope != Scope::This && !meeting.details.series_id.is_empty() {
            self.cancel_series(&meeting, scope).await?;
        }
        Ok(())
    }

    async fn submit_one(&mut self, submission: Submission) -> Result<()> {
        let Submission { id, mut details, repeat } = submission;
        details.series_id.clear();
        if details.owner.is_empty() {
            details.owner.clone_from(&self.actor.user);
        }
        let id = if id.is_empty() { self.make_id() } else { id.into() };
        check_id("id", &id)?;
        self.outcome.meeting_ids.push(id.to_string());

        let fingerprint = || match &repeat {
            Some(repeat) => details.fingerprint(&format!(
                "{} {}",
                repeat.rule,
                repeat.time_zone.map_or("", |zone| zone.name())
            )),
            None => details.fingerprint(""),
        };
        match (self.meeting(&id), &repeat) {
            (Some(existing), _) if existing.submitted == fingerprint() => Ok(()),
            (Some(_), _) => Err(Error::AlreadyExists(format!(
                "there is already a meeting {id:?}, with other content"
            ))),
            (None, Some(repeat)) => {
                let submitted = fingerprint();
                self.start_series(&id, details, repeat, submitted).await
            }
            (None, None) => self.create(id, details).map(drop),
        }
    }

    async fn update_one(&mut self, mut update: Update) -> Result<()> {
        update.fields.retain(|&field| field != MeetingField::SeriesId);
        let meeting = self.named_meeting(&update.id, update.etag)?;
        if meeting.cancelled {
            return Err(Error::precondition(format!("meeting {:?} is cancelled", meeting.id)));
        }
        let in_series = !meeting.details.series_id.is_empty();
        if in_series && update.scope == Scope::This && update.repeat.is_some() {
            return Err(Invalid::new(
                "repeat",
                "needs the scope of the following occurrences, or of all",
            )
            .into());
        }
        if update.repeat.is_some() || (in_series && update.scope != Scope::This) {
            return self.update_series(meeting, &update).await;
        }
        let details = update.input.apply(&update.fields, &meeting.details)?;
        let edited = if in_series { details.differences(&meeting.details) } else { Vec::new() };
        let record = self.change(meeting, details)?;
        record.overridden = edited.iter().fold(record.overridden, |bits, field| bits | field.bit());
        Ok(())
    }

    /// The meeting that the command is about, if it is still as the caller saw it.
    fn named_meeting(&mut self, id: &str, etag: Option<u64>) -> Result<MeetingRecord> {
        check_id("id", id)?;
        let meeting = self.meeting(id).ok_or_else(|| Error::no_meeting(id))?;
        if etag.is_some_and(|etag| etag != meeting.revision) {
            return Err(Error::Stale(format!(
                "meeting {id:?} has been edited since that etag: read it again"
            )));
        }
        self.outcome.meeting_ids.push(id.to_owned());
        Ok(meeting)
    }

    fn name_cause(&mut self, verb: &str) {
        self.cause = match self.outcome.meeting_ids.as_slice() {
            [id] => format!("{verb} {id}"),
            ids => format!("{verb} {} meetings", ids.len()),
        };
    }
}
