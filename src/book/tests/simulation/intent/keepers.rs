//! Requests for rooms that have an approver, the answers to them, and who is in which group.

use super::{Flaw, Intent};
use crate::book::tests::simulation::model::*;

impl Intent {
    pub(super) fn set_groups(&mut self, user: User, groups: &Parties) {
        let former = self.world.groups.insert(user, groups.clone()).unwrap_or_default();
        let is_sure =
            |it: &&Meeting| it.details.confirmed || it.may_be_settled() || it.notes.promised;
        let theirs = self.world.all().filter(|it| it.details.owner == user && it.room().is_some());
        for id in Vec::from_iter(theirs.filter(is_sure).map(|it| it.id.clone())) {
            self.world.get_mut(&id).notes.former_groups.extend(&former);
        }
        self.doubt_who_asks();
    }

    /// The manual does not say whether new keepers bear on what a series has been granted.
    pub(super) fn doubt_who_asks(&mut self) {
        self.world.series.values_mut().for_each(|series| series.asks = Known::Perhaps);
    }

    pub(super) fn decide(&mut self, id: &Id, scope: Scope, decision: Decision) -> Result<(), Flaw> {
        let named = self.world.get(id).ok_or("there is no such meeting")?.clone();
        let series = named.series.clone().filter(|_| scope != Scope::This);
        let may_answer = self.may_answer(&named.details);
        // The model forgets the approvers of a room that is removed.
        if named.details.pin.is_some_and(|room| self.world.rooms[room].removed) && !may_answer {
            self.lose_track_of_answer(&named);
            return Ok(());
        } else if named.is_pending() && !may_answer {
            return Err("it is not theirs to answer");
        } else if named.approval == Approval::NotNeeded && series.is_none() {
            let is_kept = named.details.pin.is_some_and(|room| self.world.has_approver(room));
            if !is_kept {
                return Err("it is not a request");
            }
        }
        let is_repeated = match decision {
            Decision::Approve { .. } => named.is_live() && named.approval == Approval::Approved,
            Decision::Decline => named.approval == Approval::Declined,
        };
        self.doubtful |= !may_answer || !(named.is_pending() || is_repeated);
        let Some(series_id) = series else {
            let is_past = self.world.has_ended(named.details.span);
            if is_past && named.is_pending() && self.user.is_member() && !self.world.lingers(&named)
            {
                return Err("only an admin answers a request that has ended");
            }
            self.named.insert(id.clone());
            self.doubtful |= is_past;
            self.answer(&named, decision);
            return Ok(());
        };
        let mut series = self.world.series[&series_id].clone();
        series.tangled |= scope == Scope::Following && !named.holds_its_date();
        for meeting in self.in_scope(&series_id, &series, &named, scope) {
            let is_past = self.world.has_ended(meeting.details.span);
            if !meeting.is_pending() || !self.may_answer(&meeting.details) || is_past {
                self.doubtful |= meeting.is_pending();
                continue;
            }
            self.answer(&meeting, decision);
            // It may not follow, or it asks for another room than the one that was meant.
            if series.tangled && scope == Scope::Following
                || meeting.details.pin != named.details.pin
            {
                let open = self.touch(&meeting.id);
                (open.approval, open.presence) = (true, decision == Decision::Decline);
                self.doubtful = true;
            }
        }
        self.answer_for_later_dates(&mut series, &named, decision);
        self.world.series.insert(series_id, series);
        Ok(())
    }

    fn lose_track_of_answer(&mut self, named: &Meeting) {
        let all = self
            .world
            .all()
            .filter(|it| it.id == named.id || it.series.is_some() && it.series == named.series);
        for id in Vec::from_iter(all.filter(|it| it.is_pending()).map(|it| it.id.clone())) {
            self.leave_to_the_daemon(&id);
        }
        self.doubtful = true;
    }

    fn may_answer(&self, details: &Details) -> bool {
        details.pin.is_some_and(|room| self.world.approves(self.user, room))
    }

    fn answer(&mut self, request: &Meeting, decision: Decision) {
        if !request.is_pending() {
            return;
        }
        self.touch(&request.id);
        self.world.get_mut(&request.id).approval = match decision {
            Decision::Approve { .. } => Approval::Approved,
            Decision::Decline => {
                self.withdraw(&request.id, Absence::Cancelled);
                Approval::Declined
            }
        };
    }

