//! The moves of the search: Kempe chains over blocks of slots.
//!
//! A move picks one course and two blocks of slots, and lets the blocks trade places for that
//! course. Every course that it would then clash with does the same, and so on. All of them follow
//! one permutation of the slots, so a whole chain makes no new clash. Blocks of one slot give the
//! classic Kempe chain; longer ones carry double lessons, or whole days, intact.
//!
//! Where nearly every slot is full, a chain takes in most of the school and changes nothing. So
//! some moves follow only one resource, and pay for the clashes that they leave.

use fastrand::Rng;

use super::slots::Slots;
use super::state::{Placement, State};
use super::week::Week;
use crate::solver::anneal::{Cost, Search};

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// What a hard fault costs beside the soft ones.
#[derive(Clone, Copy)]
pub enum Price {
    Fixed(f64),
    /// Starts here, rises while the plan has hard faults, and falls back while it has none.
    Floating(f64),
}

/// Two blocks of slots that trade places. They are equally long, or else they touch.
#[derive(Clone, Copy)]
struct Trade {
    early: (usize, usize),
    late: (usize, usize),
}

impl Trade {
    fn new(a: (usize, usize), b: (usize, usize), slot_count: usize) -> Option<Self> {
        let (early, late) = (a.min(b), a.max(b));
        (early.1 <= late.0 && late.1 <= slot_count).then_some(Self { early, late })
    }

    #[inline]
    fn apply<const N: usize>(self, slots: Slots<N>, [early, late]: [Slots<N>; 2]) -> Slots<N> {
        let mut traded = slots - early - late;
        (slots & early).iter().for_each(|slot| traded.insert(slot + self.late.1 - self.early.1));
        (slots & late).iter().for_each(|slot| traded.insert(slot + self.early.0 - self.late.0));
        traded
    }
}

#[derive(Clone)]
pub struct Walk<'a, const N: usize> {
    state: State<'a, N>,
    price: Price,
    hard_price: f64,
    /// Each course that can move, once for each of its lessons.
    lessons: Vec<usize>,
    /// By course, the slots that it is allowed.
    targets: Vec<Vec<u16>>,
    /// By slot, the bounds of its day's run of slots.
    days: Vec<(usize, usize)>,
    /// Courses and slots that lately had a hard fault.
    faults: Vec<(usize, usize)>,
    chain: Vec<Placement<N>>,
    /// A course or resource is marked when its entry is the number of the current move.
    course_marks: Vec<u64>,
    resource_marks: Vec<u64>,
    moves: u64,
    k: [f64; 8],
}

impl<'a, const N: usize> Walk<'a, N> {
    pub fn new(week: &'a Week<N>, timetable: &[Slots<N>], price: Price) -> Self {
        let (Price::Fixed(hard_price) | Price::Floating(hard_price)) = price;
        let targets: Vec<Vec<u16>> = (week.courses.iter())
            .map(|course| course.allowed.iter().map(|slot| slot as u16).collect())
            .collect();
        let lessons = (0..timetable.len())
            .filter(|&course| !targets[course].is_empty())
            .flat_map(|course| timetable[course].iter().map(move |_| course));
        let mut days = vec![(0, 0); week.calendar.slot_count];
        for day in &week.calendar.days {
            for (start, length) in day.runs(*day) {
                let end = start + length as usize;
                days[start..end].fill((start, end));
            }
        }
        let soft = matches!(price, Price::Floating(_));
        Self {
            state: State::new(week, timetable),
            price,
            hard_price,
            lessons: lessons.collect(),
            targets,
            days,
            faults: Vec::new(),
            chain: Vec::new(),
            course_marks: vec![0; week.courses.len()],
            resource_marks: vec![0; week.resources.len()],
            moves: 0,
            k: [if soft {knob("ONE", 10.)} else {knob("FONE", 50.)}, if soft {knob("FOC", 10.)} else {knob("FFOC", 50.)}, knob("UP", 1.002), knob("DOWN", 1.002), knob("CUT", 2.), knob("S1", 40.), knob("S2", 85.), knob("S3", 97.)],
        }
    }

    /// A lesson to move: its course and slot.
    fn draw_lesson(&self, rng: &mut Rng) -> Option<(usize, usize)> {
        if !self.faults.is_empty() && rng.u32(..100) < self.k[1] as u32 {
            let (course, slot) = self.faults[rng.usize(..self.faults.len())];
            if self.state.placements[course].slots.contains(slot) {
                return Some((course, slot));
            }
        }
        let course = *rng.choice(&self.lessons)?;
        let nth = rng.usize(..self.state.week.courses[course].lessons);
        Some((course, self.state.placements[course].slots.iter().nth(nth)?))
    }

