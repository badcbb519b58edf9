//! `roomd plan`, `check` and `generate`, which treat every kind of planner alike.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::{endless_problem, example, generated};
use crate::support::{arg, command, repository, roomd, roomd_with_stdin};

fn meetings() -> PathBuf {
    repository("examples/meetings.yaml")
}

#[test]
fn the_default_output_is_a_grid_with_the_score_by_rule() {
    let text = roomd(&["plan", "meetings", arg(&meetings())]).ok();
    for words in ["09:00-10:00", "inspection (site)", "meetings_placed  5"] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn every_kind_has_an_example_whose_plan_checks_in_every_format() {
    let folder = TempDir::new().unwrap();
    let kinds = "meetings visits classrooms shifts lineup timetable duties exams";
    for kind in kinds.split(' ') {
        let problem = folder.path().join("problem.yaml");
        roomd(&["generate", "example", kind, "-o", arg(&problem)]).ok();
        let plan = ["plan", kind, arg(&problem), "--work-limit", "20000"];
        let solution = roomd(&[&plan[..], &["--format", "json"]].concat()).json();
        for name in ["plan.csv", "plan.json", "plan.xlsx"] {
            let file = folder.path().join(name);
            assert_eq!(roomd(&[&plan[..], &["-o", arg(&file)]].concat()).ok(), "");
            let report = roomd(&["check", kind, arg(&problem), arg(&file), "--json"]).json();
            assert_eq!(report, solution["report"], "{kind}, {name}");
        }
        assert!(solution["plan"][kind]["rows"][0].is_object(), "{kind}");
        let earlier = folder.path().join("plan.csv");
        let again = roomd(&[&plan[..], &["--start-from", arg(&earlier)]].concat());
        assert!(again.stderr.contains("note: 0 of the earlier plan's"), "{again:?}");
    }
}

#[test]
fn check_reads_a_plan_saved_by_a_spreadsheet_and_lists_what_it_breaks() {
    let problem = meetings();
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
    let text = example("meetings.yaml");
    let plan = |text: &str| roomd_with_stdin(&["plan", "meetings", "-"], text);
    plan(&text.replace("length: 2", "length: -2")).fails(2, "meetings[2].length");
    plan(&text.replace("length", "lenght")).fails(2, "did you mean \"length\"");
    plan(&text.replace("id: client", "id: engineer")).fails(2, "people[2].id");
    for flag in ["--method=greedy", "--time-limit=nan", "--alpha=2", "--threads=999"] {
        let name = flag.split('=').next().unwrap();
        roomd(&["plan", "meetings", arg(&meetings()), flag]).fails(2, name);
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
    let problem = example("meetings.yaml");
    let problem = problem.replace("{id: engineer}", "{id: engineer, unavailable: [mon-10]}");
    let flags = ["plan", "meetings", "-", "--format=csv", "--start-from", arg(&earlier)];
    assert_eq!(
        roomd_with_stdin(&flags, problem).ok(),
        rows.replace("drawings,mon-10", "drawings,mon-12")
    );
}

#[test]
fn the_contest_format_is_answered_case_by_case() {
    let file = repository("examples/shifts-contest.txt");
    assert_eq!(roomd(&["plan", "shifts", "--contest", arg(&file)]).ok(), "Yes\nNo\n");
    roomd(&["plan", "visits", "--contest", arg(&file)]).fails(2, "shifts");
    roomd_with_stdin(&["plan", "shifts", "--contest", "-"], "1\n1 1 x 1").fails(2, "line 2");
}

#[test]
fn an_impossible_problem_exits_with_3_and_names_the_cause() {
    let fails = |kind, problem: String, words| {
        roomd_with_stdin(&["plan", kind, "-"], problem).fails(3, words);
    };
    fails("shifts", example("shifts.yaml").replace("needed: 1", "needed: 2"), "lunch on tue stops");
    let forbidden = "forbidden: [{visitor: visitor-5, host: robotics}]";
    fails("visits", example("visits.yaml") + forbidden, "visitor-5 must meet robotics");
    let required = "required: [{channel_id: 2, program_id: parsers}]";
    fails("lineup", example("lineup.yaml") + required, "parsers on Studio at 09:00 is required");
}

#[test]
fn a_malformed_problem_exits_with_2_and_names_the_place() {
    for (kind, from, to, place) in [
        ("classrooms", "size: 28", "size: -28", "classes[1].size"),
        ("classrooms", "teacher: dean, floor", "teacher: deen, floor", "preferences[1].teacher"),
        ("visits", "choices: [catalysis]", "choices: [katalysis]", "visitors[4].choices[0]"),
        ("shifts", "id: support", "id: sales", "people[2].id"),
        ("lineup", "channel_id: 2", "channel_id: 1", "channels[1].channel_id"),
        ("lineup", "closing_time: 780", "closing_time: 4000000000", "above the limit"),
    ] {
        let problem = example(&format!("{kind}.yaml")).replace(from, to);
        roomd_with_stdin(&["plan", kind, "-"], problem).fails(2, place);
    }
}

#[test]
fn the_duties_of_an_exam_plan_need_only_teachers() {
    let exams = repository("examples/exams.yaml");
    let plan =
        "exam,slot,room\nphysics,tue-am,east\nbiology,mon-pm,west\nbiology-resit,mon-pm,west\n";
    let run = roomd_with_stdin(&["generate", "duties", arg(&exams), "-"], plan);
    assert!(run.stderr.contains("breaks hard rules"), "the other exams have no slot");
    let teachers = "  - {id: a, subjects: [biology-resit]}\n  - {id: b, subjects: [physics]}\n";
    let roster = roomd_with_stdin(
        &["plan", "duties", "-", "--format=csv", "--work-limit=100"],
        run.ok() + teachers,
    );
    assert_eq!(roster.ok(), "teacher,room,slot\nb,west,mon-pm\na,east,tue-am\n");
}

#[test]
fn a_row_that_leaves_out_an_optional_column_is_not_counted_as_changed() {
    let folder = TempDir::new().unwrap();
    let earlier = folder.path().join("earlier.csv");
    fs::write(&earlier, "exam,slot,room\nart,am,hall\ngone,am,hall\n").unwrap();
    let problem = "slots: [{id: am, day: mon, start: '09:00', end: '10:00'}]\n\
                   rooms: [{id: hall}]\nexams: [{id: art, students: [a]}]";
    let run = roomd_with_stdin(&["plan", "exams", "-", "--start-from", arg(&earlier)], problem);
    assert!(run.stderr.contains("1 of the earlier plan's 2 rows changed"), "{run:?}");
}

#[test]
fn a_flag_that_does_nothing_is_remarked_on() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("plan.ods");
    let run = roomd(&["plan", "meetings", arg(&meetings()), "--risk=0", "-o", arg(&file)]);
    for words in ["risk is ignored without the method exchange", ".ods is none of the formats"] {
        assert!(run.stderr.contains(words), "{run:?}");
    }
}

#[test]
fn a_generated_file_is_in_the_format_that_its_name_says() {
    let folder = TempDir::new().unwrap();
    let [json, yaml, csv] = ["p.json", "p.yaml", "p.csv"].map(|name| folder.path().join(name));
    roomd(&["generate", "example", "shifts", "-o", arg(&json)]).ok();
    serde_json::from_slice::<serde_json::Value>(&std::fs::read(&json).unwrap()).unwrap();
    roomd(&["plan", "shifts", arg(&json), "--work-limit", "20000"]).ok();
    roomd(&["generate", "meetings", "-o", arg(&yaml)]).ok();
    assert!(!std::fs::read_to_string(&yaml).unwrap().starts_with('{'));
    roomd(&["generate", "example", "shifts", "-o", arg(&csv)]).fails(2, ".yaml or .json");
}
