//! Who hears what of a single meeting, and what their calendar is told.

use super::server::{Mail, Server};
use super::{Mailroom, with_mail};
use crate::house_rules::assert_says;
use crate::support::{Daemon, Database};

fn sequence(mail: &Mail) -> u32 {
    mail.value("SEQUENCE").parse().unwrap()
}

#[test]
fn one_calendar_entry_follows_a_meeting_through_its_life() {
    let room = Mailroom::with_rooms(&["Oak --capacity 4", "Elm --capacity 8"]);
    room.submit("kim", "sync 09:00-10:00");
    room.submit("boss", "unowned 15:00-16:00");
    let [placed] = room.expect(["kim: Booked in Oak: sync, Mon 4 Mar 2041 09:00-10:00"]);
    let lines =
        ["METHOD", "DTSTART", "LOCATION", "ORGANIZER", "ATTENDEE"].map(|name| placed.value(name));
    let people = ["mailto:rooms@example.org", "mailto:kim@example.org"];
    assert_eq!(lines, ["REQUEST", "20410304T080000Z", "Oak", people[0], people[1]]);
    assert_says(&placed.text, "https://rooms.example.org/sites/default/meeting?id=sync");

    room.submit("boss", "pin 09:00-10:00 --pin Oak");
    let [moved] = room.expect(["kim: Moved to Elm"]);
    room.run("kim", "edit sync --end 09:30");
    let [edited] = room.expect(["kim: New time, in Elm"]);
    assert_eq!((moved.value("LOCATION"), edited.value("DTEND")), ("Elm", "20410304T083000Z"));

    room.submit("boss", "board 09:00-10:00 --confirm");
    let [lost] = room.expect(["kim: Lost its room"]);
    assert_eq!((lost.value("METHOD"), lost.value("STATUS")), ("CANCEL", "CANCELLED"));
    assert_says(&lost.text, "lost Elm (after \"submit board\")");
    assert_says(&lost.text, "the rooms that suit it are full from 09:00 to 09:30");
    assert_says(&lost.text, "- Mon 4 Mar 2041 08:30-09:00 in Oak https://rooms.example.org/sites/");
    assert_says(&lost.text, "/meeting/edit?id=sync&date=2041-03-04&start=08%3A30&end=09%3A00");

    room.run("boss", "cancel board");
    let [back] = room.expect(["kim: Booked in Elm"]);
    room.run("boss", "room edit Elm --name Ash");
    let [renamed] = room.expect(["kim: Its room is now called Ash"]);
    room.run("boss", "cancel sync");
    let [cancelled] = room.expect(["kim: Cancelled"]);
    assert_says(&cancelled.text, "was cancelled by boss");
    assert_says(&cancelled.text, "/book?date=2041-03-04&start=09%3A00&end=09%3A30");

    let life = [placed, moved, edited, lost, back, renamed, cancelled];
    assert!(life.iter().all(|mail| mail.value("UID") == "sync@default.example.org"));
    assert!(life.is_sorted_by(|earlier, later| sequence(earlier) < sequence(later)));
}

#[test]
fn a_meeting_that_waits_or_is_over_makes_no_calendar_entry() {
    let room = Mailroom::with_rooms(&["Oak --capacity 4"]);
    room.submit("kim", "big 09:00-10:00 --attendees 9");
    room.submit("boss", "old 09:00-10:00 --date 2020-03-04 --owner kim");
    let [waits] = room.expect(["kim: Waiting for a room: big"]);
    assert_says(&waits.text, "it needs 9 seats, and the largest has 4");
    assert_eq!(waits.calendar, "");
    room.run("kim", "cancel big");
    room.expect([]);
}

#[test]
fn approvers_hear_of_a_request_and_its_owner_of_their_answer() {
    let room = Mailroom::with_rooms(&["Board --approver facilities"]);
    room.run("boss", "user edit lee --group facilities");
    room.run(
        "kim",
        "submit Layoffs --id a --date 2041-03-04 --start 09:00 --end 10:00 --pin Board --private",
    );
    let [_, request] = room.expect([
        "kim: Waiting for approval of Board: Layoffs",
        "lee: Approval needed for Board: A private meeting",
    ]);
    assert!(!request.raw.contains("Layoffs") && request.calendar.is_empty());
    room.run("lee", "approve a");
    let [approved] = room.expect(["kim: Approved for Board: Layoffs"]);
    assert_eq!((approved.value("SUMMARY"), approved.value("CLASS")), ("Layoffs", "PRIVATE"));

    // An owner with no address is heard of all the same.
    room.run("boss", "user edit kim --email ''");
    room.submit("kim", "b 11:00-12:00 --pin Board");
    room.expect(["lee: Approval needed for Board: b"]);
    room.run("boss", "user edit kim --email kim@example.org");
    room.run("lee", "decline b --reason 'wet paint'");
    let [declined] = room.expect(["kim: Declined: b"]);
    assert_says(&declined.text, "was declined by lee (wet paint)");
}

#[test]
fn a_private_meeting_that_is_handed_over_takes_its_text_along() {
    let room = Mailroom::with_rooms(&["Oak"]);
    room.submit("kim", "a 09:00-10:00 --private");
    room.expect(["kim: Booked"]);
    room.run("boss", "edit a --owner lee --title Merger --description Terms");
    let mut mails = room.mails();
    mails.sort_by_key(|mail| mail.to.clone());
    let [old, new] = mails.try_into().unwrap();
    assert_eq!((old.value("METHOD"), new.value("SUMMARY")), ("CANCEL", "Merger"));
    assert!(!["Merger", "Terms"].iter().any(|word| format!("{old:?}").contains(word)), "{old:?}");
}

#[test]
fn a_user_chooses_which_mail_they_get() {
    let room = Mailroom::with_rooms(&["Oak"]);
    room.run("kim", "user edit kim --mail important");
    room.run("lee", "user edit lee --mail nothing");
    room.submit("kim", "a 09:00-10:00");
    room.submit("lee", "b 11:00-12:00");
    room.expect([]);
    room.run("boss", "edit a --attendees 3");
    room.run("boss", "cancel b");
    let [changed] = room.expect(["kim: Changed: a"]);
    assert_says(&changed.text, "was changed by boss (attendees), and is in Oak");
    // The entry is in their calendar now, so it has to follow their own edit.
    room.run("kim", "cancel a");
    let [cancelled] = room.expect(["kim: Cancelled"]);
    assert_eq!(cancelled.value("METHOD"), "CANCEL");
}

#[test]
fn a_nearest_time_leads_to_a_form_that_has_it() {
    let server = Server::start();
    let address = server.address;
    let daemon = Daemon::start_on(Database::fresh(), move |serve| _ = with_mail(serve, address));
    for line in [
        "user add kim --email kim@example.org",
        "site add north --time-zone UTC",
        "room add Oak --site north",
    ] {
        daemon.run(line).ok();
    }
    daemon.submit("board 09:00-10:00 --confirm --site north").ok();
    daemon.submit("a 09:00-10:00 --owner kim --site north").ok();
    let mail = server.until(1).remove(0);
    assert!(mail.subject.ends_with(" [north]"), "{}", mail.subject);
    let path = mail
        .text
        .split_whitespace()
        .find_map(|word| word.strip_prefix("https://rooms.example.org"));
    let form = daemon.http_get(path.unwrap(), "");
    assert!(form.contains("value=\"10:00\"") && form.contains("value=\"11:00\""), "{form}");
}
