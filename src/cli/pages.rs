//! Joining the pages of a listing into one response.

use tonic::{Code, Response, Status};

use super::Outcome;
use super::remote::Client;
use crate::proto::v1::{
    GetAllocationResponse, ListFreeRoomsResponse, ListJobsResponse, ListMeetingHistoryResponse,
    ListMeetingsResponse, ListRoomsRequest, ListRoomsResponse, ListSitesResponse, ListUsersRequest,
    ListUsersResponse,
};

/// The daemon cuts this down to what fits a response. Fewer pages leave less time for a change to come between.
pub const PAGE_SIZE: u32 = u32::MAX;
/// How often to start again when a change comes between two pages.
const RESTARTS: u32 = 10;

pub trait Page: Default {
    fn take_token(&mut self) -> String;
    fn append(&mut self, next: Self);
}

/// Calls `fetch` with each page token in turn.
pub async fn join<P: Page>(
    fetch: impl AsyncFn(String) -> Result<Response<P>, Status>,
) -> Outcome<P> {
    let mut restarts = 0;
    loop {
        match join_once(&fetch).await {
            Err(status) if status.code() == Code::Aborted && restarts < RESTARTS => restarts += 1,
            joined => return Ok(joined?),
        }
    }
}

async fn join_once<P: Page>(
    fetch: &impl AsyncFn(String) -> Result<Response<P>, Status>,
) -> Result<P, Status> {
    let mut joined = fetch(String::new()).await?.into_inner();
    let mut token = joined.take_token();
    while !token.is_empty() {
        let mut page = fetch(token).await?.into_inner();
        token = page.take_token();
        joined.append(page);
    }
    Ok(joined)
}

/// All the rooms of the client's site.
pub async fn rooms(client: &Client) -> Outcome<ListRoomsResponse> {
    join(async |page_token| {
        let request =
            ListRoomsRequest { site: client.site.clone(), page_size: PAGE_SIZE, page_token };
        client.rooms().list_rooms(request).await
    })
    .await
}

/// All the users in `group`, or of the daemon if that is empty.
pub async fn users(client: &Client, group: &str) -> Outcome<ListUsersResponse> {
    join(async |page_token| {
        let request =
            ListUsersRequest { group: group.to_owned(), page_size: PAGE_SIZE, page_token };
        client.users().list_users(request).await
    })
    .await
}

macro_rules! page_of {
    ($response:ty, $items:ident) => {
        impl Page for $response {
            fn take_token(&mut self) -> String {
                std::mem::take(&mut self.next_page_token)
            }

            fn append(&mut self, next: Self) {
                self.$items.extend(next.$items);
            }
        }
    };
}

page_of!(ListSitesResponse, sites);
page_of!(ListJobsResponse, jobs);
page_of!(ListRoomsResponse, rooms);
page_of!(ListFreeRoomsResponse, rooms);
page_of!(ListUsersResponse, users);
page_of!(ListMeetingsResponse, meetings);
page_of!(ListMeetingHistoryResponse, entries);

impl Page for GetAllocationResponse {
    fn take_token(&mut self) -> String {
        std::mem::take(&mut self.next_page_token)
    }

    fn append(&mut self, next: Self) {
        for room in next.rooms {
            match self.rooms.last_mut() {
                Some(last) if last.room == room.room => last.meetings.extend(room.meetings),
                _ => self.rooms.push(room),
            }
        }
        self.waiting.extend(next.waiting);
    }
}
