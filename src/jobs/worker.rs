//! Takes jobs from the queue, and runs each under a lease.
//!
//! A worker renews its lease every second, saving the best plan as it goes. When a lease lapses any
//! daemon may take the job up. That raises the job's attempt, on which every write is conditional,
//! so a worker that was only slow can do no harm.

use std::sync::Arc;
use std::time::Duration;

use chrono::Utc;
use tokio::sync::oneshot;
use tokio::time::{Instant, MissedTickBehavior, interval_at, sleep, timeout};

use super::Jobs;
use super::runner::{self, Control};
use crate::limits;
use crate::plan::{self, AnyPlanner, Invalid, Status, pb};
use crate::proto::v1::{JobContent, JobState};
use crate::store::{self, JobPart, JobRecord};

const HEARTBEAT: Duration = Duration::from_secs(1);

/// How long a daemon that is stopping waits for a planner's best plan.
const STOP_GRACE: Duration = Duration::from_secs(2);

/// Runs one job after another, until the daemon stops.
pub async fn work(jobs: Jobs) {
    let mut changes = jobs.changes.subscribe();
    while !jobs.shutdown.is_cancelled() {
        changes.mark_unchanged();
        let done = match claim(&jobs).await {
            Ok(Some(job)) => attempt(&jobs, job).await.map(|()| true),
            Ok(None) => Ok(false),
            Err(error) => Err(error),
        };
        if let Err(error) = &done {
            tracing::warn!(%error, "planning jobs are held up");
        }
        if done != Ok(true) {
            let pause = if done.is_ok() { HEARTBEAT } else { limits::JOB_LEASE };
            jobs.shutdown.run_until_cancelled(timeout(pause, changes.changed())).await;
        }
    }
}

/// Takes the oldest job that nobody holds.
async fn claim(jobs: &Jobs) -> store::Result<Option<JobRecord>> {
    let open = jobs.store.read().await?.open_jobs().await?;
    let now = Utc::now();
    for job in open {
        let is_running = job.state == JobState::Running;
        // A SQLite file has one daemon, so a lease from before its start is a dead daemon's.
        let has_lapsed = job.update_time + limits::JOB_LEASE < now
            || (!jobs.store.is_shared() && job.update_time < jobs.start_time);
        if is_running && !has_lapsed {
            continue;
        }
        let taken = JobRecord {
            attempt: job.attempt.saturating_add(1),
            crashes: job.crashes + u32::from(is_running),
            state: JobState::Running,
            update_time: now,
            ..job.clone()
        };
        let mut db = jobs.store.write().await?;
        if db.update_job(&taken, job.attempt).await? {
            db.commit().await?;
            jobs.announce();
            return Ok(Some(taken));
        }
    }
    Ok(None)
}

async fn attempt(jobs: &Jobs, job: JobRecord) -> store::Result<()> {
    let mut db = jobs.store.read().await?;
    let content: JobContent = db.job_part(&job, JobPart::Input).await?;
    let saved: pb::Solution = db.job_part(&job, JobPart::Solution).await?;
    drop(db);
    let control = Arc::new(Control::start());
    let mut lease = Lease { jobs, earlier_millis: job.run_millis, job, control, saved };
    if lease.job.is_cancelling {
        return lease.release(JobState::Cancelled).await;
    }
    if lease.job.crashes >= limits::JOB_CRASHES {
        return lease.fail(format!("its daemon died {} times while running it", lease.job.crashes)).await;
    }

    let mut options = content.options.unwrap_or_default();
    if let Some(limit) = options.time_limit_seconds.as_mut().filter(|_| lease.saved.plan.is_some()) {
        *limit = (*limit - lease.earlier_millis as f64 / 1e3).max(0.0);
    }
    let is_replan = options.start_from.is_some();
    let is_repeatable = options.time_limit_seconds.is_none();
    let problem = content.problem.unwrap_or_default();
    let planner: Arc<dyn AnyPlanner> = match in_background(move || plan::open(&problem)).await {
        Ok(planner) => planner.into(),
        Err(error) => return lease.fail(error.to_string()).await,
    };
    let search = in_background({
        let (planner, control) = (planner.clone(), lease.control.clone());
        move || runner::run(&*planner, &options, &control)
    });
    let state = match lease.hold_during(search, &planner).await {
        Ending::Lost => return Ok(()),
        Ending::Abandoned => JobState::Queued,
        Ending::Result(Err(error)) => return lease.fail(error.to_string()).await,
        Ending::Result(Ok(solution)) => {
            let state = match lease.control.is_stopped() {
                true if lease.job.is_cancelling => JobState::Cancelled,
                true => JobState::Queued,
                false => JobState::Done,
            };
            // A replan is judged by more than its score, and a repeatable run has but one answer.
            let has_last_word = is_replan || (is_repeatable && state == JobState::Done);
            lease.offer(*solution, has_last_word);
            state
        }
    };
    lease.release(state).await
}

enum Ending {
    Result(Result<Box<pb::Solution>, Invalid>),
    /// The daemon is stopping, and the planner did not answer in time.
    Abandoned,
    /// Another worker has the job now.
    Lost,
}

