//! On which days a row's meeting takes place: once, by a rule, or every week of a term.

use std::collections::HashMap;

use chrono::Weekday;
use chrono_tz::Tz;

use super::cells;
use super::ends::Ends;
use super::habits::{Cells, Habits};
use super::moment;
use super::record::Record;
use super::repeats::{self, Frequency};
use crate::format::dates;
use crate::format::table::list;
use crate::format::text::quoted;
use crate::format::weekdays::Weekdays;
use crate::format::words::{self, Word};
use crate::model::recurrence::Rule;
use crate::model::{Date, Invalid, Minute, Span};

pub struct Schedule {
    /// Its first meeting, on the clocks of `zone`.
    pub span: Span,
    pub zone: Tz,
    pub repeat: Option<Repeat>,
}

pub struct Repeat {
    pub rule: Rule,
    pub exceptions: Vec<Date>,
    /// For weekdays or words, what tells the row from others whatever dates the user asks for.
    pub pattern: Option<String>,
    /// Whether its first date is the row's own, and not the term's that the user gave.
    pub is_dated: bool,
}

/// What the rows of one series have in common, if each is one of its meetings.
#[derive(PartialEq, Eq, Hash)]
enum Family<'a> {
    Named(&'a str),
    Alike([&'a str; 4], Option<Minute>, Option<Weekday>),
}

pub struct Scheduler<'a> {
    pub habits: Habits<'a>,
    /// Whether some row's two dates are a term, so that any row's with weekdays are.
    has_terms: bool,
    /// Whether some row's length is not that from its start to its end, as credits are not.
    has_false_lengths: bool,
    /// The date of each family's first row, and whether it has a row on another.
    families: HashMap<Family<'a>, (Option<Date>, bool)>,
}

impl<'a> Scheduler<'a> {
    /// `records` need only be there if the table has weekdays, repeats or lengths beside ends.
    pub fn new(habits: Habits<'a>, records: impl Iterator<Item = Record<'a>>) -> Self {
        let mut this =
            Self { habits, has_terms: false, has_false_lengths: false, families: HashMap::new() };
        for mut record in records {
            let cells = Cells::of(&record);
            let Some(ends) = this.habits.ends(&mut record, cells) else { continue };
            let weekdays = weekdays(&record, &cells).unwrap_or_default();
            let days = ends
                .start
                .date
                .zip(ends.end.date)
                .map_or(0, |(first, last)| last.days_since(first));
            this.has_terms |= !weekdays.is_empty()
                && (days >= 7
                    || (days > 0 && weekdays.has_several())
                    || (days > 1 && this.habits.says_days));
            if ends.end.time.is_some() && ends.length.is_some() {
                let span = ends.span(
                    &mut record,
                    ends.start.date.unwrap_or(Date::FIRST),
                    ends.end.date.filter(|_| weekdays.is_empty()),
                );
                this.has_false_lengths |= span.is_some_and(|span| ends.disagrees_with(span));
            }
            if !record.trimmed("repeat").is_empty()
                || !record.trimmed("series_id").is_empty()
                || weekdays.has_several()
            {
                let family = this.families.entry(family(&record, &ends, weekdays));
                let (first, has_several) = family.or_insert((ends.start.date, false));
                *has_several |= *first != ends.start.date;
            }
        }
        this
    }

    /// `None` leaves the reasons in `record`, or has none if the row has no day among those asked for.
    pub fn schedule(&self, record: &mut Record<'a>) -> Option<Schedule> {
        let (cells, options) = (Cells::of(record), self.habits.options);
        let ends = self.ends(record, cells)?;
        let (first, last) = (ends.start.date, ends.end.date);
        let days = first.zip(last).map_or(0, |(first, last)| last.days_since(first));
        let text = record.trimmed("repeat");
        let days_field = if self.habits.has_days_column { "days" } else { "date" };
        let mut weekdays = match weekdays(record, &cells) {
            Some(weekdays) => weekdays,
            None if first.is_none() || ends.is_date_range || (self.has_terms && days > 0) => {
                let days = record.trimmed("days");
                let cause = match Weekdays::parse(&days.replace('-', "/")) {
                    Some(_) => "may be two days or a run of them; write it like Mon/Wed or Mon-Wed",
                    None => "is not weekdays like MWF or Tue/Thu",
                };
                return record.fail("days", format!("{} {cause}", quoted(days)));
            }
            None => {
                record.remark("went by the date in # row(s) whose day is no weekday");
                Weekdays::default()
            }
        };
        // An occurrence may name the rule that made it. That is no request for more.
        let is_listed = !self.families.is_empty()
            && self.families.get(&family(record, &ends, weekdays)).is_some_and(|family| family.1);
        // Without that column, rows with weekdays would meet every week.
        let as_one = match self.habits.has_days_column || !weekdays.is_empty() {
            true => "",
            false => "; --column repeat= reads each row as one meeting",
        };
        let frequency = match Frequency::parse(text) {
            _ if repeats::is_rule(text) => Frequency::Unsaid,
            Some(frequency) => frequency,
            None => {
                let cause = "is not like \"weekly\", \"every 2 weeks\" or FREQ=WEEKLY;COUNT=10";
                return record.fail("repeat", format!("{} {cause}{as_one}", quoted(text)));
            }
        };
        let is_own_rule =
            repeats::is_rule(text) && (!is_listed || record.trimmed("series_id").is_empty());
        let has_end =
            ["repeat_until", "repeat_count"].iter().any(|field| !is_blank(record.trimmed(field)));
        let has_term = ends.is_date_range
            || days >= 7
            || (days > 0 && (self.has_terms || weekdays.has_several()));
        let (period, interval) = match frequency {
            _ if is_own_rule => return self.by_rule(record, &ends),
            _ if is_listed && !has_term => {
                record.remark("read # row(s) that repeat as one meeting each, as other rows give the other dates");
                return self.once(record, &ends, weekdays);
            }
            Frequency::Every { period, interval, weekdays: own } => {
                weekdays = if own.is_empty() { weekdays } else { own };
                (
                    if period == "DAILY" && weekdays.has_several() { "WEEKLY" } else { period },
                    interval,
                )
            }
            _ if weekdays.is_empty() && self.has_terms && days > 0 => {
                return record.fail(days_field, "is empty, but the row's dates are a term");
            }
            _ if !weekdays.is_empty()
                && (first.is_none()
                    || has_term
                    || has_end
                    || (weekdays.has_several() && last.is_none())) =>
            {
                ("WEEKLY", 1)
            }
            Frequency::Unsaid if has_end && !repeats::is_rule(text) => {
                return record.fail("repeat", "does not say how often");
            }
            Frequency::Once if has_end && text.is_empty() && !self.families.is_empty() => {
                return self.once(record, &ends, weekdays);
            }
            Frequency::Once
                if has_end && text.is_empty() && !is_blank(record.trimmed("repeat_until")) =>
            {
                return record.fail("repeat_until", "no column says how often; name one with --column repeat=HEADER, or add --column repeat_until=");
            }
            Frequency::Unsaid => {
                record.remark(
                    "read # row(s) that repeat as one meeting each, as they do not say how often",
                );
                return self.once(record, &ends, weekdays);
            }
            Frequency::Once => return self.once(record, &ends, weekdays),
        };

        if period != "WEEKLY" && !weekdays.is_empty() && (period != "DAILY" || first.is_none()) {
            let cause = "does not say which dates go with the weekday; give a first date and a rule like FREQ=MONTHLY;BYDAY=1MO";
            return record.fail("repeat", format!("{} {cause}", quoted(text)));
        }
        let own_weeks = Some(record.trimmed("weeks")).filter(|weeks| !is_blank(weeks));
        let in_title = || repeats::weeks_in(record.trimmed("title")).filter(|_| interval == 1);
        if let Some(weeks) = own_weeks.or_else(in_title)
            && !words::says(weeks, Word::Every)
            && !words::says(weeks, Word::Period("WEEKLY", 1))
        {
            return record.fail("weeks", format!("the dates of the weeks {} are unknown; put first and last dates in their place", quoted(weeks)));
        }
        let is_overnight = days == 1 && !has_term && ends.end.time <= ends.start.time;
        let term_end = last.filter(|_| days > 0 && !is_overnight || first.is_none());
        let Some(from) = first.or(options.from.filter(|_| interval == 1 && !weekdays.is_empty()))
        else {
            return record.fail("date", "is empty, but the first of its meetings needs one");
        };
        let own_end = self.own_end(record, term_end)?;
        let Some(end) = own_end.clone().or(options.until.map(until)) else {
            let field = if text.is_empty() { days_field } else { "repeat" };
            let cause = "does not say when the meetings end; if each row is a whole series, give the last day with --until";
            return record.fail(field, format!("{cause}{as_one}"));
        };
        let weekdays = if period == "WEEKLY" { weekdays } else { Weekdays::default() };
        let date = (0..7)
            .map(|days| from.plus_days(days))
            .find(|date| weekdays.contains(date.weekday()))
            .unwrap_or(from);
        let by_day = if weekdays.is_empty() {
            String::new()
        } else {
            format!(";BYDAY={}", weekdays.by_day())
        };
        let pattern = format!("FREQ={period};INTERVAL={interval}{by_day}");
        let span = ends.span(record, date, is_overnight.then(|| date.plus_days(1)))?;
        let rule = record.keep(
            Rule::parse(&format!("{pattern};{end}")).map_err(|cause| Invalid::new("repeat", cause)),
        )?;
        if rule.check_start(span.starts_at(), ends.zone).is_err()
            && (own_end.is_none() || first.is_none())
        {
            record.remark("left out # row(s) outside --from and --until");
            return None;
        }
        let pattern = Some(format!("{pattern};{}", own_end.unwrap_or_default()));
        let repeat = Repeat {
            rule,
            exceptions: self.exceptions(record)?,
            pattern,
            is_dated: first.is_some(),
        };
        Some(Schedule { span, zone: ends.zone, repeat: Some(repeat) })
    }

    /// After a date, `09:00-05:00` is an offset from UTC if the row's length says that it is no range.
    fn ends(&self, record: &mut Record<'a>, cells: Cells<'a>) -> Option<Ends<'a>> {
        let is_dated = !cells.start.date.is_empty() || cells.start.time.is_empty();
        let ends = self.habits.ends(record, cells)?;
        if cells.is_range
            && is_dated
            && ends.length.is_some()
            && moment::has_shape(cells.end.time, "00:00")
            && ends.end.time <= ends.start.time
        {
            let span = ends.span(&mut record.clone(), ends.start.date?, None);
            if span.is_none_or(|span| ends.disagrees_with(span)) {
                return self.habits.ends(record, Cells::apart(record));
            }
        }
        if self.has_false_lengths && ends.end.time.is_none() && ends.length.is_some() {
            return record.fail(
                "end",
                "is empty, and in other rows the length is not that from start to end",
            );
        }
        Some(ends)
    }

    fn once(&self, record: &mut Record, ends: &Ends, weekdays: Weekdays) -> Option<Schedule> {
        let options = self.habits.options;
        let is_undated = !self.habits.has_days_column && record.trimmed("date").is_empty();
        let one_day = options
            .from
            .filter(|_| options.from == options.until && is_undated && self.habits.has_no_dates);
        let Some(date) = ends.start.date.or(one_day) else {
            let field = if self.habits.has_days_column && self.habits.has_no_dates {
                "days"
            } else {
                "date"
            };
            return record.fail(field, "is empty, but every meeting needs one");
        };
        if ends.is_date_range && ends.end.date != Some(date) {
            let cause = format!(
                "{} is a range of days; give each day a row, or add a column of weekdays",
                quoted(record.trimmed("date"))
            );
            return record.fail("date", cause);
        } else if !weekdays.is_empty()
            && !weekdays.contains(date.weekday())
            && Weekdays::named_by(record.trimmed("days")).iter().all(|day| day != date.weekday())
        {
            return record.fail("days", dates::disagreement(record.trimmed("days"), date.naive()));
        }
        let span = ends.span(record, date, ends.end.date)?;
        if ends.disagrees_with(span) {
            record.remark("went by the end in # row(s) whose length is another");
        } else if span.minutes() > 24 * 60 {
            record.remark("read # row(s) as one meeting of more than a day; a column of weekdays would make a series");
        }
        Some(Schedule { span, zone: ends.zone, repeat: None })
    }

    fn by_rule(&self, record: &mut Record, ends: &Ends) -> Option<Schedule> {
        let mut rule = record.parse("repeat", Rule::parse)?;
        if let Some(end) = self.own_end(record, None)?.filter(|_| rule.is_endless()) {
            rule = record.parse("repeat", |text| Rule::parse(&format!("{text};{end}")))?;
        }
        let repeat =
            Repeat { rule, exceptions: self.exceptions(record)?, pattern: None, is_dated: true };
        Some(Schedule { repeat: Some(repeat), ..self.once(record, ends, Weekdays::default())? })
    }

    /// The part of a rule that ends it where the row says, if it does.
    fn own_end(&self, record: &mut Record, term_end: Option<Date>) -> Option<Option<String>> {
        Some(if !is_blank(record.trimmed("repeat_until")) {
            Some(until(
                record.parse("repeat_until", |text| {
                    self.habits.date(moment::split(text, false).date)
                })?,
            ))
        } else if !is_blank(record.trimmed("repeat_count")) {
            Some(format!("COUNT={}", record.parse("repeat_count", cells::count)?))
        } else {
            term_end.map(until)
        })
    }

    fn exceptions(&self, record: &mut Record) -> Option<Vec<Date>> {
        if is_blank(record.trimmed("except")) {
            return Some(Vec::new());
        }
        record.parse("except", |text| {
            let date = |text: &str| self.habits.date(moment::split(text.trim(), false).date);
            let read = |text: &str| {
                date(text).map(|date| vec![date]).or_else(|_| text.split(',').map(date).collect())
            };
            let lists: Result<Vec<Vec<Date>>, String> =
                list::split(&text.replace([';', '\n'], "|"))
                    .iter()
                    .map(|text| read(text))
                    .collect();
            Ok(lists?.concat())
        })
    }
}

