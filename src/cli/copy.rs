//! `roomd copy`: moves a deployment to another database, whole.

use super::{Outcome, database, output};
use crate::store::Opener;

#[derive(clap::Args)]
pub struct Args {
    /// The SQLite file or postgres:// URL to read. Stop its daemon first, or later changes stay behind
    #[arg(long, value_name = "DB", value_hint = clap::ValueHint::FilePath)]
    from: String,
    /// A new file, or the URL of an empty database
    #[arg(long, value_name = "DB", value_hint = clap::ValueHint::FilePath)]
    to: String,
}

pub async fn run(args: Args) -> Outcome {
    let rows = database::with(database::open_existing(&args.from).await?, async |source| {
        database::with(source.at_latest_format().await?, async |source| {
            let target = database::open(&args.to, Opener::Tool).await?;
            database::with(target, async |target| Ok(source.copy_to(target).await?)).await
        })
        .await
    });
    let rows = rows.await.map_err(|failure| failure.with_note("nothing was copied"))?;
    output::line(format_args!("copied {rows} rows"))
}
