//! Allocation for alike rooms: choose the meetings exactly, then seat them with few moves.

use super::board::Board;
use super::day::Day;
use super::selection::Selection;
use super::{Refusal, seat, shortlist};

/// What came of choosing and seating.
pub enum Outcome {
    Optimal,
    /// Anchored meetings keep the best choice from being seated. The day is as it was.
    Obstructed {
        upper_bound: u64,
    },
}

pub fn allocate(day: &mut Day, buffer_minutes: u32) -> Result<Outcome, Refusal> {
    let selection = Selection::standing(day, buffer_minutes).best();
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
    if let Some(few) = shortlist::shortlist(day, newcomers, buffer_minutes, None) {
        let meetings = shortlist::meetings_in(day, &few);
        if seat::seat(day, &mut Board::new(day, meetings), &few, newcomers) {
            return true;
        }
    }
    seat::seat(day, &mut Board::of_whole_day(day), all, newcomers)
}
