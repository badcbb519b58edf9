//! An import that makes the site match its source, and so cancels the meetings whose rows are gone.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Draft;
use super::import::Import;
use super::matching;
use super::unread::may_be_unread;
use crate::limits::SOURCE_GUARD_MEETINGS;
use crate::model::{Date, MeetingField};
use crate::rules::{Error, MeetingRecord, Reach, Result, Row, Source};

/// The days by which a series can move within its week.
const WEEK_DAYS: i32 = 6;

impl<'a> Draft<'a> {
    pub(super) fn import_source(
        &mut self,
        source: &Source,
        mut rows: Vec<Row>,
        fields: &[MeetingField],
    ) -> Result<()> {
        self.change.cause = format!("import {}", source.name);
        let publication: Arc<str> = source.publication().into();
        self.take_over(&rows, source, &publication)?;
        let stored = self.meetings_of(&publication);
        let source = &self.with_former_titles(source, &rows, &stored);
        matching::assign_ids(&mut rows, &stored, source, self);
        self.follow_dates(&mut rows, &stored, &publication)?;
        self.pair_leftovers(&mut rows, &stored, source, &publication)?;
        self.warn_of_doubles(&rows, &stored, source);

        let passed_over = self.untouchable(&mut rows, &stored, source);
        let present: HashSet<&str> = rows.iter().map(|row| &*row.id).collect();
        let unedited_rules = self.unedited_rules(&rows);
        let is_gone = |old: &&MeetingRecord| {
            let series_id = &*old.details.series_id;
            // The file speaks neither of dates past its horizon, nor of those that a person has added.
            let is_rules_own = unedited_rules.get(series_id).is_some_and(|rule| {
                rule.filled_until.is_some_and(|last| old.date() > last)
                    || (rule.is_altered && old.publication != publication)
            });
            !old.cancelled
                && !present.contains(&*old.id)
                && !self.facts.time.has_begun(old.details.span)
                && source.covers(old.details.span)
                && !is_rules_own
        };
        let (unread, gone): (Vec<_>, Vec<_>) =
            stored.iter().copied().filter(is_gone).partition(|old| may_be_unread(old, source));
        for old in unread {
            self.warn(format!(
                "meeting {:?} stays at {}, as its row may be one that could not be read",
                old.id, old.details.span
            ));
        }
        let in_file: HashSet<&str> = rows.iter().map(|row| &*row.details.series_id).collect();
        let ended = stored.iter().filter(|old| {
            !in_file.contains(&*old.details.series_id) && !may_be_unread(old, source)
        });
        let mut ended: Vec<&str> = ended.map(|old| &*old.details.series_id).collect();
        ended.sort_unstable();
        ended.dedup();

        self.take_rules(&rows, source.until)?;
        let import = Import {
            publication: publication.clone(),
            passed_over,
            spares_own_edits: true,
            ..self.begin_import(&rows, fields)
        };
        self.import_rows(rows, &import)?;
        self.guard_against_loss(&gone, &stored, source)?;
        for old in gone {
            // With no last import, it comes back if its row does. One that a person cancels keeps its own.
            let record = self.withdraw(&old.id, Reach::Alone)?;
            (record.imported, record.publication) = (0, publication.clone());
            self.change.outcome.cancelled_count += 1;
        }
        if source.until.is_none() {
            let first = source.from.unwrap_or(Date::FIRST).max(self.facts.time.today);
            ended.into_iter().for_each(|id| self.end_rule(id, first));
        }
        self.list_changes();
        Ok(())
    }

    /// Makes the source's the meetings of the rows that have kept an id from before it had a name.
    fn take_over(&mut self, rows: &[Row], source: &Source, publication: &Arc<str>) -> Result<()> {
        let facts = self.facts;
        for old in rows.iter().filter_map(|row| facts.meetings.get(&*row.id)) {
            if old.publication.is_empty()
                && source.scoped(&old.id) != *old.id
                && self.may_change(old)
            {
                self.edit(&old.id, Reach::Note)?.publication = publication.clone();
            }
        }
        Ok(())
    }

