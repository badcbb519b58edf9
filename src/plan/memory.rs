//! How much memory a problem may need, told from its size before any is spent.
//!
//! Each factor is the peak that was measured for a problem in which that count outweighs the others,
//! divided by the count and rounded up.

use std::collections::{HashMap, HashSet};

use super::pb;
use super::pb::problem::Kind;

/// The threads that an estimate allows for.
pub const ESTIMATED_THREADS: usize = 2;

/// The bytes that validating a problem, searching it and storing its plans may take.
pub fn memory(problem: &pb::Problem) -> usize {
    let bytes = match &problem.kind {
        None => 0.0,
        Some(Kind::Meetings(problem)) => meetings(problem),
        Some(Kind::Visits(problem)) => visits(problem),
        Some(Kind::Classrooms(problem)) => classrooms(problem),
        Some(Kind::Shifts(problem)) => shifts(problem),
        Some(Kind::Lineup(problem)) => lineup(problem),
        Some(Kind::Timetable(problem)) => timetable(problem),
        Some(Kind::Duties(problem)) => duties(problem),
        Some(Kind::Exams(problem)) => exams(problem),
    };
    bytes as usize
}

/// Counts are floats, so that no product overflows.
fn count<T>(list: &[T]) -> f64 {
    list.len() as f64
}

fn longest<T>(list: &[T], id: fn(&T) -> &String) -> f64 {
    list.iter().map(|item| id(item).len()).max().unwrap_or(0) as f64
}

/// A row of a plan spells out its slot and other ids, and a job holds several plans at once.
fn row(slots: &[pb::Slot], id_bytes: f64) -> f64 {
    1_000.0 + 6.0 * (longest(slots, |slot| &slot.id) + id_bytes)
}

fn meetings(problem: &pb::MeetingsProblem) -> f64 {
    let (meetings, slots) = (count(&problem.meetings), count(&problem.slots));
    20.0 * meetings * meetings + 30.0 * (meetings + count(&problem.people)) * slots
}

fn visits(pb::VisitsProblem { slots, hosts, visitors, .. }: &pb::VisitsProblem) -> f64 {
    let ids = longest(hosts, |host| &host.id) + longest(visitors, |visitor| &visitor.id);
    let rows = count(visitors) * count(slots).min(count(hosts));
    100.0 * (count(hosts) * count(visitors) + (count(hosts) + count(visitors)) * count(slots))
        + rows * row(slots, ids)
}

fn classrooms(pb::ClassroomsProblem { slots, rooms, classes, .. }: &pb::ClassroomsProblem) -> f64 {
    let (mut offered, mut rows) = (0.0, 0.0);
    for class in classes {
        let lengths = class.options.iter().map(|option| count(&option.slots));
        offered += lengths.clone().sum::<f64>();
        rows += lengths.fold(0.0, f64::max);
    }
    let ids = longest(rooms, |room| &room.id) + longest(classes, |class| &class.id);
    count(rooms) * (50.0 * offered + 30.0 * count(slots)) + rows * row(slots, ids)
}

fn shifts(pb::ShiftsProblem { slots, people, demand, .. }: &pb::ShiftsProblem) -> f64 {
    let choices = count(people) * count(slots);
    let needed: f64 =
        demand.iter().map(|entry| count(&entry.slots) * f64::from(entry.needed)).sum();
    150.0 * choices + needed.min(choices) * row(slots, longest(people, |person| &person.id))
}

fn lineup(problem: &pb::LineupProblem) -> f64 {
    let (opening, closing) = (f64::from(problem.opening_time), f64::from(problem.closing_time));
    let mut bonuses: HashMap<&str, f64> = HashMap::new();
    for preference in &problem.time_preferences {
        *bonuses.entry(&preference.preferred_genre).or_default() += 1.0;
    }
    // A program that may be cut can start at any minute, and end wherever a bonus is earned.
    let bytes = |program: &pb::lineup_problem::Program| {
        let minutes = closing.min(program.end.into()) - opening.max(program.start.into());
        let starts = if problem.allow_partial { minutes.max(0.0) } else { 0.0 };
        let bonuses = bonuses.get(&*program.genre).copied().unwrap_or(0.0).min(starts / 2.0);
        500.0 + starts * (32.0 + 12.0 * bonuses)
    };
    problem.channels.iter().flat_map(|channel| &channel.programs).map(bytes).sum()
}

fn timetable(problem: &pb::TimetableProblem) -> f64 {
    let pb::TimetableProblem { slots, teachers, classes, rooms, courses, avoid, .. } = problem;
    let entries = count(teachers) + count(classes) + count(rooms) + count(courses);
    let lessons = |course: &pb::timetable_problem::Course| {
        course.blocks.iter().map(|&block| f64::from(block)).sum::<f64>().max(course.lessons.into())
    };
    let ids = longest(courses, |course| &course.id) + longest(rooms, |room| &room.id);
    30.0 * entries * count(slots)
        + 100.0 * count(avoid) * count(courses)
        + courses.iter().map(lessons).sum::<f64>() * row(slots, ids)
        + problem.xhstt.as_ref().map_or(0.0, xhstt)
}

