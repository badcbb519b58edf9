//! Loads the meetings that some commands touched, a few people's at a time.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::due::Due;
use super::news::{Change, Origin, is_reader};
use super::seen::{Seen, Standing, entry_of};
use crate::allocate::RoomIndex;
use crate::book::Book;
use crate::limits::MAIL_MEETINGS;
use crate::model::invitation::Invitation;
use crate::model::{Approval, Date, Event, User};
use crate::rules::{Catalog, MeetingRecord};
use crate::store::{self, Connection, Error, SiteKey};

/// Meetings have long text, so few are read at once.
const READ_STEP: usize = 256;
/// What a mail keeps of a description.
const DESCRIPTION_BYTES: usize = 4_000;
/// A batch is closed at about this many meetings, where a series counts as `SERIES_WEIGHT`.
const BATCH_WEIGHT: usize = 2_000;
const SERIES_WEIGHT: usize = 100;

/// Meetings that are told of together. All of one owner's are in one batch.
#[derive(Default)]
pub struct Batch {
    entries: BTreeMap<String, Origin>,
    weight: usize,
    /// By owner, the meetings past the limit.
    pub unlisted: HashMap<String, usize>,
}

pub struct Gathered {
    pub site: SiteKey,
    pub today: Date,
    /// By date.
    pub changes: Vec<Change>,
    /// Their owners and approvers.
    pub users: HashMap<String, User>,
}

/// Finds the entries that `due` bears on, and that anyone could want to hear of.
pub async fn batches(book: &Book, site: &str, due: &Due) -> store::Result<Vec<Batch>> {
    let mut db = book.store().read().await?;
    let Some(record) = db.site(site).await? else { return Ok(Vec::new()) };
    let mut touched: Vec<(Arc<str>, Origin)> = Vec::new();
    for (&revision, command) in &due.commands {
        let all = if command.touches_all { db.seen_ids(record.key).await? } else { Vec::new() };
        let ids = command.ids.iter().cloned().chain(all);
        touched.extend(ids.map(|id| {
            (id, Origin { revision, is_bulk: command.is_import || command.touches_all })
        }));
    }

    // The last owner of a meeting is not known yet, and may want to hear that it was handed over.
    let hands_over = due.commands.values().any(|command| command.hands_over);
    // For each owner and entry: its origin, how many of its meetings were touched, and its weight.
    let mut owners: BTreeMap<String, BTreeMap<String, (Origin, usize, usize)>> = BTreeMap::new();
    for part in touched.chunks(READ_STEP) {
        let origins: HashMap<&str, _> = part.iter().rev().map(|(id, by)| (&**id, *by)).collect();
        let ids: Vec<&str> = origins.keys().copied().collect();
        let (records, seen) =
            (db.meetings(record.key, &ids).await?, seen(&mut db, record.key, &ids).await?);
        let names = records.iter().map(|record| record.details.owner.as_str());
        let users = users(&mut db, names.collect()).await?;
        for MeetingRecord { id, details, approval, .. } in &records {
            let is_wanted = users.get(&*details.owner).is_some_and(is_reader)
                || seen.contains_key(&**id)
                || *approval == Approval::Pending
                || hands_over;
            let Some(&origin) = origins.get(&**id).filter(|_| is_wanted) else { continue };
            let weight = if details.series_id.is_empty() { 1 } else { SERIES_WEIGHT };
            let entries = owners.entry(details.owner.to_string()).or_default();
            let entry = entries.entry(entry_of(id, &details.series_id).into());
            let (first, count, _) = entry.or_insert((origin, 0, weight));
            (*first, *count) = (origin.min(*first), *count + 1);
        }
    }

    let mut batches: Vec<Batch> = Vec::new();
    for (owner, entries) in owners {
        let mut batch = batches.pop_if(|last| last.weight < BATCH_WEIGHT).unwrap_or_default();
        let mut taken = 0;
        for (entry, (origin, count, weight)) in entries {
            if taken < MAIL_MEETINGS {
                batch.entries.entry(entry).or_insert(origin);
                (taken, batch.weight) = (taken + count, batch.weight + weight);
            } else {
                *batch.unlisted.entry(owner.clone()).or_default() += count;
            }
        }
        batches.push(batch);
    }
    Ok(batches)
}

