//! `roomd explain`: why a meeting waits, and when it would not.

use super::describe::Wording;
use super::remote::Remote;
use super::table::Table;
use super::{Outcome, describe, list, output};
use crate::proto::v1::{ExplainMeetingRequest, GetMeetingRequest, MeetingState};

/// Meetings in the way beyond these are only counted.
const BLOCKERS_SHOWN: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    /// The meeting's id
    id: String,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let request = ExplainMeetingRequest { site: client.site.clone(), id: args.id.clone() };
    let reply = client.allocations().explain_meeting(request).await?.into_inner();
    if client.json {
        return output::json(&reply);
    }
    let get = async |id: &String| -> Outcome<_> {
        let request = GetMeetingRequest { site: client.site.clone(), id: id.clone() };
        Ok(client.meetings().get_meeting(request).await?.into_inner().meeting.unwrap_or_default())
    };
    let meeting = get(&args.id).await?;
    output::line(output::safe(&Wording::of(&client, [&meeting]).await.meeting(&meeting)))?;
    if meeting.state() == MeetingState::Waiting {
        output::line(output::safe(&reply.reason))?;
    }

    let mut blockers = Vec::new();
    for id in reply.blocking_meeting_ids.iter().take(BLOCKERS_SHOWN) {
        blockers.push(get(id).await?);
    }
    if !blockers.is_empty() {
        output::line("\nIn the way:")?;
        list::table(&blockers, Wording::of(&client, &blockers).await, false).print()?;
    }
    if reply.blocking_meeting_ids.len() > blockers.len() {
        output::line(format_args!(
            "and {} more",
            reply.blocking_meeting_ids.len() - blockers.len()
        ))?;
    }

    if !reply.suggestions.is_empty() {
        output::line("\nIt would get a room at:")?;
        let mut table = Table::new(["DATE", "TIME", "ROOM"]);
        for free in &reply.suggestions {
            table.row([
                &free.date,
                &describe::span(&free.date, &free.start, &free.end_date, &free.end),
                &free.room,
            ]);
        }
        table.print()?;
    }
    Ok(())
}
