//! Invitations, sent into a world that random commands have made.
//!
//! An organiser keeps a calendar, and her mails come late, twice and out of order. Each is judged by
//! the firm rules, and the bookings by her calendar once all have come.

use std::collections::BTreeMap;

use chrono::{DurationRound, NaiveDateTime, TimeDelta};
use fastrand::Rng;

use super::Daemon;
use crate::book::{Action, Book, Command};
use crate::format::calendar::{Addressee, read_invitation};
use crate::inbox::tests::invitation::event;
use crate::model::{Actor, Approval, Meeting, Role, Site, State};
use crate::store::MeetingFilter;

const TITLE: &str = "invited ";

/// An event as its organiser has it. Times are in UTC.
#[derive(Default)]
struct Entry {
    version: u32,
    /// By its original start, the start that each date has now.
    dates: BTreeMap<NaiveDateTime, NaiveDateTime>,
    /// Whether roomd may have good reason to hold other dates than these.
    is_doubtful: bool,
    has_been_delivered: bool,
}

/// What was seen, so that a test can tell that the draws reach it.
#[derive(Debug, Default)]
pub struct Seen {
    pub placed: usize,
    pub waiting: usize,
    pub declined: usize,
    pub compared: usize,
}

impl Daemon {
    pub async fn play_invitations(mut self, seed: u64, seen: &mut Seen) {
        let (mut rng, mut calendar) = (Rng::with_seed(seed), <[Entry; 3]>::default());
        let (mut in_the_post, mut delivered) = (Vec::new(), Vec::<String>::new());
        let rooms = self.settings().await.1.into_iter().filter(|room| !room.removed);
        let tags: Vec<_> = rooms
            .flat_map(|room| [format!("+{}", room.name), String::new()])
            .chain([String::new()])
            .collect();
        for _ in 0..40 {
            let now = *self.now.lock().unwrap();
            match rng.u32(..20) {
                0 => self = self.restart().await,
                1..3 => self.set_time(now + TimeDelta::minutes(rng.i64(1..600))),
                3..11 => {
                    let number = rng.usize(..calendar.len());
                    in_the_post.push((
                        number,
                        calendar[number].change(number, now.naive_utc(), &tags, &mut rng),
                    ));
                }
                11 => {
                    let Some(again) = rng.choice(&delivered) else { continue };
                    assert!(
                        !self.deliver(again, seen).await,
                        "seed {seed}: a repeat changed something"
                    );
                }
                _ if in_the_post.is_empty() => {}
                _ => {
                    let (number, text) = in_the_post.swap_remove(rng.usize(..in_the_post.len()));
                    self.deliver_to(&mut calendar[number], number, &text, seen).await;
                    delivered.push(text);
                }
            }
        }
        for (number, text) in in_the_post {
            self.deliver_to(&mut calendar[number], number, &text, seen).await;
        }
        let (site, meetings) = read(&self.running.replicas[0]).await;
        let now = self.now.lock().unwrap().naive_utc();
        let wall = |utc: NaiveDateTime| utc.and_utc().with_timezone(&site.time_zone).naive_local();
        for (number, entry) in calendar.iter().enumerate().filter(|(_, entry)| !entry.is_doubtful) {
            let starts = entry.dates.values().filter(|&&start| start > now);
            let mut wanted: Vec<_> = starts.map(|&start| wall(start)).collect();
            let own =
                meetings.values().filter(|one| one.details.title == format!("{TITLE}{number}"));
            let live = own
                .filter(|one| one.state != State::Cancelled)
                .map(|one| one.details.span.starts_at());
            let mut booked: Vec<_> = live.filter(|&start| start > wall(now)).collect();
            wanted.sort();
            booked.sort();
            assert_eq!(booked, wanted, "seed {seed}: the bookings are not the calendar's");
            seen.compared += usize::from(entry.has_been_delivered);
        }
        self.stop().await;
    }

    async fn deliver_to(&mut self, entry: &mut Entry, number: usize, text: &str, seen: &mut Seen) {
        let (_, before) = read(&self.running.replicas[0]).await;
        let mut own = before.values().filter(|one| one.details.title == format!("{TITLE}{number}"));
        let declined = seen.declined;
        self.deliver(text, seen).await;
        // A settled meeting may keep its time, and so may one whose new time breaks a rule.
        entry.is_doubtful |= own.any(|one| one.settled) || seen.declined > declined;
        entry.has_been_delivered = true;
    }

    /// Sends a calendar as Ann, judges what it did, and says whether that was anything.
    async fn deliver(&mut self, text: &str, seen: &mut Seen) -> bool {
        let book = self.rng.choice(&self.running.replicas).unwrap();
        let (site, before) = read(book).await;
        let to = Addressee { address: &"rooms@example.org".parse().unwrap(), sites: &[] };
        let news = read_invitation(text, "", "ana@example.org", to).unwrap();
        let ann = Actor { user: "ann".into(), role: Role::Member };
        let sent = book.execute("", Command::new(ann, Action::Invite(news.into()))).await;
        let receipt = sent.unwrap_or_else(|error| panic!("{error}: {text}"));
        let now = self.now.lock().unwrap().with_timezone(&site.time_zone).naive_local();
        let after = read(book).await.1;
        for (id, new) in &after {
            let old = before.get(id);
            if let Err(rule) = judge(old, new, &site, now) {
                panic!("{rule}: {old:#?} became {new:#?} by {text}");
            }
            let count = match new.state {
                State::Placed => &mut seen.placed,
                State::Waiting => &mut seen.waiting,
                State::Cancelled => &mut seen.declined,
            };
            *count += usize::from(old.is_none());
        }
        let refusals = receipt.events.iter().filter(|event| event.detail.contains(" is "));
        seen.declined += refusals.count();

        let ids: Vec<_> = after.keys().cloned().collect();
        let accept = || Command::new(Actor::anonymous_admin(), Action::Accept(ids.clone()));
        while book.execute("", accept()).await.unwrap().outcome.changed {}
        for (id, one) in &read(book).await.1 {
            assert_eq!(judge(after.get(id), one, &site, now), Ok(()), "accepting: {one:#?}");
            let is_open = one.state == State::Placed && now < one.details.span.ends_at();
            let is_due = is_open && one.details.title.starts_with(TITLE);
            assert!(one.details.confirmed || !is_due, "what has a room is promised it: {one:#?}");
        }
        assert_eq!(self.verify().await, [""; 0]);
        receipt.outcome.changed
    }
}

