//! Finds rooms for a permitted change, one window at a time.

use std::collections::{BTreeSet, HashMap};

use super::accept::Move;
use super::check::{self, Terms};
use super::enter::Disturbance;
use super::load::Days;
use super::running::Holds;
use crate::allocate;
use crate::book::Result;
use crate::book::day::Late;
use crate::book::problem::Problem;
use crate::book::state::SiteState;
use crate::book::window::{Window, stretch_of};
use crate::limits::FULL_SEARCHES;
use crate::model::Date;
use crate::rules::{Change, Facts, Permitted};

/// A change, with the rooms that its meetings got, and what it did to other meetings.
pub(super) struct Placed {
    pub change: Change,
    pub moves: Vec<Move>,
}

/// A change while it is being placed. `state` is changed under its journal.
pub(super) struct Placer<'a> {
    pub state: &'a mut SiteState,
    pub facts: &'a Facts,
    pub change: Change,
    pub disturbance: Disturbance,
    pub moves: Vec<Move>,
    /// The days whose figures are out of date, and the bounds that are known for some.
    pub recount: BTreeSet<Date>,
    pub bounds: HashMap<Date, u64>,
    /// How many more overbooked days get the allocator's full effort.
    pub searches_left: usize,
}

/// Makes `change` in `state` and checks the result. The journal of `state` takes it back if this fails.
pub(super) fn place(
    state: &mut SiteState,
    change: Permitted,
    facts: &Facts,
    days: Days,
    is_bulk: bool,
) -> Result<Placed> {
    let mut placer = Placer {
        state,
        facts,
        change: change.into_change(),
        disturbance: Disturbance::default(),
        moves: Vec::new(),
        recount: days.dates,
        bounds: HashMap::new(),
        searches_left: if is_bulk { usize::MAX } else { FULL_SEARCHES },
    };
    placer.change_settings();
    placer.split_those_that_leave();
    placer.enter_edits()?;
    for stretch in &days.stretches {
        if let Some(improvement) = placer.change.improvement.take() {
            placer.improve(placer.state.window(stretch), *improvement)?;
            continue;
        }
        for window in placer.state.windows(stretch) {
            placer.allocate(window)?;
        }
    }
    placer.count_days();
    check::edits(&placer.change, facts)?;
    placer.state.record.last_sequence = placer.change.last_sequence;
    Ok(Placed { change: placer.change, moves: placer.moves })
}

impl Placer<'_> {
    fn change_settings(&mut self) {
        if let Some(rooms) = &self.change.rooms {
            self.state.set_catalog(rooms.catalog.clone());
            self.state.record.rooms_revision = self.facts.revision;
        }
        if let Some(site) = &self.change.site {
            self.state.record.site = site.clone();
            self.state.record.rooms_revision = self.facts.revision;
        }
    }

    fn allocate(&mut self, window: Window) -> Result<()> {
        let late = match self.disturbance.past.range(window.first..=window.last).next() {
            Some(_) => Late::MayMove,
            None if self.change.rooms.is_some() => Late::MayGain,
            None => Late::Stay,
        };
        self.settle_late_meetings(window);
        self.state.fix_settled(window, self.change.time, late);
        let mut holds = self.hold_settled(window);
        let allocation = loop {
            let (problem, disturbed) = self.problem(window, &holds);
            let allocate = if self.searches_left > 0 {
                allocate::allocate
            } else {
                allocate::allocate_briefly
            };
            match allocate(&problem.rooms, &problem.requests, &disturbed) {
                Ok(allocation) => {
                    let terms = Terms {
                        change: &self.change,
                        entered: &disturbed.entered,
                        released: &holds.released,
                        late,
                    };
                    check::moves(&problem, window, &allocation, &terms)?;
                    self.check_claims(window, &problem, &allocation)?;
                    break allocation;
                }
                Err(refusal) => self.concede(window, &refusal, &mut holds)?,
            }
        };
        self.accept(window, &allocation, &holds)
    }

    /// The edits whose meetings are up for allocation in `window`.
    pub(super) fn entered(&self, window: Window) -> impl Iterator<Item = usize> + use<'_> {
        let entered = self.disturbance.entered.range(window.first..=window.last);
        entered.flat_map(|(_, edits)| edits).copied()
    }

    /// What the allocator is asked about `window`.
    pub(super) fn problem(&self, window: Window, holds: &Holds) -> (Problem<'_>, allocate::Change) {
        let mut problem = self.state.problem(window);
        let mut disturbed =
            allocate::Change { rooms_changed: self.change.rooms.is_some(), ..Default::default() };
        let freed =
            self.disturbance.freed.range(window.first..=window.last).flat_map(|(_, freed)| freed);
        for (room, stretch) in freed.filter(|(_, stretch)| window.sees(stretch)) {
            disturbed.freed.push((*room, window.offset(stretch.start), window.offset(stretch.end)));
        }
        for record in self.entered(window).map(|at| &self.change.edits[at].after) {
            let Some(index) = problem.index_of(record.sequence) else { continue };
            if problem.requests[index].fixed {
                // It lies across an edge. If the next window is yet to judge it, it holds no room.
                let start = stretch_of(record.details.span).start;
                if window.covers(&(start..start)) {
                    problem.requests.to_mut()[index].room = None;
                }
                continue;
            }
            disturbed.entered.push(index);
            if let (None, Some(&room)) =
                (record.preferred, self.change.series_rooms.get(&record.details.series_id))
            {
                problem.requests.to_mut()[index].preferred_room = Some(room);
            }
        }
        disturbed.entered.sort_unstable();
        holds.apply(&mut problem, window);
        (problem, disturbed)
    }
}
