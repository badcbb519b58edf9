//! The most valuable meetings that alike rooms can hold, as a min-cost flow along the time line.
//!
//! Each room is a unit of flow from morning to night, along idle arcs and meetings' arcs (Arkin and
//! Silverberg). The network simplex method suits it: there are few nodes and many arcs, and the
//! standing allocation with the idle arcs as its tree is a ready start.

/// Interchangeable meetings.
#[derive(Clone, Copy, Debug)]
pub struct Bundle {
    pub start: usize,
    pub until: usize,
    pub count: u32,
    /// How many are placed: none or all on the way in.
    pub taken: u32,
    /// What placing one is worth.
    pub value: i128,
}

/// Sets `taken` so as to be worth the most. `idle` counts each minute's idle rooms beforehand.
pub fn maximise(idle: &[i32], bundles: &mut [Bundle]) {
    let (node_at, idle) = bottlenecks(idle, bundles);
    let mut arcs: Vec<Arc> = Vec::with_capacity(idle.len() + bundles.len());
    arcs.extend((0..).zip(&idle).map(|(tail, &flow)| Arc {
        tail,
        head: tail + 1,
        flow,
        capacity: u32::MAX,
        cost: 0,
    }));
    let mut contested = Vec::with_capacity(bundles.len());
    for bundle in bundles {
        let (tail, head) = (node_at[bundle.start], node_at[bundle.until]);
        if tail == head {
            bundle.taken = bundle.count;
        } else {
            let (flow, capacity, cost) = (bundle.taken, bundle.count, -bundle.value);
            arcs.push(Arc { tail, head, flow, capacity, cost });
            contested.push(bundle);
        }
    }
    let mut simplex = Simplex::along_time_line(idle.len() + 1, arcs);
    while let Some(entering) = simplex.most_violated() {
        simplex.pivot(entering);
    }
    for (bundle, arc) in contested.into_iter().zip(&simplex.arcs[idle.len()..]) {
        bundle.taken = arc.flow;
    }
}

/// Keeps only the minutes that can overflow and whose limit no neighbour implies. Returns the
/// number kept before each minute, and the idle rooms in each one kept.
fn bottlenecks(idle: &[i32], bundles: &[Bundle]) -> (Vec<u32>, Vec<u32>) {
    #[derive(Clone, Copy, Default)]
    struct Step {
        taken: i32,
        untaken: i32,
        starts: bool,
        ends: bool,
    }
    let mut steps = vec![Step::default(); idle.len() + 1];
    for bundle in bundles {
        let (taken, untaken) = (bundle.taken as i32, (bundle.count - bundle.taken) as i32);
        let step = &mut steps[bundle.start];
        *step = Step {
            taken: step.taken + taken,
            untaken: step.untaken + untaken,
            starts: true,
            ..*step
        };
        let step = &mut steps[bundle.until];
        *step = Step {
            taken: step.taken - taken,
            untaken: step.untaken - untaken,
            ends: true,
            ..*step
        };
    }
    let (mut node_at, mut kept) = (vec![0; idle.len() + 1], Vec::new());
    let (mut taken, mut untaken, mut implied_from) = (0, 0, i32::MAX);
    for (minute, &spare) in idle.iter().enumerate() {
        let (step, next) = (steps[minute], steps[minute + 1]);
        taken += step.taken;
        untaken += step.untaken;
        implied_from = if step.starts { i32::MAX } else { implied_from };
        let rooms = spare + taken;
        let next_implies =
            || !next.ends && idle.get(minute + 1).is_some_and(|i| i + taken + next.taken <= rooms);
        if untaken > spare && rooms < implied_from && !next_implies() {
            kept.push(spare.max(0) as u32);
            implied_from = rooms;
        }
        node_at[minute + 1] = kept.len() as u32;
    }
    (node_at, kept)
}

#[derive(Clone, Copy)]
struct Arc {
    tail: u32,
    head: u32,
    flow: u32,
    capacity: u32,
    cost: i128,
}

const NONE: u32 = u32::MAX;

/// A node's place in the spanning tree, whose root is node 0.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    parent_arc: u32,
    depth: u32,
    first_child: u32,
    next_sibling: u32,
}

/// The tree is kept strongly feasible (the root can send flow to every node), so it cannot cycle.
struct Simplex {
    arcs: Vec<Arc>,
    nodes: Vec<Node>,
    potentials: Vec<i128>,
    cursor: usize,
    block: usize,
    stack: Vec<u32>,
}

impl Simplex {
    /// The first arcs must be the idle ones, in order.
    fn along_time_line(node_count: usize, arcs: Vec<Arc>) -> Self {
        let node = |depth: u32| Node {
            parent: depth.wrapping_sub(1),
            parent_arc: depth.wrapping_sub(1),
            depth,
            first_child: if depth as usize + 1 < node_count { depth + 1 } else { NONE },
            next_sibling: NONE,
        };
        Self {
            nodes: (0..node_count as u32).map(node).collect(),
            potentials: vec![0; node_count],
            cursor: 0,
            block: arcs.len().isqrt().max(node_count),
            arcs,
            stack: Vec::new(),
        }
    }

