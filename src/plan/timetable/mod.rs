//! A school week: when each course meets.

mod bound;
mod exchange;
mod grids;
mod obstacles;
mod problem;
mod school;
mod score;
mod search;
mod solve;
#[cfg(test)]
mod tests;
mod xhstt;

use problem::Rules;
pub use problem::Timetable;

use super::pb::timetable_problem::Room;
use super::pb::{self, TimetablePlan, TimetableProblem};
use super::{Booking, Invalid, Outcome, Planner, Report, Run, SiteRoom, Table};

const NO_CLOCK_TIMES: &str =
    "an XHSTT instance has no clock times, so it cannot use a site's rooms";

impl Planner for Timetable {
    type Problem = TimetableProblem;
    type Plan = TimetablePlan;

    const METHODS: &'static [&'static str] = &["exchange"];

    fn new(problem: &TimetableProblem) -> Result<Self, Invalid> {
        Self::read(problem)
    }

    fn warnings(&self) -> Vec<String> {
        let optional =
            "some events are not required to have a time; planning gives all of them one";
        Vec::from_iter((!self.needs_every_lesson()).then(|| optional.to_owned()))
    }

    fn solve(&self, run: &Run<TimetablePlan>) -> Result<Outcome<TimetablePlan>, Invalid> {
        solve::solve(self, run)
    }

    fn score(&self, plan: &TimetablePlan) -> Result<Report, Invalid> {
        score::score(self, plan)
    }

    fn grids(&self, plan: &TimetablePlan) -> Result<Vec<Table>, Invalid> {
        Ok(grids::grids(self, &self.slots_in(plan)?))
    }

    /// One booking for each run of adjacent lessons, so that a class keeps its room through it.
    fn bookings(&self, plan: &TimetablePlan) -> Result<Vec<Booking>, Invalid> {
        let Rules::School(school) = &self.rules else {
            return Err(Invalid::new("", NO_CLOCK_TIMES));
        };
        let mut bookings = Vec::new();
        for (course, slots) in self.slots_in(plan)?.iter().enumerate() {
            bookings.extend(self.runs(slots).map(|run| Booking {
                room: self.room_of(course).map(str::to_owned),
                attendees: school.wishes[course].pupils,
                ..Booking::new(&self.course_ids[course], &school.slots, run[0], run[run.len() - 1])
            }));
        }
        Ok(bookings)
    }

    fn slots(problem: &TimetableProblem) -> &[pb::Slot] {
        &problem.slots
    }

    fn take_rooms(problem: &mut TimetableProblem, rooms: &[SiteRoom]) -> Result<(), Invalid> {
        if problem.xhstt.is_some() {
            return Err(Invalid::new("", NO_CLOCK_TIMES));
        }
        let room =
            |room: &SiteRoom| Room { id: room.name.clone(), unavailable: room.unavailable.clone() };
        problem.rooms = rooms.iter().map(room).collect();
        Ok(())
    }
}
