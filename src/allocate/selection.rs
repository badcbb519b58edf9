//! Chooses which meetings alike rooms hold, counting rooms without naming them.
//!
//! The choice is exact. Anchored meetings only take one room off the count, so with them it is a
//! bound, which is reached if the chosen meetings can then be seated.

use super::day::{Day, Meeting, Role, Standing};
use super::flow::{self, Bundle};
use super::greedy::greedy;
use super::sift;

/// Up to this many meetings, each is an arc of its own, so the order of submission breaks ties.
const SMALL_DAY: usize = 3_000;
/// Waiting meetings admitted one by one, and rounds of sifting, before solving the whole day.
const STEPS: usize = 24;
/// Where the weight is in a meeting's value.
const WEIGHT_SHIFT: u32 = 62;

pub struct Selection<'a> {
    day: &'a Day<'a>,
    buffer_minutes: u32,
    /// The idle rooms in each minute, from the start of the day's span.
    idle: Vec<i32>,
    chosen: Vec<bool>,
    /// The meetings that were waiting.
    waiting: Vec<usize>,
    /// The meetings whose entry in `chosen` has been changed.
    flipped: Vec<usize>,
    has_anchors: bool,
}

impl<'a> Selection<'a> {
    /// The best choice that keeps the confirmed meetings placed now.
    pub fn best(day: &'a Day<'a>, buffer_minutes: u32) -> Self {
        let mut selection = Self::standing(day, buffer_minutes);
        if selection.admit_what_fits() {
            selection.improve_if_needed();
        } else {
            selection.solve_whole_day();
        }
        selection
    }

    /// The meetings that gain a place, and those that lose one.
    pub fn changes(&self) -> (Vec<usize>, Vec<usize>) {
        let mut changed = self.flipped.clone();
        changed.retain(|&index| self.chosen[index] != self.day.meetings[index].room.is_some());
        changed.sort_unstable();
        changed.dedup();
        changed.into_iter().partition(|&index| self.chosen[index])
    }

    /// The confirmed meetings left out.
    pub fn broken_promises(&self) -> Vec<usize> {
        if self.day.is_plain {
            return Vec::new();
        }
        let broken = |&i: &usize| !self.chosen[i] && self.day.meetings[i].role == Role::Confirmed;
        self.waiting.iter().copied().filter(broken).collect()
    }

