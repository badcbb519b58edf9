//! The allocator alone on the public days, with work counted rather than timed.

use roomd::allocate::{Change, allocate, check, optimize};

use crate::replay::{Day, MIXED_DAYS};

#[test]
#[ignore = "needs the public data"]
fn fosdem_is_optimal_after_every_change_with_few_moves() {
    for (date, optimum) in [("2020-02-01", 416), ("2020-02-02", 426)] {
        let (mut day, mut requests) = Day::read("fosdem-2020", Some(date));
        let mut rng = fastrand::Rng::with_seed(7);
        rng.shuffle(&mut requests);
        for request in requests {
            day.submit(request);
            assert_eq!(day.last.placed_weight, from_scratch(&day));
        }
        assert_eq!(day.last.placed_weight, optimum);
        for _ in 0..150 {
            day.cancel(rng.usize(..day.requests.len()));
            assert_eq!(day.last.placed_weight, from_scratch(&day));
        }
        for _ in 0..50 {
            day.reschedule(rng.usize(..day.requests.len()), 5 * rng.u32(120..200));
            assert_eq!(day.last.placed_weight, from_scratch(&day));
        }
        assert!(2 * (day.tally.moved + day.tally.displaced) <= day.tally.times.len());
    }
}

fn from_scratch(day: &Day) -> u64 {
    let mut requests = day.requests.clone();
    requests.iter_mut().for_each(|request| request.room = None);
    allocate(&day.rooms, &requests, &Change::default()).unwrap().placed_weight
}

#[test]
#[ignore = "needs the public data"]
fn optimize_comes_close_to_the_best_known_with_a_tight_bound() {
    for (name, best) in MIXED_DAYS {
        let (mut day, requests) = Day::read(name, None);
        day.import(requests);
        let mut calls = 0..300;
        day.apply(optimize(&day.rooms, &day.requests, 1, || calls.next().is_some()));
        assert_eq!(check(&day.rooms, &day.requests), Ok(()));
        assert!(day.last.placed_weight * 1_000 >= best * 995, "{name}: {}", day.last.placed_weight);
        assert!((best..=best * 101 / 100).contains(&day.last.upper_bound), "{name}");
    }
}
