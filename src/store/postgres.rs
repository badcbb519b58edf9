//! Opens a PostgreSQL database, which any number of replicas may share.

use std::time::Duration;

use sqlx::migrate::Migrator;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection};

use super::{Error, Pools, Result, Store};

static MIGRATOR: Migrator = sqlx::migrate!("migrations/postgres");

const READERS: u32 = 8;
const WRITERS: u32 = 8;
/// How long a call waits for a connection, and so how promptly it fails in an outage.
const PATIENCE: Duration = Duration::from_secs(2);

/// Every query has an index made for it, but a prepared plan outlives the statistics of a table
/// that was empty. A replica that hangs while it holds a site loses it after two minutes.
const SESSION: &str =
    "SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off;
    SET enable_bitmapscan = off; SET jit = off; SET client_min_messages = warning;
    SET idle_in_transaction_session_timeout = '2min'";

pub(super) async fn open(url: &str) -> Result<Store> {
    // The parser's own message may quote the URL, and with it the password.
    let options: PgConnectOptions = url.parse().map_err(|_| {
        Error::Refused(
            "the database URL is not like postgres://USER:PASSWORD@HOST:PORT/NAME".into(),
        )
    })?;
    let options = options.application_name("roomd").disable_statement_logging();

    let mut link = options.connect().await?;
    sqlx::raw_sql("SET client_min_messages = warning").execute(&mut link).await?;
    MIGRATOR.run_direct(None, &mut link, false).await?;
    link.close().await?;

    let pool = |size| {
        PgPoolOptions::new()
            .max_connections(size)
            .acquire_timeout(PATIENCE)
            .after_connect(|link, _| {
                Box::pin(async move { sqlx::Executor::execute(link, SESSION).await.map(drop) })
            })
            // A connection in steady use needs no test; one that has rested may have been cut.
            .test_before_acquire(false)
            .before_acquire(|link, age| {
                Box::pin(async move {
                    Ok(age.idle_for < Duration::from_millis(50) || link.ping().await.is_ok())
                })
            })
            .connect_lazy_with(options.clone())
    };
    Ok(Store {
        pools: Pools::Postgres { readers: pool(READERS), writers: pool(WRITERS) },
        _lock: None,
    })
}
