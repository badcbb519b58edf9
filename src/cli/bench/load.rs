//! The calls that the benchmark makes. The baselines in `benches/daemon` draw their meetings the same way.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use chrono::{Days, NaiveDate};
use tonic::Status;

use crate::cli::remote::Client;
use crate::cli::{Failure, Outcome};
use crate::proto::v1::{
    CreateSiteRequest, GetAllocationRequest, ImportRoomsRequest, Meeting, Room, Site,
    SubmitMeetingRequest,
};

/// The day that the reader reads. The writers fill those after it, all too far off to be settled.
const FIRST_DAY: NaiveDate = NaiveDate::from_ymd_opt(2100, 1, 1).unwrap();
const MOST_DAYS: u32 = 100_000;
const READ_PAGE_MEETINGS: u32 = 100;

pub struct Load {
    pub meetings: u32,
    day_meetings: u32,
    /// The number of the next meeting to submit.
    pub next: AtomicU32,
}

impl Load {
    pub fn new(meetings: u32, day_meetings: u32) -> Outcome<Self> {
        if meetings.div_ceil(day_meetings) > MOST_DAYS {
            return Err(Failure::bad_input(format!(
                "that makes over {MOST_DAYS} days; raise --day-meetings"
            )));
        }
        Ok(Self { meetings, day_meetings, next: AtomicU32::new(0) })
    }

    /// One writer: submits until none are left.
    pub async fn submit(self: Arc<Self>, client: Client) -> Samples {
        let (mut meetings, mut samples) = (client.meetings(), Samples::default());
        let days = self.meetings.div_ceil(self.day_meetings);
        loop {
            let number = self.next.fetch_add(1, Ordering::Relaxed);
            if number >= self.meetings {
                return samples;
            }
            let mut random = fastrand::Rng::with_seed(number.into());
            let request =
                submission(&client, format!("m{number}"), random.u32(1..=days), &mut random);
            samples.record(meetings.submit_meeting(request)).await;
        }
    }

    pub async fn fill_day_to_read(&self, client: &Client) -> Outcome {
        let mut random = fastrand::Rng::with_seed(0);
        for number in 0..self.day_meetings.min(self.meetings) {
            client
                .meetings()
                .submit_meeting(submission(client, format!("r{number}"), 0, &mut random))
                .await?;
        }
        Ok(())
    }
}

/// 20 to 60 minutes, starting from 09:00 to 18:00: 400 of them slightly overbook 28 rooms.
fn submission(
    client: &Client,
    id: String,
    day: u32,
    random: &mut fastrand::Rng,
) -> SubmitMeetingRequest {
    let time = |minute: u32| format!("{:02}:{:02}", minute / 60, minute % 60);
    let start = 5 * random.u32(108..=216);
    let meeting = Meeting {
        title: format!("Meeting {id}"),
        id,
        date: (FIRST_DAY + Days::new(day.into())).to_string(),
        start: time(start),
        end: time(start + 5 * random.u32(4..=12)),
        ..Meeting::default()
    };
    SubmitMeetingRequest { site: client.site.clone(), meeting: Some(meeting), ..Default::default() }
}

pub async fn add_site(client: &Client, rooms: u32) -> Outcome {
    let site = Site { name: client.site.clone(), time_zone: "UTC".into(), ..Site::default() };
    client.sites().create_site(CreateSiteRequest { site: Some(site) }).await?;
    let rooms = (1..=rooms)
        .map(|number| Room { name: format!("room-{number}"), ..Room::default() })
        .collect();
    let request = ImportRoomsRequest { site: client.site.clone(), rooms, ..Default::default() };
    client.rooms().import_rooms(tokio_stream::once(request)).await?;
    Ok(())
}

/// Reads the first page of a day while `go_on` says so, given the number of reads so far.
pub async fn read(client: &Client, go_on: impl Fn(usize) -> bool) -> Samples {
    let (site, date) = (client.site.clone(), FIRST_DAY.to_string());
    let request =
        GetAllocationRequest { site, date, page_size: READ_PAGE_MEETINGS, ..Default::default() };
    let (mut allocations, mut samples) = (client.allocations(), Samples::default());
    while go_on(samples.times.len() + samples.failed) {
        samples.record(allocations.get_allocation(request.clone())).await;
    }
    samples
}

#[derive(Default)]
pub struct Samples {
    /// Of the calls that were answered OK.
    pub times: Vec<Duration>,
    pub failed: usize,
    pub first_failure: Option<Status>,
}

impl Samples {
    async fn record<T>(&mut self, call: impl Future<Output = Result<T, Status>>) {
        let started = Instant::now();
        match call.await {
            Ok(_) => self.times.push(started.elapsed()),
            Err(status) => {
                self.failed += 1;
                self.first_failure.get_or_insert(status);
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.times.extend(other.times);
        self.failed += other.failed;
        self.first_failure = self.first_failure.take().or(other.first_failure);
    }
}
