//! An admin's page for one room: add, edit, close, reopen and remove.

use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use prost_types::FieldMask;
use tonic::{Code, Status};

use super::form::{Form, blank_if_zero};
use super::layout::{self, Page};
use super::visit::Visit;
use crate::format::hours;
use crate::model::{Role, RoomField};
use crate::proto::v1 as pb;
use crate::proto::v1::room_service_server::RoomService;

pub async fn show(visit: Visit) -> Page {
    let room = existing(&visit).await?;
    Ok(draw(&visit, room.as_ref(), &Form::default(), false))
}

pub async fn act(visit: Visit, mut form: Form) -> Page {
    let room = existing(&visit).await?;
    let done = match (&room, form.text("action").as_str()) {
        (_, "save") => save(&visit, room.as_ref(), &mut form).await,
        (Some(room), action) => change(&visit, room, action, &form).await,
        (None, _) => Err(Status::invalid_argument("no room was named")),
    };
    match done {
        Ok(link) if form.is_sound() => Ok(Redirect::to(&link).into_response()),
        Ok(_) => Ok(draw(&visit, room.as_ref(), &form, false)),
        Err(status) => {
            form.refuse(&status);
            Ok(draw(&visit, room.as_ref(), &form, status.code() == Code::FailedPrecondition))
        }
    }
}

async fn existing(visit: &Visit) -> Result<Option<pb::Room>, Status> {
    visit.require(Role::Admin)?;
    match visit.query.get("room") {
        "" => Ok(None),
        name => visit.room(name).await.map(Some),
    }
}

/// Creates or updates the room if the form is sound, and gives the page to go on to.
async fn save(visit: &Visit, before: Option<&pb::Room>, form: &mut Form) -> Result<String, Status> {
    let hours: Result<Vec<_>, _> =
        form.list("opening_hours", '\n').iter().map(|line| hours::parse(line)).collect();
    let hours = hours.map_err(|cause| form.fault("opening_hours", &cause)).unwrap_or_default();
    let room = Some(pb::Room {
        name: form.text("name"),
        capacity: form.number("capacity"),
        features: form.list("features", ','),
        dates: form.list("dates", ','),
        buffer_minutes: form.number("buffer_minutes"),
        parts: form.list("parts", '\n'),
        opening_hours: hours.concat().iter().map(Into::into).collect(),
        closures: Vec::new(),
        etag: form.text("etag"),
    });
    let (site, request_id) = (visit.site_name(), form.text("request_id"));
    match before {
        _ if !form.is_sound() => {}
        None => {
            _ = visit
                .api
                .create_room(visit.request(pb::CreateRoomRequest {
                    site,
                    room,
                    request_id,
                    validate_only: false,
                }))
                .await?
        }
        Some(before) => {
            let shown = filled(before);
            let changed = RoomField::ALL
                .iter()
                .map(|field| field.1)
                .filter(|&field| field == "name" || form.differs(&shown, field));
            let update_mask = Some(FieldMask { paths: changed.map(str::to_owned).collect() });
            let (name, force) = (before.name.clone(), form.is_set("force"));
            let request = pb::UpdateRoomRequest {
                site,
                name,
                room,
                update_mask,
                force,
                request_id,
                validate_only: false,
            };
            visit.api.update_room(visit.request(request)).await?;
        }
    }
    Ok(visit.link("rooms", &[]))
}

/// Closes, reopens or removes the room, and gives the page to go on to.
async fn change(
    visit: &Visit,
    room: &pb::Room,
    action: &str,
    form: &Form,
) -> Result<String, Status> {
    let (site, name, force) = (visit.site_name(), room.name.clone(), form.is_set("force"));
    let [date, start, end, reason] =
        ["date", "start", "end", "reason"].map(|field| form.text(field));
    let end = if end == "00:00" { String::new() } else { end };
    match action {
        "close" => {
            let closure = Some(pb::Closure { date, start, end, reason });
            visit
                .api
                .close_room(visit.request(pb::CloseRoomRequest {
                    site,
                    name,
                    closure,
                    force,
                    ..Default::default()
                }))
                .await?;
        }
        "reopen" => {
            visit
                .api
                .reopen_room(visit.request(pb::ReopenRoomRequest {
                    site,
                    name,
                    date,
                    start,
                    end,
                    ..Default::default()
                }))
                .await?;
        }
        "remove" => {
            visit
                .api
                .delete_room(visit.request(pb::DeleteRoomRequest {
                    site,
                    name,
                    force,
                    ..Default::default()
                }))
                .await?;
            return Ok(visit.link("rooms", &[]));
        }
        _ => return Err(Status::invalid_argument("there is no such action")),
    }
    Ok(visit.link("room", &[("room", &room.name)]))
}

