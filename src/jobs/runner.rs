//! One run of a planner, with the clock, the stop switch and the progress that pure code lacks.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use crate::plan::{AnyPlanner, Budget, Invalid, pb};

const DEFAULT_SECONDS: f64 = 10.0;

/// Building a plan costs the search some time, so one is kept no more often than this.
const KEEP_INTERVAL: Duration = Duration::from_secs(1);

/// What a run shares with whoever watches it.
pub struct Control {
    started: Instant,
    /// The same by the wall clock, which goes on while the machine sleeps.
    start_time: SystemTime,
    /// Ends the run whatever its options say.
    most_seconds: f64,
    stopped: AtomicBool,
    best: Mutex<Best>,
}

#[derive(Default)]
struct Best {
    score: Option<f64>,
    plan: Option<pb::Plan>,
    kept_at: Option<Instant>,
}

impl Control {
    /// Starts the clock.
    pub fn start() -> Self {
        Self::start_within(f64::INFINITY)
    }

    /// Starts the clock of a run that may last `most_seconds`.
    pub fn start_within(most_seconds: f64) -> Self {
        Self {
            started: Instant::now(),
            start_time: SystemTime::now(),
            most_seconds,
            stopped: AtomicBool::new(false),
            best: Mutex::default(),
        }
    }

    /// Whether the run has had all the time that it may, by either clock.
    pub fn is_overdue(&self) -> bool {
        let by_the_wall = self.start_time.elapsed().unwrap_or_default().as_secs_f64();
        self.seconds().max(by_the_wall) >= self.most_seconds
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Ends the run soon, with the best plan that it has.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    pub fn best_score(&self) -> Option<f64> {
        self.best().score
    }

    /// A recent best plan, if there has been a new one since the last call.
    pub fn take_plan(&self) -> Option<pb::Plan> {
        self.best().plan.take()
    }

    fn best(&self) -> MutexGuard<'_, Best> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn hear(&self, score: f64, maximize: bool, plan: &dyn Fn() -> pb::Plan) {
        let mut best = self.best();
        if best.score.is_some_and(|known| if maximize { score < known } else { score > known }) {
            return;
        }
        best.score = Some(score);
        if best.kept_at.is_none_or(|kept_at| kept_at.elapsed() >= KEEP_INTERVAL) {
            (best.plan, best.kept_at) = (Some(plan()), Some(Instant::now()));
        }
    }
}

/// Fills in the time limit and the threads that were left out.
pub fn with_defaults(mut options: pb::Options, all_threads: usize) -> pb::Options {
    if options.work_limit.is_none() {
        options.time_limit_seconds.get_or_insert(DEFAULT_SECONDS);
    }
    if options.threads == 0 {
        // The plan depends on the threads, and a work limit promises the same plan anywhere.
        options.threads = if options.work_limit.is_some() { 1 } else { all_threads as u32 };
    }
    options
}

/// The threads that the machine can run at once.
pub fn cores() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    cores.min(crate::limits::PLAN_THREADS as usize)
}

/// Plans on this thread, and on as many more as the options say.
pub fn run(
    planner: &dyn AnyPlanner,
    options: &pb::Options,
    control: &Control,
) -> Result<pb::Solution, Invalid> {
    let clock = || match options.time_limit_seconds {
        _ if control.is_stopped() || control.is_overdue() => 1.0,
        Some(limit) if limit > 0.0 => control.seconds() / limit.min(control.most_seconds),
        Some(_) => 1.0,
        None => 0.0,
    };
    let maximize = OnceLock::new();
    let mut solution =
        planner.run(options, Budget::new(options.work_limit, &clock), &|score, plan| {
            control.hear(score, *maximize.get_or_init(|| planner.maximizes()), plan);
        })?;
    solution.elapsed_seconds = control.seconds();
    Ok(solution)
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::*;
    use crate::format::planning::read_problem;
    use crate::plan::{Kind, open};

    #[test]
    fn every_planner_ends_once_the_wall_clock_has_passed_its_run_by() {
        let options = pb::Options { work_limit: Some(u64::MAX), ..Default::default() };
        let three_days_ago = SystemTime::now() - Duration::from_secs(3 * 86_400);
        for &kind in Kind::value_variants() {
            let planner = open(&read_problem(kind, kind.example().as_bytes()).unwrap()).unwrap();
            let control = Control { start_time: three_days_ago, ..Control::start_within(86_400.0) };
            run(&*planner, &options, &control).unwrap();
            assert!(control.is_overdue());
        }
    }
}
