//! Mixed rooms as a packing problem: each meeting takes at most one pool of interchangeable rooms.
//!
//! A pool can seat its meetings exactly when they never outnumber its rooms, so the search need not
//! name rooms. A *lane* is the time line of a pool, or of one part of a hall. Time is cut into the
//! few *moments* at which a count can peak, and a *cell* is a lane at a moment.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::allocate::RoomIndex;
use crate::allocate::board::Board;
use crate::allocate::day::{Day, Role, Standing};

/// In place of a choice: the meeting waits.
pub const WAIT: u32 = u32::MAX;

pub struct Pool {
    /// In the order in which they are first free.
    pub rooms: Vec<RoomIndex>,
    pub lanes: Vec<usize>,
}

/// One way to place a meeting: it holds the moments `from..to` in each lane of `pool`.
#[derive(Clone, Copy)]
pub struct Choice {
    pub pool: u32,
    pub from: u32,
    pub to: u32,
    /// The first cell of the pool's first lane. Most pools have no other.
    first_cell: u32,
}

impl Choice {
    /// The cells held in the pool's first lane.
    #[inline]
    pub fn cells(self) -> Range<usize> {
        (self.first_cell + self.from) as usize..(self.first_cell + self.to) as usize
    }
}

/// One room for an item: a choice, and a position among the rooms of its pool.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub choice: u32,
    pub position: u32,
}

impl Place {
    pub const WAITING: Self = Self { choice: WAIT, position: 0 };

    #[inline]
    pub fn is_room(self) -> bool {
        self.choice != WAIT
    }
}

/// A movable meeting that has at least one choice.
pub struct Item {
    pub meeting: usize,
    pub weight: u64,
    pub promised: bool,
    /// Smallest rooms first.
    pub choices: Range<u32>,
    /// Its choice now.
    pub home: u32,
    pub standing: Standing,
}

impl Item {
    /// Whether leaving `home` would disturb people who have been told their room.
    #[inline]
    pub fn is_told(&self) -> bool {
        self.standing == Standing::Held
    }
}

pub struct Model {
    pub pools: Vec<Pool>,
    pub items: Vec<Item>,
    pub choices: Vec<Choice>,
    /// Whether any pool has more than one lane.
    pub has_halls: bool,
    pub lane_count: usize,
    pub moment_count: usize,
    /// The rooms in each cell, lane by lane.
    pub capacity: Vec<i32>,
    /// Each room's pool, and its position there.
    positions: BTreeMap<RoomIndex, (u32, u32)>,
}

impl Model {
    /// Models `meetings`, which wait or are in `rooms`. All other bookings are taken as fixed.
    pub fn new(day: &Day, board: &Board, rooms: &[RoomIndex], meetings: &[usize]) -> Self {
        let obstacles: Vec<_> =
            rooms.iter().map(|&room| obstacles(day, board, room, meetings)).collect();
        let groups = group_rooms(day, rooms, &obstacles, meetings);
        let moments = moments(day, &groups, meetings);
        let mut model = Self {
            pools: Vec::new(),
            items: Vec::new(),
            choices: Vec::new(),
            has_halls: false,
            lane_count: 0,
            moment_count: moments.len(),
            capacity: Vec::new(),
            positions: BTreeMap::new(),
        };
        let mut lane_of_space = BTreeMap::new();
        for group in &groups {
            let spaces = day.rooms.spaces(group.rooms[0]);
            let spaces = if group.rooms.len() == 1 { &spaces } else { &group.rooms[..1] };
            let lanes = spaces.iter().map(|&space| {
                *lane_of_space.entry(space).or_insert_with(|| {
                    let ready =
                        |&moment| group.ready.partition_point(|&ready| ready <= moment) as i32;
                    model.capacity.extend(moments.iter().map(ready));
                    model.lane_count += 1;
                    model.lane_count - 1
                })
            });
            let lanes: Vec<_> = lanes.collect();
            model.has_halls |= lanes.len() > 1;
            let pool = model.pools.len() as u32;
            model.positions.extend((0..).zip(&group.rooms).map(|(at, &room)| (room, (pool, at))));
            model.pools.push(Pool { rooms: group.rooms.clone(), lanes });
        }
        for &meeting in meetings {
            let home =
                day.meetings[meeting].room.and_then(|room| Some(model.positions.get(&room)?.0));
            model.add_item(day, meeting, home, &groups, &moments);
        }
        model
    }

