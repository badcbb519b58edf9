//! Tests of the allocator as a whole, through its public interface.

mod cases;
mod kept;
mod moves;
mod oracles;
mod random;

use super::*;

fn room(capacity: Option<u32>) -> Room {
    Room { capacity, open: std::iter::once(0..1440).collect(), ..Room::default() }
}

fn features(names: &[&str]) -> Features {
    Features::from_iter(names)
}

fn entered(indexes: impl IntoIterator<Item = usize>) -> Change {
    Change { entered: indexes.into_iter().collect(), ..Change::default() }
}

/// Rooms with their standing allocation, which is checked after every change.
#[derive(Clone, Debug)]
struct Site {
    rooms: Rooms,
    requests: Vec<Request>,
}

impl Site {
    fn new(rooms: Vec<Room>) -> Self {
        Self { rooms: Rooms::new(rooms), requests: Vec::new() }
    }

    fn change(&mut self, change: &Change) -> Result<Allocation, Refusal> {
        let allocation = allocate(&self.rooms, &self.requests, change)?;
        self.apply(&allocation);
        Ok(allocation)
    }

    fn apply(&mut self, allocation: &Allocation) {
        let moved = |&(index, room): &(usize, _)| {
            !self.requests[index].fixed && self.requests[index].room != room
        };
        assert!(allocation.moves.iter().all(moved));
        allocation.apply(&mut self.requests);
        assert_eq!(check(&self.rooms, &self.requests), Ok(()));
        assert_eq!(allocation.placed_weight, unchanged(&self.requests).placed_weight);
    }

    fn submit_all(
        &mut self,
        requests: impl IntoIterator<Item = Request>,
    ) -> Result<Allocation, Refusal> {
        let first = self.requests.len();
        self.requests.extend(requests);
        let result = self.change(&entered(first..self.requests.len()));
        result.inspect_err(|_| self.requests.truncate(first))
    }

    fn submit(&mut self, request: Request) -> Result<Allocation, Refusal> {
        self.submit_all([request])
    }

    /// Takes a request away, and returns the change that tells of it.
    fn remove(&mut self, index: usize) -> Change {
        let gone = self.requests.remove(index);
        let freed = gone.room.map(|room| (room, gone.start, gone.end));
        Change { freed: freed.into_iter().collect(), ..Change::default() }
    }

    fn cancel(&mut self, index: usize) -> Allocation {
        let change = self.remove(index);
        self.change(&change).unwrap()
    }

    fn held(&self) -> Vec<Option<usize>> {
        self.requests.iter().map(|request| request.room.map(RoomIndex::get)).collect()
    }
}
