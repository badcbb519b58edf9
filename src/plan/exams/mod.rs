//! Slots and rooms for an exam period, with every rule of the ITC 2007 examination track.

mod bound;
mod impossible;
mod problem;
mod score;
mod search;
mod solve;
#[cfg(test)]
mod tests;
mod views;

pub use problem::Exams;

use super::pb::{self, ExamsPlan, ExamsProblem, exams_problem};
use super::{Booking, Invalid, Outcome, Planner, Report, Run, SiteRoom, Table};

impl Planner for Exams {
    type Problem = ExamsProblem;
    type Plan = ExamsPlan;

    fn new(problem: &ExamsProblem) -> Result<Self, Invalid> {
        Self::validate(problem)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn solve(&self, run: &Run<'_, ExamsPlan>) -> Result<Outcome<ExamsPlan>, Invalid> {
        solve::solve(self, run)
    }

    fn score(&self, plan: &ExamsPlan) -> Result<Report, Invalid> {
        Ok(score::score(self, &self.seatings(plan)?))
    }

    fn grids(&self, plan: &ExamsPlan) -> Result<Vec<Table>, Invalid> {
        Ok(views::grids(self, &self.seatings(plan)?))
    }

    fn bookings(&self, plan: &ExamsPlan) -> Result<Vec<Booking>, Invalid> {
        Ok(views::bookings(self, &self.seatings(plan)?))
    }

    fn slots(problem: &ExamsProblem) -> &[pb::Slot] {
        &problem.slots
    }

    /// A room that the problem also lists keeps its penalty, its closures and its groups.
    fn take_rooms(problem: &mut ExamsProblem, rooms: &[SiteRoom]) -> Result<(), Invalid> {
        let listed = std::mem::take(&mut problem.rooms);
        for room in rooms {
            let own = listed.iter().find(|own| own.id == room.name).cloned().unwrap_or_default();
            problem.rooms.push(exams_problem::Room {
                id: room.name.clone(),
                capacity: room.capacity,
                unavailable: [own.unavailable, room.unavailable.clone()].concat(),
                penalty: own.penalty,
            });
        }
        for group in &mut problem.room_groups {
            // A name that neither the site nor the problem has is left to be reported.
            group.rooms.retain(|name| {
                rooms.iter().any(|room| room.name == *name)
                    || listed.iter().all(|own| own.id != *name)
            });
        }
        Ok(())
    }
}
