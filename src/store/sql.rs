//! Runs one statement on either database.
//!
//! Statements are written with `?` for each value. They are made only of this module's callers'
//! own literals: whatever a user sent is always a bound value.

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use sqlx::pool::PoolConnection;
use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use sqlx::sqlite::SqliteArguments;
use sqlx::{AssertSqlSafe, PgConnection, Postgres, Sqlite, SqliteConnection, Transaction};

use super::Result;
use super::value::{Row, Value};

/// Rows bound to one statement. SQLite takes 32,766 values, but is no faster with more than this.
const SQLITE_ROWS: usize = 64;
const POSTGRES_ROWS: usize = 4_096;

/// A connection taken from the [`Store`](super::Store), which has a method for each query.
#[derive(Debug)]
pub enum Connection {
    Sqlite(PoolConnection<Sqlite>),
    SqliteTransaction(Transaction<'static, Sqlite>),
    Postgres(PoolConnection<Postgres>),
    PostgresTransaction(Transaction<'static, Postgres>),
}

enum Driver<'c> {
    Sqlite(&'c mut SqliteConnection),
    Postgres(&'c mut PgConnection),
}

impl Connection {
    /// Makes a transaction's writes durable.
    pub async fn commit(self) -> Result<()> {
        match self {
            Self::SqliteTransaction(transaction) => transaction.commit().await?,
            Self::PostgresTransaction(transaction) => transaction.commit().await?,
            Self::Sqlite(_) | Self::Postgres(_) => {}
        }
        Ok(())
    }

    pub(super) fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres(_) | Self::PostgresTransaction(_))
    }

    /// Names the index that a query must use. Without statistics, SQLite may pick another.
    pub(super) fn indexed_by(&self, index: &str) -> String {
        if self.is_postgres() { String::new() } else { format!("INDEXED BY {index}") }
    }

    /// Runs `sql`, and says how many rows it changed.
    pub(super) async fn execute(&mut self, sql: &str, values: &[Value]) -> Result<u64> {
        Ok(match self.driver() {
            Driver::Sqlite(link) => sqlite_query(sql, values).execute(link).await?.rows_affected(),
            Driver::Postgres(link) => {
                postgres_query(sql, values).execute(link).await?.rows_affected()
            }
        })
    }

    /// Runs `sql`, and yields its rows as they arrive.
    pub(super) fn stream(
        &mut self,
        sql: &str,
        values: &[Value],
    ) -> BoxStream<'_, sqlx::Result<Row>> {
        match self.driver() {
            Driver::Sqlite(link) => sqlite_query(sql, values).fetch(link).map_ok(Row::from).boxed(),
            Driver::Postgres(link) => {
                postgres_query(sql, values).fetch(link).map_ok(Row::from).boxed()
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
        let mut rows = self.stream(sql, values);
        let mut found = Vec::new();
        while let Some(mut row) = rows.try_next().await? {
            found.push(read(&mut row)?);
        }
        Ok(found)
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

    /// Runs `sql` with `rows` as a table in place of its `ROWS`, a part at a time, and returns
    /// whatever it selects. `sql` binds nothing else.
    pub(super) async fn with_rows<R: AsRef<[Value]>>(
        &mut self,
        sql: &str,
        mut rows: impl ExactSizeIterator<Item = R>,
    ) -> Result<Vec<Row>> {
        let mut found = Vec::new();
        while rows.len() > 0 {
            match self.driver() {
                Driver::Sqlite(link) => {
                    // Powers of two keep the number of distinct prepared statements small.
                    let count = 1 << rows.len().min(SQLITE_ROWS).ilog2();
                    let part: Vec<R> = rows.by_ref().take(count).collect();
                    let selected = sqlite_rows(sql, &part).fetch_all(link).await?;
                    found.extend(selected.into_iter().map(Row::from));
                }
                Driver::Postgres(link) => {
                    let part: Vec<R> = rows.by_ref().take(POSTGRES_ROWS).collect();
                    let selected = postgres_rows(sql, &part).fetch_all(link).await?;
                    found.extend(selected.into_iter().map(Row::from));
                }
            }
        }
        Ok(found)
    }

    fn driver(&mut self) -> Driver<'_> {
        match self {
            Self::Sqlite(link) => Driver::Sqlite(link),
            Self::SqliteTransaction(link) => Driver::Sqlite(link),
            Self::Postgres(link) => Driver::Postgres(link),
            Self::PostgresTransaction(link) => Driver::Postgres(link),
        }
    }
}

/// A statement for [`Connection::with_rows`] that inserts rows, or replaces those with the same key.
pub(super) fn upsert(table: &str, key: &str, columns: &str) -> String {
    let updates: Vec<String> = columns
        .split(',')
        .map(str::trim)
        .map(|column| format!("{column} = excluded.{column}"))
        .collect();
    let updates = updates.join(", ");
    format!(
        "INSERT INTO {table} ({key}, {columns}) ROWS ON CONFLICT ({key}) DO UPDATE SET {updates}"
    )
}

type SqliteQuery = Query<'static, Sqlite, SqliteArguments>;
type PostgresQuery = Query<'static, Postgres, PgArguments>;

fn sqlite_query<'v>(sql: &str, values: impl IntoIterator<Item = &'v Value>) -> SqliteQuery {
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

/// SQLite takes many rows as a list of values.
fn sqlite_rows(sql: &str, rows: &[impl AsRef<[Value]>]) -> SqliteQuery {
    let row = format!("({})", placeholders(rows.first().map_or(0, |row| row.as_ref().len())));
    let table = format!("VALUES {}", vec![row.as_str(); rows.len()].join(","));
    sqlite_query(&sql.replacen("ROWS", &table, 1), rows.iter().flat_map(AsRef::as_ref))
}

/// PostgreSQL takes many rows as one array for each column.
fn postgres_rows(sql: &str, rows: &[impl AsRef<[Value]>]) -> PostgresQuery {
    let first = rows.first().map_or(&[][..], AsRef::as_ref);
    let table = format!("SELECT * FROM UNNEST({})", placeholders(first.len()));
    let mut query = sqlx::query(AssertSqlSafe(numbered(&sql.replacen("ROWS", &table, 1))));
    for (column, kind) in first.iter().enumerate() {
        let (mut numbers, mut texts, mut blobs) = (Vec::new(), Vec::new(), Vec::new());
        for value in rows.iter().filter_map(|row| row.as_ref().get(column)) {
            match value {
                Value::Int(number) => numbers.push(*number),
                Value::Text(text) => texts.push(&**text),
                Value::Blob(bytes) => blobs.push(bytes.as_slice()),
            }
        }
        query = match kind {
            Value::Int(_) => query.bind(numbers),
            Value::Text(_) => query.bind(texts),
            Value::Blob(_) => query.bind(blobs),
        };
    }
    query
}

fn placeholders(count: usize) -> String {
    vec!["?"; count].join(",")
}

/// Turns each `?` into PostgreSQL's `$1`, `$2`...
fn numbered(sql: &str) -> String {
    let mut pieces = sql.split('?');
    let mut numbered = pieces.next().unwrap_or_default().to_owned();
    for (number, piece) in (1u32..).zip(pieces) {
        numbered.extend(["$", &number.to_string(), piece]);
    }
    numbered
}

/// Makes each row only when it is bound, so that a million are never held at once.
pub(super) fn rows_of<'i, T: Sync, const N: usize>(
    items: &'i [T],
    row: impl Fn(&T) -> [Value; N] + Send + 'i,
) -> Box<dyn ExactSizeIterator<Item = [Value; N]> + Send + 'i> {
    Box::new(items.iter().map(row))
}
