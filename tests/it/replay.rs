//! Drives the allocator alone through a day's changes. Tests and the benchmark share it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use roomd::allocate::{Allocation, Change, Features, Request, Room, Rooms, allocate, check};

/// The public days with mixed rooms, and the best weight known for each.
pub const MIXED_DAYS: [(&str, u64); 5] = [
    ("office-100", 81),
    ("office-300", 267),
    ("office-300-weighted", 484),
    ("campus", 1_296),
    ("office-1500", 1_364),
];

#[derive(Default)]
pub struct Tally {
    /// For each change, the time to allocate.
    pub times: Vec<Duration>,
    pub moved: usize,
    pub displaced: usize,
    /// By one change.
    pub most_moved: usize,
}

pub struct Day {
    pub rooms: Rooms,
    pub requests: Vec<Request>,
    pub last: Allocation,
    pub tally: Tally,
}

pub fn room(capacity: Option<u32>, features: Features) -> Room {
    let mut room = Room::open_all_day();
    (room.capacity, room.features) = (capacity, features);
    room
}

impl Day {
    pub fn new(rooms: Rooms) -> Self {
        Self { rooms, requests: Vec::new(), last: Allocation::default(), tally: Tally::default() }
    }

    /// The rooms of a public day, and its requests, of `date` if it has several.
    pub fn read(name: &str, date: Option<&str>) -> (Self, Vec<Request>) {
        let room = |row: Row| room(number(&row, "capacity"), features(&row));
        let request = |row: Row| {
            let mut request = Request::new(minute(&row["start"]), minute(&row["end"]));
            request.attendees = number(&row, "attendees").unwrap_or(0);
            request.weight = number(&row, "weight").unwrap_or(1);
            request.features = features(&row);
            request
        };
        let rooms = Rooms::new(rows(name, "rooms.csv").map(room).collect());
        let on_date = |row: &Row| date.is_none_or(|date| row["date"] == date);
        (Self::new(rooms), rows(name, "meetings.csv").filter(on_date).map(request).collect())
    }

    pub fn import(&mut self, requests: Vec<Request>) {
        let first = self.requests.len();
        self.requests.extend(requests);
        let mut change = Change::default();
        change.entered.extend(first..self.requests.len());
        self.change(&change);
    }

    pub fn submit(&mut self, request: Request) {
        self.import(vec![request]);
    }

    pub fn cancel(&mut self, index: usize) {
        let gone = self.requests.remove(index);
        let freed = gone.room.map(|room| (room, gone.start, gone.end));
        self.last.placed_weight -= freed.map_or(0, |_| u64::from(gone.weight));
        let mut change = Change::default();
        change.freed.extend(freed);
        self.change(&change);
    }

    /// Gives a meeting another start, and leaves it its length.
    pub fn reschedule(&mut self, index: usize, start: u32) {
        let request = &mut self.requests[index];
        let mut change = Change::default();
        change.entered.push(index);
        change.freed.extend(request.room.map(|room| (room, request.start, request.end)));
        (request.start, request.end) = (start, start + request.end - request.start);
        if check(&self.rooms, &self.requests).is_err() {
            self.last.placed_weight -= u64::from(self.requests[index].weight);
        }
        self.change(&change);
    }

    /// Makes `allocation` the standing one, having checked it and that it disturbs only for gain.
    pub fn apply(&mut self, allocation: Allocation) {
        let is_gain = allocation.placed_weight > self.last.placed_weight;
        // An edit may cost one meeting its place, and no other.
        let is_forced =
            || allocation.moves.len() == 1 && check(&self.rooms, &self.requests).is_err();
        assert!(allocation.moves.is_empty() || is_gain || is_forced());
        let placed_before = |&&(index, _): &&(usize, _)| self.requests[index].room.is_some();
        let disturbed = allocation.moves.iter().filter(placed_before);
        let moved = disturbed.clone().filter(|(_, room)| room.is_some()).count();
        self.tally.moved += moved;
        self.tally.displaced += disturbed.count() - moved;
        self.tally.most_moved = self.tally.most_moved.max(moved);
        allocation.apply(&mut self.requests);
        assert_eq!(check(&self.rooms, &self.requests), Ok(()));
        self.last = allocation;
    }

    fn change(&mut self, change: &Change) {
        let started = Instant::now();
        let allocation = allocate(&self.rooms, &self.requests, change);
        self.tally.times.push(started.elapsed());
        self.apply(allocation.expect("nothing is promised"));
    }
}

type Row = HashMap<String, String>;

fn rows(day: &str, file: &str) -> impl Iterator<Item = Row> {
    let corpus = std::env::var_os("ROOMD_CORPUS").expect("ROOMD_CORPUS names the public data");
    let path = PathBuf::from(corpus).join("days").join(day).join(file);
    csv::Reader::from_path(path).unwrap().into_deserialize().map(Result::unwrap)
}

fn number(row: &Row, column: &str) -> Option<u32> {
    row.get(column).filter(|cell| !cell.is_empty()).map(|cell| cell.parse().unwrap())
}

fn minute(time: &str) -> u32 {
    let (hours, minutes) = time.split_once(':').unwrap();
    hours.parse::<u32>().unwrap() * 60 + minutes.parse::<u32>().unwrap()
}

fn features(row: &Row) -> Features {
    row.get("features").into_iter().flat_map(|cell| cell.split_terminator('|')).collect()
}
