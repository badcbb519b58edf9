//! A [`Model`]'s items in particular rooms, where every move can be counted and taken back.
//!
//! A [`Packing`] knows only pools, so it cannot see the moves that it causes inside one.

use std::cmp::Reverse;
use std::ops::Range;

use super::model::{Item, Model, Place, WAIT};
use super::packing::{DISPLACEMENT, Packing, Score};
use crate::allocate::board::Board;
use crate::allocate::day::Day;
use crate::allocate::seat::seat;

/// In place of a tenant: nobody is in the room then.
const VACANT: u32 = u32::MAX;
/// In place of a tenant: something outside the model is.
const BLOCKED: u32 = u32::MAX - 1;

#[derive(Clone)]
pub struct Seating<'a> {
    pub model: &'a Model,
    places: Vec<Place>,
    /// The place that each item's people have been told, if any.
    homes: Vec<Place>,
    /// The item in each room of each lane, moment by moment.
    tenants: Vec<u32>,
    /// Where each lane's rooms begin in `tenants`.
    lane_starts: Vec<usize>,
    weight: u64,
    moves: u64,
    displacements: u64,
    /// Each change since the last commit: an item and the place it had.
    log: Vec<(u32, Place)>,
}

impl<'a> Seating<'a> {
    /// The items as they are seated in `day`.
    pub fn of(model: &'a Model, day: &Day) -> Self {
        let (mut tenants, mut lane_starts) = (Vec::new(), Vec::new());
        // A room that is ready only after the last moment is in no capacity.
        let mut room_counts = vec![0; model.lane_count];
        for pool in &model.pools {
            pool.lanes.iter().for_each(|&lane| room_counts[lane] = pool.rooms.len() as i32);
        }
        for (capacity, rooms) in model.capacity.chunks(model.moment_count.max(1)).zip(room_counts) {
            lane_starts.push(tenants.len());
            for room in 0..rooms {
                let tenant = |&ready: &i32| if room < ready { VACANT } else { BLOCKED };
                tenants.extend(capacity.iter().map(tenant));
            }
        }
        let places: Vec<_> =
            model.items.iter().map(|i| model.place(i, day.meetings[i.meeting].room)).collect();
        let home = |(item, &place): (&Item, &Place)| match day.requests[item.meeting].room {
            _ if !item.is_told() => Place::WAITING,
            told if told == model.room(place) => place,
            // It may have come from a room outside the model.
            told => Some(model.place(item, told)).filter(|home| home.is_room()).unwrap_or(place),
        };
        let homes: Vec<_> = model.items.iter().zip(&places).map(home).collect();
        let mut seating = Self {
            model,
            places: vec![Place::WAITING; model.items.len()],
            tenants,
            lane_starts,
            weight: 0,
            moves: 0,
            displacements: homes.iter().filter(|home| home.is_room()).count() as u64,
            homes,
            log: Vec::new(),
        };
        (0..).zip(places).for_each(|(item, place)| seating.write(item, place));
        seating
    }

    /// Makes this the allocation of `day`.
    pub fn apply(&self, day: &mut Day, board: &mut Board) {
        let items = self.model.items.iter().zip(&self.places);
        let mut changes: Vec<_> =
            items.map(|(item, &place)| (item.meeting, self.model.room(place))).collect();
        changes.retain(|&(meeting, room)| day.meetings[meeting].room != room);
        changes.iter().for_each(|&(meeting, _)| board.assign(day, meeting, None));
        changes.iter().for_each(|&(meeting, room)| board.assign(day, meeting, room));
    }

