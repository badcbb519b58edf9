//! An admin's page for one room: add, edit, close, reopen and remove.

use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use tonic::{Code, Status};

use super::closures::{self, closure};
use super::form::{Form, blank_if_zero, mask};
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
        (Some(room), _) if is_stale(room, &form) => {
            let cause = "someone changed this room while you had it open; send the form again to go ahead all the same";
            form.fault("", cause);
            form.set("etag", &room.etag);
            Ok(String::new())
        }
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

/// Whether the form was drawn for another version of the room, or for another room of that name.
/// A form that is sent twice finds its own change, which is no conflict.
fn is_stale(room: &pb::Room, form: &Form) -> bool {
    let days = form.get("date")..=form.get("until_date").max(form.get("date"));
    let is_closed_on = |date: &str| {
        room.closures.contains(&pb::Closure { date: date.to_owned(), ..closure(form) })
    };
    let is_done = match form.get("action") {
        "save" => changed_fields(room, form).is_empty(),
        "close" => is_closed_on(days.start()) && is_closed_on(days.end()),
        "reopen" => room.closures.iter().all(|closed| !days.contains(&closed.date.as_str())),
        _ => false,
    };
    form.is_set("etag") && form.get("etag") != room.etag && !is_done
}

fn changed_fields(room: &pb::Room, form: &Form) -> Vec<&'static str> {
    let shown = filled(room);
    let is_changed = |&(field, name): &(RoomField, &str)| {
        (field.is_in_first_release() || form.has(name)) && form.differs(&shown, name)
    };
    RoomField::ALL.into_iter().filter(is_changed).map(|field| field.1).collect()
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
    let room = Some(pb::Room {
        name: form.text("name"),
        capacity: form.number("capacity"),
        features: form.features(before.iter().flat_map(|room| &room.features)),
        dates: form.list("dates", ','),
        buffer_minutes: form.number("buffer_minutes"),
        parts: form.list("parts", '\n'),
        opening_hours: form.opening_hours(),
        closures: Vec::new(),
        // The fields to change are found by comparing with this version.
        etag: before.map(|room| room.etag.clone()).unwrap_or_default(),
        approvers: form.list("approvers", '\n'),
        groups: form.list("groups", '\n'),
        site_opening_hours: Default::default(),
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
            let update_mask = mask(&[changed_fields(before, form), vec!["name"]].concat());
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
    if action == "remove" {
        let etag = room.etag.clone();
        let request = pb::DeleteRoomRequest { site, name, force, etag, ..Default::default() };
        visit.api.delete_room(visit.request(request)).await?;
        return Ok(visit.link("rooms", &[]));
    }
    closures::send(visit, form, Some(vec![name])).await?;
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
        ("groups", room.groups.join("\n")),
        ("approvers", room.approvers.join("\n")),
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
    let form_for = |actions: &[&str], mut fresh: Form| {
        fresh.set("etag", room.map_or("", |room| &room.etag));
        if actions.contains(&sent.get("action")) { sent.clone() } else { fresh }
    };
    let title = room.map_or("Add a room", |room| &room.name);
    let (details, closing, removal) = (
        form_for(&["save"], room.map(filled).unwrap_or_default()),
        form_for(&["close", "reopen"], Form::default()),
        form_for(&["remove"], Form::default()),
    );
    let body = html! {
        form.card.narrow method="post" action=(action) {
            h1 { (title) }
            (details.preamble())
            (details.hidden("etag"))
            (fields(&details))
            (details.force(offer_force))
            p.inline { button.primary name="action" value="save" { "Save" } a href=(visit.link("rooms", &[])) { "Back" } }
        }
        @if let Some(room) = room {
            section.card.narrow {
                h2 { "Closures" }
                (closures::list(visit, room, &action))
                form method="post" action=(action) {
                    (closing.preamble())
                    (closing.hidden("etag"))
                    (closures::fields(&closing))
                    (closing.force(offer_force))
                    p.inline { button name="action" value="close" { "Close the room" } button name="action" value="reopen" { "Reopen these times" } }
                }
            }
            form.card.narrow method="post" action=(action) {
                h2 { "Remove" }
                (removal.preamble())
                (removal.hidden("etag"))
                p { "Meetings that have ended keep the room. The others move, or wait." }
                (removal.force(offer_force))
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
            (form.field("opening_hours", "Opening hours").kind("textarea").hint("Lines like “mon-fri 08:00-18:00”. Blank for the site's hours, or always."))
            (form.field("parts", "Made of").kind("textarea").hint("The rooms that it divides into, one to a line."))
        }
        div.row {
            (form.field("groups", "Only for these groups").kind("textarea").hint("One to a line. Blank for everyone."))
            (form.field("approvers", "Approvers").kind("textarea").hint("Users or groups, one to a line. The room is then had only by asking them."))
        }
        (form.field("dates", "Only on these dates").hint("Like “2030-03-04, 2030-03-05”. Blank for every day."))
    }
}
