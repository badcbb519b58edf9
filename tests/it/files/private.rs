//! Private text on its way through files: it is not lost, and no id gives it away.

use sha2::{Digest, Sha256};

use super::{export, import, listed};
use crate::access::add_token;
use crate::support::{Api, Daemon, meeting, proto::v1 as pb};

const ROW: &str = "title,date,start,end,private\nAppraisal,2041-03-04,09:00,10:00,yes\n";
const SERIES: &str =
    "title,date,start,end,private,repeat\nReview,2041-03-04,11:00,12:00,yes,FREQ=DAILY;COUNT=2\n";
const EVENT: &str = "BEGIN:VCALENDAR\nBEGIN:VEVENT\nSUMMARY:Talk\nCLASS:PRIVATE\nDTSTART:20410304T140000\n\
    DURATION:PT1H\nRRULE:FREQ=DAILY;COUNT=2\nEND:VEVENT\nEND:VCALENDAR\n";

/// The id that the first release gave a private row of 2041-03-04, which anyone can work out.
fn bare_id(title: &str, start: &str, end: &str) -> String {
    let content = format!("\0\0{title}\0\x03yes\0\x042041-03-04\0\x05{start}\0\x06{end}");
    Sha256::digest(content)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn withheld_text_stays_whoever_imports_the_export_in_whatever_format() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let [kim, lee, boss] = ["kim --role member", "lee --role member", "boss --role admin"]
        .map(|line| format!("--token {}", add_token(&daemon, line)));
    daemon.submit(&format!("Appraisal 09:00-10:00 --private --description Notes {kim}")).ok();
    let stored = || listed(&daemon, &format!("default {boss}"), "title description private end");
    for format in ["csv", "xlsx", "json", "ics"] {
        let file = export(&daemon, &format!("--format {format} {lee}"));
        for importer in [&boss, &kim] {
            let run = import(&daemon, &format!("meetings {importer}"), &file);
            assert!(run.stderr.contains("withheld the text of 1"), "{run:?}");
            assert!(run.ok().contains("1 unchanged"), "{format}");
        }
    }
    let edited = String::from_utf8(export(&daemon, &lee)).unwrap().replace("10:00", "11:00");
    import(&daemon, &format!("meetings {kim}"), edited).ok();
    assert_eq!(stored(), ["Appraisal Notes true 11:00"]);
}

#[test]
fn the_ids_of_private_rows_differ_between_daemons_and_between_users() {
    let files = [&format!("{ROW}{}", ROW.lines().last().unwrap()), SERIES, EVENT];
    let mut stems = Vec::new();
    for daemon in [Daemon::start(), Daemon::start()] {
        for user in ["kim", "lee"] {
            let token = format!("--token {}", add_token(&daemon, &format!("{user} --role member")));
            for expected in ["2 created", "2 unchanged"] {
                for file in files {
                    assert!(
                        import(&daemon, &format!("meetings {token}"), file).ok().contains(expected)
                    );
                }
            }
            for line in listed(&daemon, &format!("default {token}"), "owner id seriesId") {
                let [owner, id, series] = line.split(' ').collect::<Vec<_>>()[..] else { panic!() };
                assert!(
                    id.starts_with(series) && !id.contains(&bare_id("Appraisal", "09:00", "10:00"))
                );
                stems.extend((owner == user).then(|| id.split('-').next().unwrap().to_owned()));
            }
        }
    }
    stems.sort();
    stems.dedup();
    assert_eq!(stems.len(), 2 * 2 * files.len(), "{stems:?}");
}

#[tokio::test]
async fn a_client_that_sends_no_id_or_the_bare_digest_gets_the_same_secret_one() {
    let daemon = Daemon::start();
    let bare = bare_id("Appraisal", "09:00", "10:00");
    for id in ["", &bare] {
        let row = pb::Meeting {
            title: "Appraisal".into(),
            private: true,
            ..meeting(id, "09:00", "10:00")
        };
        let request = pb::ImportMeetingsRequest { meetings: vec![row], ..Default::default() };
        Api::new(&daemon).meetings().import_meetings(tokio_stream::once(request)).await.unwrap();
    }
    assert!(import(&daemon, "meetings", ROW).ok().contains("1 unchanged"));
    assert!(matches!(&daemon.column("id")[..], [id] if !id.contains(&bare)));
}

