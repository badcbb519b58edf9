//! Maximum flow and minimum-cost flow.
//!
//! Flow follows shortest augmenting paths, found by distance labels (Ahuja and Orlin, 1991). The
//! labels measure the way to the sink, so they stay valid when the next unit starts elsewhere.
//! With costs, Dijkstra's algorithm moves node potentials until the cheapest paths cost nothing,
//! and a maximum flow fills all of those at once (the primal-dual method).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

pub type Node = usize;

/// An arc of a network, by which to read its flow.
#[derive(Clone, Copy, Debug)]
pub struct Arc(u32);

/// One direction of an arc. The other is at its index with the lowest bit flipped.
#[derive(Clone, Copy)]
struct Half {
    to: u32,
    residual: u32,
    cost: i64,
}

const UNREACHABLE: u32 = u32::MAX;

/// A network with one sink, [`Network::SINK`]. Add every arc before sending any flow.
pub struct Network {
    halves: Vec<Half>,
    leaving: Vec<Vec<u32>>,
    potential: Vec<i64>,
    /// If not, the potentials need never be read.
    has_costs: bool,
    /// At most the number of free arcs from each node to the sink. Empty until measured.
    distance: Vec<u32>,
    /// Each node's first arc that may still lead one step closer.
    cursor: Vec<usize>,
    /// Arcs scanned in relabelling since the distances were measured.
    scanned: usize,
}

impl Network {
    pub const SINK: Node = 0;

    pub fn new() -> Self {
        Self {
            halves: Vec::new(),
            leaving: vec![Vec::new()],
            potential: vec![0],
            has_costs: false,
            distance: Vec::new(),
            cursor: Vec::new(),
            scanned: 0,
        }
    }

    pub fn add_node(&mut self) -> Node {
        self.leaving.push(Vec::new());
        self.potential.push(0);
        self.leaving.len() - 1
    }

    /// `cost` is for each unit, and is never negative.
    pub fn add_arc(&mut self, from: Node, to: Node, capacity: u32, cost: i64) -> Arc {
        debug_assert!(cost >= 0 && self.distance.is_empty());
        self.has_costs |= cost > 0;
        let index = self.halves.len() as u32;
        self.halves.push(Half { to: to as u32, residual: capacity, cost });
        self.halves.push(Half { to: from as u32, residual: 0, cost: -cost });
        self.leaving[from].push(index);
        self.leaving[to].push(index + 1);
        Arc(index)
    }

    pub fn flow(&self, arc: Arc) -> u32 {
        self.halves[arc.0 as usize + 1].residual
    }

    /// Sends one unit along `path` to the sink if it has room: a head start for [`Self::send`],
    /// before that is first called.
    pub fn try_path(&mut self, path: &[Arc]) -> bool {
        debug_assert!(self.distance.is_empty());
        let has_room = path.iter().all(|arc| self.halves[arc.0 as usize].residual > 0);
        for arc in path.iter().filter(|_| has_room) {
            self.halves[arc.0 as usize].residual -= 1;
            self.halves[arc.0 as usize + 1].residual += 1;
        }
        has_room
    }

    /// Sends as much as fits, up to `limit`, from `source` along arcs that cost nothing.
    pub fn send(&mut self, source: Node, limit: u64) -> u64 {
        if self.distance.is_empty() {
            self.measure_distances();
        }
        let mut sent = 0;
        let mut path: Vec<usize> = Vec::new();
        while sent < limit && self.distance[source] != UNREACHABLE {
            let node = path.last().map_or(source, |&half| self.halves[half].to as usize);
            if node == Self::SINK {
                let room = path.iter().map(|&half| u64::from(self.halves[half].residual));
                let amount = room.fold(limit - sent, u64::min);
                for half in path.drain(..) {
                    self.halves[half].residual -= amount as u32;
                    self.halves[half ^ 1].residual += amount as u32;
                }
                sent += amount;
            } else if let Some(half) = self.step_closer(node) {
                path.push(half);
            } else if self.scanned > self.halves.len() {
                self.measure_distances();
                path.clear();
            } else {
                self.relabel(node);
                path.pop();
            }
        }
        sent
    }

    /// Sends the greatest flow from `source` at the least cost, and returns that cost.
    ///
    /// `spend` is told the work of each round, and returns false to give up.
    pub fn send_cheapest(&mut self, source: Node, spend: &dyn Fn(u64) -> bool) -> Option<i128> {
        let mut cost = 0;
        while self.reprice(source) {
            if !spend(self.halves.len() as u64 / 16 + 1) {
                return None;
            }
            self.measure_distances();
            let price = self.potential[Self::SINK] - self.potential[source];
            cost += i128::from(price) * i128::from(self.send(source, u64::MAX));
        }
        Some(cost)
    }

    /// Marks the nodes that could still send flow to `target`, whatever it costs, other than
    /// through the sink. After a maximum flow, every arc into those of an unfilled node is full.
    pub fn reaching(&self, target: Node) -> Vec<bool> {
        let distances = self.distances_to(target, |_, half| half.residual > 0);
        distances.into_iter().map(|distance| distance != UNREACHABLE).collect()
    }

