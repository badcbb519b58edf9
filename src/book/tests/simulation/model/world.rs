//! One site at one moment, and what the clock has done to its meetings.

use std::collections::BTreeMap;
use std::rc::Rc;

use chrono::{DateTime, Utc};
use chrono_tz::Tz;

use super::time::reached;
use super::*;

/// Its meetings are shared with the worlds before it, so that a copy for each command is cheap.
#[derive(Clone)]
pub struct World {
    pub now: DateTime<Utc>,
    pub site: Site,
    pub rooms: Rc<Vec<Room>>,
    pub meetings: BTreeMap<Id, Rc<Meeting>>,
    pub series: BTreeMap<Id, Series>,
    /// The request ids of the commands that have been applied.
    pub requests: Vec<u32>,
    pub groups: BTreeMap<User, Parties>,
    /// The meetings that the daemon saw under way with no check-in, when it last looked.
    pub sightings: BTreeMap<Id, Sighting>,
    /// How many commands have been applied.
    pub commands: u32,
    /// The time on the site's clock.
    pub wall: Wall,
    /// The furthest that it has been: a change of zone can put it back.
    pub furthest_wall: Wall,
    /// A placed meeting that starts by then is settled.
    locked_until: Wall,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Site {
    pub zone: Tz,
    pub lock_minutes: u32,
    pub promise_minutes: u32,
    pub members_may_confirm: bool,
    pub members_may_pin: bool,
    /// In the order of [`HouseRule::ALL`].
    pub house_rules: [Option<u32>; 4],
    pub check_in_minutes: Option<u32>,
    pub hours: Option<Hours>,
}

/// How long a daemon has seen a meeting go without its check-in.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub span: Span,
    /// The minutes count from no earlier than this.
    pub first: DateTime<Utc>,
    /// And from no later than this. It is none if they may have started afresh since the last look.
    pub undisturbed_since: Option<DateTime<Utc>>,
}

/// A setting as a command gives it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SiteValue {
    Zone(Tz),
    LockMinutes(u32),
    PromiseMinutes(u32),
    MembersMayConfirm(bool),
    MembersMayPin(bool),
    Rule(HouseRule, Option<u32>),
    CheckInMinutes(Option<u32>),
    Hours(Option<Hours>),
}

/// What has been read of the daemon's state. The meetings have no notes.
#[derive(Default)]
pub struct Reading {
    pub settings: Option<(Site, Vec<Room>)>,
    pub meetings: Vec<Meeting>,
}

impl World {
    pub fn new(now: DateTime<Utc>, zone: Tz) -> Self {
        let wall = reached(now, zone);
        Self {
            now,
            site: Site {
                zone,
                lock_minutes: 0,
                promise_minutes: 0,
                members_may_confirm: false,
                members_may_pin: false,
                house_rules: [None; 4],
                check_in_minutes: None,
                hours: None,
            },
            rooms: Rc::default(),
            meetings: BTreeMap::new(),
            series: BTreeMap::new(),
            requests: Vec::new(),
            groups: BTreeMap::new(),
            sightings: BTreeMap::new(),
            commands: 0,
            wall,
            furthest_wall: wall,
            locked_until: wall,
        }
    }

