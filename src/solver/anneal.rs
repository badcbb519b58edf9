//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), the engine of every local search.
//!
//! Each thread runs a chain of random moves while the temperature falls geometrically over the
//! budget. How much worse a move may make things is drawn *before* the move, so a search can drop
//! a hopeless one half way through scoring it. Between rounds the worse half of the chains restart
//! from the better half ("go with the winners", Aldous and Vazirani, 1994).
//!
//! Chains meet only between rounds, so a seed, a work limit and a thread count fix the result.

use std::ops::{Add, AddAssign, Sub};
use std::thread;

use fastrand::Rng;

use super::budget::Budget;

/// Moves between two looks at the clock.
const BATCH_MOVES: u64 = 512;

/// A plan's faults, or a change in them. Any `hard` fault is worse than all `soft` ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub hard: i64,
    pub soft: i64,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { hard: self.hard + other.hard, soft: self.soft + other.soft }
    }
}

impl Sub for Cost {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { hard: self.hard - other.hard, soft: self.soft - other.soft }
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A plan under search, with whatever tables let it score a move without scoring the whole.
pub trait Search: Clone + Send {
    /// The decisions alone. It is copied at every new best, so keep it small.
    type Solution: Send;

    /// Draws one move, and makes it only if it adds at most `allowance` (never negative) to the
    /// soft cost plus the search's own price for hard faults. Returns the change if it moved.
    fn try_move(&mut self, rng: &mut Rng, allowance: i64) -> Option<Cost>;

    /// The cost, from the decisions alone. Debug builds hold the predicted changes against it.
    fn recompute(&self) -> Cost;

    fn solution(&self) -> Self::Solution;

    /// Called before each batch of moves, for a search that varies its moves or its price for
    /// hard faults. It must leave the cost as it is. `progress` runs from 0 to 1.
    fn adapt(&mut self, _progress: f64, _temperature: f64, _cost: Cost) {}
}

/// One cooling, from `hot` to `cold` in units of soft cost.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub hot: f64,
    pub cold: f64,
    /// The share of the *remaining* budget to spend; 1 spends it all.
    pub share: f64,
    /// The chains are compared after each round. With 1 they are independent.
    pub rounds: u32,
    /// A cost that ends the run as soon as it is reached, such as a lower bound.
    pub target: Cost,
}

/// The best plan that a run saw.
pub struct Best<T> {
    pub cost: Cost,
    pub solution: T,
}

/// Told a chain's best plan when it has improved, at most once a batch.
pub type OnBest<'a, T> = &'a (dyn Fn(&Best<T>) + Sync);

/// Spends one budget on one or more coolings. Its unit of work is a move tried by one thread.
pub struct Annealer<'a> {
    threads: usize,
    budget: Budget<'a>,
    rng: Rng,
    /// The moves charged to the budget: in each run, those of the busiest chain.
    work: u64,
    moves: u64,
}

impl<'a> Annealer<'a> {
    pub fn new(seed: u64, threads: usize, budget: Budget<'a>) -> Self {
        Self { threads: threads.max(1), budget, rng: Rng::with_seed(seed), work: 0, moves: 0 }
    }

    /// The moves tried so far, over all runs and threads.
    pub fn moves(&self) -> u64 {
        self.moves
    }

    /// The seeded generator, for building a first plan.
    pub fn rng(&mut self) -> &mut Rng {
        &mut self.rng
    }

    /// Whether the budget has run out.
    pub fn is_spent(&self) -> bool {
        self.budget.is_spent(self.work)
    }

    /// Cools a copy of `start` on every thread. The result is never worse than `start`.
    pub fn run<S: Search>(
        &mut self,
        start: &S,
        schedule: Schedule,
        on_best: OnBest<S::Solution>,
    ) -> Best<S::Solution> {
        let Self { threads, budget, work, .. } = *self;
        let run = Run { budget, work, began: budget.spent(work), schedule, on_best };
        let mut first = Chain::new(start, self.rng.fork());
        let mut others: Vec<_> = (1..threads).map(|_| Chain::new(start, self.rng.fork())).collect();

        let rounds = schedule.rounds.max(1);
        for round in 1..=rounds {
            let until = f64::from(round) / f64::from(rounds);
            thread::scope(|scope| {
                for chain in &mut others {
                    // A chain that the system has no thread for sits the round out.
                    let _ = thread::Builder::new().spawn_scoped(scope, || chain.cool(&run, until));
                }
                first.cool(&run, until);
            });
            let mut chains: Vec<_> = others.iter_mut().chain([&mut first]).collect();
            if chains.iter().any(|chain| chain.best.cost <= schedule.target) {
                break;
            }
            chains.sort_by_key(|chain| chain.cost);
            let (winners, losers) = chains.split_at_mut(threads.div_ceil(2));
            for (loser, winner) in losers.iter_mut().zip(winners) {
                loser.search.clone_from(&winner.search);
                loser.cost = winner.cost;
            }
        }

        self.work += others.iter().fold(first.moves, |most, chain| most.max(chain.moves));
        self.moves += first.moves + others.iter().map(|chain| chain.moves).sum::<u64>();
        let bests = others.into_iter().map(|chain| chain.best);
        bests.fold(first.best, |best, other| if other.cost < best.cost { other } else { best })
    }
}

