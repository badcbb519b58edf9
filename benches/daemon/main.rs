//! The daemon's figures, each beside its baseline and its target: `cargo bench --bench daemon [NAME]`.
//!
//! It needs Linux, PostgreSQL with pgbench, Dovecot and Python. Databases go under `TMPDIR`, which must be
//! on a real disk for durable writes to cost what they should.

mod board;
mod bounds;
mod files;
mod frames;
mod invitations;
mod load;
mod neighbours;
mod rules;
mod size;
#[path = "../../tests/it/support/mod.rs"]
pub mod support;

const BENCHMARKS: &[(&str, fn())] = &[
    ("throughput", load::throughput),
    ("latency", load::latency),
    ("reads", load::reads),
    ("replicas", load::replicas),
    ("outbox", load::outbox),
    ("invitations", invitations::arrival),
    ("rules", rules::cost),
    ("office-days", rules::office_days),
    ("big-day", size::big_day),
    ("long-text", size::long_text),
    ("start-up", size::start_up),
    ("stalled-watchers", size::stalled_watchers),
    ("neighbours", neighbours::import),
    ("bounds-calls", bounds::heaviest_calls),
    ("bounds-nights", bounds::beside_nights),
    ("board", board::render),
    ("files-import", files::import),
    ("files-refusals", files::refusals),
];

fn main() {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with('-')).unwrap_or_default();
    for (name, run) in BENCHMARKS.iter().filter(|(name, _)| name.contains(&filter)) {
        println!("{name}");
        run();
    }
}

#[derive(Clone, Copy)]
enum Target {
    None,
    AtLeast(f64),
    AtMost(f64),
}

fn report(what: &str, figure: f64, unit: &str, target: Target) {
    let verdict = |met| if met { "met" } else { "MISSED" };
    let target = match target {
        Target::None => String::new(),
        Target::AtLeast(least) => format!("at least {least}: {}", verdict(figure >= least)),
        Target::AtMost(most) => format!("at most {most}: {}", verdict(figure <= most)),
    };
    println!("{}", format!("  {what:52} {figure:10.2} {unit:5} {target}").trim_end());
}

fn percentile(mut figures: Vec<f64>, percent: usize) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[(figures.len() * percent).div_ceil(100) - 1]
}

/// Takes all the figures three times over, so that a slow spell hits each alike, and keeps the medians.
fn medians<const N: usize>(measure: impl Fn() -> [f64; N]) -> [f64; N] {
    let rounds = [measure(), measure(), measure()];
    std::array::from_fn(|index| percentile(rounds.iter().map(|round| round[index]).collect(), 50))
}
