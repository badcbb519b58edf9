//! A pooled connection on which nothing waits for ever.
//!
//! sqlx has no timeout of its own, nor TCP keepalive, so a server that vanished in the middle of an
//! exchange would be awaited without end.

use std::io;
use std::time::Duration;

use sha2::{Digest, Sha256};
use sqlx::pool::PoolConnection;
use sqlx::{AssertSqlSafe, Executor, PgConnection, PgPool, Postgres};

use super::{PATIENCE, Script};
use crate::limits::POSTGRES_SILENCE;

/// A connection, whose transaction is rolled back unless it is committed.
#[derive(Debug)]
pub struct Link {
    /// Only dropping takes it.
    connection: Option<PoolConnection<Postgres>>,
    /// What has to be run before another may have the connection.
    undo: Option<&'static str>,
    /// While this is set, writes are only gathered, and the commit runs them.
    script: Option<Box<Script>>,
    /// How long one answer may take.
    pub(in crate::store) silence: Duration,
}

impl Link {
    pub async fn take(pool: &PgPool) -> sqlx::Result<Self> {
        let connection = Some(pool.acquire().await?);
        Ok(Self { connection, undo: None, script: None, silence: POSTGRES_SILENCE })
    }

    pub fn connection(&mut self) -> &mut PgConnection {
        self.connection.as_mut().expect("a link has its connection until it is dropped")
    }

    pub async fn begin(mut self, statement: &'static str) -> sqlx::Result<Self> {
        self.undo = Some("ROLLBACK");
        within(self.silence, self.connection().execute(statement)).await?;
        Ok(self)
    }

    /// Begins a transaction, and waits for the lock `name`, which is held until the link is dropped.
    pub async fn lock(mut self, name: &str) -> sqlx::Result<Self> {
        let digest = Sha256::new_with_prefix("roomd site ").chain_update(name).finalize();
        let key = digest.first_chunk().copied().map_or(0, i64::from_be_bytes);
        let begin = AssertSqlSafe(format!("BEGIN; SELECT pg_advisory_lock('{key}'::bigint)"));
        self.undo = Some("ROLLBACK; SELECT pg_advisory_unlock_all()");
        within(self.silence, self.connection().execute(begin)).await?;
        Ok(self)
    }

    pub fn gather_writes(&mut self) {
        self.script = Some(Box::default());
    }

    pub fn script(&mut self) -> Option<&mut Script> {
        self.script.as_deref_mut()
    }

    pub async fn commit(mut self) -> sqlx::Result<()> {
        if self.undo.is_some() {
            within(self.silence, self.connection().execute("COMMIT")).await?;
            self.undo = None;
        }
        Ok(())
    }

    /// Commits, and begins again: the server ends a session that hangs only if it is in a transaction.
    pub async fn commit_and_go_on(&mut self) -> sqlx::Result<()> {
        if let Some(script) = self.script.take() {
            within(self.silence, script.into_query().execute(self.connection())).await?;
        }
        within(self.silence, self.connection().execute("COMMIT; BEGIN")).await.map(drop)
    }
}

impl Drop for Link {
    /// The pool tests each connection that it gets back. Left to itself, it would keep a place for
    /// one whose server never answers, until it had no places left for the server's successor.
    fn drop(&mut self) {
        let Some(mut connection) = self.connection.take() else { return };
        let undo = self.undo;
        tokio::spawn(async move {
            let give_back = async {
                if let Some(undo) = undo {
                    connection.execute(undo).await?;
                }
                connection.return_to_pool().await;
                Ok::<_, sqlx::Error>(())
            };
            if within(PATIENCE, give_back).await.is_err() {
                connection.close_on_drop();
            }
        });
    }
}

/// Gives up on an exchange with the server after `limit`.
pub async fn within<T, E: From<sqlx::Error>>(
    limit: Duration,
    exchange: impl Future<Output = Result<T, E>>,
) -> Result<T, E> {
    tokio::time::timeout(limit, exchange).await.unwrap_or_else(|_| {
        let silence = format!("no answer in {} s", limit.as_secs());
        Err(sqlx::Error::Io(io::Error::new(io::ErrorKind::TimedOut, silence)).into())
    })
}
