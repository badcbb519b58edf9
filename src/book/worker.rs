//! A site's worker: takes every command that is waiting, decides each, and commits them as one.
//!
//! It has a thread of its own, so allocation never holds up the network, and a client that hangs
//! up cannot interrupt a commit.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError, TrySendError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio::sync::oneshot::error::TryRecvError;

use super::pending::Pending;
use super::state::SiteState;
use super::{Book, Command, Error, OpenSite, Receipt, Result, decide, lock};
use crate::limits;
use crate::store::{Batch, SiteWriter};

/// A group stops growing after this long, so that slow commands do not hold back those before them.
const GROUP_TIME: Duration = Duration::from_millis(20);
/// A site that is left alone this long gives its cache back.
const IDLE_TIME: Duration = Duration::from_secs(900);

type Reply = oneshot::Sender<Result<Receipt>>;
type Job = (Command, Reply);

/// The way to a site's worker, which starts with the first command.
#[derive(Default)]
pub(super) struct Queue(Mutex<QueueState>);

#[derive(Default)]
enum QueueState {
    #[default]
    Unused,
    /// The worker drops the other end of `stopped` as it ends.
    Running {
        jobs: mpsc::SyncSender<Job>,
        stopped: oneshot::Receiver<()>,
    },
    Closed,
}

impl Queue {
    pub async fn close(&self) {
        let state = std::mem::replace(&mut *lock(&self.0), QueueState::Closed);
        if let QueueState::Running { jobs, stopped } = state {
            drop(jobs);
            if !stopped.is_terminated() {
                let _ = stopped.await;
            }
        }
    }
}

/// Queues `command`, and waits for its answer.
pub(super) async fn send(book: &Book, site: &Arc<OpenSite>, command: Command) -> Result<Receipt> {
    let lost = || Error::Internal(format!("the worker of site {:?} failed", site.name));
    let (reply, answer) = oneshot::channel();
    {
        let mut queue = lock(&site.queue.0);
        let needs_worker = match &mut *queue {
            QueueState::Unused => true,
            QueueState::Running { stopped, .. } => stopped.try_recv() == Err(TryRecvError::Closed),
            QueueState::Closed => false,
        };
        if needs_worker {
            *queue = start(book.clone(), site.clone())?;
        }
        let QueueState::Running { jobs, .. } = &*queue else { return Err(Error::Stopping) };
        jobs.try_send((command, reply)).map_err(|error| match error {
            TrySendError::Full(_) => Error::Overloaded(format!(
                "the limit of {} waiting commands for one site is reached; try again shortly",
                limits::QUEUED_COMMANDS
            )),
            TrySendError::Disconnected(_) => lost(),
        })?;
    }
    answer.await.map_err(|_| lost())?
}

fn start(book: Book, site: Arc<OpenSite>) -> Result<QueueState> {
    let (jobs, inbox) = mpsc::sync_channel(limits::QUEUED_COMMANDS);
    let (running, stopped) = oneshot::channel::<()>();
    let runtime = Handle::current();
    let worker =
        Worker { book, site, state: None, cached_entries: 0, latest_time: DateTime::UNIX_EPOCH };
    let thread = std::thread::Builder::new().name("site".into()).spawn(move || {
        worker.run(&inbox, &runtime);
        drop(running);
    });
    thread.map_err(|error| Error::Overloaded(format!("no thread can be started: {error}")))?;
    Ok(QueueState::Running { jobs, stopped })
}

struct Worker {
    book: Book,
    site: Arc<OpenSite>,
    /// Absent until it is needed, and whenever it may differ from the disk.
    state: Option<SiteState>,
    /// This site's share of the book's count.
    cached_entries: usize,
    /// The machine's clock can be set back, but a meeting that has settled stays so.
    latest_time: DateTime<Utc>,
}

impl Worker {
    fn run(mut self, inbox: &mpsc::Receiver<Job>, runtime: &Handle) {
        let mut waiting = VecDeque::new();
        loop {
            if waiting.is_empty() {
                match inbox.recv_timeout(IDLE_TIME) {
                    Ok(job) => waiting.push_back(job),
                    Err(RecvTimeoutError::Disconnected) => return,
                    Err(RecvTimeoutError::Timeout) => self.state = None,
                }
            }
            if !waiting.is_empty() {
                runtime.block_on(self.run_group(&mut waiting, inbox));
            }
            self.trim_cache();
        }
    }

