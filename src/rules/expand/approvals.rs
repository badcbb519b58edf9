//! An approver's answer to requests for their room.

use super::Draft;
use crate::allocate::RoomIndex;
use crate::model::{Approval, Role};
use crate::rules::{Answer, Error, MeetingRecord, Reach, Result, Scope};

impl Draft<'_> {
    pub(super) fn answer(
        &mut self,
        id: &str,
        scope: Scope,
        etag: Option<u64>,
        answer: &Answer,
    ) -> Result<()> {
        let named = self.named_meeting(id, etag)?;
        let (verb, approval) = match answer {
            Answer::Approve { .. } => ("approve", Approval::Approved),
            Answer::Decline { .. } => ("decline", Approval::Declined),
        };
        self.name_cause(verb);
        let refuse = |why: &str| Err(Error::Precondition(format!("meeting {id:?} {why}")));
        let Some(room) = named.pinned.filter(|_| named.approval != Approval::NotNeeded) else {
            return refuse("has asked for no room that needs approval");
        };
        self.change.answers_for = Some(room);

        let is_series = scope != Scope::This && !named.details.series_id.is_empty();
        let in_scope = if is_series { self.occurrences(&named, scope) } else { vec![&named] };
        let (time, catalog) = (self.facts.time, &self.facts.catalog);
        let is_open = |record: &&MeetingRecord| match is_series || self.actor.role != Role::Admin {
            true => !time.is_over(record),
            false => approval == Approval::Declined || !time.is_fixed(record, catalog),
        };
        let pending = in_scope.into_iter().filter(|record| is_pending_in(room, record));
        let ids: Vec<_> = pending.filter(is_open).map(|record| record.id.clone()).collect();
        let has_dates_to_come = is_series && self.answer_series(&named, room, approval)?;
        if ids.is_empty() && !has_dates_to_come && named.approval != approval {
            return refuse(match named.approval {
                Approval::Declined => "has been declined",
                _ if named.cancelled => "is cancelled",
                Approval::Approved => "has been approved: an admin can cancel it",
                _ => "ended while it was waiting",
            });
        }
        for id in ids {
            let edit = self.open(&id, if is_series { Reach::Along } else { Reach::Alone })?;
            edit.after.approval = approval;
            match answer {
                Answer::Approve { skips_unavailable } => {
                    self.change.skips_unavailable = *skips_unavailable && is_series;
                }
                Answer::Decline { reason } => edit.cancel(&format!("declined: {reason}")),
            }
        }
        Ok(())
    }

    /// Makes ordinary requests of those that wait for an approval which their room no longer needs.
    pub(super) fn free_requests(&mut self) -> Result<()> {
        let (time, catalog) = (self.facts.time, self.catalog());
        let stranded = self.meetings_where(|one| {
            let is_stranded =
                |room| is_pending_in(room, one) && !catalog.keepers(room).needs_approval();
            one.pinned.is_some_and(is_stranded) && !time.is_over(one)
        });
        for id in stranded.iter().map(|record| record.id.clone()).collect::<Vec<_>>() {
            let record = self.edit(&id, Reach::Along)?;
            if let Some(room) = record.pinned.filter(|&room| !catalog.is_removed(room)) {
                record.preferred = Some(room);
                record.details.preferred_room = catalog.name(Some(room)).into();
            }
            record.unpin();
            record.details.confirmed = false;
        }
        Ok(())
    }
}

fn is_pending_in(room: RoomIndex, record: &MeetingRecord) -> bool {
    !record.cancelled && record.approval == Approval::Pending && record.pinned == Some(room)
}
