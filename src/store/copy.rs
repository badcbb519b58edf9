//! Copies a whole database as of one commit, to a file or to the other kind of database.
//!
//! The tables are read from the schema itself, so a new one cannot be forgotten.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use sqlx::ConnectOptions;
use sqlx::migrate::Migrator;
use sqlx::sqlite::SqliteConnectOptions;

use super::value::{Row, Value, values};
use super::{Error, Opener, Result, Store, format, migrate, sqlite};

/// Rows are passed on when they come to about this much, as one may be 40 bytes or 40 MB.
const PART_BYTES: usize = 4 << 20;

struct Column {
    table: String,
    name: String,
    /// SQLite's name for its type.
    kind: String,
}

impl Store {
    /// Writes a SQLite file of the same format at `path`, where there must be none. It appears
    /// whole or not at all.
    pub async fn back_up(&self, path: &Path) -> Result<()> {
        let in_file = |error: io::Error| Error::Refused(format!("{}: {error}", path.display()));
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Said here, as the error below would name a temporary file instead.
        std::fs::metadata(folder).map_err(in_file)?;
        let scratch =
            tempfile::Builder::new().prefix(".roomd-backup").tempdir_in(folder).map_err(in_file)?;
        // Only its owner can read a temporary file, and the backup stays so.
        let partial = tempfile::NamedTempFile::new_in(&scratch).map_err(in_file)?;
        let location = partial
            .path()
            .to_str()
            .ok_or_else(|| in_file(io::Error::other("the path is not UTF-8")))?;
        if self.is_shared() {
            let copy = sqlite::open_file(partial.path(), Opener::Tool, &up_to(self.format)).await?;
            self.copy_to(&copy).await?;
            copy.close().await;
            drop_log(partial.path()).await?;
        } else {
            self.read().await?.execute("VACUUM INTO ?", &values![location]).await?;
        }
        partial.as_file().sync_all().map_err(in_file)?;
        partial.persist_noclobber(path).map_err(|error| in_file(error.error))?;
        File::open(folder).and_then(|folder| folder.sync_all()).map_err(in_file)
    }

    /// This database if it has the latest format, or else a temporary copy that has.
    pub async fn at_latest_format(&self) -> Result<Store> {
        if self.format == format::latest(&sqlite::MIGRATOR) {
            return Ok(self.clone());
        }
        let folder = tempfile::tempdir().map_err(|error| {
            Error::Refused(format!("no temporary copy of this older database can be made: {error}"))
        })?;
        let path = folder.path().join("roomd.db");
        self.back_up(&path).await?;
        let mut copy = sqlite::open(&path, Opener::Tool).await?;
        migrate::run(copy.write().await?, self.format, &sqlite::MIGRATOR).await?;
        copy.format = format::latest(&sqlite::MIGRATOR);
        Ok(Store { _folder: Some(Arc::new(folder)), ..copy })
    }

    /// Copies every row to `target`, which must have none, in one transaction. Returns their number.
    pub async fn copy_to(&self, target: &Store) -> Result<u64> {
        if target.format != self.format {
            let format = target.format;
            return Err(Error::Refused(format!(
                "the target is not empty: it has tables of format {format}"
            )));
        }
        let columns = columns(self.format).await?;
        let (mut source, mut target) = (self.snapshot().await?, target.write().await?);
        source.check_format(self.format).await?;
        let mut copied = 0;
        for columns in columns.chunk_by(|a, b| a.table == b.table) {
            let table = &columns[0].table;
            if target
                .fetch_optional(&format!("SELECT 1 FROM {table} LIMIT 1"), &[], |_| Ok(()))
                .await?
                .is_some()
            {
                return Err(Error::Refused(format!("the target is not empty: it has {table}")));
            }
            let names = columns
                .iter()
                .map(|column| format!("\"{}\"", column.name))
                .collect::<Vec<_>>()
                .join(", ");
            let insert = format!("INSERT INTO {table} ({names}) ROWS");
            let mut rows =
                source.stream(&format!("SELECT {names} FROM {table}"), &[]).fuse().boxed();
            loop {
                let part = next_part(&mut rows, columns).await?;
                if part.is_empty() {
                    break;
                }
                copied += part.len() as u64;
                target.with_rows(&insert, part.into_iter()).await?;
            }
        }
        target.commit().await?;
        Ok(copied)
    }
}

/// Leaves the file whole by itself, and readable where nothing can be written beside it.
async fn drop_log(path: &Path) -> Result<()> {
    let mut link = SqliteConnectOptions::new().filename(path).connect().await?;
    sqlx::query("PRAGMA journal_mode = DELETE").execute(&mut link).await?;
    Ok(sqlx::Connection::close(link).await?)
}

/// SQLite's migrations as far as `format`.
fn up_to(format: i64) -> Migrator {
    let migrations = sqlite::MIGRATOR.iter().filter(|migration| migration.version <= format);
    Migrator::with_migrations(migrations.cloned().collect())
}

/// Our columns, from a schema made in memory: a PostgreSQL database may hold others' tables too.
/// `by_room` is SQLite's alone, and its default is always right.
async fn columns(format: i64) -> Result<Vec<Column>> {
    let mut link = <sqlx::SqliteConnection as sqlx::Connection>::connect("sqlite::memory:").await?;
    up_to(format).run_direct(None, &mut link, false).await?;
    let sql =
        "SELECT t.name, c.name, lower(c.type) FROM sqlite_schema t, pragma_table_info(t.name) c
        WHERE t.type = 'table' AND t.name NOT LIKE '%sqlite%' AND t.name <> '_sqlx_migrations'
            AND c.name <> 'by_room'
        ORDER BY t.name, c.cid";
    let found: Vec<(String, String, String)> = sqlx::query_as(sql).fetch_all(&mut link).await?;
    Ok(found.into_iter().map(|(table, name, kind)| Column { table, name, kind }).collect())
}

async fn next_part(
    rows: &mut BoxStream<'_, Result<Row>>,
    columns: &[Column],
) -> Result<Vec<Vec<Value>>> {
    let (mut part, mut bytes) = (Vec::new(), 0);
    while bytes < PART_BYTES
        && let Some(mut row) = rows.try_next().await?
    {
        let cell = |column: &Column| match &*column.kind {
            "text" => row.next().map(Value::Text),
            "blob" => row.next().map(Value::Blob),
            _ => row.next().map(Value::Int),
        };
        let values: Vec<Value> = columns.iter().map(cell).collect::<Result<_>>()?;
        bytes += values.iter().map(bytes_of).sum::<usize>();
        part.push(values);
    }
    Ok(part)
}

fn bytes_of(value: &Value) -> usize {
    size_of::<Value>()
        + match value {
            Value::Int(_) => 0,
            Value::Text(text) => text.len(),
            Value::Blob(bytes) => bytes.len(),
        }
}