/// One worker's hold on one job.
struct Lease<'a> {
    jobs: &'a Jobs,
    job: JobRecord,
    control: Arc<Control>,
    earlier_millis: u64,
    /// The best solution of any attempt.
    saved: pb::Solution,
}

impl Lease<'_> {
    async fn hold_during(
        &mut self,
        search: impl Future<Output = Result<pb::Solution, Invalid>>,
        planner: &Arc<dyn AnyPlanner>,
    ) -> Ending {
        let mut search = std::pin::pin!(search);
        let mut beats = interval_at(Instant::now() + HEARTBEAT / 4, HEARTBEAT);
        beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                result = &mut search => return Ending::Result(result.map(Box::new)),
                () = self.jobs.shutdown.cancelled() => {
                    self.control.stop();
                    let result = timeout(STOP_GRACE, search).await;
                    return result.map_or(Ending::Abandoned, |r| Ending::Result(r.map(Box::new)));
                }
                _ = beats.tick() => {}
            }
            let is_better = self.take_checkpoint(planner).await;
            match self.save(is_better).await {
                Ok(true) if self.job.is_cancelling => self.control.stop(),
                Ok(true) => {}
                Ok(false) => {
                    self.control.stop();
                    // Waiting for it keeps the number of running planners bounded.
                    self.jobs.shutdown.run_until_cancelled(search).await;
                    return Ending::Lost;
                }
                Err(error) => tracing::warn!(%error, job = self.job.id, "cannot renew a lease"),
            }
        }
    }

    /// Checks the planner's latest plan, and says whether it is the best so far.
    async fn take_checkpoint(&mut self, planner: &Arc<dyn AnyPlanner>) -> bool {
        let Some(plan) = self.control.take_plan() else { return false };
        let planner = planner.clone();
        let checked = tokio::task::spawn_blocking(move || (planner.check(&plan), plan)).await;
        let Ok((Ok(report), plan)) = checked else { return false };
        report.is_valid()
            && self.offer(
                pb::Solution {
                    status: Status::Feasible.into(),
                    score: Some(report.score),
                    plan: Some(plan),
                    report: Some(report),
                    ..pb::Solution::default()
                },
                false,
            )
    }

    /// Keeps the better of `solution` and the saved one, and says whether that is the new one.
    fn offer(&mut self, mut solution: pb::Solution, has_last_word: bool) -> bool {
        let is_kept = match (&self.saved.report, &solution.report) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(old), Some(new)) => has_last_word || !old.is_better_than(new),
        };
        if is_kept {
            self.saved = solution;
        } else {
            self.saved.bound = solution.bound.or(self.saved.bound);
            self.saved.notes = std::mem::take(&mut solution.notes);
        }
        is_kept
    }

    /// Renews the lease, and learns of a cancellation. False if the job is no longer ours.
    async fn save(&mut self, with_solution: bool) -> store::Result<bool> {
        self.job.run_millis = self.earlier_millis + (self.control.seconds() * 1e3) as u64;
        self.saved.seconds = self.job.run_millis as f64 / 1e3;
        self.job.score = self.saved.score;
        let mut db = self.jobs.store.write().await?;
        self.job.update_time = Utc::now();
        if !db.update_job(&self.job, self.job.attempt).await? {
            return Ok(false);
        }
        if with_solution {
            db.put_job_part(&self.job, JobPart::Solution, &self.saved).await?;
        }
        let stored = db.job(self.job.site, &self.job.id).await?;
        db.commit().await?;
        self.job.is_cancelling = stored.is_some_and(|job| job.is_cancelling);
        self.jobs.announce();
        Ok(true)
    }

    async fn fail(&mut self, error: String) -> store::Result<()> {
        tracing::error!(job = self.job.id, error, "a planning job failed");
        self.job.error = error.replace('\0', "").chars().take(1_000).collect();
        self.release(JobState::Failed).await
    }

    /// Ends the job or puts it back, trying for as long as the database is down.
    async fn release(&mut self, state: JobState) -> store::Result<()> {
        self.job.state = state;
        if self.job.has_ended() {
            self.job.status = self.saved.status();
        }
        loop {
            match self.save(true).await {
                Err(_) if !self.jobs.shutdown.is_cancelled() => sleep(HEARTBEAT).await,
                saved => return saved.map(drop),
            }
        }
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.control.stop();
    }
}

/// Runs planner code on a thread that yields to all others, so that bookings never wait for it.
async fn in_background<T: Send + 'static>(
    task: impl FnOnce() -> Result<T, Invalid> + Send + 'static,
) -> Result<T, Invalid> {
    let (sender, receiver) = oneshot::channel();
    let thread = std::thread::Builder::new().name("planner".into()).spawn(move || {
        // Only on Linux is this the priority of one thread, which those that it starts inherit.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::setpriority_process(None, 19);
        let _ = sender.send(task());
    });
    thread.map_err(|error| Invalid::new("", format!("no thread could be started: {error}")))?;
    receiver.await.map_err(|_| Invalid::new("", "the planner crashed"))?
}
