//! Which of a site's commands it is time to tell of.
//!
//! They fall due in their order, each after the delay. A command that touches a meeting which is
//! about to start is also told early, out of turn. When its turn comes, nothing is left to say.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};

use super::{Mail, seen};
use crate::model::{Date, Event, EventKind, instant_of};
use crate::outbox::sender::Progress;
use crate::store::{self, EventPosition, SiteKey, Version};

/// A change waits for at most this part of the time that is left until its meeting.
const PART_OF_NOTICE: i32 = 10;
const EVENTS_AT_ONCE: usize = 256;
/// An event that is dated further ahead was made before the clock was set back.
const CLOCK_SKEW: TimeDelta = TimeDelta::minutes(1);

/// What one command touched.
#[derive(Default)]
pub struct Command {
    pub ids: Vec<Arc<str>>,
    /// It is an import, or a published plan.
    pub is_import: bool,
    /// It renamed a room or changed the site's zone, which makes no event for a meeting.
    pub touches_all: bool,
    /// It gave a meeting another owner.
    pub hands_over: bool,
}

impl Command {
    fn add(&mut self, event: &Event) {
        if !event.meeting_id.is_empty() && self.ids.last() != Some(&event.meeting_id) {
            self.ids.push(event.meeting_id.clone());
        }
        self.is_import = ["import", "publish"].iter().any(|verb| event.cause.starts_with(verb));
        self.hands_over |= seen::net_edits(std::slice::from_ref(event)).contains_key("owner");
        self.touches_all |= match event.kind {
            EventKind::RoomUpdated => event.from_room != event.to_room,
            EventKind::SiteUpdated => event.detail.contains("time_zone"),
            _ => false,
        };
    }
}

pub struct Due {
    site: SiteKey,
    /// The first revision that has not had its turn.
    pub since: u64,
    /// By revision.
    pub commands: BTreeMap<u64, Command>,
    /// Where the turn will be once these are told.
    next: EventPosition,
}

impl Due {
    /// The last revision that is due. Out of turn, there is no time to wait for any.
    pub fn last_in_turn(&self) -> u64 {
        if self.next.revision > self.since { self.next.revision - 1 } else { u64::MAX }
    }
}

#[derive(Default)]
pub struct Schedule {
    /// Whose turn it is, and when that falls due, if it is known.
    turn: Option<EventPosition>,
    wait_until: Option<DateTime<Utc>>,
    /// The first event that has not been looked at for a meeting that starts soon.
    unscanned: (u64, u32),
    /// When each revision is due out of turn.
    early: BTreeMap<u64, DateTime<Utc>>,
}

impl Schedule {
    pub async fn due(
        &mut self,
        mail: &Mail,
        progress: &Progress,
        site: &str,
        version: Version,
    ) -> store::Result<Option<Due>> {
        let now = mail.book.now();
        let delay = TimeDelta::from_std(mail.settings.delay).unwrap_or_default();
        if self.turn == Some(EventPosition::at_end(version)) {
            return Ok(None);
        }
        if self.wait_until.is_none_or(|time| time <= now || time > now + delay + CLOCK_SKEW)
            && let Some(due) = self.in_turn(progress, site, delay, now).await?
        {
            return Ok(Some(due));
        }
        let Some(turn) = self.turn else { return Ok(None) };
        // After a failover, what was scanned may be gone.
        self.unscanned = self.unscanned.min((version.revision + 1, 0)).max((turn.revision, 0));
        if self.unscanned.0 <= version.revision {
            self.scan(mail, site, delay).await?;
        }
        self.out_of_turn(mail, site, turn, now).await
    }

    /// Notes that `due` has been told.
    pub fn finish(&mut self, progress: &Progress, due: Due) {
        self.early.retain(|revision, _| !due.commands.contains_key(revision));
        self.turn = Some(due.next);
        progress.advance(due.site, due.next);
    }

