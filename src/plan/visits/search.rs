//! Local search over open days that break no rule but, perhaps, a minimum.
//!
//! A move forces one visit in and cancels whatever is in its way. Each cancelled visit is then
//! made good as well as it can be: the pair meets at another time, or one of them meets another.

use fastrand::Rng;

use super::model::{Minimums, Model};
use super::problem::Visit;
use crate::solver::anneal::{Cost, Search};

/// The most hosts or visitors tried in making good one cancelled visit.
const STAND_INS: usize = 48;

#[derive(Clone)]
pub struct OpenDay<'a> {
    model: &'a Model<'a>,
    least: &'a Minimums,
    /// By visitor and slot.
    hosts: Vec<Vec<Option<usize>>>,
    /// The slot, by visitor and host.
    meetings: Vec<Vec<Option<u8>>>,
    /// The visitors, by host and slot.
    groups: Vec<Vec<Vec<usize>>>,
    visitor_loads: Vec<u32>,
    host_loads: Vec<u32>,
    cost: Cost,
    /// What a visit short of a minimum costs while searching.
    shortfall_price: i64,
    first_price: i64,
    /// The visits that this move has added (true) and cancelled.
    journal: Vec<(Visit, bool)>,
}

impl<'a> OpenDay<'a> {
    /// Holds as many of `visits` as the rules allow, in their order.
    pub fn new(model: &'a Model<'a>, least: &'a Minimums, visits: &[Visit]) -> Self {
        let (visitors, hosts, slots) =
            (least.visitors.len(), least.hosts.len(), model.problem.slots.len());
        let highest = model.gains.iter().flatten().flatten().max().unwrap_or(&0);
        let first_price = highest + 4 * model.group_penalty + 2 * model.keeping + 1;
        let mut day = Self {
            model,
            least,
            hosts: vec![vec![None; slots]; visitors],
            meetings: vec![vec![None; hosts]; visitors],
            groups: vec![vec![Vec::new(); slots]; hosts],
            visitor_loads: vec![0; visitors],
            host_loads: vec![0; hosts],
            cost: Cost { hard: least.total, soft: model.fixed_penalty() },
            shortfall_price: first_price,
            first_price,
            journal: Vec::new(),
        };
        for &visit in visits {
            if model.gain(visit).is_some()
                && day.obstacle(visit, 0).is_none()
                && day.may_hold(visit)
            {
                day.add(visit);
            }
        }
        day
    }

    /// False for a visit that no cancellation makes room for.
    fn may_hold(&self, visit: Visit) -> bool {
        self.model.max_per_host() > 0 && self.model.problem.break_slots != [visit.slot]
    }

    /// A visit that must go before `new` can be held. `pick` chooses where several would do.
    fn obstacle(&self, new: Visit, pick: usize) -> Option<Visit> {
        let Visit { visitor, host, slot } = new;
        let problem = self.model.problem;
        let own = |slot: usize| self.hosts[visitor][slot].map(|host| Visit { visitor, host, slot });
        let guest = |slot: usize| {
            let group = &self.groups[host][slot];
            (!group.is_empty()).then(|| Visit { visitor: group[pick % group.len()], host, slot })
        };
        if let Some(visit) = own(slot).or_else(|| own(self.meetings[visitor][host]?.into())) {
            return Some(visit);
        }
        if self.groups[host][slot].len() >= problem.max_group as usize {
            return guest(slot);
        }
        let slots = problem.slots.len();
        if self.host_loads[host] >= self.model.max_per_host() {
            return (0..slots).find_map(|step| guest((pick / 64 + step) % slots));
        }
        let is_too_far = |other: &Visit| {
            let (from, to) =
                if other.slot < slot { (other.host, host) } else { (host, other.host) };
            other.slot.abs_diff(slot) <= self.model.travel[from][to].into()
                && problem.slots[other.slot].day == problem.slots[slot].day
        };
        if let Some(visit) = (0..slots).filter_map(own).find(is_too_far) {
            return Some(visit);
        }
        if !problem.break_slots.contains(&slot) {
            return None;
        }
        let others = || problem.break_slots.iter().copied().filter(|&other| other != slot);
        let other = others().nth(pick % others().count().max(1))?;
        if others().all(|other| own(other).is_some()) {
            return own(other);
        }
        let has_no_break =
            problem.hosts[host].needs_break && others().all(|other| guest(other).is_some());
        guest(other).filter(|_| has_no_break)
    }

    /// What adding a visit that is not held would change.
    fn change(&self, visit: Visit) -> Cost {
        let Visit { visitor, host, slot } = visit;
        let (model, load) = (self.model, self.host_loads[host]);
        let needs_met = i64::from(self.visitor_loads[visitor] < self.least.visitors[visitor])
            + i64::from(load < self.least.hosts[host])
            + i64::from(self.least.pairs[visitor][host]);
        let penalty = i64::from(!self.groups[host][slot].is_empty()) * model.group_penalty
            + (model.busy_penalty(load + 1) - model.busy_penalty(load));
        Cost { hard: -needs_met, soft: penalty - model.gain(visit).unwrap_or(0) }
    }

