//! Plans as bookings, and sites as the source of a problem's rooms.

use serde_json::{Value, json};

use super::example;
use super::jobs::file;
use crate::support::Daemon;

/// Plans `problem` as the job `id`. Every job here has the name `plan`.
fn plan(daemon: &Daemon, kind: &str, id: &str, problem: &str, flags: &str) -> Value {
    let problem = file(daemon, "plan.yaml", problem);
    let fixed =
        ["job", "start", kind, &problem, "--id", id, "--wait", "--json", "--work-limit=20000"];
    let args: Vec<_> = fixed.into_iter().chain(flags.split_whitespace()).collect();
    daemon.roomd(&args).json()["solution"]["plan"][kind].take()
}

/// Publishes, and gives the counts of created, updated, unchanged and cancelled bookings.
fn publish(daemon: &Daemon, arguments: &str) -> [u64; 4] {
    let reply = daemon.run(&format!("job publish --json {arguments}")).json();
    ["created", "updated", "unchanged", "cancelled"]
        .map(|how| reply[format!("{how}Count")].as_u64().unwrap())
}

const SLOTS: &str = r#"
slots:
  - {id: am, day: 2031-06-02, start: "09:00", end: "11:00"}
  - {id: pm, day: 2031-06-02, start: "14:00", end: "16:00"}
"#;

/// One exam, which fits only the hall, in the slot that is not `unavailable`.
fn one_exam(unavailable: &str) -> String {
    format!(
        "{SLOTS}rooms: [{{id: Hall, capacity: 5}}]\n\
         exams: [{{id: maths, minutes: 120, students: [a, b], unavailable: [{unavailable}]}}]"
    )
}

fn book(daemon: &Daemon, id: &str, start: &str, end: &str, flags: &str) {
    let line =
        format!("submit {id} --id {id} --date 2031-06-02 --start {start} --end {end} {flags}");
    daemon.run(line.trim()).ok();
}

#[test]
fn a_weekly_plan_becomes_series_and_publishing_again_touches_only_what_differs() {
    let daemon = Daemon::with_rooms(&["Oak", "Elm"]);
    let problem = example("meetings.yaml");
    plan(&daemon, "meetings", "a", &problem, "");
    daemon.run("job publish a").fails(2, "weekly");
    let term = "--from 2031-03-03 --until 2031-03-18";
    assert_eq!(publish(&daemon, &format!("a {term}")), [15, 0, 0, 0]);
    assert_eq!(daemon.column("seriesId").iter().filter(|id| *id == "plan:budget").count(), 3);
    assert!(daemon.column("pinnedRoom").iter().all(String::is_empty));
    assert!(daemon.column("room").iter().all(|room| !room.is_empty()));

    let before = daemon.listed();
    assert_eq!(publish(&daemon, &format!("a {term}")), [0, 0, 15, 0]);
    assert_eq!(daemon.listed(), before);

    let earlier = file(&daemon, "earlier.csv", &daemon.run("job get a --format csv").ok());
    let fewer: Vec<_> = problem.lines().filter(|line| !line.contains("id: budget")).collect();
    let fewer = fewer.join("\n").replace("title: Drawings", "title: Sketches");
    plan(&daemon, "meetings", "b", &fewer, &format!("--start-from {earlier}"));
    assert_eq!(publish(&daemon, &format!("b {term}")), [0, 3, 9, 3]);
    assert_eq!(publish(&daemon, &format!("a {term}")), [3, 3, 9, 0]);
}

#[test]
fn a_dry_run_shows_who_would_be_displaced_and_a_confirmed_meeting_refuses_the_whole() {
    let daemon = Daemon::with_rooms(&["Hall"]);
    book(&daemon, "choir", "10:00", "12:00", "");
    book(&daemon, "board", "15:00", "17:00", "--confirm");
    plan(&daemon, "exams", "morning", &one_exam("pm"), "");
    plan(&daemon, "exams", "afternoon", &one_exam("am"), "");

    let before = daemon.listed();
    let shown = daemon.run("job publish morning --dry-run").ok();
    assert!(shown.contains("choir (2031-06-02): displaced from Hall"), "{shown}");
    assert_eq!(daemon.listed(), before);

    assert_eq!(publish(&daemon, "morning"), [1, 0, 0, 0]);
    let before = daemon.listed();
    daemon.run("job publish afternoon").fails(1, "board");
    assert_eq!(daemon.listed(), before);

    daemon.run("cancel board").ok();
    publish(&daemon, "afternoon");
    assert_eq!(daemon.column("start"), ["10:00", "14:00"]);
    assert_eq!(daemon.room_of("choir"), "Hall");
}

