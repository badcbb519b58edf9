//! The rules for members, each as a question about one meeting or one week.

use chrono::Datelike;

use super::time::reached;
use super::{Day, Details, Meeting, Span, User, Wall, World, at, days, minutes};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum HouseRule {
    DaysAhead,
    Notice,
    Length,
    Weekly,
}

impl HouseRule {
    pub const ALL: [Self; 4] = [Self::DaysAhead, Self::Notice, Self::Length, Self::Weekly];

    /// What a refusal calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::DaysAhead => "max_days_ahead",
            Self::Notice => "min_notice_minutes",
            Self::Length => "max_meeting_minutes",
            Self::Weekly => "weekly_minutes_per_user",
        }
    }
}

/// The weeks that `span` has minutes in, each from Monday to Sunday.
pub fn weeks(span: Span) -> impl Iterator<Item = Span> {
    let monday = span.day() - days(span.day().weekday().num_days_from_monday().into());
    let all = monday.iter_weeks().map(|day| Span { start: at(day, 0), end: at(day + days(7), 0) });
    all.take_while(move |week| week.overlaps(span))
}

impl World {
    pub fn rule(&self, rule: HouseRule) -> Option<u32> {
        self.site.house_rules[rule as usize]
    }

    /// The last day that a member may book.
    pub fn last_open_day(&self) -> Option<Day> {
        self.rule(HouseRule::DaysAhead).map(|count| self.today() + days(count.into()))
    }

    pub fn is_too_far_ahead(&self, span: Span) -> bool {
        self.last_open_day().is_some_and(|last| span.last_day() > last)
    }

    /// The notice is in real minutes, whatever the clocks do.
    pub fn is_too_soon(&self, start: Wall) -> bool {
        let notice = self.rule(HouseRule::Notice);
        notice.is_some_and(|notice| start < reached(self.now + minutes(notice), self.site.zone))
    }

    /// The rules, other than the weekly one, that a member breaks by turning `old` into `new`.
    pub fn rules_broken(&self, old: Option<&Details>, new: &Details) -> Vec<HouseRule> {
        if old.is_some_and(|old| new.asks_no_more_than(old)) {
            return Vec::new();
        }
        let span = new.span;
        // More seats, features or promises are asked for all the time that is left.
        let needs_more =
            old.is_some_and(|old| !Details { span: old.span, ..*new }.asks_no_more_than(old));
        let first_added = match old.map(|old| old.span) {
            Some(had) if !(had.start..had.end).contains(&span.start) => span.start,
            Some(had) if needs_more => span.start.max(self.wall).min(had.end),
            Some(had) => had.end,
            None => span.start,
        };
        let is_too_long = self.rule(HouseRule::Length).is_some_and(|most| span.length() > most);
        let rules = [
            (HouseRule::DaysAhead, self.is_too_far_ahead(span)),
            (HouseRule::Notice, self.is_too_soon(first_added)),
            (HouseRule::Length, is_too_long),
        ];
        rules.into_iter().filter_map(|(rule, is_broken)| is_broken.then_some(rule)).collect()
    }

    /// The times of all that `user` owns and has not cancelled.
    pub fn time_of(&self, user: User) -> impl Iterator<Item = Span> {
        let is_theirs =
            move |meeting: &&Meeting| meeting.is_live() && meeting.details.owner == user;
        self.all().filter(is_theirs).map(|meeting| meeting.details.span)
    }
}
