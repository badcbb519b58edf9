//! What an import does to a site.

use super::{import, listed};
use crate::support::{Daemon, arg, repository};

#[test]
fn the_example_files_import() {
    let daemon = Daemon::start();
    for (kind, created) in [("rooms", "3 created"), ("meetings", "6 created")] {
        let file = repository(&format!("examples/{kind}.csv"));
        assert!(daemon.roomd(&["import", kind, arg(&file)]).ok().contains(created));
    }
}

#[test]
fn importing_again_changes_nothing_and_twin_rows_are_two_meetings() {
    let daemon = Daemon::start();
    let file = format!("title,date,start,end\n{}", "Interview,2036-03-03,9:00,10:00\n".repeat(2));
    let first = import(&daemon, "meetings --json", &file).json();
    let second = import(&daemon, "meetings --json", &file).json();
    assert_eq!((&first["createdCount"], &second["unchangedCount"]), (&2.into(), &2.into()));
    assert_eq!(first["revision"], second["revision"]);
}

#[test]
fn a_changed_row_updates_only_the_columns_that_the_file_has() {
    let daemon = Daemon::start();
    import(&daemon, "meetings", "id,title,date,start,end,seats\na,Review,2036-03-03,9:00,10:00,8")
        .ok();
    let later = "id,date,start,end\na,2036-03-03,11:00,12:00";
    assert!(import(&daemon, "meetings --dry-run", later).ok().contains("1 updated"));
    assert_eq!(listed(&daemon, "default", "start"), ["09:00"]);
    assert_eq!(
        import(&daemon, "meetings", later).ok(),
        "meetings: 0 created, 1 updated, 0 unchanged\n"
    );
    assert_eq!(listed(&daemon, "default", "title start attendees"), ["Review 11:00 8"]);
}

#[test]
fn one_bad_row_stops_the_whole_import_whichever_side_finds_it() {
    let daemon = Daemon::start();
    let good = "Date,Start,End,Pin\n2036-03-03,9:00,10:00,\n";
    for (row, place) in [
        ("2036-03-03,10:30,9:00,", r#"row 3, column "End""#),
        ("2036-03-03,9:00,10:00,Attic", r#"row 3, column "Pin""#),
    ] {
        let errors = import(&daemon, "meetings", format!("{good}{row}")).fails(2, place);
        assert!(errors.ends_with("nothing was imported\n"), "{errors}");
    }
    assert!(listed(&daemon, "default", "id").is_empty());
}

#[test]
fn flags_settle_what_the_file_leaves_open() {
    let daemon = Daemon::start();
    let file = b"Kurs;Datum;Von;Bis;Ort\n\xA3\xF3d\x9F;01.02.2036;9.00;10.00;Aula";
    import(&daemon, "meetings", file).fails(2, "--date-order dmy");
    let run = import(
        &daemon,
        "meetings --date-order dmy --column title=Kurs --encoding windows-1250",
        file,
    );
    assert!(run.stderr.contains(r#"ignored columns: "Ort""#), "{run:?}");
    assert_eq!(listed(&daemon, "default", "title date"), ["Łódź 2036-02-01"]);
}

#[test]
fn a_file_larger_than_a_message_is_one_change() {
    let daemon = Daemon::start();
    let row = format!("2036-03-03,9:00,10:00,{}\n", "x".repeat(30_000));
    let reply =
        import(&daemon, "meetings --json", format!("date,start,end,notes\n{}", row.repeat(150)))
            .json();
    assert_eq!(reply["createdCount"], 150);
    assert_eq!(listed(&daemon, "default", "id").len(), 150);
}

#[test]
fn a_calendar_is_converted_to_the_sites_zone_and_its_series_holds_together() {
    let daemon = Daemon::start_with(&["--time-zone", "America/New_York"]);
    let file = "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:s\nDTSTART;TZID=W. Europe Standard Time:20360303T150000\n\
                DURATION:PT1H\nRRULE:FREQ=WEEKLY\nEND:VEVENT\nEND:VCALENDAR\n";
    import(&daemon, "meetings --until 2036-03-10", file).ok();
    assert_eq!(
        listed(&daemon, "default", "id start seriesId"),
        ["s-20360303 09:00 s", "s-20360310 10:00 s"]
    );
    daemon.run("cancel s-20360310").ok();
    assert!(
        import(&daemon, "meetings --until 2036-03-17", file).ok().contains("1 created, 0 updated")
    );
    assert_eq!(listed(&daemon, "default", "id"), ["s-20360303", "s-20360317"]);
}
