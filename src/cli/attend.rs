//! `roomd check-in` and `roomd end`: say that a meeting takes place, and that it is over.

use super::flags::DryRun;
use super::remote::Remote;
use super::{Outcome, reply};
use crate::proto::v1::{CheckInMeetingRequest, EndMeetingRequest};

#[derive(clap::Args)]
pub struct Args {
    /// The meeting's id
    id: String,
    #[command(flatten)]
    dry_run: DryRun,
    #[command(flatten)]
    remote: Remote,
}

pub async fn check_in(Args { id, dry_run, remote }: Args) -> Outcome {
    let client = remote.connect().await?;
    let (site, validate_only) = (client.site.clone(), dry_run.announce());
    let request = CheckInMeetingRequest { site, id, validate_only, ..Default::default() };
    let reply = client.meetings().check_in_meeting(request).await?.into_inner();
    reply::show(&client, &reply, &[]).await
}

pub async fn end(Args { id, dry_run, remote }: Args) -> Outcome {
    let client = remote.connect().await?;
    let (site, validate_only) = (client.site.clone(), dry_run.announce());
    let request = EndMeetingRequest { site, id, validate_only, ..Default::default() };
    let reply = client.meetings().end_meeting(request).await?.into_inner();
    reply::show(&client, &reply, &[]).await
}
