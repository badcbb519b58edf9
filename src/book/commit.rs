//! Stores a group of decided commands, and only then shows and answers them.

use std::sync::Arc;
use std::time::Instant;

use tokio::task::JoinHandle;

use super::queue::Reply;
use super::threads::{leave_caller, run_apart};
use super::{Error, OpenSite, Receipt, Result};
use crate::store::{Batch, Connection, SiteRecord, SiteWriter, Version};

pub(super) type Answers = Vec<(Reply, Result<Receipt>)>;

/// Commands that commit as one. A refusal waits for the commit too, as it may rest on it.
pub(super) struct Group {
    pub site: Arc<OpenSite>,
    /// The site before these commands, and after them.
    pub base: Version,
    pub record: SiteRecord,
    pub batch: Arc<Batch>,
    pub answers: Answers,
}

impl Group {
    async fn commit(self, writer: SiteWriter) -> Result<SiteWriter> {
        let Self { site, base, record, batch, answers } = self;
        let started = Instant::now();
        let committed = writer.commit(&record, base, &batch).await;
        metrics::histogram!("roomd_commit_seconds").record(started.elapsed());
        if committed.is_ok() {
            site.feed.publish(base, record.version(), &batch.events);
        }
        for (reply, answer) in answers {
            let failure = committed.as_ref().err().map(|error| error.clone().into());
            reply.send(failure.map_or(answer, Err));
        }
        // Only now is the batch freed, which for an import takes a while.
        Ok(committed?)
    }
}

/// The site's writer, which commits one group at a time. After a failure it commits no other.
pub(super) enum Committer {
    Free(Box<SiteWriter>),
    Busy { batch: Arc<Batch>, commit: JoinHandle<Result<SiteWriter>> },
    Failed(Error),
}

impl Committer {
    /// The changes that the database may or may not have yet.
    pub fn under_way(&self) -> Option<&Arc<Batch>> {
        if let Self::Busy { batch, .. } = self { Some(batch) } else { None }
    }

    /// Waits until every group has been stored. Nothing is lost if the wait is given up.
    pub async fn finish(&mut self) -> Result<&mut SiteWriter> {
        if let Self::Busy { commit, .. } = self {
            *self = Self::after(commit.await.unwrap_or_else(|_| Err(lost())));
        }
        match self {
            Self::Free(writer) => Ok(writer),
            Self::Failed(error) => Err(error.clone()),
            Self::Busy { .. } => Err(lost()),
        }
    }

    /// A connection that sees every group before the one that is being decided.
    pub async fn connection(&mut self) -> Result<&mut Connection> {
        leave_caller().await;
        Ok(self.finish().await?.connection()?)
    }

    /// Commits `group` after a [`finish`](Self::finish), while the caller goes on.
    pub fn begin(&mut self, group: Group) {
        if let Self::Free(writer) = std::mem::replace(self, Self::Failed(lost())) {
            let batch = group.batch.clone();
            *self = Self::Busy { batch, commit: run_apart(Box::pin(group.commit(*writer))) };
        }
    }

    /// Like [`begin`](Self::begin), on the caller's thread.
    pub async fn commit(&mut self, group: Group) {
        if let Self::Free(writer) = std::mem::replace(self, Self::Failed(lost())) {
            *self = Self::after(group.commit(*writer).await);
        }
    }

    fn after(committed: Result<SiteWriter>) -> Self {
        committed.map_or_else(Self::Failed, |writer| Self::Free(Box::new(writer)))
    }
}

fn lost() -> Error {
    Error::Internal("a commit broke off".into())
}
