//! Finds people whose meetings need more time than there is.
//!
//! Backtracking would take exponentially long to see that thirteen meetings do not fit twelve slots.

use super::Meetings;
use super::network::Network;
use crate::plan::Budget;

/// One person's meetings, of which at least `excess` cannot be held.
pub struct Crowd {
    pub meetings: Vec<usize>,
    pub excess: usize,
    /// The count that proves it, in words.
    pub reason: String,
}

/// Crowds that share no meeting, so that their excesses add up.
pub fn crowds(problem: &Meetings, network: &Network, budget: Budget) -> Vec<Crowd> {
    let mut counted: Vec<_> = network.starts.iter().map(Vec::is_empty).collect();
    let mut crowds = Vec::new();
    for meeting in (0..counted.len()).filter(|&meeting| counted[meeting]) {
        let reason = format!(
            "{} has no time that is long enough, allowed, and open to all who attend",
            &problem.ids[meeting]
        );
        crowds.push(Crowd { meetings: vec![meeting], excess: 1, reason });
    }
    for (person, attended) in
        problem.attended.iter().enumerate().take_while(|_| !budget.is_spent(0))
    {
        let meetings: Vec<_> = attended.iter().copied().filter(|&m| !counted[m]).collect();
        if let Some(crowd) = crowd(problem, network, person, meetings) {
            crowd.meetings.iter().for_each(|&meeting| counted[meeting] = true);
            crowds.push(crowd);
        }
    }
    crowds
}

fn crowd(
    problem: &Meetings,
    network: &Network,
    person: usize,
    meetings: Vec<usize>,
) -> Option<Crowd> {
    if meetings.len() < 2 {
        return None;
    }
    // Each meeting blocks its own slots and then the shortest journey to any other.
    let journey = |from: usize| {
        let mut shortest = usize::MAX;
        for &to in meetings.iter().filter(|&&to| to != from) {
            shortest = shortest.min(problem.travel_between(from, to));
            if shortest == 0 {
                break;
            }
        }
        shortest
    };
    [false, true].into_iter().find_map(|with_travel| {
        // A journey may run past the end of its day, so each day gets its own stretch of the line.
        let mut blockable = Vec::new();
        let mut needs = Vec::new();
        for &meeting in &meetings {
            let need =
                problem.meetings[meeting].length + if with_travel { journey(meeting) } else { 0 };
            needs.push(need);
            blockable.extend(network.starts[meeting].iter().map(|&start| {
                let from = (problem.slots[start].day << 16) + start;
                (from, from + need)
            }));
        }
        let room = covered(blockable);
        needs.sort_unstable();
        let totals = needs.iter().scan(0, |total, need| {
            *total += need;
            Some(*total)
        });
        let fit = totals.take_while(|&total| total <= room).count();
        (fit < meetings.len()).then(|| Crowd {
            meetings: meetings.clone(),
            excess: meetings.len() - fit,
            reason: format!(
                "{} attends {}, but has time for at most {fit} of them{}",
                &problem.people[person],
                problem.ids.list(meetings.iter().copied()),
                if with_travel { ", with the travel between them" } else { "" },
            ),
        })
    })
}

/// The length of the union of half-open intervals.
fn covered(mut intervals: Vec<(usize, usize)>) -> usize {
    intervals.sort();
    let (mut length, mut reached) = (0, 0);
    for (from, to) in intervals {
        length += to.saturating_sub(from.max(reached));
        reached = reached.max(to);
    }
    length
}
