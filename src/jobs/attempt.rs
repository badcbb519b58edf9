//! One worker's turn at one job: it saves the best plan every second, under the job's lease.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use chrono::Utc;
use tokio::time::{Instant, MissedTickBehavior, interval_at, sleep, timeout};

use super::runner::Control;
use super::{HEARTBEAT, Jobs};
use crate::limits::PLAN_SECONDS;
use crate::plan::{AnyPlanner, Status, pb};
use crate::proto::v1::{JobContent, JobState};
use crate::store::{self, JobPart, JobRecord, Lease};

/// How long a daemon that is stopping waits for a planner's best plan.
const STOP_GRACE: Duration = Duration::from_secs(2);

/// The planner, once its thread has validated the problem.
pub type Opened = Arc<OnceLock<Box<dyn AnyPlanner>>>;

pub enum Ending {
    Result(Result<Box<pb::Solution>, String>),
    /// The daemon is stopping, and the planner did not answer in time.
    Abandoned,
    /// Another worker has the job now.
    Lost,
}

pub struct Attempt<'a> {
    jobs: &'a Jobs,
    lease: Lease,
    pub job: JobRecord,
    pub control: Arc<Control>,
    pub earlier_millis: u64,
    /// The best solution of any attempt.
    pub saved: pb::Solution,
}

impl<'a> Attempt<'a> {
    pub fn new(jobs: &'a Jobs, lease: Lease, job: JobRecord) -> Self {
        let seconds_left = PLAN_SECONDS - job.run_millis as f64 / 1e3;
        let control = Arc::new(Control::start_within(seconds_left));
        let saved = pb::Solution::default();
        Self { jobs, lease, earlier_millis: job.run_millis, job, control, saved }
    }

    /// Reads the job's input, trying for as long as the database is down. Letting go of the job
    /// instead would count as a crash.
    pub async fn load(&mut self) -> store::Result<JobContent> {
        loop {
            match self.read_parts().await {
                Err(error @ store::Error::Corrupt(_)) => return Err(error),
                Err(_) if !self.jobs.shutdown.is_cancelled() => sleep(HEARTBEAT).await,
                loaded => return loaded,
            }
        }
    }

    async fn read_parts(&mut self) -> store::Result<JobContent> {
        let mut db = self.jobs.store.read().await?;
        self.saved = db.job_part(&self.job, JobPart::Solution).await?;
        db.job_part(&self.job, JobPart::Input).await
    }

    /// Saves the progress of `search` until it ends.
    pub async fn follow(
        &mut self,
        search: impl Future<Output = Result<pb::Solution, String>>,
        planner: &Opened,
    ) -> Ending {
        let mut search = std::pin::pin!(search);
        let mut beats = interval_at(Instant::now() + HEARTBEAT / 4, HEARTBEAT);
        beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut has_unsaved_plan = false;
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
            has_unsaved_plan |= self.take_checkpoint(planner).await;
            match self.save(has_unsaved_plan).await {
                Ok(true) if self.job.is_cancelling => self.control.stop(),
                Ok(true) => has_unsaved_plan = false,
                Ok(false) => {
                    self.control.stop();
                    // Waiting for it keeps the number of running planners bounded.
                    self.jobs.shutdown.run_until_cancelled(search).await;
                    return Ending::Lost;
                }
                Err(error) => tracing::warn!(%error, job = self.job.id, "cannot save a job"),
            }
        }
    }

    /// Checks the planner's latest plan, and says whether it is the best so far.
    async fn take_checkpoint(&mut self, planner: &Opened) -> bool {
        let Some(plan) = self.control.take_plan() else { return false };
        let planner = planner.clone();
        let checked =
            tokio::task::spawn_blocking(move || Some((planner.get()?.check(&plan).ok()?, plan)))
                .await;
        let Ok(Some((report, plan))) = checked else { return false };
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
    pub fn offer(&mut self, mut solution: pb::Solution, has_last_word: bool) -> bool {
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

    /// Stores the job, and learns of a cancellation. False if the job is no longer ours.
    async fn save(&mut self, with_solution: bool) -> store::Result<bool> {
        self.job.run_millis = self.earlier_millis + (self.control.seconds() * 1e3) as u64;
        self.saved.elapsed_seconds = self.job.run_millis as f64 / 1e3;
        self.job.score = self.saved.score;
        let Some(mut db) = self.lease.write().await? else { return Ok(false) };
        self.job.update_time = Utc::now();
        if !db.update_job(&self.job).await? {
            return Ok(false);
        }
        if with_solution {
            db.put_job_part(&self.job, JobPart::Solution, &self.saved).await?;
        }
        if self.job.state != JobState::Running {
            self.lease.end(&mut db).await?;
        }
        let stored = db.job(self.job.site, &self.job.id).await?;
        db.commit().await?;
        self.job.is_cancelling = stored.is_some_and(|job| job.is_cancelling);
        self.jobs.announce();
        Ok(true)
    }

    pub async fn fail(&mut self, error: String) -> store::Result<()> {
        tracing::error!(job = self.job.id, error, "a planning job failed");
        self.job.error = error.replace('\0', "").chars().take(1_000).collect();
        self.release(JobState::Failed).await
    }

    /// Ends the job or puts it back, trying for as long as the database is down.
    pub async fn release(&mut self, state: JobState) -> store::Result<()> {
        self.job.state = state;
        if self.job.state.has_ended() {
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

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        self.control.stop();
    }
}
