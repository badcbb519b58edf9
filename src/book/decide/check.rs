//! Holds the result of a command to the firm rules before it is stored. It shares no logic with the
//! allocator, so a fault there becomes a refusal and not a lost booking.

use std::collections::HashSet;
use std::sync::Arc;

use crate::allocate::{self, Allocation, Promise, RoomIndex, Rooms};
use crate::book::day::Late;
use crate::book::problem::Problem;
use crate::book::state::SiteState;
use crate::book::window::Window;
use crate::book::{Error, Result};
use crate::model::Date;
use crate::rules::{Change, Facts, MeetingRecord, Reach, Timing};

/// What a command allows the allocator in one window.
pub(super) struct Terms<'a> {
    pub change: &'a Change,
    /// The requests that the command has entered, in order.
    pub entered: &'a [usize],
    /// The sequence numbers of the settled or promised meetings that force lets go.
    pub released: &'a HashSet<u64>,
    pub late: Late,
}

/// No two meetings overlap in a room, each fits its room, and each promise is kept: in the `touched`
/// rooms, or in all.
pub(super) fn rooms(problem: &Problem, touched: Option<&Vec<RoomIndex>>) -> Result<()> {
    let checked = match touched {
        Some(touched) => allocate::check_rooms(&problem.rooms, &problem.requests, touched),
        None => allocate::check(&problem.rooms, &problem.requests),
    };
    checked.map_err(|violation| refusal(problem.describe(&violation)))
}

/// The same for the meetings at the `positions` of a day that stands alone, and for their rooms.
pub(super) fn changed(
    state: &SiteState,
    date: Date,
    rooms: Arc<Rooms>,
    positions: Vec<usize>,
) -> Result<()> {
    let checked = state.day(date).check(&rooms, positions);
    checked.map_err(|violation| refusal(state.problem_in_place(date, rooms).describe(&violation)))
}

/// Compares `allocation` with the window as it was: what has ended or settled stays, and nobody
/// loses a valid place unless the total ends higher or a promise needs the room.
pub(super) fn moves(
    problem: &Problem,
    window: Window,
    allocation: &Allocation,
    terms: &Terms,
) -> Result<()> {
    let time = terms.change.time.on(window.first);
    let is_affected =
        |room| terms.change.rooms.as_ref().is_some_and(|rooms| rooms.affected.contains(&room));
    let entered = || terms.entered.iter().map(|&index| &problem.requests[index]);
    let mut promise_needs_room = entered().any(|request| request.promise != Promise::None);
    let placed = entered().filter(|request| request.room.is_some());
    let mut gain: i64 = placed.map(|request| i64::from(request.weight)).sum();
    let mut loser = None;

    for &(index, to) in &allocation.moves {
        if index >= problem.meeting_count {
            return Err(refusal("time that has been used is moved".into()));
        }
        let (request, tag) = (&problem.requests[index], problem.tag(index));
        let (from, weight) = (request.room, i64::from(request.weight));
        if tag.is_pending {
            return Err(refusal(format!("meeting {:?} gets a room without approval", tag.id)));
        }
        if terms.entered.binary_search(&index).is_ok() {
            gain += weight * (i64::from(to.is_some()) - i64::from(from.is_some()));
            continue;
        }
        let may_rewrite = tag.timing == Timing::Late
            && (terms.late == Late::MayMove || (terms.late == Late::MayGain && from.is_none()));
        if time.has_passed(request.end) && !may_rewrite {
            return Err(refusal(format!("meeting {:?} has ended, and is moved", tag.id)));
        }
        if from.is_some()
            && time.settles(tag.timing, request.start)
            && !terms.released.contains(&tag.sequence)
        {
            return Err(refusal(format!("meeting {:?} is settled, and is moved", tag.id)));
        }
        if from.is_some()
            && to.is_none()
            && time.promises(tag.timing, request.start)
            && !terms.released.contains(&tag.sequence)
        {
            return Err(refusal(format!("meeting {:?} is promised a place, and loses it", tag.id)));
        }
        // A place in a room that has changed may no longer be valid.
        let had_place = from.is_some_and(|room| !is_affected(room));
        promise_needs_room |= !had_place && request.promise != Promise::None;
        gain += weight * (i64::from(to.is_some()) - i64::from(had_place));
        if had_place && to.is_none() {
            loser = Some(&tag.id);
        }
    }
    match loser {
        Some(id) if terms.change.by_invitation => {
            Err(refusal(format!("meeting {id:?} loses its place to an invitation")))
        }
        Some(id) if gain <= 0 && !promise_needs_room => {
            Err(refusal(format!("meeting {id:?} loses its place for no gain")))
        }
        _ => Ok(()),
    }
}

/// What has ended changes only by a command meant for it, and a note changes nothing that shows.
pub(super) fn edits(change: &Change, facts: &Facts) -> Result<()> {
    let history = |record: &MeetingRecord| {
        (record.details.span, record.cancelled, record.pinned, record.room)
    };
    for edit in change.edits.iter().filter(|edit| edit.reach != Reach::Alone) {
        let (before, after) = (edit.before.as_deref(), &*edit.after);
        let had_ended = edit.live_before().is_some_and(|before| facts.time.is_over(before));
        let will_have_ended = edit.live_after().is_some_and(|after| change.time.is_over(after));
        // The allocator may move those that were entered late, which `moves` has judged.
        let is_as_it_was = before.is_some_and(|before| {
            let room =
                if had_ended && before.timing != Timing::Late { after.room } else { before.room };
            history(before) == (after.details.span, after.cancelled, after.pinned, room)
        });
        if (had_ended || will_have_ended) && !is_as_it_was {
            return Err(refusal(format!("meeting {:?} is in the past, and is changed", after.id)));
        }
        if edit.reach == Reach::Note
            && before.is_none_or(|before| {
                (&before.details, before.cancelled) != (&after.details, after.cancelled)
            })
        {
            return Err(refusal(format!(
                "meeting {:?} is changed without passing the gate",
                after.id
            )));
        }
    }
    Ok(())
}

fn refusal(fault: String) -> Error {
    Error::Internal(format!("the checker refused an allocation: {fault}"))
}
