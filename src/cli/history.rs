//! `roomd history`: what has happened to a meeting, who did it, and when.

use chrono::DateTime;
use chrono_tz::Tz;

use super::pages::{self, PAGE_SIZE};
use super::remote::Remote;
use super::table::Table;
use super::{Outcome, describe};
use crate::proto::v1::ListMeetingHistoryRequest;

#[derive(clap::Args)]
pub struct Args {
    /// The meeting's id
    id: String,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let history = pages::join(async |page_token| {
        let (site, id) = (client.site.clone(), args.id.clone());
        let request = ListMeetingHistoryRequest { site, id, page_size: PAGE_SIZE, page_token };
        client.meetings().list_meeting_history(request).await
    })
    .await?;
    let zone: Tz = client.site_settings().await?.time_zone.parse().unwrap_or(Tz::UTC);
    client.show(&history, |history| {
        let mut table = Table::new(["REVISION", "WHEN", "WHO", "CAUSE", "WHAT"]);
        for entry in &history.entries {
            let time = entry.change_time.and_then(|time| DateTime::from_timestamp(time.seconds, 0));
            let when = time
                .map(|time| time.with_timezone(&zone).format("%Y-%m-%d %H:%M:%S %Z").to_string());
            let who = if entry.user.is_empty() { "-" } else { &entry.user };
            let mut what = entry.change.as_ref().map(describe::kind).unwrap_or_default();
            if !entry.detail.is_empty() {
                what = format!("{what} ({})", entry.detail);
            }
            table.row([
                &entry.revision.to_string(),
                &when.unwrap_or_default(),
                who,
                &entry.cause,
                &what,
            ]);
        }
        table.print()
    })
}
