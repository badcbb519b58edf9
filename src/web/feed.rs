//! Calendar feeds, which Outlook, Google and Apple fetch with no cookie and no header.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::{HeaderMap, Uri, header};
use axum::response::IntoResponse;
use maud::{Markup, html};
use tonic::Status;

use super::form::Form;
use super::layout::Page;
use super::visit::Visit;
use super::{account, session};
use crate::grpc::{Api, FeedLink, Proof};

pub async fn calendar(
    State(api): State<Arc<Api>>,
    Path(site): Path<String>,
    uri: Uri,
    headers: HeaderMap,
) -> Page {
    let query = Form::of_query(&uri);
    let number = Some(query.get("number")).filter(|text| !text.is_empty()).map(str::parse);
    let number = number
        .transpose()
        .map_err(|_| Status::invalid_argument("number: this must be a whole number"))?;
    let link = FeedLink { site: &site, room: query.get("room"), number };
    let text = api.feed(&session::credentials(&headers), query.get("key"), link).await?;
    Ok(([(header::CONTENT_TYPE, "text/calendar; charset=utf-8")], text).into_response())
}

/// The link to the feed of `room`, or of the whole site if that is empty.
pub async fn offer(visit: &Visit, room: &str) -> Result<Markup, Status> {
    let feed = visit.api.feed_link(&visit.site.name, room).await?;
    let key = visit.api.access().feed_key(&visit.caller, feed).await?;
    let number = feed.number.map(|number| number.to_string()).unwrap_or_default();
    let link = visit.link("calendar.ics", &[("room", room), ("number", &number), ("key", &key)]);
    Ok(html! {
        section.card.feed {
            h2 { "Follow " @if room.is_empty() { "every room" } @else { "this room" } " in your calendar" }
            p {
                a href={ "webcal://" (visit.host) (link) } { "Subscribe" } ", or copy " a #feed href=(link) { "the feed's link" }
                " into Outlook, Google or Apple Calendar."
                @if !key.is_empty() { " Anyone with the link can read this feed, and nothing else, until "
                    @if visit.caller.proof == Proof::Session { "you replace your feed links on " a href=(account::PATH) { "your account's page" } "." }
                    @else { "your token is revoked." }
                }
            }
        }
    })
}
