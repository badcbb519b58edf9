//! Rule 3: a place that is still valid is lost only if the total ends higher, or to a promise.

use super::*;

pub fn a_place_is_lost_only_to_weight_or_a_promise(case: &Case) -> Verdict {
    if !case.edits().any(|(old, new)| old.room().is_some() && new.state == State::Waiting) {
        return Ok(());
    }
    for days in linked_days(case.after) {
        let loser = loser_without_gain(case, &days);
        let is_excused = days.iter().any(|meeting| is_a_promise_in_need(case, meeting));
        if let (Some(loser), false) = (loser, is_excused) {
            return Err(format!("{loser} lost its place for no gain"));
        }
    }
    Ok(())
}

/// One of `meetings` that lost a valid place, if they now weigh no more than their valid places did.
pub fn loser_without_gain<'m>(case: &Case, meetings: &[&'m Meeting]) -> Option<&'m Meeting> {
    let entitled = || meetings.iter().copied().filter(|meeting| had_a_valid_place(case, meeting));
    let was: u32 = entitled().map(|meeting| meeting.details.weight).sum();
    let is: u32 = meetings.iter().map(|meeting| meeting.placed_weight()).sum();
    entitled().find(|meeting| meeting.room().is_none() && is <= was)
}

/// Whether the room that it had would still do, as the meeting and the rooms are now.
fn had_a_valid_place(case: &Case, new: &Meeting) -> bool {
    let Some((old, room)) = case.before.get(&new.id).and_then(|old| Some((old, old.room()?)))
    else {
        return false;
    };
    let span = new.details.span;
    let is_crowded = || {
        let others = case.before.all().filter(|other| other.id != new.id);
        others.filter_map(Meeting::stay).any(|stay| case.after.clash(stay, Stay { room, span }))
    };
    let may_stay = new.details.pin.is_some()
        || old.is_settled()
        || case.after.hands_out(room, new.details.owner);
    new.is_live()
        && !new.is_pending()
        && may_stay
        && new.details.fits_within(&old.details)
        && new.details.pin.is_none_or(|pin| pin == room)
        && case.after.suits(room, &new.details, span)
        && !is_crowded()
}

pub fn is_a_promise_in_need(case: &Case, new: &Meeting) -> bool {
    let was_settled = case.before.get(&new.id).is_some_and(Meeting::may_be_settled);
    let is_owed = case.before.get(&new.id).is_some_and(|old| case.before.owes_a_place(old));
    (new.details.confirmed || was_settled || is_owed)
        && new.is_live()
        && !new.is_pending()
        && !had_a_valid_place(case, new)
}

/// The meetings that are allocated together, because one or its buffer runs past midnight.
pub fn linked_days(world: &World) -> Vec<Vec<&Meeting>> {
    let meetings = world.all().filter(|meeting| meeting.is_live());
    groups(meetings.collect(), |span| at(span.longer_by(LONGEST_BUFFER).last_day() + days(1), 0))
}

/// Splits meetings wherever one starts at or after the `reach` of all before it.
pub fn groups(mut meetings: Vec<&Meeting>, reach: impl Fn(Span) -> Wall) -> Vec<Vec<&Meeting>> {
    meetings.sort_by_key(|meeting| meeting.details.span);
    let (mut groups, mut reached) = (Vec::<Vec<_>>::new(), Wall::MIN);
    for meeting in meetings {
        match groups.last_mut().filter(|_| meeting.details.span.start < reached) {
            Some(group) => group.push(meeting),
            None => groups.push(vec![meeting]),
        }
        reached = reached.max(reach(meeting.details.span));
    }
    groups
}
