//! News as a letter.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};

use super::news::{Change, Item, Kind, News};
use super::seen::{Standing, net_edits, span_before};
use crate::book::Explanation;
use crate::format::link::site_link;
use crate::format::mail::{Address, Block, Letter, Line};
use crate::limits::MAIL_LINES;
use crate::model::{
    DEFAULT_SITE, Event, EventKind, MeetingField, PublicUrl, Span, User, wall_text,
};

/// So that a subject has space for the time.
const SUBJECT_TITLE_CHARS: usize = 80;
/// Of a series' dates, so many are listed besides those that still want a room.
const SERIES_LINES: usize = 10;

/// What letters are written with.
pub struct Context<'a> {
    pub site: &'a str,
    pub from: &'a Address,
    pub public_url: &'a PublicUrl,
    pub time: DateTime<Utc>,
    /// For some of the meetings that bring bad news, by id.
    pub explanations: HashMap<String, Explanation>,
}

impl Change {
    /// Private text is mailed to its owner alone, as a mail is easily passed on.
    pub fn is_open_to(&self, user: &User) -> bool {
        !self.meeting.details.private || self.now.owner == user.name
    }

    pub fn title_for(&self, user: &User) -> &str {
        match self.meeting.details.title.as_str() {
            _ if !self.is_open_to(user) => "A private meeting",
            "" => "Untitled meeting",
            title => title,
        }
    }
}

