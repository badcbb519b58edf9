//! Rule 2: a promised place ends only when its owner gives it up, or an admin cancels or forces it.

use super::*;

impl<'a> Case<'a> {
    /// The meetings that were waiting, and got a room by a command that was not about them.
    pub fn served_waiters(&self) -> Vec<&'a Meeting> {
        let served = self.edits().filter(|(old, new)| old.room().is_none() && new.room().is_some());
        served
            .map(|(_, new)| new)
            .filter(|new| !self.intent.touched.contains_key(&new.id))
            .collect()
    }
}

pub fn a_confirmed_meeting_has_its_place(case: &Case) -> Verdict {
    for meeting in case.changed().filter(|new| new.is_live() && !new.is_pending()) {
        let Details { confirmed, pin, .. } = meeting.details;
        ensure!(!confirmed || meeting.room().is_some(), "{meeting} has no room");
        ensure!(pin.is_none() || pin == meeting.room(), "{meeting} is in another room");
    }
    Ok(())
}

pub fn a_promise_is_not_taken_back(case: &Case) -> Verdict {
    for (old, new) in case.edits().filter(|(_, new)| new.is_live()) {
        let given_up =
            old.details.differences(&case.wanted(old).details) | case.intent.open(&old.id).fields;
        let lost = (old.details.differences(&new.details) & Fields::PROMISE) - given_up;
        let is_taken = old.details.confirmed && !lost.is_empty();
        ensure!(!is_taken || case.command.action.is_forced(), "{old} is now {new}");
    }
    Ok(())
}

pub fn a_settled_meeting_stays_in_its_room(case: &Case) -> Verdict {
    for (old, new) in
        case.edits().filter(|(old, new)| old.is_settled() && new.is_live() && !new.is_pending())
    {
        let is_forced = case.command.action.is_forced() && !case.before.has_ended(old.details.span);
        let is_put_off =
            old.details.span != new.details.span && !case.after.locks(new.details.span);
        let stays = old.stays_with(&new.details) && !is_put_off;
        let is_rezoned = case.before.site.zone != case.after.site.zone;
        if (stays || is_rezoned) && !is_forced && !case.edits_twice(old) {
            ensure!(old.room() == new.room(), "{old} is now {new}");
        }
    }
    Ok(())
}

/// "A settled meeting moves, a pinned one stays confirmed if another room can take it, and only
/// then does a confirmed one wait."
pub fn force_weakens_no_more_than_it_must(case: &Case) -> Verdict {
    for (old, new) in
        case.edits().filter(|(old, _)| case.command.action.is_forced() && !old.is_pending())
    {
        let is_unconfirmed = old.details.confirmed && !new.details.confirmed;
        ensure!(
            !is_unconfirmed || new.room().is_none(),
            "{old} could have stayed confirmed: {new}"
        );
        let is_unpinned = old.details.pin.is_some() && new.details.pin.is_none();
        ensure!(!is_unpinned || new.room() != old.room(), "{old} could have stayed pinned: {new}");
    }
    Ok(())
}

/// Not by its own edit either, unless that puts it wholly in the past or asks an approver.
pub fn a_meeting_in_the_promise_time_keeps_a_place(case: &Case) -> Verdict {
    for (old, new) in
        case.edits().filter(|(_, new)| new.state == State::Waiting && !new.is_pending())
    {
        // What has settled answers to the rules for that, once the site promises less.
        let is_owed = case.before.owes_a_place(old)
            && old.notes.standing != Standing::Unclear
            && (!old.is_settled()
                || case.before.locks(old.details.span) && case.before.site.promise_minutes > 0);
        let is_excused = case.command.action.is_forced() || case.after.has_ended(new.details.span);
        ensure!(!is_owed || is_excused, "{old} was promised a place, and is now {new}");
    }
    Ok(())
}

/// "With `always`, a place that comes free goes to the earliest request that it suits, whatever the weights."
pub fn a_freed_place_goes_to_the_earliest_request(case: &Case) -> Verdict {
    let (world, mut served) = (case.after, case.served_waiters());
    served.retain(|new| !world.has_ended(new.details.span));
    if served.is_empty()
        || [case.before, world].iter().any(|it| it.site.promise_minutes != u32::MAX)
    {
        return Ok(());
    }
    let waited = |it: &&Meeting| {
        case.before.get(&it.id).is_some_and(|old| old.reads_as(it))
            && it.state == State::Waiting
            && !it.is_pending()
            && it.notes.seeks != Known::Perhaps
            && optimum::is_plain(world, it)
    };
    for waiter in world.all().filter(waited) {
        let later = served.iter().copied().filter(|it| it.notes.made_by > waiter.notes.changed_by);
        let later: Vec<_> = later.collect();
        let Some(first) = later.first() else { continue };
        let mut times = world.times_to_try(&waiter.details);
        times.truncate(if waiter.notes.seeks == Known::Yes { times.len() } else { 1 });
        for span in times.into_iter().filter(|span| span.end > world.furthest_wall) {
            ensure!(
                case.free_room(waiter, span, &later).is_none(),
                "{first} was served before {waiter}, which could have {span:?}"
            );
        }
    }
    Ok(())
}
