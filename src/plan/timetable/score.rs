//! Scores any timetable from the rules alone. Nothing here is shared with the search.

mod school;
mod xhstt;

use super::problem::{Rules, Timetable};
use crate::plan::{Invalid, Report, Table, number, pb};

/// A report being written, with each teacher's share of its score.
struct Ledger<'a> {
    timetable: &'a Timetable,
    report: Report,
    /// By resource. Only teachers have one.
    penalties: Vec<f64>,
}

impl Ledger<'_> {
    /// Adds to the score, and splits that evenly among `teachers`.
    fn charge(&mut self, rule: &str, count: f64, score: f64, teachers: &[usize]) {
        self.report.add(rule, count, score);
        for &teacher in teachers {
            self.penalties[teacher] += score / teachers.len() as f64;
        }
    }

    fn finish(mut self) -> Report {
        let mut table = Table::new("Penalty by teacher", ["teacher", "lessons", "penalty"]);
        for (resource, penalty) in self.timetable.resources.iter().zip(self.penalties) {
            if resource.is_teacher() {
                let lessons = resource.courses.iter().map(|&c| self.timetable.courses[c].lessons);
                let lessons: usize = lessons.sum();
                table.push([resource.id.clone(), lessons.to_string(), number(penalty)]);
            }
        }
        self.report.tables.extend((!table.rows.is_empty()).then_some(table));
        self.report
    }
}

pub fn score(timetable: &Timetable, plan: &pb::TimetablePlan) -> Result<Report, Invalid> {
    let penalties = vec![0.0; timetable.resources.len()];
    let mut ledger = Ledger { timetable, report: Report::minimizing(), penalties };
    match &timetable.rules {
        Rules::School(school) => school::score(&mut ledger, school, plan)?,
        Rules::Xhstt(instance) => xhstt::score(&mut ledger, instance, plan)?,
    }
    Ok(ledger.finish())
}

/// The slots in which any of `courses` meets, rising, and once for each lesson held then.
fn merged(slots: &[Vec<usize>], courses: &[usize]) -> Vec<usize> {
    let mut all: Vec<usize> = courses.iter().flat_map(|&course| &slots[course]).copied().collect();
    all.sort_unstable();
    all
}