/// The rule that is broken, if `old` became `new` by an invitation at `now`.
fn judge(
    old: Option<&Meeting>,
    new: &Meeting,
    site: &Site,
    now: NaiveDateTime,
) -> Result<(), &'static str> {
    let ensure = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
    let (span, rules) = (new.details.span, site.house_rules);
    if !new.details.title.starts_with(TITLE) {
        let old = old.ok_or("nothing else is booked")?;
        ensure(old.state != State::Placed || new.state == State::Placed, "it displaces nobody")?;
        return ensure(!old.settled || old.room == new.room, "a settled meeting stays in its room");
    }
    if let Some(old) = old.filter(|old| old.details.span.ends_at() <= now) {
        return ensure(
            (old.details.span, &old.room) == (span, &new.room),
            "what has ended is history",
        );
    }
    let may_pin = site.members_may_pin
        || new.approval != Approval::NotNeeded
        || new.state == State::Cancelled;
    ensure(may_pin || new.details.pinned_room.is_empty(), "it pins only what a member may")?;
    ensure(new.details.owner == "ann" && new.details.weight == 1, "it is a member's meeting")?;
    if new.state == State::Cancelled
        || old.is_some_and(|old| old.details.span.contains(span))
        || span.ends_at() <= now
    {
        return Ok(());
    }
    let ahead = (span.last_date().naive() - now.date()).num_days();
    let notice = (span.starts_at() - now).num_minutes();
    ensure(
        rules.max_meeting_minutes.is_none_or(|most| span.minutes() <= most),
        "max_meeting_minutes",
    )?;
    ensure(rules.max_days_ahead.is_none_or(|most| ahead <= most.into()), "max_days_ahead")?;
    // A clock change may lie between, and the minute that has begun counts whole.
    let is_timely = |least: u32| old.is_some() || notice + 61 >= least.into();
    ensure(rules.min_notice_minutes.is_none_or(is_timely), "min_notice_minutes")
}

async fn read(book: &Book) -> (Site, BTreeMap<String, Meeting>) {
    let filter = MeetingFilter { show_cancelled: true, ..MeetingFilter::default() };
    let (_, listed) = book.meetings("", &filter, None, 100_000).await.unwrap();
    let meetings = listed.into_iter().map(|(meeting, _)| (meeting.id.clone(), meeting));
    (book.site("").await.unwrap().site, meetings.collect())
}

impl Entry {
    /// Makes a change, and returns the calendar that tells of it.
    fn change(
        &mut self,
        number: usize,
        now: NaiveDateTime,
        tags: &[String],
        rng: &mut Rng,
    ) -> String {
        self.version += 1;
        let hour = now.duration_trunc(TimeDelta::hours(1)).unwrap();
        // No two versions of a series share a start, so each does away with the changed dates before it.
        let start =
            hour + TimeDelta::hours(rng.i64(-1..30)) + TimeDelta::minutes(self.version.into());
        let (minutes, stamp) =
            (30 * rng.i64(1..7), |at: NaiveDateTime| at.format("%Y%m%dT%H%M%SZ"));
        let tag = rng.choice(tags).unwrap();
        let mut lines = format!(
            "SUMMARY:{TITLE}{number}|DTSTART:{}|DURATION:PT{minutes}M|ATTENDEE:mailto:rooms{tag}@example.org",
            stamp(start)
        );
        lines
            .extend((0..rng.u32(..6)).map(|guest| format!("|ATTENDEE:mailto:{guest}@example.org")));
        let date = rng
            .choice(self.dates.keys().copied().collect::<Vec<_>>())
            .filter(|_| self.dates.len() > 1);
        let method = match (rng.u32(..8), date) {
            (0, _) => {
                (self.dates, lines) =
                    (BTreeMap::new(), "ATTENDEE:mailto:0@example.org|STATUS:CANCELLED".into());
                "CANCEL"
            }
            (1, Some(date)) => {
                self.dates.remove(&date);
                lines = format!(
                    "ATTENDEE:mailto:0@example.org|STATUS:CANCELLED|RECURRENCE-ID:{}",
                    stamp(date)
                );
                "CANCEL"
            }
            (2..5, Some(date)) => {
                self.dates.insert(date, start);
                lines += &format!("|RECURRENCE-ID:{}", stamp(date));
                "REQUEST"
            }
            _ => {
                let count = rng.choice([1, 1, 3, 4]).unwrap();
                let starts = (0..count).map(|day| start + TimeDelta::days(day));
                self.dates = starts.map(|start| (start, start)).collect();
                lines.extend((count > 1).then(|| format!("|RRULE:FREQ=DAILY;COUNT={count}")));
                "REQUEST"
            }
        };
        let event = event(&number.to_string(), self.version, &lines);
        format!("BEGIN:VCALENDAR\r\nMETHOD:{method}\r\n{event}END:VCALENDAR\r\n")
    }
}
