//! Finds rooms for a permitted change, one window at a time.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::check::{self, Terms};
use super::enter::Disturbance;
use super::load::Days;
use super::running::Holds;
use crate::allocate::{self, Allocation, RoomIndex};
use crate::book::day::Late;
use crate::book::error::some_of;
use crate::book::problem::Problem;
use crate::book::state::SiteState;
use crate::book::window::{Window, midnight, stretch_of, whole_day};
use crate::book::{Error, Result};
use crate::limits::FULL_SEARCHES;
use crate::model::{Date, MINUTES_PER_DAY};
use crate::rules::{Change, Claim, Facts, Permitted, Timing};
use crate::store::Placement;

/// A change, with the rooms that its meetings got, and what it did to other meetings.
pub(super) struct Placed {
    pub change: Change,
    pub moves: Vec<Move>,
}

/// What became of a meeting that has no edit.
pub(super) struct Move {
    pub id: Arc<str>,
    pub dates: (Date, Date),
    pub from: Option<RoomIndex>,
    pub to: Placement,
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
    bounds: HashMap<Date, u64>,
    /// How many more overbooked days get the allocator's full effort.
    searches_left: usize,
}

/// Makes `change` in `state`, whose journal takes it back if this fails.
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
        match placer.change.improvement.take() {
            Some(improvement) => placer.improve(placer.state.window(stretch), *improvement)?,
            None => placer
                .state
                .windows(stretch)
                .into_iter()
                .try_for_each(|window| placer.allocate(window))?,
        }
    }
    placer.count_days();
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
        let mut holds = self.release(window);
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

    /// Refuses an allocation in which a meeting takes more from others than its weight would win.
    fn check_claims(
        &self,
        window: Window,
        problem: &Problem,
        allocation: &Allocation,
    ) -> Result<()> {
        let edits = self.entered(window).map(|at| &self.change.edits[at]);
        let claimants = edits.filter(|edit| edit.claim == Claim::ByWeight).map(|edit| &edit.after);
        let present = claimants.filter(|record| problem.index_of(record.sequence).is_some());
        let Some(claimant) = present.min_by_key(|record| record.details.weight) else {
            return Ok(());
        };
        let losses = allocation.moves.iter().filter(|(_, room)| room.is_none());
        let losers: Vec<usize> = losses.map(|&(index, _)| index).collect();
        let lost: u64 = losers.iter().map(|&index| u64::from(problem.requests[index].weight)).sum();
        if lost < u64::from(claimant.details.weight) {
            return Ok(());
        }
        let meeting_ids = problem.ids(&losers);
        let message = format!(
            "{} is sure of the place that it has, but more than that would displace {}",
            claimant.id,
            some_of(&meeting_ids)
        );
        Err(Error::Precondition { message, meeting_ids })
    }

    /// Makes the moves of `allocation`, and checks the rooms that result.
    pub(super) fn accept(
        &mut self,
        window: Window,
        allocation: &Allocation,
        holds: &Holds,
    ) -> Result<()> {
        let problem = self.state.problem(window);
        let moves: Vec<_> =
            allocation.moves.iter().map(|&(index, room)| (problem.origin(index), room)).collect();
        let mut touched_rooms: Vec<RoomIndex> =
            moves.iter().filter_map(|&(_, room)| room).collect();
        for ((date, position), room) in moves {
            self.make_move(date, position, room);
        }
        touched_rooms
            .extend(self.entered(window).filter_map(|at| self.change.edits[at].after.room));

        let (problem, disturbed) = self.problem(window, holds);
        check::rooms(&problem, self.change.rooms.is_none().then_some(&touched_rooms))?;
        let is_overbooked = problem.requests.iter().any(|request| request.room.is_none());
        let bounded = self.recount.range(window.first..=window.last).copied().filter(|&date| {
            let minutes =
                window.offset(midnight(date))..window.offset(midnight(date)) + MINUTES_PER_DAY;
            let is_within = |request: &allocate::Request| {
                request.start < minutes.end && minutes.start < request.end
            };
            window.is_one_day()
                || (window.covers(&whole_day(date))
                    && problem.requests[..problem.meeting_count].iter().all(is_within))
        });
        let bounds: Vec<_> = bounded.map(|date| (date, allocation.upper_bound)).collect();
        self.bounds.extend(bounds);
        if is_overbooked {
            // The allocator spends about as much on a dozen entries as on the day itself.
            self.searches_left =
                self.searches_left.saturating_sub(1 + disturbed.entered.len() / 12);
        }
        Ok(())
    }

    pub(super) fn count_days(&mut self) {
        for date in std::mem::take(&mut self.recount) {
            let bound = self.bounds.get(&date).copied();
            if bound.is_none() {
                let window = self.state.window(&whole_day(date));
                self.state.fix_settled(window, self.change.time, Late::MayMove);
            }
            self.state.set_summary(date, self.state.summarize(date, bound));
            self.touch(date);
        }
    }

    /// A meeting that was entered late keeps the room that it has once that room is altered.
    fn settle_late_meetings(&mut self, window: Window) {
        let Some(rooms) = self.change.rooms.as_ref().filter(|rooms| rooms.alters) else { return };
        let mut late = Vec::new();
        for date in window.dates().filter(|&date| self.state.summary(date).has_late) {
            let day = self.state.day(date);
            let is_affected = |at: &usize| {
                day.requests[*at].room.is_some_and(|room| rooms.affected.contains(&room))
            };
            let positions = (0..day.tags.len()).filter(|&at| day.tags[at].timing == Timing::Late);
            late.extend(positions.filter(is_affected).map(|at| (date, at)));
        }
        for (date, position) in late {
            let day = self.state.day(date);
            let to = Placement {
                room: day.requests[position].room,
                edition: day.tags[position].edition,
                timing: Timing::Settled,
            };
            self.move_bystander(date, position, to);
        }
    }

    /// Gives the meeting at `position` of `date` its new room.
    fn make_move(&mut self, date: Date, position: usize, room: Option<RoomIndex>) {
        let day = self.state.day(date);
        let (tag, request) = (&day.tags[position], &day.requests[position]);
        let mut to = Placement { room, edition: tag.edition + 1, timing: tag.timing };
        let (dates, changes_state) =
            (date.through(last_date(date, request)), request.room.is_some() != room.is_some());
        match self.change.edits.position(&tag.id) {
            Some(at) => {
                let edit = &mut self.change.edits[at];
                edit.after.room = room;
                edit.after.edition = edit.edition();
                to.edition = edit.after.edition;
                let series_id = &edit.after.details.series_id;
                if let (Some(room), false) = (room, series_id.is_empty()) {
                    self.change.series_rooms.entry(series_id.clone()).or_insert(room);
                }
                self.state.place(date, position, to);
            }
            None => self.move_bystander(date, position, to),
        }
        for date in dates {
            if changes_state {
                self.recount.insert(date);
            }
            self.touch(date);
        }
    }

    fn move_bystander(&mut self, date: Date, position: usize, to: Placement) {
        let day = self.state.day(date);
        let (id, request) = (day.tags[position].id.clone(), &day.requests[position]);
        self.moves.push(Move {
            id,
            dates: (date, last_date(date, request)),
            from: request.room,
            to,
        });
        self.state.place(date, position, to);
    }
}

fn last_date(date: Date, request: &allocate::Request) -> Date {
    date.plus_days((request.end.saturating_sub(1) / MINUTES_PER_DAY) as i32)
}
