//! The store as a command sees it: with the changes of the commands before it that are yet to be stored.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::commit::Committer;
use super::{Action, Command, Result, Scope, Update};
use crate::limits::COMMAND_BYTES;
use crate::model::{Date, Text, User};
use crate::rules::MeetingRecord;
use crate::store::{Batch, Connection, Placement, RequestRecord, SiteKey, SiteWriter, Store};

/// Meetings that are read at once where their size is to be watched.
pub(super) const READ_STEP: usize = 128;

/// A group of commands that is being decided, and will commit as one.
pub(super) struct Pending {
    pub writer: Committer,
    pub batch: Batch,
    /// What `batch` adds to owners' weeks that are not cached, by their Mondays.
    pub weekly_minutes: Vec<(Text, Date, i64)>,
    store: Store,
    site: SiteKey,
    /// Rows as the group before leaves them, and ids that it is known to have no row for.
    stored_meetings: HashMap<Arc<str>, Option<Arc<MeetingRecord>>>,
    stored_requests: Vec<RequestRecord>,
    /// Users that have been looked up for this group. A change to one is followed by a command that
    /// commits alone, and so reads them afresh.
    users: HashMap<String, Option<User>>,
}

impl Action {
    /// Whether it reads or changes more than meetings that it names, so that its group would have to
    /// know what the rest of the group has done to series, rooms or settings.
    pub(super) fn commits_alone(&self) -> bool {
        match self {
            Self::Submit(submissions) => submissions.iter().any(|one| one.repeat.is_some()),
            Self::Update(updates) => updates.iter().any(Update::is_for_series),
            Self::Cancel { scope, .. } | Self::Answer { scope, .. } => *scope != Scope::This,
            Self::CheckIn(_) | Self::End(_) => false,
            _ => true,
        }
    }

    pub(super) fn is_for_one_meeting(&self) -> bool {
        !self.commits_alone()
            && match self {
                Self::Submit(submissions) => submissions.len() == 1,
                Self::Update(updates) => updates.len() == 1,
                _ => true,
            }
    }
}

impl Pending {
    pub fn new(store: &Store, writer: SiteWriter, site: SiteKey) -> Self {
        Self {
            writer: Committer::Free(Box::new(writer)),
            store: store.clone(),
            batch: Batch::default(),
            site,
            stored_meetings: HashMap::new(),
            stored_requests: Vec::new(),
            weekly_minutes: Vec::new(),
            users: HashMap::new(),
        }
    }

    /// Reads at once the requests that `commands` name, and as many of their meetings as is safe.
    pub async fn read_ahead(&mut self, commands: &[&Command]) -> Result<()> {
        let named = commands.iter().flat_map(|command| command.action.meeting_ids());
        let ids: Vec<&str> = named.take(8 * READ_STEP).collect();
        let keys: Vec<(&str, &str)> = commands
            .iter()
            .filter_map(|command| Some((&*command.actor.user, &*command.request.as_ref()?.id)))
            // PostgreSQL would fail the whole group on an id that is about to be refused.
            .filter(|(_, id)| !id.contains('\0'))
            .collect();
        let mut bytes = 0;
        for ids in ids.chunks(READ_STEP) {
            let found = self.meetings(ids).await?;
            bytes += found.iter().map(|record| record.details.text_bytes()).sum::<usize>();
            for &id in ids {
                self.stored_meetings.entry(id.into()).or_default();
            }
            if bytes > COMMAND_BYTES {
                break;
            }
        }
        if !keys.is_empty() {
            let (site, under_way) = (self.site, self.writer.under_way().cloned());
            let stored = self.lookup(&mut None).await?.requests(site, &keys).await?;
            let unstored = under_way.iter().flat_map(|batch| &batch.requests);
            let unstored = unstored.filter(|request| keys.contains(&(&request.user, &request.id)));
            self.stored_requests.extend(stored.into_iter().chain(unstored.cloned()));
        }
        Ok(())
    }

