//! Counts what a simulation did, which shows that it reached what it is meant to test.

use std::collections::BTreeMap;
use std::fmt;

use super::model::{Answer, Command};
use super::rules::{Case, is_tangled};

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
}

impl Tally {
    pub fn count(&mut self, command: &Command, answer: &Answer) {
        let outcome = if command.dry_run { 2 } else { usize::from(answer.refusal.is_some()) };
        self.kinds.entry(command.action.kind()).or_default()[outcome] += 1;
        self.commands += 1;
        self.by_members += u64::from(command.user.is_member());
    }

    pub fn count_dates(&mut self, case: &Case) {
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
        write!(
            f,
            "{commands} commands, {by_members} by members (applied/refused/dry: {}); \
             {guesses} guesses; {new_dates} new dates, {predicted_dates} predicted",
            kinds.collect::<Vec<_>>().join(", ")
        )
    }
}
