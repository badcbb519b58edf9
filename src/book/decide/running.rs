//! Meetings that are settled or under way. Only the time that is still to come is judged, and the
//! time that one has used stays used.

use std::collections::{HashMap, HashSet};

use super::place::Placer;
use crate::allocate::{Promise, Request, RoomIndex};
use crate::book::problem::Problem;
use crate::book::window::{Window, midnight, stretch_of};
use crate::model::{Approval, Attendance, MINUTES_PER_DAY, Minute};
use crate::rules::{Freedom, MeetingRecord, SiteTime, Timing};

/// The settled meetings of a window that have to show that they still fit, by sequence number.
#[derive(Default)]
pub(super) struct Holds {
    /// Each must keep this room, and is judged from this minute on.
    held: HashMap<u64, (RoomIndex, i64)>,
    /// Those that force has let go.
    pub released: HashSet<u64>,
}

impl Holds {
    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    pub fn is_held(&self, sequence: u64) -> bool {
        self.held.contains_key(&sequence)
    }

    /// Lets a meeting leave its room, and says whether it was held.
    pub fn release(&mut self, sequence: u64) -> bool {
        self.held.remove(&sequence).is_some() && self.released.insert(sequence)
    }

    /// Pins the held meetings, and turns the time that they have used into obstacles.
    pub fn apply(&self, problem: &mut Problem, window: Window) {
        let mut held: Vec<_> = self
            .held
            .iter()
            .filter_map(|(&sequence, &hold)| Some((problem.index_of(sequence)?, hold)))
            .collect();
        held.sort_unstable();
        for (index, (room, from)) in held {
            let buffer = problem.rooms.list().get(room.get()).map_or(0, |room| room.buffer_minutes);
            let (requests, from) = (problem.requests.to_mut(), window.offset(from));
            let request = &mut requests[index];
            request.promise = Promise::Pinned(room);
            if !request.fixed && request.start < from && from < request.end {
                let (start, end) =
                    (std::mem::replace(&mut request.start, from), from.saturating_sub(buffer));
                // With its buffer it has to reach just to `from`, so a short one starts early.
                let used = Request::new(start.min(end.saturating_sub(1)), end);
                let is_taken = |other: &Request| {
                    other.room == Some(room)
                        && other.start < start
                        && used.start < other.end + buffer
                };
                if used.start < used.end && (start < end || !requests.iter().any(is_taken)) {
                    requests.push(Request { weight: 0, room: Some(room), fixed: true, ..used });
                }
            }
        }
    }
}

