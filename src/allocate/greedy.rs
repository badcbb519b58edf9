//! The greedy core: the most meetings that alike rooms can hold, in linear time.
//!
//! Take meetings by end time, and give each the room that became free latest at or before its
//! start (Faigle and Nawijn; Carlisle and Lloyd). Ending early leaves the most for later meetings,
//! and rooms freed earlier are kept for meetings that end later but start sooner.

/// A placed meeting and its room, both counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seat {
    pub meeting: u32,
    pub room: u32,
}

/// Seats the most of `spans`, each `(start, end)` with `start < end`, and lists them by end time.
/// Among meetings that end together, the earlier in the list goes first.
pub fn greedy<T: Copy + Into<u32>>(room_count: usize, spans: &[(T, T)]) -> Vec<Seat> {
    let minutes = spans.iter().map(|span| span.1.into()).max().unwrap_or(0) as usize + 1;
    let mut bucket_end = vec![0u32; minutes + 1];
    for span in spans {
        bucket_end[span.1.into() as usize + 1] += 1;
    }
    for minute in 1..=minutes {
        bucket_end[minute] += bucket_end[minute - 1];
    }
    // One array serves twice: `room` holds a meeting's start until its turn comes, and the placed
    // are packed to the front, where those that end together are the stack of rooms freed then.
    let mut seats = vec![Seat::default(); spans.len()];
    for (meeting, &(start, end)) in spans.iter().enumerate() {
        let next = &mut bucket_end[end.into() as usize];
        seats[*next as usize] = Seat { meeting: meeting as u32, room: start.into() };
        *next += 1;
    }

    let mut stacks = vec![(0u32, 0u32); minutes];
    let mut freed = MinuteSet(vec![0; minutes.div_ceil(64)]);
    let (mut placed, mut rooms_used, mut next) = (0, 0, 0);
    for (end, &bucket_end) in bucket_end[..minutes].iter().enumerate() {
        let bottom = placed;
        while next < bucket_end {
            let Seat { meeting, room: start } = seats[next as usize];
            next += 1;
            let room = if let Some(freed_at) = freed.last_at_or_before(start as usize) {
                let (bottom, top) = &mut stacks[freed_at];
                *top -= 1;
                freed.0[freed_at / 64] &= !(u64::from(top == bottom) << (freed_at % 64));
                seats[*top as usize].room
            } else if (rooms_used as usize) < room_count {
                rooms_used += 1;
                rooms_used - 1
            } else {
                continue;
            };
            seats[placed as usize] = Seat { meeting, room };
            placed += 1;
        }
        if placed > bottom {
            stacks[end] = (bottom, placed);
            freed.0[end / 64] |= 1 << (end % 64);
        }
    }
    seats.truncate(placed as usize);
    seats
}

/// The minutes at which some room became free, and still is.
struct MinuteSet(Vec<u64>);

impl MinuteSet {
    #[inline]
    fn last_at_or_before(&self, minute: usize) -> Option<usize> {
        let mut word = minute / 64;
        let mut bits = self.0[word] & (u64::MAX >> (63 - minute % 64));
        while bits == 0 {
            word = word.checked_sub(1)?;
            bits = self.0[word];
        }
        Some(word * 64 + bits.ilog2() as usize)
    }
}
