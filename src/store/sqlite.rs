//! Opens a SQLite file, after making sure, without writing to it, that it is ours and sound.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use sqlx::migrate::Migrator;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions};
use sqlx::{AssertSqlSafe, ConnectOptions, SqlitePool};

use super::direct::Directs;
use super::value::Row;
use super::{Connection, Error, Opener, Pools, Result, Store, format, migrate};

pub(super) static MIGRATOR: Migrator = sqlx::migrate!("migrations/sqlite");

/// Marks the file as ours, at a fixed place in its header.
const APPLICATION_ID: [u8; 4] = *b"room";
/// A larger file is not read whole at start-up; `roomd verify` does that.
const CHECKED_WHOLE_BYTES: u64 = 4 << 20;
/// The tables' triggers name it, so that a roomd too old to check the format cannot write.
pub(super) const COLLATION: &str = "roomd 0.2 or later";
const READERS: u32 = 8;
const RESERVED: u32 = 2;
/// Long enough to wait behind the largest import.
pub(super) const PATIENCE: Duration = Duration::from_secs(120);
/// For every connection that writes.
pub(super) const WRITER_PRAGMAS: [(&str, &str); 5] = [
    ("synchronous", "FULL"),
    // On macOS a plain sync stops at the drive's own cache.
    ("fullfsync", "ON"),
    ("temp_store", "MEMORY"),
    // Busy pages are rewritten by every commit, so fewer checkpoints copy far less.
    ("wal_autocheckpoint", "4000"),
    // The log grows with the largest import; this shrinks it again.
    ("journal_size_limit", "67108864"),
];

pub(super) async fn open(path: &Path, opener: Opener) -> Result<Store> {
    let in_file = |error: Error| Error::Refused(format!("{}: {error}", path.display()));
    open_file(path, opener, &MIGRATOR).await.map_err(in_file)
}

/// Opens a file as the roomd would whose migrations are those of `migrator`.
pub(super) async fn open_file(path: &Path, opener: Opener, migrator: &Migrator) -> Result<Store> {
    let size = check_header(path)?;
    let held = |refusal: &str| lock(path)?.ok_or_else(|| Error::Refused(refusal.into()));
    let serving =
        (opener == Opener::Daemon).then(|| held("another roomd is already serving this file"));
    let serving = serving.transpose()?;
    let options = SqliteConnectOptions::new()
        .filename(path)
        .collation(COLLATION, str::cmp)
        .busy_timeout(PATIENCE)
        .row_buffer_size(1_024)
        .disable_statement_logging();
    let pool = || SqlitePoolOptions::new().test_before_acquire(false).acquire_timeout(PATIENCE);
    let reading =
        |size| pool().max_connections(size).connect_lazy_with(options.clone().read_only(true));
    let found = if size == 0 { 0 } else { inspect(reading(1), size, migrator).await? };
    let migrates = opener.migrates(found, migrator)?;

    // The large cache is for migrations and copies.
    let writer = options.clone().pragma("cache_size", "-65536");
    let writer =
        WRITER_PRAGMAS.iter().fold(writer, |writer, &(name, value)| writer.pragma(name, value));
    // A backup is not in WAL mode until it is first served. A tool leaves it as it is.
    let needs_log = found > 0 && opener == Opener::Daemon;
    let writer = if needs_log { writer.journal_mode(SqliteJournalMode::Wal) } else { writer };
    let writers = pool()
        .max_connections(1)
        .idle_timeout(None)
        .max_lifetime(None)
        .connect_with(writer)
        .await?;
    let (readers, reserved) = (reading(READERS), reading(RESERVED));
    let directs = Directs::new(path);
    let pools = Pools::Sqlite { readers, reserved, writers: writers.clone(), directs };
    let mut store = Store { _lock: serving.map(Arc::new), ..Store::new(pools, found) };
    if migrates {
        let refusal = "another roomd is creating this file";
        let _creating = store._lock.is_none().then(|| held(refusal)).transpose()?;
        if found == 0 {
            mark(&writers).await?
        } else {
            keep_copy(&store, path).await?
        }
        let mut transaction =
            Connection::SqliteTransaction(writers.begin_with("BEGIN IMMEDIATE").await?, None);
        // Another may have created it before the lock was taken.
        let found = transaction.inspect(migrator).await?;
        migrate::run(transaction, found, migrator).await?;
        store.format = format::latest(migrator);
    }
    Ok(store)
}

/// Makes the file if there is none, refuses one that is not ours, and returns its size.
fn check_header(path: &Path) -> Result<u64> {
    let mut header = Vec::new();
    match File::open(path) {
        Ok(file) => file.take(100).read_to_end(&mut header).map(drop),
        Err(error) if error.kind() == io::ErrorKind::NotFound => create_private(path),
        Err(error) => Err(error),
    }
    .map_err(refused)?;
    if header.is_empty() {
        Ok(0)
    } else if !header.starts_with(b"SQLite format 3\0") || header.len() < 100 {
        Err(Error::Refused(
            "this is not a roomd database: it is corrupt, or another kind of file".into(),
        ))
    } else if header.get(68..72) != Some(&APPLICATION_ID) {
        Err(Error::another_programs())
    } else {
        Ok(fs::metadata(path).map_err(refused)?.len())
    }
}

