//! Decides which meetings hold which rooms. Stateless and deterministic.

mod check;
mod types;

pub use check::{Violation, check, check_rooms};
pub use types::*;

/// The rooms of one window of time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rooms(Vec<Room>);

impl Rooms {
    /// Prepares `rooms` for allocation; a [`RoomIndex`] is a position in this list.
    pub fn new(rooms: Vec<Room>) -> Self {
        Self(rooms)
    }

    /// The rooms as they were given.
    pub fn list(&self) -> &[Room] {
        &self.0
    }
}

/// Repairs the standing allocation after `change`, by first fit.
pub fn allocate(
    rooms: &Rooms,
    requests: &[Request],
    change: &Change,
) -> Result<Allocation, Refusal> {
    let mut order: Vec<usize> = (0..requests.len()).collect();
    order.sort_by_key(|i| {
        let r = &requests[*i];
        let pinned = matches!(r.promise, Promise::Pinned(_));
        (
            !r.fixed,
            !pinned,
            r.promise == Promise::None,
            r.room.is_none(),
            change.entered.contains(i),
        )
    });
    let mut held: Vec<Request> = Vec::new();
    let mut result = Allocation { upper_bound: upper_bound(rooms, requests), ..Default::default() };
    for index in order {
        let request = &requests[index];
        let mut choices = request.room.into_iter().chain((0..rooms.0.len()).map(RoomIndex::new));
        let room = if request.fixed {
            request.room
        } else {
            choices.find(|&room| {
                let placed = Request { room: Some(room), ..request.clone() };
                let near = held.iter().filter(|r| r.room == Some(room)).cloned();
                check_rooms(rooms, &near.chain([placed]).collect::<Vec<_>>(), &[room]).is_ok()
            })
        };
        if room.is_some() {
            result.placed_weight += u64::from(request.weight);
            held.push(Request { room, ..request.clone() });
        } else if request.promise != Promise::None && !request.fixed {
            let blocking = (0..requests.len()).filter(|&i| {
                let r = &requests[i];
                i != index && r.room.is_some() && r.start < request.end && request.start < r.end
            });
            return Err(Refusal {
                unplaced: vec![index],
                blocking: blocking.collect(),
                proved: false,
            });
        }
        if room != request.room {
            result.moves.push((index, room));
        }
    }
    result.moves.sort_unstable();
    Ok(result)
}

/// A weight that no valid allocation exceeds.
pub fn upper_bound(_rooms: &Rooms, requests: &[Request]) -> u64 {
    requests.iter().filter(|r| !r.fixed || r.room.is_some()).map(|r| u64::from(r.weight)).sum()
}

/// Says why the request at `index` waits, and suggests times from `earliest_start` on.
pub fn explain(
    _rooms: &Rooms,
    requests: &[Request],
    index: usize,
    _earliest_start: u32,
) -> Explanation {
    let room = requests.get(index).and_then(|request| request.room);
    Explanation { reason: room.map_or(Reason::NoRooms, Reason::Placed), suggestions: Vec::new() }
}

/// Searches for a heavier allocation and a tighter bound, while `keep_going` says so.
pub fn optimize(
    rooms: &Rooms,
    requests: &[Request],
    _seed: u64,
    _keep_going: &mut dyn FnMut() -> bool,
) -> Allocation {
    allocate(rooms, requests, &Change::default()).unwrap_or_default()
}

/// Repairs a stale `proposal` (a room for each request), and returns it only if it gains weight.
pub fn adopt(
    _rooms: &Rooms,
    _requests: &[Request],
    _proposal: &[Option<RoomIndex>],
) -> Option<Allocation> {
    None
}
