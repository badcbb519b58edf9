//! Who sits in each room in each slot, with a journal by which a rejected move is undone.

use fastrand::Rng;

use super::Model;
use crate::plan::exams::problem::Seating;

/// One room in one slot.
#[derive(Clone)]
struct Cell {
    free: u32,
    /// Unavailable, or held by an exam that does not share.
    shut: bool,
    /// Each exam, with its minutes.
    exams: Vec<(u32, u32)>,
}

impl Cell {
    fn adds_a_duration(&self, minutes: u32) -> bool {
        !self.exams.is_empty() && self.exams.iter().all(|&(_, other)| other != minutes)
    }

    fn admits(&self, alone: bool) -> bool {
        !self.shut && (!alone || self.exams.is_empty())
    }
}

#[derive(Clone, Copy)]
enum Step {
    Added(Seating),
    Removed(Seating),
}

#[derive(Clone)]
pub struct Rooms<'a> {
    model: &'a Model<'a>,
    /// By slot and room.
    cells: Vec<Cell>,
    /// By slot.
    pub free_seats: Vec<u64>,
    /// By exam.
    pub seatings: Vec<Vec<Seating>>,
    pub cost: i64,
    journal: Vec<Step>,
}

impl<'a> Rooms<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let problem = model.problem;
        let (mut cells, mut free_seats) = (Vec::new(), vec![0; problem.slots.len()]);
        for (slot, free_seats) in free_seats.iter_mut().enumerate() {
            for room in &problem.rooms {
                let shut = room.unavailable[slot];
                cells.push(Cell { free: room.capacity, shut, exams: Vec::new() });
                *free_seats += if shut { 0 } else { u64::from(room.capacity) };
            }
        }
        let seatings = vec![Vec::new(); problem.exams.len()];
        Self { model, cells, free_seats, seatings, cost: 0, journal: Vec::new() }
    }

    /// Keeps the changes made since the last commit.
    pub fn commit(&mut self) {
        self.journal.clear();
    }

    /// Undoes the changes made since the last commit.
    pub fn roll_back(&mut self) {
        while let Some(step) = self.journal.pop() {
            match step {
                Step::Added(seating) => self.leave(seating),
                Step::Removed(seating) => self.enter(seating),
            }
        }
    }

    /// The most that unseating an exam can save.
    pub fn refund(&self, exam: usize) -> i64 {
        let costs = &self.model.costs;
        let refund = |row: &Seating| costs.room_use(exam, row.room) + costs.mixed_duration + 1;
        self.seatings[exam].iter().map(refund).sum()
    }

    pub fn unseat(&mut self, exam: usize) {
        while let Some(&seating) = self.seatings[exam].last() {
            self.leave(seating);
            self.journal.push(Step::Removed(seating));
        }
    }

    /// Makes exactly this seating, if there is room for it.
    pub fn add(&mut self, seating: Seating) -> bool {
        let cell = &self.slot(seating.slot)[seating.room];
        let fits =
            cell.free >= seating.seats && cell.admits(self.model.problem.exams[seating.exam].alone);
        if fits {
            self.enter(seating);
            self.journal.push(Step::Added(seating));
        }
        fits
    }

    /// Seats an exam in the best room that has space, or else in a group, or else split if it may be.
    pub fn seat(&mut self, exam: usize, slot: usize) -> bool {
        let model = self.model;
        let seats = model.problem.exams[exam].size();
        if self.free_seats[slot] < u64::from(seats) {
            return false;
        }
        if let Some(room) = self.best_room(exam, slot, seats, &model.every_room) {
            return self.add(Seating { exam, slot, room, seats });
        }
        model.problem.groups.iter().any(|group| self.seat_within(exam, slot, group))
            || (model.problem.may_split(exam) && self.seat_within(exam, slot, &model.every_room))
    }

    /// Seats an exam in a random room or group, unseating others at random until it fits.
    pub fn force(
        &mut self,
        exam: usize,
        slot: usize,
        rng: &mut Rng,
        evicted: &mut Vec<usize>,
    ) -> bool {
        let Some(place) = self.model.random_place(exam, rng) else { return false };
        while !self.seat_within(exam, slot, place) {
            let cells = self.slot(slot);
            let mut sitting = place.iter().flat_map(|&room| &cells[room].exams);
            let count: usize = place.iter().map(|&room| cells[room].exams.len()).sum();
            let Some(&(other, _)) = sitting.nth(rng.usize(..count.max(1))) else { return false };
            self.unseat(other as usize);
            evicted.push(other as usize);
        }
        true
    }

    /// Fills the rooms of `place`, those with the cheapest seats first, or changes nothing.
    fn seat_within(&mut self, exam: usize, slot: usize, place: &[usize]) -> bool {
        let details = &self.model.problem.exams[exam];
        let mut seats = details.size();
        let open = place
            .iter()
            .map(|&room| &self.slot(slot)[room])
            .filter(|cell| cell.admits(details.alone));
        if open.map(|cell| u64::from(cell.free)).sum::<u64>() < u64::from(seats) {
            return false;
        }
        loop {
            if let Some(room) = self.best_room(exam, slot, seats, place) {
                return self.add(Seating { exam, slot, room, seats });
            }
            let cells = self.slot(slot);
            let open = place
                .iter()
                .filter(|&&room| cells[room].free > 0 && cells[room].admits(details.alone));
            let Some(&room) = open.min_by_key(|&&room| {
                let free = i64::from(cells[room].free);
                (self.price(exam, room, &cells[room]) / free, -free)
            }) else {
                return false;
            };
            let taken = cells[room].free;
            self.add(Seating { exam, slot, room, seats: taken });
            seats -= taken;
        }
    }

    /// The cheapest room with space, and among those the tightest.
    fn best_room(&self, exam: usize, slot: usize, seats: u32, among: &[usize]) -> Option<usize> {
        let (cells, alone) = (self.slot(slot), self.model.problem.exams[exam].alone);
        let mut best = None;
        let mut least = (i64::MAX, 0);
        for &room in among {
            let cell = &cells[room];
            if cell.free >= seats && cell.admits(alone) {
                let rank = (self.price(exam, room, cell), cell.free);
                if rank < least {
                    (best, least) = (Some(room), rank);
                }
            }
        }
        best
    }

    /// What it costs for an exam to join a cell that it is not in.
    fn price(&self, exam: usize, room: usize, cell: &Cell) -> i64 {
        let Model { costs, problem, .. } = self.model;
        let mixes = costs.mixed_duration > 0 && cell.adds_a_duration(problem.exams[exam].minutes);
        costs.room_use(exam, room) + i64::from(mixes) * costs.mixed_duration
    }

    fn slot(&self, slot: usize) -> &[Cell] {
        let rooms = self.model.every_room.len();
        &self.cells[slot * rooms..][..rooms]
    }

    fn enter(&mut self, seating: Seating) {
        let Seating { exam, slot, room, seats } = seating;
        let index = slot * self.model.every_room.len() + room;
        self.cost +=
            self.price(exam, room, &self.cells[index]) + i64::from(!self.seatings[exam].is_empty());
        let (cell, details) = (&mut self.cells[index], &self.model.problem.exams[exam]);
        cell.exams.push((exam as u32, details.minutes));
        cell.free -= seats;
        cell.shut = details.alone;
        self.free_seats[slot] -= u64::from(seats);
        self.seatings[exam].push(seating);
    }

    /// Seatings leave in the reverse of the order in which their exam took them.
    fn leave(&mut self, Seating { exam, slot, room, seats }: Seating) {
        let index = slot * self.model.every_room.len() + room;
        let cell = &mut self.cells[index];
        if let Some(position) = cell.exams.iter().position(|&(other, _)| other as usize == exam) {
            cell.exams.swap_remove(position);
        }
        cell.free += seats;
        cell.shut = false;
        self.free_seats[slot] += u64::from(seats);
        self.seatings[exam].pop();
        self.cost -=
            self.price(exam, room, &self.cells[index]) + i64::from(!self.seatings[exam].is_empty());
    }
}
