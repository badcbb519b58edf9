//! Commits what a group of commands changed, in one transaction.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::express::Script;
use super::sites::new_stamp;
use super::{
    Connection, DaySummary, Error, MeetingRecord, Pools, RequestRecord, Result, RoomRecord,
    SiteRecord, Store, Version,
};
use crate::allocate::RoomIndex;
use crate::model::{Date, Event};
use crate::rules::{Series, Timing};

/// More rows than this are not worth holding in one script, nor worth the other sites' wait.
const EXPRESS_ROWS: usize = 1_024;

/// Where the allocator put a meeting that is otherwise unchanged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Placement {
    pub room: Option<RoomIndex>,
    pub edition: u32,
    pub timing: Timing,
}

impl Placement {
    pub fn apply(self, record: &mut MeetingRecord) {
        (record.room, record.edition, record.timing) = (self.room, self.edition, self.timing);
    }
}

/// The rows that a group of commands changed in one site.
#[derive(Debug, Default)]
pub struct Batch {
    pub rooms: Vec<RoomRecord>,
    pub series: HashMap<String, Series>,
    pub meetings: HashMap<Arc<str>, Box<MeetingRecord>>,
    /// For meetings that are not in `meetings`.
    pub placements: HashMap<Arc<str>, Placement>,
    pub days: BTreeMap<Date, DaySummary>,
    pub events: Vec<Event>,
    pub requests: Vec<RequestRecord>,
}

impl Batch {
    /// Roughly how many rows it writes.
    fn rows(&self) -> usize {
        self.events.len() + self.meetings.len()
    }

    /// Whether there is nothing to write. Rooms, placements and days change only with an event.
    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
            && self.meetings.is_empty()
            && self.series.is_empty()
            && self.requests.is_empty()
    }
}

/// The sole right to change one site, from before a group of commands is decided until it commits.
///
/// Replicas take turns by a row lock, and so never have to decide a command twice. A SQLite file has
/// only one daemon, and stays free for other sites' writes until the commit.
#[derive(Debug)]
pub struct SiteWriter {
    store: Store,
    connection: Option<Connection>,
    /// The site's version, on a database that others write to. Such a one may even lose the site.
    locked: Option<Version>,
}

impl Store {
    /// Waits for the right to change the site called `name`.
    pub async fn site_writer(&self, name: &str) -> Result<SiteWriter> {
        let mut writer = SiteWriter { store: self.clone(), connection: None, locked: None };
        if self.is_shared() {
            let connection = writer.connection.insert(self.write().await?);
            writer.locked = connection.lock_site(name).await?;
        }
        Ok(writer)
    }
}

impl SiteWriter {
    /// Whether the site is still at `version`, which this daemon read or wrote last.
    pub fn is_at(&self, version: Version) -> bool {
        !self.store.is_shared() || self.locked == Some(version)
    }

    /// A connection that sees the site's latest commit.
    pub async fn connection(&mut self) -> Result<&mut Connection> {
        let connection = match self.connection.take() {
            Some(connection) => connection,
            None => self.store.read_reserved().await?,
        };
        Ok(self.connection.insert(connection))
    }

    /// Readies a lookup of `rows` keys, after which [`release`](Self::release) must follow at once.
    /// SQLite's express connection has just written the pages that it needs.
    pub async fn prepare_lookup(&mut self, rows: usize) -> Result<()> {
        if let (Pools::Sqlite { writers, express, .. }, 1..=EXPRESS_ROWS) =
            (&self.store.pools, rows)
        {
            self.connection = Some(Connection::SqliteExpress(express.turn(writers, None).await?));
        }
        Ok(())
    }

    /// Gives back a SQLite connection, so that no other site waits while this one allocates.
    pub fn release(&mut self) {
        self.connection.take_if(|connection| !connection.is_postgres());
    }

    /// Writes `batch` and `site` durably, if the site is still at `base_revision`, and gives `site`
    /// the stamp of its new revision.
    pub async fn commit(
        self,
        site: &mut SiteRecord,
        base_revision: u64,
        batch: &Batch,
    ) -> Result<()> {
        if batch.is_empty() {
            return Ok(());
        }
        let base = Version { revision: base_revision, stamp: site.stamp };
        if site.revision != base_revision {
            site.stamp = new_stamp()?;
        }
        let store = self.store.clone();
        let written = self.write(site, base, batch).await;
        if matches!(written, Err(Error::Other(_))) && !store.is_shared() {
            // A script cannot say which of its conditions failed.
            store.read_reserved().await?.check_format(store.format).await?;
        }
        written
    }

    async fn write(self, site: &SiteRecord, base: Version, batch: &Batch) -> Result<()> {
        // This comes first, as on SQLite every other site waits for the transaction.
        let mut meetings: Vec<&MeetingRecord> =
            batch.meetings.values().map(AsRef::as_ref).collect();
        // In the order that days are read in, an import fills the table and that index from one end.
        meetings.sort_by_cached_key(|record| {
            let date = record.details.span.date();
            (date, record.day_position(date))
        });
        let (new, edited): (Vec<_>, Vec<_>) =
            meetings.into_iter().partition(|record| record.first_event.0 > base.revision);
        let placements: Vec<_> = batch.placements.iter().collect();
        let series: Vec<&Series> = batch.series.values().collect();

        let mut transaction = match (self.connection, &self.store.pools) {
            (Some(locked), Pools::Postgres { .. }) => locked,
            (reader, Pools::Sqlite { writers, express, .. }) if batch.rows() <= EXPRESS_ROWS => {
                drop(reader);
                Connection::SqliteExpress(express.turn(writers, Some(Script::default())).await?)
            }
            (reader, _) => {
                drop(reader);
                self.store.write().await?
            }
        };
        transaction.update_site(site, base, self.store.format).await?;
        transaction.put_rooms(site.key, &batch.rooms).await?;
        transaction.put_series(site.key, &series).await?;
        transaction.insert_meetings(site.key, &new).await?;
        transaction.put_meetings(site.key, &edited).await?;
        transaction.put_placements(site.key, &placements).await?;
        transaction.put_days(site.key, &batch.days).await?;
        transaction.insert_events(site, base.stamp, &batch.events).await?;
        transaction.insert_requests(site.key, &batch.requests).await?;
        transaction.commit().await
    }
}
