//! Finds rooms for a week of classes. `docs/planners/classrooms.md` has the rules.

mod exact;
mod problem;
mod score;
mod search;
mod seats;
mod solve;
#[cfg(test)]
mod tests;

pub use problem::Classrooms;

use super::{Booking, Invalid, Outcome, Planner, Report, Run, SiteRoom, Table, pb};

impl Planner for Classrooms {
    type Problem = pb::ClassroomsProblem;
    type Plan = pb::ClassroomsPlan;

    const METHODS: &'static [&'static str] = &["greedy", "randomized"];

    fn new(problem: &Self::Problem) -> Result<Self, Invalid> {
        Self::read(problem)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn solve(&self, run: &Run<'_, Self::Plan>) -> Result<Outcome<Self::Plan>, Invalid> {
        Ok(solve::solve(self, run))
    }

    fn score(&self, plan: &Self::Plan) -> Result<Report, Invalid> {
        Ok(score::score(self, &self.resolve(plan)?))
    }

    fn grids(&self, plan: &Self::Plan) -> Result<Vec<Table>, Invalid> {
        let mut entries = vec![Vec::new(); self.rooms.len()];
        for row in self.resolve(plan)? {
            entries[row.room].push((row.slot, self.class_ids[row.class].to_owned()));
        }
        let used = self.room_ids.iter().zip(entries).filter(|(_, entries)| !entries.is_empty());
        Ok(used.map(|(room, entries)| self.slots.grid(room, entries)).collect())
    }

    /// A class keeps its room through the break between two consecutive slots of a day.
    fn bookings(&self, plan: &Self::Plan) -> Result<Vec<Booking>, Invalid> {
        let mut rows = self.resolve(plan)?;
        rows.sort_by_key(|row| (row.class, row.slot));
        let runs = rows.chunk_by(|a, b| {
            (a.class, a.slot + 1, self.slots[a.slot].day)
                == (b.class, b.slot, self.slots[b.slot].day)
        });
        let booking = |run: &[problem::Row]| {
            let (first, last) = (run[0], run[run.len() - 1]);
            let (id, class) = (&self.class_ids[first.class], &self.classes[first.class]);
            Booking {
                title: format!("{} {id}", class.subject).trim_start().to_owned(),
                room: Some(self.room_ids[first.room].to_owned()),
                attendees: class.size,
                ..Booking::new(id, &self.slots, first.slot, last.slot)
            }
        };
        Ok(runs.map(booking).collect())
    }

    fn slots(problem: &Self::Problem) -> &[pb::Slot] {
        &problem.slots
    }

    /// A site knows no buildings or floors, so a room that the problem lists keeps its own.
    fn take_rooms(problem: &mut Self::Problem, rooms: &[SiteRoom]) -> Result<(), Invalid> {
        let room = |room: &SiteRoom| {
            let listed = problem.rooms.iter().find(|listed| listed.id == room.name);
            pb::classrooms_problem::Room {
                id: room.name.clone(),
                capacity: room.capacity,
                features: room.features.clone(),
                unavailable: room.unavailable.clone(),
                ..listed.cloned().unwrap_or_default()
            }
        };
        problem.rooms = rooms.iter().map(room).collect();
        Ok(())
    }
}
