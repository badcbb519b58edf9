//! Every bound on input and on work, in one place.

/// Columns in a CSV file or a sheet. It is also Excel's limit.
pub const MAX_TABLE_COLUMNS: usize = 16_384;

/// Slots in a planning problem: 70 days of 70 hours fit.
pub const PLAN_SLOTS: usize = 5_000;

/// Bytes in an id of a planning problem.
pub const PLAN_ID_BYTES: usize = 200;

/// Broken hard rules that a report lists one by one. All are counted.
pub const PLAN_BREACHES_LISTED: usize = 500;

/// Days and times examined in expanding the recurrence rule of one series.
pub const MAX_RECURRENCE_STEPS: usize = 4_000_000;
