//! Delivers a site's events to its watchers, with no gap and no repeat.
//!
//! A watcher is only a position in the event table, and pulls when it is ready. So one that stops
//! reading costs nothing and slows nobody. Those that keep up are served from memory.

use std::collections::VecDeque;

use tokio::sync::watch;

use super::{Book, Error, Result, read};
use crate::limits;
use crate::model::{Date, Event};
use crate::store::{SiteKey, Store};

/// Events read at once. Their text is short enough that this many always fit one message.
const EVENTS_AT_ONCE: usize = 256;

/// A site's latest revision, and the events that led up to it.
#[derive(Default)]
pub(super) struct Feed(watch::Sender<Recent>);

#[derive(Default)]
struct Recent {
    revision: u64,
    /// With no gap among them.
    events: VecDeque<Event>,
}

impl Feed {
    /// Says that `revision` is committed. `events` lead up to it, if they are known.
    pub fn publish(&self, revision: u64, events: &[Event]) {
        let watched = self.is_watched();
        self.0.send_if_modified(|recent| {
            if revision <= recent.revision {
                return false;
            }
            let follows = events.first().is_some_and(|first| first.revision == recent.revision + 1);
            let kept = if watched && events.len() <= limits::RECENT_EVENTS { events } else { &[] };
            if !follows || kept.is_empty() {
                recent.events.clear();
            }
            let excess = (recent.events.len() + kept.len()).saturating_sub(limits::RECENT_EVENTS);
            recent.events.drain(..excess);
            recent.events.extend(kept.iter().cloned());
            recent.revision = revision;
            true
        });
    }

    pub fn is_watched(&self) -> bool {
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
    date: Option<Date>,
    recent: watch::Receiver<Recent>,
    /// The revision and position of the next event to read.
    next: (u64, u32),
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
        let record = read::site_record(&mut self.store.read().await?, &site.name).await?;
        site.feed.publish(record.revision, &[]);
        let after_revision = after_revision.unwrap_or(record.revision);
        if after_revision > record.revision {
            return Err(start_again(after_revision, "is yet to come"));
        } else if after_revision < record.pruned_revision {
            return Err(start_again(after_revision + 1, "has been pruned"));
        }
        let (store, next) = (self.store.clone(), (after_revision + 1, 0));
        Ok(Watch {
            after_revision,
            store,
            site: site.key,
            date,
            recent,
            next,
            unsent: VecDeque::new(),
            continuing: false,
        })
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
        let next = self.next;
        let place = |event: &Event| (event.revision, event.position);
        let mut events: Vec<Event> = {
            let recent = self.recent.wait_for(|recent| recent.revision >= next.0).await;
            let recent = recent.map_err(|_| Error::Stopping)?;
            let at =
                recent.events.binary_search_by_key(&next, place).unwrap_or(recent.events.len());
            recent.events.range(at..).take(EVENTS_AT_ONCE).cloned().collect()
        };
        if events.is_empty() {
            events = self.store.read().await?.events(self.site, next, EVENTS_AT_ONCE).await?;
        }
        if events.first().map(place) != Some(next) {
            return Err(start_again(next.0, "has been pruned"));
        }
        // A revision is split only if it alone is too large.
        if let Some(end) = events.iter().rposition(|event| event.last) {
            events.truncate(end + 1);
        }
        if let Some(event) = events.last() {
            self.next = if event.last {
                (event.revision + 1, 0)
            } else {
                (event.revision, event.position + 1)
            };
        }
        self.unsent = events.into();
        Ok(())
    }
}

fn start_again(revision: u64, why: &str) -> Error {
    Error::OutOfRange(format!(
        "revision {revision} {why}: read the allocation again, and watch from its revision"
    ))
}
