//! Promises to meetings that are over, which the rooms of today could not keep.
//!
//! A room may have been removed, made smaller or closed since it held a meeting. An export still has
//! that meeting's pin or confirmation, and must not be refused for it.

use std::collections::HashMap;

use super::came_from;
use crate::allocate::{self, Change, Promise, Request, RoomIndex};
use crate::book::pending::READ_STEP;
use crate::book::{Book, Error, Result};
use crate::model::{Actor, Details, MINUTES_PER_DAY};
use crate::rules::{Catalog, Row, SiteTime};
use crate::store::SiteRecord;

/// The longest run of days, linked by overnight meetings, that is tried as one.
const RUN_DAYS: i32 = 366;

/// What a row that has ended was imported without.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Lapse {
    pub id: String,
    /// The room that it was pinned to, if any.
    pub pinned_room: String,
    /// Whether it is confirmed no longer.
    pub confirmation: bool,
}

pub(super) async fn apply(
    book: &Book,
    site: &SiteRecord,
    actor: &Actor,
    rows: &mut [Row],
) -> Result<Vec<Lapse>> {
    if !rows.iter().any(|row| row.details.confirmed) {
        return Ok(Vec::new());
    }
    let time = SiteTime::new(book.clock.now(), &site.site);
    // All that an allocation needs, which is no text.
    let needs = |row: &Details| Details {
        attendees: row.attendees,
        features: row.features.clone(),
        pinned_room: row.pinned_room.clone(),
        ..Details::new(row.span)
    };
    let ended: Vec<(usize, Details)> = (rows.iter().map(|row| &row.details).enumerate())
        .filter(|(_, row)| row.confirmed && time.has_ended(row.span))
        .map(|(position, row)| (position, needs(row)))
        .collect();
    if ended.is_empty() {
        return Ok(Vec::new());
    }
    let rooms =
        book.store.read_reserved().await?.rooms(site.key, RoomIndex::new(0), usize::MAX).await?;
    let unkept = tokio::task::spawn_blocking(move || unkept(&Catalog::new(rooms), ended)).await;
    let unkept = unkept.map_err(|error| Error::Internal(format!("the import failed: {error}")))?;

    let mut lapses = Vec::new();
    for part in unkept.chunks(READ_STEP) {
        let ids: Vec<&str> = part.iter().map(|&(position, _)| &*rows[position].id).collect();
        let stored = book.store.read_reserved().await?.meetings(site.key, &ids).await?;
        let stored: HashMap<&str, _> = stored.iter().map(|record| (&*record.id, record)).collect();
        for &(position, confirmation) in part {
            let Row { id, details: row, .. } = &mut rows[position];
            // A promise that the site has given already stands, as does a row that it has had before.
            let is_known = stored.get(id.as_str()).is_some_and(|stored| {
                let Details { confirmed, pinned_room, .. } = &stored.details;
                !pinned_room.is_empty()
                    || (*confirmed && confirmation)
                    || came_from(stored, row, actor)
            });
            if !is_known {
                row.confirmed = !confirmation;
                let pinned_room = std::mem::take(&mut row.pinned_room).into();
                lapses.push(Lapse { id: id.clone(), pinned_room, confirmation });
            }
        }
    }
    Ok(lapses)
}

/// The position of each row that loses its pin, in order, and whether its confirmation goes too.
fn unkept(catalog: &Catalog, mut rows: Vec<(usize, Details)>) -> Vec<(usize, bool)> {
    rows.sort_by_key(|(position, row)| (row.span.date(), *position));
    let (mut unkept, mut rest) = (Vec::new(), &rows[..]);
    while let Some((_, first_row)) = rest.first() {
        let first = first_row.span.date();
        let mut last = first;
        let is_linked = |(_, row): &&(usize, Details)| {
            let is_linked = row.span.date() <= last.min(first.plus_days(RUN_DAYS));
            if is_linked {
                last = last.max(row.span.last_date());
            }
            is_linked
        };
        let run;
        (run, rest) = rest.split_at(rest.iter().take_while(is_linked).count());

        let request = |(_, row): &(usize, Details)| {
            let midnight = row.span.date().days_since(first).unsigned_abs() * MINUTES_PER_DAY;
            let start = midnight + row.span.start().get();
            Request {
                attendees: row.attendees,
                features: row.features.clone(),
                promise: catalog.find(&row.pinned_room).map_or(Promise::Confirmed, Promise::Pinned),
                ..Request::new(start, start + row.span.minutes())
            }
        };
        let requests: Vec<Request> = run.iter().map(request).collect();
        let refusal =
            allocate::allocate(&catalog.for_days(first, last), &requests, &Change::default());
        let mut unplaced = refusal.err().map(|refusal| refusal.unplaced).unwrap_or_default();
        unplaced.sort_unstable();
        for (index, (position, row)) in run.iter().enumerate() {
            let has_no_room = unplaced.binary_search(&index).is_ok();
            let lost_room = !row.pinned_room.is_empty() && catalog.find(&row.pinned_room).is_none();
            unkept.extend((has_no_room || lost_room).then_some((*position, has_no_room)));
        }
    }
    unkept.sort_unstable();
    unkept
}
