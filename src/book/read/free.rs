//! The rooms that are free at some time.
