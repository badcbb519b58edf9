//! Picks a few of a huge number of alike rooms, among which some newcomers can be seated.
//!
//! It is enough that, at each minute, the picked rooms have one idle for each newcomer. Finding them
//! takes a pass or two over the day, where laying out every room's bookings would take far longer.

use super::RoomIndex;
use super::board::Board;
use super::day::Day;
use super::kept::Gaps;

/// Above this many rooms, newcomers are seated among a few, and the rest are never looked at.
pub const MANY_ROOMS: usize = 200;
/// The most newcomers for which it pays to pick those few.
const FEW_NEWCOMERS: usize = 32;
/// Rooms picked for each gap that a newcomer needs, to give it some choice.
const ROOMS_PER_GAP: usize = 3;
/// Minutes looked at together, one for each bit of a mask.
const WINDOW: u32 = u128::BITS;

/// The rooms, if it pays to pick any. A day that is `kept` needs no pass.
pub fn shortlist(
    day: &Day,
    newcomers: &[usize],
    buffer_minutes: u32,
    kept: Option<(&Gaps, &Board)>,
) -> Option<Vec<RoomIndex>> {
    if day.rooms.open().len() <= MANY_ROOMS || newcomers.len() > FEW_NEWCOMERS {
        return None;
    }
    let meetings = newcomers.iter().map(|&index| &day.meetings[index]);
    let mut spans: Vec<_> = meetings.map(|m| (m.start, m.end + buffer_minutes)).collect();
    spans.sort_unstable();
    let preferred = newcomers.iter().filter_map(|&index| day.requests[index].preferred_room);
    let mut picked: Vec<_> = preferred.filter(|&room| day.rooms.class_of(room).is_some()).collect();
    // Each span is what a newcomer still needs, and each window serves all that reach into it.
    while let Some(first) = spans.iter().map(|span| span.0).min() {
        let last = spans.iter().map(|span| span.1).max().unwrap_or(first).min(first + WINDOW);
        let (mut idle, mut blocks) = (Vec::new(), Vec::new());
        if kept.is_none() {
            idle = idle_minutes(day, buffer_minutes, first, last);
        }
        for (minute, until) in &mut spans {
            while *minute < last.min(*until) {
                let (offset, wanted) = (*minute - first, last.min(*until) - *minute);
                if let Some((gaps, board)) = kept {
                    let wanted = *minute..*minute + wanted;
                    let more = gaps.longest(day.rooms, wanted, ROOMS_PER_GAP, &mut blocks);
                    idle.extend(more.map(|room| (idle_in(board, room, first, last), room)));
                    idle.sort_by_key(|&(_, room)| (day.rooms.class_of(room), room));
                }
                let gaps = longest_gaps(&idle, offset, wanted);
                picked.extend(gaps.iter().map(|&(_, position)| idle[position].1));
                if let Some(&(length, position)) = gaps.first() {
                    idle[position].0 &= !(low_bits(length) << offset);
                }
                *minute += gaps.first().map_or(1, |gap| gap.0);
            }
        }
        spans.retain(|span| span.0 < span.1);
    }
    picked.sort_unstable_by_key(|&room| (day.rooms.class_of(room), room));
    picked.dedup();
    Some(picked)
}

/// The meetings in the `picked` rooms or their rivals.
pub fn meetings_in(day: &Day, picked: &[RoomIndex]) -> Vec<usize> {
    let mut is_picked = vec![false; day.rooms.list().len() + 1];
    for room in picked.iter().flat_map(|&room| day.rooms.with_rivals(room)) {
        is_picked[RoomIndex::slot(Some(room))] = true;
    }
    day.select(|m| is_picked.get(RoomIndex::slot(m.room)) == Some(&true))
}

/// A bit for each minute of `[first, last)` in which `room` is idle.
fn idle_in(board: &Board, room: RoomIndex, first: u32, last: u32) -> u128 {
    let before = |minute: u32| low_bits(minute.clamp(first, last) - first);
    let holds = board.line(room).iter().filter(|b| b.start < last && first < b.until);
    holds
        .fold(before(last), |idle, booking| idle & (before(booking.start) | !before(booking.until)))
}

/// The rooms that are idle for some of `[first, last)`, each with a bit for each such minute.
fn idle_minutes(day: &Day, buffer_minutes: u32, first: u32, last: u32) -> Vec<(u128, RoomIndex)> {
    let masks: Vec<u128> = (0..=WINDOW).map(low_bits).collect();
    let before = |minute: u32| masks[(minute.max(first).min(last) - first) as usize];
    let mut idle = vec![before(last); day.rooms.list().len() + 1];
    let mut holds = [(0, 0, 0); 256];
    for meetings in day.meetings.chunks(holds.len()) {
        // Writing always and counting sometimes avoids a branch that cannot be predicted.
        let mut count = 0;
        for meeting in meetings {
            let until = meeting.end.saturating_add(buffer_minutes);
            holds[count % 256] = (RoomIndex::slot(meeting.room) as u32, meeting.start, until);
            count += usize::from((meeting.start < last) & (first < until));
        }
        for &(slot, start, until) in &holds[..count] {
            if let Some(idle) = idle.get_mut(slot as usize) {
                *idle &= before(start) | !before(until);
            }
        }
    }
    let rooms = day.rooms.open().iter().map(|&room| (idle[RoomIndex::slot(Some(room))], room));
    rooms.filter(|&(idle, _)| idle != 0).collect()
}

/// The entries of `idle` that stay idle longest from bit `offset` on, up to `wanted` minutes: each
/// one's length and position, longest first.
fn longest_gaps(idle: &[(u128, RoomIndex)], offset: u32, wanted: u32) -> Vec<(u32, usize)> {
    let mut longest: Vec<(u32, usize)> = Vec::new();
    // The minutes for which a room must be idle to get on the list.
    let mut needed = 1u128 << offset;
    for (position, &(idle, _)) in idle.iter().enumerate() {
        if !idle & needed != 0 {
            continue;
        }
        let length = (idle >> offset).trailing_ones().min(wanted);
        longest.insert(longest.partition_point(|gap| gap.0 >= length), (length, position));
        longest.truncate(ROOMS_PER_GAP);
        match longest.get(ROOMS_PER_GAP - 1) {
            Some(&(shortest, _)) if shortest == wanted => break,
            Some(&(shortest, _)) => needed = low_bits(shortest + 1) << offset,
            None => {}
        }
    }
    longest
}

fn low_bits(count: u32) -> u128 {
    !u128::MAX.unbounded_shl(count)
}