    /// Those that it has imported, and those that the rules of its series have made since, in order.
    fn meetings_of(&self, publication: &str) -> Vec<&'a MeetingRecord> {
        let all = || self.facts.meetings.values().map(AsRef::as_ref);
        let is_own = |old: &MeetingRecord| {
            self.meeting(&old.id).is_some_and(|now| &*now.publication == publication)
        };
        let imported = all().filter(|old| is_own(old));
        let series: HashSet<&str> = imported.map(|old| &*old.details.series_id).collect();
        let is_made = |old: &MeetingRecord| {
            let id = &*old.details.series_id;
            // What was split off a meeting was never submitted.
            old.publication.is_empty()
                && old.submitted != 0
                && series.contains(id)
                && self.facts.series.get(id).is_some_and(|series| series.imported.is_some())
                && old.imported == 0
        };
        let mut found: Vec<_> = all().filter(|old| is_own(old) || is_made(old)).collect();
        found.sort_unstable_by_key(|old| (old.details.span, old.sequence));
        found
    }

    /// Gives a row the meeting that the daemon has made for its date, as the series had no end.
    fn follow_dates(
        &mut self,
        rows: &mut [Row],
        stored: &[&MeetingRecord],
        publication: &Arc<str>,
    ) -> Result<()> {
        let is_made = |old: &&&MeetingRecord| {
            let number = old.id.strip_prefix(&*old.details.series_id);
            number.is_some_and(|number| number.starts_with('.'))
        };
        let made: HashMap<(&str, Date), &MeetingRecord> = (stored.iter().filter(is_made))
            .map(|&old| ((&*old.details.series_id, old.date()), old))
            .collect();
        let mut taken = HashSet::new();
        for row in rows.iter_mut().filter(|row| !self.facts.meetings.contains_key(&*row.id)) {
            let date = row.occurrence.map(|occurrence| occurrence.date);
            let old = date.and_then(|date| made.get(&(&*row.details.series_id, date)).copied());
            let Some(old) = old.filter(|old| taken.insert(&old.id)) else { continue };
            self.give_meeting(row, old, publication)?;
        }
        Ok(())
    }

    /// Makes `old` the meeting of `row`, and the source's if the daemon made it.
    pub(super) fn give_meeting(
        &mut self,
        row: &mut Row,
        old: &MeetingRecord,
        publication: &Arc<str>,
    ) -> Result<()> {
        row.id = old.id.to_string();
        if old.publication.is_empty() && self.may_change(old) {
            // What a person has made of it stays, as if this row had been imported before that.
            let is_edited = old.cancelled || !old.overridden.is_empty();
            let record = self.edit(&old.id, Reach::Note)?;
            record.publication = publication.clone();
            record.imported = if is_edited { row.details.fingerprint("") } else { old.submitted };
        }
        Ok(())
    }

    /// The ids of the rows that must change nothing. A row that has moved on from a meeting which
    /// has ended gets an id for a new one.
    fn untouchable(
        &mut self,
        rows: &mut [Row],
        stored: &[&MeetingRecord],
        source: &Source,
    ) -> HashSet<String> {
        let (facts, time) = (self.facts, self.facts.time);
        let is_history = |old: &MeetingRecord| !old.cancelled && time.has_ended(old.details.span);
        let history = stored.iter().filter(|old| is_history(old));
        let held: HashSet<(&str, Date)> =
            history.map(|old| (&*old.details.series_id, old.date())).collect();
        let mut untouchable = self.refused_dates(rows);
        for row in rows {
            let has_ended = time.has_ended(row.details.span);
            let is_new = |old: &MeetingRecord| !row.details.has_fingerprint("", old.imported);
            let mut old = facts.meetings.get(&*row.id);
            if !has_ended && old.is_some_and(|old| is_history(old) && is_new(old)) {
                row.id = format!("{}@{}", row.id, row.details.span.date());
                old = facts.meetings.get(&*row.id);
            }
            let stays = match (old, row.occurrence) {
                (Some(old), _) if is_history(old) || (old.cancelled && has_ended) => true,
                (Some(old), _) if !old.cancelled && !source.covers(old.details.span) => {
                    if is_new(old) {
                        self.warn(format!(
                            "meeting {:?} stays at {}, which is outside the dates of this import, though its row is at {}",
                            old.id, old.details.span, row.details.span
                        ));
                    }
                    true
                }
                // A series that moves to another weekday was not held on that one too.
                (None, Some(occurrence)) if has_ended => (-WEEK_DAYS..=WEEK_DAYS).any(|days| {
                    held.contains(&(&*row.details.series_id, occurrence.date.plus_days(days)))
                }),
                _ => false,
            };
            if stays {
                untouchable.insert(row.id.clone());
            }
        }
        untouchable
    }

    /// A file that was cut short, or is the wrong one, looks like one whose rows are gone.
    fn guard_against_loss(
        &mut self,
        gone: &[&MeetingRecord],
        stored: &[&MeetingRecord],
        source: &Source,
    ) -> Result<()> {
        // A date that its series gives up for another is moved, not lost.
        let mut gained: HashMap<&str, usize> = HashMap::new();
        let added = self.change.edits.iter().filter(|edit| edit.live_before().is_none());
        for new in added.filter_map(|edit| edit.live_after()) {
            *gained.entry(&new.details.series_id).or_default() += 1;
        }
        gained.remove("");
        let is_lost = |old: &&&MeetingRecord| {
            let left = gained.get_mut(&*old.details.series_id).filter(|left| **left > 0);
            left.map(|left| *left -= 1).is_none()
        };
        let lost = gone.iter().filter(is_lost).count();
        let live = || stored.iter().filter(|old| !old.cancelled);
        let to_come = live().filter(|old| !self.facts.time.has_ended(old.details.span)).count();
        let is_most = |count: usize| count >= SOURCE_GUARD_MEETINGS && 2 * lost > count;
        self.change.outcome.needs_force = is_most(live().count()) || is_most(to_come);
        if self.change.outcome.needs_force && !source.force {
            return Err(Error::Precondition(format!(
                "this would cancel {} of the {to_come} meetings that the source {:?} has to come; \
                 a dry run lists them, and --force cancels them",
                gone.len(),
                source.name
            )));
        }
        Ok(())
    }
}