    /// What `new` has beyond `old` that a new request of `user`'s could not have.
    pub fn gain(&self, user: User, old: Option<&Details>, new: &Details) -> Option<&'static str> {
        let may_pin =
            self.site.members_may_pin || new.pin.is_some_and(|pin| self.has_approver(pin));
        let may_confirm = self.site.members_may_confirm || (may_pin && new.pin.is_some());
        let is_foreign = new.pin.is_some_and(|pin| !self.is_in_groups_of(pin, user));
        if !user.is_member() {
            None
        } else if new.owner != user {
            Some("another owner")
        } else if new.weight > old.map_or(1, |old| old.weight) {
            Some("a weight")
        } else if new.pin.is_some() && new.pin != old.and_then(|old| old.pin) && !may_pin {
            Some("a pin")
        } else if is_foreign && !old.is_some_and(|old| new.asks_no_more_than(old)) {
            Some("another group's room")
        } else if new.confirmed && !old.is_some_and(|old| old.confirmed) && !may_confirm {
            Some("a confirmation")
        } else {
            None
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &Meeting> {
        self.meetings.values().map(|meeting| &**meeting)
    }

    pub fn get(&self, id: &str) -> Option<&Meeting> {
        self.meetings.get(id).map(|meeting| &**meeting)
    }

    pub fn get_mut(&mut self, id: &str) -> &mut Meeting {
        Rc::make_mut(self.meetings.get_mut(id).expect("the meeting exists"))
    }

    pub fn put(&mut self, meeting: Meeting) {
        self.meetings.insert(meeting.id.clone(), Rc::new(meeting));
    }

    /// Cancelled ones too, but not the parts that were split off them.
    pub fn occurrences(&self, series: &str) -> impl Iterator<Item = &Meeting> {
        let all = self.all().filter(move |meeting| meeting.series.as_deref() == Some(series));
        all.filter(|meeting| meeting.part_of().is_none())
    }

    /// The day on which `span` starts, by the clocks of `series`.
    pub fn day_in(&self, series: &Series, span: Span) -> Day {
        span.converted(self.site.zone, series.zone.unwrap_or(self.site.zone)).day()
    }

    pub fn today(&self) -> Day {
        self.wall.date()
    }

    /// The start of today.
    pub fn midnight(&self) -> Wall {
        at(self.today(), 0)
    }

    pub fn has_ended(&self, span: Span) -> bool {
        span.end <= self.wall
    }

    pub fn is_under_way(&self, span: Span) -> bool {
        span.start <= self.wall && !self.has_ended(span)
    }

    /// Whether it is too early to check in to a meeting at `span`.
    pub fn is_before_check_in(&self, span: Span) -> bool {
        reached(self.now + minutes(15), self.site.zone) < span.start
    }

    /// Whether `meeting` is under way, and has lost its start to a part.
    pub fn is_a_rest(&self, meeting: &Meeting) -> bool {
        meeting.notes.was_split && meeting.details.span.start <= self.wall
    }

    /// Whether `meeting` is whole and has yet to end, so that it moves when its series does.
    pub fn keeps_up(&self, meeting: &Meeting) -> bool {
        meeting.is_live() && !self.is_a_rest(meeting) && !self.has_ended(meeting.details.span)
    }

    /// Whether a meeting that holds a room for `span` is settled by the clock.
    pub fn locks(&self, span: Span) -> bool {
        span.start <= self.locked_until
    }

    /// Reads the clock again, after time has passed or the settings have changed.
    pub fn wind(&mut self) {
        self.wall = reached(self.now, self.site.zone);
        self.furthest_wall = self.furthest_wall.max(self.wall);
        self.locked_until = reached(self.now + minutes(self.site.lock_minutes), self.site.zone);
    }

    /// Whether the site has promised `meeting` a place, and it has yet to end.
    pub fn owes_a_place(&self, meeting: &Meeting) -> bool {
        meeting.notes.promised && meeting.room().is_some() && !self.has_ended(meeting.details.span)
    }

    /// Settles each meeting that holds a room within the lock time, and promises each that does within
    /// the promise time. One that holds a room seeks no other time.
    pub fn settle(&mut self) {
        let locked_until = self.locked_until;
        let promised_until = match self.site.promise_minutes {
            0 => Wall::MIN,
            u32::MAX => Wall::MAX,
            lead => reached(self.now + minutes(lead), self.site.zone).max(locked_until),
        };
        for meeting in self.meetings.values_mut() {
            let is_due = meeting.room().is_some() && meeting.details.span.start <= promised_until;
            if is_due && !meeting.notes.promised && meeting.notes.standing != Standing::Late {
                Rc::make_mut(meeting).notes.promised = true;
            }
            let has_found = meeting.room().is_some() || !meeting.details.has_window();
            if has_found && meeting.notes.seeks != Known::No {
                Rc::make_mut(meeting).notes.seeks = Known::No;
            }
            let holds = meeting.room().is_some() && meeting.details.span.start <= locked_until;
            if holds && meeting.notes.standing == Standing::Movable {
                Rc::make_mut(meeting).notes.standing = Standing::Settled;
            }
        }
    }
}
