//! Takes jobs from the queue, and runs each under a lease.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use chrono::Utc;
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::attempt::{Attempt, Ending};
use super::{HEARTBEAT, Jobs, runner};
use crate::proto::v1::JobState;
use crate::store::{self, JobRecord};
use crate::{limits, plan};

const PAUSE_AFTER_ERROR: Duration = Duration::from_secs(10);

/// Runs one job after another, until the daemon stops.
pub async fn work(jobs: Jobs) {
    let mut changes = jobs.changes.subscribe();
    while !jobs.shutdown.is_cancelled() {
        changes.mark_unchanged();
        let done = match claim(&jobs).await {
            Ok(Some(attempt)) => run(attempt).await.map(|()| true),
            Ok(None) => Ok(false),
            Err(error) => Err(error),
        };
        if let Err(error) = &done {
            tracing::warn!(%error, "planning jobs are held up");
        }
        if done != Ok(true) {
            let pause = if done.is_ok() { HEARTBEAT } else { PAUSE_AFTER_ERROR };
            jobs.shutdown.run_until_cancelled(timeout(pause, changes.changed())).await;
        }
    }
}

/// Takes the oldest job that nobody holds.
async fn claim(jobs: &Jobs) -> store::Result<Option<Attempt<'_>>> {
    let open = jobs.store.read().await?.open_jobs().await?;
    for JobRecord { site, id, .. } in open {
        let Some(lease) = jobs.leases.take(format!("job/{site}/{id}")).await? else { continue };
        let Some(mut db) = lease.write().await? else { continue };
        // It may have run, or ended, since it was listed.
        let job = db.job(site, &id).await?.map(|job| JobRecord {
            attempt_count: job.attempt_count.saturating_add(1),
            crash_count: job.crash_count + u32::from(job.state == JobState::Running),
            state: JobState::Running,
            update_time: Utc::now(),
            ..job
        });
        if let Some(job) = job
            && db.update_job(&job).await?
        {
            db.commit().await?;
            jobs.announce();
            return Ok(Some(Attempt::new(jobs, lease, job)));
        }
        lease.end(&mut db).await?;
        db.commit().await?;
    }
    Ok(None)
}

async fn run(mut attempt: Attempt<'_>) -> store::Result<()> {
    let content = match attempt.load().await {
        Err(error @ store::Error::Corrupt(_)) => return attempt.fail(error.to_string()).await,
        loaded => loaded?,
    };
    if attempt.job.is_cancelling {
        return attempt.release(JobState::Cancelled).await;
    }
    if attempt.job.crash_count >= limits::JOB_CRASHES {
        return attempt
            .fail(format!("its daemon died {} times while running it", attempt.job.crash_count))
            .await;
    }

    let mut options = content.options.unwrap_or_default();
    // A replan has the last word, so it needs its whole time again.
    let is_replan = options.start_from.is_some();
    let goes_on = attempt.saved.plan.is_some() && !is_replan;
    if let Some(limit) = options.time_limit_seconds.as_mut().filter(|_| goes_on) {
        *limit = (*limit - attempt.earlier_millis as f64 / 1e3).max(0.0);
    }
    let is_repeatable = options.time_limit_seconds.is_none();
    let problem = content.problem.unwrap_or_default();
    let opened = Arc::new(OnceLock::new());
    let search = in_background({
        let (opened, control) = (opened.clone(), attempt.control.clone());
        move || {
            let planner = plan::open(&problem)?;
            runner::run(&**opened.get_or_init(|| planner), &options, &control)
        }
    });
    let search = async { search.await?.map_err(|error| error.to_string()) };
    let state = match attempt.follow(search, &opened).await {
        Ending::Lost => return Ok(()),
        Ending::Abandoned => JobState::Queued,
        Ending::Result(Err(error)) => return attempt.fail(error).await,
        Ending::Result(Ok(mut solution)) => {
            let is_overdue = attempt.control.is_overdue();
            if is_overdue {
                let limit = limits::PLAN_SECONDS;
                solution.notes.push(format!("stopped at a job's limit of {limit} seconds in all"));
            }
            let state = match attempt.control.is_stopped() {
                true if attempt.job.is_cancelling => JobState::Cancelled,
                true if !is_overdue => JobState::Queued,
                _ => JobState::Done,
            };
            // A replan is judged by more than its score, and a repeatable run has but one answer.
            let is_whole = state == JobState::Done && !is_overdue;
            let has_last_word = is_replan || (is_repeatable && is_whole);
            attempt.offer(*solution, has_last_word);
            state
        }
    };
    attempt.release(state).await
}

/// Runs planner code on a thread that yields to all others, so that bookings never wait for it.
pub async fn in_background<T: Send + 'static>(
    task: impl FnOnce() -> T + Send + 'static,
) -> Result<T, String> {
    let (sender, receiver) = oneshot::channel();
    let thread = std::thread::Builder::new().name("planner".into()).spawn(move || {
        // Only on Linux is this the priority of one thread, which those that it starts inherit.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::setpriority_process(None, 19);
        let _ = sender.send(task());
    });
    thread.map_err(|error| format!("no thread could be started: {error}"))?;
    receiver.await.map_err(|_| "the planner crashed".to_owned())
}
