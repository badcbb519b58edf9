//! Adds up the minutes of a report, a day at a time.
//!
//! The floor is counted once, in undivided rooms: a meeting in a hall takes each of its parts. Time
//! that is booked counts as open, so no share passes the whole.

use std::collections::BTreeMap;
use std::ops::Range;

use chrono_tz::Tz;

use super::floor_plan::FloorPlan;
use super::usage::{HourUsage, Usage};
use crate::allocate::RoomIndex;
use crate::model::{Date, MINUTES_PER_DAY, Minute, Span, instant_of};

/// A time for which a room was taken, or with none, asked for in vain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Booking {
    pub room: Option<RoomIndex>,
    pub span: Span,
}

/// The minutes that `span` takes of `date`, on the wall clock.
pub(super) fn minutes_on(span: Span, date: Date) -> Range<u32> {
    if date < span.date() || span.last_date() < date {
        return 0..0;
    }
    let start = if date == span.date() { span.start().get() } else { 0 };
    start..if date == span.last_date() { span.end().get() } else { MINUTES_PER_DAY }
}

/// How much time passes between two readings of a day's wall clock.
#[derive(Default)]
pub(super) struct DayLength {
    /// The minutes that have passed at each reading, if the clocks change on this day.
    elapsed: Option<Vec<i64>>,
}

impl DayLength {
    pub fn of(date: Date, zone: Tz) -> Self {
        let instant = |minute| instant_of(date.at(minute), zone);
        let midnight = instant(Minute::MIDNIGHT);
        let elapsed = |minute| (instant(minute) - midnight).num_minutes();
        let changes = elapsed(Minute::END_OF_DAY) != i64::from(MINUTES_PER_DAY);
        let all = || (0..=MINUTES_PER_DAY).filter_map(Minute::new).map(elapsed).collect();
        Self { elapsed: changes.then(all) }
    }

    pub fn is_usual(&self) -> bool {
        self.elapsed.is_none()
    }

    fn of_minutes(&self, minutes: &Range<u32>) -> u64 {
        let Some(elapsed) = &self.elapsed else { return minutes.len() as u64 };
        let at = |minute: u32| elapsed.get(minute as usize).copied().unwrap_or(0);
        (at(minutes.end) - at(minutes.start)).try_into().unwrap_or(0)
    }

    /// Each hour that `minutes` touches, and how much of them falls in it.
    fn by_hour<'a>(
        &'a self,
        hours: &'a mut [HourUsage],
        minutes: &'a Range<u32>,
    ) -> impl Iterator<Item = (&'a mut HourUsage, u64)> {
        let touched = (0u32..).zip(hours).skip(minutes.start as usize / 60);
        touched.map_while(move |(number, hour)| {
            let within = minutes.start.max(number * 60)..minutes.end.min(number * 60 + 60);
            (!within.is_empty()).then(|| (hour, self.of_minutes(&within)))
        })
    }
}

impl Usage {
    /// Counts the opening hours of `days` days that all have this plan and length.
    pub(super) fn count_open(&mut self, plan: &FloorPlan, length: &DayLength, days: u64) {
        for (usage, room) in self.rooms.iter_mut().zip(plan) {
            for open in &room.open {
                usage.open_minutes += days * length.of_minutes(open);
                if room.parts.is_empty() {
                    (length.by_hour(&mut self.hours, open))
                        .for_each(|(hour, minutes)| hour.open_minutes += days * minutes);
                }
            }
        }
    }

    /// Counts what `bookings` take of `date`.
    pub(super) fn count_bookings(
        &mut self,
        date: Date,
        plan: &FloorPlan,
        length: &DayLength,
        bookings: impl Iterator<Item = Booking>,
    ) {
        let mut taken: BTreeMap<RoomIndex, Vec<Range<u32>>> = BTreeMap::new();
        for Booking { room, span } in bookings {
            let minutes = minutes_on(span, date);
            let Some(room) = room else {
                (length.by_hour(&mut self.hours, &minutes))
                    .for_each(|(hour, minutes)| hour.waiting_minutes += minutes);
                continue;
            };
            self.booked_minutes += length.of_minutes(&minutes);
            let parts = plan.get(room.get()).into_iter().flat_map(|room| &room.parts);
            for &room in parts.chain([&room]) {
                taken.entry(room).or_default().push(minutes.clone());
            }
        }
        for (index, mut taken) in taken {
            let Some((usage, room)) = self.rooms.get_mut(index.get()).zip(plan.get(index.get()))
            else {
                continue;
            };
            taken.sort_unstable_by_key(|minutes| minutes.start);
            let mut counted_until = 0;
            for minutes in taken {
                let minutes = minutes.start.max(counted_until)..minutes.end;
                counted_until = counted_until.max(minutes.end);
                let hours = if room.parts.is_empty() { &mut self.hours[..] } else { &mut [] };
                usage.booked_minutes += length.of_minutes(&minutes);
                length.by_hour(hours, &minutes).for_each(|(hour, n)| hour.booked_minutes += n);
                for closed in outside(minutes, &room.open) {
                    usage.open_minutes += length.of_minutes(&closed);
                    length.by_hour(hours, &closed).for_each(|(hour, n)| hour.open_minutes += n);
                }
            }
        }
    }
}

/// The parts of `minutes` that are in none of `open`, which are in order.
fn outside(minutes: Range<u32>, open: &[Range<u32>]) -> impl Iterator<Item = Range<u32>> {
    let starts = [0].into_iter().chain(open.iter().map(|open| open.end));
    let ends = open.iter().map(|open| open.start).chain([MINUTES_PER_DAY]);
    (starts.zip(ends))
        .map(move |(start, end)| start.max(minutes.start)..end.min(minutes.end))
        .filter(|closed| !closed.is_empty())
}
