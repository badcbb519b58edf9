//! Alternates a local search, which finds plans, with an exact one, which proves things.
//!
//! Each gets twice the effort of its last turn, so a problem takes a small multiple of the time
//! that the better suited of the two would need.

use super::Meetings;
use super::cores::{Cores, Finding};
use super::crowding::crowds;
use super::network::{Network, Starts};
use super::repair::{LEFT_OUT, MOVED, Repair};
use super::search::Search;
use crate::plan::pb::MeetingsPlan;
use crate::plan::pb::meetings_plan::Assignment;
use crate::plan::{Budget, Outcome, Run};
use crate::solver::anneal::{Annealer, Cost, Schedule, Search as _};

const FIRST_EFFORT: u64 = 2_000;

pub fn solve(problem: &Meetings, run: &Run<'_, MeetingsPlan>) -> Outcome<MeetingsPlan> {
    let network = Network::new(problem);
    let crowds = crowds(problem, &network, run.budget);
    let smallest = crowds.iter().min_by_key(|crowd| crowd.meetings.len());
    if let Some(crowd) = smallest.filter(|_| !problem.allow_unscheduled) {
        return Outcome::infeasible(vec![crowd.reason.clone()]);
    }
    let crowded_out: usize = crowds.iter().map(|crowd| crowd.excess).sum();
    let floor = Cost { hard: crowded_out as i64, soft: 0 };

    let earlier = earlier_starts(problem, &network, run.start_from);
    let mut search = Search::new(&network, run.budget);
    let mut cores = Cores::new(&earlier, problem.allow_unscheduled);
    let mut best = earlier.clone();
    let (mut effort, mut moves) = (FIRST_EFFORT, FIRST_EFFORT);
    let is_proved = loop {
        let start = Repair::new(&network, &earlier, &best);
        let (cost, annealed) = anneal(&start, run, floor, moves, &mut search.work);
        best = annealed;
        if cost <= floor {
            break true;
        }
        if cost.hard == 0 || problem.allow_unscheduled {
            run.improved(best.iter().flatten().count() as f64, || to_plan(problem, &best));
        }
        let work_before = search.work;
        match cores.improve(&mut search, &best, effort) {
            Finding::Better(starts) => best = starts,
            Finding::NoneBetter => break true,
            Finding::Impossible(meetings) => {
                let conflicts = explain(problem, &network, &meetings);
                return Outcome::infeasible(conflicts).with_work(search.work);
            }
            Finding::Undecided => effort = effort.saturating_mul(2),
        }
        // Shrinking a core can take many times the effort, and a branch costs more than a move.
        moves = effort.max((search.work - work_before).saturating_mul(2));
        if search.is_spent() {
            break false;
        }
    };

    let best = Repair::new(&network, &earlier, &best).solution();
    let bound = best.len() - crowded_out.max(cores.least_unscheduled());
    let plan = to_plan(problem, &best);
    if is_proved || best.iter().flatten().count() == bound {
        Outcome::optimal(plan).with_work(search.work)
    } else {
        Outcome::found(plan, Some(bound as f64)).with_work(search.work)
    }
}

fn anneal(
    start: &Repair,
    run: &Run<'_, MeetingsPlan>,
    target: Cost,
    moves: u64,
    work: &mut u64,
) -> (Cost, Starts) {
    let done = *work;
    let left = run.budget.work_limit().map_or(u64::MAX, |limit| limit.saturating_sub(done));
    let clock = || if run.budget.is_spent(done) { 1.0 } else { 0.0 };
    let budget = Budget::new(Some(moves.min(left.div_ceil(2))), &clock);
    let mut annealer = Annealer::new(run.seed.wrapping_add(done), run.threads, budget);
    let unit = if run.start_from.is_some() { MOVED } else { LEFT_OUT };
    let (hot, cold) = (0.3 * LEFT_OUT as f64, 0.1 * unit as f64);
    let best = annealer.run(start, Schedule { hot, cold, share: 1.0, rounds: 1, target }, &|_| {});
    *work += annealer.moves();
    (best.cost, best.solution)
}

/// The earlier plan's starts, less those that are no longer possible.
fn earlier_starts(problem: &Meetings, network: &Network, plan: Option<&MeetingsPlan>) -> Starts {
    let mut starts: Starts = vec![None; problem.meetings.len()];
    for entry in plan.iter().flat_map(|plan| &plan.assignments) {
        let known = problem.ids.get(&entry.meeting).zip(problem.slots.ids.get(&entry.slot));
        if let Some((meeting, slot)) = known {
            starts[meeting] = Some(starts[meeting].map_or(slot, |first| first.min(slot)));
        }
    }
    for (start, possible) in starts.iter_mut().zip(&network.starts) {
        start.take_if(|start| !possible.contains(start));
    }
    starts
}

fn to_plan(problem: &Meetings, starts: &[Option<usize>]) -> MeetingsPlan {
    let mut assignments = Vec::new();
    for (meeting, start) in starts.iter().enumerate() {
        let Some(start) = *start else { continue };
        assignments.extend((start..start + problem.meetings[meeting].length).map(|slot| {
            Assignment {
                meeting: problem.ids[meeting].to_owned(),
                slot: problem.slots.ids[slot].to_owned(),
            }
        }));
    }
    MeetingsPlan { assignments }
}

/// Says who ties the meetings together, and which are short of times, but not why.
fn explain(problem: &Meetings, network: &Network, meetings: &[usize]) -> Vec<String> {
    let list = |meetings: &[usize]| problem.ids.list(meetings.iter().copied());
    let names: Vec<_> = meetings.iter().map(|&meeting| &problem.ids[meeting]).collect();
    let mut lines = vec![format!("these meetings cannot all be held: {}", names.join(", "))];
    let shared = problem.attended.iter().map(|attended| {
        attended.iter().copied().filter(|m| meetings.binary_search(m).is_ok()).collect::<Vec<_>>()
    });
    let mut ties: Vec<_> = shared.enumerate().filter(|(_, shared)| shared.len() > 1).collect();
    ties.sort_by_key(|(_, shared)| std::cmp::Reverse(shared.len()));
    let mut told = std::collections::HashSet::new();
    for (person, shared) in ties {
        let pairs = || shared.iter().flat_map(|&a| shared.iter().map(move |&b| (a, b)));
        if pairs().filter(|&(a, b)| a != b && told.insert((a, b))).count() > 0 {
            let travels = pairs().any(|(a, b)| a != b && problem.travel_between(a, b) > 0);
            let travel = if travels { ", with travel between them" } else { "" };
            lines.push(format!("{} attends {}{travel}", &problem.people[person], list(&shared)));
        }
    }
    for &meeting in meetings.iter().filter(|&&m| network.starts[m].len() < network.slot_count()) {
        let starts = problem.slots.ids.list(network.starts[meeting].iter().copied());
        lines.push(format!("{} has only these slots to start in: {starts}", &problem.ids[meeting]));
    }
    lines
}
