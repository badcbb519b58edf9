//! Prices for cells, which bound the weight that can be placed and guide the search.
//!
//! Let every item buy its cheapest choice if it is worth the price, ignoring all the others. Their
//! profits plus the price of all the capacity bound the weight of any packing (Lagrangian
//! relaxation). Raising the price of overbought cells lowers that toward the linear programming
//! bound. Steps have momentum and a scale for each cell, as in Adam (Kingma and Ba), since pools
//! differ widely in size.

use super::model::Model;

/// The first step, as a multiple of the weight that a typical item brings to each of its cells.
const FIRST_STEP: f64 = 1.2;
/// The share of the latest round in the running averages that give a step its direction and scale.
const MOMENTUM_RATE: f64 = 0.2;
const SCALE_RATE: f64 = 0.05;

pub struct Prices<'a> {
    model: &'a Model,
    /// The prices that gave `dual`.
    of_cell: Vec<f64>,
    /// The lowest bound so far.
    dual: f64,
    // Scratch space, by cell.
    trial: Vec<f64>,
    sums: Vec<f64>,
    demand: Vec<i32>,
}

impl<'a> Prices<'a> {
    pub fn new(model: &'a Model) -> Self {
        let cells = model.capacity.len();
        let mut prices = Self {
            model,
            of_cell: vec![0.0; cells],
            dual: 0.0,
            trial: vec![0.0; cells],
            sums: vec![0.0; cells + 1],
            demand: vec![0; cells + 1],
        };
        prices.dual = prices.shop();
        prices
    }

    /// No packing weighs more, before rounding down.
    pub fn dual(&self) -> f64 {
        // The margin covers rounding in the sums.
        self.dual + self.dual.abs() * 1e-11 + 1e-6
    }

    pub fn bound(&self) -> u64 {
        self.dual() as u64
    }

    pub fn of_cells(&self) -> &[f64] {
        &self.of_cell
    }

    /// The price of each choice.
    pub fn of_choices(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.of_cell.len() + 1];
        running_sums(&self.of_cell, &mut sums);
        (0..self.model.choices.len() as u32)
            .map(|choice| price(self.model, &sums, choice))
            .collect()
    }

    pub fn regrets(&self) -> Regrets {
        let (mut of_choice, mut of_waiting) = (self.of_choices(), Vec::new());
        for item in &self.model.items {
            let prices = &mut of_choice[item.choices.start as usize..item.choices.end as usize];
            // Waiting is as good as a choice that costs all of the item's weight.
            let waiting = if item.promised { f64::INFINITY } else { item.weight as f64 };
            let cheapest = prices.iter().copied().fold(waiting, f64::min);
            prices.iter_mut().for_each(|price| *price -= cheapest);
            of_waiting.push(waiting - cheapest);
        }
        Regrets { of_choice, of_waiting, dual: self.dual() }
    }

    /// Adjusts the prices `rounds` times by ever smaller steps. Stops if the bound falls to `target`,
    /// or `keep_going` says false.
    pub fn improve(&mut self, rounds: usize, target: u64, keep_going: &mut dyn FnMut() -> bool) {
        let items = &self.model.items;
        let first_choices =
            items.iter().map(|item| self.model.choices[item.choices.start as usize]);
        let moments: f64 = first_choices.map(|choice| f64::from(choice.to - choice.from)).sum();
        let weight: f64 = items.iter().map(|item| item.weight as f64).sum();
        let first_step = FIRST_STEP * weight / moments.max(1.0);
        // Running averages of each cell's excess demand, and of its square.
        let mut averages = vec![(0.0, 0.0); self.of_cell.len()];
        self.trial.copy_from_slice(&self.of_cell);
        for round in 0..rounds {
            let dual = self.shop();
            if dual < self.dual {
                self.dual = dual;
                self.of_cell.copy_from_slice(&self.trial);
            }
            if self.bound() <= target || round % 16 == 15 && !keep_going() {
                return;
            }
            let step = first_step * (1.0 - round as f64 / rounds as f64).powi(2);
            let recency = SCALE_RATE.max(1.0 / (round + 1) as f64);
            let cells = self.trial.iter_mut().zip(&mut averages).zip(&self.demand);
            for ((price, (mean, square)), &excess) in cells {
                let excess = f64::from(excess);
                *mean += MOMENTUM_RATE * (excess - *mean);
                *square += recency * (excess * excess - *square);
                *price = (*price + step * *mean / (*square + 0.5).sqrt()).max(0.0);
            }
        }
    }

    /// Lets each item buy at the trial prices. Returns the bound, and leaves each cell's excess in
    /// `demand`.
    fn shop(&mut self) -> f64 {
        let model = self.model;
        running_sums(&self.trial, &mut self.sums);
        self.demand.fill(0);
        let mut dual = 0.0;
        for item in &model.items {
            let mut cheapest = (f64::INFINITY, 0);
            let choices = &model.choices[item.choices.start as usize..item.choices.end as usize];
            for (index, choice) in item.choices.clone().zip(choices) {
                let price = match model.has_halls {
                    true => price(model, &self.sums, index),
                    false => self.sums[choice.cells().end] - self.sums[choice.cells().start],
                };
                let index = std::hint::select_unpredictable(price < cheapest.0, index, cheapest.1);
                cheapest = (if price < cheapest.0 { price } else { cheapest.0 }, index);
            }
            let profit = item.weight as f64 - cheapest.0;
            if profit > 0.0 || item.promised {
                dual += profit;
                for cells in model.cells(cheapest.1) {
                    self.demand[cells.start] += 1;
                    self.demand[cells.end] -= 1;
                }
            }
        }
        let mut buyers = 0;
        for ((demand, &rooms), price) in
            self.demand.iter_mut().zip(&model.capacity).zip(&self.trial)
        {
            buyers += *demand;
            *demand = buyers - rooms;
            dual += price * f64::from(rooms);
        }
        dual
    }
}

/// The profit that each item forgoes with each choice, against its best. No packing weighs more than
/// the dual bound less the regrets of its items, so a search can leave out choices that are too dear.
pub struct Regrets {
    of_choice: Vec<f64>,
    /// By item. It is infinite for one that is promised.
    of_waiting: Vec<f64>,
    dual: f64,
}

impl Regrets {
    #[inline]
    pub fn of(&self, item: u32, choice: u32) -> f64 {
        *self.of_choice.get(choice as usize).unwrap_or(&self.of_waiting[item as usize])
    }

    /// The most regret in a packing of at least `weight`.
    pub fn affordable(&self, weight: u64) -> f64 {
        self.dual - weight as f64
    }
}

fn running_sums(prices: &[f64], sums: &mut [f64]) {
    let mut total = 0.0;
    for (sum, price) in sums[1..].iter_mut().zip(prices) {
        total += price;
        *sum = total;
    }
}

#[inline]
fn price(model: &Model, sums: &[f64], choice: u32) -> f64 {
    model.cells(choice).map(|cells| sums[cells.end] - sums[cells.start]).sum()
}
