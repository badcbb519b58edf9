//! `roomd approve`: give a request the room that it waits for.

use super::edit::Target;
use super::flags::SkipUnavailable;
use super::remote::Remote;
use super::{Outcome, reply};
use crate::proto::v1::ApproveMeetingRequest;

#[derive(clap::Args)]
#[command(after_help = "`roomd list --to-approve` shows the requests that you may answer.")]
pub struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    skip: SkipUnavailable,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(Args { target, skip, remote }: Args) -> Outcome {
    let client = remote.connect().await?;
    let request = ApproveMeetingRequest {
        site: client.site.clone(),
        id: target.id,
        scope: target.scope.into(),
        skip_unavailable: skip.skip_unavailable,
        validate_only: target.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.meetings().approve_meeting(request).await?.into_inner();
    reply::show(&client, &reply, &[reply::unavailable(&reply.unavailable_dates)]).await
}
