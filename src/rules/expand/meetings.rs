//! Submitting, updating and cancelling meetings.

use super::Draft;
use crate::model::{Details, Invalid, MeetingField, check_id};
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
        let Submission { id, mut details, repeat, skips_unavailable } = submission;
        self.change.skips_unavailable |= skips_unavailable && repeat.is_some();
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
                self.name_first_booked();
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

    /// Has the reply to a retry show what the first try did, if the series' first date was left out.
    fn name_first_booked(&mut self) {
        let named = self.change.outcome.meeting_ids.last().and_then(|id| self.meeting(id));
        let Some(named) = named.filter(|named| named.skipped) else { return };
        let booked =
            self.meetings_where(|other| !other.cancelled && other.details.series_id == &*named.id);
        if let Some(first) = booked.first().map(|first| first.id.to_string()) {
            self.change.outcome.meeting_ids.pop();
            self.change.outcome.meeting_ids.push(first);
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
                self.change.skips_unavailable |= update.skips_unavailable;
                self.update_series(meeting, &update)
            }
            (_, _, None) => {
                let details = update.input.apply(&update.fields, &meeting.details)?;
                update.check_window(&meeting.details, &details)?;
                self.edit_alone(&meeting, details).map(drop)
            }
        }
    }

    /// Gives `old` new `details`, as an exception to its series if it has one.
    pub(super) fn edit_alone(
        &mut self,
        old: &MeetingRecord,
        details: Details,
    ) -> Result<&mut MeetingRecord> {
        let own = details.differences(&old.details);
        self.edit(&old.id, Reach::Alone)?.note_date();
        let record = self.set(&old.id, details, Reach::Alone)?;
        if !old.details.series_id.is_empty() {
            record.overridden |= own;
        }
        Ok(record)
    }

    /// The meeting that the command is about, if it is still as the caller saw it.
    pub(super) fn named_meeting(&mut self, id: &str, etag: Option<u64>) -> Result<MeetingRecord> {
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

    pub(super) fn name_cause(&mut self, verb: &str) {
        self.change.cause = match self.change.outcome.meeting_ids.as_slice() {
            [id] => format!("{verb} {id}"),
            ids => format!("{verb} {} meetings", ids.len()),
        };
    }
}
