//! The `events` table, which serves watches and history.

use std::ops::RangeInclusive;

use super::rows::rows_of;
use super::value::{Row, Value, corrupt, values};
use super::{Connection, MeetingRecord, Result, SiteKey, SiteRecord};
use crate::model::{Date, Event, EventKind};

const COLUMNS: &str =
    "revision, position, first, last, time, user_name, cause, kind, meeting_id, date, last_date,
    old_date, old_last_date, from_room, to_room, detail";

/// An event with the [stamps](super::Version) that chain it to the one before.
#[derive(Debug, Clone)]
pub struct StampedEvent {
    pub prior_stamp: i64,
    pub stamp: i64,
    pub event: Event,
}

impl StampedEvent {
    /// The events of a commit that drew `stamp`, and followed the one that drew `base`.
    pub fn chain(base: i64, stamp: i64, events: &[Event]) -> impl Iterator<Item = Self> {
        let stamped = move |(prior_stamp, event): (_, &Event)| Self {
            prior_stamp,
            stamp,
            event: event.clone(),
        };
        prior_stamps(base, stamp, events).map(stamped)
    }
}

fn prior_stamps(
    base: i64,
    stamp: i64,
    events: &[Event],
) -> impl ExactSizeIterator<Item = (i64, &Event)> {
    events
        .iter()
        .enumerate()
        .map(move |(index, event)| (if index == 0 { base } else { stamp }, event))
}

fn read(row: &mut Row) -> Result<Event> {
    let dates = |row: &mut Row| Ok::<_, super::Error>(row.next::<Option<Date>>()?.zip(row.next()?));
    Ok(Event {
        revision: row.next()?,
        position: row.next()?,
        first: row.next()?,
        last: row.next()?,
        time: row.next()?,
        user: row.next()?,
        cause: row.next()?,
        kind: read_kind(&row.next::<String>()?)?,
        meeting_id: row.next()?,
        dates: dates(row)?,
        old_dates: dates(row)?,
        from_room: row.next()?,
        to_room: row.next()?,
        detail: row.next::<String>()?.into(),
    })
}

fn read_kind(name: &str) -> Result<EventKind> {
    let found = EventKind::ALL.into_iter().find(|&(_, known)| known == name);
    found
        .map(|(kind, _)| kind)
        .ok_or_else(|| corrupt(format!("an event is of the unknown kind {name:?}")))
}

fn write(site: SiteKey, prior_stamp: i64, stamp: i64, event: &Event) -> [Value; 19] {
    let ((date, last_date), (old_date, old_last_date)) =
        (event.dates.unzip(), event.old_dates.unzip());
    values![
        site,
        prior_stamp,
        stamp,
        event.revision,
        event.position,
        event.first,
        event.last,
        event.time,
        &event.user,
        &event.cause,
        event.kind.name(),
        &event.meeting_id,
        date,
        last_date,
        old_date,
        old_last_date,
        &event.from_room,
        &event.to_room,
        &*event.detail,
    ]
}

impl Connection {
    /// Up to `limit` events from the `(revision, position)` `first` on.
    pub async fn events(
        &mut self,
        site: SiteKey,
        first: (u64, u32),
        limit: usize,
    ) -> Result<Vec<Event>> {
        let stamped = self.stamped_events(site, first, limit).await?;
        Ok(stamped.into_iter().map(|stamped| stamped.event).collect())
    }

    /// Like [`events`](Self::events), with their stamps.
    pub async fn stamped_events(
        &mut self,
        site: SiteKey,
        first: (u64, u32),
        limit: usize,
    ) -> Result<Vec<StampedEvent>> {
        let sql = format!(
            "SELECT prior_stamp, stamp, {COLUMNS} FROM events
            WHERE site = ? AND (revision, position) >= (?, ?) ORDER BY revision, position LIMIT ?"
        );
        let read = |row: &mut Row| {
            Ok(StampedEvent { prior_stamp: row.next()?, stamp: row.next()?, event: read(row)? })
        };
        self.fetch(&sql, &values![site, first.0, first.1, limit], read).await
    }

