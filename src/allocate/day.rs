//! The allocation being worked on: a compact copy of the requests that remembers what changed.

use super::{Allocation, Promise, Refusal, Request, RoomIndex, Rooms};

/// Classes tried before giving up on showing that a meeting fits nowhere.
const CLASSES_TRIED: usize = 256;

/// What the allocator may do with a meeting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Fixed in a room, or pinned to one.
    Anchored,
    /// May change room, but must have one.
    Confirmed,
    /// May change room, or wait.
    Optional,
    /// Fixed as waiting, or known to fit no room.
    Out,
}

impl Role {
    /// The role of `request`, and false if it may move but fits only some of the open rooms.
    #[inline]
    pub fn of(rooms: &Rooms, request: &Request) -> (Self, bool) {
        let fits_all = || rooms.common().is_some_and(|offer| offer.fits(request));
        let movable =
            if request.promise == Promise::None { Self::Optional } else { Self::Confirmed };
        match request.promise {
            _ if request.fixed && request.room.is_none() => (Self::Out, true),
            _ if request.fixed => (Self::Anchored, true),
            Promise::Pinned(pin) if rooms.fits(pin, request) => (Self::Anchored, true),
            Promise::Pinned(_) => (Self::Out, true),
            _ if fits_all() => (movable, true),
            _ if may_fit(rooms, request) => (movable, false),
            _ => (Self::Out, true),
        }
    }
}

/// How a meeting stood before, weakest claim to a place first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Waited,
    /// It had a place, which the change made invalid.
    Lost,
    Held,
}

/// One meeting. It is kept to 16 bytes, as a pass over a million is bound by memory.
#[derive(Clone, Copy, Debug)]
pub struct Meeting {
    pub start: u32,
    pub end: u32,
    pub room: Option<RoomIndex>,
    pub role: Role,
    pub standing: Standing,
}

impl Meeting {
    #[inline]
    pub fn is_movable(&self) -> bool {
        matches!(self.role, Role::Confirmed | Role::Optional)
    }

    #[inline]
    pub fn is_waiting(&self) -> bool {
        self.is_movable() && self.room.is_none()
    }
}

pub struct Day<'a> {
    pub rooms: &'a Rooms,
    pub requests: &'a [Request],
    pub meetings: Vec<Meeting>,
    /// The anchored meetings. A large day that is kept does not list them.
    pub anchors: Vec<usize>,
    pub has_anchors: bool,
    /// How many meetings are not out.
    pub count: usize,
    /// Every movable meeting fits every open room.
    pub is_alike: bool,
    /// Every movable meeting is optional, and all weigh the same.
    pub is_plain: bool,
    /// No movable meeting starts before this, or ends after that.
    pub span: (u32, u32),
    pub placed_weight: u64,
    /// The meetings whose room has been set.
    pub touched: Vec<usize>,
}

impl<'a> Day<'a> {
    /// Takes the standing rooms on trust, but for meetings that fit nowhere.
    pub fn new(rooms: &'a Rooms, requests: &'a [Request]) -> Result<Self, Refusal> {
        let (mut is_alike, mut count) = (rooms.common().is_some(), 0);
        let (mut anchors, mut touched, mut impossible) = (Vec::new(), Vec::new(), Vec::new());
        let (mut lightest, mut heaviest, mut any_confirmed) = (u32::MAX, 0, false);
        let (mut first, mut last, mut placed_weight) = (u32::MAX, 0, 0);
        let mut meetings = Vec::with_capacity(requests.len());
        for (index, request) in requests.iter().enumerate() {
            let &Request { start, end, mut room, weight, .. } = request;
            let (role, fits_all_or_none) = Role::of(rooms, request);
            is_alike &= fits_all_or_none;
            match role {
                Role::Anchored => anchors.push(index),
                Role::Out if request.fixed => {}
                Role::Out if request.promise != Promise::None => impossible.push(index),
                Role::Out => touched.extend(room.take().map(|_| index)),
                Role::Confirmed | Role::Optional => {
                    (lightest, heaviest) = (lightest.min(weight), heaviest.max(weight));
                    (first, last) = (first.min(start), last.max(end));
                    any_confirmed |= role == Role::Confirmed;
                }
            }
            count += usize::from(role != Role::Out);
            placed_weight += u64::from(if room.is_some() { weight } else { 0 });
            let standing = if room.is_some() { Standing::Held } else { Standing::Waited };
            meetings.push(Meeting { start, end, room, role, standing });
        }
        if !impossible.is_empty() {
            return Err(Refusal { unplaced: impossible, blocking: Vec::new(), proved: true });
        }
        let is_plain = lightest >= heaviest && heaviest > 0 && !any_confirmed;
        let span = (first.min(last), last);
        Ok(Self {
            rooms,
            requests,
            meetings,
            has_anchors: !anchors.is_empty(),
            anchors,
            count,
            is_alike,
            is_plain,
            span,
            placed_weight,
            touched,
        })
    }

