//! The time now, and what it has settled.

use std::sync::Arc;

use chrono::{DateTime, NaiveDateTime, SubsecRound, TimeDelta, Utc};

use crate::model::{Date, Meeting, Minute, Moment, Site, Span, wall_clock};
use crate::store::{MeetingRecord, SiteRecord, Timing};

/// Where the book gets the time, so that tests can set it.
#[derive(Clone)]
pub struct Clock(Arc<dyn Fn() -> DateTime<Utc> + Send + Sync>);

impl Clock {
    /// The machine's own time.
    pub fn system() -> Self {
        Self::new(Utc::now)
    }

    /// The time that `now` gives.
    pub fn new(now: impl Fn() -> DateTime<Utc> + Send + Sync + 'static) -> Self {
        Self(Arc::new(now))
    }

    /// The time to the millisecond, as it is stored.
    pub fn now(&self) -> DateTime<Utc> {
        (self.0)().trunc_subsecs(3)
    }
}

/// One instant, as a site's wall clock shows it.
#[derive(Debug, Clone, Copy)]
pub(super) struct SiteTime {
    pub instant: DateTime<Utc>,
    pub today: Date,
    wall: NaiveDateTime,
    /// A placed meeting that starts by this time is settled.
    locked_until: NaiveDateTime,
}

/// The same, in minutes after some day began.
#[derive(Debug, Clone, Copy)]
pub(super) struct DayTime {
    pub now: i64,
    locked_until: i64,
}

impl SiteTime {
    pub fn new(instant: DateTime<Utc>, site: &Site) -> Self {
        let lock = TimeDelta::minutes(site.lock_minutes.into());
        Self {
            instant,
            today: Date::today(instant, site.time_zone),
            wall: wall_clock(instant, site.time_zone),
            locked_until: wall_clock(instant + lock, site.time_zone),
        }
    }

    pub fn on(&self, date: Date) -> DayTime {
        let minutes =
            |wall: NaiveDateTime| (wall - date.at(Minute::MIDNIGHT)).num_seconds().div_euclid(60);
        DayTime { now: minutes(self.wall), locked_until: minutes(self.locked_until) }
    }

    /// This time as that of the command which follows `site`'s revision.
    pub fn moment(&self, site: &SiteRecord) -> Moment {
        let wall = (site.last_sequence > 0).then_some(self.wall);
        Moment { revision: site.revision + 1, instant: self.instant, wall }
    }

    pub fn has_ended(&self, span: Span) -> bool {
        span.ends_at() <= self.wall
    }

    /// The timing of a meeting that is given `span` now.
    pub fn timing_of(&self, span: Span) -> Timing {
        if self.has_ended(span) { Timing::Late } else { Timing::InTime }
    }

    pub fn is_settled(&self, record: &MeetingRecord) -> bool {
        let span = record.details.span;
        record.room.is_some() && self.on(span.date()).settles(record.timing, span.start().get())
    }

    /// Whether it has taken place, and so is history that no change to many meetings rewrites.
    pub fn was_held(&self, record: &MeetingRecord) -> bool {
        self.is_settled(record) && self.has_ended(record.details.span)
    }

    /// `record` as clients see it, in the room called `room`.
    pub fn meeting(&self, record: MeetingRecord, room: String) -> Meeting {
        Meeting {
            id: record.id.to_string(),
            state: record.state(),
            room,
            settled: self.is_settled(&record),
            edition: record.edition + record.renames.count,
            revision: record.revision,
            create_time: record.create_time,
            update_time: record.update_time,
            rename_time: (record.renames.count > 0).then_some(record.renames.time),
            details: record.details,
        }
    }
}

impl DayTime {
    /// Whether a meeting that holds a room, and starts at `start`, is settled.
    ///
    /// Nothing needs storing as time passes: a room changes hands only in a command, so one that is
    /// held now has been held since the command before.
    pub fn settles(self, timing: Timing, start: u32) -> bool {
        match timing {
            Timing::InTime => i64::from(start) <= self.locked_until,
            Timing::Late => false,
            Timing::Settled => true,
        }
    }

    pub fn has_passed(self, minute: u32) -> bool {
        i64::from(minute) <= self.now
    }
}