impl Placer<'_> {
    /// Lets the allocator at the edited meetings even if their time has come, and at every settled
    /// one that has not ended in a room that changes. Those that are settled are held in their rooms.
    pub(super) fn hold_settled(&mut self, window: Window) -> Holds {
        let (mut holds, now) = (Holds::default(), now(self.change.time));
        for (date, rooms) in
            window.dates().filter_map(|date| Some((date, self.change.rooms.as_ref()?)))
        {
            let time = self.change.time.on(date);
            let Some(day) = self.state.day_mut(date) else { continue };
            for position in 0..day.tags().len() {
                let (request, sequence) =
                    (&day.requests()[position], day.tags()[position].sequence);
                let Some(room) = request.room.filter(|room| rooms.affected.contains(room)) else {
                    continue;
                };
                if request.fixed && !time.has_passed(request.end) {
                    let is_promised = time.promises(day.tags()[position].timing, request.start);
                    day.set_fixed(position, false);
                    day.set_promised(position, is_promised);
                    holds.held.insert(sequence, (room, now));
                }
            }
        }
        for at in self.disturbance.entered(window) {
            let edit = &self.change.edits[at];
            if let Some(day) = self.state.day_mut(edit.after.details.span.date())
                && let Some(position) = day.position(edit.after.sequence)
            {
                day.set_fixed(position, false);
                // The room that it had says nothing of its new time, at which it may be provisional.
                let stays_promised =
                    edit.keeps_a_place && self.change.time.keeps_a_place(&edit.after);
                day.set_promised(position, stays_promised);
            }
            if let (Freedom::Held, Some(before), Some(room)) =
                (edit.freedom, &edit.before, edit.after.room)
            {
                let (was, is) =
                    (stretch_of(before.details.span), stretch_of(edit.after.details.span));
                // An earlier start asks for more of the past, so then all of it is judged.
                let from = if is.start < was.start { is.start } else { now.min(was.end) };
                holds.held.insert(edit.after.sequence, (room, from));
            }
        }
        holds
    }

    /// Splits each running meeting that an edit takes out of its room, or off its first days.
    pub(super) fn split_those_that_leave(&mut self) {
        for at in 0..self.change.edits.len() {
            let edit = &self.change.edits[at];
            let Some(was) = edit.live_before().map(|before| before.details.span) else { continue };
            let (is, now) = (edit.after.details.span, self.facts.time.wall());
            let asks_again = edit.after.approval == Approval::Pending;
            let leaves = edit.freedom == Freedom::Free || asks_again;
            if (leaves || was.date() < is.date()) && self.has_to_split(at) {
                self.change.split(
                    at,
                    if leaves { now } else { now.min(is.starts_at()) },
                    self.facts,
                );
            }
        }
    }

    /// Whether the meeting of edit `at`, which is leaving its room or is promised one, must leave its
    /// past behind. On its first day, or if it waited, it goes whole unless only the rest of it can.
    pub(super) fn has_to_split(&self, at: usize) -> bool {
        let (edit, time, now) = (&self.change.edits[at], self.facts.time, now(self.facts.time));
        let is_running = |record: &&MeetingRecord| {
            let stretch = stretch_of(record.details.span);
            stretch.start < now && now < stretch.end
        };
        let Some(before) = edit.live_before().filter(is_running) else { return false };
        // A no-show has used nothing, unless it went on for days before anyone asked for a check-in.
        let is_recent = now - stretch_of(before.details.span).start < MINUTES_PER_DAY.into();
        if edit.after.attendance == Attendance::Missed && is_recent {
            return false;
        }
        if time.is_settled(before) && before.details.span.date() < time.today {
            return true;
        }
        if edit.after.approval == Approval::Pending {
            return time.is_settled(before) && edit.live_after().filter(is_running).is_some();
        }
        if edit.after.timing == Timing::Flexible {
            return false;
        }
        let needs_a_room =
            |after: &&MeetingRecord| time.is_settled(before) || after.details.confirmed;
        let Some(after) = edit.live_after().filter(is_running).filter(needs_a_room) else {
            return false;
        };
        let (mut request, mut stretch) = (after.entry().request, stretch_of(after.details.span));
        let (sequences, leaving) = ([before.sequence, after.sequence], before.room);
        if leaving.is_some() && after.pinned == leaving {
            request.promise = Promise::None;
        }
        stretch.end += i64::from(self.state.catalog.longest_buffer_minutes);
        let window = self.state.window(&stretch);
        let offset = window.offset(midnight(after.details.span.date()));
        (request.start, request.end) = (request.start + offset, request.end + offset);
        let rest = Request { start: window.offset(now), ..request.clone() };

        let problem = self.state.problem(window);
        let stays = |&index: &usize| {
            let ((date, position), tag) = (problem.origin(index), problem.tag(index));
            let other = &self.state.day(date).requests()[position];
            let time = time.on(date);
            let is_immovable = time.settles(tag.timing, other.start)
                || time.has_passed(other.end)
                || matches!(other.promise, Promise::Pinned(_));
            is_immovable && !sequences.contains(&tag.sequence)
        };
        let others: Vec<_> = (0..problem.meeting_count).filter(stays).collect();
        !has_a_room(&problem, &others, &request) && has_a_room(&problem, &others, &rest)
    }
}

fn now(time: SiteTime) -> i64 {
    midnight(time.today) + i64::from(Minute::of(time.wall().time()).get())
}

/// Whether some room that `request` would take is clear of `others`.
fn has_a_room(problem: &Problem, others: &[usize], request: &Request) -> bool {
    let rooms = &problem.rooms;
    let mut taken = HashSet::new();
    for other in others.iter().map(|&index| &problem.requests[index]) {
        let Some(held) = other.room else { continue };
        let clashes = |&room: &RoomIndex| {
            other.start < rooms.until(room, request.end)
                && request.start < rooms.until(held, other.end)
        };
        taken.extend(rooms.with_rivals(held).filter(clashes));
    }
    let is_free = |room: RoomIndex| rooms.fits(room, request) && !taken.contains(&room);
    match request.promise {
        Promise::Pinned(room) => is_free(room),
        _ => rooms.open().iter().copied().any(is_free),
    }
}
