//! The memory of reads among meetings with the longest descriptions, and of the longest lists.

use crate::access::add_token;
use crate::support::proto::v1::*;
use crate::support::{Api, DATE, Daemon, meeting};

/// Fills a room with one-minute meetings of 100 kB each.
async fn fill(daemon: &Daemon, count: usize, private: bool) {
    let time = |minute: usize| format!("{:02}:{:02}", minute / 60, minute % 60);
    let long = |number| Meeting {
        description: "é".repeat(50_000),
        private,
        ..meeting(&format!("m{number}"), &time(number), &time(number + 1))
    };
    for first in (0..count).step_by(40) {
        let batch = (first..count.min(first + 40)).map(long).collect();
        Api::new(daemon).submit_batch(batch).await.unwrap();
    }
}

fn peak_megabytes(daemon: &Daemon) -> usize {
    let status = std::fs::read_to_string(format!("/proc/{}/status", daemon.pid().as_raw_nonzero()));
    let line = status.unwrap().split_once("VmHWM:").unwrap().1.to_owned();
    line.split_whitespace().next().unwrap().parse::<usize>().unwrap() >> 10
}

#[tokio::test]
#[cfg_attr(not(target_os = "linux"), ignore = "reads the daemon's memory from /proc")]
async fn a_read_holds_little_more_than_its_reply_and_leaves_nothing_out() {
    const COUNT: usize = 1_200;
    let mut daemon = Daemon::with_rooms(&["Oak"]);
    fill(&daemon, COUNT, false).await;
    daemon.restart();
    let (api, idle) = (Api::new(&daemon), peak_megabytes(&daemon));

    let list = ListMeetingsRequest { page_size: 5_000, ..Default::default() };
    let listed = api.meetings().list_meetings(list).await.unwrap().into_inner();
    assert!(listed.meetings.len() > 30 && !listed.next_page_token.is_empty());
    let day = GetAllocationRequest { date: DATE.into(), page_size: 5_000, ..Default::default() };
    assert!(
        !api.allocations()
            .get_allocation(day)
            .await
            .unwrap()
            .into_inner()
            .next_page_token
            .is_empty()
    );
    let grown = peak_megabytes(&daemon) - idle;
    assert!(grown < 80, "two pages of 120 MB of meetings took {grown} MB");

    for page in [format!("days/{DATE}"), format!("week?room=Oak&date={DATE}")] {
        let page = daemon.http_get(&format!("/sites/default/{page}"), "");
        assert_eq!(page.matches("data-id=").count(), COUNT);
    }
    let feed = daemon.http_get("/sites/default/calendar.ics", "");
    assert_eq!(feed.matches("BEGIN:VEVENT").count(), COUNT);
    assert!(feed.contains("X-WR-CALDESC:Long text is shortened"));
}

#[tokio::test]
async fn the_length_of_withheld_text_does_not_show_in_pages_or_feeds() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    fill(&daemon, 200, true).await;
    let bearer = format!("Bearer {}", add_token(&daemon, "wall --role viewer"));
    let mut request = tonic::Request::new(ListMeetingsRequest::default());
    request.metadata_mut().insert("authorization", bearer.parse().unwrap());
    let listed = Api::new(&daemon).meetings().list_meetings(request).await.unwrap().into_inner();
    assert_eq!((listed.meetings.len(), &*listed.next_page_token), (200, ""));
    assert!(listed.meetings.iter().all(|meeting| meeting.text_withheld));
    let feed =
        daemon.http_get("/sites/default/calendar.ics", &format!("Authorization: {bearer}\r\n"));
    assert!(feed.contains("END:VCALENDAR") && !feed.contains("shortened"));
}

#[tokio::test]
async fn pages_of_a_day_join_up_among_long_meetings_that_began_earlier() {
    let daemon = Daemon::start();
    let api = Api::new(&daemon);
    api.add_rooms(30).await;
    for (date, start, end) in [("2041-03-03", "22:00", "06:00"), (DATE, "09:00", "10:00")] {
        let long = |number| Meeting {
            description: "é".repeat(50_000),
            date: date.into(),
            end_date: DATE.into(),
            ..meeting(&format!("{date}-{number}"), start, end)
        };
        api.submit_batch((0..40).map(long).collect()).await.unwrap();
    }
    assert_eq!(api.day(DATE).await.meetings.len(), 80);
}

#[tokio::test]
#[cfg_attr(not(target_os = "linux"), ignore = "reads the daemon's memory from /proc")]
async fn a_message_of_countless_empty_meetings_is_refused_before_it_is_decoded() {
    let daemon = Daemon::start();
    let idle = peak_megabytes(&daemon);
    let refusal = Api::new(&daemon).submit_batch(vec![Meeting::default(); 300_000]).await;
    assert_eq!(refusal.unwrap_err().code(), tonic::Code::ResourceExhausted);
    let grown = peak_megabytes(&daemon) - idle;
    assert!(grown < 80, "it took {grown} MB");
}
