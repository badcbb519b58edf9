//! `roomd room close` and `roomd room reopen`.

use super::Force;
use crate::cli::describe::print_result;
use crate::cli::flags::DryRun;
use crate::cli::remote::Client;
use crate::cli::{Outcome, pages};
use crate::model::{Date, Minute};
use crate::proto::v1::{CloseRoomRequest, Closure, GetRoomRequest, ReopenRoomRequest};

/// Some rooms, for the same hours of one or more days.
#[derive(clap::Args)]
pub struct Period {
    /// The rooms' names
    #[arg(value_name = "NAME", required_unless_present = "all")]
    names: Vec<String>,
    /// Every room of the site
    #[arg(long, conflicts_with = "names")]
    all: bool,
    /// 2026-12-21, today or tomorrow [default: today]
    #[arg(long, visible_alias = "from")]
    date: Option<String>,
    /// The same hours on each day up to this one, inclusive
    #[arg(long, value_name = "DATE")]
    until: Option<String>,
    /// From this time
    #[arg(long, value_name = "TIME", default_value = "00:00")]
    start: String,
    /// Until this time
    #[arg(long, value_name = "TIME", default_value = "24:00")]
    end: String,
    #[command(flatten)]
    dry_run: DryRun,
}

impl Period {
    /// The hours of its first day, and its last date if it has one.
    async fn days(&self, client: &Client, reason: String) -> Outcome<(Closure, String)> {
        let date = client.date(self.date.as_deref()).await?;
        let first = Closure { date, start: self.start.clone(), end: self.end.clone(), reason };
        Ok((first, client.optional_date(self.until.as_deref()).await?))
    }

    /// The first goes where a daemon of the first release looks for it.
    fn name_and_names(&self) -> (String, Vec<String>) {
        let split = self.names.split_first();
        split.map(|(first, others)| (first.clone(), others.to_vec())).unwrap_or_default()
    }

    /// `room Oak on 2026-12-21 00:00-24:00`.
    fn describe(&self, first: &Closure, until_date: &str) -> String {
        let rooms = match &self.names[..] {
            [] => "every room".to_owned(),
            [name] => format!("room {name}"),
            names => format!("rooms {}", names.join(", ")),
        };
        format!("{rooms} on {}", describe_run(first, until_date))
    }
}

#[derive(clap::Args)]
pub struct Close {
    #[command(flatten)]
    period: Period,
    /// Why they are closed
    #[arg(long)]
    reason: Option<String>,
    #[command(flatten)]
    force: Force,
}

pub async fn close(client: &Client, Close { period, reason, force }: Close) -> Outcome {
    let (closure, until_date) = period.days(client, reason.unwrap_or_default()).await?;
    let headline = format!("closed {}", period.describe(&closure, &until_date));
    let (name, names) = period.name_and_names();
    let request = CloseRoomRequest {
        site: client.site.clone(),
        name,
        names,
        all_rooms: period.all,
        closure: Some(closure),
        until_date,
        force: force.force,
        validate_only: period.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.rooms().close_room(request).await?.into_inner();
    client.show(&reply, |reply| print_result(&headline, &reply.changes, reply.changes_truncated))
}

pub async fn reopen(client: &Client, period: Period) -> Outcome {
    let (first, until_date) = period.days(client, String::new()).await?;
    let subject = period.describe(&first, &until_date);
    let was_closed = client.json || is_closed(client, &period, &first, &until_date).await?;
    let (name, names) = period.name_and_names();
    let request = ReopenRoomRequest {
        site: client.site.clone(),
        name,
        names,
        all_rooms: period.all,
        date: first.date,
        until_date,
        start: first.start,
        end: first.end,
        validate_only: period.dry_run.announce(),
        ..Default::default()
    };
    let reply = client.rooms().reopen_room(request).await?.into_inner();
    let verb = if was_closed { "reopened" } else { "there is no closure of" };
    let headline = format!("{verb} {subject}");
    client.show(&reply, |reply| print_result(&headline, &reply.changes, reply.changes_truncated))
}

/// Whether any of the rooms has a closure in the period. What cannot be read is the daemon's to refuse.
async fn is_closed(
    client: &Client,
    period: &Period,
    first: &Closure,
    until: &str,
) -> Outcome<bool> {
    let last = if until.is_empty() { &first.date } else { until };
    let (date, time) =
        (|text: &str| text.parse::<Date>().ok(), |text: &str| text.parse::<Minute>().ok());
    let overlaps = |closure: &Closure| {
        (date(&first.date)..=date(last)).contains(&date(&closure.date))
            && time(&closure.start) < time(&first.end)
            && time(&first.start) < time(&closure.end)
    };
    let mut rooms = Vec::new();
    if period.all {
        rooms = pages::rooms(client).await?.rooms;
    }
    for name in &period.names {
        let request = GetRoomRequest { site: client.site.clone(), name: name.clone() };
        rooms.extend(client.rooms().get_room(request).await?.into_inner().room);
    }
    Ok(rooms.iter().flat_map(|room| &room.closures).any(overlaps))
}

/// A text for each run of days that are closed alike.
pub fn describe(closures: &[Closure]) -> Vec<String> {
    let goes_on = |a: &Closure, b: &Closure| {
        (&a.start, &a.end, &a.reason) == (&b.start, &b.end, &b.reason)
            && a.date.parse().map(|date: Date| date.plus_days(1)) == b.date.parse()
    };
    let runs = closures.chunk_by(goes_on);
    runs.filter_map(|run| Some(describe_run(run.first()?, &run.last()?.date))).collect()
}

fn describe_run(Closure { date, start, end, reason }: &Closure, last_date: &str) -> String {
    let is_one_day = last_date.is_empty() || last_date == date;
    let until = if is_one_day { String::new() } else { format!(" to {last_date}") };
    let reason = if reason.is_empty() { String::new() } else { format!(" ({reason})") };
    format!("{date}{until} {start}-{end}{reason}")
}
