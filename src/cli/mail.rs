//! `roomd mail`: try the daemon's mail, and hand it what has come for it.

use std::io::{self, Read};

use tonic::{Code, Status};

use super::remote::Remote;
use super::{Failure, Outcome, output};
use crate::limits::INBOX_BYTES;
use crate::proto::v1::inbox_service_client::InboxServiceClient;
use crate::proto::v1::outbox_service_client::OutboxServiceClient;
use crate::proto::v1::{DeliverMailRequest, Delivery, TestMailRequest};

// From sysexits.h, by which a mail server tells whether to keep a mail or to bounce it.
const TRY_LATER: u8 = 75;
const NO_PERMISSION: u8 = 77;
const MISCONFIGURED: u8 = 78;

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
    /// Hand the mail on standard input to the daemon, which books it if it is an invitation
    #[command(
        after_help = "This needs a token from `roomd token add NAME --deliver-mail`, or an admin's.

It exits with 0 when the mail is dealt with, even if it is ignored; 75 to try again later; 77 if the
token is refused; and 78 if the daemon has invitations off."
    )]
    Deliver,
}

pub async fn run(args: Args) -> Outcome {
    match args.action {
        Action::Test { address } => test(&args.remote, address).await,
        Action::Deliver => deliver(&args.remote).await,
    }
}

async fn test(remote: &Remote, address: String) -> Outcome {
    let client = remote.connect().await?;
    let request = TestMailRequest { address };
    let reply = OutboxServiceClient::new(client.service()).test_mail(request).await?.into_inner();
    client.show(&reply, |reply| match reply.accepted {
        true => output::line(format_args!("the server took it: {}", output::safe(&reply.answer))),
        false => Ok(()),
    })?;
    if reply.accepted { Ok(()) } else { Err(Failure::failed(output::safe(&reply.answer))) }
}

async fn deliver(remote: &Remote) -> Outcome {
    let later = |failure: Failure| failure.with_exit_code(TRY_LATER);
    let message = read_mail().map_err(|error| later(Failure::failed(error)))?;
    let client = remote.connect().await.map_err(later)?;
    let refused = |status: Status| {
        let exit_code = match status.code() {
            Code::Unauthenticated | Code::PermissionDenied => NO_PERMISSION,
            Code::FailedPrecondition => MISCONFIGURED,
            _ => TRY_LATER,
        };
        Failure::from(status).with_exit_code(exit_code)
    };
    let mut inbox = InboxServiceClient::new(client.service());
    let reply = inbox.deliver_mail(DeliverMailRequest { message }).await.map_err(refused)?;
    client.show(reply.get_ref(), |reply| {
        let reason = output::safe(&reply.reason);
        match reply.delivery() {
            Delivery::Stale => {
                output::line("unchanged: it has come before, or a later version has")
            }
            Delivery::Ignored => output::line(format_args!("ignored: {reason}")),
            Delivery::Refused => output::line(format_args!("refused: {reason}")),
            Delivery::Applied | Delivery::Unspecified => output::line("applied"),
        }
    })
}

/// Up to a byte past the limit. The rest is read too, or the mail server would see a broken pipe.
fn read_mail() -> io::Result<Vec<u8>> {
    let (mut stdin, mut message) = (io::stdin().lock(), Vec::new());
    stdin.by_ref().take(INBOX_BYTES as u64 + 1).read_to_end(&mut message)?;
    io::copy(&mut stdin, &mut io::sink())?;
    Ok(message)
}
