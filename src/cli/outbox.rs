//! `roomd outbox`: what the daemon has yet to send, and what last went wrong.

use chrono::DateTime;
use prost_types::Timestamp;

use super::remote::Remote;
use super::table::Table;
use super::{Outcome, output};
use crate::proto::v1::outbox_service_client::OutboxServiceClient;
use crate::proto::v1::{Follower, GetOutboxRequest};

#[derive(clap::Args)]
#[command(after_help = "\
This needs an admin whose token is not tied to a site. A backlog counts the revisions of all sites,
and for mail also the mails that are written and not yet sent.")]
pub struct Args {
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let reply = OutboxServiceClient::new(client.service()).get_outbox(GetOutboxRequest {}).await?;
    client.show(reply.get_ref(), |outbox| {
        if outbox.followers.is_empty() {
            return output::line(
                "nothing is sent anywhere: see `roomd serve --smtp` and `roomd webhook add URL`",
            );
        }
        let mut table = Table::new(["FOLLOWER", "BACKLOG", "STATE", "FAILED AT", "LAST ERROR"]);
        for follower in &outbox.followers {
            let (backlog, failed_at) =
                (follower.backlog.to_string(), time(follower.last_error_time));
            table.row([
                &follower.name,
                &backlog,
                &state(follower),
                &failed_at,
                &follower.last_error,
            ]);
        }
        table.without_empty_columns().print()
    })
}

fn state(follower: &Follower) -> String {
    match follower.failure_count {
        _ if follower.disabled => "disabled".into(),
        0 => "ok".into(),
        count => format!("failing ({count}), retry at {}", time(follower.retry_time)),
    }
}

fn time(time: Option<Timestamp>) -> String {
    let time = time.and_then(|time| DateTime::from_timestamp(time.seconds, 0));
    time.map(|time| time.to_string()).unwrap_or_default()
}
