//! Single values as people write them.

use std::collections::BTreeSet;

use chrono::{Days, NaiveDateTime};
use chrono_tz::Tz;

use super::files::import;
use crate::format::export::Format;
use crate::format::import::{DateOrder, cells, parse_column, parse_encoding};
use crate::format::table::list;
use crate::format::times::Decimals;
use crate::format::{csv, hours};
use crate::model::recurrence::{Rule, Work};
use crate::model::{Date, Minute, OpeningHours, parse_time_zone};
use crate::store::parse_postgres_url;

const HEADERS: [&[&str]; 4] = [
    &["date", "start", "end", "end_date", "attendees", "features", "private"],
    &["date", "start", "duration"],
    &["start", "hours"],
    &["name", "capacity", "dates", "opening_hours", "closures", "parts"],
];

/// Lines of cells with tabs between: dates, times, durations, counts, flags, lists, opening hours
/// and closures. Each is read by itself. After a letter from `A` and a `>`, they are also a table
/// under one of [`HEADERS`].
pub fn cells(input: &[u8]) {
    let Ok(text) = str::from_utf8(input) else { return };
    let (choice, text) = text.split_once('>').unwrap_or(("", text));
    let texts = text.split(['\t', '\n']);
    let order = DateOrder::of(texts.clone());
    let mut decimals = Decimals::default();
    texts.clone().for_each(|text| decimals.observe(text));
    for text in texts {
        exact_value(text);
        if let Ok(date) = order.clone().and_then(|order| order.read(text)) {
            assert_eq!(date.to_string().parse(), Ok(date));
        }
        if let Ok(time) = decimals.time(text) {
            assert_eq!(decimals.time(&time.to_string()), Ok(time));
        }
        let _ = [None, Some(60)].map(|unit| decimals.duration(text, unit));
        let _ = (cells::count(text), cells::flag(text), cells::says_total(text));
    }
    if let Some(header) = ["A", "B", "C", "D"].iter().position(|&letter| letter == choice) {
        let header = HEADERS[header];
        let mut table = csv::Writer::default();
        table.row(header);
        text.lines().for_each(|line| table.row(line.split('\t').take(header.len())));
        import(table.finish().as_bytes(), &[Format::Csv]);
    }
}

/// The values of calls, flags and forms, which no other cell bears on.
fn exact_value(text: &str) {
    if let Ok(date) = text.parse::<Date>() {
        assert_eq!(date.to_string(), text);
    }
    if let Ok(minute) = text.parse::<Minute>() {
        assert_eq!(minute.to_string().parse(), Ok(minute));
    }
    if let Ok(open) = hours::parse(text) {
        let texts = hours::describe(&open.iter().map(Into::into).collect::<Vec<_>>());
        let again: Vec<_> = texts.iter().flat_map(|text| hours::parse(text).unwrap()).collect();
        assert_eq!(as_set(&again), as_set(&open));
    }
    let values = list::split(text);
    assert_eq!(list::split(&list::join(&values)), values);
    let _ = (parse_column(text), parse_encoding(text), parse_time_zone(text));
}

fn as_set(open: &[OpeningHours]) -> BTreeSet<(u32, Minute, Minute)> {
    open.iter().map(|open| (open.weekday.number_from_monday(), open.start, open.end)).collect()
}

/// A recurrence rule, and on a second line its first start: `2026-03-02T09:00:00`.
pub fn recurrence(input: &[u8]) {
    let Ok(text) = str::from_utf8(input) else { return };
    let (rule, first) = text.split_once('\n').unwrap_or((text, ""));
    let Ok(rule) = Rule::parse(rule) else { return };
    assert_eq!(Rule::parse(&rule.to_string()).as_ref(), Ok(&rule));

    let first = first.trim().parse::<NaiveDateTime>().ok();
    let Some(first) = first.filter(|first| Date::new(first.date()).is_ok()) else { return };
    let [later, last] = [400, 800].map(|days| first.date() + Days::new(days));
    let to_local = |utc: NaiveDateTime| utc.and_utc().with_timezone(&Tz::Asia__Tokyo).naive_local();
    let starts =
        |from| rule.starts_within(first, from..=last, to_local, 1_000, &mut Work::new(20_000));
    let Ok(mut all) = starts(first.date()) else { return };
    assert!(all[0] == first && all.is_sorted_by(|a, b| a < b), "{all:?}");
    // Skipping ahead changes no start.
    all.retain(|start| start.date() >= later);
    assert_eq!(starts(later), Ok(all));
}

/// A PostgreSQL URL and its parameters. It is only read, and nothing connects to it.
pub fn database_url(input: &[u8]) {
    let _ = parse_postgres_url(&format!("postgres://{}", String::from_utf8_lossy(input)), |_| None);
}
