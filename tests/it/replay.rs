//! Drives the allocator alone through a day's changes. Tests and the benchmark share it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use roomd::allocate::{Allocation, Change, Request, Room, Rooms, allocate, check_rooms};
use roomd::model::Features;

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
    /// For each change, the time to allocate and to check the rooms touched.
    pub times: Vec<Duration>,
    pub moved: usize,
    pub displaced: usize,
}

pub struct Day {
    pub rooms: Rooms,
    pub requests: Vec<Request>,
    pub last: Allocation,
    pub tally: Tally,
}

pub fn open_room() -> Room {
    Room { open: std::iter::once(0..1440).collect(), ..Room::default() }
}

impl Day {
    pub fn new(rooms: Rooms) -> Self {
        Self { rooms, requests: Vec::new(), last: Allocation::default(), tally: Tally::default() }
    }

    /// The rooms of a public day, and its requests, of `date` if it has several.
    pub fn read(name: &str, date: Option<&str>) -> (Self, Vec<Request>) {
        let room = |row: Row| Room {
            capacity: number(&row, "capacity"),
            features: features(&row),
            ..open_room()
        };
        let request = |row: Row| Request {
            attendees: number(&row, "attendees").unwrap_or(0),
            weight: number(&row, "weight").unwrap_or(1),
            features: features(&row),
            ..Request::new(minute(&row["start"]), minute(&row["end"]))
        };
        let rooms = Rooms::new(rows(name, "rooms.csv").map(room).collect());
        let on_date = |row: &Row| date.is_none_or(|date| row["date"] == date);
        (Self::new(rooms), rows(name, "meetings.csv").filter(on_date).map(request).collect())
    }

    pub fn import(&mut self, requests: Vec<Request>) {
        let first = self.requests.len();
        self.requests.extend(requests);
        self.change(&Change {
            entered: (first..self.requests.len()).collect(),
            ..Change::default()
        });
    }

    pub fn submit(&mut self, request: Request) {
        self.import(vec![request]);
    }

    pub fn cancel(&mut self, index: usize) {
        let gone = self.requests.remove(index);
        let freed = gone.room.map(|room| (room, gone.start, gone.end));
        self.last.placed_weight -= freed.map_or(0, |_| u64::from(gone.weight));
        self.change(&Change { freed: freed.into_iter().collect(), ..Change::default() });
    }

    /// Makes `allocation` the standing one, having checked it and that it disturbs only for gain.
    pub fn apply(&mut self, allocation: Allocation) {
        assert!(allocation.moves.is_empty() || allocation.placed_weight > self.last.placed_weight);
        let placed_before = |&&(index, _): &&(usize, _)| self.requests[index].room.is_some();
        for (_, room) in allocation.moves.iter().filter(placed_before) {
            *if room.is_some() { &mut self.tally.moved } else { &mut self.tally.displaced } += 1;
        }
        allocation.apply(&mut self.requests);
        let touched: Vec<_> = allocation.moves.iter().filter_map(|&(_, room)| room).collect();
        assert_eq!(check_rooms(&self.rooms, &self.requests, &touched), Ok(()));
        self.last = allocation;
    }

    fn change(&mut self, change: &Change) {
        let started = Instant::now();
        self.apply(allocate(&self.rooms, &self.requests, change).expect("nothing is promised"));
        self.tally.times.push(started.elapsed());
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
    let names = row.get("features").into_iter().flat_map(|cell| cell.split_terminator('|'));
    names.map(String::from).collect::<Vec<_>>().into()
}
