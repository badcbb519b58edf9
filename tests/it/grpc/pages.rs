//! Pages and large replies, read by a client with the default limit of 4 MiB.

use crate::support::proto::v1::*;
use tonic::Code;

use crate::support::{Api, DATE, Daemon, meeting, random_meeting};

#[tokio::test]
async fn pages_of_any_size_join_to_the_same_day() {
    let daemon = Daemon::with_rooms(&["Oak", "Empty --capacity 1", "Elm"]);
    let api = Api::new(&daemon);
    let mut random = fastrand::Rng::with_seed(1);
    let meetings = (0..25).map(|number| Meeting {
        attendees: 2,
        ..random_meeting(&format!("m{number}"), &mut random)
    });
    api.submit_batch(meetings.collect()).await.unwrap();
    let rows = async |page_size| {
        let mut request =
            GetAllocationRequest { date: DATE.into(), page_size, ..Default::default() };
        let mut rows = Vec::new();
        loop {
            let page =
                api.allocations().get_allocation(request.clone()).await.unwrap().into_inner();
            assert_eq!(page.placed_count + page.waiting_count, 25);
            for RoomAllocation { room, meetings } in page.rooms {
                rows.extend(meetings.is_empty().then(|| format!("{room} is free")));
                rows.extend(meetings.iter().map(|meeting| format!("{room} has {}", meeting.id)));
            }
            rows.extend(page.waiting.into_iter().map(|meeting| meeting.id));
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() {
                return rows;
            }
        }
    };
    let whole = rows(0).await;
    assert_eq!(whole.len(), 26);
    for page_size in [1, 2, 7, 25, 26, u32::MAX] {
        assert_eq!(rows(page_size).await, whole, "pages of {page_size}");
    }
}

#[tokio::test]
async fn a_page_token_fails_once_its_day_changes_or_with_another_listing() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let api = Api::new(&daemon);
    api.submit_batch(vec![meeting("a", "09:00", "10:00"), meeting("b", "10:00", "11:00")])
        .await
        .unwrap();
    let page = async |page_token: &str| {
        let request = GetAllocationRequest {
            date: DATE.into(),
            page_size: 1,
            page_token: page_token.into(),
            ..Default::default()
        };
        api.allocations().get_allocation(request).await.map(tonic::Response::into_inner)
    };
    let first = page("").await.unwrap();
    api.submit(Meeting { date: "2041-05-05".into(), ..meeting("elsewhen", "09:00", "10:00") })
        .await
        .unwrap();
    assert_eq!(page(&first.next_page_token).await.unwrap().revision, first.revision);
    api.cancel("b").await.unwrap();
    assert_eq!(page(&first.next_page_token).await.unwrap_err().code(), Code::Aborted);

    let request = ListMeetingsRequest { page_token: first.next_page_token, ..Default::default() };
    assert_eq!(
        api.meetings().list_meetings(request).await.unwrap_err().code(),
        Code::InvalidArgument
    );
}

#[tokio::test]
async fn long_texts_are_paged_by_bytes_and_left_out_of_a_batchs_reply() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let api = Api::new(&daemon);
    let long = |number| Meeting {
        description: "会".repeat(50_000),
        ..meeting(&format!("m{number}"), "09:00", "10:00")
    };
    api.submit_batch((0..20).map(long).collect()).await.unwrap();
    api.submit_batch((20..40).map(long).collect()).await.unwrap();
    assert_eq!(api.day(DATE).await.meetings.len(), 40);
    assert_eq!(daemon.listed().len(), 40);

    let retitle = |number| MeetingUpdate {
        meeting: Some(Meeting {
            id: format!("m{number}"),
            title: "New".into(),
            ..Default::default()
        }),
        ..Default::default()
    };
    let request = BatchUpdateMeetingsRequest {
        requests: (0..40).map(retitle).collect(),
        ..Default::default()
    };
    let reply = api.meetings().batch_update_meetings(request).await.unwrap().into_inner();
    assert_eq!(
        (reply.meetings.len(), reply.changes.len(), &*reply.meetings[39].id),
        (40, 40, "m39")
    );
}

#[tokio::test]
async fn a_reply_says_when_changes_are_missing_and_a_watch_has_them_all() {
    let daemon = Daemon::start();
    let api = Api::new(&daemon);
    let mut watch = api.watch(None).await;
    // Long ids, so that it is the bytes that run out.
    let id = "🎉".repeat(380);
    let series =
        Meeting { repeat: "FREQ=DAILY;COUNT=3000".into(), id, ..meeting("", "09:00", "10:00") };
    let reply = api.submit(series).await.unwrap();
    assert!(
        reply.changes_truncated && (2_000..3_000).contains(&reply.changes.len()),
        "{}",
        reply.changes.len()
    );
    assert_eq!(reply.waiting_dates.len(), 3_000);

    let (mut changes, mut continued) = (Vec::new(), true);
    while continued {
        let message = watch.message().await.unwrap().unwrap();
        assert_eq!(message.revision, reply.revision);
        changes.extend(message.changes);
        continued = message.continued;
    }
    assert!(changes.len() == 3_000 && changes.starts_with(&reply.changes));
}

#[tokio::test]
async fn a_day_is_listed_whole_as_it_grows_crowded_and_thins_out_again() {
    let daemon = Daemon::with_rooms(&["Oak", "Elm"]);
    let (api, mut random) = (Api::new(&daemon), fastrand::Rng::with_seed(1));
    let mut submit = async |numbers: std::ops::Range<u32>| {
        let meetings = numbers.map(|number| random_meeting(&format!("m{number}"), &mut random));
        api.submit_batch(meetings.collect()).await.unwrap();
    };
    let listed = async || api.day(DATE).await.meetings.len();
    daemon.run("submit Visitor --id visitor --date 2041-05-05 --start 09:00 --end 10:00").ok();
    submit(0..1_000).await;
    submit(1_000..1_024).await;
    assert_eq!(listed().await, 1_024);
    for id in ["m0", "m1"] {
        api.cancel(id).await.unwrap();
    }
    submit(1_024..1_025).await;
    assert_eq!(listed().await, 1_023);
    submit(1_025..1_027).await;
    daemon.run(&format!("edit visitor --date {DATE}")).ok();
    assert_eq!(listed().await, 1_026);
}