impl Context<'_> {
    pub fn meeting_link(&self, id: &str) -> String {
        self.link("meeting", &[("id", id)])
    }

    fn link(&self, page: &str, parameters: &[(&str, &str)]) -> String {
        format!("{}{}", self.public_url, site_link(self.site, page, parameters))
    }

    /// One person's `news`. `unlisted` more meetings of theirs were not looked at.
    pub fn letter(&self, news: &[News], unlisted: usize) -> Letter {
        let mut letter = Letter::default();
        match news {
            [one] if one.items.len() == 1 => self.one_date(&mut letter, one.user, one.items[0]),
            [one] => self.series(&mut letter, one),
            many => self.list(&mut letter, many),
        }
        if unlisted > 0 {
            letter.link(format!("{unlisted} more may have changed"), self.link("mine", &[]));
        }
        if let Some(item) = news.first().and_then(|one| one.items.first()) {
            letter.say(format!("Times are those of {}.", item.change.now.zone));
        }
        // Two sites may each have a room of one name.
        if self.site != DEFAULT_SITE {
            letter.subject += &format!(" [{}]", self.site);
        }
        letter.link("Choose which mail you get", format!("{}/account", self.public_url));
        letter
    }

    fn one_date(&self, letter: &mut Letter, user: &User, item: Item) {
        let (change, title) = (item.change, item.change.title_for(user));
        let when = when(change.now.span);
        letter.subject = format!("{}: {}, {when}", headline(item), shortened(title));
        letter.say(format!("{title}, {when}, {}.", sentence(item, user)));
        self.explain(letter, user, item);
        let action = if item.kind == Kind::Request { "Approve or decline it" } else { "Open it" };
        letter.link(action, self.meeting_link(&change.meeting.id));
    }

    fn series(&self, letter: &mut Letter, news: &News) {
        let mut items = news.items.clone();
        items.sort_by_key(|item| item.kind);
        let Some(&worst) = items.first() else { return };
        let (title, summary) = (worst.change.title_for(news.user), summary(news));
        letter.subject = format!("{}: {summary}", shortened(title));
        let rule = worst
            .change
            .meeting
            .recurrence
            .as_ref()
            .filter(|one| one.shift_days == 0 && worst.kind != Kind::Cancelled);
        let rule = rule.map(|one| format!(", {}", one.rule.in_words())).unwrap_or_default();
        letter.say(format!("{title}{rule}: {summary}."));
        let notable =
            items.iter().filter(|item| item.kind.is_bad() && item.kind != Kind::Cancelled).count();
        let line = |item: &Item| Line {
            text: format!("{} {}", when(item.change.now.span), sentence(*item, news.user)),
            link: item.kind.is_bad().then(|| self.meeting_link(&item.change.meeting.id)),
        };
        add_list(letter, items.iter().map(line), (notable + SERIES_LINES).min(MAIL_LINES));
        items.iter().for_each(|&item| self.explain(letter, news.user, item));
        let action =
            if worst.kind == Kind::Request { "Approve or decline them" } else { "Open it" };
        letter.link(action, self.meeting_link(&worst.change.meeting.id));
    }

    fn list(&self, letter: &mut Letter, news: &[News]) {
        let mut worst: Vec<(Item, &News)> = (news.iter())
            .filter_map(|one| Some((*one.items.iter().min_by_key(|item| item.kind)?, one)))
            .collect();
        worst.sort_by_key(|(item, _)| (!item.kind.is_bad(), item.change.now.span));
        let items = news.iter().flat_map(|one| &one.items);
        let (count, bad) = (items.clone().count(), items.filter(|item| item.kind.is_bad()).count());
        letter.subject = match bad {
            0 => format!("News of {count} meetings"),
            _ => format!("News of {count} meetings, {bad} without a room"),
        };
        let line = |&(item, news): &(Item, &News)| {
            let (title, when) = (item.change.title_for(news.user), when(item.change.now.span));
            let text = match news.items.len() {
                1 => format!("{title}, {when}, {}", sentence(item, news.user)),
                _ => format!("{title}, a series that has {when}: {}", summary(news)),
            };
            Line { text, link: Some(self.meeting_link(&item.change.meeting.id)) }
        };
        add_list(letter, worst.iter().map(line), MAIL_LINES);
        worst.iter().for_each(|&(item, news)| self.explain(letter, news.user, item));
        letter.link("See all your meetings", self.link("mine", &[]));
    }

    /// Says why it has no room, and when it would have one.
    fn explain(&self, letter: &mut Letter, user: &User, Item { kind, change }: Item) {
        let found = self.explanations.get(&change.meeting.id);
        let Some(Explanation { reason, suggestions, .. }) = found.filter(|_| kind.is_bad()) else {
            return;
        };
        let which = format!("{} on {}", change.title_for(user), day(change.now.span));
        let is_cancelled = change.now.standing == Standing::Cancelled;
        if !is_cancelled {
            letter.say(format!("Why {which} has no room: {reason}."));
        }
        let line = |span: Span, room: &str| {
            // A link is seen by proxies and logs, so it holds none of the meeting's text.
            let attendees = MeetingField::Attendees.text(&change.meeting.details);
            let (page, more) = match is_cancelled {
                true => ("book", ("attendees", &*attendees)),
                false => ("meeting/edit", ("id", &*change.meeting.id)),
            };
            let fields = [
                more,
                ("date", &span.date().to_string()),
                ("start", &span.start().to_string()),
                ("end", &span.end().to_string()),
                ("end_date", &span.end_date().map(|date| date.to_string()).unwrap_or_default()),
            ];
            let link = self.link(page, &fields);
            Line { text: format!("{} in {room}", when(span)), link: Some(link) }
        };
        if suggestions.is_empty() {
            let link = self.link("free", &[("date", &change.now.span.date().to_string())]);
            letter.link("No other time on that day fits it. See which rooms are free", link);
        } else {
            letter.say(format!("The nearest times that fit {which}:"));
            let lines = suggestions.iter().map(|one| line(one.span, &one.room));
            letter.blocks.push(Block::List(lines.collect()));
        }
    }
}

pub fn add_list(letter: &mut Letter, lines: impl ExactSizeIterator<Item = Line>, most: usize) {
    let rest = lines.len().checked_sub(most).filter(|&rest| rest > 0);
    let rest = rest.map(|rest| Line { text: format!("and {rest} more"), link: None });
    letter.blocks.push(Block::List(lines.take(most).chain(rest).collect()));
}

fn headline(Item { kind, change }: Item) -> String {
    let room = &change.now.room;
    match kind {
        Kind::Displaced => "Lost its room".into(),
        Kind::Declined => "Declined".into(),
        Kind::Released => "Released".into(),
        Kind::Cancelled => "Cancelled".into(),
        Kind::Waits => "Waiting for a room".into(),
        Kind::Left => "Handed over".into(),
        Kind::AwaitsApproval => format!("Waiting for approval of {room}"),
        Kind::Retimed => format!("New time, in {room}"),
        Kind::Moved => format!("Moved to {room}"),
        Kind::Renamed => format!("Its room is now called {room}"),
        Kind::Approved => format!("Approved for {room}"),
        Kind::Placed => format!("Booked in {room}"),
        Kind::Changed => "Changed".into(),
        Kind::Request => format!("Approval needed for {room}"),
    }
}

