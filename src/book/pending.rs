//! The store as a command sees it: with the changes of the commands before it in the same group.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Action, Command, Result, Scope, Update};
use crate::limits::COMMAND_BYTES;
use crate::rules::MeetingRecord;
use crate::store::{Batch, Placement, RequestRecord, SiteKey, SiteWriter};

/// Meetings that are read at once where their size is to be watched.
pub(super) const READ_STEP: usize = 128;

/// A group of commands that is being decided, and will commit as one.
pub(super) struct Pending {
    pub writer: SiteWriter,
    pub batch: Batch,
    site: SiteKey,
    /// Rows as the last commit left them, and ids that it is known to have no row for.
    stored_meetings: HashMap<Arc<str>, Option<Arc<MeetingRecord>>>,
    stored_requests: Vec<RequestRecord>,
}

impl Action {
    /// Whether it reads or changes more than meetings that it names, so that its group would have to
    /// know what the rest of the group has done to series, rooms or settings.
    pub(super) fn commits_alone(&self) -> bool {
        match self {
            Self::Submit(submissions) => submissions.iter().any(|one| one.repeat.is_some()),
            Self::Update(updates) => updates.iter().any(Update::is_for_series),
            Self::Cancel { scope, .. } => *scope != Scope::This,
            _ => true,
        }
    }
}

impl Pending {
    pub fn new(writer: SiteWriter, site: SiteKey) -> Self {
        Self {
            writer,
            batch: Batch::default(),
            site,
            stored_meetings: HashMap::new(),
            stored_requests: Vec::new(),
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
        self.writer.prepare_lookup(ids.len() + keys.len()).await?;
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
            self.stored_requests =
                self.writer.connection().await?.requests(self.site, &keys).await?;
        }
        self.writer.release();
        Ok(())
    }

    /// Those of `ids` that exist.
    pub async fn meetings(&mut self, ids: &[&str]) -> Result<Vec<Arc<MeetingRecord>>> {
        let is_known = |id: &str| {
            self.stored_meetings.contains_key(id) || self.batch.meetings.contains_key(id)
        };
        let unread: Vec<&str> =
            ids.iter().copied().filter(|id| !is_known(id) && !id.contains('\0')).collect();
        if !unread.is_empty() {
            let records = self.writer.connection().await?.meetings(self.site, &unread).await?;
            let by_id =
                records.into_iter().map(|record| (record.id.clone(), Some(Arc::new(record))));
            self.stored_meetings.extend(by_id);
        }
        Ok(ids.iter().filter_map(|id| self.meeting(id)).collect())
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
