//! Delivers a site's events to its watchers, with no gap and no repeat.
//!
//! A watcher is only a position in the event table, and pulls when it is ready. So one that stops
//! reading costs nothing and slows nobody. Those that keep up are served from memory.
//!
//! Wherever an event comes from, it is sent only if its stamps chain it to the one sent before.

use std::collections::VecDeque;

use tokio::sync::watch;

use super::{Book, Error, Result, lock, read};
use crate::limits;
use crate::model::{Date, Event};
use crate::store::{SiteKey, StampedEvent, Store, Version};

/// Events read at once. Their text is short enough that this many always fit one message.
const EVENTS_AT_ONCE: usize = 256;

/// A site's version as last heard of, and the events that led up to it.
#[derive(Default)]
pub(super) struct Feed(watch::Sender<Recent>);

#[derive(Default)]
struct Recent {
    version: Version,
    /// With no gap among them.
    events: VecDeque<StampedEvent>,
}

impl Feed {
    /// Says that the site is at `version`. `events` lead there from `base`.
    pub fn publish(&self, base: Version, version: Version, events: &[Event]) {
        let watched = self.is_watched();
        self.0.send_if_modified(|recent| {
            if version == recent.version {
                return false;
            }
            let kept = if watched && events.len() <= limits::RECENT_EVENTS { events } else { &[] };
            if base != recent.version || kept.is_empty() {
                recent.events.clear();
            }
            let excess = (recent.events.len() + kept.len()).saturating_sub(limits::RECENT_EVENTS);
            recent.events.drain(..excess);
            recent.events.extend(StampedEvent::chain(base.stamp, version.stamp, kept));
            recent.version = version;
            true
        });
    }

    fn version(&self) -> Version {
        self.0.borrow().version
    }

    /// Takes the database's word that the site is at `found`, even if that is a step back. `known`
    /// is the feed's version from before it was asked: news that came meanwhile may be later.
    fn correct(&self, known: Version, found: Version) {
        self.0.send_if_modified(|recent| {
            let is_news = recent.version == known && found != known;
            if is_news {
                *recent = Recent { version: found, events: VecDeque::new() };
            }
            is_news
        });
    }

    fn is_watched(&self) -> bool {
        self.0.receiver_count() > 0
    }
}

/// The events of one revision, or some of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Revision {
    pub revision: u64,
    pub events: Vec<Event>,
    /// Whether more of the same revision follows.
    pub continued: bool,
}

/// One watcher's position.
pub struct Watch {
    /// The revision that it began after.
    pub after_revision: u64,
    store: Store,
    site: SiteKey,
    site_name: String,
    date: Option<Date>,
    recent: watch::Receiver<Recent>,
    /// The revision and position of the next event to read.
    next: (u64, u32),
    /// The stamp of the event before that.
    stamp: i64,
    unsent: VecDeque<Event>,
    /// Whether the last part that was sent promised another.
    continuing: bool,
}

impl Book {
    /// Watches `date`, or every date, from after `after_revision`, or from now.
    pub async fn watch(
        &self,
        site: &str,
        date: Option<Date>,
        after_revision: Option<u64>,
    ) -> Result<Watch> {
        let site = self.open_site(site).await?;
        let recent = site.feed.0.subscribe();
        let known = site.feed.version();
        let mut connection = self.store.read().await?;
        let record = read::site_record(&mut connection, &site.name).await?;
        site.feed.correct(known, record.version());
        let after_revision = after_revision.unwrap_or(record.revision);
        if after_revision > record.revision {
            return Err(start_again(after_revision, "is yet to come"));
        }
        let start = connection.version_at(&record, after_revision).await?;
        let Some(start) = start.filter(|_| after_revision >= record.pruned_revision) else {
            return Err(start_again(after_revision + 1, "has been pruned"));
        };
        Ok(Watch {
            after_revision,
            store: self.store.clone(),
            site: record.key,
            site_name: record.site.name,
            date,
            recent,
            next: (after_revision + 1, 0),
            stamp: start.stamp,
            unsent: VecDeque::new(),
            continuing: false,
        })
    }

