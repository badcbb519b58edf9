//! `roomd prune`: deletes old events. Meetings and rooms stay.

use chrono::{TimeDelta, Utc};

use super::database::{self, Database};
use super::{Outcome, output};
use crate::model::{Date, Minute, instant_of};
use crate::store::Pruned;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("cut").required(true))]
pub struct Args {
    /// Delete the events made before this date
    #[arg(long, group = "cut", value_name = "DATE")]
    before: Option<Date>,
    /// Delete the events made more than this many days ago
    #[arg(long, group = "cut", value_name = "DAYS")]
    keep_days: Option<u16>,
    /// Delete them even if mail or a webhook has not told of them, which leaves a gap
    #[arg(long)]
    drop_unsent: bool,
    #[command(flatten)]
    database: Database,
}

pub async fn run(args: Args) -> Outcome {
    database::with(database::open_existing(&args.database.db).await?, async |store| {
        let sites = store.read().await?.site_settings().await?;
        for (key, site) in sites {
            let cut = match args.before {
                Some(date) => instant_of(date.at(Minute::MIDNIGHT), site.time_zone),
                None => Utc::now() - TimeDelta::days(args.keep_days.unwrap_or(u16::MAX).into()),
            };
            let Pruned { event_count, unsent } =
                store.prune_events(key, cut, args.drop_unsent).await?;
            let site = output::safe(&site.name);
            output::line(format_args!("{site}: pruned {event_count} events"))?;
            if let Some((follower, count)) = unsent {
                let what = format!("{count} old revisions that {follower} has not been sent");
                output::note(if args.drop_unsent {
                    format!("{site}: dropped {what}")
                } else {
                    format!("{site}: kept {what}; see `roomd outbox`, or give --drop-unsent")
                });
            }
        }
        Ok(())
    })
    .await
}