    fn add_item(
        &mut self,
        day: &Day,
        meeting: usize,
        home_pool: Option<u32>,
        groups: &[Group],
        moments: &[u32],
    ) {
        let request = &day.requests[meeting];
        let moment = |minute| moments.partition_point(|&moment| moment < minute) as u32;
        let (first, from) = (self.choices.len() as u32, moment(request.start));
        let (mut home, mut last_until, mut to) = (WAIT, 0, 0);
        for (pool, group) in (0..).zip(groups) {
            let until = day.rooms.until(group.rooms[0], request.end);
            if day.rooms.fits(group.rooms[0], request)
                && group.ready[0] <= request.start
                && is_clear(group.obstacles, request.start, until)
            {
                if until != last_until {
                    (last_until, to) = (until, moment(until));
                }
                home = if home_pool == Some(pool) { self.choices.len() as u32 } else { home };
                let first_cell = (self.pools[pool as usize].lanes[0] * self.moment_count) as u32;
                self.choices.push(Choice { pool, from, to, first_cell });
            }
        }
        let choices = first..self.choices.len() as u32;
        if !choices.is_empty() {
            self.items.push(Item {
                meeting,
                weight: day.weight(meeting),
                promised: day.meetings[meeting].role == Role::Confirmed,
                choices,
                home,
                standing: day.meetings[meeting].standing,
            });
        }
    }

    /// The same rooms with the promised items alone, as if each were optional and weighed 1.
    pub fn promises_alone(&self) -> Self {
        let promised = self.items.iter().filter(|item| item.promised);
        let items = promised.map(|item| Item {
            weight: 1,
            promised: false,
            choices: item.choices.clone(),
            ..*item
        });
        let pools =
            self.pools.iter().map(|pool| Pool { rooms: Vec::new(), lanes: pool.lanes.clone() });
        Self {
            pools: pools.collect(),
            items: items.collect(),
            choices: self.choices.clone(),
            capacity: self.capacity.clone(),
            positions: BTreeMap::new(),
            ..*self
        }
    }

    pub fn mean_weight(&self) -> f64 {
        self.items.iter().map(|item| item.weight as f64).sum::<f64>() / self.items.len() as f64
    }

    /// The weight of the items that had a room when it was made.
    pub fn placed_weight(&self) -> u64 {
        self.items.iter().filter(|item| item.home != WAIT).map(|item| item.weight).sum()
    }

    /// The place that `item` has if it is in `room`.
    pub fn place(&self, item: &Item, room: Option<RoomIndex>) -> Place {
        let Some(&(pool, position)) = room.and_then(|room| self.positions.get(&room)) else {
            return Place::WAITING;
        };
        let choices = &self.choices[item.choices.start as usize..item.choices.end as usize];
        let found = choices.binary_search_by_key(&pool, |choice| choice.pool);
        found
            .map_or(Place::WAITING, |at| Place { choice: item.choices.start + at as u32, position })
    }

    /// One for each room of the choice's pool.
    #[inline]
    pub fn places(&self, choice: u32) -> impl Iterator<Item = Place> {
        let pool = &self.pools[self.choices[choice as usize].pool as usize];
        (0..pool.rooms.len() as u32).map(move |position| Place { choice, position })
    }

    /// The moments that `item` holds with its first choice. With others, only its buffer may differ.
    #[inline]
    pub fn moments(&self, item: u32) -> Range<u32> {
        let choice = self.choices[self.items[item as usize].choices.start as usize];
        choice.from..choice.to
    }

    pub fn room(&self, place: Place) -> Option<RoomIndex> {
        let choice = self.choices.get(place.choice as usize)?;
        Some(self.pools[choice.pool as usize].rooms[place.position as usize])
    }

