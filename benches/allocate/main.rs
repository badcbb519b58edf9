//! The allocator alone, against its targets: `cargo bench --bench allocate [-- FILTER]`.
//!
//! The replays and `optimize` need the public data, at `ROOMD_CORPUS`, and `solve` needs `c++`.

mod offices;
#[path = "../../tests/it/replay.rs"]
mod replay;
mod solve;

use std::time::{Duration, Instant};

use fastrand::Rng;
use replay::{Day, MIXED_DAYS, Tally};
use roomd::allocate::{Features, Request, Rooms, optimize};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with('-')).unwrap_or_default();
    let wanted = |name: &str| name.contains(&filter);
    for (name, longest) in [("solve/any-length", 1_440), ("solve/short", 120)] {
        if wanted(name) {
            solve::compare(name, longest);
        }
    }
    if wanted("fosdem") {
        for date in ["2020-02-01", "2020-02-02"] {
            let (mut day, mut requests) = Day::read("fosdem-2020", Some(date));
            let mut rng = Rng::with_seed(1);
            rng.shuffle(&mut requests);
            requests.into_iter().for_each(|request| day.submit(request));
            let placed = day.last.placed_weight;
            (0..150).for_each(|_| day.cancel(rng.usize(..day.requests.len())));
            println!("fosdem {date}: {placed} placed; {} (target 0.5 moves)", summary(&day.tally));
        }
    }
    if wanted("offices") {
        offices::run();
    }
    for (name, best) in MIXED_DAYS {
        if wanted(&format!("replay/{name}")) {
            let (mut day, requests) = Day::read(name, None);
            requests.into_iter().for_each(|request| day.submit(request));
            println!(
                "replay/{name}: {} (target 99.5%); {} (target p99 20ms)",
                quality(&day, best),
                summary(&day.tally)
            );
        }
        if wanted(&format!("import/{name}")) {
            let (mut day, requests) = Day::read(name, None);
            day.import(requests);
            println!("import/{name}: {}; {:.1?}", quality(&day, best), day.tally.times[0]);
        }
        if wanted(&format!("optimize/{name}")) {
            let (mut day, requests) = Day::read(name, None);
            requests.into_iter().for_each(|request| day.submit(request));
            let started = Instant::now();
            let limit = Duration::from_secs(10);
            let found = optimize(&day.rooms, &day.requests, 1, || started.elapsed() < limit);
            let (took, moves) = (started.elapsed(), found.moves.len());
            day.apply(found);
            println!(
                "optimize/{name}: {} (target 99.5%); {moves} changes; {took:.1?}",
                quality(&day, best)
            );
        }
    }
    for (name, rooms, meetings, heaviest, sizes, target) in [
        ("small/roomy", 28, 250, 1, 1, "p50 30µs"),
        ("small/full", 28, 400, 1, 1, "p50 30µs"),
        ("small/weighted", 28, 400, 5, 1, "none"),
        ("million/roomy", 100_000, 800_000, 1, 1, "p99 50ms"),
        ("million/full", 100_000, 1_000_000, 1, 1, "p99 50ms"),
        ("million/weighted", 100_000, 1_000_000, 5, 1, "none"),
        ("million/mixed", 100_000, 1_000_000, 1, 5, "none"),
    ] {
        if wanted(name) {
            println!("{name}: {} (target {target})", random_day(rooms, meetings, heaviest, sizes));
        }
    }
}

/// Imports a random working day, then submits and cancels by turns.
fn random_day(room_count: u32, meeting_count: usize, heaviest: u32, sizes: u32) -> String {
    let mut rng = Rng::with_seed(1);
    let mut request = || {
        let grain = if meeting_count < 1_000 { 5 } else { 1 };
        let (start, length) =
            (rng.u32(480..1080) / grain * grain, rng.u32(15..=120) / grain * grain);
        let mut request = Request::new(start, start + length);
        (request.weight, request.attendees) = (rng.u32(1..=heaviest), rng.u32(1..=sizes));
        request
    };
    let room = |position| replay::room(Some(1 + position % sizes), Features::default());
    let mut day = Day::new(Rooms::new((0..room_count).map(room).collect()));
    day.import((0..meeting_count).map(|_| request()).collect());
    let import = std::mem::take(&mut day.tally).times[0];
    let (placed, bound) = (day.last.placed_weight, day.last.upper_bound);
    for round in 0..if meeting_count < 1_000 { 5_000 } else { 50 } {
        day.submit(request());
        day.cancel(round * 7_919 % meeting_count);
    }
    format!("import {import:.1?} placed {placed} of at most {bound}; {}", summary(&day.tally))
}

fn quality(day: &Day, best: u64) -> String {
    let (placed, bound) = (day.last.placed_weight, day.last.upper_bound);
    format!("{placed} = {:.2}% of {best}, bound {bound}", 100.0 * placed as f64 / best as f64)
}

fn summary(tally: &Tally) -> String {
    let mut times = tally.times.clone();
    times.sort_unstable();
    let percentile = |share: usize| times[(times.len() - 1) * share / 100];
    let moves = tally.moved as f64 / times.len() as f64;
    let displaced = tally.displaced as f64 / times.len() as f64;
    format!(
        "p50 {:.1?} p99 {:.1?}, {moves:.2} moved and {displaced:.2} displaced a change, at most {} moved at once",
        percentile(50),
        percentile(99),
        tally.most_moved
    )
}
