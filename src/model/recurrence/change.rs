//! Rules that follow their series when it is moved or ended.

use chrono::{
    Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone, Timelike, Weekday,
};
use chrono_tz::Tz;

use super::{Frequency, Rule, Until};

/// Every month has these days.
const SAFE_DAYS: std::ops::RangeInclusive<i32> = 1..=28;

impl Rule {
    /// The same rule with `last` as its last date.
    #[must_use]
    pub fn ending_on(&self, last: NaiveDate) -> Self {
        let is_over = self.until.is_some_and(|until| until.date() <= last);
        if is_over {
            self.clone()
        } else {
            Self { count: None, until: Some(Until::Date(last)), ..self.clone() }
        }
    }

    #[must_use]
    pub fn without_end(self) -> Self {
        Self { count: None, until: None, ..self }
    }

    /// The rule with the same dates, for meetings in `zone` that start at `new` and not at `old`.
    #[must_use]
    pub fn retimed(&self, old: NaiveTime, new: NaiveTime, zone: Tz) -> Self {
        if old == new {
            return self.clone();
        }
        let last_date = |end: NaiveDateTime| {
            if end.time() < old { end.date().pred_opt() } else { Some(end.date()) }
        };
        let until = match self.until {
            Some(Until::Local(end)) => last_date(end).map(Until::Date),
            Some(Until::Utc(end)) => {
                last_date(zone.from_utc_datetime(&end).naive_local()).map(Until::Date)
            }
            date => date,
        };
        let only =
            |listed: &[i32], value: u32| listed.first().map(|_| value as i32).into_iter().collect();
        let (hours, minutes) = (only(&self.hours, new.hour()), only(&self.minutes, new.minute()));
        Self { until: until.or(self.until), hours, minutes, ..self.clone() }
    }

    /// The rule whose dates lie `days` after this one's, such as `date`, if there is one.
    pub fn shifted(&self, days: i32, date: NaiveDate) -> Option<Self> {
        let mut rule = self.clone();
        if days == 0 {
            return Some(rule);
        }
        let shift = TimeDelta::try_days(days.into())?;
        rule.until = match self.until {
            Some(Until::Date(last)) => Some(Until::Date(last.checked_add_signed(shift)?)),
            Some(Until::Local(last)) => Some(Until::Local(last.checked_add_signed(shift)?)),
            Some(Until::Utc(last)) => Some(Until::Utc(last.checked_add_signed(shift)?)),
            None => None,
        };
        if [&self.weeks, &self.year_days, &self.positions].iter().any(|list| !list.is_empty()) {
            return None;
        }
        if self.frequency <= Frequency::Weekly
            && self.months.is_empty()
            && self.month_days.is_empty()
        {
            let later = |day: Weekday| (0..days.rem_euclid(7)).fold(day, |day, _| day.succ());
            rule.weekdays.iter_mut().for_each(|(_, day)| *day = later(*day));
            rule.weekdays.sort_unstable_by_key(|(_, day)| day.num_days_from_monday());
            if self.interval > 1 && self.weekdays.len() > 1 {
                rule.week_start = later(self.week_start);
            }
            return Some(rule);
        }
        // Days of the month move together as long as they stay in every month.
        let stays = |day: &i32| SAFE_DAYS.contains(day) && SAFE_DAYS.contains(&(day + days));
        let all_stay = match self.month_days.as_slice() {
            [] => self.frequency >= Frequency::Monthly && stays(&(date.day() as i32 - days)),
            listed => self.frequency >= Frequency::Monthly && listed.iter().all(stays),
        };
        rule.month_days.iter_mut().for_each(|day| *day += days);
        (all_stay && self.weekdays.is_empty()).then_some(rule)
    }
}

impl Until {
    pub(super) fn date(self) -> NaiveDate {
        match self {
            Self::Date(date) => date,
            Self::Local(time) | Self::Utc(time) => time.date(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shifted_rule_names_the_new_days_where_a_rule_can() {
        let date = NaiveDate::from_ymd_opt(2041, 3, 5).unwrap();
        for (rule, days, shifted) in [
            (
                "FREQ=WEEKLY;BYDAY=MO,SU;UNTIL=20410331",
                1,
                Some("FREQ=WEEKLY;BYDAY=MO,TU;UNTIL=20410401"),
            ),
            (
                "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,FR",
                -1,
                Some("FREQ=WEEKLY;INTERVAL=2;BYDAY=TH,SU;WKST=SU"),
            ),
            ("FREQ=MONTHLY;BYMONTHDAY=4", 1, Some("FREQ=MONTHLY;BYMONTHDAY=5")),
            ("FREQ=MONTHLY", 1, Some("FREQ=MONTHLY")),
            ("FREQ=MONTHLY", 5, None),
            ("FREQ=MONTHLY;BYDAY=1MO", 1, None),
        ] {
            let found = Rule::parse(rule).unwrap().shifted(days, date).map(String::from);
            assert_eq!(found.as_deref(), shifted, "{rule}");
        }
    }
}
