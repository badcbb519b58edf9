//! A day that is kept, against the same day allocated from scratch after every change.

use std::sync::Arc;

use fastrand::Rng;

use super::*;

/// What a day's meetings are like.
#[derive(Clone, Copy, Debug)]
struct Kind {
    minutes: u32,
    heaviest: u32,
    /// One request in so many has a promise, or becomes fixed.
    rarity: u32,
}

/// A day that is changed as the daemon changes it.
struct Twin {
    rooms: Arc<Rooms>,
    requests: Vec<Option<Request>>,
    /// The same, with a stand-in for each that has gone.
    in_place: Vec<Request>,
    kept: Kept,
    journal: Vec<(usize, Option<Request>)>,
}

impl Twin {
    fn set(&mut self, index: usize, new: Option<Request>) {
        self.requests.resize(self.requests.len().max(index + 1), None);
        let old = std::mem::replace(&mut self.requests[index], new.clone());
        self.kept.update(index, old.as_ref(), new.as_ref());
        self.journal.push((index, old));
        while self.requests.pop_if(|last| last.is_none()).is_some() {}
        self.in_place.resize(self.requests.len().max(index + 1), gone());
        self.in_place[index] = new.unwrap_or_else(gone);
        self.in_place.truncate(self.requests.len());
    }

    fn roll_back(&mut self) {
        for (index, old) in std::mem::take(&mut self.journal).into_iter().rev() {
            self.set(index, old);
        }
    }

    fn allocate_afresh(&self, entered: &[usize]) -> Result<Allocation, Refusal> {
        let live: Vec<_> =
            (0..self.requests.len()).filter(|&i| self.requests[i].is_some()).collect();
        let requests: Vec<_> = self.requests.iter().flatten().cloned().collect();
        let change = super::entered(entered.iter().filter_map(|i| live.binary_search(i).ok()));
        let mut allocation = allocate(&self.rooms, &requests, &change)?;
        allocation.moves.iter_mut().for_each(|(index, _)| *index = live[*index]);
        Ok(allocation)
    }

    /// Submits, cancels, edits or fixes one request.
    fn change(&mut self, rng: &mut Rng, kind: Kind, entered: &mut Vec<usize>) {
        let (index, next) = (rng.usize(..self.requests.len().max(1)), self.requests.len());
        let new = request(rng, kind, self.rooms.list().len());
        let old = self.requests.get(index).cloned().flatten().filter(|_| !entered.contains(&index));
        match (rng.u8(..10), old) {
            (_, Some(old)) if rng.u32(..kind.rarity) == 0 => {
                self.set(index, Some(Request { fixed: !old.fixed, ..old }));
                entered.extend(old.fixed.then_some(index));
            }
            (0..4, Some(_)) => self.set(index, None),
            (4, Some(old)) => {
                self.set(next, Some(Request { room: old.room, ..new }));
                self.set(index, None);
                entered.push(next);
            }
            (5, Some(Request { start, end, room, .. })) => {
                let end = rng.u32(start + 1..=end);
                self.set(index, Some(Request { start, end, room, ..new }));
                entered.push(index);
            }
            _ => {
                self.set(next, Some(new));
                entered.push(next);
            }
        }
    }
}

fn gone() -> Request {
    Request { fixed: true, ..Request::default() }
}

fn request(rng: &mut Rng, kind: Kind, room_count: usize) -> Request {
    let (start, any_room) = (rng.u32(..kind.minutes), RoomIndex::new(rng.usize(..room_count)));
    Request {
        weight: rng.u32(1..=kind.heaviest),
        attendees: [0, 3, 9][if rng.u32(..kind.rarity) == 0 { rng.usize(..3) } else { 0 }],
        promise: match rng.u32(..2 * kind.rarity) {
            0 => Promise::Pinned(any_room),
            1 | 2 => Promise::Confirmed,
            _ => Promise::None,
        },
        preferred_room: (rng.u8(..4) == 0).then_some(any_room),
        ..Request::new(start, start + rng.u32(1..=kind.minutes / 3))
    }
}

/// Returns how many of the changes the kept day answered itself.
fn changes_agree(seed: u64, room_count: usize, meeting_count: usize, changes: usize) -> usize {
    let mut rng = Rng::with_seed(seed);
    let kind = Kind {
        minutes: [12, 90, 600][rng.usize(..3)],
        heaviest: [1, 1, 3, 1_000][rng.usize(..4)],
        rarity: [10, 60, u32::MAX / 2][rng.usize(..3)],
    };
    let buffer_minutes = rng.u32(..3);
    let mut rooms: Vec<_> =
        (0..room_count).map(|_| Room { buffer_minutes, ..room(Some(rng.u32(4..6))) }).collect();
    rooms.insert(rng.usize(..room_count), Room::default());
    let mut site = Site::new(rooms);
    let plain = Kind { rarity: u32::MAX / 2, ..kind };
    site.submit_all((0..meeting_count).map(|_| request(&mut rng, plain, room_count))).unwrap();
    let (rooms, in_place) = (Arc::new(site.rooms), site.requests);
    let (kept, requests) =
        (Kept::new(&rooms, &in_place).unwrap(), in_place.iter().cloned().map(Some).collect());
    let mut twin = Twin { rooms, requests, in_place, kept, journal: Vec::new() };

    let mut answered = 0;
    for step in 0..changes {
        let mut entered = Vec::new();
        twin.journal.clear();
        for _ in 0..[1, 1, 1, 1, 1, 1, 2, 3, 3, 40][rng.usize(..10)] {
            twin.change(&mut rng, kind, &mut entered);
        }
        let (answer, afresh) = (
            twin.kept.allocate(&twin.rooms, &twin.in_place, &entered),
            twin.allocate_afresh(&entered),
        );
        if let Some(answer) = answer {
            assert_eq!(Ok(answer), afresh, "seed {seed}, step {step}, {kind:?}");
            answered += 1;
        } else {
            let has_promises = kind.rarity < 100;
            assert!(has_promises, "seed {seed}, step {step}, {kind:?}");
        }
        // A command may be refused before its moves are made, or be a dry run.
        let Some(allocation) = afresh.ok().filter(|_| rng.u8(..12) > 0) else {
            twin.roll_back();
            continue;
        };
        for (index, room) in allocation.moves {
            twin.set(index, Some(Request { room, ..twin.in_place[index].clone() }));
        }
        if rng.u8(..12) == 0 {
            twin.roll_back();
        }
    }
    assert_eq!(check(&twin.rooms, &twin.in_place), Ok(()));
    answered
}

fn days_agree(seeds: std::ops::Range<u64>, rooms: usize, meetings: usize, changes: usize) {
    let all = seeds.clone().count() * changes;
    let rooms = |seed| rooms + seed as usize % 5;
    let answered: usize =
        seeds.map(|seed| changes_agree(seed, rooms(seed), meetings, changes)).sum();
    assert!(answered * 10 > all * 7, "only {answered} of {all} changes used what was kept");
}

#[test]
fn a_kept_day_answers_as_one_allocated_afresh() {
    days_agree(0..40, 1, 12, 100);
}

#[test]
fn a_large_kept_day_in_many_rooms_answers_as_one_allocated_afresh() {
    days_agree(0..4, 330, 3_010, 40);
}

#[test]
#[ignore = "a longer run of the same"]
fn many_more_kept_days_answer_as_those_allocated_afresh() {
    days_agree(0..1_000, 1, 12, 200);
    days_agree(0..50, 25, 300, 200);
    days_agree(0..20, 260, 1_500, 100);
    days_agree(0..20, 100, 3_000, 100);
    days_agree(0..30, 500, 5_000, 100);
}
