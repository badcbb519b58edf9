//! End-to-end tests: the real binary, through real sockets and database files.
//!
//! With `ROOMD_TEST_POSTGRES` set to a server's URL, the daemons use PostgreSQL in place of SQLite.

mod plan;
mod support;