fn filled(room: &pb::Room) -> Form {
    Form::from([
        ("name", room.name.clone()),
        ("capacity", blank_if_zero(room.capacity)),
        ("features", room.features.join(", ")),
        ("dates", room.dates.join(", ")),
        ("buffer_minutes", blank_if_zero(room.buffer_minutes)),
        ("parts", room.parts.join("\n")),
        ("opening_hours", hours::describe(&room.opening_hours).join("\n")),
    ])
}

/// `sent` is whichever of the page's forms was refused. `offer_force` lets it be sent again with force.
fn draw(
    visit: &Visit,
    room: Option<&pb::Room>,
    sent: &Form,
    offer_force: bool,
) -> axum::response::Response {
    let action = visit.link("room", &[("room", room.map_or("", |room| &room.name))]);
    let form_for =
        |name: &str, fresh: Form| if sent.get("action") == name { sent.clone() } else { fresh };
    let force = |form: &Form| {
        html! {
            @if offer_force && !form.is_sound() { (form.field("force", "Do it even if confirmed meetings lose their place").kind("checkbox")) }
        }
    };
    let title = room.map_or("Add a room", |room| &room.name);
    let (details, closing, removal) = (
        form_for("save", room.map(filled).unwrap_or_default()),
        form_for("close", Form::default()),
        form_for("remove", Form::default()),
    );
    let body = html! {
        form.card.narrow method="post" action=(action) {
            h1 { (title) }
            (details.preamble())
            (fields(&details))
            (force(&details))
            p.inline { button.primary name="action" value="save" { "Save" } a href=(visit.link("rooms", &[])) { "Back" } }
        }
        @if let Some(room) = room {
            section.card.narrow {
                h2 { "Closures" }
                @if sent.get("action") == "reopen" { (sent.preamble()) }
                (closures(visit, room, &action))
                form method="post" action=(action) {
                    (closing.preamble())
                    div.row {
                        (closing.field("date", "Close on").kind("date").required())
                        (closing.field("start", "From").kind("time").hint("Blank for all day."))
                        (closing.field("end", "To").kind("time"))
                    }
                    (closing.field("reason", "Reason"))
                    (force(&closing))
                    p { button name="action" value="close" { "Close the room" } }
                }
            }
            form.card.narrow method="post" action=(action) {
                h2 { "Remove" }
                (removal.preamble())
                p { "Meetings that have ended keep the room. The others move, or wait." }
                (force(&removal))
                p { button.danger name="action" value="remove" data-ask="Remove this room?" { "Remove the room" } }
            }
        }
    };
    sent.answer(layout::page(visit, "Rooms", title, body))
}

fn fields(form: &Form) -> Markup {
    html! {
        (form.field("name", "Name").required())
        div.row {
            (form.field("capacity", "Seats").kind("number").hint("Blank for any size."))
            (form.field("features", "Features").hint("With commas between."))
            (form.field("buffer_minutes", "Minutes kept free").kind("number").hint("After each meeting."))
        }
        div.row {
            (form.field("opening_hours", "Opening hours").kind("textarea").hint("Lines like “mon-fri 08:00-18:00”. Blank for always."))
            (form.field("parts", "Made of").kind("textarea").hint("The rooms that it divides into, one to a line."))
        }
        (form.field("dates", "Only on these dates").hint("Like “2030-03-04, 2030-03-05”. Blank for every day."))
    }
}

/// The closures that are yet to end, each with a button that takes it back.
fn closures(visit: &Visit, room: &pb::Room, action: &str) -> Markup {
    html! { @for closure in room.closures.iter().filter(|closure| closure.date >= visit.site.today) {
        form.inline.closure method="post" action=(action) {
            @for (name, value) in [("date", &closure.date), ("start", &closure.start), ("end", &closure.end)] {
                input type="hidden" name=(name) value=(value);
            }
            span { (closure.date) ", " (closure.start) "–" (closure.end) " " (closure.reason) }
            button name="action" value="reopen" { "Reopen" }
        }
    } }
}
