//! Gathers the writes of an everyday commit into one statement, which takes one trip to the server.

use sqlx::postgres::PgArguments;
use sqlx::{Arguments, AssertSqlSafe};

use crate::store::sql::{PostgresQuery, numbered};
use crate::store::value::Value;
use crate::store::{Error, Result};

/// Writes that do not see one another, so no two may touch one row.
#[derive(Debug, Default)]
pub struct Script {
    writes: Vec<String>,
    arguments: PgArguments,
}

impl Script {
    pub fn add(&mut self, sql: &str, values: &[Value]) -> Result<()> {
        self.writes.push(format!("write{} AS ({sql})", self.writes.len()));
        for value in values {
            match value {
                Value::Int(number) => self.arguments.add(*number),
                Value::Text(text) => self.arguments.add(&**text),
                Value::Blob(bytes) => self.arguments.add(bytes.as_slice()),
            }
            .map_err(unbindable)?;
        }
        Ok(())
    }

    /// Adds `sql` with `rows`, of which there is at least one, in place of its `ROWS`.
    pub fn add_rows(&mut self, sql: &str, rows: &[impl AsRef<[Value]>]) -> Result<()> {
        let sql = with_arrays(sql, rows, &mut self.arguments)?;
        self.add(&sql, &[])
    }

    pub fn into_query(self) -> PostgresQuery {
        query(&format!("WITH {} SELECT", self.writes.join(", ")), self.arguments)
    }
}

/// `sql` with `rows` in place of its `ROWS`, as a statement of its own.
pub fn rows_query(sql: &str, rows: &[impl AsRef<[Value]>]) -> Result<PostgresQuery> {
    let mut arguments = PgArguments::default();
    let sql = with_arrays(sql, rows, &mut arguments)?;
    Ok(query(&sql, arguments))
}

fn query(sql: &str, arguments: PgArguments) -> PostgresQuery {
    sqlx::query_with(AssertSqlSafe(numbered(sql)), arguments)
}

/// PostgreSQL takes one array for each column, so one prepared statement serves any number of rows.
fn with_arrays(
    sql: &str,
    rows: &[impl AsRef<[Value]>],
    arguments: &mut PgArguments,
) -> Result<String> {
    let first = rows.first().map_or(&[][..], AsRef::as_ref);
    for (column, kind) in first.iter().enumerate() {
        let (mut numbers, mut texts, mut blobs) = (Vec::new(), Vec::new(), Vec::new());
        for value in rows.iter().filter_map(|row| row.as_ref().get(column)) {
            match value {
                Value::Int(number) => numbers.push(*number),
                Value::Text(text) => texts.push(&**text),
                Value::Blob(bytes) => blobs.push(bytes.as_slice()),
            }
        }
        match kind {
            Value::Int(_) => arguments.add(numbers),
            Value::Text(_) => arguments.add(texts),
            Value::Blob(_) => arguments.add(blobs),
        }
        .map_err(unbindable)?;
    }
    let arrays = vec!["unnest(?)"; first.len()].join(",");
    Ok(sql.replacen("ROWS", &format!("SELECT {arrays}"), 1))
}

fn unbindable(cause: sqlx::error::BoxDynError) -> Error {
    sqlx::Error::Encode(cause).into()
}
