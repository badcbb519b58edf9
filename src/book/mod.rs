//! The live state: a command is decided, reallocated, stored, and only then answered.
//!
//! Each site has a worker that takes its commands in order. Reads go straight to the store,
//! and so never wait for one.

mod clock;
mod command;
mod commit;
mod credentials;
mod day;
mod decide;
mod error;
mod feed;
mod intake;
mod no_shows;
mod optimize;
mod pending;
mod problem;
mod queue;
mod read;
mod sign_in;
mod state;
#[cfg(test)]
mod tests;
mod threads;
mod upkeep;
mod users;
mod window;
mod worker;

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chrono_tz::Tz;
use tokio::sync::Semaphore;

pub use clock::Clock;
pub use command::{Command, Receipt, RequestId};
pub use credentials::{Issued, hash_secret, new_secret};
pub use error::Error;
pub use feed::{Revision, Watch};
pub use intake::Lapse;
pub use optimize::Optimized;
pub use read::{DayRow, Explanation, SiteStatus, Suggestion, add_recurrences};

use crate::limits;
use crate::model::{DEFAULT_SITE, Site};
pub use crate::rules::{
    Action, Answer, Closing, ImportedRule, Occurrence, Outcome, Repeat, Row, Scope, Source,
    Submission, Update,
};
use crate::store::Store;
use feed::Feed;
use queue::Queue;

/// The result of a command or a read.
pub type Result<T> = std::result::Result<T, Error>;

/// Every site's rooms and meetings. Clones share them.
#[derive(Clone)]
pub struct Book {
    store: Store,
    clock: Clock,
    sites: Arc<Mutex<HashMap<String, Arc<OpenSite>>>>,
    /// What the day caches of all sites hold together.
    cached_entries: Arc<AtomicUsize>,
    searches: Arc<Semaphore>,
    /// Each holds a copy of its days, and may outlive a caller who hangs up.
    reports: Arc<Semaphore>,
    explanations: Arc<Semaphore>,
}

/// A site that has been used since the daemon started. It is known by name, as a failover can lose
/// a site and give its key to another.
struct OpenSite {
    name: String,
    feed: Feed,
    queue: Queue,
}

impl Book {
    /// Opens the book in `store`. A new one gets a default site in `time_zone`.
    pub async fn open(store: Store, time_zone: Tz, clock: Clock) -> Result<Self> {
        if store.read().await?.site(DEFAULT_SITE).await?.is_none() {
            let mut transaction = store.write().await?;
            transaction.insert_site(&Site::new(DEFAULT_SITE, time_zone)).await?;
            transaction.commit().await?;
        }
        Ok(Self {
            store,
            clock,
            sites: Arc::default(),
            cached_entries: Arc::default(),
            searches: Arc::new(Semaphore::new(limits::OPTIMIZE_SEARCHES)),
            reports: Arc::new(Semaphore::new(limits::REPORTS)),
            explanations: Arc::new(Semaphore::new(limits::EXPLANATIONS)),
        })
    }

    /// The database underneath.
    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn now(&self) -> chrono::DateTime<chrono::Utc> {
        self.clock.now()
    }

    /// Adds a site with no rooms.
    pub async fn create_site(&self, site: Site) -> Result<SiteStatus> {
        let site = site.checked()?;
        let mut transaction = self.store.write().await?;
        if !transaction.insert_site(&site).await? {
            return Err(Error::AlreadyExists(format!("there is already a site {:?}", site.name)));
        }
        if transaction.sites().await?.len() > limits::SITES {
            return Err(Error::PastLimit(format!(
                "a database holds at most {} sites",
                limits::SITES
            )));
        }
        transaction.commit().await?;
        self.site(&site.name).await
    }

    /// Runs `command` in `site`, and returns once what it changed is on disk.
    ///
    /// Dropping the future does not stop a command that has been queued.
    pub async fn execute(&self, site: &str, command: Command) -> Result<Receipt> {
        let site = self.open_site(site).await?;
        queue::send(self, &site, command).await
    }

    /// Refuses new commands, finishes those that are queued, and ends any search.
    pub async fn close(&self) {
        self.searches.close();
        let sites: Vec<_> = lock(&self.sites).values().cloned().collect();
        for site in sites {
            site.queue.close().await;
        }
    }

    async fn open_site(&self, name: &str) -> Result<Arc<OpenSite>> {
        let name = if name.is_empty() { DEFAULT_SITE } else { name };
        if let Some(site) = lock(&self.sites).get(name) {
            return Ok(site.clone());
        }
        // Boxed, as every call would otherwise carry the space for this rare read.
        let read = Box::pin(async {
            read::site_record(&mut self.store.read_reserved().await?, name).await
        });
        read.await?;
        let site =
            OpenSite { name: name.to_owned(), feed: Feed::default(), queue: Queue::default() };
        Ok(lock(&self.sites).entry(name.to_owned()).or_insert_with(|| Arc::new(site)).clone())
    }
}

/// Nothing here is left half changed under a lock, so a poisoned one is still good.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
