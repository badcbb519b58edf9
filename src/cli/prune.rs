//! `roomd prune`: deletes old events. Meetings and rooms stay.

use chrono::{TimeDelta, Utc};

use super::database::{self, Database};
use super::{Outcome, output};
use crate::model::{Date, Minute, instant_of};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("cut").required(true))]
pub struct Args {
    /// Delete the events made before this date
    #[arg(long, group = "cut", value_name = "DATE")]
    before: Option<Date>,
    /// Delete the events made more than this many days ago
    #[arg(long, group = "cut", value_name = "DAYS")]
    keep_days: Option<u16>,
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
            let count = store.prune_events(key, cut).await?;
            output::line(format_args!("{}: pruned {count} events", output::safe(&site.name)))?;
        }
        Ok(())
    })
    .await
}
