//! What gives way when a promise cannot be kept, or only at too high a cost. Usually it is the command.

use std::sync::Arc;

use super::place::Placer;
use super::running::Holds;
use crate::allocate::{Allocation, Refusal};
use crate::book::error::some_of;
use crate::book::problem::Problem;
use crate::book::window::Window;
use crate::book::{Error, Result};
use crate::model::{Approval, Date};
use crate::rules::{Claim, Edit, Freedom, Reach};

impl Placer<'_> {
    /// Weakens some promise that may be weakened, so that the allocator can try again, or refuses.
    pub(super) fn concede(
        &mut self,
        window: Window,
        refusal: &Refusal,
        holds: &mut Holds,
    ) -> Result<()> {
        let conceded = match self.change.is_forced() {
            true => self.break_promises(window, refusal, holds)?,
            false => self.yield_promises(window, refusal, holds)?,
        };
        if conceded { Ok(()) } else { Err(self.refuse(window, refusal, holds)) }
    }

    /// Refuses an allocation in which a meeting takes more from others than its weight would win.
    pub(super) fn check_claims(
        &self,
        window: Window,
        problem: &Problem,
        allocation: &Allocation,
    ) -> Result<()> {
        let edits = self.disturbance.entered(window).map(|at| &self.change.edits[at]);
        let claims = edits.filter(|edit| edit.claim == Claim::ByWeight);
        let present = claims.filter(|edit| problem.index_of(edit.after.sequence).is_some());
        let claimants = present.map(|edit| &edit.after);
        let Some(claimant) = claimants.min_by_key(|after| after.details.weight) else {
            return Ok(());
        };
        let losses = allocation.moves.iter().filter(|(_, room)| room.is_none());
        // One that the same command has moved competes on its own account, unless it would have won.
        let asks_for_more =
            |edit: &Edit| edit.after.details.weight <= claimant.details.weight && edit.needs_more();
        let is_entered =
            |index: usize| self.change.edits.of(&problem.tag(index).id).is_some_and(asks_for_more);
        let losers: Vec<usize> =
            losses.map(|&(index, _)| index).filter(|&index| !is_entered(index)).collect();
        let lost: u64 = losers.iter().map(|&index| u64::from(problem.requests[index].weight)).sum();
        if lost < u64::from(claimant.details.weight) {
            return Ok(());
        }
        let meeting_ids = problem.ids(&losers);
        let message = format!(
            "{} is sure of the place that it has, but more than that would displace {}",
            claimant.id,
            some_of(&meeting_ids)
        );
        Err(Error::Precondition { message, meeting_ids })
    }

    /// Refuses a change that leaves a promised meeting waiting at a time that is not promised to it.
    pub(super) fn check_kept_places(&self) -> Result<()> {
        let mut edits = self.change.edits.iter().filter(|_| !self.change.is_forced());
        let Some(lost) = edits.find(|edit| edit.keeps_a_place && edit.after.room.is_none()) else {
            return Ok(());
        };
        let (id, span) = (&lost.after.id, lost.after.details.span);
        let message =
            format!("{id} is sure of the place that it has, but would have to wait for {span}");
        Err(Error::Precondition { message, meeting_ids: Vec::new() })
    }

    /// Under `force`, weakens each promise that cannot be kept by one step: a settled meeting may
    /// move, a pinned one is only confirmed, and a confirmed or promised one may wait.
    fn break_promises(
        &mut self,
        window: Window,
        refusal: &Refusal,
        holds: &mut Holds,
    ) -> Result<bool> {
        let problem = self.state.problem(window);
        let unplaced = refusal.unplaced.iter().filter(|&&index| index < problem.meeting_count);
        let unplaced: Vec<_> =
            unplaced.map(|&index| (problem.tag(index).clone(), problem.origin(index).0)).collect();
        let mut conceded = false;
        for (tag, date) in unplaced {
            let is_its_own = tag.confirmed || holds.is_held(tag.sequence);
            let at = is_its_own.then(|| self.open_edit(&tag.id, Reach::Along)).flatten();
            if holds.release(tag.sequence) {
                conceded = true;
                if let Some(at) = at.filter(|&at| self.has_to_split(at)) {
                    self.amend(at, |placer| {
                        placer.change.split(at, placer.facts.time.wall(), placer.facts)
                    })?;
                    // The rest is entered anew, and so has lost its mark.
                    let rest = &self.change.edits[at].after;
                    let (date, sequence) = (rest.details.span.date(), rest.sequence);
                    let is_promised = self.change.time.keeps_a_place(rest);
                    self.set_promised(date, sequence, is_promised);
                }
            } else if let Some(at) = at {
                conceded = true;
                self.weaken(at)?;
            } else {
                conceded |= self.set_promised(date, tag.sequence, false);
            }
            holds.released.insert(tag.sequence);
        }
        Ok(conceded)
    }

    /// Gives a meeting the site's promise, or takes it. Says whether that made a difference.
    fn set_promised(&mut self, date: Date, sequence: u64, is_promised: bool) -> bool {
        let Some(day) = self.state.day_mut(date) else { return false };
        let Some(position) = day.position(sequence) else { return false };
        let promise = day.requests()[position].promise;
        day.set_promised(position, is_promised);
        day.requests()[position].promise != promise
    }

    /// Has the occurrences that yield do so: those in the refusal, or else all. A new one does with a
    /// weaker promise, unless the command skips the dates that cannot be promised, or has done so before.
    fn yield_promises(
        &mut self,
        window: Window,
        refusal: &Refusal,
        holds: &mut Holds,
    ) -> Result<bool> {
        let problem = self.state.problem(window);
        let (edits, skips) = (&self.change.edits, self.change.skips_unavailable);
        let may_be_skipped = |edit: &Edit| {
            let is_settled = |old| self.facts.time.is_settled(old);
            !edit.after.details.series_id.is_empty() && !edit.live_before().is_some_and(is_settled)
        };
        let yields = |&at: &usize| {
            edits[at].live_after().is_some_and(|after| after.details.confirmed)
                && (edits[at].claim == Claim::Yielding
                    || edits[at].returns()
                    || (skips && may_be_skipped(&edits[at])))
        };
        let all: Vec<usize> = self.disturbance.entered(window).filter(yields).collect();
        let among = |indexes: &[usize]| {
            let index = |at: usize| problem.index_of(edits[at].after.sequence);
            let is_named = |&at: &usize| index(at).is_some_and(|index| indexes.contains(&index));
            Some(all.iter().copied().filter(is_named).collect::<Vec<_>>())
                .filter(|named| !named.is_empty())
        };
        let yielding = among(&refusal.unplaced).or_else(|| among(&refusal.blocking)).unwrap_or(all);
        for &at in &yielding {
            let edit = &self.change.edits[at];
            let may_stay = self.change.by_invitation && edit.may_stay(self.facts.time);
            if skips || edit.returns() {
                self.skip(at)?;
            } else if may_stay && (edit.after.pinned.is_none() || edit.freedom == Freedom::Held) {
                self.stay(at, holds)?;
            } else {
                self.weaken(at)?;
            }
        }
        Ok(!yielding.is_empty())
    }

    fn weaken(&mut self, at: usize) -> Result<()> {
        self.amend(at, |placer| {
            let record = &mut placer.change.edits[at].after;
            record.details.confirmed = record.pinned.is_some();
            record.unpin();
            None
        })
    }

    /// Leaves an invited meeting in the room that it has, as that is better than none.
    fn stay(&mut self, at: usize, holds: &mut Holds) -> Result<()> {
        holds.release(self.change.edits[at].after.sequence);
        self.disturbance.entered.values_mut().for_each(|edits| edits.retain(|&edit| edit != at));
        self.amend(at, |placer| {
            let reason = "no room is free that offers all that it now needs";
            placer.change.edits[at].decline(reason, placer.facts.time);
            None
        })
    }

    fn skip(&mut self, at: usize) -> Result<()> {
        self.amend(at, |placer| {
            let edit = &mut placer.change.edits[at];
            edit.cancel("left out: no room could be promised on this date");
            edit.after.skipped = true;
            // It is answered, but not approved.
            if edit.before.as_ref().is_some_and(|old| old.approval == Approval::Pending) {
                edit.after.approval = Approval::Declined;
            }
            placer.change.outcome.unavailable_dates.push(edit.after.details.span.date());
            None
        })
    }

    /// Refuses a command that has left out every date that it asked for.
    pub(super) fn check_some_date_is_left(&self) -> Result<()> {
        let dates = &self.change.outcome.unavailable_dates;
        let is_left =
            |edit: &Edit| edit.live_after().is_some() && !edit.after.details.series_id.is_empty();
        if dates.is_empty() || self.change.edits.iter().any(is_left) {
            return Ok(());
        }
        let dates: Vec<String> = dates.iter().map(Date::to_string).collect();
        let message = format!("no room can be promised on any of its dates: {}", some_of(&dates));
        Err(Error::Precondition { message, meeting_ids: Vec::new() })
    }

    /// The edit of a meeting that has one, or has been loaded in case it needs one.
    pub(super) fn open_edit(&mut self, id: &Arc<str>, reach: Reach) -> Option<usize> {
        let edits = &mut self.change.edits;
        let at = match self.facts.meetings.get(id) {
            Some(before) => edits.open(before, reach),
            None => edits.position(id)?,
        };
        // An earlier window may have moved it already.
        for moved in self.moves.extract_if(.., |moved| moved.id == *id) {
            moved.to.apply(&mut self.change.edits[at].after);
        }
        Some(at)
    }

    fn refuse(&self, window: Window, refusal: &Refusal, holds: &Holds) -> Error {
        let problem = self.state.problem(window);
        let (unplaced, blocking) = (problem.ids(&refusal.unplaced), problem.ids(&refusal.blocking));
        let date = refusal.unplaced.first().map_or(window.first, |&index| problem.origin(index).0);
        let whose = if self.change.answers_for.is_some() { "asked for by" } else { "promised to" };
        let mut message =
            format!("the place {whose} {} on {date} cannot be had", some_of(&unplaced));
        if !refusal.proved {
            message += " (the search ran out of budget, and has not proved it impossible)";
        }
        let is_held = |&index: &usize| holds.is_held(problem.tag(index).sequence);
        if !blocking.is_empty() {
            message += &format!("; in the way: {}", some_of(&blocking));
        } else if self.change.rooms.is_none() && refusal.unplaced.iter().any(is_held) {
            message += "; it is settled in a room that cannot offer that";
        } else if self.change.rooms.is_none() {
            message += "; no room that suits it is open then";
        }
        if self.change.rooms.is_some() {
            message += "; use force to break the promise";
        }
        let in_series = |id: &String| {
            self.change.edits.of(id).is_some_and(|edit| {
                !edit.after.details.series_id.is_empty() && edit.after.details.confirmed
            })
        };
        let is_plain =
            self.change.edits.len() > 1 && !self.change.is_bulk && !self.change.skips_unavailable;
        if is_plain && unplaced.iter().any(in_series) {
            message += "; a series can skip its unavailable dates";
        }
        // The meetings that the command itself is about are not in its way.
        let is_bystander =
            |id: &String| self.change.is_forced() || self.change.edits.of(id).is_none();
        let meeting_ids = unplaced.into_iter().filter(is_bystander).chain(blocking).collect();
        Error::Precondition { message, meeting_ids }
    }
}
