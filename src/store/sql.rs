//! Runs one statement on either database.
//!
//! Statements are written with `?` for each value. They are made only of this module's callers'
//! own literals: whatever a user sent is always a bound value.

use std::time::Duration;

use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgArguments, PgRow};
use sqlx::query::Query;
use sqlx::sqlite::SqliteArguments;
use sqlx::{AssertSqlSafe, PgConnection, Postgres, Sqlite, SqliteConnection, Transaction};

use super::direct::{self, Direct, WriteTurn};
use super::postgres::{Link, Script, within};
use super::value::{Row, Value};
use super::{Error, Result};

/// A connection taken from the [`Store`](super::Store), which has a method for each query.
#[derive(Debug)]
pub enum Connection {
    Sqlite(PoolConnection<Sqlite>),
    /// One that writes holds the turn to do so.
    SqliteTransaction(Transaction<'static, Sqlite>, Option<WriteTurn>),
    SqliteDirect(Direct),
    Postgres(Link),
}

pub(super) enum Driver<'c> {
    Sqlite(&'c mut SqliteConnection),
    Direct(&'c mut rusqlite::Connection),
    /// With how long one answer may take.
    Postgres(&'c mut PgConnection, Duration),
}

impl Connection {
    /// Makes a transaction's writes durable.
    pub async fn commit(self) -> Result<()> {
        match self {
            Self::SqliteTransaction(transaction, _turn) => transaction.commit().await?,
            Self::Postgres(link) => link.commit().await?,
            Self::SqliteDirect(direct) => direct.commit()?,
            Self::Sqlite(_) => {}
        }
        Ok(())
    }

    pub(super) fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres(_))
    }

    /// Names the index that a query must use. Without statistics, SQLite may pick another.
    /// PostgreSQL takes no such hint, and goes by the query's `ORDER BY`.
    pub(super) fn indexed_by(&self, index: &str) -> String {
        if self.is_postgres() { String::new() } else { format!("INDEXED BY {index}") }
    }

    /// Joins each row of the table `wanted w` to the row `m` of `table` that has its `id`, and its
    /// values in the columns before that in the table's key.
    pub(super) fn wanted_from(&self, table: &str, before_id: &[&str]) -> String {
        let same: String =
            before_id.iter().map(|column| format!("m.{column} = w.{column} AND ")).collect();
        if self.is_postgres() {
            format!(
                "wanted w CROSS JOIN LATERAL (SELECT ctid AS place, * FROM {table} m
                    WHERE {same} m.id BETWEEN w.id AND w.id ORDER BY m.id) m"
            )
        } else {
            format!("wanted w CROSS JOIN {table} m ON {same} m.id = w.id")
        }
    }

    /// Where writes are being gathered, if they are.
    pub(super) fn script(&mut self) -> Option<&mut Script> {
        match self {
            Self::Postgres(link) => link.script(),
            _ => None,
        }
    }

    /// Runs `sql`, and says how many rows it changed.
    pub(super) async fn execute(&mut self, sql: &str, values: &[Value]) -> Result<u64> {
        Ok(match self.driver() {
            Driver::Sqlite(link) => sqlite_query(sql, values).execute(link).await?.rows_affected(),
            Driver::Direct(link) => direct::run_each(link, sql, [values], |_| Ok(()))?,
            Driver::Postgres(link, silence) => {
                within(silence, postgres_query(sql, values).execute(link)).await?.rows_affected()
            }
        })
    }

    /// Runs `sql`, and yields its rows as they arrive.
    pub(super) fn stream<'c>(
        &'c mut self,
        sql: &str,
        values: &[Value],
    ) -> BoxStream<'c, Result<Row>> {
        match self.driver() {
            Driver::Sqlite(link) => {
                sqlite_query(sql, values).fetch(link).map_ok(Row::from).err_into().boxed()
            }
            Driver::Direct(_) => {
                stream::iter([Err(Error::Other("a direct connection cannot stream".into()))])
                    .boxed()
            }
            Driver::Postgres(link, silence) => {
                let rows = postgres_query(sql, values).fetch(link);
                let next = move |mut rows: BoxStream<'c, _>| async move {
                    let row = within(silence, rows.try_next()).await?;
                    Ok::<_, Error>(row.map(|row: PgRow| (Row::from(row), rows)))
                };
                stream::try_unfold(rows, next).boxed()
            }
        }
    }

    /// Runs `sql`, and reads each row with `read` as it arrives.
    pub(super) async fn fetch<T>(
        &mut self,
        sql: &str,
        values: &[Value],
        mut read: impl FnMut(&mut Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut found = Vec::new();
        self.for_each(sql, values, |row| read(row).map(|item| found.push(item))).await?;
        Ok(found)
    }

    /// Runs `sql`, and hands `each` its rows as they arrive.
    pub(super) async fn for_each(
        &mut self,
        sql: &str,
        values: &[Value],
        mut each: impl FnMut(&mut Row) -> Result<()>,
    ) -> Result<()> {
        if let Driver::Direct(link) = self.driver() {
            return direct::run_each(link, sql, [values], each).map(drop);
        }
        let mut rows = self.stream(sql, values);
        while let Some(mut row) = rows.try_next().await? {
            each(&mut row)?;
        }
        Ok(())
    }

    /// Like [`fetch`](Self::fetch), for a query that finds one row at most.
    pub(super) async fn fetch_optional<T>(
        &mut self,
        sql: &str,
        values: &[Value],
        read: impl FnMut(&mut Row) -> Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.fetch(sql, values, read).await?.pop())
    }

    pub(super) fn driver(&mut self) -> Driver<'_> {
        match self {
            Self::Sqlite(link) => Driver::Sqlite(link),
            Self::SqliteTransaction(link, _) => Driver::Sqlite(link),
            Self::SqliteDirect(direct) => Driver::Direct(direct.link()),
            Self::Postgres(link) => {
                let silence = link.silence;
                Driver::Postgres(link.connection(), silence)
            }
        }
    }
}

pub(super) type SqliteQuery = Query<'static, Sqlite, SqliteArguments>;
pub(super) type PostgresQuery = Query<'static, Postgres, PgArguments>;

pub(super) fn sqlite_query<'v>(
    sql: &str,
    values: impl IntoIterator<Item = &'v Value>,
) -> SqliteQuery {
    values.into_iter().fold(sqlx::query(AssertSqlSafe(sql)), |query, value| match value {
        Value::Int(number) => query.bind(*number),
        Value::Text(text) => query.bind(text.clone()),
        Value::Blob(bytes) => query.bind(bytes.clone()),
    })
}

fn postgres_query(sql: &str, values: &[Value]) -> PostgresQuery {
    values.iter().fold(sqlx::query(AssertSqlSafe(numbered(sql))), |query, value| match value {
        Value::Int(number) => query.bind(*number),
        Value::Text(text) => query.bind(&**text),
        Value::Blob(bytes) => query.bind(bytes.as_slice()),
    })
}

/// Turns each `?` into PostgreSQL's `$1`, `$2`...
pub(super) fn numbered(sql: &str) -> String {
    let mut pieces = sql.split('?');
    let mut numbered = pieces.next().unwrap_or_default().to_owned();
    for (number, piece) in (1u32..).zip(pieces) {
        numbered.extend(["$", &number.to_string(), piece]);
    }
    numbered
}
