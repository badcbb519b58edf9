//! Allocation for alike rooms: choose the meetings exactly, then seat them with few moves.

use super::board::Board;
use super::day::{Day, Meeting};
use super::selection::Selection;
use super::{Refusal, RoomIndex, seat};

/// Above this many rooms, newcomers are seated among a few, and the rest are never looked at.
const MANY_ROOMS: usize = 200;
/// The most newcomers for which it pays to pick those few.
const FEW_NEWCOMERS: usize = 32;
/// Rooms picked for each gap that a newcomer needs, to give it some choice.
const ROOMS_PER_GAP: usize = 3;

/// What came of choosing and seating.
pub enum Outcome {
    Optimal,
    /// Anchored meetings keep the best choice from being seated. The day is as it was.
    Obstructed {
        upper_bound: u64,
    },
}

pub fn allocate(day: &mut Day, buffer_minutes: u32) -> Result<Outcome, Refusal> {
    let selection = Selection::best(day, buffer_minutes);
    let broken = selection.broken_promises();
    let (admitted, displaced) = selection.changes();
    if !broken.is_empty() {
        return Err(refuse(day, broken, &admitted, &displaced));
    }
    let held: Vec<_> = displaced.iter().map(|&index| (index, day.meetings[index].room)).collect();
    displaced.iter().for_each(|&index| day.set_room(index, None));
    let upper_bound = day.placed_weight() + admitted.iter().map(|&i| day.weight(i)).sum::<u64>();
    if seat_newcomers(day, &admitted, buffer_minutes) {
        return Ok(Outcome::Optimal);
    }
    held.into_iter().for_each(|(index, room)| day.set_room(index, room));
    Ok(Outcome::Obstructed { upper_bound })
}

/// Newly confirmed meetings may be in each other's way, so those that fit are named too.
fn refuse(day: &mut Day, broken: Vec<usize>, admitted: &[usize], displaced: &[usize]) -> Refusal {
    let any_room = day.rooms.open().first().copied();
    displaced.iter().for_each(|&index| day.set_room(index, None));
    admitted.iter().for_each(|&index| day.set_room(index, any_room));
    day.refuse(broken, true)
}

fn seat_newcomers(day: &mut Day, newcomers: &[usize], buffer_minutes: u32) -> bool {
    let all = day.rooms.open();
    if newcomers.is_empty() {
        return true;
    }
    if all.len() > MANY_ROOMS && newcomers.len() <= FEW_NEWCOMERS {
        let (few, is_picked) = pick_rooms(day, newcomers, buffer_minutes);
        let inside = |room: RoomIndex| is_picked.get(room.get()) == Some(&true);
        let meetings = day.select(|meeting| meeting.room.is_some_and(inside));
        if seat::seat(day, &mut Board::new(day, meetings), &few, newcomers) {
            return true;
        }
    }
    seat::seat(day, &mut Board::of_whole_day(day), all, newcomers)
}

/// Picks rooms that between them have one idle for each newcomer at each of its minutes. Also
/// marks them and their rivals in a list by room.
fn pick_rooms(day: &Day, newcomers: &[usize], buffer_minutes: u32) -> (Vec<RoomIndex>, Vec<bool>) {
    let span_of = |meeting: &Meeting| (meeting.start, meeting.end.saturating_add(buffer_minutes));
    let mut spans: Vec<_> = newcomers.iter().map(|&index| span_of(&day.meetings[index])).collect();
    spans.sort_unstable();
    let mut picked: Vec<RoomIndex> =
        newcomers.iter().filter_map(|&index| day.requests[index].preferred).collect();
    picked.retain(|&room| day.rooms.class_of(room).is_some());
    let mut free_until = vec![0; day.rooms.list().len()];
    let mut nearby = Vec::new();
    // Gaps promised to earlier newcomers, as if they were meetings.
    let mut claimed = Vec::new();
    for (start, until) in spans {
        nearby.clone_from(&claimed);
        for meeting in &day.meetings {
            let (from, to) = span_of(meeting);
            if (from < until) & (start < to) {
                nearby.extend(meeting.room.map(|room| (room, from, to)));
            }
        }
        let mut minute = start;
        while minute < until {
            free_until.fill(until);
            nearby.retain(|&(room, from, to)| {
                if let Some(free) = free_until.get_mut(room.get()) {
                    *free = if to > minute { from.min(*free) } else { *free };
                }
                to > minute
            });
            let mut longest: Vec<(u32, RoomIndex)> = Vec::new();
            let mut to_beat = minute;
            for &room in day.rooms.open() {
                let free = free_until[room.get()];
                if free > to_beat {
                    longest.insert(longest.partition_point(|entry| entry.0 >= free), (free, room));
                    longest.truncate(ROOMS_PER_GAP);
                    to_beat = longest.get(ROOMS_PER_GAP - 1).map_or(minute, |entry| entry.0);
                }
            }
            let Some(&(free, room)) = longest.first() else { break };
            picked.extend(longest.iter().map(|entry| entry.1));
            claimed.push((room, minute, free));
            minute = free;
        }
    }
    picked.sort_unstable_by_key(|&room| (day.rooms.class_of(room), room));
    picked.dedup();
    let mut is_picked = vec![false; day.rooms.list().len()];
    for room in picked.iter().flat_map(|&room| day.rooms.with_rivals(room)) {
        is_picked[room.get()] = true;
    }
    (picked, is_picked)
}
