//! Checks a standing allocation against the hard rules.
//!
//! It reads only the rooms as they were given, and shares no logic with the code that allocates.

use super::{Promise, Request, Room, RoomIndex, Rooms};
use crate::model::Names;

/// A hard rule that an allocation breaks. Numbers are positions in the list of requests.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Violation {
    /// Its room is not in the list.
    #[error("request {0} is in a room that does not exist")]
    UnknownRoom(usize),
    /// Its room has too few seats.
    #[error("request {0} is in a room that is too small")]
    TooSmall(usize),
    /// Its room lacks a feature that it needs.
    #[error("request {0} is in a room that lacks a feature it needs")]
    LacksFeature(usize),
    /// Its room is kept for others.
    #[error("request {0} is in a room that is kept for others")]
    Kept(usize),
    /// Its room is closed for some of its time.
    #[error("request {0} is in a room that is closed")]
    Closed(usize),
    /// It is confirmed and waits, or pinned and elsewhere.
    #[error("request {0} does not hold the place it was promised")]
    BrokenPromise(usize),
    /// The two hold a room, or a part of one, at the same time.
    #[error("requests {0} and {1} hold the same space at once")]
    Overlap(usize, usize),
}

/// Checks every hard rule. Fixed requests need not fit their rooms, and may overlap each other.
pub fn check(rooms: &Rooms, requests: &[Request]) -> Result<(), Violation> {
    check_among(rooms, requests, 0..requests.len())
}

/// Checks every hard rule for the requests at `indexes`, as if there were no others.
pub fn check_among(
    rooms: &Rooms,
    requests: &[Request],
    indexes: impl Iterator<Item = usize>,
) -> Result<(), Violation> {
    check_marked(rooms.list(), requests, indexes, |_| true)
}

/// Checks every promise, and the other rules in the `touched` rooms and those that share a part.
pub fn check_rooms(
    rooms: &Rooms,
    requests: &[Request],
    touched: &[RoomIndex],
) -> Result<(), Violation> {
    let rooms = rooms.list();
    let mut marked = vec![false; rooms.len()];
    for &room in touched {
        for space in spaces(rooms, room.get()) {
            marked[space] = true;
        }
    }
    for (index, room) in rooms.iter().enumerate() {
        marked[index] |= room.parts.iter().any(|part| marked.get(part.get()) == Some(&true));
    }
    check_marked(rooms, requests, 0..requests.len(), |position| marked[position])
}

/// The room itself and its parts.
fn spaces(rooms: &[Room], room: usize) -> impl Iterator<Item = usize> {
    let parts = rooms.get(room).into_iter().flat_map(|room| &room.parts).map(|part| part.get());
    parts.filter(move |&part| part != room).chain([room]).filter(|&space| space < rooms.len())
}

fn check_marked(
    rooms: &[Room],
    requests: &[Request],
    indexes: impl Iterator<Item = usize>,
    is_marked: impl Fn(usize) -> bool,
) -> Result<(), Violation> {
    let mut uses = Vec::with_capacity(indexes.size_hint().0.min(64));
    for index in indexes {
        let request = &requests[index];
        let kept = match request.promise {
            Promise::None => true,
            Promise::Confirmed => request.room.is_some(),
            Promise::Pinned(room) => request.room == Some(room),
        };
        if !kept && !request.fixed {
            return Err(Violation::BrokenPromise(index));
        }
        let Some(position) = request.room.map(RoomIndex::get) else { continue };
        let room = rooms.get(position).ok_or(Violation::UnknownRoom(index))?;
        if !is_marked(position) {
            continue;
        }
        if !request.fixed {
            check_fit(room, request, index)?;
        }
        let until = request.end.saturating_add(room.buffer_minutes);
        let held = spaces(rooms, position);
        uses.extend(
            held.map(|space| ((space as u64) << 32 | u64::from(request.start), until, index)),
        );
    }
    uses.sort_unstable_by_key(|&(space_and_start, ..)| space_and_start);
    for space in uses.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32) {
        // The use that lasts longest so far, among the movable and among all.
        let (mut movable, mut any) = ((0, 0), (0, 0));
        for &(space_and_start, until, index) in space {
            let fixed = requests[index].fixed;
            let (busy_until, other) = if fixed { movable } else { any };
            if (space_and_start as u32) < busy_until && other != index {
                return Err(Violation::Overlap(other.min(index), other.max(index)));
            }
            any = any.max((until, index));
            if !fixed {
                movable = movable.max((until, index));
            }
        }
    }
    Ok(())
}

fn check_fit(room: &Room, request: &Request, index: usize) -> Result<(), Violation> {
    if room.capacity.is_some_and(|seats| seats < request.attendees) {
        return Err(Violation::TooSmall(index));
    }
    if !room.features.contains_all(&request.features) {
        return Err(Violation::LacksFeature(index));
    }
    let is_outsider = |groups: &Names| !request.groups.iter().any(|own| groups.contains(own));
    if !matches!(request.promise, Promise::Pinned(_)) && room.keepers.iter().any(is_outsider) {
        return Err(Violation::Kept(index));
    }
    let mut open_until = request.start;
    while open_until < request.end {
        let hours = room.open.iter().find(|hours| hours.contains(&open_until));
        open_until = hours.ok_or(Violation::Closed(index))?.end;
    }
    Ok(())
}