/// One cooling's part of the budget.
struct Run<'a, T> {
    budget: Budget<'a>,
    /// The work done, and the share of the budget spent, before this run.
    work: u64,
    began: f64,
    schedule: Schedule,
    on_best: OnBest<'a, T>,
}

impl<T> Run<'_, T> {
    /// How far a chain has come after `moves`, from 0 to 1.
    fn progress(&self, moves: u64) -> f64 {
        let spent = self.budget.spent(self.work + moves);
        let share = (1.0 - self.began) * self.schedule.share;
        if spent >= 1.0 || share <= 0.0 { 1.0 } else { (spent - self.began) / share }
    }
}

/// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
struct Chain<S: Search> {
    search: S,
    cost: Cost,
    best: Best<S::Solution>,
    rng: Rng,
    moves: u64,
}

impl<S: Search> Chain<S> {
    fn new(start: &S, rng: Rng) -> Self {
        let cost = start.recompute();
        let best = Best { cost, solution: start.solution() };
        Self { search: start.clone(), cost, best, rng, moves: 0 }
    }

    fn cool(&mut self, run: &Run<S::Solution>, until: f64) {
        let Schedule { hot, cold, target, .. } = run.schedule;
        while self.best.cost > target {
            let progress = run.progress(self.moves);
            if progress >= until {
                return;
            }
            let temperature = hot * (cold / hot).powf(progress);
            self.search.adapt(progress, temperature, self.cost);
            let batch =
                run.budget.work_limit().map_or(BATCH_MOVES, |limit| limit - run.work - self.moves);
            let best_before = self.best.cost;
            for _ in 0..batch.min(BATCH_MOVES) {
                self.step(temperature);
            }
            // An error in any move of the batch is still in the sum.
            debug_assert_eq!(self.cost, self.search.recompute(), "a move mispredicted its gain");
            if self.best.cost < best_before {
                (run.on_best)(&self.best);
            }
        }
    }

    fn step(&mut self, temperature: f64) {
        self.moves += 1;
        // Metropolis: a loss of d passes with probability exp(-d / temperature).
        let uniform = (self.rng.u32(..) as f32 + 1.0) / u32::MAX as f32;
        let allowance = (-temperature * f64::from(uniform.ln())) as i64;
        if let Some(change) = self.search.try_move(&mut self.rng, allowance) {
            self.cost += change;
            if self.cost < self.best.cost {
                self.best = Best { cost: self.cost, solution: self.search.solution() };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sorts by swaps; the cost is each number's distance from its place.
    #[derive(Clone)]
    struct Sorting {
        numbers: Vec<i64>,
        error: i64,
    }

    impl Search for Sorting {
        type Solution = Vec<i64>;

        fn try_move(&mut self, rng: &mut Rng, allowance: i64) -> Option<Cost> {
            let [a, b] = [(); 2].map(|()| rng.usize(..self.numbers.len()));
            let cost = |from: usize, to: usize| (self.numbers[from] - to as i64).abs();
            let soft = cost(a, b) + cost(b, a) - cost(a, a) - cost(b, b);
            (soft <= allowance).then(|| {
                self.numbers.swap(a, b);
                Cost { hard: 0, soft: soft + self.error }
            })
        }

        fn recompute(&self) -> Cost {
            Cost { hard: 0, soft: self.numbers.iter().zip(0..).map(|(n, at)| (n - at).abs()).sum() }
        }

        fn solution(&self) -> Vec<i64> {
            self.numbers.clone()
        }
    }

    fn sort(seed: u64, budget: Budget, error: i64) -> (Vec<i64>, u64) {
        let start = Sorting { numbers: (0..40).rev().collect(), error };
        let schedule =
            Schedule { hot: 5.0, cold: 0.01, share: 1.0, rounds: 4, target: Cost::default() };
        let mut annealer = Annealer::new(seed, 3, budget);
        (annealer.run(&start, schedule, &|_| ()).solution, annealer.moves())
    }

    #[test]
    fn a_run_stops_at_its_target() {
        let (numbers, moves) = sort(1, Budget::of_work(100_000), 0);
        assert!(numbers.is_sorted());
        assert!(moves < 300_000);
    }

    #[test]
    fn a_seed_and_a_work_limit_fix_the_result() {
        assert_eq!(sort(1, Budget::of_work(1_000), 0), sort(1, Budget::of_work(1_000), 0));
        assert_ne!(sort(1, Budget::of_work(1_000), 0), sort(2, Budget::of_work(1_000), 0));
        assert_eq!(sort(1, Budget::of_work(1_000), 0).1, 3_000);
    }

    #[test]
    fn a_run_with_no_time_left_returns_its_start() {
        let (numbers, moves) = sort(1, Budget::new(None, &|| 1.0), 0);
        assert_eq!((numbers[0], moves), (39, 0));
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic(expected = "mispredicted")]
    fn a_wrongly_predicted_gain_is_caught() {
        sort(1, Budget::of_work(1_000), 1);
    }
}
