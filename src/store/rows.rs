//! Binds many rows to one statement, in the way that each database takes fastest.

use futures_util::future::BoxFuture;

use super::postgres::within;
use super::sql::{Driver, PostgresQuery, SqliteQuery, postgres_query, sqlite_query};
use super::value::{Row, Value};
use super::{Connection, Result};

/// Rows in one statement. SQLite takes up to 32,766 values.
const SQLITE_ROWS: usize = 512;
const EXACT_ROWS: usize = 64;
const POSTGRES_ROWS: usize = 4_096;

impl Connection {
    /// Runs `sql` with `rows` as a table in place of its `ROWS`, a part at a time, and returns
    /// whatever it selects. `sql` binds nothing else.
    pub(super) async fn with_rows<R: AsRef<[Value]>>(
        &mut self,
        sql: &str,
        mut rows: impl ExactSizeIterator<Item = R>,
    ) -> Result<Vec<Row>> {
        if let Some(script) = self.script() {
            let rows: Vec<R> = rows.collect();
            for part in rows.chunks(SQLITE_ROWS) {
                let table = values_list(part[0].as_ref().len(), part.len());
                script.add(
                    &sql.replacen("ROWS", &table, 1),
                    part.iter().flat_map(|row| row.as_ref().iter().cloned()),
                );
            }
            return Ok(Vec::new());
        }
        let postgres = self.is_postgres();
        let mut next_part = || {
            // Beyond a few rows, powers of two keep the number of prepared statements small.
            let count = if postgres {
                POSTGRES_ROWS
            } else if rows.len() <= EXACT_ROWS {
                rows.len()
            } else {
                1 << rows.len().min(SQLITE_ROWS).checked_ilog2()?
            };
            let part: Vec<R> = rows.by_ref().take(count).collect();
            let first = part.first()?.as_ref();
            Some(if postgres {
                Part::Postgres(arrays(sql, first, &part))
            } else {
                Part::Sqlite(list(sql, first, &part))
            })
        };
        let mut found = Vec::new();
        let mut part = next_part();
        while let Some(current) = part {
            // The next part is made while the database works on this one.
            let (selected, next) = tokio::join!(current.run(self.driver()), async { next_part() });
            found.extend(selected?);
            part = next;
        }
        Ok(found)
    }

    /// A statement for [`with_rows`](Self::with_rows) that inserts new rows.
    pub(super) fn insert(&self, table: &str, columns: &str) -> String {
        // A failure ends the whole transaction anyway. Told so, SQLite does not copy each page
        // that the statement touches in case it alone has to be undone.
        let or_fail = if self.is_postgres() { "" } else { " OR FAIL" };
        format!("INSERT{or_fail} INTO {table} ({columns}) ROWS")
    }
}

enum Part {
    Sqlite(SqliteQuery),
    Postgres(PostgresQuery),
}

impl Part {
    fn run(self, driver: Driver<'_>) -> BoxFuture<'_, sqlx::Result<Vec<Row>>> {
        Box::pin(async move {
            Ok(match (self, driver) {
                (Self::Sqlite(query), Driver::Sqlite(link)) => {
                    query.fetch_all(link).await?.into_iter().map(Row::from).collect()
                }
                (Self::Postgres(query), Driver::Postgres(link, silence)) => {
                    within(silence, query.fetch_all(link))
                        .await?
                        .into_iter()
                        .map(Row::from)
                        .collect()
                }
                _ => {
                    return Err(sqlx::Error::Protocol(
                        "a statement was made for the other database".into(),
                    ));
                }
            })
        })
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

/// Makes each row only when it is bound, so that a million are never held at once.
pub(super) fn rows_of<'i, T: Sync, const N: usize>(
    items: &'i [T],
    row: impl Fn(&T) -> [Value; N] + Send + 'i,
) -> Box<dyn ExactSizeIterator<Item = [Value; N]> + Send + 'i> {
    Box::new(items.iter().map(row))
}

/// SQLite takes a list of values. Binding is most of the cost of an import, and most of its columns
/// say the same in every row, so a full part binds each of those once.
fn list(sql: &str, first: &[Value], rows: &[impl AsRef<[Value]>]) -> SqliteQuery {
    let is_same =
        |column: usize| rows.iter().all(|row| row.as_ref().get(column) == first.get(column));
    // The first column always stays in the list, which then cannot be empty.
    let same: Vec<bool> = (0..first.len())
        .map(|column| rows.len() == SQLITE_ROWS && column > 0 && is_same(column))
        .collect();
    let (mut selected, mut listed) = (Vec::new(), 0);
    for &same in &same {
        listed += usize::from(!same);
        selected.push(if same { "?".to_owned() } else { format!("column{listed}") });
    }
    let mut table = values_list(listed, rows.len());
    if listed < first.len() {
        // Without a WHERE, SQLite would read an upsert's ON as part of a join.
        table = format!("SELECT {} FROM ({table}) WHERE true", selected.join(","));
    }
    let once = first.iter().zip(&same).filter(|(_, same)| **same);
    let each =
        rows.iter().flat_map(|row| row.as_ref().iter().zip(&same).filter(|(_, same)| !**same));
    sqlite_query(&sql.replacen("ROWS", &table, 1), once.chain(each).map(|(value, _)| value))
}

/// PostgreSQL takes one array for each column.
fn arrays(sql: &str, first: &[Value], rows: &[impl AsRef<[Value]>]) -> PostgresQuery {
    let table = format!("SELECT * FROM UNNEST({})", placeholders(first.len()));
    let mut query = postgres_query(&sql.replacen("ROWS", &table, 1), &[]);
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

fn values_list(columns: usize, rows: usize) -> String {
    format!("VALUES {}", vec![format!("({})", placeholders(columns)); rows].join(","))
}

fn placeholders(count: usize) -> String {
    vec!["?"; count].join(",")
}
