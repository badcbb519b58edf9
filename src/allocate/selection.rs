//! Chooses which meetings alike rooms hold, counting rooms without naming them.
//!
//! The choice is exact. Anchored meetings only take one room off the count, so with them it is a
//! bound, which is reached if the chosen meetings can then be seated.

use std::cmp::Reverse;

use super::day::{Day, Meeting, Role, Standing};
use super::flow::{self, Bundle};
use super::greedy::greedy;
use super::kept::Ranks;
use super::sift;

/// Up to this many meetings, each is an arc of its own, so the order of submission breaks ties.
pub const SMALL_DAY: usize = 3_000;
/// Waiting meetings admitted one by one, and rounds of sifting, before solving the whole day.
const STEPS: usize = 24;
/// Where the weight is in a meeting's value.
const WEIGHT_SHIFT: u32 = 62;

pub struct Selection<'a> {
    day: &'a Day<'a>,
    buffer_minutes: u32,
    /// The idle rooms in each minute, from the start of the day's span.
    idle: Vec<i32>,
    /// What a large day that is kept has in place of a pass over its meetings.
    ranks: Option<&'a Ranks>,
    /// The meetings that were waiting. With `ranks`, just those that are confirmed or lost a place.
    waiting: Vec<usize>,
    waiting_count: usize,
    /// A bit for each meeting that is chosen but has no room, or the other way round.
    is_flipped: Vec<u64>,
    /// The meetings whose bit has ever been set.
    flipped: Vec<usize>,
    has_anchors: bool,
}

impl<'a> Selection<'a> {
    /// The standing choice, which it finds by a pass over the day.
    pub fn standing(day: &'a Day<'a>, buffer_minutes: u32) -> Self {
        let (first, last) = (day.span.0, day.span.1 + buffer_minutes);
        let mut steps = vec![0; (last - first) as usize + 1];
        let mut waiting = Vec::new();
        for (index, meeting) in day.meetings.iter().enumerate() {
            if meeting.is_waiting() {
                waiting.push(index);
            } else if meeting.is_movable() {
                steps[(meeting.start - first) as usize] -= 1;
                steps[(meeting.end + buffer_minutes - first) as usize] += 1;
            }
        }
        let anchored = anchored_spans(day, first, last);
        for &(start, until) in &anchored {
            steps[(start - first) as usize] -= 1;
            steps[(until - first) as usize] += 1;
        }
        Self { has_anchors: !anchored.is_empty(), ..Self::new(day, buffer_minutes, steps, waiting) }
    }

    /// The same from `ranks`. `urgent` lists those that wait and are confirmed or lost a place.
    pub fn ranked(day: &'a Day<'a>, ranks: &'a Ranks, urgent: Vec<usize>) -> Self {
        let selection = Self::new(day, ranks.buffer_minutes, ranks.steps.clone(), urgent);
        Self { ranks: Some(ranks), waiting_count: ranks.waiting_count, ..selection }
    }

    /// `steps` has the change in the number of idle rooms at each minute.
    fn new(day: &'a Day, buffer_minutes: u32, mut steps: Vec<i32>, waiting: Vec<usize>) -> Self {
        let mut rooms = day.rooms.open().len() as i32;
        for step in &mut steps {
            rooms += *step;
            *step = rooms;
        }
        Self {
            day,
            buffer_minutes,
            idle: steps,
            ranks: None,
            waiting_count: waiting.len(),
            waiting,
            is_flipped: vec![0; day.meetings.len().div_ceil(64)],
            flipped: Vec::new(),
            has_anchors: day.has_anchors,
        }
    }

    /// The best choice that keeps the confirmed meetings placed now.
    pub fn best(mut self) -> Self {
        if self.admit_what_fits() {
            self.improve_if_needed();
        } else {
            self.solve_whole_day();
        }
        self
    }

    /// The meetings that gain a place, and those that lose one.
    pub fn changes(&self) -> (Vec<usize>, Vec<usize>) {
        let mut changed = self.flipped.clone();
        changed.retain(|&index| self.is_flipped(index));
        changed.sort_unstable();
        changed.dedup();
        changed.into_iter().partition(|&index| self.is_chosen(index))
    }