fn is_blank(text: &str) -> bool {
    text.is_empty() || list::is_placeholder(text)
}

fn until(date: Date) -> String {
    format!("UNTIL={}", date.naive().format("%Y%m%d"))
}

/// `None` if its cell of weekdays holds something else.
fn weekdays(record: &Record, cells: &Cells) -> Option<Weekdays> {
    match [record.trimmed("days"), cells.days].into_iter().find(|text| !is_blank(text)) {
        Some(text) if record.weekdays.is_empty() => Weekdays::parse(text),
        _ => Some(record.weekdays),
    }
}

fn family<'a>(record: &Record<'a>, ends: &Ends, weekdays: Weekdays) -> Family<'a> {
    let is_weekly = matches!(Frequency::parse(record.trimmed("repeat")), Some(Frequency::Every { period: "WEEKLY", weekdays, .. }) if !weekdays.has_several());
    // A title may have one weekly row for each of its weekdays.
    let weekday =
        ends.start.date.filter(|_| is_weekly && !weekdays.has_several()).map(Date::weekday);
    let days = if weekdays.has_several() { record.trimmed("days") } else { "" };
    // One meeting may have been moved. Rows that say where they end may be series side by side.
    let is_open_ended = weekday.is_some()
        && ["repeat_until", "repeat_count"].iter().all(|field| is_blank(record.trimmed(field)));
    match record.trimmed("series_id") {
        "" => Family::Alike(
            [
                record.trimmed("title"),
                record.trimmed("repeat"),
                record.trimmed("repeat_until"),
                days,
            ],
            ends.start.time.filter(|_| !is_open_ended),
            weekday,
        ),
        id => Family::Named(id),
    }
}
