//! `roomd backup`: a consistent copy in a SQLite file, taken while the daemon runs.

use std::path::PathBuf;

use super::database::{self, Database};
use super::{Failure, Outcome, output};

#[derive(clap::Args)]
pub struct Args {
    /// The new file. To restore, serve it with --db
    file: PathBuf,
    #[command(flatten)]
    database: Database,
}

pub async fn run(args: Args) -> Outcome {
    let file = args.file.display();
    if args.file.exists() {
        return Err(Failure::bad_input(format!(
            "{file} exists already, and a backup overwrites nothing"
        )));
    }
    let store = database::open_existing(&args.database.db).await?;
    database::with(store, async |store| Ok(store.back_up(&args.file).await?)).await?;
    output::line(format_args!("backed up to {file}"))
}
