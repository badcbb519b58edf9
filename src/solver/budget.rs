//! How long a search may go on, for code that has no clock of its own.

/// Gives the share of the time allowed that has passed: 0 for ever if there is no time limit, and
/// 1 or more once the time is up or the user asks to stop.
pub type Clock<'a> = &'a (dyn Fn() -> f64 + Sync);

/// A limit on work, on time, or on both.
///
/// Each search defines its unit of work (a move, a node), and each thread counts its own against
/// the whole limit, so that a run limited by work alone repeats exactly.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    work_limit: Option<u64>,
    clock: Clock<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(work_limit: Option<u64>, clock: Clock<'a>) -> Self {
        Self { work_limit, clock }
    }

    /// A budget that only work exhausts.
    #[cfg(test)]
    pub fn of_work(work_limit: u64) -> Self {
        Self::new(Some(work_limit), &|| 0.0)
    }

    pub fn work_limit(&self) -> Option<u64> {
        self.work_limit
    }

    /// The share spent after `work` units, from 0 to 1. It reads the clock, so ask about once a
    /// millisecond and not once a move.
    pub fn spent(&self, work: u64) -> f64 {
        let by_work = match self.work_limit {
            Some(limit) if work >= limit => 1.0,
            Some(limit) => work as f64 / limit as f64,
            None => 0.0,
        };
        by_work.max((self.clock)()).min(1.0)
    }

    pub fn is_spent(&self, work: u64) -> bool {
        self.spent(work) >= 1.0
    }
}
