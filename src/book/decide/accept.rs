//! Makes an allocation true in the cached days, and counts them again.

use std::sync::Arc;

use chrono::{NaiveDateTime, TimeDelta};

use super::check;
use super::place::Placer;
use super::running::Holds;
use crate::allocate::{self, Allocation, RoomIndex, Rooms};
use crate::book::Result;
use crate::book::day::Late;
use crate::book::problem::Problem;
use crate::book::window::{Window, midnight, whole_day};
use crate::model::{Date, MINUTES_PER_DAY, Minute};
use crate::rules::Timing;
use crate::store::Placement;

/// What became of a meeting that has no edit.
pub(super) struct Move {
    pub id: Arc<str>,
    pub dates: (Date, Date),
    pub start: NaiveDateTime,
    pub is_confirmed: bool,
    pub from: Option<RoomIndex>,
    pub to: Placement,
}

impl Placer<'_> {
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
        touched_rooms.extend(
            self.disturbance.entered(window).filter_map(|at| self.change.edits[at].after.room),
        );

        let (problem, disturbed) = self.problem(window, holds);
        check::rooms(&problem, self.change.rooms.is_none().then_some(&touched_rooms))?;
        let is_overbooked = problem.requests.iter().any(|request| request.room.is_none());
        let dates = self.recount.range(window.first..=window.last).copied();
        let bounded: Vec<Date> = dates.filter(|&date| is_all_on(date, window, &problem)).collect();
        // With everyone spared, its bound says nothing of the day as it is.
        if !self.change.by_invitation {
            self.bounds.extend(bounded.into_iter().map(|date| (date, allocation.upper_bound)));
        }
        self.count_search(is_overbooked, disturbed.entered.len());
        Ok(())
    }

    /// The same for what the day `date` has answered itself, about those at the positions `entered`.
    pub(super) fn accept_in_place(
        &mut self,
        date: Date,
        rooms: Arc<Rooms>,
        allocation: &Allocation,
        mut entered: Vec<usize>,
    ) -> Result<()> {
        for &(position, room) in &allocation.moves {
            self.make_move(date, position, room);
        }
        let count = self.state.day(date).count();
        self.count_search(count.placed < count.meetings, entered.len());
        self.bounds.insert(date, allocation.upper_bound);
        entered.extend(allocation.moves.iter().map(|&(position, _)| position));
        check::changed(self.state, date, rooms, entered)
    }

    fn count_search(&mut self, is_overbooked: bool, entered: usize) {
        if is_overbooked {
            // The allocator spends about as much on a dozen entries as on the day itself.
            self.searches_left = self.searches_left.saturating_sub(1 + entered / 12);
        }
    }

    /// Brings the figures of the days that have changed up to date.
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
    pub(super) fn settle_late_meetings(&mut self, window: Window) {
        let Some(rooms) = self.change.rooms.as_ref().filter(|rooms| rooms.alters) else { return };
        let mut late = Vec::new();
        for date in window.dates().filter(|&date| self.state.summary(date).has_late) {
            let day = self.state.day(date);
            let is_affected = |at: &usize| {
                day.requests()[*at].room.is_some_and(|room| rooms.affected.contains(&room))
            };
            let positions =
                (0..day.tags().len()).filter(|&at| day.tags()[at].timing == Timing::Late);
            late.extend(positions.filter(is_affected).map(|at| (date, at)));
        }
        for (date, position) in late {
            let day = self.state.day(date);
            let to = Placement {
                room: day.requests()[position].room,
                edition: day.tags()[position].edition,
                timing: Timing::Settled,
            };
            self.move_bystander(date, position, to);
        }
    }

    /// Gives the meeting at `position` of `date` its new room.
    fn make_move(&mut self, date: Date, position: usize, room: Option<RoomIndex>) {
        let day = self.state.day(date);
        let (tag, request) = (&day.tags()[position], &day.requests()[position]);
        // A promise that force has broken is not owed to the next place.
        let is_broken = room.is_none() && tag.timing == Timing::Promised;
        let has_its_time = room.is_some() && tag.timing == Timing::Flexible;
        let timing = if is_broken || has_its_time { Timing::InTime } else { tag.timing };
        let mut to = Placement { room, edition: tag.edition + 1, timing };
        let (dates, changes_state) =
            (date.through(last_date(date, request)), request.room.is_some() != room.is_some());
        match self.change.edits.position(&tag.id) {
            Some(at) => {
                let edit = &mut self.change.edits[at];
                (edit.after.room, edit.after.timing) = (room, timing);
                edit.after.edition = edit.edition();
                to.edition = edit.after.edition;
                let series_id = &edit.after.details.series_id;
                if let (Some(room), false) = (room, series_id.is_empty()) {
                    self.change.series_rooms.entry(series_id.to_string()).or_insert(room);
                }
                self.state.place(date, position, to);
            }
            None => self.move_bystander(date, position, to),
        }
        if let Some(day) = self.state.day_mut(date).filter(|_| has_its_time) {
            // The checker takes a fixed meeting on trust.
            day.set_fixed(position, false);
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
        let (id, request) = (day.tags()[position].id.clone(), &day.requests()[position]);
        self.moves.push(Move {
            id,
            dates: (date, last_date(date, request)),
            start: date.at(Minute::MIDNIGHT) + TimeDelta::minutes(request.start.into()),
            is_confirmed: day.tags()[position].confirmed,
            from: request.room,
            to,
        });
        self.state.place(date, position, to);
    }
}

fn last_date(date: Date, request: &allocate::Request) -> Date {
    date.plus_days((request.end.saturating_sub(1) / MINUTES_PER_DAY) as i32)
}

/// Whether `problem` is the meetings of `date` and no others, so that its bound is that day's.
fn is_all_on(date: Date, window: Window, problem: &Problem) -> bool {
    let start = window.offset(midnight(date));
    let is_on_it = |request: &allocate::Request| {
        request.start < start + MINUTES_PER_DAY && start < request.end
    };
    window.is_one_day()
        || (window.covers(&whole_day(date))
            && problem.requests[..problem.meeting_count].iter().all(is_on_it))
}
