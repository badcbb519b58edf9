//! Binds many rows to one statement, in the way that each database takes fastest.

use super::postgres::{rows_query, within};
use super::sql::{Driver, sqlite_query};
use super::value::{Row, Value};
use super::{Connection, Result, direct};

/// Rows in one statement. SQLite takes up to 32,766 values.
const SQLITE_ROWS: usize = 512;
const POSTGRES_ROWS: usize = 4_096;

impl Connection {
    /// Runs the write `sql` with `rows` as a table in place of its `ROWS`. It binds nothing else.
    pub(super) async fn with_rows<R: AsRef<[Value]>>(
        &mut self,
        sql: &str,
        rows: impl ExactSizeIterator<Item = R>,
    ) -> Result<()> {
        match self.script() {
            Some(_) if rows.len() == 0 => Ok(()),
            Some(script) => script.add_rows(sql, &rows.collect::<Vec<R>>()),
            None => self.fetch_with_rows(sql, rows, |_| Ok(())).await.map(drop),
        }
    }

    /// Like [`with_rows`](Self::with_rows), for a query. It is run for a part of `rows` at a time.
    pub(super) async fn fetch_with_rows<R: AsRef<[Value]>, T>(
        &mut self,
        sql: &str,
        rows: impl ExactSizeIterator<Item = R>,
        mut read: impl FnMut(&mut Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let (mut rows, mut found) = (rows.peekable(), Vec::new());
        let mut keep = |row: &mut Row| read(row).map(|item| found.push(item));
        let Some(columns) = rows.peek().map(|row| row.as_ref().len()) else { return Ok(found) };
        match self.driver() {
            Driver::Direct(link) => {
                direct::run_each(link, &with_list(sql, columns, 1), rows, keep)?;
            }
            Driver::Sqlite(link) => {
                // Powers of two keep the number of prepared statements small.
                while let Some(power) = rows.len().min(SQLITE_ROWS).checked_ilog2() {
                    let part: Vec<R> = rows.by_ref().take(1 << power).collect();
                    let sql = with_list(sql, columns, part.len());
                    let query = sqlite_query(&sql, part.iter().flat_map(AsRef::as_ref));
                    let selected = query.fetch_all(&mut *link).await?;
                    selected.into_iter().try_for_each(|row| keep(&mut row.into()))?;
                }
            }
            Driver::Postgres(link, silence) => {
                let mut next_part = || {
                    let part: Vec<R> = rows.by_ref().take(POSTGRES_ROWS).collect();
                    (!part.is_empty()).then(|| rows_query(sql, &part)).transpose()
                };
                let mut part = next_part()?;
                while let Some(query) = part {
                    // The next part is made while the server works on this one.
                    let selected = within(silence, query.fetch_all(&mut *link));
                    let (selected, next) = tokio::join!(selected, async { next_part() });
                    selected?.into_iter().try_for_each(|row| keep(&mut row.into()))?;
                    part = next?;
                }
            }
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

/// SQLite takes a list of values.
fn with_list(sql: &str, columns: usize, rows: usize) -> String {
    let row = format!("({}?)", "?,".repeat(columns.saturating_sub(1)));
    sql.replacen("ROWS", &format!("VALUES {}", vec![row; rows].join(",")), 1)
}
