//! The stretches of time that have to be allocated together.
//!
//! A day stands alone unless a meeting or a buffer runs past its midnight. Then its stretch widens
//! to the nearest moments at which no meeting is under way. If there is none for long, the meetings
//! that lie across its edges are there as obstacles.

use std::ops::Range;

use super::Result;
use super::day::Late;
use super::state::SiteState;
use crate::allocate::{self, Request};
use crate::limits::{self, LINKED_DAYS, LINKED_MEETINGS, MEETING_DAYS};
use crate::model::{Date, MINUTES_PER_DAY, Span};
use crate::rules::SiteTime;
use crate::store::{Connection, DaySummary};

const DAY: i64 = MINUTES_PER_DAY as i64;
/// A stretch that is no longer than this is not worth cutting at its pauses.
const SHORT: i64 = 3 * DAY;
/// One that has no pause for this long is allocated in pieces, well within the allocator's limit.
const LONG: i64 = limits::ALLOCATION_WINDOW_MINUTES as i64 / 4;

/// Minutes on the site's wall clock, counted from the first date that there is.
pub(super) type Stretch = Range<i64>;

pub(super) fn midnight(date: Date) -> i64 {
    i64::from(date.days_since(Date::FIRST)) * DAY
}

pub(super) fn stretch_of(span: Span) -> Stretch {
    let start = midnight(span.date()) + i64::from(span.start().get());
    start..start + i64::from(span.minutes())
}

pub(super) fn whole_day(date: Date) -> Stretch {
    midnight(date)..midnight(date) + DAY
}

pub(super) fn dates_in(stretch: &Stretch) -> impl Iterator<Item = Date> + use<> {
    date_at(stretch.start).through(date_at(stretch.end - 1))
}

fn date_at(minute: i64) -> Date {
    Date::FIRST.plus_days(minute.div_euclid(DAY) as i32)
}

/// What one allocation covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Window {
    /// The days on which its meetings start. Its minutes count from the first.
    pub first: Date,
    pub last: Date,
    /// The meetings that lie within this may move.
    free: (i64, i64),
    /// The others that reach into this are obstacles.
    seen: (i64, i64),
}

impl Window {
    pub fn dates(self) -> impl Iterator<Item = Date> {
        self.first.through(self.last)
    }

    /// Whether it is one day that stands alone.
    pub fn is_one_day(self) -> bool {
        self.first == self.last && self.covers(&whole_day(self.first))
    }

    pub fn covers(self, stretch: &Stretch) -> bool {
        self.free.0 <= stretch.start && stretch.end <= self.free.1
    }

    pub fn sees(self, stretch: &Stretch) -> bool {
        self.seen.0 < stretch.end && stretch.start < self.seen.1
    }

    /// `minute` as the allocator counts it.
    pub fn offset(self, minute: i64) -> u32 {
        u32::try_from(minute - midnight(self.first)).unwrap_or(0)
    }

    /// From when on it has every meeting, as the allocator counts.
    pub fn seen_from(self) -> u32 {
        self.offset(self.seen.0)
    }
}

impl SiteState {
    /// Reads the window around `date`, for a caller that will change nothing.
    pub async fn load_window(
        &mut self,
        connection: &mut Connection,
        date: Date,
        time: SiteTime,
    ) -> Result<Window> {
        let mut stretch = whole_day(date);
        let buffer = self.catalog.longest_buffer_minutes;
        while let Some(date) = self.widen(&mut stretch, &whole_day(date), buffer) {
            self.load_day(connection, date).await?;
        }
        let window = self.window(&stretch);
        self.fix_settled(window, time, Late::MayMove);
        Ok(window)
    }

