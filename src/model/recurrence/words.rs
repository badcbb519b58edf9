//! A rule as people would say it.

use chrono::{Month, Weekday};

use super::{Frequency, Rule};

const WORKING_DAYS: [Weekday; 5] =
    [Weekday::Mon, Weekday::Tue, Weekday::Wed, Weekday::Thu, Weekday::Fri];

impl Rule {
    /// Such as "every 2 weeks on Monday and Thursday, 10 times".
    pub fn in_words(&self) -> String {
        let unit = match self.frequency {
            Frequency::Minutely => "minute",
            Frequency::Hourly => "hour",
            Frequency::Daily => "day",
            Frequency::Weekly => "week",
            Frequency::Monthly => "month",
            Frequency::Yearly => "year",
        };
        let mut words = match self.interval {
            1 => format!("every {unit}"),
            interval => format!("every {interval} {unit}s"),
        };
        let mut days = self.days_in_words();
        if !self.positions.is_empty() && !days.is_empty() {
            days = format!("the {} of {days}", ordinals(&self.positions));
        }
        if !days.is_empty() {
            words += &format!(" on {days}");
        }
        if !self.weeks.is_empty() {
            words += &format!(" in the {} week of the year", ordinals(&self.weeks));
        }
        if !self.months.is_empty() {
            let months = self.months.iter().filter_map(|&month| Month::try_from(month as u8).ok());
            words += &format!(" in {}", listed(months.map(|month| month.name().to_owned())));
        }
        match self.count {
            Some(1) => words += ", once",
            Some(count) => words += &format!(", {count} times"),
            None => {}
        }
        if let Some(until) = self.until {
            words += &format!(", until {}", until.date().format("%-d %B %Y"));
        }
        words
    }

    fn days_in_words(&self) -> String {
        let mut parts = Vec::new();
        if self.weekdays.iter().copied().eq(WORKING_DAYS.map(|day| (0, day))) {
            parts.push("Monday to Friday".to_owned());
        } else if !self.weekdays.is_empty() {
            parts.push(listed(self.weekdays.iter().map(|&(position, day)| match position {
                0 => name(day).to_owned(),
                _ => format!("the {} {}", ordinal(position), name(day)),
            })));
        }
        if !self.month_days.is_empty() {
            parts.push(format!("the {} day of the month", ordinals(&self.month_days)));
        }
        if !self.year_days.is_empty() {
            parts.push(format!("the {} day of the year", ordinals(&self.year_days)));
        }
        parts.join(", if it is ")
    }
}

fn name(day: Weekday) -> &'static str {
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
        [day.num_days_from_monday() as usize]
}

fn ordinals(numbers: &[i32]) -> String {
    listed(numbers.iter().map(|&number| ordinal(number)))
}

fn ordinal(number: i32) -> String {
    let ending = match (number.abs() % 10, number.abs() % 100) {
        (_, 11..=13) => "th",
        (1, _) => "st",
        (2, _) => "nd",
        (3, _) => "rd",
        _ => "th",
    };
    match number {
        -1 => "last".into(),
        ..0 => format!("{}{ending} to last", -number),
        _ => format!("{number}{ending}"),
    }
}

/// "a, b and c".
fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_reads_as_people_would_say_it() {
        for (rule, words) in [
            ("FREQ=WEEKLY;COUNT=4", "every week, 4 times"),
            ("FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,TH", "every 2 weeks on Monday and Thursday"),
            ("FREQ=DAILY;UNTIL=20410331", "every day, until 31 March 2041"),
            ("FREQ=MONTHLY;BYDAY=-1FR", "every month on the last Friday"),
            (
                "FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=1",
                "every month on the 1st of Monday to Friday",
            ),
            (
                "FREQ=YEARLY;BYMONTH=3;BYMONTHDAY=22",
                "every year on the 22nd day of the month in March",
            ),
        ] {
            assert_eq!(Rule::parse(rule).unwrap().in_words(), words);
        }
    }
}
