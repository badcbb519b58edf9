//! The planners, and the one interface that they share.
//!
//! Each kind has a folder with `problem.rs` (the validated problem), `solve.rs` and `score.rs`.
//! `docs/planners.md` says how to add one.

mod any;
mod booking;
pub mod classrooms;
pub mod duties;
pub mod exams;
mod ids;
mod invalid;
mod kind;
pub mod lineup;
pub mod meetings;
mod report;
mod run;
pub mod shifts;
mod slots;
#[cfg(test)]
mod testing;
pub mod timetable;
mod travel;
pub mod visits;

pub use any::AnyPlanner;
pub use booking::{Booking, SiteRoom};
pub use ids::Ids;
pub use invalid::{Invalid, amount, at_most, nearest};
pub use kind::{Kind, open, slots_of, take_rooms};
pub use report::number;
pub use run::{Outcome, Run, Solved, solve};
pub use slots::Slots;
#[cfg(test)]
pub use slots::hourly;
pub use travel::Travel;

pub use crate::proto::plan::v1 as pb;
pub use crate::solver::budget::Budget;
pub use pb::{Report, Status, Table};

/// A message of package `roomd.plan.v1`.
pub trait Message: prost::Name + Default + Clone + PartialEq + Send + Sync + 'static {}

impl<M: prost::Name + Default + Clone + PartialEq + Send + Sync + 'static> Message for M {}

/// One kind of problem. The implementing type is the problem once validated, with ids resolved.
pub trait Planner: Sized + Send + Sync + 'static {
    /// The problem as users write it.
    type Problem: Message;

    /// A plan. Its field 1 repeats a message of scalars: that is a CSV row, its fields are the
    /// columns, and those marked `optional` may be left out of a file.
    type Plan: Message;

    /// What `--method` may name besides the default.
    const METHODS: &'static [&'static str] = &[];

    /// Validates a problem. One past a limit is refused before memory is spent on it.
    fn new(problem: &Self::Problem) -> Result<Self, Invalid>;

    /// What was skipped or assumed in reading the problem.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Searches until the answer is proved or the budget is spent. Callers use [`solve`], which
    /// passes the result through [`Planner::score`].
    fn solve(&self, run: &Run<'_, Self::Plan>) -> Result<Outcome<Self::Plan>, Invalid>;

    /// Scores any plan from the rules alone. An unknown id is an error, whose place is such as
    /// `assignments[3].slot`; a broken rule is a breach in the report.
    fn score(&self, plan: &Self::Plan) -> Result<Report, Invalid>;

    /// Lays a plan out for people: the terminal shows each table, and XLSX gives each a sheet.
    fn grids(&self, plan: &Self::Plan) -> Result<Vec<Table>, Invalid>;

    /// The bookings that publishing a valid plan makes.
    fn bookings(&self, _plan: &Self::Plan) -> Result<Vec<Booking>, Invalid> {
        Err(Invalid::new("", "this kind of plan books no rooms"))
    }

    /// The slots for which [`Planner::take_rooms`] is told when rooms are taken.
    fn slots(_problem: &Self::Problem) -> &[pb::Slot] {
        &[]
    }

    /// Puts a site's rooms in place of the problem's own.
    fn take_rooms(_problem: &mut Self::Problem, _rooms: &[SiteRoom]) -> Result<(), Invalid> {
        Err(Invalid::new("", "this kind of problem has no rooms to take from a site"))
    }
}