    fn priced(&self, cost: Cost) -> i64 {
        cost.hard * self.shortfall_price + cost.soft
    }

    fn add(&mut self, visit: Visit) {
        let Visit { visitor, host, slot } = visit;
        self.cost += self.change(visit);
        self.hosts[visitor][slot] = Some(host);
        self.meetings[visitor][host] = Some(slot as u8);
        self.groups[host][slot].push(visitor);
        self.visitor_loads[visitor] += 1;
        self.host_loads[host] += 1;
        self.journal.push((visit, true));
    }

    fn cancel(&mut self, visit: Visit) {
        let Visit { visitor, host, slot } = visit;
        self.hosts[visitor][slot] = None;
        self.meetings[visitor][host] = None;
        self.groups[host][slot].retain(|&other| other != visitor);
        self.visitor_loads[visitor] -= 1;
        self.host_loads[host] -= 1;
        self.cost = self.cost - self.change(visit);
        self.journal.push((visit, false));
    }

    /// Adds the best of `visits` that fits, if it is a gain.
    fn add_best(&mut self, visits: impl Iterator<Item = Visit>) {
        let mut best = (0, None);
        for visit in visits {
            let is_free = self.hosts[visit.visitor][visit.slot].is_none()
                && self.meetings[visit.visitor][visit.host].is_none();
            if is_free && self.model.gain(visit).is_some() {
                let price = self.priced(self.change(visit));
                if price < best.0 && self.obstacle(visit, 0).is_none() && self.may_hold(visit) {
                    best = (price, Some(visit));
                }
            }
        }
        if let Some(visit) = best.1 {
            self.add(visit);
        }
    }

    fn make_good(&mut self, lost: Visit, rng: &mut Rng) {
        let mut some_of = |count: usize| {
            let first = rng.usize(..count);
            (first..count).chain(0..first).take(STAND_INS)
        };
        if self.meetings[lost.visitor][lost.host].is_none() {
            self.add_best(
                some_of(self.model.problem.slots.len()).map(|slot| Visit { slot, ..lost }),
            );
        }
        if self.hosts[lost.visitor][lost.slot].is_none() {
            self.add_best(some_of(self.host_loads.len()).map(|host| Visit { host, ..lost }));
        }
        if self.host_loads[lost.host] < self.model.max_per_host() {
            self.add_best(
                some_of(self.visitor_loads.len()).map(|visitor| Visit { visitor, ..lost }),
            );
        }
    }

    fn draw(&self, rng: &mut Rng) -> Option<Visit> {
        let problem = self.model.problem;
        let visitor = rng.choice(0..problem.visitors.len())?;
        let choices = &problem.visitors[visitor].choices;
        let chosen = rng.choice(choices).filter(|_| rng.bool()).map(|choice| choice.0);
        let host = chosen.or_else(|| rng.choice(0..problem.hosts.len()))?;
        let visit = Visit { visitor, host, slot: rng.choice(0..problem.slots.len())? };
        self.model.gain(visit).map(|_| visit).filter(|&visit| self.may_hold(visit))
    }
}

impl Search for OpenDay<'_> {
    type Solution = Vec<Visit>;

    fn try_move(&mut self, rng: &mut Rng, allowance: i64) -> Option<Cost> {
        let (visit, before) = (self.draw(rng)?, self.cost);
        self.journal.clear();
        if self.hosts[visit.visitor][visit.slot] == Some(visit.host) {
            self.cancel(visit);
        } else {
            while let Some(obstacle) = self.obstacle(visit, rng.u32(..) as usize) {
                self.cancel(obstacle);
            }
            let cancelled = self.journal.len();
            self.add(visit);
            for index in 0..cancelled {
                self.make_good(self.journal[index].0, rng);
            }
        }
        if self.priced(self.cost - before) <= allowance {
            return Some(self.cost - before);
        }
        for index in (0..self.journal.len()).rev() {
            match self.journal[index] {
                (visit, true) => self.cancel(visit),
                (visit, false) => self.add(visit),
            }
        }
        None
    }

    fn recompute(&self) -> Cost {
        Self::new(self.model, self.least, &self.solution()).cost
    }

    fn solution(&self) -> Vec<Visit> {
        let rows = self.hosts.iter().enumerate().flat_map(|(visitor, hosts)| {
            hosts
                .iter()
                .enumerate()
                .filter_map(move |(slot, &host)| Some(Visit { visitor, host: host?, slot }))
        });
        rows.collect()
    }

    /// The price of a shortfall climbs while there is one, so that tight minimums are met.
    fn adapt(&mut self, _progress: f64, _temperature: f64, cost: Cost) {
        let step = self.shortfall_price / 16 + 1;
        let price = self.shortfall_price + if cost.hard > 0 { step } else { -step };
        self.shortfall_price = price.clamp(self.first_price, 32 * self.first_price);
    }
}
