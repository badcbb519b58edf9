//! `ReportService`.

use tonic::{Request, Response};

use super::page::Space;
use super::{Api, Reply, decode};
use crate::model::Role;
use crate::proto::v1::report_service_server::ReportService;
use crate::proto::v1::{ExtraRooms, GetUsageRequest, GetUsageResponse, HourUsage, RoomUsage};

#[tonic::async_trait]
impl ReportService for Api {
    async fn get_usage(&self, request: Request<GetUsageRequest>) -> Reply<GetUsageResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let (from, until) = (
            decode::optional("from_date", &request.from_date)?,
            decode::optional("until_date", &request.until_date)?,
        );
        let usage = self.book.usage(&call.site, from, until).await?;

        let mut space = Space::for_reply();
        let rooms = usage.rooms.iter().map(|room| RoomUsage {
            room: room.name.clone(),
            capacity: room.capacity.unwrap_or(0),
            placed_count: room.placed_count,
            booked_minutes: room.booked_minutes,
            open_minutes: room.open_minutes,
            empty_seats: room.empty_seats,
        });
        let rooms: Vec<RoomUsage> = rooms.take_while(|room| space.take(room)).collect();
        let hours = (0..).zip(usage.hours).map(|(hour, usage)| HourUsage {
            hour,
            booked_minutes: usage.booked_minutes,
            open_minutes: usage.open_minutes,
            waiting_minutes: usage.waiting_minutes,
        });
        let extra_rooms = usage.extra_rooms.iter().map(|trial| ExtraRooms {
            room_count: trial.room_count as u32,
            capacity: trial.capacity.unwrap_or(0),
            gained_count: trial.gained_count,
        });
        Ok(Response::new(GetUsageResponse {
            from_date: usage.from.to_string(),
            until_date: usage.until.to_string(),
            placed_count: usage.rooms.iter().map(|room| room.placed_count).sum(),
            waiting_count: usage.waiting_count,
            booked_minutes: usage.booked_minutes,
            no_show_count: usage.no_show_count,
            empty_seats: usage.rooms.iter().map(|room| room.empty_seats).sum(),
            rooms_truncated: rooms.len() < usage.rooms.len(),
            rooms,
            hours: hours.collect(),
            extra_rooms: extra_rooms.collect(),
        }))
    }
}
