//! One world: the daemon and the model side by side, turn by turn.

use std::collections::BTreeSet;

use super::daemon::Daemon;
use super::draw::Dice;
use super::intent::Intent;
use super::model::*;
use super::rules::{self, Case, Change, RULES, Verdict};
use super::tally::Tally;

pub struct Run {
    pub daemon: Daemon,
    pub world: World,
    pub tally: Tally,
    /// Each this many commands everything is read back and verified. In between, only what the
    /// command or its events name is read.
    pub audit_period: u64,
    last_dry_run: Option<(Command, Answer)>,
    /// For a trace.
    pub was_refused: bool,
}

/// A rule that was broken, and how.
pub struct Fault {
    pub rule: &'static str,
    pub message: String,
}

impl Run {
    pub async fn start(dice: &mut Dice, audit_period: u64) -> Self {
        let (now, zone) = dice.beginning();
        let (daemon, world) = (Daemon::start(now, zone).await, World::new(now, zone));
        Self {
            daemon,
            world,
            tally: Tally::default(),
            audit_period,
            last_dry_run: None,
            was_refused: false,
        }
    }

    pub async fn play(mut self, turn: &Turn) -> (Self, Result<(), Fault>) {
        let dry_run = self.last_dry_run.take();
        self.was_refused = false;
        let result = match turn {
            Turn::Send(command) => match self.send(command).await {
                Ok(answer) => self.compare_with_dry_run(dry_run, command, answer),
                Err(fault) => Err(fault),
            },
            Turn::Guess { id, right, wrong } => self.guess(id, right, wrong).await,
            Turn::Wait { minutes: count } => {
                self.world.now += minutes(*count);
                self.world.wind();
                self.world.settle();
                self.daemon.set_time(self.world.now);
                Ok(())
            }
            Turn::Restart => {
                self.daemon = self.daemon.restart().await;
                self.world.sightings.clear();
                Ok(())
            }
        };
        (self, result)
    }

    pub async fn send(&mut self, command: &Command) -> Result<Answer, Fault> {
        let asked = Intent::of(&self.world, command);
        let (answer, events) = self.daemon.send(command).await;
        self.tally.count(command, &answer);
        self.was_refused = answer.refusal.is_some();
        self.judge(command, asked.as_ref().map_err(|flaw| *flaw), &answer, events).await?;
        Ok(answer)
    }

    async fn judge(
        &mut self,
        command: &Command,
        asked: Result<&Intent, &'static str>,
        answer: &Answer,
        mut events: Vec<Event>,
    ) -> Result<(), Fault> {
        let is_applied = answer.refusal.is_none() && !command.dry_run;
        let nothing;
        let intent = match asked {
            Ok(intent) if is_applied => intent,
            _ => {
                nothing = Intent::none(&self.world, command.user);
                &nothing
            }
        };
        let is_audit = self.tally.commands.is_multiple_of(self.audit_period);
        let reading = if is_audit {
            events.extend(self.daemon.catch_up().await);
            Reading {
                settings: Some(self.daemon.settings().await),
                meetings: self.daemon.all_meetings().await,
            }
        } else {
            self.read_what_is_named(intent, &events).await
        };
        let (before, after) = (&self.world, intent.outcome(&self.world, reading));
        let changes = Change::between(before, &after);
        let case = Case {
            before,
            command,
            asked,
            answer,
            intent,
            events: &events,
            after: &after,
            changes,
        };
        RULES.iter().try_for_each(|(name, rule)| blame(name, rule(&case)))?;
        self.tally.count_outcomes(&case);
        self.world = after;
        match if is_audit { self.daemon.verify().await.pop() } else { None } {
            Some(fault) => blame("the daemon's own checker passes", Err(fault)),
            None => Ok(()),
        }
    }

    async fn read_what_is_named(&mut self, intent: &Intent, events: &[Event]) -> Reading {
        let told = events.iter().filter_map(|event| event.meeting.as_deref());
        let ids: BTreeSet<&str> = told.chain(intent.touched.keys().map(|id| &**id)).collect();
        let is_about_site = events.iter().any(|event| event.meeting.is_none())
            || (&intent.world.rooms, intent.world.site) != (&self.world.rooms, self.world.site);
        Reading {
            settings: if is_about_site { Some(self.daemon.settings().await) } else { None },
            meetings: self.daemon.meetings(&Vec::from_iter(ids)).await,
        }
    }

    fn compare_with_dry_run(
        &mut self,
        dry_run: Option<(Command, Answer)>,
        command: &Command,
        answer: Answer,
    ) -> Result<(), Fault> {
        match dry_run {
            _ if command.dry_run => self.last_dry_run = Some((command.clone(), answer)),
            Some((dry, foretold))
                if (dry.user, &dry.action) == (command.user, &command.action)
                    && dry.request_id == command.request_id
                    && foretold != answer =>
            {
                return blame(
                    "a dry run answers as the command does",
                    Err(format!("{foretold:?}, then {answer:?}")),
                );
            }
            _ => {}
        }
        Ok(())
    }

    async fn guess(&mut self, id: &str, right: &Command, wrong: &Command) -> Result<(), Fault> {
        let answers = [self.daemon.send(right).await.0, self.daemon.send(wrong).await.0];
        self.tally.guesses += 1;
        let Some(meeting) = self.world.get(id) else { return Ok(()) };
        let verdict = rules::a_guess_gets_the_same_answer_right_or_wrong(
            meeting,
            right.user,
            answers.each_ref(),
        );
        blame("privacy::a_guess_gets_the_same_answer_right_or_wrong", verdict)
    }
}

fn blame(rule: &'static str, verdict: Verdict) -> Result<(), Fault> {
    verdict.map_err(|message| Fault { rule, message })
}
