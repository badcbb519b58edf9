//! Reads the events that a follower is due in one site, with no gap.

use std::ops::RangeInclusive;

use crate::limits::OUTBOX_EVENTS;
use crate::store::{Connection, Error, EventPosition, Result, SiteKey, StampedEvent, Store};

/// What a follower is due next.
pub struct Due {
    pub site: SiteKey,
    /// Where the events start, or if there are none, where the next will.
    pub start: EventPosition,
    /// Whole revisions, or one part of a revision that is too large. A revision is always cut at
    /// the same places, so a part that is sent again is the same part.
    pub events: Vec<StampedEvent>,
    /// The revisions before them that were pruned unsent.
    pub lost: Option<RangeInclusive<u64>>,
}

/// Goes on from `reached` if the site's events do. If they do not, as after a failover, or if nothing
/// has been reached yet, it goes by the stored position. `None` means that the site is gone.
pub async fn read(
    store: &Store,
    follower: &str,
    site: &str,
    reached: Option<EventPosition>,
) -> Result<Option<Due>> {
    let mut db = store.snapshot().await?;
    let Some(record) = db.site(site).await? else { return Ok(None) };
    let (site, end) = (record.key, EventPosition::at_end(record.version()));
    let start_of = |events: &[StampedEvent]| events.first().map_or(end, EventPosition::of);

    let mut from = (0, 0);
    if let Some(start) = reached {
        from = (start.revision, start.position);
        let events = page(&mut db, site, from).await?;
        if start_of(&events) == start {
            return Ok(Some(Due { site, start, events, lost: None }));
        }
    }
    let stored = db.follower_position(follower, site).await?;
    let pruned = record.pruned_revision;
    let first_unsent = stored.0.max(from.0);
    let lost = (first_unsent <= pruned).then_some(first_unsent..=pruned);
    let from = stored.max((pruned + 1, 0));
    let events = page(&mut db, site, from).await?;
    let start = start_of(&events);
    if (start.revision, start.position) != from {
        let name = record.site.name;
        return Err(Error::Corrupt(format!(
            "site {name:?} lacks the events of revision {}",
            from.0
        )));
    }
    Ok(Some(Due { site, start, events, lost }))
}

async fn page(db: &mut Connection, site: SiteKey, from: (u64, u32)) -> Result<Vec<StampedEvent>> {
    let mut events = db.stamped_events(site, from, OUTBOX_EVENTS).await?;
    if let Some(end) = events.iter().rposition(|stamped| stamped.event.last) {
        events.truncate(end + 1);
    }
    Ok(events)
}
