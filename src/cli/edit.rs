//! `roomd edit`: change the fields of a meeting whose flags are given.

use super::flags::{self, DryRun, Occurrences, SkipUnavailable};
use super::meeting_flags::MeetingFlags;
use super::remote::Remote;
use super::{Outcome, reply};
use crate::proto::v1::UpdateMeetingRequest;

#[derive(clap::Args)]
#[command(
    after_help = "An empty value clears a field: --pin \"\", --feature \"\". --confirm=false takes a confirmation back."
)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// What the meeting is called
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    fields: MeetingFlags,
    #[command(flatten)]
    skip: SkipUnavailable,
    #[command(flatten)]
    remote: Remote,
}

/// Which meetings a command changes.
#[derive(clap::Args)]
pub struct Target {
    /// The meeting's id
    pub id: String,
    /// For an occurrence of a series: which occurrences
    #[arg(long, value_enum, default_value_t)]
    pub scope: Occurrences,
    #[command(flatten)]
    pub dry_run: DryRun,
}

pub async fn run(args: Args) -> Outcome {
    update(args.target, args.title, args.fields, args.skip, &args.remote).await
}

pub async fn update(
    target: Target,
    title: Option<String>,
    fields: MeetingFlags,
    skip: SkipUnavailable,
    remote: &Remote,
) -> Outcome {
    let update_mask = flags::mask(&[fields.given(), vec![("title", title.is_some())]].concat())?;
    let client = remote.connect().await?;
    let asked = fields.start.clone();
    let request = UpdateMeetingRequest {
        site: client.site.clone(),
        meeting: Some(fields.into_meeting(&client, target.id, title.unwrap_or_default()).await?),
        update_mask: Some(update_mask),
        scope: target.scope.into(),
        skip_unavailable: skip.skip_unavailable,
        validate_only: target.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.meetings().update_meeting(request).await?.into_inner();
    let remarks = [
        reply::other_time(&reply, asked.as_deref()),
        reply::asks_again(&reply),
        reply::waiting(&reply.waiting_dates),
        reply::skipped(&reply.skipped_dates),
        reply::unavailable(&reply.unavailable_dates),
    ];
    reply::show(&client, &reply, &remarks).await
}
