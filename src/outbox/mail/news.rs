//! Who has what to hear: the difference between a meeting and what its owner has seen of it.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::seen::{Seen, Standing, net_edits};
use crate::model::{Approval, Attendance, Date, Event, EventKind, MailChoice, Meeting, User};

/// A meeting, and all that has happened to it since its owner last heard.
pub struct Change {
    pub meeting: Meeting,
    /// `None` if it is new.
    pub before: Option<Seen>,
    pub now: Seen,
    pub events: Vec<Event>,
    /// Whether both its old time and its new one are over, which makes it no news.
    pub is_past: bool,
    /// Whether it came by invitation, so that its owner's calendar has its own entry for it.
    pub is_invited: bool,
    pub origin: Origin,
    /// Who can answer it, if it waits for approval.
    pub approvers: Vec<String>,
}

/// The first of the commands being told that touched an entry.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub revision: u64,
    /// It is an import or the like, which is one mail a person whatever it touches.
    pub is_bulk: bool,
}

/// Worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Displaced,
    Declined,
    Released,
    Cancelled,
    Waits,
    /// It now has another owner, or is in another series.
    Left,
    AwaitsApproval,
    Retimed,
    Moved,
    /// Its room has a new name.
    Renamed,
    Approved,
    Placed,
    Changed,
    /// To an approver.
    Request,
}

impl Kind {
    pub fn is_bad(self) -> bool {
        self <= Self::Waits
    }
}

#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub kind: Kind,
    pub change: &'a Change,
}

impl Item<'_> {
    /// Whether it leaves `user` without a room that they want.
    pub fn is_setback(&self, user: &str) -> bool {
        let is_given_up = self.kind == Kind::Cancelled && self.change.is_receipt_for(user);
        self.kind.is_bad() && !is_given_up
    }
}

/// What one person has to hear of one meeting or series.
pub struct News<'a> {
    pub user: &'a User,
    pub entry: &'a str,
    /// By date. There is at least one.
    pub items: Vec<Item<'a>>,
    /// All that is or was in this entry of theirs, by date. An approver has none.
    pub members: Vec<&'a Change>,
}

impl Change {
    /// What its owner knew of it, if it was theirs in `entry` and not cancelled.
    pub fn known_in(&self, owner: &str, entry: &str) -> Option<&Seen> {
        let is_known = |seen: &&Seen| seen.is_with(owner, entry);
        self.before.as_ref().filter(is_known).filter(|seen| seen.standing != Standing::Cancelled)
    }

    /// The last command of someone other than `user` that was meant for this meeting.
    pub fn others_command(&self, user: &str) -> Option<&Event> {
        self.events.iter().rfind(|event| is_direct(event) && *event.user != *user)
    }

    /// Whether `user` did all of it themselves, and so has had the answer.
    fn is_receipt_for(&self, user: &str) -> bool {
        self.events.iter().all(|event| *event.user == *user) && self.events.iter().any(is_direct)
    }

    /// Whether `user` has just ended it, and so needs no telling.
    fn is_ended_by(&self, user: &str) -> bool {
        self.events.last().is_some_and(|event| {
            event.cause.starts_with("end ") && is_direct(event) && *event.user == *user
        })
    }

    /// Whether it is a date that an endless series has just come to.
    fn is_fill(&self) -> bool {
        self.events.first().is_some_and(|event| event.first)
            && self.events.iter().all(|event| event.cause.starts_with("fill "))
    }

    fn kind_for(&self, owner: &str, entry: &str) -> Option<Kind> {
        let (known, now) = (self.known_in(owner, entry), &self.now);
        let is_by_other = self.others_command(owner).is_some();
        if !now.is_with(owner, entry) {
            return known
                .filter(|seen| now.owner != owner || seen.calendar_start.is_some())
                .map(|_| Kind::Left);
        }
        let was = known.map(|seen| seen.standing);
        let is_retimed = known.is_some_and(|seen| (seen.span, seen.zone) != (now.span, now.zone));
        let is_edited = is_by_other && known.is_some_and(|seen| seen.details != now.details);
        match now.standing {
            Standing::Cancelled => self.ending_for(owner, known),
            Standing::Placed => {
                let is_approved = is_by_other && net_edits(&self.events).contains_key("approved");
                match known.filter(|_| was == Some(Standing::Placed)) {
                    _ if is_approved => Some(Kind::Approved),
                    None => Some(Kind::Placed),
                    Some(_) if self.is_ended_by(owner) => None,
                    Some(_) if is_retimed => Some(Kind::Retimed),
                    Some(seen) if seen.room != now.room => {
                        let has_moved =
                            self.events.iter().any(|event| event.from_room != event.to_room);
                        Some(if has_moved { Kind::Moved } else { Kind::Renamed })
                    }
                    Some(seen) => (seen.text != now.text || is_edited).then_some(Kind::Changed),
                }
            }
            Standing::Waiting if was == Some(Standing::Placed) => Some(Kind::Displaced),
            _ if was == Some(now.standing) && !is_retimed => is_edited.then_some(Kind::Changed),
            Standing::Waiting => Some(Kind::Waits),
            Standing::Pending => Some(Kind::AwaitsApproval),
        }
    }

