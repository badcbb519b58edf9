//! Cuts the turns that led to a fault down to those that it needs, and writes them out.

use super::draw::Dice;
use super::model::*;
use super::run::{Fault, Run};

/// A report of `fault`, which came of `turns` in the world of `seed`.
pub async fn report(seed: u64, turns: Vec<Turn>, fault: Fault) -> String {
    let Some(mut trace) = replay(seed, turns).await else {
        return format!("seed {seed}: {}, but only once\n  {}", fault.rule, fault.message);
    };
    // A second round finds the turns that only the parts left out in the first had needed.
    for _ in 0..2 {
        trace.leave_out_turns().await;
        trace.join_waits().await;
        trace.simplify_commands().await;
    }
    let Trace { lines, fault: Fault { rule, message }, .. } = trace;
    format!("seed {seed}: {rule}\n  {}\n  => {message}", lines.join("\n  "))
}

struct Trace {
    seed: u64,
    turns: Vec<Turn>,
    lines: Vec<String>,
    fault: Fault,
}

impl Trace {
    async fn leave_out_turns(&mut self) {
        let mut width = self.turns.len();
        while width > 0 {
            for first in (0..self.turns.len()).step_by(width).rev() {
                let kept = self
                    .turns
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| !(first..first + width).contains(at));
                self.try_instead(kept.map(|(_, turn)| turn.clone()).collect()).await;
            }
            width /= 2;
        }
    }

    async fn join_waits(&mut self) {
        let mut turns = self.turns.clone();
        turns.dedup_by(|later, earlier| match (earlier, later) {
            (Turn::Wait { minutes }, Turn::Wait { minutes: more }) => {
                *minutes += *more;
                true
            }
            _ => false,
        });
        self.try_instead(turns).await;
    }

    async fn simplify_commands(&mut self) {
        for at in 0..self.turns.len() {
            let mut tried = 0;
            while let Some(Turn::Send(command)) = self.turns.get(at) {
                let Some(simpler) = simpler_commands(command).into_iter().nth(tried) else { break };
                let mut turns = self.turns.clone();
                turns[at] = Turn::Send(simpler);
                tried += usize::from(!self.try_instead(turns).await);
            }
        }
    }

    /// Takes `turns` for its own if they break the same rule.
    async fn try_instead(&mut self, turns: Vec<Turn>) -> bool {
        let found =
            replay(self.seed, turns).await.filter(|found| found.fault.rule == self.fault.rule);
        found.map(|found| *self = found).is_some()
    }
}

/// `command` with one part left out, in every way.
fn simpler_commands(command: &Command) -> Vec<Command> {
    let submission = |new: &Submission| {
        let fewer =
            each_less_one(&new.values, 0).map(|values| Submission { values, ..new.clone() });
        fewer.chain(new.repeat.map(|_| Submission { repeat: None, ..new.clone() })).collect()
    };
    let edit = |edit: &Edit| {
        each_less_one(&edit.values, 0).map(|values| Edit { values, ..edit.clone() }).collect()
    };
    let row = |row: &Row| {
        each_less_one(&row.values, 1).map(|values| Row { values, ..row.clone() }).collect()
    };
    let actions: Vec<_> = match &command.action {
        Action::Submit(all) => simpler_lists(all, submission).map(Action::Submit).collect(),
        Action::Edit(all) => simpler_lists(all, edit).map(Action::Edit).collect(),
        Action::Publish(all) => simpler_lists(all, row).map(Action::Publish).collect(),
        Action::Sync(all) => simpler_lists(all, row).map(Action::Sync).collect(),
        Action::Import { rows, columns } => simpler_lists(rows, row)
            .map(|rows| Action::Import { rows, columns: *columns })
            .collect(),
        Action::AddRoom { name, values } => {
            each_less_one(values, 0).map(|values| Action::AddRoom { name: *name, values }).collect()
        }
        _ => Vec::new(),
    };
    let unnamed = command.request_id.map(|_| Command { request_id: None, ..command.clone() });
    unnamed
        .into_iter()
        .chain(actions.into_iter().map(|action| Command { action, ..command.clone() }))
        .collect()
}

fn simpler_lists<T: Clone>(
    items: &[T],
    simpler: impl Fn(&T) -> Vec<T>,
) -> impl Iterator<Item = Vec<T>> {
    let replaced = (0..items.len()).flat_map(move |at| {
        simpler(&items[at])
            .into_iter()
            .map(move |item| [&items[..at], &[item], &items[at + 1..]].concat())
    });
    each_less_one(items, 0).filter(|fewer| !fewer.is_empty()).chain(replaced)
}

/// `items` without one, for each from the index `first` on.
fn each_less_one<T: Clone>(items: &[T], first: usize) -> impl Iterator<Item = Vec<T>> {
    (first..items.len()).map(|at| [&items[..at], &items[at + 1..]].concat())
}

/// Plays `turns` until the first fault, and reads everything back after the last.
async fn replay(seed: u64, mut turns: Vec<Turn>) -> Option<Trace> {
    let mut run = Run::start(&mut Dice::new(seed), u64::MAX).await;
    let mut lines = vec![format!("it is {}", clock(&run.world))];
    let mut result = Ok(());
    for (number, turn) in (1..).zip(&turns) {
        if number == turns.len() {
            run.audit_period = 1;
        }
        (run, result) = run.play(turn).await;
        lines.push(match turn {
            Turn::Send(command) if run.was_refused => format!("{command} (refused)"),
            Turn::Send(command) => command.to_string(),
            Turn::Guess { right, .. } => format!("{right}, and again with a wrong title"),
            Turn::Wait { .. } => format!("wait until {}", clock(&run.world)),
            Turn::Restart => "restart".into(),
        });
        if result.is_err() {
            break;
        }
    }
    run.daemon.stop().await;
    turns.truncate(lines.len() - 1);
    result.err().map(|fault| Trace { seed, turns, lines, fault })
}

fn clock(world: &World) -> String {
    let zone = world.site.zone;
    format!("{} in {zone}", world.now.with_timezone(&zone).format("%a %F %H:%M"))
}
