//! Covers a phone line around people's meetings. `docs/planners/shifts.md` has the rules.

mod explain;
mod problem;
mod score;
mod solve;
#[cfg(test)]
mod tests;

pub use problem::{Hour, Line, Person, Shifts};

use super::{Invalid, Outcome, Planner, Report, Run, Table, pb};

impl Planner for Shifts {
    type Problem = pb::ShiftsProblem;
    type Plan = pb::ShiftsPlan;

    fn new(problem: &Self::Problem) -> Result<Self, Invalid> {
        Self::read(problem)
    }

    fn solve(&self, run: &Run<'_, Self::Plan>) -> Result<Outcome<Self::Plan>, Invalid> {
        Ok(solve::solve(self, run))
    }

    fn score(&self, plan: &Self::Plan) -> Result<Report, Invalid> {
        Ok(score::score(self, &self.resolve(plan)?))
    }

    fn grids(&self, plan: &Self::Plan) -> Result<Vec<Table>, Invalid> {
        let shifts = self.resolve(plan)?.into_iter();
        let entries = shifts.map(|(person, slot)| (slot, self.people[person].to_owned()));
        Ok(vec![self.slots.grid("On the line", entries)])
    }
}
