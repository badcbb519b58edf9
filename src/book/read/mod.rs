//! Reads. They go to the store, so they see every acknowledged write and wait for no worker.

mod day;
mod explain;
mod extra_rooms;
mod recurrence;
mod usage;
mod verify;

use serde::{Deserialize, Serialize};

pub use day::DayRow;
pub use explain::Suggestion;

use super::{Book, Error, Result};
use crate::allocate::RoomIndex;
use crate::limits::ID_CHARS;
use crate::model::{
    DEFAULT_SITE, Date, Event, Meeting, Site, check_date_order, check_id, check_name, check_text,
};
use crate::rules::SiteTime;
use crate::store::{
    Connection, ListPosition, MeetingFilter, MeetingRecord, RoomRecord, SiteKey, SiteRecord,
    Version,
};
use recurrence::add_recurrences;

/// A site as it is now.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SiteStatus {
    pub site: Site,
    pub revision: u64,
    pub today: Date,
}

/// Where a list of rooms goes on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct RoomCursor(Version, usize);

/// Where a list of meetings goes on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct MeetingCursor(Version, ListPosition);

impl Book {
    /// The site `name`.
    pub async fn site(&self, name: &str) -> Result<SiteStatus> {
        Ok(self.status(site_record(&mut self.store.read_reserved().await?, name).await?))
    }

    /// Every site, by name.
    pub async fn sites(&self) -> Result<Vec<SiteStatus>> {
        let records = self.store.read().await?.sites().await?;
        Ok(records.into_iter().map(|record| self.status(record)).collect())
    }

    /// The room that is now called `name`.
    pub async fn room(&self, site: &str, name: &str) -> Result<RoomRecord> {
        check_name("name", name)?;
        let mut connection = self.store.read().await?;
        let key = site_record(&mut connection, site).await?.key;
        connection.room(key, name).await?.ok_or_else(|| Error::no_room(name))
    }

    /// Up to `limit` rooms in the order they were added, each with the cursor that follows it.
    pub async fn rooms(
        &self,
        site: &str,
        after: Option<RoomCursor>,
        limit: usize,
    ) -> Result<Vec<(RoomRecord, RoomCursor)>> {
        let mut snapshot = self.store.snapshot().await?;
        let site = site_record(&mut snapshot, site).await?;
        let RoomCursor(version, first) = after.unwrap_or(RoomCursor(site.version(), 0));
        check_unchanged(&mut snapshot, &site, "the rooms have", version, 0).await?;
        let records =
            rooms_where(&mut snapshot, site.key, first, limit, |record| !record.removed).await?;
        Ok(records
            .into_iter()
            .map(|record| {
                let cursor = RoomCursor(version, record.index.get() + 1);
                (record, cursor)
            })
            .collect())
    }

    /// The meeting `id`, cancelled or not.
    pub async fn meeting(&self, site: &str, id: &str) -> Result<Meeting> {
        let mut connection = self.store.read().await?;
        let site = site_record(&mut connection, site).await?;
        let (record, room) = meeting_record(&mut connection, site.key, id).await?;
        let mut meeting = self.time_at(&site).meeting(record, room);
        add_recurrences(&mut connection, &site, [&mut meeting]).await?;
        Ok(meeting)
    }

    /// The revision that every page shows, and up to `limit` meetings by date and start, each with
    /// the cursor that follows it.
    pub async fn meetings(
        &self,
        site: &str,
        filter: &MeetingFilter,
        after: Option<MeetingCursor>,
        limit: usize,
    ) -> Result<(u64, Vec<(Meeting, MeetingCursor)>)> {
        for (field, text) in
            [("room", &filter.room), ("series_id", &filter.series_id), ("owner", &filter.owner)]
        {
            check_text(field, text, ID_CHARS)?;
        }
        check_date_order(filter.from, filter.until)?;
        let mut snapshot = self.store.snapshot().await?;
        let site = site_record(&mut snapshot, site).await?;
        let version = after.map_or(site.version(), |cursor| cursor.0);
        if version != site.version() {
            let changed = snapshot.days_revision(site.key, filter.from, filter.until).await?;
            check_unchanged(&mut snapshot, &site, "the meetings have", version, changed).await?;
        }
        let found =
            snapshot.list_meetings(site.key, filter, after.map(|cursor| cursor.1), limit).await?;
        let time = self.time_at(&site);
        let with_cursor = |(record, room): (MeetingRecord, String)| {
            let cursor = MeetingCursor(version, record.list_position());
            (time.meeting(record, room), cursor)
        };
        let mut found: Vec<_> = found.into_iter().map(with_cursor).collect();
        add_recurrences(&mut snapshot, &site, found.iter_mut().map(|(meeting, _)| meeting)).await?;
        Ok((version.revision, found))
    }

    /// Up to `limit` of a meeting's events, from the `(revision, position)` `first` on.
    pub async fn history(
        &self,
        site: &str,
        id: &str,
        first: (u64, u32),
        limit: usize,
    ) -> Result<Vec<Event>> {
        let mut connection = self.store.read().await?;
        let key = site_record(&mut connection, site).await?.key;
        let (meeting, _) = meeting_record(&mut connection, key, id).await?;
        Ok(connection.history(key, &meeting, first, limit).await?)
    }

    fn status(&self, record: SiteRecord) -> SiteStatus {
        SiteStatus {
            today: self.time_at(&record).today,
            revision: record.revision,
            site: record.site,
        }
    }

    fn time_at(&self, record: &SiteRecord) -> SiteTime {
        SiteTime::new(self.clock.now(), &record.site)
    }
}

/// The site `name`, where an empty name means the default one.
pub(super) async fn site_record(connection: &mut Connection, name: &str) -> Result<SiteRecord> {
    let name = if name.is_empty() { DEFAULT_SITE } else { name };
    check_name("site", name)?;
    connection
        .site(name)
        .await?
        .ok_or_else(|| Error::NotFound(format!("there is no site {name:?}")))
}

async fn meeting_record(
    connection: &mut Connection,
    site: SiteKey,
    id: &str,
) -> Result<(MeetingRecord, String)> {
    check_id("id", id)?;
    connection.meeting(site, id).await?.ok_or_else(|| Error::no_meeting(id))
}

/// Up to `limit` of the rooms that are `wanted`, from the index `first` on.
async fn rooms_where(
    connection: &mut Connection,
    site: SiteKey,
    mut first: usize,
    limit: usize,
    wanted: impl Fn(&RoomRecord) -> bool,
) -> Result<Vec<RoomRecord>> {
    let step = limit.max(64);
    let mut found = Vec::new();
    while found.len() < limit {
        let records = connection.rooms(site, RoomIndex::new(first), step).await?;
        let exhausted = records.len() < step;
        first = first.saturating_add(step);
        found.extend(records.into_iter().filter(&wanted));
        if exhausted {
            break;
        }
    }
    found.truncate(limit);
    Ok(found)
}

/// Fails if, since the `first_page`, the rooms have changed, or what was last `changed_at`, or if a
/// failover has lost what that page showed.
async fn check_unchanged(
    snapshot: &mut Connection,
    site: &SiteRecord,
    what: &str,
    first_page: Version,
    changed_at: u64,
) -> Result<()> {
    if changed_at.max(site.rooms_revision) > first_page.revision
        || !snapshot.has_had(site, first_page).await?
    {
        return Err(Error::Stale(format!("{what} changed since the first page: start again")));
    }
    Ok(())
}
