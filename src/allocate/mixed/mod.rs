//! Allocation for rooms that differ, which is NP-hard.
//!
//! Waiting meetings first take any room that is free. If some are left, the day is modelled by pools
//! of interchangeable rooms, priced for a bound, and searched for gains that are worth their moves
//! (`repair`). A huge day is searched in parts.

mod anneal;
mod chain;
mod exact;
mod model;
mod packing;
mod parts;
mod prices;
mod repair;
mod restore;
mod search;
mod seating;
mod shortage;
mod undo;

use fastrand::Rng;

use super::board::Board;
use super::day::{Day, Role};
use super::seat::Chain;
use super::{Change, Refusal, RoomIndex};
use crate::limits::MOVES_PER_MEETING;
use model::Model;
use packing::Packing;
use repair::{Budget, Repair};

/// Annealing steps for one change: so many a meeting, up to a limit.
const STEPS_PER_MEETING: u64 = 40;
const STEPS_PER_CHANGE: u64 = 6_000;
/// Further steps for each meeting of a batch, up to a limit.
const STEPS_PER_BATCH_ENTRY: u64 = 500;
const STEPS_PER_BATCH: u64 = 2_000_000;
/// Rooms looked at in offering free rooms to waiting meetings.
const OFFER_WORK: usize = 4_000_000;
/// The most meetings in a small change, which looks for the shortest chains of moves.
const FEW_ENTRIES: usize = 8;
/// The most times that a huge day is dealt into parts for one change.
const DEALS: usize = 3;

/// How long to search.
pub enum Effort<'a> {
    /// Only to keep the promises.
    Promises,
    /// In proportion to the change.
    Repair,
    /// Until the optimum is proved, or `keep_going` says false.
    Until { seed: u64, keep_going: &'a mut dyn FnMut() -> bool },
}

/// Improves `day`, and returns a bound of at most `bound`.
pub fn allocate(
    day: &mut Day,
    change: &Change,
    effort: Effort,
    bound: u64,
) -> Result<u64, Refusal> {
    let mut board = Board::of_whole_day(day);
    let movable = day.select(|meeting| meeting.is_movable());
    let is_small = parts::is_small(day, movable.len());
    offer_free_rooms(day, &mut board, change, is_small);
    let budget = Budget { steps: steps(day, change, movable.len()), moves: most_moves(change) };
    let bound = if movable.iter().all(|&meeting| day.meetings[meeting].room.is_some()) {
        day.placed_weight()
    } else {
        let bound = bound.min(parts::greedy_bound(day, &movable));
        if matches!(effort, Effort::Promises) && unkept_promises(day).is_empty() {
            bound
        } else if is_small {
            search_whole(day, &mut board, change, &movable, budget, effort, bound)?
        } else {
            search_in_parts(day, &mut board, change, budget, effort, bound)?;
            bound
        }
    };
    if is_small {
        choose_better_rooms(day, &mut board);
    }
    Ok(bound)
}

fn unkept_promises(day: &Day) -> Vec<usize> {
    day.select(|meeting| meeting.role == Role::Confirmed && meeting.room.is_none())
}

/// The annealing steps that `change` deserves. New meetings that all found a place deserve none, as
/// they raised the total by as much as they can have raised the optimum.
fn steps(day: &Day, change: &Change, movable_count: usize) -> u64 {
    let found_place = |&index: &usize| {
        day.meetings.get(index).is_none_or(|m| m.room.is_some() && m.is_movable())
            && day.requests.get(index).is_none_or(|request| request.room.is_none())
    };
    if change.freed.is_empty() && !change.rooms_changed && change.entered.iter().all(found_place) {
        return 0;
    }
    let single = (movable_count as u64 * STEPS_PER_MEETING).min(STEPS_PER_CHANGE);
    let entries = change.entered.len().max(change.freed.len()).max(1) as u64 - 1;
    let repeats = if change.rooms_changed { 4 } else { 1 };
    single * repeats + (entries * STEPS_PER_BATCH_ENTRY).min(STEPS_PER_BATCH)
}

/// The most meetings that `change` may move to gain weight, if it is a small one.
fn most_moves(change: &Change) -> Option<u64> {
    let count = change.entered.len().max(change.freed.len()).max(1);
    (count <= FEW_ENTRIES && !change.rooms_changed).then_some(count as u64 * MOVES_PER_MEETING)
}

/// Seats waiting meetings in rooms that are free, or that a move or two would free for a newcomer.
/// On a huge day it only looks where the change points.
fn offer_free_rooms(day: &mut Day, board: &mut Board, change: &Change, is_small: bool) {
    let all = day.rooms.open();
    let mut waiting = day.select(|meeting| meeting.is_waiting());
    day.sort_by_claim(&mut waiting);
    let mut entered = change.entered.clone();
    entered.sort_unstable();
    let freed: Vec<_> =
        change.freed.iter().flat_map(|freed| day.rooms.with_rivals(freed.0)).collect();
    let mut work = 0;
    for meeting in waiting {
        let is_new =
            entered.binary_search(&meeting).is_ok() || day.requests[meeting].room.is_some();
        let preferred = day.requests[meeting].preferred_room;
        let rooms = if is_small || is_new && entered.len() * all.len() <= OFFER_WORK {
            all
        } else {
            &freed
        };
        work += rooms.len();
        let affordable = is_small || work <= OFFER_WORK && !rooms.is_empty();
        let rooms = if affordable { rooms } else { preferred.as_slice() };
        let most_moves = if is_small && is_new && entered.len() <= FEW_ENTRIES { 2 } else { 0 };
        Chain::new(day, board, rooms).seat(meeting, most_moves);
    }
}

