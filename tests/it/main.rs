//! End-to-end tests: the real binary, through real sockets and database files.
//!
//! With `ROOMD_TEST_POSTGRES` set to a server's URL, the daemons use PostgreSQL in place of SQLite.

mod access;
mod allocator;
mod board;
mod booking_cases;
mod client;
mod connect;
mod documents;
mod faults;
mod files;
mod free_rooms;
mod frozen;
mod grpc;
mod house_rules;
mod invitations;
mod layers;
mod mail;
mod operations;
mod outside_clients;
mod planning;
mod promises;
mod public_days;
mod replay;
mod report;
mod solve;
mod support;
mod time_cases;
mod webhooks;
