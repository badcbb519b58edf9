//! Finds rooms for a permitted change, one window at a time.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::accept::Move;
use super::check::{self, Terms};
use super::enter::Disturbance;
use super::load::Days;
use super::running::Holds;
use super::turns::{self, Taken};
use crate::allocate::{self, Allocation, Promise, RoomIndex, Work};
use crate::book::Result;
use crate::book::day::Late;
use crate::book::problem::Problem;
use crate::book::state::SiteState;
use crate::book::window::{Window, stretch_of};
use crate::limits::{FULL_SEARCHES, TURN_ROOMS, TURN_WORK};
use crate::model::Date;
use crate::rules::{Change, Facts, MeetingRecord, Permitted};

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
    turn_work: Work,
    /// The waiting meetings that may take another time, by day.
    pub waiters: BTreeMap<Date, Vec<Arc<str>>>,
}

/// Makes `change` in `state` and checks the result. The journal of `state` takes it back if this fails.
pub(super) fn place(
    state: &mut SiteState,
    change: Permitted,
    facts: &Facts,
    days: Days,
) -> Result<Placed> {
    let (searches_left, searched) = match change.change().is_bulk {
        true => (usize::MAX, 20 * TURN_WORK),
        false => (FULL_SEARCHES, TURN_WORK),
    };
    let mut placer = Placer {
        state,
        facts,
        change: change.into_change(),
        disturbance: Disturbance::default(),
        moves: Vec::new(),
        recount: days.dates,
        bounds: HashMap::new(),
        searches_left,
        turn_work: Work { searched, rooms: TURN_ROOMS },
        waiters: days.waiters,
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
    placer.check_kept_places()?;
    placer.check_some_date_is_left()?;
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
        let is_in_order = self.serves_the_queue(window);
        let has_turns = is_in_order || self.may_choose(window).next().is_some();
        let is_plain = self.change.rooms.is_none() && !self.change.by_invitation && !has_turns;
        if window.is_one_day() && holds.is_empty() && is_plain {
            let (date, entered) = (window.first, self.entered_positions(window));
            let rooms = self.state.catalog.for_days(date, date);
            let day = self.state.day_mut(date);
            if let Some(allocation) = day.and_then(|day| day.allocate(&rooms, &entered)) {
                #[cfg(test)]
                self.assert_as_afresh(window, &allocation);
                let entered: Vec<_> = entered.into_iter().map(|(position, _)| position).collect();
                let problem = self.state.problem_in_place(date, rooms.clone());
                self.judge(window, &problem, &allocation, &entered, &holds, late)?;
                return self.accept_in_place(date, rooms, &allocation, entered);
            }
        }
        let Taken { allocation, retimed } = loop {
            let (problem, disturbed) = self.problem(window, &holds);
            let (rooms, requests, mut work) = (&problem.rooms, &problem.requests, self.turn_work);
            let allocated = if has_turns {
                let choosers = self.choosers(window, &problem);
                turns::allocate(&problem, &disturbed, &choosers, is_in_order, &mut work)
            } else {
                match self.searches_left {
                    0 => allocate::allocate_briefly(rooms, requests, &disturbed),
                    _ => allocate::allocate(rooms, requests, &disturbed),
                }
                .map(|allocation| Taken { allocation, retimed: Vec::new() })
            };
            match allocated {
                Ok(taken) => {
                    if taken.retimed.is_empty() {
                        self.judge(
                            window,
                            &problem,
                            &taken.allocation,
                            &disturbed.entered,
                            &holds,
                            late,
                        )?;
                    }
                    self.turn_work = work;
                    break taken;
                }
                Err(refusal) => self.concede(window, &refusal, &mut holds)?,
            }
        };
        if !retimed.is_empty() {
            self.retime(window, &retimed)?;
            let (problem, disturbed) = self.problem(window, &holds);
            self.judge(window, &problem, &allocation, &disturbed.entered, &holds, late)?;
        }
        self.accept(window, &allocation, &holds)
    }

    /// Holds each answer of a kept day, in the simulation too, against a full allocation.
    #[cfg(test)]
    fn assert_as_afresh(&self, window: Window, kept: &Allocation) {
        let (problem, disturbed) = self.problem(window, &Holds::default());
        let mut afresh = allocate::allocate(&problem.rooms, &problem.requests, &disturbed).unwrap();
        afresh.moves.iter_mut().for_each(|(index, _)| *index = problem.origin(*index).1);
        assert_eq!(*kept, afresh);
    }

    /// Refuses an allocation that takes more from others than the command may.
    fn judge(
        &self,
        window: Window,
        problem: &Problem,
        allocation: &Allocation,
        entered: &[usize],
        holds: &Holds,
        late: Late,
    ) -> Result<()> {
        let terms = Terms { change: &self.change, entered, released: &holds.released, late };
        check::moves(problem, window, allocation, &terms)?;
        self.check_claims(window, problem, allocation)
    }

    /// The meetings that are up for allocation in a day that stands alone, in order: the position of
    /// each, and the room of its series.
    fn entered_positions(&self, window: Window) -> Vec<(usize, Option<RoomIndex>)> {
        let day = self.state.day(window.first);
        let records = self.disturbance.entered(window).map(|at| &self.change.edits[at].after);
        let mut entered: Vec<_> = records
            .filter_map(|record| Some((day.position(record.sequence)?, self.series_room(record))))
            .collect();
        entered.sort_unstable();
        entered
    }

    /// The room that `record` prefers because its series has it.
    fn series_room(&self, record: &MeetingRecord) -> Option<RoomIndex> {
        let room = self.change.series_rooms.get(&*record.details.series_id);
        room.copied().filter(|_| record.preferred.is_none())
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
        for record in self.disturbance.entered(window).map(|at| &self.change.edits[at].after) {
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
            if let Some(room) = self.series_room(record) {
                problem.requests.to_mut()[index].preferred_room = Some(room);
            }
        }
        disturbed.entered.sort_unstable();
        if self.change.by_invitation {
            spare_others(&mut problem, &disturbed.entered);
        }
        holds.apply(&mut problem, window);
        (problem, disturbed)
    }
}

/// For this one allocation, promises a place to each meeting that has one and is not `entered`.
fn spare_others(problem: &mut Problem, entered: &[usize]) {
    for (index, request) in problem.requests.to_mut().iter_mut().enumerate() {
        let is_exposed =
            request.room.is_some() && !request.fixed && request.promise == Promise::None;
        if is_exposed && entered.binary_search(&index).is_err() {
            request.promise = Promise::Confirmed;
        }
    }
}
