//! Undoes whatever a search changed without need, so that a gain disturbs few people.

use std::cmp::Reverse;

use fastrand::Rng;

use super::model::WAIT;
use super::packing::Packing;

/// Passes in a row that may bring nothing. They differ, as evictions are drawn at random.
const IDLE_PASSES: usize = 3;
/// The most changes in one attempt to send an item home.
const LONGEST_ATTEMPT: usize = 120;

/// Sends items home wherever that loses no weight, and places waiting items that fit. Among
/// newcomers it favours the earliest submitted.
pub fn restore(packing: &mut Packing) {
    let mut rng = Rng::with_seed(0);
    let mut items = packing.model.items.iter().zip(packing.chosen());
    let any_untold = items.any(|(item, &choice)| !item.is_told() && choice != WAIT);
    let mut idle_passes = 0;
    while idle_passes < IDLE_PASSES {
        idle_passes += 1;
        for (index, item) in (0..).zip(&packing.model.items) {
            let choice = packing.choice(index);
            if item.is_told() && choice != item.home {
                let before = packing.score();
                if send_home(packing, index, &mut rng) && packing.score() > before {
                    idle_passes = 0;
                } else {
                    packing.undo_to(0);
                }
            }
            if packing.choice(index) == WAIT {
                if let Some(free) = packing.first_free(index) {
                    packing.set(index, free);
                    idle_passes = 0;
                } else if any_untold && replace_weaker(packing, index, &mut rng) {
                    idle_passes = 0;
                }
            }
            packing.commit();
        }
    }
}

/// Gives waiting `index` the place of one newly placed item with a weaker claim, if one will do.
fn replace_weaker(packing: &mut Packing, index: u32, rng: &mut Rng) -> bool {
    let items = &packing.model.items;
    let claim = |index: u32| {
        let item = &items[index as usize];
        (item.weight, item.standing, Reverse(index))
    };
    let is_weaker = |other: u32| {
        let item = &items[other as usize];
        !item.is_told() && !item.promised && claim(other) < claim(index)
    };
    items[index as usize].choices.clone().any(|choice| {
        let victim = packing.jam(choice).and_then(|jam| packing.victim(jam, rng, is_weaker));
        let Some(victim) = victim else { return false };
        let held = packing.choice(victim);
        packing.set(victim, WAIT);
        let fits = packing.is_free(choice);
        if fits {
            packing.set(index, choice)
        } else {
            packing.set(victim, held)
        }
        fits
    })
}

/// Puts `first` back, evicting only items that are not at home. Those take any free choice, or else
/// go home in their turn. It ends, because everyone fits at home.
fn send_home(packing: &mut Packing, first: u32, rng: &mut Rng) -> bool {
    let items = &packing.model.items;
    packing.set(first, WAIT);
    let mut hand = vec![first];
    while let Some(item) = hand.pop() {
        let free = if item == first { None } else { packing.first_free(item) };
        let choice = free.unwrap_or(items[item as usize].home);
        if choice == WAIT && items[item as usize].promised || packing.log().len() > LONGEST_ATTEMPT
        {
            return false;
        }
        while choice != WAIT
            && let Some(jam) = packing.jam(choice)
        {
            let is_away = |other| packing.choice(other) != items[other as usize].home;
            let Some(evicted) = packing.victim(jam, rng, is_away) else { return false };
            packing.set(evicted, WAIT);
            hand.push(evicted);
        }
        packing.set(item, choice);
    }
    true
}
