//! Mails that other calendar programs wrote.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::*;

#[tokio::test]
#[ignore = "needs the public data in ROOMD_CORPUS"]
async fn every_real_invitation_gives_its_expected_result() {
    let folder = PathBuf::from(std::env::var_os("ROOMD_CORPUS").unwrap()).join("invitations");
    let read = |name: &str| fs::read(folder.join(name)).unwrap();
    let expected: serde_json::Map<_, _> = serde_json::from_slice(&read("expected.json")).unwrap();
    assert!(expected.len() >= 17);
    for (name, case) in &expected {
        let earlier = case["deliver_before"].as_array().unwrap().iter().filter_map(Value::as_str);
        let in_order: Vec<&str> = earlier.chain([name.as_str()]).collect();
        let [start, end] = [0, 1].map(|at| case["window"][at].as_str().unwrap().parse().unwrap());
        for files in [in_order.clone(), in_order.iter().copied().rev().collect()] {
            let office = Office::with(&[]).await;
            *office.now.lock().unwrap() = start;
            office.run(Action::CreateRoom(room("Oak", 8))).await;
            for file in files.iter().chain(&files) {
                office.deliver(read(file)).await;
            }
            let mut meetings = office.meetings().await;
            meetings.retain(|meeting| meeting.details.span.starts_at().and_utc() < end);
            let times = |Meeting { details, state, .. }: &Meeting| {
                let found = (&*details.title, &*details.owner, *state, details.confirmed);
                assert_eq!(found, (case["title"].as_str().unwrap(), "ana", State::Placed, true));
                [details.span.starts_at(), details.span.ends_at()]
                    .map(|at| at.format("%FT%TZ").to_string())
            };
            assert_eq!(
                json!(meetings.iter().map(times).collect::<Vec<_>>()),
                case["booked"],
                "{files:?}"
            );
            let sent = office.sent().await;
            assert!(
                sent.iter()
                    .all(|one| one.value("UID") == case["uid"]
                        && one.subject.starts_with("Accepted"))
            );
            assert!(
                if files.len() == 1 {
                    sent.len() == meetings.len().min(1)
                } else {
                    sent.len() <= 2
                },
                "{sent:#?}"
            );
        }
    }
}
