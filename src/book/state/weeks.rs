//! How many minutes each owner has in a week, for a site that limits that.

use super::SiteState;
use crate::book::Result;
use crate::book::pending::Pending;
use crate::model::Date;
use crate::rules::Change;

impl SiteState {
    pub fn has_week(&self, monday: Date) -> bool {
        self.weeks.contains_key(&monday)
    }

    /// The minutes of `owner` in the week of `monday`, after every command that has been decided.
    pub async fn weekly_minutes(
        &mut self,
        pending: &mut Pending,
        owner: &str,
        monday: Date,
    ) -> Result<i64> {
        if !self.has_week(monday) {
            let connection = pending.writer.connection().await?;
            let mut week = connection.weekly_minutes(self.record.key, monday).await?;
            for (owner, _, minutes) in pending.weekly_minutes.iter().filter(|one| one.1 == monday) {
                *week.entry(owner.to_string()).or_default() += minutes;
            }
            self.weeks.insert(monday, week);
        }
        Ok(self.weeks.get(&monday).and_then(|week| week.get(owner)).copied().unwrap_or(0))
    }

    /// Counts a change that is kept.
    pub fn count_weeks(&mut self, change: &Change, pending: &mut Pending) {
        // A bulk change commits alone, so the database has it by the time that a week is next read.
        if change.is_bulk || self.record.site.house_rules.weekly_minutes_per_user.is_none() {
            return self.weeks.clear();
        }
        for (owner, monday, minutes) in change.edits.iter().flat_map(|edit| edit.weekly_minutes()) {
            match self.weeks.get_mut(&monday) {
                Some(week) => *week.entry(owner.to_string()).or_default() += minutes,
                None => pending.weekly_minutes.push((owner.clone(), monday, minutes)),
            }
        }
    }
}
