//! How writes are checked, refused and retried.

use crate::support::proto::v1::room_service_client::RoomServiceClient;
use crate::support::proto::v1::site_service_client::SiteServiceClient;
use crate::support::proto::v1::*;
use prost_types::FieldMask;
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::support::{Api, DATE, Daemon, meeting};

/// The fields that an `INVALID_ARGUMENT` blames.
#[track_caller]
fn blamed<T: std::fmt::Debug>(outcome: Result<T, Status>) -> Vec<String> {
    let status = outcome.unwrap_err();
    assert_eq!(status.code(), Code::InvalidArgument, "{status:?}");
    assert_eq!(status.get_details_error_info().unwrap().reason, "BAD_INPUT");
    status
        .get_details_bad_request()
        .unwrap()
        .field_violations
        .into_iter()
        .map(|violation| violation.field)
        .collect()
}

fn mask(paths: &[&str]) -> Option<FieldMask> {
    Some(FieldMask { paths: paths.iter().map(|&path| path.to_owned()).collect() })
}

async fn update(api: &Api, meeting: Meeting, paths: &[&str]) -> Result<Meeting, Status> {
    let request = UpdateMeetingRequest {
        meeting: Some(meeting),
        update_mask: mask(paths),
        ..Default::default()
    };
    Ok(api.meetings().update_meeting(request).await?.into_inner().meeting.unwrap())
}

async fn import(api: &Api, parts: Vec<Vec<Meeting>>) -> Result<ImportMeetingsResponse, Status> {
    let messages =
        parts.into_iter().map(|meetings| ImportMeetingsRequest { meetings, ..Default::default() });
    Ok(api.meetings().import_meetings(tokio_stream::iter(messages)).await?.into_inner())
}

#[tokio::test]
async fn bad_input_names_the_path_of_each_bad_field() {
    let daemon = Daemon::start();
    let api = Api::new(&daemon);
    let good = || meeting("", "09:00", "10:00");
    let unknown_pin = || Meeting { pinned_room: "Nowhere".into(), ..good() };
    for (bad, field) in [
        (meeting("a", "25:00", "26:00"), "start"),
        (meeting("a", "10:00", "10:00"), "end"),
        (meeting("a\0", "09:00", "10:00"), "id"),
        (Meeting { date: "2026-02-30".into(), ..good() }, "date"),
        (Meeting { title: "x".repeat(100_000), ..good() }, "title"),
        (Meeting { repeat: "FREQ=OFTEN".into(), ..good() }, "repeat"),
        (Meeting { repeat_time_zone: "Mars/Base".into(), ..good() }, "repeat_time_zone"),
        (unknown_pin(), "pinned_room"),
    ] {
        assert_eq!(blamed(api.submit(bad).await), [format!("meeting.{field}")]);
    }
    assert_eq!(
        blamed(api.meetings().submit_meeting(SubmitMeetingRequest::default()).await),
        ["meeting"]
    );
    let rows = vec![good(), meeting("b", "9", "10:00"), meeting("c", "09:00", "")];
    assert_eq!(
        blamed(api.submit_batch(rows.clone()).await),
        ["meetings[1].start", "meetings[2].end"]
    );
    assert_eq!(blamed(api.submit_batch(vec![good(); 1_001]).await), ["meetings"]);
    assert_eq!(
        blamed(import(&api, vec![vec![good()], rows]).await),
        ["meetings[2].start", "meetings[3].end"]
    );
    assert_eq!(
        blamed(import(&api, vec![vec![good()], vec![unknown_pin()]]).await),
        ["meetings[1].pinned_room"]
    );

    let hours = OpeningHours { weekday: "someday".into(), ..Default::default() };
    let room = Some(Room { name: "Oak".into(), opening_hours: vec![hours], ..Default::default() });
    let refused = RoomServiceClient::new(daemon.channel())
        .create_room(CreateRoomRequest { room, ..Default::default() })
        .await;
    assert_eq!(blamed(refused), ["room.opening_hours[0].weekday"]);
    for time_limit_seconds in [-1.0, f64::NAN, 1e300] {
        let request = OptimizeAllocationRequest { time_limit_seconds, ..Default::default() };
        assert_eq!(
            blamed(api.allocations().optimize_allocation(request).await),
            ["time_limit_seconds"]
        );
    }
    assert_eq!(api.revision().await, 0);
}

