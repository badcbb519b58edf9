//! What an import has to know of the series that its rows belong to.

use std::collections::{HashMap, HashSet};

use super::Draft;
use crate::model::{Date, Details, FieldSet, MeetingField};
use crate::rules::{MeetingRecord, Row};

/// A series that has meetings already.
#[derive(Default)]
pub(super) struct KnownSeries {
    /// Whether its latest occurrence that is no exception in that is private.
    pub is_private: bool,
    /// The dates that its rule has given a meeting, if it has a rule.
    pub dates: HashSet<Date>,
    /// The fields that the import changes alike in every occurrence, which makes no exceptions.
    pub changed_throughout: FieldSet,
}

impl Draft<'_> {
    pub(super) fn known_series(&self, rows: &[Row]) -> HashMap<String, KnownSeries> {
        let mut members: HashMap<&str, Vec<&MeetingRecord>> = HashMap::new();
        for record in self.meetings_where(|record| !record.details.series_id.is_empty()) {
            members.entry(&record.details.series_id).or_default().push(record);
        }
        let is_member =
            |row: &&Row| self.meeting(&row.id).is_some_and(|old| !old.details.series_id.is_empty());
        let rows: HashMap<&str, &Details> =
            rows.iter().filter(is_member).map(|row| (&*row.id, &row.details)).collect();
        let describe = |(id, members): (&str, Vec<&MeetingRecord>)| {
            let latest =
                members.iter().rfind(|record| !record.overridden.contains(MeetingField::Private));
            // Where the rule came with the rows, a date may have a second row, as a calendar adds it.
            let rule = self.facts.series.get(id);
            let ruled = members.iter().filter(|record| {
                rule.is_some_and(|rule| rule.imported.is_none() || !rows.contains_key(&*record.id))
            });
            let others =
                MeetingField::all().into_iter().filter(|&field| !FieldSet::TIME.contains(field));
            let groups = others.map(FieldSet::from).chain([FieldSet::TIME]);
            let changed = groups.filter(|&fields| self.changes_alike(fields, &members, &rows));
            let known = KnownSeries {
                is_private: latest.is_some_and(|record| record.details.private),
                dates: ruled.filter_map(|record| record.occurrence).collect(),
                changed_throughout: changed.fold(FieldSet::default(), |all, fields| all | fields),
            };
            (id.to_owned(), known)
        };
        members.into_iter().map(describe).collect()
    }

    /// Whether `rows` give the same `fields` to all the `members` that follow their series in them.
    fn changes_alike(
        &self,
        fields: FieldSet,
        members: &[&MeetingRecord],
        rows: &HashMap<&str, &Details>,
    ) -> bool {
        let is_open = |record: &MeetingRecord| {
            !record.cancelled && !self.facts.time.has_ended(record.details.span)
        };
        let followers = members
            .iter()
            .filter(|record| is_open(record) && (record.overridden & fields).is_empty());
        let mut changes = followers.map(|old| {
            let new = rows.get(&*old.id)?;
            let value = |field: MeetingField| match field {
                MeetingField::Date => {
                    new.span.date().days_since(old.details.span.date()).to_string()
                }
                MeetingField::EndDate => new.span.minutes().to_string(),
                _ => field.text(new),
            };
            Some(fields.to_vec().into_iter().map(value).collect::<Vec<_>>())
        });
        match (changes.next().flatten(), changes.next().flatten()) {
            (Some(first), Some(second)) => {
                first == second && changes.all(|next| next.as_ref() == Some(&first))
            }
            _ => false,
        }
    }
}
