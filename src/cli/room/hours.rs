//! Weekly opening hours as people write them: `mon-fri 08:00-18:00`.

use chrono::Weekday;

use crate::cli::flags;
use crate::proto::v1::OpeningHours;

/// The value of one `--open`.
#[derive(Clone)]
pub struct Hours(pub Vec<OpeningHours>);

/// Reads `[DAYS] START-END`, where no days means all. Empty text clears the hours.
pub fn parse(text: &str) -> Result<Hours, String> {
    let text = text.trim();
    if text.is_empty() {
        return Ok(Hours(Vec::new()));
    }
    let misread = || "write it as \"mon-fri 08:00-18:00\"".to_owned();
    let (days, times) = text.split_at(text.find(|c: char| c.is_ascii_digit()).ok_or_else(misread)?);
    let (start, end) = times.split_once(['-', '–']).ok_or_else(misread)?;
    let (Ok(start), Ok(end)) = (flags::time(start.trim()), flags::time(end.trim()));
    let days = match days.trim_end_matches([' ', '=']) {
        "" => "mon-sun",
        days => days,
    };
    let mut hours = Vec::new();
    for run in days.split(',') {
        let (first, last) = run.split_once('-').unwrap_or((run, run));
        let (first, last) = (weekday(first)?, weekday(last)?);
        for day in std::iter::successors(Some(first), |&day| (day != last).then(|| day.succ())) {
            hours.push(OpeningHours {
                weekday: day.to_string().to_lowercase(),
                start: start.clone(),
                end: end.clone(),
            });
        }
    }
    Ok(Hours(hours))
}

fn weekday(name: &str) -> Result<Weekday, String> {
    name.trim().parse().map_err(|_| format!("{name:?} is not a weekday, such as mon"))
}

/// The reverse of [`parse`], with `; ` between the values.
pub fn describe(hours: &[OpeningHours]) -> String {
    let mut sorted: Vec<_> = hours.iter().collect();
    let number =
        |hours: &OpeningHours| weekday(&hours.weekday).map_or(0, |day| day.number_from_monday());
    sorted.sort_by_key(|hours| (&hours.start, &hours.end, number(hours)));
    let runs =
        sorted.chunk_by(|a, b| (&a.start, &a.end, number(a) + 1) == (&b.start, &b.end, number(b)));
    let texts = runs.map(|run| match run {
        [first, .., last] => {
            format!("{}-{} {}-{}", first.weekday, last.weekday, first.start, first.end)
        }
        _ => {
            run.iter().map(|only| format!("{} {}-{}", only.weekday, only.start, only.end)).collect()
        }
    });
    texts.collect::<Vec<_>>().join("; ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round_trip(text: &str) -> String {
        describe(&parse(text).unwrap().0)
    }

    #[test]
    fn days_may_be_runs_lists_or_left_out() {
        assert_eq!(round_trip("Mon-Fri 8:00-18:00"), "mon-fri 08:00-18:00");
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
