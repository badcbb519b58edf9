//! `roomd export`: meetings, rooms or users as a file.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::dates::Dates;
use super::remote::{Client, Remote};
use super::{Failure, Outcome, block_on, output, pages};
use crate::format::export::{self, Format, Site};
use crate::model::parse_time_zone;
use crate::proto::v1::ListMeetingsRequest;

#[derive(clap::Args)]
#[command(after_help = "Without --from and --until it writes every meeting that is not cancelled.")]
pub struct Args {
    #[command(flatten)]
    dates: Dates,
    /// Export the rooms, not the meetings
    #[arg(long, conflicts_with_all = ["from", "until"])]
    rooms: bool,
    /// Export the users, not the meetings
    #[arg(long, conflicts_with_all = ["from", "until", "rooms"])]
    users: bool,
    /// What to write [default: by the output's extension, or else csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(args: Args) -> Outcome {
    let path = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let by_extension = match path.and_then(Path::extension).filter(|_| args.format.is_none()) {
        Some(extension) => {
            Some(Format::from_str(&extension.to_string_lossy(), true).map_err(|_| {
                Failure::bad_input(format!("roomd writes no .{} files", extension.display()))
                    .with_note("end the name in .csv, .xlsx, .ics or .json, or give --format")
            })?)
        }
        None => None,
    };
    let to_terminal = path.is_none() && io::stdout().is_terminal();
    if to_terminal && args.format == Some(Format::Xlsx) {
        return Err(Failure::bad_input("a workbook is not text; name a file with -o"));
    }
    let bytes = block_on(async {
        let client = args.remote.connect().await?;
        let format = args.format.or(by_extension).unwrap_or(if client.json {
            Format::Json
        } else {
            Format::Csv
        });
        if args.rooms {
            let mut rooms = pages::rooms(&client).await?.rooms;
            // The same rooms make the same file, in whichever site.
            for room in &mut rooms {
                room.etag.clear();
                room.site_opening_hours.clear();
            }
            export::write_rooms(format, &rooms).map_err(Failure::bad_input)
        } else if args.users {
            let users = pages::users(&client, "").await?.users;
            export::write_users(format, &users).map_err(Failure::bad_input)
        } else {
            meetings(&client, &args.dates, format).await
        }
    })?;
    match path {
        Some(path) => std::fs::write(path, bytes)
            .map_err(|error| Failure::failed(format!("{}: {error}", path.display()))),
        // A file must be exact, but a terminal must not obey what is in a title.
        None if to_terminal => String::from_utf8_lossy(&bytes)
            .lines()
            .try_for_each(|line| output::line(output::safe(line))),
        None => output::bytes(&bytes),
    }
}

async fn meetings(client: &Client, dates: &Dates, format: Format) -> Outcome<Vec<u8>> {
    let [from_date, until_date] = dates.texts(client).await?;
    let mut listing = pages::join(async |page_token| {
        let request = ListMeetingsRequest {
            site: client.site.clone(),
            from_date: from_date.clone(),
            until_date: until_date.clone(),
            page_size: pages::PAGE_SIZE,
            page_token,
            ..Default::default()
        };
        client.meetings().list_meetings(request).await
    })
    .await?;
    listing.meetings.iter_mut().for_each(export::mark_withheld);
    let withheld = listing.meetings.iter().filter(|meeting| meeting.text_withheld).count();
    if withheld > 0 {
        output::note(format_args!("the text of {withheld} private meeting(s) is withheld"));
    }
    let settings = client.site_settings().await?;
    let rooms = if format == Format::Xlsx { pages::rooms(client).await?.rooms } else { Vec::new() };
    let zone = parse_time_zone(&settings.time_zone).map_err(Failure::failed)?;
    export::write_meetings(
        format,
        &Site { name: &settings.name, zone, rooms: &rooms },
        &listing.meetings,
    )
    .map_err(Failure::failed)
}
