//! Which searches a change gets, and which of their gains are worth the moves.
//!
//! A small change takes one gain at a time: by the shortest chain, or else by a wide search whose
//! needless moves are undone. A gain that still moves too many is forgone, and a later change often
//! finds it cheaper. A large change takes all that one wide search finds.

use super::chain::{self, Quest};
use super::model::Model;
use super::packing::Packing;
use super::prices::{Prices, Regrets};
use super::restore::restore;
use super::search::{self, TINY};
use super::seating::Seating;
use super::undo::undo_moves;
use crate::allocate::board::Board;
use crate::allocate::day::{Day, Standing};
use crate::limits::MOVES_PER_MEETING;

/// Rooms looked at in one search for a chain.
const CHAIN_WORK: u64 = 20_000;
/// Rooms looked at in undoing, for each meeting that is disturbed.
const UNDO_WORK: u64 = 2_000;
/// The most disturbed meetings that add to that work, after a chain, which leaves little to undo,
/// after a wide search for one gain, and after one for any number.
const UNDONE_AFTER_CHAIN: u64 = 2;
const UNDONE_AFTER_ONE: u64 = 20;
const UNDONE_AFTER_MANY: u64 = 100;
/// The annealing steps that it takes to set up a wide search, and to undo one move after it.
const STEPS_PER_SEARCH: u64 = 1_000;
const STEPS_PER_UNDOING: u64 = 150;
/// A day is near enough to its bound if it lacks no more than one part in this many.
const NEAR_ENOUGH: u64 = 200;
/// The most moves that a gain is worth on such a day.
const CHEAP_MOVES: u64 = 5;

/// What a change may spend.
#[derive(Clone, Copy)]
pub struct Budget {
    /// Annealing steps.
    pub steps: u64,
    /// For a small change, the most meetings that it may move to gain weight.
    pub moves: Option<u64>,
}

/// The searches over one model. Between them, `day` is as `seating` says.
pub struct Repair<'a, 'day, 'board> {
    day: &'a mut Day<'day>,
    board: &'a mut Board<'board>,
    seating: Seating<'a>,
    /// Whether a promise has taken somebody's place, which is then worth every effort to make good.
    has_displaced: bool,
}

impl<'a, 'day, 'board> Repair<'a, 'day, 'board> {
    pub fn new(day: &'a mut Day<'day>, board: &'a mut Board<'board>, model: &'a Model) -> Self {
        Self { seating: Seating::of(model, day), day, board, has_displaced: false }
    }

    fn weight(&self) -> u64 {
        self.seating.weight()
    }

    /// Places every promised item, however many that moves. If it cannot, returns whether that is
    /// proved.
    pub fn keep_promises(&mut self, budget: Budget) -> Result<(), bool> {
        let model = self.seating.model;
        let unkept = |seating: &Seating| {
            seating.waiting().into_iter().find(|&item| model.items[item as usize].promised)
        };
        if unkept(&self.seating).is_none() {
            return Ok(());
        }
        let mut kept = self.seating.clone();
        if budget.moves.is_some() {
            let regrets = Prices::new(model).regrets();
            let quest =
                Quest { firsts: &[], goal: 0, longest: MOVES_PER_MEETING, work: CHAIN_WORK };
            while let Some(item) = unkept(&kept)
                && chain::make_shortest(&mut kept, &regrets, Quest { firsts: &[item], ..quest })
            {
            }
        }
        if unkept(&kept).is_some() {
            let mut packing = self.seating.packing();
            search::keep_promises(&mut packing, budget.steps)?;
            kept = self.seat(&packing, u64::MAX, UNDONE_AFTER_MANY);
        } else {
            kept.fill_vacancies();
        }
        self.has_displaced = kept.displacements() > 0;
        self.adopt(kept);
        Ok(())
    }

    /// Gains what `budget` allows, and returns a bound of at most `bound`. Chains begin with the
    /// `entered` meetings if they can.
    pub fn improve(&mut self, entered: &[usize], budget: Budget, bound: u64, seed: u64) -> u64 {
        let model = self.seating.model;
        let prices = search::price(model, budget.steps, self.weight());
        let bound = bound.min(prices.bound());
        let is_tiny = model.items.len() <= TINY;
        if self.weight() >= bound || budget.steps == 0 && !is_tiny {
            return bound;
        }
        if let Some(moves) = budget.moves {
            let most_moves = moves.saturating_sub(self.moves_elsewhere());
            let regrets = prices.regrets();
            while self.weight() < bound && self.gain_by_chain(entered, &regrets, most_moves, bound)
            {
            }
            if !is_tiny {
                return self.gain_one_by_one(&prices, budget.steps, most_moves, bound, seed);
            }
        }
        let mut packing = self.seating.packing();
        let bound = search::gain_all(&mut packing, &prices, budget.steps, bound, seed);
        self.take(&packing);
        bound
    }

