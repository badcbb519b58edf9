//! `roomd list`: meetings with their ids, one a line.

use super::dates::Dates;
use super::pages::{self, PAGE_SIZE};
use super::remote::Remote;
use super::table::Table;
use super::{Outcome, describe};
use crate::proto::v1::{GetRoomRequest, ListMeetingsRequest, Meeting};

#[derive(clap::Args)]
pub struct Args {
    /// One day [default: today, without --from, --until or --series]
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
    /// Include cancelled meetings
    #[arg(long)]
    cancelled: bool,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let mut dates = args.dates.texts(&client).await?;
    if args.date.is_some() || (dates == ["", ""] && args.series.is_none()) {
        dates.fill(client.date(args.date.as_deref()).await?);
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
        mine: false,
        to_approve: false,
    };
    let listed = pages::join(async |page_token| {
        client.meetings().list_meetings(ListMeetingsRequest { page_token, ..request.clone() }).await
    })
    .await?;
    // A misspelt room must not pass for a free one.
    if listed.meetings.is_empty() && !request.room.is_empty() {
        client.rooms().get_room(GetRoomRequest { site: request.site, name: request.room }).await?;
    }
    client.show(&listed, |listed| table(&listed.meetings).print())
}

pub fn table(meetings: &[Meeting]) -> Table {
    let mut table = Table::new(["ID", "DATE", "TIME", "STATE", "ROOM", "TITLE"]);
    for meeting in meetings {
        let (time, state) = (describe::time(meeting), describe::state(meeting));
        let state = match describe::certainty(meeting) {
            Some(certainty) => format!("{state}, {certainty}"),
            None => state.to_owned(),
        };
        table.row([
            &meeting.id,
            &meeting.date,
            &time,
            &state,
            &meeting.room,
            describe::title(meeting),
        ]);
    }
    table
}
