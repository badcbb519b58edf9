//! An invigilation problem as the tables that its search reads.

use std::collections::BTreeSet;
use std::ops::Range;

use super::cover::Candidates;
use super::problem::{Assignment, Duties};

/// Loads are whole numbers of these parts of a minute.
pub const PER_MINUTE: f64 = 10_000.0;

/// Scores are summed as whole numbers of these parts of a point, so no rounding error builds up.
pub const PER_POINT: f64 = 1_000_000.0;

/// What every thread reads and none changes.
pub struct Model<'a> {
    pub problem: &'a Duties,
    pub candidates: Candidates,
    /// By teacher.
    pub past_loads: Vec<i64>,
    /// By duty.
    pub duty_loads: Vec<i64>,
    /// The teachers needed over all long duties.
    pub long_posts: i64,
    /// By day: its slots, and the first that is not in the morning.
    days: Vec<(Range<usize>, usize)>,
    /// By teacher and slot.
    pub fixed: Vec<bool>,
    pub earlier: Vec<Option<u32>>,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Duties, earlier: &BTreeSet<Assignment>) -> Self {
        let slots = &problem.slots;
        let load = |minutes: f64| (minutes * PER_MINUTE).round() as i64;
        let cell = |teacher: usize, duty: usize| teacher * slots.len() + problem.duties[duty].slot;
        let mut model = Self {
            problem,
            candidates: Candidates::new(problem),
            past_loads: problem
                .teachers
                .iter()
                .map(|t| load(t.past_load * problem.past_share))
                .collect(),
            duty_loads: Vec::new(),
            long_posts: 0,
            days: Vec::new(),
            fixed: vec![false; problem.teachers.len() * slots.len()],
            earlier: vec![None; problem.teachers.len() * slots.len()],
        };
        for (index, duty) in problem.duties.iter().enumerate() {
            let share = problem.present_share
                * if duty.study_hall { problem.study_hall_share } else { 1.0 };
            model.duty_loads.push(load(share * f64::from(slots[duty.slot].minutes())));
            model.long_posts += i64::from(duty.long) * i64::from(duty.needed);
            duty.fixed.iter().for_each(|&teacher| model.fixed[cell(teacher, index)] = true);
        }
        for row in earlier {
            model.earlier[cell(row.teacher, row.duty)] = Some(row.duty as u32);
        }
        for day in (0..slots.days.len()).map(|day| slots.of_day(day)) {
            let noon = day.clone().find(|&slot| !slots[slot].is_morning()).unwrap_or(day.end);
            model.days.push((day, noon));
        }
        model
    }

    /// What one teacher's day costs, given their duty in each slot.
    pub fn day_score(&self, row: &[Option<u32>], day: usize) -> i64 {
        let (slots, noon) = self.days[day].clone();
        let count = |slots: Range<usize>| row[slots].iter().flatten().count() as u32;
        let (morning, later) = (count(slots.start..noon), count(noon..slots.end));
        let weights = &self.problem.weights;
        let over = (morning + later).saturating_sub(self.problem.daily_limit);
        let mut score = f64::from(over) * weights.over_daily_limit;
        if morning > 0 && later > 0 {
            let across = row[noon - 1].is_some() && row[noon].is_some();
            score += weights.morning_and_later + f64::from(across) * weights.across_noon;
        }
        (score * PER_POINT) as i64
    }

    pub fn long_score(&self, long: i64) -> i64 {
        let mean = self.long_posts as f64 / self.past_loads.len() as f64;
        ((long as f64 - mean).max(0.0) * self.problem.weights.long_subjects * PER_POINT) as i64
    }

    pub fn assignments(&self, roster: &[Option<u32>]) -> Vec<Assignment> {
        let slots = self.problem.slots.len();
        let cells = roster.iter().enumerate();
        cells
            .filter_map(|(cell, &duty)| {
                Some(Assignment { duty: duty? as usize, teacher: cell / slots })
            })
            .collect()
    }
}
