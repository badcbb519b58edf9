//! Checking in, ending early, and releasing those who never came.

use chrono::TimeDelta;

use super::Draft;
use crate::limits::CHECK_IN_EARLY_MINUTES;
use crate::model::{Attendance, Details, Span, wall_text};
use crate::rules::{Error, MeetingRecord, Reach, Result};

impl Draft<'_> {
    pub(super) fn check_in(&mut self, id: &str) -> Result<()> {
        let meeting = self.named_meeting(id, None)?;
        self.name_cause("check in");
        let (time, span) = (self.facts.time, meeting.details.span);
        if meeting.attendance != Attendance::CheckedIn || meeting.cancelled {
            check_placed(&meeting)?;
            if time.has_ended(span) {
                return Err(refusal(&meeting, "has ended"));
            }
            if time.minute_in(CHECK_IN_EARLY_MINUTES) < span.starts_at() {
                let from = span.starts_at() - TimeDelta::minutes(CHECK_IN_EARLY_MINUTES.into());
                return Err(refusal(
                    &meeting,
                    &format!("takes a check-in from {}", wall_text(from)),
                ));
            }
        }
        self.edit(id, Reach::Alone)?.attendance = Attendance::CheckedIn;
        Ok(())
    }

    pub(super) fn end(&mut self, id: &str) -> Result<()> {
        let meeting = self.named_meeting(id, None)?;
        self.name_cause("end");
        check_placed(&meeting)?;
        let (time, was) = (self.facts.time, meeting.details.span);
        if !time.has_begun(was) {
            return Err(refusal(&meeting, "has not begun: cancel it instead"));
        }
        self.edit(id, Reach::Alone)?;
        if time.has_ended(was) {
            return Ok(());
        }
        // No meeting is shorter than a minute.
        let end = time.minute().max(was.starts_at() + TimeDelta::minutes(1));
        let details =
            Details { span: Span::between(was.starts_at(), end)?, ..meeting.details.clone() };
        self.edit_alone(&meeting, details)?.attendance = Attendance::CheckedIn;
        self.change.offers_the_rest = true;
        Ok(())
    }

    /// Each was seen unchecked for long enough, but may have been dealt with since.
    pub(super) fn release(&mut self, meetings: &[(String, u32)]) -> Result<()> {
        let Some(minutes) = self.facts.site.check_in_minutes else { return Ok(()) };
        let time = self.facts.time;
        let is_missed = |record: &MeetingRecord, edition| {
            (record.edition, record.attendance) == (edition, Attendance::Unknown)
                && record.room.is_some()
                && time.has_begun(record.details.span)
                && !time.has_ended(record.details.span)
        };
        let reason = format!("released: no check-in within {minutes} min");
        for (id, edition) in meetings {
            if self.meeting(id).is_some_and(|record| is_missed(record, *edition)) {
                let edit = self.open(id, Reach::Alone)?;
                edit.cancel(&reason);
                edit.after.attendance = Attendance::Missed;
            }
        }
        self.change.cause = match &*self.change.edits {
            [only] => format!("release {}", only.after.id),
            all => format!("release {} meetings", all.len()),
        };
        self.change.offers_the_rest = true;
        Ok(())
    }
}

fn check_placed(meeting: &MeetingRecord) -> Result<()> {
    match meeting.room {
        Some(_) => Ok(()),
        None if meeting.attendance == Attendance::Missed => {
            Err(refusal(meeting, "was released, as nobody checked in"))
        }
        None if meeting.cancelled => Err(refusal(meeting, "is cancelled")),
        None => Err(refusal(meeting, "has no room")),
    }
}

fn refusal(meeting: &MeetingRecord, why: &str) -> Error {
    Error::Precondition(format!("meeting {:?} {why}", meeting.id))
}
