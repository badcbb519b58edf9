//! Weekly opening hours as people write them, in flags, forms and cells: `mon-fri 08:00-18:00`.

use chrono::Weekday;

use super::text::quoted;
use super::times::time_range;
use crate::model::OpeningHours;
use crate::proto::v1 as pb;

/// Reads `[DAYS] START-END`. The days are runs such as `mon-wed,fri`, and none means all.
pub fn parse(text: &str) -> Result<Vec<OpeningHours>, String> {
    let misread = || format!("{} is not like \"mon-fri 08:00-18:00\"", quoted(text));
    let (days, times) = text.split_at(text.find(|c: char| c.is_ascii_digit()).ok_or_else(misread)?);
    let (start, end) = time_range(times).ok_or_else(misread)?;
    let days = match days.trim_matches([' ', '=', ':']) {
        "" => "mon-sun",
        days => days,
    };
    let mut hours = Vec::new();
    for run in days.splitn(7, ',') {
        let (first, last) = run.split_once(['-', '–']).unwrap_or((run, run));
        let (first, last) = (weekday(first)?, weekday(last)?);
        let weekdays = std::iter::successors(Some(first), |&day| (day != last).then(|| day.succ()));
        hours.extend(weekdays.map(|weekday| OpeningHours { weekday, start, end }));
    }
    Ok(hours)
}

fn weekday(name: &str) -> Result<Weekday, String> {
    name.trim().parse().map_err(|_| format!("{} is not a weekday, such as mon", quoted(name)))
}

/// The reverse of [`parse`]: a text for each run of days with the same times.
pub fn describe(hours: &[pb::OpeningHours]) -> Vec<String> {
    let number = |hours: &pb::OpeningHours| {
        weekday(&hours.weekday).map_or(0, |day| day.number_from_monday())
    };
    let mut sorted: Vec<_> = hours.iter().collect();
    sorted.sort_by_key(|hours| (&hours.start, &hours.end, number(hours)));
    let runs =
        sorted.chunk_by(|a, b| (&a.start, &a.end, number(a) + 1) == (&b.start, &b.end, number(b)));
    let texts = runs.filter_map(|run| {
        let (pb::OpeningHours { weekday, start, end }, others) = run.split_first()?;
        let last = others.last().map(|last| format!("-{}", last.weekday)).unwrap_or_default();
        Some(format!("{weekday}{last} {start}-{end}"))
    });
    texts.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round_trip(text: &str) -> String {
        describe(&parse(text).unwrap().iter().map(Into::into).collect::<Vec<_>>()).join("; ")
    }

    #[test]
    fn days_may_be_runs_lists_or_left_out() {
        assert_eq!(round_trip("Mon - Fri: 8-6pm"), "mon-fri 08:00-18:00");
        assert_eq!(round_trip("mon,wednesday=09:00-12:00"), "mon 09:00-12:00; wed 09:00-12:00");
        assert_eq!(round_trip("10:00 - 24:00"), "mon-sun 10:00-24:00");
    }

    #[test]
    fn a_run_may_pass_sunday() {
        assert_eq!(round_trip("sat-mon 09:00-10:00"), "mon 09:00-10:00; sat-sun 09:00-10:00");
    }

    #[test]
    fn a_wrong_day_is_named() {
        assert!(parse("mo-fri 09:00-10:00").is_err_and(|error| error.contains("\"mo\"")));
    }
}
