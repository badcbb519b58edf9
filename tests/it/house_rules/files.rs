//! Users, keepers, windows and requests, in files.

use super::{Office, assert_says};
use crate::support::{DATE, Run, arg, repository};

impl Office {
    fn import(&self, kind: &str, file: &str) -> Run {
        self.run_with_stdin("boss", &format!("import {kind} -"), file.as_bytes())
    }

    /// Exports to a file, and returns that as an argument.
    fn export(&self, flags: &str, extension: &str) -> String {
        let file = format!("'{}.{extension}'", arg(&self.daemon.folder().join("export")));
        self.run("boss", &format!("export {flags} -o {file}")).ok();
        file
    }
}

#[test]
fn users_are_imported_whole_or_not_at_all_and_only_in_the_files_columns() {
    let office = Office::with_rooms(&[]);
    let example = std::fs::read_to_string(repository("examples/users.csv")).unwrap();
    assert_says(&office.import("users --dry-run", &example).ok(), "2 created, 2 updated");
    assert_eq!(office.import("users", &example).ok(), "users: 2 created, 2 updated, 0 unchanged\n");
    let before = office.run("boss", "export --users").ok();
    office.import("users", "name,Mail\nada,\nbo,nonsense").fails(2, "row 3, column \"Mail\"");
    assert_says(&office.import("users", "name\nkim\nsam").ok(), "2 unchanged");
    for extension in ["csv", "xlsx", "json"] {
        let file = office.export("--users", extension);
        assert_says(&office.run("boss", &format!("import users {file}")).ok(), "5 unchanged");
    }
    assert_eq!(office.run("boss", "export --users").ok(), before);

    office.import("users", "name,groups\nkim,").ok();
    assert_says(
        &office.run("boss", "export --users").ok(),
        "kim,kim@example.org,member,,,everything",
    );
}

#[test]
fn a_rooms_keepers_are_cleared_only_by_their_own_columns() {
    let office = Office::with_rooms(&["Board --group art --approver lee --approver ops"]);
    office.run("boss", "site edit --hours 08:00-18:00").ok();
    for extension in ["csv", "xlsx", "json"] {
        let file = office.export("--rooms", extension);
        let run = office.run("boss", &format!("import rooms {file}"));
        // It says which columns it read, and nothing else.
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
        assert_says(&run.ok(), "1 unchanged");
    }
    office.import("rooms", "name,capacity\nBoard,8").ok();
    assert_says(&office.run("kim", "room list").ok(), "art lee, ops");
    office.import("rooms", "name,approvers\nBoard,").ok();
    assert!(office.run("kim", "room list").ok().ends_with("art\n"));
}

#[test]
fn an_export_keeps_windows_and_approves_no_request_wherever_it_is_imported() {
    let office = Office::with_rooms(&["Oak", "Board --approver lee"]);
    office.submit("lee", "first 14:00-15:00").ok();
    office.submit("kim", "second 14:00-15:00 --between 14:00-17:00").ok();
    office.submit("kim", "ask 09:00-10:00 --pin Board").ok();
    let list = |site| office.run("boss", &format!("list {DATE} --site {site}")).ok();
    let before = list("default");
    for format in ["csv", "xlsx", "json", "ics"] {
        let file = office.export("", format);
        assert_says(&office.run("boss", &format!("import meetings {file}")).ok(), "3 unchanged");
        assert_eq!(list("default"), before);

        let zone = &office.run("boss", "site list --json").json()["sites"][0]["timeZone"];
        office
            .run("boss", &format!("site add {format} --time-zone {}", zone.as_str().unwrap()))
            .ok();
        office.import(&format!("rooms --site {format}"), "name,approvers\nOak,\nBoard,lee").ok();
        let run = office.run("boss", &format!("import meetings {file} --site {format}"));
        assert_says(&run.stderr, "1 request that nobody has approved");
        assert!(!run.stderr.contains("ignored columns: \"a"), "{}", run.stderr);
        run.ok();
        assert_says(&list(format), "09:00-10:00 placed Oak ask");
        assert_says(&list(format), "15:00-16:00 placed Oak second 14:00-17:00");
    }
}

#[test]
fn a_changed_row_neither_approves_a_request_nor_clears_a_window_that_it_has_no_column_for() {
    let office = Office::with_rooms(&["Oak", "Board --approver lee"]);
    office.submit("kim", "loose 14:00-15:00 --between 13:00-17:00").ok();
    office.submit("kim", "ask 09:00-10:00 --pin Board").ok();
    let mine = || office.run("kim", "list --mine").ok();
    let exported = office.run("boss", "export").ok();
    office.import("meetings", &exported.replace("ask,ask", "ask,Renamed")).ok();
    assert_says(&mine(), "waiting for approval of Board Renamed");
    office.import("meetings", &exported.replace("09:00,10:00", "09:00,11:00")).ok();
    assert_says(&mine(), "09:00-11:00 waiting for approval of Board");

    let row = format!("loose,New,{DATE},14:00,15:00");
    office.import("meetings", &format!("id,title,date,start,end\n{row}")).ok();
    assert_says(&mine(), "New 13:00-17:00");
    let calendar =
        office.run("boss", "export --format ics").ok().replace("SUMMARY:New", "SUMMARY:Old");
    let of_first_release =
        calendar.replace("X-ROOMD-EARLIEST", "X-A").replace("X-ROOMD-LATEST", "X-B");
    office.import("meetings", &of_first_release).ok();
    assert_says(&mine(), "Old 13:00-17:00");
    office
        .import("meetings", &format!("id,title,date,start,end,earliest_start,latest_end\n{row},,"))
        .ok();
    assert!(!mine().contains("BETWEEN"), "{}", mine());

    office.run("kim", "edit loose --between 13:00-17:00").ok();
    office.import("meetings", &format!("id,date,start,end\nloose,{DATE},18:00,19:00")).ok();
    assert!(mine().contains("18:00-19:00") && !mine().contains("BETWEEN"), "{}", mine());
}
