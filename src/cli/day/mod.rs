//! `roomd day`: rooms drawn against time, with the waiting list below.

mod chart;

use std::io::IsTerminal;

use super::pages::{self, PAGE_SIZE};
use super::remote::{Client, Remote};
use super::table::Table;
use super::{Failure, Outcome, describe, output};
use crate::format::floor::Floor;
use crate::format::standing;
use crate::grpc::decode_room;
use crate::model::Date;
use crate::proto::v1::{GetAllocationRequest, GetAllocationResponse, Meeting};

/// The width of a drawing that does not go to a terminal.
const PIPED_COLUMNS: u16 = 120;

#[derive(clap::Args)]
pub struct Args {
    /// 2026-12-21, today or tomorrow [default: today]
    date: Option<String>,
    /// Characters in a line [default: the terminal's]
    #[arg(long, value_name = "COLUMNS")]
    width: Option<u16>,
    #[command(flatten)]
    remote: Remote,
}

/// Draws today at the default site of the open daemon at `address`.
pub async fn print_today(address: &str) -> Outcome {
    run(Args { date: None, width: None, remote: Remote::at(address) }).await
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let date = client.date(args.date.as_deref()).await?;
    let day = pages::join(async |page_token| {
        let (site, date) = (client.site.clone(), date.clone());
        client
            .allocations()
            .get_allocation(GetAllocationRequest { site, date, page_size: PAGE_SIZE, page_token })
            .await
    })
    .await?;
    if client.json {
        return output::json(&day);
    }

    let date: Date =
        day.date.parse().map_err(|_| Failure::failed("the daemon's reply has no date"))?;
    output::line(format_args!("{}: {}", date.naive().format("%A %Y-%m-%d"), summary(&day)))?;
    if day.rooms.is_empty() {
        output::note("there are no rooms on this day; add one with `roomd room add NAME`");
    } else {
        let mut floor = Floor::default();
        for room in pages::rooms(&client).await?.rooms {
            floor.add_room(decode_room(room).map_err(Failure::failed)?);
        }
        let placed = day.rooms.iter().flat_map(|room| &room.meetings);
        placed.for_each(|meeting| floor.add_meeting(meeting, date));
        output::bytes(
            format!("\n{}", chart::draw(date, &day, &floor, canvas(args.width))).as_bytes(),
        )?;
        print_provisional(&client, &day).await?;
    }
    if !day.waiting.is_empty() {
        output::line("\nWaiting (`roomd explain ID` says why):")?;
        waiting_list(&day.waiting).print()?;
    }
    Ok(())
}

/// Says until when the places with the chart's sign are provisional.
async fn print_provisional(client: &Client, day: &GetAllocationResponse) -> Outcome {
    let placed = day.rooms.iter().flat_map(|room| &room.meetings);
    let times = placed.map(|meeting| &meeting.provisional_until).filter(|time| !time.is_empty());
    let (Some(first), Some(last)) = (times.clone().min(), times.max()) else { return Ok(()) };
    let until = if first == last {
        first.clone()
    } else {
        let minutes = client.site_settings().await?.promise_minutes();
        format!(
            "{minutes} minutes before its start: the first until {first}, the last until {last}"
        )
    };
    output::line(format_args!(
        "\n{} provisional until {}",
        chart::PROVISIONAL,
        output::safe(&until)
    ))
}

fn canvas(width: Option<u16>) -> chart::Canvas {
    let stdout = std::io::stdout();
    let terminal_width = terminal_size::terminal_size_of(&stdout).map(|(width, _)| width.0);
    let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let columns = width.or(terminal_width).unwrap_or(PIPED_COLUMNS).into();
    chart::Canvas { columns, colour: stdout.is_terminal() && !plain }
}

fn summary(day: &GetAllocationResponse) -> String {
    let (placed, total) =
        (u64::from(day.placed_count), u64::from(day.placed_count) + u64::from(day.waiting_count));
    if total == 0 {
        return "no meetings".to_owned();
    }
    let weighted =
        day.placed_weight != placed || day.waiting.iter().any(|meeting| meeting.weight > 1);
    let weight = if weighted { format!(", weight {}", day.placed_weight) } else { String::new() };
    format!(
        "{placed} of {total} placed{weight} ({})",
        describe::bound(day.optimal, day.upper_bound)
    )
}

fn waiting_list(waiting: &[Meeting]) -> Table {
    let mut table =
        Table::new(["ID", "TIME", "ATTENDEES", "FEATURES", "TITLE", "BETWEEN", "STATE"]);
    for meeting in waiting {
        let (time, seats) = (describe::time(meeting), describe::unless_zero(meeting.attendees));
        table.row([
            &meeting.id,
            &time,
            &seats,
            &meeting.features.join(", "),
            describe::title(meeting),
            &standing::window(meeting).unwrap_or_default(),
            &standing::caveat(meeting).unwrap_or_default(),
        ]);
    }
    table.without_empty_columns()
}
