//! Says why a meeting waits, and at what nearby times it would not.

use std::ops::Range;

use super::board::Board;
use super::day::Day;
use super::rooms::admits;
use super::{
    Change, Explanation, Promise, Reason, Request, Room, RoomIndex, Rooms, Suggestion, allocate,
};

/// The most times suggested.
const SUGGESTIONS: usize = 3;
/// The most times tried by allocating, because they need other meetings to change room.
const TRIALS: usize = 4;

/// Says why the request at `index` waits, and suggests times that start at `earliest_start` or
/// later. The standing allocation must be valid.
///
/// ```
/// use roomd::allocate::{Change, Reason, Request, Room, Rooms, allocate, explain};
///
/// let rooms = Rooms::new(vec![Room::open_all_day()]);
/// let mut requests = [Request::new(540, 600), Request::new(570, 630)];
/// allocate(&rooms, &requests, &Change::default())?.apply(&mut requests);
///
/// let explanation = explain(&rooms, &requests, 1, 0);
/// assert!(matches!(explanation.reason, Reason::Full { start: 570, end: 600, .. }));
/// assert_eq!(explanation.suggestions[0].start, 600);
/// # Ok::<(), roomd::allocate::Refusal>(())
/// ```
pub fn explain(
    rooms: &Rooms,
    requests: &[Request],
    index: usize,
    earliest_start: u32,
) -> Explanation {
    let bare = |reason| Explanation { reason, suggestions: Vec::new() };
    let Some(request) = requests.get(index) else { return bare(Reason::NoRooms) };
    if let Some(room) = request.room {
        return bare(Reason::Placed(room));
    }
    if !rooms.is_any_open() {
        return bare(Reason::NoRooms);
    }
    let classes = rooms.seating(request).iter().filter(|class| class.offer.suits(request));
    let suitable: Vec<RoomIndex> =
        classes.flat_map(|class| &rooms.open()[class.positions.clone()]).copied().collect();
    if suitable.is_empty() {
        return bare(why_none_suits(rooms, request));
    }
    let Ok(day) = Day::new(rooms, requests) else { return bare(Reason::Closed) };
    let inquiry = Inquiry { board: Board::of_whole_day(&day), day, index, suitable };
    Explanation { reason: inquiry.reason(), suggestions: inquiry.suggestions(earliest_start) }
}

/// Looks at every room, as one that is closed throughout is in no class, and may be the one that suits.
fn why_none_suits(rooms: &Rooms, request: &Request) -> Reason {
    let seats = |room: &Room| room.capacity.unwrap_or(u32::MAX);
    let largest_capacity = rooms.list().iter().map(seats).max().unwrap_or(0);
    let suits = |room: &Room| {
        seats(room) >= request.attendees && room.features.contains_all(&request.features)
    };
    if largest_capacity < request.attendees {
        Reason::TooLarge { largest_capacity }
    } else if rooms.list().iter().any(|room| suits(room) && admits(&room.keepers, request)) {
        Reason::Closed
    } else if rooms.list().iter().any(suits) {
        Reason::Kept
    } else {
        Reason::LacksFeatures
    }
}

struct Inquiry<'a> {
    day: Day<'a>,
    board: Board<'a>,
    index: usize,
    /// The rooms with the seats and the features, smallest first.
    suitable: Vec<RoomIndex>,
}

