//! `roomd plan`, `check` and `generate`, which treat every kind of planner alike.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::support::{arg, command, corpus, repository, roomd, roomd_with_stdin};

fn example() -> PathBuf {
    repository("examples/meetings.yaml")
}

fn generated(flags: &str) -> String {
    roomd(&["generate", "meetings"].into_iter().chain(flags.split(' ')).collect::<Vec<_>>()).ok()
}

/// Too crowded to place in full, and too large to prove anything about.
pub fn endless_problem() -> String {
    generated("--meetings 80 --people 70").replacen('{', r#"{"allow_unscheduled": true,"#, 1)
}

#[test]
fn the_default_output_is_a_grid_with_the_score_by_rule() {
    let text = roomd(&["plan", "meetings", arg(&example())]).ok();
    for words in ["09:00-10:00", "inspection (site)", "meetings_placed  5"] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn every_kind_has_an_example_whose_plan_checks_in_every_format() {
    let folder = TempDir::new().unwrap();
    let kinds = "meetings visits classrooms shifts lineup timetable duties exams";
    for kind in kinds.split(' ') {
        let problem = repository(&format!("examples/{kind}.yaml"));
        let plan = ["plan", kind, arg(&problem), "--work-limit", "20000"];
        let solution = roomd(&[&plan[..], &["--format", "json"]].concat()).json();
        for name in ["plan.csv", "plan.json", "plan.xlsx"] {
            let file = folder.path().join(name);
            assert_eq!(roomd(&[&plan[..], &["-o", arg(&file)]].concat()).ok(), "");
            let report = roomd(&["check", kind, arg(&problem), arg(&file), "--json"]).json();
            assert_eq!(report, solution["report"], "{kind}, {name}");
        }
    }
}

#[test]
fn check_reads_a_plan_saved_by_a_spreadsheet_and_lists_what_it_breaks() {
    let problem = example();
    let check = |plan: &str| roomd_with_stdin(&["check", "meetings", arg(&problem), "-"], plan);
    let run = check("\u{feff}Week 1\r\nSlot;note;Meeting\r\nmon-9;;budget\r\nmon-9;x;drainage\r\n");
    assert!(run.stdout.contains("surveyor has both budget and drainage in slot mon-9"));
    run.fails(1, "breaks hard rules in 5 places");
    check("meeting,slot\n\nbudget,mon9\n")
        .fails(2, r#"row 3, column "slot": unknown slot "mon9"; did you mean "mon-9"?"#);
    check("meeting,time\n").fails(2, "the columns meeting, slot");
}

#[test]
fn bad_input_is_exit_2_with_its_place() {
    let text = fs::read_to_string(example()).unwrap();
    let plan = |text: &str| roomd_with_stdin(&["plan", "meetings", "-"], text);
    plan(&text.replace("length: 2", "length: -2")).fails(2, "meetings[2].length");
    plan(&text.replace("length", "lenght")).fails(2, "did you mean \"length\"");
    plan(&text.replace("id: client", "id: engineer")).fails(2, "people[2].id");
    for flag in ["--method=greedy", "--time-limit=nan", "--alpha=2", "--threads=999"] {
        let name = flag.split('=').next().unwrap();
        roomd(&["plan", "meetings", arg(&example()), flag]).fails(2, name);
    }
}

#[test]
fn impossible_is_exit_3_and_out_of_time_is_exit_4() {
    let problem = generated("--meetings 30 --people 25 --seed 1");
    roomd_with_stdin(&["plan", "meetings", "-"], &problem).fails(3, "cannot all be held");
    let run = roomd_with_stdin(&["plan", "meetings", "-", "--work-limit", "1"], &problem);
    assert_eq!(run.stdout, "");
    run.fails(4, "has no slot");
}

#[test]
fn a_seed_and_a_work_limit_reproduce_a_plan() {
    let problem = endless_problem();
    let plan = |seed| {
        let flags = ["--work-limit=5000", "--threads=2", "--format=csv", "--seed", seed];
        roomd_with_stdin(&[&["plan", "meetings", "-"], &flags[..]].concat(), &problem).ok()
    };
    assert_eq!(plan("1"), plan("1"));
    assert_ne!(plan("1"), plan("2"));
}

#[test]
fn ctrl_c_writes_the_best_plan_so_far() {
    let folder = TempDir::new().unwrap();
    let (problem, plan) = (folder.path().join("problem.json"), folder.path().join("plan.csv"));
    fs::write(&problem, endless_problem()).unwrap();
    let flags = ["plan", "meetings", arg(&problem), "--time-limit=600", "-o", arg(&plan)];
    let mut child = command().args(flags).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().contains("Ctrl-C"));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert!(lines.next().unwrap().unwrap().starts_with("FEASIBLE"));
    assert!(child.wait().unwrap().success());
    roomd(&["check", "meetings", arg(&problem), arg(&plan)]).ok();
}

#[test]
fn replanning_moves_only_what_a_change_forces() {
    let folder = TempDir::new().unwrap();
    let earlier = folder.path().join("earlier.csv");
    let rows = "meeting,slot\ndesign-review,mon-11\nbudget,mon-9\ninspection,tue-9\n\
                inspection,tue-10\ndrainage,tue-11\ndrawings,mon-10\n";
    fs::write(&earlier, format!("{rows}since-dropped,mon-9\n")).unwrap();
    let problem = fs::read_to_string(example()).unwrap();
    let problem = problem.replace("{id: engineer}", "{id: engineer, unavailable: [mon-10]}");
    let flags = ["plan", "meetings", "-", "--format=csv", "--start-from", arg(&earlier)];
    assert_eq!(
        roomd_with_stdin(&flags, problem).ok(),
        rows.replace("drawings,mon-10", "drawings,mon-12")
    );
}

#[test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn all_csplib_instances_are_decided() {
    for number in 1..=27 {
        let file = corpus(&format!("plans/meetings/csplib-{number:02}.json"));
        let run = roomd(&["plan", "meetings", arg(&file)]);
        let expected = if matches!(number, 1..=5 | 19..=24) { 0 } else { 3 };
        assert_eq!(run.code, Some(expected), "instance {number}: {}", run.stderr);
    }
}
