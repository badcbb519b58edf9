//! An event's rule as the daemon keeps it, which makes a true series of the event's occurrences.

use chrono::{NaiveDate, Timelike};
use chrono_tz::Tz;

use super::event::Event;
use super::zone::Zone;
use crate::proto::v1 as pb;

/// `None` if a series cannot follow it. If it has no end, its occurrences go as far as `horizon`.
pub fn kept_rule(
    event: &Event,
    changes: &[&Event],
    horizon: NaiveDate,
    site: Tz,
) -> Option<pb::ImportedRule> {
    let ([rule], Zone::Named(zone)) = (&event.rules[..], &event.start.zone) else { return None };
    let (start, text) = (event.start.wall, rule.to_string());
    let names_another = |part: &str, own: u32| {
        text.split(';')
            .any(|named| named.strip_prefix(part).is_some_and(|value| value != own.to_string()))
    };
    let is_beyond_a_series = rule.may_repeat_within_a_day()
        || names_another("BYHOUR=", start.hour())
        || names_another("BYMINUTE=", start.minute())
        || changes.iter().any(|change| change.carries_on);
    let minutes =
        u32::try_from(event.length.total().num_minutes()).ok().filter(|&minutes| minutes > 0)?;
    (!is_beyond_a_series).then(|| pb::ImportedRule {
        repeat: rule.to_string(),
        repeat_time_zone: if *zone == site { String::new() } else { zone.name().to_owned() },
        date: start.date().to_string(),
        start: start.format("%R").to_string(),
        minutes,
        filled_until: if rule.is_endless() { horizon.to_string() } else { String::new() },
    })
}
