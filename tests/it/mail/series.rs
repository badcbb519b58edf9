//! A series is one mail, and one entry in a calendar.

use super::Mailroom;
use crate::house_rules::assert_says;

#[test]
fn a_series_is_one_entry_whose_dates_are_changed_and_cancelled_in_place() {
    let room = Mailroom::with_rooms(&["Oak --capacity 4", "Elm --capacity 8"]);
    room.submit("kim", "s 09:00-10:00 --date 2041-03-18 --repeat FREQ=WEEKLY;COUNT=4");
    let [booked] = room.expect(["kim: s: booked in Oak (4 dates)"]);
    // The clocks go forward on 31 March.
    assert_eq!(booked.values("RRULE"), ["FREQ=WEEKLY;UNTIL=20410408T070000Z"]);
    assert_says(&booked.calendar, "DTSTART;TZID=Europe/Berlin:20410318T090000");
    assert_eq!(booked.values("UID"), ["s@default.example.org"]);

    room.submit("boss", "pin 09:00-10:00 --date 2041-03-25 --pin Oak");
    let [moved] = room.expect(["kim: Moved to Elm: s, Mon 25 Mar"]);
    assert_eq!(moved.values("LOCATION"), ["Oak", "Elm"]);
    assert_eq!(moved.values("RECURRENCE-ID"), ["20410325T090000"]);

    room.submit("boss", "board 09:00-10:00 --date 2041-03-25 --confirm");
    let [lost] = room.expect(["kim: Lost its room: s, Mon 25 Mar"]);
    assert_eq!((lost.value("METHOD"), lost.value("RECURRENCE-ID")), ("CANCEL", "20410325T090000"));

    room.run("kim", "edit s --scope all --title Weekly");
    let [renamed] = room.expect(["kim: Weekly: changed (3 dates)"]);
    assert_eq!(
        (renamed.values("SUMMARY"), renamed.values("EXDATE")),
        (vec!["Weekly"], vec!["20410325T090000"])
    );

    room.run("kim", "cancel s --scope all");
    let [cancelled] = room.expect(["kim: Weekly: cancelled (3 dates)"]);
    assert_eq!(cancelled.value("METHOD"), "CANCEL");
    assert!(cancelled.values("RECURRENCE-ID").is_empty());
}

#[test]
fn an_endless_series_shows_the_dates_that_are_booked_and_names_those_that_wait() {
    let room = Mailroom::with_rooms(&["Oak"]);
    room.submit("boss", "board 09:00-10:00 --date 2041-03-05 --confirm");
    room.submit("kim", "s 09:00-10:00 --repeat FREQ=DAILY");
    let [mail] = room.expect(["kim: s: waiting for a room (1 date), booked in Oak (400 dates)"]);
    assert_eq!(mail.values("RRULE"), ["FREQ=DAILY;UNTIL=20420408T070000Z"]);
    assert_eq!(mail.values("EXDATE"), ["20410305T090000"]);
    assert_says(&mail.text, "- Tue 5 Mar 2041 09:00-10:00 waits for a room");
    assert_says(&mail.text, "- and 390 more");
}

#[test]
fn a_cancelled_date_is_named_by_the_start_that_the_calendar_was_sent() {
    let room = Mailroom::with_rooms(&["Oak"]);
    room.submit("kim", "s 14:00-15:00 --repeat FREQ=WEEKLY;COUNT=3");
    room.run("kim", "edit s.2 --start 09:00 --end 10:00");
    room.mails();
    for (id, start) in [("s", "20410304T140000"), ("s.3", "20410318T140000")] {
        room.run("kim", &format!("cancel {id}"));
        let [mail] = room.expect(["kim: Cancelled"]);
        assert_eq!(mail.value("RECURRENCE-ID"), start);
    }
}
