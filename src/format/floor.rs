//! What every drawing of a day needs: where a meeting falls, and when a room cannot be had.
//!
//! A room with no meeting may still be closed, or blocked by a meeting in its hall or in a part.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use crate::model::{Date, MINUTES_PER_DAY, Minute, Room};
use crate::proto::v1 as pb;

/// A site's rooms, and the times at which those that overlap another are in use.
#[derive(Default)]
pub struct Floor {
    rooms: HashMap<String, Room>,
    /// The rooms that name each part.
    halls: HashMap<String, Vec<String>>,
    in_use: HashMap<(String, Date), Vec<Range<u32>>>,
}

impl Floor {
    pub fn add_room(&mut self, room: Room) {
        for part in &room.parts {
            self.halls.entry(part.clone()).or_default().push(room.name.clone());
        }
        self.rooms.insert(room.name.clone(), room);
    }

    pub fn room(&self, name: &str) -> Option<&Room> {
        self.rooms.get(name)
    }

    /// In no order.
    pub fn rooms(&self) -> impl Iterator<Item = &Room> {
        self.rooms.values()
    }

    pub fn has_halls(&self) -> bool {
        !self.halls.is_empty()
    }

    /// Notes that `meeting` holds its room on `date`. All the rooms must have been added.
    pub fn add_meeting(&mut self, meeting: &pb::Meeting, date: Date) {
        let Some(room) = self.rooms.get(&meeting.room) else { return };
        if !room.parts.is_empty() || self.halls.contains_key(&room.name) {
            let Range { start, end } = minutes_on(meeting, date);
            let held = start..(end + room.buffer_minutes).min(MINUTES_PER_DAY);
            self.in_use.entry((room.name.clone(), date)).or_default().push(held);
        }
    }

    /// The other rooms that cannot be used while this one is.
    pub fn rivals<'a>(&'a self, name: &'a str) -> BTreeSet<&'a str> {
        let halls_of = |part: &str| self.halls.get(part).map(Vec::as_slice);
        let mut rivals = reach(self.with_parts(name), halls_of);
        rivals.remove(name);
        rivals
    }

    /// The minutes in which a rival is in use.
    pub fn blocked(&self, name: &str, date: Date) -> Vec<Range<u32>> {
        let rivals = self.rivals(name).into_iter();
        let in_use = rivals.filter_map(|rival| self.in_use.get(&(rival.to_owned(), date)));
        joined(in_use.flatten().cloned().collect())
    }

    /// The minutes in which the room or a part of it is closed, each with the reason if there is one.
    pub fn closed(&self, name: &str, date: Date) -> Vec<(Range<u32>, &str)> {
        let rooms: Vec<&Room> =
            self.with_parts(name).into_iter().filter_map(|name| self.room(name)).collect();
        let mut closed = Vec::new();
        for room in &rooms {
            let mut start = 0;
            for open in room.open_on(date) {
                closed.push(start..open.start);
                start = open.end;
            }
            closed.push(start..MINUTES_PER_DAY);
        }
        let with_reason = |minutes: Range<u32>| {
            let closures = rooms.iter().flat_map(|room| &room.closures);
            let reason = closures
                .filter(|closure| closure.date == date && minutes.contains(&closure.start.get()))
                .map(|closure| closure.reason.as_str())
                .find(|reason| !reason.is_empty());
            (minutes, reason.unwrap_or(""))
        };
        joined(closed).into_iter().map(with_reason).collect()
    }

    fn with_parts<'a>(&'a self, name: &'a str) -> BTreeSet<&'a str> {
        reach([name].into(), |hall| self.room(hall).map(|hall| hall.parts.as_slice()))
    }
}

/// `found`, and all that `next` leads to from there.
fn reach<'a>(
    mut found: BTreeSet<&'a str>,
    next: impl Fn(&str) -> Option<&'a [String]>,
) -> BTreeSet<&'a str> {
    let mut left: Vec<&str> = found.iter().copied().collect();
    while let Some(name) = left.pop() {
        let names = next(name).unwrap_or_default().iter().map(String::as_str);
        left.extend(names.filter(|name| found.insert(name)));
    }
    found
}

/// In order, with those that touch or overlap as one.
fn joined(mut ranges: Vec<Range<u32>>) -> Vec<Range<u32>> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| {
        let joins = later.start <= earlier.end;
        if joins {
            earlier.end = earlier.end.max(later.end);
        }
        joins
    });
    ranges
}

/// The minutes that a meeting takes of `date`, which is one of its days.
pub fn minutes_on(meeting: &pb::Meeting, date: Date) -> Range<u32> {
    let last_date = if meeting.end_date.is_empty() { &meeting.date } else { &meeting.end_date };
    let minute = |on: &str, time: &str| {
        time.parse().ok().filter(|_| on.parse() == Ok(date)).map(Minute::get)
    };
    minute(&meeting.date, &meeting.start).unwrap_or(0)
        ..minute(last_date, &meeting.end).unwrap_or(MINUTES_PER_DAY)
}

impl pb::GetUsageResponse {
    /// Whether no meeting falls on its dates. One may reach into them that is counted on an earlier one.
    pub(crate) fn is_empty(&self) -> bool {
        self.placed_count + self.waiting_count == 0
            && self.hours.iter().all(|hour| hour.booked_minutes + hour.waiting_minutes == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Closure;

    const DATE: &str = "2031-03-04";

    /// A wing that is a hall of two parts. `A2` is being painted from noon.
    fn floor() -> Floor {
        let room = |name: &str, parts: &[&str]| Room {
            name: name.into(),
            parts: parts.iter().map(|&part| part.into()).collect(),
            buffer_minutes: 10,
            ..Room::default()
        };
        let (start, end) = ("12:00".parse().unwrap(), Minute::END_OF_DAY);
        let paint = Closure { date: DATE.parse().unwrap(), start, end, reason: "paint".into() };
        let mut floor = Floor::default();
        floor.add_room(room("Wing", &["Hall"]));
        floor.add_room(room("Hall", &["A1", "A2"]));
        floor.add_room(room("A1", &[]));
        floor.add_room(Room { closures: vec![paint], ..room("A2", &[]) });
        floor
    }

    #[test]
    fn a_part_blocks_its_halls_and_a_hall_its_parts_but_no_part_another() {
        let (mut floor, date) = (floor(), DATE.parse().unwrap());
        for times in
            [["A1", "01:00", "02:00"], ["A2", "02:00", "03:00"], ["Wing", "05:00", "06:00"]]
        {
            let [room, start, end] = times.map(str::to_owned);
            let meeting = pb::Meeting { room, date: DATE.into(), start, end, ..Default::default() };
            floor.add_meeting(&meeting, date);
        }
        let blocked = |name| format!("{:?}", floor.blocked(name, date));
        assert_eq!(blocked("Hall"), "[60..190, 300..370]");
        assert_eq!(blocked("Wing"), "[60..190]");
        assert_eq!(blocked("A2"), "[300..370]");
    }

    #[test]
    fn a_hall_is_closed_while_a_part_is() {
        let (floor, date) = (floor(), DATE.parse().unwrap());
        assert_eq!(floor.closed("Wing", date), [(720..1440, "paint")]);
        assert_eq!(floor.closed("A1", date), []);
    }
}