#[tokio::test]
async fn a_refused_promise_lists_the_meetings_in_the_way() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let api = Api::new(&daemon);
    let confirmed = |id| Meeting { confirmed: true, ..meeting(id, "09:00", "10:00") };
    api.submit(confirmed("first")).await.unwrap();
    let status = api.submit(confirmed("second")).await.unwrap_err();
    assert_eq!(status.code(), Code::FailedPrecondition);
    let violations = status.get_details_precondition_failure().unwrap().violations;
    assert!(violations.iter().any(|violation| violation.subject == "first"), "{violations:?}");
    assert_eq!(status.get_details_error_info().unwrap().reason, "IN_THE_WAY");

    api.cancel("first").await.unwrap();
    let status = update(&api, meeting("first", "11:00", "12:00"), &[]).await.unwrap_err();
    assert_eq!(status.code(), Code::FailedPrecondition);
    assert_eq!(status.get_details_error_info().unwrap().reason, "NOT_POSSIBLE");
}

#[tokio::test]
async fn a_message_that_is_too_large_is_resource_exhausted() {
    let daemon = Daemon::start();
    let api = Api::new(&daemon);
    let huge = || Meeting { title: "x".repeat(4 << 20), ..meeting("a", "09:00", "10:00") };
    let imported = import(&api, vec![vec![], vec![huge()]]).await;
    for status in [api.submit(huge()).await.unwrap_err(), imported.unwrap_err()] {
        assert_eq!(status.code(), Code::ResourceExhausted, "{status:?}");
        assert_eq!(status.get_details_error_info().unwrap().reason, "PAST_LIMIT");
    }
}

#[tokio::test]
async fn a_mask_says_what_changes_and_a_stale_etag_aborts() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let api = Api::new(&daemon);
    let read = api
        .submit(Meeting { attendees: 4, ..meeting("a", "09:00", "10:00") })
        .await
        .unwrap()
        .meeting
        .unwrap();
    let titled =
        |title: &str| Meeting { id: "a".into(), title: title.into(), ..Default::default() };
    let summary = |meeting: Meeting| (meeting.title, meeting.attendees);

    assert_eq!(summary(update(&api, titled("New"), &[]).await.unwrap()), ("New".into(), 4));
    assert_eq!(
        summary(update(&api, titled("Other"), &["attendees"]).await.unwrap()),
        ("New".into(), 0)
    );
    assert_eq!(blamed(update(&api, titled(""), &["colour"]).await), ["update_mask"]);
    let standing = api.get("a").await.unwrap();
    assert_eq!(update(&api, titled(""), &["room", "state"]).await.unwrap(), standing);
    assert_eq!(update(&api, read.clone(), &["*"]).await.unwrap_err().code(), Code::Aborted);
    let etag = api.get("a").await.unwrap().etag;
    assert_eq!(
        summary(update(&api, Meeting { etag, ..read }, &["*"]).await.unwrap()),
        ("a".into(), 4)
    );
}

#[tokio::test]
async fn a_request_id_applies_once_and_serves_no_other_request() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let api = Api::new(&daemon);
    let send = async |end| {
        let request = SubmitMeetingRequest {
            meeting: Some(meeting("", "09:00", end)),
            request_id: "r1".into(),
            ..Default::default()
        };
        api.meetings().submit_meeting(request).await.map(tonic::Response::into_inner)
    };
    assert_eq!(send("10:00").await.unwrap(), send("10:00").await.unwrap());
    assert_eq!(blamed(send("11:00").await), ["request_id"]);
    assert_eq!(api.revision().await, 2);
}

