//! The rows that a group of commands changed.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::{
    Connection, DaySummary, MeetingRecord, RequestRecord, Result, RoomRecord, SiteRecord, Version,
};
use crate::allocate::RoomIndex;
use crate::model::{Date, Event};
use crate::rules::{Booking, Series, Timing};

/// A batch of more rows than this is no everyday one.
const EVERYDAY_ROWS: usize = 4_096;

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
    pub bookings: Vec<Booking>,
    pub meetings: HashMap<Arc<str>, Box<MeetingRecord>>,
    /// In place of `meetings`, those of a command that commits alone. No other will look them up.
    #[expect(clippy::vec_box, reason = "they come boxed, and to copy a million doubles the peak")]
    pub bulk_meetings: Vec<Box<MeetingRecord>>,
    /// For meetings that are in neither.
    pub placements: HashMap<Arc<str>, Placement>,
    pub days: BTreeMap<Date, DaySummary>,
    pub events: Vec<Event>,
    pub requests: Vec<RequestRecord>,
}

impl Batch {
    /// Whether it is large, or changes rooms, whose renaming reaches any number of meetings.
    pub(super) fn is_bulk(&self) -> bool {
        self.events.len() + self.meetings.len() + self.bulk_meetings.len() > EVERYDAY_ROWS
            || !self.rooms.is_empty()
    }

    /// Readies it to be written on top of `base`.
    pub(super) fn ordered(&self, base: Version) -> Ordered<'_> {
        let meetings = self.meetings.values().chain(&self.bulk_meetings).map(AsRef::as_ref);
        let (mut new, mut edited): (Vec<_>, Vec<_>) =
            meetings.partition(|record| record.first_event.0 > base.revision);
        // Then a day lies together in the table, and the indexes are filled near where they last were.
        for records in [&mut new, &mut edited] {
            records.sort_by_cached_key(|record| (record.details.span.date(), record.sequence));
        }
        Ordered { batch: self, base, new, edited }
    }

    /// Whether there is nothing to write. Rooms, placements and days change only with an event.
    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
            && self.meetings.is_empty()
            && self.bulk_meetings.is_empty()
            && self.series.is_empty()
            && self.bookings.is_empty()
            && self.requests.is_empty()
    }
}

/// A batch, with its meetings in the order in which they are written.
pub(super) struct Ordered<'b> {
    batch: &'b Batch,
    base: Version,
    new: Vec<&'b MeetingRecord>,
    edited: Vec<&'b MeetingRecord>,
}

impl Ordered<'_> {
    /// Writes the batch and `site`, and fails unless the database still has `format`.
    pub async fn write(
        &self,
        transaction: &mut Connection,
        site: &SiteRecord,
        format: i64,
    ) -> Result<()> {
        let Self { batch, base, new, edited } = self;
        let placements: Vec<_> = batch.placements.iter().collect();
        let series: Vec<&Series> = batch.series.values().collect();
        transaction.update_site(site, *base, format).await?;
        transaction.put_rooms(site.key, &batch.rooms).await?;
        transaction.put_series(site.key, &series).await?;
        transaction.put_bookings(site.key, &batch.bookings).await?;
        transaction.index_crowds(site.key, &batch.days).await?;
        transaction.insert_meetings(site.key, new, &batch.days).await?;
        transaction.put_meetings(site.key, edited).await?;
        transaction.put_placements(site.key, &placements).await?;
        transaction.put_days(site.key, &batch.days).await?;
        transaction.insert_events(site, base.stamp, &batch.events).await?;
        transaction.insert_requests(site.key, &batch.requests).await
    }
}
