//! Rule 1: a meeting has its room to itself, and the room suits it.

use super::*;

pub fn no_two_meetings_overlap(case: &Case) -> Verdict {
    let Case { before, after, .. } = *case;
    for one in case.disturbed() {
        for other in after.all().filter(|other| other.id != one.id && clash(after, one, other)) {
            // A longer buffer or a new hall does not reach back into the past.
            let is_past = [one, other].iter().any(|meeting| !lies_ahead(after, meeting));
            let olds = case.origin(one).zip(case.origin(other));
            let is_excused = olds.is_some_and(|(old, other_old)| {
                let unmoved = has_stayed(old, one) && has_stayed(other_old, other);
                is_past && (unmoved || clash(before, old, other_old))
            });
            ensure!(is_excused, "{one} overlaps {other}");
        }
    }
    Ok(())
}

pub fn a_room_suits_its_meeting(case: &Case) -> Verdict {
    for meeting in case.disturbed() {
        let (Some(room), details) = (meeting.room(), &meeting.details) else { continue };
        let is_new_there = case.origin(meeting).is_none_or(|old| old.room() != Some(room));
        let judged = details.span.since(case.after.wall).or(is_new_there.then_some(details.span));
        let is_unclear = meeting.notes.standing == Standing::Unclear || was_over(case, meeting);
        let suits = judged.is_none_or(|span| case.after.suits(room, details, span));
        ensure!(suits || (is_unclear && !is_new_there), "its room does not suit {meeting}");
    }
    Ok(())
}

/// Whether a change of the site's zone may have brought it back from the past.
fn was_over(case: &Case, meeting: &Meeting) -> bool {
    meeting.details.span.start < case.after.furthest_wall
        && case.after.wall < case.after.furthest_wall
}

fn clash(world: &World, one: &Meeting, other: &Meeting) -> bool {
    one.stay().zip(other.stay()).is_some_and(|(a, b)| world.clash(a, b))
}

fn has_stayed(old: &Meeting, new: &Meeting) -> bool {
    old.room() == new.room() && old.details.span.contains(new.details.span)
}

/// Whether it has yet to end.
fn lies_ahead(world: &World, meeting: &Meeting) -> bool {
    let span = meeting.details.span;
    span.end > world.furthest_wall
}
