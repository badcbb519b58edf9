//! `AllocationService`.

use std::time::Duration;

use futures_util::stream::BoxStream;
use tonic::{Request, Response, Status};

use super::page::{self, Space, Tokens};
use super::{Api, Reply, decode, encode};
use crate::book::{DayRow, Optimized};
use crate::limits::OPTIMIZE_SECONDS;
use crate::model::{Actor, Features, Invalid, MeetingInput, Role};
use crate::proto::v1::allocation_service_server::AllocationService;
use crate::proto::v1::*;

const DEFAULT_SEARCH: Duration = Duration::from_secs(10);

#[tonic::async_trait]
impl AllocationService for Api {
    async fn get_allocation(
        &self,
        request: Request<GetAllocationRequest>,
    ) -> Reply<GetAllocationResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let date = decode::optional("date", &request.date)?;
        let (tokens, size) = (Tokens::of(&["day", &call.site]), page::size(request.page_size));
        let mut listed = GetAllocationResponse::default();
        let (mut space, mut count, mut after) = (Space::for_reply(), 0, None);
        let take = |row: DayRow| {
            let cursor = row.cursor;
            if count == size || !add_row(&mut listed, row, &mut space, &call.caller.actor) {
                listed.next_page_token = tokens.write(&after);
                return false;
            }
            (count, after) = (count + 1, Some(cursor));
            true
        };
        let first = tokens.read(&request.page_token)?;
        let day = self.book.read_day(&call.site, date, first, size + 1, take).await?;
        Ok(Response::new(GetAllocationResponse {
            date: day.date.to_string(),
            revision: day.revision,
            placed_count: day.summary.placed_count,
            waiting_count: day.summary.waiting_count,
            placed_weight: day.summary.placed_weight,
            upper_bound: day.summary.upper_bound,
            optimal: day.summary.is_optimal(),
            ..listed
        }))
    }

    async fn explain_meeting(
        &self,
        request: Request<ExplainMeetingRequest>,
    ) -> Reply<ExplainMeetingResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let explanation = self.book.explain(&call.site, &request.id).await?;
        Ok(Response::new(ExplainMeetingResponse {
            reason: explanation.reason,
            blocking_meeting_ids: explanation.blocking_meeting_ids,
            suggestions: explanation.suggestions.into_iter().map(encode::suggestion).collect(),
        }))
    }

    async fn list_free_rooms(
        &self,
        request: Request<ListFreeRoomsRequest>,
    ) -> Reply<ListFreeRoomsResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let wanted = MeetingInput {
            date: decode::optional("date", &request.date)?,
            start: decode::optional("start", &request.start)?,
            end: decode::optional("end", &request.end)?,
            attendees: request.attendees,
            features: Features::new(request.features)?,
            ..MeetingInput::default()
        };
        let needs = format!("{} {}", wanted.attendees, wanted.features);
        let tokens =
            Tokens::of(&["free", &call.site, &request.date, &request.start, &request.end, &needs]);
        let (mut page, after) =
            (tokens.start(request.page_size), tokens.read(&request.page_token)?);
        let reader = &call.caller.actor;
        let listing =
            self.book.read_free_rooms(&call.site, wanted, reader, after, |room, free, cursor| {
                let listed = FreeRoom {
                    name: room.name.clone(),
                    capacity: room.capacity.unwrap_or(0),
                    features: room.features.names().to_vec(),
                    free_until: free.until.to_string(),
                    needs_approval: free.needs_approval,
                };
                page.add(listed, cursor)
            });
        let span = listing.await?;
        let (rooms, next_page_token) = page.finish();
        Ok(Response::new(ListFreeRoomsResponse {
            date: span.date().to_string(),
            start: span.start().to_string(),
            end: span.end().to_string(),
            rooms,
            next_page_token,
        }))
    }

    type WatchAllocationStream = BoxStream<'static, Result<WatchAllocationResponse, Status>>;

    async fn watch_allocation(
        &self,
        request: Request<WatchAllocationRequest>,
    ) -> Reply<Self::WatchAllocationStream> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        self.watch(call, decode::optional("date", &request.date)?, request.after_revision).await
    }

    async fn optimize_allocation(
        &self,
        request: Request<OptimizeAllocationRequest>,
    ) -> Reply<OptimizeAllocationResponse> {
        let (call, request) = self.begin(request, Role::Admin).await?;
        let (date, time_limit) =
            (decode::optional("date", &request.date)?, time_limit(request.time_limit_seconds)?);
        let Optimized { date, before, after, receipt } =
            self.book.optimize(&call.site, call.caller.actor, date, time_limit).await?;
        Ok(Response::new(encode::reply!(
            receipt,
            OptimizeAllocationResponse {
                improved: receipt.outcome.changed,
                date: date.to_string(),
                previous_placed_weight: before.placed_weight,
                placed_weight: after.placed_weight,
                upper_bound: after.upper_bound,
                optimal: after.is_optimal()
            }
        )))
    }
}

/// Adds `row` to the page, if there is space.
fn add_row(
    page: &mut GetAllocationResponse,
    row: DayRow,
    space: &mut Space,
    reader: &Actor,
) -> bool {
    let meeting = row.meeting.map(|meeting| encode::meeting(meeting, reader));
    if !(space.take(&row.room) && meeting.as_ref().is_none_or(|meeting| space.take(meeting))) {
        return false;
    }
    match page.rooms.last_mut() {
        _ if row.room.is_empty() => page.waiting.extend(meeting),
        Some(last) if last.room == row.room => last.meetings.extend(meeting),
        _ => page
            .rooms
            .push(RoomAllocation { room: row.room, meetings: meeting.into_iter().collect() }),
    }
    true
}

fn time_limit(seconds: f64) -> Result<Duration, Invalid> {
    match Duration::try_from_secs_f64(seconds) {
        Ok(Duration::ZERO) => Ok(DEFAULT_SEARCH),
        Ok(limit) if limit <= Duration::from_secs(OPTIMIZE_SECONDS) => Ok(limit),
        _ => Err(Invalid::new(
            "time_limit_seconds",
            format!("must be from 0 to the limit of {OPTIMIZE_SECONDS}"),
        )),
    }
}
