//! A timetable problem once validated: what its two forms, our own and XHSTT, have in common.

use super::school::{self, School};
use super::xhstt::{self, Xhstt};
use crate::limits;
use crate::plan::pb::timetable_plan::Lesson;
use crate::plan::{Ids, Invalid, at_most, pb};

pub struct Timetable {
    pub slot_ids: Ids,
    pub days: Ids,
    /// Each slot's index into `days`.
    pub day_of: Vec<usize>,
    /// Whether each slot is adjacent to the one before it.
    pub joined: Vec<bool>,
    pub course_ids: Ids,
    pub courses: Vec<Course>,
    pub resources: Vec<Resource>,
    pub rules: Rules,
}

/// A course, or an XHSTT event.
pub struct Course {
    pub lessons: usize,
    /// Each at most once.
    pub resources: Vec<usize>,
}

/// A teacher, a class, a room, or whatever else an XHSTT instance has.
pub struct Resource {
    pub id: String,
    /// What it is, in lower case.
    pub noun: String,
    pub courses: Vec<usize>,
}

impl Resource {
    pub fn new(noun: &str, id: &str) -> Self {
        Self { id: id.to_owned(), noun: noun.to_lowercase(), courses: Vec::new() }
    }

    pub fn is_teacher(&self) -> bool {
        self.noun.starts_with("teacher")
    }

    pub fn is_class(&self) -> bool {
        self.noun.starts_with("class") && !self.noun.starts_with("classroom")
    }

    /// "teacher Ada".
    pub fn name(&self) -> String {
        format!("{} {}", self.noun, self.id)
    }
}

pub enum Rules {
    School(Box<School>),
    Xhstt(Xhstt),
}

impl Timetable {
    pub fn read(problem: &pb::TimetableProblem) -> Result<Self, Invalid> {
        let mut timetable = match &problem.xhstt {
            None => school::read(problem)?,
            Some(instance) => {
                let alone =
                    pb::TimetableProblem { xhstt: Some(instance.clone()), ..Default::default() };
                if *problem != alone {
                    return Err(Invalid::new("xhstt", "an XHSTT instance takes no other field"));
                }
                xhstt::read(instance)?
            }
        };
        for (index, course) in timetable.courses.iter().enumerate() {
            for &resource in &course.resources {
                timetable.resources[resource].courses.push(index);
            }
        }
        Ok(timetable)
    }

    /// Whether a plan must give every lesson a slot. XHSTT asks that only through AssignTime.
    pub fn needs_every_lesson(&self) -> bool {
        match &self.rules {
            Rules::School(_) => true,
            Rules::Xhstt(xhstt) => xhstt.needs_time().into_iter().all(|needed| needed),
        }
    }

    /// The teachers of any of `courses`, each once.
    pub fn teachers_of(&self, courses: &[usize]) -> Vec<usize> {
        let held = courses.iter().flat_map(|&course| &self.courses[course].resources);
        let mut teachers: Vec<_> =
            held.copied().filter(|&resource| self.resources[resource].is_teacher()).collect();
        teachers.sort_unstable();
        teachers.dedup();
        teachers
    }

    /// The id of the room that a course names.
    pub fn room_of(&self, course: usize) -> Option<&str> {
        let mut held = self.courses[course].resources.iter().map(|&index| &self.resources[index]);
        held.find(|resource| resource.noun == "room").map(|room| room.id.as_str())
    }

    /// The course and the slot of a plan's row. Only an XHSTT event may have no slot.
    pub fn locate(&self, row: usize, lesson: &Lesson) -> Result<(usize, Option<usize>), Invalid> {
        let course = self.course_ids.find(&lesson.course, format_args!("lessons[{row}].course"))?;
        if lesson.slot.is_empty() && matches!(self.rules, Rules::Xhstt(_)) {
            return Ok((course, None));
        }
        Ok((course, Some(self.slot_ids.find(&lesson.slot, format_args!("lessons[{row}].slot"))?)))
    }

    /// Each course's slots in a plan, in time order, repeats included.
    pub fn slots_in(&self, plan: &pb::TimetablePlan) -> Result<Vec<Vec<usize>>, Invalid> {
        at_most("the number of lessons", plan.lessons.len(), limits::TIMETABLE_LESSON_USES)?;
        let mut slots = vec![Vec::new(); self.courses.len()];
        for (row, lesson) in plan.lessons.iter().enumerate() {
            let (course, slot) = self.locate(row, lesson)?;
            slots[course].extend(slot);
        }
        slots.iter_mut().for_each(|slots| slots.sort_unstable());
        Ok(slots)
    }

    /// Cuts rising slots into runs of adjacent ones.
    pub fn runs<'a>(&self, slots: &'a [usize]) -> impl Iterator<Item = &'a [usize]> {
        slots.chunk_by(|&before, &slot| slot == before + 1 && self.joined[slot])
    }
}

/// Refuses courses that would take too much memory to plan.
pub fn check_size(courses: &[Course]) -> Result<(), Invalid> {
    let uses = |course: &Course| course.lessons.max(1).saturating_mul(course.resources.len() + 1);
    let total = courses.iter().map(uses).fold(0, usize::saturating_add);
    let what = "the number of lessons, counted again for each teacher, class and room";
    at_most(what, total, limits::TIMETABLE_LESSON_USES).map(drop)
}
