//! What has to be refused, and what may not be.

use super::*;

pub fn a_flawed_command_is_refused(case: &Case) -> Verdict {
    match (case.asked, &case.answer.refusal) {
        (Err(flaw), None) => Err(format!("it was taken, though {flaw}")),
        _ => Ok(()),
    }
}

/// Rule 4. Cancelling is asking for less too.
pub fn asking_for_less_is_allowed(case: &Case) -> Verdict {
    let Some((asked, message)) = refused(case) else { return Ok(()) };
    let is_less = |(old, new): (Option<&Meeting>, &Meeting)| {
        let (Some(old), is) = (old, &new.details) else { return false };
        !new.is_live()
            || is.asks_no_more_than(&old.details)
                && is.weight <= old.details.weight
                && may_stay(case.before, old, is)
    };
    let is_edit =
        matches!(case.command.action, Action::Edit(_) | Action::Cancel { .. } | Action::End(_));
    let asks_for_less = is_edit && asked.due.is_empty() && edits(case, asked).all(is_less);
    ensure!(!asks_for_less, "it was refused: {message}");
    Ok(())
}

/// Rule 5, among others: if each promise has a room from now on, nothing stands in the way.
pub fn a_refusal_has_a_reason(case: &Case) -> Verdict {
    let Some((asked, message)) = refused(case) else { return Ok(()) };
    let is_possible = case.command.action.is_forced() || every_promise_has_a_room(case, asked);
    ensure!(!is_possible, "it was refused: {message}");
    Ok(())
}

/// The command and the daemon's words, if it was refused though it is sound and the user's to give.
fn refused<'c>(case: &'c Case) -> Option<(&'c Intent, &'c str)> {
    let (asked, refusal) = (case.asked.ok()?, case.answer.refusal.as_ref()?);
    let is_privileged =
        |due: &Due| case.before.gain(case.command.user, None, &due.details).is_some();
    let gains = edits(case, asked).any(|(old, new)| members::gain(case, old, new).is_some())
        || asked.due.iter().any(is_privileged)
        || !house_rules::broken(case, asked, true).is_empty();
    let is_unsure = |new: &Meeting| {
        case.edits_twice(new)
            || members::moves_a_promise(case, case.before.get(&new.id), new)
            || new.is_live() && !(asked.open(&new.id).fields - Fields::LABELS).is_empty()
    };
    // All that a command displaces counts against a member's promise that grows in it.
    let grows = |(old, new): (Option<&Meeting>, &Meeting)| {
        old.is_some_and(|old| {
            (old.details.confirmed || old.may_be_settled())
                && !new.details.fits_within(&old.details)
        })
    };
    let is_outweighed = asked.touched.len() + asked.due.len() > 1
        && (case.command.user.is_member() && edits(case, asked).any(grows)
            || moves_what_is_owed(case, asked));
    // A new zone may have brought a meeting back into hours at which its room is closed.
    let is_back = case.before.wall < case.before.furthest_wall && asked.touched.is_empty();
    let is_doubtful = asked.doubtful
        || is_outweighed
        || is_back
        || asked.due.iter().any(|due| due.open.has(Field::Time))
        || edits(case, asked).any(|(_, new)| is_unsure(new));
    (!gains && !is_doubtful).then_some((asked, &refusal.message))
}

/// Whether a meeting in the promise time asks for more, which it gets only as a new request would.
fn moves_what_is_owed(case: &Case, asked: &Intent) -> bool {
    edits(case, asked).any(|(old, new)| {
        old.is_some_and(|old| {
            case.before.owes_a_place(old) && !new.details.fits_within(&old.details)
        })
    })
}

/// Each meeting that the command is about, as it is and as it is asked to be.
pub fn edits<'c>(
    case: &'c Case,
    asked: &'c Intent,
) -> impl Iterator<Item = (Option<&'c Meeting>, &'c Meeting)> {
    asked.touched.keys().filter_map(|id| Some((case.before.get(id), asked.world.get(id)?)))
}

