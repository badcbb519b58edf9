//! The planners, and the one interface that they share.
//!
//! Every kind's folder has the same files: `problem.rs` validates, `rows.rs` reads and writes plans,
//! `score.rs` checks them, `solve.rs` finds them, and `views.rs` lays them out and books them. Where
//! a solver needs more, the names are shared too: `model` (its tables), `search` (local search),
//! `exact`, `bound`, and `impossible` (why there is no plan).

/// The methods of [`Planner`] that every kind hands to the same files.
macro_rules! call_the_usual_files {
    () => {
        fn new(problem: &Self::Problem) -> Result<Self, super::Invalid> {
            Self::validate(problem)
        }

        fn warnings(&self) -> &[String] {
            &self.warnings
        }

        fn resolve<'a>(
            &'a self,
            plan: &'a Self::Plan,
        ) -> impl Iterator<Item = super::Resolved<'a, Self::Row>> {
            plan.rows.iter().map(|row| self.resolve_row(row))
        }

        fn solve(
            &self,
            run: &super::Run<'_, Self::Plan>,
        ) -> Result<super::Outcome<Self::Plan>, super::Invalid> {
            solve::solve(self, run)
        }

        fn score(&self, rows: &[Self::Row]) -> super::Report {
            score::score(self, rows)
        }

        fn grids(&self, rows: &[Self::Row]) -> Vec<super::Table> {
            views::grids(self, rows)
        }
    };
}

mod any;
mod booking;
mod cell;
pub mod classrooms;
pub mod duties;
pub mod exams;
mod ids;
mod invalid;
mod kind;
pub mod lineup;
pub mod meetings;
mod memory;
mod report;
mod run;
pub mod shifts;
mod slots;
#[cfg(test)]
pub mod testing;
pub mod timetable;
mod travel;
pub mod visits;

pub use any::AnyPlanner;
pub use booking::{Booking, SiteRoom};
pub use cell::{BadCell, Resolved};
pub use ids::Ids;
pub use invalid::{Invalid, amount, at_most, nearest};
pub use kind::{Kind, open, slots_of, take_rooms};
pub use memory::{ESTIMATED_THREADS, memory};
pub use report::number;
pub use run::{Outcome, Run, Solved, solve};
pub use slots::{Slots, clock};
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

    /// A plan: a list of `rows`, whose fields are the CSV columns.
    type Plan: Message;

    /// A row of a plan, with ids resolved.
    type Row: Eq + std::hash::Hash;

    /// The most rows that a plan may have.
    const MOST_ROWS: usize = crate::limits::PLAN_ROWS;

    /// What `--method` may name besides the default.
    const METHODS: &'static [&'static str] = &[];

    /// Validates a problem. One past a limit is refused before memory is spent on it.
    fn new(problem: &Self::Problem) -> Result<Self, Invalid>;

    /// What was skipped or assumed in reading the problem.
    fn warnings(&self) -> &[String];

    /// Resolves each row of a plan.
    fn resolve<'a>(&'a self, plan: &'a Self::Plan)
    -> impl Iterator<Item = Resolved<'a, Self::Row>>;

    /// Searches until the answer is proved or the budget is spent. Callers use [`solve`], which
    /// passes the result through [`Planner::score`].
    fn solve(&self, run: &Run<'_, Self::Plan>) -> Result<Outcome<Self::Plan>, Invalid>;

    /// Scores any plan from the rules alone. A broken rule is a breach in the report.
    fn score(&self, rows: &[Self::Row]) -> Report;

    /// Lays a plan out for people: the terminal shows each table, and XLSX gives each a sheet.
    fn grids(&self, rows: &[Self::Row]) -> Vec<Table>;

    /// The bookings that publishing a valid plan makes.
    fn bookings(&self, _rows: &[Self::Row]) -> Result<Vec<Booking>, Invalid> {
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

    /// A plan's rows. An unknown id is an error, whose place is such as `rows[3].slot`.
    fn rows(&self, plan: &Self::Plan) -> Result<Vec<Self::Row>, Invalid> {
        let rows = self.resolve(plan).enumerate().map(|(index, row)| {
            at_most("the number of rows", index + 1, Self::MOST_ROWS)?;
            row.map_err(|cell| cell.within(format_args!("rows[{index}]")))
        });
        rows.collect()
    }

    /// The rows of an earlier plan, less those with ids that the problem no longer has.
    fn known_rows(&self, earlier: Option<&Self::Plan>) -> Vec<Self::Row> {
        earlier.map_or_else(Vec::new, |plan| self.resolve(plan).flatten().collect())
    }

    fn check(&self, plan: &Self::Plan) -> Result<Report, Invalid> {
        Ok(self.score(&self.rows(plan)?))
    }
}
