//! `roomd cancel`: give up a meeting.

use super::edit::Target;
use super::remote::Remote;
use super::{Outcome, reply};
use crate::proto::v1::CancelMeetingRequest;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(Args { target, remote }: Args) -> Outcome {
    let client = remote.connect().await?;
    let request = CancelMeetingRequest {
        site: client.site.clone(),
        id: target.id,
        scope: target.scope.into(),
        validate_only: target.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.meetings().cancel_meeting(request).await?.into_inner();
    reply::show(&client, &reply, &[]).await
}
