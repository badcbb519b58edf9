//! Decides which meetings hold which rooms. It is stateless and deterministic.
//!
//! A call is given the rooms, and the requests in submission order with the rooms they hold now.
//! It keeps every promise, and places the greatest weight. After that it keeps those who had a
//! place, moves the fewest, and honours preferred rooms. Times are minutes after a first midnight,
//! and a request is known by its position in the list.
//!
//! ```
//! use roomd::allocate::{Change, Request, Room, Rooms, allocate, check};
//!
//! let rooms = Rooms::new(vec![Room::open_all_day()]);
//! let mut requests = vec![Request::new(540, 720)];
//! allocate(&rooms, &requests, &Change::default())?.apply(&mut requests);
//! assert!(requests[0].room.is_some());
//!
//! // Two short meetings are worth more than the long one that came first.
//! requests.extend([Request::new(540, 600), Request::new(600, 660)]);
//! let mut change = Change::default();
//! change.entered = vec![1, 2];
//! let allocation = allocate(&rooms, &requests, &change)?;
//! assert_eq!(allocation.placed_weight, 2);
//! assert!(allocation.is_optimal());
//!
//! allocation.apply(&mut requests);
//! assert_eq!(requests[0].room, None);
//! check(&rooms, &requests)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A call first takes away the places that a change made invalid (`standing`). Alike rooms are then
// solved exactly (`alike`), and others are searched within a budget of work (`mixed`). `kept`
// gives the answer of `alike` from what it remembers of a day.
mod admission;
mod alike;
mod board;
mod check;
mod day;
mod explain;
mod flow;
pub(crate) mod greedy;
mod kept;
mod lines;
mod mixed;
mod rooms;
mod seat;
mod selection;
mod shortlist;
mod sift;
mod standing;
mod sweep;
#[cfg(test)]
mod tests;
mod types;

pub use crate::model::Features;
pub(crate) use admission::{Admission, Search, Work};
pub use check::{Violation, check};
pub(crate) use check::{check_among, check_rooms};
pub use explain::explain;
pub(crate) use kept::Kept;
pub use rooms::Rooms;
pub use types::*;

use day::Day;
use mixed::Effort;

/// Repairs the standing allocation after `change`, moving as little as it can.
///
/// The standing allocation must be valid, apart from what `change` names. If in doubt, set
/// [`Change::rooms_changed`], and all of it is checked.
///
/// ```
/// use roomd::allocate::{Change, Promise, Request, Room, Rooms, allocate};
///
/// let rooms = Rooms::new(vec![Room::open_all_day()]);
/// let mut confirmed = Request::new(600, 660);
/// confirmed.promise = Promise::Confirmed;
///
/// let refusal = allocate(&rooms, &[confirmed.clone(), confirmed], &Change::default()).unwrap_err();
/// assert_eq!((refusal.unplaced, refusal.blocking), (vec![1], vec![0]));
/// ```
pub fn allocate(
    rooms: &Rooms,
    requests: &[Request],
    change: &Change,
) -> Result<Allocation, Refusal> {
    solve(rooms, requests, change, Effort::Repair)
}

/// As [`allocate`], but in mixed rooms it searches only as far as promises need.
pub(crate) fn allocate_briefly(
    rooms: &Rooms,
    requests: &[Request],
    change: &Change,
) -> Result<Allocation, Refusal> {
    solve(rooms, requests, change, Effort::Promises)
}

/// A weight that no valid allocation exceeds. It does not search, so it may be looser than the
/// bound that [`allocate`] or [`optimize`] gave.
pub(crate) fn upper_bound(rooms: &Rooms, requests: &[Request]) -> u64 {
    let repaired = allocate(rooms, requests, &Change::default());
    repaired.unwrap_or_else(|_| unchanged(requests)).upper_bound
}

/// Searches for a heavier allocation and a tighter bound, until they meet or `keep_going` says
/// false. It is asked every few milliseconds. Nobody is moved unless weight is gained.
///
/// ```
/// use std::time::{Duration, Instant};
///
/// use roomd::allocate::{Request, Room, Rooms, optimize};
///
/// let (mut small, mut large) = (Room::open_all_day(), Room::open_all_day());
/// (small.capacity, large.capacity) = (Some(4), Some(10));
/// let (mut three, mut eight) = (Request::new(540, 600), Request::new(540, 600));
/// (three.attendees, eight.attendees) = (3, 8);
///
/// let started = Instant::now();
/// let in_time = || started.elapsed() < Duration::from_secs(10);
/// let allocation = optimize(&Rooms::new(vec![small, large]), &[three, eight], 1, in_time);
/// assert_eq!(allocation.placed_weight, 2);
/// ```
pub fn optimize(
    rooms: &Rooms,
    requests: &[Request],
    seed: u64,
    mut keep_going: impl FnMut() -> bool,
) -> Allocation {
    let effort = Effort::Until { seed, keep_going: &mut keep_going };
    solve(rooms, requests, &Change::default(), effort).unwrap_or_else(|_| unchanged(requests))
}

/// Repairs a `proposal` (a room for each request) that later changes may have made stale, and
/// returns it only if it places more weight than the standing allocation.
pub(crate) fn adopt(
    rooms: &Rooms,
    requests: &[Request],
    proposal: &[Option<RoomIndex>],
) -> Option<Allocation> {
    let mut proposed = requests.to_vec();
    for (request, &room) in proposed.iter_mut().zip(proposal).filter(|(request, _)| !request.fixed)
    {
        request.room = room;
    }
    let change = Change { rooms_changed: true, ..Change::default() };
    let repaired = allocate(rooms, &proposed, &change).ok()?;
    repaired.apply(&mut proposed);
    let pairs = proposed.iter().zip(requests).enumerate();
    let moves =
        pairs.filter(|(_, (new, old))| new.room != old.room).map(|(i, (new, _))| (i, new.room));
    (repaired.placed_weight > unchanged(requests).placed_weight)
        .then(|| Allocation { moves: moves.collect(), ..repaired })
}

fn solve(
    rooms: &Rooms,
    requests: &[Request],
    change: &Change,
    effort: Effort,
) -> Result<Allocation, Refusal> {
    let mut day = Day::new(rooms, requests)?;
    standing::validate(&mut day, change)?;
    let mut upper_bound = u64::MAX;
    if let Some(common) = rooms.common().filter(|_| day.is_alike) {
        match alike::allocate(&mut day, common.buffer_minutes)? {
            alike::Outcome::Optimal => {
                let optimum = day.placed_weight();
                return Ok(day.finish(optimum));
            }
            alike::Outcome::Obstructed { upper_bound: bound } => upper_bound = bound,
        }
    }
    let upper_bound = mixed::allocate(&mut day, change, effort, upper_bound)?;
    Ok(day.finish(upper_bound))
}

/// The standing allocation, with the bound that needs no thought.
fn unchanged(requests: &[Request]) -> Allocation {
    let weight = |counts: fn(&&Request) -> bool| {
        requests.iter().filter(counts).map(|request| u64::from(request.weight)).sum()
    };
    Allocation {
        moves: Vec::new(),
        placed_weight: weight(|request| request.room.is_some()),
        upper_bound: weight(|request| request.room.is_some() || !request.fixed),
    }
}
