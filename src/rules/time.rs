//! What the passing of time has settled.

use chrono::{DateTime, DurationRound, NaiveDateTime, TimeDelta, Utc};
use chrono_tz::Tz;

use super::{Catalog, MeetingRecord, Timing};
use crate::allocate::Request;
use crate::limits::MEETING_DAYS;
use crate::model::{
    Date, Details, MINUTES_PER_DAY, Meeting, Minute, Site, Span, instant_of, wall_clock,
    wall_reached,
};

/// One instant, as a site's wall clock shows it.
#[derive(Debug, Clone, Copy)]
pub struct SiteTime {
    pub instant: DateTime<Utc>,
    pub today: Date,
    wall: NaiveDateTime,
    /// A placed meeting that starts by this time is settled.
    locked_until: NaiveDateTime,
    /// One that starts by this time is sure of a place.
    promised_until: NaiveDateTime,
    /// How long before its start that is, if the site promises places at all.
    promise_lead: Option<TimeDelta>,
    pub zone: Tz,
    zone_changes: u32,
}

/// The same, in minutes after some day began.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DayTime {
    pub now: i64,
    locked_until: i64,
    /// Nothing if the site promises no places.
    promised_until: Option<i64>,
}

impl SiteTime {
    pub fn new(instant: DateTime<Utc>, site: &Site) -> Self {
        let lock = TimeDelta::minutes(site.lock_minutes.into());
        let promise_lead = (site.promise_minutes > 0)
            .then(|| lock.max(TimeDelta::minutes(site.promise_minutes.into())));
        let promised_until = match promise_lead {
            None => NaiveDateTime::MIN,
            Some(_) if site.promise_minutes == Site::ALWAYS => NaiveDateTime::MAX,
            Some(lead) => wall_reached(instant + lead, site.time_zone),
        };
        Self {
            instant,
            promised_until,
            promise_lead,
            zone: site.time_zone,
            today: Date::today(instant, site.time_zone),
            wall: wall_reached(instant, site.time_zone),
            locked_until: wall_reached(instant + lock, site.time_zone),
            zone_changes: site.zone_changes,
        }
    }

    pub fn on(&self, date: Date) -> DayTime {
        let minutes =
            |wall: NaiveDateTime| (wall - date.at(Minute::MIDNIGHT)).num_seconds().div_euclid(60);
        DayTime {
            now: minutes(self.wall),
            locked_until: minutes(self.locked_until),
            promised_until: self.promise_lead.map(|_| minutes(self.promised_until)),
        }
    }

    pub fn wall(&self) -> NaiveDateTime {
        self.wall
    }

    /// The start of the minute that it is in.
    pub fn minute(&self) -> NaiveDateTime {
        self.minute_in(0)
    }

    /// The same, once `minutes` have passed.
    pub fn minute_in(&self, minutes: u32) -> NaiveDateTime {
        let wall = match minutes {
            0 => self.wall,
            _ => wall_reached(self.instant + TimeDelta::minutes(minutes.into()), self.zone),
        };
        wall.duration_trunc(TimeDelta::minutes(1)).unwrap_or(wall)
    }

    pub fn has_begun(&self, span: Span) -> bool {
        span.starts_at() <= self.wall
    }

    pub fn has_ended(&self, span: Span) -> bool {
        span.ends_at() <= self.wall
    }

    /// Whether it has ended, and will not take a later time in its window either.
    pub fn is_over(&self, record: &MeetingRecord) -> bool {
        self.has_ended(record.details.span)
            && (record.timing != Timing::Flexible || self.open_times(&record.details).is_empty())
    }

    /// Whether `new` would tell another story of the time that `old` has used in its room.
    pub fn rewrites(&self, old: &MeetingRecord, new: Span) -> bool {
        let (start, now) = (old.details.span.starts_at(), self.minute());
        let is_in_use = old.room.is_some() && start < now;
        is_in_use && new.starts_at() < now && (new.starts_at() != start || new.ends_at() < now)
    }

    /// The times that a flexible meeting can still take, best first.
    pub fn open_times(&self, details: &Details) -> Vec<Span> {
        let mut times = details.times_in_window();
        times.retain(|&span| match span == details.span {
            true => !self.has_ended(span),
            false => self.minute() <= span.starts_at() && span.check_exists(self.zone).is_ok(),
        });
        times
    }

