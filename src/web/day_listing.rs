//! One page of a day: the rooms and waiting meetings that pass the visitor's filters.
//!
//! The services' page tokens die with each change, and know nothing of filters. So this reads
//! through the day as far as it must, and keeps only the numbered page that was asked for.

use std::collections::BTreeSet;

use tonic::{Code, Status};

use super::visit::{RESTARTS, Visit, outline};
use crate::format::floor::Floor;
use crate::limits::{BOARD_MEETINGS, BOARD_ROOMS, BOARD_WAITING, FEATURES, PAGE_SIZE};
use crate::model::{Date, Room, composed};
use crate::proto::v1 as pb;
use crate::proto::v1::allocation_service_server::AllocationService;

pub struct Filter {
    /// [Folded](folded).
    words: String,
    seats: u32,
    feature: String,
    /// From 1.
    pub page: usize,
    pub waiting_page: usize,
}

#[derive(Default)]
pub struct Listing {
    /// The day's counts and revision, without its rooms and meetings.
    pub counts: pb::GetAllocationResponse,
    pub floor: Floor,
    /// The features on offer, to filter by.
    pub features: BTreeSet<String>,
    pub rooms: Vec<(Room, Vec<pb::Meeting>)>,
    /// The pages of rooms that were met. There may be more.
    pub pages: usize,
    pub waiting: Vec<pb::Meeting>,
    /// How many waiting meetings pass the filter, on any page.
    pub waiting_found: usize,
    /// The rooms and the meetings on the last page so far.
    filled: (usize, usize),
}

impl Filter {
    pub fn of(visit: &Visit) -> Self {
        let page = |name| visit.query.get(name).parse().unwrap_or(1).max(1);
        Self {
            words: folded(visit.query.get("q")),
            seats: visit.query.get("seats").parse().unwrap_or(0),
            feature: folded(visit.query.get("feature")),
            page: page("page"),
            waiting_page: page("waiting_page"),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.seats == 0 && self.feature.is_empty()
    }

    /// Whether there is a search, and this meeting is one of its results.
    pub fn finds(&self, meeting: &pb::Meeting) -> bool {
        !self.words.is_empty()
            && [&meeting.title, &meeting.owner, &meeting.id]
                .into_iter()
                .any(|text| self.is_in(text))
    }

    fn is_in(&self, text: &str) -> bool {
        self.words.is_empty() || folded(text).contains(&self.words)
    }

    fn admits(&self, room: &Room, meetings: &[pb::Meeting]) -> bool {
        room.capacity.is_none_or(|capacity| capacity >= self.seats)
            && (self.feature.is_empty() || room.features.names().contains(&self.feature))
            && (self.is_in(&room.name) || meetings.iter().any(|meeting| self.finds(meeting)))
    }
}

/// `text` in the one case and Unicode form in which searches compare it.
fn folded(text: &str) -> String {
    composed(&text.to_lowercase()).into_owned()
}

impl Listing {
    pub async fn read(visit: &Visit, date: Date, filter: &Filter) -> Result<Self, Status> {
        for _ in 0..RESTARTS {
            match Self::read_once(visit, date, filter).await {
                Err(status) if status.code() == Code::Aborted => {}
                listing => return listing,
            }
        }
        Err(Status::unavailable(
            "this day is changing faster than it can be read; try again in a moment",
        ))
    }

    async fn read_once(visit: &Visit, date: Date, filter: &Filter) -> Result<Self, Status> {
        let mut listing = Self { floor: visit.floor().await?, ..Self::default() };
        let features = listing.floor.rooms().flat_map(|room| room.features.names());
        listing.features =
            BTreeSet::from_iter(features).into_iter().take(FEATURES).cloned().collect();
        let mut request = pb::GetAllocationRequest {
            site: visit.site_name(),
            date: date.to_string(),
            page_size: PAGE_SIZE as u32,
            ..Default::default()
        };
        // The last room of one page may go on in the next.
        let mut unfinished: Option<pb::RoomAllocation> = None;
        loop {
            let mut page =
                visit.api.get_allocation(visit.request(request.clone())).await?.into_inner();
            for mut part in std::mem::take(&mut page.rooms) {
                part.meetings = part.meetings.into_iter().map(outline).collect();
                match &mut unfinished {
                    Some(room) if room.room == part.room => room.meetings.extend(part.meetings),
                    _ => listing.add_room(unfinished.replace(part), date, filter),
                }
            }
            for meeting in std::mem::take(&mut page.waiting) {
                if filter.words.is_empty() || filter.finds(&meeting) {
                    let is_shown = listing.waiting_found / BOARD_WAITING + 1 == filter.waiting_page;
                    listing.waiting.extend(is_shown.then_some(meeting));
                    listing.waiting_found += 1;
                }
            }
            request.page_token = std::mem::take(&mut page.next_page_token);
            if request.page_token.is_empty() {
                listing.add_room(unfinished, date, filter);
                return Ok(Self { counts: page, ..listing });
            }
            // The waiting list comes last, and a hall may come anywhere.
            if listing.pages > filter.page && page.waiting_count == 0 && !listing.floor.has_halls()
            {
                return Ok(Self { counts: page, ..listing });
            }
            tokio::task::yield_now().await;
        }
    }

    fn add_room(&mut self, day: Option<pb::RoomAllocation>, date: Date, filter: &Filter) {
        let Some(pb::RoomAllocation { room: name, meetings }) = day else { return };
        meetings.iter().for_each(|meeting| self.floor.add_meeting(meeting, date));
        // A past day may show a room that has since been removed.
        let removed = Room { name, ..Room::default() };
        let room = self.floor.room(&removed.name).unwrap_or(&removed);
        if !filter.admits(room, &meetings) {
            return;
        }
        if self.pages == 0 || self.filled.0 >= BOARD_ROOMS || self.filled.1 >= BOARD_MEETINGS {
            (self.pages, self.filled) = (self.pages + 1, (0, 0));
        }
        self.filled = (self.filled.0 + 1, self.filled.1 + meetings.len());
        if self.pages == filter.page {
            self.rooms.push((room.clone(), meetings));
        }
    }
}
