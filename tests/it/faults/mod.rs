//! What happens to the real binary when things break. Above all, no acknowledged change is lost.

mod crashes;
mod database_files;
mod rude_clients;
mod watchers;
