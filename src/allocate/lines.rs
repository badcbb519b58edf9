//! Each room's bookings in time order.

use super::RoomIndex;

/// The minutes between samples, of which a line has enough for a day.
const SAMPLE_MINUTES: u32 = 12;

/// A meeting's hold on a room, its buffer included.
#[derive(Clone, Copy, Debug)]
pub struct Booking {
    pub start: u32,
    pub until: u32,
    pub meeting: usize,
}

#[derive(Default)]
pub struct Lines {
    /// For each room; in order, and disjoint.
    bookings: Vec<Vec<Booking>>,
    /// For each room, a bit for each sampled minute at which it is booked.
    samples: Vec<u128>,
}

impl Lines {
    /// Takes each room's bookings in any order. Of those that overlap, the later are cut short.
    pub fn new(mut bookings: Vec<Vec<Booking>>) -> Self {
        for line in bookings.iter_mut().filter(|line| !line.is_empty()) {
            line.sort_unstable_by_key(|booking| booking.start);
            let mut busy_until = 0;
            line.retain_mut(|booking| {
                booking.start = booking.start.max(busy_until);
                let adds_time = booking.start < booking.until;
                busy_until = if adds_time { booking.until } else { busy_until };
                adds_time
            });
        }
        let sampled =
            |line: &Vec<Booking>| line.iter().fold(0, |all, b| all | samples(b.start, b.until));
        Self { samples: bookings.iter().map(sampled).collect(), bookings }
    }

    #[inline]
    pub fn of(&self, room: RoomIndex) -> &[Booking] {
        &self.bookings[room.get()]
    }

    /// The bookings of `room` that reach into `[start, until)`.
    #[inline]
    pub fn within(&self, room: RoomIndex, start: u32, until: u32) -> &[Booking] {
        let line = self.of(room);
        let later = &line[line.partition_point(|booking| booking.until <= start)..];
        &later[..later.iter().take_while(|booking| booking.start < until).count()]
    }

    /// A quick test that most rooms fail if they are booked for some of `[start, until)`, and that
    /// all others pass.
    #[inline]
    pub fn may_be_free(&self, start: u32, until: u32) -> impl Fn(&&RoomIndex) -> bool {
        let wanted = samples(start, until);
        move |room| self.samples.get(room.get()).is_some_and(|booked| booked & wanted == 0)
    }

    /// Adds a booking, for which `room` must be free.
    #[inline]
    pub fn insert(&mut self, room: RoomIndex, booking: Booking) {
        let line = &mut self.bookings[room.get()];
        line.insert(line.partition_point(|other| other.start < booking.start), booking);
        self.samples[room.get()] |= samples(booking.start, booking.until);
    }

    /// Removes the bookings of `room` whose meetings are `unwanted`.
    #[inline]
    pub fn remove(&mut self, room: RoomIndex, unwanted: impl Fn(usize) -> bool) {
        for gone in self.bookings[room.get()].extract_if(.., |booking| unwanted(booking.meeting)) {
            self.samples[room.get()] &= !samples(gone.start, gone.until);
        }
    }
}

#[inline]
fn samples(start: u32, until: u32) -> u128 {
    let from = |minute: u32| u128::MAX.unbounded_shl(minute.div_ceil(SAMPLE_MINUTES));
    from(start) & !from(until)
}
