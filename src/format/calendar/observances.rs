//! A time zone's clock changes, as a VTIMEZONE lists them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate, NaiveDateTime, Offset, TimeDelta, TimeZone};
use chrono_tz::Tz;

/// A change from one offset to another, in seconds east of UTC.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Observance {
    /// On the clock before the change.
    pub start: NaiveDateTime,
    pub from: i32,
    pub to: i32,
    /// If it comes again each year.
    pub rule: Option<String>,
}

/// Enough to tell the offset of any time in `years`. Outlook repeats a series by yearly rules alone,
/// so these are given wherever they are true.
pub fn observances(zone: Tz, years: RangeInclusive<i32>) -> Vec<Observance> {
    let new_year = |year| NaiveDate::from_yo_opt(year, 1).unwrap_or_default().into();
    // The year before has the change that is in force when they begin.
    let (first, end) = (new_year(years.start() - 1), new_year(years.end() + 1));
    let offset = |utc| zone.offset_from_utc_datetime(&utc).fix().local_minus_utc();
    let mut kinds: BTreeMap<_, Vec<Observance>> = BTreeMap::new();
    let mut day: NaiveDateTime = first;
    while day < end {
        let (from, to) = (offset(day), offset(day + TimeDelta::days(1)));
        let mut minutes = (1..=24 * 60).map(|minute| day + TimeDelta::minutes(minute));
        if from != to
            && let Some(utc) = minutes.find(|&utc| offset(utc) == to)
        {
            let start = utc + TimeDelta::seconds(from.into());
            kinds.entry((from, to)).or_default().push(Observance { start, from, to, rule: None });
        }
        day += TimeDelta::days(1);
    }

    let mut found = Vec::new();
    for mut changes in kinds.into_values() {
        let is_every_year = changes.len() == years.clone().count() + 1;
        if let Some(rule) = yearly_rule(&changes).filter(|_| is_every_year) {
            changes.truncate(1);
            changes[0].rule = Some(rule);
        }
        found.extend(changes);
    }
    if found.iter().all(|change| change.start.year() >= *years.start()) {
        let start = new_year(1970.min(*years.start()));
        found.push(Observance { start, from: offset(first), to: offset(first), rule: None });
    }
    found.sort_by_key(|change| change.start);
    found
}

/// Such as "the last Sunday of March", if all `changes` are at one time of such a day.
fn yearly_rule(changes: &[Observance]) -> Option<String> {
    let first = changes.first()?.start;
    let starts = || changes.iter().map(|change| change.start);
    let pattern = |start: NaiveDateTime| (start.month(), start.weekday(), start.time());
    let week = if starts().all(|start| (start + TimeDelta::days(7)).month() != start.month()) {
        -1
    } else if starts().all(|start| start.day0() / 7 == first.day0() / 7) {
        first.day0() as i32 / 7 + 1
    } else {
        return None;
    };
    let weekday = first.weekday().to_string()[..2].to_uppercase();
    starts()
        .all(|start| pattern(start) == pattern(first))
        .then(|| format!("FREQ=YEARLY;BYMONTH={};BYDAY={week}{weekday}", first.month()))
}

#[cfg(test)]
mod tests {
    use chrono_tz::{America, Asia, Europe};

    use super::*;

    fn listed(zone: Tz, years: RangeInclusive<i32>) -> Vec<String> {
        let line = |Observance { start, from, to, rule }| {
            format!("{start} {} {} {}", from / 60, to / 60, rule.unwrap_or_default())
        };
        observances(zone, years).into_iter().map(line).collect()
    }

    #[test]
    fn changes_that_come_each_year_are_rules() {
        let berlin = [
            "2025-03-30 02:00:00 60 120 FREQ=YEARLY;BYMONTH=3;BYDAY=-1SU",
            "2025-10-26 03:00:00 120 60 FREQ=YEARLY;BYMONTH=10;BYDAY=-1SU",
        ];
        assert_eq!(listed(Europe::Berlin, 2026..=2030), berlin);
        assert!(listed(America::New_York, 2026..=2027)[0].ends_with("BYMONTH=3;BYDAY=2SU"));
    }

    #[test]
    fn other_changes_are_listed_and_a_steady_zone_has_its_one_offset() {
        let ending = ["2022-04-03 02:00:00 -360 -300 ", "2022-10-30 02:00:00 -300 -360 "];
        assert_eq!(listed(America::Mexico_City, 2023..=2024), ending);
        assert_eq!(listed(Asia::Kolkata, 2026..=2026), ["1970-01-01 00:00:00 330 330 "]);
    }
}
