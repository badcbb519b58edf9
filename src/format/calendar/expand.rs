//! Turns events into single meetings on the site's wall clock.
//!
//! An occurrence's id is its event's UID and the date on which the rule put it. So it stays the
//! same when the occurrence is moved, or the whole series changes its hour.

use std::collections::{BTreeMap, HashSet};

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};
use chrono_tz::Tz;

use super::event::Event;
use super::kept_rule::kept_rule;
use super::values::{Duration, Stamp};
use super::zone::Zone;
use crate::format::meeting::field_names;
use crate::format::options::Options;
use crate::format::outcome::{Import, Refusal};
use crate::limits::{
    CALENDAR_OCCURRENCES, CALENDAR_STEPS, EVENT_OCCURRENCES, LAST_YEAR, MEETING_DAYS,
};
use crate::model::recurrence::{Rule, Work};
use crate::model::{Date, Details, FieldSet, Invalid, Minute, Span, wall_clock};
use crate::proto::v1 as pb;

type Meetings = Import<pb::Meeting>;

/// Expands the events of one file, within that file's limits.
pub struct Expander<'a> {
    options: &'a Options,
    work: Work,
    occurrences: usize,
    /// Whether a rule is sent along with its occurrences, for the daemon to keep.
    makes_series: bool,
}

/// A table's row that repeats.
pub struct RuledRow {
    pub number: u32,
    pub id: String,
    /// Its first meeting, on the clocks of `zone`.
    pub first: Details,
    pub unstated: FieldSet,
    pub rule: Rule,
    pub exceptions: Vec<Date>,
    pub zone: Tz,
    pub makes_series: bool,
}

/// Names an occurrence: its date, and its time too where a date may have several.
type Key = (NaiveDate, Option<NaiveTime>);

struct Occurrence<'a> {
    /// The event that gives its content and its zone.
    event: &'a Event,
    start: NaiveDateTime,
    length: Duration,
}

impl<'a> Occurrence<'a> {
    fn first_of(event: &'a Event) -> Self {
        Self { event, start: event.start.wall, length: event.length }
    }
}