    /// The cells that `choice` holds, as one range in each lane.
    #[inline]
    pub fn cells(&self, choice: u32) -> impl Iterator<Item = Range<usize>> {
        let Choice { pool, from, to, .. } = self.choices[choice as usize];
        self.pools[pool as usize].lanes.iter().map(move |lane| {
            let first = lane * self.moment_count;
            first + from as usize..first + to as usize
        })
    }
}

/// The rooms of one pool.
struct Group<'a> {
    rooms: Vec<RoomIndex>,
    /// When each room is first free, in order.
    ready: Vec<u32>,
    /// The spans that its only room is taken for.
    obstacles: &'a [(u32, u32)],
}

/// The spans for which `room` is held by meetings outside the model: in order, and disjoint.
fn obstacles(day: &Day, board: &Board, room: RoomIndex, meetings: &[usize]) -> Vec<(u32, u32)> {
    let own = board.line(room).iter().filter(|b| !day.meetings[b.meeting].is_movable());
    let rivals = day.rooms.rivals(room).iter().flat_map(|&rival| board.line(rival));
    let outside = rivals.filter(|booking| meetings.binary_search(&booking.meeting).is_err());
    let mut spans: Vec<_> = own.chain(outside).map(|b| (b.start, b.until)).collect();
    crate::allocate::rooms::merge(&mut spans);
    spans
}

fn is_clear(obstacles: &[(u32, u32)], start: u32, until: u32) -> bool {
    let next = obstacles.partition_point(|obstacle| obstacle.1 <= start);
    obstacles.get(next).is_none_or(|obstacle| until <= obstacle.0)
}

/// A room stays with its class if nothing could come before its last obstacle, as with meetings that
/// have begun: it is then simply ready later. Any other is a pool of its own.
fn group_rooms<'a>(
    day: &Day,
    rooms: &[RoomIndex],
    obstacles: &'a [Vec<(u32, u32)>],
    meetings: &[usize],
) -> Vec<Group<'a>> {
    let mut groups = BTreeMap::new();
    for (&room, obstacles) in rooms.iter().zip(obstacles) {
        let ready = obstacles.last().map_or(0, |obstacle| obstacle.1);
        let comes_before = |&meeting: &usize| {
            let request = &day.requests[meeting];
            request.start < ready
                && is_clear(obstacles, request.start, day.rooms.until(room, request.end))
                && day.rooms.fits(room, request)
        };
        let alone =
            !day.rooms.rivals(room).is_empty() || ready > 0 && meetings.iter().any(comes_before);
        let (ready, obstacles) = if alone { (0, &obstacles[..]) } else { (ready, &[][..]) };
        let key = (day.rooms.class_of(room), alone.then_some(room));
        let group =
            groups.entry(key).or_insert(Group { rooms: Vec::new(), ready: Vec::new(), obstacles });
        let position = group.ready.partition_point(|&other| other <= ready);
        group.rooms.insert(position, room);
        group.ready.insert(position, ready);
    }
    groups.into_values().collect()
}

/// The starts after which some room comes free before the next start. Counts peak only then.
fn moments(day: &Day, groups: &[Group], meetings: &[usize]) -> Vec<u32> {
    let sorted = |mut minutes: Vec<u32>| {
        minutes.sort_unstable();
        minutes.dedup();
        minutes
    };
    let starts = sorted(meetings.iter().map(|&meeting| day.meetings[meeting].start).collect());
    let ends = sorted(meetings.iter().map(|&meeting| day.meetings[meeting].end).collect());
    let buffers = sorted(groups.iter().map(|group| day.rooms.until(group.rooms[0], 0)).collect());
    let untils = buffers.iter().flat_map(|buffer| ends.iter().map(move |end| end + buffer));
    let mut peaks = vec![false; starts.len() + 1];
    for freed in untils.chain(groups.iter().flat_map(|group| group.ready.iter().copied())) {
        peaks[starts.partition_point(|&start| start < freed)] = true;
    }
    starts.iter().zip(&peaks[1..]).filter(|(_, peaks)| **peaks).map(|(&start, _)| start).collect()
}
