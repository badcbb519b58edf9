//! A member's endless series reaches only as far as they may book.

use std::collections::BTreeSet;

use super::Draft;
use crate::model::{Date, Role};
use crate::rules::{MeetingRecord, Reach, Result, Series};

impl Draft<'_> {
    /// Leaves those of `dates` that lie too far ahead for `series` to be filled with later.
    pub(super) fn stop_at_the_window(
        &self,
        series: &mut Series,
        dates: &mut BTreeSet<Date>,
    ) -> Result<()> {
        let (Some(last), Some(_)) = (self.facts.last_bookable_date(), series.filled_until) else {
            return Ok(());
        };
        for &date in dates.iter() {
            let span = self.to_site(series.template.span.on(date)?, series.pattern.time_zone)?;
            if last < span.last_date() {
                series.filled_until = Some(date.plus_days(-1));
                dates.split_off(&date);
                break;
            }
        }
        Ok(())
    }

    /// Gives up the plain occurrences of the endless `series` that a member's update moves out of the window,
    /// so that they are filled again in time. Returns the first such date.
    pub(super) fn give_up_beyond_the_window(
        &mut self,
        series: &Series,
        named: &MeetingRecord,
    ) -> Result<Option<Date>> {
        let is_bound = self.actor.role != Role::Admin && series.filled_until.is_some();
        let Some(last) = self.facts.last_bookable_date().filter(|_| is_bound) else {
            return Ok(None);
        };
        let beyond = self.change.edits.iter().filter_map(|edit| {
            let new = edit.live_after().filter(|new| {
                new.details.series_id == series.id
                    && new.id != named.id
                    && new.overridden.is_empty()
                    && last < new.details.span.last_date()
                    && edit.live_before().is_some_and(|old| old.details.span.last_date() <= last)
            })?;
            Some((new.date(), new.id.clone()))
        });
        let beyond: BTreeSet<_> = beyond.collect();
        for (_, id) in &beyond {
            let edit = self.open(id, Reach::Along)?;
            edit.cancel("moved past max_days_ahead: its series books it again when that allows");
            edit.after.occurrence = None;
        }
        Ok(beyond.first().map(|&(date, _)| date))
    }
}
