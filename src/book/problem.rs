//! A window as the allocator takes it.

use std::borrow::Cow;
use std::sync::Arc;

use super::state::SiteState;
use super::window::{Window, midnight};
use crate::allocate::{self, Request, Violation};
use crate::limits;
use crate::model::Date;
use crate::rules::Tag;

/// The rooms and requests of a window. One day's requests are borrowed from the cache.
pub(super) struct Problem<'s> {
    pub rooms: Arc<allocate::Rooms>,
    /// The meetings in the order of submission, and after them any obstacles that have been added.
    pub requests: Cow<'s, [Request]>,
    pub meeting_count: usize,
    state: &'s SiteState,
    first: Date,
    /// Unless they are borrowed, where each request came from.
    origins: Option<Vec<(u64, Date, usize)>>,
}

impl SiteState {
    /// The problem of a window that has been loaded.
    pub fn problem(&self, window: Window) -> Problem<'_> {
        let (rooms, first) = (self.catalog.for_days(window.first, window.last), window.first);
        if window.is_one_day() && !self.day(first).has_vacancies() {
            return self.problem_in_place(first, rooms);
        }
        let buffer = self.catalog.longest_buffer_minutes;
        let stretch = |midnight: i64, request: &Request| {
            midnight + i64::from(request.start)..midnight + i64::from(request.end + buffer)
        };
        let mut origins = Vec::new();
        for date in window.dates() {
            let (meetings, midnight) = (self.day(date).meetings(), midnight(date));
            let seen = meetings.filter(|(_, request, _)| window.sees(&stretch(midnight, request)));
            origins.extend(seen.map(|(at, _, tag)| (tag.sequence, date, at)));
        }
        origins.sort();
        let shifted = |&(_, date, position): &(u64, Date, usize)| {
            let (request, midnight) = (self.day(date).requests()[position].clone(), midnight(date));
            let fixed = request.fixed
                || !(window.is_one_day() || window.covers(&stretch(midnight, &request)));
            let offset = window.offset(midnight);
            Request { start: request.start + offset, end: request.end + offset, fixed, ..request }
        };
        let (requests, meeting_count) = (origins.iter().map(shifted).collect(), origins.len());
        Problem { rooms, requests, meeting_count, state: self, first, origins: Some(origins) }
    }

    /// The problem of a day that stands alone, in which a request's index is its position. It has
    /// the day's vacancies, which would sway a search that counts requests.
    pub fn problem_in_place(&self, date: Date, rooms: Arc<allocate::Rooms>) -> Problem<'_> {
        let requests = Cow::Borrowed(self.day(date).requests());
        let meeting_count = requests.len();
        Problem { rooms, requests, meeting_count, state: self, first: date, origins: None }
    }
}

impl<'s> Problem<'s> {
    /// The day that meeting `index` starts on, and its position there.
    pub fn origin(&self, index: usize) -> (Date, usize) {
        self.origins
            .as_ref()
            .map_or((self.first, index), |origins| (origins[index].1, origins[index].2))
    }

    pub fn tag(&self, index: usize) -> &'s Tag {
        let (date, position) = self.origin(index);
        &self.state.day(date).tags()[position]
    }

    /// The index of the meeting with this sequence number.
    pub fn index_of(&self, sequence: u64) -> Option<usize> {
        match &self.origins {
            Some(origins) => origins.binary_search_by_key(&sequence, |origin| origin.0).ok(),
            None => self.state.day(self.first).position(sequence),
        }
    }

    /// `violation` in words, with meetings named by their ids.
    pub fn describe(&self, violation: &Violation) -> String {
        let id = |index: usize| self.ids(&[index]).concat();
        let (index, fault) = match *violation {
            Violation::UnknownRoom(index) => (index, "is in a room that does not exist".into()),
            Violation::TooSmall(index) => (index, "is in a room that is too small".into()),
            Violation::LacksFeature(index) => (index, "is in a room that lacks a feature".into()),
            Violation::Kept(index) => (index, "is in a room that is kept for others".into()),
            Violation::Closed(index) => (index, "is in a room that is closed".into()),
            Violation::BrokenPromise(index) => (index, "lacks the place it was promised".into()),
            Violation::Overlap(index, other) => (index, format!("overlaps {:?}", id(other))),
        };
        format!("meeting {:?} {fault}", id(index))
    }

    /// The ids of the first few meetings among `indexes`.
    pub fn ids(&self, indexes: &[usize]) -> Vec<String> {
        let meetings = indexes.iter().filter(|&&index| index < self.meeting_count);
        meetings.take(limits::NAMED_MEETINGS).map(|&index| self.tag(index).id.to_string()).collect()
    }
}
