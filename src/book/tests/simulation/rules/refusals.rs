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
        let (Some(Meeting { details: was, .. }), is) = (old, &new.details) else { return false };
        !new.is_live()
            || (is.fits_within(was) && is.weight <= was.weight && is.confirmed <= was.confirmed)
                && (is.pin.is_none() || is.pin == was.pin)
    };
    let is_edit = matches!(case.command.action, Action::Edit(_) | Action::Cancel { .. });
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
        |due: &Due| case.before.site.gain(case.command.user, None, &due.details).is_some();
    let gains = edits(case, asked).any(|(old, new)| members::gain(case, old, new).is_some())
        || asked.due.iter().any(is_privileged);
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
fn edits<'c>(
    case: &'c Case,
    asked: &'c Intent,
) -> impl Iterator<Item = (Option<&'c Meeting>, &'c Meeting)> {
    asked.touched.keys().filter_map(|id| Some((case.before.get(id), asked.world.get(id)?)))
}

/// The model forgets the parts and the buffer of a room that is removed.
fn may_clash(world: &World, stay: Stay, other: Stay) -> bool {
    let is_near =
        stay.span.longer_by(LONGEST_BUFFER).overlaps(other.span.longer_by(LONGEST_BUFFER));
    world.clash(stay, other) || world.rooms[other.room].removed && is_near
}

/// Looks for rooms one promise at a time, moving no other. So it can miss a way, but invents none.
fn every_promise_has_a_room(case: &Case, asked: &Intent) -> bool {
    let (before, world) = (case.before, &asked.world);
    let rooms_change = before.rooms != world.rooms;
    let (mut taken, mut needs) = (Vec::new(), Vec::new());
    let is_modest = case.command.user.is_member() || moves_what_is_owed(case, asked);
    for new in world.all() {
        let (old, details) = (before.get(&new.id).filter(|old| old.is_live()), new.details);
        let has_ended = world.has_ended(details.span);
        let is_seated = old.is_some_and(|old| {
            let is_as_promised = details.pin.is_none_or(|pin| old.room() == Some(pin))
                && (old.room().is_some() || !details.confirmed);
            details.fits_within(&old.details) && is_as_promised && (has_ended || !rooms_change)
        });
        let settled_in = old
            .filter(|old| old.may_be_settled() && old.stays_with(&details))
            .and_then(Meeting::room);
        let is_owed = old.is_some_and(|old| before.owes_a_place(old));
        let is_promised = details.confirmed || settled_in.is_some() || is_owed;
        if !new.is_live() || old.is_some_and(|old| !old.stays_with(&details)) {
            // What it has used is split off, and the buffer after that may still be in the way.
            let used = old.and_then(|old| {
                Some(Stay { room: old.room()?, span: old.details.span.before(world.wall)? })
            });
            taken.extend(used);
        }
        if !new.is_live() {
            continue;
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
            needs.push((details, span, details.pin.or(settled_in)));
        } else if is_modest {
            // What a member adds must not cost this one its place either.
            let stays = old.and_then(Meeting::room).map(|room| Stay { room, span: details.span });
            taken.extend(stays.into_iter().chain(old.and_then(Meeting::stay)));
        }
    }
    let promised_dates =
        asked.due.iter().map(|due| due.details).filter(|details| details.confirmed);
    needs.extend(promised_dates.map(|details| (details, details.span, details.pin)));
    needs.into_iter().all(|(details, span, only)| {
        let rooms = world.live_rooms().filter(|&room| only.is_none_or(|only| only == room));
        let free = rooms.map(|room| Stay { room, span }).find(|&stay| {
            world.suits(stay.room, &details, span)
                && taken.iter().all(|&other| !may_clash(world, stay, other))
        });
        taken.extend(free);
        free.is_some()
    })
}
