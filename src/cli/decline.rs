//! `roomd decline`: turn down a request for a room, with a reason.

use super::edit::Target;
use super::remote::Remote;
use super::{Outcome, reply};
use crate::proto::v1::DeclineMeetingRequest;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// Why, for its history, which all who may see the meeting can read
    #[arg(long, value_name = "TEXT")]
    reason: String,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(Args { target, reason, remote }: Args) -> Outcome {
    let client = remote.connect().await?;
    let request = DeclineMeetingRequest {
        site: client.site.clone(),
        id: target.id,
        scope: target.scope.into(),
        reason,
        validate_only: target.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.meetings().decline_meeting(request).await?.into_inner();
    reply::show(&client, &reply, &[]).await
}