fn xhstt(instance: &pb::XhsttInstance) -> f64 {
    let pb::XhsttInstance { times, resources, events, constraints, .. } = instance;
    let uses = |constraint: &pb::xhstt_instance::Constraint| {
        let members = constraint.applies_to.iter().map(|point| 1.0 + count(&point.events));
        members.sum::<f64>() * (1.0 + count(&constraint.time_groups))
    };
    let ids = longest(events, |event| &event.id) + longest(times, |time| &time.id);
    30.0 * (count(resources) + count(events)) * count(times)
        + 100.0 * constraints.iter().map(uses).sum::<f64>()
        + events.iter().map(|event| f64::from(event.duration)).sum::<f64>() * row(&[], ids)
}

fn duties(pb::DutiesProblem { slots, teachers, duties, .. }: &pb::DutiesProblem) -> f64 {
    let sorts: HashSet<_> =
        duties.iter().map(|duty| (&duty.slot, &duty.subject, &duty.other_subjects)).collect();
    let rows: f64 = duties.iter().map(|duty| f64::from(duty.needed.unwrap_or(1))).sum();
    let ids = longest(teachers, |teacher| &teacher.id) + longest(duties, |duty| &duty.room);
    count(teachers) * (200.0 * count(slots) + 50.0 * sorts.len() as f64) + rows * row(slots, ids)
}

fn exams(problem: &pb::ExamsProblem) -> f64 {
    let pb::ExamsProblem { slots, rooms, exams, coincidences, exclusions, .. } = problem;
    let mut sittings: HashMap<&str, f64> = HashMap::new();
    for student in exams.iter().flat_map(|exam| &exam.students) {
        *sittings.entry(student).or_default() += 1.0;
    }
    let sets = coincidences.iter().chain(exclusions).map(|set| count(&set.exams));
    let pairs: f64 = sittings.into_values().chain(sets).map(|size| size * (size - 1.0) / 2.0).sum();
    // An exam has a row for each room that it takes.
    let least_seats = rooms.iter().filter_map(|room| room.capacity).min().unwrap_or(u32::MAX);
    let rooms_taken = |exam: &pb::exams_problem::Exam| {
        (1.0 + count(&exam.students) / f64::from(least_seats.max(1))).min(count(rooms))
    };
    let ids = longest(exams, |exam| &exam.id) + longest(rooms, |room| &room.id);
    40.0 * pairs
        + (40.0 * count(exams) + 170.0 * count(rooms)) * count(slots)
        + exams.iter().map(rooms_taken).sum::<f64>() * row(slots, ids)
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::*;
    use crate::format::planning::read_problem;
    use crate::limits::MEMBER_PLAN_BYTES;

    #[test]
    fn every_example_is_far_within_a_members_limit() {
        for &kind in crate::plan::Kind::value_variants() {
            let bytes = memory(&read_problem(kind, kind.example().as_bytes()).unwrap());
            assert!((1..MEMBER_PLAN_BYTES / 100).contains(&bytes), "{kind:?}: {bytes}");
        }
    }

    #[test]
    fn a_short_problem_with_large_tables_is_past_it() {
        fn many<T: Default + Clone>(count: usize) -> Vec<T> {
            vec![T::default(); count]
        }
        let exam = pb::exams_problem::Exam { students: vec!["s".into()], ..Default::default() };
        let options = vec![pb::classrooms_problem::SlotSet { slots: many(1) }];
        let class = pb::classrooms_problem::Class { options, ..Default::default() };
        let program = pb::lineup_problem::Program { end: 40_000, ..Default::default() };
        let channel =
            pb::lineup_problem::Channel { programs: vec![program; 200], ..Default::default() };
        macro_rules! problem {
            ($kind:ident, $message:ident { $($field:ident: $value:expr),* }) => {
                pb::Problem {
                    kind: Some(Kind::$kind(pb::$message { $($field: $value,)* ..Default::default() })),
                }
            };
        }
        for problem in [
            problem!(Meetings, MeetingsProblem { slots: many(500), people: many(20_000) }),
            problem!(
                Visits,
                VisitsProblem { slots: many(200), hosts: many(999), visitors: many(999) }
            ),
            problem!(
                Classrooms,
                ClassroomsProblem { rooms: many(999), classes: vec![class; 9_999] }
            ),
            problem!(Shifts, ShiftsProblem { slots: many(1_000), people: many(2_000) }),
            problem!(
                Lineup,
                LineupProblem {
                    closing_time: 40_000,
                    allow_partial: true,
                    channels: vec![channel]
                }
            ),
            problem!(
                Timetable,
                TimetableProblem { slots: many(500), teachers: many(9_999), courses: many(9_999) }
            ),
            problem!(
                Duties,
                DutiesProblem { slots: many(500), teachers: many(2_000), duties: many(9_999) }
            ),
            problem!(Exams, ExamsProblem { exams: vec![exam; 6_000] }),
        ] {
            assert!(memory(&problem) > MEMBER_PLAN_BYTES, "{}", memory(&problem));
        }
    }
}
