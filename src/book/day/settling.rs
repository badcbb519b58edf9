//! Marks the meetings that time has put beyond the allocator's reach.

use std::sync::{Arc, Weak};

use super::{Day, is_vacancy};
use crate::allocate::{Promise, Request};
use crate::rules::{Catalog, DayTime, Timing};

/// What may become of the meetings that were entered after their own end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::book) enum Late {
    /// They are history like the rest.
    Stay,
    /// The rooms change, so those that wait may get one.
    MayGain,
    /// The command is about their time, so they are allocated like any others.
    MayMove,
}

/// What a day's meetings were last marked for. While that holds, only those that change are judged.
pub(super) struct Marks {
    time: DayTime,
    late: Late,
    catalog: Weak<Catalog>,
    doubted: Vec<usize>,
}

impl Marks {
    /// Notes that the meeting at `position` has changed, and returns how many have.
    pub fn doubt(&mut self, position: usize) -> usize {
        self.doubted.push(position);
        self.doubted.len()
    }
}

impl Day {
    /// Marks the meetings that the allocator must leave as they are at `time`, or must leave a place.
    pub fn fix_settled(&mut self, time: DayTime, catalog: &Arc<Catalog>, late: Late) {
        let (time, weak) = (time.as_meetings_see_it(), Arc::downgrade(catalog));
        let holds = |old: &Marks| (old.time, old.late) == (time, late) && old.catalog.ptr_eq(&weak);
        let (mut doubted, all) = match self.marks.take().filter(holds) {
            Some(marks) => (marks.doubted, 0..0),
            None => (Vec::new(), 0..self.requests.len()),
        };
        for position in doubted.drain(..).chain(all) {
            let Some(request) = self.requests.get(position).filter(|r| !is_vacancy(r)) else {
                continue;
            };
            let timing = self.tags[position].timing;
            let stays = late == Late::Stay || (late == Late::MayGain && request.room.is_some());
            let fixed = self.tags[position].is_held_back()
                || time.fixes(request, timing, catalog)
                || (stays && timing == Timing::Late && time.has_passed(request.end));
            let is_promised = request.room.is_some() && time.promises(timing, request.start);
            self.set_fixed(position, fixed);
            self.set_promised(position, is_promised && !fixed);
        }
        self.marks = Some(Marks { time, late, catalog: weak, doubted });
    }

    /// Has the allocator treat one meeting as confirmed, or as it asked, until the day is next marked.
    pub fn set_promised(&mut self, position: usize, is_promised: bool) {
        let promise = if is_promised { Promise::Confirmed } else { Promise::None };
        if !self.tags[position].confirmed && self.requests[position].promise != promise {
            self.set(position, Request { promise, ..self.requests[position].clone() });
        }
    }

    /// Overrules the mark of one meeting, until the day is next marked.
    pub fn set_fixed(&mut self, position: usize, fixed: bool) {
        if self.requests[position].fixed != fixed {
            self.set(position, Request { fixed, ..self.requests[position].clone() });
        }
    }
}
