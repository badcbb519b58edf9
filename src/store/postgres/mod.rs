//! Opens a PostgreSQL database, which any number of replicas may share.

mod link;
pub(super) mod options;
mod script;

use std::time::Duration;

use sqlx::migrate::{Migrate, Migrator};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection as _, Executor, PgConnection, PgPool};

use super::{Connection, Error, Opener, Pools, Result, Store, format, migrate};
use crate::limits::POSTGRES_OPENING;
pub(super) use link::{Link, within};
pub(super) use script::{Script, rows_query};

static MIGRATOR: Migrator = sqlx::migrate!("migrations/postgres");

const READERS: u32 = 8;
const RESERVED: u32 = 2;
const WRITERS: u32 = 8;
/// How long a call waits for a connection, and so how promptly it fails in an outage.
const PATIENCE: Duration = Duration::from_secs(2);
/// A migration locks every table, so it can lose a deadlock to a replica that is still serving.
const MIGRATION_TRIES: u32 = 5;

/// A replica that hangs while it holds a site loses it after two minutes. A server that is set not
/// to wait for its disk would acknowledge what a crash can lose, and one set to a stricter isolation
/// would fail each writer that had to wait for a site.
const SESSION: &str = "SET roomd.checks_format = on; SET client_min_messages = warning;
    SET idle_in_transaction_session_timeout = '2min'; SET jit = off;
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off'";
/// Every query has an index made for it. But to a planner that thinks a table or a site empty, all
/// indexes that begin with the site are alike, and its plan outlives that belief. With sorting off,
/// a query names its index by ordering by it. It asks for one value as `BETWEEN` itself and itself,
/// since a column that equals a constant needs no order.
const PLANS: &str = "SELECT set_config(name, 'off', false) FROM pg_settings WHERE name IN (
    'enable_seqscan', 'enable_bitmapscan', 'enable_hashjoin', 'enable_mergejoin', 'enable_sort',
    'enable_incremental_sort')";

pub(super) async fn open(url: &str, opener: Opener) -> Result<Store> {
    let options = options::parse(url, |name| std::env::var(name).ok())?;
    let mut sentinel = within(POSTGRES_OPENING, options.connect()).await?;
    let encoding = sqlx::query_scalar("SHOW server_encoding").fetch_one(&mut sentinel);
    let encoding: String = within(POSTGRES_OPENING, encoding).await?;
    if encoding != "UTF8" {
        return Err(Error::Refused(format!(
            "the database's encoding is {encoding}: create it with ENCODING 'UTF8' TEMPLATE template0"
        )));
    }
    // A migration, ours or another replica's, takes as long as it takes, if the server is alive.
    let migrating = pool(&options, 1, &[SESSION]);
    let format = tokio::select! {
        format = prepare(&migrating, opener) => format?,
        silence = until_silent(&mut sentinel) => return Err(silence.into()),
    };
    migrating.close().await;
    sentinel.close().await?;

    let [readers, reserved, writers] =
        [READERS, RESERVED, WRITERS].map(|size| pool(&options, size, &[SESSION, PLANS]));
    Ok(Store::new(Pools::Postgres { readers, reserved, writers }, format))
}

fn pool(options: &PgConnectOptions, size: u32, settings: &'static [&str]) -> PgPool {
    PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(PATIENCE)
        .after_connect(move |link, _| {
            Box::pin(async move {
                link.execute(sqlx::AssertSqlSafe(settings.join(";"))).await.map(drop)
            })
        })
        // A connection in steady use needs no test; one that has rested may have been cut.
        .test_before_acquire(false)
        .before_acquire(|link, age| {
            Box::pin(async move {
                Ok(age.idle_for < Duration::from_millis(50) || link.ping().await.is_ok())
            })
        })
        .connect_lazy_with(options.clone())
}

async fn until_silent(link: &mut PgConnection) -> sqlx::Error {
    loop {
        tokio::time::sleep(Duration::from_secs(1)).await;
        if let Err(error) = within(POSTGRES_OPENING, link.ping()).await {
            return error;
        }
    }
}

/// Creates or migrates the tables if `opener` may, and returns their format.
async fn prepare(pool: &PgPool, opener: Opener) -> Result<i64> {
    let mut tries = 1;
    loop {
        match try_to_prepare(pool, opener).await {
            Err(Error::Unavailable(_)) if tries < MIGRATION_TRIES => tries += 1,
            outcome => return outcome,
        }
    }
}

async fn try_to_prepare(pool: &PgPool, opener: Opener) -> Result<i64> {
    let mut link = Link::take(pool).await?;
    link.silence = Duration::MAX;
    if opener != Opener::Guest {
        // Replicas that start together take turns. The lock lasts until the pool is closed.
        link.connection().lock().await?;
    }
    let mut transaction = Connection::Postgres(link.begin("BEGIN").await?);
    let found = transaction.inspect(&MIGRATOR).await?;
    if !opener.migrates(found, &MIGRATOR)? {
        return Ok(found);
    }
    if found > 0 {
        // Every write begins at one of these, so this waits for those under way and holds the rest.
        transaction.execute("LOCK TABLE _sqlx_migrations, sites", &[]).await?;
    }
    migrate::run(transaction, found, &MIGRATOR).await?;
    Ok(format::latest(&MIGRATOR))
}
