//! A room scheduling daemon that keeps as many meetings as the rooms can hold.

pub mod allocate;
mod book;
pub mod cli;
mod format;
mod grpc;
mod jobs;
mod limits;
pub mod model;
mod plan;
pub mod proto;
mod serve;
mod solver;
mod store;
mod web;
