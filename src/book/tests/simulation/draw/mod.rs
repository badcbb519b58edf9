//! Draws what happens next. It aims at the meetings that exist and at the present, so that commands
//! run into each other, and into meetings that are settled, running or over.

mod files;
mod meetings;
mod rooms;
mod themes;

use std::collections::VecDeque;

use chrono::{DateTime, Timelike, Utc};
use chrono_tz::{America, Asia, Europe, Tz, UTC};
use fastrand::Rng;

use super::model::*;
use themes::Theme;

const ZONES: [Tz; 5] = [Europe::Berlin, America::New_York, Europe::London, Asia::Kolkata, UTC];
/// Each a few days before the clocks change in some of those zones.
const BEGINNINGS: [&str; 4] = ["2041-03-07", "2041-03-28", "2041-10-24", "2041-10-31"];
const MINUTES_PER_DAY: u32 = 24 * 60;

/// What is kept from one turn to the next.
pub struct Dice {
    rng: Rng,
    last_number: u32,
    /// The files that have been imported, to be imported again with changes.
    files: Vec<Vec<Row>>,
    plan: Vec<Row>,
    /// Every row that the source's file has had, as it last was.
    source: Vec<Row>,
    /// What is bound to come next.
    queued: VecDeque<Turn>,
    themes: &'static [Theme],
    /// Commands with request ids, since the last long wait.
    retriable: Vec<Command>,
}

/// The drawing of one turn.
struct Draw<'a> {
    dice: &'a mut Dice,
    world: &'a World,
    user: User,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        let (files, plan, source, queued, retriable) = Default::default();
        let themes = Theme::of(seed);
        Self {
            rng: Rng::with_seed(seed),
            last_number: 0,
            files,
            plan,
            source,
            queued,
            themes,
            retriable,
        }
    }

    pub fn beginning(&mut self) -> (DateTime<Utc>, Tz) {
        let day: Day = BEGINNINGS[self.rng.usize(..BEGINNINGS.len())].parse().unwrap();
        (at(day, 6 * 60).and_utc(), ZONES[self.rng.usize(..3)])
    }

    pub fn turn(&mut self, world: &World) -> Turn {
        let user = [User::Ops, User::Ops, User::Ann, User::Ann, User::Bob][self.rng.usize(..5)];
        self.queued.pop_front().unwrap_or_else(|| Draw { dice: self, world, user }.turn())
    }
}

impl Draw<'_> {
    fn turn(&mut self) -> Turn {
        let has_few_rooms = self.world.live_rooms().count() < 2 && !self.one_in(4);
        if let Some(turn) = (!has_few_rooms).then(|| self.themed_turn()).flatten() {
            return turn;
        }
        let action = match self.below(200) {
            _ if has_few_rooms => self.as_admin(Self::add_room),
            0..20 => return self.wait(),
            20 => return Turn::Restart,
            21..24 => return self.guess().unwrap_or_else(|| self.wait()),
            24..27 => return self.retry().unwrap_or_else(|| self.wait()),
            27..29 => return Turn::Send(Command::new(User::Nobody, Action::Fill)),
            29 => return Turn::Send(Command::new(User::Ops, Action::Optimize(self.day()))),
            30..33 => self.as_admin(Self::submit_ahead_of_filling),
            33..70 => self.submit(),
            70..140 => self.edit(),
            140..156 => self.cancel(),
            156..165 => self.import(),
            165..168 => self.as_admin(Self::sync),
            168..172 => self.as_admin(Self::publish),
            172..194 => self.as_admin(Self::change_rooms),
            _ => self.as_admin(Self::edit_site),
        };
        self.send(action)
    }

    fn as_admin(&mut self, draw: fn(&mut Self) -> Action) -> Action {
        self.user = User::Ops;
        draw(self)
    }

    fn send(&mut self, action: Action) -> Turn {
        let mut command = Command::new(self.user, action);
        if self.one_in(12) {
            if self.one_in(2) {
                self.dice.queued.push_front(Turn::Send(command.clone()));
            }
            command.dry_run = true;
        } else if self.one_in(12) {
            command.request_id = Some(self.number());
            self.dice.retriable.push(command.clone());
        }
        Turn::Send(command)
    }

    fn queue(&mut self, user: User, action: Action) {
        self.dice.queued.push_back(Turn::Send(Command::new(user, action)));
    }

    fn retry(&mut self) -> Option<Turn> {
        let earlier = self.pick_from(self.dice.retriable.clone())?;
        self.world.requests.contains(&earlier.request_id?).then_some(Turn::Send(earlier))
    }

    fn wait(&mut self) -> Turn {
        let minutes = match self.below(20) {
            0..13 => 1 + self.below(240),
            13..19 => 1 + self.below(2 * MINUTES_PER_DAY),
            _ => 1 + self.below(45 * MINUTES_PER_DAY),
        };
        // Half the time it ends on the half hour, just as meetings start and end.
        let past = (self.world.now.minute() + minutes) % 30;
        let minutes = if self.one_in(2) { minutes + 30 - past } else { minutes };
        if minutes > 240 {
            self.dice.retriable.clear();
        }
        if minutes > 2 * MINUTES_PER_DAY {
            self.queue(User::Nobody, Action::Fill);
        }
        Turn::Wait { minutes }
    }

    fn day(&mut self) -> Day {
        self.world.today() + days(self.pick(&[-2, -1, 0, 0, 0, 1, 1, 1, 2, 2, 3, 3, 4, 7]))
    }

    /// A meeting, and most often one of the user's that is live and near.
    fn meeting(&mut self, is_wanted: impl Fn(&Meeting) -> bool) -> Option<Meeting> {
        let (user, today, world) = (self.user, self.world.today(), self.world);
        let (any_owner, any_state, any_day) = (self.one_in(15), self.one_in(15), self.one_in(4));
        let candidates = world.all().filter(|meeting| {
            (any_owner || user.acts_for(meeting.details.owner))
                && (any_state || meeting.is_live())
                && (any_day
                    || (-3..9).contains(&(meeting.details.span.last_day() - today).num_days()))
                // A part's id is random, and a trace has to play again.
                && meeting.part_of().is_none()
                && is_wanted(meeting)
        });
        self.pick_from(candidates.collect()).cloned()
    }

    /// One that has not been used before.
    fn number(&mut self) -> u32 {
        self.dice.last_number += 1;
        self.dice.last_number
    }

    fn below(&mut self, limit: u32) -> u32 {
        self.dice.rng.u32(..limit)
    }

    fn one_in(&mut self, chances: u32) -> bool {
        self.below(chances) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.dice.rng.usize(..choices.len())]
    }

    fn pick_from<T>(&mut self, choices: Vec<T>) -> Option<T> {
        self.dice.rng.choice(choices)
    }

    /// Mostly one thing, and now and then a batch.
    fn some<T>(&mut self, draw: fn(&mut Self) -> T) -> Vec<T> {
        (0..self.pick(&[1, 1, 1, 1, 1, 1, 2, 3])).map(|_| draw(self)).collect()
    }
}