#[test]
fn a_plan_takes_the_place_of_an_unrelated_one_of_its_name_only_when_told_to() {
    let daemon = Daemon::with_rooms(&["Hall"]);
    plan(&daemon, "exams", "ours", &one_exam("pm"), "");
    plan(&daemon, "exams", "theirs", &one_exam("am").replace("maths", "music"), "");
    publish(&daemon, "ours");
    let before = daemon.listed();
    daemon.run("job publish theirs").fails(1, "has no booking in common");
    assert_eq!(publish(&daemon, "theirs --dry-run"), [1, 0, 0, 1]);
    assert_eq!(daemon.listed(), before);
    assert_eq!(publish(&daemon, "theirs --name theirs"), [1, 0, 0, 0]);

    plan(&daemon, "exams", "nothing", "{}", "");
    assert_eq!(publish(&daemon, "nothing --replace"), [0, 0, 0, 1]);
}

#[test]
fn a_plan_whose_rooms_the_site_lacks_is_refused() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    plan(&daemon, "exams", "a", &one_exam("pm"), "");
    daemon.run("job publish a").fails(1, "Hall");
    assert!(daemon.listed().is_empty());
}

#[test]
fn a_plan_follows_the_rooms_that_it_took_from_the_site_through_a_rename() {
    let daemon = Daemon::with_rooms(&["Hall --capacity 5"]);
    plan(&daemon, "exams", "a", &one_exam("pm"), "--site-rooms");
    daemon.run("room edit Hall --name Aula").ok();
    daemon.run("room add Hall").ok();
    assert_eq!(publish(&daemon, "a"), [1, 0, 0, 0]);
    assert_eq!(daemon.column("pinnedRoom"), ["Aula"]);
}

#[test]
fn a_weekly_class_avoids_a_room_that_is_taken_in_any_week_of_the_term() {
    let daemon = Daemon::with_rooms(&["Snug --capacity 10", "Hall --capacity 90"]);
    book(&daemon, "once", "09:30", "10:30", "--pin Snug");
    let problem = "slots: [{id: s, day: mon, start: '09:00', end: '10:00'}]\n\
                   classes: [{id: logic, size: 8, options: [{slots: [s]}]}]";
    for (id, until, room, weeks) in
        [("short", "2031-06-01", "Snug", 2), ("long", "2031-06-09", "Hall", 4)]
    {
        let term = format!("--from 2031-05-19 --until {until}");
        plan(&daemon, "classrooms", id, problem, &format!("--site-rooms {term}"));
        publish(&daemon, &format!("{id} {term}"));
        let lessons = daemon.listed().into_iter().filter(|meeting| meeting["id"] != "once");
        let rooms: Vec<_> = lessons.map(|mut lesson| lesson["pinnedRoom"].take()).collect();
        assert_eq!(rooms, vec![room; weeks]);
    }
}

#[test]
fn an_exam_period_is_planned_published_booked_around_and_invigilated() {
    let daemon = Daemon::with_rooms(&["Hall --capacity 6", "Study --capacity 1"]);
    book(&daemon, "speech", "08:00", "09:30", "--attendees 6 --confirm");
    let exams = format!(
        "{SLOTS}  - {{id: next, day: 2031-06-03, start: '09:00', end: '11:00'}}
share_rooms: true
weights: {{earliness: 1}}
exams:
  - {{id: maths, minutes: 120, students: [a, b], priority: 2}}
  - {{id: latin, minutes: 120, students: [c, d], priority: 2}}
  - {{id: art, minutes: 120, students: [a, c]}}"
    );
    let seatings = plan(&daemon, "exams", "exams", &exams, "--site-rooms")["rows"].take();
    let seatings = seatings.as_array().unwrap();
    let slot_of = |exam: &str| &seatings.iter().find(|row| row["exam"] == exam).unwrap()["slot"];
    assert_eq!([slot_of("maths"), slot_of("latin"), slot_of("art")], ["pm", "pm", "next"]);

    assert_eq!(publish(&daemon, "exams"), [2, 0, 0, 0], "maths and latin share a booking");
    assert_eq!(daemon.column("pinnedRoom"), ["", "Hall", "Hall"]);
    book(&daemon, "during", "15:00", "16:00", "--attendees 3");
    book(&daemon, "after", "16:00", "17:00", "--attendees 3");
    assert_eq!([daemon.room_of("during"), daemon.room_of("after")], ["", "Hall"]);

    // The plan's own bookings do not take its rooms from it.
    plan(&daemon, "exams", "again", &exams, "--site-rooms");
    assert_eq!(publish(&daemon, "again"), [0, 0, 2, 0]);

    let duties = json!([
        {"slot": slot_of("maths"), "room": "Hall", "subject": "maths", "other_subjects": ["latin"]},
        {"slot": slot_of("art"), "room": "Hall", "subject": "art"},
    ]);
    let slots = &exams[..exams.find("share_rooms").unwrap()];
    let teachers = "[{id: classicist, subjects: [latin]}, {id: painter, subjects: [art]}]";
    let problem = format!("{slots}teachers: {teachers}\nduties: {duties}");
    plan(&daemon, "duties", "duties", &problem, "--name invigilation");
    let roster = daemon.run("job get duties --format csv").ok();
    assert!(
        roster.contains("painter,Hall,pm") && roster.contains("classicist,Hall,next"),
        "{roster}"
    );
}
