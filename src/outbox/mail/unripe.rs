//! Holds an entry back while its latest change may yet be undone.

use std::collections::HashSet;
use std::time::Duration;

use chrono::{DateTime, Utc};

use super::news::Change;
use super::seen::{Seen, Standing};

/// An entry that keeps changing is told all the same, after so many delays.
const MOST_DELAYS: u32 = 3;

/// Takes out the entries that a command after the revision `last` has touched, to be told in its turn.
pub fn hold_back(
    changes: &mut Vec<Change>,
    last: u64,
    delay: Duration,
    now: DateTime<Utc>,
) -> Vec<Change> {
    let entries = |change: &Change| -> Vec<String> {
        change.before.iter().chain([&change.now]).map(|seen| seen.entry.clone()).collect()
    };
    let having = |wanted: &dyn Fn(&Change) -> bool| -> HashSet<String> {
        changes.iter().filter(|change| wanted(change)).flat_map(entries).collect()
    };
    let fresh = having(&|change| {
        change.events.last().is_some_and(|event| event.revision > last && event.time + delay > now)
    });
    let overdue = having(&|change| {
        change.events.first().is_some_and(|event| event.time + MOST_DELAYS * delay <= now)
    });
    // A meeting that has changed entries ties the two together, so neither waits.
    let tied =
        having(&|change| change.before.as_ref().is_some_and(|old| old.entry != change.now.entry));
    let waits =
        |entry: &String| fresh.contains(entry) && !overdue.contains(entry) && !tied.contains(entry);
    changes.extract_if(.., |change| waits(&change.now.entry)).collect()
}

impl Change {
    /// What to store so that its events are found again, if it has any.
    pub fn untold(&self) -> Option<Seen> {
        let revision = self.events.first()?.revision.saturating_sub(1);
        let unknown = || Seen { standing: Standing::Cancelled, ..self.now.clone() };
        Some(Seen { revision, ..self.before.clone().unwrap_or_else(unknown) })
    }
}
