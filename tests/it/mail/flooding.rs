//! Only the net change is mailed, in few mails, and nothing of the past.

use std::sync::Arc;

use chrono::{TimeDelta, Utc};

use super::server::Server;
use super::{Mailroom, addressed, until_mail, with_mail};
use crate::house_rules::{Office, assert_says};
use crate::support::{Daemon, Database};

#[test]
fn what_is_undone_within_the_delay_is_no_mail() {
    let mut room = Mailroom::with_rooms(&["Oak"]);
    room.submit("kim", "a 09:00-10:00");
    room.expect(["kim: Booked"]);
    room.at_once(|room| {
        room.submit("boss", "board 09:00-10:00 --confirm");
        room.run("boss", "cancel board");
        room.run("boss", "edit a --end 11:00");
        room.run("kim", "edit a --end 10:00");
        room.submit("kim", "oops 12:00-13:00");
        room.run("kim", "cancel oops");
        room.submit("lee", "b 14:00-15:00");
        room.run("lee", "edit b --start 14:30");
    });
    room.expect(["lee: Booked in Oak: b, Mon 4 Mar 2041 14:30-15:00"]);
}

#[test]
fn a_meeting_that_is_about_to_start_does_not_wait_for_the_delay() {
    let mut room = Mailroom::with_rooms(&["Oak"]);
    room.run("boss", "site edit default --time-zone UTC");
    room.restart_with_delay(3_600);
    room.submit("kim", "later 09:00-10:00");
    let [start, end] = [0, 30].map(|minutes| Utc::now() + TimeDelta::minutes(minutes));
    let [start, end] = [start.format("--date %F --start %R"), end.format("--end-date %F --end %R")];
    room.run("kim", &format!("submit now {start} {end}"));
    assert!(room.server.until(1)[0].subject.starts_with("Booked in Oak: now"));
    room.restart_with_delay(0);
    room.expect(["kim: Booked in Oak: now", "kim: Booked in Oak: later"]);
}

#[test]
fn an_import_is_one_mail_a_person() {
    let room = Mailroom::with_rooms(&["Oak"]);
    room.submit("kim", "m0 08:00-08:30");
    room.expect(["kim: Booked"]);
    let row = |number: usize| {
        let (owner, day, hour) = (["kim", "lee"][number % 2], 1 + number % 28, 10 + number / 28);
        format!("m{number},Talk {number},{owner},2041-03-{day:02},{hour}:00,{hour}:30\n")
    };
    let file = "id,title,owner,date,start,end\n".to_owned() + &String::from_iter((0..300).map(row));
    room.office.run_with_stdin("boss", "import meetings -", file.as_bytes()).ok();
    let [kim, lee] = room.expect(["kim: News of 150 meetings", "lee: News of 150 meetings"]);
    assert_says(&kim.text, "- Talk 298, Tue 19 Mar 2041 20:00-20:30, is in Oak");
    assert!(
        !kim.text.contains("Talk 299") && kim.calendar.is_empty() && lee.attachments.is_empty()
    );
    assert_eq!(kim.attachments.len(), 1, "the entry that kim has is kept up to date");
    assert_says(&kim.attachments[0], "UID:m0@default.example.org");
}

#[test]
fn turning_mail_on_sends_nothing_about_the_past() {
    let (server, database) = (Server::start(), Arc::new(Database::fresh()));
    let address = server.address;
    let serve = |has_mail: bool, delay: &'static str| {
        Daemon::start_on(database.clone(), move |serve| {
            if has_mail {
                with_mail(serve, address).args(["--mail-delay", delay]);
            }
        })
    };
    let mut office = addressed(Office::on(serve(true, "0"), &["Oak"]));
    let switch = |office: &mut Office, has_mail, delay| {
        assert!(office.daemon.terminate().success());
        office.daemon = serve(has_mail, delay);
    };
    switch(&mut office, false, "");
    assert_says(&office.run("boss", "outbox").ok(), "nothing is sent anywhere");
    office.run("boss", "mail test kim@example.org").fails(1, "mail is off");
    for line in ["a 09:00-10:00", "b 11:00-12:00", "c 13:00-14:00"] {
        office.submit("kim", line).ok();
    }

    // No mail has told of these, so what they were is known from their events alone.
    switch(&mut office, true, "3600");
    for line in ["edit a --start 09:30", "edit a --start 09:00", "edit b --date 2041-03-05"] {
        office.run("boss", line).ok();
    }
    switch(&mut office, true, "0");
    until_mail(&office, |mail| mail["backlog"] == "0");
    let [mail] = server.take().try_into().unwrap();
    assert_says(&mail.text, "was moved by boss from Mon 4 Mar 2041 11:00-12:00, and is in Oak");
}

#[test]
fn a_closure_updates_each_entry_that_a_calendar_has_and_lists_the_rest() {
    let room = Mailroom::with_rooms(&["Oak"]);
    room.run("lee", "user edit lee --mail important");
    for hour in 10..16 {
        room.submit("kim", &format!("k{hour} {hour}:00-{hour}:30"));
        room.submit("lee", &format!("l{hour} {hour}:30-{hour}:45"));
    }
    room.expect(["kim: Booked"; 6]);
    room.run("boss", "room close Oak --date 2041-03-04");
    let lost = "kim: Lost its room";
    let mails =
        room.expect([lost, lost, lost, lost, lost, lost, "lee: News of 6 meetings, 6 without"]);
    assert!(mails[..6].iter().all(|mail| mail.value("METHOD") == "CANCEL"));
}