    #[inline]
    pub fn weight(&self, index: usize) -> u64 {
        u64::from(self.requests[index].weight)
    }

    pub fn placed_weight(&self) -> u64 {
        self.placed_weight
    }

    pub fn set_room(&mut self, index: usize, room: Option<RoomIndex>) {
        let before = std::mem::replace(&mut self.meetings[index].room, room);
        match (before, room) {
            _ if before == room => return,
            (None, _) => self.placed_weight += self.weight(index),
            (_, None) => self.placed_weight -= self.weight(index),
            _ => {}
        }
        self.touched.push(index);
    }

    /// The meetings for which `keep` holds, in submission order.
    pub fn select(&self, keep: impl Fn(&Meeting) -> bool) -> Vec<usize> {
        self.meetings.iter().enumerate().filter(|(_, m)| keep(m)).map(|(index, _)| index).collect()
    }

    /// Sorts by the right to a free room: promised, then heavy, then placed before, then early.
    pub fn sort_by_claim(&self, indexes: &mut [usize]) {
        indexes.sort_by_cached_key(|&index| {
            let meeting = &self.meetings[index];
            (meeting.role, std::cmp::Reverse((self.weight(index), meeting.standing)), index)
        });
    }

    /// The meetings whose room is not their standing one, in order.
    pub fn changed(&mut self) -> Vec<usize> {
        self.touched.sort_unstable();
        self.touched.dedup();
        let differs = |index: &usize| self.meetings[*index].room != self.requests[*index].room;
        self.touched.iter().copied().filter(differs).collect()
    }

    pub fn finish(mut self, upper_bound: u64) -> Allocation {
        debug_assert!(self.placed_weight <= upper_bound);
        let moves = self.changed().into_iter().map(|index| (index, self.meetings[index].room));
        Allocation { moves: moves.collect(), placed_weight: self.placed_weight, upper_bound }
    }

    /// Refuses `unplaced`, naming the promised and fixed meetings in rooms that they could use.
    pub fn refuse(&self, mut unplaced: Vec<usize>, proved: bool) -> Refusal {
        /// Enough to name what is in the way, without a pass over the day for each of a million.
        const UNPLACED_TRACED: usize = 20;
        unplaced.sort_unstable();
        let blocks = |other: &Meeting, request: &Request| {
            let Some(held) = other.room else { return false };
            request.start < self.rooms.until(held, other.end)
                && self.rooms.with_rivals(held).any(|room| {
                    let allowed = !matches!(request.promise, Promise::Pinned(pin) if pin != room);
                    allowed
                        && other.start < self.rooms.until(room, request.end)
                        && self.rooms.fits(room, request)
                })
        };
        let traced = &unplaced[..unplaced.len().min(UNPLACED_TRACED)];
        let mut blocking = self.select(|other| {
            other.role <= Role::Confirmed
                && traced.iter().any(|&index| blocks(other, &self.requests[index]))
        });
        blocking.retain(|index| unplaced.binary_search(index).is_err());
        Refusal { unplaced, blocking, proved }
    }
}

/// False only if `request` fits no room.
fn may_fit(rooms: &Rooms, request: &Request) -> bool {
    let classes = rooms.seating(request);
    request.start < request.end
        && request.end <= rooms.closing_time()
        && (classes.len() > CLASSES_TRIED || classes.iter().rev().any(|c| c.offer.fits(request)))
}
