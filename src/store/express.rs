//! The SQLite connection that bookings keep open, and the commit that takes one trip on it.
//!
//! sqlx runs each connection on a thread, so every statement, and every return to a pool, wakes two
//! threads in turn. For an everyday commit that costs more than the disk does.

use std::sync::Arc;

use sqlx::pool::PoolConnection;
use sqlx::{Sqlite, SqlitePool};
use tokio::sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard};

use super::Result;
use super::sql::sqlite_query;
use super::value::Value;

/// A longer script is unlikely to come again, so its prepared form is not kept.
const REMEMBERED_VALUES: usize = 400;

type Kept = Option<PoolConnection<Sqlite>>;

/// One of the writing connections, taken from their pool once. The sites take turns on it.
#[derive(Debug, Clone, Default)]
pub(super) struct Express(Arc<Mutex<Kept>>);

/// A turn on the express connection.
#[derive(Debug)]
pub struct Turn {
    pub(super) link: OwnedMappedMutexGuard<Kept, PoolConnection<Sqlite>>,
    /// While this is set, writes are only gathered, and [`Turn::commit`] runs them.
    pub(super) script: Option<Script>,
}

/// Statements with their values, to be sent as one.
#[derive(Debug, Default)]
pub(super) struct Script {
    sql: String,
    values: Vec<Value>,
}

impl Express {
    pub async fn turn(&self, writers: &SqlitePool, script: Option<Script>) -> Result<Turn> {
        let mut kept = self.0.clone().lock_owned().await;
        let link = match kept.take() {
            Some(link) => link,
            None => {
                let mut link = writers.acquire().await?;
                // The pool's large cache is for imports, which do not come this way.
                sqlx::query("PRAGMA cache_size = -12288").execute(&mut *link).await?;
                link
            }
        };
        Ok(Turn { link: OwnedMutexGuard::map(kept, |kept| kept.insert(link)), script })
    }

    /// Gives the connection back, so that its pool can close.
    pub async fn release(&self) {
        self.0.lock().await.take();
    }
}

impl Script {
    pub fn add(&mut self, sql: &str, values: impl IntoIterator<Item = Value>) {
        self.sql.extend([sql, ";"]);
        self.values.extend(values);
    }
}

impl Turn {
    /// Runs the script as one transaction. sqlx stops at the first statement that fails.
    pub(super) async fn commit(mut self) -> Result<()> {
        let Some(Script { sql, values }) = self.script.take() else { return Ok(()) };
        let query = sqlite_query(&format!("BEGIN IMMEDIATE;{sql}COMMIT"), &values);
        let result =
            query.persistent(values.len() <= REMEMBERED_VALUES).execute(&mut **self.link).await;
        if result.is_err() {
            // This fails only if SQLite has rolled back already, as it does when the disk is full.
            let _ = sqlx::query("ROLLBACK").execute(&mut **self.link).await;
        }
        Ok(result.map(drop)?)
    }
}