    /// Whether the answers to its invitation say all that `kind` would.
    fn is_answered(&self, kind: Kind, owner: &str) -> bool {
        self.is_invited
            && match kind {
                Kind::Moved | Kind::Renamed | Kind::Left => false,
                Kind::Placed => !self.is_fill(),
                Kind::Retimed | Kind::Changed => self.others_command(owner).is_none(),
                _ => true,
            }
    }

    fn ending_for(&self, owner: &str, known: Option<&Seen>) -> Option<Kind> {
        let ending = self.events.iter().rfind(|event| event.kind == EventKind::Cancelled)?;
        let is_own = *ending.user == *owner && ending.detail.is_empty();
        // Someone may have booked it for them and taken it back.
        let knew =
            known.is_some() || self.events.iter().any(|event| event.first && *event.user == *owner);
        if self.meeting.approval == Approval::Declined {
            Some(Kind::Declined)
        } else if self.meeting.attendance == Attendance::Missed {
            Some(Kind::Released)
        } else if is_own {
            known
                .filter(|seen| seen.sequence > 0 && seen.standing == Standing::Placed)
                .map(|_| Kind::Cancelled)
        } else {
            knew.then_some(Kind::Cancelled)
        }
    }

    fn asks_approval(&self) -> bool {
        let request = |seen: &Seen| (seen.standing, seen.room.clone(), seen.span);
        self.now.standing == Standing::Pending
            && self.before.as_ref().map(request) != Some(request(&self.now))
    }
}

/// Whether its command was meant for its meeting, which did not just make way.
fn is_direct(event: &Event) -> bool {
    event.first || matches!(event.kind, EventKind::Edited | EventKind::Cancelled)
}

/// Whether `user` gets any mail.
pub fn is_reader(user: &User) -> bool {
    !user.email.is_empty() && !user.disabled && user.mail != MailChoice::Nothing
}

/// All that is to be told of `changes`, which are by date, to those of `users` who want to hear it.
pub fn news<'a>(
    changes: &'a [Change],
    users: &'a HashMap<String, User>,
    today: Date,
) -> Vec<News<'a>> {
    let (mut entries, mut requests) = (BTreeMap::new(), BTreeMap::new());
    // The new dates of a series are asked for only when no request of it is open.
    let open = changes.iter().filter(|change| change.now.is_asked && !change.is_past);
    let open: HashSet<&str> = open.map(|change| change.now.entry.as_str()).collect();
    for change in changes {
        let key = |seen: &'a Seen| (seen.owner.as_str(), seen.entry.as_str());
        let old = change.before.as_ref().map(key).filter(|&old| old != key(&change.now));
        for key in old.into_iter().chain([key(&change.now)]) {
            entries.entry(key).or_insert_with(Vec::new).push(change);
        }
        if change.asks_approval()
            && !change.is_past
            && !(change.is_fill() && open.contains(&*change.now.entry))
        {
            for approver in change.approvers.iter().filter(|name| **name != change.now.owner) {
                let items = requests.entry((approver.as_str(), change.now.entry.as_str()));
                items.or_insert_with(Vec::new).push(Item { kind: Kind::Request, change });
            }
        }
    }
    let reader = |name| users.get(name).filter(|user| is_reader(user));
    let to_owners = entries.into_iter().filter_map(|((owner, entry), members)| {
        let user = reader(owner)?;
        let items = items_for(user, entry, &members, today);
        (!items.is_empty()).then_some(News { user, entry, items, members })
    });
    let to_approvers = requests.into_iter().filter_map(|((approver, entry), items)| {
        Some(News { user: reader(approver)?, entry, items, members: Vec::new() })
    });
    to_owners.chain(to_approvers).collect()
}

fn items_for<'a>(user: &User, entry: &str, members: &[&'a Change], today: Date) -> Vec<Item<'a>> {
    let owner = user.name.as_str();
    let in_calendar = |change: &Change| {
        change
            .known_in(owner, entry)
            .filter(|seen| seen.calendar_start.is_some())
            .map(|seen| seen.span.date())
    };
    // A calendar shows only the dates that are booked. New ones are sent when half have gone by.
    let last_sent = members.iter().filter_map(|change| in_calendar(change)).max();
    let runs_low = |change: &Change| {
        last_sent.is_none_or(|last| {
            2 * last.days_since(today) < change.now.span.date().days_since(today)
        })
    };
    let mut items = Vec::new();
    for (index, &change) in members.iter().enumerate().filter(|(_, change)| !change.is_past) {
        let kind = change.kind_for(owner, entry).filter(|&kind| !change.is_answered(kind, owner));
        let Some(kind) = kind else { continue };
        let earlier = index.checked_sub(1).and_then(|index| members.get(index));
        let last_place = earlier.map(|one| &one.now).filter(|now| now.standing == Standing::Placed);
        let is_told = match kind {
            _ if !change.is_fill() => true,
            Kind::Placed if change.is_invited => {
                last_place.is_some_and(|last| last.room != change.now.room)
            }
            Kind::Placed => runs_low(change),
            _ => kind.is_bad() && last_place.is_some(),
        };
        items.extend(is_told.then_some(Item { kind, change }));
    }
    let matters = |item: &Item| {
        item.kind.is_bad() || !(item.change.is_receipt_for(owner) || item.change.is_fill())
    };
    if user.mail == MailChoice::Important && last_sent.is_none() && !items.iter().any(matters) {
        items.clear();
    }
    items
}
