//! Weekly limits, groups and check-in on two replicas.

use chrono::{TimeDelta, Utc};
use futures_util::future::join_all;
use tonic::Code;

use super::replicas::replicas;
use crate::access::{add_token, signed};
use crate::support::proto::v1::*;
use crate::support::{Api, Cluster, DATE, meeting};

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_member_who_races_on_two_replicas_gets_one_weeks_minutes_and_their_groups_room() {
    let cluster = Cluster::start();
    let daemons = replicas(&cluster);
    daemons[0].run("room add Lab --group design").ok();
    daemons[0].run("site edit default --weekly-minutes-per-user 300").ok();
    let (admin, kim) =
        (add_token(&daemons[0], "ops --role admin"), add_token(&daemons[0], "kim --role member"));

    let clients: Vec<Api> = daemons.iter().cycle().take(20).map(Api::new).collect();
    let submit = async |(hour, api): (usize, &Api)| {
        let [start, end] = [hour, hour + 1].map(|hour| format!("{hour:02}:00"));
        let meeting = Some(meeting(&format!("m{hour}"), &start, &end));
        let request = signed(&kim, SubmitMeetingRequest { meeting, ..Default::default() });
        api.meetings().submit_meeting(request).await.map_err(|status| status.code())
    };
    let answers = join_all(clients.iter().enumerate().map(submit)).await;
    let refusals: Vec<Code> = answers.into_iter().filter_map(Result::err).collect();
    assert_eq!(refusals, [Code::FailedPrecondition; 15]);

    // The second has the day cached, with nobody in the group.
    daemons[0].run(&format!("user edit kim --group design --token {admin}")).ok();
    let line = format!("submit Late --id late --date {DATE} --start 22:00 --end 23:00 --owner kim");
    daemons[1].run(&format!("{line} --token {admin}")).ok();
    let day = daemons[1].run(&format!("day {DATE} --json --token {admin}")).json();
    assert_eq!((&day["placedCount"], &day["waitingCount"]), (&6.into(), &0.into()), "{day:#}");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL, and waits out a real minute"]
async fn a_no_show_is_released_though_the_replica_that_booked_it_dies() {
    let cluster = Cluster::start();
    let mut daemons = replicas(&cluster);
    for line in
        ["room add Oak", "room add Elm", "user add kim", "site edit default --check-in-minutes 1"]
    {
        daemons[0].run(line).ok();
    }
    let (start, end) = (Utc::now(), Utc::now() + TimeDelta::hours(1));
    let [first, second] = daemons.each_ref().map(Api::new);
    for id in ["came", "absent"] {
        let times = meeting(id, &start.format("%R").to_string(), &end.format("%R").to_string());
        let (date, end_date) = (start.format("%F").to_string(), end.format("%F").to_string());
        first.submit(Meeting { date, end_date, owner: "kim".into(), ..times }).await.unwrap();
    }
    daemons[0].run("check-in came").ok();
    let mut watch = second.watch(None).await;
    daemons[0].restart();

    let changes = watch.message().await.unwrap().unwrap().changes;
    let changes: Vec<_> = changes.iter().map(|one| (&*one.meeting_id, one.kind())).collect();
    assert_eq!(changes, [("absent", ChangeKind::Cancelled)]);
    assert!(Utc::now() - start >= TimeDelta::minutes(1));
    assert_eq!(second.get("absent").await.unwrap().attendance(), Attendance::Missed);
    assert_eq!(second.get("came").await.unwrap().state(), MeetingState::Placed);
}
