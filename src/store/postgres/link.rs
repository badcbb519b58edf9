//! A pooled connection on which nothing waits for ever.
//!
//! sqlx has no timeout of its own, nor TCP keepalive, so a server that vanished in the middle of an
//! exchange would be awaited without end.

use std::io;
use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::{Executor, PgConnection, PgPool, Postgres};

use super::PATIENCE;
use crate::limits::POSTGRES_SILENCE;

/// A connection, whose transaction is rolled back unless it is committed.
#[derive(Debug)]
pub struct Link {
    /// Only dropping takes it.
    connection: Option<PoolConnection<Postgres>>,
    in_transaction: bool,
    /// How long one answer may take.
    pub(in crate::store) silence: Duration,
}

impl Link {
    pub async fn take(pool: &PgPool) -> sqlx::Result<Self> {
        let connection = Some(pool.acquire().await?);
        Ok(Self { connection, in_transaction: false, silence: POSTGRES_SILENCE })
    }

    pub fn connection(&mut self) -> &mut PgConnection {
        self.connection.as_mut().expect("a link has its connection until it is dropped")
    }

    pub async fn begin(mut self, statement: &'static str) -> sqlx::Result<Self> {
        self.in_transaction = true;
        within(self.silence, self.connection().execute(statement)).await?;
        Ok(self)
    }

    pub async fn commit(mut self) -> sqlx::Result<()> {
        if self.in_transaction {
            within(self.silence, self.connection().execute("COMMIT")).await?;
            self.in_transaction = false;
        }
        Ok(())
    }
}

impl Drop for Link {
    /// The pool tests each connection that it gets back. Left to itself, it would keep a place for
    /// one whose server never answers, until it had no places left for the server's successor.
    fn drop(&mut self) {
        let Some(mut connection) = self.connection.take() else { return };
        let in_transaction = self.in_transaction;
        tokio::spawn(async move {
            let give_back = async {
                if in_transaction {
                    connection.execute("ROLLBACK").await?;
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
