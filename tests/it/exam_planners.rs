//! The exams and duties planners through the command line, with the ITC 2007 files.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::support::{arg, corpus, repository, roomd, roomd_with_stdin};

const ITC: &str = "\
[Exams:3]
120, 1, 2, 3
90, 3, 4
120
[Periods:3]
07:06:2027, 09:00:00, 120, 0
07:06:2027, 14:00:00, 120, 0
08:06:2027, 09:00:00, 120, 40
[Rooms:2]
3, 0
10, 5
[PeriodHardConstraints]
0, AFTER, 1
2, EXAM_COINCIDENCE, 1
0, EXCLUSION, 2
[RoomHardConstraints]
0, ROOM_EXCLUSIVE
[InstitutionalWeightings]
TWOINAROW, 7
TWOINADAY, 5
PERIODSPREAD, 2
NONMIXEDDURATIONS,10
FRONTLOAD,1,1,3
";

fn plan_itc(text: &str) -> crate::support::Run {
    let flags = ["plan", "exams", "-", "--work-limit", "5000", "--format", "itc2007"];
    roomd_with_stdin(&flags, text)
}

fn checked_score(kind: &str, problem: &Path, plan: &Path) -> f64 {
    roomd(&["check", kind, arg(problem), arg(plan), "--json"]).json()["score"].as_f64().unwrap()
}

#[test]
fn an_itc_solution_is_written_and_checked() {
    let folder = TempDir::new().unwrap();
    let (problem, plan) = (folder.path().join("set.exam"), folder.path().join("set.sln"));
    fs::write(&problem, ITC).unwrap();
    roomd(&["plan", "exams", arg(&problem), "--work-limit", "5000", "-o", arg(&plan)]).ok();
    // Two in a row, their spread, and the second room in place of mixed durations.
    assert_eq!(checked_score("exams", &problem, &plan), 7.0 + 1.0 + 5.0);

    let check = |plan| roomd_with_stdin(&["check", "exams", arg(&problem), "-"], plan);
    let run = check("0, 0\n1, 0\n1, 0\n");
    assert!(run.stdout.contains("1 must come before 0"), "{}", run.stdout);
    run.fails(1, "breaks a hard rule");
    check("0, 0\n1, 0\n").fails(2, "has 2 lines, but there are 3 exams");
    check("0, 0\n1, 2\n1, 0\n").fails(2, "line 2: there is no room 2");
}

#[test]
fn an_itc_file_reads_the_same_however_it_was_saved() {
    let expected = plan_itc(ITC).ok();
    for text in [
        format!("\u{feff}\n{}\x1a", ITC.replace('\n', " \r\n\r\n")),
        ITC.replace('\n', "\r"),
        ITC.replace('\n', ",,\n").to_lowercase(),
        ITC.replace("14:00:00", "10:00:00"),
    ] {
        assert_eq!(plan_itc(&text).ok(), expected);
    }
}

#[test]
fn a_bad_itc_file_is_refused_with_its_line() {
    for (old, new, words) in [
        ("[Exams:3]", "[Exams:4]", "line 1: [Exams] announces 4 lines, but has 3"),
        ("90, 3, 4", "90, 3, x", "line 3: x is not a whole number"),
        ("08:06:2027", "31:06:2027", "line 8: 31:06:2027 is not a date"),
        ("0, AFTER, 1", "0, AFTER, 3", "line 13: there is no exam 3"),
        ("EXCLUSION", "EXCLUDE", "did you mean EXCLUSION"),
        ("[InstitutionalWeightings]", "", "no [InstitutionalWeightings] section"),
    ] {
        plan_itc(&ITC.replace(old, new)).fails(2, words);
    }
}

#[test]
fn an_itc_exam_is_never_split() {
    plan_itc(&ITC.replace("3, 0\n10, 5", "2, 0\n2, 5")).fails(3, "room for 3 students");
}

#[test]
fn a_plan_that_uses_a_group_cannot_be_an_itc_solution() {
    let example = fs::read_to_string(repository("examples/exams.yaml")).unwrap();
    plan_itc(&example).fails(2, "\"maths\" is not in exactly one room");
}

#[test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn check_reproduces_the_known_scores() {
    let itc = [(1, 4740.0), (2, 395.0), (4, 11938.0), (5, 3100.0), (7, 4269.0), (9, 944.0)];
    let itc = itc.map(|(n, score)| ("exams", format!("itc2007-{n}"), "exam", "sln", score));
    let others = [
        ("exams", "nottingham".to_owned(), "json", "csv", 22_829_034.6),
        ("duties", "school-60".to_owned(), "json", "csv", 13_586.67),
    ];
    for (kind, name, problem, plan, known) in itc.into_iter().chain(others) {
        let file = |ending| corpus(&format!("plans/{kind}/{name}.{ending}"));
        let score = checked_score(kind, &file(problem), &file(plan));
        assert!((score - known).abs() < 0.005, "{name}: {score}");
    }
}

#[test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn the_public_problems_get_valid_plans_from_little_work() {
    let itc = [1, 2, 4, 5, 7, 9].map(|n| ("exams", format!("itc2007-{n}.exam")));
    let others = [("exams", "nottingham.json".into()), ("duties", "school-200.json".into())];
    for (kind, name) in itc.into_iter().chain(others) {
        let file = corpus(&format!("plans/{kind}/{name}"));
        let flags = ["plan", kind, arg(&file), "--work-limit", "20000", "--format", "json"];
        assert_eq!(roomd(&flags).json()["status"], "STATUS_FEASIBLE", "{name}");
    }
}
