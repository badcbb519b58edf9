//! Readies the rows of an import for the site that they come to, before it is queued.

mod former_ids;
mod lapses;
mod private_ids;
mod source_ids;

pub use lapses::Lapse;

use super::read::site_record;
use super::{Action, Book, Command, Result};
use crate::model::{Actor, Details};
use crate::rules::MeetingRecord;

impl Book {
    /// Gives rows their ids, and takes off ended rows the promises that `site` cannot keep.
    /// Returns those.
    pub async fn take_in(&self, site: &str, command: &mut Command) -> Result<Vec<Lapse>> {
        let (meetings, source) = match &mut command.action {
            Action::Import { meetings, .. } => (meetings, None),
            Action::ImportSource { meetings, source, .. } => (meetings, Some(source)),
            _ => return Ok(Vec::new()),
        };
        let site = site_record(&mut self.store.read_reserved().await?, site).await?;
        private_ids::assign(&self.store, site.key, &command.actor, meetings).await?;
        match source {
            Some(source) => {
                source_ids::assign(&self.store, site.key, (source, &command.actor), meetings)
                    .await?
            }
            None => former_ids::adopt(&self.store, site.key, &command.actor, meetings).await?,
        }
        lapses::apply(self, &site, &command.actor, meetings).await
    }
}

/// Whether `actor` has imported `row` as `stored` before, whatever has become of that since.
fn came_from(stored: &MeetingRecord, row: &Details, actor: &Actor) -> bool {
    let owner = if row.owner.is_empty() { &*actor.user } else { &row.owner };
    let owned = Details { owner: owner.into(), ..row.clone() };
    // Comparing another's would let anyone test a guess at private text.
    actor.acts_for(&stored.details.owner)
        && [row, &owned].into_iter().any(|details| {
            [stored.submitted, stored.imported]
                .into_iter()
                .any(|print| details.has_fingerprint("", print))
        })
}