/// Makes an empty file that only its owner can read, as it will hold private meetings.
fn create_private(path: &Path) -> io::Result<()> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(path).map(drop)
}

/// Takes the daemon's lock, if it is free. The system drops it when the process dies.
///
/// It is on a file of its own, because SQLite has its own use for locks on the database.
fn lock(path: &Path) -> Result<Option<File>> {
    let path = with_suffix(&path.canonicalize().map_err(refused)?, ".lock");
    let file = File::open(&path).or_else(|_| File::create(&path)).map_err(refused)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(refused(error)),
    }
}

/// Returns the file's format, having refused it if it is corrupt or too new.
async fn inspect(reader: SqlitePool, size: u64, migrator: &Migrator) -> Result<i64> {
    let mut connection = Connection::Sqlite(reader.acquire().await?);
    let format = connection.inspect(migrator).await?;
    if size <= CHECKED_WHOLE_BYTES {
        let verdict = connection.fetch_optional("PRAGMA quick_check(1)", &[], Row::next::<String>);
        if let Some(damage) = verdict.await?.filter(|verdict| verdict != "ok") {
            return Err(Error::Corrupt(damage.replace('\n', " ")));
        }
    }
    drop(connection);
    reader.close().await;
    Ok(format)
}

/// Marks a new file as ours before the log is turned on, so that the mark is in the file itself.
async fn mark(writers: &SqlitePool) -> Result<()> {
    let id = i32::from_be_bytes(APPLICATION_ID);
    let sql = format!("PRAGMA application_id = {id}; PRAGMA journal_mode = WAL");
    Ok(sqlx::query(AssertSqlSafe(sql)).execute(writers).await.map(drop)?)
}

/// Leaves a copy beside the file, which the roomd that made it can serve.
async fn keep_copy(store: &Store, path: &Path) -> Result<()> {
    let time = chrono::Utc::now().format("%Y%m%dT%H%M%S%3f");
    let copy = with_suffix(path, &format!(".format-{}.{time}", store.format));
    // Boxed, as a backup of PostgreSQL in turn opens a file.
    Box::pin(store.back_up(&copy)).await?;
    tracing::info!(backup = %copy.display(), "backed up before migrating");
    Ok(())
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn refused(error: io::Error) -> Error {
    Error::Refused(error.to_string())
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use sqlx::SqlSafeStr;
    use sqlx::migrate::{Migration, MigrationType};

    use super::*;
    use crate::model::Site;

    /// A later roomd's migrations, of which the last is `sql`.
    fn later(sql: &'static str) -> Migrator {
        let next =
            Migration::new(9_999, "".into(), MigrationType::Simple, sql.into_sql_str(), false);
        Migrator::with_migrations(MIGRATOR.iter().cloned().chain([next]).collect())
    }

    async fn served_with_a_site(path: &Path) -> Store {
        let store = open(path, Opener::Daemon).await.unwrap();
        let mut transaction = store.write().await.unwrap();
        transaction.insert_site(&Site::new("lab", chrono_tz::UTC)).await.unwrap();
        transaction.commit().await.unwrap();
        store
    }

    async fn site_count(store: Result<Store>) -> usize {
        let store = store.unwrap();
        let count = store.read().await.unwrap().sites().await.unwrap().len();
        store.close().await;
        count
    }

    #[tokio::test]
    async fn a_migration_waits_for_the_old_daemon_and_leaves_a_copy_that_it_can_open() {
        let folder = tempfile::tempdir().unwrap();
        let (path, later) = (folder.path().join("roomd.db"), later("DELETE FROM sites"));
        let old_daemon = served_with_a_site(&path).await;
        let refusal = open_file(&path, Opener::Daemon, &later).await.unwrap_err();
        assert!(refusal.to_string().contains("already serving"), "{refusal}");
        assert_eq!(site_count(Ok(old_daemon)).await, 1);

        assert_eq!(site_count(open_file(&path, Opener::Tool, &later).await).await, 1);
        assert_eq!(site_count(open_file(&path, Opener::Daemon, &later).await).await, 0);
        assert!(open(&path, Opener::Tool).await.unwrap_err().to_string().contains("newer"));
        let mut files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        let copy = files.find(|file| file.to_string_lossy().contains(".db.format-")).unwrap();
        assert_eq!(fs::metadata(&copy).unwrap().permissions().mode() & 0o777, 0o600);
        assert_eq!(site_count(open(&copy, Opener::Daemon).await).await, 1);
    }

    #[tokio::test]
    async fn a_migration_that_fails_leaves_the_database_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("roomd.db");
        served_with_a_site(&path).await.close().await;
        let broken = later("DELETE FROM sites; DELETE FROM nowhere");
        open_file(&path, Opener::Daemon, &broken).await.unwrap_err();
        assert_eq!(site_count(open(&path, Opener::Daemon).await).await, 1);
    }
}
