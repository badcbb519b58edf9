//! Branch and bound, which settles small days and proves that promises cannot be kept.
//!
//! Items are decided in time order. A packing weighs the dual bound less its *regret*: what its items
//! forgo against their most profitable choices, plus the price of the cells left idle. Regret only
//! grows, so it prunes. So does meeting again a state whose cells still ahead are the same.

use std::collections::HashMap;

use super::model::{Model, WAIT};
use super::packing::Packing;
use super::prices::Prices;

/// The most states remembered, at about 40 bytes each.
const STATES: usize = 1 << 21;
/// Nodes between questions to `keep_going`.
const STRIDE: u64 = 4_096;

/// Looks for a packing of at least `goal` that keeps all promises, and leaves the heaviest found in
/// `packing`. True if it looked everywhere within `nodes`.
pub fn search(
    packing: &mut Packing,
    prices: &Prices,
    goal: u64,
    nodes: u64,
    keep_going: &mut dyn FnMut() -> bool,
) -> bool {
    let model = packing.model;
    let mut rng = fastrand::Rng::with_seed(0);
    let mut total = 0u64;
    let cell_keys = std::iter::repeat_with(|| {
        total = total.wrapping_add(rng.u64(..));
        total
    });
    let key_sums: Vec<u64> = cell_keys.take(model.capacity.len() + 1).collect();
    let mut tree = Tree {
        best: packing.chosen().to_vec(),
        levels: levels(packing, prices),
        model,
        prices,
        key_sums,
        seen: HashMap::new(),
        goal,
        nodes_left: nodes,
        keep_going,
    };
    packing.load(&vec![WAIT; model.items.len()]);
    let complete = tree.branch(packing, 0, 0.0, 0);
    packing.load(&tree.best);
    complete
}

/// The decision about one item.
struct Level {
    item: u32,
    /// Its first moment.
    moment: usize,
    /// Its choices with their regrets, least first.
    options: Vec<(f64, u32)>,
    /// The weight of this item and all later ones.
    weight_ahead: u64,
}

fn levels(packing: &Packing, prices: &Prices) -> Vec<Level> {
    let (model, of_choice) = (packing.model, prices.of_choices());
    let level = |(index, item): (u32, &super::model::Item)| {
        let profit = |choice: u32| (item.weight as f64 - of_choice[choice as usize], choice);
        let wait = (!item.promised).then_some((0.0, WAIT));
        let mut options: Vec<_> = item.choices.clone().map(profit).chain(wait).collect();
        options.sort_by(|a, b| b.0.total_cmp(&a.0));
        let most = options[0].0;
        options.iter_mut().for_each(|option| option.0 = most - option.0);
        let moment = model.choices[item.choices.start as usize].from as usize;
        Level { item: index, moment, options, weight_ahead: item.weight }
    };
    let mut levels: Vec<Level> = (0..).zip(&model.items).map(level).collect();
    levels.sort_by_key(|level| (level.moment, level.options.len()));
    for depth in (1..levels.len()).rev() {
        levels[depth - 1].weight_ahead += levels[depth].weight_ahead;
    }
    levels
}

struct Tree<'a> {
    model: &'a Model,
    prices: &'a Prices<'a>,
    levels: Vec<Level>,
    /// Running sums of a random key for each cell. A state's key is the sum for the cells held ahead.
    key_sums: Vec<u64>,
    /// The most weight with which each state was met at each depth.
    seen: HashMap<(usize, u64), u64>,
    best: Vec<u32>,
    goal: u64,
    nodes_left: u64,
    keep_going: &'a mut dyn FnMut() -> bool,
}

impl Tree<'_> {
    /// False if the budget ran out.
    fn branch(
        &mut self,
        packing: &mut Packing,
        depth: usize,
        mut regret: f64,
        mut key: u64,
    ) -> bool {
        let Some(level) = self.levels.get(depth) else {
            if packing.weight() >= self.goal {
                self.best.copy_from_slice(packing.chosen());
                self.goal = packing.weight() + 1;
            }
            return true;
        };
        if self.nodes_left == 0 || self.nodes_left.is_multiple_of(STRIDE) && !(self.keep_going)() {
            return false;
        }
        self.nodes_left -= 1;
        let passed =
            depth.checked_sub(1).map_or(0, |above| self.levels[above].moment)..level.moment;
        for moment in passed {
            for cell in (moment..self.model.capacity.len()).step_by(self.model.moment_count) {
                let spare = packing.spare()[cell];
                regret += self.prices.of_cells()[cell] * f64::from(spare);
                let held = (self.model.capacity[cell] - spare) as u64;
                key = key.wrapping_sub(self.key_of(cell..cell + 1).wrapping_mul(held));
            }
        }
        if packing.weight() + level.weight_ahead < self.goal
            || self.prices.dual() - regret < self.goal as f64
            || self.seen.get(&(depth, key)).is_some_and(|&weight| weight >= packing.weight())
        {
            return true;
        }
        if self.seen.len() < STATES {
            self.seen.insert((depth, key), packing.weight());
        }
        let item = level.item;
        for option in 0..level.options.len() {
            let (forgone, choice) = self.levels[depth].options[option];
            if self.prices.dual() - regret - forgone < self.goal as f64 {
                break;
            }
            let mut key = key;
            if choice != WAIT {
                if !packing.is_free(choice) {
                    continue;
                }
                key = self
                    .model
                    .cells(choice)
                    .fold(key, |key, cells| key.wrapping_add(self.key_of(cells)));
            }
            packing.set(item, choice);
            let complete = self.branch(packing, depth + 1, regret + forgone, key);
            packing.undo_to(depth);
            if !complete {
                return false;
            }
        }
        true
    }

    fn key_of(&self, cells: std::ops::Range<usize>) -> u64 {
        self.key_sums[cells.end].wrapping_sub(self.key_sums[cells.start])
    }
}
