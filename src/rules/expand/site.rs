//! Changing a site's settings.

use super::Draft;
use crate::model::{Details, EventKind, Site, SiteField};
use crate::rules::{Freedom, Notice, Reach, Result, SiteTime, Timing};

impl Draft<'_> {
    pub(super) fn update_site(
        &mut self,
        values: &Site,
        fields: &[SiteField],
        force: bool,
    ) -> Result<()> {
        self.change.cause = "edit site".into();
        let mut site = self.facts.site.clone();
        let (values, mut changed) = (&values.clone().checked()?, Vec::new());
        for (field, name) in SiteField::ALL.into_iter().filter(|(field, _)| fields.contains(field))
        {
            let before = site.clone();
            site.copy_field(field, values);
            changed.extend((site != before).then_some(name));
        }
        site.zone_changes += u32::from(site.time_zone != self.facts.site.time_zone);
        if changed.is_empty() {
            return Ok(());
        }
        self.change.notices.push(Notice::new(EventKind::SiteUpdated, None, &changed.join(", ")));
        self.change.time = SiteTime::new(self.facts.time.instant, &site);
        self.change.site = Some(site.clone());
        if site.opening_hours != self.facts.site.opening_hours {
            let rooms = self.facts.catalog.records().iter().filter(|record| !record.removed);
            self.put_rooms(rooms.map(|record| (0, record.clone())).collect(), None, force)?;
        }
        self.keep_series_in_their_zones(&site)?;
        self.keep_settled()?;
        self.keep_promised()
    }

    /// Other meetings keep their times on the site's clock, but a series that has a zone of its own
    /// keeps its times there.
    fn keep_series_in_their_zones(&mut self, site: &Site) -> Result<()> {
        let facts = self.facts;
        let moved = self.meetings_where(|record| {
            let series = facts.series.get(&*record.details.series_id);
            series.is_some_and(|series| series.pattern_on(record.date()).time_zone.is_some())
                && !record.cancelled
                && !facts.time.has_begun(record.details.span)
        });
        for old in moved.into_iter().cloned().collect::<Vec<_>>() {
            let span = old.details.span.converted(facts.site.time_zone, site.time_zone)?;
            let is_held = span != old.details.span && facts.time.is_settled(&old);
            self.set(&old.id, Details { span, ..old.details }, Reach::Along)?;
            // It starts as soon as it did, so it is still promised its room.
            if let Some(at) = self.change.edits.position(&old.id).filter(|_| is_held) {
                self.change.edits[at].freedom = Freedom::Held;
            }
        }
        Ok(())
    }

    /// Opens an edit, which keeps its promise, for each meeting that the new settings would not promise.
    fn keep_promised(&mut self) -> Result<()> {
        let (before, after) = (self.facts.time, self.change.time);
        let lapsing = self
            .meetings_where(|record| before.keeps_a_place(record) && !after.keeps_a_place(record));
        for id in lapsing.iter().map(|record| record.id.clone()).collect::<Vec<_>>() {
            self.edit(&id, Reach::Note)?;
        }
        Ok(())
    }

    /// Marks the meetings that are settled now, and would not be by the new settings.
    fn keep_settled(&mut self) -> Result<()> {
        let (before, after) = (self.facts.time, self.change.time);
        let (stored, catalog) = (&self.facts.meetings, &self.facts.catalog);
        // One that was entered late is as good as settled once its room has gone.
        let unsettled = self.meetings_where(|record| {
            stored
                .get(&record.id)
                .is_some_and(|old| old.room.is_some() && before.is_fixed(old, catalog))
                && !after.is_fixed(record, catalog)
        });
        for id in unsettled.iter().map(|record| record.id.clone()).collect::<Vec<_>>() {
            self.edit(&id, Reach::Note)?.timing = Timing::Settled;
        }
        Ok(())
    }
}
