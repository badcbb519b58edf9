//! How one file writes its dates and times, as its headers and all of its rows show.

use chrono_tz::Tz;

use super::headers::split_remark;
use super::layout::Layout;
use super::moment::{self, Parts};
use super::record::Record;
use super::zone_remarks;
use crate::format::dates::{self, DateOrder};
use crate::format::options::Options;
use crate::format::table::Table;
use crate::format::text::quoted;
use crate::format::times::{Decimals, is_bare, number};
use crate::format::weekdays::Weekdays;
use crate::format::words::{self, Word, plain};
use crate::format::zones;

/// The columns that can give a length.
pub const LENGTHS: [&str; 3] = ["duration", "minutes", "hours"];

pub struct Habits<'a> {
    pub options: &'a Options,
    pub order: DateOrder,
    pub decimals: Decimals,
    /// The zones that the headers give the start and the end.
    pub zones: [Option<Tz>; 2],
    /// That of the times for which nothing else gives one.
    pub usual_zone: Option<Tz>,
    /// The seconds in the unit of each of [`LENGTHS`].
    pub units: [Option<u32>; 3],
    /// Whether its hours and minutes are headed alike, as two parts of one length are.
    pub has_split_length: bool,
    /// Whether a midnight in the column of the date, or the end date, is only how a workbook stores it.
    pub has_idle_midnights: [bool; 2],
    /// Whether it has a time that only the 24-hour clock has.
    pub has_24_hours: bool,
    /// Whether it goes on from 12 to 1 without saying so.
    pub has_bare_afternoons: bool,
    pub has_days_column: bool,
    /// Whether that column is headed "Days" and not "Day", so that even one weekday repeats.
    pub says_days: bool,
    pub has_no_dates: bool,
}

/// The four cells of a row's time, with a range in one of them spread over two.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub date: Parts<'a>,
    pub start: Parts<'a>,
    pub end_date: Parts<'a>,
    pub end: Parts<'a>,
    /// The weekdays that stand in place of a date.
    pub days: &'a str,
    pub is_range: bool,
    /// The end of a range, where the row has an end of its own too.
    pub other_end: Option<Parts<'a>>,
}

impl<'a> Cells<'a> {
    /// With each cell as it is.
    pub fn apart(record: &Record<'a>) -> Self {
        let [mut date, mut start, end_date, mut end] = ["date", "start", "end_date", "end"]
            .map(|field| moment::split(record.trimmed(field), !field.ends_with("date")));
        let mut days = "";
        for parts in [&mut date, &mut start]
            .into_iter()
            .filter(|parts| Weekdays::parse(parts.date).is_some())
        {
            days = std::mem::take(&mut parts.date);
        }
        end.date = if end.date == days { "" } else { end.date };
        Self { date, start, end_date, end, days, is_range: false, other_end: None }
    }

    pub fn of(record: &Record<'a>) -> Self {
        let mut cells = Self::apart(record);
        let timed = if cells.start.time.is_empty() { &mut cells.date } else { &mut cells.start };
        let own_end = if cells.end.time.is_empty() && cells.end_date.time != "00:00" {
            cells.end_date
        } else {
            cells.end
        };
        // Where the end has a dash too, each starts an offset.
        if let Some((from, to)) = timed.range().filter(|_| !own_end.time.contains(['-', '+', 'Z']))
        {
            timed.time = from;
            if own_end.time.is_empty() {
                let date = if to.date.is_empty() { cells.end.date } else { to.date };
                (cells.end, cells.is_range) = (Parts { date, ..to }, true);
            } else {
                cells.other_end = Some(to);
            }
        }
        cells
    }

    fn all(&self) -> [Parts<'a>; 4] {
        [self.date, self.start, self.end_date, self.end]
    }
}

/// What the rows of a file have between them.
#[derive(Default)]
struct Seen<'a> {
    rows: usize,
    dates: bool,
    weekdays: bool,
    starts: bool,
    ends: bool,
    /// Times other than midnight, in the columns of the date and the end date.
    dated_times: [bool; 2],
    yearless: Option<&'a str>,
    longest_duration: Option<f64>,
    last_start: &'a str,
}

