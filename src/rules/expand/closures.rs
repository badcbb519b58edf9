//! Closing rooms, and reopening them.

use std::collections::BTreeMap;

use super::Draft;
use crate::limits::{CLOSED_ROOM_DAYS, ROOM_ENTRIES};
use crate::model::{Closure, Invalid, Minute, check_date_order};
use crate::rules::{Closing, Error, Result, RoomRecord};

impl Draft<'_> {
    pub(super) fn close_rooms(&mut self, closing: &Closing, force: bool) -> Result<()> {
        let dates = || closing.closure.date.through(closing.last_date);
        self.change_closures("close", closing, force, |closures| {
            closures.extend(dates().map(|date| Closure { date, ..closing.closure.clone() }));
        })
    }

    pub(super) fn reopen_rooms(&mut self, closing: &Closing) -> Result<()> {
        let (time, dates) = (&closing.closure, closing.closure.date..=closing.last_date);
        self.change_closures("reopen", closing, false, |closures| {
            let those_days = closures.extract_if(.., |closure| dates.contains(&closure.date));
            for closure in those_days.collect::<Vec<_>>() {
                let minutes = closure.start.get()..closure.end.get();
                closures.extend(time.cut_from(&[minutes]).into_iter().filter_map(|left| {
                    let (start, end) = (Minute::new(left.start)?, Minute::new(left.end)?);
                    Some(Closure { start, end, ..closure.clone() })
                }));
            }
        })
    }

    fn change_closures(
        &mut self,
        verb: &str,
        closing: &Closing,
        force: bool,
        change: impl Fn(&mut Vec<Closure>),
    ) -> Result<()> {
        closing.closure.check()?;
        let dates = (closing.closure.date, closing.last_date);
        check_date_order(Some(dates.0), Some(dates.1))?;
        let days = dates.1.days_since(dates.0) as usize + 1;
        if days > ROOM_ENTRIES {
            let cause = format!("{days} days are above the limit of {ROOM_ENTRIES}");
            return Err(Invalid::new("until_date", cause).into());
        }
        let mut records = self.rooms_of(closing)?;
        if records.len() * days > CLOSED_ROOM_DAYS {
            return Err(Error::PastLimit(format!(
                "one command may {verb} at most {CLOSED_ROOM_DAYS} rooms times days"
            )));
        }
        self.change.cause = match &records[..] {
            [only] => format!("{verb} room {}", only.room.name),
            all => format!("{verb} {} rooms", all.len()),
        };
        for record in &mut records {
            change(&mut record.room.closures);
            record.room = std::mem::take(&mut record.room).checked()?;
        }
        self.put_rooms(records.into_iter().map(|record| (0, record)).collect(), Some(dates), force)
    }

    /// The rooms that `closing` means, each once. The reply shows the first that it names.
    fn rooms_of(&mut self, closing: &Closing) -> Result<Vec<RoomRecord>> {
        let catalog = &self.facts.catalog;
        let Some(names) = &closing.names else {
            let all: Vec<_> =
                catalog.records().iter().filter(|record| !record.removed).cloned().collect();
            self.change.outcome.room_key = all.first().map(|record| record.index.get());
            return Ok(all);
        };
        let mut records = BTreeMap::new();
        for name in names.iter().rev() {
            let record = self.named_room(name, None)?;
            records.entry(record.index).or_insert_with(|| record.clone());
        }
        Ok(records.into_values().collect())
    }
}
