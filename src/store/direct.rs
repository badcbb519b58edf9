//! SQLite connections that run on their caller's thread, for the sites' workers.
//!
//! sqlx gives each connection a thread, so every statement wakes two threads in turn, and every row
//! is copied between them. For an everyday commit that costs more than the disk does.

use std::path::{Path, PathBuf};
use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::{ErrorCode, OpenFlags, Statement};
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::sqlite::{COLLATION, PATIENCE, WRITER_PRAGMAS};
use super::value::{Row, Value};
use super::{Error, Result};

const IDLE_READERS: usize = 4;
/// More than the store has statements, so none is parsed twice.
const PREPARED_STATEMENTS: usize = 64;
const EVERYDAY_CACHE: &str = "PRAGMA cache_size = -12288; PRAGMA shrink_memory";
/// Holds the indexes of the largest import, whose entries come in no order.
const BULK_CACHE: &str = "PRAGMA cache_size = -65536";
const LONGEST_BUSY_PAUSE: Duration = Duration::from_millis(50);

/// The right to write to the file. The daemon's writers queue for it, as SQLite's own lock goes to
/// whoever happens to ask while it is free.
pub type WriteTurn = OwnedMutexGuard<Option<rusqlite::Connection>>;

/// One file's direct connections. Each is opened when it is first needed.
#[derive(Debug)]
pub(super) struct Directs {
    path: PathBuf,
    writer: Arc<Mutex<Option<rusqlite::Connection>>>,
    readers: std::sync::Mutex<Vec<rusqlite::Connection>>,
}

/// A transaction, which is rolled back unless it is committed.
#[derive(Debug)]
pub struct Direct {
    /// Only dropping takes it.
    link: Option<rusqlite::Connection>,
    home: Home,
}

#[derive(Debug)]
enum Home {
    Readers(Arc<Directs>),
    Writer { turn: WriteTurn, is_bulk: bool },
}

impl Directs {
    pub fn new(path: &Path) -> Arc<Self> {
        Arc::new(Self {
            path: path.to_owned(),
            writer: Arc::default(),
            readers: Default::default(),
        })
    }

    pub fn read(self: &Arc<Self>) -> Result<Direct> {
        let idle = self.idle_readers().pop();
        let link = idle.map_or_else(|| self.open(OpenFlags::SQLITE_OPEN_READ_ONLY), Ok)?;
        run(&link, "BEGIN")?;
        Ok(Direct { link: Some(link), home: Home::Readers(self.clone()) })
    }

    /// Like [`read`](Self::read), for a moment only. It borrows the writer if that is free, whose cache
    /// is not emptied by each commit, as a reader's is.
    pub fn read_briefly(self: &Arc<Self>) -> Result<Direct> {
        let turn = self.writer.clone().try_lock_owned().ok();
        let Some((link, turn)) = turn.and_then(|mut turn| Some((turn.take()?, turn))) else {
            return self.read();
        };
        run(&link, "BEGIN")?;
        Ok(Direct { link: Some(link), home: Home::Writer { turn, is_bulk: false } })
    }

    pub async fn write_turn(&self) -> Result<WriteTurn> {
        let turn = tokio::time::timeout(PATIENCE, self.writer.clone().lock_owned()).await;
        turn.map_err(|_| Error::Unavailable("database is locked".into()))
    }

