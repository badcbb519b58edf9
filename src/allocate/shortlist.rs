//! Picks a few of a huge number of alike rooms, among which some newcomers can be seated.
//!
//! It is enough that, at each minute, the picked rooms have one idle for each newcomer. Finding them
//! takes one pass over the day, where laying out every room's bookings would take far longer.

use super::RoomIndex;
use super::day::Day;

/// Rooms picked for each gap that a newcomer needs, to give it some choice.
const ROOMS_PER_GAP: usize = 3;
/// Minutes looked at together, one for each bit of a mask.
const WINDOW: u32 = u128::BITS;

/// A room's [`RoomIndex::slot`], and a span for which it is taken.
type Hold = (u32, u32, u32);

/// Returns the rooms, and the meetings in them or their rivals.
pub fn shortlist(
    day: &Day,
    newcomers: &[usize],
    buffer_minutes: u32,
) -> (Vec<RoomIndex>, Vec<usize>) {
    let meetings = newcomers.iter().map(|&index| &day.meetings[index]);
    let mut spans: Vec<_> = meetings.map(|m| (m.start, m.end + buffer_minutes)).collect();
    spans.sort_unstable();
    let mut holds = holds_during(day, &spans, buffer_minutes);
    let preferred = newcomers.iter().filter_map(|&index| day.requests[index].preferred);
    let mut picked: Vec<_> = preferred.filter(|&room| day.rooms.class_of(room).is_some()).collect();
    for (mut minute, until) in spans {
        while minute < until {
            let window = minute..until.min(minute + WINDOW);
            let idle = idle_minutes(day, &holds, window.start, window.end);
            while minute < window.end {
                let gaps = longest_gaps(&idle, minute - window.start);
                let (length, room) = gaps.first().map_or((1, None), |gap| (gap.0, Some(gap.1)));
                picked.extend(gaps.iter().map(|gap| gap.1));
                holds.push((RoomIndex::slot(room) as u32, minute, minute + length));
                minute += length;
            }
        }
    }
    picked.sort_unstable_by_key(|&room| (day.rooms.class_of(room), room));
    picked.dedup();

    let mut is_picked = vec![false; day.rooms.list().len() + 1];
    for room in picked.iter().flat_map(|&room| day.rooms.with_rivals(room)) {
        is_picked[RoomIndex::slot(Some(room))] = true;
    }
    let meetings = day.select(|m| is_picked.get(RoomIndex::slot(m.room)) == Some(&true));
    (picked, meetings)
}

/// The holds that touch the time from the first of `spans` to the last.
fn holds_during(day: &Day, spans: &[(u32, u32)], buffer_minutes: u32) -> Vec<Hold> {
    let first = spans.first().map_or(0, |span| span.0);
    let last = spans.iter().map(|span| span.1).max().unwrap_or(0);
    let mut holds = Vec::with_capacity(day.meetings.len() / 4);
    let mut kept = [(0, 0, 0); 256];
    for meetings in day.meetings.chunks(kept.len()) {
        // Writing always and counting sometimes avoids a branch that cannot be predicted.
        let mut count = 0;
        for meeting in meetings {
            let until = meeting.end.saturating_add(buffer_minutes);
            kept[count % 256] = (RoomIndex::slot(meeting.room) as u32, meeting.start, until);
            count += usize::from((meeting.start < last) & (first < until));
        }
        holds.extend_from_slice(&kept[..count]);
    }
    holds
}

/// The rooms that are idle for some of `[first, last)`, each with a bit for each such minute.
fn idle_minutes(day: &Day, holds: &[Hold], first: u32, last: u32) -> Vec<(u128, RoomIndex)> {
    let masks: Vec<u128> = (0..=WINDOW).map(|bits| !u128::MAX.unbounded_shl(bits)).collect();
    let before = |minute: u32| masks[(minute.max(first).min(last) - first) as usize];
    let mut idle = vec![before(last); day.rooms.list().len() + 1];
    for &(slot, start, until) in holds {
        if let Some(idle) = idle.get_mut(slot as usize) {
            *idle &= before(start) | !before(until);
        }
    }
    let rooms = day.rooms.open().iter().map(|&room| (idle[RoomIndex::slot(Some(room))], room));
    rooms.filter(|&(idle, _)| idle != 0).collect()
}

/// The rooms that stay idle longest from bit `offset` on, longest first, with those lengths.
fn longest_gaps(idle: &[(u128, RoomIndex)], offset: u32) -> Vec<(u32, RoomIndex)> {
    let mut longest: Vec<(u32, RoomIndex)> = Vec::new();
    // The minutes for which a room must be idle to get on the list.
    let mut needed = 1u128 << offset;
    for &(idle, room) in idle {
        if idle & needed != needed {
            continue;
        }
        let length = (idle >> offset).trailing_ones();
        longest.insert(longest.partition_point(|gap| gap.0 >= length), (length, room));
        longest.truncate(ROOMS_PER_GAP);
        if let Some(&(shortest, _)) = longest.get(ROOMS_PER_GAP - 1) {
            needed = !u128::MAX.unbounded_shl(shortest + 1) << offset;
            if offset + shortest == WINDOW {
                break;
            }
        }
    }
    longest
}
