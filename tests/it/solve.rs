//! `roomd solve`, on files and on standard input.

use crate::support::{arg, repository, roomd, roomd_with_stdin};

#[test]
fn a_file_and_standard_input_give_the_same_answer() {
    let path = repository("examples/contest.txt");
    let answer = "4\n1 4\n2 3\n\n2\n2 3\n\n";
    assert_eq!(roomd(&["solve", arg(&path)]).ok(), answer);
    assert_eq!(roomd_with_stdin(&["solve"], std::fs::read(path).unwrap()).ok(), answer);
}

#[test]
fn days_with_no_rooms_or_no_meetings_place_none() {
    assert_eq!(roomd_with_stdin(&["solve"], "2\n0 1\n09:00 10:00\n3 0\n").ok(), "0\n\n0\n\n");
}

#[test]
fn a_cut_off_file_names_its_line_and_prints_no_answer() {
    let run = roomd_with_stdin(&["solve"], "2\n1 1\n09:00 10:00\n1 2\n09:00 10:00\n");
    assert_eq!(run.stdout, "");
    run.fails(2, "line 5: the input ends before the start of meeting 2 of 2 on day 2");
}

#[test]
fn a_missing_file_is_bad_input() {
    roomd(&["solve", "no-such-file.txt"]).fails(2, "no-such-file.txt");
}
