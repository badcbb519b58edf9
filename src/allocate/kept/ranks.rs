//! A large day's meetings by minute, ranked so that those worth exchanging come first.

use std::collections::BTreeSet;

use crate::allocate::Rooms;
use crate::allocate::day::{Meeting, Role};

/// A meeting among those that share one of its two minutes. Lower is better, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// Its weight if it would leave, and the complement of that if it would come.
    cost: u32,
    /// Its other minute.
    minute: u32,
    /// Its index if it would come, and the complement of that if it would leave.
    order: u32,
}

pub struct Ranks {
    pub buffer_minutes: u32,
    /// The change in the number of idle rooms at each minute.
    pub steps: Vec<i32>,
    pub waiting_count: usize,
    /// The optional meetings: at even positions those that wait, by start, and at odd ones those
    /// that are placed, by end.
    lists: Vec<BTreeSet<Rank>>,
}

impl Ranks {
    /// `meetings` are all the day's, in order, with their weights.
    pub fn new(
        rooms: &Rooms,
        buffer_minutes: u32,
        meetings: impl Iterator<Item = (Meeting, u32)>,
    ) -> Self {
        let minutes = rooms.closing_time() as usize + 1;
        let steps = vec![0; minutes + buffer_minutes as usize];
        let mut ranks = Self { buffer_minutes, steps, waiting_count: 0, lists: Vec::new() };
        let mut lists = vec![Vec::new(); 2 * minutes];
        for (index, (meeting, weight)) in meetings.enumerate() {
            ranks.count(rooms, &meeting, 1);
            if let Some((list, rank)) = rank(index, &meeting, weight) {
                lists[list].push(rank);
            }
        }
        Self { lists: lists.into_iter().map(BTreeSet::from_iter).collect(), ..ranks }
    }

    pub fn insert(&mut self, rooms: &Rooms, index: usize, meeting: &Meeting, weight: u32) {
        self.count(rooms, meeting, 1);
        if let Some((list, rank)) = rank(index, meeting, weight) {
            self.lists[list].insert(rank);
        }
    }

    pub fn remove(&mut self, rooms: &Rooms, index: usize, meeting: &Meeting, weight: u32) {
        self.count(rooms, meeting, -1);
        if let Some((list, rank)) = rank(index, meeting, weight) {
            self.lists[list].remove(&rank);
        }
    }

    /// The best newcomer for each start and weight, and the best leaver for each end and weight.
    /// Every optional meeting that is not `skipped` is among them, or outdone by one that is.
    pub fn leaders(&self, is_plain: bool, skipped: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut leaders = Vec::with_capacity(self.lists.len());
        for (position, list) in self.lists.iter().enumerate() {
            let mut to_beat = u32::MAX;
            walk(list, |rank| {
                let index = if position % 2 == 0 { rank.order } else { !rank.order } as usize;
                if rank.minute < to_beat && skipped(index) {
                    return Skip::Nothing;
                }
                leaders.extend((rank.minute < to_beat).then_some(index));
                to_beat = to_beat.min(rank.minute);
                if is_plain { Skip::All } else { Skip::SameWeight }
            });
        }
        leaders
    }

    /// The heaviest, and then the earliest, of the optional meetings that wait and would be over by
    /// the `next_full` minute after their start.
    pub fn best_fitting(
        &self,
        next_full: &[u32],
        is_plain: bool,
        skipped: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let mut best: Option<(u32, u32)> = None;
        for ((start, list), &full) in (0..).zip(self.lists.iter().step_by(2)).zip(next_full) {
            if full <= start + self.buffer_minutes {
                continue;
            }
            walk(list, |rank| {
                if rank.minute + self.buffer_minutes > full {
                    return if is_plain { Skip::All } else { Skip::SameWeight };
                }
                if skipped(rank.order as usize) {
                    return Skip::Nothing;
                }
                let found = (rank.cost, rank.order);
                best = Some(best.map_or(found, |best| best.min(found)));
                Skip::SameTimeAndWeight
            });
        }
        best.map(|(_, index)| index as usize)
    }

    fn count(&mut self, rooms: &Rooms, meeting: &Meeting, count: i32) {
        if meeting.is_waiting() {
            self.waiting_count = self.waiting_count.wrapping_add_signed(count as isize);
        } else if meeting.room.is_some_and(|room| rooms.class_of(room).is_some()) {
            // One that is fixed may lie outside the opening hours.
            let last = self.steps.len() - 1;
            let until = meeting.end.saturating_add(self.buffer_minutes);
            self.steps[last.min(meeting.start as usize)] -= count;
            self.steps[last.min(until as usize)] += count;
        }
    }
}

/// The position of the list that a meeting belongs in, and its rank there.
fn rank(index: usize, meeting: &Meeting, weight: u32) -> Option<(usize, Rank)> {
    let (Meeting { start, end, .. }, order) = (*meeting, index as u32);
    (meeting.role == Role::Optional).then(|| match meeting.room {
        None => (2 * start as usize, Rank { cost: !weight, minute: end, order }),
        Some(_) => (2 * end as usize + 1, Rank { cost: weight, minute: start, order: !order }),
    })
}

/// Which of the ranks after one need no visit.
enum Skip {
    Nothing,
    SameTimeAndWeight,
    SameWeight,
    All,
}

/// Visits the ranks of `list` in order. A few are passed one by one, and many by a search.
fn walk(list: &BTreeSet<Rank>, mut visit: impl FnMut(Rank) -> Skip) {
    let mut rest = list.range(..);
    let mut next = rest.next();
    while let Some(&rank) = next {
        let passed = match visit(rank) {
            Skip::Nothing => rank,
            Skip::SameTimeAndWeight => Rank { order: u32::MAX, ..rank },
            Skip::SameWeight => Rank { minute: u32::MAX, order: u32::MAX, ..rank },
            Skip::All => return,
        };
        next = rest.by_ref().take(8).find(|&&rank| rank > passed).or_else(|| {
            rest = list.range(passed..);
            rest.find(|&&rank| rank > passed)
        });
    }
}
