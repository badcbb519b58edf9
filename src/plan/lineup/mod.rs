//! Chooses the best run of programmes for one screen. `docs/planners/lineup.md` has the rules.

mod cuts;
mod front;
mod problem;
mod score;
mod solve;
mod sweep;
#[cfg(test)]
mod tests;

pub use problem::Lineup;

use super::{Invalid, Outcome, Planner, Report, Run, Table, pb};
use problem::clock;

impl Planner for Lineup {
    type Problem = pb::LineupProblem;
    type Plan = pb::LineupPlan;

    fn new(problem: &Self::Problem) -> Result<Self, Invalid> {
        Self::read(problem)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn solve(&self, run: &Run<'_, Self::Plan>) -> Result<Outcome<Self::Plan>, Invalid> {
        solve::solve(self, run)
    }

    fn score(&self, plan: &Self::Plan) -> Result<Report, Invalid> {
        Ok(score::score(self, &self.resolve(plan)?))
    }

    fn grids(&self, plan: &Self::Plan) -> Result<Vec<Table>, Invalid> {
        let mut table =
            Table::new("Lineup", ["time", "channel", "programme", "genre", "score", "part of"]);
        for showing in self.resolve(plan)? {
            let programme = &self.programmes[showing.programme];
            let [shown, listed] = [(showing.start, showing.end), (programme.start, programme.end)]
                .map(|(start, end)| format!("{}-{}", clock(start), clock(end)));
            table.push([
                shown.as_str(),
                &self.channels[programme.channel].name,
                &programme.id,
                &self.genres[programme.genre],
                &programme.score.to_string(),
                if shown == listed { "" } else { &listed },
            ]);
        }
        Ok(vec![table])
    }
}
