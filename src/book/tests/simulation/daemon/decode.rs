//! The daemon's answers and records, as the model takes them.

use super::encode::{PARTIES, USERS, weekdays};
use crate::allocate::RoomIndex;
use crate::book::tests::simulation::model::*;
use crate::book::{self, Error, Receipt};
use crate::model as real;
use crate::store::{MeetingRecord, RoomRecord};

pub fn answer(result: book::Result<Option<Receipt>>) -> Answer {
    match result {
        Ok(None) => Answer::default(),
        Ok(Some(Receipt { outcome, events, .. })) => Answer {
            refusal: None,
            events: events.iter().map(|told| event(&without_chance(told))).collect(),
            counts: [
                outcome.created_count,
                outcome.updated_count,
                outcome.unchanged_count,
                outcome.cancelled_count,
            ],
            unavailable: outcome.unavailable_dates.iter().map(|date| date.naive()).collect(),
        },
        Err(error) => {
            let internal = matches!(error, Error::Internal(_) | Error::Store(_));
            let words: Vec<_> = error.to_string().split(' ').map(unlettered).collect();
            Answer {
                refusal: Some(Refusal { message: words.join(" "), internal }),
                ..Answer::default()
            }
        }
    }
}

pub fn without_chance(event: &real::Event) -> real::Event {
    real::Event { meeting_id: unlettered(&event.meeting_id).into(), ..event.clone() }
}

/// The id of a part ends in random letters, which differ from one try to the next.
fn unlettered(id: &str) -> String {
    id.split_inclusive('~').next().unwrap_or_default().into()
}

pub fn event(event: &real::Event) -> Event {
    Event {
        meeting: (!event.meeting_id.is_empty()).then(|| Id::from(&*event.meeting_id)),
        from: initial(&event.from_room),
        to: initial(&event.to_room),
        cancelled: event.kind == real::EventKind::Cancelled,
        text: [&*event.cause, &event.detail].join(": "),
    }
}

pub fn meeting(record: &MeetingRecord) -> Meeting {
    let (id, details) = (Id::from(&*record.id), &record.details);
    let number = |text: &str| text.trim_matches(|c: char| !c.is_ascii_digit()).parse().unwrap_or(0);
    let span = Span { start: details.span.starts_at(), end: details.span.ends_at() };
    let room = record.room.map(RoomIndex::get);
    Meeting {
        id,
        series: (!details.series_id.is_empty()).then(|| details.series_id.as_str().into()),
        details: Details {
            title: number(&details.title),
            description: number(&details.description),
            owner: USERS.iter().find(|(_, name)| details.owner == *name).unwrap().0,
            private: details.private,
            span,
            attendees: details.attendees,
            video: !details.features.is_empty(),
            weight: details.weight,
            confirmed: details.confirmed,
            pin: record.pinned.map(RoomIndex::get),
            preferred: record.preferred.map(RoomIndex::get),
            window: Window {
                earliest: details.earliest_start.map(real::Minute::get),
                latest: details.latest_end.map(real::Minute::get),
            },
        },
        state: if record.cancelled {
            State::Cancelled
        } else {
            room.map_or(State::Waiting, State::Placed)
        },
        approval: match record.approval {
            real::Approval::NotNeeded => Approval::NotNeeded,
            real::Approval::Pending => Approval::Pending,
            real::Approval::Approved => Approval::Approved,
            real::Approval::Declined => Approval::Declined,
        },
        attendance: match record.attendance {
            real::Attendance::Unknown => Attendance::Unknown,
            real::Attendance::CheckedIn => Attendance::CheckedIn,
            real::Attendance::Missed => Attendance::Missed,
        },
        notes: Notes::default(),
    }
}

pub fn settings(site: real::Site, records: &[RoomRecord]) -> (Site, Vec<Room>) {
    let key =
        |name: &String| records.iter().position(|r| !r.removed && r.room.name == *name).unwrap();
    let rooms = records.iter().map(|record| {
        let (room, name) = (&record.room, initial(&record.room.name).unwrap());
        if record.removed {
            return Room { name, removed: true, ..Room::default() };
        }
        let closures =
            room.closures.iter().map(|c| Span { start: c.date.at(c.start), end: c.date.at(c.end) });
        Room {
            name,
            removed: false,
            seats: room.capacity,
            video: !room.features.is_empty(),
            buffer: room.buffer_minutes,
            parts: room.parts.iter().map(key).collect(),
            only_on: room.dates.first().map(|date| date.naive()),
            hours: hours(&room.opening_hours),
            closed: closures.flat_map(Span::half_hours).collect(),
            groups: parties(&room.groups),
            approvers: parties(&room.approvers),
        }
    });
    let rules = site.house_rules;
    let site = Site {
        zone: site.time_zone,
        lock_minutes: site.lock_minutes,
        promise_minutes: site.promise_minutes,
        members_may_confirm: site.members_may_confirm,
        members_may_pin: site.members_may_pin,
        house_rules: [
            rules.max_days_ahead,
            rules.min_notice_minutes,
            rules.max_meeting_minutes,
            rules.weekly_minutes_per_user,
        ],
        check_in_minutes: site.check_in_minutes,
        hours: hours(&site.opening_hours),
    };
    (site, rooms.collect())
}

fn hours(all: &[real::OpeningHours]) -> Option<Hours> {
    let rest_day = weekdays().find(|&day| all.iter().all(|hours| hours.weekday != day));
    all.first().map(|hours| hours.start.get()).zip(rest_day)
}

fn parties(names: &real::Names) -> Parties {
    PARTIES.iter().filter(|(_, name)| names.contains(name)).map(|(party, _)| *party).collect()
}

fn initial(name: &str) -> Option<char> {
    name.chars().next()
}
