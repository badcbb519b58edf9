//! Proves that items cannot all be placed, because at one moment they outnumber their rooms.
//!
//! At a single moment the problem is a matching of items to pools. A waiting item fits only if some
//! chain of items, each taking the pool of the next, ends in a pool with a room to spare (Berge).

use super::model::WAIT;
use super::packing::Packing;

/// True only if no packing holds the waiting `item` as well as all that are placed.
pub fn is_proved(packing: &Packing, item: u32) -> bool {
    let model = packing.model;
    let own = model.choices[model.items[item as usize].choices.start as usize];
    // Buffers differ between pools, so an item counts only while every choice would hold a room.
    let until: Vec<u32> = (model.items.iter())
        .map(|item| item.choices.clone().map(|c| model.choices[c as usize].to).min().unwrap_or(0))
        .collect();
    (own.from..until[item as usize]).any(|moment| {
        let mut tenants = vec![Vec::new(); model.pools.len()];
        for (other, &choice) in packing.chosen().iter().enumerate().filter(|(_, c)| **c != WAIT) {
            let choice = model.choices[choice as usize];
            if (choice.from..until[other]).contains(&moment) {
                tenants[choice.pool as usize].push(other);
            }
        }
        let mut reached = vec![false; model.pools.len()];
        let mut movers = vec![item as usize];
        while let Some(mover) = movers.pop() {
            for choice in model.items[mover].choices.clone() {
                let pool = model.choices[choice as usize].pool as usize;
                if std::mem::replace(&mut reached[pool], true) {
                    continue;
                }
                let cell = model.pools[pool].lanes[0] * model.moment_count + moment as usize;
                if (tenants[pool].len() as i32) < model.capacity[cell] {
                    return false;
                }
                movers.extend(&tenants[pool]);
            }
        }
        true
    })
}
