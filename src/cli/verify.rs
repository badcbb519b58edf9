//! `roomd verify`: checks the database's file, and every stored day against the rules.

use super::database::{self, Database};
use super::{Failure, Outcome, output};
use crate::book::{Book, Clock};
use crate::store::Store;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: Database,
}

pub async fn run(args: Args) -> Outcome {
    database::with(database::open_existing(&args.database.db).await?, verify).await
}

async fn verify(store: &Store) -> Outcome {
    let mut faults = store.damage().await?;
    let sites = store.read().await?.site_settings().await?;
    let mut day_count = 0;
    // Opening the book of a database that was never served would give it a site.
    if let Some((_, first)) = sites.first().filter(|_| faults.is_empty()) {
        database::with(store.at_latest_format().await?, async |store| {
            let book = Book::open(store.clone(), first.time_zone, Clock::system()).await?;
            for name in sites.iter().map(|(_, site)| &site.name) {
                let (days, found) = book.verify(name).await?;
                day_count += days;
                faults.extend(
                    found.into_iter().map(|(date, fault)| format!("site {name}, {date}: {fault}")),
                );
            }
            Ok(())
        })
        .await?;
    }
    if faults.is_empty() {
        return output::line(format_args!("ok: days checked: {day_count}, sites: {}", sites.len()));
    }
    // A reader that hangs up must not turn the verdict into success.
    let _ = faults.iter().try_for_each(|fault| output::line(output::safe(fault)));
    Err(Failure::failed(format!("the database is not sound; faults found: {}", faults.len())))
}
