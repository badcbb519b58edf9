//! The searches over one [`Model`], and how work is shared among them.

use super::anneal::{Annealer, Run};
use super::exact;
use super::model::{Model, WAIT};
use super::packing::Packing;
use super::prices::Prices;
use super::restore::restore;
use super::shortage;

/// With up to this many items, branch and bound may take as long as it is known to need.
pub const TINY: usize = 16;
const TINY_NODES: u64 = 2_000_000;
/// With more items than this, branch and bound never finishes.
const SMALL: usize = 400;
/// With more than this, it seldom finishes in the time of a small change.
const SMALL_FOR_ONE_GAIN: usize = 128;
/// Cells and choices looked at in pricing, for one change.
const PRICING_WORK: usize = 1_000_000;
/// Rounds of `optimize` in which pricing runs, twice as long each time.
const PRICING_DOUBLINGS: u64 = 6;
/// The cost of moving someone from their room, as a share of a typical weight.
const RELUCTANCE: f32 = 0.01;

/// Places every promised item, evicting others as needed. If it cannot, returns whether that is
/// proved.
pub fn keep_promises(packing: &mut Packing, steps: u64) -> Result<(), bool> {
    let model = packing.model;
    if packing.waiting().all(|item| !model.items[item as usize].promised) {
        return Ok(());
    }
    let promises = model.promises_alone();
    let mut kept = Packing::new(&promises);
    restore(&mut kept);
    let all = promises.items.len() as u64;
    if kept.weight() < all {
        if kept.waiting().take(TINY).any(|item| shortage::is_proved(&kept, item)) {
            return Err(true);
        }
        let mut prices = Prices::new(&promises);
        prices.improve(4 * pricing_rounds(&promises), all - 1, &mut || true);
        if prices.bound() < all {
            return Err(true);
        }
        let run = repair_run(steps, all);
        Annealer::new(&kept, &prices.of_choices(), 0).run(&mut kept, run, &mut || true);
        if kept.weight() < all {
            let nodes = nodes(&promises, steps);
            let proved = nodes > 0 && exact::search(&mut kept, &prices, all, nodes, &mut || true);
            if kept.weight() < all {
                return Err(proved);
            }
        }
        restore(&mut kept);
    }
    let mut choices = kept.chosen().iter();
    let promised = model.items.iter().map(|item| item.promised.then(|| choices.next()).flatten());
    packing.load(&promised.map(|choice| choice.copied().unwrap_or(WAIT)).collect::<Vec<_>>());
    let mut others: Vec<u32> = packing.waiting().collect();
    others.sort_by_key(|&item| std::cmp::Reverse(model.items[item as usize].weight));
    for item in others {
        let home = model.items[item as usize].home;
        if home != WAIT && packing.is_free(home) {
            packing.set(item, home);
        }
    }
    packing.commit();
    restore(packing);
    Ok(())
}

/// Prices `model` for a search of `steps`, until the bound falls to `weight`.
pub fn price(model: &Model, steps: u64, weight: u64) -> Prices<'_> {
    let rounds = match steps {
        // A part of a huge import is short of time, and its bound is not used.
        1..2_000 if model.items.len() > SMALL => pricing_rounds(model) / 4,
        _ => pricing_rounds(model) * (1 + steps as usize / 50_000).min(32),
    };
    let mut prices = Prices::new(model);
    prices.improve(rounds, weight, &mut || true);
    prices
}

/// Stops at the first gain, before it has wandered far, and takes what that cost from `steps`.
/// Returns a bound of at most `bound`.
pub fn gain_one(
    packing: &mut Packing,
    prices: &Prices,
    steps: &mut u64,
    bound: u64,
    seed: u64,
) -> u64 {
    let (model, goal) = (packing.model, packing.weight() + 1);
    let nodes = if model.items.len() <= SMALL_FOR_ONE_GAIN { *steps / 8 } else { 0 };
    let run =
        Run { steps: *steps, hot: 0.035, reluctance: 2.0 * RELUCTANCE, evictions: 5, target: goal };
    *steps = Annealer::new(packing, &prices.of_choices(), seed).run(packing, run, &mut || true);
    let is_proved = packing.weight() < goal && is_best(packing, prices, nodes, &mut || true);
    if packing.weight() >= goal {
        restore(packing);
    }
    if is_proved { packing.weight() } else { bound }
}

