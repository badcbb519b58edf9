//! The whole problem as an integer programme, for open days small enough to prove.

use std::collections::{BTreeMap, HashSet};

use super::model::{Model, Need};
use super::problem::Visit;
use crate::solver::milp::{self, Answer, Programme, Var};

pub struct Exact<'a> {
    model: &'a Model<'a>,
    /// The first variables: every visit that could be held, and its gain.
    visits: Vec<(Visit, i64)>,
}

impl<'a> Exact<'a> {
    /// `None` if the problem is too large.
    pub fn new(model: &'a Model<'a>) -> Option<Self> {
        Self::among(model, pairs(model, (None, None)))
    }

    /// Whether it is proved that no plan meets `needs`. Other visits could only be in the way, so
    /// they are left out, and a few needs of a large problem are a small programme.
    pub fn proves_impossible(
        model: &'a Model<'a>,
        needs: &[Need],
        spend: &dyn Fn(u64) -> bool,
    ) -> bool {
        let mut seen = HashSet::new();
        let all = needs.iter().flat_map(|need| pairs(model, need.people()));
        let exact = Self::among(model, all.filter(|&pair| seen.insert(pair)));
        exact.is_some_and(|exact| exact.programme(needs, 0).solve(&[], spend).is_impossible())
    }

    fn among(model: &'a Model<'a>, pairs: impl Iterator<Item = (usize, usize)>) -> Option<Self> {
        let slots = 0..model.problem.slots.len();
        let all = pairs.flat_map(|(visitor, host)| {
            slots.clone().map(move |slot| Visit { visitor, host, slot })
        });
        let possible = all.filter_map(|visit| Some((visit, model.gain(visit)?)));
        let visits: Vec<_> = possible.take(milp::MAX_VARIABLES).collect();
        let is_small = visits.len() < milp::MAX_VARIABLES
            && visits.iter().all(|&(_, gain)| gain <= milp::MAX_GAIN);
        is_small.then_some(Self { model, visits })
    }

    /// Improves on `start`. Returns the best visits found, and the answer that they came from.
    pub fn solve(
        &self,
        start: Option<&[Visit]>,
        spend: &dyn Fn(u64) -> bool,
    ) -> (Option<Vec<Visit>>, Answer) {
        let hint = start
            .iter()
            .flat_map(|start| self.visits.iter().map(|(visit, _)| start.contains(visit).into()));
        let mut answer =
            self.programme(&self.model.needs, 1).solve(&hint.collect::<Vec<_>>(), spend);
        answer.bound = answer.bound.map(|bound| bound - self.model.fixed_penalty());
        let held = |values: &Vec<u32>| {
            self.visits
                .iter()
                .zip(values)
                .filter(|(_, value)| **value > 0)
                .map(|((visit, _), _)| *visit)
                .collect()
        };
        (answer.values.as_ref().map(held), answer)
    }

    fn terms(&self, is_counted: impl Fn(&Visit) -> bool) -> Vec<(Var, i64)> {
        let counted = self.visits.iter().enumerate().filter(|(_, (visit, _))| is_counted(visit));
        counted.map(|(var, _)| (var, 1)).collect()
    }

    /// `scale` is 1 for the objective, and 0 for none.
    fn programme(&self, needs: &[Need], scale: i64) -> Programme {
        let mut programme = Programme::new();
        for (_, gain) in &self.visits {
            programme.add_variable(gain * scale, 1);
        }
        for visitor in 0..self.model.problem.visitors.len() {
            self.add_visitor(&mut programme, visitor);
        }
        for host in 0..self.model.problem.hosts.len() {
            self.add_host(&mut programme, host, scale);
        }
        for &need in needs {
            let (terms, least) = match need {
                Need::Visitor { visitor, visits } => (self.terms(|v| v.visitor == visitor), visits),
                Need::Host { host, visits } => (self.terms(|v| v.host == host), visits),
                Need::Pair { visitor, host } => {
                    (self.terms(|v| (v.visitor, v.host) == (visitor, host)), 1)
                }
            };
            programme.at_least(terms, least.into());
        }
        programme
    }

