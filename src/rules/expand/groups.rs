//! Which groups a meeting is in. It carries them itself, so that allocating it needs no user.

use super::Draft;
use crate::model::{EventKind, Names};
use crate::rules::{Catalog, Facts, MeetingRecord, Notice, Reach, Result};

impl Draft<'_> {
    pub(super) fn regroup_site(&mut self) -> Result<()> {
        self.change.cause = "edit users".into();
        self.regroup()?;
        if !self.change.edits.is_empty() {
            self.change.notices.push(Notice::new(EventKind::SiteUpdated, None, "groups"));
            // Most of these edits make no event, so other replicas have to read the site again.
            self.change.site = Some(self.facts.site.clone());
        }
        Ok(())
    }

    /// Opens an edit for each meeting whose groups are out of step with its owner's.
    pub(super) fn regroup(&mut self) -> Result<()> {
        let (facts, catalog) = (self.facts, self.catalog());
        if catalog.groups.is_empty() && facts.catalog.groups.is_empty() {
            return Ok(());
        }
        let outdated = self.meetings_where(|record| {
            !record.cancelled
                && !facts.time.is_over(record)
                && groups_of(record, true, facts, &catalog) != record.groups
        });
        for id in outdated.iter().map(|record| record.id.clone()).collect::<Vec<_>>() {
            self.edit(&id, Reach::Note)?;
        }
        Ok(())
    }

    /// Gives each edited meeting that has not ended its owner's groups.
    pub(super) fn give_groups(&mut self) {
        let (facts, catalog) = (self.facts, self.catalog());
        if catalog.groups.is_empty() && facts.catalog.groups.is_empty() {
            return;
        }
        for edit in self.change.edits.iter_mut() {
            let may_stay = !edit.needs_more();
            if !(may_stay && facts.time.is_over(&edit.after)) {
                edit.after.groups = groups_of(&edit.after, may_stay, facts, &catalog);
            }
        }
    }
}

/// Those of its owner's groups that have rooms. One that `may_stay`, and is sure of its place, keeps
/// what lets it into its room.
fn groups_of(record: &MeetingRecord, may_stay: bool, facts: &Facts, catalog: &Catalog) -> Names {
    let owner = facts.users.get(record.details.owner.as_str());
    let owners = owner.map(|user| user.groups.among(&catalog.groups)).unwrap_or_default();
    let is_sure = || {
        record.details.confirmed
            || facts.time.is_settled(record)
            || facts.time.keeps_a_place(record)
    };
    let keepers = record.room.filter(|_| may_stay && is_sure()).map(|room| catalog.keepers(room));
    if keepers.is_some_and(|keepers| !keepers.admits(&owners) && keepers.admits(&record.groups)) {
        return owners.iter().chain(record.groups.iter()).collect();
    }
    owners
}
