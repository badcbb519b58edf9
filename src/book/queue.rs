//! The commands that wait for a site. Whoever finds the site idle starts its worker.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use tokio::sync::futures::Notified;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore, oneshot};

use super::worker::{Memory, Worker};
use super::{Book, Command, Error, OpenSite, Receipt, Result, lock};
use crate::limits::QUEUED_COMMANDS;

pub(super) type Job = (Command, Reply);

/// The way back to a command's caller.
pub(super) struct Reply {
    caller: oneshot::Sender<Result<Receipt>>,
    place: OwnedSemaphorePermit,
}

impl Reply {
    pub fn send(self, answer: Result<Receipt>) {
        // First, so that the caller's next command is not taken for a second one under way.
        drop(self.place);
        // A client that has hung up finds the result by retrying.
        let _ = self.caller.send(answer);
    }
}

pub(super) struct Queue {
    inner: Mutex<Inner>,
    /// One for each command, from its arrival to its answer.
    places: Arc<Semaphore>,
    arrived: Notify,
}

struct Inner {
    waiting: VecDeque<Job>,
    /// Here while the site is idle, and with its worker otherwise.
    memory: Option<Memory>,
    is_closed: bool,
}

impl Default for Queue {
    fn default() -> Self {
        let memory = Some(Memory::default());
        Self {
            inner: Mutex::new(Inner { waiting: VecDeque::new(), memory, is_closed: false }),
            places: Arc::new(Semaphore::new(QUEUED_COMMANDS)),
            arrived: Notify::new(),
        }
    }
}

impl Queue {
    /// Whether at most one command is under way.
    pub fn is_quiet(&self) -> bool {
        self.places.available_permits() + 1 >= QUEUED_COMMANDS
    }

    pub fn take_waiting(&self) -> VecDeque<Job> {
        std::mem::take(&mut lock(&self.inner).waiting)
    }

    /// Ends at once if a command has come since it last did.
    pub fn arrival(&self) -> Notified<'_> {
        self.arrived.notified()
    }

    /// Makes the site idle and takes `memory` back, unless a command waits. Says whether it did.
    pub fn rest(&self, memory: &mut Memory) -> bool {
        let mut inner = lock(&self.inner);
        if inner.waiting.is_empty() {
            inner.memory = Some(std::mem::take(memory));
        }
        inner.waiting.is_empty()
    }

    /// What `visit` makes of the site's memory, if the site is idle.
    pub fn if_idle<T>(&self, visit: impl FnOnce(&mut Memory) -> Option<T>) -> Option<T> {
        lock(&self.inner).memory.as_mut().and_then(visit)
    }

    /// Refuses new commands, and waits for the answers to the others.
    pub async fn close(&self) {
        lock(&self.inner).is_closed = true;
        let _ = self.places.acquire_many(QUEUED_COMMANDS as u32).await;
    }

    fn take_place(&self) -> Result<OwnedSemaphorePermit> {
        self.places.clone().try_acquire_owned().map_err(|_| match lock(&self.inner).is_closed {
            true => Error::Stopping,
            false => Error::Overloaded(format!(
                "the limit of {QUEUED_COMMANDS} waiting commands for one site is reached; try again shortly"
            )),
        })
    }

    /// Leaves `job` for the worker. If there is none, returns it with what a new one needs.
    fn push(&self, job: Job) -> Result<Option<(Job, Memory)>> {
        let mut inner = lock(&self.inner);
        if inner.is_closed {
            return Err(Error::Stopping);
        } else if let Some(memory) = inner.memory.take() {
            return Ok(Some((job, memory)));
        }
        inner.waiting.push_back(job);
        drop(inner);
        self.arrived.notify_one();
        Ok(None)
    }
}

/// Queues `command`, and waits for its answer.
pub(super) async fn send(book: &Book, site: &Arc<OpenSite>, command: Command) -> Result<Receipt> {
    let (caller, answer) = oneshot::channel();
    let reply = Reply { caller, place: site.queue.take_place()? };
    if site.queue.is_quiet() {
        // Calls that have come in, but have yet to be read, show that this one is not alone.
        tokio::task::yield_now().await;
    }
    if let Some((job, memory)) = site.queue.push((command, reply))? {
        Worker::start(book.clone(), site.clone(), memory, job);
    }
    answer
        .await
        .map_err(|_| Error::Internal(format!("the worker of site {:?} failed", site.name)))?
}
