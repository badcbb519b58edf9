//! All the SQL. One set of statements serves SQLite and PostgreSQL, through [`Connection`].

mod batch;
mod copy;
mod credentials;
mod days;
mod direct;
mod error;
mod events;
mod followers;
mod format;
mod id_secrets;
mod identities;
mod invitations;
mod jobs;
mod leases;
pub mod mail;
mod meetings;
mod migrate;
mod parts;
mod postgres;
mod requests;
mod rooms;
mod row;
mod rows;
mod series;
mod sites;
mod sql;
mod sqlite;
mod tokens;
mod upkeep;
mod users;
mod value;
mod webhooks;
mod writer;

use std::fs::File;
use std::sync::Arc;

use sqlx::{PgPool, SqlitePool};
use tempfile::TempDir;

use postgres::Link;

pub use crate::rules::{MeetingRecord, RoomRecord};
pub use batch::{Batch, Placement};
pub use credentials::{Credential, CredentialKind};
pub use days::DaySummary;
pub use error::Error;
pub use events::StampedEvent;
pub use followers::{EventPosition, FollowerRecord};
pub use jobs::{JobPart, JobRecord};
pub use leases::{Lease, Leases};
pub use meetings::{
    ChangedEntry, DayPosition, ListPosition, MeetingFilter, Occurrences, PendingFilter,
};
#[cfg(any(test, fuzzing))]
pub use postgres::options::parse as parse_postgres_url;
pub use requests::RequestRecord;
pub use sites::{SiteKey, SiteRecord, Version};
pub use sql::Connection;
pub use tokens::{TokenRecord, TokenSummary};
pub use upkeep::Pruned;
pub use webhooks::WebhookRecord;
pub use writer::SiteWriter;

/// The result of talking to the database.
pub type Result<T> = std::result::Result<T, Error>;

/// Who opens a database.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Opener {
    /// Creates and migrates it, and keeps a second daemon off a SQLite file.
    Daemon,
    /// Creates it if need be. An older one stays as it is, since an older daemon may be serving it.
    Tool,
    /// Like a tool, but creates nothing, and so needs no right but to read.
    Guest,
}

/// An open database. Clones share their connections.
#[derive(Debug, Clone)]
pub struct Store {
    pools: Pools,
    /// The format that it had when it was opened.
    format: i64,
    /// The leases that were taken through it.
    held_leases: leases::Held,
    /// Held for as long as the daemon has a SQLite file.
    _lock: Option<Arc<File>>,
    /// The folder of a temporary copy.
    _folder: Option<Arc<TempDir>>,
}

/// Readers and writers have pools of their own, so that neither waits for the other. `reserved` is
/// for the reads that a write depends on.
#[derive(Debug, Clone)]
enum Pools {
    Sqlite {
        readers: SqlitePool,
        reserved: SqlitePool,
        writers: SqlitePool,
        directs: Arc<direct::Directs>,
    },
    Postgres {
        readers: PgPool,
        reserved: PgPool,
        writers: PgPool,
    },
}

impl Store {
    fn new(pools: Pools, format: i64) -> Self {
        Self { pools, format, held_leases: Arc::default(), _lock: None, _folder: None }
    }

    /// Opens `location`: a `postgres://` URL, or else the path of a SQLite file.
    pub async fn open(location: &str, opener: Opener) -> Result<Self> {
        if is_postgres_url(location) {
            postgres::open(location, opener).await
        } else {
            sqlite::open(location.as_ref(), opener).await
        }
    }

    /// Whether other daemons may be writing to it too.
    pub fn is_shared(&self) -> bool {
        matches!(self.pools, Pools::Postgres { .. })
    }

    /// A connection for single reads, each of which sees the latest commit.
    pub async fn read(&self) -> Result<Connection> {
        Ok(match &self.pools {
            Pools::Sqlite { readers, .. } => Connection::Sqlite(readers.acquire().await?),
            Pools::Postgres { readers, .. } => Connection::Postgres(Link::take(readers).await?),
        })
    }

    /// Like [`read`](Self::read), for the small reads that a write depends on, such as of its token.
    /// No listing can hold these connections.
    pub async fn read_reserved(&self) -> Result<Connection> {
        Ok(match &self.pools {
            Pools::Sqlite { reserved, .. } => Connection::Sqlite(reserved.acquire().await?),
            Pools::Postgres { reserved, .. } => Connection::Postgres(Link::take(reserved).await?),
        })
    }

    /// A connection whose reads all see the same commit.
    pub async fn snapshot(&self) -> Result<Connection> {
        Ok(match &self.pools {
            Pools::Sqlite { readers, .. } => {
                Connection::SqliteTransaction(readers.begin().await?, None)
            }
            Pools::Postgres { readers, .. } => {
                let begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
                Connection::Postgres(Link::take(readers).await?.begin(begin).await?)
            }
        })
    }

    /// A transaction for writing, which is rolled back unless it is committed.
    pub async fn write(&self) -> Result<Connection> {
        let mut transaction = match &self.pools {
            Pools::Sqlite { writers, directs, .. } => {
                let turn = Some(directs.write_turn().await?);
                Connection::SqliteTransaction(writers.begin_with("BEGIN IMMEDIATE").await?, turn)
            }
            Pools::Postgres { writers, .. } => {
                Connection::Postgres(Link::take(writers).await?.begin("BEGIN").await?)
            }
        };
        transaction.check_format(self.format).await?;
        Ok(transaction)
    }

    /// Waits for the connections in use, and closes them all.
    pub async fn close(&self) {
        match &self.pools {
            Pools::Sqlite { readers, reserved, writers, directs } => {
                directs.close().await;
                // The last to close folds the log into the file, which a reader cannot do.
                readers.close().await;
                reserved.close().await;
                writers.close().await;
            }
            Pools::Postgres { readers, reserved, writers } => {
                readers.close().await;
                reserved.close().await;
                writers.close().await;
            }
        }
    }
}

/// Whether `location` names a PostgreSQL database and not a file.
pub fn is_postgres_url(location: &str) -> bool {
    location.starts_with("postgres://") || location.starts_with("postgresql://")
}
