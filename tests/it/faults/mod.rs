//! What happens to the real binary when things break. Above all, no acknowledged change is lost.

mod cancellations;
mod crashes;
mod database_files;
mod disk;
mod rude_clients;
mod stalls;
mod watchers;