/// Gains all that it can with about `steps` of work, and returns a bound of at most `bound`.
pub fn gain_all(packing: &mut Packing, prices: &Prices, steps: u64, bound: u64, seed: u64) -> u64 {
    if packing.weight() < bound && steps > 0 {
        let mut annealer = Annealer::new(packing, &prices.of_choices(), seed);
        rebuild(packing, &annealer);
        annealer.run(packing, repair_run(steps, bound), &mut || true);
    }
    let nodes = nodes(packing.model, steps / 8);
    let is_proved = packing.weight() < bound && is_best(packing, prices, nodes, &mut || true);
    restore(packing);
    if is_proved { packing.weight() } else { bound }
}

/// Improves `packing` and `bound` in ever longer rounds, until they meet or `keep_going` says false.
pub fn optimize(
    packing: &mut Packing,
    mut bound: u64,
    seed: u64,
    keep_going: &mut dyn FnMut() -> bool,
) -> u64 {
    let model = packing.model;
    let mut prices = Prices::new(model);
    let mut steps = 100 * model.items.len() as u64;
    for round in 0.. {
        if round < PRICING_DOUBLINGS {
            prices.improve(pricing_rounds(model) << (round + 2), packing.weight(), keep_going);
            bound = bound.min(prices.bound());
        }
        if packing.weight() >= bound {
            break;
        }
        let mut annealer = Annealer::new(packing, &prices.of_choices(), seed.wrapping_add(round));
        // Early rounds try for a gain that moves few; later ones for any gain.
        let reluctance = RELUCTANCE / (1 + round) as f32;
        let run = Run { hot: 0.1, reluctance, ..repair_run(steps, bound) };
        if annealer.run(packing, run, keep_going) > 0 {
            break;
        }
        let nodes = nodes(model, steps / 2);
        if packing.weight() < bound && is_best(packing, &prices, nodes, keep_going) {
            bound = packing.weight();
        }
        steps = steps.saturating_add(steps / 2);
    }
    restore(packing);
    bound
}

/// Improves `packing` by branch and bound. True if that proves, within `nodes`, that none is heavier.
fn is_best(
    packing: &mut Packing,
    prices: &Prices,
    nodes: u64,
    keep_going: &mut dyn FnMut() -> bool,
) -> bool {
    nodes > 0 && exact::search(packing, prices, packing.weight() + 1, nodes, keep_going)
}

/// Places afresh the items that nobody has been told about, by end time as the greedy core does,
/// if there are many and that is better.
fn rebuild(packing: &mut Packing, annealer: &Annealer) {
    let model = packing.model;
    let is_new = |&item: &u32| {
        let item = &model.items[item as usize];
        !item.is_told() && !item.promised
    };
    let mut new: Vec<u32> = (0..model.items.len() as u32).filter(is_new).collect();
    if new.len() < packing.waiting().count() + TINY {
        return;
    }
    let (before, score) = (packing.chosen().to_vec(), packing.score());
    new.iter().for_each(|&item| packing.set(item, WAIT));
    new.sort_by_key(|&item| {
        let item = &model.items[item as usize];
        (std::cmp::Reverse(item.weight), model.choices[item.choices.start as usize].to)
    });
    annealer.fill(packing, new);
    if packing.score() <= score {
        packing.load(&before);
    }
}

fn repair_run(steps: u64, target: u64) -> Run {
    Run { steps, hot: 0.06, reluctance: RELUCTANCE, evictions: 3, target }
}

fn pricing_rounds(model: &Model) -> usize {
    let work = model.choices.len() + 2 * model.capacity.len() + 1;
    (PRICING_WORK / work).clamp(10, 200)
}

/// The nodes that branch and bound gets, if it is worth running at all.
fn nodes(model: &Model, usual: u64) -> u64 {
    match model.items.len() {
        count if count <= TINY => TINY_NODES,
        count if count <= SMALL => usual,
        _ => 0,
    }
}