impl Inquiry<'_> {
    fn reason(&self) -> Reason {
        let (rooms, request) = (self.day.rooms, &self.day.requests[self.index]);
        let usable: Vec<_> =
            self.suitable.iter().filter(|&&room| rooms.fits(room, request)).collect();
        let Some(last) = usable.iter().map(|&&room| rooms.until(room, request.end)).max() else {
            return Reason::Closed;
        };
        let mut clashes = Vec::new();
        let mut busy_rooms = Tally::over(request.start..last);
        for &&room in &usable {
            let first = clashes.len();
            clashes.extend(self.board.clashes(room, request.start, request.end).copied());
            if clashes.len() == first {
                return Reason::Fixed;
            }
            clashes[first..].sort_unstable_by_key(|booking| booking.start);
            let mut counted_until = 0;
            for booking in &clashes[first..] {
                busy_rooms.add(booking.start.max(counted_until)..booking.until);
                counted_until = counted_until.max(booking.until);
            }
        }
        let full = busy_rooms.runs(usable.len()).into_iter().next();
        if let Some(full) = &full {
            clashes.retain(|booking| booking.start < full.end && full.start < booking.until);
        }
        let mut blocking: Vec<_> = clashes.iter().map(|booking| booking.meeting).collect();
        blocking.sort_unstable();
        blocking.dedup();
        match full {
            Some(full) => Reason::Full { start: full.start, end: full.end, blocking },
            None => Reason::Fragmented { blocking },
        }
    }

    /// One time from each stretch in which some suitable room is always idle, nearest first.
    fn suggestions(&self, earliest_start: u32) -> Vec<Suggestion> {
        let request = &self.day.requests[self.index];
        let length = request.end.saturating_sub(request.start).max(1);
        let window = earliest_start..self.day.rooms.closing_time().max(earliest_start);
        let distance = |start: u32| (start.abs_diff(request.start), start < request.start);
        let nearest_in = |gap: &Range<u32>| {
            let (first, last) = (gap.start.max(earliest_start), gap.end.checked_sub(length)?);
            (first <= last).then(|| request.start.clamp(first, last))
        };

        let mut idle_rooms = Tally::over(window);
        let mut direct = Vec::new();
        for &room in &self.suitable {
            for gap in self.gaps(room) {
                direct.extend(nearest_in(&gap).map(|start| (start, room)));
                idle_rooms.add(gap);
            }
        }
        direct
            .sort_by_key(|&(start, room)| (distance(start), Some(room) != request.preferred_room));
        let stretches = idle_rooms.runs(1).into_iter();
        let mut stretches: Vec<_> =
            stretches.filter_map(|run| Some((nearest_in(&run)?, run))).collect();
        stretches.sort_by_key(|(start, _)| distance(*start));

        let mut trials = 0..TRIALS;
        let mut found = Vec::new();
        for (nearest, stretch) in stretches {
            if found
                .get(SUGGESTIONS - 1)
                .is_some_and(|&(last, _)| distance(last) < distance(nearest))
            {
                break;
            }
            let free = direct.iter().copied().find(|(start, _)| stretch.contains(start));
            let needs_moves = free.is_none_or(|(start, _)| start != nearest);
            let tried =
                (needs_moves && trials.next().is_some()).then(|| self.try_at(nearest, length));
            found.extend(tried.flatten().map(|room| (nearest, room)).or(free));
            found.sort_by_key(|&(start, _)| distance(start));
        }
        found.truncate(SUGGESTIONS);
        found
            .into_iter()
            .map(|(start, room)| Suggestion { start, end: start + length, room })
            .collect()
    }

    /// The spans in which a meeting could lie in `room`, with space for its buffer.
    fn gaps(&self, room: RoomIndex) -> Vec<Range<u32>> {
        let rooms = self.day.rooms;
        let Some(class) = rooms.class_of(room) else { return Vec::new() };
        let offer = &rooms.classes()[class].offer;
        let mut gaps = Vec::new();
        for &(opens, closes) in &offer.hours {
            let mut bookings: Vec<_> = self.board.clashes(room, opens, closes).collect();
            bookings.sort_unstable_by_key(|booking| booking.start);
            let mut free_from = opens;
            for booking in bookings {
                gaps.push(
                    free_from..booking.start.saturating_sub(offer.buffer_minutes).min(closes),
                );
                free_from = free_from.max(booking.until);
            }
            gaps.push(free_from..closes);
        }
        gaps.retain(|gap| !gap.is_empty());
        gaps
    }

    /// The room that the meeting would get at `start`, if nobody would lose their place.
    fn try_at(&self, start: u32, length: u32) -> Option<RoomIndex> {
        let mut requests = self.day.requests.to_vec();
        let request = &mut requests[self.index];
        *request = Request {
            start,
            end: start + length,
            fixed: false,
            promise: Promise::None,
            ..request.clone()
        };
        let change = Change { entered: vec![self.index], ..Change::default() };
        let moves = allocate(self.day.rooms, &requests, &change).ok()?.moves;
        let (_, room) = moves.iter().find(|(index, _)| *index == self.index)?;
        room.filter(|_| moves.iter().all(|(_, room)| room.is_some()))
    }
}

/// Counts how many spans cover each minute of a window.
struct Tally {
    window: Range<u32>,
    steps: Vec<i64>,
}

impl Tally {
    fn over(window: Range<u32>) -> Self {
        Self { steps: vec![0; window.len() + 1], window }
    }

    fn add(&mut self, span: Range<u32>) {
        let (from, to) = (span.start.max(self.window.start), span.end.min(self.window.end));
        if from < to {
            self.steps[(from - self.window.start) as usize] += 1;
            self.steps[(to - self.window.start) as usize] -= 1;
        }
    }

    /// The longest spans that are covered at least `count` times throughout.
    fn runs(&self, count: usize) -> Vec<Range<u32>> {
        let mut runs: Vec<Range<u32>> = Vec::new();
        let mut covering = 0;
        for (minute, step) in self.window.clone().zip(&self.steps) {
            covering += step;
            match runs.last_mut() {
                _ if covering < count as i64 => {}
                Some(run) if run.end == minute => run.end += 1,
                _ => runs.push(minute..minute + 1),
            }
        }
        runs
    }
}
