//! The one gate: who may make which edit.
//!
//! Every rule here looks only at who asks, the site's settings, and a meeting before and after. So
//! it makes no difference by which door the edit came.

mod house_rules;
mod invitations;
mod keepers;

use super::change::SeriesEdit;
use super::{Change, Claim, Edit, Error, Facts, Freedom, Reach, Result};
use crate::model::{Actor, Approval, Details, Role, Site};

/// A change that has passed the gate. Nothing else can be allocated.
#[derive(Debug)]
pub struct Permitted(Change);

impl Permitted {
    pub fn change(&self) -> &Change {
        &self.0
    }

    pub fn into_change(self) -> Change {
        self.0
    }
}

/// Lets `change` through if `actor` may make all of it, and says what each edit may cost others.
pub fn permit(mut change: Change, actor: &Actor, facts: &Facts) -> Result<Permitted> {
    // Meetings with no owner are an admin's.
    let owner = change.on_behalf_of.clone().filter(|user| !user.is_empty());
    let owner = owner.map(|user| Actor { user, role: Role::Member });
    let member = change.bound_member(actor, facts).map(str::to_owned);
    let actor = owner.as_ref().unwrap_or(actor);
    let members_may_confirm = facts.site.members_may_confirm || change.by_invitation;
    let gate = Gate { actor, site: &facts.site, facts, members_may_confirm };

    if change.rooms.is_some() || change.site.is_some() {
        gate.needs_admin(true, "change rooms or settings")?;
    }
    match change.answers_for {
        // An answer changes nothing of a meeting but whether it has the room.
        Some(room) => gate.answer(room)?,
        None => gate.edits(&mut change)?,
    }
    if let Some(member) = member {
        house_rules::apply(&mut change, &member, facts)?;
    }
    for edit in change.edits.iter_mut().filter(|edit| edit.after.approval == Approval::Pending) {
        edit.hold_back(change.time);
    }
    Ok(Permitted(change))
}

struct Gate<'a> {
    actor: &'a Actor,
    site: &'a Site,
    facts: &'a Facts,
    /// An invitation is accepted with a promise, whatever the site says.
    members_may_confirm: bool,
}

