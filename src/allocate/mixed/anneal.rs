//! Simulated annealing over chains of evictions, guided by prices.
//!
//! A step pushes one item into a pool and finds other places for those it evicts. Weight alone is a
//! flat landscape, so a step is also judged by the price of the cells it takes and gives up: trading
//! a long meeting for a short one gains nothing at once, but makes the next gain likelier.

use fastrand::Rng;

use super::model::WAIT;
use super::packing::Packing;

/// Steps between changes of temperature, and between questions to `keep_going`.
const STRIDE: u64 = 1_024;
/// How much of a cell's price is charged. At 1, leaving a cell idle would cost nothing.
const PRICE_SHARE: f64 = 0.7;
/// The share of steps that begin with a waiting item.
const WAITING_SHARE: f32 = 0.3;
/// How far a chain may overdraw its allowance on the way, in typical weights.
const LEEWAY: f32 = 0.2;
/// The last temperature, in typical weights.
const COLD: f32 = 0.02;

pub struct Annealer {
    /// What each choice is worth to its item, against 0 for waiting, in units of a typical weight.
    worth: Vec<f32>,
    /// Each item's choices, worthiest first, at the positions of its choices.
    ranked: Vec<u32>,
    rng: Rng,
    hand: Vec<u32>,
    waiting: Vec<u32>,
}

/// How one run goes.
#[derive(Clone, Copy)]
pub struct Run {
    pub steps: u64,
    /// The first temperature.
    pub hot: f32,
    /// The cost of moving someone from their room.
    pub reluctance: f32,
    /// After this many evictions, a chain may only end.
    pub evictions: usize,
    /// Stop on reaching this weight.
    pub target: u64,
}

impl Annealer {
    pub fn new(packing: &Packing, prices: &[f64], seed: u64) -> Self {
        let model = packing.model;
        let weights = packing.waiting().map(|item| model.items[item as usize].weight);
        let (total, count) =
            weights.fold((0.0, 0.0), |(t, c), weight| (t + weight as f64, c + 1.0));
        let unit = f64::max(total / f64::max(count, 1.0), 1.0);
        let mut worth = vec![0.0; prices.len()];
        let mut ranked: Vec<u32> = (0..prices.len() as u32).collect();
        for item in &model.items {
            let choices = item.choices.start as usize..item.choices.end as usize;
            for choice in choices.clone() {
                worth[choice] = ((item.weight as f64 - PRICE_SHARE * prices[choice]) / unit) as f32;
            }
            ranked[choices].sort_by(|&a, &b| worth[b as usize].total_cmp(&worth[a as usize]));
        }
        Self { worth, ranked, rng: Rng::with_seed(seed), hand: Vec::new(), waiting: Vec::new() }
    }

    /// Leaves `packing` at the best score seen. Returns the steps that were not needed, or that
    /// `keep_going` did not allow.
    pub fn run(
        &mut self,
        packing: &mut Packing,
        run: Run,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> u64 {
        let (mut best, mut best_score) = (packing.chosen().to_vec(), packing.score());
        let strides = run.steps.div_ceil(STRIDE);
        let mut steps_left = run.steps;
        for stride in 0..strides {
            if !keep_going() || best_score.0 >= run.target {
                break;
            }
            let temperature = run.hot + (COLD - run.hot) * (stride as f32 / strides as f32);
            self.waiting = packing.waiting().collect();
            for _ in 0..STRIDE.min(run.steps) {
                steps_left = steps_left.saturating_sub(1);
                let item = match self.waiting.len() {
                    count @ 1.. if self.rng.f32() < WAITING_SHARE => {
                        self.waiting[self.rng.usize(..count)]
                    }
                    _ => self.rng.u32(..best.len() as u32),
                };
                let allowance = -temperature * self.rng.f32().ln();
                if self.step(packing, item, allowance, run) && packing.score() > best_score {
                    best.copy_from_slice(packing.chosen());
                    best_score = packing.score();
                    if best_score.0 >= run.target {
                        break;
                    }
                }
            }
        }
        packing.load(&best);
        steps_left
    }

    /// Gives each waiting item in `order` its worthiest free choice.
    pub fn fill(&self, packing: &mut Packing, order: impl IntoIterator<Item = u32>) {
        for item in order {
            if packing.choice(item) == WAIT {
                let free =
                    self.choices(packing, item).iter().find(|&&choice| packing.is_free(choice));
                packing.set(item, free.copied().unwrap_or(WAIT));
            }
        }
        packing.commit();
    }

    /// Tries one chain that begins with `first`, and keeps it if it loses at most `allowance`.
    fn step(&mut self, packing: &mut Packing, first: u32, allowance: f32, run: Run) -> bool {
        let old = packing.choice(first);
        let mut choice = self.pick(packing, first);
        // What is left of the allowance if every item in hand gets its worthiest choice.
        let mut slack = allowance + self.regret(packing, first, old);
        if choice == old || self.regret(packing, first, choice) > slack + LEEWAY {
            return false;
        }
        let disturbance = packing.disturbance();
        packing.set(first, WAIT);
        self.hand.clear();
        let (mut item, mut evictions) = (first, 0);
        let complete = loop {
            slack -= self.regret(packing, item, choice);
            while choice != WAIT
                && let Some(jam) = packing.jam(choice)
            {
                let is_unmoved = |other| packing.log().iter().all(|step| step.0 != other);
                let Some(evicted) = packing.victim(jam, &mut self.rng, is_unmoved) else {
                    slack = f32::NEG_INFINITY;
                    break;
                };
                slack += self.regret(packing, evicted, packing.choice(evicted));
                packing.set(evicted, WAIT);
                self.hand.push(evicted);
                evictions += 1;
            }
            if slack < -LEEWAY {
                break false;
            }
            packing.set(item, choice);
            let Some(next) = self.hand.pop() else { break true };
            item = next;
            let affordable = |&&c: &&u32| self.regret(packing, item, c) <= slack;
            let free = self
                .choices(packing, item)
                .iter()
                .take_while(affordable)
                .find(|&&c| packing.is_free(c));
            let may_wait = !packing.model.items[item as usize].promised
                && self.regret(packing, item, WAIT) <= slack;
            choice = match free {
                Some(&free) => free,
                None if may_wait => WAIT,
                None if evictions < run.evictions => self.pick(packing, item),
                None => break false,
            };
        };
        let unrest = packing.disturbance() as f32 - disturbance as f32;
        let accepted = complete && slack >= run.reluctance * unrest;
        if accepted {
            packing.commit();
        } else {
            packing.undo_to(0);
        }
        accepted
    }

    #[inline]
    fn choices(&self, packing: &Packing, item: u32) -> &[u32] {
        let choices = &packing.model.items[item as usize].choices;
        &self.ranked[choices.start as usize..choices.end as usize]
    }

    /// How much less `choice` is worth than the item's worthiest.
    #[inline]
    fn regret(&self, packing: &Packing, item: u32, choice: u32) -> f32 {
        let worthiest = self.ranked[packing.model.items[item as usize].choices.start as usize];
        self.worth[worthiest as usize] - self.worth.get(choice as usize).unwrap_or(&0.0)
    }

    /// A random choice, more often a worthy one.
    #[inline]
    fn pick(&mut self, packing: &Packing, item: u32) -> u32 {
        let count = packing.model.items[item as usize].choices.len();
        let rank = self.rng.usize(..count).min(self.rng.usize(..count));
        self.choices(packing, item)[rank]
    }
}
