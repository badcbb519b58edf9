//! A group's room goes to its members, and a room with an approver to those whom they approve.

use super::*;

pub fn a_kept_room_goes_only_to_whom_it_may(case: &Case) -> Verdict {
    let (before, world, user) = (case.before, case.after, case.command.user);
    for new in case.disturbed() {
        let (Some(room), details) = (new.room(), &new.details) else { continue };
        let old = case.origin(new).filter(|old| old.room() == Some(room));
        let had_time = old.is_some_and(|old| old.details.span.contains(details.span));
        // Today's keepers have no say in where a meeting took place.
        let is_history = old.is_some() && details.span.end <= world.furthest_wall;
        let is_rezoned = old.is_some() && before.site.zone != world.site.zone;
        if world.hands_out(room, details.owner) || is_history || is_rezoned {
            continue;
        }
        let is_as_it_was = old.is_some_and(|old| details.fits_within(&old.details));
        if details.pin != Some(room) {
            ensure!(may_be_there_unpinned(case, new, room), "{new} was handed a room that is kept");
            continue;
        }
        let was_pinned = old.is_some_and(|old| old.details.pin == Some(room));
        let is_in_group = world.is_in_groups_of(room, details.owner) || was_pinned && is_as_it_was;
        if let Some(series) =
            case.series_of(new).filter(|_| case.command.action == Action::Fill && old.is_none())
        {
            ensure!(is_in_group || series.bound != Known::Yes, "{new} is in another group's room");
            ensure!(
                !world.has_approver(room) || series.asks != Known::Yes,
                "{new} was not approved"
            );
        } else {
            // An approver answers a request that was made while its owner was in the group.
            let is_answer = matches!(case.command.action, Action::Decide { .. });
            ensure!(
                is_in_group || is_answer || !user.is_member(),
                "{new} is in another group's room"
            );
            ensure!(
                !world.must_ask(user, room) || was_pinned && had_time,
                "{new} was not approved"
            );
        }
    }
    Ok(())
}

/// Whether `new` may be in `room`, which is not handed out to its owner.
fn may_be_there_unpinned(case: &Case, new: &Meeting, room: RoomKey) -> bool {
    let (world, user, details) = (case.after, case.command.user, &new.details);
    let Some(old) = case.origin(new) else { return false };
    let is_as_it_was = details.fits_within(&old.details);
    if old.room() == Some(room) && old.may_be_settled() {
        // Whoever could pin it there may give it more, and an approver has no say in its seats.
        let could_pin =
            user == User::Ops || world.approves(user, room) && world.is_in_groups_of(room, user);
        let had_time = old.details.span.contains(details.span);
        return is_as_it_was || could_pin || had_time && world.is_in_groups_of(room, details.owner);
    }
    // "One that is sure of its place may stay in that group's rooms, but cannot ask for more there."
    is_as_it_was
        && !world.has_approver(room)
        && world.admits(room, details.owner, &new.notes.former_groups)
}

pub fn a_request_holds_nothing_until_it_is_approved(case: &Case) -> Verdict {
    let touched = case.intent.touched.keys().filter_map(|id| case.after.get(id));
    for new in case.changed().chain(touched).filter(|new| new.is_live()) {
        let is_pending = new.is_pending();
        ensure!(
            !is_pending || new.room().is_none() && new.details.pin.is_some(),
            "{new} is no request"
        );
        let should_be = if new.part_of().is_some() {
            Known::No
        } else if case.intent.is_new_date(case.before, new) {
            let is_kept = new.details.pin.is_some_and(|room| case.after.has_approver(room));
            match (case.series_of(new), &case.command.action) {
                (_, Action::Submit(_)) => {
                    case.before.asks(case.command.user, None, &new.details).into()
                }
                (Some(series), Action::Fill) if is_kept && !series.tangled => series.asks,
                _ => Known::Perhaps,
            }
        } else if case.intent.open(&new.id).approval || case.edits_twice(new) {
            Known::Perhaps
        } else {
            case.wanted(new).is_pending().into()
        };
        ensure!(should_be != (!is_pending).into(), "{new} should be pending: {should_be:?}");
    }
    Ok(())
}

pub fn a_declined_request_has_its_reason(case: &Case) -> Verdict {
    let is_decline =
        matches!(case.command.action, Action::Decide { decision: Decision::Decline, .. });
    for (_, new) in case.edits().filter(|(_, new)| !new.is_live()) {
        let is_told =
            |event: &Event| event.meeting == Some(new.id.clone()) && event.text.contains(REASON);
        let is_right = is_decline == (new.approval == Approval::Declined) || case.left_out(new);
        ensure!(is_right, "{new} is {:?}", new.approval);
        ensure!(
            !is_decline || case.events.iter().any(is_told),
            "nothing says why {new} was declined"
        );
    }
    Ok(())
}

/// "Of a meeting under way, the time that it has used stays used."
pub fn asking_again_keeps_the_time_that_was_used(case: &Case) -> Verdict {
    let world = case.before;
    for (old, new) in case.edits().filter(|(old, new)| old.is_settled() && new.is_pending()) {
        let (was, is) = (old.details.span, new.details.span);
        let has_used = was.start + minutes(LONGEST_BUFFER) < world.wall && !world.has_ended(was);
        // One that is given another start on its first day is moved whole, as if it had not begun.
        let goes_on = case.wanted(old).details.span.start == was.start && !world.has_ended(is);
        let is_kept = case.part_split_off(old).is_some();
        ensure!(
            is_kept || !has_used || !goes_on || old.details.pin != new.details.pin,
            "{old} is now {new}"
        );
    }
    Ok(())
}
