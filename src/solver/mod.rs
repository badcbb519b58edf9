//! The engines that the allocator and the planners share.

pub mod anneal;
pub mod budget;
pub mod conflict;
pub mod flow;
pub mod meter;
pub mod milp;