/// Every meeting that is or was in the entries of `batch`, as of one moment. What nobody has seen
/// yet is judged by its events from the revision `since` on.
pub async fn gather(
    book: &Book,
    site: &str,
    batch: &Batch,
    since: u64,
) -> store::Result<Option<Gathered>> {
    let mut db = book.store().snapshot().await?;
    let Some(site) = db.site(site).await? else { return Ok(None) };
    let (key, time) = (site.key, book.time_at(&site));
    let catalog = Catalog::new(db.rooms(key, RoomIndex::new(0), usize::MAX).await?);
    let (mut changes, mut pins) = (Vec::new(), Vec::new());
    let (mut entries, mut done) = (batch.entries.clone(), HashSet::new());
    // A meeting that has left a series brings the rest of that series in.
    while !entries.is_empty() {
        let names: Vec<&str> = entries.keys().map(String::as_str).collect();
        let mut ids = db.members(key, &names).await?;
        ids.extend(names.iter().map(|&name| name.into()));
        ids.retain(|id| done.insert(id.clone()));
        let mut left = BTreeMap::new();
        for ids in ids.chunks(READ_STEP) {
            let ids: Vec<&str> = ids.iter().map(|id| &**id).collect();
            let (records, mut seen) =
                (db.meetings(key, &ids).await?, seen(&mut db, key, &ids).await?);
            let first_unseen = |id: &str| seen.get(id).map_or(since, |seen| seen.revision + 1);
            let wanted: Vec<_> = records.iter().map(|one| (one, first_unseen(&one.id))).collect();
            let mut events: HashMap<Arc<str>, Vec<Event>> = HashMap::new();
            for event in db.histories(key, &wanted).await? {
                events.entry(event.meeting_id.clone()).or_default().push(event);
            }
            for record in records {
                let events = events.remove(&record.id).unwrap_or_default();
                let (room, pin) = (catalog.name(record.room).to_owned(), record.pinned);
                let is_invited = Invitation::is_id(&record.publication);
                let mut meeting = time.meeting(record, room);
                let mut now = Seen::of(&meeting, time.zone, site.revision);
                let before = seen.remove(&meeting.id).or_else(|| now.before(&meeting.id, &events));
                let origin = entries.get(&now.entry).or(entries.get(&meeting.id));
                let origin = origin.copied().unwrap_or_default();
                if let Some(before) = &before {
                    now.follow(before);
                    if before.entry != now.entry {
                        left.insert(before.entry.clone(), origin);
                    }
                }
                let text = &meeting.details.description;
                meeting.details.description =
                    text[..text.floor_char_boundary(DESCRIPTION_BYTES)].into();
                let is_past = before.iter().chain([&now]).all(|seen| time.has_ended(seen.span));
                pins.push(pin.filter(|_| now.standing == Standing::Pending && !events.is_empty()));
                let approvers = Vec::new();
                changes.push(Change {
                    meeting,
                    before,
                    now,
                    events,
                    is_past,
                    is_invited,
                    origin,
                    approvers,
                });
            }
        }
        entries = left;
    }
    let meetings = changes.iter_mut().map(|change| &mut change.meeting);
    crate::book::add_recurrences(&mut db, &site, meetings).await?;

    let owners = changes.iter().flat_map(|change| change.before.iter().chain([&change.now]));
    let owners: BTreeSet<String> = owners.map(|seen| seen.owner.clone()).collect();
    let mut users = users(&mut db, owners.iter().map(String::as_str).collect()).await?;
    let approvers = approvers(&mut db, &catalog, pins.iter().flatten().copied().collect()).await?;
    for (change, pin) in changes.iter_mut().zip(pins) {
        let theirs = pin.and_then(|room| approvers.get(&room)).into_iter().flatten();
        change.approvers = theirs.map(|user| user.name.clone()).collect();
    }
    users.extend(approvers.into_values().flatten().map(|user| (user.name.clone(), user)));
    changes.sort_by(|a, b| (a.now.span, &a.meeting.id).cmp(&(b.now.span, &b.meeting.id)));
    Ok(Some(Gathered { site: key, today: time.today, changes, users }))
}

async fn seen(
    db: &mut Connection,
    site: SiteKey,
    ids: &[&str],
) -> store::Result<HashMap<String, Seen>> {
    let read = |(id, json): (String, String)| match serde_json::from_str(&json) {
        Ok(seen) => Ok((id, seen)),
        Err(error) => Err(Error::Corrupt(format!("what was mailed of meeting {id:?}: {error}"))),
    };
    db.seen(site, ids).await?.into_iter().map(read).collect()
}

async fn users(db: &mut Connection, names: BTreeSet<&str>) -> store::Result<HashMap<String, User>> {
    let found = db.users_named(&Vec::from_iter(names)).await?;
    Ok(found.into_iter().map(|user| (user.name.clone(), user)).collect())
}

/// Those who read mail among the approvers of each of `rooms`.
async fn approvers(
    db: &mut Connection,
    catalog: &Catalog,
    rooms: BTreeSet<RoomIndex>,
) -> store::Result<BTreeMap<RoomIndex, Vec<User>>> {
    let keepers: Vec<_> = rooms.into_iter().map(|room| (room, catalog.keepers(room))).collect();
    let (mut found, mut after) = (BTreeMap::<_, Vec<_>>::new(), String::new());
    while !keepers.is_empty() {
        let users = db.users_after(&after, None, 4 * READ_STEP).await?;
        let Some(last) = users.last() else { break };
        after = last.name.clone();
        for user in users.iter().filter(|user| is_reader(user)) {
            for (room, _) in keepers.iter().filter(|(_, keepers)| keepers.is_approver(user)) {
                found.entry(*room).or_default().push(user.clone());
            }
        }
    }
    Ok(found)
}
