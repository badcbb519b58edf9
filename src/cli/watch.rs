//! `roomd watch`: print changes as they happen, with no gap and no repeat when the daemon restarts.

use std::error::Error;
use std::time::Duration;

use tonic::{Code, Status, Streaming};

use super::remote::{Client, Remote};
use super::{Outcome, describe, output};
use crate::proto::v1::{WatchAllocationRequest, WatchAllocationResponse};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Args {
    /// 2026-12-21, today or tomorrow [default: today]
    date: Option<String>,
    /// Watch every date
    #[arg(long, conflicts_with = "date")]
    all: bool,
    /// Begin after this revision; 0 replays everything [default: from now]
    #[arg(long, value_name = "REVISION")]
    after_revision: Option<u64>,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let date = if args.all { String::new() } else { client.date(args.date.as_deref()).await? };
    let request = WatchAllocationRequest {
        site: client.site.clone(),
        date,
        after_revision: args.after_revision,
    };
    let mut watch = Watch { client, request };

    let mut stream = watch.open().await?;
    let what = if args.all {
        "every date".to_owned()
    } else {
        format!("{} (--all for every date)", watch.request.date)
    };
    output::note(format_args!(
        "watching {what}, after revision {}",
        watch.request.after_revision()
    ));
    loop {
        match watch.next_revision(&mut stream).await {
            Ok(messages) => {
                messages.iter().try_for_each(|message| print(message, watch.client.json))?
            }
            Err(status) if may_pass(&status) => {
                output::note("the watch was cut off; reconnecting");
                stream = watch.reopen().await?;
                output::note(format_args!(
                    "resumed after revision {}",
                    watch.request.after_revision()
                ));
            }
            Err(status) => return Err(status.into()),
        }
    }
}

struct Watch {
    client: Client,
    /// `after_revision` follows the last revision that arrived whole.
    request: WatchAllocationRequest,
}

impl Watch {
    async fn open(&mut self) -> Result<Streaming<WatchAllocationResponse>, Status> {
        let response = self.client.allocations().watch_allocation(self.request.clone()).await?;
        let start = response
            .metadata()
            .get("roomd-revision")
            .and_then(|value| value.to_str().ok()?.parse().ok());
        self.request.after_revision = self.request.after_revision.or(start);
        Ok(response.into_inner())
    }

    async fn reopen(&mut self) -> Result<Streaming<WatchAllocationResponse>, Status> {
        let mut pause = FIRST_PAUSE;
        loop {
            tokio::time::sleep(pause).await;
            match self.open().await {
                Err(status) if may_pass(&status) => pause = LONGEST_PAUSE.min(pause * 2),
                opened => return opened,
            }
        }
    }

    /// All the messages of one revision. Half of one is never printed, as resuming would repeat it.
    async fn next_revision(
        &mut self,
        stream: &mut Streaming<WatchAllocationResponse>,
    ) -> Result<Vec<WatchAllocationResponse>, Status> {
        let mut messages = Vec::new();
        loop {
            let message =
                stream.message().await?.ok_or_else(|| Status::unavailable("the stream ended"))?;
            let (revision, continued) = (message.revision, message.continued);
            messages.push(message);
            if !continued {
                self.request.after_revision = Some(revision);
                return Ok(messages);
            }
        }
    }
}

/// An outage, an overload or a broken connection, rather than a refusal.
pub fn may_pass(status: &Status) -> bool {
    matches!(status.code(), Code::Unavailable | Code::ResourceExhausted)
        || status.source().is_some()
}

fn print(message: &WatchAllocationResponse, json: bool) -> Outcome {
    if json {
        return output::json_line(message);
    }
    let events = message.site_events.iter().map(|event| event.detail.clone());
    let changes = message.changes.iter().map(describe::change_line);
    let lines: String = events
        .chain(changes)
        .map(|line| format!("{}  {}\n", message.revision, output::safe(&line)))
        .collect();
    output::bytes(lines.as_bytes())
}