    #[inline]
    fn reduced_cost(&self, arc: &Arc) -> i128 {
        arc.cost + self.potentials[arc.tail as usize] - self.potentials[arc.head as usize]
    }

    /// The arc that gains most in the next block of arcs that has any.
    fn most_violated(&mut self) -> Option<usize> {
        let (mut best, mut best_gain, mut scanned) = (None, 0, 0);
        while best.is_none() && scanned < self.arcs.len() {
            let block = self.cursor..self.arcs.len().min(self.cursor + self.block);
            for (index, arc) in block.clone().zip(&self.arcs[block.clone()]) {
                let cost = self.reduced_cost(arc);
                let gain = if arc.flow == 0 { -cost } else { cost };
                if gain > best_gain {
                    (best, best_gain) = (Some(index), gain);
                }
            }
            scanned += block.len();
            self.cursor = block.end % self.arcs.len();
        }
        best
    }

    /// The flow that `node`'s tree arc can take, toward the root or away from it.
    #[inline]
    fn residual(&self, node: u32, upward: bool) -> u32 {
        let arc = &self.arcs[self.nodes[node as usize].parent_arc as usize];
        if (arc.tail == node) == upward { arc.capacity - arc.flow } else { arc.flow }
    }

    /// Pushes flow round the cycle that `entering` closes, and swaps it for the arc that fills.
    fn pivot(&mut self, entering: usize) {
        let arc = self.arcs[entering];
        let (from, to) = if arc.flow == 0 { (arc.tail, arc.head) } else { (arc.head, arc.tail) };
        // Of the arcs that fill, the first met on the way round from the apex must leave.
        let (mut down, mut up) = (from, to);
        let (mut down_limit, mut up_limit) = ((u32::MAX, NONE), (u32::MAX, NONE));
        while down != up {
            if self.nodes[down as usize].depth >= self.nodes[up as usize].depth {
                let residual = self.residual(down, false);
                down_limit = if residual <= down_limit.0 { (residual, down) } else { down_limit };
                down = self.nodes[down as usize].parent;
            } else {
                let residual = self.residual(up, true);
                up_limit = if residual < up_limit.0 { (residual, up) } else { up_limit };
                up = self.nodes[up as usize].parent;
            }
        }
        let amount = down_limit.0.min(arc.capacity).min(up_limit.0);
        if amount > 0 {
            self.arcs[entering].flow = if arc.flow == 0 { amount } else { arc.flow - amount };
            self.push(from, up, amount, false);
            self.push(to, up, amount, true);
        }
        if down_limit.0 == amount {
            self.rehang(down_limit.1, from, to, entering);
        } else if arc.capacity > amount {
            self.rehang(up_limit.1, to, from, entering);
        }
    }

    fn push(&mut self, mut node: u32, apex: u32, amount: u32, upward: bool) {
        while node != apex {
            let Node { parent, parent_arc, .. } = self.nodes[node as usize];
            let arc = &mut self.arcs[parent_arc as usize];
            arc.flow =
                if (arc.tail == node) == upward { arc.flow + amount } else { arc.flow - amount };
            node = parent;
        }
    }

    /// Cuts the subtree at `cut`, and hangs it from `outer` by its node `inner`.
    fn rehang(&mut self, cut: u32, inner: u32, outer: u32, entering: usize) {
        let cost = self.reduced_cost(&self.arcs[entering]);
        let shift = if self.arcs[entering].head == inner { cost } else { -cost };
        let (mut node, mut parent, mut parent_arc) = (inner, outer, entering as u32);
        while parent != cut {
            let old = self.nodes[node as usize];
            self.detach(node);
            let next_sibling =
                std::mem::replace(&mut self.nodes[parent as usize].first_child, node);
            self.nodes[node as usize] = Node { parent, parent_arc, next_sibling, ..old };
            (node, parent, parent_arc) = (old.parent, node, old.parent_arc);
        }
        self.stack.push(inner);
        while let Some(index) = self.stack.pop() {
            let Node { parent, first_child: mut child, .. } = self.nodes[index as usize];
            self.nodes[index as usize].depth = self.nodes[parent as usize].depth + 1;
            self.potentials[index as usize] += shift;
            while child != NONE {
                self.stack.push(child);
                child = self.nodes[child as usize].next_sibling;
            }
        }
    }

    fn detach(&mut self, node: u32) {
        let Node { parent, next_sibling, .. } = self.nodes[node as usize];
        let mut link = &mut self.nodes[parent as usize].first_child;
        while *link != node {
            let sibling = *link as usize;
            link = &mut self.nodes[sibling].next_sibling;
        }
        *link = next_sibling;
    }
}