    pub fn packing(&self) -> Packing<'a> {
        let mut packing = Packing::new(self.model);
        packing.load(&self.places.iter().map(|place| place.choice).collect::<Vec<_>>());
        packing
    }

    /// Seats `packing`, leaving as many as it can where they are here. It works in `day`, which must be
    /// as this seating says, and is so again afterwards.
    pub fn reseated(&self, packing: &Packing, day: &mut Day, board: &mut Board) -> Self {
        let model = self.model;
        let mut newcomers = vec![Vec::new(); model.pools.len()];
        for ((item, place), &choice) in model.items.iter().zip(&self.places).zip(packing.chosen()) {
            if choice != place.choice {
                board.assign(day, item.meeting, None);
                if choice != WAIT {
                    newcomers[model.choices[choice as usize].pool as usize].push(item.meeting);
                }
            }
        }
        for (pool, newcomers) in model.pools.iter().zip(newcomers) {
            let seated = newcomers.is_empty() || seat(day, board, &pool.rooms, &newcomers);
            debug_assert!(seated, "a pool seats whatever its count allows");
        }
        let mut reseated = self.clone();
        let places = model.items.iter().map(|i| model.place(i, day.meetings[i.meeting].room));
        let changes: Vec<_> =
            (0..).zip(places).filter(|&(item, place)| place != self.place(item)).collect();
        changes.iter().for_each(|&(item, _)| reseated.write(item, Place::WAITING));
        changes.iter().for_each(|&(item, place)| reseated.write(item, place));
        self.apply(day, board);
        reseated
    }

    #[inline]
    pub fn place(&self, item: u32) -> Place {
        self.places[item as usize]
    }

    #[inline]
    pub fn home(&self, item: u32) -> Place {
        self.homes[item as usize]
    }

    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// How many are in another room than they were told.
    pub fn moves(&self) -> u64 {
        self.moves
    }

    /// How many have lost the place that they were told.
    pub fn displacements(&self) -> u64 {
        self.displacements
    }

    pub fn score(&self) -> Score {
        (self.weight, Reverse(self.moves + DISPLACEMENT * self.displacements))
    }

    pub fn waiting(&self) -> Vec<u32> {
        let items = (0..).zip(&self.places);
        items.filter(|(_, place)| !place.is_room()).map(|(item, _)| item).collect()
    }

    /// The waiting items by their right to a room: heavy, then placed before, then early.
    pub fn waiting_by_claim(&self) -> Vec<u32> {
        let mut waiting = self.waiting();
        waiting.sort_by_key(|&item| {
            let item = &self.model.items[item as usize];
            Reverse((item.weight, item.standing))
        });
        waiting
    }

    /// The items that have moved, or lost their place.
    pub fn disturbed(&self) -> Vec<u32> {
        let items = (0..).zip(self.homes.iter().zip(&self.places));
        let away = items.filter(|(_, (home, place))| home.is_room() && home != place);
        away.map(|(item, _)| item).collect()
    }

    /// Shows `may_go` each item in the way of `place`, once. True if it lets them all go, and
    /// nothing else is in the way.
    #[inline]
    pub fn can_clear(&self, place: Place, mut may_go: impl FnMut(u32) -> bool) -> bool {
        let lanes = || cells(self.model, &self.lane_starts, place).map(|c| &self.tenants[c]);
        lanes().enumerate().all(|(lane, tenants)| {
            let was_shown = |tenant| lanes().take(lane).any(|earlier| earlier.contains(&tenant));
            let mut last = VACANT;
            tenants.iter().all(|&tenant| {
                tenant == VACANT
                    || std::mem::replace(&mut last, tenant) == tenant
                    || tenant != BLOCKED && (lane > 0 && was_shown(tenant) || may_go(tenant))
            })
        })
    }

    /// Puts waiting `item` in `place`, which can be cleared. Those in its way are added to `evicted`,
    /// and wait.
    #[inline]
    pub fn push_in(&mut self, item: u32, place: Place, evicted: &mut Vec<u32>) {
        let first = evicted.len();
        self.can_clear(place, |other| {
            evicted.push(other);
            true
        });
        evicted[first..].iter().for_each(|&other| self.set(other, Place::WAITING));
        self.set(item, place);
    }

    /// Gives each waiting item the smallest vacant room that fits it, if there is one.
    pub fn fill_vacancies(&mut self) {
        let model = self.model;
        for item in self.waiting_by_claim() {
            let choices = model.items[item as usize].choices.clone();
            let mut places = choices.flat_map(|choice| model.places(choice));
            if let Some(vacant) = places.find(|&place| self.can_clear(place, |_| false)) {
                self.write(item, vacant);
            }
        }
    }

    /// Changes an item's place. The new one must be vacant.
    #[inline]
    pub fn set(&mut self, item: u32, place: Place) {
        self.log.push((item, self.place(item)));
        self.write(item, place);
    }

    /// Whether `item` has been set since the last commit.
    #[inline]
    pub fn has_changed(&self, item: u32) -> bool {
        self.log.iter().any(|change| change.0 == item)
    }

    /// How many changes have been made since the last commit.
    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn commit(&mut self) {
        self.log.clear();
    }

    /// Takes back all but the first `kept` changes since the last commit.
    pub fn undo_to(&mut self, kept: usize) {
        while self.log.len() > kept
            && let Some((item, place)) = self.log.pop()
        {
            self.write(item, place);
        }
    }

    #[inline]
    fn write(&mut self, item: u32, new: Place) {
        let old = std::mem::replace(&mut self.places[item as usize], new);
        let weight = self.model.items[item as usize].weight;
        if old.is_room() {
            self.weight -= weight;
            cells(self.model, &self.lane_starts, old).for_each(|c| self.tenants[c].fill(VACANT));
        }
        if new.is_room() {
            self.weight += weight;
            cells(self.model, &self.lane_starts, new).for_each(|c| self.tenants[c].fill(item));
        }
        let home = self.home(item);
        if home.is_room() {
            let moved = |place: Place| u64::from(place.is_room() && place != home);
            let displaced = |place: Place| u64::from(!place.is_room());
            self.moves = self.moves + moved(new) - moved(old);
            self.displacements = self.displacements + displaced(new) - displaced(old);
        }
    }
}

/// The part of [`Seating::tenants`] that `place` takes, as one range in each lane.
#[inline]
fn cells(model: &Model, lane_starts: &[usize], place: Place) -> impl Iterator<Item = Range<usize>> {
    let choice = model.choices[place.choice as usize];
    model.pools[choice.pool as usize].lanes.iter().map(move |&lane| {
        let first = lane_starts[lane] + place.position as usize * model.moment_count;
        first + choice.from as usize..first + choice.to as usize
    })
}
