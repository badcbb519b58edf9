//! Every bound on input and on work, in one place.

/// Columns in a CSV file or a sheet. It is also Excel's limit.
pub const MAX_TABLE_COLUMNS: usize = 16_384;
