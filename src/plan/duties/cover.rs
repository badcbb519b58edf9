//! Meets the hard rules exactly, as a flow: teacher → teacher in a slot → sitting → duty.
//!
//! A *sitting* is the duties that have the same slot and subjects, and so the same candidates. With
//! an earlier plan, a teacher may also reach their earlier duty directly, and every other way costs
//! 1, so the cheapest flow changes the fewest assignments. If the flow falls short, the duties on
//! the near side of the minimum cut are the ones that cannot all be covered.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::problem::{Assignment, Duties, Duty};
use crate::solver::flow::{Network, Node};

/// Who may take which duty.
pub struct Candidates {
    sitting_of: Vec<usize>,
    /// By sitting and teacher.
    allowed: Vec<Vec<bool>>,
    /// By sitting.
    duties: Vec<Vec<usize>>,
}

impl Candidates {
    pub fn new(problem: &Duties) -> Self {
        let mut this = Self { sitting_of: Vec::new(), allowed: Vec::new(), duties: Vec::new() };
        let mut sittings = HashMap::new();
        for (index, duty) in problem.duties.iter().enumerate() {
            let sitting = *sittings.entry((duty.slot, &duty.subjects)).or_insert_with(|| {
                let teachers = 0..problem.teachers.len();
                this.allowed.push(
                    teachers.map(|teacher| obstacle(problem, teacher, duty).is_none()).collect(),
                );
                this.duties.push(Vec::new());
                this.duties.len() - 1
            });
            this.sitting_of.push(sitting);
            this.duties[sitting].push(index);
        }
        this
    }

    pub fn allows(&self, teacher: usize, duty: usize) -> bool {
        self.allowed[self.sitting_of[duty]][teacher]
    }

    /// The duties of each sitting that a teacher may take.
    pub fn sittings_of(&self, teacher: usize) -> impl Iterator<Item = &[usize]> {
        let open =
            self.duties.iter().zip(&self.allowed).filter(move |(_, allowed)| allowed[teacher]);
        open.map(|(duties, _)| duties.as_slice())
    }
}

fn obstacle(problem: &Duties, teacher: usize, duty: &Duty) -> Option<&'static str> {
    let teacher = &problem.teachers[teacher];
    if teacher.unavailable[duty.slot] {
        Some("is unavailable")
    } else if teacher.marking[problem.slots[duty.slot].day] {
        Some("is marking that day")
    } else if duty.subjects.iter().any(|subject| teacher.subjects.contains(subject)) {
        Some("teaches its subject")
    } else {
        None
    }
}

