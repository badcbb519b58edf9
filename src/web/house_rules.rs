//! What a site asks of its members, in words.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::layout::{counted, duration, short_date};
use super::visit::Visit;
use crate::format::floor::Floor;
use crate::model::Role;

/// The rules that are set. Nothing if none is.
pub fn summary(visit: &Visit) -> Markup {
    let site = &visit.site;
    let rules = [
        site.max_days_ahead.map(|days| match days {
            0 => "Book for today only.".to_owned(),
            days => format!(
                "Book up to {} ahead, which is {}.",
                counted(days, "day"),
                short_date(&visit.today.plus_days(days as i32).to_string())
            ),
        }),
        site.min_notice_minutes.map(|minutes| match minutes {
            0 => "Book nothing in the past.".to_owned(),
            minutes => format!("Book at least {} before the start.", duration(minutes)),
        }),
        site.max_meeting_minutes.map(|most| format!("At most {} a meeting.", duration(most))),
        site.weekly_minutes_per_user.map(|most| format!("At most {} a week.", duration(most))),
        site.check_in_minutes.map(|minutes| {
            format!("Check in within {} of the start, or lose the room.", duration(minutes))
        }),
    ];
    let rules: Vec<String> = rules.into_iter().flatten().collect();
    html! { @if !rules.is_empty() {
        p.rules {
            strong { "House rules" @if visit.is(Role::Admin) { " for members" } ": " }
            (rules.join(" "))
        }
    } }
}

/// The minutes of notice that the visitor has to give, if any rule binds them.
pub fn notice_minutes(visit: &Visit) -> Option<u32> {
    visit.site.min_notice_minutes.filter(|_| !visit.is(Role::Admin))
}

/// The length to offer the visitor: an hour, if they may have that.
pub fn usual_minutes(visit: &Visit) -> u32 {
    visit.site.max_meeting_minutes.filter(|_| !visit.is(Role::Admin)).unwrap_or(60).min(60)
}

/// The rooms that are never handed out: those with an approver, and the halls that they are in.
pub fn rooms_with_approvers(floor: &Floor) -> BTreeSet<&str> {
    let mut found = BTreeSet::new();
    loop {
        let before = found.len();
        for room in floor.rooms() {
            if !room.approvers.is_empty() || room.parts.iter().any(|part| found.contains(&**part)) {
                found.insert(room.name.as_str());
            }
        }
        if found.len() == before {
            return found;
        }
    }
}
