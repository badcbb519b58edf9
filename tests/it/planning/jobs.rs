//! Planning jobs in the daemon: their life, and their survival of the daemon's death.

use std::fs;

use crate::support::proto::plan::v1::{MeetingsProblem, Problem, meetings_problem, problem};
use crate::support::proto::v1::planning_service_client::PlanningServiceClient;
use crate::support::proto::v1::{Job, StartJobRequest, WatchJobRequest};
use tonic::Code;
use tonic_types::StatusExt;

use super::{endless_problem, example};
use crate::access::add_token;
use crate::support::{Cluster, Daemon, Database, arg, repository, roomd};

/// Writes a file into the daemon's folder, and gives its path.
pub fn file(daemon: &Daemon, name: &str, text: &str) -> String {
    let path = daemon.folder().join(name);
    fs::write(&path, text).unwrap();
    arg(&path).to_owned()
}

pub fn start_endless(daemon: &Daemon, id: &str) -> String {
    let problem = file(daemon, "endless.json", &endless_problem());
    daemon.roomd(&["job", "start", "meetings", &problem, "--id", id, "--time-limit=600"]).ok();
    problem
}

/// Watches a job until it is as `wanted`.
pub fn until(daemon: &Daemon, id: &str, wanted: fn(&Job) -> bool) -> Job {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let request = WatchJobRequest { id: id.into(), ..Default::default() };
        let mut client = PlanningServiceClient::new(daemon.channel());
        let mut stream = client.watch_job(request).await.unwrap().into_inner();
        loop {
            let job = stream.message().await.unwrap().expect("the job has ended").job.unwrap();
            if wanted(&job) {
                return job;
            }
        }
    })
}

#[test]
fn a_job_gives_the_plan_that_the_plan_command_does() {
    let daemon = Daemon::start();
    let problem = file(&daemon, "week.json", &endless_problem());
    let flags = ["meetings", &problem, "--seed=4", "--work-limit=3000", "--format=csv"];
    let local = roomd(&[&["plan"], &flags[..]].concat()).ok();
    let start = [&["job", "start", "--id=a", "--wait"], &flags[..]].concat();
    assert_eq!(daemon.roomd(&start).ok(), local);
    assert_eq!(daemon.roomd(&start).ok(), local, "a retry is harmless");
    daemon.roomd(&["job", "start", "meetings", &problem, "--id=a"]).fails(1, "already a job");

    let listed = daemon.run("job list --json").json();
    assert_eq!(listed["jobs"].as_array().unwrap().len(), 1);
    assert_eq!(listed["jobs"][0]["name"], "week");
    assert_eq!(daemon.run("job get a --json").json()["solution"]["status"], "STATUS_FEASIBLE");
    daemon.run("job get b").fails(2, "no job");

    let check = |plan| {
        daemon.roomd(&["job", "check", "meetings", &problem, &file(&daemon, "plan.csv", plan)])
    };
    check(&local).ok();
    check("meeting,slot\nm0,1\nm0,5\n").fails(1, "breaks a hard rule");
}

#[test]
fn an_impossible_job_exits_with_3_and_cannot_be_published() {
    let daemon = Daemon::start();
    let text = example("meetings.yaml");
    let problem = file(&daemon, "long.yaml", &text.replace("length: 2", "length: 5"));
    daemon
        .roomd(&["job", "start", "meetings", &problem, "--id=a", "--wait"])
        .fails(3, "inspection");
    daemon.run("job publish a").fails(1, "has no plan");
}

#[tokio::test]
async fn a_malformed_problem_is_invalid_argument_with_its_place() {
    let daemon = Daemon::start();
    let meeting = meetings_problem::Meeting { id: "m".into(), ..Default::default() };
    let meetings = MeetingsProblem { meetings: vec![meeting; 2], ..Default::default() };
    let problem = Some(Problem { kind: Some(problem::Kind::Meetings(meetings)) });
    let mut client = PlanningServiceClient::new(daemon.channel());
    for (problem, field) in [(problem, "problem.meetings[1].id"), (None, "problem")] {
        let request = StartJobRequest { problem, ..Default::default() };
        let status = client.start_job(request).await.unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument);
        assert_eq!(status.get_details_bad_request().unwrap().field_violations[0].field, field);
    }
}

