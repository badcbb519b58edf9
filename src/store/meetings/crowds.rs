//! Which meetings SQLite keeps in the index `meetings_by_room`.
//!
//! It costs each booking and each move a page of its own, and an everyday day is sorted quickly
//! without it. So new meetings stay out of it until their day is crowded. The column `by_room` says
//! which are in, and it is always safe for one to be. PostgreSQL indexes all, and has no such column.

use std::collections::BTreeMap;

use crate::model::Date;
use crate::store::value::values;
use crate::store::{Connection, DaySummary, Result, SiteKey};

const CROWD: u32 = 1_024;

impl DaySummary {
    /// Whether all its meetings are in the index.
    pub(super) fn is_crowded(&self) -> bool {
        self.meeting_count() >= CROWD
    }
}

impl Connection {
    /// Indexes the meetings of those `days` that are not yet crowded as they are stored.
    pub(in crate::store) async fn index_crowds(
        &mut self,
        site: SiteKey,
        days: &BTreeMap<Date, DaySummary>,
    ) -> Result<()> {
        for (&date, _) in days.iter().filter(|(_, day)| day.is_crowded()) {
            if !self.is_postgres() && !self.day(site, date).await?.is_crowded() {
                let sql = "UPDATE meetings INDEXED BY meetings_by_start SET by_room = 1
                    WHERE site = ? AND date = ? AND NOT by_room";
                self.execute(sql, &values![site, date]).await?;
            }
        }
        Ok(())
    }

    /// The meetings of one day as the table `m`, to be ordered by room. It binds the site and the date.
    pub(super) async fn day_by_room(&mut self, site: SiteKey, date: Date) -> Result<&'static str> {
        Ok(if self.is_postgres() {
            "meetings m WHERE m.site = ? AND m.date = ?"
        } else if self.day(site, date).await?.is_crowded() {
            "meetings m INDEXED BY meetings_by_room WHERE m.site = ? AND m.date = ? AND m.by_room"
        } else {
            "meetings m INDEXED BY meetings_by_start WHERE m.site = ? AND m.date = ?"
        })
    }
}
