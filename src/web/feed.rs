//! Calendar feeds, which Outlook, Google and Apple fetch with no cookie and no header.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::{HeaderMap, Uri, header};
use axum::response::IntoResponse;
use maud::{Markup, html};
use tonic::Status;

use super::form::Form;
use super::layout::Page;
use super::session;
use super::visit::Visit;
use crate::format::calendar;
use crate::grpc::Api;

pub async fn calendar(
    State(api): State<Arc<Api>>,
    Path(site): Path<String>,
    uri: Uri,
    headers: HeaderMap,
) -> Page {
    let query = Form::of_query(&uri);
    let room = query.get("room");
    let (zone, meetings) =
        api.feed(&session::credentials(&headers), query.get("key"), &site, room).await?;
    let text = calendar::write(&site, room, zone, &meetings).map_err(Status::internal)?;
    Ok(([(header::CONTENT_TYPE, "text/calendar; charset=utf-8")], text).into_response())
}

/// The link to the feed of `room`, or of the whole site if that is empty.
pub fn offer(visit: &Visit, room: &str) -> Markup {
    let key = visit.caller.feed_key(&visit.site.name, room);
    let link = visit.link("calendar.ics", &[("room", room), ("key", &key)]);
    html! {
        section.card.feed {
            h2 { "Follow " @if room.is_empty() { "every room" } @else { "this room" } " in your calendar" }
            p {
                a href={ "webcal://" (visit.host) (link) } { "Subscribe" } ", or copy " a #feed href=(link) { "the feed's link" }
                " into Outlook, Google or Apple Calendar."
                @if !key.is_empty() { " Anyone with the link can read this feed, and nothing else, until your token is revoked." }
            }
        }
    }
}