    /// The next few commands whose delay is over.
    async fn in_turn(
        &mut self,
        progress: &Progress,
        site: &str,
        delay: TimeDelta,
        now: DateTime<Utc>,
    ) -> store::Result<Option<Due>> {
        let Some(mut read) = progress.read(site, self.turn).await? else { return Ok(None) };
        let start = read.start;
        (self.turn, self.wait_until) = (Some(start), None);
        let mut due =
            Due { site: read.site, since: start.revision, commands: BTreeMap::new(), next: start };
        loop {
            for stamped in &read.events {
                let event = &stamped.event;
                if event.position == 0
                    && (now - delay < event.time && event.time < now + CLOCK_SKEW)
                {
                    self.wait_until = due.commands.is_empty().then_some(event.time + delay);
                    break;
                }
                due.commands.entry(event.revision).or_default().add(event);
                due.next = EventPosition::after(stamped);
            }
            if due.next.position == 0 {
                return Ok((!due.commands.is_empty()).then_some(due));
            }
            // A large command comes in parts, and is told as one.
            match progress.read(site, Some(due.next)).await? {
                Some(part) if part.start == due.next && !part.events.is_empty() => read = part,
                _ => return Ok(None),
            }
        }
    }

    /// Looks through the new events for meetings that start soon, or would have.
    async fn scan(&mut self, mail: &Mail, site: &str, delay: TimeDelta) -> store::Result<()> {
        let mut db = mail.book.store().snapshot().await?;
        let Some(record) = db.site(site).await? else { return Ok(()) };
        let (now, zone) = (mail.book.now(), record.site.time_zone);
        let soon = Date::today(now, zone)..=Date::today(now + delay * PART_OF_NOTICE, zone);
        loop {
            let events = db.events_on(record.key, self.unscanned, &soon, EVENTS_AT_ONCE).await?;
            let ids: Vec<&str> = events.iter().map(|event| &*event.meeting_id).collect();
            let records = db.meetings(record.key, &ids).await?;
            let spans: HashMap<_, _> =
                records.into_iter().map(|record| (record.id, record.details.span)).collect();
            for event in &events {
                let Some(&span) = spans.get(&event.meeting_id) else { continue };
                for span in [span, seen::span_before(span, std::slice::from_ref(event))] {
                    let notice = instant_of(span.starts_at(), zone) - event.time;
                    let wait = (notice / PART_OF_NOTICE).max(TimeDelta::zero());
                    if wait < delay && instant_of(span.ends_at(), zone) > now {
                        let due = self.early.entry(event.revision).or_insert(event.time + wait);
                        *due = (*due).min(event.time + wait);
                    }
                }
            }
            match events.get(EVENTS_AT_ONCE - 1) {
                Some(last) => self.unscanned = (last.revision, last.position + 1),
                None => break,
            }
        }
        self.unscanned = (record.revision + 1, 0);
        Ok(())
    }

    async fn out_of_turn(
        &mut self,
        mail: &Mail,
        site: &str,
        turn: EventPosition,
        now: DateTime<Utc>,
    ) -> store::Result<Option<Due>> {
        let ripe = self.early.iter().filter(|(_, time)| **time <= now).take(EVENTS_AT_ONCE);
        let ripe: Vec<u64> = ripe.map(|(&revision, _)| revision).collect();
        if ripe.is_empty() {
            return Ok(None);
        }
        let mut db = mail.book.store().snapshot().await?;
        let Some(record) = db.site(site).await? else { return Ok(None) };
        let mut commands = BTreeMap::new();
        for revision in ripe {
            let (mut command, mut position) = (Command::default(), 0);
            // Most commands have an event or two.
            for limit in [4].into_iter().chain(std::iter::repeat(EVENTS_AT_ONCE)) {
                let mut events = db.events(record.key, (revision, position), limit).await?;
                events.retain(|event| event.revision == revision);
                events.iter().for_each(|event| command.add(event));
                match events.last() {
                    Some(event) if !event.last => position = event.position + 1,
                    _ => break,
                }
            }
            commands.insert(revision, command);
        }
        Ok(Some(Due { site: record.key, since: turn.revision, commands, next: turn }))
    }
}
