//! Who invigilates: covers every duty, and shares the load fairly.

mod bound;
mod cover;
mod exchange;
mod model;
mod problem;
mod score;
mod search;
mod solve;
#[cfg(test)]
mod tests;

pub use problem::Duties;

use super::pb::{DutiesPlan, DutiesProblem};
use super::{Booking, Invalid, Outcome, Planner, Report, Run, Table};

impl Planner for Duties {
    type Problem = DutiesProblem;
    type Plan = DutiesPlan;

    fn new(problem: &DutiesProblem) -> Result<Self, Invalid> {
        Self::validate(problem)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn solve(&self, run: &Run<'_, DutiesPlan>) -> Result<Outcome<DutiesPlan>, Invalid> {
        Ok(solve::solve(self, run))
    }

    fn score(&self, plan: &DutiesPlan) -> Result<Report, Invalid> {
        Ok(score::score(self, &self.assignments(plan)?))
    }

    fn grids(&self, plan: &DutiesPlan) -> Result<Vec<Table>, Invalid> {
        let mut by_duty = Table::new("Duties", ["when", "room", "subject", "teachers"]);
        let mut rounds = vec![Vec::new(); self.teachers.len()];
        let staff = self.staff(plan)?;
        let mut in_time_order: Vec<_> = self.duties.iter().zip(staff).collect();
        in_time_order.sort_by_key(|(duty, _)| duty.slot);
        for (duty, teachers) in in_time_order {
            let (when, room) = (self.slots.label(duty.slot), &self.room_ids[duty.room]);
            teachers.iter().for_each(|&teacher| rounds[teacher].push(format!("{when} {room}")));
            by_duty.push([&when, room, &self.activity(duty), &self.teacher_names(&teachers)]);
        }
        let mut by_teacher = Table::new("Teachers", ["teacher", "duties"]);
        for (teacher, round) in self.teacher_ids.iter().zip(rounds) {
            by_teacher.push([teacher, &round.join("\n")]);
        }
        Ok(vec![by_duty, by_teacher])
    }

    fn bookings(&self, plan: &DutiesPlan) -> Result<Vec<Booking>, Invalid> {
        let book = |(duty, teachers): (&problem::Duty, Vec<usize>)| {
            let room = &self.room_ids[duty.room];
            Booking {
                title: format!("{} ({})", self.activity(duty), self.teacher_ids.list(teachers)),
                room: Some(room.to_owned()),
                ..Booking::new(room, &self.slots, duty.slot, duty.slot)
            }
        };
        let staffed = self.duties.iter().zip(self.staff(plan)?).filter(|(duty, _)| duty.needed > 0);
        Ok(staffed.map(book).collect())
    }
}

impl Duties {
    /// Each duty's teachers.
    fn staff(&self, plan: &DutiesPlan) -> Result<Vec<Vec<usize>>, Invalid> {
        let mut staff = vec![Vec::new(); self.duties.len()];
        self.assignments(plan)?.iter().for_each(|row| staff[row.duty].push(row.teacher));
        Ok(staff)
    }

    fn teacher_names(&self, teachers: &[usize]) -> String {
        teachers.iter().map(|&teacher| &self.teacher_ids[teacher]).collect::<Vec<_>>().join(", ")
    }

    fn activity(&self, duty: &problem::Duty) -> String {
        match duty.subjects.as_slice() {
            [] if duty.study_hall => "study hall".to_owned(),
            [] => "exam".to_owned(),
            subjects => self.subject_ids.list(subjects.iter().copied()),
        }
    }
}
