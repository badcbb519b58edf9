//! A site's worker: decides commands in order, and gathers them while the group before them commits.
//!
//! It lives for as long as commands keep coming, and leaves its [`Memory`] for the next.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};

use super::commit::{Answers, Group};
use super::pending::Pending;
use super::queue::Job;
use super::state::SiteState;
use super::threads::{begin_here, leave_caller, run_apart};
use super::{Book, Command, Error, OpenSite, Result, decide};
use crate::limits;
use crate::store::SiteWriter;

/// A group stops growing after this much deciding, so that slow commands do not hold back those
/// before them.
const GROUP_TIME: Duration = Duration::from_millis(20);
/// Work that takes longer gains little from its caller's thread, and holds up other callers.
const BRIEF_TIME: Duration = Duration::from_millis(2);
/// A site that is left alone this long gives its cache back.
const IDLE_TIME: Duration = Duration::from_secs(900);

/// What is kept of a site from one command to the next.
#[derive(Default)]
pub(super) struct Memory {
    /// Absent until it is needed, and whenever it may differ from the disk.
    state: Option<Box<SiteState>>,
    /// This site's share of the book's count.
    cached_entries: usize,
    /// The machine's clock can be set back, but a meeting that has settled stays so.
    latest_time: DateTime<Utc>,
    /// When the last turn began and ended.
    last_turn: Option<(Instant, Instant)>,
}

impl Memory {
    /// Takes the cache away if it has long been unused.
    pub fn take_unused(&mut self, book: &Book) -> Option<Box<SiteState>> {
        let is_unused = self.last_turn.is_some_and(|(_, end)| end.elapsed() >= IDLE_TIME);
        let state = self.state.take_if(|_| is_unused)?;
        self.count(book, 0);
        Some(state)
    }

    fn was_brief(&self) -> bool {
        self.state.is_some() && self.last_turn.is_some_and(|(start, end)| end - start < BRIEF_TIME)
    }

    /// Sets this site's share, and returns the total of all sites.
    fn count(&mut self, book: &Book, entries: usize) -> usize {
        let growth = entries.wrapping_sub(std::mem::replace(&mut self.cached_entries, entries));
        book.cached_entries.fetch_add(growth, Relaxed).wrapping_add(growth)
    }
}

pub(super) struct Worker {
    book: Book,
    site: Arc<OpenSite>,
    memory: Memory,
    undecided: VecDeque<Job>,
    /// The group that is being gathered, and how long deciding it has taken.
    answers: Answers,
    deciding_time: Duration,
    has_rested: bool,
}

/// What is to become of the group that is being gathered.
#[derive(PartialEq)]
enum Gathering {
    Open,
    Full,
    /// The commands after it have to find it in the database.
    Alone,
}

impl Worker {
    /// Works on `first`, and then on whatever has come meanwhile.
    pub fn start(book: Book, site: Arc<OpenSite>, memory: Memory, first: Job) {
        let is_brief = site.queue.is_quiet()
            && first.0.action.is_for_one_meeting()
            && memory.was_brief()
            && !book.store.is_shared();
        let worker = Self {
            book,
            site,
            memory,
            undecided: VecDeque::from([first]),
            answers: Vec::new(),
            deciding_time: Duration::ZERO,
            has_rested: false,
        };
        if is_brief { begin_here(worker.run()) } else { drop(run_apart(Box::pin(worker.run()))) }
    }

    async fn run(mut self) {
        while !self.has_rested {
            let started = Instant::now();
            if let Err(error) = self.take_turn().await {
                self.fail(&error);
            }
            self.memory.last_turn = Some((started, Instant::now()));
            self.has_rested = self.undecided.is_empty() && self.site.queue.rest(&mut self.memory);
        }
    }

    async fn take_turn(&mut self) -> Result<()> {
        let mut writer = self.book.store.site_writer(&self.site.name).await?;
        let deadline = writer.deadline();
        // It is put back only once the disk agrees with it.
        let mut state = self.take_state(&mut writer).await?;
        let mut pending = Pending::new(&self.book.store, writer, state.record.key);
        let worked = self.commit_groups(&mut state, &mut pending, deadline).await;
        // Even after a failure, or the next turn could read the site from before that commit.
        let finished = pending.writer.finish().await.map(drop);
        self.answers.extend(pending.writer.into_unanswered());
        finished.and(worked).map(|()| self.memory.state = Some(state))
    }

