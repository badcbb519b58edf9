//! What a calendar's zone names mean: IANA names, Windows names, or its own `VTIMEZONE` rules.

use std::collections::HashMap;

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};
use chrono_tz::Tz;

use super::lines::{Calendar, Component};
use super::values::Stamp;
use crate::limits::{CALENDAR_STEPS, LAST_YEAR, ZONE_CHANGES};
pub use crate::model::Zone;
use crate::model::recurrence::{Rule, Work};

/// The zones of one file, each worked out when it is first used.
pub struct Zones<'a> {
    definitions: HashMap<&'a str, &'a [Component<'a>]>,
    known: HashMap<String, Result<Zone, String>>,
    /// The zone of times that name none.
    floating: Zone,
    work: Work,
}

impl<'a> Zones<'a> {
    pub fn new(calendar: &'a Calendar<'a>, site: Tz) -> Self {
        let definitions =
            calendar.zones.iter().map(|(name, parts)| (name.trim(), &parts[..])).collect();
        let mut zones = Self {
            definitions,
            known: HashMap::new(),
            floating: Zone::Named(site),
            work: Work::new(CALENDAR_STEPS),
        };
        if let Ok(zone) = zones.get(calendar.default_zone.as_deref()) {
            zones.floating = zone;
        }
        zones
    }

    pub fn get(&mut self, name: Option<&str>) -> Result<Zone, String> {
        let Some(name) = name.map(str::trim).filter(|name| !name.is_empty()) else {
            return Ok(self.floating.clone());
        };
        if let Some(zone) = self.known.get(name) {
            return zone.clone();
        }
        let zone =
            self.resolve(name).map_err(|cause| format!("the time zone \"{name:.80}\" {cause}"));
        self.known.insert(name.to_owned(), zone.clone());
        zone
    }

    /// An IANA or Windows name wins over the file's rules, which often leave out the zone's past.
    /// Any other name is only a label, and is looked up only if the file gives no rules.
    fn resolve(&mut self, name: &str) -> Result<Zone, String> {
        use calcard::common::timezone::Tz as Known;
        let known = match name.parse() {
            Ok(Known::Tz(zone)) => Some(zone),
            _ => None,
        };
        let is_official = name.parse::<Tz>().is_ok()
            || (name.ends_with(" Standard Time") && !name.starts_with('('));
        match (known, self.definitions.get(name).filter(|parts| !parts.is_empty())) {
            (Some(zone), rules) if is_official || rules.is_none() => Ok(Zone::Named(zone)),
            (_, Some(parts)) => {
                define(parts, &mut self.work).map_err(|cause| format!("is badly defined: {cause}"))
            }
            _ => Err("is not a known one, and the file does not define it".into()),
        }
    }
}

fn define(observances: &[Component], work: &mut Work) -> Result<Zone, String> {
    let last = NaiveDate::from_ymd_opt(LAST_YEAR, 12, 31).unwrap_or_default();
    let mut changes = Vec::new();
    for observance in observances {
        let [before, after] = ["TZOFFSETFROM", "TZOFFSETTO"].map(|name| {
            offset(observance.value(name)).ok_or_else(|| {
                format!("the part on line {} needs a {name} like +0100", observance.line)
            })
        });
        let (before, after) = (before?, after?);
        let first = Stamp::parse(observance.value("DTSTART"), &Zone::UTC)?.wall;
        let mut onsets = vec![first];
        for rule in observance.all("RRULE") {
            onsets.extend(Rule::parse(rule.value())?.starts_within(
                first,
                first.date()..=last,
                |utc| utc + before,
                ZONE_CHANGES,
                work,
            )?);
        }
        for date in observance.all("RDATE").flat_map(|dates| dates.value().split(',')) {
            onsets.push(Stamp::parse(date, &Zone::UTC)?.wall);
        }
        changes.extend(onsets.iter().map(|&onset| (onset - before, before, after)));
        if changes.len() > ZONE_CHANGES {
            return Err(format!("it is past the limit of {ZONE_CHANGES} clock changes"));
        }
    }
    changes.sort();
    let opening = changes.first().map(|change| (NaiveDateTime::MIN, change.1));
    Ok(Zone::Defined(
        opening.into_iter().chain(changes.iter().map(|change| (change.0, change.2))).collect(),
    ))
}

/// Reads `+0100`, `-0330` or `+005328`.
fn offset(text: &str) -> Option<TimeDelta> {
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let digits = text.trim_start_matches(['+', '-']).replace(':', "");
    let number: u32 = format!("{digits:0<6}")
        .parse()
        .ok()
        .filter(|&number| matches!(digits.len(), 4 | 6) && number < 240_000)?;
    Some(TimeDelta::seconds(
        sign * i64::from(number / 10_000 * 3600 + number / 100 % 100 * 60 + number % 100),
    ))
}