#[test]
fn a_job_resumes_after_kill_9_and_keeps_its_best_plan_when_cancelled() {
    let mut daemon = Daemon::start();
    let problem = start_endless(&daemon, "a");
    let before = until(&daemon, "a", |job| job.score.is_some());
    daemon.restart();
    let after = until(&daemon, "a", |job| job.attempt_count == 2);
    assert!(after.score >= before.score && after.elapsed_seconds >= before.elapsed_seconds);

    daemon.run("job publish a").fails(1, "has not ended");
    assert!(daemon.run("job cancel a").ok().contains("cancelled"));
    let plan = file(&daemon, "plan.csv", &daemon.run("job get a --format csv").ok());
    let report = roomd(&["check", "meetings", &problem, &plan, "--json"]).json();
    assert!(report["score"].as_f64() >= before.score);
}

#[test]
fn a_daemon_that_stops_hands_its_job_back() {
    let mut daemon = Daemon::start();
    start_endless(&daemon, "a");
    until(&daemon, "a", |job| job.score.is_some());
    assert!(daemon.terminate().success());
    daemon.restart();
    assert!(until(&daemon, "a", |job| job.attempt_count == 2).score.is_some());
}

#[test]
fn a_full_pool_queues_jobs_and_still_books() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    for id in ["a", "b", "c", "d"] {
        start_endless(&daemon, id);
    }
    for id in ["a", "b"] {
        until(&daemon, id, |job| job.attempt_count == 1);
    }
    daemon.submit("standup 09:00-09:15").ok();
    assert_eq!(daemon.room_of("standup"), "Oak");
    assert_eq!(daemon.run("job list").ok().matches("queued").count(), 2);

    daemon.run("job cancel c").ok();
    daemon.run("job get c").fails(4, "before it had a plan");
    daemon.run("job cancel a").ok();
    until(&daemon, "d", |job| job.attempt_count == 1);
}

#[test]
fn only_its_owner_and_admins_read_or_cancel_a_job() {
    let daemon = Daemon::start();
    let [owner, other, admin] = ["owner --role member", "other --role member", "boss --role admin"]
        .map(|token| format!("--token={}", add_token(&daemon, token)));
    let problem = repository("examples/meetings.yaml");
    let plan =
        daemon.roomd(&["job", "start", "meetings", arg(&problem), "--id=a", "--wait", &owner]).ok();
    assert!(daemon.roomd(&["job", "list", &other]).ok().contains("done, optimal"));
    for action in ["get", "cancel"] {
        daemon.roomd(&["job", action, "a", &other]).fails(1, "owner and admins");
    }
    assert_eq!(daemon.roomd(&["job", "get", "a", &admin]).ok(), plan);
}

#[test]
#[ignore = "needs PostgreSQL's programs"]
fn a_dead_replicas_job_finishes_on_the_other() {
    let cluster = Cluster::start();
    let mut first = Daemon::start_on(Database::postgres(&cluster.url()), |_| {});
    let problem = file(&first, "week.json", &endless_problem());
    first.roomd(&["job", "start", "meetings", &problem, "--id=a", "--time-limit=3"]).ok();
    let before = until(&first, "a", |job| job.attempt_count == 1);
    let second = Daemon::start_on(first.database.clone(), |_| {});
    first.kill();
    let reply = second.run("job watch a --json").json();
    assert_eq!(reply["job"]["state"], "JOB_STATE_DONE");
    assert_eq!(reply["job"]["attemptCount"], 2);
    assert!(reply["solution"]["score"].as_f64() >= before.score.or(Some(1.0)));
}

#[test]
fn a_members_problem_that_would_take_too_much_memory_is_refused_at_once() {
    let daemon = Daemon::start();
    let token = add_token(&daemon, "kim --role member");
    let exams: Vec<_> =
        (0..4_000).map(|id| serde_json::json!({"id": id.to_string(), "students": ["s"]})).collect();
    let large = file(&daemon, "large.json", &serde_json::json!({"exams": exams}).to_string());
    let plan = file(&daemon, "plan.csv", "exam,slot,room\n");
    let refusal = daemon.roomd(&["job", "start", "exams", &large, "--token", &token]);
    assert!(refusal.stderr.contains("a member's may take"), "{refusal:?}");
    let refusal = daemon.roomd(&["job", "check", "exams", &large, &plan, "--token", &token]);
    assert!(refusal.stderr.contains("a member's may take"), "{refusal:?}");
}
