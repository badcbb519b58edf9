//! Where every place is promised, one that comes free goes to the earliest request that it suits, even
//! if later ones would fill it better.

use std::collections::HashSet;

use super::place::Placer;
use crate::allocate::{self, Allocation, Promise, Refusal, Request};
use crate::book::problem::Problem;
use crate::book::window::Window;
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

/// What the allocator has `found`, or if that admits some who waited, what comes of a turn for each in
/// their order. It spends `work`, and those who get no turn compete by weight.
pub(super) fn in_order(
    problem: &Problem,
    change: &allocate::Change,
    found: Allocation,
    work: &mut usize,
) -> Result<Allocation, Refusal> {
    let (rooms, mut requests) = (&*problem.rooms, problem.requests.to_vec());
    let is_waiting = |&index: &usize| {
        let Request { room, fixed, promise, .. } = requests[index];
        (room, fixed, promise) == (None, false, Promise::None)
            && problem.tag(index).timing != Timing::Late
    };
    let waiting: Vec<usize> = (0..problem.meeting_count).filter(is_waiting).collect();
    let size = requests.len() + rooms.list().len();
    let earlier = waiting.iter().filter(|index| change.entered.binary_search(index).is_err());
    let queue: Vec<usize> = earlier.copied().take(*work / size).collect();
    let admitted: HashSet<usize> = found.moves.iter().map(|&(index, _)| index).collect();
    if queue.is_empty() || !waiting.iter().any(|index| admitted.contains(index)) {
        return Ok(found);
    }
    *work -= queue.len() * size;

    // What the command itself has to have comes first.
    waiting.iter().for_each(|&index| requests[index].fixed = true);
    allocate::allocate_briefly(rooms, &requests, change)?.apply(&mut requests);
    for index in queue {
        requests[index].fixed = false;
        let entered = allocate::Change { entered: vec![index], ..Default::default() };
        let turn = match admitted.contains(&index) {
            true => allocate::allocate(rooms, &requests, &entered),
            false => allocate::allocate_briefly(rooms, &requests, &entered),
        };
        turn?.apply(&mut requests);
        match requests[index].room {
            Some(_) => requests[index].promise = Promise::Confirmed,
            None => requests[index].fixed = true,
        }
    }
    waiting.iter().for_each(|&index| requests[index].fixed = false);
    let rest = allocate::allocate(rooms, &requests, change)?;
    rest.apply(&mut requests);

    let pairs = requests.iter().zip(&*problem.requests).enumerate();
    let moved = pairs.filter(|(_, (new, old))| new.room != old.room);
    let moves = moved.map(|(index, (new, _))| (index, new.room)).collect();
    Ok(Allocation { moves, ..rest })
}
