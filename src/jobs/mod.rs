//! Runs planners against the clock: at once for the command line, and from a queue for the daemon.

pub mod runner;