    /// Like [`events`](Self::events), for one meeting.
    pub async fn history(
        &mut self,
        site: SiteKey,
        meeting: &MeetingRecord,
        first: (u64, u32),
        limit: usize,
    ) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        if first <= meeting.first_event {
            events = self.events(site, meeting.first_event, 1).await?;
            // It may have been pruned.
            events.retain(|event| event.first && event.meeting_id == meeting.id);
        }
        let index = self.indexed_by("events_by_meeting");
        let sql = format!(
            "SELECT {COLUMNS} FROM events {index}
            WHERE site = ? AND meeting_id BETWEEN ? AND ? AND first = 0 AND (revision, position) >= (?, ?)
            ORDER BY meeting_id, revision, position LIMIT ?"
        );
        events.extend(
            self.fetch(
                &sql,
                &values![site, &meeting.id, &meeting.id, first.0, first.1, limit],
                read,
            )
            .await?,
        );
        events.truncate(limit);
        Ok(events)
    }

    /// Like [`events`](Self::events), for meetings that are or were on one of `dates`.
    pub async fn events_on(
        &mut self,
        site: SiteKey,
        first: (u64, u32),
        dates: &RangeInclusive<Date>,
        limit: usize,
    ) -> Result<Vec<Event>> {
        let sql = format!(
            "SELECT {COLUMNS} FROM events WHERE site = ? AND (revision, position) >= (?, ?)
                AND ((date <= ? AND last_date >= ?) OR (old_date <= ? AND old_last_date >= ?))
                AND meeting_id <> '' ORDER BY revision, position LIMIT ?"
        );
        let (from, until) = (*dates.start(), *dates.end());
        let values = values![site, first.0, first.1, until, from, until, from, limit];
        self.fetch(&sql, &values, read).await
    }

    /// The events of some meetings, in order, each from a revision on.
    pub async fn histories(
        &mut self,
        site: SiteKey,
        wanted: &[(&MeetingRecord, u64)],
    ) -> Result<Vec<Event>> {
        let is_postgres = self.is_postgres();
        let joined = |index: &str, condition: &str, order: &str| match is_postgres {
            true => format!("LATERAL (SELECT * FROM events WHERE {condition} ORDER BY {order}) e"),
            false => format!("events {index} ON {condition}"),
        };
        let index = self.indexed_by("events_by_meeting");
        let later = joined(
            &index,
            "site = w.key AND meeting_id BETWEEN w.id AND w.id AND first = 0 AND revision >= w.since",
            "meeting_id, revision, position",
        );
        let first = joined(
            "",
            "site = w.key AND revision = w.since AND position = w.place",
            "revision, position",
        );
        let query = |wanted: &str, events: String| {
            format!(
                "WITH w (key, {wanted}, since) AS (ROWS) SELECT {COLUMNS} FROM w CROSS JOIN {events}"
            )
        };
        let rows = rows_of(wanted, move |(meeting, since)| values![site, &meeting.id, *since]);
        let mut events = self.fetch_with_rows(&query("id", later), rows, read).await?;
        let new = wanted.iter().filter(|(meeting, since)| meeting.first_event.0 >= *since);
        let new: Vec<_> = new.map(|(meeting, _)| meeting.first_event).collect();
        let rows = rows_of(&new, move |&(revision, position)| values![site, position, revision]);
        events.extend(self.fetch_with_rows(&query("place", first), rows, read).await?);
        events.sort_by_key(|event| (event.revision, event.position));
        Ok(events)
    }

    /// Adds the events that led to `site` from the stamp `base`.
    pub(super) async fn insert_events(
        &mut self,
        site: &SiteRecord,
        base: i64,
        events: &[Event],
    ) -> Result<()> {
        let sql = self.insert("events", &format!("site, prior_stamp, stamp, {COLUMNS}"));
        let (key, stamp) = (site.key, site.stamp);
        let rows: Box<dyn ExactSizeIterator<Item = _> + Send> = Box::new(
            prior_stamps(base, stamp, events)
                .map(move |(prior, event)| write(key, prior, stamp, event)),
        );
        self.with_rows(&sql, rows).await
    }
}
