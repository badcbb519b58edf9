//! `roomd confirm`: have a meeting's place promised.

use super::Outcome;
use super::edit::{self, Target};
use super::flags::SkipUnavailable;
use super::meeting_flags::MeetingFlags;
use super::remote::Remote;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    skip: SkipUnavailable,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args) -> Outcome {
    let mut fields = MeetingFlags::default();
    fields.confirm = Some(true);
    edit::update(args.target, None, fields, args.skip, &args.remote).await
}
