//! Slow exact methods that share nothing with the allocator.

use super::*;

/// The greatest weight of any allocation that the checker accepts, by trying them all.
pub fn brute_force(rooms: &Rooms, requests: &[Request]) -> Option<u64> {
    fn extend(rooms: &Rooms, done: &mut Vec<Request>, rest: &[Request], best: &mut Option<u64>) {
        let weight = unchanged(done).placed_weight;
        let hope = weight + rest.iter().map(|request| u64::from(request.weight)).sum::<u64>();
        if Some(hope) <= *best || check(rooms, done).is_err() {
            return;
        }
        let Some((next, rest)) = rest.split_first() else {
            *best = Some(weight);
            return;
        };
        let all = (0..rooms.list().len()).map(|position| Some(RoomIndex::new(position)));
        for room in all.chain([None]).filter(|&room| !next.fixed || room == next.room) {
            done.push(Request { room, ..next.clone() });
            extend(rooms, done, rest, best);
            done.pop();
        }
    }
    let mut sorted = requests.to_vec();
    sorted.sort_by_key(|request| (!request.fixed, request.promise == Promise::None, request.start));
    let mut best = None;
    extend(rooms, &mut Vec::new(), &sorted, &mut best);
    best
}

/// The fewest that must leave their rooms for all of `requests` to be placed, by trying every way.
pub fn fewest_moves(rooms: &Rooms, requests: &[Request]) -> Option<usize> {
    fn fit(rooms: &Rooms, done: &mut Vec<Request>, rest: &[Request], moves: usize) -> bool {
        if check(rooms, done).is_err() {
            return false;
        }
        let Some((next, rest)) = rest.split_first() else { return true };
        (0..rooms.list().len()).map(RoomIndex::new).any(|room| {
            let cost = usize::from(next.room.is_some_and(|held| held != room));
            done.push(Request { room: Some(room), ..next.clone() });
            let fits = cost <= moves && fit(rooms, done, rest, moves - cost);
            done.pop();
            fits
        })
    }
    let mut sorted = requests.to_vec();
    // Those near the one that waits come first, so that a day with no way is seen to have none soon.
    let waiting = requests.iter().find(|request| request.room.is_none()).map_or(0, |r| r.start);
    sorted.sort_by_key(|request| request.start.abs_diff(waiting));
    let fits = |&moves: &usize| fit(rooms, &mut Vec::new(), &sorted, moves);
    fits(&requests.len()).then(|| (0..).find(fits)).flatten()
}

/// The greatest weight for `room_count` alike rooms, by one Bellman-Ford path for each room.
pub fn min_cost_flow(room_count: usize, requests: &[Request]) -> u64 {
    let nodes = requests.iter().map(|request| request.end as usize).max().unwrap_or(0) + 1;
    let idle = (1..nodes).map(|node| (node - 1, node, room_count, 0));
    let meetings =
        requests.iter().map(|r| (r.start as usize, r.end as usize, 1, -i64::from(r.weight)));
    let both_ways =
        |(a, b, capacity, cost): (_, _, _, i64)| [(a, b, capacity, cost), (b, a, 0, -cost)];
    let mut arcs: Vec<_> = idle.chain(meetings).flat_map(both_ways).collect();
    let mut total = 0;
    for _ in 0..room_count {
        let mut paths = vec![(i64::MAX / 2, 0); nodes];
        paths[0].0 = 0;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, &(from, to, capacity, cost)) in arcs.iter().enumerate() {
                if capacity > 0 && paths[from].0 + cost < paths[to].0 {
                    (paths[to], changed) = ((paths[from].0 + cost, index), true);
                }
            }
        }
        let mut node = nodes - 1;
        total -= paths[node].0;
        while node > 0 {
            let index = paths[node].1;
            arcs[index].2 -= 1;
            arcs[index ^ 1].2 += 1;
            node = arcs[index].0;
        }
    }
    total as u64
}
