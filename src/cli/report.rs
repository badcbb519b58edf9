//! `roomd report`: how the rooms are used, and what more of them would bring.

use super::dates::Dates;
use super::remote::Remote;
use super::table::Table;
use super::{Outcome, output};
use crate::proto::v1::{GetUsageRequest, GetUsageResponse};

const BAR_COLUMNS: u64 = 20;

#[derive(clap::Args)]
#[command(after_help = "Without --from it begins today, and without --until it covers one day.")]
pub struct Args {
    #[command(flatten)]
    dates: Dates,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let [from_date, until_date] = args.dates.texts(&client).await?;
    let request = GetUsageRequest { site: client.site.clone(), from_date, until_date };
    let usage = client.reports().get_usage(request).await?.into_inner();
    client.show(&usage, |usage| {
        let GetUsageResponse { from_date, until_date, placed_count, waiting_count, empty_seats, .. } = usage;
        let seats = if *empty_seats == 1 { "seat" } else { "seats" };
        let no_shows = match usage.no_show_count {
            0 => String::new(),
            1 => ", 1 no-show".to_owned(),
            count => format!(", {count} no-shows"),
        };
        output::line(format_args!(
            "{from_date} to {until_date}: {placed_count} placed, {waiting_count} turned away, {empty_seats} {seats} left empty{no_shows}"
        ))?;
        if usage.is_empty() {
            return Ok(());
        }
        print_rooms(usage)?;
        print_hours(usage)?;
        print_extra_rooms(usage)
    })
}

fn print_rooms(usage: &GetUsageResponse) -> Outcome {
    let mut table = Table::new(["ROOM", "CAPACITY", "MEETINGS", "HOURS", "EMPTY SEATS", "IN USE"]);
    for room in &usage.rooms {
        let (meetings, empty) = (room.placed_count.to_string(), room.empty_seats.to_string());
        let share = share(room.booked_minutes, room.open_minutes);
        table.row([
            &room.room,
            &seats(room.capacity),
            &meetings,
            &hours(room.booked_minutes),
            &empty,
            &share,
        ]);
    }
    output::line("")?;
    table.print()?;
    if usage.rooms_truncated {
        output::line("and more rooms than a report lists")?;
    }
    Ok(())
}

fn print_hours(usage: &GetUsageResponse) -> Outcome {
    let mut table = Table::new(["FROM", "HOURS", "HOURS TURNED AWAY", "IN USE"]);
    for hour in usage.hours.iter().filter(|hour| hour.booked_minutes + hour.waiting_minutes > 0) {
        let share = share(hour.booked_minutes, hour.open_minutes);
        table.row([
            format!("{:02}:00", hour.hour),
            hours(hour.booked_minutes),
            hours(hour.waiting_minutes),
            share,
        ]);
    }
    output::line("")?;
    table.print()
}

fn print_extra_rooms(usage: &GetUsageResponse) -> Outcome {
    if usage.extra_rooms.is_empty() {
        return Ok(());
    }
    let mut table = Table::new(["CAPACITY", "1 ROOM", "2 ROOMS", "3 ROOMS"]);
    for trials in usage.extra_rooms.chunk_by(|a, b| a.capacity == b.capacity) {
        let size = trials.first().map(|trial| seats(trial.capacity));
        table
            .row(size.into_iter().chain(trials.iter().map(|trial| trial.gained_count.to_string())));
    }
    output::line("\nMore rooms would have placed this many more meetings:")?;
    table.print()
}

fn seats(capacity: u32) -> String {
    if capacity == 0 { "any".into() } else { capacity.to_string() }
}

fn hours(minutes: u64) -> String {
    format!("{}:{:02}", minutes / 60, minutes % 60)
}

/// " 50% ██████████", of the time that rooms were open.
fn share(booked_minutes: u64, open_minutes: u64) -> String {
    let Some(percent) = booked_minutes.saturating_mul(100).checked_div(open_minutes) else {
        return "-".into();
    };
    format!("{percent:3}% {}", "█".repeat((percent.min(100) * BAR_COLUMNS).div_ceil(100) as usize))
}