    /// The confirmed meetings left out.
    pub fn broken_promises(&self) -> Vec<usize> {
        if self.day.is_plain {
            return Vec::new();
        }
        let broken =
            |&i: &usize| !self.is_chosen(i) && self.day.meetings[i].role == Role::Confirmed;
        self.waiting.iter().copied().filter(broken).collect()
    }

    #[inline]
    fn is_flipped(&self, index: usize) -> bool {
        self.is_flipped[index / 64] >> (index % 64) & 1 == 1
    }

    #[inline]
    fn is_chosen(&self, index: usize) -> bool {
        self.day.meetings[index].room.is_some() != self.is_flipped(index)
    }

    fn flip(&mut self, index: usize) {
        self.is_flipped[index / 64] ^= 1 << (index % 64);
        self.flipped.push(index);
    }

    #[inline]
    fn minutes(&self, meeting: &Meeting) -> std::ops::Range<usize> {
        let first = self.day.span.0;
        (meeting.start - first) as usize..(meeting.end + self.buffer_minutes - first) as usize
    }

    /// Admits waiting meetings that need nobody to leave. False if there are too many.
    fn admit_what_fits(&mut self) -> bool {
        let mut fitting = self.waiting.clone();
        let mut next_full = vec![0; self.idle.len()];
        for _ in 0..STEPS {
            if self.flipped.len() == self.waiting_count {
                return true;
            }
            let mut full = u32::MAX;
            for (minute, (next, &idle)) in next_full.iter_mut().zip(&self.idle).enumerate().rev() {
                full = if idle <= 0 { minute as u32 } else { full };
                *next = full;
            }
            fitting.retain(|&index| {
                let minutes = self.minutes(&self.day.meetings[index]);
                minutes.end <= next_full[minutes.start] as usize && !self.is_flipped(index)
            });
            if fitting.len() > 100 * SMALL_DAY {
                return false;
            }
            let ranked = self.ranks.and_then(|ranks| {
                ranks.best_fitting(&next_full, self.day.is_plain, |i| self.is_flipped(i))
            });
            let candidates = fitting.iter().copied().chain(ranked);
            match candidates.max_by_key(|&index| (self.value(index), Reverse(index))) {
                Some(index) => self.choose(index, true),
                None => return true,
            }
        }
        false
    }

    fn choose(&mut self, index: usize, chosen: bool) {
        let minutes = self.minutes(&self.day.meetings[index]);
        self.idle[minutes].iter_mut().for_each(|idle| *idle += if chosen { -1 } else { 1 });
        self.flip(index);
    }

    fn improve_if_needed(&mut self) {
        if self.flipped.len() == self.waiting_count {
            return;
        }
        if self.day.count > SMALL_DAY {
            if !(0..STEPS).any(|_| !self.sift()) {
                self.solve_whole_day();
            }
        } else if !self.equals_greedy_core() {
            let optional = self.open_to_choice();
            self.solve(&optional);
        }
    }

    /// Whether the greedy core applies, finds no more, and no tie is left to break.
    fn equals_greedy_core(&self) -> bool {
        let admitted = self.flipped.len();
        if !self.day.is_plain || self.has_anchors || admitted > 1 {
            return false;
        }
        let mut spans = Vec::with_capacity(self.day.meetings.len());
        let movable = self.day.meetings.iter().filter(|meeting| meeting.is_movable());
        spans.extend(movable.map(|m| self.minutes(m)).map(|m| (m.start as u32, m.end as u32)));
        let chosen = spans.len() - self.waiting_count + admitted;
        greedy(self.day.rooms.open().len(), &spans).len() == chosen
    }

    fn open_to_choice(&self) -> Vec<usize> {
        self.day.select(|meeting| meeting.role == Role::Optional || meeting.is_waiting())
    }

    /// What a place is worth, as digits in order of importance: a promise, weight, and having had
    /// a place. The digits are far enough apart for any exchange, and leave one for early submission.
    #[inline]
    fn value(&self, index: usize) -> i128 {
        let meeting = &self.day.meetings[index];
        let weight = match meeting.role {
            Role::Confirmed => 1 << 46,
            _ => i128::from(self.day.weight(index)),
        };
        let standing = match meeting.standing {
            Standing::Waited => 0,
            Standing::Lost => 1 << 32,
            Standing::Held => 1 << 46,
        };
        weight << WEIGHT_SHIFT | standing
    }

