//! Who has a say over a room.

use super::Catalog;
use crate::allocate::RoomIndex;
use crate::model::{Names, User};

/// The keepers of a room and of its parts. Each entry has to be satisfied, by any one of its names.
#[derive(Debug, Clone, Default)]
pub struct Keepers {
    groups: Vec<Names>,
    approvers: Vec<Names>,
}

impl Catalog {
    pub fn keepers(&self, index: RoomIndex) -> Keepers {
        let Some(room) = self.room(index).filter(|_| self.has_keepers && !self.is_removed(index))
        else {
            return Keepers::default();
        };
        let parts = self.all_parts(room);
        let spaces = || parts.iter().filter_map(|&part| self.room(part)).chain([room]);
        let is_set = |names: &Names| !names.is_empty();
        Keepers {
            groups: spaces().map(|space| space.groups.clone()).filter(is_set).collect(),
            approvers: match room.approvers.is_empty() {
                true => spaces().map(|space| space.approvers.clone()).filter(is_set).collect(),
                false => vec![room.approvers.clone()],
            },
        }
    }
}

impl Keepers {
    /// Whether a meeting in `groups` may have the room.
    pub fn admits(&self, groups: &Names) -> bool {
        self.groups.iter().all(|keepers| keepers.meets(groups))
    }

    pub fn needs_approval(&self) -> bool {
        !self.approvers.is_empty()
    }

    pub fn is_approver(&self, user: &User) -> bool {
        let has_user = |names: &Names| names.contains(&user.name) || names.meets(&user.groups);
        self.needs_approval() && self.approvers.iter().all(has_user)
    }

    /// As the allocator takes them: a room that is never handed out is kept for a group of nobody.
    pub fn for_allocator(self) -> Vec<Names> {
        if self.needs_approval() { vec![Names::default()] } else { self.groups }
    }
}
