//! Undoes every move that a [`Seating`] can do without, and loses no weight.
//!
//! A wide search wanders, and most of what it moves has nothing to do with its gain. Some of that
//! can simply be sent home. The rest is tangled with the gain, so simulated annealing looks for
//! another way to the same weight that disturbs fewer.

use fastrand::Rng;

use super::model::Place;
use super::seating::Seating;

/// The first and last temperatures, in moves.
const HOT: f32 = 0.5;
const COLD: f32 = 0.2;
/// What a lost place counts as on the way, in moves. It is less than in the score, as a gain is
/// often reached only through states that drop one item for another.
const DROP: f32 = 2.0;
/// How far a step may overdraw its allowance on the way, in moves.
const LEEWAY: f32 = 1.5;
/// The shares of steps that begin with a waiting item, and with any at all. The rest begin with one
/// that is disturbed.
const WAITING_SHARE: f32 = 0.2;
const ANY_SHARE: f32 = 0.15;
/// In picking a room, in moves: the cost of any eviction, the lure of home, and the part of chance.
const EVICTION: f32 = 0.8;
const HOMING: f32 = 0.5;
const NOISE: f32 = 2.0;
/// The most items placed in one step, and in one attempt to send an item home.
const LONGEST_STEP: usize = 20;
const LONGEST_RETURN: usize = 120;
/// The work of placing an item, where looking at a room is 1.
const WORK_OF_A_PLACING: u64 = 4;

/// Lessens the disturbance of `seating`, looking at about `work` rooms. Staying within `most_moves`
/// comes first.
pub fn undo_moves(seating: &mut Seating, most_moves: u64, work: u64) {
    send_all_home(seating);
    if !seating.disturbed().is_empty() {
        anneal(seating, most_moves, work);
        send_all_home(seating);
    }
}

fn send_all_home(seating: &mut Seating) {
    let mut any_returned = true;
    while std::mem::take(&mut any_returned) {
        for item in seating.disturbed() {
            let before = seating.score();
            if send_home(seating, item) && seating.score() > before {
                seating.commit();
                any_returned = true;
            } else {
                seating.undo_to(0);
            }
        }
    }
}

/// Puts `first` back, and then whoever that evicts. Those who have no home are left waiting.
fn send_home(seating: &mut Seating, first: u32) -> bool {
    let mut hand = vec![first];
    seating.set(first, Place::WAITING);
    for _ in 0..LONGEST_RETURN {
        let Some(item) = hand.pop() else { return true };
        match seating.home(item) {
            home if home.is_room() => seating.push_in(item, home, &mut hand),
            _ if seating.model.items[item as usize].promised => return false,
            _ => {}
        }
    }
    false
}

fn anneal(best: &mut Seating, most_moves: u64, work: u64) {
    let rank =
        |seating: &Seating| (std::cmp::Reverse(seating.moves().max(most_moves)), seating.score());
    let mut walk =
        Walk { seating: best.clone(), rng: Rng::with_seed(0), hand: Vec::new(), work_done: 0 };
    let (mut waiting, mut disturbed) = (best.waiting(), best.disturbed());
    while walk.work_done < work && !disturbed.is_empty() {
        let temperature = HOT + (COLD - HOT) * walk.work_done as f32 / work as f32;
        let first = match walk.rng.f32() {
            share if share < WAITING_SHARE => walk.rng.choice(&waiting).copied(),
            share if share < 1.0 - ANY_SHARE => walk.rng.choice(&disturbed).copied(),
            _ => None,
        };
        let first = first.unwrap_or_else(|| walk.rng.u32(..best.model.items.len() as u32));
        let most_unrest = walk.unrest() - temperature * walk.rng.f32().ln();
        if walk.step(first, best.weight(), most_unrest) {
            walk.seating.commit();
            (waiting, disturbed) = (walk.seating.waiting(), walk.seating.disturbed());
            walk.work_done += best.model.items.len() as u64 / 32;
            if rank(&walk.seating) > rank(best) {
                best.clone_from(&walk.seating);
            }
        } else {
            walk.seating.undo_to(0);
        }
    }
}

struct Walk<'model> {
    seating: Seating<'model>,
    rng: Rng,
    /// The items that have yet to be given a place in this step.
    hand: Vec<u32>,
    work_done: u64,
}

impl Walk<'_> {
    /// The disturbance in moves, if every item in hand only moves.
    fn unrest(&self) -> f32 {
        let told = self.hand.iter().filter(|&&item| self.seating.home(item).is_room()).count();
        let dropped = self.seating.displacements() - told as u64;
        (self.seating.moves() + told as u64) as f32 + DROP * dropped as f32
    }

    /// Gives `first` another room, and places whoever that evicts. True if that leaves at least
    /// `least_weight` and at most `most_unrest`.
    fn step(&mut self, first: u32, least_weight: u64, most_unrest: f32) -> bool {
        let (items, old) = (&self.seating.model.items, self.seating.place(first));
        self.seating.set(first, Place::WAITING);
        // The weight if every item in hand finds a room.
        let mut weight = self.seating.weight() + items[first as usize].weight;
        self.hand.push(first);
        for _ in 0..LONGEST_STEP {
            let Some(next) = self.hand.pop() else { break };
            let item = &items[next as usize];
            let may_wait = next != first && !item.promised && weight >= least_weight + item.weight;
            let Some(place) = self.pick(next, old, may_wait) else {
                self.hand.clear();
                return false;
            };
            if place.is_room() {
                self.seating.push_in(next, place, &mut self.hand);
            } else {
                weight -= item.weight;
            }
            if self.unrest() > most_unrest + LEEWAY {
                break;
            }
        }
        let accepted =
            self.hand.is_empty() && weight >= least_weight && self.unrest() <= most_unrest;
        self.hand.clear();
        accepted
    }

    /// The place other than `barred` that disturbs the fewest, as seen through noise.
    fn pick(&mut self, item: u32, barred: Place, may_wait: bool) -> Option<Place> {
        let (seating, model) = (&self.seating, self.seating.model);
        let home = seating.home(item);
        let (mut best, mut least) = (None, f32::INFINITY);
        if may_wait {
            let cost = if home.is_room() { DROP - 1.0 } else { -1.0 };
            (best, least) = (Some(Place::WAITING), cost + NOISE * self.rng.f32());
        }
        self.work_done += WORK_OF_A_PLACING;
        for choice in model.items[item as usize].choices.clone() {
            for place in model.places(choice).filter(|&place| place != barred) {
                self.work_done += 1;
                let mut cost = NOISE * self.rng.f32() - if place == home { HOMING } else { 0.0 };
                let is_best = cost < least
                    && seating.can_clear(place, |other| {
                        cost += EVICTION + f32::from(seating.place(other) == seating.home(other));
                        cost < least && !seating.has_changed(other)
                    });
                if is_best {
                    (best, least) = (Some(place), cost);
                }
            }
        }
        best
    }
}