impl<'a> Expander<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            work: Work::new(CALENDAR_STEPS),
            occurrences: 0,
            makes_series: options.has_source,
        }
    }

    pub fn add_series(&mut self, row: RuledRow, import: &mut Meetings) -> Result<(), Refusal> {
        let RuledRow { number, id, first, unstated, rule, exceptions, zone, makes_series } = row;
        if let Err(cause) = rule.check_start(first.span.starts_at(), zone) {
            return import.reject(number, &Invalid::new("repeat", cause));
        }
        let start = Stamp { wall: first.span.starts_at(), zone: Zone::Named(zone), is_date: false };
        let length =
            Duration { on_the_clock: first.span.ends_at() - start.wall, ..Duration::default() };
        let whole_day =
            |date: Date| Stamp { wall: date.at(Minute::MIDNIGHT), is_date: true, ..start.clone() };
        let event = Event {
            rules: vec![rule],
            unstated,
            exclusions: exceptions.into_iter().map(whole_day).collect(),
            ..Event::new(number, id, start, length, first.into())
        };
        self.makes_series = makes_series;
        self.add_family(&[event], import)
    }

    /// Adds the meetings of the events that share one UID.
    pub(super) fn add_family(
        &mut self,
        family: &[Event],
        import: &mut Meetings,
    ) -> Result<(), Refusal> {
        let (mut changes, mut originals): (Vec<&Event>, Vec<&Event>) =
            family.iter().partition(|event| event.replaces.is_some());
        changes.sort_by_key(|event| event.sequence);
        // Of several versions the latest counts. Some programs give unrelated events one UID.
        let latest = originals.iter().map(|event| event.sequence).max();
        let mut seen = HashSet::new();
        originals.retain(|event| {
            Some(event.sequence) == latest && seen.insert((event.start.wall, &event.content.title))
        });
        let Some(id) = family.first().map(|event| &event.id) else { return Ok(()) };
        self.add_event(id, originals.first().copied(), &changes, import)?;
        let mut others = originals.iter().zip(1..).skip(1);
        others.try_for_each(|(event, copy)| {
            self.add_event(&format!("{id}-{copy}"), Some(event), &[], import)
        })
    }

    /// An invitation to one occurrence has changes but no original.
    fn add_event(
        &mut self,
        id: &str,
        original: Option<&Event>,
        changes: &[&Event],
        import: &mut Meetings,
    ) -> Result<(), Refusal> {
        let Some(event) = original.or(changes.first().copied()) else { return Ok(()) };
        if original.is_some_and(|event| event.is_cancelled || !event.repeats())
            && (changes.is_empty() || event.is_cancelled)
        {
            return self.add_occurrence(id.to_owned(), None, &Occurrence::first_of(event), import);
        }
        let occurrences = match self.occurrences(event, original.is_some(), changes) {
            Ok(occurrences) => occurrences,
            Err(cause) => {
                let cause = format!("{cause}; narrow the dates with --from and --until");
                if self.work.is_spent() || self.occurrences > CALENDAR_OCCURRENCES {
                    return Err(format!("at {} {}, {cause}", import.unit, event.line).into());
                }
                return import.reject(event.line, &Invalid::new("", cause));
            }
        };
        let mut rule = original.filter(|_| self.makes_series).and_then(|event| {
            kept_rule(event, changes, self.horizon(event, changes), self.options.zone)
        });
        if self.makes_series && rule.is_none() && !event.rules.is_empty() && !event.is_all_day {
            import.tally("imported # series as single meetings, as roomd cannot keep the rule: it has several times a day, changes midway, or has a zone of its own making");
        }
        if self.options.until.is_none()
            && rule.is_none()
            && event.rules.iter().any(Rule::is_endless)
        {
            import.tally(&format!(
                "expanded # series with no end as far as {}; --until sets that date",
                self.options.horizon()
            ));
        }
        for ((date, time), occurrence) in &occurrences {
            // RFC 5545 matches a change to its occurrence by the exact start, and Exchange sometimes gives another.
            let is_unmatched = time.is_some()
                && occurrence.event.replaces.is_some()
                && event.additions.is_empty()
                && occurrences.contains_key(&(*date, None));
            if is_unmatched {
                import.tally(&format!("kept # change(s) on {date} beside the series' own meeting, whose start it does not name"));
            }
            let time = time.map(|time| time.format("T%H%M%S").to_string()).unwrap_or_default();
            let place = pb::ImportedOccurrence {
                original_date: date.to_string(),
                own_fields: field_names(occurrence.event.own_fields(original)),
            };
            // The rule goes with the first meeting that is like those to come.
            let is_usual = occurrence.event.replaces.is_none();
            let (count, place) = (import.count(), (id, place, rule.clone().filter(|_| is_usual)));
            self.add_occurrence(
                format!("{id}-{}{time}", date.format("%Y%m%d")),
                Some(place),
                occurrence,
                import,
            )?;
            rule.take_if(|_| is_usual && import.count() > count);
        }
        Ok(())
    }

    fn occurrences<'e>(
        &mut self,
        event: &'e Event,
        is_original: bool,
        changes: &[&'e Event],
    ) -> Result<BTreeMap<Key, Occurrence<'e>>, String> {
        let zone = &event.start.zone;
        let wall = |stamp: &Stamp| match stamp.is_date {
            true => stamp.wall.date().and_time(event.start.wall.time()),
            false => stamp.wall_in(zone),
        };
        let replaced = |change: &Event| change.replaces.as_ref().map_or(change.start.wall, wall);
        let additions: BTreeMap<_, _> =
            event.additions.iter().map(|(stamp, length)| (wall(stamp), *length)).collect();
        let several_a_day =
            event.rules.len() > 1 || event.rules.iter().any(Rule::may_repeat_within_a_day);
        let usual_time = replaced(event).time();
        let key = |start: NaiveDateTime| {
            (start.date(), Some(start.time()).filter(|&time| several_a_day || time != usual_time))
        };

        // "This and the following": from each such start on, the change and how far it moves them.
        let onward: BTreeMap<_, _> = changes
            .iter()
            .filter(|change| change.carries_on)
            .map(|&change| {
                (replaced(change), (change, change.start.wall_in(zone) - replaced(change)))
            })
            .collect();
        let reach = onward
            .values()
            .map(|(change, shift)| shift.abs() + change.length.total().abs())
            .max()
            .unwrap_or_default();
        let mut starts = self.rule_starts(event, reach, self.horizon(event, changes))?;
        starts.extend(additions.keys().chain(is_original.then_some(&event.start.wall)));

        let excluded: HashSet<_> =
            event.exclusions.iter().map(|stamp| (wall(stamp), stamp.is_date)).collect();
        let is_kept = |start: NaiveDateTime| {
            !excluded.contains(&(start, false))
                && !excluded.contains(&(start.date().and_time(event.start.wall.time()), true))
        };
        let mut occurrences = BTreeMap::new();
        for start in starts.into_iter().filter(|&start| is_kept(start)) {
            let occurrence = match onward.range(..=start).next_back() {
                Some((_, &(change, shift))) => {
                    let moved = Stamp { wall: start + shift, zone: zone.clone(), is_date: false };
                    Occurrence {
                        start: moved.wall_in(&change.start.zone),
                        ..Occurrence::first_of(change)
                    }
                }
                None => Occurrence {
                    event,
                    start,
                    length: additions.get(&start).copied().flatten().unwrap_or(event.length),
                },
            };
            occurrences.insert(key(start), occurrence);
        }
        for change in changes.iter().filter(|change| is_kept(replaced(change))) {
            occurrences.insert(key(replaced(change)), Occurrence::first_of(change));
        }
        // Some programs also list a moved occurrence's new time among the added dates.
        for change in
            changes.iter().filter(|change| is_kept(replaced(change)) && !change.is_cancelled)
        {
            let start = change.start.wall_in(zone);
            let is_bare = occurrences
                .get(&key(start))
                .is_some_and(|added: &Occurrence| added.event.replaces.is_none());
            if is_bare && additions.contains_key(&start) {
                occurrences.remove(&key(start));
            }
        }
        Ok(occurrences)
    }

    /// How far a rule with no end is expanded. The daemon goes on from there, and knows no exceptions.
    fn horizon(&self, event: &Event, changes: &[&Event]) -> NaiveDate {
        let exceptions =
            changes.iter().filter_map(|change| change.replaces.as_ref()).chain(&event.exclusions);
        let dates = exceptions
            .filter(|_| self.makes_series)
            .map(|stamp| stamp.wall_in(&event.start.zone).date());
        dates.chain([event.start.wall.date()]).fold(self.options.horizon().naive(), NaiveDate::max)
    }

    /// The starts that may fall within the dates asked for, if moved by as much as `reach`.
    fn rule_starts(
        &mut self,
        event: &Event,
        reach: TimeDelta,
        horizon: NaiveDate,
    ) -> Result<Vec<NaiveDateTime>, String> {
        // Two zones' clocks differ by less than two days.
        let margin = reach + TimeDelta::days(2);
        let from = self.options.from.map_or(event.start.wall.date(), |from| {
            from.naive() - margin - event.length.total().abs()
        });
        let mut starts = Vec::new();
        for rule in &event.rules {
            let last = match self.options.until {
                Some(until) => until.naive() + margin,
                None if rule.is_endless() => horizon,
                None => NaiveDate::from_ymd_opt(LAST_YEAR, 12, 30).unwrap_or_default(),
            };
            let to_local = |utc| event.start.zone.wall(utc);
            let made = rule.starts_within(
                event.start.wall,
                from..=last,
                to_local,
                EVENT_OCCURRENCES,
                &mut self.work,
            )?;
            self.occurrences += made.len();
            if self.occurrences > CALENDAR_OCCURRENCES {
                return Err(format!(
                    "the file's rules make more than {CALENDAR_OCCURRENCES} occurrences"
                ));
            }
            starts.extend(made);
        }
        Ok(starts)
    }

    fn add_occurrence(
        &self,
        id: String,
        series: Option<(&str, pb::ImportedOccurrence, Option<pb::ImportedRule>)>,
        occurrence: &Occurrence,
        import: &mut Meetings,
    ) -> Result<(), Refusal> {
        let &Occurrence { event, start, length } = occurrence;
        let (series_id, imported_occurrence, rule) =
            series.map_or((None, None, None), |(id, place, rule)| (Some(id), Some(place), rule));
        let (zone, site) = (&event.start.zone, Zone::Named(self.options.zone));
        let ends_utc = zone.utc(start + length.on_the_clock) + length.exact;
        let starts_at =
            nearest_minute(if zone.is(&site) { start } else { site.wall(zone.utc(start)) });
        let mut ends_at = nearest_minute(site.wall(ends_utc));
        if zone.is(&site)
            && length.exact.is_zero()
            && !site.skips(start + length.on_the_clock - TimeDelta::minutes(1))
        {
            ends_at = nearest_minute(start + length.on_the_clock);
        } else if ends_at <= starts_at && length.total() >= TimeDelta::minutes(1) {
            // The clocks went back while it ran, so it holds the room to the end of that hour.
            ends_at = wall_clock(ends_utc.and_utc(), self.options.zone);
        }

        let last_moment = starts_at.max(ends_at - TimeDelta::minutes(1));
        let is_early = self.options.from.is_some_and(|from| last_moment.date() < from.naive());
        let is_late = self.options.until.is_some_and(|until| starts_at.date() > until.naive());
        let is_skipped = zone.skips(start) && start.time() != NaiveTime::MIN;
        if is_early || is_late {
            if series_id.is_none() {
                import.tally("left out # event(s) outside --from and --until");
            }
        } else if event.is_cancelled {
            import.tally(match self.options.has_source {
                true => "skipped # cancelled event(s)",
                false => {
                    "skipped # cancelled event(s); only an import with --source cancels meetings"
                }
            });
        } else if event.is_all_day {
            import.tally("skipped # all-day event(s)");
        } else if is_skipped && series_id.is_some() {
            import.tally(&format!(
                "left out # occurrence(s) on {}, as a clock change skips the time",
                start.date()
            ));
        } else if is_skipped {
            let cause = format!(
                "{} does not exist on {}: a clock change skips it",
                start.format("%R"),
                start.date()
            );
            import.reject(event.line, &Invalid::new("start", cause))?;
        } else if ends_at == starts_at {
            import.tally("skipped # zero-length event(s)");
        } else if (last_moment.date() - starts_at.date()).num_days() >= MEETING_DAYS.into() {
            import.tally(&format!("skipped # event(s) longer than {MEETING_DAYS} days"));
        } else {
            match Span::between(starts_at, ends_at).and_then(|span| event.details(span)) {
                Ok(mut details) => {
                    // A table's row may name its series.
                    if let Some(id) =
                        series_id.filter(|_| event.is_ours || details.series_id.is_empty())
                    {
                        details.series_id = id.into();
                    }
                    let imported_row =
                        rule.map(|rule| pb::ImportedRow { rule: Some(rule), ..Default::default() });
                    let unstated_fields = field_names(event.unstated);
                    let notes = pb::Meeting {
                        unstated_fields,
                        imported_occurrence,
                        imported_row,
                        ..Default::default()
                    };
                    import.add_meeting(event.line, id, details, notes)?;
                }
                Err(fault) => import.reject(event.line, &fault)?,
            }
        }
        Ok(())
    }
}

fn nearest_minute(time: NaiveDateTime) -> NaiveDateTime {
    let later = time + TimeDelta::seconds(30);
    later - TimeDelta::seconds(later.second().into())
}