    fn reduced_cost(&self, from: Node, half: Half) -> i64 {
        half.cost + self.potential[from] - self.potential[half.to as usize]
    }

    fn is_free(&self, from: Node, half: Half) -> bool {
        half.residual > 0 && (!self.has_costs || self.reduced_cost(from, half) == 0)
    }

    fn step_closer(&mut self, node: Node) -> Option<usize> {
        let closer = self.distance[node] - 1;
        while let Some(&index) = self.leaving[node].get(self.cursor[node]) {
            let half = self.halves[index as usize];
            if self.distance[half.to as usize] == closer && self.is_free(node, half) {
                return Some(index as usize);
            }
            self.cursor[node] += 1;
        }
        None
    }

    fn relabel(&mut self, node: Node) {
        let halves = self.leaving[node].iter().map(|&index| self.halves[index as usize]);
        let free = halves.filter(|&half| self.is_free(node, half));
        let nearest = free.map(|half| self.distance[half.to as usize]).min();
        self.distance[node] = nearest.map_or(UNREACHABLE, |nearest| nearest.saturating_add(1));
        self.cursor[node] = 0;
        self.scanned += self.leaving[node].len() + 1;
    }

    fn measure_distances(&mut self) {
        self.distance = self.distances_to(Self::SINK, |from, half| self.is_free(from, half));
        self.cursor = vec![0; self.leaving.len()];
        self.scanned = 0;
    }

    fn distances_to(&self, target: Node, is_open: impl Fn(Node, Half) -> bool) -> Vec<u32> {
        let mut distance = vec![UNREACHABLE; self.leaving.len()];
        distance[target] = 0;
        let mut queue = VecDeque::from([target]);
        while let Some(node) = queue.pop_front() {
            for &index in &self.leaving[node] {
                let from = self.halves[index as usize].to as usize;
                let is_new = distance[from] == UNREACHABLE && from != Self::SINK;
                if is_new && is_open(from, self.halves[index as usize ^ 1]) {
                    distance[from] = distance[node] + 1;
                    queue.push_back(from);
                }
            }
        }
        distance
    }

    /// Makes the cheapest paths from `source` free. Returns false if the sink is out of reach.
    fn reprice(&mut self, source: Node) -> bool {
        let mut cheapest = vec![i64::MAX; self.leaving.len()];
        cheapest[source] = 0;
        let mut heap = BinaryHeap::from([Reverse((0, source))]);
        while let Some(Reverse((cost, node))) = heap.pop() {
            if node == Self::SINK {
                for (potential, cheapest) in self.potential.iter_mut().zip(cheapest) {
                    *potential += cheapest.min(cost);
                }
                return true;
            }
            if cost > cheapest[node] {
                continue;
            }
            for &index in &self.leaving[node] {
                let half = self.halves[index as usize];
                let (to, through) = (half.to as usize, cost + self.reduced_cost(node, half));
                if half.residual > 0 && through < cheapest[to] {
                    cheapest[to] = through;
                    heap.push(Reverse((through, to)));
                }
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Arcs = Vec<(Node, Node, u32, i64)>;
    const SOURCE: Node = 1;

    fn random_network(seed: u64, highest_cost: i64) -> (Network, Arcs) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut network = Network::new();
        while network.add_node() < 3 {}
        let arcs: Arcs = (0..7)
            .map(|_| (rng.usize(1..4), rng.usize(0..4), rng.u32(0..3), rng.i64(0..=highest_cost)))
            .collect();
        for &(from, to, capacity, cost) in &arcs {
            network.add_arc(from, to, capacity, cost);
        }
        (network, arcs)
    }

    /// The greatest flow and its least cost, from every way to load the arcs.
    fn brute_force(arcs: &Arcs) -> (i64, i64) {
        let loads = 0..arcs.iter().map(|arc| arc.2 + 1).product();
        let flows = loads.filter_map(|mut code: u32| {
            let (mut balance, mut total) = ([0; 4], 0);
            for &(from, to, capacity, cost) in arcs {
                let flow = i64::from(code % (capacity + 1));
                code /= capacity + 1;
                balance[from] -= flow;
                balance[to] += flow;
                total += flow * cost;
            }
            (balance[2..] == [0, 0]).then_some((balance[Network::SINK], total))
        });
        flows.max_by_key(|&(flow, cost)| (flow, -cost)).unwrap()
    }

    #[test]
    fn the_greatest_flow_agrees_with_brute_force() {
        for seed in 0..300 {
            let (mut network, arcs) = random_network(seed, 0);
            assert_eq!(network.send(SOURCE, u64::MAX) as i64, brute_force(&arcs).0, "{seed}");
            assert!(!network.reaching(Network::SINK)[SOURCE]);
        }
    }

    #[test]
    fn the_cheapest_flow_agrees_with_brute_force() {
        for seed in 0..300 {
            let (mut network, arcs) = random_network(seed, 9);
            let cost = network.send_cheapest(SOURCE, &|_| true);
            assert_eq!(cost, Some(brute_force(&arcs).1.into()), "{seed}");
        }
    }
}