    fn bundle(&self, index: usize, count: u32, earliness: usize) -> Bundle {
        let minutes = self.minutes(&self.day.meetings[index]);
        let taken = if self.is_chosen(index) { count } else { 0 };
        let value = self.value(index) | earliness as i128;
        Bundle { start: minutes.start, until: minutes.end, count, taken, value }
    }

    /// Chooses best among `indexes`, which are in order, and says whether weight was gained.
    fn solve(&mut self, indexes: &[usize]) -> bool {
        let bundle = |(rank, &index)| self.bundle(index, 1, indexes.len() - rank);
        let mut bundles: Vec<_> = indexes.iter().enumerate().map(bundle).collect();
        flow::maximise(&self.idle, &mut bundles);
        let mut gain = 0;
        for (&index, bundle) in indexes.iter().zip(bundles) {
            let chosen = bundle.taken == 1;
            if chosen != self.is_chosen(index) {
                self.choose(index, chosen);
                gain += if chosen {
                    bundle.value >> WEIGHT_SHIFT
                } else {
                    -(bundle.value >> WEIGHT_SHIFT)
                };
            }
        }
        gain > 0
    }

    /// Solves for the few meetings that no other outdoes, and says whether weight was gained.
    fn sift(&mut self) -> bool {
        let with_choice = |index: usize| (index, self.is_chosen(index));
        let mut indexes = match self.ranks {
            None => sift::undominated(self.day, (0..self.day.meetings.len()).map(with_choice)),
            Some(ranks) => {
                let mut leaders = ranks.leaders(self.day.is_plain, |index| self.is_flipped(index));
                leaders.extend(self.waiting.iter().chain(&self.flipped));
                leaders.sort_unstable();
                sift::undominated(self.day, leaders.into_iter().map(with_choice))
            }
        };
        // Those already exchanged stay in play, so that a later round can take an exchange back.
        indexes.extend(&self.flipped);
        indexes.sort_unstable();
        indexes.dedup();
        self.solve(&indexes)
    }

    fn solve_whole_day(&mut self) {
        let mut indexes = self.open_to_choice();
        if indexes.len() <= 10 * SMALL_DAY {
            self.solve(&indexes);
        } else if self.day.is_plain && !self.has_anchors && indexes.len() == self.waiting_count {
            let minutes = indexes.iter().map(|&index| self.minutes(&self.day.meetings[index]));
            let spans: Vec<_> = minutes.map(|m| (m.start as u32, m.end as u32)).collect();
            self.is_flipped.fill(0);
            for seat in greedy(self.day.rooms.open().len(), &spans) {
                self.flip(indexes[seat.meeting as usize]);
            }
        } else {
            let key = |&index: &usize| {
                let meeting = &self.day.meetings[index];
                let worth = (self.value(index) >> WEIGHT_SHIFT) as u64;
                (meeting.start, meeting.end, worth, meeting.standing, self.is_chosen(index))
            };
            indexes.sort_by_cached_key(key);
            let groups: Vec<_> = indexes.chunk_by(|a, b| key(a) == key(b)).collect();
            let mut bundles: Vec<_> =
                groups.iter().map(|group| self.bundle(group[0], group.len() as u32, 1)).collect();
            flow::maximise(&self.idle, &mut bundles);
            for (group, bundle) in groups.into_iter().zip(bundles) {
                for (rank, &index) in (0..).zip(group) {
                    if self.is_chosen(index) != (rank < bundle.taken) {
                        self.flip(index);
                    }
                }
            }
        }
    }
}

/// The spans within `[first, last)` for which anchors take an open room, each room counted once.
fn anchored_spans(day: &Day, first: u32, last: u32) -> Vec<(u32, u32)> {
    let mut holds = Vec::new();
    for meeting in day.anchors.iter().map(|&index| &day.meetings[index]) {
        let Some(held) = meeting.room else { continue };
        let span = (meeting.start.max(first), day.rooms.until(held, meeting.end).min(last));
        let open = day.rooms.with_rivals(held).filter(|&room| day.rooms.class_of(room).is_some());
        holds.extend(open.filter(|_| span.0 < span.1).map(|room| (room, span)));
    }
    holds.sort_unstable();
    holds.dedup_by(|(room, later), (same, earlier)| {
        let joins = room == same && later.0 <= earlier.1;
        earlier.1 = if joins { earlier.1.max(later.1) } else { earlier.1 };
        joins
    });
    holds.into_iter().map(|(_, span)| span).collect()
}
