//! Generated office days in mixed rooms, overbooked by a tenth or two: how still they are kept, and
//! at what cost in weight.

use fastrand::Rng;
use roomd::allocate::{Features, Request, Rooms, optimize};

use crate::replay::{self, Day, Tally};
use crate::summary;

const DAYS: u64 = 30;
/// Cancellations, and as many edits and further submits, once a day is full.
const LATER_ROUNDS: usize = 30;
/// How often `optimize` may ask whether to go on. Few days need a tenth of that for a proof.
const OPTIMIZE_TURNS: u32 = 2_000;

/// The figures of one kind of change, over all days.
#[derive(Default)]
struct Figures {
    tally: Tally,
    /// For each day.
    moves_a_change: Vec<f64>,
    shares_of_optimum: Vec<f64>,
    unproved: usize,
}

pub fn run() {
    let (mut submits, mut later) = (Figures::default(), Figures::default());
    for seed in 0..DAYS {
        let (rng, is_weighted) = (&mut Rng::with_seed(seed), seed % 3 == 2);
        let request_count = rng.usize(250..=400);
        let room_count = request_count * 10 / rng.usize(100..=130);
        let room =
            |_| replay::room(rng.choice([4, 4, 6, 6, 8, 8, 12, 20, 40]), features(rng, 55, 35));
        let mut day = Day::new(Rooms::new((0..room_count).map(room).collect()));
        (0..request_count).for_each(|_| day.submit(request(rng, is_weighted)));
        submits.add(&mut day);
        for _ in 0..LATER_ROUNDS {
            day.cancel(rng.usize(..request_count));
            day.submit(request(rng, is_weighted));
            day.reschedule(rng.usize(..request_count), start(rng));
        }
        later.add(&mut day);
    }
    submits.print("offices/submits");
    later.print("offices/cancels, submits and edits");
}

fn request(rng: &mut Rng, is_weighted: bool) -> Request {
    let (start, minutes) = (start(rng), rng.choice([15, 30, 30, 45, 60, 60, 60, 90, 120, 180]));
    let mut request = Request::new(start, start + minutes.unwrap());
    request.attendees = rng.choice([2, 2, 3, 3, 4, 5, 6, 7, 8, 10, 12, 18, 30]).unwrap();
    request.features = features(rng, 38, 15);
    request.weight = if is_weighted { rng.choice([1, 1, 1, 2, 5]).unwrap() } else { 1 };
    request
}

/// A quarter of an hour from 08:00 to 17:15.
fn start(rng: &mut Rng) -> u32 {
    480 + 15 * rng.u32(..38)
}

fn features(rng: &mut Rng, video_percent: u32, whiteboard_percent: u32) -> Features {
    let all = [("video", video_percent), ("whiteboard", whiteboard_percent)];
    all.into_iter().filter(|feature| rng.u32(..100) < feature.1).map(|feature| feature.0).collect()
}

impl Figures {
    /// Takes the day's tally. An optimum that is not proved is taken to be its bound.
    fn add(&mut self, day: &mut Day) {
        let mut turns = 0..OPTIMIZE_TURNS;
        let best = optimize(&day.rooms, &day.requests, 1, || turns.next().is_some());
        self.shares_of_optimum.push(day.last.placed_weight as f64 / best.upper_bound as f64);
        self.unproved += usize::from(!best.is_optimal());
        let tally = std::mem::take(&mut day.tally);
        self.moves_a_change.push(tally.moved as f64 / tally.times.len() as f64);
        self.tally.times.extend(tally.times);
        self.tally.moved += tally.moved;
        self.tally.displaced += tally.displaced;
        self.tally.most_moved = self.tally.most_moved.max(tally.most_moved);
    }

    fn print(&self, name: &str) {
        let (moves, shares) = (&self.moves_a_change, &self.shares_of_optimum);
        println!("{name}: {} (targets 0.5 and 12)", summary(&self.tally));
        println!(
            "  {} of {DAYS} days within 0.5 moves, the worst at {:.2}",
            moves.iter().filter(|&&moves| moves <= 0.5).count(),
            moves.iter().copied().fold(0.0, f64::max),
        );
        println!(
            "  {:.2}% of the optimum (target 99.5%); {} days within that, the worst at {:.2}%; \
             {} against a bound",
            100.0 * shares.iter().sum::<f64>() / shares.len() as f64,
            shares.iter().filter(|&&share| share >= 0.995).count(),
            100.0 * shares.iter().copied().fold(1.0, f64::min),
            self.unproved,
        );
    }
}
