//! The planners visits, classrooms, shifts and lineup, on their examples and on public data.

use std::fs;

use serde_json::Value;

use crate::support::{arg, corpus, repository, roomd, roomd_with_stdin};

fn example(name: &str) -> String {
    fs::read_to_string(repository(&format!("examples/{name}"))).unwrap()
}

fn public(kind: &str, name: &str) -> String {
    fs::read_to_string(corpus(&format!("plans/{kind}/{name}.json"))).unwrap()
}

fn solution(kind: &str, problem: &str, work: &str) -> Value {
    roomd_with_stdin(&["plan", kind, "-", "--format=json", "--work-limit", work], problem).json()
}

fn assert_proved(solution: &Value, optimum: f64) {
    assert_eq!(solution["score"], optimum);
    assert_eq!(solution["status"], "STATUS_OPTIMAL", "{optimum}");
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
    fails("shifts", example("shifts.yaml").replace("people: 1", "people: 2"), "lunch on tue stops");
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
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn public_open_days_reach_their_known_scores() {
    assert_proved(&solution("visits", &public("visits", "two-buildings"), "500000"), 110.9);
    assert_proved(&solution("visits", &public("visits", "late-building"), "500000"), 101.8);
    let large = solution("visits", &public("visits", "open-day-40"), "60000");
    assert!(large["score"].as_f64() >= Some(453.0) && large["bound"].as_f64() >= Some(457.5));
}

#[test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn public_classrooms_are_proved_optimal() {
    for (name, classes, empty_seats) in [
        ("ufop-1-any-slot", 986.0, 10_953.0),
        ("ufop-2-any-slot", 992.0, 11_333.0),
        ("ufop-1-all-slots", 900.0, 13_807.0),
        ("ufop-2-all-slots", 923.0, 14_857.0),
    ] {
        let solution = solution("classrooms", &public("classrooms", name), "5000000");
        assert_proved(&solution, classes);
        assert_eq!(solution["report"]["figures"][0]["value"], empty_seats);
    }
}

#[test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
fn public_listings_reach_their_known_scores() {
    for (name, optimum, best_known_in_parts) in [
        ("kosovo", 1814.0, 2587.0),
        ("croatia", 2208.0, 2220.0),
        ("singapore", 4342.0, 7032.0),
        ("spain", 4482.0, 6656.0),
        ("usa", 3579.0, 3601.0),
    ] {
        let listing = public("lineup", name);
        assert_proved(&solution("lineup", &listing, "1000000"), optimum);
        let in_parts = listing.replacen('{', r#"{"allow_partial": true,"#, 1);
        let score = solution("lineup", &in_parts, "3000000")["score"].as_f64();
        assert!(score >= Some(0.99 * best_known_in_parts), "{name}: {score:?}");
    }
}