    /// Widens `stretch`, which grows from `seed`, until no meeting lies across its edges or it may
    /// grow no more. Returns a day that has to be loaded before it can go on.
    pub fn widen(&mut self, stretch: &mut Stretch, seed: &Stretch, buffer: u32) -> Option<Date> {
        loop {
            let mut wider = stretch.clone();
            for edge in [stretch.start, stretch.end] {
                // A flexible meeting may take any time of a day that the stretch reaches into.
                let (date, day) = (date_at(edge), whole_day(date_at(edge)));
                if day.start < edge && self.summary(date).waiting_count > 0 {
                    if self.needs_loading(date) {
                        return Some(date);
                    } else if self.day(date).has_flexible() {
                        wider = wider.start.min(day.start)..wider.end.max(day.end);
                    }
                }
                for date in self.dates_across(edge, buffer) {
                    if self.needs_loading(date) {
                        return Some(date);
                    }
                    let across = |run: &Stretch| run.start < edge && edge < run.end;
                    if let Some(run) = self.runs(date, buffer).into_iter().find(across) {
                        wider = wider.start.min(run.start)..wider.end.max(run.end);
                    }
                }
            }
            if self.is_far_enough(&(stretch.start..seed.start)) {
                wider.start = stretch.start;
            }
            if self.is_far_enough(&(seed.end..stretch.end)) {
                wider.end = stretch.end;
            }
            if wider == *stretch {
                break;
            }
            *stretch = wider;
        }
        // Counting a day takes all the meetings that reach into it.
        let before = self.dates_across(midnight(date_at(stretch.start)), buffer);
        // What lies further back than a stretch can grow was loaded for an earlier seed.
        let grown = stretch.start.max(seed.start - i64::from(2 * LINKED_DAYS) * DAY)..stretch.end;
        before.into_iter().chain(dates_in(&grown)).find(|&date| self.needs_loading(date))
    }

    /// The window in which just the meetings of `stretch` may move.
    pub fn window(&self, stretch: &Stretch) -> Window {
        let reaching = self.dates_across(stretch.start, self.catalog.longest_buffer_minutes);
        let first = reaching.first().copied().unwrap_or(date_at(stretch.start));
        let edges = (stretch.start, stretch.end);
        Window { first, last: date_at(stretch.end - 1), free: edges, seen: edges }
    }

    /// `window`, with the other meetings of its days as obstacles.
    pub fn with_whole_days(&self, window: Window) -> Window {
        let days = midnight(date_at(window.free.0))..midnight(window.last) + DAY;
        Window { free: window.free, ..self.window(&days) }
    }

    /// Cuts a widened `stretch` into windows, at moments when no meeting is under way.
    pub fn windows(&self, stretch: &Stretch) -> Vec<Window> {
        let mut cuts = vec![stretch.start];
        if stretch.end - stretch.start > SHORT {
            let buffer = self.catalog.longest_buffer_minutes;
            let dates = self.window(stretch).dates();
            let (mut busy_until, mut last_cut) = (i64::MIN, stretch.start);
            let runs = |date| {
                let is_flexible = self.day(date).has_flexible();
                let whole = whole_day(date).start..whole_day(date).end + i64::from(buffer);
                is_flexible.then_some(whole).into_iter().chain(self.runs(date, buffer))
            };
            for run in dates.flat_map(runs) {
                if busy_until <= run.start && (last_cut + DAY..stretch.end).contains(&run.start) {
                    last_cut = run.start;
                    cuts.push(last_cut);
                }
                busy_until = busy_until.max(run.end);
            }
        }
        cuts.push(stretch.end);
        let pieces = cuts.iter().zip(&cuts[1..]).flat_map(|(&start, &end)| {
            // Pieces overlap, so that every meeting lies wholly within one.
            let overlap = i64::from(LINKED_DAYS) * DAY;
            let starts = (start..(end - overlap).max(start + 1)).step_by(LONG as usize);
            starts.map(move |start| start..end.min(start + LONG + overlap))
        });
        pieces.map(|piece| self.window(&piece)).collect()
    }

    /// Marks the meetings of `window` that time has put beyond the allocator's reach.
    pub fn fix_settled(&mut self, window: Window, time: SiteTime, late: Late) {
        for date in window.dates() {
            let catalog = self.catalog.clone();
            if let Some(day) = self.day_mut(date) {
                day.fix_settled(time.on(date), &catalog, late);
            }
        }
    }