    /// When a meeting that holds a room from `start` will be promised it, if the site does that in time.
    pub fn provisional_until(&self, timing: Timing, start: NaiveDateTime) -> Option<NaiveDateTime> {
        let is_provisional = timing == Timing::InTime && self.promised_until < start;
        let lead = self.promise_lead.filter(|_| is_provisional)?;
        Some(wall_clock(instant_of(start, self.zone) - lead, self.zone))
    }

    /// Whether the site promises any place unasked.
    pub fn promises_any(&self) -> bool {
        self.promise_lead.is_some()
    }

    /// The timing of a meeting that is given `span` now.
    pub fn timing_of(&self, span: Span) -> Timing {
        if self.has_ended(span) { Timing::Late } else { Timing::InTime }
    }

    pub fn is_settled(&self, record: &MeetingRecord) -> bool {
        let span = record.details.span;
        record.room.is_some() && self.on(span.date()).settles(record.timing, span.start().get())
    }

    /// Whether the site's promise time makes `record` sure of a place, and it has yet to end.
    pub fn keeps_a_place(&self, record: &MeetingRecord) -> bool {
        let span = record.details.span;
        record.room.is_some()
            && !self.has_ended(span)
            && self.on(span.date()).promises(record.timing, span.start().get())
    }

    /// Whether every place is promised as it is given.
    pub fn promises_all(&self) -> bool {
        self.promised_until == NaiveDateTime::MAX
    }

    /// Whether it is settled, ended while waiting, or ended in a room that has gone since.
    pub fn is_fixed(&self, record: &MeetingRecord, catalog: &Catalog) -> bool {
        self.on(record.details.span.date()).fixes(&record.entry().request, record.timing, catalog)
            && (record.timing != Timing::Flexible || self.is_over(record))
    }

    /// `record` as clients see it, in the room called `room`.
    pub fn meeting(&self, record: MeetingRecord, room: String) -> Meeting {
        let settled = self.is_settled(&record);
        let promised = settled
            || (record.room.is_some() && record.details.confirmed)
            || self.keeps_a_place(&record);
        let provisional_until = self
            .provisional_until(record.timing, record.details.span.starts_at())
            .filter(|_| record.room.is_some() && !promised);
        Meeting {
            id: record.id.to_string(),
            state: record.state(),
            room,
            settled,
            promised,
            provisional_until,
            approval: record.approval,
            attendance: record.attendance,
            edition: record.edition + record.renames.count + self.zone_changes,
            etag: record.etag,
            create_time: record.create_time,
            update_time: record.update_time,
            rename_time: (record.renames.count > 0).then_some(record.renames.time),
            series_date: record.date(),
            recurrence: None,
            details: record.details,
        }
    }
}

impl DayTime {
    /// The same to every meeting that starts on its day, but it stands still before and after them.
    pub fn as_meetings_see_it(self) -> Self {
        let day = i64::from(MINUTES_PER_DAY);
        let now = self.now.clamp(-1, i64::from(MEETING_DAYS + 2) * day);
        let promised_until = self.promised_until.map(|minute| minute.clamp(-1, day));
        Self { now, locked_until: self.locked_until.clamp(-1, day), promised_until }
    }

    /// Whether a meeting that holds a room, and starts at `start`, is settled.
    ///
    /// Nothing needs storing as time passes: a room changes hands only in a command, so one that is
    /// held now has been held since the command before.
    pub fn settles(self, timing: Timing, start: u32) -> bool {
        match timing {
            Timing::InTime | Timing::Promised | Timing::Flexible => {
                i64::from(start) <= self.locked_until
            }
            Timing::Late => false,
            Timing::Settled => true,
        }
    }

    /// Whether the site's promise time makes a meeting that holds a room sure of a place.
    pub fn promises(self, timing: Timing, start: u32) -> bool {
        match timing {
            Timing::InTime | Timing::Flexible => Some(i64::from(start)) <= self.promised_until,
            Timing::Settled => self.promised_until.is_some(),
            Timing::Late => false,
            Timing::Promised => true,
        }
    }

    /// Whether `request` is settled, ended while waiting, or ended in a room that has gone since.
    pub fn fixes(self, request: &Request, timing: Timing, catalog: &Catalog) -> bool {
        let ended = self.has_passed(request.end);
        match request.room {
            Some(room) => {
                self.settles(timing, request.start) || (ended && catalog.is_removed(room))
            }
            None => ended && timing != Timing::Late,
        }
    }

    pub fn has_passed(self, minute: u32) -> bool {
        i64::from(minute) <= self.now
    }
}
