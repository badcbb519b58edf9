//! What the search gives a slot: a block of exams that must coincide, and most often just one.

use std::cmp::Reverse;

use crate::plan::exams::problem::Exams;

#[derive(Default)]
pub struct Block {
    /// Largest first.
    pub exams: Vec<usize>,
    pub seats: u64,
    /// The sum of priority² + 1.
    pub urgency: u64,
    /// The slots that it could have if it were the only block, ascending.
    pub slots: Vec<usize>,
    /// The blocks that share students with it, ascending, and how many they share.
    pub neighbours: Vec<(u32, u32)>,
    pub earlier: Vec<usize>,
    pub later: Vec<usize>,
    /// A bit for each block that may not have the same slot.
    pub conflicts: Vec<u64>,
}

impl Block {
    pub fn conflicts_with(&self, other: usize) -> bool {
        self.conflicts[other / 64] >> (other % 64) & 1 == 1
    }

    pub fn shared_with(&self, other: usize) -> u32 {
        let found = self.neighbours.binary_search_by_key(&(other as u32), |&(block, _)| block);
        found.map_or(0, |index| self.neighbours[index].1)
    }

    pub fn degree(&self) -> u32 {
        self.conflicts.iter().map(|word| word.count_ones()).sum()
    }

    fn add_conflict(&mut self, other: usize) {
        self.conflicts[other / 64] |= 1 << (other % 64);
    }
}

pub struct Blocks {
    /// Most seats first.
    pub all: Vec<Block>,
    pub of_exam: Vec<usize>,
}

impl Blocks {
    pub fn new(problem: &Exams) -> Self {
        let sets = coinciding_sets(problem);
        let words = sets.len().div_ceil(64);
        let open_seats: Vec<_> =
            (0..problem.slots.len()).map(|slot| open_seats(problem, slot)).collect();
        let mut all = Vec::new();
        for mut exams in sets {
            exams.sort_by_key(|&exam| Reverse(problem.exams[exam].size()));
            let members = || exams.iter().map(|&exam| &problem.exams[exam]);
            let seats = members().map(|exam| u64::from(exam.size())).sum();
            let fits = |&slot: &usize| {
                let Some((in_one_place, in_all)) = open_seats[slot] else { return false };
                seats <= in_all
                    && exams.iter().zip(members()).all(|(&index, exam)| {
                        exam.minutes <= problem.slots[slot].minutes().into()
                            && !exam.unavailable[slot]
                            && (u64::from(exam.size()) <= in_one_place || problem.may_split(index))
                    })
            };
            all.push(Block {
                seats,
                urgency: members().map(|exam| u64::from(exam.priority).pow(2) + 1).sum(),
                slots: (0..problem.slots.len()).filter(fits).collect(),
                conflicts: vec![0; words],
                exams,
                ..Block::default()
            });
        }
        all.sort_by_key(|block| Reverse(block.seats));
        let mut of_exam = vec![0; problem.exams.len()];
        for (index, block) in all.iter().enumerate() {
            block.exams.iter().for_each(|&exam| of_exam[exam] = index);
        }
        let mut blocks = Self { all, of_exam };
        blocks.link_students(problem);
        blocks.link_relations(problem);
        blocks
    }

    fn link_students(&mut self, problem: &Exams) {
        let mut shared = vec![0; self.all.len()];
        for (index, block) in self.all.iter_mut().enumerate() {
            for &student in block.exams.iter().flat_map(|&exam| &problem.exams[exam].students) {
                problem.enrolments[student]
                    .iter()
                    .for_each(|&exam| shared[self.of_exam[exam]] += 1);
            }
            shared[index] = 0;
            for (other, students) in shared.iter_mut().enumerate().filter(|(_, n)| **n > 0) {
                block.neighbours.push((other as u32, std::mem::take(students)));
                block.add_conflict(other);
            }
        }
    }

    fn link_relations(&mut self, problem: &Exams) {
        for &(a, b) in problem.exclusions.iter().chain(&problem.orders) {
            let (a, b) = (self.of_exam[a], self.of_exam[b]);
            self.all[a].add_conflict(b);
            self.all[b].add_conflict(a);
        }
        for &(first, then) in &problem.orders {
            let (first, then) = (self.of_exam[first], self.of_exam[then]);
            self.all[first].later.push(then);
            self.all[then].earlier.push(first);
        }
    }

    /// Splits `order` into sets of blocks that all conflict with each other, first fit.
    pub fn cliques(&self, order: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
        let mut cliques: Vec<Vec<usize>> = Vec::new();
        for block in order {
            let joins = |clique: &&mut Vec<usize>| {
                clique.iter().all(|&member| self.all[block].conflicts_with(member))
            };
            match cliques.iter_mut().find(joins) {
                Some(clique) => clique.push(block),
                None => cliques.push(vec![block]),
            }
        }
        cliques
    }
}

/// The connected components of the coincidences.
fn coinciding_sets(problem: &Exams) -> Vec<Vec<usize>> {
    let mut sets: Vec<_> = (0..problem.exams.len()).map(|exam| vec![exam]).collect();
    let mut set_of: Vec<_> = (0..sets.len()).collect();
    for &(a, b) in &problem.coincidences {
        let (kept, merged) = (set_of[a], set_of[b]);
        if kept != merged {
            let exams = std::mem::take(&mut sets[merged]);
            exams.iter().for_each(|&exam| set_of[exam] = kept);
            sets[kept].extend(exams);
        }
    }
    sets.retain(|set| !set.is_empty());
    sets
}

/// A slot's seats in its largest room or group, and in all. `None` if no room is open.
fn open_seats(problem: &Exams, slot: usize) -> Option<(u64, u64)> {
    let seats = |room: usize| {
        let room = &problem.rooms[room];
        (!room.unavailable[slot]).then_some(u64::from(room.capacity))
    };
    let rooms = (0..problem.rooms.len()).filter_map(seats);
    let groups = problem.groups.iter().map(|rooms| rooms.iter().copied().filter_map(seats).sum());
    Some((groups.fold(rooms.clone().max()?, u64::max), rooms.sum()))
}
