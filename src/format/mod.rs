//! Bytes to values and back: tables, calendars and the formats of benchmarks.

pub mod calendar;
pub mod contest;
pub mod csv;
mod dates;
pub mod export;
pub mod floor;
pub mod hours;
pub mod import;
pub mod link;
pub mod mail;
pub mod meeting;
pub mod message;
mod options;
mod outcome;
mod outcome_meetings;
pub mod planning;
pub mod role;
pub mod standing;
pub mod table;
pub mod text;
pub mod times;
mod weekdays;
mod words;
mod written_date;
mod zones;

/// Property tests that try the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() }
}
