//! Seats any number of meetings in interchangeable rooms, in one sweep through the day.
//!
//! Meetings are taken by start time, so a room is always free if the count allows. Each keeps its
//! room if it can. The others take the snuggest gap, or else the longest, whose next meeting then
//! has to move in its turn.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::RoomIndex;
use super::board::Board;
use super::day::Day;

/// Seats `newcomers` in `rooms`. If anchored meetings prevent it, changes nothing and says false.
pub fn sweep(day: &mut Day, board: &mut Board, rooms: &[RoomIndex], newcomers: &[usize]) -> bool {
    let Some(seats) = plan(day, board, rooms, newcomers) else { return false };
    board.clear(day, rooms);
    for (meeting, room) in seats {
        board.book(day, meeting, room);
        day.set_room(meeting, Some(room));
    }
    true
}

fn plan(
    day: &Day,
    board: &Board,
    rooms: &[RoomIndex],
    newcomers: &[usize],
) -> Option<Vec<(usize, RoomIndex)>> {
    const NO_ROOM: u32 = u32::MAX;
    // Here a room is a position in `rooms`. At one start, those who have a room go first.
    let mut turns: Vec<(u32, u32, u32, u32)> = Vec::new();
    for (position, &room) in (0..).zip(rooms) {
        turns.extend(
            board.line(room).iter().map(|b| (b.start, position, b.meeting as u32, b.until)),
        );
    }
    for &index in newcomers {
        let meeting = &day.meetings[index];
        let until = day.rooms.until(*rooms.first()?, meeting.end);
        turns.push((meeting.start, NO_ROOM, index as u32, until));
    }
    turns.sort_unstable();

    let next_booking = |position: u32, minute: u32| {
        let line = board.line(rooms[position as usize]);
        line.get(line.partition_point(|b| b.start < minute)).map_or(u32::MAX, |b| b.start)
    };
    // Free rooms by the start of their next booking, and busy ones by when they are free again.
    let mut free: BTreeSet<(u32, u32)> =
        (0..rooms.len() as u32).map(|position| (next_booking(position, 0), position)).collect();
    let mut busy = BinaryHeap::new();
    let mut seats = Vec::with_capacity(turns.len());
    let mut homeless = Vec::new();
    for together in turns.chunk_by(|a, b| a.0 == b.0) {
        let start = together[0].0;
        while let Some(&Reverse((until, position))) = busy.peek()
            && until <= start
        {
            busy.pop();
            free.insert((next_booking(position, until), position));
        }
        for &(_, position, meeting, until) in together {
            let meeting = meeting as usize;
            if position != NO_ROOM && free.remove(&(start, position)) {
                busy.push(Reverse((until, position)));
                let room = rooms[position as usize];
                seats.extend(day.meetings[meeting].is_movable().then_some((meeting, room)));
            } else {
                homeless.push((Reverse(until), meeting));
            }
        }
        homeless.sort_unstable();
        for (Reverse(until), meeting) in homeless.drain(..) {
            let end = day.meetings[meeting].end;
            let mut gaps = free.range((until, 0)..).chain(free.range(..(until, 0)).rev());
            let &gap =
                gaps.find(|gap| !board.is_anchored(day, rooms[gap.1 as usize], start, end))?;
            free.remove(&gap);
            busy.push(Reverse((until, gap.1)));
            seats.push((meeting, rooms[gap.1 as usize]));
        }
    }
    Some(seats)
}