    /// Answers at least one of `waiting`. A refusal waits for the commit too, as it may rest on it.
    async fn run_group(&mut self, waiting: &mut VecDeque<Job>, inbox: &mpsc::Receiver<Job>) {
        let mut answers = Vec::new();
        // The batch is freed after the replies have gone, as for an import that takes a while.
        let committed = self.decide_and_commit(waiting, inbox, &mut answers).await;
        if let Err(error) = &committed {
            tracing::error!(site = self.site.name, %error, "a group of commands failed");
            let undecided = waiting.drain(..).map(|(_, reply)| reply);
            let replies: Vec<Reply> =
                answers.drain(..).map(|(reply, _)| reply).chain(undecided).collect();
            answers.extend(replies.into_iter().map(|reply| (reply, Err(error.clone()))));
        }
        for (reply, answer) in answers {
            // A client that has hung up finds the result by retrying.
            let _ = reply.send(answer);
        }
    }

    async fn decide_and_commit(
        &mut self,
        waiting: &mut VecDeque<Job>,
        inbox: &mpsc::Receiver<Job>,
        answers: &mut Vec<(Reply, Result<Receipt>)>,
    ) -> Result<Batch> {
        let writer = self.book.store.site_writer(&self.site.name).await;
        // Commands that came during the wait for the site share its result.
        while waiting.len() < limits::QUEUED_COMMANDS {
            let Ok(job) = inbox.try_recv() else { break };
            waiting.push_back(job);
        }
        let mut writer = writer?;
        // It is put back only once the disk agrees with it.
        let mut state = self.take_state(&mut writer).await?;
        let mut pending = Pending::new(writer, state.record.key);
        let base = state.record.version();

        let together = waiting
            .iter()
            .take_while(|(command, _)| !command.action.commits_alone())
            .count()
            .max(1);
        let commands: Vec<&Command> =
            waiting.iter().take(together).map(|(command, _)| command).collect();
        pending.read_ahead(&commands).await?;

        let started = Instant::now();
        while answers.len() < together && (answers.is_empty() || started.elapsed() < GROUP_TIME) {
            let Some((command, reply)) = waiting.pop_front() else { break };
            self.latest_time = self.latest_time.max(self.book.clock.now());
            let answer = decide::run(&mut state, &mut pending, command, self.latest_time).await;
            answers.push((reply, answer));
        }
        metrics::histogram!("roomd_allocation_seconds").record(started.elapsed());

        let started = Instant::now();
        pending.writer.commit(&mut state.record, base.revision, &pending.batch).await?;
        metrics::histogram!("roomd_commit_seconds").record(started.elapsed());
        self.site.feed.publish(base, state.record.version(), &pending.batch.events);
        self.state = Some(state);
        Ok(pending.batch)
    }

    async fn take_state(&mut self, writer: &mut SiteWriter) -> Result<SiteState> {
        let Some(mut state) = self.state.take() else {
            let state = SiteState::load(writer.connection().await?, &self.site.name).await?;
            // A commit that seemed to fail may have been made.
            self.site.feed.publish(state.record.version(), state.record.version(), &[]);
            return Ok(state);
        };
        if !writer.is_at(state.record.version()) {
            state.catch_up(writer.connection().await?).await?;
        }
        Ok(state)
    }

    fn trim_cache(&mut self) {
        let excess = self.count_cache().saturating_sub(limits::CACHED_ENTRIES);
        if let (1.., Some(state)) = (excess, &mut self.state) {
            state.evict(excess);
            self.count_cache();
        }
    }

    /// Brings this site's share up to date, and returns the total of all sites.
    fn count_cache(&mut self) -> usize {
        let now = self.state.as_ref().map_or(0, SiteState::cached_entries);
        let growth = now.wrapping_sub(std::mem::replace(&mut self.cached_entries, now));
        self.book.cached_entries.fetch_add(growth, Relaxed).wrapping_add(growth)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.book.cached_entries.fetch_sub(self.cached_entries, Relaxed);
    }
}