    /// The part of each meeting that lies in `date`, as if the other days did not exist.
    fn requests_within(&self, date: Date) -> Vec<Request> {
        let mut within = Vec::new();
        for start_date in self.dates_across(midnight(date), 0).into_iter().chain([date]) {
            let midnight = date.days_since(start_date).unsigned_abs() * MINUTES_PER_DAY;
            let requests = self.day(start_date).meetings().map(|(_, request, _)| request);
            within.extend(requests.filter(|request| request.end > midnight).map(|request| {
                Request {
                    start: request.start.saturating_sub(midnight),
                    end: (request.end - midnight).min(MINUTES_PER_DAY),
                    ..request.clone()
                }
            }));
        }
        within
    }

    /// Counts `date` again.
    ///
    /// Without an `upper_bound` it gets the one that it would have alone. So a linked day is called
    /// optimal only if no allocation at all places more on it, whatever that would cost its neighbours.
    pub fn summarize(&self, date: Date, upper_bound: Option<u64>) -> DaySummary {
        let mut count = self.day(date).count();
        for earlier in self.dates_across(midnight(date), 0) {
            let midnight = date.days_since(earlier).unsigned_abs() * MINUTES_PER_DAY;
            let requests = self.day(earlier).requests().iter();
            requests
                .filter(|request| request.end > midnight)
                .for_each(|request| count.add(request));
        }
        let mut summary = DaySummary {
            placed_count: count.placed as u32,
            waiting_count: (count.meetings - count.placed) as u32,
            placed_weight: count.placed_weight,
            ..self.summary(date)
        };
        summary.upper_bound = upper_bound.unwrap_or_else(|| match summary.waiting_count {
            0 => summary.placed_weight,
            _ => allocate::upper_bound(
                &self.catalog.for_days(date, date),
                &self.requests_within(date),
            ),
        });
        if summary.reach_minutes + self.catalog.longest_buffer_minutes > MINUTES_PER_DAY {
            let ends = self.day(date).requests().iter().map(|request| request.end);
            summary.reach_minutes = ends.max().unwrap_or(0);
        }
        summary
    }

    /// The days that may have a meeting which, with `buffer`, is under way on both sides of `minute`.
    fn dates_across(&self, minute: i64, buffer: u32) -> Vec<Date> {
        let last = date_at(minute - 1);
        let days = self.summaries.range(last.plus_days(-MEETING_DAYS - 1)..=last);
        let reaching = days.filter(|&(&date, summary)| {
            let reach = i64::from(summary.reach_minutes + buffer);
            summary.reach_minutes > 0
                && (date == last || reach > DAY)
                && midnight(date) + reach > minute
        });
        reaching.map(|(&date, _)| date).collect()
    }

    /// The stretches in which some meeting that starts on `date` is under way, in order.
    fn runs(&self, date: Date, buffer: u32) -> Vec<Stretch> {
        let mut latest_ends = [0; MINUTES_PER_DAY as usize];
        for (_, request, _) in self.day(date).meetings() {
            if let Some(end) = latest_ends.get_mut(request.start as usize) {
                *end = (request.end + buffer).max(*end);
            }
        }
        let mut runs: Vec<Stretch> = Vec::new();
        let midnight = midnight(date);
        for (start, end) in (midnight..).zip(latest_ends).filter(|&(_, end)| end > 0) {
            let end = midnight + i64::from(end);
            match runs.last_mut() {
                Some(run) if start < run.end => run.end = run.end.max(end),
                _ => runs.push(start..end),
            }
        }
        runs
    }

    /// Whether a stretch that has grown by `growth` on one side must grow no further there.
    fn is_far_enough(&self, growth: &Stretch) -> bool {
        let meetings = |date| self.summary(date).meeting_count();
        growth.end - growth.start >= i64::from(LINKED_DAYS) * DAY
            || (!growth.is_empty()
                && dates_in(growth).map(meetings).sum::<u32>() >= LINKED_MEETINGS)
    }
}
