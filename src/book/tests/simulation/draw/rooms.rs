//! Changes to the rooms and the site.

use chrono::Datelike;

use super::*;

const NAMES: [char; 6] = ['A', 'B', 'C', 'D', 'E', 'F'];
/// Few enough that meetings compete for them.
const MOST_ROOMS: usize = 4;

impl Draw<'_> {
    pub(super) fn change_rooms(&mut self) -> Action {
        let (name, force) = (self.room(), self.one_in(2));
        match self.below(22) {
            0..3 if self.world.live_rooms().count() < MOST_ROOMS => self.add_room(),
            0..9 => Action::EditRoom { name, value: self.room_value(), force },
            9..12 => Action::EditRoom { name, value: RoomValue::Name(self.pick(&NAMES)), force },
            12 => Action::ImportRoom { name, value: self.room_value(), force },
            13..15 => Action::RemoveRoom { name, force },
            15..20 => Action::CloseRooms { closing: self.closing(name), force },
            _ => Action::ReopenRooms(self.closing(name)),
        }
    }

    pub(super) fn add_room(&mut self) -> Action {
        let values = (!self.one_in(3)).then(|| self.room_value()).into_iter().collect();
        Action::AddRoom { name: self.pick(&NAMES), values }
    }

    pub(super) fn edit_site(&mut self) -> Action {
        let value = match self.below(14) {
            0 => SiteValue::Zone(self.pick(&ZONES)),
            1..6 => SiteValue::LockMinutes(self.pick(&[0, 120, 240, MINUTES_PER_DAY])),
            6..8 => SiteValue::MembersMayConfirm(self.one_in(2)),
            8..10 => SiteValue::MembersMayPin(self.one_in(2)),
            _ => SiteValue::PromiseMinutes(self.pick(&[0, 180, 2 * MINUTES_PER_DAY, u32::MAX])),
        };
        Action::EditSite { value, force: false }
    }

    /// The name of a room, or seldom one that no room has ever had.
    pub(super) fn room(&mut self) -> char {
        let names = self.world.live_rooms().map(|key| self.world.rooms[key].name).collect();
        self.pick_from(names).filter(|_| !self.one_in(40)).unwrap_or('Z')
    }

    fn room_value(&mut self) -> RoomValue {
        match self.below(16) {
            0..6 => RoomValue::Seats((!self.one_in(4)).then(|| 2 + self.below(8))),
            6..9 => RoomValue::Video(!self.one_in(3)),
            9 | 10 => RoomValue::Buffer(self.pick(&[0, LONGEST_BUFFER])),
            11 | 12 => RoomValue::Parts((0..self.below(3)).map(|_| self.room()).collect()),
            13 => RoomValue::Hours(self.hours()),
            14 => RoomValue::OnlyOn(self.one_in(3).then(|| self.day())),
            _ => RoomValue::Closure(self.one_in(2).then(|| self.closure())),
        }
    }

    pub(super) fn hours(&mut self) -> Option<Hours> {
        self.one_in(2).then(|| (self.start(), self.day().weekday()))
    }

    fn closing(&mut self, name: char) -> Closing {
        let names = match self.below(8) {
            0 => None,
            1 => Some(vec![name, self.room()]),
            _ => Some(vec![name]),
        };
        let span = self.closure();
        Closing { names, span, last_day: span.day() + days(self.pick(&[0, 0, 0, 1, 3])) }
    }

    fn closure(&mut self) -> Span {
        let (start, length) = if self.one_in(3) {
            (0, MINUTES_PER_DAY)
        } else {
            (self.start(), 30 * (1 + self.below(7)))
        };
        Span::new(self.day(), start, length)
    }
}
