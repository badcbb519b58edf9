//! What the house rules cost, and what promises and flexible times bring.

use std::collections::HashMap;
use std::time::Instant;

use fastrand::Rng;

use crate::frames::Calls;
use crate::load::{CLIENTS, ROOMS, SUBMIT, draw, request, time};
use crate::support::proto::v1::{ChangeKind, Meeting};
use crate::support::{Api, Daemon, Database, meeting, roomd};
use crate::{Target, medians, report};

const MEETINGS: u32 = 16_000;
const MEMBERS: usize = 16;
/// None of these refuses anything in the benchmark, but each is judged.
const RULES: &str = "--promise-minutes always --max-days-ahead 36000 --min-notice-minutes 30 \
    --max-meeting-minutes 240 --weekly-minutes-per-user 500000 --check-in-minutes 10 \
    --hours mon-sun=06:00-22:00";
const OFFICE_DAYS: u64 = 12;

/// What differs between two runs.
#[derive(Clone, Copy, Default)]
struct Site {
    has_mixed_rooms: bool,
    /// Every setting, and one more room, which has an approver.
    has_rules: bool,
    /// One of the rooms is for half of the members.
    has_group_room: bool,
    /// Each meeting has an hour's leeway.
    is_flexible: bool,
}

pub fn cost() {
    for (rooms, has_mixed_rooms) in [("alike", false), ("mixed", true)] {
        let plain = Site { has_mixed_rooms, ..Site::default() };
        let ruled = Site { has_rules: true, has_group_room: has_mixed_rooms, ..plain };
        let sites = [plain, ruled, Site { is_flexible: true, ..ruled }];
        let [plain, ruled, flexible] = medians(|| sites.map(rate));
        report(&format!("{rooms} rooms, no rule"), plain, "/s", Target::None);
        report("  every rule, against that", ruled / plain, "x", Target::AtLeast(0.8));
        report("  and every meeting flexible", flexible / plain, "x", Target::None);
    }
    let grouped = Site { has_rules: true, has_group_room: true, ..Site::default() };
    let [plain, grouped] = medians(|| [Site::default(), grouped].map(rate));
    report("alike rooms that a group's room makes mixed", grouped / plain, "x", Target::None);
}

/// Members' submits a second.
fn rate(site: Site) -> f64 {
    let daemon = Daemon::start_on(Database::sqlite(), |_| {});
    for number in 0..ROOMS {
        let seats = if site.has_mixed_rooms { [4, 6, 8, 12][number as usize % 4] } else { 12 };
        let group = if site.has_group_room && number == 0 { "--group even" } else { "" };
        daemon.run(&format!("room add room-{number} --capacity {seats} {group}")).ok();
    }
    if site.has_rules {
        daemon.run("room add board --approver even").ok();
        let flags = RULES.split_whitespace().map(|word| word.replace('=', " ")).collect::<Vec<_>>();
        let line = ["site", "edit", "default"].into_iter().chain(flags.iter().map(String::as_str));
        daemon.roomd(&line.collect::<Vec<_>>()).ok();
    }
    let names: Vec<String> = (0..MEMBERS).map(|number| format!("user-{number}")).collect();
    for name in names.iter().step_by(2) {
        daemon.run(&format!("user add {name} --group even")).ok();
    }
    let token = |name: &String| {
        let line = ["token", "add", name, "--role", "member", "--db", &daemon.database.location];
        roomd(&line).ok().trim().to_owned()
    };
    let tokens: Vec<String> = names.iter().map(token).collect();
    let submit = |number| {
        let meeting = Meeting { attendees: 1 + number * 7 % 10, ..draw(number, MEETINGS) };
        request(if site.is_flexible { with_leeway(meeting) } else { meeting })
    };
    let calls = Calls::with_tokens(SUBMIT, (0..MEETINGS).map(submit), &tokens);
    let started = Instant::now();
    calls.send(&daemon.address, CLIENTS as usize);
    f64::from(MEETINGS) / started.elapsed().as_secs_f64()
}

fn minute(time: &str) -> u32 {
    let (hours, minutes) = time.split_once(':').unwrap();
    hours.parse::<u32>().unwrap() * 60 + minutes.parse::<u32>().unwrap()
}

