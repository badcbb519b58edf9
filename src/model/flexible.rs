//! The window in which a meeting may take another time.

use super::{Details, Invalid, Minute, Span};

/// The starts that are tried lie this many minutes apart.
const STEP_MINUTES: usize = 15;

impl Details {
    /// Whether it may take another time than the one that it asks for.
    pub fn has_window(&self) -> bool {
        self.earliest_start.is_some() || self.latest_end.is_some()
    }

    /// Its earliest start and its latest end.
    pub fn window(&self) -> (Minute, Minute) {
        (
            self.earliest_start.unwrap_or(self.span.start()),
            self.latest_end.unwrap_or(self.span.end()),
        )
    }

    /// Whether its window has hours that neither its own time nor the window of `other` has.
    pub fn has_wider_window_than(&self, other: &Self) -> bool {
        let (window, others) = (self.window(), other.window());
        window.0 < others.0.min(self.span.start()) || window.1 > others.1.max(self.span.end())
    }

    /// Refuses a window that does not hold its time.
    pub fn check_window(&self) -> Result<(), Invalid> {
        let ((earliest, latest), start, end) = (self.window(), self.span.start(), self.span.end());
        if self.has_window() && self.span.end_date().is_some() {
            let field = if self.earliest_start.is_some() { "earliest_start" } else { "latest_end" };
            Err(Invalid::new(field, "is for a meeting that starts and ends on one day"))
        } else if start < earliest {
            Err(Invalid::new("earliest_start", format!("{earliest} is after the start, {start}")))
        } else if latest < end {
            Err(Invalid::new("latest_end", format!("{latest} is before the end, {end}")))
        } else {
            Ok(())
        }
    }

    /// Drops a window that its time has left.
    pub fn fit_window(&mut self) {
        if self.check_window().is_err() {
            (self.earliest_start, self.latest_end) = (None, None);
        }
    }

    /// Its own time and the others in its window: the nearest first, and of two the earlier.
    pub fn times_in_window(&self) -> Vec<Span> {
        let ((earliest, latest), start) = (self.window(), self.span.start().get());
        let last = start + latest.get().saturating_sub(self.span.end().get());
        let earlier = (earliest.get()..=start).rev().step_by(STEP_MINUTES).skip(1);
        let mut starts: Vec<u32> = earlier.chain((start..=last).step_by(STEP_MINUTES)).collect();
        starts.sort_by_key(|other| other.abs_diff(start));
        let span = |start| self.span.starting_at(self.span.date().at(Minute::new(start)?)).ok();
        starts.into_iter().filter_map(span).collect()
    }
}
