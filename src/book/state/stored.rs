//! Reads a site's state from the store, and keeps it in step with other replicas.

use std::sync::Arc;

use super::SiteState;
use crate::allocate::RoomIndex;
use crate::book::day::Day;
use crate::book::{Result, read};
use crate::limits::RECENT_EVENTS;
use crate::model::Date;
use crate::rules::Catalog;
use crate::store::{Connection, SiteRecord};

impl SiteState {
    pub async fn load(connection: &mut Connection, name: &str) -> Result<Self> {
        let record = read::site_record(connection, name).await?;
        let catalog = load_catalog(connection, &record).await?;
        let summaries = connection.days_since(record.key, 0).await?;
        Ok(Self::new(record, catalog, summaries))
    }

    /// Takes in whatever other replicas have changed, and drops whatever a failover has lost.
    /// `found` is the site as it now stands, unless that is lost too.
    pub async fn catch_up(
        &mut self,
        connection: &mut Connection,
        found: Option<SiteRecord>,
    ) -> Result<()> {
        let known = self.record.revision;
        let record = match found {
            Some(record) if record.version() == self.record.version() => return Ok(()),
            Some(record) if record.rooms_revision <= known => record,
            _ => return self.reload(connection).await,
        };
        let changed = connection.days_since(record.key, known).await?;
        let entries = connection.entries_since(record.key, known, RECENT_EVENTS).await?;
        // This is asked last, as the events can be pruned at any moment, oldest first.
        if !connection.has_had(&record, self.record.version()).await? {
            return self.reload(connection).await;
        }
        if entries.len() == RECENT_EVENTS {
            // They are too many to be worth reading one by one.
            self.days.retain(|date, _| !changed.contains_key(date));
        }
        for (date, day) in self.days.iter_mut().filter(|day| changed.contains_key(day.0)) {
            day.refresh(*date, &entries, &self.record);
        }
        changed.keys().for_each(|date| drop(self.weeks.remove(&date.monday())));
        self.summaries.extend(changed);
        self.record = record;
        Ok(())
    }

    async fn reload(&mut self, connection: &mut Connection) -> Result<()> {
        *self = Self::load(connection, &self.record.site.name).await?;
        Ok(())
    }

    pub async fn load_day(&mut self, connection: &mut Connection, date: Date) -> Result<()> {
        let count = self.summary(date).meeting_count();
        let mut day = Day::read(connection, self.record.key, date, count as usize).await?;
        day.last_use = self.uses;
        self.days.insert(date, day);
        Ok(())
    }
}

async fn load_catalog(connection: &mut Connection, site: &SiteRecord) -> Result<Arc<Catalog>> {
    Ok(Arc::new(Catalog::new(connection.rooms(site.key, RoomIndex::new(0), usize::MAX).await?)))
}