    /// Begins to write. It waits for other writers without blocking the thread.
    pub async fn write(&self, is_bulk: bool) -> Result<Direct> {
        let started = Instant::now();
        let mut turn = self.write_turn().await?;
        let link = turn.take().map_or_else(|| self.open_writer(), Ok)?;
        let mut direct = Direct { link: Some(link), home: Home::Writer { turn, is_bulk } };
        while let Err(error) = try_to_begin(direct.link()) {
            let is_busy = error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy);
            if !is_busy || started.elapsed() > PATIENCE {
                return Err(error.into());
            }
            tokio::time::sleep((started.elapsed() / 2).min(LONGEST_BUSY_PAUSE)).await;
        }
        if is_bulk {
            direct.link().execute_batch(BULK_CACHE)?;
        }
        Ok(direct)
    }

    pub async fn close(&self) {
        self.idle_readers().clear();
        self.writer.lock().await.take();
    }

    fn open(&self, mode: OpenFlags) -> Result<rusqlite::Connection> {
        let flags = mode | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let link = rusqlite::Connection::open_with_flags(&self.path, flags)?;
        link.busy_timeout(PATIENCE)?;
        link.create_collation(COLLATION, str::cmp)?;
        // Or a statement would be planned again whenever some of its values change.
        link.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        link.set_prepared_statement_cache_capacity(PREPARED_STATEMENTS);
        Ok(link)
    }

    fn open_writer(&self) -> Result<rusqlite::Connection> {
        let link = self.open(OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        for (name, value) in WRITER_PRAGMAS {
            link.execute_batch(&format!("PRAGMA {name} = {value}"))?;
        }
        link.execute_batch(EVERYDAY_CACHE)?;
        Ok(link)
    }

    fn idle_readers(&self) -> MutexGuard<'_, Vec<rusqlite::Connection>> {
        self.readers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Direct {
    pub(super) fn link(&mut self) -> &mut rusqlite::Connection {
        self.link.as_mut().expect("a transaction has its connection until it is dropped")
    }

    pub(super) fn commit(mut self) -> Result<()> {
        Ok(run(self.link(), "COMMIT")?)
    }
}

impl Drop for Direct {
    /// A connection that cannot be put in order is closed, which also rolls it back.
    fn drop(&mut self) {
        let link = self.link.take();
        let link = link.filter(|link| link.is_autocommit() || run(link, "ROLLBACK").is_ok());
        match &mut self.home {
            Home::Readers(directs) => {
                let mut idle = directs.idle_readers();
                if idle.len() < IDLE_READERS {
                    idle.extend(link);
                }
            }
            Home::Writer { turn, is_bulk } => {
                **turn =
                    link.filter(|link| !*is_bulk || link.execute_batch(EVERYDAY_CACHE).is_ok());
            }
        }
    }
}

/// Runs `sql` once with each of `bindings`, and hands `each` every row that it selects. Returns how
/// many rows the last run changed.
pub(super) fn run_each<B: AsRef<[Value]>>(
    link: &rusqlite::Connection,
    sql: &str,
    bindings: impl IntoIterator<Item = B>,
    mut each: impl FnMut(&mut Row) -> Result<()>,
) -> Result<u64> {
    let mut statement = link.prepare_cached(sql)?;
    let (mut row, mut bound) = (Row::reusable(), None::<B>);
    for values in bindings {
        bind(&mut statement, values.as_ref(), bound.as_ref().map_or(&[], AsRef::as_ref))?;
        bound = Some(values);
        let mut selected = statement.raw_query();
        while let Some(next) = selected.next()? {
            row.refill(next)?;
            each(&mut row)?;
        }
    }
    Ok(link.changes())
}

/// A value stays bound, and most columns of an import say the same in every row.
fn bind(statement: &mut Statement, values: &[Value], bound: &[Value]) -> rusqlite::Result<()> {
    for (at, value) in values.iter().enumerate().filter(|&(at, new)| bound.get(at) != Some(new)) {
        match value {
            Value::Int(number) => statement.raw_bind_parameter(at + 1, number),
            Value::Text(text) => statement.raw_bind_parameter(at + 1, &**text),
            Value::Blob(bytes) => statement.raw_bind_parameter(at + 1, bytes),
        }?;
    }
    Ok(())
}

fn try_to_begin(link: &rusqlite::Connection) -> rusqlite::Result<()> {
    link.busy_timeout(Duration::ZERO)?;
    let begun = run(link, "BEGIN IMMEDIATE");
    link.busy_timeout(PATIENCE)?;
    begun
}

fn run(link: &rusqlite::Connection, sql: &str) -> rusqlite::Result<()> {
    link.prepare_cached(sql)?.raw_execute().map(drop)
}