    /// Goes on until no command waits, or another replica is due.
    async fn commit_groups(
        &mut self,
        state: &mut SiteState,
        pending: &mut Pending,
        deadline: Option<Instant>,
    ) -> Result<()> {
        loop {
            let base = state.record.version();
            let gathering = self.gather(state, pending).await?;
            pending.writer.finish().await?;
            if self.answers.is_empty() {
                return Ok(());
            }
            state.record.stamp_after(base)?;
            let time = std::mem::take(&mut self.deciding_time);
            metrics::histogram!("roomd_allocation_seconds").record(time);
            let group = Group {
                site: self.site.clone(),
                base,
                record: state.record.clone(),
                batch: Arc::new(pending.take_batch()),
                answers: std::mem::take(&mut self.answers),
            };
            if gathering == Gathering::Alone || group.batch.is_empty() || self.site.queue.is_quiet()
            {
                pending.writer.commit(group).await;
            } else {
                pending.writer.begin(group);
            }
            self.trim_cache(state);
            if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                return Ok(());
            }
        }
    }

    /// Decides the commands that wait, and those that come until the group before them is stored.
    async fn gather(&mut self, state: &mut SiteState, pending: &mut Pending) -> Result<Gathering> {
        loop {
            let gathering = self.decide_waiting(state, pending).await?;
            if gathering != Gathering::Open || pending.writer.under_way().is_none() {
                return Ok(gathering);
            }
            tokio::select! {
                biased;
                finished = pending.writer.finish() => {
                    finished?;
                    if !self.answers.is_empty() {
                        return Ok(gathering);
                    }
                }
                () = self.site.queue.arrival() => {}
            }
        }
    }

    async fn decide_waiting(
        &mut self,
        state: &mut SiteState,
        pending: &mut Pending,
    ) -> Result<Gathering> {
        let arrived = self.site.queue.take_waiting();
        if !arrived.is_empty() {
            self.undecided.extend(arrived);
            leave_caller().await;
        }
        let commands = self.undecided.iter().map(|(command, _)| command);
        let together = commands.clone().take_while(|next| !next.action.commits_alone()).count();
        let (count, gathering) = match (together, self.undecided.len()) {
            (0, 1..) if self.answers.is_empty() => (1, Gathering::Alone),
            (together, all) if together < all => (together, Gathering::Full),
            (together, _) => (together, Gathering::Open),
        };
        let commands: Vec<&Command> = commands.take(count).collect();
        pending.read_ahead(&commands).await?;
        if state.catalog.has_keepers {
            pending.users(commands.iter().map(|command| &*command.actor.user).collect()).await?;
        }

        for _ in 0..count {
            let Some((command, reply)) = self.undecided.pop_front() else { break };
            let started = Instant::now();
            self.memory.latest_time = self.memory.latest_time.max(self.book.clock.now());
            let answer = decide::run(state, pending, command, self.memory.latest_time).await;
            self.answers.push((reply, answer));
            self.deciding_time += started.elapsed();
            let is_due = self.deciding_time >= GROUP_TIME && !pending.writer.is_busy();
            if is_due && gathering != Gathering::Alone {
                return Ok(Gathering::Full);
            }
        }
        Ok(gathering)
    }

    async fn take_state(&mut self, writer: &mut SiteWriter) -> Result<Box<SiteState>> {
        let Some(mut state) = self.memory.state.take() else {
            leave_caller().await;
            let state = SiteState::load(writer.connection()?, &self.site.name).await?;
            // A commit that seemed to fail may have been made.
            self.site.feed.publish(state.record.version(), state.record.version(), &[]);
            return Ok(Box::new(state));
        };
        if self.book.store.is_shared() {
            let found = writer.take_found();
            state.catch_up(writer.connection()?, found).await?;
        }
        Ok(state)
    }

    /// Drops all that was decided and not stored. Commands that waited for the site share its failure.
    fn fail(&mut self, error: &Error) {
        tracing::error!(site = self.site.name, %error, "a group of commands failed");
        self.memory.count(&self.book, 0);
        self.deciding_time = Duration::ZERO;
        let undecided = self.undecided.drain(..).chain(self.site.queue.take_waiting());
        let decided = self.answers.drain(..).map(|(reply, _)| reply);
        for reply in decided.chain(undecided.map(|(_, reply)| reply)) {
            reply.send(Err(error.clone()));
        }
    }

    fn trim_cache(&mut self, state: &mut SiteState) {
        let total = self.memory.count(&self.book, state.cached_entries());
        if let excess @ 1.. = total.saturating_sub(limits::CACHED_ENTRIES) {
            state.evict(excess);
            self.memory.count(&self.book, state.cached_entries());
        }
    }
}

impl Drop for Worker {
    /// After a panic, those who wait are told, and the next command starts afresh.
    fn drop(&mut self) {
        while !self.has_rested {
            self.site.queue.take_waiting();
            self.has_rested = self.site.queue.rest(&mut self.memory);
        }
    }
}
