//! The `--from` and `--until` flags of import and export.

use super::remote::Client;
use super::{Failure, Outcome};
use crate::model::Date;

#[derive(clap::Args)]
pub struct Dates {
    /// Only meetings that take time on or after this date
    #[arg(long, value_name = "DATE")]
    from: Option<String>,
    /// Only meetings that take time on or before this date
    #[arg(long, value_name = "DATE")]
    until: Option<String>,
}

impl Dates {
    /// The first and last dates, with words such as `today` read on the site's clock.
    pub async fn resolve(&self, client: &Client) -> Outcome<(Option<Date>, Option<Date>)> {
        let date = async |flag: &str, given: &Option<String>| -> Outcome<Option<Date>> {
            let Some(given) = given else { return Ok(None) };
            let date = client.date(Some(given)).await?.parse();
            date.map(Some).map_err(|cause| Failure::bad_input(format!("{flag}: {cause}")))
        };
        match (date("--from", &self.from).await?, date("--until", &self.until).await?) {
            (Some(from), Some(until)) if until < from => {
                Err(Failure::bad_input(format!("--until {until} is before --from {from}")))
            }
            dates => Ok(dates),
        }
    }
}
