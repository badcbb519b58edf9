//! Closing and reopening rooms: the page for several at once, and the parts that a room's page shares.

use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use tonic::{Code, Status};

use super::form::Form;
use super::layout::{self, Page};
use super::visit::Visit;
use crate::limits::BOARD_ROOMS;
use crate::model::{Date, Role};
use crate::proto::v1 as pb;
use crate::proto::v1::room_service_server::RoomService;

/// What the name of each room's box starts with.
const BOX: &str = "room-";

pub async fn show(visit: Visit) -> Page {
    visit.require(Role::Admin)?;
    draw(&visit, &Form::default(), false).await
}

pub async fn act(visit: Visit, mut form: Form) -> Page {
    visit.require(Role::Admin)?;
    let names = Some(form.ticked(BOX)).filter(|_| !form.is_set("all_rooms"));
    if names.as_ref().is_some_and(Vec::is_empty) {
        form.fault("all_rooms", "choose some rooms, or all");
        return draw(&visit, &form, false).await;
    }
    match send(&visit, &form, names).await {
        Ok(()) => Ok(Redirect::to(&visit.day_link(form.get("date"))).into_response()),
        Err(status) => {
            form.refuse(&status);
            draw(&visit, &form, status.code() == Code::FailedPrecondition).await
        }
    }
}

/// Closes or reopens `names`, or with none every room.
pub async fn send(visit: &Visit, form: &Form, names: Option<Vec<String>>) -> Result<(), Status> {
    let (site, until_date) = (visit.site_name(), form.text("until_date"));
    let (all_rooms, names) = (names.is_none(), names.unwrap_or_default());
    match form.get("action") {
        "close" => {
            let request = pb::CloseRoomRequest {
                site,
                names,
                all_rooms,
                closure: Some(closure(form)),
                until_date,
                force: form.is_set("force"),
                ..Default::default()
            };
            visit.api.close_room(visit.request(request)).await.map(drop)
        }
        "reopen" => {
            let pb::Closure { date, start, end, .. } = closure(form);
            let request = pb::ReopenRoomRequest {
                site,
                names,
                all_rooms,
                date,
                start,
                end,
                until_date,
                ..Default::default()
            };
            visit.api.reopen_room(visit.request(request)).await.map(drop)
        }
        _ => Err(Status::invalid_argument("there is no such action")),
    }
}

/// The time that a form closes or reopens on its first day, as the daemon writes it.
pub fn closure(form: &Form) -> pb::Closure {
    let start = if form.is_set("start") { form.text("start") } else { "00:00".into() };
    let end = if form.is_set("end") { form.end("end") } else { "24:00".into() };
    pb::Closure { date: form.text("date"), start, end, reason: form.text("reason") }
}

pub fn fields(form: &Form) -> Markup {
    html! {
        div.row {
            (form.field("date", "First day").kind("date").required())
            (form.field("until_date", "Last day").kind("date").hint("Blank for the one day."))
        }
        div.row {
            (form.field("start", "From").kind("time").hint("On each day. Blank for all day."))
            (form.field("end", "To").kind("time"))
        }
        (form.field("reason", "Reason"))
    }
}

/// A room's closures that are yet to end, each with a button that takes it back. The same hours on
/// days that follow each other are one.
pub fn list(visit: &Visit, room: &pb::Room, action: &str) -> Markup {
    let mut closures: Vec<_> =
        room.closures.iter().filter(|closure| closure.date >= visit.site.today).collect();
    let kind = |closure: &pb::Closure| pb::Closure { date: String::new(), ..closure.clone() };
    let day_after = |date: &str| date.parse().map(|date: Date| date.plus_days(1));
    closures.sort_by_key(|closure| (&closure.start, &closure.end, &closure.reason, &closure.date));
    let runs = closures.chunk_by(|a, b| kind(a) == kind(b) && day_after(&a.date) == b.date.parse());
    let mut runs: Vec<_> = runs.filter_map(|run| run.first().zip(run.last())).collect();
    runs.sort_by_key(|(first, _)| &first.date);
    html! { @for (first, last) in runs {
        form.inline.closure method="post" action=(action) {
            @for (name, value) in [("date", &first.date), ("until_date", &last.date), ("start", &first.start), ("end", &first.end), ("etag", &room.etag)] {
                input type="hidden" name=(name) value=(value);
            }
            span { (first.date) @if first.date != last.date { " to " (last.date) } ", " (first.start) "–" (first.end) " " (first.reason) }
            button name="action" value="reopen" { "Reopen" }
        }
    } }
}

async fn draw(visit: &Visit, form: &Form, offer_force: bool) -> Page {
    let (page, chosen) = (visit.rooms(BOARD_ROOMS, "").await?, form.ticked(BOX));
    let title = "Close or reopen rooms";
    let body = html! {
        form.card.narrow method="post" action=(visit.link("closures", &[])) {
            h1 { (title) }
            (form.preamble())
            (form.field("all_rooms", "All rooms").kind("checkbox"))
            fieldset.boxes {
                legend { "Or these" }
                @for (index, room) in page.rooms.iter().enumerate() {
                    label { input type="checkbox" name={ (BOX) (index) } value=(room.name) checked[chosen.contains(&room.name)]; (room.name) }
                }
            }
            @if !page.next_page_token.is_empty() { p.soft { "Only the first rooms are listed. “roomd room close” takes any." } }
            (fields(form))
            (form.force(offer_force))
            p.inline {
                button.primary name="action" value="close" { "Close" }
                button name="action" value="reopen" { "Reopen" }
                a href=(visit.link("rooms", &[])) { "Back" }
            }
        }
    };
    Ok(form.answer(layout::page(visit, "Rooms", title, body)))
}
