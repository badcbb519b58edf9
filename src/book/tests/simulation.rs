//! Thousands of random commands of every kind, with a fake clock and restarts.
//!
//! After each one the checker passes, the events replay to the stored allocation, and every small
//! group of meetings holds the weight that brute force finds.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono::TimeDelta;
use chrono_tz::UTC;
use fastrand::Rng;

use super::brute_force::best_weight;
use super::{TestBook, room, update};
use crate::allocate::RoomIndex;
use crate::book::{Action, Command, Error, Repeat, Scope, Submission, Watch};
use crate::model::recurrence::Rule;
use crate::model::{
    Actor, Closure, Date, Details, Event, EventKind, Features, MeetingField, Minute, OpeningHours,
    Room, RoomField, Site, SiteField, Span,
};
use crate::store::{MeetingFilter, MeetingRecord};

const BRUTE_FORCE_MEETINGS: usize = 12;
const ROOM_NAMES: [&str; 5] = ["A", "B", "C", "D", "E"];

#[tokio::test(flavor = "multi_thread")]
async fn random_commands_keep_every_rule_and_the_optimum() {
    let (mut changes, mut compared) = (0, 0);
    for seed in 0..30 {
        let simulation = Simulation::run(seed, Extras::RestartsAndSearches).await;
        changes += simulation.revision;
        compared += simulation.compared;
    }
    assert!(
        changes > 1_500 && compared > 2_000,
        "only {changes} changes and {compared} comparisons"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn the_same_commands_give_the_same_events_whatever_the_restarts() {
    for seed in 100..103 {
        let (steady, restarted) = (
            Simulation::run(seed, Extras::None).await,
            Simulation::run(seed, Extras::Restarts).await,
        );
        assert_eq!(steady.events, restarted.events, "seed {seed}");
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Extras {
    None,
    Restarts,
    RestartsAndSearches,
}

struct Simulation {
    test: TestBook,
    rng: Rng,
    ids: Vec<String>,
    watch: Watch,
    revision: u64,
    events: Vec<Event>,
    /// Each live meeting's room, by the events alone.
    replayed: BTreeMap<String, String>,
    before: Vec<(MeetingRecord, String)>,
    compared: usize,
}

impl Simulation {
    async fn run(seed: u64, extras: Extras) -> Self {
        let test = TestBook::new(UTC, "2031-03-03T06:00:00Z", &ROOM_NAMES[..2]).await;
        let watch = test.book.watch("", None, Some(0)).await.unwrap();
        let (rng, events, replayed) = (Rng::with_seed(seed), Vec::new(), BTreeMap::new());
        let mut sim = Self {
            test,
            rng,
            ids: Vec::new(),
            watch,
            revision: 0,
            events,
            replayed,
            before: Vec::new(),
            compared: 0,
        };
        for step in 0..120 {
            if sim.rng.usize(..6) == 0 {
                *sim.test.now.lock().unwrap() += TimeDelta::minutes(sim.rng.i64(1..300));
            }
            if sim.rng.usize(..30) == 0 && extras != Extras::None {
                sim.test.restart().await;
                sim.watch = sim.test.book.watch("", None, Some(sim.revision)).await.unwrap();
            }
            if sim.rng.usize(..40) == 0 && extras == Extras::RestartsAndSearches {
                let date = Some(sim.date());
                sim.test
                    .book
                    .optimize("", Actor::anonymous_admin(), date, Duration::from_millis(20))
                    .await
                    .unwrap();
            }
            sim.step(&format!("seed {seed}, step {step}")).await;
        }
        sim.test.book.close().await;
        sim
    }

    async fn step(&mut self, place: &str) {
        let action = self.action();
        let place = format!("{place}: {action:?}");
        let only_asks =
            matches!(&action, Action::Submit(new) if new.iter().all(|new| !new.details.confirmed));
        let settled: Vec<_> =
            self.test.meetings().await.into_iter().filter(|meeting| meeting.settled).collect();
        let validate_only = self.rng.usize(..15) == 0;
        let command = Command { validate_only, ..Command::new(Actor::anonymous_admin(), action) };
        let result = self.test.book.execute("", command).await;
        assert!(
            !matches!(result, Err(Error::Internal(_) | Error::Store(_))),
            "{place}: {result:?}"
        );

        let mut store = self.test.book.store().read().await.unwrap();
        let site = store.site("default").await.unwrap().unwrap();
        let rooms = store.rooms(site.key, RoomIndex::new(0), 1_000).await.unwrap();
        let after =
            store.list_meetings(site.key, &MeetingFilter::default(), None, 10_000).await.unwrap();
        drop(store);
        let new_events = self.replay_to(site.revision).await;
        let stored: BTreeMap<_, _> =
            after.iter().map(|(record, room)| (record.id.to_string(), room.clone())).collect();
        assert_eq!(self.replayed, stored, "{place}");
        assert_eq!(self.test.book.verify("").await.unwrap().1, [], "{place}");

        if result.is_err() || validate_only {
            assert_eq!(self.before, after, "{place}");
        } else if only_asks {
            let displaces = new_events.iter().any(|event| event.kind == EventKind::Displaced);
            assert!(
                !displaces
                    || weight(after.iter().map(|(r, _)| r))
                        > weight(self.before.iter().map(|(r, _)| r)),
                "{place}"
            );
            assert!(settled.iter().all(|meeting| stored[&meeting.id] == meeting.room), "{place}");
        }
        for group in groups(&after)
            .iter()
            .filter(|group| group.len() <= BRUTE_FORCE_MEETINGS && !new_events.is_empty())
        {
            let best =
                best_weight(&rooms, group, self.test.now().naive_utc(), site.site.lock_minutes);
            assert_eq!(Some(weight(group.iter().copied())), best, "{place}\n{group:#?}\n{rooms:?}");
            self.compared += 1;
        }
        self.before = after;
    }

    async fn replay_to(&mut self, revision: u64) -> Vec<Event> {
        let mut events = Vec::new();
        while self.revision < revision {
            let next = self.watch.next().await.unwrap();
            assert_eq!((next.revision, next.continued), (self.revision + 1, false));
            self.revision += 1;
            events.extend(next.events);
        }
        for event in &events {
            let (id, from, to) =
                (event.meeting_id.to_string(), &*event.from_room, event.to_room.to_string());
            if !id.is_empty() {
                let cancelled = event.kind == EventKind::Cancelled;
                let old = if cancelled {
                    self.replayed.remove(&id)
                } else {
                    self.replayed.insert(id, to)
                };
                assert_eq!(old.unwrap_or_default(), from, "{event:?}");
            }
        }
        self.events.extend(events.iter().cloned());
        events
    }

    fn action(&mut self) -> Action {
        let (name, force) = (self.room_name(), self.rng.bool());
        match self.rng.usize(..100) {
            0..32 => Action::Submit((0..self.rng.usize(1..3)).map(|_| self.submission()).collect()),
            32..52 => Action::Update((0..self.rng.usize(1..3)).map(|_| self.update()).collect()),
            52..72 => Action::Cancel { id: self.known_id(), scope: self.scope(), etag: None },
            72..77 => {
                let publication = if force { "plan" } else { "" };
                let meetings = (0..self.rng.usize(1..4))
                    .map(|row| {
                        crate::book::Row::new(format!("{publication}row-{row}"), self.details())
                    })
                    .collect();
                let fields = MeetingField::all().to_vec();
                match force {
                    true => Action::Publish {
                        name: publication.into(),
                        meetings,
                        fields,
                        replace: true,
                    },
                    false => Action::Import { meetings, fields },
                }
            }
            77..82 => Action::CreateRoom(self.room()),
            82..88 => Action::UpdateRoom {
                name,
                room: self.room(),
                fields: vec![RoomField::ALL[self.rng.usize(1..8)].0],
                force,
                etag: None,
            },
            88..90 => Action::DeleteRoom { name, force, etag: None },
            90..92 => Action::ImportRooms {
                rooms: vec![self.room()],
                fields: vec![RoomField::Capacity],
                force,
            },
            92..96 => Action::CloseRoom { name, closure: self.closure(), force },
            96..98 => Action::ReopenRoom { name, closure: self.closure() },
            _ => {
                let site =
                    Site { lock_minutes: self.rng.u32(..3) * 120, ..Site::new("default", UTC) };
                Action::UpdateSite { site, fields: vec![SiteField::LockMinutes] }
            }
        }
    }

    fn submission(&mut self) -> Submission {
        let id = format!("m{}", self.ids.len());
        self.ids.push(id.clone());
        let repeat = (self.rng.usize(..12) == 0).then(|| self.repeat());
        self.ids.extend(repeat.as_ref().map(|_| format!("{id}.2")));
        Submission { id, details: self.details(), repeat }
    }

    fn update(&mut self) -> crate::book::Update {
        use MeetingField::*;
        let choices: [&[MeetingField]; 8] = [
            &[Date, Start, End, EndDate],
            &[Date],
            &[End],
            &[Title],
            &[Attendees, Features],
            &[Weight],
            &[Confirmed],
            &[PinnedRoom],
        ];
        let plain =
            update(&self.known_id(), self.scope(), choices[self.rng.usize(..8)], self.details());
        crate::book::Update { repeat: (self.rng.usize(..25) == 0).then(|| self.repeat()), ..plain }
    }

    fn repeat(&mut self) -> Repeat {
        let rule =
            format!("FREQ=DAILY;INTERVAL={};COUNT={}", self.rng.u32(1..3), self.rng.u32(2..4));
        Repeat { rule: Rule::parse(&rule).unwrap(), time_zone: None }
    }

    fn details(&mut self) -> Details {
        let overnight = self.rng.usize(..14) == 0;
        let start = self.date().at(half_hour(if overnight { 45 } else { self.rng.u32(18..26) }));
        let halves = if overnight { self.rng.i64(3..26) } else { self.rng.i64(1..6) };
        let details = Details {
            title: format!("t{}", self.rng.u8(..)),
            attendees: self.rng.u32(..9),
            features: self.features(),
            weight: if self.rng.bool() { 1 } else { self.rng.u32(1..5) },
            confirmed: self.rng.usize(..7) == 0,
            pinned_room: if self.rng.usize(..12) == 0 { self.room_name() } else { String::new() },
            preferred_room: if self.rng.usize(..12) == 0 {
                self.room_name()
            } else {
                String::new()
            },
            ..Details::new(Span::between(start, start + TimeDelta::minutes(30 * halves)).unwrap())
        };
        details.checked().unwrap()
    }

    fn room(&mut self) -> Room {
        let hours = OpeningHours {
            weekday: self.date().weekday(),
            start: half_hour(19),
            end: half_hour(48),
        };
        let name = self.room_name();
        let is_hall = name.as_str() > "C" && self.rng.bool();
        Room {
            capacity: self.rng.bool().then(|| self.rng.u32(2..10)),
            features: if self.rng.bool() {
                Features::new(["video"]).unwrap()
            } else {
                Features::default()
            },
            dates: if self.rng.usize(..5) == 0 { vec![self.date()] } else { Vec::new() },
            buffer_minutes: self.rng.u32(..3) / 2 * 30,
            parts: if is_hall { vec!["A".into(), "B".into()] } else { Vec::new() },
            opening_hours: if self.rng.usize(..5) == 0 { vec![hours] } else { Vec::new() },
            ..room(&name)
        }
    }

    fn closure(&mut self) -> Closure {
        let start = self.rng.u32(16..26);
        Closure {
            date: self.date(),
            start: half_hour(start),
            end: half_hour(start + self.rng.u32(1..8)),
            reason: "repairs".into(),
        }
    }

    fn features(&mut self) -> Features {
        Features::new((self.rng.usize(..6) == 0).then_some("video")).unwrap()
    }

    fn date(&mut self) -> Date {
        "2031-03-03".parse::<Date>().unwrap().plus_days(self.rng.i32(0..5))
    }

    fn room_name(&mut self) -> String {
        ROOM_NAMES[self.rng.usize(..5)].into()
    }

    fn known_id(&mut self) -> String {
        self.ids.get(self.rng.usize(..=self.ids.len())).cloned().unwrap_or_else(|| "row-0".into())
    }

    fn scope(&mut self) -> Scope {
        [Scope::This, Scope::Following, Scope::All][self.rng.usize(..3)]
    }
}

fn half_hour(number: u32) -> Minute {
    Minute::new(number * 30).unwrap()
}

fn weight<'r>(records: impl Iterator<Item = &'r MeetingRecord>) -> u64 {
    records
        .filter(|record| record.room.is_some())
        .map(|record| u64::from(record.details.weight))
        .sum()
}

/// Splits meetings, which are in order of start, wherever none is under way or being cleared away.
fn groups(meetings: &[(MeetingRecord, String)]) -> Vec<Vec<&MeetingRecord>> {
    let mut groups: Vec<Vec<&MeetingRecord>> = Vec::new();
    for (record, _) in meetings {
        let reaches = |earlier: &&MeetingRecord| {
            earlier.details.span.ends_at() + TimeDelta::minutes(30)
                > record.details.span.starts_at()
        };
        match groups.last_mut().filter(|group| group.iter().any(reaches)) {
            Some(group) => group.push(record),
            None => groups.push(vec![record]),
        }
    }
    groups
}