    /// Tells the watched sites' feeds what other replicas, or a failover, have made of them.
    pub(super) async fn poll_feeds(&self) -> Result<()> {
        let watched: Vec<_> = lock(&self.sites)
            .values()
            .filter(|site| site.feed.is_watched())
            .map(|site| (site.clone(), site.feed.version()))
            .collect();
        if watched.is_empty() {
            return Ok(());
        }
        let read = async { self.store.read().await?.sites().await };
        let records = self.store.promptly(read).await?;
        for (site, known) in watched {
            let found = records.binary_search_by(|record| record.site.name.cmp(&site.name));
            site.feed.correct(known, found.map_or(Version::default(), |at| records[at].version()));
        }
        Ok(())
    }
}

impl Watch {
    /// Waits for the next revision that concerns it. Nothing is lost if the wait is given up.
    pub async fn next(&mut self) -> Result<Revision> {
        loop {
            if self.unsent.is_empty() {
                self.read_more().await?;
            }
            let count = self
                .unsent
                .iter()
                .position(|event| event.last)
                .map_or(self.unsent.len(), |at| at + 1);
            let mut events: Vec<Event> = self.unsent.drain(..count).collect();
            let Some((revision, continued)) =
                events.last().map(|event| (event.revision, !event.last))
            else {
                continue;
            };
            events.retain(|event| self.date.is_none_or(|date| event.concerns(date)));
            if !events.is_empty() || (self.continuing && !continued) {
                self.continuing = continued;
                return Ok(Revision { revision, events, continued });
            }
        }
    }

    async fn read_more(&mut self) -> Result<()> {
        let mut events = loop {
            let (heard_of, events) = self.recall();
            if self.is_next(events.first()) {
                break events;
            }
            if Some(heard_of) != self.version()
                && let Some(events) = self.read_stored().await?
            {
                break events;
            }
            self.recent.changed().await.map_err(|_| Error::Stopping)?;
        };
        // A revision is split only if it alone is too large.
        if let Some(end) = events.iter().rposition(|stamped| stamped.event.last) {
            events.truncate(end + 1);
        }
        if let Some(StampedEvent { stamp, event, .. }) = events.last() {
            self.stamp = *stamp;
            self.next = if event.last {
                (event.revision + 1, 0)
            } else {
                (event.revision, event.position + 1)
            };
        }
        self.unsent = events.into_iter().map(|stamped| stamped.event).collect();
        Ok(())
    }

    /// The feed's version, and what it holds from this watcher's position on.
    fn recall(&mut self) -> (Version, Vec<StampedEvent>) {
        let recent = self.recent.borrow_and_update();
        let at = recent.events.binary_search_by_key(&self.next, place);
        let events = recent.events.range(at.unwrap_or(recent.events.len())..);
        (recent.version, events.take(EVENTS_AT_ONCE).cloned().collect())
    }

    /// The next events in the database, or `None` if it has nothing that the watcher has not read.
    async fn read_stored(&self) -> Result<Option<Vec<StampedEvent>>> {
        let mut connection = self.store.read().await?;
        let mut events = connection.stamped_events(self.site, self.next, EVENTS_AT_ONCE).await?;
        if !self.is_next(events.first()) {
            let site = connection.site(&self.site_name).await?;
            if site.as_ref().is_some_and(|site| Some(site.version()) == self.version()) {
                return Ok(None);
            } else if site.is_some_and(|site| site.pruned_revision >= self.next.0) {
                return Err(start_again(self.next.0, "has been pruned"));
            }
            // The site may have moved on between the two reads.
            events = connection.stamped_events(self.site, self.next, EVENTS_AT_ONCE).await?;
        }
        if !self.is_next(events.first()) {
            let last_read = self.next.0 - u64::from(self.next.1 == 0);
            return Err(start_again(last_read, "is no longer in the database"));
        }
        Ok(Some(events))
    }

    fn is_next(&self, event: Option<&StampedEvent>) -> bool {
        event.is_some_and(|event| place(event) == self.next && event.prior_stamp == self.stamp)
    }

    /// The version that it has read up to, unless it is in the middle of a revision.
    fn version(&self) -> Option<Version> {
        (self.next.1 == 0).then_some(Version { revision: self.next.0 - 1, stamp: self.stamp })
    }
}

fn place(stamped: &StampedEvent) -> (u64, u32) {
    (stamped.event.revision, stamped.event.position)
}

fn start_again(revision: u64, why: &str) -> Error {
    Error::OutOfRange(format!(
        "revision {revision} {why}: read the allocation again, and watch from its revision"
    ))
}
