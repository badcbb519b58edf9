//! Groups' rooms, and rooms that need approval.

use super::{Office, assert_says};
use crate::support::DATE;

/// `lee` answers for the room `Board`.
fn with_boardroom() -> Office {
    let office = Office::with_rooms(&["Board --approver facilities"]);
    office.run("boss", "user edit lee --group facilities").ok();
    office
}

#[test]
fn a_groups_room_goes_to_its_users_until_the_group_is_cleared() {
    let office = Office::with_rooms(&["Studio --group art --group design"]);
    office.run("boss", "user edit kim --group design").ok();
    assert_says(&office.run("lee", "room list").ok(), "NAME GROUPS Studio art, design");
    assert_says(&office.submit("kim", "ours 09:00-10:00").ok(), "placed in Studio");
    assert_says(&office.submit("lee", "theirs 11:00-12:00 --prefer Studio").ok(), "waiting");
    assert_says(&office.run("boss", "room edit Studio --group ''").ok(), "placed in Studio");
}

#[test]
fn a_request_says_everywhere_that_it_waits_for_approval() {
    let office = with_boardroom();
    let replied = office.submit("kim", "ask 09:00-10:00 --pin Board");
    assert_says(&replied.stderr, "roomd approve ask");
    assert_says(&replied.ok(), "ask: waiting for approval of Board");
    for line in ["list DATE", "day DATE", "explain ask", "export --format ics", "list --mine"] {
        let printed = office.run("kim", &line.replace("DATE", DATE)).ok();
        assert_says(&printed, "waiting for approval of Board");
    }
    assert_says(&office.run("kim", "history ask").ok(), "approval");
    let token = &office.tokens["kim"];
    let mut watcher = office.daemon.watch(&["--all", "--token", token]);
    office.submit("kim", "more 11:00-12:00 --pin Board").ok();
    assert_says(&watcher.line(), "approval");
}

#[test]
fn an_approver_answers_and_a_move_asks_again() {
    let office = with_boardroom();
    office.submit("kim", "ask 09:00-10:00 --pin Board").ok();
    assert!(office.first_column("kim", "list --to-approve").is_empty());
    office.run("kim", "approve ask").fails(1, "Board");
    office.run("lee", "approve ask --dry-run").ok();
    assert_says(&office.run("lee", "list --to-approve").ok(), "of Board ask kim");
    let approved = office.run("lee", "approve ask").ok();
    assert_eq!(approved, format!("ask: pinned in Board, {DATE} 09:00-10:00, approved\n"));
    assert!(office.first_column("lee", "list --to-approve").is_empty());

    assert_says(&office.run("kim", "edit ask --end 09:30").ok(), "approved");
    let moved = office.run("kim", "edit ask --end 11:00").ok();
    assert_says(&moved, "it has given up Board, and asks for approval again");
    let again = office.run("boss", "approve ask --json").json();
    assert_eq!(again["meeting"]["approval"], "APPROVAL_APPROVED");
}

#[test]
fn a_declined_request_says_so_and_its_reason_is_only_text() {
    let office = with_boardroom();
    office.submit("kim", "ask 09:00-10:00 --pin Board --repeat FREQ=DAILY;COUNT=2").ok();
    office.run("lee", "decline ask").fails(2, "--reason");
    office.run("kim", "decline ask --reason no").fails(1, "Board");
    office.run("lee", "decline ask --reason no --dry-run").ok();
    let mut watcher = office.daemon.watch(&["--all", "--token", &office.tokens["kim"]]);
    let declined = office.run("lee", "decline ask --scope all --reason 'paint\u{1b}[2J'").ok();
    assert_says(&declined, "ask: cancelled (declined)");
    for text in [declined, watcher.line(), office.run("kim", "history ask").ok()] {
        assert_eq!(text.matches(r"paint\u{1b}[2J").count(), 1, "{text}");
    }
    let listed = office.run("kim", "list --series ask --cancelled").ok();
    assert_eq!(listed.matches("cancelled (declined)").count(), 2, "{listed}");
}

#[test]
fn each_command_that_promises_a_series_can_leave_out_dates_and_lists_them() {
    let office = with_boardroom();
    office.run("boss", "room add Oak").ok();
    office.run("boss", "room close --all --date 2041-03-05").ok();
    let series = |user, line: &str| {
        office.submit(user, &format!("{line} --date 2041-03-04 --repeat FREQ=DAILY;COUNT=3"))
    };
    let left_out = "left out, as no place can be promised, on 2041-03-05";
    series("boss", "a 08:00-09:00 --confirm").fails(1, "2041-03-05");
    assert_says(&series("boss", "a 08:00-09:00 --confirmed --skip-unavailable").ok(), left_out);
    for (user, meeting, command) in [
        ("boss", "b 09:00-10:00", "confirm b"),
        ("boss", "c 10:00-11:00", "edit c --pin Oak"),
        ("kim", "d 11:00-12:00 --pin Board", "approve d"),
    ] {
        series(user, meeting).ok();
        office.run("boss", &format!("{command} --scope all")).fails(1, "2041-03-05");
        let skipping = office.run("boss", &format!("{command} --scope all --skip-unavailable"));
        assert_says(&skipping.ok(), left_out);
    }
}

#[test]
fn free_lists_the_rooms_that_the_caller_could_have() {
    let office = with_boardroom();
    for room in ["Oak --capacity 4 --feature tv", "Studio --capacity 8 --group design"] {
        office.run("boss", &format!("room add {room}")).ok();
    }
    office.submit("kim", "busy 11:00-12:00").ok();
    let free = |user, flags| office.run(user, &format!("free --date {DATE} {flags}")).ok();
    let morning = free("kim", "--start 09:00 --end 10:00");
    assert_says(&morning, &format!("free on {DATE} 09:00-10:00:"));
    assert_says(&morning, "Oak 4 tv 11:00");
    assert_says(&morning, "Board 24:00 needs approval");
    assert!(!morning.contains("Studio") && free("boss", "--attendees 5").contains("Studio"));
    assert_eq!(
        free("kim", "--start 11:30 --feature tv"),
        format!("no room is free on {DATE} at 11:30\n")
    );
    assert_eq!(office.run("kim", "free --json").json()["rooms"].as_array().unwrap().len(), 2);
    office.run("kim", "free --start 10:00 --end 09:00").fails(2, "end");
}
