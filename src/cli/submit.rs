//! `roomd submit`: ask for a room.

use super::flags::{DryRun, SkipUnavailable};
use super::meeting_flags::MeetingFlags;
use super::remote::Remote;
use super::{Outcome, output, reply};
use crate::format::standing;
use crate::proto::v1::{Meeting, MeetingState, SubmitMeetingRequest};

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
    skip: SkipUnavailable,
    #[command(flatten)]
    dry_run: DryRun,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(mut args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    args.fields.date.get_or_insert_with(|| "today".to_owned());
    let validate_only = args.dry_run.announce();
    let asked = args.fields.start.clone();
    let request = SubmitMeetingRequest {
        site: client.site.clone(),
        meeting: Some(
            args.fields.into_meeting(&client, args.id.unwrap_or_default(), args.title).await?,
        ),
        skip_unavailable: args.skip.skip_unavailable,
        validate_only,
        ..Default::default()
    };
    let reply = client.meetings().submit_meeting(request).await?.into_inner();
    let remarks = [
        reply::other_time(&reply, asked.as_deref()),
        reply::waiting(&reply.waiting_dates),
        reply::skipped(&reply.skipped_dates),
        reply::unavailable(&reply.unavailable_dates),
    ];
    reply::show(&client, &reply, &remarks).await?;
    if let Some(meeting) = &reply.meeting
        && meeting.state() == MeetingState::Waiting
        && !(validate_only || client.json)
    {
        output::note(what_comes_next(meeting));
    }
    Ok(())
}

fn what_comes_next(waiting: &Meeting) -> String {
    let id = &waiting.id;
    if standing::awaits_approval(waiting) {
        format!("it holds nothing until an approver runs `roomd approve {id}`")
    } else if let Some(window) = standing::window(waiting) {
        format!("it takes the first time that opens in {window}; `roomd explain {id}` says more")
    } else {
        format!("it gets a room as soon as one is free; `roomd explain {id}` says more")
    }
}
