//! Exports: read back by import, and by programs that share no code with it.

use std::process::Command;

use super::{export, import, listed};
use crate::support::{Daemon, Run, arg, repository};

const FIELDS: &str = "id title date start end endDate attendees features weight confirmed pinnedRoom \
                      preferredRoom description owner private seriesId room";

fn furnished() -> Daemon {
    let daemon = Daemon::start_with(&["--time-zone", "Europe/Berlin"]);
    import(&daemon, "rooms", "name,capacity,features,buffer,opening_hours\n\"A, \"\"big\"\"\",40,tv,5,\nB,4,,,mon-fri 08:00-18:00").ok();
    let meetings = "id,title,date,start,end,end_date,attendees,features,weight,pinned_room,private,notes\n\
                    formula,=1+1,2036-03-03,09:00,10:00,,30,tv,2,\"A, \"\"big\"\"\",,\n\
                    script,\"<script>\nCafé\",2036-03-03,09:00,09:30,,2,,,,,\"a;b,c\"\n\
                    night,Secret,2036-03-03,23:00,01:00,2036-03-04,,,,,yes,\n\
                    crowd,Crowd,2036-03-03,12:00,13:00,,500,,,,,";
    import(&daemon, "meetings", meetings).ok();
    daemon
}

#[test]
fn every_export_gives_the_same_rooms_and_meetings_in_an_empty_site() {
    let daemon = furnished();
    daemon.run("submit Weekly --id w --date 2036-03-24 --start 19:00 --end 20:00 --repeat FREQ=WEEKLY;COUNT=2").ok();
    daemon.run("submit Gone --id gone --date 2036-03-05 --start 09:00 --end 10:00").ok();
    daemon.run("cancel gone").ok();
    let expected = listed(&daemon, "default", FIELDS);
    assert_eq!(expected.len(), 6);
    for (format, rooms_format) in
        [("csv", "csv"), ("xlsx", "xlsx"), ("json", "json"), ("ics", "csv")]
    {
        daemon.run(&format!("site add {format} --time-zone Europe/Berlin")).ok();
        import(
            &daemon,
            &format!("rooms --site {format}"),
            export(&daemon, &format!("--rooms --format {rooms_format}")),
        )
        .ok();
        assert_eq!(
            export(&daemon, &format!("--rooms --site {format}")),
            export(&daemon, "--rooms")
        );
        let file =
            export(&daemon, &format!("--from 2036-03-01 --until 2036-03-31 --format {format}"));
        import(&daemon, &format!("meetings --site {format}"), &file).ok();
        assert_eq!(listed(&daemon, format, FIELDS), expected, "{format}");
        assert!(
            import(&daemon, "meetings", &file).ok().contains("0 created, 0 updated"),
            "{format}"
        );
    }
}

#[test]
fn a_uid_stays_and_its_sequence_rises_with_the_time_or_the_room() {
    let daemon = Daemon::start();
    daemon.run("room add A").ok();
    daemon.run("submit Review --id r --date 2036-03-03 --start 09:00 --end 10:00").ok();
    daemon.run("room add B").ok();
    let sequence_after = |command: &str| -> u32 {
        daemon.run(command).ok();
        let calendar = daemon.run("export --format ics").ok();
        assert!(calendar.contains("UID:r@default.roomd\r\n"));
        calendar.lines().find_map(|line| line.strip_prefix("SEQUENCE:")).unwrap().parse().unwrap()
    };
    let [first, renamed, later, moved] =
        ["explain r", "edit r --title Retro", "edit r --end 11:00", "room remove A"]
            .map(sequence_after);
    assert!(
        first == renamed && renamed < later && later < moved,
        "{first} {renamed} {later} {moved}"
    );
}

#[test]
#[ignore = "needs python3 with icalendar and openpyxl"]
fn independent_readers_open_the_exports() {
    let daemon = furnished();
    let files = ["meetings.ics", "meetings.xlsx"].map(|name| daemon.folder().join(name));
    for file in &files {
        daemon.roomd(&["export", "-o", arg(file)]).ok();
    }
    Run::of(Command::new("python3").arg(repository("tests/it/files/read_exports.py")).args(files))
        .ok();
}

#[test]
fn an_export_is_read_back_though_the_rooms_of_its_past_are_gone_or_smaller() {
    let daemon = Daemon::with_rooms(&["Oak", "Elm", "Yew", "Fir --capacity 9"]);
    for line in ["gone 09:00-10:00 --pin Oak", "kept 09:00-10:00 --pin Elm"] {
        daemon.submit(&format!("{line} --date 2001-03-05")).ok();
    }
    for id in ["a", "b", "c", "d"] {
        daemon.submit(&format!("{id} 11:00-12:00 --confirm --date 2001-03-06")).ok();
    }
    daemon.submit("large 14:00-15:00 --pin Fir --attendees 9 --date 2001-03-05").ok();
    daemon.run("room remove Oak").ok();
    let rooms = String::from_utf8(export(&daemon, "--rooms")).unwrap().replace("Fir,9", "Fir,2");
    for format in ["csv", "xlsx", "json", "ics"] {
        let file = export(&daemon, &format!("--format {format}"));
        daemon.run(&format!("site add {format} --time-zone UTC")).ok();
        import(&daemon, &format!("rooms --site {format}"), &rooms).ok();
        let run = import(&daemon, &format!("meetings --site {format}"), &file);
        for words in
            [r#""gone" is over"#, r#"no room "Oak""#, r#"pin to "Fir""#, "no room can hold"]
        {
            assert!(run.stderr.contains(words), "{run:?}");
        }
        assert!(run.ok().contains("7 created"));
        let promises = listed(&daemon, format, "confirmed pinnedRoom");
        assert_eq!(promises.join("|"), "false |false |true |true |true |true |true Elm");
        for site in [format, "default"] {
            let again = import(&daemon, &format!("meetings --site {site}"), &file);
            assert!(site != "default" || !again.stderr.contains("is over"), "{again:?}");
            assert!(again.ok().contains("7 unchanged"), "{format} in {site}");
        }
    }
}