    /// Ends the group, and begins the next.
    pub fn take_batch(&mut self) -> Batch {
        self.stored_meetings = HashMap::new();
        self.stored_requests.clear();
        self.weekly_minutes.clear();
        self.users = HashMap::new();
        std::mem::take(&mut self.batch)
    }

    /// Those of `ids` that exist.
    pub async fn meetings(&mut self, ids: &[&str]) -> Result<Vec<Arc<MeetingRecord>>> {
        let is_known = |id: &str| {
            self.stored_meetings.contains_key(id) || self.batch.meetings.contains_key(id)
        };
        let unread: Vec<&str> =
            ids.iter().copied().filter(|id| !is_known(id) && !id.contains('\0')).collect();
        if !unread.is_empty() {
            self.read_meetings(&unread).await?;
        }
        Ok(ids.iter().filter_map(|id| self.meeting(id)).collect())
    }

    /// Those of the users `names` that exist.
    pub async fn users(&mut self, names: HashSet<&str>) -> Result<Vec<User>> {
        let is_unread = |name: &&str| !name.is_empty() && !self.users.contains_key(*name);
        let unread: Vec<&str> =
            names.iter().copied().filter(is_unread).filter(|name| !name.contains('\0')).collect();
        if !unread.is_empty() {
            let found = self.lookup(&mut None).await?.users_named(&unread).await?;
            self.users.extend(unread.into_iter().map(|name| (name.to_owned(), None)));
            self.users.extend(found.into_iter().map(|user| (user.name.clone(), Some(user))));
        }
        Ok(names.into_iter().filter_map(|name| self.users.get(name)?.clone()).collect())
    }

    pub fn request(&self, user: &str, id: &str) -> Option<&RequestRecord> {
        let mut known = self.stored_requests.iter().chain(&self.batch.requests);
        known.find(|request| request.id == id && request.user == user)
    }

    pub fn put_meeting(&mut self, record: Box<MeetingRecord>) {
        self.batch.placements.remove(&record.id);
        self.stored_meetings.remove(&record.id);
        self.batch.meetings.insert(record.id.clone(), record);
    }

    pub fn put_placement(&mut self, id: Arc<str>, placement: Placement) {
        match self.batch.meetings.get_mut(&id) {
            Some(record) => placement.apply(record),
            None => drop(self.batch.placements.insert(id, placement)),
        }
    }

    async fn read_meetings(&mut self, ids: &[&str]) -> Result<()> {
        let (site, under_way) = (self.site, self.writer.under_way().cloned());
        let mut records = self.lookup(&mut None).await?.meetings(site, ids).await?;
        if let Some(batch) = under_way {
            // This gives the same whether the rows were read before that commit or after it.
            for record in &mut records {
                batch.placements.get(&record.id).inspect(|placement| placement.apply(record));
            }
            let written = ids.iter().filter_map(|&id| batch.meetings.get(id));
            records.extend(written.map(|record| MeetingRecord::clone(record)));
        }
        let by_id = records.into_iter().map(|record| (record.id.clone(), Some(Arc::new(record))));
        self.stored_meetings.extend(by_id);
        Ok(())
    }

    /// A connection that does not wait for a commit under way, and so may lack its changes.
    async fn lookup<'c>(
        &'c mut self,
        spare: &'c mut Option<Connection>,
    ) -> Result<&'c mut Connection> {
        if self.writer.under_way().is_some() || !self.store.is_shared() {
            return Ok(spare.insert(self.store.read_for_worker().await?));
        }
        Ok(self.writer.finish().await?.connection()?)
    }

    fn meeting(&self, id: &str) -> Option<Arc<MeetingRecord>> {
        if let Some(record) = self.batch.meetings.get(id) {
            return Some(Arc::new(MeetingRecord::clone(record)));
        }
        let mut record = self.stored_meetings.get(id)?.clone()?;
        if let Some(placement) = self.batch.placements.get(id) {
            placement.apply(Arc::make_mut(&mut record));
        }
        Some(record)
    }
}
