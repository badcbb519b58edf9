//! Counts what a simulation did, which shows that it reached what it is meant to test.

use std::collections::BTreeMap;
use std::fmt;

use super::model::*;
use super::rules::{Case, is_tangled};

type Outcome = (&'static str, fn(&Case) -> bool);

/// What has to come about now and then, or the rules about it would judge nothing.
const OUTCOMES: &[Outcome] = &[
    ("too far ahead", |case| case.refusing_rule() == Some(HouseRule::DaysAhead)),
    ("too soon", |case| case.refusing_rule() == Some(HouseRule::Notice)),
    ("too long", |case| case.refusing_rule() == Some(HouseRule::Length)),
    ("week too full", |case| case.refusing_rule() == Some(HouseRule::Weekly)),
    ("series follows the window", |case| {
        let is_bound = |new: &Meeting| case.series_of(new).is_some_and(|it| it.bound == Known::Yes);
        case.command.action == Action::Fill
            && case.before.last_open_day().is_some()
            && case.new_dates().any(is_bound)
    }),
    ("takes another time", |case| case.changed().any(|new| case.took_another_time(new))),
    ("waits for a time", |case| case.changed().any(|new| new.notes.seeks == Known::Yes)),
    ("gets a group's room", |case| {
        let mut rooms = case.changed().filter_map(Meeting::room);
        rooms.any(|room| !case.after.rooms[room].groups.is_empty())
    }),
    ("asks an approver", |case| case.changed().any(Meeting::is_pending)),
    ("is approved", |case| case.edits().any(|(old, new)| old.is_pending() && new.room().is_some())),
    ("is declined", |case| {
        !case.command.action.skips() && case.changed().any(|new| new.approval == Approval::Declined)
    }),
    ("asks again", |case| case.edits().any(|(old, new)| old.room().is_some() && new.is_pending())),
    ("checks in", |case| case.changed().any(|new| new.attendance == Attendance::CheckedIn)),
    ("is released", |case| case.changed().any(|new| new.attendance == Attendance::Missed)),
    ("ends early", |case| {
        matches!(case.command.action, Action::End(_)) && !case.changes.is_empty()
    }),
    ("takes the rest of its time", |case| case.changed().any(|new| case.took_the_rest(new))),
    ("leaves out a date", |case| !case.answer.unavailable.is_empty()),
    ("closes rooms for days", |case| {
        matches!(&case.command.action, Action::CloseRooms { closing, .. }
            if closing.last_day > closing.span.day() && case.rooms_changed())
    }),
    ("gets site hours", |case| case.before.site.hours != case.after.site.hours),
    ("gets a place in its turn", |case| {
        case.before.site.promise_minutes == u32::MAX && !case.served_waiters().is_empty()
    }),
];

#[derive(Default)]
pub struct Tally {
    pub commands: u64,
    /// For each kind of command: how many were applied, refused, and dry runs.
    pub kinds: BTreeMap<&'static str, [u64; 3]>,
    pub by_members: u64,
    pub guesses: u64,
    /// The occurrences that series made, and those of them whose dates the model predicted.
    pub new_dates: u64,
    pub predicted_dates: u64,
    /// How many commands had each of [`OUTCOMES`].
    outcomes: [u64; OUTCOMES.len()],
}

impl Tally {
    pub fn count(&mut self, command: &Command, answer: &Answer) {
        let outcome = if command.dry_run { 2 } else { usize::from(answer.refusal.is_some()) };
        self.kinds.entry(command.action.kind()).or_default()[outcome] += 1;
        self.commands += 1;
        self.by_members += u64::from(command.user.is_member());
    }

    pub fn outcomes_never_seen(&self) -> Vec<&'static str> {
        let counted = OUTCOMES.iter().zip(self.outcomes);
        counted.filter(|(_, count)| *count == 0).map(|((name, _), _)| *name).collect()
    }

    pub fn count_outcomes(&mut self, case: &Case) {
        for ((_, happened), count) in OUTCOMES.iter().zip(&mut self.outcomes) {
            *count += u64::from(happened(case));
        }
        for new in case.new_dates() {
            self.new_dates += 1;
            self.predicted_dates += u64::from(!is_tangled(case, new));
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.commands += other.commands;
        self.by_members += other.by_members;
        self.guesses += other.guesses;
        self.new_dates += other.new_dates;
        self.predicted_dates += other.predicted_dates;
        self.outcomes.iter_mut().zip(other.outcomes).for_each(|(total, count)| *total += count);
        for (kind, counts) in &other.kinds {
            let totals = self.kinds.entry(kind).or_default();
            totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { commands, by_members, guesses, new_dates, predicted_dates, .. } = self;
        let kinds = self.kinds.iter().map(|(kind, [a, r, d])| format!("{kind} {a}/{r}/{d}"));
        let outcomes =
            OUTCOMES.iter().zip(self.outcomes).map(|((name, _), n)| format!("{name} {n}"));
        write!(
            f,
            "{commands} commands, {by_members} by members (applied/refused/dry: {}); \
             {guesses} guesses; {new_dates} new dates, {predicted_dates} predicted; {}",
            kinds.collect::<Vec<_>>().join(", "),
            outcomes.collect::<Vec<_>>().join(", ")
        )
    }
}
