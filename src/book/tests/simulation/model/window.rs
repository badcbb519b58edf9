//! The window in which a flexible meeting may take another time.

use super::{Details, Known, Meeting, Span, World, at, minutes};

/// In minutes.
const STEP: i64 = 15;

/// In minutes after midnight. An end that is not given is the meeting's own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub earliest: Option<u32>,
    pub latest: Option<u32>,
}

impl Window {
    pub const NONE: Self = Self { earliest: None, latest: None };
    pub const MISFIT: &str = "its window does not hold its time";

    /// All the time that a meeting which asks for `span` could take.
    pub fn around(self, span: Span) -> Span {
        let on_its_day = |minute| at(span.day(), minute);
        Span {
            start: self.earliest.map_or(span.start, on_its_day),
            end: self.latest.map_or(span.end, on_its_day),
        }
    }

    pub fn holds(self, span: Span) -> bool {
        self == Self::NONE || span.day() == span.last_day() && self.around(span).contains(span)
    }
}

impl Details {
    pub fn has_window(&self) -> bool {
        self.window != Window::NONE
    }

    /// "If that time is outside a window that the edit does not name, the window is dropped."
    pub fn with_fitting_window(self) -> Self {
        Self {
            window: if self.window.holds(self.span) { self.window } else { Window::NONE },
            ..self
        }
    }
}

impl World {
    /// Whether the time that `meeting` asked for has passed, though it may still take a later one.
    pub fn lingers(&self, meeting: &Meeting) -> bool {
        meeting.is_live()
            && meeting.notes.seeks != Known::No
            && self.has_ended(meeting.details.span)
            && self.has_a_time_ahead(&meeting.details)
    }

    pub fn has_a_time_ahead(&self, details: &Details) -> bool {
        self.times_to_try(details).into_iter().any(|span| !self.has_ended(span))
    }

    /// The times that a flexible meeting may take by now, in the order in which it wants them.
    pub fn times_to_try(&self, details: &Details) -> Vec<Span> {
        let (asked, window) = (details.span, details.window.around(details.span));
        let shifted = |steps: i64| {
            let shift = minutes(1) * (STEP * steps) as i32;
            Span { start: asked.start + shift, end: asked.end + shift }
        };
        let steps = i64::from(window.length().saturating_sub(asked.length())) / STEP;
        let others = (1..=steps).flat_map(|step| [-step, step]).map(shifted).filter(|&span| {
            window.contains(span) && self.wall <= span.start && span.exists_in(self.site.zone)
        });
        [asked].into_iter().chain(others).collect()
    }
}
