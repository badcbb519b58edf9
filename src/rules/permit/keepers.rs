//! Who gets a room that has a group or an approver.

use super::Gate;
use crate::allocate::RoomIndex;
use crate::model::{Approval, Details, Role, Room, User};
use crate::rules::change::SeriesEdit;
use crate::rules::{Edit, Error, Freedom, Result, Series};

impl Gate<'_> {
    pub(super) fn answer(&self, room: RoomIndex) -> Result<()> {
        if self.may_approve(room) {
            return Ok(());
        }
        let name = self.facts.catalog.name(Some(room));
        Err(Error::Denied(format!(
            "only an approver of {name:?} or an admin may answer this request"
        )))
    }

    pub(super) fn keepers(&self, edit: &mut Edit) -> Result<()> {
        if edit.after.cancelled {
            return Ok(());
        }
        let before = edit.live_before().filter(|before| before.pinned == edit.after.pinned);
        let before = before.map(|before| (&before.details, before.approval));
        edit.after.approval = self.approval(edit.after.pinned, before, &edit.after.details)?;

        // One that is settled in a room grows there, pinned or not.
        let grows = edit.freedom == Freedom::Held && edit.after.pinned.is_none();
        let Some(room) = edit.after.room.filter(|_| grows) else { return Ok(()) };
        let before = edit.live_before().map(|before| (&before.details, Approval::NotNeeded));
        if self.approval(Some(room), before, &edit.after.details)? == Approval::Pending {
            let name = self.facts.catalog.name(Some(room));
            return Err(Error::Precondition(format!(
                "more time in {name:?} needs approval: pin the meeting there to ask for it"
            )));
        }
        Ok(())
    }

    pub(super) fn keepers_of_series(&self, edit: &mut SeriesEdit) -> Result<()> {
        let before = edit.before.as_ref().filter(|old| old.pinned_room == edit.after.pinned_room);
        let before = before.map(|before| (before, edit.series.approval));
        edit.series.approval = self.approval(edit.series.pinned, before, &edit.after)?;
        Ok(())
    }

    /// A date that `series` was granted has what the series has, unless the room has got keepers since.
    pub(super) fn keepers_of_granted(&self, edit: &mut Edit, series: &Series) {
        let Some(room) = edit.after.pinned else { return };
        let keepers = self.facts.catalog.keepers(room);
        let is_bound = series.bound_member(self.facts).is_some();
        if is_bound && !keepers.admits(&edit.after.groups) {
            edit.after.unpin();
            edit.after.details.confirmed = false;
        } else if keepers.needs_approval() {
            edit.after.approval = match series.approval {
                Approval::NotNeeded if is_bound && !self.may_approve(room) => Approval::Pending,
                Approval::NotNeeded => Approval::Approved,
                given => given,
            };
        }
    }

    /// Asking for a room with an approver confirms a meeting, but for that room alone.
    pub(super) fn drop_promise_with_its_pin(&self, edit: &mut Edit) {
        let was_asked = edit.live_before().is_some_and(|old| old.approval != Approval::NotNeeded);
        let is_stranded = |room| !self.facts.catalog.keepers(room).needs_approval();
        // A request that had ended when its room lost its approvers may be given a new time.
        if edit.after.approval == Approval::Pending
            && edit.live_before().is_some_and(|old| old.pinned == edit.after.pinned)
            && edit.after.pinned.is_some_and(is_stranded)
            && edit.live_after().is_some_and(|new| !self.facts.time.is_over(new))
        {
            edit.after.unpin();
            edit.after.details.confirmed = false;
        } else if was_asked && edit.after.pinned.is_none() {
            edit.after.details.confirmed &= self.may_confirm();
        }
    }

    pub(super) fn drop_series_promise_with_its_pin(&self, edit: &mut SeriesEdit) {
        if edit.series.approval != Approval::NotNeeded && edit.series.pinned.is_none() {
            edit.after.confirmed &= self.may_confirm();
            edit.series.template.confirmed = edit.after.confirmed;
        }
    }

    /// Whether `details` is pinned to a room that anyone may ask for, as it has an approver.
    pub(super) fn needs_approval(&self, details: &Details) -> bool {
        let catalog = &self.facts.catalog;
        catalog
            .find(&details.pinned_room)
            .is_some_and(|room| catalog.keepers(room).needs_approval())
    }

    /// Where `after` stands with the keepers of `room`. `before` is what it had of that same room.
    fn approval(
        &self,
        room: Option<RoomIndex>,
        before: Option<(&Details, Approval)>,
        after: &Details,
    ) -> Result<Approval> {
        let Some(room) = room else { return Ok(Approval::NotNeeded) };
        let keepers = self.facts.catalog.keepers(room);
        let groups = self.user().map(|user| user.groups.clone()).unwrap_or_default();
        let needs_more = before.is_none_or(|(before, _)| after.needs_more_than(before));
        if needs_more && self.actor.role != Role::Admin && !keepers.admits(&groups) {
            let (name, user) = (self.facts.catalog.name(Some(room)), &self.actor.user);
            return Err(Error::Precondition(format!(
                "room {name:?} is kept for a group that {user:?} is not in"
            )));
        }
        // Nothing else looks at a request until it is approved.
        let lacks = |room: &Room| !room.suits(after.attendees, &after.features);
        if let Some(room) = self.facts.catalog.room(room).filter(|room| lacks(room))
            && needs_more
            && keepers.needs_approval()
        {
            let name = &room.name;
            return Err(Error::Precondition(format!(
                "room {name:?} lacks the seats or features that this needs"
            )));
        }
        let asks = keepers.needs_approval() && !self.may_approve(room);
        Ok(match before {
            Some((before, _)) if asks && !before.span.contains(after.span) => Approval::Pending,
            Some((_, approval)) => approval,
            None if asks => Approval::Pending,
            None if keepers.needs_approval() => Approval::Approved,
            None => Approval::NotNeeded,
        })
    }

    fn may_approve(&self, room: RoomIndex) -> bool {
        self.actor.role == Role::Admin
            || self.user().is_some_and(|user| self.facts.catalog.keepers(room).is_approver(user))
    }

    fn may_confirm(&self) -> bool {
        self.actor.role == Role::Admin || self.members_may_confirm
    }

    fn user(&self) -> Option<&User> {
        self.facts.users.get(&self.actor.user)
    }
}
