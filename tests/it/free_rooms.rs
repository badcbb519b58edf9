//! `ListFreeRooms`.

use tonic::{Code, Status};

use crate::access::users::{Users, in_groups};
use crate::access::{add_token, signed};
use crate::support::proto::v1::*;
use crate::support::{Api, DATE, Daemon, meeting};

/// A question about [`DATE`], for times such as `"09:00-10:00"` or `"09:00-"`.
fn during(times: &str) -> ListFreeRoomsRequest {
    let (start, end) = times.split_once('-').unwrap();
    let (date, start, end) = (DATE.into(), start.into(), end.into());
    ListFreeRoomsRequest { date, start, end, ..Default::default() }
}

async fn ask(
    daemon: &Daemon,
    secret: &str,
    request: ListFreeRoomsRequest,
) -> Result<ListFreeRoomsResponse, Status> {
    let mut allocations = Api::new(daemon).allocations();
    Ok(allocations.list_free_rooms(signed(secret, request)).await?.into_inner())
}

/// Each room, and until when it is free.
async fn free(daemon: &Daemon, request: ListFreeRoomsRequest) -> String {
    let rooms = ask(daemon, "", request).await.unwrap().rooms.into_iter();
    rooms.map(|room| format!("{} {}", room.name, room.free_until)).collect::<Vec<_>>().join(", ")
}

#[tokio::test]
async fn rooms_that_suit_come_with_the_fewest_seats_first() {
    let daemon = Daemon::with_rooms(&[
        "Any",
        "Big --capacity 20 --feature video",
        "Oak --capacity 4",
        "Elm --capacity 4 --feature video",
        "Gone",
    ]);
    daemon.run("room remove Gone").ok();
    assert_eq!(free(&daemon, during("-")).await, "Oak 24:00, Elm 24:00, Big 24:00, Any 24:00");
    let many = ListFreeRoomsRequest { attendees: 5, ..during("-") };
    assert_eq!(free(&daemon, many).await, "Big 24:00, Any 24:00");
    let video = ListFreeRoomsRequest { features: vec!["video".into()], ..during("-") };
    assert_eq!(free(&daemon, video).await, "Elm 24:00, Big 24:00");
}

#[tokio::test]
async fn times_that_are_left_out_mean_now_a_minute_or_the_whole_day() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    for (given, meant) in
        [("-", "00:00-24:00"), ("23:59-", "23:59-24:00"), ("-08:00", "00:00-08:00")]
    {
        let reply = ask(&daemon, "", during(given)).await.unwrap();
        assert_eq!(format!("{}-{}", reply.start, reply.end), meant);
    }
    let now = || chrono::Utc::now().format("%Y-%m-%d %H:%M").to_string();
    let before = now();
    let reply = ask(&daemon, "", ListFreeRoomsRequest::default()).await.unwrap();
    assert!((before..=now()).contains(&format!("{} {}", reply.date, reply.start)), "{reply:?}");
    for (times, field) in [("10:00-09:00", "end:"), ("24:00-", "start:"), ("9-", "start:")] {
        let refusal = ask(&daemon, "", during(times)).await.unwrap_err();
        assert!(refusal.message().starts_with(field), "{refusal:?}");
    }
}

#[tokio::test]
async fn a_room_is_free_exactly_when_a_meeting_could_be_pinned_there() {
    let daemon = Daemon::with_rooms(&[
        "East --buffer 30",
        "West",
        "Hall --part East --part West --buffer 60",
        "Slow --buffer 180",
        "Other --date 2041-03-05",
    ]);
    daemon.roomd(&["room", "add", "Day", "--hours", "mon 08:00-18:00"]).ok();
    daemon.run(&format!("room close West --date {DATE} --start 15:00 --end 16:00")).ok();
    for line in [
        "fair 09:00-03:00 --date 2041-03-01 --end-date 2041-03-04 --pin East",
        "late 22:00-23:30 --date 2041-03-03 --pin Slow",
        "talk 12:00-13:00 --pin Hall",
        "chat 19:00-20:00 --pin West",
        "dropped 09:00-10:00 --pin Day",
        "early 01:00-02:00 --date 2041-03-05 --pin Slow",
        "waits 09:00-10:00 --feature moon",
    ] {
        daemon.submit(line).ok();
    }
    daemon.run("cancel dropped").ok();
    assert_eq!(
        free(&daemon, during("09:00-")).await,
        "East 11:30, West 12:00, Hall 11:00, Slow 22:00, Day 18:00"
    );

    let api = Api::new(&daemon);
    let may_pin = async |room: &str, start: &str, end: &str| {
        let meeting = Some(Meeting { pinned_room: room.into(), ..meeting("trial", start, end) });
        let trial = SubmitMeetingRequest { meeting, validate_only: true, ..Default::default() };
        api.meetings().submit_meeting(trial).await.is_ok()
    };
    let time = |minutes: u32| format!("{:02}:{:02}", minutes / 60, minutes % 60);
    for minutes in (0..1_440).step_by(30) {
        let (start, end) = (time(minutes), time(minutes + 30));
        let listed = ask(&daemon, "", during(&format!("{start}-{end}"))).await.unwrap().rooms;
        for name in ["East", "West", "Hall", "Slow", "Other", "Day"] {
            let found = listed.iter().find(|room| room.name == name);
            let end = found.map_or(&end, |room| &room.free_until);
            assert_eq!(may_pin(name, &start, end).await, found.is_some(), "{name} at {start}");
        }
    }
}

