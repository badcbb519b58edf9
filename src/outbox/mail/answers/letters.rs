//! The answers to an invitation, as letters.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};
use chrono_tz::Tz;

use super::due::{Due, Fate, Told};
use crate::book::Explanation;
use crate::format::calendar::{Reply, Status};
use crate::format::mail::{Block, Letter, Line, one_line};
use crate::limits::MAIL_LINES;
use crate::model::invitation::{Appointment, Invitation};
use crate::model::{Approval, Meeting, State, instant_of};
use crate::outbox::mail::words::{Context, add_list, shortened, when};
use crate::rules::Booking;

/// What the answers to one invitation are written with.
pub struct Answering<'a> {
    pub context: Context<'a>,
    pub booking: &'a Booking,
    pub fates: &'a [Fate<'a>],
    pub zone: Tz,
    /// Why each meeting was cancelled, by id.
    pub endings: &'a HashMap<String, String>,
}

impl Answering<'_> {
    pub fn letters(&self, due: &Due, told: &mut Told) -> Vec<Letter> {
        let (invitation, mut letters) = (&self.booking.invitation, Vec::new());
        let mut send = |letter: Letter, reply: Reply, addresses: &[String]| {
            let stamp = told.next_stamp(self.context.time);
            letters.extend(
                addresses.iter().map(|address| with_reply(&letter, &reply, address, stamp)),
            );
        };
        if let Some((status, (whole, guests))) = due.whole.zip(invitation.standing()) {
            let letter = match self.fates {
                [only] if !whole.repeats() => self.one_date(only),
                _ => self.series(whole, status),
            };
            send(letter, reply_to(invitation, whole, status), &guests.addresses);
        }
        for fate @ &Fate { asked, status, .. } in &due.replied {
            let instant = |wall| instant_of(wall, self.zone);
            let reply = Reply {
                invitation,
                status,
                sequence: asked.version.sequence,
                original: asked.original,
                times: (instant(asked.span.starts_at()), instant(asked.span.ends_at())),
                title: self.title(fate),
                private: asked.private,
            };
            send(self.one_date(fate), reply, &asked.addresses);
        }
        // The answer for the whole has listed them.
        if let Some(first) = due.listed.first().filter(|_| due.whole.is_none()) {
            let (title, count) = (shortened(or_untitled(self.title(first))), due.listed.len());
            let mut letter =
                Letter { subject: format!("{title}: more news of its dates"), ..Letter::default() };
            letter.say(format!("Your calendar is not told of these, which are {count} more:"));
            add_list(&mut letter, due.listed.iter().map(|fate| self.line(fate)), MAIL_LINES);
            letters.push(self.close(letter, first));
        }
        letters
    }

    fn one_date(&self, fate: &Fate) -> Letter {
        let (title, when) = (or_untitled(self.title(fate)), when(fate.asked.span));
        let room = accepted_room(fate).map(|room| format!(", in {room}")).unwrap_or_default();
        let subject = format!("{}: {}, {when}{room}", fate.status.word(), shortened(title));
        let mut letter = Letter { subject, ..Letter::default() };
        letter.say(format!("{title}, {when}, {}.", self.sentence(fate)));
        self.suggest(&mut letter, fate);
        self.close(letter, fate)
    }

    fn series(&self, whole: &Appointment, status: Status) -> Letter {
        let title = or_untitled(&whole.title);
        let mut rooms = BTreeMap::new();
        self.fates
            .iter()
            .filter_map(accepted_room)
            .for_each(|room| *rooms.entry(room).or_insert(0) += 1);
        let usual = rooms.into_iter().max_by_key(|&(_, count)| count);
        let room = usual.map(|(room, _)| format!(", in {room}")).unwrap_or_default();
        let subject = format!("{}: {}{room}", status.word(), shortened(title));
        let mut letter = Letter { subject, ..Letter::default() };
        let Some(first) = self.fates.first() else {
            letter.say(match status {
                Status::Declined => format!("{title} has no room, as it lies in the past."),
                _ => format!("{title} has no date yet that is near enough to be booked. Each is booked once it is."),
            });
            return letter;
        };
        let all = self.fates.len();
        letter.say(match usual {
            Some((room, count)) if count == all => format!("{title} is in {room} on every date."),
            Some((room, count)) => {
                format!("{title} is in {room} on {count} of its {all} dates. The others:")
            }
            None => format!("{title} has no room:"),
        });
        let is_unusual =
            |fate: &&Fate| usual.is_none_or(|(room, _)| accepted_room(fate) != Some(room));
        let mut others: Vec<_> = self.fates.iter().filter(is_unusual).collect();
        others.sort_by_key(|fate| fate.status == Status::Accepted);
        if let Some(worst) = others.first() {
            add_list(&mut letter, others.iter().map(|fate| self.line(fate)), MAIL_LINES);
            self.suggest(&mut letter, worst);
        }
        if let Some(date) = self.booking.filled_until {
            letter.say(format!(
                "That is as far as {date}. Later dates are booked as they come nearer."
            ));
        }
        self.close(letter, first)
    }

    fn line(&self, fate: &Fate) -> Line {
        Line { text: format!("{} {}", when(fate.asked.span), self.sentence(fate)), link: None }
    }

    /// What follows the date's name and time.
    fn sentence(&self, &Fate { asked, meeting, status }: &Fate) -> String {
        let Some(Meeting { id, details, state, room, approval, .. }) = meeting else {
            return format!("is declined, as {}", asked.refusal);
        };
        let because = |why: &str| if why.is_empty() { String::new() } else { format!(": {why}") };
        let refusal = because(&asked.refusal);
        match state {
            State::Cancelled if !refusal.is_empty() => format!("is declined{refusal}"),
            State::Cancelled => format!(
                "has no room, as it was {}",
                self.endings.get(id).map_or("cancelled", String::as_str)
            ),
            State::Waiting if *approval == Approval::Pending => {
                format!(
                    "waits for approval of {}, and is accepted once it has that",
                    details.pinned_room
                )
            }
            State::Waiting => {
                let why = self.context.explanations.get(id).map_or("", |found| &found.reason);
                format!("waits for a room, and is accepted once it gets one{}", because(why))
            }
            State::Placed if status != Status::Accepted => {
                let (when, seats) = (when(details.span), details.attendees);
                format!("has {room} only for {when}, with {seats} seats{refusal}")
            }
            State::Placed
                if details.preferred_room.is_empty() || *details.preferred_room == **room =>
            {
                format!("is in {room}{refusal}")
            }
            State::Placed => {
                format!("is in {room}, as {} could not be had", details.preferred_room)
            }
        }
    }

    fn suggest(&self, letter: &mut Letter, fate: &Fate) {
        let Some(Explanation { suggestions, .. }) =
            self.context.explanations.get(&fate.asked.meeting_id)
        else {
            return;
        };
        if suggestions.is_empty() {
            return letter.say("No other time on that day has a room for it.");
        }
        letter.say(match fate.meeting.is_some_and(|meeting| meeting.approval == Approval::Pending) {
true => "To have a room now, invite roomd without naming that one. The nearest times that fit:",
false => "To have a room now, move it in your calendar. The nearest times that fit:",
});
        let line = |text| Line { text, link: None };
        let lines =
            suggestions.iter().map(|one| line(format!("{} in {}", when(one.span), one.room)));
        letter.blocks.push(Block::List(lines.collect()));
    }

    fn close(&self, mut letter: Letter, fate: &Fate) -> Letter {
        letter.say(format!("Times are those of {}.", self.zone));
        if let Some(meeting) = fate.meeting {
            letter.link("See where it is now", self.context.meeting_link(&meeting.id));
        }
        letter
    }

    /// As the organiser wrote it. Its meeting may since have become someone else's, and private.
    fn title(&self, fate: &Fate) -> &str {
        let invitation = &self.booking.invitation;
        let is_its_own =
            |one: &&Appointment| one.replaces.map(|own| own.start) == fate.asked.original;
        let versions = invitation.appointments.iter().filter(is_its_own).chain(invitation.whole());
        versions.map(|one| one.title.as_str()).find(|title| !title.is_empty()).unwrap_or_default()
    }
}

