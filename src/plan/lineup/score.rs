//! Checks a lineup against the rules, and scores it. Fewer switches, then more minutes, break ties.

use std::collections::BTreeSet;

use super::problem::{Lineup, Showing, clock};
use crate::plan::Report;

/// `showings` are in time order.
pub fn score(lineup: &Lineup, showings: &[Showing]) -> Report {
    let mut report = Report::maximizing();
    let mut shown = BTreeSet::new();
    let mut latest: Option<&Showing> = None;
    for showing in showings {
        let what = lineup.describe(showing.programme);
        if !shown.insert(showing.programme) {
            report.breach("repeated", format_args!("{what} is shown more than once"));
        }
        if let Some(earlier) = latest.filter(|earlier| earlier.end > showing.start) {
            report.breach(
                "overlap",
                format_args!("{what} overlaps {}", lineup.describe(earlier.programme)),
            );
        }
        latest = latest.filter(|earlier| earlier.end > showing.end).or(Some(showing));
        score_showing(lineup, showing, &what, &mut report);
    }

    let programme = |showing: &Showing| &lineup.programmes[showing.programme];
    for run in showings.chunk_by(|a, b| programme(a).genre == programme(b).genre) {
        let beyond =
            lineup.max_run.map_or(0, |most| run.len().saturating_sub(most as usize)) as i64;
        if let Some(penalty) = lineup.run_penalty {
            report.add("genre_run", beyond as f64, (-beyond * penalty) as f64);
        } else if beyond > 0 {
            let (genre, from) = (&lineup.genres[programme(&run[0]).genre], clock(run[0].start));
            report.breach(
                "genre_run",
                format_args!("{} {genre} programmes follow each other from {from}", run.len()),
            );
        }
    }
    let switches =
        showings.windows(2).filter(|two| programme(&two[0]).channel != programme(&two[1]).channel);
    let switches = switches.count() as i64;
    report.add("switches", switches as f64, (-switches * lineup.switch_penalty) as f64);

    for &programme in lineup.required.difference(&shown) {
        report.breach("required", format_args!("{} is not shown", lineup.describe(programme)));
    }
    let minutes: i64 = showings.iter().map(|showing| showing.end - showing.start).sum();
    if minutes < lineup.min_total {
        report.breach(
            "min_total_duration",
            format_args!("{minutes} minutes are shown, below {}", lineup.min_total),
        );
    }
    let open_minutes = lineup.closing - lineup.opening;
    report.tie_break = (switches * (open_minutes + 1) + open_minutes - minutes) as f64;
    report.figure("minutes_shown", minutes as f64);
    report
}

fn score_showing(lineup: &Lineup, showing: &Showing, what: &str, report: &mut Report) {
    let Showing { start, end, .. } = *showing;
    let programme = &lineup.programmes[showing.programme];
    let times = format!("{}-{}", clock(start), clock(end));
    let cuts = i64::from(start > programme.start) + i64::from(end < programme.end);
    if start < programme.start || end > programme.end {
        report.breach("listed_times", format_args!("{what} is not on for all of {times}"));
    } else if cuts > 0 && !lineup.allow_partial {
        report.breach("partial", format_args!("{what} is shown only in part, {times}"));
    }
    if start < lineup.opening || end > lineup.closing {
        report.breach(
            "opening_hours",
            format_args!("{what} is shown outside opening hours, {times}"),
        );
    }
    if end - start < lineup.min_duration && !(lineup.allow_partial && cuts == 0) {
        report.breach(
            "min_duration",
            format_args!("{what} is shown for only {} minutes", end - start),
        );
    }
    let channel = lineup.channels[programme.channel].id;
    for block in lineup.blocks.iter().filter(|block| block.start < end && start < block.end) {
        if !block.allowed.contains(&channel) {
            let block = format!("{}-{}", clock(block.start), clock(block.end));
            report.breach("priority_block", format_args!("{what} is not allowed in {block}"));
        }
    }

    report.add("programmes", 1.0, programme.score as f64);
    for bonus in lineup.bonuses.iter().filter(|bonus| bonus.genre == programme.genre) {
        if end.min(bonus.end) - start.max(bonus.start) >= lineup.min_duration {
            report.add("time_preferences", 1.0, bonus.score as f64);
        }
    }
    if lineup.allow_partial {
        report.add("terminations", cuts as f64, (-cuts * lineup.termination_penalty) as f64);
    }
}