    fn add_visitor(&self, programme: &mut Programme, visitor: usize) {
        let problem = self.model.problem;
        let own = self.terms(|visit| visit.visitor == visitor);
        if own.is_empty() {
            return;
        }
        let among = |is_counted: &dyn Fn(Visit) -> bool| -> Vec<_> {
            own.iter().copied().filter(|&(var, _)| is_counted(self.visits[var].0)).collect()
        };
        for host in 0..problem.hosts.len() {
            programme.at_most(among(&|visit| visit.host == host), 1);
        }
        for slot in 0..problem.slots.len() {
            programme.at_most(among(&|visit| visit.slot == slot), 1);
        }
        if !problem.break_slots.is_empty() {
            let during_breaks = among(&|visit| problem.break_slots.contains(&visit.slot));
            programme.at_most(during_breaks, problem.break_slots.len() as i64 - 1);
        }

        // All the visits to one building in a slot exclude, together, each later slot's visits
        // that are too far away. One row for them all is much tighter than a row for each pair.
        let mut stays: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &(var, _) in &own {
            let Visit { host, slot, .. } = self.visits[var].0;
            stays.entry((slot, problem.hosts[host].building)).or_default().push((var, 1));
        }
        for ((slot, _), stay) in stays {
            let travel = &self.model.travel[self.visits[stay[0].0].0.host];
            for later in slot + 1..problem.slots.of_day(problem.slots[slot].day).end {
                let too_far = among(&|visit| {
                    visit.slot == later && later - slot <= travel[visit.host].into()
                });
                if !too_far.is_empty() {
                    programme.at_most(stay.iter().copied().chain(too_far), 1);
                }
            }
        }
    }

    fn add_host(&self, programme: &mut Programme, host: usize, scale: i64) {
        let (model, problem) = (self.model, self.model.problem);
        let all = self.terms(|visit| visit.host == host);
        if all.is_empty() {
            return;
        }
        let most_extra = problem.max_group.min(problem.visitors.len() as u32) - 1;
        let mut open_breaks = Vec::new();
        for slot in 0..problem.slots.len() {
            let mut group = self.terms(|visit| (visit.host, visit.slot) == (host, slot));
            if group.is_empty() {
                continue;
            }
            let extra = programme.add_variable(-model.group_penalty * scale, most_extra);
            group.push((extra, -1));
            if problem.hosts[host].needs_break && problem.break_slots.contains(&slot) {
                let is_open = programme.add_variable(0, 1);
                open_breaks.push((is_open, 1));
                programme.at_most([(extra, 1), (is_open, -i64::from(most_extra))], 0);
                programme.at_most(group.into_iter().chain([(is_open, -1)]), 0);
            } else {
                programme.at_most(group, 1);
            }
        }
        if !open_breaks.is_empty() {
            programme.at_most(open_breaks, problem.break_slots.len() as i64 - 1);
        }
        match problem.max_per_host.map(i64::from) {
            Some(most @ 2..) => {
                let is_busy = programme.add_variable(-3 * model.group_penalty * scale, 1);
                programme.at_most(all.into_iter().chain([(is_busy, -2)]), most - 2);
            }
            Some(most) => programme.at_most(all, most),
            None => {}
        }
    }
}

/// Every pair of the given visitor and host, where `None` is anyone.
fn pairs(
    model: &Model,
    (visitor, host): (Option<usize>, Option<usize>),
) -> impl Iterator<Item = (usize, usize)> + use<> {
    let range = |one: Option<usize>, all: usize| one.map_or(0..all, |one| one..one + 1);
    let hosts = range(host, model.problem.hosts.len());
    range(visitor, model.problem.visitors.len())
        .flat_map(move |visitor| hosts.clone().map(move |host| (visitor, host)))
}
