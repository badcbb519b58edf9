//! End-to-end tests: the real binary, through real sockets and database files.
//!
//! With `ROOMD_TEST_POSTGRES` set to a server's URL, the daemons use PostgreSQL in place of SQLite.

mod access;
mod allocator;
mod board;
mod booking_cases;
mod client;
mod documents;
mod exact_planners;
mod exam_planners;
mod faults;
mod files;
mod grpc;
mod jobs;
mod layers;
mod operations;
mod outside_clients;
mod plan;
mod public_days;
mod publishing;
mod replay;
mod report;
mod solve;
mod support;
mod time_cases;
mod timetable;
