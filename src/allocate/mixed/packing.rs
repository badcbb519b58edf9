//! A valid set of choices in a [`Model`], with cheap changes that can be taken back.

use std::cmp::Reverse;
use std::ops::Range;

use fastrand::Rng;

use super::model::{Choice, Model, WAIT};

/// How many changes of room are as bad as one lost place.
pub const DISPLACEMENT: u64 = 4;

/// More is better: weight first, then the least disturbance.
pub type Score = (u64, Reverse<u64>);

/// An item's hold on a lane.
#[derive(Clone, Copy)]
struct Tenant {
    item: u32,
    from: u32,
    to: u32,
}

/// The moments `first..=last` of `lane` begin and end with a full cell.
#[derive(Clone, Copy)]
pub struct Jam {
    lane: usize,
    first: u32,
    last: u32,
}

pub struct Packing<'a> {
    pub model: &'a Model,
    chosen: Vec<u32>,
    spare: Vec<i32>,
    tenants: Vec<Vec<Tenant>>,
    /// Where each item is among the tenants of its lane. For one in a hall, it is only a guess.
    positions: Vec<u32>,
    weight: u64,
    disturbance: u64,
    /// Each change since the last commit: an item and the choice it had.
    log: Vec<(u32, u32)>,
}

impl<'a> Packing<'a> {
    /// Every item at home.
    pub fn new(model: &'a Model) -> Self {
        let told = model.items.iter().filter(|item| item.is_told());
        let mut packing = Self {
            model,
            chosen: vec![WAIT; model.items.len()],
            spare: model.capacity.clone(),
            tenants: vec![Vec::new(); model.lane_count],
            positions: vec![0; model.items.len()],
            weight: 0,
            disturbance: told.count() as u64 * DISPLACEMENT,
            log: Vec::new(),
        };
        (0..).zip(&model.items).for_each(|(index, item)| packing.write(index, item.home));
        packing
    }

    pub fn chosen(&self) -> &[u32] {
        &self.chosen
    }

    #[inline]
    pub fn choice(&self, item: u32) -> u32 {
        self.chosen[item as usize]
    }

    pub fn weight(&self) -> u64 {
        self.weight
    }

    pub fn disturbance(&self) -> u64 {
        self.disturbance
    }

    pub fn score(&self) -> Score {
        (self.weight, Reverse(self.disturbance))
    }

    pub fn spare(&self) -> &[i32] {
        &self.spare
    }

    pub fn waiting(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.chosen).filter(|&(_, &choice)| choice == WAIT).map(|(item, _)| item)
    }

    #[inline]
    pub fn is_free(&self, choice: u32) -> bool {
        let is_free = |cells: Range<usize>| self.spare[cells].iter().all(|&spare| spare > 0);
        is_free(self.model.choices[choice as usize].cells())
            && (!self.model.has_halls || self.model.cells(choice).all(is_free))
    }

    /// The item's home if that is free, else its free choice with the smallest rooms.
    pub fn first_free(&self, item: u32) -> Option<u32> {
        let item = &self.model.items[item as usize];
        let home = Some(item.home).filter(|&home| home != WAIT);
        home.into_iter().chain(item.choices.clone()).find(|&choice| self.is_free(choice))
    }

    /// What keeps `choice` from being taken, in the first lane where anything does.
    #[inline]
    pub fn jam(&self, choice: u32) -> Option<Jam> {
        let Choice { pool, from, .. } = self.model.choices[choice as usize];
        let lanes = &self.model.pools[pool as usize].lanes;
        lanes.iter().zip(self.model.cells(choice)).find_map(|(&lane, cells)| {
            let spare = &self.spare[cells];
            let first = spare.iter().position(|&spare| spare <= 0)? as u32;
            let last = spare.iter().rposition(|&spare| spare <= 0)? as u32;
            Some(Jam { lane, first: from + first, last: from + last })
        })
    }

    /// A random `allowed` item, of those whose leaving frees the most of `jam` from its first cell.
    #[inline]
    pub fn victim(&self, jam: Jam, rng: &mut Rng, allowed: impl Fn(u32) -> bool) -> Option<u32> {
        let tenants = &self.tenants[jam.lane];
        let (before, after) = tenants.split_at(rng.usize(..=tenants.len()));
        let (mut best, mut freed_to) = (None, jam.first);
        for tenants in [after, before] {
            for tenant in tenants {
                if (tenant.from <= jam.first) & (tenant.to > freed_to) && allowed(tenant.item) {
                    (best, freed_to) = (Some(tenant.item), tenant.to);
                    if freed_to > jam.last {
                        return best;
                    }
                }
            }
        }
        best
    }

    /// Changes an item's choice. The new one must be free, or [`WAIT`].
    #[inline]
    pub fn set(&mut self, item: u32, choice: u32) {
        self.log.push((item, self.choice(item)));
        self.write(item, choice);
    }

    /// Each change since the last commit: an item and the choice it had.
    pub fn log(&self) -> &[(u32, u32)] {
        &self.log
    }

    pub fn commit(&mut self) {
        self.log.clear();
    }

    /// Takes back all but the first `kept` changes since the last commit.
    pub fn undo_to(&mut self, kept: usize) {
        while self.log.len() > kept
            && let Some((item, choice)) = self.log.pop()
        {
            self.write(item, choice);
        }
    }

    /// Becomes the valid packing `chosen`.
    pub fn load(&mut self, chosen: &[u32]) {
        (0..).zip(chosen).for_each(|(item, &choice)| self.write(item, choice));
        self.commit();
    }

    #[inline]
    fn write(&mut self, index: u32, choice: u32) {
        let (model, item) = (self.model, &self.model.items[index as usize]);
        let old = std::mem::replace(&mut self.chosen[index as usize], choice);
        if old == choice {
            return;
        }
        if old != WAIT {
            self.weight -= item.weight;
            model.cells(old).for_each(|cells| self.spare[cells].iter_mut().for_each(|s| *s += 1));
            for &lane in &model.pools[model.choices[old as usize].pool as usize].lanes {
                let tenants = &mut self.tenants[lane];
                let guess = self.positions[index as usize] as usize;
                let position = match tenants.get(guess) {
                    Some(tenant) if tenant.item == index => Some(guess),
                    _ => tenants.iter().position(|tenant| tenant.item == index),
                };
                if let Some(position) = position {
                    tenants.swap_remove(position);
                    if let Some(moved) = tenants.get(position) {
                        self.positions[moved.item as usize] = position as u32;
                    }
                }
            }
        }
        if choice != WAIT {
            self.weight += item.weight;
            model
                .cells(choice)
                .for_each(|cells| self.spare[cells].iter_mut().for_each(|s| *s -= 1));
            let Choice { pool, from, to, .. } = model.choices[choice as usize];
            for &lane in &model.pools[pool as usize].lanes {
                self.positions[index as usize] = self.tenants[lane].len() as u32;
                self.tenants[lane].push(Tenant { item: index, from, to });
            }
        }
        if item.is_told() {
            let cost = |c| if c == WAIT { DISPLACEMENT } else { u64::from(c != item.home) };
            self.disturbance = self.disturbance + cost(choice) - cost(old);
        }
    }
}