/// Looks for rooms one promise at a time, moving no other. So it can miss a way, but invents none.
fn every_promise_has_a_room(case: &Case, asked: &Intent) -> bool {
    let (before, world) = (case.before, &asked.world);
    let rooms_change = (&before.rooms, before.site.hours) != (&world.rooms, world.site.hours);
    let (mut taken, mut needs) = (Vec::new(), Vec::new());
    let is_modest = case.command.user.is_member() || moves_what_is_owed(case, asked);
    for new in world.all() {
        let (old, details) = (before.get(&new.id).filter(|old| old.is_live()), new.details);
        let has_ended = world.has_ended(details.span);
        let is_seated = old.is_some_and(|old| {
            let is_as_promised = details.pin.is_none_or(|pin| old.room() == Some(pin))
                && (old.room().is_some() || !details.confirmed);
            details.fits_within(&old.details)
                && is_as_promised
                && may_stay(world, old, &details)
                && (has_ended || !rooms_change)
        });
        let settled_in = old
            .filter(|old| old.may_be_settled() && old.stays_with(&details))
            .and_then(Meeting::room);
        let is_owed = old.is_some_and(|old| before.owes_a_place(old));
        let is_promised = details.confirmed || settled_in.is_some() || is_owed;
        if !new.is_live() || new.is_pending() || old.is_some_and(|old| !old.stays_with(&details)) {
            // What it has used is split off, and the buffer after that may still be in the way.
            let used = old.and_then(|old| {
                Some(Stay { room: old.room()?, span: old.details.span.before(world.wall)? })
            });
            taken.extend(used);
        }
        if !new.is_live() {
            continue;
        } else if new.is_pending() {
            let is_new = old.is_none_or(|old| old.details != details);
            if is_new && !could_be_granted(world, &details) {
                return false;
            }
        } else if is_seated {
            let gives_way = !is_promised && !has_ended && !is_modest;
            taken.extend(new.stay().filter(|_| !gives_way));
        } else if is_promised && has_ended {
            return false;
        } else if is_promised {
            let had_begun = old.is_some_and(|old| {
                old.room().is_some()
                    && old.details.span.start <= details.span.start
                    // What it has used has to be longer than the buffer after it.
                    && (old.details.span.start + minutes(LONGEST_BUFFER) < world.wall
                        || old.room() == details.pin.or(settled_in))
                    && !before.has_ended(old.details.span)
            });
            let span = details.span.since(world.wall).filter(|_| had_begun).unwrap_or(details.span);
            let is_as_it_was = old.is_some_and(|old| details.fits_within(&old.details));
            if details.pin.is_none()
                && !is_as_it_was
                && settled_in.is_some_and(|room| !world.hands_out(room, details.owner))
            {
                return false;
            }
            needs.push((details, span, details.pin.or(settled_in)));
        } else if is_modest {
            // What a member adds must not cost this one its place either.
            let stays = old.and_then(Meeting::room).map(|room| Stay { room, span: details.span });
            taken.extend(stays.into_iter().chain(old.and_then(Meeting::stay)));
        }
    }
    let promised_dates =
        asked.due.iter().map(|due| due.details).filter(|details| details.confirmed);
    for details in promised_dates {
        if !before.asks(case.command.user, None, &details) {
            needs.push((details, details.span, details.pin));
        } else if !could_be_granted(world, &details) {
            return false;
        }
    }
    let found = needs.into_iter().map(|(details, span, only)| {
        let rooms = world
            .live_rooms()
            .filter(|&room| only.map_or(world.hands_out(room, details.owner), |only| only == room));
        let free = rooms.map(|room| Stay { room, span }).find(|&stay| {
            world.suits(stay.room, &details, span)
                && taken.iter().all(|&other| !world.may_clash(stay, other))
        });
        taken.extend(free);
        free.is_some()
    });
    let found: Vec<_> = found.collect();
    // "If no date is left, the call is refused all the same."
    let is_a_new_series =
        matches!(case.command.action, Action::Submit(_)) && case.command.action.skips();
    !found.contains(&false) || is_a_new_series && found.contains(&true)
}

/// A request for a room that could never take it need not be passed on.
fn could_be_granted(world: &World, request: &Details) -> bool {
    !world.has_ended(request.span)
        && request.pin.is_some_and(|room| world.suits(room, request, request.span))
}

/// One that is unpinned, or given away, asks for another room if its own is not handed out to it.
fn may_stay(world: &World, old: &Meeting, new: &Details) -> bool {
    let needs_no_promise = !old.is_pending() || !new.confirmed;
    (old.details.owner, old.details.pin) == (new.owner, new.pin)
        || old.is_pending() && old.details.pin == new.pin
        || old.room().map_or(needs_no_promise, |room| world.hands_out(room, new.owner))
}