impl<'a> Habits<'a> {
    /// Looks through all the rows, and refuses a file that leaves room for a wrong guess.
    pub fn of(
        table: &Table,
        layout: &Layout,
        options: &'a Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, String> {
        let columns = &layout.columns;
        let is_unit = |field| columns.header(field).map(|header| words::unit(header).is_some());
        let mut habits = Self {
            options,
            order: DateOrder::Dmy,
            decimals: Decimals::default(),
            zones: [None; 2],
            usual_zone: match options.time_zone {
                None => zone_remarks::find(table, columns.title_rows, notes)?,
                zone => zone,
            },
            units: [None, Some(60), Some(3_600)],
            has_split_length: is_unit("hours") == is_unit("minutes"),
            has_idle_midnights: [false; 2],
            has_24_hours: false,
            has_bare_afternoons: false,
            has_days_column: columns.has("days"),
            says_days: columns.header("days").is_some_and(|header| plain(header).ends_with('s')),
            has_no_dates: false,
        };
        let mut stated_order = options.date_order;
        for field in ["start", "date", "end", "end_date", "duration"] {
            let Some(header) = columns.header(field) else { continue };
            stated_order = stated_order.or(habits.heed(field, header, notes)?);
        }

        let mut seen = Seen::default();
        let mut dates =
            layout.records(table, options).flat_map(|record| habits.observe(&record, &mut seen));
        let order = stated_order.map_or_else(|| DateOrder::of(&mut dates), Ok)?;
        dates.for_each(drop);
        (habits.order, habits.has_no_dates) = (order, !seen.dates);
        habits.has_bare_afternoons &= !habits.has_24_hours;
        let has_lengths = LENGTHS.iter().any(|field| columns.has(field));
        let has_other_end = seen.ends || has_lengths || seen.weekdays;
        habits.has_idle_midnights = [
            columns.has("start")
                || (!seen.dated_times[0] && (has_other_end || !columns.has("end_date"))),
            columns.has("end") || (!seen.dated_times[1] && has_other_end),
        ];
        let is_missing = |field, is_given: bool| seen.rows > 0 && !is_given && !columns.has(field);
        let is_one_day = options.from.is_some() && options.from == options.until;
        if seen.weekdays && !seen.dates && options.term().is_none() {
            Err("this is a weekly timetable with no dates; give its first and last days with --from and --until".into())
        } else if is_missing("date", seen.dates || seen.weekdays || is_one_day) {
            Err(format!(
                "{}, or give the day of a one-day programme as both --from and --until",
                columns.missing("date")
            ))
        } else if let Some(date) = seen.yearless.filter(|_| options.term().is_none()) {
            Err(format!(
                "{} has no year; give the file's first and last days with --from and --until",
                quoted(date)
            ))
        } else if is_missing(
            "start",
            seen.starts || seen.dated_times[0] || !habits.has_idle_midnights[0],
        ) {
            Err(columns.missing("start"))
        } else if is_missing(
            "end",
            seen.ends || has_lengths || !habits.has_idle_midnights[1] && columns.has("end_date"),
        ) {
            Err(columns.missing("end"))
        } else if !seen.ends
            && habits.units[0].is_none()
            && seen.longest_duration.is_some_and(|longest| (1.0..10.0).contains(&longest))
        {
            Err("the durations may be hours or minutes; add --column hours=HEADER or --column minutes=HEADER".into())
        } else {
            Ok(habits)
        }
    }

