//! Where every place is promised, one that comes free goes to the earliest request that it suits, even
//! if later ones would fill it better.

use super::place::Placer;
use crate::allocate::{self, Allocation, Promise, Refusal, Request};
use crate::book::problem::Problem;
use crate::book::window::Window;
use crate::limits::QUEUE_WORK;
use crate::rules::Timing;

impl Placer<'_> {
    /// Whether `window` may have a place to give to those that wait, in their order.
    pub(super) fn serves_the_queue(&self, window: Window) -> bool {
        let mut freed = self.disturbance.freed.range(window.first..=window.last);
        self.change.time.promises_all()
            && window.dates().any(|date| self.state.summary(date).waiting_count > 0)
            && (self.change.rooms.is_some() || freed.any(|(_, places)| !places.is_empty()))
    }
}

/// Allocates `problem` with a turn for each that waits, oldest first. Returns how many had a search.
pub(super) fn allocate_in_order(
    problem: &Problem,
    change: &allocate::Change,
    searches: usize,
) -> Result<(Allocation, usize), Refusal> {
    let (rooms, mut requests) = (&*problem.rooms, problem.requests.to_vec());
    let is_waiting = |&index: &usize| {
        let Request { room, fixed, promise, .. } = requests[index];
        (room, fixed, promise) == (None, false, Promise::None)
            && problem.tag(index).timing != Timing::Late
    };
    let waiting: Vec<usize> = (0..problem.meeting_count).filter(is_waiting).collect();
    let may_gain = |&index: &usize| {
        let request = &requests[index];
        let is_near = |&(room, start, end): &(_, u32, u32)| {
            request.start < rooms.until(room, end) && start < rooms.until(room, request.end)
        };
        change.entered.binary_search(&index).is_err()
            && (change.rooms_changed || change.freed.iter().any(is_near))
    };
    let turns = QUEUE_WORK / (requests.len() + rooms.list().len());
    let queue: Vec<usize> = waiting.iter().copied().filter(may_gain).take(turns).collect();

    // What the command itself has to have comes first.
    waiting.iter().for_each(|&index| requests[index].fixed = true);
    allocate::allocate_briefly(rooms, &requests, change)?.apply(&mut requests);
    for (turn, &index) in queue.iter().enumerate() {
        requests[index].fixed = false;
        let entered = allocate::Change { entered: vec![index], ..Default::default() };
        let allocate =
            if turn < searches { allocate::allocate } else { allocate::allocate_briefly };
        allocate(rooms, &requests, &entered)?.apply(&mut requests);
        match requests[index].room {
            Some(_) => requests[index].promise = Promise::Confirmed,
            None => requests[index].fixed = true,
        }
    }
    waiting.iter().for_each(|&index| requests[index].fixed = false);
    let rest = match searches > queue.len() {
        true => allocate::allocate(rooms, &requests, change)?,
        false => allocate::allocate_briefly(rooms, &requests, change)?,
    };
    rest.apply(&mut requests);

    let pairs = requests.iter().zip(&*problem.requests).enumerate();
    let moved = pairs.filter(|(_, (new, old))| new.room != old.room);
    let moves = moved.map(|(index, (new, _))| (index, new.room)).collect();
    Ok((Allocation { moves, ..rest }, queue.len()))
}