fn with_leeway(meeting: Meeting) -> Meeting {
    let (earliest_start, latest_end) =
        (time(minute(&meeting.start) - 60), time(minute(&meeting.end) + 60));
    Meeting { earliest_start, latest_end, ..meeting }
}

/// Seats, and whether there is video.
type Room = (u32, bool);

/// Generated office days of 300 requests in 30 mixed rooms, submitted one by one.
pub fn office_days() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (mut totals, mut least_gain) = (HashMap::<&str, [usize; 2]>::new(), f64::MAX);
    let mut served = 0;
    let ways = ["no promise", "every place promised", "and an hour's leeway"];
    for seed in 0..OFFICE_DAYS {
        let (rooms, meetings) = office_day(&mut Rng::with_seed(seed));
        let first_come = first_come_first_served(&rooms, &meetings);
        served += first_come;
        for (way, name) in ways.into_iter().enumerate() {
            let daemon = Daemon::start_on(Database::sqlite(), |_| {});
            for (number, (seats, has_video)) in rooms.iter().enumerate() {
                let video = if *has_video { "--feature video" } else { "" };
                daemon.run(&format!("room add room-{number} --capacity {seats} {video}")).ok();
            }
            if way > 0 {
                daemon.run("site edit default --promise-minutes always").ok();
            }
            let meetings =
                meetings.iter().cloned().map(|one| if way == 2 { with_leeway(one) } else { one });
            let [placed, displaced] = runtime.block_on(submit_all(&daemon, meetings));
            let total = totals.entry(name).or_default();
            *total = [total[0] + placed, total[1] + displaced];
            if way == 2 {
                least_gain = least_gain.min(placed as f64 / first_come as f64);
            }
        }
    }
    let days = OFFICE_DAYS as f64;
    report("first come, first served: placed a day", served as f64 / days, "", Target::None);
    for (name, target) in ways.into_iter().zip([Target::None, Target::None, Target::AtLeast(1.12)])
    {
        let [placed, displaced] = totals[name];
        report(&format!("{name}, against that"), placed as f64 / served as f64, "x", target);
        report("  displaced a day", displaced as f64 / days, "", Target::None);
    }
    report("  on the day that gains least", least_gain, "x", Target::None);
}

fn office_day(rng: &mut Rng) -> (Vec<Room>, Vec<Meeting>) {
    let room = |_| (rng.choice([4, 4, 6, 6, 8, 8, 12, 20, 40]).unwrap(), rng.u32(..100) < 55);
    let rooms = (0..30).map(room).collect();
    let request = |number| {
        let start = 480 + 15 * rng.u32(..38);
        let end = start + rng.choice([15, 30, 30, 45, 60, 60, 60, 90, 120, 180]).unwrap();
        Meeting {
            attendees: rng.choice([2, 2, 3, 3, 4, 5, 6, 7, 8, 10, 12, 18, 30]).unwrap(),
            features: (rng.u32(..100) < 38).then(|| "video".into()).into_iter().collect(),
            ..meeting(&format!("m{number}"), &time(start), &time(end))
        }
    };
    (rooms, (0..300).map(request).collect())
}

/// How many get a room if each takes the smallest that is free, for good.
fn first_come_first_served(rooms: &[Room], meetings: &[Meeting]) -> usize {
    let mut booked: Vec<(Room, Vec<&Meeting>)> =
        rooms.iter().map(|&room| (room, Vec::new())).collect();
    booked.sort_by_key(|(room, _)| *room);
    for new in meetings {
        let free = booked.iter_mut().find(|((seats, has_video), others)| {
            new.attendees <= *seats
                && (*has_video || new.features.is_empty())
                && others.iter().all(|other| other.end <= new.start || new.end <= other.start)
        });
        free.into_iter().for_each(|(_, others)| others.push(new));
    }
    booked.iter().map(|(_, meetings)| meetings.len()).sum()
}

/// How many are placed in the end, and how often one lost its room.
async fn submit_all(daemon: &Daemon, meetings: impl Iterator<Item = Meeting>) -> [usize; 2] {
    let (api, mut displaced) = (Api::new(daemon), 0);
    for meeting in meetings {
        let changes = api.submit(meeting).await.unwrap().changes;
        displaced += changes.iter().filter(|change| change.kind() == ChangeKind::Displaced).count();
    }
    [api.day(crate::support::DATE).await.counts.placed_count as usize, displaced]
}
