//! Small groups of meetings hold the greatest weight, which is found by trying everything.

use std::cell::Cell;

use super::weight::{groups, linked_days};
use super::*;

/// The daemon promises the optimum for this many movable meetings on linked days.
const SEARCHED_MEETINGS: usize = 16;
const BRUTE_FORCE_MEETINGS: usize = 12;

thread_local!(static COMPARISONS: Cell<u64> = const { Cell::new(0) });

/// How many groups this thread has compared with brute force.
pub fn comparisons() -> u64 {
    COMPARISONS.get()
}

pub fn no_allocation_places_more_weight(case: &Case) -> Verdict {
    let world = case.after;
    let sides = case.changes.iter().flat_map(|change| change.old.into_iter().chain([change.new]));
    let spans: Vec<_> =
        sides.map(|meeting| meeting.details.span.longer_by(LONGEST_BUFFER)).collect();
    if spans.is_empty() && !case.rooms_changed() || case.before.site != world.site {
        return Ok(());
    }
    let is_touched = |meeting: &&Meeting| {
        let own = meeting.details.span.longer_by(LONGEST_BUFFER);
        case.rooms_changed() || spans.iter().any(|&span| span.overlaps(own))
    };
    for days in linked_days(world) {
        if days.iter().filter(|meeting| is_movable(world, meeting)).count() > SEARCHED_MEETINGS {
            continue;
        }
        // A request holds nothing, and one that has yet to find a time displaces nobody.
        let days = days.into_iter().filter(|it| it.room().is_some() || it.simply_waits()).collect();
        for group in groups(days, |span| span.longer_by(LONGEST_BUFFER).end) {
            // One that was entered late is sure to move again only for another such.
            let has_late = group.iter().any(|meeting| meeting.may_be_late());
            let gains_late = group
                .iter()
                .any(|meeting| meeting.may_be_late() && case.before.get(&meeting.id).is_none());
            if has_late == gains_late
                && group.iter().any(is_touched)
                && group.iter().all(|meeting| is_plain(world, meeting))
            {
                compare(world, &group)?;
            }
        }
    }
    Ok(())
}

fn is_movable(world: &World, meeting: &Meeting) -> bool {
    let is_over = world.has_ended(meeting.details.span) && !meeting.may_be_late();
    meeting.is_live() && !meeting.is_settled() && !is_over
}

/// Whether the manual says which rooms it may take, and which it keeps others from.
pub fn is_plain(world: &World, meeting: &Meeting) -> bool {
    let span = meeting.details.span;
    let is_under_way = span.start < world.midnight() && span.end > world.midnight();
    meeting.notes.standing != Standing::Unclear
        && !(is_under_way && is_movable(world, meeting))
        && meeting.room().is_none_or(|room| !world.rooms[room].removed)
}

fn compare(world: &World, group: &[&Meeting]) -> Verdict {
    let (movable, fixed): (Vec<&Meeting>, Vec<_>) =
        group.iter().partition(|m| is_movable(world, m));
    if movable.len() > BRUTE_FORCE_MEETINGS {
        return Ok(());
    }
    COMPARISONS.set(COMPARISONS.get() + 1);
    let waiting = movable.iter().filter(|meeting| meeting.room().is_none());
    let lost = waiting.map(|meeting| meeting.details.weight).sum();
    let mut taken = fixed.iter().filter_map(|meeting| meeting.stay()).collect();
    let names = || group.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
    ensure!(
        !can_lose_less(world, &movable, &mut taken, lost),
        "{taken:?} does better for {}",
        names()
    );
    Ok(())
}

/// Whether `meetings` fit around `taken` with less than `limit` of their weight left waiting.
fn can_lose_less(world: &World, meetings: &[&Meeting], taken: &mut Vec<Stay>, limit: u32) -> bool {
    let ([first, rest @ ..], 1..) = (meetings, limit) else { return limit > 0 };
    let Details { span, pin, confirmed, weight, .. } = first.details;
    let may_have = |room| world.hands_out(room, first.details.owner) || first.room() == Some(room);
    for room in world.live_rooms().filter(|&room| pin.map_or(may_have(room), |pin| pin == room)) {
        let stay = Stay { room, span };
        if taken.iter().all(|&other| !world.clash(stay, other))
            && world.suits(room, &first.details, span)
        {
            taken.push(stay);
            if can_lose_less(world, rest, taken, limit) {
                return true;
            }
            taken.pop();
        }
    }
    !confirmed
        && !world.owes_a_place(first)
        && can_lose_less(world, rest, taken, limit.saturating_sub(weight))
}
