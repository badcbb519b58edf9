//! The greatest weight that can be placed, by trying everything. It shares no logic with the book.

use chrono::{NaiveDateTime, TimeDelta};

use crate::model::{Minute, Room};
use crate::rules::Timing;
use crate::store::{MeetingRecord, RoomRecord};

struct Candidate<'r> {
    record: &'r MeetingRecord,
    /// The rooms that it may take, by index; `None` is waiting.
    choices: Vec<Option<usize>>,
    stays: bool,
}

/// The best total for `meetings`, at the wall-clock time `now`.
pub fn best_weight(
    rooms: &[RoomRecord],
    meetings: &[&MeetingRecord],
    now: NaiveDateTime,
    lock_minutes: u32,
) -> Option<u64> {
    let candidates: Vec<_> =
        meetings.iter().map(|record| candidate(rooms, record, now, lock_minutes)).collect();
    let mut best = None;
    search(rooms, &candidates, &mut Vec::new(), 0, &mut best);
    best
}

fn candidate<'r>(
    rooms: &[RoomRecord],
    record: &'r MeetingRecord,
    now: NaiveDateTime,
    lock_minutes: u32,
) -> Candidate<'r> {
    let (span, room) = (record.details.span, record.room.map(|room| room.get()));
    let ended = span.ends_at() <= now;
    let stays = match (room, record.timing) {
        // Only a command about their own time may move those that were entered late.
        _ if ended => true,
        (None, _) | (_, Timing::Late) => false,
        (Some(_), Timing::Settled) => true,
        (Some(_), Timing::InTime) => {
            span.starts_at() - TimeDelta::minutes(lock_minutes.into()) <= now
        }
    };
    let allowed = |&index: &usize| {
        record.pinned.is_none_or(|pin| pin.get() == index) && suits(rooms, index, record)
    };
    let movable = (0..rooms.len())
        .filter(allowed)
        .map(Some)
        .chain((!record.details.confirmed).then_some(None));
    Candidate { record, choices: if stays { vec![room] } else { movable.collect() }, stays }
}

fn suits(rooms: &[RoomRecord], index: usize, record: &MeetingRecord) -> bool {
    let (room, details) = (&rooms[index].room, &record.details);
    // The simulation's times are all on the half hour.
    let mut moments = (0..details.span.minutes())
        .step_by(30)
        .map(|minutes| details.span.starts_at() + TimeDelta::minutes(minutes.into()));
    let spaces = || {
        rooms.iter().filter(|other| {
            !other.removed
                && (other.room.name == room.name || room.parts.contains(&other.room.name))
        })
    };
    !rooms[index].removed
        && room.capacity.is_none_or(|seats| seats >= details.attendees)
        && details
            .features
            .iter()
            .all(|needed| room.features.iter().any(|offered| offered == needed))
        && moments.all(|moment| spaces().all(|space| is_open(&space.room, moment)))
}

fn is_open(room: &Room, moment: NaiveDateTime) -> bool {
    let (date, minute) = (moment.date(), Minute::of(moment.time()));
    let in_hours = |hours: &crate::model::OpeningHours| {
        hours.weekday == chrono::Datelike::weekday(&date)
            && (hours.start..hours.end).contains(&minute)
    };
    (room.dates.is_empty() || room.dates.iter().any(|own| own.naive() == date))
        && (room.opening_hours.is_empty() || room.opening_hours.iter().any(in_hours))
        && !room
            .closures
            .iter()
            .any(|c| c.date.naive() == date && (c.start..c.end).contains(&minute))
}

fn search(
    rooms: &[RoomRecord],
    all: &[Candidate],
    chosen: &mut Vec<Option<usize>>,
    weight: u64,
    best: &mut Option<u64>,
) {
    let left = &all[chosen.len()..];
    let most = weight + left.iter().map(|c| u64::from(c.record.details.weight)).sum::<u64>();
    if best.is_some_and(|best| most <= best) {
        return;
    }
    let Some(next) = left.first() else { return *best = Some(weight) };
    for &choice in &next.choices {
        let clashes = |(other, &room): (&Candidate, &Option<usize>)| {
            !(other.stays && next.stays)
                && choice
                    .zip(room)
                    .is_some_and(|(a, b)| clash(rooms, (next.record, a), (other.record, b)))
        };
        if !all.iter().zip(chosen.iter()).any(clashes) {
            chosen.push(choice);
            search(
                rooms,
                all,
                chosen,
                weight + choice.map_or(0, |_| next.record.details.weight.into()),
                best,
            );
            chosen.pop();
        }
    }
}

fn clash(rooms: &[RoomRecord], a: (&MeetingRecord, usize), b: (&MeetingRecord, usize)) -> bool {
    let holds = |hall: usize, part: usize| {
        !rooms[part].removed && rooms[hall].room.parts.contains(&rooms[part].room.name)
    };
    let share_a_part = (0..rooms.len()).any(|part| holds(a.1, part) && holds(b.1, part));
    let free_at = |(record, room): (&MeetingRecord, usize)| {
        record.details.span.ends_at() + TimeDelta::minutes(rooms[room].room.buffer_minutes.into())
    };
    (a.1 == b.1 || holds(a.1, b.1) || holds(b.1, a.1) || share_a_part)
        && a.0.details.span.starts_at() < free_at(b)
        && b.0.details.span.starts_at() < free_at(a)
}