#[tokio::test]
async fn rows_without_ids_import_once_and_twins_stay_two() {
    let daemon = Daemon::start();
    let api = Api::new(&daemon);
    let twins = vec![vec![meeting("", "09:00", "10:00")]; 2];
    assert_eq!(import(&api, twins.clone()).await.unwrap().created_count, 2);
    assert_eq!(import(&api, twins).await.unwrap().unchanged_count, 2);
}

#[tokio::test]
async fn validate_only_shows_a_sites_new_settings_and_keeps_the_old() {
    let daemon = Daemon::start();
    let mut sites = SiteServiceClient::new(daemon.channel());
    let site = Some(Site { lock_minutes: Some(30), ..Default::default() });
    let reply = sites
        .update_site(UpdateSiteRequest { site, validate_only: true, ..Default::default() })
        .await;
    assert_eq!(reply.unwrap().into_inner().site.unwrap().lock_minutes, Some(30));
    let stored =
        sites.get_site(GetSiteRequest::default()).await.unwrap().into_inner().site.unwrap();
    assert_eq!((stored.lock_minutes, stored.revision), (Some(0), 0));
}

#[tokio::test]
async fn each_change_to_a_room_or_the_site_is_an_event_that_stands_alone() {
    let daemon = Daemon::start();
    let api = Api::new(&daemon);
    let mut watch = api.watch(None).await;
    api.add_rooms(2).await;
    let mut rooms = RoomServiceClient::new(daemon.channel());
    let room = Some(Room { name: "Oak".into(), ..Default::default() });
    let renaming = UpdateRoomRequest { name: "room-1".into(), room, ..Default::default() };
    rooms.update_room(renaming).await.unwrap();
    daemon.run("room edit Oak --capacity 4").ok();
    daemon.run(&format!("room close Oak --date {DATE}")).ok();
    daemon.run("room remove room-2").ok();
    daemon.run("site edit default --lock-minutes 5").ok();

    let expected = [
        ["room-1", "", "", "add room room-1"],
        ["room-2", "", "", "add room room-2"],
        ["Oak", "room-1", "", "edit room room-1, now Oak: name"],
        ["Oak", "", "", "edit room Oak: capacity"],
        ["Oak", "", DATE, &format!("close room Oak on {DATE}")],
        ["room-2", "", "", "remove room room-2"],
        ["", "", "", "edit site: lock_minutes"],
    ];
    let mut events = Vec::new();
    while events.len() < expected.len() {
        let heard = watch.message().await.unwrap().unwrap().site_events.into_iter();
        events
            .extend(heard.map(|event| [event.room, event.previous_room, event.date, event.detail]));
    }
    assert_eq!(events, expected);
}

#[tokio::test]
async fn a_stale_etag_keeps_a_room_from_being_changed_or_removed() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let mut rooms = room_service_client::RoomServiceClient::new(daemon.channel());
    let get = GetRoomRequest { name: "Oak".into(), ..Default::default() };
    let seen = rooms.get_room(get).await.unwrap().into_inner().room.unwrap();
    let update = |capacity| UpdateRoomRequest {
        room: Some(Room { capacity, ..seen.clone() }),
        ..Default::default()
    };
    let remove = |etag| DeleteRoomRequest { name: "Oak".into(), etag, ..Default::default() };

    let changed = rooms.update_room(update(10)).await.unwrap().into_inner().room.unwrap();
    assert_eq!(rooms.update_room(update(4)).await.unwrap_err().code(), Code::Aborted);
    assert_eq!(rooms.delete_room(remove(seen.etag)).await.unwrap_err().code(), Code::Aborted);
    rooms.delete_room(remove(changed.etag)).await.unwrap();
}
