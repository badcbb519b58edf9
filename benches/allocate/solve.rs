//! `roomd solve` against a textbook C++ program, as whole processes on the same 9 MB file.

use std::fmt::Write;
use std::fs::{self, File};
use std::process::Command;
use std::time::{Duration, Instant};

const MEETINGS: usize = 749_000;
const ROOMS: usize = 100_000;
const RUNS: usize = 11;

/// Meetings last up to `longest` minutes.
pub fn compare(name: &str, longest: u32) {
    let folder = tempfile::tempdir().unwrap();
    let [input, output, baseline] = ["input", "output", "baseline"].map(|f| folder.path().join(f));
    fs::write(&input, random_day(longest)).unwrap();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/allocate/baseline.cpp");
    let built = Command::new("c++").args(["-O2", source, "-o"]).arg(&baseline).status();
    assert!(built.expect("the baseline needs a C++ compiler").success());

    let run = |command: &mut Command| {
        command.stdin(File::open(&input).unwrap()).stdout(File::create(&output).unwrap());
        let started = Instant::now();
        assert!(command.status().unwrap().success());
        let took = started.elapsed();
        (took, fs::read_to_string(&output).unwrap().lines().next().map(String::from))
    };
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..RUNS {
        let (our_time, our_count) = run(Command::new(env!("CARGO_BIN_EXE_roomd")).arg("solve"));
        let (their_time, their_count) = run(&mut Command::new(&baseline));
        assert_eq!(our_count, their_count);
        ours.push(our_time);
        theirs.push(their_time);
    }
    let (ours, theirs) = (median(ours), median(theirs));
    let ratio = theirs.div_duration_f64(ours);
    println!("{name}: {ours:.1?} against {theirs:.1?}, {ratio:.1}x faster (target 6x, goal 10x)");
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort_unstable();
    times[times.len() / 2]
}

fn random_day(longest: u32) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = format!("1\n{ROOMS} {MEETINGS}\n");
    for _ in 0..MEETINGS {
        let start = rng.u32(..1439);
        let end = rng.u32(start + 1..=(start + longest).min(1439));
        writeln!(text, "{:02}:{:02} {:02}:{:02}", start / 60, start % 60, end / 60, end % 60)
            .unwrap();
    }
    text
}