#[test]
fn a_file_that_the_first_release_imported_finds_its_meetings() {
    let daemon = Daemon::start();
    let (single, series) =
        (bare_id("Appraisal", "09:00", "10:00"), bare_id("Review", "11:00", "12:00"));
    daemon
        .run(&format!(
            "submit Appraisal --id {single} --date 2041-03-04 --start 09:00 --end 10:00 --private"
        ))
        .ok();
    let first = format!(
        "id,series_id,title,date,start,end,private\n{series}-20410304,{series},Review,2041-03-04,11:00,12:00,yes"
    );
    import(&daemon, "meetings", first).ok();

    assert!(import(&daemon, "meetings", ROW).ok().contains("0 created"));
    assert!(import(&daemon, "meetings", SERIES).ok().contains("1 created, 0 updated, 1 unchanged"));
    assert_eq!(daemon.column("seriesId"), ["", &series, &series]);
}

#[tokio::test]
async fn a_meeting_that_was_read_without_its_text_keeps_it_when_it_is_written_back() {
    let daemon = Daemon::start();
    daemon.submit("m 09:00-10:00 --private --description Notes").ok();
    for (path, stored) in [("*", "m Notes 11:00"), ("description", "m  11:00")] {
        let read = pb::Meeting {
            title: String::new(),
            private: true,
            text_withheld: true,
            ..meeting("m", "09:00", "11:00")
        };
        let request = pb::UpdateMeetingRequest {
            meeting: Some(read),
            update_mask: Some(prost_types::FieldMask { paths: vec![path.into()] }),
            ..Default::default()
        };
        Api::new(&daemon).meetings().update_meeting(request).await.unwrap();
        assert_eq!(listed(&daemon, "default", "title description end"), [stored]);
    }
}

#[test]
fn an_admin_clears_a_private_description_with_a_row_that_has_the_title() {
    let daemon = Daemon::start();
    let boss = format!("--token {}", add_token(&daemon, "boss --role admin"));
    daemon.submit(&format!("m 09:00-10:00 --private --description Notes --owner kim {boss}")).ok();
    for (title, stored) in [("", "m Notes"), ("[private text withheld]", "m Notes"), ("m", "m ")] {
        let file = format!(
            "id,title,description,date,start,end,private\nm,{title},,2041-03-04,09:00,10:00,yes"
        );
        import(&daemon, &format!("meetings {boss}"), file).ok();
        assert_eq!(listed(&daemon, &format!("default {boss}"), "title description"), [stored]);
    }
}

#[test]
fn a_row_that_only_its_series_makes_private_gets_a_secret_id_too() {
    let file = "title,date,start,end,series_id\nAppraisal,2041-04-01,09:00,10:00,w";
    let ids = [Daemon::start(), Daemon::start()].map(|daemon| {
        daemon.submit("w 09:00-10:00 --private --repeat FREQ=WEEKLY;COUNT=1").ok();
        for expected in ["1 created", "1 unchanged"] {
            assert!(import(&daemon, "meetings", file).ok().contains(expected));
        }
        assert_eq!(listed(&daemon, "default", "private"), ["true", "true"]);
        daemon.column("id").pop()
    });
    assert_ne!(ids[0], ids[1]);
}

#[test]
fn each_member_has_sources_of_their_own() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let [kim, lee] = ["kim --role member", "lee --role member"]
        .map(|line| format!("meetings --source week --token {}", add_token(&daemon, line)));
    import(&daemon, &kim, ROW).ok();
    assert!(
        import(&daemon, &lee, SERIES)
            .ok()
            .contains("2 created, 0 updated, 0 unchanged, 0 cancelled")
    );
    let run = import(&daemon, &kim, ROW.replace("09:00", "08:00"));
    assert!(run.ok().contains("0 created, 1 updated, 0 unchanged, 0 cancelled"));
}
