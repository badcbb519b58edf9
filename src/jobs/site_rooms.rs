//! A site's rooms as a planner takes them, each with the slots in which it cannot be booked.

use std::collections::HashMap;
use std::ops::Range;

use super::dates::Dates;
use crate::model::{Date, MINUTES_PER_DAY, Room, Span};
use crate::plan::{SiteRoom, Slots};

/// A meeting that holds a room.
pub struct Taken {
    pub room: String,
    pub span: Span,
}

/// `days` has the dates of each of the slots' days.
///
/// A planner takes rooms to be independent, so one that is made of parts is offered only as those.
/// It knows nothing of keepers, so their rooms are not offered at all.
pub fn site_rooms(rooms: &[Room], taken: &[Taken], slots: &Slots, days: &[Dates]) -> Vec<SiteRoom> {
    let by_name: HashMap<&str, &Room> = rooms.iter().map(|room| (&*room.name, room)).collect();
    let mut held: HashMap<&str, Vec<Range<i64>>> = HashMap::new();
    for Taken { room, span } in taken {
        let Some(room) = by_name.get(room.as_str()) else { continue };
        let start = minute_of(span.date(), span.start().get());
        let end = start + i64::from(span.minutes());
        let mut within = vec![(*room, room.buffer_minutes)];
        while let Some((room, buffer)) = within.pop() {
            held.entry(&room.name).or_default().push(start..end + i64::from(buffer));
            let parts = room.parts.iter().filter_map(|part| by_name.get(part.as_str()));
            within.extend(parts.map(|part| (*part, buffer.max(part.buffer_minutes))));
        }
    }
    let is_offered =
        |room: &&Room| room.parts.is_empty() && room.groups.is_empty() && room.approvers.is_empty();
    let offered = rooms.iter().filter(is_offered).map(|room| SiteRoom {
        name: room.name.clone(),
        capacity: room.capacity,
        features: room.features.iter().map(ToString::to_string).collect(),
        unavailable: unavailable(room, held.remove(&*room.name).unwrap_or_default(), slots, days),
    });
    offered.collect()
}

fn unavailable(
    room: &Room,
    mut held: Vec<Range<i64>>,
    slots: &Slots,
    days: &[Dates],
) -> Vec<String> {
    held.sort_by_key(|minutes| minutes.start);
    // With each end raised to the latest so far, one search finds any overlap.
    for index in 1..held.len() {
        held[index].end = held[index].end.max(held[index - 1].end);
    }
    let mut unavailable = Vec::new();
    for (day, dates) in days.iter().enumerate() {
        let hours: Vec<_> = dates.all().iter().map(|&date| (date, room.open_on(date))).collect();
        // The plan's own bookings need the buffer too, so no two slots offered are closer than it.
        let mut ready_at = 0;
        for slot in slots.of_day(day) {
            let (start, end) = (u32::from(slots[slot].start), u32::from(slots[slot].end));
            let is_free = |(date, open): &(Date, Vec<Range<u32>>)| {
                let (from, to) =
                    (minute_of(*date, start), minute_of(*date, end + room.buffer_minutes));
                let earlier = &held[..held.partition_point(|minutes| minutes.start < to)];
                open.iter().any(|open| open.start <= start && end <= open.end)
                    && earlier.last().is_none_or(|minutes| minutes.end <= from)
            };
            if start >= ready_at && hours.iter().all(is_free) {
                ready_at = end + room.buffer_minutes;
            } else {
                unavailable.push(slots.ids[slot].to_owned());
            }
        }
    }
    unavailable
}

/// Minutes on one line through all dates.
fn minute_of(date: Date, minute: u32) -> i64 {
    i64::from(date.naive().to_epoch_days()) * i64::from(MINUTES_PER_DAY) + i64::from(minute)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Closure;
    use crate::plan::testing::hourly;

    #[test]
    fn closures_halls_and_buffers_on_any_date_make_slots_unavailable() {
        let [first, second]: [Date; 2] = ["2031-03-03", "2031-03-10"].map(|d| d.parse().unwrap());
        let time = |text: &str| text.parse().unwrap();
        let room = |name: &str| Room { name: name.into(), ..Room::default() };
        let closure =
            Closure { date: first, start: time("11:30"), end: time("13:00"), reason: "".into() };
        let rooms = [
            Room { closures: vec![closure], ..room("east") },
            room("west"),
            Room { parts: vec!["east".into(), "west".into()], ..room("hall") },
            Room { buffer_minutes: 15, ..room("lab") },
            Room { approvers: ["kim"].into_iter().collect(), ..room("board") },
        ];
        let taken =
            [("hall", "09:00", "10:00"), ("lab", "07:00", "08:00")].map(|(room, start, end)| {
                Taken {
                    room: room.into(),
                    span: Span::new(second, time(start), None, time(end)).unwrap(),
                }
            });
        let slots = Slots::new(&hourly(1, 4)).unwrap();
        let offered = site_rooms(&rooms, &taken, &slots, &[Dates::Weekly(vec![first, second])]);
        let found: Vec<_> =
            offered.iter().map(|r| format!("{} {}", r.name, r.unavailable.concat())).collect();
        assert_eq!(found, ["east 13", "west 1", "lab 02"]);
    }
}
