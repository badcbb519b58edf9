//! What the planners' unit tests share.

use super::{Budget, Planner, Run, Solved, solve};

const WORK: u64 = 200_000;

/// The words of `text`.
pub fn ids(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}

/// Each of the ids `0`, `1`… below `count`, with the given chance.
pub fn subset(rng: &mut fastrand::Rng, count: usize, chance: f64) -> Vec<String> {
    (0..count).filter(|_| rng.f64() < chance).map(|id| id.to_string()).collect()
}

pub fn solved<P: Planner>(problem: &P::Problem) -> Solved<P::Plan> {
    solve(&P::new(problem).unwrap(), &Run::new(1, Budget::of_work(WORK))).unwrap()
}

pub fn solved_from<P: Planner>(problem: &P::Problem, earlier: &P::Plan) -> Solved<P::Plan> {
    let run = Run { start_from: Some(earlier), ..Run::new(1, Budget::of_work(WORK)) };
    solve(&P::new(problem).unwrap(), &run).unwrap()
}

/// The hard rules that `plan` breaks, with spaces between.
pub fn broken_rules<P: Planner>(problem: &P::Problem, plan: &P::Plan) -> String {
    let report = P::new(problem).unwrap().score(plan).unwrap();
    let mut rules: Vec<_> = report.breaches.into_iter().map(|breach| breach.rule).collect();
    rules.dedup();
    rules.join(" ")
}
