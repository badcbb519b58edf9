//! A room scheduling daemon that keeps as many meetings as the rooms can hold.
//!
//! The `roomd` binary is the product. The library offers two of its parts to other programs:
//!
//! - [`proto`]: the gRPC clients and messages, to talk to a daemon.
//! - [`allocate`]: the allocator, which needs no daemon, runtime or database.
//!
//! A program written against these works with every later release. To leave room for new fields
//! and variants, structs and enums are `#[non_exhaustive]`: start from `default()` or `new`, then
//! set fields, and give each `match` a wildcard arm.
#![warn(missing_docs)]

pub mod allocate;
mod book;
mod cli;
mod format;
#[cfg(fuzzing)]
pub mod fuzzing;
#[cfg(all(test, not(fuzzing)))]
mod fuzzing;
mod grpc;
mod inbox;
mod jobs;
mod limits;
mod model;
mod net;
mod oidc;
mod outbox;
mod plan;
pub mod proto;
mod rules;
mod serve;
mod solver;
mod store;
mod web;

/// The way in for the binary, which is a crate of its own. It is no part of the library's API.
#[doc(hidden)]
pub use cli::main;