    /// Places the waiting items that a pool has room for.
    pub fn fill_pools(&mut self) {
        let mut packing = self.seating.packing();
        restore(&mut packing);
        self.take(&packing);
    }

    /// Gains weight and tightens `bound` until they meet, or `keep_going` says false.
    pub fn optimize(&mut self, bound: u64, seed: u64, keep_going: &mut dyn FnMut() -> bool) -> u64 {
        let mut packing = self.seating.packing();
        let bound = search::optimize(&mut packing, bound, seed, keep_going);
        self.take(&packing);
        bound
    }

    fn gain_by_chain(
        &mut self,
        entered: &[usize],
        regrets: &Regrets,
        most_moves: u64,
        bound: u64,
    ) -> bool {
        let most_moves = self.worth_of_a_gain(most_moves, bound);
        let waiting = self.seating.waiting_by_claim();
        let mut new = waiting.clone();
        new.retain(|&item| entered.contains(&self.seating.model.items[item as usize].meeting));
        let (goal, longest) = (self.weight() + 1, MOVES_PER_MEETING);
        let mut found = self.seating.clone();
        let gained = [&new, &waiting].iter().any(|firsts| {
            let quest = Quest { firsts, goal, longest, work: CHAIN_WORK };
            chain::make_shortest(&mut found, regrets, quest)
        });
        if gained {
            tidy(&mut found, most_moves, UNDONE_AFTER_CHAIN);
        }
        let is_taken = gained && found.moves() <= most_moves;
        if is_taken {
            self.adopt(found);
        }
        is_taken
    }

    /// Searches widely for one gain after another, while `steps` last. Returns the bound.
    fn gain_one_by_one(
        &mut self,
        prices: &Prices,
        mut steps: u64,
        most_moves: u64,
        mut bound: u64,
        mut seed: u64,
    ) -> u64 {
        if self.is_near(bound) {
            steps /= 3;
        }
        while self.weight() < bound && steps > 0 {
            let mut packing = self.seating.packing();
            bound = search::gain_one(&mut packing, prices, &mut steps, bound, seed);
            if packing.weight() > self.weight() {
                let most_moves = self.worth_of_a_gain(most_moves, bound);
                let found = self.seat(&packing, most_moves, UNDONE_AFTER_ONE);
                steps = steps.saturating_sub(STEPS_PER_SEARCH + STEPS_PER_UNDOING * found.moves());
                if found.moves() <= most_moves {
                    self.adopt(found);
                }
            }
            seed = seed.wrapping_add(1);
        }
        bound
    }

    fn is_near(&self, bound: u64) -> bool {
        !self.has_displaced && bound - self.weight() <= bound / NEAR_ENOUGH
    }

    /// The most moves that the seating may have made after one more gain.
    fn worth_of_a_gain(&self, most_moves: u64, bound: u64) -> u64 {
        let more = if self.is_near(bound) { CHEAP_MOVES } else { MOVES_PER_MEETING };
        let made = self.seating.moves();
        most_moves.clamp(made, made + more)
    }

    /// The moves of this change that the seating does not count. A meeting whose place the change
    /// made invalid is one, in case it finds another.
    fn moves_elsewhere(&mut self) -> u64 {
        let mut moved = self.day.changed();
        moved.retain(|&index| {
            let meeting = &self.day.meetings[index];
            self.day.requests[index].room.is_some()
                && (meeting.room.is_some() || meeting.standing == Standing::Lost)
        });
        (moved.len() as u64).saturating_sub(self.seating.moves())
    }

    /// Adopts `packing` unless it is worse, however many that moves.
    fn take(&mut self, packing: &Packing) {
        let found = self.seat(packing, u64::MAX, UNDONE_AFTER_MANY);
        if found.score() >= self.seating.score() {
            self.adopt(found);
        }
    }

    /// Finds rooms for `packing` with few moves.
    fn seat(&mut self, packing: &Packing, most_moves: u64, most_undone: u64) -> Seating<'a> {
        let mut found = self.seating.reseated(packing, self.day, self.board);
        if !found.disturbed().is_empty() {
            tidy(&mut found, most_moves, most_undone);
        }
        found
    }

    fn adopt(&mut self, seating: Seating<'a>) {
        seating.apply(self.day, self.board);
        self.seating = seating;
    }
}

/// Undoes needless moves, and gives away the rooms that are left vacant.
fn tidy(seating: &mut Seating, most_moves: u64, most_undone: u64) {
    let disturbed = seating.moves() + seating.displacements();
    undo_moves(seating, most_moves, UNDO_WORK * disturbed.min(most_undone));
    seating.fill_vacancies();
}