    fn standing(day: &'a Day<'a>, buffer_minutes: u32) -> Self {
        let (first, last) = (day.span.0, day.span.1 + buffer_minutes);
        let mut idle = vec![0; (last - first) as usize + 1];
        let mut waiting = Vec::new();
        let chosen = day.meetings.iter().enumerate().map(|(index, meeting)| {
            if meeting.is_waiting() {
                waiting.push(index);
            } else if meeting.is_movable() {
                idle[(meeting.start - first) as usize] -= 1;
                idle[(meeting.end + buffer_minutes - first) as usize] += 1;
            }
            meeting.room.is_some()
        });
        let chosen = chosen.collect();
        let anchored = anchored_spans(day, first, last);
        for &(start, until) in &anchored {
            idle[(start - first) as usize] -= 1;
            idle[(until - first) as usize] += 1;
        }
        let mut rooms = day.rooms.open().len() as i32;
        for idle in &mut idle {
            rooms += *idle;
            *idle = rooms;
        }
        Self {
            day,
            buffer_minutes,
            idle,
            chosen,
            waiting,
            flipped: Vec::new(),
            has_anchors: !anchored.is_empty(),
        }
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
            if fitting.is_empty() {
                return true;
            }
            let mut full = u32::MAX;
            for (minute, (next, &idle)) in next_full.iter_mut().zip(&self.idle).enumerate().rev() {
                full = if idle <= 0 { minute as u32 } else { full };
                *next = full;
            }
            fitting.retain(|&index| {
                let minutes = self.minutes(&self.day.meetings[index]);
                minutes.end <= next_full[minutes.start] as usize
            });
            if fitting.len() > 100 * SMALL_DAY {
                return false;
            }
            let best = (0..fitting.len()).max_by_key(|&at| self.value(fitting[at], true));
            if let Some(at) = best {
                self.choose(fitting.swap_remove(at), true);
            }
        }
        false
    }

    fn choose(&mut self, index: usize, chosen: bool) {
        self.chosen[index] = chosen;
        let minutes = self.minutes(&self.day.meetings[index]);
        self.idle[minutes].iter_mut().for_each(|idle| *idle += if chosen { -1 } else { 1 });
        self.flipped.push(index);
    }

    fn improve_if_needed(&mut self) {
        if self.waiting.iter().all(|&index| self.chosen[index]) {
            return;
        }
        if self.day.meetings.len() > SMALL_DAY {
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
        let chosen = spans.len() - self.waiting.len() + admitted;
        greedy(self.day.rooms.open().len(), &spans).len() == chosen
    }

    fn open_to_choice(&self) -> Vec<usize> {
        self.day.select(|meeting| meeting.role == Role::Optional || meeting.is_waiting())
    }

    /// What a place is worth, as digits in order of importance: a promise, weight, having had a
    /// place, and early submission. The digits are far enough apart for any exchange of meetings.
    #[inline]
    fn value(&self, index: usize, by_order: bool) -> i128 {
        let meeting = &self.day.meetings[index];
        let weight = match meeting.role {
            Role::Confirmed => 1 << 46,
            _ => i128::from(self.day.weight(index)),
        };
        let earliness = if by_order { self.day.meetings.len() - index } else { 1 };
        let standing = match meeting.standing {
            Standing::Waited => 0,
            Standing::Lost => 1 << 32,
            Standing::Held => 1 << 46,
        };
        weight << WEIGHT_SHIFT | standing | earliness as i128
    }

    fn bundle(&self, index: usize, count: u32, by_order: bool) -> Bundle {
        let minutes = self.minutes(&self.day.meetings[index]);
        let taken = if self.chosen[index] { count } else { 0 };
        let value = self.value(index, by_order);
        Bundle { start: minutes.start, until: minutes.end, count, taken, value }
    }

    /// Chooses best among `indexes`, leaving the rest as they are. Says whether weight was gained.
    fn solve(&mut self, indexes: &[usize]) -> bool {
        let mut bundles: Vec<_> = indexes.iter().map(|&i| self.bundle(i, 1, true)).collect();
        flow::maximise(&self.idle, &mut bundles);
        let mut gain = 0;
        for (&index, bundle) in indexes.iter().zip(bundles) {
            let chosen = bundle.taken == 1;
            if chosen != self.chosen[index] {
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
        let mut indexes = sift::undominated(self.day, &self.chosen);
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
        } else if self.day.is_plain && !self.has_anchors && indexes.len() == self.waiting.len() {
            let minutes = indexes.iter().map(|&index| self.minutes(&self.day.meetings[index]));
            let spans: Vec<_> = minutes.map(|m| (m.start as u32, m.end as u32)).collect();
            indexes.iter().for_each(|&index| self.chosen[index] = false);
            for seat in greedy(self.day.rooms.open().len(), &spans) {
                self.chosen[indexes[seat.meeting as usize]] = true;
            }
            self.flipped = indexes;
        } else {
            let key = |&index: &usize| {
                let meeting = &self.day.meetings[index];
                let worth = (self.value(index, false) >> WEIGHT_SHIFT) as u64;
                (meeting.start, meeting.end, worth, meeting.standing, self.chosen[index])
            };
            indexes.sort_by_cached_key(key);
            let groups: Vec<_> = indexes.chunk_by(|a, b| key(a) == key(b)).collect();
            let mut bundles: Vec<_> = groups
                .iter()
                .map(|group| self.bundle(group[0], group.len() as u32, false))
                .collect();
            flow::maximise(&self.idle, &mut bundles);
            for (group, bundle) in groups.into_iter().zip(bundles) {
                for (rank, &index) in (0..).zip(group) {
                    if self.chosen[index] != (rank < bundle.taken) {
                        self.chosen[index] = rank < bundle.taken;
                        self.flipped.push(index);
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
