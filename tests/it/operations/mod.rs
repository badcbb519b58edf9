//! Running a daemon: starting, stopping and watching it, its database's upkeep, and replicas.

mod daemon;
mod failover;
mod house_rules;
mod linearizability;
mod postgres;
mod query_plans;
mod replicas;
mod upkeep;