/// Such as "2 dates waiting for a room, 8 dates booked in Oak".
fn summary(news: &News) -> String {
    let mut counts = BTreeMap::new();
    for &item in &news.items {
        let mut words = headline(item);
        words[..1].make_ascii_lowercase();
        *counts.entry((item.kind, words)).or_insert(0) += 1;
    }
    let part = |((_, words), count)| {
        format!("{words} ({count} {})", if count == 1 { "date" } else { "dates" })
    };
    let rest = (counts.len() > 3).then(|| "and more".to_owned());
    counts.into_iter().take(3).map(part).chain(rest).collect::<Vec<_>>().join(", ")
}

/// What follows the meeting's name and time.
fn sentence(Item { kind, change }: Item, user: &User) -> String {
    let Change { meeting, now, events, .. } = change;
    let (room, before) = (&now.room, change.before.as_ref().unwrap_or(now));
    let retimes = |event: &&Event| span_before(now.span, std::slice::from_ref(event)) != now.span;
    let by = match kind {
        Kind::Retimed => events.iter().rfind(retimes).filter(|event| *event.user != *user.name),
        _ => change.others_command(&user.name),
    };
    let by = by.map_or("", |event| &*event.user);
    let by = if by.is_empty() { String::new() } else { format!(" by {by}") };
    let last = |kind| events.iter().rfind(|event| event.kind == kind);
    let ending = last(EventKind::Cancelled).map_or("", |event| &*event.detail);
    let aside = |text: &str| if text.is_empty() { String::new() } else { format!(" ({text})") };
    let place = match meeting.provisional_until {
        Some(until) => format!("{room}, provisional until {}", wall_text(until)),
        None => room.clone(),
    };
    let waits = "gets one as soon as a change allows";
    match kind {
        Kind::Displaced => {
            let cause =
                last(EventKind::Displaced).map(|event| format!("after \"{}\"", event.cause));
            format!(
                "lost {}{}, waits for a room, and {waits}",
                before.room,
                aside(&cause.unwrap_or_default())
            )
        }
        Kind::Declined => {
            format!("was declined{by}{}", aside(ending.trim_start_matches("declined:").trim()))
        }
        Kind::Released => "was released, as nobody checked in".into(),
        Kind::Cancelled => format!("was cancelled{by}{}", aside(ending)),
        Kind::Waits => format!("waits for a room, and {waits}"),
        Kind::Left if now.owner == user.name => "now has another entry in your calendar".into(),
        Kind::Left => format!("was changed{by}, and is no longer yours"),
        Kind::AwaitsApproval => format!("waits for approval of {room}"),
        Kind::Retimed if before.span == now.span => {
            format!("is now on the clock of {} and not of {}, in {place}", now.zone, before.zone)
        }
        Kind::Retimed => format!("was moved{by} from {}, and is in {place}", when(before.span)),
        Kind::Renamed => format!("stays in {}, which is now called {room}", before.room),
        Kind::Moved => format!("has moved from {} to {place}", before.room),
        Kind::Approved => format!("was approved{by}, and is in {place}"),
        Kind::Placed => format!("is in {place}"),
        Kind::Changed => {
            let fields = net_edits(events).into_keys().collect::<Vec<_>>().join(", ");
            let standing = match now.standing {
                Standing::Placed => format!("is in {place}"),
                _ => "still waits".into(),
            };
            format!("was changed{by}{}, and {standing}", aside(&fields.replace('_', " ")))
        }
        Kind::Request if now.owner.is_empty() => format!("asks for {room}"),
        Kind::Request => format!("asks for {room}, for {}", now.owner),
    }
}

pub fn shortened(title: &str) -> String {
    match title.char_indices().nth(SUBJECT_TITLE_CHARS) {
        Some((end, _)) => format!("{}...", &title[..end]),
        None => title.into(),
    }
}

fn day(span: Span) -> String {
    span.date().naive().format("%a %-d %b %Y").to_string()
}

/// `Mon 4 Mar 2041 09:00-10:00`.
pub fn when(span: Span) -> String {
    let until = span.end_date().map(|date| date.naive().format(" to %a %-d %b ").to_string());
    format!("{} {}{}{}", day(span), span.start(), until.as_deref().unwrap_or("-"), span.end())
}
