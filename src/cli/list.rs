//! `roomd list`: meetings with their ids, one a line.

use super::dates::Dates;
use super::describe::Wording;
use super::pages::{self, PAGE_SIZE};
use super::remote::Remote;
use super::table::Table;
use super::{Outcome, describe, output};
use crate::format::standing;
use crate::proto::v1::{GetRoomRequest, ListMeetingsRequest, Meeting};

#[derive(clap::Args)]
pub struct Args {
    /// One day [default: today, without --from, --until, --series, --mine or --to-approve]
    #[arg(conflicts_with_all = ["from", "until"])]
    date: Option<String>,
    #[command(flatten)]
    dates: Dates,
    /// Only the meetings in this room
    #[arg(long)]
    room: Option<String>,
    /// Only the occurrences of this series
    #[arg(long, value_name = "ID")]
    series: Option<String>,
    /// Only this user's meetings
    #[arg(long, value_name = "USER")]
    owner: Option<String>,
    /// Only your own meetings; with no dates, those from today on
    #[arg(long, conflicts_with = "owner")]
    mine: bool,
    /// Only the requests that you may approve or decline
    #[arg(long)]
    to_approve: bool,
    /// Include cancelled meetings
    #[arg(long)]
    cancelled: bool,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let mut dates = args.dates.texts(&client).await?;
    let is_unbounded = dates == ["", ""] && args.series.is_none() && !args.to_approve;
    if args.date.is_some() || (is_unbounded && !args.mine) {
        dates.fill(client.date(args.date.as_deref()).await?);
    } else if is_unbounded {
        dates[0] = client.date(None).await?;
    }
    let [from_date, until_date] = dates;
    let request = ListMeetingsRequest {
        site: client.site.clone(),
        from_date,
        until_date,
        room: args.room.unwrap_or_default(),
        series_id: args.series.unwrap_or_default(),
        owner: args.owner.unwrap_or_default(),
        show_cancelled: args.cancelled,
        page_size: PAGE_SIZE,
        page_token: String::new(),
        mine: args.mine,
        to_approve: args.to_approve,
    };
    let listed = pages::join(async |page_token| {
        client.meetings().list_meetings(ListMeetingsRequest { page_token, ..request.clone() }).await
    })
    .await?;
    // A misspelt room must not pass for a free one.
    if listed.meetings.is_empty() && !request.room.is_empty() {
        client.rooms().get_room(GetRoomRequest { site: request.site, name: request.room }).await?;
    }
    if client.json {
        return output::json(&listed);
    }
    table(&listed.meetings, Wording::of(&client, &listed.meetings).await, args.to_approve).print()
}

pub fn table(meetings: &[Meeting], wording: Wording, with_owners: bool) -> Table {
    let mut table =
        Table::new(["ID", "DATE", "TIME", "STATE", "ROOM", "TITLE", "BETWEEN", "OWNER"]);
    for meeting in meetings {
        table.row([
            meeting.id.as_str(),
            &meeting.date,
            &describe::time(meeting),
            &wording.state(meeting),
            &meeting.room,
            describe::title(meeting),
            &standing::window(meeting).unwrap_or_default(),
            if with_owners { meeting.owner.as_str() } else { "" },
        ]);
    }
    table.without_empty_columns_after(6)
}
