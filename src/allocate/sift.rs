//! Finds the few meetings of a huge day that decide whether any exchange gains weight.
//!
//! A gainful exchange stays one if a newcomer is swapped for another with the same start that is no
//! longer and no lighter, or a leaver for one with the same end that is no shorter and no heavier.
//! So if the meetings that no other outdoes offer no gain, there is none.

use super::day::{Day, Role, Standing};

/// Those of `meetings` that no other outdoes: as a leaver if chosen, and otherwise as a newcomer.
/// They come in order, each with whether it is chosen.
pub fn undominated(day: &Day, meetings: impl Iterator<Item = (usize, bool)>) -> Vec<usize> {
    let minutes = (day.span.1 - day.span.0) as usize + 1;
    // Newcomers by start are at even positions, and leavers by end at odd ones.
    let mut fronts: Vec<Vec<Entry>> = vec![Vec::new(); 2 * minutes];
    // With equal weights a front is one entry, and its minute alone turns most meetings away.
    let mut to_beat = vec![u32::MAX; 2 * minutes];
    for (index, chosen) in meetings {
        let meeting = &day.meetings[index];
        if meeting.role != Role::Optional && (chosen || !meeting.is_movable()) {
            continue;
        }
        let swap = (meeting.start ^ meeting.end) * u32::from(chosen);
        let (shared, minute) = (meeting.start ^ swap, meeting.end ^ swap);
        let front = 2 * (shared - day.span.0) as usize + usize::from(chosen);
        if minute > to_beat[front] {
            continue;
        }
        let weight = match meeting.role {
            _ if day.is_plain => {
                to_beat[front] = minute;
                0
            }
            Role::Confirmed => i64::MAX,
            _ => i64::from(day.requests[index].weight),
        };
        // Among equals, the earliest to be submitted should come, and the latest leave.
        let (cost, wins_ties) =
            if chosen { (weight, true) } else { (-weight, meeting.standing != Standing::Waited) };
        offer(&mut fronts[front], Entry { minute, cost, meeting: index }, wins_ties);
    }
    fronts.iter().flatten().map(|entry| entry.meeting).collect()
}

/// Lower is better, in both `minute` and `cost`.
#[derive(Clone, Copy)]
struct Entry {
    minute: u32,
    cost: i64,
    meeting: usize,
}

#[inline]
fn offer(front: &mut Vec<Entry>, new: Entry, wins_ties: bool) {
    let outdoes = |old: &Entry| {
        let ties = (old.minute, old.cost) == (new.minute, new.cost);
        old.minute <= new.minute && old.cost <= new.cost && !(ties && wins_ties)
    };
    if !front.iter().any(outdoes) {
        front.retain(|old| old.minute < new.minute || old.cost < new.cost);
        front.push(new);
    }
}
