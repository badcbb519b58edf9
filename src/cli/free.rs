//! `roomd free`: the rooms that are free now, or at another time.

use super::pages::{self, PAGE_SIZE};
use super::remote::Remote;
use super::table::Table;
use super::{Outcome, describe, flags, output};
use crate::proto::v1::{ListFreeRoomsRequest, ListFreeRoomsResponse};

#[derive(clap::Args)]
pub struct Args {
    /// 2026-12-21, today or tomorrow [default: today]
    #[arg(long)]
    date: Option<String>,
    /// From this time [default: now, or on another day 00:00]
    #[arg(long, value_name = "TIME")]
    start: Option<String>,
    /// Until this time [default: a minute later, or 24:00 on another day with no --start]
    #[arg(long, value_name = "TIME")]
    end: Option<String>,
    /// How many people the room must seat
    #[arg(long, value_name = "N")]
    attendees: Option<u32>,
    /// Something that the room must have; repeat for more
    #[arg(long = "feature", value_name = "FEATURE")]
    features: Vec<String>,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let request = ListFreeRoomsRequest {
        site: client.site.clone(),
        date: client.optional_date(args.date.as_deref()).await?,
        start: args.start.unwrap_or_default(),
        end: args.end.unwrap_or_default(),
        attendees: args.attendees.unwrap_or_default(),
        features: flags::list(&args.features),
        page_size: PAGE_SIZE,
        page_token: String::new(),
    };
    let free = pages::join(async |page_token| {
        let request = ListFreeRoomsRequest { page_token, ..request.clone() };
        client.allocations().list_free_rooms(request).await
    })
    .await?;
    client.show(&free, |ListFreeRoomsResponse { date, start, end, rooms, .. }| {
        let is_moment = request.end.is_empty() && (start != "00:00" || end != "24:00");
        let when = if is_moment { format!("at {start}") } else { format!("{start}-{end}") };
        if rooms.is_empty() {
            return output::line(output::safe(&format!("no room is free on {date} {when}")));
        }
        output::line(output::safe(&format!("free on {date} {when}:")))?;
        let mut table = Table::new(["ROOM", "CAPACITY", "FEATURES", "FREE UNTIL", "NOTE"]);
        for room in rooms {
            let (seats, features) =
                (describe::unless_zero(room.capacity), room.features.join(", "));
            let note = if room.needs_approval { "needs approval" } else { "" };
            table.row([&room.name, &seats, &features, &room.free_until, note]);
        }
        table.without_empty_columns().print()
    })
}
