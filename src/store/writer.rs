//! A site's turn at the database, in which groups of commands are committed one after another.

use std::time::{Duration, Instant};

use super::postgres::Link;
use super::{Batch, Connection, Error, Pools, Result, SiteRecord, Store, Version};

/// How long a replica may begin new groups before it lets the others have the site.
const TURN_TIME: Duration = Duration::from_millis(20);

/// The sole right to change one site.
///
/// Replicas take turns by a lock that outlasts a commit, and so never have to decide a command twice.
/// A SQLite file has only one daemon, and stays free for other sites' writes between commits.
#[derive(Debug)]
pub struct SiteWriter {
    store: Store,
    /// On PostgreSQL, the connection that holds the lock. On SQLite, a reader, while one is in use.
    connection: Option<Connection>,
    /// The site as the turn found it, on a database that others write to. Such a one may even lose it.
    found: Option<SiteRecord>,
    started: Instant,
}

impl Store {
    /// Waits for the right to change the site called `name`.
    pub async fn site_writer(&self, name: &str) -> Result<SiteWriter> {
        let (mut connection, mut found) = (None, None);
        if let Pools::Postgres { writers, .. } = &self.pools {
            let link = Link::take(writers).await?.lock(name).await?;
            let locked = connection.insert(Connection::Postgres(link));
            found = locked.site_in_format(name, self.format).await?;
        }
        Ok(SiteWriter { store: self.clone(), connection, found, started: Instant::now() })
    }

    /// A connection for one lookup by a site's worker, which waits for no commit. On SQLite it blocks
    /// its thread.
    pub async fn read_for_worker(&self) -> Result<Connection> {
        match &self.pools {
            Pools::Sqlite { directs, .. } => Ok(Connection::SqliteDirect(directs.read_briefly()?)),
            Pools::Postgres { .. } => self.read_reserved().await,
        }
    }
}

impl SiteWriter {
    /// The site as this turn found it, if another daemon can have changed it since the last.
    pub fn take_found(&mut self) -> Option<SiteRecord> {
        self.found.take()
    }

    /// When other replicas are due their turn, if there can be any.
    pub fn deadline(&self) -> Option<Instant> {
        self.store.is_shared().then_some(self.started + TURN_TIME)
    }

    /// A connection that sees the site's latest commit.
    pub fn connection(&mut self) -> Result<&mut Connection> {
        let connection = match (self.connection.take(), &self.store.pools) {
            (Some(connection), _) => connection,
            (None, Pools::Sqlite { directs, .. }) => Connection::SqliteDirect(directs.read()?),
            (None, Pools::Postgres { .. }) => return Err(unlocked()),
        };
        Ok(self.connection.insert(connection))
    }

    /// Writes `batch` and `site` durably, if the site is still at `base`. A failure ends the turn.
    pub async fn commit(mut self, site: &SiteRecord, base: Version, batch: &Batch) -> Result<Self> {
        self.connection.take_if(|reader| !reader.is_postgres());
        if batch.is_empty() {
            return Ok(self);
        }
        match self.write(site, base, batch).await {
            Ok(()) => Ok(self),
            Err(error) => {
                self.connection = None;
                if let Error::Other(_) = error {
                    // The statement cannot say which of its conditions failed.
                    self.store.read_reserved().await?.check_format(self.store.format).await?;
                }
                Err(error)
            }
        }
    }

    async fn write(&mut self, site: &SiteRecord, base: Version, batch: &Batch) -> Result<()> {
        // This comes first, as on SQLite every other site waits for the transaction.
        let (rows, format) = (batch.ordered(base), self.store.format);
        if let Pools::Sqlite { directs, .. } = &self.store.pools {
            let mut transaction = Connection::SqliteDirect(directs.write(batch.is_bulk()).await?);
            rows.write(&mut transaction, site, format).await?;
            return transaction.commit().await;
        }
        let transaction = self.connection()?;
        if let (Connection::Postgres(link), false) = (&mut *transaction, batch.is_bulk()) {
            link.gather_writes();
        }
        rows.write(transaction, site, format).await?;
        match transaction {
            Connection::Postgres(link) => Ok(link.commit_and_go_on().await?),
            _ => Err(unlocked()),
        }
    }
}

fn unlocked() -> Error {
    Error::Other("the site's lock is not held".into())
}