    fn draw_trade(&self, rng: &mut Rng, course: usize, slot: usize) -> Option<Trade> {
        let calendar = &self.state.week.calendar;
        let target = usize::from(*rng.choice(&self.targets[course])?);
        let own = self.state.placements[course].slots;
        let (day_start, day_end) = self.days[slot];
        let kind = rng.u32(..100);
        let (start, end) = if kind < self.k[5] as u32 {
            (slot, slot + 1)
        } else if kind < self.k[7] as u32 {
            // The lesson's run, and now and then the slots beside it.
            let (mut start, mut end) = (slot, slot + 1);
            while start > day_start && own.contains(start - 1) {
                start -= 1;
            }
            while end < day_end && own.contains(end) {
                end += 1;
            }
            if kind >= self.k[6] as u32 {
                let more = 1 + usize::from(rng.u32(..4) == 0);
                match rng.bool() {
                    true => start = start.saturating_sub(more).max(day_start),
                    false => end = (end + more).min(day_end),
                }
            }
            (start, end)
        } else {
            let to = self.days[target].0;
            let other = (to, to + day_end - day_start);
            return Trade::new((day_start, day_end), other, calendar.slot_count);
        };
        let length = end - start;
        if (day_start..day_end).contains(&target) && rng.bool() {
            // Step over the slots up to the target, which close up behind.
            let other = if target < start { (target, start) } else { (end, target + 1) };
            return Trade::new((start, end), other, calendar.slot_count).filter(|_| other.0 < other.1);
        }
        let to = target.checked_sub(slot - start)?;
        if self.days[to].1 < to + length {
            return None;
        }
        Trade::new((start, end), (to, to + length), calendar.slot_count)
    }

    /// Gathers the courses that must follow `first`, through `only` or else through every resource.
    /// Returns the least that the move can change the cost by.
    fn build_chain(&mut self, first: usize, trade: Trade, only: Option<usize>, allowance: f64) -> Option<Cost> {
        let week = self.state.week;
        let blocks = [trade.early, trade.late].map(|(start, end)| (start..end).collect());
        self.moves += 1;
        self.chain.clear();
        self.chain.push(self.state.placements[first]);
        self.course_marks[first] = self.moves;
        let mut least = Cost::default();
        let mut next = 0;
        while let Some(&Placement { course, slots, cost, .. }) = self.chain.get(next) {
            let traded = trade.apply(slots, blocks);
            if next == 0 && traded == slots {
                return None;
            }
            self.chain[next] = self.state.placement(course, traded);
            least += self.chain[next].cost - cost - self.state.spread_cost_of(course);
            next += 1;
            for &resource in &week.courses[course].resources {
                let usage = &self.state.usages[resource];
                if std::mem::replace(&mut self.resource_marks[resource], self.moves) != self.moves {
                    least = least - usage.cost;
                }
                if only.is_some_and(|only| only != resource) {
                    continue;
                }
                for slot in ((traded - slots) & usage.busy).iter() {
                    let Some(other) = self.state.holder(resource, slot) else { continue };
                    if std::mem::replace(&mut self.course_marks[other], self.moves) != self.moves {
                        self.chain.push(self.state.placements[other]);
                    }
                }
            }
            // The rest of the chain might mend as much elsewhere, but hardly ever does.
            if least.hard > 0 && self.hard_price * (least.hard as f64 + 1.0 - self.k[4]) > allowance {
                return None;
            }
        }
        Some(least)
    }

    fn list_faults(&mut self) {
        let State { week, placements, usages, .. } = &self.state;
        for (course, placement) in placements.iter().enumerate() {
            let resources = week.courses[course].resources.iter();
            let troubled = resources.filter(|&&resource| usages[resource].cost.hard > 0);
            if placement.cost.hard > 0 || self.state.spread_cost_of(course).hard > 0 {
                self.faults.extend(placement.slots.iter().map(|slot| (course, slot)));
            }
            for &resource in troubled {
                let is_at_fault = |&slot: &usize| {
                    usages[resource].clashes == 0 || self.state.has_clash(resource, slot)
                };
                let slots = placement.slots.iter().filter(is_at_fault);
                self.faults.extend(slots.map(|slot| (course, slot)));
            }
        }
    }
}

impl<const N: usize> Search for Walk<'_, N> {
    type Solution = Vec<Slots<N>>;

    fn try_move(&mut self, rng: &mut Rng, allowance: i64) -> Option<Cost> {
        let (course, slot) = self.draw_lesson(rng)?;
        let trade = self.draw_trade(rng, course, slot)?;
        let resources = &self.state.week.courses[course].resources;
        let only = (rng.u32(..100) < self.k[0] as u32).then(|| rng.choice(resources).copied()).flatten();
        let least = self.build_chain(course, trade, only, allowance as f64)?;
        let hard_price = self.hard_price;
        let passes = |change: Cost| {
            change.hard as f64 * hard_price + change.soft as f64 <= allowance as f64
        };
        if !passes(least) {
            return None;
        }
        self.state.try_change(&mut self.chain, passes)
    }

    fn recompute(&self) -> Cost {
        self.state.recompute()
    }

    fn solution(&self) -> Self::Solution {
        self.state.placements.iter().map(|placement| placement.slots).collect()
    }

    fn adapt(&mut self, progress: f64, temperature: f64, cost: Cost) {
        self.faults.clear();
        if cost.hard > 0 {
            self.list_faults();
        }
        if let Price::Floating(least) = self.price {
            let factor = if cost.hard > 0 { self.k[2] } else { 1.0 / self.k[3] };
            self.hard_price = (self.hard_price * factor).clamp(least, least * 100.0);
        }
        { static L: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(99); let p=(progress*20.) as u32; if L.swap(p, std::sync::atomic::Ordering::Relaxed)!=p && knob("V",0.)>0. { eprintln!("{progress:.2} T {:.3} price {:.2} {} {}", temperature/1e4, self.hard_price/1e4, cost.hard, cost.soft/10000);} }
    }
}
