//! How many meetings a change moves in mixed rooms.

use fastrand::Rng;

use super::oracles::fewest_moves;
use super::*;
use crate::limits::MOVES_PER_MEETING;

const MOST_MOVES: usize = MOVES_PER_MEETING as usize;

/// Makes `change`, and counts the meetings that went from one room to another.
fn moves_of(site: &mut Site, change: &Change) -> (usize, Allocation) {
    let before = site.held();
    let allocation = site.change(change).unwrap();
    let is_move = |&&(index, room): &&(usize, Option<_>)| before[index].is_some() && room.is_some();
    (allocation.moves.iter().filter(is_move).count(), allocation)
}

fn enter(site: &mut Site, request: Request) -> Change {
    site.requests.push(request);
    entered([site.requests.len() - 1])
}

/// A row of rooms, all taken but the last. Each meeting also fits the room after its own, and the
/// request that is returned fits only the first, so it gets in only if all `length` of them move.
fn row(length: usize, promise: Promise) -> (Site, Request) {
    let keys = |keys: &[usize]| Features::from_iter(keys.iter().map(usize::to_string));
    let rooms = (0..=length).map(|at| Room { features: keys(&[at, at + 1]), ..room(None) });
    let mut site = Site::new(rooms.collect());
    let request = |key, start| Request { features: keys(&[key]), ..Request::new(start, start + 1) };
    let held = |at, request| Request { room: Some(RoomIndex::new(at)), promise, ..request };
    site.requests.extend((0..length).map(|at| held(at, request(at + 1, 0))));
    // Later meetings make the day too large to be searched exhaustively.
    site.requests.extend((1..20).map(|start| held(0, request(0, start))));
    (site, request(0, 0))
}

#[test]
fn a_chain_as_long_as_the_limit_is_made() {
    for length in 1..=MOST_MOVES {
        let (mut site, request) = row(length, Promise::None);
        let change = enter(&mut site, request);
        let (moves, allocation) = moves_of(&mut site, &change);
        assert_eq!((moves, allocation.is_optimal()), (length, true));
    }
}

#[test]
fn a_cascade_is_left_to_optimize_and_the_day_is_not_called_optimal() {
    let (mut site, request) = row(MOST_MOVES + 1, Promise::None);
    let live = site.submit(request).unwrap();
    assert_eq!((live.moves.len(), live.upper_bound), (0, live.placed_weight + 1));
    let optimized = optimize(&site.rooms, &site.requests, 0, || true);
    assert_eq!((optimized.moves.len(), optimized.is_optimal()), (MOST_MOVES + 2, true));
}

#[test]
fn a_first_import_places_what_would_later_take_a_cascade() {
    let (mut site, request) = row(MOST_MOVES + 1, Promise::None);
    let all = std::mem::take(&mut site.requests).into_iter().chain([request]);
    site.submit_all(all.map(|request| Request { room: None, ..request })).unwrap();
    assert!(site.held().iter().all(Option::is_some));
}

#[test]
fn a_promise_is_kept_even_by_a_cascade() {
    let (mut site, request) = row(2 * MOST_MOVES, Promise::Confirmed);
    let change = enter(&mut site, Request { promise: Promise::Confirmed, ..request });
    assert_eq!(moves_of(&mut site, &change).0, 2 * MOST_MOVES);
}

#[test]
fn a_newcomer_to_a_small_day_moves_the_fewest_that_brute_force_can() {
    let mut longest = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let mut rooms: Vec<_> = (0..4).map(|_| room(Some(rng.u32(1..=4)))).collect();
        if seed % 4 == 0 {
            rooms[3].parts = vec![RoomIndex::new(0), RoomIndex::new(1)];
            rooms[2].buffer_minutes = 1;
        }
        let mut site = Site::new(rooms);
        for _ in 0..14 {
            let start = rng.u32(..12);
            let request = Request::new(start, start + rng.u32(1..=4));
            let change = enter(&mut site, Request { attendees: rng.u32(1..=3), ..request });
            let Some(fewest) = fewest_moves(&site.rooms, &site.requests) else {
                site.requests.pop();
                continue;
            };
            assert_eq!(moves_of(&mut site, &change).0, fewest, "seed {seed}");
            longest = longest.max(fewest);
        }
    }
    assert!(longest >= 4, "the days are too easy to show anything");
}

fn office_request(rng: &mut Rng, heaviest: u32) -> Request {
    let start = rng.u32(..24);
    Request {
        attendees: rng.u32(1..=5),
        features: features(if rng.u8(..3) == 0 { &["video"] } else { &[] }),
        weight: rng.u32(1..=heaviest),
        ..Request::new(start, start + rng.u32(1..=8))
    }
}

/// Submits, and once the day is overbooked also cancels and edits.
fn office_command(rng: &mut Rng, site: &mut Site, heaviest: u32) -> Change {
    let count = site.requests.len();
    match rng.u8(..4) {
        0 if count > 90 => site.remove(rng.usize(..count)),
        1 if count > 90 => {
            let freed = site.remove(rng.usize(..count)).freed;
            let room = freed.first().map(|freed| freed.0);
            Change { freed, ..enter(site, Request { room, ..office_request(rng, heaviest) }) }
        }
        _ => enter(site, office_request(rng, heaviest)),
    }
}

#[test]
fn changes_to_an_overbooked_day_move_few_and_none_that_could_go_back() {
    for seed in 0..4 {
        let (mut rng, heaviest) = (Rng::with_seed(seed), [1, 4][seed as usize % 2]);
        let offer = |at: u32| features(if at.is_multiple_of(2) { &["video"] } else { &[] });
        let rooms = (0..15).map(|at| Room { features: offer(at), ..room(Some(1 + at % 5)) });
        let mut site = Site::new(rooms.collect());
        for _ in 0..170 {
            let change = office_command(&mut rng, &mut site, heaviest);
            let before = site.requests.clone();
            let (moves, allocation) = moves_of(&mut site, &change);
            assert!(moves <= MOST_MOVES, "seed {seed}: {moves} moves");
            for &(index, _) in allocation.moves.iter().filter(|m| before[m.0].room.is_some()) {
                let mut undone = site.requests.clone();
                undone[index].room = before[index].room;
                assert!(check(&site.rooms, &undone).is_err(), "seed {seed}: {index} could stay");
            }
        }
        let mut calls = 0..200;
        let best = optimize(&site.rooms, &site.requests, 0, || calls.next().is_some());
        let placed = unchanged(&site.requests).placed_weight;
        assert!(placed * 100 >= best.placed_weight * 98, "seed {seed}: {placed} of {best:?}");
    }
}

#[test]
fn a_room_that_is_taken_until_after_every_start_is_no_link_in_a_chain() {
    let mut site = Site::new(vec![room(Some(2)), room(Some(2)), room(Some(1))]);
    let in_room = |at, request| Request { room: Some(RoomIndex::new(at)), ..request };
    let pair = |start, end| Request { attendees: 2, ..Request::new(start, end) };
    site.requests.push(Request { fixed: true, ..in_room(1, pair(0, 50)) });
    site.requests.push(in_room(0, pair(10, 20)));
    let change = enter(&mut site, Request { weight: 2, ..pair(15, 25) });
    assert_eq!(moves_of(&mut site, &change).1.moves, [(1, None), (2, Some(RoomIndex::new(0)))]);
}