/// A plan that breaks no hard rule and keeps the most of `earlier`, or why there is none.
pub fn cover(
    problem: &Duties,
    candidates: &Candidates,
    earlier: &BTreeSet<Assignment>,
) -> Result<Vec<Assignment>, Vec<String>> {
    let mut plan = fixed_assignments(problem)?;
    let mut network = Network::new();
    let source = network.add_node();

    // By teacher and slot; `None` where a fixed duty takes the slot.
    let mut free: Vec<Vec<Option<Node>>> =
        vec![vec![Some(source); problem.slots.len()]; problem.teachers.len()];
    plan.iter().for_each(|row| free[row.teacher][problem.duties[row.duty].slot] = None);
    for (teacher, slots) in problem.teachers.iter().zip(&mut free) {
        let node = network.add_node();
        let fixed = slots.iter().filter(|slot| slot.is_none()).count() as u32;
        network.add_arc(source, node, teacher.max_duties - fixed, 0);
        for slot in slots.iter_mut().flatten() {
            *slot = network.add_node();
            network.add_arc(node, *slot, 1, 0);
        }
    }

    let open = |duty: usize| problem.duties[duty].needed - problem.duties[duty].fixed.len() as u32;
    let duty_nodes: Vec<_> = problem.duties.iter().map(|_| network.add_node()).collect();
    let mut sittings = Vec::new();
    for (duties, allowed) in candidates.duties.iter().zip(&candidates.allowed) {
        let (node, slot) = (network.add_node(), problem.duties[duties[0]].slot);
        let offer = |teacher: usize| {
            let from = free[teacher][slot].filter(|_| allowed[teacher])?;
            Some((teacher, network.add_arc(from, node, u32::MAX, 1)))
        };
        let offers: Vec<_> = (0..allowed.len()).filter_map(offer).collect();
        let demand = |&duty: &usize| {
            network.add_arc(duty_nodes[duty], Network::SINK, open(duty), 0);
            (duty, network.add_arc(node, duty_nodes[duty], u32::MAX, 0))
        };
        sittings.push((offers, duties.iter().map(demand).collect::<Vec<_>>()));
    }
    let keep = |&row: &Assignment| {
        let from = free[row.teacher][problem.duties[row.duty].slot]?;
        let allowed = candidates.allows(row.teacher, row.duty);
        allowed.then(|| (row, network.add_arc(from, duty_nodes[row.duty], 1, 0)))
    };
    let kept: Vec<_> = earlier.iter().filter_map(keep).collect();
    network.send_cheapest(source, &|_| true);

    plan.extend(kept.iter().filter(|(_, arc)| network.flow(*arc) > 0).map(|&(row, _)| row));
    for (offers, demands) in sittings {
        let teachers = offers.iter().filter(|(_, arc)| network.flow(*arc) > 0);
        let posts =
            demands.iter().flat_map(|&(duty, arc)| (0..network.flow(arc)).map(move |_| duty));
        plan.extend(posts.zip(teachers).map(|(duty, &(teacher, _))| Assignment { duty, teacher }));
    }
    if plan.len() == problem.duties.iter().map(|duty| duty.needed as usize).sum::<usize>() {
        return Ok(plan);
    }

    let reaching = network.reaching(Network::SINK);
    let mut short: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for duty in (0..duty_nodes.len()).filter(|&duty| reaching[duty_nodes[duty]] && open(duty) > 0) {
        short.entry(problem.duties[duty].slot).or_default().push(duty);
    }
    let (mut conflicts, mut all_needed, mut everybody) = (Vec::new(), 0, BTreeSet::new());
    for (&slot, duties) in &short {
        let needed: u32 = duties.iter().map(|&duty| open(duty)).sum();
        let can_help =
            |&t: &usize| free[t][slot].is_some() && duties.iter().any(|&d| candidates.allows(t, d));
        let helpers: Vec<_> = (0..free.len()).filter(can_help).collect();
        if helpers.len() < needed as usize {
            let rooms = problem.room_ids.list(duties.iter().map(|&duty| problem.duties[duty].room));
            let who = match problem.teacher_ids.list(helpers.iter().copied()) {
                names if names.is_empty() => "nobody".to_owned(),
                names => format!("only {names}"),
            };
            let slot = &problem.slots.ids[slot];
            conflicts
                .push(format!("slot {slot} has {needed} to fill in {rooms}, and {who} can go"));
        }
        all_needed += needed;
        everybody.extend(helpers);
    }
    if conflicts.is_empty() {
        let (slots, who) =
            (problem.slots.ids.list(short.into_keys()), problem.teacher_ids.list(everybody));
        conflicts.push(format!("there are {all_needed} to fill in {slots}, and max_duties keeps {who} from taking them all"));
    }
    Err(conflicts)
}

fn fixed_assignments(problem: &Duties) -> Result<Vec<Assignment>, Vec<String>> {
    let (mut plan, mut conflicts) = (Vec::new(), Vec::new());
    let mut taken = HashMap::new();
    let mut counts = vec![0; problem.teachers.len()];
    for (index, duty) in problem.duties.iter().enumerate() {
        let place = || problem.duty_name(index);
        if duty.fixed.len() > duty.needed as usize {
            let fixed = problem.teacher_ids.list(duty.fixed.iter().copied());
            conflicts.push(format!(
                "{} needs {}, but has {fixed} fixed to it",
                place(),
                duty.needed
            ));
            continue;
        }
        for &teacher in &duty.fixed {
            let name = &problem.teacher_ids[teacher];
            if let Some(obstacle) = obstacle(problem, teacher, duty) {
                conflicts.push(format!("{name} is fixed to {}, but {obstacle}", place()));
            }
            if let Some(other) = taken.insert((teacher, duty.slot), index) {
                conflicts.push(format!(
                    "{name} is fixed to both {} and {}",
                    problem.duty_name(other),
                    place()
                ));
            }
            if counts[teacher] == problem.teachers[teacher].max_duties {
                conflicts.push(format!(
                    "{name} is fixed to {}, which is past their max_duties",
                    place()
                ));
            }
            counts[teacher] += 1;
            plan.push(Assignment { duty: index, teacher });
        }
    }
    conflicts.truncate(crate::limits::PLAN_BREACHES_LISTED);
    if conflicts.is_empty() { Ok(plan) } else { Err(conflicts) }
}