fn search_whole(
    day: &mut Day,
    board: &mut Board,
    change: &Change,
    movable: &[usize],
    budget: Budget,
    effort: Effort,
    bound: u64,
) -> Result<u64, Refusal> {
    let model = Model::new(day, board, day.rooms.open(), movable);
    let (anchored_weight, seed) = (day.placed_weight() - model.placed_weight(), seed(day));
    let mut unkept = unkept_promises(day);
    let modelled =
        |meeting: &usize| model.items.binary_search_by_key(meeting, |i| i.meeting).is_ok();
    if !unkept.iter().all(modelled) {
        unkept.retain(|meeting| !modelled(meeting));
        return Err(day.refuse(unkept, true));
    }
    let mut repair = Repair::new(day, board, &model);
    let for_promises = Budget { steps: 16 * STEPS_PER_CHANGE + budget.steps, ..budget };
    if let Err(proved) = repair.keep_promises(for_promises) {
        return Err(day.refuse(hardest(&model), proved));
    }
    let bound = bound - anchored_weight;
    let bound = match effort {
        Effort::Promises | Effort::Repair => repair.improve(&change.entered, budget, bound, seed),
        Effort::Until { seed, keep_going } => repair.optimize(bound, seed, keep_going),
    };
    Ok(anchored_weight + bound)
}

/// The promised meetings that find no free place even if only promised ones are there.
fn hardest(model: &Model) -> Vec<usize> {
    let promises = model.promises_alone();
    let mut packing = Packing::new(&promises);
    restore::restore(&mut packing);
    packing.waiting().map(|item| promises.items[item as usize].meeting).collect()
}

fn search_in_parts(
    day: &mut Day,
    board: &mut Board,
    change: &Change,
    budget: Budget,
    mut effort: Effort,
    bound: u64,
) -> Result<(), Refusal> {
    let (seed, deals) = match effort {
        Effort::Promises | Effort::Repair => (seed(day), DEALS),
        Effort::Until { seed, .. } => (seed, usize::MAX),
    };
    let mut rng = Rng::with_seed(seed);
    // A large batch needs every part looked at, however briefly.
    let part_limit = if change.rooms_changed { 16 } else { 1 } + change.entered.len() / 64;
    for deal in 0..deals {
        let waiting = day.select(|meeting| meeting.is_waiting());
        let unkept = unkept_promises(day);
        let wanted = deals > DEALS || budget.steps > 0 && (deal == 0 || part_limit > 1);
        if unkept.is_empty() && (!wanted || waiting.is_empty() || day.placed_weight() >= bound) {
            break;
        }
        let urgent = unkept.iter().cycle().take(32);
        let mut first_rooms: Vec<RoomIndex> =
            urgent.filter_map(|&m| parts::random_room(day, &day.requests[m], &mut rng)).collect();
        first_rooms.extend(change.freed.iter().map(|freed| freed.0));
        let mut parts = parts::deal(day, board, &first_rooms, &waiting, &mut rng);
        if deals == DEALS {
            parts.truncate(part_limit + unkept.len() / 64);
        }
        let share = (budget.steps / (parts.len() * DEALS).max(1) as u64).max(1);
        for part in &parts {
            let budget = match &mut effort {
                Effort::Promises | Effort::Repair => Budget { steps: share, ..budget },
                Effort::Until { keep_going, .. } => {
                    if !keep_going() {
                        return refuse_unkept(day);
                    }
                    Budget { steps: 8 * STEPS_PER_CHANGE, moves: None }
                }
            };
            let model = Model::new(day, board, &part.rooms, &part.meetings);
            let mut repair = Repair::new(day, board, &model);
            if repair.keep_promises(Budget { steps: STEPS_PER_CHANGE, ..budget }).is_ok() {
                repair.improve(&change.entered, budget, u64::MAX, rng.u64(..));
            } else {
                repair.fill_pools();
            }
        }
        if let Effort::Until { keep_going, .. } = &mut effort
            && !keep_going()
        {
            break;
        }
    }
    refuse_unkept(day)
}

fn refuse_unkept(day: &Day) -> Result<(), Refusal> {
    let unkept = unkept_promises(day);
    if unkept.is_empty() { Ok(()) } else { Err(day.refuse(unkept, false)) }
}

/// Differs from one change to the next, so that searches do not repeat each other.
fn seed(day: &Day) -> u64 {
    day.placed_weight() << 24 ^ day.meetings.len() as u64
}

/// Lets each meeting that changes room anyway keep its old one, or take the best that is free.
fn choose_better_rooms(day: &mut Day, board: &mut Board) {
    for meeting in day.changed() {
        let (held, request) = (day.meetings[meeting], &day.requests[meeting]);
        if held.is_movable() && held.room.is_some() {
            board.assign(day, meeting, None);
            let old = board.best_free(day, meeting, request.room.as_slice());
            let room = old.or_else(|| board.best_free(day, meeting, day.rooms.open()));
            board.assign(day, meeting, room);
        }
    }
    let mut moving = day.changed();
    moving.retain(|&meeting| {
        day.meetings[meeting].is_movable() && day.meetings[meeting].room.is_some()
    });
    let rooms = day.rooms.open();
    let mut chain = Chain::new(day, board, rooms);
    for &meeting in &moving {
        chain.honour_preference(meeting, |other| moving.binary_search(&other).is_ok());
    }
}
