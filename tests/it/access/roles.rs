//! Every method in the descriptor set against every role, so that none is left open by accident.

use std::collections::BTreeMap;

use prost_reflect::DescriptorPool;
use tonic::{Code, Status};
use tonic_prost::ProstCodec;

use super::{add_token, signed};
use crate::support::{Daemon, repository};

const ROLES: [&str; 3] = ["viewer", "member", "admin"];

/// The methods for which each of [`ROLES`] is the least that will do.
const METHODS: [&str; 3] = [
    "GetSite ListSites GetRoom ListRooms GetMeeting ListMeetings ListMeetingHistory
     GetAllocation ExplainMeeting ListFreeRooms WatchAllocation GetUsage GetJob ListJobs WatchJob
     GetUser CreateToken ListTokens RevokeToken SignOut ResetFeedLinks",
    "SubmitMeeting BatchSubmitMeetings ImportMeetings UpdateMeeting BatchUpdateMeetings CancelMeeting
     ApproveMeeting DeclineMeeting CheckInMeeting EndMeeting StartJob CancelJob DownloadJob CheckPlan",
    "CreateSite UpdateSite CreateRoom UpdateRoom DeleteRoom ImportRooms CloseRoom ReopenRoom
     OptimizeAllocation PublishJob CreateUser ListUsers UpdateUser DisableUser ImportUsers
     InviteUser UnlinkUser TestMail DeliverMail
     CreateWebhook ListWebhooks DeleteWebhook EnableWebhook TestWebhook GetOutbox",
];

/// Each method's path, and the index of the least role that may call it.
fn least_roles() -> BTreeMap<String, usize> {
    let mut found = BTreeMap::new();
    for service in DescriptorPool::decode(roomd::proto::DESCRIPTORS).unwrap().services() {
        for method in service.methods() {
            let lists_it =
                |names: &&str| names.split_whitespace().any(|name| name == method.name());
            let least = METHODS
                .iter()
                .position(lists_it)
                .unwrap_or_else(|| panic!("say who may call {}", method.name()));
            found.insert(format!("/{}/{}", service.full_name(), method.name()), least);
        }
    }
    assert_eq!(found.len(), METHODS.join(" ").split_whitespace().count(), "a method has gone");
    found
}

/// Sends one empty message, which every method decodes, and which names the default site.
async fn call(daemon: &Daemon, path: &str, secret: &str) -> Result<(), Status> {
    let mut client = tonic::client::Grpc::new(daemon.channel());
    client.ready().await.unwrap();
    let request = signed(secret, tokio_stream::once(()));
    client
        .streaming(request, path.parse().unwrap(), ProstCodec::<(), ()>::default())
        .await
        .map(drop)
}

#[test]
fn the_manual_lists_every_method_under_its_role() {
    let manual = std::fs::read_to_string(repository("docs/api.md")).unwrap();
    for (path, least) in least_roles() {
        let (service, method) = path.rsplit('.').next().unwrap().split_once('/').unwrap();
        let mut rows = manual.lines().map(|line| line.split('|').skip(1).collect::<Vec<_>>());
        let row = rows.find(|cells| cells.first().is_some_and(|cell| cell.contains(service)));
        assert!(row.unwrap()[1 + least].contains(&format!("`{method}`")), "{path}");
    }
}

#[tokio::test]
async fn every_method_needs_a_token_and_its_role() {
    let daemon = Daemon::start();
    let secrets = ROLES.map(|role| add_token(&daemon, &format!("{role} --role {role}")));
    for (path, least) in least_roles() {
        for bad in ["", "roomd_0000"] {
            assert_eq!(
                call(&daemon, &path, bad).await.unwrap_err().code(),
                Code::Unauthenticated,
                "{path}"
            );
        }
        for (rank, secret) in secrets.iter().enumerate() {
            let code =
                call(&daemon, &path, secret).await.err().map_or(Code::Ok, |status| status.code());
            let expected: &[Code] = if rank < least {
                &[Code::PermissionDenied]
            } else {
                &[Code::Ok, Code::InvalidArgument, Code::NotFound, Code::FailedPrecondition]
            };
            assert!(expected.contains(&code), "{path} as {}: {code:?}", ROLES[rank]);
        }
    }
}

#[tokio::test]
async fn a_token_for_one_site_learns_nothing_of_the_others() {
    let daemon = Daemon::start();
    daemon.run("site add lab --time-zone UTC").ok();
    daemon.run("site add vault --time-zone UTC").ok();
    let secret = add_token(&daemon, "lab-admin --role admin --site lab");
    let shows_their_own = |path: &str| {
        ["/ListSites", "/GetUser", "AccountService"].iter().any(|own| path.contains(own))
    };
    for path in least_roles().keys().filter(|path| !shows_their_own(path)) {
        assert_eq!(
            call(&daemon, path, &secret).await.unwrap_err().code(),
            Code::PermissionDenied,
            "{path}"
        );
    }

    let run = |line: &str| daemon.run(&format!("{line} --token {secret}"));
    run("room add Oak --site lab").ok();
    let sites = run("site list --json").json();
    assert_eq!(sites["sites"].as_array().unwrap().len(), 1);
    assert_eq!(sites["sites"][0]["name"], "lab");
    assert_eq!(
        run("room list --site vault").fails(1, "only"),
        run("room list --site nowhere").fails(1, "only")
    );
}
