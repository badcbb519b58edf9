//! The line on a terminal that shows how a search is going.

use std::time::Duration;

use indicatif::ProgressBar;

use crate::plan::number;

/// Draws nothing unless stderr is a terminal, and clears itself when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub const INTERVAL: Duration = Duration::from_millis(100);

    pub fn new() -> Self {
        Self(ProgressBar::new_spinner())
    }

    pub fn show(&self, doing: &str, seconds: f64, limit: Option<f64>, best_score: Option<f64>) {
        let limit = limit.map(|limit| format!(" of {}", number(limit))).unwrap_or_default();
        let best = best_score
            .map_or("no plan yet".into(), |score| format!("best score {}", number(score)));
        self.0.set_message(format!("{doing}: {seconds:.0}{limit} s, {best}"));
        self.0.tick();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
