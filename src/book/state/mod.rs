//! What is held in memory of one site, with a journal that takes a refused command back.

mod stored;
mod weeks;

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, LazyLock};

use super::day::{Day, Replaced, Replacement};
use super::{Error, Result};
use crate::model::Date;
use crate::rules::Catalog;
use crate::store::{DaySummary, Placement, SiteRecord};

/// One site as of `record.revision`. Its days' meetings are read as they are needed.
pub(super) struct SiteState {
    pub record: SiteRecord,
    pub catalog: Arc<Catalog>,
    /// Every day that has had a meeting, in figures.
    pub summaries: BTreeMap<Date, DaySummary>,
    days: HashMap<Date, Day>,
    /// Each owner's minutes by Monday, while the site limits them. Weeks are read as they are needed.
    weeks: HashMap<Date, HashMap<String, i64>>,
    uses: u64,
    journal: Vec<Undo>,
}

enum Undo {
    Record(Box<SiteRecord>),
    Catalog(Arc<Catalog>),
    Summary(Date, Option<DaySummary>),
    Entries(Date, Vec<Replaced>),
    Placement(Date, u64, Placement),
}

impl SiteState {
    fn new(
        record: SiteRecord,
        catalog: Arc<Catalog>,
        summaries: BTreeMap<Date, DaySummary>,
    ) -> Self {
        let (days, weeks) = Default::default();
        Self { record, catalog, summaries, days, weeks, uses: 0, journal: Vec::new() }
    }

    /// Marks `date` as in use, and says whether it has to be read before it is.
    pub fn needs_loading(&mut self, date: Date) -> bool {
        self.uses += 1;
        let summary = self.summary(date);
        if summary.meeting_count() == 0 {
            self.days.entry(date).or_default();
        }
        self.days.get_mut(&date).map(|day| day.last_use = self.uses).is_none()
    }

    /// One that has not been loaded reads as empty, which is right only for a day that a window spans
    /// and sees nothing of.
    pub fn day(&self, date: Date) -> &Day {
        static EMPTY: LazyLock<Day> = LazyLock::new(Day::default);
        self.days.get(&date).unwrap_or_else(|| &EMPTY)
    }

    /// For what is worked out from its meetings, and so needs no undoing.
    pub fn day_mut(&mut self, date: Date) -> Option<&mut Day> {
        self.days.get_mut(&date)
    }

    pub fn summary(&self, date: Date) -> DaySummary {
        self.summaries.get(&date).copied().unwrap_or_default()
    }

    /// The meetings and days in the cache.
    pub fn cached_entries(&self) -> usize {
        let days = self.days.values().map(|day| day.tags().len());
        days.chain(self.weeks.values().map(HashMap::len)).map(|entries| entries + 1).sum()
    }

    /// Drops the days used longest ago, to free `entries`. The latest stays, however large it is.
    pub fn evict(&mut self, mut entries: usize) {
        self.weeks.clear();
        let mut by_use: Vec<_> =
            self.days.iter().map(|(&date, day)| (day.last_use, date)).collect();
        by_use.sort_unstable();
        by_use.pop();
        for (_, date) in by_use {
            if entries == 0 {
                break;
            }
            entries = entries
                .saturating_sub(self.days.remove(&date).map_or(0, |day| day.tags().len() + 1));
        }
    }

    /// Starts a command. From here `record` may be changed freely, and the rest by the methods below.
    pub fn begin(&mut self) {
        self.journal.push(Undo::Record(Box::new(self.record.clone())));
    }

    pub fn set_catalog(&mut self, catalog: Arc<Catalog>) {
        self.journal.push(Undo::Catalog(std::mem::replace(&mut self.catalog, catalog)));
    }

    pub fn set_summary(&mut self, date: Date, summary: DaySummary) {
        let old = self.summaries.insert(date, summary);
        if old != Some(summary) {
            self.journal.push(Undo::Summary(date, old));
        }
    }

    pub fn replace_entries(
        &mut self,
        date: Date,
        replacements: impl ExactSizeIterator<Item = Replacement>,
    ) -> Result<()> {
        let unloaded = || Error::Internal(format!("{date} is changed without having been read"));
        let undo = self.day_mut(date).ok_or_else(unloaded)?.replace(replacements);
        self.journal.push(Undo::Entries(date, undo));
        Ok(())
    }

    pub fn place(&mut self, date: Date, position: usize, placement: Placement) {
        let Some(day) = self.day_mut(date) else { return };
        let (sequence, old) = (day.tags()[position].sequence, day.place(position, placement));
        // One that the command has numbered is taken out whole.
        if sequence <= self.record.last_sequence {
            self.journal.push(Undo::Placement(date, sequence, old));
        }
    }

    /// Keeps the command's changes, and returns the summaries that it changed.
    pub fn keep(&mut self) -> Vec<(Date, DaySummary)> {
        let dates = std::mem::take(&mut self.journal).into_iter().filter_map(|undo| match undo {
            Undo::Summary(date, _) => Some(date),
            _ => None,
        });
        dates.map(|date| (date, self.summary(date))).collect()
    }

    /// Takes the command's changes back.
    pub fn roll_back(&mut self) {
        for undo in std::mem::take(&mut self.journal).into_iter().rev() {
            match undo {
                Undo::Record(record) => self.record = *record,
                Undo::Catalog(catalog) => self.catalog = catalog,
                Undo::Summary(date, Some(summary)) => drop(self.summaries.insert(date, summary)),
                Undo::Summary(date, None) => drop(self.summaries.remove(&date)),
                Undo::Entries(date, replaced) => {
                    let unboxed = |(sequence, entry): Replaced| (sequence, entry.map(|old| *old));
                    self.day_mut(date).map(|day| day.replace(replaced.into_iter().map(unboxed)));
                }
                Undo::Placement(date, sequence, old) => {
                    self.day_mut(date)
                        .and_then(|day| Some(day.place(day.position(sequence)?, old)));
                }
            }
        }
    }
}
