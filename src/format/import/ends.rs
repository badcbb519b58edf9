//! A row's start and end as they were read, and the span that they make on a given date.

use chrono::{FixedOffset, NaiveDateTime, TimeDelta};
use chrono_tz::Tz;

use super::record::Record;
use crate::model::{Date, Minute, Span, instant_of};

pub const NOON: u32 = 12 * 60;
/// An end before the start is on the next day only after a start this late.
const EVENING: u32 = 16 * 60;
/// By how many minutes two lengths may differ through rounding.
pub const ROUNDING: u32 = 3;

/// What a row's cells say of one end of its meeting.
#[derive(Clone, Copy, Default)]
pub struct Moment<'a> {
    pub date: Option<Date>,
    pub time: Option<Minute>,
    /// The time as it is written.
    pub text: &'a str,
    pub offset: Option<FixedOffset>,
    pub zone: Option<Tz>,
}

/// A row's start and end, before it is known whether its dates are those of a meeting or of a term.
#[derive(Clone, Copy)]
pub struct Ends<'a> {
    pub start: Moment<'a>,
    pub end: Moment<'a>,
    /// Whether both dates came in one cell.
    pub is_date_range: bool,
    /// On whose clocks the times are.
    pub zone: Tz,
    /// The minutes that its lengths come to, if it has any that can be read.
    pub length: Option<u32>,
}

impl Ends<'_> {
    /// The meeting from `date` to `end_date`, on the clocks of the row's zone.
    pub fn span(
        &self,
        record: &mut Record,
        date: Date,
        mut end_date: Option<Date>,
    ) -> Option<Span> {
        const EMPTY: &str = "is empty, but every meeting needs one";
        let Self { mut start, mut end, zone, length, .. } = *self;
        let Some(time) = start.time else {
            let cause =
                if record.trimmed("start").is_empty() { EMPTY } else { "has no time of day" };
            return record.fail("start", cause);
        };
        (start.offset, end.offset) = (
            start.offset.or(end.offset.filter(|_| start.zone.is_none())),
            end.offset.or(start.offset.filter(|_| end.zone.is_none())),
        );
        let starts_at = start.on_clock(date.at(time), zone);
        let Some(mut end_time) = end.time else {
            let Some(length) = length else { return record.fail("end", EMPTY) };
            return record
                .keep(Span::between(starts_at, starts_at + TimeDelta::minutes(length.into())));
        };
        if end_time == Minute::MIDNIGHT
            && time != end_time
            && end_date.is_none_or(|end| end == date)
        {
            // "22:00 to 00:00" ends at the midnight that follows.
            end_time = Minute::END_OF_DAY;
        } else if end_date.is_none()
            && time.get() >= EVENING
            && end_time.get() + NOON <= time.get()
            && start.offset == end.offset
            && end.zone.is_none_or(|own| own == zone)
        {
            end_date = Some(date.plus_days(1));
            record.remark("read # end(s) as past midnight");
        }
        let ends_at = end.on_clock(end_date.unwrap_or(date).at(end_time), zone);
        record.keep(
            match (starts_at, ends_at) == (date.at(time), end_date.unwrap_or(date).at(end_time)) {
                true => Span::new(date, time, end_date, end_time),
                false => Span::between(starts_at, ends_at),
            },
        )
    }

    /// Whether the row has a length that is not that of `span`.
    pub fn disagrees_with(&self, span: Span) -> bool {
        self.length.is_some_and(|length| length.abs_diff(span.minutes()) > ROUNDING)
    }
}

impl Moment<'_> {
    /// Fills in from a date column what a time column leaves out.
    pub fn or(self, date_cell: Self) -> Self {
        Self {
            date: self.date.or(date_cell.date),
            ..if self.time.is_some() { self } else { date_cell }
        }
    }

    /// What the clocks of `zone` show when its own show `wall`.
    pub fn on_clock(&self, wall: NaiveDateTime, zone: Tz) -> NaiveDateTime {
        let instant = match (self.offset, self.zone.filter(|&own| own != zone)) {
            (Some(offset), _) => (wall - offset).and_utc(),
            (None, Some(own)) => instant_of(wall, own),
            (None, None) => return wall,
        };
        instant.with_timezone(&zone).naive_local()
    }
}
