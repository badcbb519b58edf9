//! The flag of the commands that work on a database and not through a daemon.

use std::path::Path;

use super::{Failure, Outcome};
use crate::store::{self, Opener, Store, is_postgres_url};
use crate::{book, model};

pub const DEFAULT_DATABASE: &str = "roomd.db";

#[derive(clap::Args)]
pub struct Database {
    /// A SQLite file, or a postgres:// URL
    #[arg(long, global = true, env = "ROOMD_DB", hide_env_values = true, default_value = DEFAULT_DATABASE, value_hint = clap::ValueHint::FilePath)]
    pub db: String,
}

/// Opens `location`, and creates it if need be.
pub async fn open(location: &str, opener: Opener) -> Outcome<Store> {
    if location.is_empty() || !(is_postgres_url(location) || is_path(location)) {
        return Err(Failure::bad_input(
            "a database is a file's path, or a URL that starts with postgres://",
        ));
    }
    Ok(Store::open(location, opener).await?)
}

/// Opens a database that is there, so that a mistyped path does not make an empty one.
pub async fn open_existing(location: &str) -> Outcome<Store> {
    if is_absent_file(location) {
        return Err(Failure::bad_input(format!("{location}: there is no such database")));
    }
    open(location, Opener::Guest).await
}

pub fn is_absent_file(location: &str) -> bool {
    is_path(location) && !Path::new(location).try_exists().unwrap_or(true)
}

/// A mistyped URL must not pass for a path, or an error would print it with its password.
fn is_path(location: &str) -> bool {
    !location.contains("://") && !location.contains("password=")
}

/// Runs `work`, and closes the store whatever comes of it, which tidies SQLite's log away.
pub async fn with<T>(store: Store, work: impl AsyncFnOnce(&Store) -> Outcome<T>) -> Outcome<T> {
    let outcome = work(&store).await;
    store.close().await;
    outcome
}

impl From<store::Error> for Failure {
    fn from(error: store::Error) -> Self {
        Self::failed(error)
    }
}

impl From<book::Error> for Failure {
    fn from(error: book::Error) -> Self {
        Self::failed(error)
    }
}

impl From<model::Invalid> for Failure {
    fn from(invalid: model::Invalid) -> Self {
        Self::bad_input(invalid)
    }
}
