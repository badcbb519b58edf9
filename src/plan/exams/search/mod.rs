//! The local search for exams.
//!
//! No state ever breaks a hard rule: `construct` starts with exams left out and works them in,
//! and `improve` then moves only between complete plans.

mod blocks;
mod construct;
mod costs;
mod improve;
mod rooms;
mod state;

pub use blocks::{Block, Blocks};
pub use construct::Construct;
pub use costs::{Costs, earliness, own_score};
pub use improve::Improve;
pub use state::{Model, State};