impl Gate<'_> {
    fn edits(&self, change: &mut Change) -> Result<()> {
        let is_fill = change.on_behalf_of.is_some();
        for edit in &mut change.series {
            self.drop_series_promise_with_its_pin(edit);
            self.series(edit)?;
            if !is_fill {
                self.keepers_of_series(edit)?;
            }
        }
        for edit in change.edits.iter_mut().filter(|edit| edit.reach != Reach::Note) {
            if change.by_invitation {
                self.invited(edit)?;
                continue;
            }
            self.drop_promise_with_its_pin(edit);
            edit.claim = self.meeting(edit)?;
            let id = &edit.after.details.series_id;
            let mut series = change.series.iter().rev().map(|edit| &edit.series);
            match series.find(|series| edit.granted.is_some() && *id == series.id) {
                Some(series) => self.keepers_of_granted(edit, series),
                None => self.keepers(edit)?,
            }
        }
        Ok(())
    }

    fn meeting(&self, edit: &Edit) -> Result<Claim> {
        let stored = edit.before.as_ref().map(|before| &before.details);
        let (before, after) = (stored.or(edit.granted.as_deref()), &edit.after.details);
        self.ownership(before, after)?;
        self.membership(before, after)?;
        self.weight(before, after)?;
        self.weight_of_the_past(stored, after)?;
        self.promise(before, after)?;
        Ok(if edit.granted.is_some() {
            Claim::Yielding
        } else if self.outgrows_its_promise(before, after, edit.freedom)
            || outgrows_the_sites_promise(edit)
        {
            Claim::ByWeight
        } else {
            Claim::Full
        })
    }

    /// A series passes as the next meeting that it would make.
    fn series(&self, edit: &SeriesEdit) -> Result<()> {
        let (before, after) = (edit.before.as_ref(), &edit.after);
        let owner = self.facts.series_owner(&edit.series.id);
        self.needs_admin(self.is_anothers(owner), "change someone else's series")?;
        self.needs_admin(self.is_anothers(Some(&after.owner)), "give a series another owner")?;
        self.weight(before, after)?;
        self.promise(before, after)?;
        // Nobody can tell yet what the dates that are still to be filled would cost.
        let is_endless = edit.series.filled_until.is_some();
        self.needs_admin(
            is_endless && self.outgrows_its_promise(before, after, Freedom::Free),
            "ask for more in a confirmed series that has no end",
        )
    }

    fn ownership(&self, before: Option<&Details>, after: &Details) -> Result<()> {
        let owner = before.map(|before| before.owner.as_str());
        self.needs_admin(self.is_anothers(owner), "change someone else's meeting")?;
        self.needs_admin(self.is_anothers(Some(&after.owner)), "give a meeting another owner")
    }

    fn membership(&self, before: Option<&Details>, after: &Details) -> Result<()> {
        let id = &after.series_id;
        if id.is_empty() || before.is_some_and(|before| before.series_id == *id) {
            return Ok(());
        }
        // A meeting keeps its own id for the day that it becomes a series.
        let namesake = || Some(self.facts.meetings.get(id.as_str())?.details.owner.as_str());
        let owner = self.facts.series_owner(id).or_else(namesake);
        self.needs_admin(self.is_anothers(owner), "add a meeting to someone else's series")
    }

    fn weight(&self, before: Option<&Details>, after: &Details) -> Result<()> {
        self.needs_admin(after.weight > before.map_or(1, |before| before.weight), "set a weight")
    }

    /// A weight is given for one meeting, and is spent when that has ended.
    fn weight_of_the_past(&self, before: Option<&Details>, after: &Details) -> Result<()> {
        let has_ended = |details: &Details| self.facts.time.has_ended(details.span);
        let revives = before.is_some_and(has_ended) && !has_ended(after);
        self.needs_admin(
            revives && after.weight > 1,
            "give more time to a weighted meeting that has ended",
        )
    }

    /// Without the right to a promise, a member keeps one that they have, for less time or for more
    /// on the same days.
    fn promise(&self, before: Option<&Details>, after: &Details) -> Result<()> {
        let is_pinned = !after.pinned_room.is_empty();
        let keeps_it = before.is_some_and(|before| {
            before.confirmed
                && (!is_pinned || after.pinned_room == before.pinned_room)
                && before.span.is_kept_by(after.span)
        });
        let act = match is_pinned {
            true => "pin a meeting in this site, or move one that stays pinned",
            false => "confirm a meeting in this site, or move one that stays confirmed",
        };
        self.needs_admin(after.confirmed && !self.members_may_ask_for(after) && !keeps_it, act)
    }

    /// Whether a member adds to a meeting whose place is safer than a new request's would be.
    fn outgrows_its_promise(
        &self,
        before: Option<&Details>,
        after: &Details,
        freedom: Freedom,
    ) -> bool {
        let is_safer = match freedom {
            Freedom::Held => after.pinned_room.is_empty() || !self.site.members_may_pin,
            _ => after.confirmed && !self.members_may_ask_for(after),
        };
        self.actor.role != Role::Admin
            && is_safer
            && before.is_some_and(|before| after.needs_more_than(before))
    }

    fn members_may_ask_for(&self, promised: &Details) -> bool {
        match promised.pinned_room.is_empty() {
            true => self.members_may_confirm,
            false => self.site.members_may_pin || self.needs_approval(promised),
        }
    }

    fn is_anothers(&self, owner: Option<&str>) -> bool {
        owner.is_some_and(|owner| !self.actor.acts_for(owner))
    }

    fn needs_admin(&self, needs: bool, act: &str) -> Result<()> {
        if needs && self.actor.role != Role::Admin {
            return Err(Error::Denied(format!("only an admin may {act}")));
        }
        Ok(())
    }
}

/// Whether a meeting that is sure of a place only by the site's promise time asks for more. Nobody
/// has asked for it to be confirmed, so whoever edits it, it gains only what a new request would.
fn outgrows_the_sites_promise(edit: &Edit) -> bool {
    edit.keeps_a_place
        && edit.freedom == Freedom::Free
        && !edit.after.details.confirmed
        && edit.needs_more()
}
