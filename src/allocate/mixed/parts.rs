//! Cuts a day that is too large to search at once into parts: some rooms, and meetings for them.

use fastrand::Rng;

use crate::allocate::board::Board;
use crate::allocate::day::{Day, Role};
use crate::allocate::greedy::greedy;
use crate::allocate::{Request, RoomIndex};

/// A part stops taking rooms at this many, or when they hold this many meetings.
const PART_ROOMS: usize = 128;
const PART_PLACED: usize = 1_500;
/// The most waiting meetings in one part.
const PART_WAITING: usize = 3_000;
/// Classes tried in looking for a room that fits a waiting meeting.
const CLASSES_TRIED: usize = 64;

#[derive(Default)]
pub struct Part {
    pub rooms: Vec<RoomIndex>,
    /// The movable meetings in those rooms, and some waiting ones, in submission order.
    pub meetings: Vec<usize>,
}

/// Whether the day can be searched as one part.
pub fn is_small(day: &Day, movable_count: usize) -> bool {
    let rooms = day.rooms.open().len();
    let pools = rooms.min(day.rooms.classes().len() + day.anchors.len());
    movable_count <= 8_000 && movable_count * rooms <= 4_000_000 && movable_count * pools <= 500_000
}

/// Deals the rooms into parts at random, `first_rooms` first, and each of `waiting` to a part with a
/// room that fits it. Promised meetings go to the first part if they can, as it is always searched.
pub fn deal(
    day: &Day,
    board: &Board,
    first_rooms: &[RoomIndex],
    waiting: &[usize],
    rng: &mut Rng,
) -> Vec<Part> {
    let mut rooms = day.rooms.open().to_vec();
    rng.shuffle(&mut rooms);
    let mut parts: Vec<Part> = Vec::new();
    let mut part_of = vec![None; day.rooms.list().len()];
    for room in first_rooms.iter().chain(&rooms).flat_map(|&room| day.rooms.with_rivals(room)) {
        if day.rooms.class_of(room).is_none() || part_of[room.get()].is_some() {
            continue;
        }
        let is_full =
            |part: &Part| part.rooms.len() >= PART_ROOMS || part.meetings.len() >= PART_PLACED;
        if parts.last().is_none_or(is_full) {
            parts.push(Part::default());
        }
        let last = parts.len() - 1;
        part_of[room.get()] = Some(last);
        parts[last].rooms.push(room);
        let held = board.line(room).iter().map(|booking| booking.meeting);
        parts[last].meetings.extend(held.filter(|&meeting| day.meetings[meeting].is_movable()));
    }

    let mut waiting = waiting.to_vec();
    rng.shuffle(&mut waiting);
    waiting.sort_by_key(|&meeting| day.meetings[meeting].role);
    let mut dealt = vec![0; parts.len()];
    for meeting in waiting {
        let request = &day.requests[meeting];
        let urgent = day.meetings[meeting].role == Role::Confirmed && dealt[0] < PART_ROOMS;
        let early = if urgent { &parts[0].rooms[..] } else { &[] };
        let room = early.iter().copied().find(|&room| day.rooms.fits(room, request));
        let room = room.or_else(|| random_room(day, request, rng));
        if let Some(part) = room.and_then(|room| part_of[room.get()])
            && dealt[part] < PART_WAITING
        {
            dealt[part] += 1;
            parts[part].meetings.push(meeting);
        }
    }
    let mut dealt = dealt.into_iter();
    parts.retain(|_| dealt.next() != Some(0));
    parts.iter_mut().for_each(|part| part.meetings.sort_unstable());
    parts
}

/// A random room that fits `request`, if one is quickly found.
pub fn random_room(day: &Day, request: &Request, rng: &mut Rng) -> Option<RoomIndex> {
    let (classes, open) = (day.rooms.seating(request), day.rooms.open());
    let position = rng.usize(classes.first()?.positions.start..open.len());
    let (before, from) = classes.split_at(classes.partition_point(|c| c.positions.end <= position));
    let class = from.iter().chain(before).take(CLASSES_TRIED).find(|c| c.offer.fits(request))?;
    Some(open[rng.usize(class.positions.clone())])
}

/// A bound for any day: the greedy core counts the meetings that alike rooms could hold, and no
/// such number of them outweighs the heaviest.
pub fn greedy_bound(day: &Day, movable: &[usize]) -> u64 {
    let buffers = day.rooms.classes().iter().map(|class| class.offer.buffer_minutes);
    let buffer_minutes = buffers.min().unwrap_or(0);
    let meetings = movable.iter().map(|&meeting| &day.meetings[meeting]);
    let spans: Vec<_> = meetings.map(|m| (m.start, m.end + buffer_minutes)).collect();
    let left_out = movable.len() - greedy(day.rooms.open().len(), &spans).len();
    let mut weights: Vec<u64> = movable.iter().map(|&meeting| day.weight(meeting)).collect();
    if left_out < weights.len() {
        weights.select_nth_unstable(left_out);
    }
    weights[left_out..].iter().copied().chain(day.anchors.iter().map(|&a| day.weight(a))).sum()
}