/// The mail about an invitation that changed nothing, since it could not be booked at all.
pub fn refusal(news: &Invitation, is_booked: bool, why: &str, now: DateTime<Utc>) -> Letter {
    let asked = news.whole().or(news.appointments.first());
    let title = or_untitled(asked.map_or("", |asked| &asked.title));
    let mut letter =
        Letter { subject: format!("Declined: {}", shortened(title)), ..Letter::default() };
    letter.say(format!("{title} could not be booked or changed: {why}."));
    if is_booked {
        // To decline it would say that its rooms are free.
        letter.subject = format!("Not changed: {}", shortened(title));
        letter.say("What was booked for it before stays as it was.");
        return letter;
    }
    let address = asked.and_then(|asked| asked.guests.as_ref()?.addresses.first());
    match asked.zip(address) {
        Some((asked, address)) => {
            with_reply(&letter, &reply_to(news, asked, Status::Declined), address, now)
        }
        None => letter,
    }
}

pub fn unreadable(subject: &str, why: &str) -> Letter {
    let mut letter =
        Letter { subject: format!("Not booked: {}", shortened(subject)), ..Letter::default() };
    letter.say(format!("Your invitation cannot be read, so it has changed nothing: {why}."));
    letter
}

fn reply_to<'a>(invitation: &'a Invitation, asked: &'a Appointment, status: Status) -> Reply<'a> {
    let (on_the_clock, exact) = asked.length;
    let instant = |wall| asked.zone.utc(wall).and_utc();
    Reply {
        invitation,
        status,
        sequence: asked.version.sequence,
        original: asked.replaces.map(|original| original.start),
        times: (instant(asked.start), instant(asked.start + on_the_clock) + exact),
        title: &asked.title,
        private: asked.is_private(),
    }
}

/// Some calendars show only the comment, so that says all that the letter does.
fn with_reply(letter: &Letter, reply: &Reply, address: &str, stamp: DateTime<Utc>) -> Letter {
    let lines = letter.blocks.iter().flat_map(|block| match block {
        Block::Paragraph(line) => std::slice::from_ref(line),
        Block::List(lines) => lines,
    });
    let text = |Line { text, link }: &Line| match link {
        Some(link) => format!("{text}: {link}"),
        None => one_line(text),
    };
    let comment = lines.map(text).collect::<Vec<_>>().join("\n");
    Letter { calendar: Some(reply.calendar(address, stamp, &comment)), ..letter.clone() }
}

fn accepted_room<'a>(fate: &Fate<'a>) -> Option<&'a str> {
    fate.meeting.filter(|_| fate.status == Status::Accepted).map(|meeting| meeting.room.as_str())
}

fn or_untitled(title: &str) -> &str {
    if title.trim().is_empty() { "Your meeting" } else { title }
}
