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
    async fn commit(self, writer: SiteWriter) -> Committer {
        let Self { site, base, record, batch, answers } = self;
        let started = Instant::now();
        let committed = writer.commit(&record, base, &batch).await;
        metrics::histogram!("roomd_commit_seconds").record(started.elapsed());
        let writer = match committed {
            Ok(writer) => writer,
            Err(error) => return Committer::Failed(error.into(), answers),
        };
        site.feed.publish(base, record.version(), &batch.events);
        answers.into_iter().for_each(|(reply, answer)| reply.send(answer));
        // Only now is the batch freed, which for an import takes a while.
        Committer::Free(Box::new(writer))
    }
}

/// The site's writer, which commits one group at a time. After a failure it commits no other.
pub(super) enum Committer {
    Free(Box<SiteWriter>),
    Busy {
        batch: Arc<Batch>,
        commit: JoinHandle<Committer>,
    },
    /// With the commands that it failed for. The worker answers them, or a retry would fail with them.
    Failed(Error, Answers),
}

impl Committer {
    /// The changes that the database may or may not have yet.
    pub fn under_way(&self) -> Option<&Arc<Batch>> {
        if let Self::Busy { batch, .. } = self { Some(batch) } else { None }
    }

    /// Whether the next group would have to wait.
    pub fn is_busy(&self) -> bool {
        matches!(self, Self::Busy { commit, .. } if !commit.is_finished())
    }

    /// Waits until every group has been stored. Nothing is lost if the wait is given up.
    pub async fn finish(&mut self) -> Result<&mut SiteWriter> {
        if let Self::Busy { commit, .. } = self {
            *self = commit.await.unwrap_or_else(|_| Self::lost());
        }
        match self {
            Self::Free(writer) => Ok(writer),
            Self::Failed(error, _) => Err(error.clone()),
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
        if let Self::Free(writer) = std::mem::replace(self, Self::lost()) {
            let batch = group.batch.clone();
            *self = Self::Busy { batch, commit: run_apart(Box::pin(group.commit(*writer))) };
        }
    }

    /// Like [`begin`](Self::begin), on the caller's thread.
    pub async fn commit(&mut self, group: Group) {
        if let Self::Free(writer) = std::mem::replace(self, Self::lost()) {
            *self = group.commit(*writer).await;
        }
    }

    /// The commands of a group that has failed.
    pub fn into_unanswered(self) -> Answers {
        if let Self::Failed(_, answers) = self { answers } else { Vec::new() }
    }

    fn lost() -> Self {
        Self::Failed(lost(), Vec::new())
    }
}

fn lost() -> Error {
    Error::Internal("a commit broke off".into())
}
