//! Times the exact planners on the public data in `ROOMD_CORPUS`, and prints each figure beside its
//! target: `cargo bench --bench planners [FILTER]`. Times are of the whole command.

use std::fmt::Write;
use std::path::Path;
use std::process::{Command, ExitCode, Output};
use std::time::Instant;
use std::{env, fs};

use serde_json::Value;
use tempfile::NamedTempFile;

struct Bench {
    filter: String,
    has_missed: bool,
}

impl Bench {
    /// `measure` returns the seconds taken, the result in words, and whether that meets the target.
    fn row(
        &mut self,
        name: &str,
        target: &str,
        limit: f64,
        measure: impl FnOnce() -> (f64, String, bool),
    ) {
        if name.contains(&self.filter) {
            let (seconds, result, is_met) = measure();

            let is_met = is_met && seconds <= limit;
            let verdict = if is_met { "met" } else { "MISSED" };
            println!(
                "{name:28} {seconds:6.2} s  {result:46} target {target} in {limit} s: {verdict}"
            );
            self.has_missed |= !is_met;
        }
    }
}

fn public(name: &str) -> String {
    let corpus = env::var_os("ROOMD_CORPUS").expect("set ROOMD_CORPUS to the public data");
    fs::read_to_string(Path::new(&corpus).join(format!("plans/{name}.json"))).expect(name)
}

fn plan(kind: &str, problem: &str, flag: &str) -> (f64, Output) {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, problem).unwrap();
    let began = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_roomd"))
        .args(["plan", kind, flag])
        .arg(file.path())
        .output();
    (began.elapsed().as_secs_f64(), output.unwrap())
}

/// `is_met` is given the score, the tie-break, and whether they are proved.
fn solve(
    kind: &str,
    problem: &str,
    is_met: impl Fn(f64, f64, bool) -> bool,
) -> (f64, String, bool) {
    let (seconds, output) = plan(kind, problem, "--format=json");
    let solution: Value = serde_json::from_slice(&output.stdout).unwrap();
    let [score, bound, tie_break] =
        [&solution["score"], &solution["bound"], &solution["report"]["tieBreak"]]
            .map(Value::as_f64);
    let [score, bound, tie_break] =
        [score, bound, tie_break].map(|number| number.unwrap_or(f64::NAN));
    let is_proved = solution["status"] == "STATUS_OPTIMAL";
    let waste =
        if kind == "classrooms" { format!(", {tie_break} empty seats") } else { String::new() };
    let proof = if is_proved { "proved".to_owned() } else { format!("bound {bound}") };
    (seconds, format!("{score}{waste}, {proof}"), is_met(score, tie_break, is_proved))
}

/// Five cases of 70 people, days and hours. Each is made around a roster that leaves no slack in
/// the weekly limits, and every second one then asks for one call more.
fn contest() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = "5\n".to_owned();
    for case in 0..5 {
        let (mut demand, mut limits, mut flags) = (vec![0; 70 * 70], vec![0; 70], String::new());
        for limit in &mut limits {
            for day in demand.chunks_mut(70) {
                let (lunch, mut busy) = (rng.usize(30..36), 0);
                for (hour, demand) in day.iter_mut().enumerate() {
                    let draw = if hour == lunch || busy == 40 { 9 } else { rng.u8(..10) };
                    let is_call = u32::from((1..6).contains(&draw));
                    (*demand, *limit, busy) =
                        (*demand + is_call, *limit + is_call, busy + u8::from(draw < 6));
                    flags += if draw == 0 { "0 " } else { "1 " };
                }
                flags += "\n";
            }
        }
        demand[0] += case % 2;
        let line =
            |numbers: &[u32]| numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
        writeln!(text, "70 70 70 40\n{}\n31 36\n{}\n{flags}", line(&limits), line(&demand))
            .unwrap();
    }
    text
}

fn main() -> ExitCode {
    let filter = env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let mut bench = Bench { filter, has_missed: false };

    bench.row("meetings/csplib", "27 decided", 1.2, || {
        let (mut seconds, mut right) = (0.0, 0);
        for number in 1..=27 {
            let (taken, output) =
                plan("meetings", &public(&format!("meetings/csplib-{number:02}")), "--format=csv");
            let expected = if matches!(number, 1..=5 | 19..=24) { 0 } else { 3 };
            seconds += taken;
            right += u32::from(output.status.code() == Some(expected));
        }
        (seconds, format!("{right} decided rightly"), right == 27)
    });

    for (name, optimum) in [("visits/two-buildings", 110.9), ("visits/late-building", 101.8)] {
        bench.row(name, &format!("{optimum}, proved"), 0.5, || {
            solve("visits", &public(name), |score, _, is_proved| score == optimum && is_proved)
        });
    }
    let name = "visits/open-day-40";
    bench.row(name, "453", 10.0, || solve("visits", &public(name), |score, _, _| score >= 453.0));

    for (name, classes, least, slack, limit) in [
        ("classrooms/ufop-1-any-slot", 986.0, 10_953.0, 0.0, 1.0),
        ("classrooms/ufop-2-any-slot", 992.0, 11_333.0, 0.0, 1.0),
        ("classrooms/ufop-1-all-slots", 900.0, 13_807.0, 0.01, 10.0),
        ("classrooms/ufop-2-all-slots", 923.0, 14_857.0, 0.01, 10.0),
    ] {
        let most = f64::floor(least * (1.0 + slack));
        bench.row(name, &format!("{classes} with {most}"), limit, || {
            solve("classrooms", &public(name), |score, waste, is_proved| {
                score == classes && waste <= most && (is_proved || slack > 0.0)
            })
        });
    }

    bench.row("shifts/contest", "five 70x70x70 cases", 0.5, || {
        let (seconds, output) = plan("shifts", &contest(), "--contest");
        let answers = String::from_utf8_lossy(&output.stdout).replace('\n', " ");
        let is_right = answers == "Yes No Yes No Yes ";
        (seconds, answers, is_right)
    });

    for (name, optimum, best_known) in [
        ("lineup/kosovo", 1814.0, 2587.0),
        ("lineup/croatia", 2208.0, 2220.0),
        ("lineup/singapore", 4342.0, 7032.0),
        ("lineup/spain", 4482.0, 6656.0),
        ("lineup/usa", 3579.0, 3601.0),
    ] {
        bench.row(name, &optimum.to_string(), 1.0, || {
            solve("lineup", &public(name), |score, _, _| score == optimum)
        });
        bench.row(&format!("{name} in parts"), &format!("99% of {best_known}"), 10.0, || {
            let listing = public(name).replacen('{', r#"{"allow_partial": true,"#, 1);
            solve("lineup", &listing, |score, _, _| score >= 0.99 * best_known)
        });
    }
    ExitCode::from(u8::from(bench.has_missed))
}
