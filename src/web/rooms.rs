//! The list of a site's rooms.

use maud::html;

use super::feed;
use super::form::blank_if_zero;
use super::layout::{self, Page};
use super::visit::Visit;
use crate::limits::BOARD_ROOMS;
use crate::model::Role;

pub async fn list(visit: Visit) -> Page {
    let page = visit.rooms(BOARD_ROOMS, visit.query.get("page_token")).await?;
    let feed = feed::offer(&visit, "").await?;
    let is_admin = visit.is(Role::Admin);
    let rows = html! { @for room in &page.rooms {
        tr {
            th scope="row" { a href=(visit.link("week", &[("room", &room.name)])) { (room.name) } }
            td { @if room.capacity == 0 { "Any" } @else { (room.capacity) } }
            td { (room.features.join(", ")) }
            td { (room.parts.join(" + ")) }
            td { (blank_if_zero(room.buffer_minutes)) }
            td { (room.groups.join(", ")) }
            td { (room.approvers.join(", ")) }
            td { @if is_admin { a href=(visit.link("room", &[("room", &room.name)])) { "Edit or close" span.unseen { " " (room.name) } } } }
        }
    } };
    let body = html! {
        div.heading {
            div { h1 { "Rooms" } p { "Choose a room to see its week." } }
            @if is_admin {
                @if !page.rooms.is_empty() { a.button href=(visit.link("closures", &[])) { "Close or reopen several" } }
                a.button.primary href=(visit.link("room", &[])) { "Add a room" }
            }
        }
        @if page.rooms.is_empty() {
            p.card { "There are none yet." }
        } @else {
            (layout::table("Rooms", &["Room", "Seats", "Features", "Made of", "Minutes kept free", "Only for", "Approvers", ""], rows))
        }
        @if !page.next_page_token.is_empty() { p.pager { a.button href=(visit.link("rooms", &[("page_token", &page.next_page_token)])) { "Next" } } }
        (feed)
    };
    Ok(layout::page(&visit, "Rooms", "Rooms", body))
}
