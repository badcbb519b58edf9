//! Closing and reopening several rooms, for several days.

use super::{Office, assert_says};

#[test]
fn several_rooms_close_for_several_days_as_one_change() {
    let office = Office::with_rooms(&["Oak", "Elm", "Ash"]);
    let days = "--date 2041-03-04 --until 2041-03-06";
    let revision = |line: &str| -> u64 {
        let reply = office.run("boss", &format!("room {line} --json")).json();
        reply["revision"].as_str().unwrap().parse().unwrap()
    };
    let before = revision("add Fir");
    office.run("kim", &format!("room close Oak {days}")).fails(1, "admin");
    office.run("boss", &format!("room close Oak Yew {days}")).fails(2, "Yew");
    office.run("boss", &format!("room close {days}")).fails(2, "NAME");
    office.run("boss", &format!("room close Oak --all {days}")).fails(2, "--all");
    office.run("boss", "room close Oak --date 2041-03-04 --until 2041-03-03").fails(2, "until");
    let tried = office.run("boss", &format!("room close Oak Elm {days} --reason paint --dry-run"));
    assert_eq!(
        tried.ok(),
        "closed rooms Oak, Elm on 2041-03-04 to 2041-03-06 00:00-24:00 (paint)\n"
    );
    assert_eq!(revision(&format!("close Oak Elm {days}")), before + 1);
    let closed = "2041-03-04 to 2041-03-06 00:00-24:00";
    assert_says(
        &office.run("kim", "room list").ok(),
        &format!("Oak {closed} Elm {closed} Ash Fir"),
    );

    let reopen = |line| office.run("boss", &format!("room reopen {line}")).ok();
    assert_says(&reopen("Ash Fir --date 2041-03-05"), "there is no closure of rooms Ash, Fir");
    assert_says(&reopen("Ash Elm --date 2041-03-01 --until 2041-03-04"), "reopened rooms");
    assert_says(&reopen("--all --date 2041-03-04 --until 2041-03-09"), "reopened every room");
    assert!(!office.run("kim", "room list").ok().contains("CLOSED"));
}

#[test]
fn closing_every_room_breaks_a_promise_only_by_force() {
    let office = Office::with_rooms(&["Oak", "Elm"]);
    office.submit("boss", "board 09:00-10:00 --date 2041-03-05 --confirm").ok();
    let line = "room close --all --date 2041-03-04 --until 2041-03-06 --start 08:00 --end 12:00";
    office.run("boss", line).fails(1, "board");
    assert_says(&office.run("boss", &format!("{line} --force")).ok(), "displaced from");
}
