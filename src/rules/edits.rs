//! A command's edits, and how one is found by its meeting's id.

use std::hash::{BuildHasher, RandomState};
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::{Edit, MeetingRecord, Reach};

/// Up to this many edits are searched one by one.
const FEW: usize = 8;
const VACANT: u32 = u32::MAX;

/// A command's edits in the order in which they were made, one at most for each meeting.
#[derive(Debug, Default)]
pub struct Edits {
    list: Vec<Edit>,
    /// A hash table with linear probing, at most half full: a position, and the hash of the id there.
    /// A map that held the ids would add a tenth to the memory of an import.
    slots: Vec<(u32, u32)>,
    hasher: RandomState,
}

impl Edits {
    pub fn position(&self, id: &str) -> Option<usize> {
        if self.slots.is_empty() {
            return self.list.iter().position(|edit| *edit.after.id == *id);
        }
        let hash = self.hasher.hash_one(id) as u32;
        let taken = self.probes(hash).map(|slot| self.slots[slot]).take_while(|s| s.0 != VACANT);
        let mut alike = taken.filter(|slot| slot.1 == hash).map(|slot| slot.0 as usize);
        alike.find(|&at| *self.list[at].after.id == *id)
    }

    pub fn of(&self, id: &str) -> Option<&Edit> {
        self.position(id).map(|at| &self.list[at])
    }

    /// The position of the edit of `before`, which is made if there is none yet.
    pub fn open(&mut self, before: &Arc<MeetingRecord>, reach: Reach) -> usize {
        let at = self.position(&before.id).unwrap_or_else(|| {
            self.push(Edit::new(Some(before.clone()), MeetingRecord::clone(before), reach))
        });
        self.list[at].reach = self.list[at].reach.max(reach);
        at
    }

    pub(super) fn push(&mut self, edit: Edit) -> usize {
        self.reserve(1);
        self.list.push(edit);
        self.index(self.list.len() - 1);
        self.list.len() - 1
    }

    pub(super) fn reserve(&mut self, more: usize) {
        let count = self.list.len() + more;
        if count > FEW && 2 * count > self.slots.len() {
            self.slots = vec![(VACANT, 0); (2 * count).next_power_of_two()];
            (0..self.list.len()).for_each(|at| self.index(at));
        }
        self.list.reserve(more);
    }

    pub fn into_vec(self) -> Vec<Edit> {
        self.list
    }

    fn index(&mut self, at: usize) {
        if self.slots.is_empty() {
            return;
        }
        let hash = self.hasher.hash_one(&*self.list[at].after.id) as u32;
        if let Some(slot) = self.probes(hash).find(|&slot| self.slots[slot].0 == VACANT) {
            self.slots[slot] = (at as u32, hash);
        }
    }

    fn probes(&self, hash: u32) -> impl Iterator<Item = usize> + use<> {
        let count = self.slots.len();
        (0..count).map(move |step| (hash as usize).wrapping_add(step) & (count - 1))
    }
}

impl Deref for Edits {
    type Target = [Edit];

    fn deref(&self) -> &[Edit] {
        &self.list
    }
}

impl DerefMut for Edits {
    fn deref_mut(&mut self) -> &mut [Edit] {
        &mut self.list
    }
}
