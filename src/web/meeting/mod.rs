//! One meeting: booking it, its page, and what can be done to it there.

pub mod buttons;
mod editor;
mod history;
pub mod outcome;
mod page;

use tonic::Status;

pub use editor::{book, edit, new, save};

use super::form::{Form, mask};
use super::layout::Page;
use super::visit::Visit;
use crate::proto::v1 as pb;
use crate::proto::v1::meeting_service_server::MeetingService;
use outcome::Outcome;

const SCOPES: [(&str, &str); 3] = [
    ("this", "This meeting only"),
    ("following", "This and the following"),
    ("all", "The whole series"),
];

const SKIP_UNAVAILABLE: &str = "Skip the dates that cannot be had";

pub async fn show(visit: Visit) -> Page {
    page::draw(&visit, &Form::default()).await
}

/// The buttons on a meeting's page, and beside a meeting in a list.
pub async fn act(visit: Visit, form: Form) -> Page {
    match (run(&visit, &form).await, form.get("back"), form.get("action")) {
        (Ok(outcome), list @ ("mine" | "approvals"), _) => Ok(outcome.to(&visit, list)),
        (Ok(outcome), _, "approve" | "decline" | "check_in") => Ok(outcome.to(&visit, "meeting")),
        (Ok(outcome), ..) => Ok(outcome.onward(&visit)),
        (Err(status), ..) => {
            // Only the reason is a field for a fault to stand beside.
            let mut refused = Form::from([("reason", form.text("reason"))]);
            refused.refuse(&status);
            for name in ["scope", "skip_unavailable"] {
                refused.set(name, form.get(name));
            }
            page::draw(&visit, &refused).await
        }
    }
}

async fn run(visit: &Visit, form: &Form) -> Result<Outcome, Status> {
    let (site, id, api) = (visit.site_name(), visit.query.get("id").to_owned(), &visit.api);
    let (scope, etag) = (scope(form), form.text("etag"));
    match form.get("action") {
        "cancel" => {
            let request = pb::CancelMeetingRequest { site, id, scope, ..Default::default() };
            Ok(Outcome::of(api.cancel_meeting(visit.request(request)).await?.into_inner().meeting))
        }
        action @ ("confirm" | "unconfirm") => {
            let meeting = pb::Meeting { id, confirmed: action == "confirm", ..Default::default() };
            update(visit, form, meeting, &["confirmed"]).await
        }
        "move" => {
            let fields = ["date", "start", "end", "end_date"];
            let [date, start, end, end_date] = fields.map(|name| form.text(name));
            let meeting = pb::Meeting { id, date, start, end, end_date, ..Default::default() };
            update(visit, form, meeting, &fields).await
        }
        "approve" => {
            let request = pb::ApproveMeetingRequest {
                site,
                id,
                scope,
                etag,
                skip_unavailable: skips_unavailable(form),
                ..Default::default()
            };
            let reply = api.approve_meeting(visit.request(request)).await?.into_inner();
            Ok(Outcome { unavailable_dates: reply.unavailable_dates, ..Outcome::of(reply.meeting) })
        }
        "decline" => {
            let reason = form.text("reason");
            let request =
                pb::DeclineMeetingRequest { site, id, scope, etag, reason, ..Default::default() };
            Ok(Outcome::of(api.decline_meeting(visit.request(request)).await?.into_inner().meeting))
        }
        "check_in" => {
            let request =
                visit.request(pb::CheckInMeetingRequest { site, id, ..Default::default() });
            Ok(Outcome::of(api.check_in_meeting(request).await?.into_inner().meeting))
        }
        "end" => {
            let request = pb::EndMeetingRequest { site, id, ..Default::default() };
            Ok(Outcome::of(api.end_meeting(visit.request(request)).await?.into_inner().meeting))
        }
        _ => Err(Status::invalid_argument("there is no such action")),
    }
}

async fn update(
    visit: &Visit,
    form: &Form,
    meeting: pb::Meeting,
    fields: &[&str],
) -> Result<Outcome, Status> {
    let request = pb::UpdateMeetingRequest {
        site: visit.site_name(),
        meeting: Some(meeting),
        update_mask: mask(fields),
        scope: scope(form),
        request_id: form.text("request_id"),
        validate_only: false,
        skip_unavailable: skips_unavailable(form),
    };
    let reply = visit.api.update_meeting(visit.request(request)).await?.into_inner();
    Ok(Outcome {
        meeting: reply.meeting,
        asked_start: form.text("start"),
        waiting_dates: reply.waiting_dates,
        skipped_dates: reply.skipped_dates,
        unavailable_dates: reply.unavailable_dates,
    })
}

fn scope(form: &Form) -> i32 {
    let scope = match form.get("scope") {
        "all" => pb::Scope::All,
        "following" => pb::Scope::Following,
        _ => pb::Scope::This,
    };
    scope.into()
}

/// The box stands beside the scope, and means nothing for one meeting.
fn skips_unavailable(form: &Form) -> bool {
    form.is_set("skip_unavailable") && scope(form) != i32::from(pb::Scope::This)
}