#[tokio::test]
async fn no_time_that_the_clocks_skip_is_taken_or_offered() {
    let daemon = Daemon::with_rooms(&["Oak --buffer 30"]);
    daemon.run("site edit default --time-zone Europe/Berlin").ok();
    daemon.submit("dawn 03:00-04:00 --date 2041-03-31").ok();
    let in_spring = |times| ListFreeRoomsRequest { date: "2041-03-31".into(), ..during(times) };
    assert_eq!(free(&daemon, in_spring("01:59-")).await, "Oak 02:00");
    let refusal = ask(&daemon, "", in_spring("02:30-")).await.unwrap_err();
    assert!(refusal.message().starts_with("start: 02:30 does not exist"), "{refusal:?}");
}

#[tokio::test]
async fn pages_go_on_until_the_day_changes() {
    let daemon = Daemon::with_rooms(&["Big --capacity 9", "Oak --capacity 4", "Elm --capacity 4"]);
    let first = ListFreeRoomsRequest { page_size: 2, ..during("09:00-10:00") };
    let page_token = ask(&daemon, "", first.clone()).await.unwrap().next_page_token;
    let second = ListFreeRoomsRequest { page_token, ..first };
    daemon.submit("elsewhen 09:00-10:00 --date 2041-03-11").ok();
    assert_eq!(free(&daemon, second.clone()).await, "Big 24:00");
    let other = ListFreeRoomsRequest { attendees: 2, ..second.clone() };
    assert_eq!(ask(&daemon, "", other).await.unwrap_err().code(), Code::InvalidArgument);
    daemon.submit("then 09:00-10:00").ok();
    assert_eq!(ask(&daemon, "", second).await.unwrap_err().code(), Code::Aborted);
}

#[tokio::test]
async fn other_groups_rooms_are_left_out_and_a_pending_request_holds_nothing() {
    let daemon = Daemon::with_rooms(&[
        "Studio --group art",
        "Board --approver desk",
        "Both --part Studio --part Board",
    ]);
    Users::new(&daemon, "").create(in_groups("kim", &["art"])).await.unwrap();
    let [kim, lee, desk, ops] =
        ["kim --role member", "lee --role member", "desk --role member", "ops --role admin"]
            .map(|line| add_token(&daemon, line));
    daemon.submit(&format!("asked 09:00-10:00 --pin Board --token {lee}")).ok();
    for (secret, expected) in [
        (kim, &[("Studio", false), ("Board", true), ("Both", true)][..]),
        (lee, &[("Board", true)]),
        (desk, &[("Board", false)]),
        (ops, &[("Studio", false), ("Board", false), ("Both", false)]),
    ] {
        let rooms = ask(&daemon, &secret, during("09:00-10:00")).await.unwrap().rooms;
        let seen: Vec<_> = rooms.iter().map(|room| (&*room.name, room.needs_approval)).collect();
        assert_eq!(seen, expected);
    }
}

#[tokio::test]
async fn a_date_alone_means_for_as_long_as_each_room_is_open() {
    let daemon = Daemon::with_rooms(&["Oak", "Elm"]);
    daemon.roomd(&["site", "edit", "default", "--opening-hours", "mon 08:00-18:00"]).ok();
    daemon.submit("m 17:00-18:00 --pin Elm").ok();
    assert_eq!(free(&daemon, during("-")).await, "Oak 18:00");
}
