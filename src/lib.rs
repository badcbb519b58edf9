//! A room scheduling daemon that keeps as many meetings as the rooms can hold.

pub mod cli;
pub mod proto;
mod solver;
