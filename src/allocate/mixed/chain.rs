//! The shortest chain of moves that gains weight or keeps a promise, by iterative deepening.
//!
//! A waiting item takes a room, and those in its way are taken in hand. Each of them takes another
//! room in the same way, or is dropped, and then a waiting item may have its time. No item is taken
//! twice. A chain's *length* is its moves, plus a little for each item dropped or admitted.

use std::cmp::Reverse;

use super::model::{Place, WAIT};
use super::prices::Regrets;
use super::seating::Seating;

/// Every chain up to this length is tried. Longer ones are too many, so they may have only this
/// much regret, in mean weights.
const SHORT: u64 = 3;
const MODEST_REGRET: f64 = 0.3;
/// The work of changing the seating and changing it back, where looking at a room is 1.
const WORK_OF_A_TRY: u64 = 4;

/// What the rest of a chain may spend.
#[derive(Clone, Copy)]
struct Allowance {
    length: u64,
    regret: f64,
}

impl Allowance {
    fn less(self, length: u64, regret: f64) -> Option<Self> {
        let left = Self { length: self.length.checked_sub(length)?, regret: self.regret - regret };
        (left.regret >= 0.0).then_some(left)
    }
}

/// What to search for.
#[derive(Clone, Copy)]
pub struct Quest<'a> {
    /// The waiting items that a chain may begin with, in the order to try them.
    pub firsts: &'a [u32],
    /// The least weight that it must leave placed.
    pub goal: u64,
    pub longest: u64,
    /// About how many rooms may be looked at.
    pub work: u64,
}

/// Makes the shortest chain that fulfils `quest`, or changes nothing and says false.
pub fn make_shortest(seating: &mut Seating, regrets: &Regrets, quest: Quest) -> bool {
    let affordable = regrets.affordable(quest.goal);
    // A promise is kept whatever it costs.
    let modest =
        if quest.goal > 0 { MODEST_REGRET * seating.model.mean_weight() } else { affordable };
    let mut chain = Chain {
        waiting: seating.waiting(),
        is_taken: vec![false; seating.model.items.len()],
        seating,
        regrets,
        goal: quest.goal,
        hand: Vec::new(),
        last_dropped: None,
        work_left: quest.work,
    };
    let found = (0..=quest.longest).any(|length| {
        let regret = if length <= SHORT { affordable } else { affordable.min(modest) };
        quest.firsts.iter().any(|&first| chain.admit(first, Allowance { length, regret }))
    });
    seating.commit();
    found
}

/// A depth-first search. Each method says whether it completed the chain, and if not leaves it as
/// it was.
struct Chain<'a, 'model> {
    seating: &'a mut Seating<'model>,
    regrets: &'a Regrets,
    goal: u64,
    /// The items that waited before the chain.
    waiting: Vec<u32>,
    is_taken: Vec<bool>,
    /// The items that were evicted, and have yet to be given a room or dropped.
    hand: Vec<u32>,
    last_dropped: Option<u32>,
    work_left: u64,
}

impl Chain<'_, '_> {
    fn admit(&mut self, item: u32, allowance: Allowance) -> bool {
        self.is_taken[item as usize] = true;
        let found = self.try_rooms(item, allowance);
        self.is_taken[item as usize] = false;
        found
    }

    fn go_on(&mut self, allowance: Allowance) -> bool {
        // The longest has the fewest rooms open to it, so a hopeless chain fails soonest.
        let length = |&at: &usize| (self.seating.model.moments(self.hand[at]).len(), Reverse(at));
        let Some(at) = (0..self.hand.len()).max_by_key(length) else {
            return self.seating.weight() >= self.goal || self.try_replacements(allowance);
        };
        let item = self.hand.remove(at);
        let found = self.try_rooms(item, allowance) || self.try_dropping(item, allowance);
        self.hand.insert(at, item);
        found
    }

    fn try_rooms(&mut self, item: u32, allowance: Allowance) -> bool {
        let model = self.seating.model;
        self.work_left > 0
            && model.items[item as usize].choices.clone().any(|choice| {
                allowance.less(0, self.regrets.of(item, choice)).is_some_and(|allowance| {
                    model.places(choice).any(|place| self.try_room(item, place, allowance))
                })
            })
    }

    fn try_room(&mut self, item: u32, place: Place, allowance: Allowance) -> bool {
        self.work_left = self.work_left.saturating_sub(1);
        let mut length = allowance.length;
        let may_go = |other: u32| {
            let may_go = length > 0 && !self.is_taken[other as usize];
            length -= u64::from(may_go);
            may_go
        };
        if !self.seating.can_clear(place, may_go) {
            return false;
        }
        self.work_left = self.work_left.saturating_sub(WORK_OF_A_TRY);
        let (mark, held) = (self.seating.mark(), self.hand.len());
        self.seating.push_in(item, place, &mut self.hand);
        self.hand[held..].iter().for_each(|&other| self.is_taken[other as usize] = true);
        if self.go_on(Allowance { length, ..allowance }) {
            return true;
        }
        self.hand.drain(held..).for_each(|other| self.is_taken[other as usize] = false);
        self.seating.undo_to(mark);
        false
    }

    fn try_dropping(&mut self, item: u32, allowance: Allowance) -> bool {
        let Some(allowance) = allowance.less(1, self.regrets.of(item, WAIT)) else { return false };
        let earlier = self.last_dropped.replace(item);
        let found = self.go_on(allowance);
        self.last_dropped = earlier;
        found
    }

    /// Admits a waiting item that shares some time with the one dropped last.
    fn try_replacements(&mut self, allowance: Allowance) -> bool {
        let Some((dropped, allowance)) = self.last_dropped.zip(allowance.less(1, 0.0)) else {
            return false;
        };
        let model = self.seating.model;
        let freed = model.moments(dropped);
        (0..self.waiting.len()).any(|at| {
            let item = self.waiting[at];
            let needed = model.moments(item);
            needed.start < freed.end
                && freed.start < needed.end
                && !self.is_taken[item as usize]
                && self.admit(item, allowance)
        })
    }
}
