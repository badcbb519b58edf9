//! The slots that it takes to get from one place to another.

use std::collections::HashMap;

use super::{Ids, Invalid, pb};
use crate::limits;

#[derive(Debug, Clone, Default)]
pub struct Travel {
    listed: HashMap<(usize, usize), usize>,
}

impl Travel {
    /// Reads the `travel` list. Of two entries for one journey, the longer holds.
    pub fn new(entries: &[pb::Travel], places: &Ids) -> Result<Self, Invalid> {
        let mut listed = HashMap::new();
        for (index, entry) in entries.iter().enumerate() {
            let from = places.find(&entry.from, format_args!("travel[{index}].from"))?;
            let to = places.find(&entry.to, format_args!("travel[{index}].to"))?;
            let slots = listed.entry((from, to)).or_insert(0);
            *slots = (entry.slots as usize).min(limits::PLAN_SLOTS).max(*slots);
        }
        Ok(Self { listed })
    }

    /// The free slots needed after leaving `from` and before starting at `to`, within one day.
    pub fn between(&self, from: usize, to: usize) -> usize {
        let slots = self.listed.get(&(from, to)).or_else(|| self.listed.get(&(to, from)));
        slots.copied().unwrap_or(0)
    }
}