    /// Takes in the remark of a header, and gives the order of dates if it states one.
    fn heed(
        &mut self,
        field: &str,
        header: &str,
        notes: &mut Vec<String>,
    ) -> Result<Option<DateOrder>, String> {
        let (_, remark) = split_remark(header);
        let Options { zone: site, today, time_zone, .. } = *self.options;
        let named = |name: &str| zones::parse_at(name, time_zone.unwrap_or(site), today);
        let zone = named(remark).or_else(|| remark.split([' ', ',', ';']).find_map(named));
        let orders = [
            ("ddmm", DateOrder::Dmy),
            ("ttmm", DateOrder::Dmy),
            ("jjmm", DateOrder::Dmy),
            ("mmdd", DateOrder::Mdy),
        ];
        let order =
            orders.iter().find(|order| plain(remark).starts_with(order.0)).map(|order| order.1);
        let unit = words::split(remark).find_map(words::unit);
        let may_be_zone = remark.contains('/')
            || remark.ends_with(" Time")
            || remark.ends_with(" time")
            || words::split(remark).any(zones::looks_like_one);
        if remark.is_empty() || words::says(remark, Word::Remark) || order.is_some() {
        } else if field == "duration" && unit.is_some() && !remark.contains(':') {
            self.units[0] = unit;
        } else if let Some(zone) = zone.filter(|_| field != "duration") {
            self.zones[usize::from(field.starts_with("end"))].get_or_insert(zone);
            notes.push(format!("read {} on the clocks of {zone}", quoted(header)));
        } else if may_be_zone && field != "duration" && time_zone.is_none() {
            return Err(format!(
                "the header {} may name a time zone, but no known one; say which with --time-zone, as in --time-zone {site}",
                quoted(header)
            ));
        } else if !may_be_zone {
            notes.push(format!(
                "made nothing of {} in the header {}",
                quoted(remark),
                quoted(header)
            ));
        }
        Ok(order)
    }

    /// Returns those of the row's dates that may show the order of day and month.
    fn observe<'r>(&mut self, record: &Record<'r>, seen: &mut Seen<'r>) -> Vec<&'r str> {
        let cells = Cells::of(record);
        seen.rows += 1;
        seen.dates |= !cells.date.date.is_empty() || !cells.start.date.is_empty();
        seen.weekdays |= !cells.days.is_empty()
            || !record.weekdays.is_empty()
            || (!seen.weekdays && Weekdays::parse(record.trimmed("days")).is_some());
        seen.starts |= !cells.start.time.is_empty();
        seen.ends |= !cells.end.time.is_empty()
            || record.slot_minutes.is_some()
            || (!seen.ends && moment::has_several_ranges(record.text("start")));
        for (has_times, parts) in seen.dated_times.iter_mut().zip([cells.date, cells.end_date]) {
            *has_times |= !is_midnight(parts.time);
        }
        let times = cells.all().map(|parts| parts.time);
        times
            .into_iter()
            .chain(["earliest_start", "latest_end"].map(|field| record.trimmed(field)))
            .for_each(|time| self.decimals.observe(time));
        let hour = |time: &str| {
            time.split([':', '.', 'h', '時']).next().and_then(|hour| hour.parse::<u8>().ok())
        };
        self.has_24_hours |= times.iter().any(|time| hour(time).is_some_and(|hour| hour > 12));
        let passes_noon = |earlier: &str, later: &str| {
            is_bare(earlier) && is_bare(later) && hour(earlier) >= Some(8) && hour(later) <= Some(6)
        };
        let follows = passes_noon(seen.last_start, cells.start.time)
            && moment::step(seen.last_start, cells.start.time).is_some();
        self.has_bare_afternoons |= passes_noon(cells.start.time, cells.end.time) || follows;
        seen.last_start = cells.start.time;
        if let Some(text) = Some(record.trimmed("duration")).filter(|text| !text.is_empty()) {
            let count = number(text).filter(|count| count.fract() == 0.0).unwrap_or(f64::MAX);
            seen.longest_duration =
                Some(seen.longest_duration.map_or(count, |longest| longest.max(count)));
        }

        let mut found = Vec::new();
        let until = moment::split(record.trimmed("repeat_until"), false);
        for Parts { date, .. } in cells.all().into_iter().chain([until]) {
            if !date.is_empty() && !moment::has_shape(date, "0000-00-00") {
                let (first, last) = dates::split_range(date).unwrap_or(("", date));
                if seen.yearless.is_none() && dates::has_year(last) == Some(false) {
                    seen.yearless = Some(last);
                }
                found.extend([first, last]);
            }
        }
        found
    }
}

/// Whether a date's time is none, or that with which a workbook stores every date.
pub fn is_midnight(time: &str) -> bool {
    ["", "00:00", "0:00", "00:00:00", "0:00:00", "00:00:00.000", "12:00 AM", "12:00:00 AM", ".0"]
        .contains(&time)
}
