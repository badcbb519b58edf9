//! `roomd edit`: change the fields of a meeting whose flags are given.

use super::flags::{self, DryRun, Occurrences};
use super::meeting_flags::MeetingFlags;
use super::remote::Remote;
use super::{Outcome, describe};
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
    update(args.target, args.title, args.fields, &args.remote).await
}

pub async fn update(
    target: Target,
    title: Option<String>,
    fields: MeetingFlags,
    remote: &Remote,
) -> Outcome {
    let update_mask = flags::mask(&[fields.given(), vec![("title", title.is_some())]].concat())?;
    let client = remote.connect().await?;
    let request = UpdateMeetingRequest {
        site: client.site.clone(),
        meeting: Some(fields.into_meeting(&client, target.id, title.unwrap_or_default()).await?),
        update_mask: Some(update_mask),
        scope: target.scope.into(),
        validate_only: target.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.meetings().update_meeting(request).await?.into_inner();
    client.show(&reply, |reply| {
        describe::print_meeting(reply.meeting.as_ref(), &reply.changes, reply.changes_truncated)?;
        describe::print_series_gaps(&reply.waiting_dates, &reply.skipped_dates)
    })
}
