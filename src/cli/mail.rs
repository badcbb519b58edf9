//! `roomd mail`: try the daemon's mail.

use super::remote::Remote;
use super::{Failure, Outcome, output};
use crate::proto::v1::TestMailRequest;
use crate::proto::v1::outbox_service_client::OutboxServiceClient;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Have the daemon send a mail now, and show the mail server's answer
    #[command(after_help = "This needs an admin whose token is not tied to a site.")]
    Test {
        /// Where to send it
        address: String,
    },
}

pub async fn run(args: Args) -> Outcome {
    let client = args.remote.connect().await?;
    let Action::Test { address } = args.action;
    let request = TestMailRequest { address };
    let reply = OutboxServiceClient::new(client.service()).test_mail(request).await?.into_inner();
    client.show(&reply, |reply| match reply.accepted {
        true => output::line(format_args!("the server took it: {}", output::safe(&reply.answer))),
        false => Ok(()),
    })?;
    if reply.accepted { Ok(()) } else { Err(Failure::failed(output::safe(&reply.answer))) }
}
