//! A second daemon gets the same commands many at once, so that it decides some while it stores others.
//! The first has been judged by the model, and the second must end up the same.

use super::TURNS;
use super::daemon::Daemon;
use super::draw::Dice;
use super::model::{Action, Answer, Command, Turn};
use super::run::Run;

#[tokio::test]
async fn commands_sent_together_do_what_they_do_one_by_one_though_commits_fail() {
    let mut failed_after_deciding = 0;
    for seed in 200..209 {
        failed_after_deciding += play(seed).await;
    }
    assert!(failed_after_deciding > 10, "{failed_after_deciding}");
}

#[tokio::test]
#[ignore = "a long run"]
async fn many_more_commands_sent_together_do_what_they_do_one_by_one() {
    for seed in 300..360 {
        play(seed).await;
    }
}

/// Returns how often a commit failed when a later command had been taken up.
async fn play(seed: u64) -> usize {
    let (now, zone) = Dice::new(seed).beginning();
    let (mut dice, mut twin) = (Dice::new(seed), Daemon::start(now, zone).await);
    let mut run = Run::start(&mut dice, u64::MAX).await;
    let (mut burst, mut failed_after_deciding) = (Burst::default(), 0);
    for _ in 0..TURNS {
        let turn = dice.turn(&run.world);
        match &turn {
            // A search is bounded by time, and so may end anywhere.
            Turn::Guess { .. } | Turn::Send(Command { action: Action::Optimize(_), .. }) => {
                continue;
            }
            Turn::Send(command) if !command.action.is_a_call() => {
                burst.commands.push(without_fresh_etags(command.clone()));
                let answer = run.send(command).await.unwrap_or_else(|fault| {
                    panic!("seed {seed}: {}: {}", fault.rule, fault.message)
                });
                burst.answers.push(answer);
                continue;
            }
            _ => failed_after_deciding += std::mem::take(&mut burst).send(&mut twin, seed).await,
        }
        (run, _) = run.play(&turn).await;
        twin.set_time(run.world.now);
        match &turn {
            Turn::Send(call) => drop(twin.send(call).await),
            Turn::Restart => twin = twin.restart().await,
            _ => {}
        }
    }
    failed_after_deciding += burst.send(&mut twin, seed).await;
    assert_eq!(twin.history, run.daemon.history, "seed {seed}");
    assert_eq!(twin.verify().await, [""; 0], "seed {seed}");
    twin.stop().await;
    run.daemon.stop().await;
    failed_after_deciding
}

/// An etag is random, so those of one daemon are stale to the other.
fn without_fresh_etags(mut command: Command) -> Command {
    let etags = match &mut command.action {
        Action::Cancel { fresh_etag, .. } => vec![fresh_etag],
        Action::Edit(edits) => edits.iter_mut().map(|edit| &mut edit.fresh_etag).collect(),
        _ => Vec::new(),
    };
    etags.into_iter().for_each(|etag| _ = etag.take_if(|is_fresh| *is_fresh));
    command
}

/// The commands between two changes of the clock, and the answers that they got one by one.
#[derive(Default)]
struct Burst {
    commands: Vec<Command>,
    answers: Vec<Answer>,
}

impl Burst {
    /// Sends them to a database that fails every commit, and again when it is mended.
    async fn send(self, daemon: &mut Daemon, seed: u64) -> usize {
        daemon.database.set_failing(true).await;
        let (failed, overlapped) = daemon.send_together(&self.commands).await;
        assert!(daemon.catch_up().await.is_empty(), "seed {seed}: a failed commit shows");
        let is_failure = |answer: &Answer| answer.refusal.as_ref().is_some_and(|it| it.internal);
        for (answer, expected) in failed.iter().zip(&self.answers) {
            // Up to the first failure nothing has had to be stored.
            if is_failure(answer) {
                break;
            }
            assert_eq!(answer, expected, "seed {seed}");
        }

        daemon.database.set_failing(false).await;
        for (answer, expected) in
            daemon.send_together(&self.commands).await.0.iter().zip(&self.answers)
        {
            assert_eq!(answer, expected, "seed {seed}");
        }
        daemon.catch_up().await;
        usize::from(overlapped && failed.first().is_some_and(is_failure))
    }
}
