//! One meeting: booking it, its page, and what can be done to it there.

mod editor;
mod page;

use axum::response::{IntoResponse, Redirect, Response};
use prost_types::FieldMask;
use tonic::Status;

pub use editor::{book, edit, new, save};

use super::form::Form;
use super::layout::Page;
use super::visit::Visit;
use crate::proto::v1 as pb;
use crate::proto::v1::meeting_service_server::MeetingService;

const SCOPES: [(&str, &str); 3] = [
    ("this", "This meeting only"),
    ("following", "This and the following"),
    ("all", "The whole series"),
];

pub async fn show(visit: Visit) -> Page {
    page::draw(&visit, &Form::default()).await
}

/// The buttons on a meeting's page: confirm, withdraw that, cancel, or take a suggested time.
pub async fn act(visit: Visit, mut form: Form) -> Page {
    let id = visit.query.get("id").to_owned();
    let done = match form.get("action") {
        "cancel" => {
            let request = pb::CancelMeetingRequest {
                site: visit.site_name(),
                id,
                scope: scope(&form),
                ..Default::default()
            };
            let reply = visit.api.cancel_meeting(visit.request(request)).await;
            reply.map(|reply| onward(&visit, reply.into_inner().meeting, &[], &[]))
        }
        action @ ("confirm" | "unconfirm") => {
            update(
                &visit,
                &form,
                pb::Meeting { id, confirmed: action == "confirm", ..Default::default() },
                &["confirmed"],
            )
            .await
        }
        "move" => {
            let fields = ["date", "start", "end", "end_date"];
            let [date, start, end, end_date] = fields.map(|name| form.text(name));
            update(
                &visit,
                &form,
                pb::Meeting { id, date, start, end, end_date, ..Default::default() },
                &fields,
            )
            .await
        }
        _ => Err(Status::invalid_argument("there is no such action")),
    };
    match done {
        Ok(response) => Ok(response),
        Err(status) => {
            // These buttons have no fields for a fault to stand beside.
            form = Form::default();
            form.refuse(&status);
            page::draw(&visit, &form).await
        }
    }
}

async fn update(
    visit: &Visit,
    form: &Form,
    meeting: pb::Meeting,
    fields: &[&str],
) -> Result<Response, Status> {
    let request = pb::UpdateMeetingRequest {
        site: visit.site_name(),
        meeting: Some(meeting),
        update_mask: Some(FieldMask {
            paths: fields.iter().map(|&field| field.to_owned()).collect(),
        }),
        scope: scope(form),
        request_id: form.text("request_id"),
        validate_only: false,
        skip_unavailable: false,
    };
    let reply = visit.api.update_meeting(visit.request(request)).await?.into_inner();
    Ok(onward(visit, reply.meeting, &reply.waiting_dates, &reply.skipped_dates))
}

fn scope(form: &Form) -> i32 {
    let scope = match form.get("scope") {
        "all" => pb::Scope::All,
        "following" => pb::Scope::Following,
        _ => pb::Scope::This,
    };
    scope.into()
}

/// After a change: the board if all is well, and otherwise the meeting's page, which says what is not.
fn onward(
    visit: &Visit,
    meeting: Option<pb::Meeting>,
    waiting_dates: &[String],
    skipped_dates: &[String],
) -> Response {
    let meeting = meeting.unwrap_or_default();
    let link = if meeting.state() == pb::MeetingState::Waiting
        || !waiting_dates.is_empty()
        || !skipped_dates.is_empty()
    {
        let skipped = skipped_dates[..skipped_dates.len().min(50)].join(" ");
        visit.link("meeting", &[("id", &meeting.id), ("skipped", &skipped)])
    } else {
        visit.link(&format!("days/{}", meeting.date), &[("saved", &meeting.id)])
    };
    Redirect::to(&link).into_response()
}