    /// "Dates that an endless series has yet to book follow: they are approved too, or the series ends."
    fn answer_for_later_dates(&self, series: &mut Series, named: &Meeting, decision: Decision) {
        let Some(template) = &mut series.template else { return };
        if series.asks == Known::No || !self.may_answer(&template.details) {
            return;
        }
        let is_sure = series.asks == Known::Yes
            && named.is_pending()
            && named.details.pin == template.details.pin;
        match decision {
            Decision::Approve { .. } if is_sure => series.asks = Known::No,
            Decision::Approve { .. } => series.asks = Known::Perhaps,
            Decision::Decline => {
                template.filled_until = None;
                series.tangled |= !is_sure || !series.skipped.is_empty();
            }
        }
    }

    /// Works out which of the meetings that the command changes wait for an approver afterwards.
    pub(super) fn note_requests(&mut self, before: &World) {
        for id in Vec::from_iter(self.touched.keys().cloned()) {
            let Some(new) = self.world.get(&id).filter(|new| new.is_live()).cloned() else {
                continue;
            };
            let old = before.get(&id).filter(|old| old.is_live());
            let is_same_pin = old.is_some_and(|old| old.details.pin == new.details.pin);
            let was_pending = old.is_some_and(Meeting::is_pending) && is_same_pin;
            // A request that had ended when its room lost its approvers becomes ordinary only now.
            if was_pending && new.details.pin.is_some_and(|room| !before.has_approver(room)) {
                self.leave_open(&id, Fields::PROMISE | Field::Preferred);
            }
            let asks = before.asks(self.user, old, &new.details);
            let is_open = !(self.open(&id).fields & (Fields::PROMISE | Field::Time)).is_empty();
            // The manual does not say what comes of a request whose time an approver changes.
            let is_adopted =
                was_pending && !asks && old.is_some_and(|old| old.details.span != new.details.span);
            self.touch(&id).approval |= is_open || is_adopted;
            if asks || was_pending {
                self.world.get_mut(&id).approval = Approval::Pending;
            } else if !is_same_pin {
                self.world.get_mut(&id).approval = Approval::NotNeeded;
            }
            if let Some(old) = old.filter(|_| new.details.pin.is_none() && new.details.confirmed) {
                self.unpin(before, old);
            }
        }
    }

    /// "It becomes an ordinary request, and stays confirmed only where members may confirm."
    fn unpin(&mut self, before: &World, old: &Meeting) {
        let was_granted = old.approval != Approval::NotNeeded;
        let was_kept = old.details.pin.is_some_and(|room| was_granted || before.has_approver(room));
        if !was_kept || before.site.members_may_confirm {
            return;
        }
        self.world.get_mut(&old.id).details.confirmed = false;
        self.world.get_mut(&old.id).notes.maybe_own |= Fields::PROMISE;
        if !was_granted || !self.user.is_member() {
            self.touch(&old.id).fields |= Field::Confirmed;
        }
    }

    /// "Removing the room, or its last approver: its pending requests become ordinary ones, which prefer it."
    pub(super) fn drop_requests_that_need_no_answer(&mut self, before: &World) {
        let lost_approver =
            |room: &RoomKey| before.has_approver(*room) && !self.world.has_approver(*room);
        let rooms: Vec<_> = before.live_rooms().filter(lost_approver).collect();
        let asks_for_one =
            |details: &Details| details.pin.is_some_and(|room| rooms.contains(&room));
        for old in before.all().filter(|it| it.is_pending() && asks_for_one(&it.details)) {
            if before.lingers(old) {
                self.leave_to_the_daemon(&old.id);
            } else if !before.has_ended(old.details.span) {
                let is_gone = old.details.pin.is_some_and(|room| self.world.rooms[room].removed);
                let details = &mut self.world.get_mut(&old.id).details;
                (details.preferred, details.confirmed) = (details.pin.take(), false);
                self.world.get_mut(&old.id).notes.maybe_own |= Fields::PROMISE | Field::Preferred;
                self.touch(&old.id).fields |=
                    if is_gone { Field::Preferred.into() } else { Fields::NONE };
            }
        }
        for series in self.world.series.values_mut() {
            series.tangled |= series.template.is_some_and(|it| asks_for_one(&it.details));
        }
    }
}
