//! Lists the ways to show each programme that a best lineup could need.
//!
//! Starting a part earlier or ending it later never loses points. So a part starts as soon as it
//! may or when another can end, and ends as soon as it has earned something. It is then stretched
//! over any gap that follows.

use super::problem::{Lineup, Programme};
use crate::limits;
use crate::plan::{Invalid, at_most};

/// Looking at this many bonuses counts toward the limit as one cut, as it takes about as long.
const BONUSES_A_CUT: usize = 32;

/// A way to show a programme from some start. Times are minutes after opening.
#[derive(Clone, Copy)]
pub struct Cut {
    pub programme: u32,
    pub end: u16,
    /// The latest that it can be stretched to.
    pub reach: u16,
    /// Its score and bonuses, less penalties for cutting.
    pub points: i32,
}

/// The cuts, by their start.
pub fn list_cuts(lineup: &Lineup) -> Result<Vec<Vec<Cut>>, Invalid> {
    let minutes = (lineup.closing - lineup.opening) as usize;
    let offset = |time: i64| (time - lineup.opening) as u16;
    let mut beginning = vec![Vec::new(); minutes + 1];
    let mut stretches = 0;
    for (index, programme) in lineup.programmes.iter().enumerate() {
        for (start, reach) in allowed_stretches(lineup, programme) {
            beginning[usize::from(offset(start))].push((index, start, reach));
            stretches += 1;
        }
        at_most("the ways to cut the programmes", stretches, limits::LINEUP_CUTS)?;
    }
    let mut bonuses = vec![Vec::new(); lineup.genres.len()];
    lineup.bonuses.iter().for_each(|bonus| bonuses[bonus.genre].push(bonus));

    let mut cuts = vec![Vec::new(); minutes + 1];
    let mut is_an_end = vec![false; minutes + 1];
    let (mut running, mut ends, mut count) = (Vec::new(), Vec::new(), 0);
    let least = lineup.min_duration;
    for (minute, start) in (lineup.opening..lineup.closing).enumerate() {
        running.retain(|&(_, _, reach)| lineup.allow_partial && start + least <= reach);
        let late = if is_an_end[minute] { 0 } else { running.len() };
        running.append(&mut beginning[minute]);
        for &(index, _, reach) in &running[late..] {
            let programme = &lineup.programmes[index];
            // Each bonus within reach, and the end that earns it.
            ends.clear();
            count += bonuses[programme.genre].len() / BONUSES_A_CUT;
            let earned_at =
                bonuses[programme.genre].iter().map(|b| (start.max(b.start) + least, b));
            ends.extend(
                earned_at
                    .filter(|(end, b)| *end <= reach.min(b.end))
                    .map(|(end, b)| (end, b.score)),
            );
            ends.push(((start + least).min(reach), 0));
            if reach == programme.end {
                ends.push((reach, lineup.termination_penalty));
            }
            ends.sort_unstable();

            let penalties = (1 + i64::from(start > programme.start)) * lineup.termination_penalty;
            let mut points = programme.score - penalties;
            for together in ends.chunk_by(|a, b| a.0 == b.0) {
                points += together.iter().map(|gain| gain.1).sum::<i64>();
                let end = together[0].0;
                if lineup.allow_partial || end == programme.end {
                    is_an_end[usize::from(offset(end))] = true;
                    cuts[minute].push(Cut {
                        programme: index as u32,
                        end: offset(end),
                        reach: offset(reach),
                        points: points as i32,
                    });
                }
            }
        }
        count += cuts[minute].len();
        at_most("the ways to cut the programmes", count, limits::LINEUP_CUTS)?;
    }
    Ok(cuts)
}

/// The longest periods in which a programme may be shown.
fn allowed_stretches(lineup: &Lineup, programme: &Programme) -> Vec<(i64, i64)> {
    let channel = lineup.channels[programme.channel].id;
    let (mut start, end) = (programme.start.max(lineup.opening), programme.end.min(lineup.closing));
    let barring = lineup
        .blocks
        .iter()
        .filter(|b| b.start < end && start < b.end && !b.allowed.contains(&channel));
    let mut barred: Vec<_> =
        barring.map(|block| (block.start, block.end)).chain([(end, end)]).collect();
    barred.sort_unstable();
    let mut stretches = Vec::new();
    for (from, until) in barred {
        let is_whole = (start, from) == (programme.start, programme.end);
        let is_long = from - start >= lineup.min_duration;
        if if lineup.allow_partial { is_whole || is_long } else { is_whole && is_long } {
            stretches.push((start, from));
        }
        start = start.max(until);
    }
    stretches
}

/// By minute, how much of `total` must be shown by then, as nothing is on in some later minutes.
pub fn least_minutes(cuts: &[Vec<Cut>], total: u32) -> Vec<u32> {
    let mut reach = 0;
    let is_on = |(minute, cuts): (usize, &Vec<Cut>)| {
        reach = cuts.iter().map(|cut| usize::from(cut.reach)).fold(reach, usize::max);
        u32::from(minute < reach)
    };
    let mut least: Vec<u32> = cuts.iter().enumerate().map(is_on).collect();
    let mut left = total;
    for minute in least.iter_mut().rev() {
        left = left.saturating_sub(*minute);
        *minute = left;
    }
    least
}
