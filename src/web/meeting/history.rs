//! What has happened to a meeting.

use chrono::DateTime;
use maud::{Markup, html};
use tonic::Status;

use crate::limits::{BOARD_WAITING, PAGE_SIZE};
use crate::proto::v1::meeting_service_server::MeetingService;
use crate::proto::v1::{self as pb, ChangeKind};
use crate::web::layout::sentence;
use crate::web::visit::Visit;

pub struct History(pb::ListMeetingHistoryResponse);

impl History {
    pub async fn read(visit: &Visit, id: &str) -> Result<Self, Status> {
        let request = pb::ListMeetingHistoryRequest {
            site: visit.site_name(),
            id: id.to_owned(),
            page_size: PAGE_SIZE as u32,
            page_token: String::new(),
        };
        Ok(Self(visit.api.list_meeting_history(visit.request(request)).await?.into_inner()))
    }

    /// What was said when it was last cancelled, such as an approver's reason.
    pub fn cause_of_cancelling(&self) -> &str {
        let mut changes = self.0.entries.iter().filter_map(|entry| entry.change.as_ref());
        let last = changes.rfind(|change| change.kind() == ChangeKind::Cancelled);
        last.map_or("", |change| &change.detail)
    }

    /// The latest first.
    pub fn draw(&self, visit: &Visit) -> Markup {
        let entries = &self.0.entries;
        html! { @if !entries.is_empty() {
            h2 { "History" }
            ul.history { @for entry in entries.iter().rev().take(BOARD_WAITING) {
                @let time = entry.change_time.and_then(|time| DateTime::from_timestamp(time.seconds, 0));
                li {
                    @if let Some(change) = &entry.change {
                        (headline(change)) @if !change.detail.is_empty() { " " (sentence(&change.detail)) }
                    }
                    small {
                        @if let Some(time) = time { (time.with_timezone(&visit.zone).format("%a %-d %b %H:%M")) }
                        @for part in [&entry.user, &entry.cause] { @if !part.is_empty() { " · " bdi { (part) } } }
                    }
                }
            } }
            @if entries.len() > BOARD_WAITING || !self.0.next_page_token.is_empty() { p.soft { "“roomd history” has more." } }
        } }
    }
}

fn headline(change: &pb::Change) -> String {
    match change.kind() {
        ChangeKind::Placed => format!("Got {}.", change.to_room),
        ChangeKind::Waiting => "Began to wait.".to_owned(),
        ChangeKind::Moved => format!("Moved from {} to {}.", change.from_room, change.to_room),
        ChangeKind::Displaced => format!("Lost {}.", change.from_room),
        ChangeKind::Cancelled => "Cancelled.".to_owned(),
        ChangeKind::Edited | ChangeKind::Unspecified => "Changed.".to_owned(),
    }
}
