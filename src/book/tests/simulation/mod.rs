//! Random commands of every kind, from admins and members, judged by a plain model of the firm rules.
//!
//! Each seed is a small world: a few rooms, a clock that jumps, and restarts. For each command
//! [`intent`] works out from the manual what it asks for, and [`rules`] judges the step from the
//! world before to the world after. The model shares no logic with the daemon, and only [`daemon`]
//! knows both. A fault is reported with its seed, and the shortest trace found that still shows it.

mod daemon;
mod draw;
mod intent;
mod model;
mod overlap;
mod rules;
mod run;
mod tally;
mod trace;

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::time::Instant;

use futures_util::FutureExt;

use draw::Dice;
use model::{Action, Command, Turn, User};
use run::{Fault, Run};
use tally::Tally;

/// Long enough for things to go wrong, and short enough that a world stays small.
const TURNS: usize = 150;
/// A long run says how far it is after each this many commands.
const PROGRESS_PERIOD: u64 = 20_000;

/// The daemon's own, which saves a long run much time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::test]
async fn random_commands_keep_every_rule_and_the_optimum() {
    let tally = simulate(0, 2_300, 5).await;
    assert!(tally.kinds.len() == 26 && tally.kinds.values().all(|[applied, ..]| *applied > 0));
    assert_eq!(tally.outcomes_never_seen(), [""; 0]);
    assert!(tally.guesses > 10 && tally.predicted_dates > 300 && rules::comparisons() > 1_000);
}

/// `ROOMD_SIMULATION_SEED` is the first seed, and `ROOMD_SIMULATION_COMMANDS` how long it goes on.
/// It is far quicker with `TMPDIR` in memory.
#[tokio::test]
#[ignore = "a long run"]
async fn many_more_random_commands_keep_every_rule() {
    let setting = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().expect(name));
    let first_seed = setting("ROOMD_SIMULATION_SEED", 1_000);
    simulate(first_seed, setting("ROOMD_SIMULATION_COMMANDS", 30_000), 200).await;
}

#[tokio::test]
async fn the_same_commands_give_the_same_events_whatever_the_restarts() {
    for seed in 100..103 {
        let mut histories = Vec::new();
        for restart_period in [usize::MAX, 20] {
            let mut dice = Dice::new(seed);
            let mut run = Run::start(&mut dice, u64::MAX).await;
            for number in 1..=TURNS {
                let turn = dice.turn(&run.world);
                // A search is bounded by time, and so may end anywhere. A restart puts off a release.
                if !matches!(
                    turn,
                    Turn::Restart
                        | Turn::Send(Command { action: Action::Optimize(_) | Action::Release, .. })
                ) {
                    (run, _) = run.play(&turn).await;
                }
                if number % restart_period == 0 {
                    (run, _) = run.play(&Turn::Restart).await;
                }
            }
            histories.push(std::mem::take(&mut run.daemon.history));
            run.daemon.stop().await;
        }
        assert_eq!(histories[0], histories[1], "seed {seed}");
    }
}

#[tokio::test]
async fn invitations_keep_the_rules_in_any_world_and_any_order() {
    let first_seed =
        std::env::var("ROOMD_SIMULATION_SEED").map_or(200, |text| text.parse().unwrap());
    let worlds = std::env::var("ROOMD_SIMULATION_WORLDS").map_or(12, |text| text.parse().unwrap());
    let mut seen = daemon::invitations::Seen::default();
    for seed in (first_seed..).take(worlds) {
        let mut dice = Dice::new(seed);
        let mut run = Run::start(&mut dice, u64::MAX).await;
        for _ in 0..TURNS / 3 {
            let turn = dice.turn(&run.world);
            (run, _) = run.play(&turn).await;
        }
        println!("seed {seed}");
        run.daemon.play_invitations(seed, &mut seen).await;
    }
    assert!(seen.placed.min(seen.waiting).min(seen.declined).min(seen.compared) > 0, "{seen:?}");
}

/// Plays one world after another. It goes on past a fault, and lists the seed of each, with a trace
/// for the first under each rule.
async fn simulate(first_seed: u64, commands: u64, audit_period: u64) -> Tally {
    let (started, mut tally, mut seed) = (Instant::now(), Tally::default(), first_seed);
    let mut failed_seeds: BTreeMap<_, Vec<u64>> = BTreeMap::new();
    while tally.commands < commands {
        let reports = tally.commands / PROGRESS_PERIOD;
        let played = AssertUnwindSafe(play(seed, audit_period, &mut tally)).catch_unwind().await;
        let panic = |_| Err((Fault { rule: "nothing panics", message: String::new() }, Vec::new()));
        if let Err((fault, turns)) = played.unwrap_or_else(panic) {
            println!("broken: seed {seed}: {}: {}", fault.rule, fault.message);
            let seeds = failed_seeds.entry(fault.rule).or_default();
            if seeds.is_empty() && !turns.is_empty() {
                println!("{}\n", trace::report(seed, turns, fault).await);
            }
            seeds.push(seed);
        }
        seed += 1;
        if tally.commands / PROGRESS_PERIOD > reports {
            let (commands, seconds) = (tally.commands, started.elapsed().as_secs());
            println!("so far: seeds {first_seed}..{seed} in {seconds} s: {commands} commands");
        }
    }
    let (seconds, comparisons) = (started.elapsed().as_secs(), rules::comparisons());
    println!("seeds {first_seed}..{seed} in {seconds} s: {tally}; {comparisons} optima compared");
    assert!(failed_seeds.is_empty(), "rules were broken: {failed_seeds:?}");
    tally
}

/// Plays the world of `seed` to its end, or returns its first fault and the turns that led there.
async fn play(seed: u64, audit_period: u64, tally: &mut Tally) -> Result<(), (Fault, Vec<Turn>)> {
    let mut dice = Dice::new(seed);
    let mut run = Run::start(&mut dice, audit_period).await;
    let (mut turns, mut result) = (Vec::new(), Ok(()));
    while turns.len() < TURNS && result.is_ok() {
        let turn = dice.turn(&run.world);
        (run, result) = run.play(&turn).await;
        turns.push(turn);
    }
    if result.is_ok() {
        // One more command, after which everything is read back.
        turns.push(Turn::Send(Command::new(User::Nobody, Action::Fill)));
        run.audit_period = 1;
        (run, result) = run.play(&turns[TURNS]).await;
    }
    tally.add(&run.tally);
    run.daemon.stop().await;
    result.map_err(|fault| (fault, turns))
}
