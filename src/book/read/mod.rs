//! Reads. They go to the store, so they see every acknowledged write and wait for no worker.
//!
//! A listing hands its items to `take`, in order, and stops fetching when that returns false. So its
//! memory is bounded by what the caller keeps, however large the items are.

mod day;
mod explain;
mod extra_rooms;
mod floor_plan;
mod free;
mod recurrence;
mod tally;
mod usage;
mod verify;

use serde::{Deserialize, Serialize};

pub use day::DayRow;
pub use explain::{Explanation, Suggestion};
pub use recurrence::add_recurrences;

use super::{Book, Error, Result};
use crate::allocate::RoomIndex;
use crate::limits::ID_CHARS;
use crate::model::{
    Actor, DEFAULT_SITE, Date, Event, Meeting, Minute, Role, Site, check_date_order, check_id,
    check_name, check_text,
};
use crate::rules::{Catalog, SiteTime};
use crate::store::{
    Connection, ListPosition, MeetingFilter, MeetingRecord, PendingFilter, RoomRecord, SiteKey,
    SiteRecord, Version,
};

/// Events have short text, so this many make a small part.
const EVENTS_AT_ONCE: usize = 256;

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

    /// The first room that was called `name`, though it may have been renamed or removed since.
    pub async fn first_room_called(&self, site: &str, name: &str) -> Result<RoomRecord> {
        let mut connection = self.store.read().await?;
        let key = site_record(&mut connection, site).await?.key;
        let index = connection.first_room_called(key, name).await?;
        let number = index.ok_or_else(|| Error::no_room(name))?.get() + 1;
        room_numbered(&mut connection, key, number).await
    }

    /// The room that was added as the site's `number`th, whatever has become of it.
    pub async fn room_numbered(&self, site: &str, number: usize) -> Result<RoomRecord> {
        let mut connection = self.store.read().await?;
        let key = site_record(&mut connection, site).await?.key;
        room_numbered(&mut connection, key, number).await
    }

    /// Lists rooms in the order they were added, each with the cursor that follows it. `expected` is
    /// how many may be wanted.
    pub async fn read_rooms(
        &self,
        site: &str,
        after: Option<RoomCursor>,
        expected: usize,
        mut take: impl FnMut(RoomRecord, RoomCursor) -> bool,
    ) -> Result<()> {
        let mut snapshot = self.store.snapshot().await?;
        let site = site_record(&mut snapshot, site).await?;
        let RoomCursor(version, first) = after.unwrap_or(RoomCursor(site.version(), 0));
        check_unchanged(&mut snapshot, &site, "the rooms have", version, 0).await?;
        let take = |record: RoomRecord| {
            let cursor = RoomCursor(version, record.index.get() + 1);
            record.removed || take(record, cursor)
        };
        each_room(&mut snapshot, site.key, first, expected, take).await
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

    /// Lists up to `limit` meetings by date and start, each with the cursor that follows it. Returns
    /// the revision that every page shows.
    pub async fn read_meetings(
        &self,
        site: &str,
        filter: &MeetingFilter,
        after: Option<MeetingCursor>,
        limit: usize,
        mut take: impl FnMut(Meeting, MeetingCursor) -> bool,
    ) -> Result<u64> {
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
        let (time, mut after) = (self.time_at(&site), after.map(|cursor| cursor.1));
        for count in snapshot.list_parts(site.key, filter, after, limit).await? {
            let records = snapshot.list_meetings(site.key, filter, after, count).await?;
            let positions: Vec<_> =
                records.iter().map(|(record, _)| record.list_position()).collect();
            for (meeting, position) in
                as_meetings(&mut snapshot, &site, time, records).await?.into_iter().zip(positions)
            {
                after = Some(position);
                if !take(meeting, MeetingCursor(version, position)) {
                    return Ok(version.revision);
                }
            }
        }
        Ok(version.revision)
    }

    /// The same, all at once.
    #[cfg(test)]
    pub async fn meetings(
        &self,
        site: &str,
        filter: &MeetingFilter,
        after: Option<MeetingCursor>,
        limit: usize,
    ) -> Result<(u64, Vec<(Meeting, MeetingCursor)>)> {
        let mut found = Vec::new();
        let take = |meeting, cursor| {
            found.push((meeting, cursor));
            true
        };
        Ok((self.read_meetings(site, filter, after, limit, take).await?, found))
    }

    /// Finds the requests that `actor` may answer.
    pub async fn to_approve(&self, site: &str, actor: &Actor) -> Result<PendingFilter> {
        let mut connection = self.store.read().await?;
        let site = site_record(&mut connection, site).await?;
        let time = self.time_at(&site);
        let now = (time.today, Minute::of(time.wall().time()));
        if actor.role != Role::Member {
            return Ok(PendingFilter { now, rooms: (actor.role == Role::Viewer).then(Vec::new) });
        }
        let user = connection.users_named(&[&actor.user]).await?.pop();
        let catalog =
            Catalog::new(connection.rooms(site.key, RoomIndex::new(0), usize::MAX).await?);
        let is_theirs =
            |&room: &RoomIndex| user.iter().any(|user| catalog.keepers(room).is_approver(user));
        let rooms = catalog.records().iter().map(|record| record.index).filter(is_theirs);
        Ok(PendingFilter { now, rooms: Some(rooms.collect()) })
    }

    /// Whether more than `count` meetings pass `filter`.
    pub async fn has_more_meetings_than(
        &self,
        site: &str,
        filter: &MeetingFilter,
        count: usize,
    ) -> Result<bool> {
        let mut connection = self.store.read().await?;
        let key = site_record(&mut connection, site).await?.key;
        let parts = connection.list_parts(key, filter, None, count + 1).await?;
        Ok(parts.into_iter().sum::<usize>() > count)
    }

    /// Lists a meeting's events, from the `(revision, position)` `first` on.
    pub async fn read_history(
        &self,
        site: &str,
        id: &str,
        mut first: (u64, u32),
        mut take: impl FnMut(Event) -> bool,
    ) -> Result<()> {
        let mut connection = self.store.read().await?;
        let key = site_record(&mut connection, site).await?.key;
        let (meeting, _) = meeting_record(&mut connection, key, id).await?;
        loop {
            let events = connection.history(key, &meeting, first, EVENTS_AT_ONCE).await?;
            let next =
                events.get(EVENTS_AT_ONCE - 1).map(|last| (last.revision, last.position + 1));
            match (events.into_iter().all(&mut take), next) {
                (true, Some(next)) => first = next,
                _ => return Ok(()),
            }
        }
    }

    fn status(&self, record: SiteRecord) -> SiteStatus {
        SiteStatus {
            today: self.time_at(&record).today,
            revision: record.revision,
            site: record.site,
        }
    }

    /// What the time is in the site `record`.
    pub fn time_at(&self, record: &SiteRecord) -> SiteTime {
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

async fn room_numbered(
    connection: &mut Connection,
    site: SiteKey,
    number: usize,
) -> Result<RoomRecord> {
    let index = RoomIndex::new(number.wrapping_sub(1));
    let found = connection.rooms(site, index, 1).await?.pop();
    found.ok_or_else(|| Error::NotFound(format!("there is no room number {number}")))
}

/// Records with the names of their rooms, as clients see them.
async fn as_meetings(
    connection: &mut Connection,
    site: &SiteRecord,
    time: SiteTime,
    records: Vec<(MeetingRecord, String)>,
) -> Result<Vec<Meeting>> {
    let mut meetings: Vec<_> =
        records.into_iter().map(|(record, room)| time.meeting(record, room)).collect();
    add_recurrences(connection, site, &mut meetings).await?;
    Ok(meetings)
}

/// Lists rooms, removed ones too, from the index `first` on. `expected` is how many may be wanted.
async fn each_room(
    connection: &mut Connection,
    site: SiteKey,
    mut first: usize,
    expected: usize,
    mut take: impl FnMut(RoomRecord) -> bool,
) -> Result<()> {
    let step = expected.max(64);
    loop {
        let parts = connection.room_parts(site, RoomIndex::new(first), step).await?;
        let is_last_step = parts.iter().sum::<usize>() < step;
        for count in parts {
            let records = connection.rooms(site, RoomIndex::new(first), count).await?;
            first += count;
            if !records.into_iter().all(&mut take) {
                return Ok(());
            }
        }
        if is_last_step {
            return Ok(());
        }
    }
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
