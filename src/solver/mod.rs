//! The engines that the allocator and the planners share.

pub mod anneal;
pub mod budget;
