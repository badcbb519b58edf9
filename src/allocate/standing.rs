//! Makes the standing allocation valid again after a change, by taking rooms away.
//!
//! Only pinned meetings gain a room here. What is left is the base that later steps must beat
//! before anyone in it may lose their place.

use super::board::Board;
use super::day::{Day, Role, Standing};
use super::{Change, Promise, Refusal, RoomIndex};

pub fn validate(day: &mut Day, change: &Change) -> Result<(), Refusal> {
    let mut entered = change.entered.clone();
    entered.retain(|&index| index < day.meetings.len());
    for position in 0..day.anchors.len() {
        let index = day.anchors[position];
        let request = &day.requests[index];
        if let (Promise::Pinned(pin), false) = (request.promise, request.fixed)
            && request.room != Some(pin)
        {
            day.set_room(index, Some(pin));
            entered.push(index);
        }
    }
    entered.retain(|&index| day.meetings[index].room.is_some());
    entered.sort_unstable();
    if entered.is_empty() && !change.rooms_changed {
        return Ok(());
    }

    let mut doubted = vec![change.rooms_changed; day.rooms.list().len()];
    let held = entered.iter().filter_map(|&index| day.meetings[index].room);
    for room in held.flat_map(|room| day.rooms.with_rivals(room)) {
        if let Some(doubted) = doubted.get_mut(room.get()) {
            *doubted = true;
        }
    }
    let in_doubt = |room: RoomIndex| doubted.get(room.get()) != Some(&false);
    let suspects = day.select(|meeting| meeting.room.is_some_and(in_doubt));
    let (fixed, mut others): (Vec<_>, Vec<_>) =
        suspects.into_iter().partition(|&index| day.requests[index].fixed);
    others.sort_by_cached_key(|index| {
        let meeting = &day.meetings[*index];
        (meeting.role != Role::Anchored, entered.binary_search(index).is_ok(), meeting.role)
    });

    let mut board = Board::new(day, fixed);
    let mut unplaced = Vec::new();
    for index in others {
        let meeting = day.meetings[index];
        let valid = meeting.room.filter(|&room| {
            day.rooms.fits(room, &day.requests[index])
                && board.clearance(room, meeting.start, meeting.end).is_some()
        });
        if let Some(room) = valid {
            board.book(day, index, room);
            continue;
        }
        day.set_room(index, None);
        day.meetings[index].standing = Standing::Lost;
        if meeting.role == Role::Anchored {
            unplaced.push(index);
        }
    }
    if unplaced.is_empty() { Ok(()) } else { Err(day.refuse(unplaced, true)) }
}
