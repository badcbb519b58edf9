//! Submitting, updating and cancelling meetings.

use super::Draft;
use crate::model::{Invalid, MeetingField, check_id};
use crate::rules::error::try_each;
use crate::rules::{Error, MeetingRecord, Reach, Result, Scope, Submission, Update};

impl Draft<'_> {
    pub(super) fn submit(&mut self, submissions: Vec<Submission>) -> Result<()> {
        try_each(submissions.into_iter().enumerate(), |_, one| self.submit_one(one))?;
        self.name_cause("submit");
        Ok(())
    }

    pub(super) fn update(&mut self, updates: Vec<Update>) -> Result<()> {
        try_each(updates.into_iter().enumerate(), |_, one| self.update_one(one))?;
        self.name_cause("edit");
        Ok(())
    }

    pub(super) fn cancel(&mut self, id: &str, scope: Scope, etag: Option<u64>) -> Result<()> {
        let meeting = self.named_meeting(id, etag)?;
        self.name_cause("cancel");
        if scope == Scope::This || meeting.details.series_id.is_empty() {
            self.withdraw(id, Reach::Alone).map(drop)
        } else {
            self.cancel_series(&meeting, scope)
        }
    }

    fn submit_one(&mut self, submission: Submission) -> Result<()> {
        let Submission { id, mut details, repeat, .. } = submission;
        details.series_id.clear();
        if details.owner.is_empty() {
            details.owner = self.actor.user.as_str().into();
        }
        let id = if id.is_empty() { self.make_id() } else { id.into() };
        check_id("id", &id)?;
        self.change.outcome.meeting_ids.push(id.to_string());

        let rule = repeat.as_ref().map_or_else(String::new, |repeat| {
            format!("{} {}", repeat.rule, repeat.time_zone.map_or("", |zone| zone.name()))
        });
        if let Some(existing) = self.meeting(&id) {
            // To anyone else, a match would confirm a guess at private text.
            if self.actor.acts_for(&details.owner)
                && details.has_fingerprint(&rule, existing.submitted)
            {
                return Ok(());
            }
            return Err(Error::AlreadyExists(format!(
                "there is already a meeting {id:?}, with other content"
            )));
        }
        match repeat.as_ref().map(|repeat| (repeat, details.fingerprint(&rule))) {
            Some((repeat, submitted)) => {
                self.start_series(&id, details, repeat)?;
                self.edit(&id, Reach::Note)?.submitted = submitted;
                Ok(())
            }
            None => self.create(id, details, Reach::Alone).map(drop),
        }
    }

    fn update_one(&mut self, mut update: Update) -> Result<()> {
        update.fields.retain(|&field| field != MeetingField::SeriesId);
        let meeting = self.named_meeting(&update.id, update.etag)?;
        let only_privacy = update.fields == [MeetingField::Private] && update.repeat.is_none();
        let may_return = meeting.skipped && update.scope != Scope::This;
        if meeting.cancelled && !only_privacy && !may_return {
            return Err(Error::Precondition(format!("meeting {:?} is cancelled", meeting.id)));
        }
        let in_series = !meeting.details.series_id.is_empty();
        match (in_series, update.scope, &update.repeat) {
            (true, Scope::This, Some(_)) => {
                let cause = "needs the scope of the following occurrences, or of all";
                Err(Invalid::new("repeat", cause).into())
            }
            (true, Scope::Following | Scope::All, _) | (false, _, Some(_)) => {
                self.update_series(meeting, &update)
            }
            (_, _, None) => {
                let details = update.input.apply(&update.fields, &meeting.details)?;
                let own = details.differences(&meeting.details);
                self.edit(&meeting.id, Reach::Alone)?.note_date();
                let record = self.set(&meeting.id, details, Reach::Alone)?;
                if in_series {
                    record.overridden |= own;
                }
                Ok(())
            }
        }
    }

    /// The meeting that the command is about, if it is still as the caller saw it.
    fn named_meeting(&mut self, id: &str, etag: Option<u64>) -> Result<MeetingRecord> {
        check_id("id", id)?;
        let meeting = self.meeting(id).ok_or_else(|| Error::no_meeting(id))?.clone();
        if etag.is_some_and(|etag| etag != meeting.etag) {
            return Err(Error::Stale(format!(
                "meeting {id:?} has been edited since that etag: read it again"
            )));
        }
        self.change.outcome.meeting_ids.push(id.to_owned());
        Ok(meeting)
    }

    fn name_cause(&mut self, verb: &str) {
        self.change.cause = match self.change.outcome.meeting_ids.as_slice() {
            [id] => format!("{verb} {id}"),
            ids => format!("{verb} {} meetings", ids.len()),
        };
    }
}
