//! `roomd submit`: ask for a room.

use super::flags::DryRun;
use super::meeting_flags::MeetingFlags;
use super::remote::Remote;
use super::{Outcome, describe, output};
use crate::proto::v1::{MeetingState, SubmitMeetingRequest};

#[derive(clap::Args)]
#[command(mut_arg("start", |start| start.required(true)), mut_arg("end", |end| end.required(true)))]
pub struct Args {
    /// What the meeting is called
    title: String,
    /// Your own name for it, which makes a retry harmless [default: one is made up]
    #[arg(long)]
    id: Option<String>,
    #[command(flatten)]
    fields: MeetingFlags,
    #[command(flatten)]
    dry_run: DryRun,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(mut args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    args.fields.date.get_or_insert_with(|| "today".to_owned());
    let validate_only = args.dry_run.announce();
    let request = SubmitMeetingRequest {
        site: client.site.clone(),
        meeting: Some(
            args.fields.into_meeting(&client, args.id.unwrap_or_default(), args.title).await?,
        ),
        validate_only,
        ..Default::default()
    };
    let reply = client.meetings().submit_meeting(request).await?.into_inner();
    client.show(&reply, |reply| {
        describe::print_meeting(reply.meeting.as_ref(), &reply.changes, reply.changes_truncated)?;
        describe::print_series_gaps(&reply.waiting_dates, &reply.skipped_dates)?;
        if let Some(meeting) = &reply.meeting
            && meeting.state() == MeetingState::Waiting
            && !validate_only
        {
            output::note(format_args!(
                "it gets a room as soon as one is free; `roomd explain {}` says more",
                meeting.id
            ));
        }
        Ok(())
    })
}
