//! Who may have a room that belongs to a group, or has an approver.

use std::collections::BTreeSet;

use super::{Approval, Details, Meeting, Room, RoomKey, User, World};

/// A user or a group, as a room names them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Party {
    User(User),
    Red,
    Blue,
}

pub type Parties = BTreeSet<Party>;

impl World {
    fn is_among(&self, user: User, parties: &Parties) -> bool {
        parties.contains(&Party::User(user))
            || self.groups.get(&user).is_some_and(|groups| !groups.is_disjoint(parties))
    }

    /// Whether `owner` is in a group of `room`, and of each of its parts, wherever they have any.
    pub fn is_in_groups_of(&self, room: RoomKey, owner: User) -> bool {
        self.admits(room, owner, &Parties::new())
    }

    /// The same, if they were in `more` groups as well.
    pub fn admits(&self, room: RoomKey, owner: User, more: &Parties) -> bool {
        let Room { groups, parts, .. } = &self.rooms[room];
        (groups.is_empty() || self.is_among(owner, groups) || !groups.is_disjoint(more))
            && parts.iter().all(|&part| self.admits(part, owner, more))
    }

    pub fn has_approver(&self, room: RoomKey) -> bool {
        let room = &self.rooms[room];
        !room.approvers.is_empty() || room.parts.iter().any(|&part| self.has_approver(part))
    }

    /// Whether `user` may answer a request for `room`. A hall's own approver decides alone.
    pub fn approves(&self, user: User, room: RoomKey) -> bool {
        let (approvers, parts) = (&self.rooms[room].approvers, &self.rooms[room].parts);
        let mut kept_parts = parts.iter().filter(|&&part| self.has_approver(part));
        match (user.is_member(), approvers.is_empty()) {
            (false, _) => true,
            (true, false) => self.is_among(user, approvers),
            (true, true) => {
                self.has_approver(room) && kept_parts.all(|&part| self.approves(user, part))
            }
        }
    }

    /// Whether the allocator may give `room` to a meeting of `owner`'s.
    pub fn hands_out(&self, room: RoomKey, owner: User) -> bool {
        !self.has_approver(room) && self.is_in_groups_of(room, owner)
    }

    /// Whether a pin of `user`'s to `room` is only a request.
    pub fn must_ask(&self, user: User, room: RoomKey) -> bool {
        self.has_approver(room) && !self.approves(user, room)
    }

    /// Whether `user` makes a request by turning `old` into `new`: by a new pin, or by new time.
    pub fn asks(&self, user: User, old: Option<&Meeting>, new: &Details) -> bool {
        let had_it = old.is_some_and(|old| {
            old.is_live()
                && old.approval != Approval::Pending
                && old.details.pin == new.pin
                && old.details.span.contains(new.span)
        });
        !had_it && new.pin.is_some_and(|room| self.must_ask(user, room))
    }
}
